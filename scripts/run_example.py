"""`make run`: maps change between the files BEFORE and AFTER, or on a simulated flood."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from .headless import ROOT, QgisProcess


def main() -> None:
    before, after = os.environ.get("BEFORE"), os.environ.get("AFTER")
    if bool(before) != bool(after):
        sys.exit("Give both images: make run BEFORE=a.tif AFTER=b.tif")
    folder = Path(os.environ.get("OUTPUT_FOLDER") or ROOT / "output").absolute()
    qgis = QgisProcess(ROOT / "build" / "profile")
    if not (before and after):
        qgis.run("exampledata", OUTPUT=folder / "example")
        before, after = (f"{folder}/example/flood_{date}.tif" for date in ("before", "after"))
    print("Mapping change. The first run also compiles for this computer.", flush=True)
    results = qgis.run(
        "detectchange",
        BEFORE=before,
        AFTER=after,
        OUTPUT=folder / "change.tif",
        REPORT=folder / "report.html",
    )
    print(f"Changed: {100 * results['CHANGED_FRACTION']:.2f} % of the scene")
    print(f"Map:     {results['OUTPUT']}")
    print(f"Report:  {results['REPORT']}")


if __name__ == "__main__":
    try:
        main()
    except RuntimeError as error:
        sys.exit(str(error))
