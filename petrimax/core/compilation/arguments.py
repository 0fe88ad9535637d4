"""The arguments of a kernel: their types, told without numba, and their form in plain Python."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

Shape: TypeAlias = tuple[Any, ...]
"""All that numba tells arguments apart by. It can be hashed, and sent to another process."""


def shape_of(argument: object) -> Shape:
    """The type of an array, a scalar, or a tuple of such things."""
    if isinstance(argument, np.ndarray):
        flags = argument.flags
        layout = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        return np.ndarray, argument.dtype, argument.ndim, layout, flags.writeable
    if isinstance(argument, tuple):
        return type(argument), *map(shape_of, argument)
    return (type(argument),)


def has_objects(shape: Shape) -> bool:
    """Whether an array holds Python's own objects, such as wide integers, which numba cannot."""
    if shape[0] is np.ndarray:
        return bool(shape[1].hasobject)
    return any(map(has_objects, shape[1:]))


def stand_in(shape: Shape) -> Any:
    """A tiny value of this shape."""
    kind, *parts = shape
    if kind is np.ndarray:
        dtype, dimensions, layout, writeable = parts
        array = np.zeros((4,) * dimensions, dtype, "F" if layout == "F" else "C")
        array = array[..., ::2] if layout == "A" else array
        array.setflags(write=writeable)
        return array
    return _tuple_of(kind, map(stand_in, parts)) if issubclass(kind, tuple) else kind()


def viewed(argument: object) -> object:
    """An argument with memoryviews for its arrays.

    They yield Python's own numbers: twice as quick as numpy's, and they never wrap round.
    """
    if isinstance(argument, tuple):
        return _tuple_of(type(argument), map(viewed, argument))
    if isinstance(argument, np.ndarray) and argument.dtype != object:
        return argument.data
    return argument


def _tuple_of(kind: type[tuple[object, ...]], items: Iterable[object]) -> tuple[object, ...]:
    """A plain or a named tuple."""
    return tuple.__new__(kind, items)
