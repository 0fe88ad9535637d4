"""The dense max-plus product and closure on float arrays, with ε = -inf absorbing +inf.

Small work is done by numpy and large work by `dense_tiles`. Both give the same bits.
"""

from __future__ import annotations

import os

import numpy as np

from petrimax.kernels.threads import spread, usable_threads

# Work is counted in additions.
_WORTH_LOADING = 200_000_000  # numpy does this many in about the time that loading numba takes
_WORTH_CALLING = 8_000  # below this, a compiled call costs more to set up than it saves
_WORTH_A_THREAD = 20_000_000  # below this, so does a thread
_WORK_BETWEEN_INTERRUPTS = 10_000_000_000  # compiled code sees no Ctrl-C, so it gets about a second
_NUMPY_CHUNK = 1 << 16  # sums at a time, which keeps them in the processor's cache
_UNBLOCKED = 48  # rows, up to which a closure is too small to gain from blocks
_LARGE_BLOCK, _SMALL_BLOCK = 128, 32  # pivots: enough for fast products, and then unblocked

_work_so_far = 0


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Return left ⊗ right for two-dimensional float arrays."""
    out = np.full((left.shape[0], right.shape[1]), -np.inf)
    accumulate(out, left, right)
    return out


def power(matrix: np.ndarray, count: int) -> np.ndarray:
    """Return the product of `count` copies of a square float array, by repeated squaring."""
    if count == 0:
        return np.where(np.eye(len(matrix), dtype=bool), 0.0, -np.inf)
    result = matrix
    for bit in f"{count:b}"[1:]:
        result = product(result, result)
        if bit == "1":
            result = product(result, matrix)
    return result


def accumulate(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """Set the C-ordered `out` to out ⊕ left ⊗ right. It must not overlap the factors."""
    global _work_so_far
    work = out.size * left.shape[1]
    # Packing does not pay for a product with a vector.
    if work >= _WORTH_CALLING and min(out.shape) > 1:
        _work_so_far += work
        choice = os.environ.get("PETRIMAX_COMPILE")
        wanted = choice == "always" or (_work_so_far >= _WORTH_LOADING and choice != "never")
        if wanted and _numba_compiles():
            _accumulate_compiled(out, left, right)
            return
    if work:
        _accumulate_numpy(out, left, right)


def _numba_compiles() -> bool:
    """False under NUMBA_DISABLE_JIT. The tiles are machine code, and have no Python form."""
    import numba  # here, since it takes most of a second

    return not numba.config.DISABLE_JIT


def _accumulate_numpy(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    step = max(1, _NUMPY_CHUNK // right.size)
    # fmax drops the NaN of -inf + inf, so ε absorbs +inf.
    with np.errstate(invalid="ignore"):
        for start in range(0, len(out), step):
            rows = slice(start, start + step)
            sums = left[rows, :, None] + right
            np.fmax(out[rows], np.fmax.reduce(sums, axis=1), out=out[rows])


def _accumulate_compiled(out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    from petrimax.kernels import dense_tiles  # here, since it imports numba

    left, right = (np.require(factor, np.float64, ("C", "A")) for factor in (left, right))
    work = out.size * left.shape[1]
    threads = min(usable_threads(), work // _WORTH_A_THREAD)
    if threads < 2 and work < _WORK_BETWEEN_INTERRUPTS:
        dense_tiles.accumulate(out, left, right)
        return
    pieces = threads * (1 + work // (threads * _WORK_BETWEEN_INTERRUPTS))
    step = -(-len(out) // pieces)
    bands = [slice(start, start + step) for start in range(0, len(out), step)]
    spread(lambda rows: dense_tiles.accumulate(out[rows], left[rows], right), bands, threads)


def closure(matrix: np.ndarray) -> np.ndarray | None:
    """Return the Kleene star of a square array without +inf, or None if a circuit is positive.

    Floyd and Warshall's elimination, a block of pivots at a time, so that the work is in products.
    """
    global _work_so_far
    size = len(matrix)
    paths = np.array(matrix, dtype=np.float64, order="C")
    np.fill_diagonal(paths, np.maximum(paths.diagonal(), 0.0))
    if size <= _UNBLOCKED:
        for pivot in range(size):
            if paths[pivot, pivot] > 0:
                return None
            np.maximum(paths, paths[:, pivot, None] + paths[pivot], out=paths)
        return paths
    if size**3 >= _WORTH_LOADING:
        _work_so_far += _WORTH_LOADING
    block = _LARGE_BLOCK if size > 2 * _LARGE_BLOCK else _SMALL_BLOCK
    for start in range(0, size, block):
        pivots = slice(start, start + block)
        inside = closure(paths[pivots, pivots])
        if inside is None:
            return None
        accumulate(paths, paths[:, pivots].copy(), product(inside, paths[pivots]))
    return paths
