"""Example data of many dates, which needs units and dates beside its pixels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .backscatter import farmland, speckled
from .insar import SENSOR
from .stacks import Troubles, bowl, sinking_stack

_COARSE = (100, 100)
_HEADINGS = {"ascending": -12.0, "descending": -168.0}
_INCIDENCE = 39.0
_DATES = 6


class Example(NamedTuple):
    pixels: np.ndarray
    unit: str = ""
    band_names: Sequence[str] = ()
    metadata: Mapping[str, str] = {}


def dry_dates(shape: tuple[int, int], looks: float, seed: int) -> dict[str, Example]:
    """More dates of the farmland that `flood_pair` draws first from this seed."""
    rng = np.random.default_rng(seed)
    ground = farmland(shape, rng)
    rng = np.random.default_rng([seed, 1])
    return {
        f"flood_earlier/date_{n + 1}": Example(speckled(ground, looks, rng)) for n in range(_DATES)
    }


def houses(shape: tuple[int, int], seed: int) -> np.ndarray:
    """Rows of top, bottom, left and right, in pixels."""
    rows, columns = np.mgrid[20 : shape[0] - 20 : 30, 20 : shape[1] - 20 : 30].reshape(2, -1)
    rows, columns = np.random.default_rng(seed).uniform(-8, 8, (2, len(rows))) + np.array(
        [rows, columns]
    )
    return np.column_stack([rows, rows + 3, columns, columns + 4])


def sinking_town(rng: np.random.Generator) -> dict[str, Example]:
    """A folder of pairs with weather and unwrapping errors, and the same motion from two tracks."""
    up = -80 * bowl(_COARSE, 0.4, 0.6, 0.1)
    angles = np.broadcast_to(np.linspace(34, 36, _COARSE[1], dtype=np.float32), _COARSE)
    troubles = Troubles(noise=1, weather=1, height=10, wrong_pairs=0.1)
    stack = sinking_stack(
        _COARSE, 13, troubles, rng, interval=36, velocity=up * np.cos(np.radians(angles))
    )
    sensor = {"WAVELENGTH_METRES": str(SENSOR.wavelength)}
    examples = {
        f"stack/{first:%Y%m%d}_{second:%Y%m%d}": Example(
            np.float32([phase, rng.uniform(0.6, 0.9, _COARSE)]),
            band_names=("unwrapped phase", "coherence"),
            metadata=sensor,
        )
        for (first, second), phase in stack.phases.items()
    }
    examples["stack/dem"] = Example(stack.heights, "m")
    examples["stack/incidence"] = Example(angles, "degrees")
    examples["sinking_truth"] = Example(np.float32(up), "mm/year")
    east = -4 * np.gradient(up, axis=1)  # towards the middle of the bowl
    for name, heading in _HEADINGS.items():
        incidence, flight = np.radians([_INCIDENCE, heading])
        seen = up * np.cos(incidence) - east * np.sin(incidence) * np.cos(flight)
        viewing = {"INCIDENCE_DEGREES": str(_INCIDENCE), "HEADING_DEGREES": str(heading)}
        noisy = np.float32(seen + 0.5 * rng.standard_normal(_COARSE))
        examples[f"velocity_{name}"] = Example(noisy, "mm/year", metadata=viewing)
    return examples
