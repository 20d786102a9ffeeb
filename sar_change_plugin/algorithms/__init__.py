"""The Processing algorithms: one in each file, in a folder for each toolbox group.

These files load when QGIS starts, so they import NumPy and the core only inside `execute`.
"""

from __future__ import annotations

import importlib
import pkgutil

from ._framework.algorithm import GROUPS, Algorithm


def find_algorithms() -> list[type[Algorithm]]:
    found = []
    for group in GROUPS:
        package = importlib.import_module(f".{group}", __name__)
        for entry in pkgutil.iter_modules(package.__path__):
            if not entry.name.startswith("_"):
                module = importlib.import_module(f".{entry.name}", package.__name__)
                found += [
                    member
                    for member in vars(module).values()
                    if isinstance(member, type) and member.__module__ == module.__name__
                ]
    return found
