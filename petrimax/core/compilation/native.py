"""Compile kernels with numba, in less time than it takes by itself. Importing this imports numba.

numba optimises every function and makes machine code of it, and does both again in each of its
callers. Here a kernel that another calls is only translated, and the work is done once, for the
kernel that Python calls.
"""

from __future__ import annotations

import gc
import pickle
from contextlib import ExitStack
from types import FunctionType
from typing import Any

import numba
from numba.core import codegen, compiler, serialize
from numba.core.caching import CompileResultCacheImpl, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from petrimax.core.compilation.store import Shelf


class _Unoptimised(codegen.JITCodeLibrary):
    """Code that is only ever linked into its callers."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _CalleeCompiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.flags.no_compile = True
        state.library = _Unoptimised(state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


class _Callee(CPUDispatcher):
    """A kernel that other kernels call."""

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
        super().__init__(function, targetoptions=options)
        self._cache = _Cache(shelf)

    def is_at_hand(self, types: Any) -> bool:
        return types in self.overloads or self._cache.read(types, self.targetctx) is not None

    def compile(self, types: Any) -> Any:
        with global_compiler_lock, ExitStack() as stack:
            if not self.is_at_hand(types):
                stack.enter_context(self._cache.shelf.turn())
            if gc.isenabled():  # the compiler makes millions of objects, and frees few of them
                gc.disable()
                stack.callback(gc.enable)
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
