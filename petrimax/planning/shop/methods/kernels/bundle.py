"""Hand a named tuple of arrays to compiled code as one pointer.

numba passes a tuple by value, at seven words an array, so a call that takes a shop has hundreds of
arguments. That multiplies both compile time and run time. Here the tuple becomes a table of
addresses and lengths, and a field of it a `Vector`, which has `len` and indices from 0 and no
more. Only the compiled path imports this module.
"""

from __future__ import annotations

import operator
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.typing import signature, templates
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Vector(types.Type):
    """The type of an array in a bundle."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


class Bundle(types.Type):
    """The type of a bundle: its fields' names, and a `Vector` or a float for each."""

    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields = fields
        super().__init__(f"{name}({', '.join(f'{k}: {v}' for k, v in fields.items())})")


class Packed:
    """A named tuple of flat int64 or float64 arrays and floats, as compiled kernels take it."""

    def __init__(self, items: Any) -> None:
        cells: list[int] = []
        kinds: list[object] = []
        for name, item in zip(items._fields, items, strict=True):
            if isinstance(item, float):
                cells += [int(np.float64(item).view(np.int64)), 0]
                kinds.append(None)
            elif item.ndim == 1 and item.flags.c_contiguous and item.dtype in _VECTORS:
                cells += [item.ctypes.data, len(item)]
                kinds.append(item.dtype)
            else:
                raise TypeError(f"{name} is not a flat int64 or float64 array")
        self.items, self.table = items, np.array(cells, np.int64)
        self.address = self.table.ctypes.data
        self._numba_type_ = _bundle(type(items).__name__, items._fields, tuple(kinds))


@cache
def _bundle(name: str, names: tuple[str, ...], dtypes: tuple[Any, ...]) -> Bundle:
    fields = [types.float64 if dtype is None else _VECTORS[dtype] for dtype in dtypes]
    return Bundle(name, dict(zip(names, fields, strict=True)))


def packed(argument: object) -> object:
    """An argument of a shop's kernel, as the compiled form takes it."""
    return Packed(argument) if isinstance(argument, tuple) else argument


_VECTORS = {np.dtype(kind): Vector(from_dtype(np.dtype(kind))) for kind in (np.int64, np.float64)}

register_model(Bundle)(models.OpaqueModel)


@register_model(Vector)
class _VectorModel(models.StructModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        members = [("data", types.CPointer(vector.dtype)), ("size", types.int64)]
        super().__init__(manager, vector, members)


@unbox(Bundle)
def _address(_: Bundle, packed: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(packed, "address")
    pointer = c.pyapi.long_as_voidptr(address)
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _FieldType(templates.AttributeTemplate):
    key = Bundle

    def generic_resolve(self, bundle: Bundle, name: str) -> Any:
        return bundle.fields.get(name)


@lower_getattr_generic(Bundle)
def _field(context: Any, builder: Any, bundle: Bundle, table: Any, name: str) -> Any:
    word, kind = ir.IntType(64), bundle.fields[name]
    row = 2 * list(bundle.fields).index(name)

    def load(index: int, as_type: Any) -> Any:
        cell = builder.gep(builder.bitcast(table, word.as_pointer()), [word(index)])
        value = builder.load(builder.bitcast(cell, as_type.as_pointer()))
        # The table never changes, so loops need not read it again after each store.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if not isinstance(kind, Vector):
        return load(row, context.get_value_type(kind))
    data = load(row, context.get_value_type(kind.dtype).as_pointer())
    return cgutils.make_anonymous_struct(builder, [data, load(row + 1, word)])


def _typing(function: Any, result: Any) -> None:
    @templates.infer_global(function)
    class _Template(templates.AbstractTemplate):
        def generic(self, arguments: Any, _: Any) -> Any:
            return result(arguments[0]) if isinstance(arguments[0], Vector) else None


_typing(len, lambda vector: signature(types.int64, vector))
_typing(operator.getitem, lambda vector: signature(vector.dtype, vector, types.int64))
_typing(operator.setitem, lambda vector: signature(types.none, vector, types.int64, vector.dtype))


@lower_builtin(len, Vector)
def _len(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)


@lower_builtin(operator.getitem, Vector, types.int64)
def _get(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    return builder.load(builder.gep(builder.extract_value(arguments[0], 0), [arguments[1]]))


@lower_builtin(operator.setitem, Vector, types.int64, types.Number)
def _set(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    vector, index, value = arguments
    builder.store(value, builder.gep(builder.extract_value(vector, 0), [index]))
    return context.get_dummy_value()
