"""Run one kernel source either as plain Python or compiled by numba.

Loading numba costs about half a second, and compiling a kernel some seconds more. So a kernel
starts in Python, and switches once it has spent about as long there as the switch would take. A
search with a time limit does not wait for the compiler: see `keeping`.

``PETRIMAX_COMPILE`` overrules the choice: ``always``, ``never``, or ``wait``, with which a search
stops its clock and waits.
"""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, cached_property, update_wrapper
from importlib import import_module
from pkgutil import resolve_name
from time import perf_counter
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING, Any, ClassVar, Generic, ParamSpec, Self, TypeVar, cast, overload

from petrimax.core.compilation.arguments import Shape, has_objects, shape_of, viewed
from petrimax.core.search import Deadline

if TYPE_CHECKING:  # small models compile nothing, so these are imported only where they are used
    from petrimax.core.compilation.background import Order

P = ParamSpec("P")
R = TypeVar("R")

WORTH_COMPILING = 1_000_000
"""Inner-loop steps that plain Python runs in about the time that loading numba takes."""

# Seconds in Python that repay a switch: one kernel's to compile it, all kernels' together to load
# numba, and one kernel's to read it from the cache after that.
_REPAY_COMPILING, _REPAY_NUMBA, _REPAY_READING = 0.5, 0.2, 0.005
_STEP_SECONDS = _REPAY_COMPILING / WORTH_COMPILING
_LOADING_SECONDS = 0.6  # with less time left than this, loading numba would leave none to use it
_COMPILER_SECONDS = 3  # about what compiling a large kernel takes
# Inner-loop steps between two looks at the clock: a few hundredths of a second in either form.
_COMPILED_SLICE, _PYTHON_SLICE = 20_000_000, 20_000
_NEWEST_NUMBA = (0, 68)  # on which `native` has been tested

UNCOMPILED = (
    "Some of the search ran uncompiled, and so slowly, while its code was being compiled. The code "
    "is kept, so a later run may find a better answer in the same time. The command "
    "'petrimax compile' compiles everything ahead."
)

prange = range
"""A loop that ``@kernel(parallel=True)`` spreads over threads."""

one_shot = False
"""Set by a program that ends after one job, where nothing comes later to repay a compile."""

_KEPT: ContextVar[Deadline | None] = ContextVar("deadline", default=None)


@contextmanager
def keeping(deadline: Deadline) -> Iterator[None]:
    """Keep this deadline in every kernel that the block runs, however deep.

    If it has a limit, kernels that are not in the cache stay in Python while another process
    compiles them, and ``deadline.notes`` then says so. A new thread starts outside the block.
    """
    token = _KEPT.set(deadline)
    try:
        yield
    finally:
        _KEPT.reset(token)


@cache
def _compiler() -> ModuleType:
    """`native`, which builds on numba's private parts, or `plain` if those may have changed."""
    version = resolve_name("numba:version_info")  # only now, since numba takes long to import
    if version.short <= _NEWEST_NUMBA:
        with suppress(ImportError, AttributeError):
            return import_module(f"{__name__}.native")
    return import_module(f"{__name__}.plain")


class Kernel(Generic[P, R]):
    """A function on arrays and scalars. Calling it runs Python, and `run` picks the better form.

    Kernels call each other by their global names, in either form.
    """

    _spent_by_all: ClassVar[float] = 0.0

    def __init__(self, function: Callable[P, R], options: dict[str, object]) -> None:
        self.python = function
        self.is_compiled = False
        """Whether the last call of `run` or `ready` found the compiled form."""
        self._options = dict(options)
        self._views = self._options.pop("views", False)
        self._packer = cast("str | None", self._options.pop("packer", None))
        self._spent = 0.0
        self._loaded: set[Shape] = set()
        self._ordered: dict[Shape, Order] = {}
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return self.python(*args, **kwargs)

    def run(self, *args: P.args, **kwargs: P.kwargs) -> R:
        """Make one short call, compiled if the time spent in Python so far has earned that."""
        assert not kwargs, "a kernel takes its arguments by position"
        if self.ready(*args):
            return self.form(True)(*args, **kwargs)
        return self._timed(*args, **kwargs)

    def whole(self, work: float) -> Callable[P, R]:
        """Like `run`, for a call that cannot be cut short and is known to take ``work`` steps."""
        seconds = work * _STEP_SECONDS

        def call(*args: P.args, **kwargs: P.kwargs) -> R:
            self.spend(seconds)
            is_urgent = seconds > _LOADING_SECONDS and (
                seconds > _COMPILER_SECONDS or self._is_cached
            )
            if self.ready(*args, wait=is_urgent):
                return self.form(True)(*args, **kwargs)
            self.spend(-seconds)  # the time that it really takes counts instead
            return self._timed(*args, **kwargs)

        return call

    def _timed(self, *args: P.args, **kwargs: P.kwargs) -> R:
        began = perf_counter()
        try:
            return self.form(False)(*args, **kwargs)
        finally:
            self.spend(perf_counter() - began)

    def slice(self, work: float) -> int:
        """How many rounds of ``work`` steps each to `run` before the next look at the clock."""
        return max(1, int((_COMPILED_SLICE if self.is_compiled else _PYTHON_SLICE) // max(work, 1)))

    def expect(self, work: float) -> Self:
        """Count inner-loop steps that are sure to come, which brings the switch forward."""
        self.spend(min(work, WORTH_COMPILING) * _STEP_SECONDS)
        return self

    def spend(self, seconds: float) -> None:
        """Count time in Python, for a caller that uses `ready` and `form` in place of `run`."""
        self._spent += seconds
        Kernel._spent_by_all += seconds

    def ready(self, *args: object, wait: bool = False) -> bool:
        """Whether to call the compiled form with arguments of these types, which is then loaded.

        With ``wait``, not even a deadline keeps it from compiling.
        """
        choice = os.environ.get("PETRIMAX_COMPILE")
        self.is_compiled = False
        if choice == "always" or (choice != "never" and self._is_repaid()):
            shape = shape_of(args)
            if shape not in self._loaded and not has_objects(shape):
                if self._load(shape, args, choice, wait):
                    self._loaded.add(shape)
            self.is_compiled = shape in self._loaded
        return self.is_compiled

    def form(self, compiled: bool) -> Callable[P, R]:
        """The compiled form or the one in Python, each of which takes the same arguments."""
        if not compiled and not self._views:
            return self.python
        if compiled and not self._packer:
            return self.compiled
        function: Callable[..., R] = self.compiled if compiled else self.python
        convert = self._pack if compiled else viewed
        return lambda *args, **_: function(*map(convert, args))

    def expect_more(self) -> None:
        """Note a job that a program is likely to repeat, and to want fast.

        The kernel then switches at once if numba is loaded or the kernel is in the cache, and
        otherwise from the second such job on.
        """
        if self._spent < _REPAY_COMPILING and not one_shot:
            near = "numba" in sys.modules or self._is_cached
            self.expect(WORTH_COMPILING if near else WORTH_COMPILING / 2)

    def _is_repaid(self) -> bool:
        if self._loaded or self._ordered or self._spent >= _REPAY_COMPILING:
            return True
        is_numba_repaid = Kernel._spent_by_all >= _REPAY_NUMBA or "numba" in sys.modules
        return self._spent >= _REPAY_READING and is_numba_repaid and self._is_cached

    def _load(self, shape: Shape, args: tuple[object, ...], choice: str | None, wait: bool) -> bool:
        """Read the code from the cache, compile it, or order it. Returns whether it is here."""
        deadline, is_patient = _KEPT.get() or Deadline(), choice in ("always", "wait")
        left = deadline.left_in_all
        # On a slow machine, loading must not leave the search without time.
        with deadline.excusing(beyond=0.0 if is_patient else left / 2):
            if left < math.inf and not (is_patient or wait):
                order = self._ordered.get(shape)
                if order.done if order else self._is_cached:
                    if left < _LOADING_SECONDS and "numba" not in sys.modules:
                        return False
                    if self.compile_for(args, only_from_cache=True):
                        return True
                if order is None:
                    from petrimax.core.compilation import background

                    order = self._ordered[shape] = background.Order(self.python, shape)
                if not order.done:
                    deadline.note(UNCOMPILED)
                    return False
            # Nothing hurries, or the other process could not do it.
            is_repaid = self._spent >= _REPAY_COMPILING or bool(self._loaded or self._ordered)
            self._is_cached = self.compile_for(
                args, only_from_cache=not (is_repaid or choice == "always")
            )
            return self._is_cached

    def compile_for(self, args: tuple[object, ...], *, only_from_cache: bool = False) -> bool:
        """Make the code for arguments of these types. False if that was not to be had."""
        packed = tuple(map(self._pack, args))
        return bool(_compiler().prepare(self.compiled, packed, only_from_cache))

    @cached_property
    def _pack(self) -> Callable[[object], object]:
        return resolve_name(self._packer) if self._packer else lambda argument: argument

    @cached_property
    def _callees(self) -> dict[str, Kernel[..., Any]]:
        scope, names = self.python.__globals__, self.python.__code__.co_names
        return {name: scope[name] for name in names if isinstance(scope.get(name), Kernel)}

    @cached_property
    def _stamp(self) -> str:
        """Changes with this kernel, and with every kernel and constant that it uses."""
        from petrimax.core.compilation import store

        others = [self._options, *(callee._stamp for callee in self._callees.values())]
        return store.stamp(self.python, self._packer, others)

    @cached_property
    def _is_cached(self) -> bool:
        """Whether the cache held code for some types when first asked. It needs no numba."""
        from petrimax.core.compilation import store

        return store.Shelf(self.python, self._stamp).has_any()

    def _twin(self) -> FunctionType:
        callees = {name: callee._linked for name, callee in self._callees.items()}
        return cast(FunctionType, _compiler().twin(self.python, callees, self._options))

    @cached_property
    def _linked(self) -> object:
        return _compiler().callee(self._twin(), self._options)

    @cached_property
    def compiled(self) -> Callable[P, R]:
        """The bare compiled form. It releases the GIL, and does not see Ctrl-C until it returns."""
        from petrimax.core.compilation import store

        shelf = store.Shelf(self.python, self._stamp)
        return cast("Callable[P, R]", _compiler().entry(self._twin(), self._options, shelf))


@overload
def kernel(function: Callable[P, R], /) -> Kernel[P, R]: ...
@overload
def kernel(**options: object) -> Callable[[Callable[P, R]], Kernel[P, R]]: ...
def kernel(
    function: Callable[P, R] | None = None, /, **options: object
) -> Kernel[P, R] | Callable[[Callable[P, R]], Kernel[P, R]]:
    """Mark a function as a kernel. All options but two go to ``numba.njit``.

    With ``views=True`` the Python form gets its arrays as memoryviews. A ``packer``, written
    ``"module:function"``, converts each argument of the compiled form.

    Never pass ``fastmath``: it assumes that no float is infinite, and ε is -inf.
    """
    return Kernel(function, options) if function else lambda function: Kernel(function, options)
