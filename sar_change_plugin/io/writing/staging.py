"""Makes a run's outputs appear whole and together, or not at all."""

from __future__ import annotations

import glob
import os
import shutil
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ...core._text import tr
from ...core.errors import InputError
from .geopackage import is_geopackage, replacing_layer
from .side_files import stale_files
from .targets import check_replaceable, companions

_PREFIX = ".sarchange-partial-"
_ABANDONED_AFTER_SECONDS = 24 * 3600
_committing = threading.Lock()  # or two runs could each create the same GeoPackage


class Staging:
    """Each output is written into a hidden folder beside its target, and renamed at the end.

    A GeoPackage that exists by then is not replaced: it takes the new layer in.
    """

    def __init__(self) -> None:
        self._folders: dict[Path, Path] = {}
        self._made: set[Path] = set()

    def path_for(self, target: Path) -> Path:
        """Where to write `target`. Files put beside that path travel with it."""
        if target not in self._folders:
            # Not mkdtemp: on Windows, files keep the owner-only rights of its folders.
            folder = target.parent / f"{_PREFIX}{uuid.uuid4().hex[:12]}"
            try:
                check_replaceable(target)
                self._made.update(one for one in target.parents if not one.exists())
                target.parent.mkdir(parents=True, exist_ok=True)
                _remove_abandoned(target.parent)
                folder.mkdir()
            except OSError as error:
                raise InputError(
                    tr(
                        "Nothing can be written in {folder} ({reason}). Choose another folder."
                    ).format(folder=target.parent, reason=error.strerror)
                ) from None
            self._folders[target] = folder
        return self._folders[target] / target.name

    def commit(self) -> None:
        moves: dict[Path, Path] = {}
        for target, folder in self._folders.items():
            for staged in sorted(folder.iterdir()):
                if moves.setdefault(target.parent / staged.name, staged) != staged:
                    raise InputError(
                        tr("Two outputs both need {target}. Give each its own name.").format(
                            target=target.parent / staged.name
                        )
                    )
        with _committing, ExitStack() as undo:
            # Asked now, while the old files can still say what is theirs.
            outdated = {target: stale_files(target) for target in self._folders}
            with ExitStack() as transactions:
                for final in list(filter(is_geopackage, moves)):
                    transactions.enter_context(replacing_layer(final, moves.pop(final)))
                    moves.pop(Path(f"{final}.aux.xml"), None)  # it would describe every layer
                for final, staged in moves.items():
                    _move(staged, final, undo)
            undo.pop_all()
        for final in moves.keys() & self._folders.keys():
            for stale in {*companions(final), *outdated[final]} - moves.keys():
                with suppress(OSError):
                    stale.unlink()

    def discard(self) -> None:
        for folder in self._folders.values():
            shutil.rmtree(folder, ignore_errors=True)
        for folder in sorted(self._made, reverse=True):
            with suppress(OSError):  # unless it is empty, it holds results
                folder.rmdir()


@contextmanager
def scratch_folder(beside: str) -> Iterator[Path]:
    """For files that only this run reads. beside: a staging folder, or else where to make it."""
    home = Path(beside)
    home = home.parent if home.name.startswith(_PREFIX) else home
    (folder := home / f"{_PREFIX}{uuid.uuid4().hex[:12]}").mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _move(staged: Path, final: Path, undo: ExitStack) -> None:
    backup = staged.with_name(f"{staged.name}.previous")
    try:
        if final.is_file():
            _keep(final, backup)
            undo.callback(_restore, final, backup)
        os.replace(staged, final)
    except OSError as error:
        raise InputError(
            tr(
                "{final} cannot be replaced ({reason}). Remove it from the project and "
                "close it in other programs, or choose another name."
            ).format(final=final, reason=error.strerror)
        ) from None
    if not backup.exists():
        undo.callback(_restore, final, None)


def _keep(final: Path, backup: Path) -> None:
    """A link leaves the old file in its place, but memory sticks and many shares have none."""
    try:
        os.link(final, backup)
    except OSError:
        os.replace(final, backup)


def _restore(final: Path, backup: Path | None) -> None:
    with suppress(OSError):
        if backup is None:
            final.unlink()
        else:
            os.replace(backup, final)


def _remove_abandoned(folder: Path) -> None:
    """A killed process cannot clean up after itself, so a later run does."""
    for name in glob.glob(f"{glob.escape(str(folder))}/{_PREFIX}*"):
        with suppress(OSError):
            touched = max(path.stat().st_mtime for path in [Path(name), *Path(name).iterdir()])
            if time.time() - touched > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(name)
