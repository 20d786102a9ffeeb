"""Time and memory with earlier dates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from . import scenes
from .bench import Bench, print_table


def main(bench: Bench) -> None:
    header = ["Scene", "Earlier dates", "`detectchange`", "`mapflood`"]
    print_table("With earlier dates", header, _costs(bench))


def _costs(bench: Bench) -> Iterator[list[str]]:
    """The earlier dates are links to one file, which spares the disk."""
    for name, shape, counts in (
        ("A tenth of a scene", (5376, 7906), (0, 5, 10, 20)),
        ("25,000 × 17,000", (17_000, 25_000), (10,)),
    ):
        pair: dict[str, Any] = scenes.flood(bench, shape)
        for count in counts:
            links = [bench.new_file() for _ in range(count)]
            for link in links:
                link.hardlink_to(pair["BEFORE"])
            inputs = {**pair, "EARLIER": links} if count else pair
            costs = (bench.cost(one, **inputs) for one in ("detectchange", "mapflood"))
            yield [name, str(count), *(f"{c.seconds:.0f} s, {c.peak_mb:.0f} MB" for c in costs)]
            for link in links:
                link.unlink()
        for path in pair.values():
            path.unlink()
