import json
import subprocess
import warnings
from pathlib import Path

import pytest
from qgis.core import Qgis

from scripts import build_zip
from scripts.headless import qgis_environment
from tests.support import table


def desktop_output(folder):
    environment = {
        **qgis_environment(folder / "profile"),
        "QT_QPA_PLATFORM": "xcb",
        "PYTHONFAULTHANDLER": "1",
        "SESSION_FOLDER": str(folder),
        "SESSION_ZIP": str(build_zip.build(folder)),
    }
    script = Path(__file__).with_name("desktop_session.py")
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24"]
    desktop = ["timeout", "600", "qgis", "--nologo", "--noversioncheck", "--code", script]
    return subprocess.run(
        [*screen, *desktop], env=environment, cwd=folder, capture_output=True, text=True
    ).stderr


def test_a_new_user_installs_the_zip_and_works_from_the_dialogs(tmp_path):
    """Screenshots of every step stay in the test's folder.

    If the desktop itself dies, it gets a second try, and its stack is shown.
    """
    output = desktop_output(tmp_path)
    if not (tmp_path / "seen.json").exists():
        warnings.warn(f"The desktop died:\n{output}", stacklevel=1)
        (tmp_path := tmp_path / "again").mkdir()
        output = desktop_output(tmp_path)
    assert (tmp_path / "seen.json").exists(), output
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    styled = {
        "Change map": "paletted",
        "Land cover": "paletted",
        "Line-of-sight displacement": "singlebandpseudocolor",
    }
    assert styled.items() <= seen["layers"].items()
    assert list(seen["models"].values()) == [True] * 5
    assert len(list(tmp_path.glob("batch?.tif"))) == 2
    period = "2022-01-05 to 2023-03-13"
    assert [own[:2] for own in seen["questions"].values()] == [
        ["detectchange", "Change map"],
        ["mapflood", "What was hit"],
        ["workflowlandcover", "Land cover"],
        ["workflowearthquakedamage", "Damage, 2024-03-01 to 2024-03-25"],
        ["subsidencerate", seen["questions"]["How fast"][1]],
    ]
    assert f"Line-of-sight velocity, {period}" in seen["questions"]["How fast"]
    assert seen["questions"]["What is flooded"][2] == "Flood map"
    assert any(
        name.startswith(f"Subsidence rate and time series, {period}") for name in seen["reports"]
    )
    bowl, still, flank = seen["rates"]
    assert (seen["quantity"], bowl < flank < still) == ("Vertical displacement", True)
    assert (bowl, still) == (pytest.approx(-80, abs=5), pytest.approx(0, abs=5))
    assert seen["moved"][:2] == [pytest.approx(0, abs=1e-6), pytest.approx(80, abs=6)]
    assert len(table(tmp_path / "history.csv")) == 3 * 13
    assert "</svg>" in (tmp_path / "history.svg").read_text()
    assert seen["follows_time"] == (Qgis.QGIS_VERSION_INT >= 33800)
    assert seen["after_removal"][0] == []
    assert "Add the time series" in seen["after_removal"][1]
    assert (seen["reloaded"], any(seen["left"])) == (1, False)
