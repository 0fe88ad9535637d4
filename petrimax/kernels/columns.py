"""Columns of numbers for kernels, in any of the `widths`.

A kernel opens each of its arrays with `column`. It then reads and writes plain numbers, so that one
source serves every width. The functions are given here as Python runs them, and their compiled
forms are in `native_columns`.
"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from petrimax.kernels.widths import NARROW, limit_of, width_of

Column: TypeAlias = Any
"""What `column` gives. It can be indexed from 0 up, and has no length."""


class _WideColumn:
    """Wide numbers as plain Python reads and writes them."""

    def __init__(self, array: np.ndarray) -> None:
        self.width, self._words = width_of(array), array.reshape(-1).data
        self._unsigned = array.reshape(-1).view(np.uint64).data
        self._count = self.width // 64

    def __getitem__(self, index: int) -> int:
        low = index * self._count
        number: int = self._words[low + self._count - 1]
        for at in range(low + self._count - 2, low - 1, -1):
            number = number << 64 | self._unsigned[at]
        return number

    def __setitem__(self, index: int, number: int) -> None:
        low = index * self._count
        for at in range(low, low + self._count - 1):
            self._unsigned[at] = number & 2**64 - 1
            number >>= 64
        self._words[low + self._count - 1] = number


class _Primitive(partial[Any]):
    """A function that compiled code replaces by its namesake in `native_columns`."""

    native_source = Path(__file__).with_name("native_columns.py")  # which the cache watches

    @property
    def _numba_type_(self) -> object:
        from petrimax.kernels import native_columns  # here, since it imports numba

        return native_columns.type_of(self.func.__name__)


@_Primitive
def column(array: np.ndarray, start: int) -> Column:
    """The numbers of a contiguous array from `start` on. Integers of all sizes read as signed."""
    array = np.asarray(array)
    if array.ndim > 1:
        return _WideColumn(array[start:])
    # A memoryview yields Python's own integers: twice as quick as numpy's, and they never wrap.
    return array[start:] if array.dtype == object else array.data[start:]


@_Primitive
def capacity(numbers: Column) -> int:
    """The `limit_of` these numbers' width.

    It is as wide as they are, so a sum that starts at ``0 * capacity(numbers)`` is too.
    """
    if isinstance(numbers, np.ndarray):
        return 0
    return limit_of(NARROW if isinstance(numbers, memoryview) else numbers.width)


@_Primitive
def prefetch(numbers: Column, index: int) -> None:
    """Start to fetch a number from memory, as it will be wanted soon."""
