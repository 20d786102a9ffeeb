"""Rewrites a finished GeoTIFF as a cloud-optimised one."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from .._gdal import failing_as
from .polygons import UNWRITABLE


def optimise(path: Path) -> None:
    """Overviews take the nearest pixel, which suits classes and phase as well."""
    plain = path.rename(path.with_name(f"plain {path.name}"))
    with failing_as(f"{path.name} {UNWRITABLE}"):
        options = ["RESAMPLING=NEAREST", "BIGTIFF=IF_SAFER"]
        gdal.Translate(str(path), str(plain), format="COG", creationOptions=options)
    plain.unlink()
