"""Facts about this copy of the plugin."""

from __future__ import annotations

import configparser
from functools import cache
from pathlib import Path

PLUGIN_FOLDER = Path(__file__).parent


@cache
def version() -> str:
    """The version in metadata.txt: beside the package in a checkout, inside it once built."""
    metadata = configparser.ConfigParser(interpolation=None)
    inside = PLUGIN_FOLDER / "metadata.txt"
    metadata.read(inside if inside.exists() else PLUGIN_FOLDER.parent / inside.name, "utf-8")
    return metadata["general"]["version"]
