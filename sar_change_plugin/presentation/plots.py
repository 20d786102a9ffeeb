"""Plots for reports, as PNG bytes. pyplot is avoided: it belongs to QGIS's main thread."""

from __future__ import annotations

import io
import itertools
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Callable, NamedTuple

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .styles import DISTINCT, GREY, Classes, Style, rgba

_DRAWING = threading.Lock()  # Matplotlib's fonts and caches are shared between runs
_MOST_LEGEND_ENTRIES = 16
_LABEL_BOX = {"facecolor": "white", "alpha": 0.7, "edgecolor": "none", "pad": 1}


class Mark(NamedTuple):
    """down, across: as shares of the picture."""

    down: float
    across: float
    shape: str  # a Matplotlib marker
    name: str

    @classmethod
    def at(cls, pixel: Sequence[int], size: Sequence[int], shape: str, name: str) -> Mark:
        return cls((pixel[0] + 0.5) / size[0], (pixel[1] + 0.5) / size[1], shape, name)


class Panel(NamedTuple):
    title: str
    pixels: np.ndarray
    style: Style
    unit: str = ""
    extent: tuple[float, float, float, float] | None = None  # with one, the axes are shown
    marks: Sequence[Mark] = ()


class Series(NamedTuple):
    name: str
    x: Sequence[Any]
    y: Sequence[float]
    marks: str = "o-"  # a Matplotlib format
    colour: str | None = None


def maps(*panels: Panel, metres_across: float | None = None) -> bytes:
    """Pictures side by side, each with its legend."""
    rows, columns = panels[0].pixels.shape
    width = min(9.6 / len(panels), 5)
    height = float(np.clip(width * rows / columns, 1.2, 5)) + 1
    png = io.BytesIO()
    with _figure(png, width * len(panels), height) as figure:
        for axes, panel in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels):
            axes.set_title(_plain(panel.title), fontsize=10)
            if panel.extent is None:
                axes.set(xticks=[], yticks=[])
            if isinstance(panel.style, Classes):
                _draw_classes(axes, panel.pixels, panel.style)
            else:
                low, high = panel.style.limits_for(panel.pixels)
                ramp = LinearSegmentedColormap.from_list("ramp", panel.style.colours)
                drawn = axes.imshow(panel.pixels, ramp, vmin=low, vmax=high, extent=panel.extent)
                if panel.style != GREY or panel.unit:
                    below = -0.16 if panel.extent else -0.07
                    bar = axes.inset_axes([0.1, below, 0.8, 0.035])
                    figure.colorbar(drawn, bar, orientation="horizontal", label=_plain(panel.unit))
            _draw_marks(axes, panel.marks)
            if metres_across and panel.extent is None:
                _draw_scale(axes, metres_across)
    return png.getvalue()


def lines(x_label: str, y_label: str, *series: Series, zero_based: bool = False) -> bytes:
    png = io.BytesIO()
    with _chart(png, x_label, y_label) as axes:
        spare = itertools.cycle(DISTINCT)
        for one in (one for one in series if len(one.x)):
            colour = one.colour or next(spare)
            axes.plot(one.x, one.y, one.marks, color=colour, label=_plain(one.name), markersize=4)
        first = next((one.x[0] for one in series if len(one.x)), None)
        if isinstance(first, (int, np.integer)):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        elif hasattr(first, "year"):
            axes.figure.autofmt_xdate()
        if zero_based:
            axes.set_ylim(bottom=0)
    return png.getvalue()


def chart(fill: Callable[[Any], None], kind: str) -> bytes:
    """Whatever `fill` draws on the axes, as a file of this kind."""
    content = io.BytesIO()
    with _chart(content, "", "", kind) as axes:
        fill(axes)
    return content.getvalue()


def links(segments: Iterable[Iterable[tuple[Any, float]]]) -> Series:
    """Separate grey lines, each through its (x, y) points, as one series."""
    points = [point for ends in map(list, segments) for point in [*ends, (ends[-1][0], np.nan)]]
    return Series("", [x for x, _ in points], [y for _, y in points], "-", "#b8c2cc")


def histogram(
    x_label: str, edges: np.ndarray, counts: np.ndarray, marks: Mapping[str, Sequence[float]]
) -> bytes:
    """The occupied bins on a logarithmic scale, with named vertical lines such as thresholds."""
    first, last = np.flatnonzero(counts)[[0, -1]]
    starts = np.arange(first, last + 1, max((last - first) // 150, 1))
    counts, edges = np.add.reduceat(counts[: last + 1], starts), edges[[*starts, last + 1]]
    png = io.BytesIO()
    with _chart(png, x_label, "Pixels") as axes:
        axes.stairs(np.maximum(counts, 0.5), edges, baseline=0.5, fill=True, color="#9aa7b4")
        axes.set_yscale("log")
        axes.set_ylim(0.5, 2 * max(counts.max(), 1))
        for index, (name, places) in enumerate(marks.items()):
            look = {"color": DISTINCT[index * 2], "linestyle": "--" if index else "-"}
            for number, place in enumerate(places):
                axes.axvline(place, label=None if number else _plain(name), **look)
    return png.getvalue()


def _draw_scale(axes: Any, metres_across: float) -> None:
    power = 10 ** np.floor(np.log10(metres_across / 3))
    metres = max(step * power for step in (1, 2, 5) if step * power < 1.001 * metres_across / 3)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    ends, level = np.array([0.04, 0.04 + metres / metres_across]), [0.04, 0.04]
    for colour, width, cap in (("white", 5, "projecting"), ("black", 2.5, "butt")):
        axes.plot(
            ends, level, color=colour, linewidth=width, solid_capstyle=cap, transform=axes.transAxes
        )
    place = (ends.mean(), level[0]), (0, 5), "axes fraction", "offset points"
    axes.annotate(label, *place, ha="center", fontsize=8, bbox=_LABEL_BOX)


def _draw_marks(axes: Any, marks: Sequence[Mark]) -> None:
    look = {"color": "black", "markerfacecolor": "white", "markeredgewidth": 1.5, "markersize": 7}
    for mark in marks:
        place = mark.across, 1 - mark.down
        axes.plot(*place, mark.shape, transform=axes.transAxes, clip_on=False, **look)
        is_right, is_high = mark.across > 0.6, mark.down < 0.1
        axes.annotate(
            _plain(mark.name),
            place,
            (-7 if is_right else 7, -14 if is_high else 7),
            "axes fraction",
            "offset points",
            ha="right" if is_right else "left",
            fontsize=8,
            bbox=_LABEL_BOX,
        )


def _draw_classes(axes: Any, pixels: np.ndarray, style: Classes) -> None:
    palette = np.full((256, 3), 255, np.uint8)
    for value, (_, colour) in style.entries.items():
        palette[value] = rgba(colour)[:3]
    axes.imshow(palette[pixels], interpolation="nearest")
    patches = [Patch(color=c[:7], label=_plain(name)) for name, c in style.entries.values()]
    if len(patches) <= _MOST_LEGEND_ENTRIES:
        axes.legend(
            handles=patches,
            loc="upper center",
            bbox_to_anchor=(0.5, -0.01),
            ncol=2,
            frameon=False,
            fontsize=9,
        )


@contextmanager
def _chart(png: io.BytesIO, x_label: str, y_label: str, kind: str = "png") -> Iterator[Any]:
    with _figure(png, 7.5, 3.6, kind) as figure:
        axes = figure.subplots()
        axes.set(xlabel=_plain(x_label), ylabel=_plain(y_label))
        axes.spines["top"].set_visible(False)
        axes.spines["right"].set_visible(False)
        yield axes
        if axes.get_legend_handles_labels()[1]:
            axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))


@contextmanager
def _figure(png: io.BytesIO, width: float, height: float, kind: str = "png") -> Iterator[Figure]:
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), dpi=110)
        FigureCanvasAgg(figure)
        figure.subplots_adjust(left=0.02, right=0.98, wspace=0.15)
        yield figure
        figure.savefig(png, format=kind, bbox_inches="tight")


def _plain(text: str) -> str:
    """Users' names must not be read as Matplotlib's formulas."""
    return text.replace("$", r"\$")
