"""Sentinel-1 GRD products for tests and benchmarks.

The geometry shares no code with the plugin's.
It goes from the image to the ground, with a Hermite orbit and PROJ's ellipsoid.
"""

from __future__ import annotations

import shutil
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from osgeo import gdal, osr
from scipy.interpolate import CubicHermiteSpline

LIGHT = 299_792_458.0
GAIN, NOISE = 500.0, 900.0  # of a made-up product: beta0 = (counts² − NOISE) / GAIN²


def converted(points: np.ndarray, source: int, target: int) -> np.ndarray:
    """Between EPSG codes, along the last axis."""
    systems = osr.SpatialReference(), osr.SpatialReference()
    for system, code in zip(systems, (source, target)):
        system.ImportFromEPSG(code)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    flat = np.reshape(points, (-1, np.shape(points)[-1]))
    moved = np.array(osr.CoordinateTransformation(*systems).TransformPoints(flat.tolist()))
    return moved[:, : flat.shape[1]].reshape(np.shape(points))


def on_ground(
    position: np.ndarray, velocity: np.ndarray, slant: np.ndarray, height: Any
) -> np.ndarray:
    """Longitude, latitude and height, by halving the angle on the circle of equal range."""
    right = np.cross(velocity, position)
    down = np.cross(velocity, right)
    right, down = (one / np.linalg.norm(one, axis=-1, keepdims=True) for one in (right, down))
    low, high = np.zeros(slant.shape), np.full(slant.shape, 1.1)
    for _ in range(32):
        angle = (low + high) / 2
        look = np.sin(angle)[..., None] * right + np.cos(angle)[..., None] * down
        place = converted(position + slant[..., None] * look, 4978, 4979)
        is_under = place[..., 2] < height
        low, high = np.where(is_under, angle, low), np.where(is_under, high, angle)
    return place


class Product:
    """An unpacked product, whose pixels can be written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.annotations = sorted((folder / "annotation").glob("*.xml"), key=_is_crossed)
        self.root = ElementTree.parse(self.annotations[0]).getroot()
        self.start = np.datetime64(self.text("productFirstLineUtcTime"))
        self.shape = int(self.text("numberOfLines")), int(self.text("numberOfSamples"))
        self.spacing = float(self.text("rangePixelSpacing"))

    @classmethod
    def unpacked(cls, archive: Path, folder: Path) -> Product:
        with zipfile.ZipFile(archive) as opened:
            opened.extractall(folder / archive.stem[-4:])
        return cls(next((folder / archive.stem[-4:]).iterdir()))

    def text(self, tag: str) -> str:
        return self.root.findtext(f".//{tag}") or ""

    def ties(self, *tags: str) -> np.ndarray:
        points = self.root.iter("geolocationGridPoint")
        return np.array([[float(one.findtext(tag) or "") for tag in tags] for one in points])

    def places(self, lines: Any, pixels: Any, height: Any) -> np.ndarray:
        lines, pixels = np.broadcast_arrays(np.float64(lines), np.float64(pixels))
        seconds = lines * float(self.text("azimuthTimeInterval"))
        records = self.root.findall(".//coordinateConversionList/coordinateConversion")
        times = [self._seconds(one.findtext("azimuthTime")) for one in records]
        terms = np.array(
            [(one.findtext("grsrCoefficients") or "").split() for one in records], float
        )

        def slant_at(own: np.ndarray) -> np.ndarray:
            parts = enumerate(terms.T)
            return (
                sum(np.interp(seconds, times, c) * (own * self.spacing) ** n for n, c in parts)
                + 0 * own
            )

        slant = slant_at(pixels)
        middle = (slant_at(0 * pixels) + slant_at(0 * pixels + self.shape[1])) / 2
        vectors = self.root.findall(".//orbitList/orbit")
        positions, velocities = (
            [[float(one.findtext(f"{part}/{axis}") or "") for axis in "xyz"] for one in vectors]
            for part in ("position", "velocity")
        )
        orbit = CubicHermiteSpline(
            [self._seconds(one.findtext("time")) for one in vectors], positions, velocities
        )
        seconds = seconds + (slant - middle) / LIGHT
        return on_ground(orbit(seconds), orbit(seconds, 1), slant, height)

    def write(
        self,
        patches: Iterable[tuple[int, int, np.ndarray]],
        options: Sequence[str] = ("TILED=YES", "SPARSE_OK=YES"),
    ) -> Product:
        """Each patch is its top, its left and its counts: for all polarisations, or a band each."""
        (self.folder / "measurement").mkdir(exist_ok=True)
        files = [
            gdal.GetDriverByName("GTiff").Create(
                str(self.folder / "measurement" / f"{one.stem}.tiff"),
                *self.shape[::-1],
                1,
                gdal.GDT_UInt16,
                list(options),
            )
            for one in self.annotations
        ]
        for top, left, counts in patches:
            for file, own in zip(files, np.broadcast_to(counts, (len(files), *counts.shape[-2:]))):
                file.GetRasterBand(1).WriteArray(
                    np.ascontiguousarray(np.rint(own), np.uint16), left, top
                )
                file.FlushCache()
        return self

    def zipped(self) -> Path:
        """In place of the folder."""
        path = self.folder.with_suffix(".zip")
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in sorted(self.folder.rglob("*.*")):
                archive.write(file, file.relative_to(self.folder.parent))
        shutil.rmtree(self.folder)
        return path

    def _seconds(self, text: str | None) -> float:
        return float((np.datetime64(text or "") - self.start) / np.timedelta64(1, "s"))


def state_at(seconds: Any, longitude: float = 15.0, latitude: float = 45.0) -> np.ndarray:
    """Position and velocity on a circle that runs north-north-west, some 500 km west of a place."""
    east, north = np.radians([longitude - 6.3, latitude - 0.9])
    up = np.array([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    eastwards = np.array([-np.sin(east), np.cos(east), 0])
    ahead = np.cos(0.22) * np.cross(up, eastwards) - np.sin(0.22) * eastwards
    radius, rate = 7.07e6, 1.07e-3
    cosine, sine = (f(rate * np.asarray(seconds, float))[..., None] for f in (np.cos, np.sin))
    return radius * np.array([cosine * up + sine * ahead, rate * (cosine * ahead - sine * up)])


def made_up(
    folder: Path,
    shape: tuple[int, int] = (300, 360),
    start: datetime = datetime(2024, 1, 7, 17),
    first_line: int = 0,
    height: float = 200.0,
    longitude: float = 15.0,
) -> Product:
    """A small product of VV and VH, without pixels. Its tables are GAIN and NOISE."""
    interval, offset = 1.47e-3, first_line * 1.47e-3
    stamp = f"{start + timedelta(seconds=offset):%Y%m%dT%H%M%S}"
    home = folder / f"S1A_IW_GRDH_1SDV_{stamp}_{stamp}_052000_064800_{first_line:04X}.SAFE"
    (home / "annotation/calibration").mkdir(parents=True)

    def time(seconds: float) -> str:
        return f"{start + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S.%f}"

    def vector(seconds: int) -> dict[str, Any]:
        position, velocity = (dict(zip("xyz", one)) for one in state_at(seconds, longitude))
        return {"time": time(seconds), "position": position, "velocity": velocity}

    terms = 870_000, 0.6215, 4.1e-7
    lines, pixels = (np.linspace(0, size - 1, 3).round().astype(int) for size in shape)
    points = np.stack(np.meshgrid(lines, pixels, indexing="ij"), -1).reshape(-1, 2)
    slant = np.polynomial.polynomial.polyval(10.0 * points[:, 1], terms)
    position, velocity = state_at(offset + points[:, 0] * interval, longitude)
    places = on_ground(position, velocity, slant, height)
    keys = "line", "pixel", "longitude", "latitude", "height"
    product = {
        "adsHeader": {
            "missionId": "S1A",
            "productType": "GRD",
            "mode": "IW",
            "absoluteOrbitNumber": 52000,
        },
        "generalAnnotation": {
            "productInformation": {
                "pass": "Ascending",
                "platformHeading": -12.6,
                "radarFrequency": 5.405e9,
            },
            "orbitList": {"orbit": [*map(vector, range(-60, 91, 10))]},
        },
        "imageAnnotation": {
            "imageInformation": {
                "productFirstLineUtcTime": time(offset),
                "rangePixelSpacing": 10,
                "azimuthTimeInterval": interval,
                "numberOfLines": shape[0],
                "numberOfSamples": shape[1],
            }
        },
        "geolocationGrid": {
            "geolocationGridPointList": {
                "geolocationGridPoint": [dict(zip(keys, (*a, *b))) for a, b in zip(points, places)]
            }
        },
        "coordinateConversion": {
            "coordinateConversionList": {
                "coordinateConversion": [
                    {"azimuthTime": time(n), "gr0": 0, "grsrCoefficients": terms}
                    for n in range(-2, 30)
                ]
            }
        },
    }
    ends, sine = (0, shape[1] - 1), terms[1]
    gains = {
        "betaNought": GAIN,
        "sigmaNought": GAIN / sine**0.5,
        "gamma": GAIN * (1 / sine**2 - 1) ** 0.25,
    }

    def rows(values: Mapping[str, float]) -> list[dict[str, Any]]:
        own = {name: (value, value) for name, value in values.items()}
        return [{"line": line, "pixel": ends, **own} for line in (0, shape[0] - 1)]

    for number, polarisation in enumerate(("vv", "vh"), 1):
        name = f"s1a-iw-grd-{polarisation}-{stamp.lower()}-052000-064800-00{number}.xml"
        documents = {
            name: {"product": product},
            f"calibration/calibration-{name}": {
                "calibration": {"calibrationVectorList": {"calibrationVector": rows(gains)}}
            },
            f"calibration/noise-{name}": {
                "noise": {
                    "noiseRangeVectorList": {"noiseRangeVector": rows({"noiseRangeLut": NOISE})}
                }
            },
        }
        for path, content in documents.items():
            (home / "annotation" / path).write_text(f'<?xml version="1.0"?>\n{as_xml(content)}')
    (home / "manifest.safe").write_text('<software name="Sentinel-1 IPF" version="003.71"/>')
    return Product(home)


def counts_of(beta0: Any) -> np.ndarray:
    """In a made-up product."""
    return np.sqrt(np.asarray(beta0) * GAIN**2 + NOISE)


def as_xml(content: Any) -> str:
    if isinstance(content, dict):
        pairs = (
            (tag, one)
            for tag, own in content.items()
            for one in (own if isinstance(own, list) else [own])
        )
        return "".join(f"<{tag}>{as_xml(one)}</{tag}>" for tag, one in pairs)
    return " ".join(map(str, content)) if isinstance(content, tuple) else str(content)


def _is_crossed(annotation: Path) -> bool:
    return "-vh" in annotation.name or "-hv" in annotation.name
