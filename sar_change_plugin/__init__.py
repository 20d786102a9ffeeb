"""SAR Change: change maps, land cover and subsidence from radar images."""

from __future__ import annotations


def classFactory(iface: object) -> object:
    """Entry point that QGIS calls. The import is late so that `core` works without QGIS."""
    from .plugin import Plugin

    return Plugin()
