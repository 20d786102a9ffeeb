#!/bin/sh
# Makes .conda, with conda-forge's long-term release of QGIS, on any Linux.
set -eu
cd "$(dirname "$0")/.."

installer=$(command -v micromamba || command -v mamba || command -v conda) || {
    echo "This needs micromamba, mamba or conda on PATH." >&2
    exit 1
}
[ -x .conda/bin/qgis ] || "$installer" create --yes --quiet --prefix "$PWD/.conda" \
    --override-channels --channel conda-forge "qgis=3.44" "numpy>=2" scipy numba scikit-learn \
    pywavelets matplotlib-base pip

# QGIS, GDAL and PROJ find their files through what the environment's activation sets.
cat > .conda/python <<'END'
#!/usr/bin/env bash
CONDA_PREFIX=$(cd "$(dirname "$0")" && pwd)
export CONDA_PREFIX PATH="$CONDA_PREFIX/bin:$PATH"
for script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do . "$script" >/dev/null; done
export PROJ_NETWORK=OFF
exec python "$@"
END
chmod +x .conda/python

# conda's geoids come only with 800 MB of other grids. Without one, a few tests are skipped.
[ ! -f /usr/share/proj/egm96_15.gtx ] || cp /usr/share/proj/egm96_15.gtx .conda/share/proj/

.conda/python -c "import numpy; print('numpy==' + numpy.__version__)" > .conda/constraints.txt
.conda/python -m pip install --quiet "pip>=25.1"
.conda/python -m pip install --quiet --constraint .conda/constraints.txt --group dev
