"""Kernels that touch flat arrays one number at a time, which plain Python does best by memoryview.

A memoryview yields Python's own integers: twice as quick as numpy's, and they never wrap round.
"""

from collections.abc import Callable

import numpy as np

from petrimax.core.compilation import Kernel, P, R, kernel

# These kernels make no arrays, and divide only by numbers above 0, so need no checks for either.
_LEAN = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
entry = kernel(**_LEAN)
"""Marks a kernel that Python calls."""
step = kernel(**_LEAN, no_cpython_wrapper=True)
"""Marks a kernel that only other kernels call."""


def _viewed(argument: object) -> object:
    if isinstance(argument, tuple):
        return tuple(map(_viewed, argument))
    if isinstance(argument, np.ndarray) and argument.dtype != object:
        return argument.data
    return argument


def worth_compiling(function: Kernel[P, R], work: float) -> bool:
    """Whether to compile for about `work` more steps, counting those that `function` has had."""
    return function.pick(work) is not function.python


def form(function: Kernel[P, R], compiled: bool) -> Callable[P, R]:
    """The compiled kernel, or one that runs its source on memoryviews."""
    if compiled:
        return function.compiled
    source: Callable[..., R] = function.python
    return lambda *arguments, **named: source(*map(_viewed, arguments), **named)


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. numba compiles once for those and again for writable arrays."""
    view = array.view()
    view.setflags(write=False)
    return view
