"""Compile kernels with numba, in half the time that it takes by itself. This imports numba.

numba optimises every function and makes machine code of it, and does both again in each of its
callers. Here a kernel that another calls is only translated, and the rest is done once, for the
kernel that Python calls. Passes that have nothing to do are left out, and the type of an operation
on given types is worked out only once.
"""

from __future__ import annotations

import gc
import operator
import pickle
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType
from typing import Any

import numba
from numba.core import codegen, compiler, serialize
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.core.types import Any as AnyType
from numba.core.types import Function, VarArg, boolean, unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from petrimax.core.compilation.store import Shelf

# Plain loops have no closures, no expressions on whole arrays, and nothing to free. The last two
# passes only analyse again what has not changed.
_NEEDLESS = (
    "InlineClosureLikes",
    "NopythonRewrites",
    "IRLegalization",
    "IRProcessing",
    "InlineOverloads",
)


def _extreme(builtin: Callable[..., object], beats: Callable[..., object]) -> Any:
    """`min` or `max` as a comparison in place. numba would compile a function for each use."""

    def extreme(*numbers: object) -> object:
        return builtin(*numbers)

    class _Typing(AbstractTemplate):
        key = extreme

        def generic(self, kinds: Any, _: Any) -> Any:
            common = unliteral(self.context.unify_types(*kinds))
            return common(*[common] * len(kinds)) if len(kinds) > 1 else None

    infer_global(extreme, Function(_Typing))

    @lower_builtin(extreme, VarArg(AnyType))
    def _choose(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
        compare, best = context.get_function(beats, boolean(*signature.args[:2])), numbers[0]
        for number in numbers[1:]:
            best = builder.select(compare(builder, (number, best)), number, best)
        return best

    return extreme


_BUILTINS = {"min": _extreme(min, operator.lt), "max": _extreme(max, operator.gt)}


def twin(source: Any, callees: dict[str, object], options: dict[str, object]) -> FunctionType:
    """The same source, in a scope where its ``callees`` and `prange` are numba's."""
    scope = source.__globals__ | callees | {"prange": numba.prange}
    if options.get("_nrt") is False:
        scope = _BUILTINS | scope
    return FunctionType(source.__code__, scope, source.__name__, source.__defaults__)


class _OptimisedOnce(codegen.JITCodeLibrary):
    """Code without reference counts, for whose sake numba optimises three times."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes = self._codegen._module_pass_manager()
        manager, *builder = passes if isinstance(passes, tuple) else [passes]  # before numba 0.62
        manager.run(self._final_module, *builder)


class _Unoptimised(_OptimisedOnce):
    """Code that is only ever linked into its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Compiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        pipelines, state = super().define_pipelines(), self.state
        has_closure = any(isinstance(part, CodeType) for part in state.func_id.code.co_consts)
        if not state.flags.nrt and not has_closure:
            for pipeline in pipelines:
                pipeline.passes = [p for p in pipeline.passes if p[0].__name__ not in _NEEDLESS]
                pipeline.finalize()
        return pipelines


class _EntryCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        if not (state := self.state).flags.nrt:
            state.library = _OptimisedOnce(state.targetctx.codegen(), function.__name__)
            state.library.enable_object_caching()
        return super().compile_extra(function)


class _CalleeCompiler(_Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Unoptimised(state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


@contextmanager
def _hurrying() -> Iterator[None]:
    """Remember the types of operations, and collect no garbage. The compiler's lock must be held.

    numba tries dozens of templates for each ``+`` or ``<``, on each of its rounds over a function.
    It also makes millions of objects, and frees few of them.
    """
    resolve, known, was_collecting = Function.get_call_type, {}, gc.isenabled()

    def remembered(function: Any, context: Any, arguments: Any, named: Any) -> Any:
        if named:
            return resolve(function, context, arguments, named)
        if (key := (function, context, *arguments)) not in known:
            known[key] = resolve(function, context, arguments, named)
        return known[key]

    try:
        Function.get_call_type = remembered
        gc.disable()
        yield
    finally:
        Function.get_call_type = resolve
        if was_collecting:
            gc.enable()


class _Callee(CPUDispatcher):
    """A kernel that other kernels call."""

    def get_call_template(self, types: Any, named: Any) -> Any:
        # Or it would be translated again for each constant that a caller passes.
        return super().get_call_template(tuple(map(unliteral, types)), named)

    def add_overload(self, result: Any) -> None:
        # numba knows a function by its entry point, so it gets one that nothing can enter.
        result = result._replace(entry_point=object())
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result


class _Cache(NullCache, CompileResultCacheImpl):
    """What numba asks of a cache, answered from a `Shelf`."""

    def __init__(self, shelf: Shelf) -> None:
        self.shelf = shelf

    def read(self, types: Any, context: Any) -> bytes | None:
        return self.shelf.read(self._key(types, context.codegen()))

    def load_overload(self, types: Any, context: Any) -> Any:
        if (code := self.read(types, context)) is None:
            return None
        rtsys.initialize(context)  # the rest of numba's compiler is not needed, and slow to import
        return self.rebuild(context, pickle.loads(code))

    def save_overload(self, types: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            code = serialize.dumps(self.reduce(result))
            self.shelf.write(self._key(types, result.codegen), code)

    @staticmethod
    def _key(types: Any, generator: Any) -> object:
        names = [str(kind) for kind in types]
        return names, numba.__version__, numba.config.BOUNDSCHECK, generator.magic_tuple()


class _Entry(CPUDispatcher):
    """A kernel that Python calls."""

    def __init__(self, function: FunctionType, options: dict[str, object], shelf: Shelf) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_EntryCompiler)
        self._cache = _Cache(shelf)

    def is_at_hand(self, types: Any) -> bool:
        return types in self.overloads or self._cache.read(types, self.targetctx) is not None

    def compile(self, types: Any) -> Any:
        with global_compiler_lock:
            if self.is_at_hand(types):
                return super().compile(types)
            with self._cache.shelf.turn(), _hurrying():
                return super().compile(types)


def entry(function: FunctionType, options: dict[str, object], shelf: Shelf) -> Any:
    """The compiled form of a kernel for Python to call, whose code is kept on the ``shelf``."""
    if numba.config.DISABLE_JIT:
        return function
    fixed = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, "no_cpython_wrapper": False}
    return _Entry(function, options | fixed, shelf)


def callee(function: FunctionType, options: dict[str, object]) -> Any:
    """The form of a kernel for other kernels to call."""
    bare = options | {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    if numba.config.DISABLE_JIT or options.get("parallel"):
        return numba.njit(**bare)(function)
    return _Callee(
        function, targetoptions=bare | {"nopython": True}, pipeline_class=_CalleeCompiler
    )


def prepare(dispatcher: Any, arguments: tuple[object, ...], only_from_cache: bool) -> bool:
    """Have an `entry` ready for such arguments. False if the cache lacks it and must not."""
    if not isinstance(dispatcher, _Entry):
        return False  # numba is switched off
    types = tuple(map(dispatcher.typeof_pyval, arguments))
    if only_from_cache and not dispatcher.is_at_hand(types):
        return False
    dispatcher.compile(types)
    return True
