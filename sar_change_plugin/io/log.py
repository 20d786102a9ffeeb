"""Where reading and writing tell the user what they did."""

from __future__ import annotations

from typing import Protocol


class Log(Protocol):
    def info(self, message: str) -> None: ...

    def warning(self, message: str) -> None: ...


class Quiet:
    """Passes warnings on as plain notes or, with no log, drops everything."""

    def __init__(self, log: Log | None = None) -> None:
        self._log = log

    def info(self, message: str) -> None:
        if self._log:
            self._log.info(message)

    warning = info
