"""One run of an algorithm: its settings, inputs, outputs, log and tiling engine."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any, ClassVar, Protocol

from ...core._text import tr
from .host import Host
from .log import Log
from .parameters import Definition
from .settings import Settings

if TYPE_CHECKING:
    from ...core.tiling import Runner
    from .features import Features
    from .inputs import Inputs
    from .outputs import Outputs


class _Declared(Protocol):
    """An `Algorithm`, which builds on this module."""

    title: ClassVar[str]
    needs: ClassVar[tuple[str, ...]]
    report_has_plots: ClassVar[bool]

    @classmethod
    def id(cls) -> str: ...

    @property
    def parameters(self) -> Mapping[str, Definition]: ...


class Job(Settings):
    log: Log
    runner: Runner
    inputs: Inputs
    features: Features
    outputs: Outputs

    @classmethod
    @contextmanager
    def started(cls, algorithm: _Declared, host: Host) -> Iterator[Job]:
        """However the run ends, its files are closed and its unfinished outputs removed."""
        from ...core.tiling import Runner
        from ...io._gdal import limited_cache
        from .features import Features
        from .inputs import Inputs
        from .outputs import Maker, Outputs

        job = cls(algorithm.parameters, host)
        job.log = Log(host.info, host.warning)
        maker = Maker(algorithm.id(), algorithm.title, algorithm.report_has_plots)
        with ExitStack() as cleanup:
            cleanup.enter_context(limited_cache)
            if "numba" in algorithm.needs:
                cleanup.enter_context(_announcing_compilation(host))
            job.outputs = Outputs(job, maker, lambda: job.inputs.period, job.log, cleanup)
            job.runner = Runner(
                threads=host.threads,
                progress=lambda done: host.progress(0.99 * done),
                cancelled=host.cancelled,
                scratch_folder=job.outputs.scratch_folder,
            )
            job.inputs = Inputs(job, job.log, job.runner.silent(), job.outputs.targets, cleanup)
            job.features = Features(job, job.log)
            yield job
        host.progress(1)

    def finish(self, results: dict[str, Any]) -> dict[str, Any]:
        self.runner.report(1)
        self.inputs.close()
        return {**results, **self.outputs.commit()}


def _announcing_compilation(host: Host) -> Any:
    from ...core._jit import on_first_compile

    message = tr("Compiling for this computer. This can take half a minute, on the first run only.")
    return on_first_compile(lambda: host.info(message))
