"""Runs the plugin in real QGIS without a screen, in a private profile."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PACKAGE = "sar_change_plugin"

_PROGRAMS = f"{sys.base_prefix}/bin"

_session: list[object] = []  # never freed: QGIS does not survive the garbage collector


class QgisProcess:
    """The `qgis_process` command, with the plugin in the folder `plugins` enabled."""

    def __init__(self, profile: Path, plugins: Path = ROOT, **environment: str) -> None:
        if plugins == ROOT:
            _copy_metadata_into_package()
        # Debian's wrapper script fails where the desktop is installed too.
        self.program = shutil.which("qgis_process.bin", path=_PROGRAMS) or "qgis_process"
        self.environment = {**qgis_environment(profile), "QGIS_PLUGINPATH": str(plugins)}
        self.environment.update(environment)
        self.call("plugins", "enable", PACKAGE)

    def command(self, algorithm: str, **parameters: Any) -> list[str]:
        """A list gives its parameter once for each item."""
        is_complete = ":" in algorithm or algorithm.endswith(".model3")
        values = [
            f"{name}={item}"
            for name, value in parameters.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        full_id = algorithm if is_complete else f"sarchange:{algorithm}"
        return [self.program, "--json", "run", full_id, "--", *values]

    def call(self, *arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            [self.program, *arguments], env=self.environment, capture_output=True, text=True
        )

    def run(self, algorithm: str, **parameters: Any) -> dict[str, Any]:
        """The algorithm's outputs. Raises RuntimeError with the message that a user would see."""
        finished = self.call(*self.command(algorithm, **parameters)[1:])
        if finished.returncode != 0:
            output = finished.stderr.strip() or finished.stdout.strip()
            last_line = output.rpartition("\n")[2].removeprefix("ERROR:").strip()
            raise RuntimeError(output if "Traceback" in output else last_line)
        return json.loads(finished.stdout[finished.stdout.index("{") :])["results"]


def data_folder() -> Path:
    """Where the real data for tests and benchmarks is, if anywhere."""
    return Path(os.environ.get("SAR_CHANGE_DATA", ROOT.parent / "shared" / "data")).absolute()


def python_path(*first: Path) -> str:
    """This environment's packages, and PyQGIS where conda keeps it."""
    folders = [*map(str, first), sysconfig.get_path("purelib"), f"{sys.prefix}/share/qgis/python"]
    return os.pathsep.join(filter(os.path.isdir, folders))


def qgis_environment(profile: Path) -> dict[str, str]:
    profile.mkdir(parents=True, exist_ok=True)
    runtime = profile / "runtime"
    runtime.mkdir(0o700, exist_ok=True)
    return {
        **os.environ,
        # QGIS embeds the first Python on PATH, and needs its own with this environment's packages.
        "PATH": f"{_PROGRAMS}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": python_path(),
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(profile),
        "XDG_RUNTIME_DIR": str(runtime),
    }


def start_qgis(profile: Path) -> None:
    """Start QGIS and Processing in this process, with the plugin loaded, unless that is done."""
    if _session:
        return
    os.environ.update(qgis_environment(profile))
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(f"{QgsApplication.pkgDataPath()}/python/plugins")
    from processing.core.Processing import Processing

    from sar_change_plugin.plugin import Plugin

    Processing.initialize()
    plugin = Plugin()
    plugin.initProcessing()
    _session.extend([application, plugin])


def _copy_metadata_into_package() -> None:
    source, copy = ROOT / "metadata.txt", ROOT / PACKAGE / "metadata.txt"
    if not copy.exists() or copy.read_bytes() != source.read_bytes():
        partial = copy.with_name(f".metadata-{os.getpid()}")
        shutil.copyfile(source, partial)
        partial.replace(copy)
