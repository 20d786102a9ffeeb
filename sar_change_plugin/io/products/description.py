"""What is known of one layer of a file, and how it is known."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum, IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...core.radiometry import Scale
from ..grid import Grid

_SUBDATASET = re.compile(r'(?:NETCDF|HDF5):"?(.+?\.\w+)"?:/*([^:"]+)$', re.IGNORECASE)


class Quantity(Enum):
    BACKSCATTER = "backscatter"
    SLC = "a single-look complex image"
    INTERFEROGRAM = "a complex interferogram"
    IMAGINARY = "the imaginary part of complex data"
    WRAPPED_PHASE = "wrapped phase"
    UNWRAPPED_PHASE = "unwrapped phase"  # positive with range, from the pair's first date
    DISPLACEMENT = "line-of-sight displacement"  # positive towards the satellite
    VERTICAL = "vertical displacement"
    MOTION = "a velocity or a time series"
    COHERENCE = "coherence"
    COMPONENTS = "connected components"
    CLASSES = "a mask or a map of classes"
    INCIDENCE = "the incidence angle"
    HEIGHT = "elevation"
    AUXILIARY = "auxiliary data"


class Unit(Enum):
    RADIANS = "radians"
    DEGREES = "degrees"
    METRES = "metres"
    CENTIMETRES = "centimetres"
    MILLIMETRES = "millimetres"
    ELEVATION = "radians above the horizon"
    COSINE = "as its cosine"
    BYTES = "from 0 to 255"


class Evidence(IntEnum):
    """Each beats those before it."""

    PIXELS = 1
    NAME = 2
    PRODUCER = 3
    USER = 4


class Origin(NamedTuple):
    evidence: Evidence
    source: str


@dataclass(frozen=True)
class Storage:
    """How a band lies in its file.

    alpha_band: one that GDAL does not make a mask of, as it holds floats.
    nodata_ranges: the user's (lowest, highest) values, after gain and offset.
    """

    driver: str = ""
    data_type: str = "Float32"
    band_count: int = 1
    unit: str = ""
    gain: float = 1
    offset: float = 0
    nodata: float | None = None
    nodata_ranges: tuple[tuple[float, float], ...] = ()
    masked: bool = False
    alpha_band: int = 0
    is_alpha: bool = False
    is_rgb: bool = False
    palette: np.ndarray | None = field(default=None, compare=False)
    class_names: Mapping[int, str] = field(default_factory=dict)

    @property
    def is_complex(self) -> bool:
        return self.data_type.startswith("C")

    @property
    def is_scaled(self) -> bool:
        return (self.gain, self.offset) != (1, 0)

    @property
    def is_whole(self) -> bool:
        return "Float" not in self.data_type and not self.is_scaled

    @property
    def is_picture(self) -> bool:
        return self.data_type == "Byte" and not self.is_scaled


@dataclass(frozen=True)
class Description:
    """One band. Every field from `quantity` on is a fact, with its source in `origins`.

    path: what GDAL opens. name: the band's. files: those on disk that it rests on.
    rank: of several forms of one layer in a product, the lowest is used.
    companions: files beside it that belong to it.
    is_filed_apart: its image keeps each band in a file of its own, in one folder.
    """

    path: str = ""
    band: int = 1
    name: str = ""
    grid: Grid = field(default_factory=lambda: Grid(0, 0))
    storage: Storage = field(default_factory=Storage)
    metadata: Mapping[str, str] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    producer: str = ""
    rank: int = 0
    imaginary: Description | None = None
    companions: tuple[str, ...] = ()
    is_filed_apart: bool = False
    origins: Mapping[str, Origin] = field(default_factory=dict)

    quantity: Quantity | None = None
    scale: Scale | None = None
    unit: Unit | None = None
    polarisation: str | None = None
    date: datetime.date | None = None
    time: datetime.time | None = None  # of day, in UTC
    pair: tuple[datetime.date, datetime.date] | None = None  # reference, secondary
    wavelength: float | None = None  # metres
    looks: float | None = None
    incidence: float | None = None  # degrees, at the middle of the product
    heading: float | None = None  # degrees clockwise from north
    direction: str | None = None  # "ascending" or "descending"
    track: int | None = None
    swath: str | None = None
    nodata: float | None = None  # as stored, besides the file's own tag
    is_calibrated: bool | None = None
    zeros_are_data: bool | None = None
    grows_with_range: bool | None = None  # a length that keeps the sign of the phase
    may_look_left: bool | None = None

    def knowing(self, evidence: Evidence, source: str, **facts: Any) -> Description:
        """With those facts that are not None, and not known as well already."""
        new = {
            name: value
            for name, value in facts.items()
            if value is not None and evidence > self.evidence_for(name)
        }
        origins = {**self.origins, **dict.fromkeys(new, Origin(evidence, source))}
        return replace(self, origins=origins, **new)

    def made_by(self, producer: str, source: str, **facts: Any) -> Description:
        """As `knowing`, for what a producer's own layout or header says."""
        known = self.knowing(Evidence.PRODUCER, source, **facts)
        return replace(known, producer=self.producer or producer)

    def without_quantity(self) -> Description:
        origins = {fact: origin for fact, origin in self.origins.items() if fact != "quantity"}
        return replace(self, quantity=None, origins=origins)

    def evidence_for(self, fact: str) -> int:
        return self.origins[fact].evidence if fact in self.origins else 0

    @property
    def is_complex(self) -> bool:
        return self.storage.is_complex or self.imaginary is not None

    @property
    def file(self) -> str:
        return split_subdataset(self.path)[0]

    @property
    def file_name(self) -> str:
        return os.path.basename(self.file)

    @property
    def folder(self) -> str:
        return os.path.dirname(self.file if self.file[:4] == "/vsi" else os.path.abspath(self.file))


def split_subdataset(path: str) -> tuple[str, str]:
    """The file, and the variable in it if `path` names one."""
    found = _SUBDATASET.match(path)
    return (found[1], found[2]) if found else (path, "")
