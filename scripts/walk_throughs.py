"""Runs the commands of docs/workflows.md as a reader would."""

from __future__ import annotations

import glob
import re
import shlex
from pathlib import Path

from sar_change_plugin.cli import main

from .headless import ROOT


def commands() -> list[list[str]]:
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/workflows.md").read_text(), re.DOTALL)
    return [shlex.split(line) for line in "".join(blocks).replace("\\\n", "").splitlines()]


def walk_through() -> None:
    """In the working folder."""
    for program, *words in commands():
        expanded = [one for word in words for one in sorted(glob.glob(word)) or [word]]
        if program != "sar-change" or main(expanded):
            raise RuntimeError(f"{shlex.join(words)} failed in {Path.cwd()}.")
