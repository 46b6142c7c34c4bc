"""The decorators of every Numba kernel, and a way to hear that one is being compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

# From this version on, kernels use Numba's own cache. It loads more slowly, and does not notice
# that a helper in another file has been edited.
_FIRST_UNKNOWN_NUMBA = (0, 69)

_COMMON = {"error_model": "numpy", "no_cfunc_wrapper": True}

# Everything in `fastmath` but the promise that there is no NaN or infinity.
_REORDERING = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: F) -> F:
    """Compile on first use, with every floating-point operation as written."""
    return _compile(function)


def fast_kernel(function: F) -> F:
    """Compile on first use, and let the compiler reorder and fuse arithmetic."""
    return _compile(function, fastmath=_REORDERING)


def helper(function: F) -> F:
    """A part that only kernels call. Unlike `inline`, it is compiled once for all its calls."""
    return cast(F, numba.njit(function, no_cpython_wrapper=True, **_COMMON))


def inline(function: F) -> F:
    """A small helper that becomes part of each kernel that calls it."""
    return cast(F, numba.njit(function, inline="always", error_model="numpy"))


@contextmanager
def on_compiling(announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` once, if this process compiles a kernel that the cache lacks."""
    with event.install_listener("numba:compile", _Compilations(cache(announce), lambda: None)):
        yield


def watch_compiling(began: Callable[[], None], ended: Callable[[], None]) -> None:
    """From now on, call these around each compilation of a kernel that the cache lacks."""
    event.register("numba:compile", _Compilations(began, ended))


class _Compilations(event.Listener):  # type: ignore[misc]
    def __init__(self, began: Callable[[], None], ended: Callable[[], None]) -> None:
        self._began, self._ended = began, ended
        self._depth = 0  # a kernel's helpers are compiled within it

    def on_start(self, started: Any) -> None:
        self._depth += 1
        if self._depth == 1:
            self._began()

    def on_end(self, ended: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self._ended()


def _compile(function: F, **options: Any) -> F:
    compiled = numba.njit(function, nogil=True, **_COMMON, **options)
    with suppress(RuntimeError):  # no folder can be written
        if numba.version_info.short < _FIRST_UNKNOWN_NUMBA:
            from .cache import KernelCache

            compiled._cache = KernelCache(function)
        else:
            compiled.enable_caching()
    return cast(F, compiled)
