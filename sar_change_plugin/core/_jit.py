"""Compiles kernels with numba.

Kernels are serial and release the GIL; the tiling engine supplies the threads. numba's own
thread pool can abort the process when two tasks use it at once (numba issue 8563).

Two habits keep hot loops vectorised, which makes them five to fifteen times faster. An inner loop
is a `while` loop or a function of its own: Debian 12's numba does not vectorise a nested `for`.
And a loop writes to few arrays, or the compiler gives up on proving that they do not overlap.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Callable, TypeVar

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Division by zero follows NumPy and never raises."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so every session compiles anew
        return numba.njit(**options)(function)


@contextmanager
def on_first_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if a kernel has to be compiled, and not just loaded from the cache."""

    class Listener(event.Listener):
        notified = False

        def on_start(self, compilation: event.Event) -> None:
            module = compilation.data["dispatcher"].py_func.__module__
            if not self.notified and module.startswith(__package__):
                self.notified = True
                notify()

        def on_end(self, compilation: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
