from __future__ import annotations

import platform

from ...core._dependencies import PACKAGES, can_be_installed, require
from ...core.errors import MissingDependency
from .._framework import Algorithm, Help, Job, tr
from .._framework import parameters as p


class CheckInstallation(Algorithm):
    title = tr("Check the installation")
    keywords = tr("dependencies, missing, install, numba, packages, diagnose, version")
    needs = ()
    report_has_plots = False
    help = Help(
        tr(
            "Tells whether the Python packages that the plugin needs are there, recent enough and "
            "working."
        ),
        tr("Nothing."),
        tr("For each missing package, the command that installs it. Nothing is installed for you."),
        tr("No publication."),
    )

    def declare(self) -> list[p.Definition]:
        return [
            p.report(tr("Versions, and what to do about anything that is missing.")),
            p.result_text("MISSING", tr("Missing packages, separated by commas")),
        ]

    def execute(self, job: Job) -> dict[str, str]:
        rows, missing = [], []
        for done, (module, package) in enumerate(PACKAGES.items()):
            job.runner.report(done / len(PACKAGES))
            try:
                state = getattr(require(module), "__version__", tr("installed"))
                job.log.info(f"{package.pypi}: {state}")
            except MissingDependency as error:
                is_lacking = can_be_installed(module)
                state = (
                    tr("missing, too old or broken") if is_lacking else tr("not for this Python")
                )
                missing += [package.pypi] * is_lacking
                (job.log.warning if is_lacking else job.log.info)(f"{error} ({package.purpose})")
            rows.append([package.pypi, state, package.least, package.purpose])
        if report := job.outputs.new_report():
            report.paragraph(
                tr("Some packages are missing.") if missing else tr("Everything is installed.")
            )
            report.table([tr("Package"), tr("Version"), tr("At least"), tr("Needed for")], rows)
            report.heading(tr("This computer"))
            report.facts(
                {
                    **job.host.facts,
                    "Python": platform.python_version(),
                    tr("System"): platform.system(),
                    tr("Threads"): job.runner.threads,
                }
            )
            job.outputs.report(report)
        return {"MISSING": ", ".join(missing)}
