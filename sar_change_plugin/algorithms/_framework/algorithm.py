"""The base class of every algorithm."""

from __future__ import annotations

import traceback
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from ...core._dependencies import require
from ...core._text import tr
from ...core.errors import Cancelled, InputError, MissingDependency
from .host import Host
from .job import Job
from .parameters import Definition
from .radar_parameters import extent
from .settings import Settings

FAILURES = Cancelled, InputError, MissingDependency, MemoryError, OSError
GROUPS = {
    "prepare": tr("Prepare"),
    "texture": tr("Texture"),
    "classify": tr("Classify"),
    "change": tr("Change"),
    "insar": tr("InSAR"),
    "tools": tr("Get started"),
}


class Help(NamedTuple):
    purpose: str
    inputs: str
    result: str
    source: str

    def sections(self) -> list[tuple[str, str]]:
        return [
            (tr("What to feed it"), self.inputs),
            (tr("Reading the result"), self.result),
            (tr("Follows"), self.source),
        ]


class Algorithm:
    """A subclass describes itself, lists its parameters in `declare` and works in `execute`.

    Its id is the name of its file without underscores, and its group is the file's folder.
    """

    title: ClassVar[str]
    keywords: ClassVar[str]
    help: ClassVar[Help]
    needs: ClassVar[tuple[str, ...]] = ("numba", "scipy")  # checked before any work starts
    report_has_plots: ClassVar[bool] = True
    has_extent: ClassVar[bool] = True  # if it reads rasters; `job.inputs` then cuts them all
    shows_extent: ClassVar[bool] = False  # and not under the advanced parameters

    def declare(self) -> Iterable[Definition]:
        """The parameters, and any outputs that are not files."""
        raise NotImplementedError

    def execute(self, job: Job) -> dict[str, Any] | None:
        """Do the work, and return the outputs that are not files."""
        raise NotImplementedError

    @classmethod
    def name(cls) -> str:
        return cls.__module__.rpartition(".")[2].replace("_", "")

    @classmethod
    def id(cls) -> str:
        return f"sarchange:{cls.name()}"

    @classmethod
    def group(cls) -> str:
        return cls.__module__.split(".")[-2]

    @classmethod
    def summary(cls) -> str:
        return cls.help.purpose.split(". ")[0].rstrip(".") + "."

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """All that it declares, and what every algorithm of its kind has."""
        items = list(self.declare())
        if self.has_extent and any(one.kind in ("raster", "multilayer") for one in items):
            first = next(n for n, one in enumerate(items) if one.is_destination or one.is_result)
            items.insert(first, extent(self.shows_extent))
        report = tr("Report: {title}").format(title=self.title.partition(" (")[0])
        return {one.name: replace(one, label=one.label or report) for one in items}

    @property
    def parameters(self) -> dict[str, Definition]:
        return {name: one for name, one in self.definitions.items() if not one.is_result}

    def problem_with(self, host: Host) -> str:
        return Settings(self.parameters, host).problem()

    def run(self, host: Host) -> dict[str, Any]:
        """Raises one of FAILURES for anything that a user can mend."""
        if problem := self.problem_with(host):
            raise InputError(problem)
        for module in ("numpy", "osgeo", *self.needs):
            require(module)
        try:
            with Job.started(self, host) as job:
                return job.finish(self.execute(job) or {})
        except FAILURES as error:
            traceback.clear_frames(error.__traceback__)  # frees tiles and scratch files now
            raise


def explained(error: BaseException) -> str:
    if isinstance(error, Cancelled):
        return tr("Cancelled. No output was written.")
    if isinstance(error, MemoryError):
        return tr("Memory ran out. Close other programs, or crop or multilook the input.")
    if isinstance(error, OSError):
        return tr(
            "A file could not be read or written ({error}). Check that the disk has room and that "
            "you may write there."
        ).format(error=error)
    return str(error)
