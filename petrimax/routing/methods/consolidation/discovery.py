"""Dynamic discretization discovery: a coarse graph gives a bound, and is refined where it errs.

The method is from Boland, Hewitt, Marshall and Savelsbergh, "The continuous-time service network
design problem" (Operations Research, 2017). Here the graph is first refined where its linear
relaxation leaves too early, which is far quicker. Integer programs then close the gap, on the arcs
that the prices do not rule out, and take turns with the local search.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.routing.methods.consolidation.annealing import Annealing
from petrimax.routing.methods.consolidation.effort import Effort
from petrimax.routing.methods.consolidation.intervals import Intervals, slot_ranges, windows
from petrimax.routing.methods.consolidation.prices import Prices
from petrimax.routing.methods.dag_paths import Ints

# The first round is short, since most chains need no more. Each later one is this much longer.
GROWTH = 2
STEPS_FOR_AN_ORDER, PROGRAM_SECONDS = 15, 1.0
# The graph is refined so often in a round. Each time its prices get so many runs of so many steps.
REFINEMENTS, RUNS, STEPS = 6, 3, 150
# The most drives in a graph, which bounds the memory, and in a program that HiGHS can make use of.
MOST_DRIVES, MOST_IN_A_PROGRAM = 500_000, 4_000
LONGEST_ROUND = 64  # longer runs of the prices and of the annealing gain no more than repeats do


class Discovery:
    """The best routes of a ``search``, and a ``bound``. Both are sound at any moment."""

    def __init__(self, search: Annealing, span: int, constant: float) -> None:
        self.search, self._span, self._constant = search, span, constant
        self._pairs = windows(search.roads, search.cargo, search.alone)
        self._cuts = np.arange(len(search.roads.time)) * span
        self._floor = 0.0

    @property
    def bound(self) -> float:
        return self._constant + min(self._floor, self.search.cost)

    @property
    def cost(self) -> float:
        return self._constant + self.search.cost

    def run(self, effort: Effort, report: Callable[[], None]) -> None:
        def done() -> bool:
            report()
            return effort.deadline.over or effort.enough(self.cost, self.bound)

        search, length = self.search, 1
        while not (done() or effort.over):
            effort.step()
            steps = (
                STEPS_FOR_AN_ORDER * search.count * min(length, LONGEST_ROUND) ** search.is_large
            )
            search.cool(steps, effort.deadline.share(0.5), done)
            if len(self._pairs.road) > MOST_DRIVES:
                if length >= LONGEST_ROUND:
                    return
            else:
                self._prove(effort, length, lambda: done() or effort.over)
            length *= GROWTH

    def _prove(self, effort: Effort, length: int, done: Callable[[], bool]) -> None:
        """One round of linear relaxations, and then of integer programs."""
        search = self.search
        for _ in range(REFINEMENTS * search.is_large):
            if done():
                return
            effort.step()
            graph, prices = self._priced(RUNS * min(length, LONGEST_ROUND) ** 0.5, effort)
            if not self._cut(graph.flaws(prices.point.flow)[: len(self._cuts)]):
                break
        allowance = effort.deadline.at_most(PROGRAM_SECONDS * length)
        for _ in range(REFINEMENTS):
            if done() or (allowance.over and effort.limits.iterations is None):
                return
            graph, prices = self._priced(RUNS * search.is_large, effort)
            allowed = prices.within(search.cost)
            if done() or allowed[: len(graph.slot)].sum() > MOST_IN_A_PROGRAM * length**0.5:
                return
            seconds, nodes = effort.step(PROGRAM_SECONDS * length)
            found = graph.design.solve(allowed, seconds, nodes, effort.limits.gap / 2)
            if not found.infeasible:  # the best plan is a solution, so that is rounding at work
                self._floor = max(self._floor, min(found.bound, search.cost))
            if found.x is None:
                return
            routes = graph.routes(found.x)
            search.adopt(routes, effort.deadline)
            if found.optimal and search.cost - self._floor <= 1e-7 * search.cost:
                self._floor = search.cost  # they differ by the solver's tolerances
            self._cut(np.append(graph.flaws(found.x), graph.delays(routes)))
            if not found.optimal:
                return

    def _priced(self, runs: float, effort: Effort) -> tuple[Intervals, Prices]:
        search = self.search
        graph = Intervals(search.roads, search.cargo, self._pairs, self._cuts, self._span)
        prices = Prices(graph.design, effort.deadline)
        for _ in range(round(runs)):
            prices.improve(STEPS, effort.deadline)
        self._floor = max(self._floor, prices.bound)
        return graph, prices

    def _cut(self, cuts: Ints) -> bool:
        """Begin new slots at these cuts, and say whether that changed the graph."""
        finer = np.union1d(self._cuts, cuts)
        low, high = slot_ranges(self._pairs, finer, self._span)
        if len(finer) == len(self._cuts) or (high - low).sum() > MOST_DRIVES:
            return False
        self._cuts = finer
        return True
