import json
import subprocess
from pathlib import Path

from scripts import build_zip
from scripts.headless import qgis_environment


def test_a_new_user_installs_the_zip_and_works_from_the_dialogs(tmp_path):
    """Screenshots of every step stay in the test's folder."""
    environment = {
        **qgis_environment(tmp_path / "profile"),
        "QT_QPA_PLATFORM": "xcb",
        "SESSION_FOLDER": str(tmp_path),
        "SESSION_ZIP": str(build_zip.build(tmp_path)),
    }
    script = Path(__file__).with_name("desktop_session.py")
    screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1600x1000x24"]
    desktop = ["timeout", "600", "qgis", "--nologo", "--noversioncheck", "--code", script]
    subprocess.run([*screen, *desktop], env=environment, cwd=tmp_path, capture_output=True)
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert "error" not in seen, seen["error"]
    styled = {
        "Change map": "paletted",
        "Land cover": "paletted",
        "Line-of-sight displacement": "singlebandpseudocolor",
    }
    assert styled.items() <= seen["layers"].items()
    assert list(seen["models"].values()) == [True] * 4
    assert len(list(tmp_path.glob("batch?.tif"))) == 2
    assert seen["unloaded"]
