"""A trained classifier, and the versioned JSON that stores it. docs/formats.md has the format."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._text import tr
from ..accuracy import MAX_CLASSES
from ..errors import InputError
from ..rasters import NODATA_CLASS, Lazy, Raster, class_map, valid_pixels, windowed
from ._distances import nearest, project
from ._forest import Forest
from .codes import LARGEST_CODE

FORMAT, VERSION = "sar-change-classifier", 2
LVQ, MAXIMUM_LIKELIHOOD, RANDOM_FOREST = "lvq", "maximum_likelihood", "random_forest"

_LARGEST_CODES = {1: NODATA_CLASS - 1, 2: LARGEST_CODE}
_LARGEST = 1e30  # anything above would overflow the float32 arithmetic


@dataclass(frozen=True)
class Model:
    """Works on `scaling @ (pixel − mean)`.

    vectors: the prototypes for LVQ, or else the class means.
    vector_classes: the class of each vector.
    covariances: for maximum likelihood, one for each vector.
    forest: decides in their place, between the `vector_classes`.
    """

    band_names: tuple[str, ...]
    class_names: dict[int, str]
    mean: np.ndarray
    scaling: np.ndarray
    vectors: np.ndarray
    vector_classes: np.ndarray
    covariances: np.ndarray | None = None
    forest: Forest | None = None

    @property
    def _has_large_codes(self) -> bool:
        return bool(max([*self.class_names, *self.vector_classes]) > _LARGEST_CODES[1])

    def predict(self, bands: np.ndarray) -> np.ndarray:
        """The classes of pixels given as (bands, ...)."""
        scaled = project(bands, self.mean, self.scaling)
        if self.forest:
            return self.vector_classes[self.forest.predict(scaled)]
        if self.covariances is None:
            return self.vector_classes[nearest(scaled, self.vectors)]
        least, winners = np.full(bands.shape[1:], np.inf), np.zeros(bands.shape[1:], int)
        for index, root in enumerate(np.linalg.cholesky(self.covariances)):
            white = project(scaled, self.vectors[index], np.linalg.inv(root))
            cost = np.square(white, dtype=float).sum(axis=0) + 2 * np.log(np.diag(root)).sum()
            winners[cost < least] = index
            least = np.minimum(least, cost)
        return self.vector_classes[winners]

    def apply(self, features: Raster) -> Lazy:
        """Bytes with 255 for nodata or, if a code is over 254, int32 with −1."""
        if self._has_large_codes:
            return windowed(
                lambda tile: np.where(valid_pixels(tile), self.predict(tile), -1),
                features,
                dtype=np.int32,
            )
        return windowed(
            lambda tile: class_map(self.predict(tile), ~valid_pixels(tile)),
            features,
            dtype=np.uint8,
        )

    def strangeness(self, pixels: np.ndarray) -> float:
        """How many class spreads a typical row of `pixels` lies from the closest vector."""
        scaled = project(pixels.T, self.mean, self.scaling)
        offsets = scaled.T - self.vectors[nearest(scaled, self.vectors)]
        return float(np.median(np.sqrt((offsets**2).mean(axis=1))))

    def check_bands(self, band_names: Sequence[str], *, compare_names: bool = True) -> None:
        """Refuse a raster with other bands. A band without a name can be any."""
        expected = ", ".join(name or "unnamed" for name in self.band_names)
        if len(band_names) != len(self.band_names):
            raise InputError(
                tr(
                    "The model was trained on {count} bands ({expected}), but the raster has "
                    "{given}. Prepare it as the training raster was."
                ).format(count=len(self.band_names), expected=expected, given=len(band_names))
            )
        for number, (own, found) in enumerate(zip(self.band_names, band_names), 1):
            if compare_names and own and found and own.casefold() != found.casefold():
                raise InputError(
                    tr(
                        "Band {number} of the raster is '{found}', but the model expects '{own}' "
                        "there (its bands are {expected}). Reorder the bands or, if only their "
                        "names differ, turn off the check of band names."
                    ).format(number=number, found=found, own=own, expected=expected)
                )

    def to_json(self) -> str:
        method = LVQ if self.covariances is None else MAXIMUM_LIKELIHOOD
        document = {
            "format": FORMAT,
            # The oldest that can hold it, so that earlier releases still open it.
            "version": 2 if self._has_large_codes or self.forest else 1,
            "method": RANDOM_FOREST if self.forest else method,
            "band_names": self.band_names,
            "class_names": self.class_names,
            "scaling": {"mean": self.mean.tolist(), "matrix": self.scaling.tolist()},
            "vectors": self.vectors.tolist(),
            "vector_classes": self.vector_classes.tolist(),
        }
        if self.covariances is not None:
            document["covariances"] = self.covariances.tolist()
        text = json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False)
        if self.forest:  # a line for each tree, and not for each of its numbers
            trees = ",\n  ".join(json.dumps(t, separators=(",", ":")) for t in self.forest.trees)
            text = text.removesuffix("\n}") + f',\n "trees": [\n  {trees}\n ]\n}}'
        return text + "\n"

    @classmethod
    def from_json(cls, text: str | bytes) -> Model:
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            raise _damaged("it is not complete JSON") from None
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(
                tr(
                    "This is not a SAR Change classifier model. Choose a file that 'Train "
                    "classifier' wrote."
                )
            )
        version = document.get("version")
        if type(version) is int and version > VERSION:
            raise InputError(
                tr(
                    "The model has format version {version}, from a newer SAR Change; this one "
                    "reads up to version {newest}. Update the plugin."
                ).format(version=version, newest=VERSION)
            )
        if type(version) is not int or version < 1:
            raise _damaged("it has no valid version")
        try:
            return _model_in(document, version)
        except KeyError as error:
            raise _damaged(f"{error} is missing") from None
        except (
            AttributeError,
            OverflowError,
            TypeError,
            ValueError,
            np.linalg.LinAlgError,
        ) as error:
            raise _damaged(str(error)) from None


def _model_in(document: dict[str, Any], version: int) -> Model:
    band_names = document["band_names"]
    class_names = {int(value): name for value, name in document["class_names"].items()}
    texts = [*band_names, *class_names.values()]
    if not (isinstance(band_names, list) and band_names and all(type(t) is str for t in texts)):
        raise ValueError(tr("the names of its bands or classes are not text"))
    "".join(texts).encode()  # JSON can spell half a character, which no file or log can hold
    bands, count = len(band_names), len(document["vector_classes"])
    classes = _numbers(document, "vector_classes", count)
    in_range = all(0 <= code <= _LARGEST_CODES[version] for code in class_names)
    if not count or set(classes) - set(class_names) or not in_range:
        raise ValueError(tr("its classes do not match"))
    scaling = _numbers(document["scaling"], "matrix", bands, bands)
    if not np.diag(scaling).all():
        raise ValueError(tr("its scaling leaves out a band"))
    covariances = forest = None
    if document["method"] == MAXIMUM_LIKELIHOOD:
        covariances = _numbers(document, "covariances", count, bands, bands)
        np.linalg.cholesky(covariances)
    elif document["method"] == RANDOM_FOREST and version > 1:
        if count > MAX_CLASSES:
            raise ValueError(
                tr("it has more than {max_classes} classes").format(max_classes=MAX_CLASSES)
            )
        forest = Forest(document["trees"], bands, count)
    elif document["method"] != LVQ:
        raise ValueError(tr("its method is unknown"))
    mean = _numbers(document["scaling"], "mean", bands)
    vectors = _numbers(document, "vectors", count, bands)
    common = tuple(band_names), class_names, mean, scaling
    return Model(*common, vectors, classes.astype(int), covariances, forest)


def _numbers(section: dict[str, Any], name: str, *shape: int) -> np.ndarray:
    values = np.array(section[name], float)
    if values.shape != shape or not (np.abs(values) < _LARGEST).all():
        raise ValueError(
            tr("'{name}' has the wrong size or a value that is not a usable number").format(
                name=name
            )
        )
    return values


def _damaged(reason: str) -> InputError:
    return InputError(
        tr("The model file is damaged: {reason}. Restore it, or train it again.").format(
            reason=reason
        )
    )
