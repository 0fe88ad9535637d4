"""Choose which purchases to try: each lever alone, small sets, and sets for a budget or a target.

Gains do not add up, so every set is solved as a whole. Where there are few sets, all are tried.
Otherwise a set grows greedily by gain for cost, and then sheds or exchanges single steps.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations

from petrimax.core.search import Deadline
from petrimax.studies.tuning.levers import NO_PLAN, Purchase, Score, Steps, below
from petrimax.studies.tuning.trials import Trials

_MOST_SETS = 256  # that are all tried; eight levers of one step each give this many
_PAIRED, _TRIPLED = 8, 5  # the most promising levers, whose 28 pairs and 10 triples are tried
_GROWN = 12  # levers from which a set grows; each round solves the model once for each
_LONGER = 3  # times the usual seconds, for a second search of a promising change
_SIZES = 3  # of each lever that a round of growth tries, if the smaller ones gain nothing
_STRIDES = 4  # a round of growth spends this part of the budget that is left, so rounds are few


def try_singles(trials: Trials, budget: float, stage: Deadline | None = None) -> None:
    """Try each lever alone, with ever more steps until it helps."""
    levers = list(enumerate(trials.levers))
    for turn in range(max((len(lever.tries) for _, lever in levers), default=0)):
        levers = [
            (k, lever)
            for k, lever in levers
            if turn < len(lever.tries)
            and not (turn and trials.helps(((k, lever.tries[turn - 1]),)))
        ]
        singles = (((k, lever.tries[turn]),) for k, lever in levers)
        trials.run(_within(trials, singles, budget), "trying single changes", stage)


def search_longer(trials: Trials, most: int) -> None:
    """Give more time to the trials that were cut short, if they might be among the ``most`` best.

    That is fair only if the unchanged model's plan is optimal, so that more time cannot help it.
    """
    if trials.is_settled and trials.bench.seconds < math.inf:
        scores = {b: s for b, s in trials.scores.items() if b and s.left_out == trials.now.left_out}
        best = sorted(score.value for score in scores.values())[:most]
        bar = min(trials.now.value, best[-1] if best[most - 1 :] else math.inf)
        unproven = [b for b, score in scores.items() if below(score.bound, min(score.value, bar))]
        trials.run_longer(sorted(unproven, key=lambda b: scores[b].bound)[:most], _LONGER)


def try_small_sets(trials: Trials, budget: float, start: Purchase = ()) -> None:
    """Add pairs, then triples, then all levers of one sort, until something beats ``start``."""
    levers, before = trials.levers, trials.scores.get(start, trials.now)
    sorts: defaultdict[str, list[int]] = defaultdict(list)
    for k, lever in enumerate(levers):
        sorts[lever.what.rpartition(".")[2]].append(k)
    alike = [own[:_PAIRED] for own in sorts.values()]
    pairs = [
        pair for own in (range(len(levers))[:_PAIRED], *alike) for pair in combinations(own, 2)
    ]
    triples = combinations(range(len(levers))[:_TRIPLED], 3)
    for groups in (pairs, triples, alike):
        sets = _within(trials, (_plus(start, dict.fromkeys(g, 1)) for g in groups), budget)
        trials.run(sets, "trying changes together")
        if any(trials.scores.get(bought, NO_PLAN).beats(before) for bought in sets):
            return


def best_set(trials: Trials, budget: float, target: float | None) -> tuple[Purchase, bool]:
    """The cheapest set found that reaches the target, or else the best that the budget buys.

    The second value says whether every set that could be better was tried.
    """

    def reached(score: Score) -> bool:
        if target is None or score.left_out > trials.now.left_out or score == NO_PLAN:
            return False
        return not below(target, score.value)

    def best() -> Purchase:
        scores = {b: s for b, s in trials.scores.items() if trials.helps(b)} | {(): trials.now}
        by_cost = sorted(scores, key=lambda bought: (trials.cost(bought), len(bought)))
        chosen: Purchase = ()
        for bought in by_cost:
            if reached(scores[bought]):
                return bought
            if scores[bought].beats(scores[chosen]):
                chosen = bought
        return chosen

    def is_done(bought: Purchase) -> bool:
        return reached(trials.scores.get(bought, NO_PLAN) if bought else trials.now)

    every = _all_sets(trials, budget)
    with trials.deadline.stoppable():
        if not is_done(()):
            useful = _by_gain(trials)
            _grow(trials, useful, budget, is_done)
            while (chosen := best()) and not trials.deadline.over:
                trials.run([_plus(chosen, {k: -1}) for k, _ in chosen], "leaving out what is spare")
                if best() == chosen:
                    swaps = ({k: -1, j: 1} for k, _ in chosen for j in useful[:_GROWN] if j != k)
                    near = _within(trials, (_plus(chosen, swap) for swap in swaps), budget)
                    trials.run(near, "exchanging steps")
                if best() == chosen:
                    break
            most = trials.cost(best()) if is_done(best()) else math.inf
            trials.run([b for b in every or () if b and trials.cost(b) < most], "trying every set")
    return best(), every is not None and trials.complete


def _by_gain(trials: Trials) -> list[int]:
    """The levers, first those that have gained most for their cost."""
    gainful = sorted(filter(trials.helps, trials.scores), key=lambda b: rank(trials, b, trials.now))
    return list(dict.fromkeys([*(k for b in gainful for k, _ in b), *range(len(trials.levers))]))


def _grow(
    trials: Trials, useful: Sequence[int], budget: float, is_done: Callable[[Purchase], bool]
) -> None:
    chosen: Purchase = ()
    while not is_done(chosen) and not trials.deadline.over:
        before = trials.scores[chosen] if chosen else trials.now
        for group in (useful[:_GROWN], useful[_GROWN:], None):
            if group is None:
                try_small_sets(trials, budget, chosen)
            else:
                _try_additions(trials, chosen, before, group, budget)
            better = [
                bought
                for bought, score in trials.scores.items()
                if score.beats(before) and all(n <= dict(bought).get(k, 0) for k, n in chosen)
            ]
            if better:
                break
        else:
            return
        paid = trials.cost(chosen)
        chosen = min(better, key=lambda bought: rank(trials, bought, before, paid))


def _try_additions(
    trials: Trials, chosen: Purchase, before: Score, group: Sequence[int], budget: float
) -> None:
    """Add each lever to ``chosen``, with ever more steps until it beats ``before``."""
    sizes, left = {}, budget - trials.cost(chosen)
    for k in group:
        lever, stride = trials.levers[k], 1
        if lever.cost and budget < math.inf:
            room = min(lever.most - dict(chosen).get(k, 0), left // lever.cost)
            stride = max(1, int(room // (_STRIDES * lever.tries[0])))
        sizes[k] = [_plus(chosen, {k: n * stride}) for n in lever.tries[:_SIZES]]
    for turn in range(_SIZES):
        larger = (
            own[turn]
            for own in sizes.values()
            if own[turn:] and not any(trials.scores.get(b, NO_PLAN).beats(before) for b in own)
        )
        trials.run(_within(trials, larger, budget), "growing the set")


def alternatives(trials: Trials, *, priced: bool) -> list[Purchase]:
    """The smallest sets of levers that help, each with its fewest steps, the best first."""
    helpful = list(filter(trials.helps, trials.scores))
    fewest = min(map(len, helpful), default=0)
    least = {tuple(dict(b)): b for b in sorted(helpful, reverse=True) if len(b) == fewest}
    return sorted(
        least.values(),
        key=lambda b: (rank(trials, b, trials.now) if priced else trials.scores[b][:2], b),
    )


def rank(trials: Trials, bought: Purchase, before: Score, paid: float = 0) -> tuple[float, ...]:
    """A key that puts first the most gain for cost, and of those the most gain."""
    score, cost = trials.scores[bought], trials.cost(bought) - paid
    gain = before.value - score.value
    if before == NO_PLAN:
        return score.left_out, cost, score.value
    return score.left_out, -gain / cost if cost > 0 else -math.inf, -gain


def _plus(bought: Purchase, steps: Mapping[int, Steps]) -> Purchase:
    total = dict(bought)
    total |= {k: total.get(k, 0) + more for k, more in steps.items()}
    return tuple(sorted((k, n) for k, n in total.items() if n))


def _within(trials: Trials, purchases: Iterable[Purchase], budget: float) -> list[Purchase]:
    return [
        bought
        for bought in purchases
        if trials.cost(bought) <= budget and all(n <= trials.levers[k].most for k, n in bought)
    ]


def _all_sets(trials: Trials, budget: float) -> list[Purchase] | None:
    """Every set that the budget buys, the cheapest first, or None if there are too many."""
    sets: list[Purchase] = [()]
    for k, lever in enumerate(trials.levers):
        steps = range(1, min(lever.most, _MOST_SETS) + 1)
        sets += _within(trials, [(*bought, (k, n)) for bought in sets for n in steps], budget)
        if len(sets) > _MOST_SETS:
            return None
    return sorted(sets, key=trials.cost)
