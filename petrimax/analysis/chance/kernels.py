"""Firings of a net whose times change from one firing to the next, and the path that led there."""

import numpy as np

from petrimax.core.compilation import kernel


@kernel(views=True)
def run_firings(
    places: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    terms: tuple[np.ndarray, np.ndarray, np.ndarray],
    noise: np.ndarray,
    floor: float,
    late: np.ndarray,
    cause: np.ndarray,
) -> None:
    """Fill late[k, j], how far firing k of j is behind a periodic plan, and the place that set it.

    Transitions are numbered so that places with no token lead forward, and the places into j are
    first[j] to first[j + 1]. noise[k, c] is draw k of random time c, less its mean. A place adds
    the draw of the firing that made its token; a back place subtracts that of the firing it allows.
    Firings before the first were on plan, and none is less late than `floor`.
    """
    first, source, slack, tokens = places
    first_term, column, is_back = terms
    firings, n = late.shape
    for k in range(firings):
        for j in range(n):
            latest, binding = floor, -1
            for place in range(first[j], first[j + 1]):
                made = k - tokens[place]
                ready = -slack[place]
                if made >= 0:
                    ready += late[made, source[place]]
                for term in range(first_term[place], first_term[place + 1]):
                    if is_back[term]:
                        ready -= noise[k, column[term]]
                    elif made >= 0:
                        ready += noise[made, column[term]]
                if ready > latest:
                    latest, binding = ready, place
            late[k, j] = latest
            cause[k, j] = binding


@kernel(views=True)
def credit_circuits(
    source: np.ndarray,
    tokens: np.ndarray,
    cause: np.ndarray,
    transition: int,
    warm_up: int,
    credit: np.ndarray,
    seen_at: np.ndarray,
    path: np.ndarray,
) -> int:
    """Walk back from the last firing of `transition`, cutting the walk into circuits.

    Each place is credited with the firings that its circuits span, and their total is returned.
    `seen_at` (all -1) and `path` are scratch space of one entry a transition.
    """
    k = cause.shape[0] - 1
    depth, total = 0, 0
    seen_at[transition] = 0
    while k >= warm_up and cause[k, transition] >= 0:
        place = cause[k, transition]
        path[depth] = place
        depth += 1
        k -= tokens[place]
        transition = source[place]
        start = seen_at[transition]
        if start < 0:
            seen_at[transition] = depth
            continue
        span = 0
        for step in range(start, depth):
            span += tokens[path[step]]
        for step in range(start, depth):
            credit[path[step]] += span
            seen_at[source[path[step]]] = -1
        seen_at[transition] = start
        depth = start
        total += span
    return total
