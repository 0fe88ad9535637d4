"""Residuation in max-plus algebra: the latest firings of a timed event graph, and its earliest.

The outputs are y = H u for the inputs u, and the greatest u with H u ≤ due is the residual of the
due times by H: equation (1) of Subiono and Fahim (2016). One backward sweep finds it without H.

Places are in the order of `firing_order`, and `firings[k, t]` is firing k + 1 of transition t.
"""

import numpy as np

from petrimax.core.compilation import kernel


@kernel
def latest_firings(
    source: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    tokens: np.ndarray,
    fixed: np.ndarray,
    firings: np.ndarray,
) -> None:
    """Lower each firing until it delays none that follows. A fixed firing waits for nothing."""
    for k in range(firings.shape[0] - 1, -1, -1):
        for place in range(len(source) - 1, -1, -1):
            made = k - tokens[place]
            if made >= 0 and not fixed[k, target[place]]:
                limit = firings[k, target[place]] - time[place]
                if limit < firings[made, source[place]]:
                    firings[made, source[place]] = limit


@kernel
def earliest_firings(
    source: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    tokens: np.ndarray,
    fixed: np.ndarray,
    firings: np.ndarray,
    origin: float,
) -> None:
    """Raise each firing that is not fixed to what its places demand, with tokens from `origin`."""
    for k in range(firings.shape[0]):
        for place in range(len(source)):
            made = k - tokens[place]
            ready = firings[made, source[place]] + time[place] if made >= 0 else origin
            if ready > firings[k, target[place]] and not fixed[k, target[place]]:
                firings[k, target[place]] = ready
