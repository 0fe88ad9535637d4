"""The shortest campaign for a number of runs: quick rules first, then bounds, then the search."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from math import inf
from random import Random

from petrimax.planning.plant.annealing import anneal
from petrimax.planning.plant.bounds import Bounds, Pace
from petrimax.planning.plant.budget import Budget, OutOfTimeError
from petrimax.planning.plant.candidates import MOST_RUNS_IN_ROUND, Candidates
from petrimax.planning.plant.dispatch import dispatch, rules
from petrimax.planning.plant.recipe import Counts, Recipe
from petrimax.planning.plant.rounds import Round, cast, first_runs
from petrimax.planning.plant.search import Search
from petrimax.planning.plant.sharing import Sharing
from petrimax.planning.plant.timeline import Move, Timeline

ITERATIONS = 50_000
_MOST_RUNS_SEARCHED = 3000
_WORK_FOR_RULES = 1_000_000  # over all rules tried on the whole campaign
_WORK_FOR_ROUNDS = 3_000_000
_SHORT_CAMPAIGN = 600  # runs
_SHARING_STEPS = 60_000


def shortest_campaign(
    recipe: Recipe, counts: Counts, lot: Counts, steps: float, seed: int, budget: Budget
) -> tuple[Search, str]:
    """The search as it ended, and the name of the step that found its best campaign."""
    pace = Pace(recipe)
    bounds = Bounds(pace, counts)
    search = Search(bounds, budget)
    method, found = "rule", inf
    try:
        for step in _improve(search, bounds, lot, steps, seed, budget):
            if search.makespan < found:
                method, found = step, search.makespan
            if search.is_settled:
                break
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        if search.best is None:
            raise
    return search, method if search.makespan == found else "search"


def any_campaign(recipe: Recipe, counts: Counts, steps: float, budget: Budget) -> Search:
    """Like `shortest_campaign`, but it stops at the first that it finds."""
    pace = Pace(recipe)
    search = Search(Bounds(pace, counts), budget)
    for rule in rules(pace, counts):
        search.offer(dispatch(recipe, pace, counts, rule, budget))
        if search.best is not None:
            return search
    search.run(steps, first_only=True)
    return search


def _improve(
    search: Search, bounds: Bounds, lot: Counts, steps: float, seed: int, budget: Budget
) -> Iterator[str]:
    recipe, pace, counts = bounds.recipe, bounds.pace, bounds.counts
    sharing = [Sharing(pace, stages) for stages in recipe.rivals]
    runs = sum(counts)
    lots = max(-(-count // each) for count, each in zip(counts, lot, strict=True) if each)
    has_rounds = lots > 1 and sum(lot) <= MOST_RUNS_IN_ROUND
    bounded = False

    def tighten() -> None:
        for group in sharing:
            if search.best is not None and runs <= _SHORT_CAMPAIGN and not search.is_settled:
                least = group.least_makespan(bounds, search.best.makespan, _SHARING_STEPS, budget)
                search.least = max(search.least, least)
            if runs > _SHORT_CAMPAIGN // 4 and not search.is_settled:
                budget.check()
                search.least = max(search.least, group.long_makespan(bounds))

    for number, rule in enumerate(rules(pace, counts)):
        if number == 1 and search.best is None and has_rounds:
            # One lot after another is slow, but it is a schedule to fall back on.
            if single := any_campaign(recipe, lot, 500, budget).best:
                search.offer(_one_after_another(recipe, counts, [single.moves] * lots))
                yield "rounds"
        budget.report("Trying rules for the changeovers")
        line = dispatch(recipe, pace, counts, rule, budget)
        search.offer(line)
        yield "rule"
        if line is not None and not bounded:
            bounded = True
            tighten()
            yield "rule"
        # Until one works, the rules that keep stocks low still get their turn.
        if budget.work > _WORK_FOR_RULES * (1 if bounded else 2 if search.best else 5):
            break
    if has_rounds and (search.best is None or runs > 100):
        candidates = Candidates(pace, lot, budget, lots, pace.least_period(lot))
        candidates.explore(_WORK_FOR_ROUNDS, plain_too=False)
        usable = [found for found in candidates.rounds if found.keeps(recipe)]
        for rounds in _plans(usable, lots):
            search.offer(_one_after_another(recipe, counts, [r.moves for r in rounds]))
            yield "rounds"
            budget.check()
    if not bounded:
        tighten()
        yield "rounds"
    budget.armed = True
    # The beam proves, and annealing mends what it leaves. They take turns, each time for longer.
    rng, turn = Random(seed), min(steps, ITERATIONS) / 3
    while steps >= 1 and (search.best is None or runs <= min(steps / 10, _MOST_RUNS_SEARCHED)):
        turn = min(turn, steps / 3)
        search.run(2 * turn)
        yield "search"
        if search.best is None:
            search.run(turn)
        else:
            for line in anneal(search.best, turn, rng, budget):
                search.offer(line)
                yield "search"
        yield "search"
        budget.check()
        steps, turn = steps - 3 * turn, 3 * turn


def _plans(rounds: list[Round], lots: int) -> Iterator[list[Round]]:
    """Ways to make up ``lots``, judged by the rounds' periods and the last one's full length."""
    if not rounds:
        return
    middle = {r.lots: r for r in sorted(rounds, key=lambda r: r.period, reverse=True)}
    final = {r.lots: r for r in sorted(rounds, key=lambda r: r.makespan, reverse=True)}
    best = min(middle.values(), key=lambda r: r.per_lot)
    # All but a few rounds of a long campaign are the best one.
    bulk = max(0, lots - 40 * max(middle)) // best.lots
    lots -= bulk * best.lots
    cheapest: dict[int, tuple[Fraction, int]] = {0: (Fraction(0), 0)}
    for total in range(1, lots):
        options = [
            (cheapest[total - size][0] + found.period, size)
            for size, found in middle.items()
            if total - size in cheapest
        ]
        if options:
            cheapest[total] = min(options)
    endings = sorted(
        (cheapest[lots - size][0] + last.makespan, size)
        for size, last in final.items()
        if lots - size in cheapest
    )
    for _, size in endings[:2]:
        plan, total = [best] * bulk, lots - size
        while total:
            plan.append(middle[cheapest[total][1]])
            total -= plan[-1].lots
        yield [*plan, final[size]]


def _one_after_another(recipe: Recipe, counts: Counts, rounds: list[list[Move]]) -> Timeline | None:
    line = Timeline(recipe, counts)
    for planned in rounds:
        units = cast(line, list(first_runs(planned)), range(len(recipe.unit_names)))
        # The last lot is cut short where the campaign leaves something over.
        moves = ((s, units[u], to) for s, u, to in planned if len(line.runs[s]) < counts[s])
        if not line.extend(moves):
            return None
    return line
