"""Random numbers that are the same compiled and uncompiled, and a search's board."""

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
    return board[STATE] * n >> 31
