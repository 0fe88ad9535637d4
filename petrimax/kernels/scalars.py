"""Kernels that touch flat arrays one number at a time, which plain Python does best by memoryview.

A memoryview yields Python's own integers: twice as quick as numpy's, and they never wrap round.
"""

import os
from collections.abc import Callable

import numpy as np

from petrimax.core.compilation import Kernel, P, R, kernel
from petrimax.kernels.widths import NARROW, WIDTHS

# These kernels make no arrays, and divide only by numbers above 0, so need no checks for either.
_LEAN = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
entry = kernel(**_LEAN, views=True)
"""Marks a kernel that Python calls."""
step = kernel(**_LEAN, no_cpython_wrapper=True)
"""Marks a kernel that only other kernels call."""


def steady(function: Kernel[P, R], work: float) -> Callable[P, R]:
    """Like `Kernel.whole`, for a kernel whose arguments always have the same types.

    Once that is compiled they are not looked at again, which takes as long as a small job.
    """
    if function.is_compiled and os.environ.get("PETRIMAX_COMPILE") != "never":
        return function.compiled
    return function.whole(work)


def for_each_width(function: Kernel[P, R]) -> dict[int, Kernel[P, R]]:
    """An `entry` of the same source for each width of numbers.

    Each earns its own compiling, so that a small job with large numbers waits for none.
    """
    return {width: entry(function.python) for width in WIDTHS} | {NARROW: function}


def frozen(array: np.ndarray) -> np.ndarray:
    """A read-only view. numba compiles once for those and again for writable arrays."""
    if not array.flags.writeable:
        return array
    view = array.view()
    view.setflags(write=False)
    return view
