"""Kernels that touch flat arrays one number at a time, which plain Python does best by memoryview.

A memoryview yields Python's own integers: twice as quick as numpy's, and they never wrap round.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from petrimax.core.compilation import Kernel, kernel

# These kernels make no arrays, and divide only by numbers above 0, so need no checks for either.
_LEAN = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
entry = kernel(**_LEAN)
"""Marks a kernel that Python calls."""
step = kernel(**_LEAN, no_cpython_wrapper=True)
"""Marks a kernel that only other kernels call."""


def _viewed(argument: Any) -> Any:
    if isinstance(argument, tuple):
        return tuple(map(_viewed, argument))
    if isinstance(argument, np.ndarray) and argument.dtype != object:
        return argument.data
    return argument


def worth_compiling(function: Kernel, work: float) -> bool:
    """Whether to compile for about `work` more steps, counting those that `function` has had."""
    return function.pick(work) is not function.python


def form(function: Kernel, compiled: bool) -> Callable[..., Any]:
    """The compiled kernel, or one that runs its source on memoryviews."""
    if compiled:
        return function.compiled
    return lambda *arguments: function.python(*_viewed(arguments))


def run(function: Kernel, work: float, *arguments: Any) -> Any:
    """Call a kernel in the form that suits about `work` steps."""
    return form(function, worth_compiling(function, work))(*arguments)


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. numba compiles once for those and again for writable arrays."""
    view = array.view()
    view.setflags(write=False)
    return view
