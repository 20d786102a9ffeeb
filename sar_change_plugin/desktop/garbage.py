"""Keeps Python's garbage collector on the main thread while the plugin's own threads work.

It runs on whichever thread allocates. A closed dialog that it frees on another one crashes Qt.
"""

from __future__ import annotations

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from qgis.PyQt.QtCore import QTimer

from ..toolbox.tool import Tool

_MILLISECONDS = 500


class Collector:
    def __init__(self) -> None:
        self._lock, self._runs, self._is_held = threading.Lock(), 0, False
        self._timer = QTimer()
        self._timer.timeout.connect(self._collect)

    def register(self) -> None:
        Tool.around_a_run.append(self.held)
        self._timer.start(_MILLISECONDS)

    def deregister(self) -> None:
        Tool.around_a_run.remove(self.held)
        self._timer.stop()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            self._runs += 1
            self._is_held |= gc.isenabled()
            gc.disable()
        try:
            yield
        finally:
            with self._lock:
                self._runs -= 1
                if self._is_held and not self._runs:
                    self._is_held = False
                    gc.enable()

    def _collect(self) -> None:
        if self._is_held:
            due = [
                n
                for n, (count, most) in enumerate(zip(gc.get_count(), gc.get_threshold()))
                if count > most
            ]
            if due:
                gc.collect(max(due))
