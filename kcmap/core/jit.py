"""One source for each kernel: compiled by Numba for large inputs, interpreted for the rest.

Object arrays (exact and symbolic numbers) are always interpreted. So are small inputs, until they
have cost about as much as loading Numba would: a first example then answers without compiling.
"""

from __future__ import annotations

import functools
import logging
import threading
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
P = ParamSpec("P")
R = TypeVar("R")
F = TypeVar("F", bound=Callable[..., Any])

SMALL_INPUT = 2_000  # array entries
PATIENCE = 100_000  # entries that one kernel interprets, in all, before it compiles

_helpers: dict[Any, Callable[[], Any] | None] = {}
_registered: set[Any] = set()
_lock = threading.RLock()


def helper(function: F) -> F:
    """Mark a plain function that kernels call, to be compiled with them."""
    _helpers[function] = None
    return function


def helper_compiled_as(make: Callable[[], Any]) -> Callable[[F], F]:
    """Mark a helper whose compiled form is the function that `make()` returns."""

    def mark(function: F) -> F:
        _helpers[function] = make
        return function

    return mark


class kernel(Generic[P, R]):
    """Decorates a function over arrays, tuples of arrays and numbers."""

    def __init__(self, function: Callable[P, R]) -> None:
        functools.update_wrapper(self, function)
        self.interpreted = function
        self._compiled: Any = None
        self._spent = 0

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        size = 0
        for array in _arrays(args):
            if array.dtype.hasobject:
                return self.interpreted(*args, **kwargs)
            size += array.size
        if self._compiled is None and size <= SMALL_INPUT and self._spent < PATIENCE:
            self._spent += size
            return self.interpreted(*args, **kwargs)
        return self.compiled(*args, **kwargs)

    def compiled(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._compiled is None:
            with _lock:
                self._compiled = self._compiled or _compile(self.interpreted)
        return self._compiled(*args, **kwargs)


def _arrays(values: Iterable[Any]) -> Iterable[Array]:
    for value in values:
        if isinstance(value, np.ndarray):
            yield value
        elif isinstance(value, tuple):
            yield from value if all(type(item) is np.ndarray for item in value) else _arrays(value)


def _compile(function: Any) -> Any:
    import numba

    _announce_compiling()
    sources = {function.__code__.co_filename} | _register_helpers(function)
    # Numba's cache watches the kernel's own file only, so the name carries the helpers' files too.
    twin = FunctionType(function.__code__, function.__globals__)
    try:
        digest = zlib.crc32(b"".join(Path(source).read_bytes() for source in sorted(sources)))
        twin.__qualname__ = f"{function.__name__}_{digest:08x}"
        return numba.njit(twin, cache=True, nogil=True, error_model="numpy")
    except (RuntimeError, OSError):  # no folder is writable: compile in each process
        return numba.njit(twin, nogil=True, error_model="numpy")


def _register_helpers(function: Any) -> set[str]:
    """Make Numba know the helpers that `function` reaches, and return their source files."""
    from numba.extending import overload, register_jitable

    sources = set()
    for name in function.__code__.co_names:
        callee = function.__globals__.get(name)
        if not isinstance(callee, FunctionType) or callee not in _helpers:
            continue
        make = _helpers[callee]
        if callee not in _registered:
            _registered.add(callee)
            if make is None:
                register_jitable(error_model="numpy")(callee)
            else:
                overload(callee, strict=False)(lambda *types, make=make: make())
        sources |= {callee.__code__.co_filename} | _register_helpers(callee)
    return sources


@functools.cache
def _announce_compiling() -> None:
    from numba.core import event

    class Announcer(event.Listener):
        said = False

        def on_start(self, started: Any) -> None:
            if not self.said and started.data["dispatcher"].py_func.__module__.startswith("kcmap."):
                self.said = True
                logging.getLogger("kcmap").warning(
                    "kcmap: compiling kernels for this machine. This takes some seconds, and is cached."
                )

        def on_end(self, ended: Any) -> None:
            """Nothing to add."""

    event.register("numba:compile", Announcer())
