"""Compiles kernels with numba.

Kernels are serial and release the GIL; the tiling engine supplies the threads. numba's own
thread pool can abort the process when two tasks use it at once (numba issue 8563).

Three habits keep hot loops vectorised, which makes them five to fifteen times faster. An inner loop
is a `while` loop or a function of its own: Debian 12's numba does not vectorise a nested `for`.
And a loop writes to few arrays, or the compiler gives up on proving that they do not overlap. Nor
does it keep a maximum in place: that becomes a masked store, which is slow on AMD's processors.
A loop that cannot keep these habits is written with `_lanes`.
"""

from __future__ import annotations

import glob
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, Callable, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

_STAND_IN_SECONDS = 3.0
_spent, _thread = [0.0], threading.local()


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk. Division by zero follows NumPy and never raises."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder is writable, so every session compiles anew
        return numba.njit(**options)(function)


def kernel_or(stand_in: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """`kernel`, for one that only Python calls. `stand_in` gives the same result with NumPy.

    Compiling takes far longer than a small image does. So a kernel that was never compiled leaves
    the work to its stand-in, until the stand-ins have had a few seconds between them.
    """

    def decorate(function: _Function) -> _Function:
        compiled: Any = kernel(function)
        stem = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-"
        folder = compiled.stats.cache_path
        is_cached = bool(folder and glob.glob(os.path.join(glob.escape(folder), f"{stem}*.nbi")))

        @wraps(function)
        def either(*arguments: Any) -> Any:
            is_due = _spent[0] > _STAND_IN_SECONDS or getattr(_thread, "compiles", False)
            if is_cached or is_due or compiled.signatures:
                return compiled(*arguments)
            start = time.thread_time()
            with np.errstate(all="ignore"):
                result = stand_in(*arguments)
            _spent[0] += time.thread_time() - start
            return result

        either.__dict__.update(compiled=compiled, stand_in=stand_in)
        return cast("_Function", either)

    return decorate


def kernel_or_itself(function: _Function) -> _Function:
    """`kernel_or`, for one that is tolerably fast as Python, and calls no kernel but a `helper`."""
    return kernel_or(function)(function)


def helper(function: _Function) -> _Function:
    """Compiled where a kernel calls it, and plain Python elsewhere."""
    return cast("_Function", register_jitable(error_model="numpy", forceinline=True)(function))


def helper_for(plain: Callable[..., Any]) -> Callable[[_Function], _Function]:
    """What kernels run in place of the function `plain`."""

    def decorate(function: _Function) -> _Function:
        overload(plain, strict=False)(lambda *kinds: function)
        return function

    return decorate


@contextmanager
def without_stand_ins() -> Iterator[None]:
    """On this thread, in order to have the kernels compiled."""
    _thread.compiles = True
    try:
        yield
    finally:
        _thread.compiles = False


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
