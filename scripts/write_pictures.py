"""Redraws the maps of the walk-throughs: each is the first picture of its report."""

from __future__ import annotations

import base64
import os
import re
import tempfile
from pathlib import Path

from .headless import ROOT
from .walk_throughs import walk_through

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        walk_through()
        for name in ("change", "flood", "cover", "damage"):
            picture = re.findall(r'base64,([^"]+)"', Path(f"{name}.html").read_text())[0]
            (ROOT / f"docs/images/{name}.png").write_bytes(base64.b64decode(picture))
