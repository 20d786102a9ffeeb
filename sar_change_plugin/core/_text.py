"""Translation. Texts stay in English unless a host installs its translator."""

from __future__ import annotations

from typing import Callable

CONTEXT = "SarChange"

_translators: list[Callable[[str], str]] = []


def tr(text: str) -> str:
    return _translators[-1](text) if _translators else text


def translate_with(translator: Callable[[str], str]) -> None:
    _translators[:] = [translator]
