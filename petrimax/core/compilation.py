"""Run one kernel source either as plain Python or compiled by numba.

Importing numba and loading its cache costs most of a second, and a cold compile more, so small
jobs stay in Python. Set ``PETRIMAX_COMPILE`` to ``always`` or ``never`` to overrule the choice.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from functools import cached_property, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Generic, ParamSpec, TypeVar, cast, overload

P = ParamSpec("P")
R = TypeVar("R")

WORTH_COMPILING = 1_000_000
"""Inner-loop steps that plain Python runs in about the time that loading numba takes."""

prange = range
"""A loop that ``@kernel(parallel=True)`` spreads over threads."""

one_shot = False
"""Set by a program that ends after one job, where nothing comes later to repay a compile."""


class Kernel(Generic[P, R]):
    """A function on arrays and scalars. Calling it runs Python; `pick` may give compiled code.

    Kernels call each other by their global names, in either form.
    """

    def __init__(self, function: Callable[P, R], options: dict[str, object]) -> None:
        self.python = function
        self._options = options
        self._work = 0.0
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.python(*args, **kwargs)

    def pick(self, work: float) -> Callable[P, R]:
        """The form to run for about ``work`` inner-loop steps.

        Work adds up over calls, so many small jobs end up compiled too.
        """
        self._work += work
        choice = os.environ.get("PETRIMAX_COMPILE")
        if choice == "always" or (self._work >= WORTH_COMPILING and choice != "never"):
            return self.compiled
        return self.python

    def expect_more(self) -> None:
        """Note a job that a program is likely to repeat, and to want fast.

        `pick` then gives compiled code at once if numba is loaded or the kernel is in its cache,
        and otherwise from the second such job on.
        """
        if self._work < WORTH_COMPILING and not one_shot:
            near = "numba" in sys.modules or self._is_cached()
            self._work += WORTH_COMPILING if near else WORTH_COMPILING / 2

    def _is_cached(self) -> bool:
        """Whether numba has stored this kernel beside its source, or where it was told to."""
        code, (major, minor) = self.python.__code__, sys.version_info[:2]
        source, told = Path(code.co_filename), os.environ.get("NUMBA_CACHE_DIR")
        index = f"{source.stem}.{code.co_name}-{code.co_firstlineno}.py{major}{minor}*.nbi"
        if told:
            return any(Path(told).glob(f"{source.parent.name}_*/{index}"))
        return any((source.parent / "__pycache__").glob(index))

    @cached_property
    def compiled(self) -> Callable[P, R]:
        """The compiled form. It releases the GIL, and does not see Ctrl-C until it returns."""
        import numba  # here, since it takes most of a second

        source = self.python
        scope = dict(source.__globals__)
        for name in source.__code__.co_names:
            if isinstance(scope.get(name), Kernel):
                scope[name] = scope[name].compiled
        if "prange" in scope:
            scope["prange"] = numba.prange
        twin = FunctionType(source.__code__, scope, source.__name__, source.__defaults__)
        try:
            compiled = numba.njit(cache=True, nogil=True, **self._options)(twin)
        except RuntimeError:  # a read-only install, and no home folder to cache in
            compiled = numba.njit(nogil=True, **self._options)(twin)
        return cast("Callable[P, R]", compiled)


@overload
def kernel(function: Callable[P, R], /) -> Kernel[P, R]: ...
@overload
def kernel(**options: object) -> Callable[[Callable[P, R]], Kernel[P, R]]: ...
def kernel(
    function: Callable[P, R] | None = None, /, **options: object
) -> Kernel[P, R] | Callable[[Callable[P, R]], Kernel[P, R]]:
    """Mark a function as a kernel. The options go to ``numba.njit``.

    Never pass ``fastmath``: it assumes that no float is infinite, and ε is -inf.
    """
    return Kernel(function, options) if function else lambda function: Kernel(function, options)
