"""Known classes, from features or from a raster, on the grid of an image."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...core._text import tr
from ...core.classify.codes import check_code, codes_in
from ...core.classify.legends import listed, name_key
from ...core.errors import InputError
from ...core.tiling import Runner
from ..log import Log
from .image import Image
from .shapes import drawn, located

_UNLABELLED = -1
_MOST_PIXELS_SEARCHED = 2**26


class Shapes(NamedTuple):
    """A layer's (WKB, label) pairs. The WKB is in the image's CRS, or empty if it cannot be."""

    name: str
    has_crs: bool
    features: Sequence[tuple[bytes, str]]


@dataclass(frozen=True)
class Labels:
    """codes: every class that the user gave, whether or not it has a pixel in `image`.
    has_own_codes: false if the user gave names, so that the codes mean nothing.
    """

    image: Image
    codes: frozenset[int]
    has_own_codes: bool = True

    def check_usable(self, usable: Collection[int], log: Log, least: int = 1) -> None:
        """Name each class that is not `usable`, and refuse if fewer than `least` are."""
        lost, message = self.codes - set(usable), ""
        if lost:
            message = tr(
                "{image_name} has no usable pixel of class {listed}: it lies outside the image, on "
                "nodata, between the pixels or under another class. Add examples of it on valid "
                "pixels."
            ).format(image_name=self.image.name, listed=listed(lost, self.image.class_names))
        if len(usable) < least:
            needed = "at least two classes" if least == 2 else "a class"
            raise InputError(
                tr("Labels of {needed} must lie on valid pixels, but {count} do. ").format(
                    needed=needed, count=len(usable)
                )
                + (
                    message
                    or tr("Check the class values of {image_name}, and its nodata.").format(
                        image_name=self.image.name
                    )
                )
            )
        if lost:
            log.warning(message)


def from_shapes(
    shapes: Shapes, image: Image, log: Log, known: Mapping[int, str] | None = None
) -> Labels:
    """Names are numbered from 1 in alphabetical order, except those that are `known`."""
    features, names, given = _coded(shapes, log, known)
    drawing = drawn(features, image.grid)
    _check_place(shapes, image, log, drawing.reaches_grid)
    if drawing.clashes:
        log.warning(
            tr(
                "{shapes_name} has identical features of different classes ({listed}), and only "
                "one counts. Remove the wrong ones."
            ).format(shapes_name=shapes.name, listed=listed(drawing.clashes, names))
        )
    labels = Image(drawing.raster, image.grid, shapes.name, class_names=names)
    return Labels(labels, given, has_own_codes=not names)


def from_points(
    shapes: Shapes, image: Image, log: Log, known: Mapping[int, str] | None = None
) -> tuple[Labels, np.ndarray]:
    """Like `from_shapes`, but as one row with a pixel for each point; and their places."""
    features, names, given = _coded(shapes, log, known)
    points, outside = located(((wkb, code) for wkb, code in features if code >= 0), image.grid)
    _check_place(shapes, image, log, bool(len(points)))
    if outside:
        log.info(
            tr("{shapes_name}: points outside {image_name} are left out ({outside:,}).").format(
                shapes_name=shapes.name, image_name=image.name, outside=outside
            )
        )
    labels = Image(
        points[None, :, 2].astype(np.float32), image.grid, shapes.name, class_names=names
    )
    return Labels(labels, given, has_own_codes=not names), points[:, :2]


def from_raster(source: Image, aligned: Image, runner: Runner) -> Labels:
    """`aligned` is `source` on the image's grid, where some of its classes may be missing."""
    sizes = [one.grid.rows * one.grid.columns for one in (source, aligned)]
    # A map of a continent is not read whole only to say what lies outside the image.
    searched = source if sizes[0] <= max(_MOST_PIXELS_SEARCHED, 4 * sizes[1]) else aligned
    try:
        codes = frozenset(codes_in(searched.raster, runner))
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None
    return Labels(replace(aligned, class_names=source.class_names), codes)


def missing_crs(has_crs: Mapping[str, bool]) -> str:
    """The cause and its remedy if one of these layers has no CRS, or else nothing."""
    names = [name for name, has in has_crs.items() if not has]
    if not names:
        return ""
    return tr(
        "{names} {have} no CRS. Assign the right one with 'Assign projection', or georeference it."
    ).format(names=" and ".join(names), have="has" if len(names) == 1 else "have")


@contextmanager
def blaming_missing_crs(*images: Image) -> Iterator[None]:
    """Add the likely cause where images cannot be laid on each other."""
    try:
        yield
    except InputError as error:
        if cause := missing_crs({image.name: bool(image.grid.crs) for image in images}):
            raise InputError(f"{error} {cause}") from None
        raise


def _coded(
    shapes: Shapes, log: Log, known: Mapping[int, str] | None
) -> tuple[list[tuple[bytes, int]], dict[int, str], frozenset[int]]:
    """The features with a code for their label, the names, and the codes of all classes."""
    features = [(wkb, label) for wkb, label in shapes.features if label.strip()]
    codes, names = _numbered({label for _, label in features}, known or {})
    if not (given := frozenset(codes.values()) - {_UNLABELLED}):
        raise InputError(
            tr("{shapes_name} has no feature with a geometry and a class. Add some.").format(
                shapes_name=shapes.name
            )
        )
    if blank := len(shapes.features) - len(features):
        log.info(
            tr("{shapes_name}: features without a class are left out ({blank:,}).").format(
                shapes_name=shapes.name, blank=blank
            )
        )
    return [(wkb, codes[label]) for wkb, label in features], names, given


def _check_place(shapes: Shapes, image: Image, log: Log, reaches_grid: bool) -> None:
    cause = missing_crs({shapes.name: shapes.has_crs, image.name: bool(image.grid.crs)})
    if not reaches_grid:
        raise InputError(
            tr("{shapes_name} does not overlap {image_name}. ").format(
                shapes_name=shapes.name, image_name=image.name
            )
            + (cause or tr("Choose features on the same ground, and check each layer's CRS."))
        )
    if shapes.has_crs != bool(image.grid.crs):
        log.warning(
            tr("{cause} Until then, both are taken to have the same coordinates.").format(
                cause=cause
            )
        )


def _numbered(labels: set[str], known: Mapping[int, str]) -> tuple[dict[str, int], dict[int, str]]:
    """Each label's class code, and the names, unless all labels are whole numbers."""
    negative = r"[-−](?=.*[1-9])[0-9]+([.,][0-9]+)?(e[-+]?[0-9]+)?|nan"
    codes = {label: _UNLABELLED for label in labels if re.fullmatch(negative, label.strip())}
    labels = labels - set(codes)
    if all(re.fullmatch(r"\+?\d+(\.0*)?", label.strip()) for label in labels):
        check_code(max(map(float, labels), default=0))
        return {**codes, **{label: int(float(label)) for label in labels}}, {}
    code_of = {name_key(name): code for code, name in known.items()}
    names: dict[int, str] = {}
    for label in sorted(labels, key=lambda label: (label.strip().casefold(), label)):
        code = code_of.setdefault(name_key(label), max([*known, *names], default=0) + 1)
        codes[label] = code
        names.setdefault(code, " ".join(label.split()))
    return codes, names
