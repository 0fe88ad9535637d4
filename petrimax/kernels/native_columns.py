"""The compiled forms of `columns`: bare pointers, and integers wider than numba's own.

A pointer compiles faster than a numba array, and has no test for negative indices. LLVM adds,
multiplies and compares integers of any width. Importing this module imports numba.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    overload,
    register_model,
    type_callable,
)

from petrimax.kernels.widths import NARROW, limit_of

_WORD, _FLOAT = ir.IntType(64), ir.DoubleType()


class Wide(types.Type):
    """A signed integer of more than 64 bits. Any other integer that meets it is widened."""

    def __init__(self, bitwidth: int) -> None:
        self.bitwidth = bitwidth
        super().__init__(f"Wide{bitwidth}")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if isinstance(other, types.Integer) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Integer) else None


class Pointer(types.CPointer):
    """A column that holds numbers of the type `stored`, and reads them as 64 bits or more."""

    def __init__(self, stored: Any) -> None:
        self.stored = stored
        super().__init__(types.int64 if isinstance(stored, types.Integer) else stored)
        self.name = f"Pointer({stored})"

    @property
    def key(self) -> Any:
        return self.stored


@register_model(Wide)
class _WideModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Wide) -> None:
        super().__init__(manager, kind, ir.IntType(kind.bitwidth))


@register_model(Pointer)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Pointer) -> None:
        super().__init__(manager, kind, manager.lookup(kind.stored).get_value_type().as_pointer())


def type_of(name: str) -> Any:
    """The numba type of one of the primitives below."""
    cpu_target.target_context.refresh()  # a compile is under way, which has not seen this module
    return cpu_target.typing_context.resolve_value_type(globals()[name])


@intrinsic
def column(_: Any, array: Any, start: Any) -> Any:
    kind = Pointer(array.dtype if array.ndim == 1 else Wide(NARROW << array.ndim - 1))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return builder.gep(builder.bitcast(data, context.get_value_type(kind)), arguments[1:])

    return kind(array, types.int64), emit


@intrinsic
def capacity(_: Any, numbers: Any) -> Any:
    bits = numbers.dtype.bitwidth
    return numbers.dtype(numbers), lambda *_: ir.IntType(bits)(limit_of(bits))


@intrinsic
def prefetch(_: Any, numbers: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(builder.gep(arguments[0], arguments[1:]), cgutils.voidptr_t)
        hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]  # to read, into all caches, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *hints])
        return context.get_dummy_value()

    return types.none(numbers, types.int64), emit


def _alignment(numbers: Pointer) -> int:
    return int(min(numbers.stored.bitwidth, 64) // 8)  # numpy aligns no further than its words


@lower_builtin(operator.getitem, Pointer, types.Integer)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    numbers, address = signature.args[0], builder.gep(arguments[0], arguments[1:], inbounds=True)
    number = builder.load(address, align=_alignment(numbers))
    return context.cast(builder, number, numbers.stored, numbers.dtype)


@lower_builtin(operator.setitem, Pointer, types.Integer, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    numbers, address = signature.args[0], builder.gep(arguments[0], arguments[1:2], inbounds=True)
    number = context.cast(builder, arguments[2], signature.args[2], numbers.stored)
    builder.store(number, address, align=_alignment(numbers))
    return context.get_dummy_value()


@lower_cast(types.Integer, Wide)
def _widen(context: Any, builder: Any, narrow: Any, wide: Wide, number: Any) -> Any:
    return (builder.sext if narrow.signed else builder.zext)(number, ir.IntType(wide.bitwidth))


def _binary(function: Any, emit: Callable[[Any, Any, Any], Any], result: Any = None) -> None:
    """Define a function of two integers, of which one or both are wide."""

    def typer(a: Any, b: Any) -> Any:
        wide, other = (a, b) if isinstance(a, Wide) else (b, a)
        if isinstance(wide, Wide) and (other == wide or isinstance(other, types.Integer)):
            return (result or wide)(wide, wide)
        return None

    type_callable(function)(lambda _: typer)
    lower_builtin(function, Wide, Wide)(lambda _, builder, __, pair: emit(builder, *pair))


def _unary(function: Any, emit: Callable[[Any, Any], Any], result: Any = None) -> None:
    type_callable(function)(lambda _: lambda a: (result or a) if isinstance(a, Wide) else None)
    lower_builtin(function, Wide)(lambda _, builder, __, one: emit(builder, *one))


def _comparison(sign: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: builder.icmp_signed(sign, a, b)


def _absolute(builder: Any, a: Any) -> Any:
    return builder.select(builder.icmp_signed("<", a, a.type(0)), builder.neg(a), a)


def _to_float(builder: Any, a: Any) -> Any:
    """Word by word, as LLVM would call a library that may not be there."""
    size, total = _absolute(builder, a), _FLOAT(0)
    for shift in range(0, a.type.width, 64):
        word = builder.uitofp(builder.trunc(builder.lshr(size, a.type(shift)), _WORD), _FLOAT)
        total = builder.fadd(total, builder.fmul(word, _FLOAT(2.0**shift)))
    return builder.select(builder.icmp_signed("<", a, a.type(0)), builder.fneg(total), total)


for _name in ("add", "sub", "mul"):
    for _prefix in ("", "i"):
        _binary(getattr(operator, _prefix + _name), getattr(ir.IRBuilder, _name))
for _name, _sign in {"lt": "<", "le": "<=", "eq": "==", "ne": "!=", "ge": ">=", "gt": ">"}.items():
    _binary(getattr(operator, _name), _comparison(_sign), types.boolean)
_unary(operator.neg, ir.IRBuilder.neg)
_unary(abs, _absolute)
_unary(bool, lambda builder, a: builder.icmp_signed("!=", a, a.type(0)), types.boolean)
_unary(float, _to_float, types.float64)


def _floor_divide(a: Any, b: Any) -> Any:
    """Divide by a number above 0. Each guess in floats gains some 30 bits, and the end is exact."""
    quotient = 0 * a * b
    rest, divisor = quotient + a, quotient + b
    while rest < 0 or rest >= divisor:
        guess, unit = float(rest) / float(divisor), 0 * rest + 1
        while abs(guess) > 2.0**62:
            guess, unit = guess / 2**32, unit * 2**32
        part = unit * (math.floor(guess) or 1)
        quotient, rest = quotient + part, rest - part * divisor
    return quotient


@overload(operator.floordiv, jit_options={"error_model": "numpy"})
def _choose_division(a: Any, b: Any) -> Any:
    return _floor_divide if isinstance(a, Wide) or isinstance(b, Wide) else None
