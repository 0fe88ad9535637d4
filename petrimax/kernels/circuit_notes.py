"""What a circuit search keeps of the circuits that it meets: the best one, and a few rivals.

The notes on a block of nodes are a tuple of columns:

    best       the fields WEIGHT to ROOF, as wide as the search's values
    tally      the fields LOW to STATUS
    circuit    the arcs of the best circuit, in order from the lowest
    ratios     in floats: each rival's, and then the fields LAST_RIVAL to BAR
    rivals     the number of arcs of each, and then their arcs, SHORT apart
"""

import math

from petrimax.kernels.columns import Column, capacity
from petrimax.kernels.scalars import step

Columns = tuple[Column, ...]

# The best circuit's totals, the ratio p/q that the values are stated in, and two limits.
WEIGHT, TRANSIT, P, Q, MOST, ROOF, BEST_FIELDS = range(7)
# The block's nodes, the number of arcs of its best circuit, and how far its search has come.
LOW, HIGH, LENGTH, STATUS, TALLY_FIELDS = range(5)
# So many runner-up circuits, of at most so many arcs, are kept as starts for a search after a
# change. They are few and short so that noting them costs little.
RIVALS, SHORT = 8, 32
# The ratio that a new rival has to beat, the best ratio, and the least that is of any interest.
LAST_RIVAL, BEST_RATIO, BAR, RATIO_FIELDS = range(RIVALS, RIVALS + 4)
NO_BETTER, BETTER, TOO_LARGE = range(3)
# A block's status. It starts at one of the first four, and ends at one of the last three.
(
    SURVEY,  # look for a good circuit to start from
    AFRESH,  # start from the best ratio, with no values and no policy
    FOLLOW,  # the same, but keep the policy
    WARM,  # keep the values too, and look at the active nodes
    RESET,  # a better circuit was found, and the values are of no more use
    RESCALE,  # a better circuit was found, and they are
    GOING,
    SOLVED,
    OVERFLOW,
    CLIMBING,  # values rose as they do along a chain of components
) = range(10)


@step
def beats(weight: int, transit: int, best_weight: int, best_transit: int) -> bool:
    """Compare two ratios by their continued fractions, as their cross products could overflow."""
    if best_transit == 0:
        return True
    while transit != best_transit:
        whole, best_whole = weight // transit, best_weight // best_transit
        if whole != best_whole:
            return whole > best_whole
        rest, best_rest = weight - whole * transit, best_weight - whole * best_transit
        if rest == 0 or best_rest == 0:
            return rest > 0
        weight, transit, best_weight, best_transit = best_transit, best_rest, transit, rest
    return weight > best_weight


@step
def _copy_round(arcs: Column, begin: int, start: int, end: int, out: Column, at: int) -> None:
    """Copy the circuit arcs[begin:end] to out[at:], from `start` round."""
    for i in range(end - start):
        out[at + i] = arcs[start + i]
    for i in range(start - begin):
        out[at + end - start + i] = arcs[begin + i]


@step
def consider(graph: Columns, notes: Columns, arcs: Column, begin: int, end: int) -> int:
    """Weigh the circuit arcs[begin:end], and note it if it is the best so far or a rival."""
    _, _, weight, transit = graph
    best, tally, circuit, ratios, rivals = notes
    limit = capacity(best)
    total_weight = total_transit = 0 * limit
    length, lowest, start = end - begin, arcs[begin], begin
    for i in range(begin, end):
        a = arcs[i]
        total_weight += weight[a]
        total_transit += transit[a]
        if limit and (abs(total_weight) > limit or total_transit > limit):
            return TOO_LARGE
        if a < lowest:
            lowest, start = a, i
    outcome = NO_BETTER
    if beats(total_weight, total_transit, best[WEIGHT], best[TRANSIT]):
        best[WEIGHT], best[TRANSIT], tally[LENGTH] = total_weight, total_transit, length
        _copy_round(arcs, begin, start, end, circuit, 0)
        outcome = BETTER
    if not limit:  # Python's integers may be too large for a float
        return outcome
    ratio = float(total_weight) / float(total_transit)
    if ratio > ratios[BEST_RATIO]:
        ratios[BEST_RATIO] = ratio
    if length <= SHORT and ratio > ratios[LAST_RIVAL]:
        worst = 0
        for k in range(RIVALS):
            # One arc and the ratio tell circuits apart well enough, as rivals are only a start.
            if ratios[k] == ratio and rivals[RIVALS + k * SHORT] == lowest:
                return outcome
            worst = k if ratios[k] < ratios[worst] else worst
        ratios[worst], rivals[worst] = ratio, length
        _copy_round(arcs, begin, start, end, rivals, RIVALS + worst * SHORT)
        for k in range(RIVALS):
            ratio = min(ratio, ratios[k])
        ratios[LAST_RIVAL] = ratio
    is_full = -math.inf < ratios[LAST_RIVAL] < ratios[BEST_RATIO]
    ratios[BAR] = ratios[LAST_RIVAL if is_full else BEST_RATIO]
    return outcome
