"""Reads small text files in whatever encoding an editor or spreadsheet saved them."""

from __future__ import annotations

import codecs
from pathlib import Path

from ...core._text import tr
from ...core.errors import InputError
from ..log import Log
from .zipped import read_member, split_vsizip

_LARGEST_BYTES = 64 * 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, log: Log | None = None, *, unzip: bool = False) -> str:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark; otherwise Windows-1252.

    The path may be a /vsizip/ one. With `unzip`, it may also be a zip that holds one table.
    """
    if inside := split_vsizip(path):
        data = read_member(*inside, _LARGEST_BYTES + 1)
    else:
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
        if unzip and data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            data = read_member(path, "", _LARGEST_BYTES + 1)
    if len(data) > _LARGEST_BYTES:
        raise InputError(
            tr(
                "{name} is far too large for this input, which takes up to {largest_bytes} MB of "
                "text. Check that it is the right file."
            ).format(name=path.name, largest_bytes=_LARGEST_BYTES // 2**20)
        )
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(
            tr("{name} is a workbook or an archive, not text. Save it as CSV or unpack it.").format(
                name=path.name
            )
        )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8-sig" else encoding, "replace")
        if log:
            log.warning(
                tr(
                    "{name} is not in UTF-8, so letters beyond plain English are a guess. If names "
                    "look wrong, save it as 'CSV UTF-8'."
                ).format(name=path.name)
            )
    text = text.rstrip("\x1a\0").replace("\ufeff", "")
    if "\0" in text:
        raise InputError(
            tr("{name} is not a text file. Check that it is the right file.").format(name=path.name)
        )
    return text
