"""SAR Change: change maps, floods, land cover and subsidence from radar images.

In QGIS it is a plugin. Elsewhere, `run` goes from files to files, and `arrays` has the main
methods for NumPy and xarray.
"""

from __future__ import annotations

import sys
from typing import Any

# When QGIS reloads or updates a plugin, it forgets only the modules that it saw imported. The
# others would go on with old classes among the new.
for _stale in [name for name in [*sys.modules] if name.startswith(f"{__name__}.")]:
    del sys.modules[_stale]


def classFactory(iface: object) -> object:
    """Entry point that QGIS calls. The import is late so that the rest works without QGIS."""
    from .plugin import Plugin

    return Plugin(iface)


def run(algorithm: str, /, **parameters: Any) -> dict[str, Any]:
    """Run any algorithm from files to files, with the names of the reference in either case.

    `run("detectchange", before="a.tif", after="b.tif", output="change.tif")` returns the outputs
    by their names. It warns as Python does, logs to "sar_change", and raises `InputError`.
    """
    from ._running import run_in_python

    return run_in_python(algorithm, parameters)
