"""Prints a Qt Linguist file with every translatable text, to start a translation from.

Qt's own extractor would file the texts under the wrong context: the plugin uses a single one.
"""

from __future__ import annotations

import ast
from html import escape

from .headless import PACKAGE, ROOT


def texts() -> list[str]:
    """Raises ValueError for a `tr` of anything but a literal, which no translator would see."""
    found = set()
    for path in (ROOT / PACKAGE).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                found.add(ast.literal_eval(node.args[0]))
    return sorted(found)


def linguist_file() -> str:
    messages = "".join(
        f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>\n'
        for text in texts()
    )
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n'
        f'<TS version="2.1"><context><name>SarChange</name>\n{messages}</context></TS>'
    )


if __name__ == "__main__":
    print(linguist_file())
