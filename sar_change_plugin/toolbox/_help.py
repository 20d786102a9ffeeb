"""The page behind a dialog's Help button. It is written into the profile, and needs no network."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from qgis.core import QgsApplication

from ..about import PLUGIN_FOLDER, version
from ..core._text import tr
from ..presentation.report import Report


def help_url(
    name: str,
    title: str,
    purpose: str,
    sections: Sequence[tuple[str, str]],
    parameters: Sequence[tuple[str, str, object]],
) -> str:
    """parameters: each one's name, meaning and default."""
    page = Report(title)
    page.paragraph(purpose)
    for heading, text in sections:
        page.heading(heading)
        page.paragraph(text)
    page.heading(tr("Parameters"))
    rows = (
        [meaning, "" if default is None else str(default), key]
        for key, meaning, default in parameters
    )
    page.table([tr("Meaning"), tr("Default"), tr("Name in scripts")], rows)
    if (manual := PLUGIN_FOLDER / "docs").is_dir():
        page.paragraph(tr("The manual is in {folder}.").format(folder=manual))
    content = page.html((), f"SAR Change {version()} · sarchange:{name}").encode()
    path = Path(QgsApplication.qgisSettingsDirPath(), "sar_change_help", f"{name}.html").absolute()
    with suppress(OSError):  # a profile that cannot be written must not stop a run
        if not path.is_file() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    return path.as_uri()
