"""Takes a small file out of a zip, without unpacking it to disk."""

from __future__ import annotations

import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from ...core._text import tr
from ...core.errors import InputError

_PREFIX = "/vsizip/"
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}


def split_vsizip(path: Path) -> tuple[Path, str] | None:
    """The zip that a /vsizip/ path names, and the path within it; None for any other path."""
    if not (text := path.as_posix()).startswith(_PREFIX):
        return None
    parts = re.sub(r"^\{(.*?)\}", r"\1", text[len(_PREFIX) :]).split("/")
    # Path has dropped the second slash of /vsizip//home, which told absolute from relative.
    for root in ("/", ""):
        for end in range(1, len(parts) + 1):
            if (archive := Path(root + "/".join(parts[:end]))).is_file():
                return archive, "/".join(parts[end:])
    raise InputError(
        tr("There is no zip file in the path {text}. Check the path.").format(text=text)
    )


def read_member(archive: Path, member: str, most_bytes: int) -> bytes:
    """Up to `most_bytes` of `member` or, if that is empty, of the zip's one table."""
    try:
        with zipfile.ZipFile(archive) as opened:
            names = opened.namelist()
            if member and member not in names:
                raise InputError(
                    tr("{archive_name} holds no file {member}. Check the path.").format(
                        archive_name=archive.name, member=member
                    )
                )
            with opened.open(member or _only_table(archive, names)) as file:
                return file.read(most_bytes)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError):
        raise InputError(
            tr(
                "{archive_name} is a damaged or encrypted archive or workbook. Save it as CSV or "
                "unpack it."
            ).format(archive_name=archive.name)
        ) from None


def _only_table(archive: Path, names: list[str]) -> str:
    if _WORKBOOK_PARTS & set(names):
        raise InputError(
            tr("{archive_name} is a workbook, not text. Save it as CSV.").format(
                archive_name=archive.name
            )
        )
    files = [
        name
        for name in names
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    ]
    tables = [name for name in files if name.lower().endswith((".csv", ".tsv", ".txt"))] or files
    if len(tables) > 1:
        notes = r"read_?me|licen[cs]e"
        tables = [n for n in tables if not re.match(notes, PurePosixPath(n).name.lower())]
    if len(tables) != 1:
        raise InputError(
            tr(
                "{archive_name} must hold one table, but holds: {files}. Unpack it, or name the "
                "table as {prefix}{archive}/<table>."
            ).format(
                archive_name=archive.name,
                files=", ".join(files[:10]) or "nothing",
                prefix=_PREFIX,
                archive=archive.as_posix(),
            )
        )
    return tables[0]
