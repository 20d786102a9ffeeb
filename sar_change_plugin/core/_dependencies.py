"""Imports third-party packages, and says how to install one that is missing or broken."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from types import ModuleType
from typing import NamedTuple

from .errors import MissingDependency


class Package(NamedTuple):
    pypi: str
    debian: str | None
    purpose: str


PACKAGES = {
    "numpy": Package("numpy", "python3-numpy", "everything"),
    "scipy": Package("scipy", "python3-scipy", "most algorithms"),
    "numba": Package("numba", "python3-numba", "filters, texture, change and coherence"),
    "sklearn": Package("scikit-learn", "python3-sklearn", "clustering and classification"),
    "pywt": Package("PyWavelets", "python3-pywt", "wavelet texture"),
    "matplotlib": Package("matplotlib", "python3-matplotlib", "plots in reports"),
    "whirlwind": Package("whirlwind-insar", None, "network-flow unwrapping (optional)"),
}


def require(module: str) -> ModuleType:
    """Import one of PACKAGES, or raise MissingDependency with the remedy."""
    try:
        # QGIS would show the packages' own deprecation warnings to the user.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)
            return importlib.import_module(module)
    # A package built for another NumPy can raise nearly anything on import.
    except Exception as error:
        absent = isinstance(error, ModuleNotFoundError) and error.name == module
        state = "is not installed" if absent else f"is installed but does not load ({error})"
        raise MissingDependency(
            f"The Python package {PACKAGES[module].pypi} {state}. {install_advice(module)}"
        ) from None


def install_advice(module: str, platform: str = sys.platform) -> str:
    package = PACKAGES[module]
    # QGIS and GDAL stop working if pip swaps the NumPy they were built against.
    numpy = sys.modules.get("numpy")
    pin = f" numpy=={numpy.__version__}" if numpy else ""
    pip = f"-m pip install --user {package.pypi}{pin}"
    if os.path.isdir(os.path.join(sys.prefix, "conda-meta")):
        step = f"In QGIS's conda environment, run: conda install -c conda-forge {package.pypi}"
    elif platform == "win32":
        step = f"Open the OSGeo4W Shell from the Start menu and run: python {pip}"
    elif platform == "darwin":
        step = f"In Terminal, with the python3 that is inside QGIS.app, run: python3 {pip}"
    elif package.debian and os.path.exists("/etc/debian_version"):
        step = f"In a terminal, run: sudo apt install {package.debian}"
    else:
        step = f"With the Python that QGIS uses, run: python3 {pip}"
    return f"{step} (then restart QGIS)."
