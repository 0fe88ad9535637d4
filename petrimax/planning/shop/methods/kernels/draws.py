"""Random numbers that are the same compiled and uncompiled, and the state of a running search."""

from __future__ import annotations

from petrimax.planning.shop.methods.kernels.arrays import Ints, inner

MODULUS = 2**31 - 1

# A search's board: its generator's state, the iterations done, and a flag that another thread
# raises to end it.
STATE, DONE, STOP = range(3)


@inner
def draw(board: Ints, n: int) -> int:
    """A whole number below `n`, by the Lehmer generator MINSTD."""
    board[STATE] = board[STATE] * 48271 % MODULUS
    number: int = board[STATE] * n >> 31
    return number
