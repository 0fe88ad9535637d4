"""Spread compiled work over the processor's cores, which plain threads can as it has no GIL."""

from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def usable_threads() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS, which is 1 in a sweep's worker."""
    import numba  # which is loaded already where work is compiled

    return int(numba.config.NUMBA_NUM_THREADS)


def spread(work: Callable[[T], R], pieces: Sequence[T], threads: int) -> list[R]:
    """Do the work on each piece, so many at a time. Ctrl-C cancels those that have not begun."""
    if threads < 2:
        return list(map(work, pieces))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, pieces))
