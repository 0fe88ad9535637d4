"""Check the arrays that users give, and turn their decimals into whole numbers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.ticks import EXACT_IN_FLOATS, Grid, Ticks, decimal_grid, simplest_fraction
from petrimax.kernels.ratio_proof import largest
from petrimax.maxplus.sparse import Sparse, Stored, is_sparse

Array: TypeAlias = NDArray[np.float64]
Shaped = TypeVar("Shaped", Array, Stored)

Entries: TypeAlias = ArrayLike | Sequence[object] | Sparse
"""A vector or a matrix as a user writes it. None and "ε" stand for -inf.

Type checkers take a list that mixes those with numbers for a list of objects.
"""

Labels: TypeAlias = tuple[str, ...] | None

EPS = -np.inf
"""ε, the zero of the algebra: no arc, and no constraint."""

_SAMPLE = 5_000  # entries, enough to show cheaply that most large arrays are not decimals
_FINEST = 10_000  # parts of a unit: more than thirds and sevenths need, and too few for chance

EPSILON_WORDS = frozenset(("", "ε", "ϵ", "eps", "epsilon", "-inf", "−inf", "-infinity", "-∞", "−∞"))

UNIT_WORD = "e"
"""How textbooks write 0, the unit of ⊗."""


def _entry(cell: object, key: str) -> float:
    if isinstance(cell, str) and cell.strip() == UNIT_WORD:
        return 0.0
    if cell is None or (isinstance(cell, str) and cell.strip().casefold() in EPSILON_WORDS):
        return EPS
    if isinstance(cell, float):
        return cell
    if not values.is_numeric(cell):
        raise InputError(f"{key} holds {quote(cell)}. Give numbers, with -inf for ε.")
    return values.number(cell)


def _unmasked(given: Any, absent: float, depth: int = 2) -> Any:
    """``given`` with ``absent`` for what numpy's masks hide, also in the rows of a list."""
    if isinstance(given, np.ndarray) and hasattr(given, "mask"):
        return np.where(np.ma.getmaskarray(given), absent, np.ma.getdata(given))
    if depth and isinstance(given, list | tuple) and not set(map(type, given)) <= {int, float}:
        return [_unmasked(part, absent, depth - 1) for part in given]
    return given


def floats(
    given: object, key: str, dimensions: tuple[int, ...] = (2,), *, absent: float = EPS
) -> Array:
    """``given`` as a plain float array with no NaN. None and "ε" stand for -inf.

    An entry that is masked, or missing from a sparse matrix, becomes ``absent``.
    """
    if is_sparse(given):
        whole = Stored.of(given, key).dense(key)
        given = whole if absent == EPS else np.where(whole == EPS, absent, whole)
    try:
        given = _unmasked(given, absent)
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"The rows of {key} differ in length. Fill them up with -inf.") from None
    if array.ndim not in dimensions:
        wanted = " or ".join(("a number", "a vector", "a matrix")[d] for d in dimensions)
        found = f"has shape {array.shape}" if array.ndim else f"is {quote(given)}"
        raise InputError(f"{key} {found}. It must be {wanted}.")
    if array.dtype.kind in "OU":
        cells = np.asarray(given, object).ravel().tolist()
        array = np.array([_entry(cell, key) for cell in cells]).reshape(array.shape)
    elif array.dtype.kind not in "iuf":
        raise InputError(f"{key} holds {array.dtype}. Give real numbers, with -inf for ε.")
    array = array.astype(np.float64, copy=False)
    if np.isnan(array.max(initial=0)):
        refuse(np.isnan(array), array, key, "Give a number, or -inf for ε.")
    return array


def refuse(bad: NDArray[np.bool_], array: Array, key: str, cure: str) -> None:
    """Raise an error about the first entry that is marked, if there is one."""
    if bad.any():
        at = np.unravel_index(bad.argmax(), bad.shape)
        raise InputError(f"{key}[{', '.join(map(str, at))}] is {array[at]}. {cure}")


def weights(given: object, key: str, dimensions: tuple[int, ...] = (2,)) -> Array:
    """``given`` as the weights of arcs: each is ε or a number whose sums cannot overflow."""
    if isinstance(given, np.ndarray) and given.dtype in (np.float16, np.float32):
        given = given.astype(str).astype(np.float64)  # through text, 0.1 stays one tenth
    array = floats(given, key, dimensions)
    bad = (array > values.LARGEST) | ((array < -values.LARGEST) & (array != EPS))
    refuse(bad, array, key, "Give a number of at most 1e100 in size, or -inf for ε.")
    return array


def square(array: Shaped, key: str = "A") -> Shaped:
    """``array``, which must have as many columns as rows."""
    if array.shape[0] != array.shape[1]:
        raise InputError(f"{key} is {size_text(array)}. It must be square.")
    return array


def size_text(array: Array | Stored) -> str:
    """A shape as messages give it."""
    sides = " × ".join(map(str, array.shape))
    return f"a vector of {sides}" if len(array.shape) == 1 else sides


def finite_grid(array: Array) -> Ticks | None:
    """The decimal grid of the finite entries, with 0 ticks for the others."""
    if array.size > 4 * _SAMPLE and finite_grid(array.flat[:: 1 + array.size // _SAMPLE]) is None:
        return None
    return decimal_grid(np.where(np.isfinite(array), array, 0.0))


def fraction_grid(finite: Array) -> Ticks | None:
    """Whole numbers and a scale for floats that stand for simple fractions, such as thirds.

    >>> fraction_grid(np.array([1 / 3, -0.5]))
    (array([ 2, -3]), 6)
    """
    grid = Grid()
    if np.abs(finite).max(initial=0) > _FINEST**2:  # such a float is near some fraction by chance
        return None
    while grid.exact:
        ticks = np.rint(finite * grid.scale)
        off = finite[ticks / grid.scale != finite]
        if not len(off):
            return ticks.astype(np.int64), grid.scale
        finer = grid.refined([simplest_fraction(Fraction(off[0]))], finest=_FINEST)
        if finer.scale == grid.scale:
            break
        grid = finer
    return None


def whole_numbers(array: Array, terms: int) -> tuple[Array, int] | None:
    """``array`` times a power of ten, and that power, if any sum of ``terms`` entries is exact."""
    grid = finite_grid(array)
    if grid is None or largest(grid[0]) * terms >= EXACT_IN_FLOATS:
        return None
    return np.where(np.isfinite(array), grid[0], array), grid[1]


def whole_scale(arrays: Iterable[ArrayLike], terms: int) -> int | None:
    """The power of ten by which `whole_numbers` would multiply all these arrays together."""
    whole = whole_numbers(np.concatenate([np.asarray(array).ravel() for array in arrays]), terms)
    return whole and whole[1]


def scaled(array: Array, scale: int | None) -> Array:
    """``array`` as whole numbers at a `whole_scale`, or as it is if there is none."""
    return array if scale is None else np.rint(array * scale)
