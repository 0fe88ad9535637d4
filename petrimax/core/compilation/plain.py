"""Compile kernels through numba's public functions alone, for a numba that `native` does not know.

The functions are those of `native`. Compiling takes longer, and the code goes to numba's own cache.
"""

from __future__ import annotations

from types import FunctionType
from typing import Any

import numba


def twin(source: Any, callees: dict[str, object], _: object) -> FunctionType:
    """The same source, in a scope where its ``callees`` and `prange` are numba's."""
    scope = source.__globals__ | callees | {"prange": numba.prange}
    return FunctionType(source.__code__, scope, source.__name__, source.__defaults__)


def entry(function: FunctionType, options: dict[str, object], _: object) -> Any:
    """The compiled form of a kernel for Python to call."""
    options = options | {"nogil": True, "no_cpython_wrapper": False}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # a read-only install, and no home folder to cache in
        return numba.njit(**options)(function)


def callee(function: FunctionType, options: dict[str, object]) -> Any:
    """The form of a kernel for other kernels to call."""
    return numba.njit(**options)(function)


def prepare(dispatcher: Any, arguments: tuple[object, ...], _: bool) -> bool:
    """Have an `entry` ready for such arguments. numba cannot be asked to read its cache only."""
    if numba.config.DISABLE_JIT:
        return False
    dispatcher.compile(tuple(map(numba.typeof, arguments)))
    return True
