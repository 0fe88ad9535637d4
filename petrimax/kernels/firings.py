"""The earliest firings of a timed event graph."""

import numpy as np

from petrimax.core.compilation import kernel


@kernel
def fire(
    source: np.ndarray,
    target: np.ndarray,
    time: np.ndarray,
    tokens: np.ndarray,
    firings: np.ndarray,
) -> None:
    """Raise firings[k, target] to what each place demands; an initial token demands time 0.

    The places into a transition come before the token-free places out of it.
    """
    for k in range(firings.shape[0]):
        for place in range(len(source)):
            made = k - tokens[place]
            ready = firings[made, source[place]] + time[place] if made >= 0 else 0.0
            if ready > firings[k, target[place]]:
                firings[k, target[place]] = ready
