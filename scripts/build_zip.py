"""Builds the zip that QGIS installs."""

from __future__ import annotations

import zipfile
from pathlib import Path

from sar_change_plugin.about import version

from .headless import PACKAGE, ROOT

_SHIPPED = {".py", ".svg", ".model3", ".json", ".qm"}


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{PACKAGE}-{version()}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for path in sorted((ROOT / PACKAGE).rglob("*")):
            if path.suffix in _SHIPPED:
                archive.write(path, path.relative_to(ROOT))
        manual = (path.relative_to(ROOT).as_posix() for path in sorted(ROOT.glob("docs/**/*.*")))
        for name in ("metadata.txt", "LICENSE", "README.md", *manual):
            archive.write(ROOT / name, f"{PACKAGE}/{name}")
    return target


if __name__ == "__main__":
    print(build(ROOT / "dist"))
