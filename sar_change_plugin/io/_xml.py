"""XML from strangers. GDAL's parser expands no entities, so a file cannot grow or read others."""

from __future__ import annotations

from typing import Any

import numpy as np
from osgeo import gdal

from ..core._text import tr
from ..core.errors import InputError
from ._gdal import failing_as

MOST_BYTES, MOST_TAGS = 32 * 2**20, 1_000_000


class Node:
    """Raises ValueError for what is missing or unusable, with the reason as a clause."""

    def __init__(self, parts: list[Any]) -> None:
        self._parts = parts  # type, name, and then the children

    @classmethod
    def parsed(cls, content: bytes) -> Node:
        """The document, whose child is the root."""
        if len(content) > MOST_BYTES or content.count(b"<") > MOST_TAGS:
            raise ValueError(
                tr("it has over {most_bytes} MB or {most_tags:,} tags").format(
                    most_bytes=MOST_BYTES >> 20, most_tags=MOST_TAGS
                )
            )
        text = content.decode("ascii", "ignore")  # GDAL quotes half characters
        try:
            with failing_as("{reason}"):
                tree = gdal.ParseXMLString(text.replace("\0", ""))
        except InputError as error:
            raise ValueError(str(error)[:200]) from None
        if not tree:
            raise ValueError(tr("it is empty"))
        return cls([None, "", tree] if tree[1] else tree)

    def all(self, path: str) -> list[Node]:
        nodes = [self._parts]
        for name in path.split("/"):
            children = (child for node in nodes for child in node[2:])
            nodes = [one for one in children if one[0] == gdal.CXT_Element and one[1] == name]
        return [*map(Node, nodes)]

    def one(self, path: str) -> Node:
        if not (found := self.all(path)):
            raise ValueError(tr("it has no {element}").format(element=path.rpartition("/")[2]))
        return found[0]

    def text(self, path: str) -> str:
        return " ".join(
            one[1] for one in self.one(path)._parts[2:] if one[0] == gdal.CXT_Text
        ).strip()

    def numbers(self, path: str) -> np.ndarray:
        return numbers_in(self.text(path).split())

    def number(self, path: str) -> float:
        return float(self.numbers(path)[0])


def numbers_in(words: list[str]) -> np.ndarray:
    values = np.array([float(word) for word in words])
    if not len(values) or not (np.abs(values) < 1e12).all():
        raise ValueError(tr("numbers are missing or out of range"))
    return values
