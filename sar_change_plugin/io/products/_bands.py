"""The bands of a file as GDAL shows them, before any producer has had its say."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from ..datasets import files_of, open_dataset, reading
from ..grid import Grid
from .description import Description, Storage, split_subdataset

_RGB = (gdal.GCI_RedBand, gdal.GCI_GreenBand, gdal.GCI_BlueBand)


def bands_of(path: str, dataset: gdal.Dataset | None = None) -> list[Description]:
    dataset = dataset or open_dataset(path)
    with reading(path):
        grid, files, shared = Grid.of(dataset), files_of(path, dataset), dataset.GetMetadata()
        bands = [dataset.GetRasterBand(n + 1) for n in range(dataset.RasterCount)]
        roles = [band.GetColorInterpretation() for band in bands]
        variable = split_subdataset(path)[1].rpartition("/")[2]
        return [
            Description(
                path,
                number,
                band.GetDescription() or (variable if len(bands) == 1 else ""),
                grid,
                _storage(dataset, band, roles),
                {**shared, **_band_metadata(band)},
                files,
            )
            for number, band in enumerate(bands, 1)
        ]


def _band_metadata(band: gdal.Band) -> dict[str, str]:
    """ARIA-tools keeps a band's items in a domain named for the layer."""
    domains = [name for name in band.GetMetadataDomainList() or [] if name.isalpha()]
    items = [band.GetMetadata(name) for name in (*domains, "")]
    return {key: value for one in items if isinstance(one, dict) for key, value in one.items()}


def _storage(dataset: gdal.Dataset, band: gdal.Band, roles: list[int]) -> Storage:
    palette = None
    if table := band.GetColorTable():
        palette = np.float32([table.GetColorEntry(i)[:3] for i in range(table.GetCount())])
    flags, is_alpha = band.GetMaskFlags(), band.GetColorInterpretation() == gdal.GCI_AlphaBand
    needs_alpha = gdal.GCI_AlphaBand in roles and not is_alpha and not flags & gdal.GMF_ALPHA
    return Storage(
        driver=dataset.GetDriver().ShortName,
        data_type=gdal.GetDataTypeName(band.DataType),
        band_count=dataset.RasterCount,
        unit=band.GetUnitType() or band.GetMetadataItem("units") or "",
        gain=band.GetScale() or 1,
        offset=band.GetOffset() or 0,
        nodata=band.GetNoDataValue(),
        masked=not flags & (gdal.GMF_ALL_VALID | gdal.GMF_NODATA),
        alpha_band=roles.index(gdal.GCI_AlphaBand) + 1 if needs_alpha else 0,
        is_alpha=is_alpha,
        is_rgb=tuple(roles[:3]) == _RGB,
        palette=palette,
        class_names={
            int(key[6:]): name
            for key, name in {**dataset.GetMetadata(), **band.GetMetadata()}.items()
            if key.startswith("CLASS_") and key[6:].isdecimal()
        },
    )
