"""Styles as the .qml files that QGIS picks up from beside a layer."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

import numpy as np

from .styles import GREY, Classes, Ramp, Style, rgba

SIGNATURE = "<!-- Written by SAR Change -->"  # QGIS drops it when the user saves a style
_HEADER = f"<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n{SIGNATURE}\n"


def raster_style(style: Style, band: int, sample: np.ndarray, unit: str) -> str:
    """For one band, stretched to the `sample` of its pixels."""
    if isinstance(style, Classes):
        renderer = _paletted(style, band)
    elif style == GREY:
        renderer = _grey(band, *style.limits_for(sample))
    else:
        renderer = _pseudocolour(style, band, *style.limits_for(sample), unit)
    return _document(_tag("pipe", renderer))


def polygon_style(style: Classes, field: str) -> str:
    return _categorised(style.entries.items(), field, "Fill")


def feature_style(style: Classes, field: str, wkb_type: int, other: str) -> str:
    """For any kind of geometry. other: the name of all values that have no class."""
    shape = {1: "Marker", 2: "Line", 4: "Marker", 5: "Line", 8: "Line", 9: "Line", 11: "Line"}
    entries = [*style.entries.items(), ("", (other, "#999999"))]
    return _categorised(entries, field, shape.get(wkb_type % 1000, "Fill"))


def _categorised(entries: Iterable[tuple[object, tuple[str, str]]], field: str, shape: str) -> str:
    categories = symbols = ""
    for index, (value, (name, colour)) in enumerate(entries):
        categories += _tag("category", value=value, symbol=index, label=name, render="true")
        rgb = ",".join(map(str, rgba(colour)[:3]))
        look = {"color": f"{rgb},110", "outline_color": f"{rgb},255"}
        look = {"line_color": f"{rgb},255", "line_width": "0.7"} if shape == "Line" else look
        options = "".join(_tag("Option", type="QString", name=k, value=v) for k, v in look.items())
        layer = _tag("layer", _tag("Option", options, type="Map"), **{"class": f"Simple{shape}"})
        symbols += _tag("symbol", layer, type=shape.lower(), name=index, alpha=1)
    content = _tag("categories", categories) + _tag("symbols", symbols)
    return _document(_tag("renderer-v2", content, type="categorizedSymbol", attr=field))


def point_style() -> str:
    """A white square with a black rim, which shows on any colour."""
    look = {"name": "square", "color": "255,255,255,255", "outline_color": "0,0,0,255"}
    look.update(size="3", outline_width="0.6")
    options = "".join(_tag("Option", type="QString", name=k, value=v) for k, v in look.items())
    layer = _tag("layer", _tag("Option", options, type="Map"), **{"class": "SimpleMarker"})
    symbols = _tag("symbols", _tag("symbol", layer, type="marker", name=0, alpha=1))
    return _document(_tag("renderer-v2", symbols, type="singleSymbol"))


def _paletted(style: Classes, band: int) -> str:
    entries = "".join(
        _tag("paletteEntry", value=value, label=name, color=colour[:7], alpha=rgba(colour)[3])
        for value, (name, colour) in style.entries.items()
    )
    return _tag(
        "rasterrenderer", _tag("colorPalette", entries), type="paletted", band=band, opacity=1
    )


def _grey(band: int, low: float, high: float) -> str:
    stretch = _tag("minValue", f"{low:g}") + _tag("maxValue", f"{high:g}")
    stretch = _tag("contrastEnhancement", stretch + _tag("algorithm", "StretchToMinimumMaximum"))
    return _tag(
        "rasterrenderer",
        stretch,
        type="singlebandgray",
        grayBand=band,
        gradient="BlackToWhite",
        opacity=1,
    )


def _pseudocolour(ramp: Ramp, band: int, low: float, high: float, unit: str) -> str:
    suffix = f" {unit}" if unit else ""
    items = "".join(
        _tag("item", value=value, label=f"{value:.4g}{suffix}", color=colour, alpha=255)
        for value, colour in zip(np.linspace(low, high, len(ramp.colours)).tolist(), ramp.colours)
    )
    legend = _tag(
        "rampLegendSettings",
        minimumLabel=f"{low:.4g}" if abs(low) < 1e4 else f"{low:.0f}",
        maximumLabel=f"{high:.4g}" if abs(high) < 1e4 else f"{high:.0f}",
        suffix=suffix,
        useContinuousLegend=1,
        orientation=2,
    )
    shader = _tag(
        "colorrampshader",
        items + legend,
        colorRampType="INTERPOLATED",
        minimumValue=low,
        maximumValue=high,
    )
    return _tag(
        "rasterrenderer",
        _tag("rastershader", shader),
        type="singlebandpseudocolor",
        band=band,
        opacity=1,
        classificationMin=low,
        classificationMax=high,
    )


def _document(content: str) -> str:
    return _HEADER + _tag("qgis", content, version="3.22.0", styleCategories="Symbology") + "\n"


def _tag(tag: str, content: str = "", /, **attributes: object) -> str:
    listed = "".join(f' {key}="{escape(str(value))}"' for key, value in attributes.items())
    return f"<{tag}{listed}>{content}</{tag}>"
