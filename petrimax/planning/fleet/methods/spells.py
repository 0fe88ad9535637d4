"""Busy spells: the stretches of time in which vehicles are scarce, each searched on its own.

No two spells share a request, so lower bounds on their earliness add up to a bound for the fleet.
That sum is stronger than the fleet's Lagrangian bound: each term is rounded up to whole ticks, and
a spell is small enough for an integer program to raise it further. The terms also show where the
plan can still gain, and annealing works only there, so bad luck in one spell costs no other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from petrimax.core.search import BestSoFar, Deadline
from petrimax.planning.fleet.methods import annealing
from petrimax.planning.fleet.methods.lagrangian import Prices, find_prices, proven_ticks
from petrimax.planning.fleet.methods.proof import best_plan, finished, solve_program
from petrimax.planning.fleet.problem import Ints, Plan, Problem, assign_vehicles, timed, wishes

_SCARCE = 0.005  # in round trips: a lower price at a checkpoint is only noise of the pricing
_LARGEST_SHARE = 0.7  # a spell with a larger share of the requests is no easier than all of them
# A spell starts from the fleet's prices, and converges in this many rounds. A fleet with more
# requests than this has many spells, and each gets fewer rounds.
_PRICE_ROUNDS, _MANY_REQUESTS = 500, 1000
_TRIPS_A_STEP = 10  # setting up a run of annealing costs a step for this many trips of the fleet
_MARGIN = 1.5  # in longest round trips: how far annealing reaches beyond a spell, to make room
# In round trips: annealing first shakes a spell up, but only mends the borders of an optimal one.
_HEAT, _MENDING_HEAT = 0.1, 0.04
_MENDING_STEPS = 300  # for each request of the spell
# One program tries to raise a bound by this share of the gap, or of a round trip if that is more.
# A program that tries for more is far harder, and proves nothing if its time runs out.
_RISE_OF_GAP, _RISE_OF_TRIP = 0.25, 0.125


@dataclass(eq=False)
class _Spell:
    """The `requests` whose punctual trips are away at some time from `start` to `end`.

    `problem`, `prices` and `best` are about those requests, as if there were no others.
    """

    start: int
    end: int
    requests: Ints
    problem: Problem
    prices: Prices
    best: BestSoFar[Plan]


class Spells:
    """Improves the plan and the bound in `best`, one busy spell at a time."""

    def __init__(self, problem: Problem, best: BestSoFar[Plan], rng: np.random.Generator) -> None:
        self._problem, self._best, self._rng = problem, best, rng
        self._longest = int(problem.round_trip.max())
        self._spells: list[_Spell] = []
        self._prices: Prices  # the whole fleet's, from `find`
        self._nearest: Ints  # for each request, the index of the spell that is nearest in time

    def __bool__(self) -> bool:
        """Whether the fleet falls into spells that are easier than the whole."""
        return bool(self._spells)

    @property
    def most_loads(self) -> int:
        """The trips in the largest spell."""
        return max(len(spell.best.solution.request) for spell in self._spells)

    def find(self, prices: Prices, deadline: Deadline) -> None:
        """Take in the times at which vehicles have a price, or the plan lacks one."""
        self._prices = prices
        if not self._best.solution.too_soon:
            price = np.diff(prices.paid, axis=0).max(axis=1)
            scarce = prices.checkpoints[price > _SCARCE * self._problem.round_trip.mean()]
            self._grow([(time, time) for time in scarce.tolist()], deadline)

    def anneal(self, steps: int, deadline: Deadline) -> Iterator[None]:
        """Share these steps among the spells that may still gain, and yield after each spell."""
        spells = self._open()
        requests = left = sum(len(spell.requests) for spell in spells)
        for spell in spells:
            size, plan = len(spell.requests), self._best.solution
            if (share := steps * size // requests) * _TRIPS_A_STEP >= len(plan.request):
                self._anneal(spell, plan, share, _HEAT, deadline.share(size / left))
            left -= size
            yield

    def prove(self, deadline: Deadline) -> None:
        """Raise the spells' bounds in turn by integer programs, for as long as any rises."""
        too_hard: list[_Spell] = []
        while not finished(self._best) and not deadline.over:
            spells = [spell for spell in self._open() if spell not in too_hard]
            if not spells:
                return
            left = sum(len(spell.requests) for spell in spells)
            for spell in spells:
                if finished(self._best) or deadline.over:
                    return
                # Twice its fair share of the time, since most spells need far less than theirs.
                stage = deadline.share(min(1, 2 * len(spell.requests) / left))
                left -= len(spell.requests)
                if not self._raise_bound(spell, stage):
                    too_hard.append(spell)
            # Where a spell's optimum does not fit into the plan, its neighbours matter too.
            margin = (self._longest + 1) // 2
            solved = [spell for spell in self._open() if spell.best.quality.proven]
            if solved:
                self._grow([(s.start - margin, s.end + margin) for s in solved], deadline)

    def _open(self) -> list[_Spell]:
        """The spells near which the plan is more early than their bound, from the smallest up."""
        spells = [s for s in self._spells if self._early(s, self._best.solution) > s.best.bound]
        return sorted(spells, key=lambda spell: len(spell.requests))

    def _early(self, spell: _Spell, plan: Plan) -> int:
        """The earliness of the requests to which this is the nearest spell."""
        early = self._problem.latest[plan.request] - plan.depart
        return int(early[self._nearest[plan.request] == self._spells.index(spell)].sum())

    def _grow(self, times: list[tuple[int, int]], deadline: Deadline) -> None:
        """Widen and join the spells until they hold these times, and those that the plan lacks."""
        problem, plan = self._problem, self._best.solution
        back = problem.latest + problem.round_trip
        early = plan.only(plan.depart < problem.latest[plan.request])
        returns = early.depart + problem.round_trip[early.request]
        lacking = zip(returns.tolist(), (back[early.request] - 1).tolist(), strict=True)
        stretches: list[list[int]] = []
        for start, end in sorted([*times, *lacking, *((s.start, s.end) for s in self._spells)]):
            if stretches and start - stretches[-1][1] < self._longest:  # one trip may span both
                stretches[-1][1] = max(stretches[-1][1], end)
            else:
                stretches.append([start, end])
        groups = [np.flatnonzero((back > a) & (problem.latest <= b)) for a, b in stretches]
        if max(map(len, groups), default=0) > _LARGEST_SHARE * len(back):
            self._spells = []
            return
        self._spells = [
            self._spell(start, end, requests, deadline)
            for (start, end), requests in zip(stretches, groups, strict=True)
            if len(requests)
        ]
        # The spells' borders lie halfway between them, but no spell loses a request of its own.
        ends = np.array([(spell.start, spell.end) for spell in self._spells]).ravel()
        self._nearest = np.searchsorted(ends[1:-1:2] + ends[2::2], problem.latest + back)
        for index, spell in enumerate(self._spells):
            self._nearest[spell.requests] = index
        self._add_bounds()

    def _spell(self, start: int, end: int, requests: Ints, deadline: Deadline) -> _Spell:
        """A spell with its first bound, which is at least that of the spells that it replaces."""
        within = [spell for spell in self._spells if start <= spell.start and spell.end <= end]
        if len(within) == 1 and len(within[0].requests) == len(requests):
            within[0].start, within[0].end = start, end
            return within[0]
        problem = self._problem.only(requests)
        plan = self._part_of_plan(problem, requests)
        best = best_plan(problem, plan, int(sum(spell.best.bound for spell in within)))
        guess = self._prices.between(start, end)
        rounds = int(_PRICE_ROUNDS * min(1, _MANY_REQUESTS / len(self._problem.need)))
        prices = find_prices(problem, plan, rounds, deadline, guess)
        best.prove(proven_ticks(prices.bound))
        return _Spell(start, end, requests, problem, prices, best)

    def _part_of_plan(self, part: Problem, requests: Ints) -> Plan:
        plan = self._best.solution
        routes = plan.only(np.isin(plan.request, requests)).routes(len(part.capacity))
        return timed(part, [np.searchsorted(requests, route).tolist() for route in routes])

    def _add_bounds(self) -> None:
        self._best.prove(sum(spell.best.bound for spell in self._spells))

    def _anneal(
        self, spell: _Spell, start: Plan, steps: int, heat: float, deadline: Deadline
    ) -> None:
        problem, best = self._problem, self._best
        own = self._nearest[start.request] == self._spells.index(spell)
        early = start.depart[own & (start.depart < problem.latest[start.request])]
        margin = int(_MARGIN * self._longest)
        first = int(early.min(initial=spell.start - self._longest // 2))
        window = first - margin, int(early.max(initial=spell.end)) + margin
        for plan in annealing.plans(
            problem, start, self._prices, steps, heat, self._rng, deadline, window
        ):
            best.offer(plan)
            if finished(best) or self._early(spell, best.solution) <= spell.best.bound:
                return

    def _raise_bound(self, spell: _Spell, deadline: Deadline) -> bool:
        """Solve one program, and take its plan if it has one. False if it led nowhere."""
        problem, best, bound = self._problem, spell.best, spell.best.bound
        best.offer(self._part_of_plan(spell.problem, spell.requests))
        rise = max(_RISE_OF_GAP * (best.value - bound), _RISE_OF_TRIP * problem.round_trip.mean())
        below = int(bound) + max(1, int(rise))
        solve_program(spell.problem, best, spell.prices, deadline, below=below)
        self._add_bounds()
        if best.value < self._early(spell, self._best.solution):
            plan = self._best.solution
            trips = wishes(problem, plan.only(~np.isin(plan.request, spell.requests)))
            own = wishes(spell.problem, best.solution)
            trips += [(int(spell.requests[r]), kind, time) for r, kind, time in own]
            self._best.offer(joined := assign_vehicles(problem, trips))
            if best.value < self._early(spell, self._best.solution):
                steps = _MENDING_STEPS * len(spell.requests)
                self._anneal(spell, joined, steps, _MENDING_HEAT, deadline)
        return best.quality.proven or best.bound >= below
