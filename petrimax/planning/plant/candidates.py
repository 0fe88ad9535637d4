"""Look for the round with the best rate, over its size and the rule that builds it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from math import inf

from petrimax.planning.plant.bounds import Bounds, Pace
from petrimax.planning.plant.budget import Budget, OutOfTimeError
from petrimax.planning.plant.dispatch import Rule, dispatch, rules
from petrimax.planning.plant.recipe import Counts, times
from petrimax.planning.plant.rounds import Round, early_returns, repeat
from petrimax.planning.plant.search import Search
from petrimax.planning.plant.timeline import Move, Timeline

MOST_RUNS_IN_ROUND = 4000
_SMALL_ROUND = 60  # runs; up to here every rule is tried, and the search too
_SEARCH_STEPS = 1500


class Candidates:
    """The rounds tried so far. A plain round starts every run as early as it can; one that is
    ``postponed`` holds runs back so that their product keeps."""

    def __init__(
        self, pace: Pace, lot: Counts, budget: Budget, most_lots: int, least: Fraction
    ) -> None:
        self.rounds: list[Round] = []
        self.most_lots = max(1, min(most_lots, MOST_RUNS_IN_ROUND // sum(lot)))
        self._pace, self._recipe, self._lot = pace, pace.recipe, lot
        self._budget, self._least = budget, least
        self._most_work = inf
        self._by_rule: dict[tuple[Rule, int], list[Round]] = {}
        self._by_moves: dict[tuple[Move, ...], list[Round]] = {}

    def best(self, *, plain: bool = False) -> Round | None:
        """The fastest round within the limits; of equals, the smallest and freshest."""
        return min(
            self._within(self.rounds, plain),
            key=lambda found: (found.per_lot, found.lots, found.postponed, max(found.charge)),
            default=None,
        )

    def explore(self, work: float, *, plain_too: bool) -> bool:
        """Try rounds for at most ``work``, as `Budget` counts it. False if that cut it short."""
        self._most_work = self._budget.work + work
        try:
            self._explore(plain_too)
        except OutOfTimeError:
            return False
        return True

    def _explore(self, plain_too: bool) -> None:
        """Try every rule on small rounds, then let the best rules' rounds grow."""
        every = rules(self._pace, self._lot)
        sizes = [n for n in (1, 2, 3, 4, 6) if n == 1 or n * sum(self._lot) <= _SMALL_ROUND]
        sizes = [n for n in sizes if n <= self.most_lots]
        for lots in sizes:
            self._budget.report("Trying small rounds", 0.05 * lots)
            for rule in every:
                self._try(rule, lots)
            if lots <= 3 or not self.best():
                self._search(lots, _SEARCH_STEPS * (1 if self.best() or lots > 1 else 10))
            if self._is_unbeatable(plain_too):
                return
        # A rule shows its worth on larger rounds than are tried above.
        trial = min(self.most_lots, max(2, 2 * _SMALL_ROUND // sum(self._lot)))
        ranked = sorted(
            every, key=lambda rule: (self._score(rule, trial), self._score(rule, sizes[-1]))
        )
        leads = {rule.lead is None: rule for rule in reversed(ranked)}
        for done, rule in enumerate(leads.values()):
            self._budget.report("Growing the best rounds", 0.4 + 0.3 * done)
            if (
                rule is ranked[0]
                or self._score(rule, trial) <= self._score(ranked[0], trial) * 1.02
            ):
                self._grow(rule, plain=False)
                if plain_too:
                    self._grow(rule, plain=True)

        self._search_larger()

    def _search_larger(self) -> None:
        """Where the rules leave a wide gap, search larger rounds until two gain nothing."""
        misses = 0
        for lots in (2, 3, 4, 6, 8, 12):
            best = self.best()
            if best is None or best.per_lot <= self._least * 1.02 or misses == 2:
                return
            if lots > self.most_lots or lots * sum(self._lot) > 3 * _SMALL_ROUND:
                return
            if lots > best.lots:
                self._budget.report("Searching larger rounds", 0.9)
                self._search(lots, 3 * _SEARCH_STEPS)
                misses = misses + 1 if self.best() is best else 0

    def _is_unbeatable(self, plain: bool) -> bool:
        best = self.best(plain=plain)
        return best is not None and best.per_lot <= self._least

    def _grow(self, rule: Rule, *, plain: bool) -> None:
        """Double the round while that pays, then close in on the best size."""
        score = partial(self._score, rule, plain=plain)
        best, lots = 1, 2
        while lots <= min(self.most_lots, 4 * best) and score(best) > self._least:
            if score(lots) < score(best):
                best, leader = lots, self.best(plain=plain)
                if leader and lots >= 32 and score(best) > leader.per_lot:
                    return  # gains halve with each doubling, so this rule is out of the running
            elif score(lots) == inf:
                break
            lots *= 2
        if best > 16 and 2 * best > self.most_lots:  # nothing limits the size: it gains ever less
            if score(self.most_lots) < score(best):
                return
        step = max(1, best // 2)
        while score(best) < inf:
            offsets = (step, -step) if step > 1 else (1, -1, 2, -2)
            near = [best + offset for offset in offsets if 1 <= best + offset <= self.most_lots]
            better = next((lots for lots in near if score(lots) < score(best)), None)
            if better is None and step == 1:
                return
            best, step = better or best, max(1, step // 2)

    def _score(self, rule: Rule, lots: int, plain: bool = False) -> Fraction | float:
        within = self._within(self._try(rule, lots), plain)
        return min((found.per_lot for found in within), default=inf)

    def _within(self, rounds: list[Round], plain: bool) -> Iterator[Round]:
        return (r for r in rounds if not (plain and r.postponed) and r.keeps(self._recipe))

    def _try(self, rule: Rule, lots: int) -> list[Round]:
        if (rule, lots) not in self._by_rule:
            counts, found = times(self._lot, lots), []
            for recipe in (self._recipe.ageless, self._recipe):
                if line := dispatch(recipe, self._pace, counts, rule, self._budget):
                    found += self._variants(line, lots)
                if rule.lead is None or self._recipe.ageless is self._recipe:
                    break
                if any(self._within(found, False)):
                    break
            self._by_rule[rule, lots] = found
        return self._by_rule[rule, lots]

    def _search(self, lots: int, steps: int) -> None:
        search = Search(Bounds(self._pace, times(self._lot, lots)), self._budget)
        armed, self._budget.armed = self._budget.armed, True
        search.run(steps)
        self._budget.armed = armed  # a campaign is not yet a round
        self._budget.work += 100 * steps
        if search.best is not None:
            self._variants(search.best, lots)

    def _variants(self, line: Timeline, lots: int) -> list[Round]:
        """The rounds that a campaign gives, with units handed back ever earlier while that pays."""
        key = tuple(line.moves)
        if key not in self._by_moves:
            found = self._by_moves[key] = self._timed(line.moves, lots)
            for moves in early_returns(self._recipe, line.moves):
                rounds = self._timed(moves, lots)
                if not rounds or (found and rounds[0].period >= min(r.period for r in found)):
                    break
                found += rounds
            self.rounds += found
            self._budget.armed = self._budget.armed or any(self._within(found, False))
        return self._by_moves[key]

    def _timed(self, moves: list[Move], lots: int) -> list[Round]:
        """The plain round and, if a product spoils in it, the postponed one."""
        found: list[Round] = []
        for recipe in (self._recipe.ageless, self._recipe):
            self._budget.check()
            if self._budget.work > self._most_work and self.best():
                raise OutOfTimeError
            line = Timeline(recipe, times(self._lot, lots))
            if not line.extend(moves):
                break
            found.append(repeat(line, lots, postponed=bool(found)))
            self._budget.work += 2 * line.work + 10 * len(moves)
            if found[-1].keeps(self._recipe):
                break
        return found
