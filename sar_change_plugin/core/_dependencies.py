"""Imports third-party packages, and says how to get one that is missing, too old or broken."""

from __future__ import annotations

import importlib
import os
import re
import sys
import sysconfig
import warnings
from types import ModuleType
from typing import NamedTuple

from ._text import tr
from .errors import MissingDependency


class Package(NamedTuple):
    """debian: None for one that only PyPI has. least: the oldest version that is known to work.

    python: the oldest that it runs on.
    """

    pypi: str
    debian: str | None
    least: str
    purpose: str
    python: tuple[int, int] = (3, 9)


PACKAGES = {
    "numpy": Package("numpy", "python3-numpy", "1.20", tr("everything")),
    "osgeo": Package("gdal", "python3-gdal", "3.3", tr("reading and writing files")),
    "scipy": Package("scipy", "python3-scipy", "1.5", tr("most algorithms")),
    "numba": Package("numba", "python3-numba", "0.55", tr("most algorithms")),
    "sklearn": Package(
        "scikit-learn", "python3-sklearn", "1.0", tr("clustering and classification")
    ),
    "pywt": Package("PyWavelets", "python3-pywt", "1.1", tr("wavelet texture")),
    "matplotlib": Package("matplotlib", "python3-matplotlib", "3.4", tr("plots and charts")),
    "whirlwind": Package(
        "whirlwind-insar", None, "0.10", tr("network-flow unwrapping (optional)"), (3, 11)
    ),
}


def require(module: str) -> ModuleType:
    """Import one of PACKAGES, or raise MissingDependency with the remedy."""
    package = PACKAGES[module]
    try:
        # QGIS would show the packages' own deprecation warnings to the user.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            found = importlib.import_module(module)
            if module == "matplotlib":  # pip's, beside the system's, complains of its 3D axes
                warnings.filterwarnings("ignore", "Unable to import Axes3D")
                importlib.import_module("matplotlib.figure")
    # A package built for another NumPy can raise nearly anything on import.
    except Exception as error:
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == module
        state = (
            tr("is not installed")
            if is_absent
            else tr("is installed but does not load ({0})").format(error)
        )
        is_old = False
    else:
        own = getattr(found, "__version__", "")
        if not (is_old := () < _numbers(own) < _numbers(package.least)):
            return found
        state = tr("is too old: it is {0}, and {1} is needed").format(own, package.least)
    message = tr("The Python package {name} {state}.").format(name=package.pypi, state=state)
    raise MissingDependency(f"{message} {install_advice(module, is_old=is_old)}")


def can_be_installed(module: str) -> bool:
    return sys.version_info[:2] >= PACKAGES[module].python


def install_advice(module: str, platform: str = sys.platform, *, is_old: bool = False) -> str:
    """is_old: the system's own package will not do."""
    package, in_qgis = PACKAGES[module], sys.modules.get("qgis") is not None
    if not can_be_installed(module):
        return tr("It needs Python {0}.{1} or later.").format(*package.python)
    if module == "numpy" and in_qgis:
        return tr("It comes with QGIS, and must not be replaced: update QGIS.")
    if package.debian and os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
        pin = f" {_numpy_pin()}".rstrip() * in_qgis
        command = f'conda install -c conda-forge "{package.pypi.lower()}>={package.least}"{pin}'
        step = tr("In this conda environment, run: {0}").format(command)
    elif module == "osgeo":
        return tr(
            "Files need GDAL's own Python bindings. On Debian or Ubuntu, run 'sudo apt install "
            "python3-gdal', and make the environment with '/usr/bin/python3 -m venv "
            "--system-site-packages'. Elsewhere, run 'conda install -c conda-forge gdal'."
        )
    elif (
        platform == "linux"
        and package.debian
        and not is_old
        and in_qgis
        and os.path.exists("/etc/debian_version")
    ):
        step = tr("In a terminal, run: {0}").format(f"sudo apt install {package.debian}")
    elif platform == "win32" and in_qgis:
        step = tr("Open the OSGeo4W Shell from the Start menu and run: {0}").format(
            _pip(package, "python")
        )
    else:
        step = tr("In a terminal, run: {0}").format(_pip(package, _interpreter(platform, in_qgis)))
    return tr("{0} (then restart QGIS).").format(step) if in_qgis else step


def _pip(package: Package, python: str) -> str:
    words = [python, "-m pip install", *["--user"] * (sys.prefix == sys.base_prefix)]
    marker = os.path.join(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED")
    if sys.prefix == sys.base_prefix and os.path.exists(marker):
        words.append("--break-system-packages")  # with --user, it touches none of the system's
    return " ".join([*words, f'"{package.pypi}>={package.least}"', _numpy_pin()]).rstrip()


def _numpy_pin() -> str:
    """QGIS and GDAL stop working if the NumPy that they were built against is swapped."""
    numpy = sys.modules.get("numpy")
    return f"numpy=={numpy.__version__}" if numpy else ""


def _interpreter(platform: str, in_qgis: bool) -> str:
    """Within QGIS, `sys.executable` can be QGIS itself."""
    if platform == "darwin" and in_qgis:
        found = re.match(r".*?\.app", sys.executable)
        folder = f"{found[0] if found else '/Applications/QGIS.app'}/Contents/MacOS"
        # Older bundles have a bin folder; from 3.44, a script sets the interpreter up.
        older = f"{folder}/bin/python3"
        return '"{}"'.format(older if os.path.exists(older) else f"{folder}/python")
    is_python = os.path.basename(sys.executable).lower().startswith("python")
    return f'"{sys.executable}"' if is_python else "python3"


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)[:2]))
