"""Finds GRD products in zips and folders, and reads their small files."""

from __future__ import annotations

import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...core._text import tr
from ...core.errors import InputError
from .._xml import MOST_BYTES, Node

MOST_MEMBERS, MOST_SLICES = 5000, 12

_LARGEST_INDEX = 4 * 2**20  # bytes of a zip's own list of files
_ANNOTATION = re.compile(
    r"(.*/|)annotation/([^/._][^/]*-([hv]{2})(?:-[^/]*)?)\.xml$", re.IGNORECASE
)
_NAME = re.compile(r"S1[A-Z]_\w\w_(GRD|SLC|RAW|OCN)")
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    ValueError,
    OSError,
)


class Channel(NamedTuple):
    """The members of one polarisation."""

    polarisation: str
    annotation: str
    calibration: str
    noise: str
    measurement: str


class Package(NamedTuple):
    """home: a zip or a folder. root: the product's folder within it. sizes: of its members."""

    home: Path
    root: str
    sizes: dict[str, int]

    @property
    def name(self) -> str:
        return os.path.splitext(os.path.basename(self.root.rstrip("/")) or self.home.name)[0]

    @property
    def is_zipped(self) -> bool:
        return self.home.is_file()

    @property
    def files(self) -> list[str]:
        return [str(self.home)] if self.is_zipped else [str(self.home / one) for one in self.sizes]

    @property
    def channels(self) -> list[Channel]:
        """Co-polarised first."""
        found = []
        for match in filter(None, map(_ANNOTATION.match, self.sizes)):
            root, stem, polarisation = match.groups()
            if root == self.root:
                calibration, noise = (
                    f"{root}annotation/calibration/{k}-{stem}.xml" for k in ("calibration", "noise")
                )
                images = [
                    f"{root}measurement/{stem}{end}" for end in (".tiff", "-cog.tiff", ".tif")
                ]
                image = next((one for one in images if one in self.sizes), images[0])
                found.append(Channel(polarisation.upper(), match[0], calibration, noise, image))
        return sorted(found, key=lambda one: (len({*one.polarisation}), one.polarisation))

    def path_of(self, member: str) -> str:
        """For GDAL."""
        return f"/vsizip/{{{self.home}}}/{member}" if self.is_zipped else str(self.home / member)

    def content(self, member: str) -> bytes:
        """Up to a byte over the limit of the XML reader."""
        if member not in self.sizes:
            raise InputError(
                tr("{name} lacks its {member}. Download it again.").format(
                    name=self.name, member=member[len(self.root) :]
                )
            )
        if not self.is_zipped:
            with (self.home / member).open("rb") as file:
                return file.read(MOST_BYTES + 1)
        with _opened(self.home) as archive, archive.open(member) as file:
            return file.read(MOST_BYTES + 1)

    @contextmanager
    def document(self, member: str) -> Iterator[Node]:
        """A ValueError within becomes a refusal that names the file."""
        content = self.content(member)
        try:
            yield Node.parsed(content)
        except InputError:
            raise
        except (ValueError, OverflowError) as error:
            raise InputError(
                tr("{member} in {name} is damaged: {error}. Download the product again.").format(
                    member=os.path.basename(member), name=self.name, error=error
                )
            ) from None


def is_named_like_one(path: str) -> bool:
    return bool(_NAME.match(os.path.basename(path.rstrip("/\\"))))


def find_packages(path: str) -> list[Package]:
    """In a zip, a product's folder or its manifest, or a folder of those. Empty for any other."""
    # As QGIS names the layers that it makes of a product.
    path = re.sub(r"^SENTINEL1_\w+:(?:\w\w+:)?(.*?\.(?:safe|SAFE)/?):.*$", r"\1", path)
    if zipped := re.match(r"/vsizip/\{?(.+?\.zip)\}?(/?$|/.*\.safe/?$)", path, re.IGNORECASE):
        path = zipped[1]
    home = Path(path).absolute()
    home = home.parent if home.name.lower() == "manifest.safe" else home
    if home.is_dir() and not (home / "annotation").is_dir():
        inner = sorted(one for one in home.iterdir() if is_named_like_one(one.name))
        unpacked = {one.stem for one in inner if one.is_dir()}
        inner = [one for one in inner if one.is_dir() or one.name.split(".")[0] not in unpacked]
        return [package for one in inner[: MOST_SLICES + 1] for package in _packages_in(one)]
    return _packages_in(home)


def _packages_in(home: Path) -> list[Package]:
    if home.is_dir():
        folders = "", "annotation/", "annotation/calibration/", "measurement/"
        files = (one for folder in folders for one in home.glob(f"{folder}*") if one.is_file())
        sizes = {one.relative_to(home).as_posix(): one.stat().st_size for one in files}
    elif home.suffix.lower() == ".zip" and home.is_file():
        with _opened(home) as archive:
            sizes = {one.filename: one.file_size for one in archive.infolist()}
    else:
        return []
    roots = sorted({match[1] for match in map(_ANNOTATION.match, sizes) if match})
    if roots and len(sizes) > MOST_MEMBERS:
        raise InputError(
            tr("{home_name} holds over {most_members:,} files. Give one product.").format(
                home_name=home.name, most_members=MOST_MEMBERS
            )
        )
    return [Package(home, root, sizes) for root in roots]


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**16 - 22, 0))
        tail = file.read()
    end = tail.rfind(b"PK\x05\x06")
    if (
        end >= 0
        and _LARGEST_INDEX < int.from_bytes(tail[end + 12 : end + 16], "little") < 2**32 - 1
    ):
        raise InputError(
            tr("{name} holds over {most_members:,} files. Give one product.").format(
                name=path.name, most_members=MOST_MEMBERS
            )
        )
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except _DAMAGE:
        raise InputError(
            tr(
                "{name} is a truncated or damaged zip: the download may have broken off. Download "
                "it again."
            ).format(name=path.name)
        ) from None
