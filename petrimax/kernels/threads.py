"""Spread compiled work over the processor's cores, which plain threads can as it has no GIL."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def usable_threads() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS, which is 1 in a sweep's worker."""
    if (told := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal() and int(told):
        return int(told)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spread(work: Callable[[T], R], pieces: Sequence[T], threads: int) -> list[R]:
    """Do the work on each piece, so many at a time. Ctrl-C cancels those that have not begun."""
    if threads < 2:
        return list(map(work, pieces))
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, pieces))
