"""The heaviest paths from one node, for each number of tokens in turn."""

import numpy as np

from petrimax.core.compilation import kernel

NO_PATH = -(2**62)
"""Stands for ε among whole numbers."""


@kernel
def advance(
    source: np.ndarray,
    target: np.ndarray,
    ticks: np.ndarray,
    tokens: np.ndarray,
    start: int,
    end: int,
    events: int,
    gain: int,
    rows: np.ndarray,
    first: int,
    repeats: int,
    out: np.ndarray,
) -> int:
    """Set out[i] to the heaviest path from `start` to `end` with at most first + i tokens.

    Arcs are sorted by target, and those with no token lead to higher nodes. `rows` is a ring that
    holds the last few counts of tokens for all nodes. If `events` is above 0, `start` has a loop of
    that many tokens and `gain` ticks, and the result is `repeats` carried on: for how many rows on
    end every node has been `gain` above its value `events` rows before.
    """
    depth, size = rows.shape
    for i in range(len(out)):
        n = first + i
        here = n % depth
        row, before = rows[here], rows[here - 1]
        for node in range(size):
            row[node] = before[node]
        row[start] = max(row[start], n // events * gain if events else 0)
        for arc in range(len(source)):
            reached = rows[here - tokens[arc], source[arc]]  # a negative index wraps round
            if reached != NO_PATH and reached + ticks[arc] > row[target[arc]]:
                row[target[arc]] = reached + ticks[arc]
        out[i] = row[end]
        if events:
            repeats += 1
            earlier = rows[here - events]
            for node in range(size):
                if row[node] != (NO_PATH if earlier[node] == NO_PATH else earlier[node] + gain):
                    repeats = 0
                    break
    return repeats
