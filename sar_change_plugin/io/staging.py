"""Makes a run's outputs appear whole and together, or not at all."""

from __future__ import annotations

import glob
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from ..core.errors import InputError

_PREFIX = ".sarchange-partial-"
_ABANDONED_AFTER_SECONDS = 24 * 3600
# What QGIS and GDAL keep beside a file; left in place, it would describe the old one.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm")
_STALE_SHAPEFILE_PARTS = (".prj", ".qix", ".qpj", ".sbn", ".sbx")


class Staging:
    """Each output is written into a hidden folder beside its target, and renamed at the end."""

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}

    def path_for(self, target: Path) -> Path:
        """Where to write `target`. Files put beside that path travel with it."""
        if target.is_dir():
            raise InputError(f"{target} is a folder. Give the output a file name.")
        if target not in self._folders:
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                _remove_abandoned(target.parent)
                self._folders[target] = Path(tempfile.mkdtemp("", _PREFIX, target.parent))
            except OSError as error:
                raise InputError(
                    f"Nothing can be written in {target.parent} ({error.strerror}). "
                    "Choose another folder."
                ) from None
        return self._folders[target] / target.name

    def commit(self) -> None:
        moves = [
            (staged, target.parent / staged.name)
            for target, folder in self._folders.items()
            for staged in sorted(folder.iterdir())
        ]
        done: list[tuple[Path, Path | None]] = []
        for staged, final in moves:
            try:
                backup = _second_name(final, staged.with_name(f"{staged.name}.previous"))
                os.replace(staged, final)
                done.append((final, backup))
            except OSError as error:
                _undo(done)
                raise InputError(
                    f"{final} cannot be replaced ({error.strerror}). Remove it from the project "
                    "and close it in other programs, or choose another name."
                ) from None
        written = {final for _, final in moves}
        for final in written.intersection(self._folders):
            for stale in set(_sidecars(final)) - written:
                with suppress(OSError):
                    stale.unlink()

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)


def _second_name(final: Path, backup: Path) -> Path | None:
    """Keep the old file reachable without taking it from its place. None if there is none."""
    if not final.exists():
        return None
    with suppress(OSError):  # not every file system has links; then there is no way back
        os.link(final, backup)
    return backup


def _undo(done: list[tuple[Path, Path | None]]) -> None:
    for final, backup in done:
        with suppress(OSError):
            if backup is None:
                final.unlink()
            else:
                os.replace(backup, final)


def _sidecars(path: Path) -> list[Path]:
    parts = _STALE_SHAPEFILE_PARTS if path.suffix.lower() == ".shp" else ()
    return [Path(f"{path}{end}") for end in _STALE_ENDINGS] + [path.with_suffix(p) for p in parts]


def _remove_abandoned(folder: Path) -> None:
    """A killed process cannot clean up after itself, so a later run does."""
    for name in glob.glob(f"{glob.escape(str(folder))}/{_PREFIX}*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in [Path(name), *Path(name).iterdir()])
            if time.time() - touched > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(name)
