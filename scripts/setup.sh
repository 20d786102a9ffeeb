#!/bin/sh
# Installs QGIS and the Python packages on Debian 12 or 13, and makes .venv.
# Usage: scripts/setup.sh [bench]   ("bench" adds the peers that the benchmarks compare with)
set -eu
cd "$(dirname "$0")/.."

packages="qgis python3-qgis python3-gdal gdal-bin python3-venv python3-numpy python3-scipy
python3-numba python3-sklearn python3-pywt python3-matplotlib fonts-dejavu-core git xvfb xauth"
groups="--group dev"
if [ "${1:-}" = bench ]; then
    packages="$packages time otb-bin"
    groups="$groups --group bench"
fi

missing=""
for package in $packages; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
        missing="$missing $package"
done
if [ -n "$missing" ]; then
    sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update
    for package in $missing; do
        # Not every Debian release has Orfeo ToolBox; the benchmarks then go without it.
        if [ "$package" = otb-bin ] && ! apt-cache policy otb-bin | grep -q "Candidate: [0-9]"; then
            missing=${missing% otb-bin}
        fi
    done
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $missing
fi

# PyQGIS imports only in Debian's own Python, which need not be first on PATH.
[ -x .venv/bin/pip ] || /usr/bin/python3 -m venv --system-site-packages .venv
# QGIS, GDAL and numba are built against Debian's NumPy: pip must not replace it.
/usr/bin/python3 -c "import numpy; print('numpy==' + numpy.__version__)" > .venv/constraints.txt
.venv/bin/pip install --quiet "pip>=25.1"
.venv/bin/pip install --quiet --constraint .venv/constraints.txt $groups

if [ "${1:-}" = bench ]; then
    # Apart, because MintPy brings its own NumPy.
    [ -x .venv/mintpy/bin/pip ] || /usr/bin/python3 -m venv .venv/mintpy
    .venv/mintpy/bin/pip install --quiet mintpy==1.6.4
fi
