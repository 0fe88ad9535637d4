"""Search for the round with the best rate, over its number of lots and the rule that builds it.

Every priority rule, and a short beam search, is tried on small rounds. The best rules then have
their rounds doubled while the rate improves, and a pattern search closes in on the best size. The
search makes no random choice.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from math import inf

from petrimax.core.search import OutOfTimeError, Quality
from petrimax.planning.plant.methods.beam_search import BeamSearch
from petrimax.planning.plant.methods.bounds import Bounds, Pace
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.priority_rules import Rule, dispatch, rules
from petrimax.planning.plant.methods.rounds import Round, early_returns, repeat
from petrimax.planning.plant.methods.timeline import Move, Timeline
from petrimax.planning.plant.problem import Counts, times

MOST_RUNS_IN_ROUND = 4000  # the gain from a larger round shrinks, while its cost does not
_SMALL_ROUND = 60  # runs; up to here it is cheap to try every rule, and the beam search too
_SIZES = (1, 2, 3, 4, 6, 8, 12)  # lots; each is up to twice the last, so few are searched
_BEAM_STEPS = 1500  # for one round; many are searched, so each gets a small part of the effort
_CLOSE = 1.02  # a period within this factor of another is worth growing, or not worth searching
_LARGE_ROUND = 32  # lots; from here on, each doubling gains about half as much as the last
_WORK_PER_STEP, _WORK_PER_RUN = 100, 10  # the cost of a beam step, and of timing a run, in visits


class RoundSearch:
    """The rounds tried so far.

    A plain round starts every run as early as it can. One that is ``postponed`` holds runs back so
    that their product keeps. With ``plain_too``, the best plain round is sought as well.
    """

    def __init__(
        self,
        pace: Pace,
        lot: Counts,
        effort: Effort,
        least: Fraction,
        *,
        most_lots: int = MOST_RUNS_IN_ROUND,
        plain_too: bool = False,
        gap: float = 0.0,
    ) -> None:
        self.rounds: list[Round] = []
        self.most_lots = max(1, min(most_lots, MOST_RUNS_IN_ROUND // sum(lot)))
        self._pace, self._recipe, self._lot = pace, pace.recipe, lot
        self._effort, self._least, self._plain_too, self._gap = effort, least, plain_too, gap
        self._most_work = inf
        # Many rules lead to the same runs, and a size is scored again and again.
        self._try, self._variants = cache(self._rounds_of_rule), cache(self._rounds_of_runs)

    def best(self, *, plain: bool = False) -> Round | None:
        """The fastest round within the limits; of equals, the smallest and freshest."""
        return min(
            self._within(self.rounds, plain),
            key=lambda found: (found.per_lot, found.lots, found.postponed, max(found.charge)),
            default=None,
        )

    def explore(self, work: float) -> bool:
        """Try rounds for at most ``work``, as `Effort` counts it. False if it stopped early."""
        self._most_work = self._effort.work + work
        with self._effort.deadline.stoppable(lambda: self.best() is not None):
            self._explore()
            return True
        return False

    def _explore(self) -> None:
        """Try every rule on small rounds, then let the best rules' rounds grow."""
        every = rules(self._pace, self._lot)
        sizes = [
            n
            for n in _SIZES[:5]
            if n <= min(self.most_lots, max(1, _SMALL_ROUND // sum(self._lot)))
        ]
        for lots in sizes:
            self._effort.deadline.report("Trying small rounds", 0.05 * lots)
            for rule in every:
                self._try(rule, lots)
            if lots <= 3 or not self.best():
                # A single lot that no rule can make is the best hope of any round at all.
                self._search(lots, _BEAM_STEPS * (1 if self.best() or lots > 1 else 10))
            if (best := self.best(plain=self._plain_too)) and best.per_lot <= self._least:
                return
        # A rule shows its worth on larger rounds than are tried above.
        trial = min(self.most_lots, max(2, 2 * _SMALL_ROUND // sum(self._lot)))
        ranked = sorted(
            every, key=lambda rule: (self._score(rule, trial), self._score(rule, sizes[-1]))
        )
        # Grow the best rule that limits its stock, and the best that does not.
        leaders = {rule.stock_limit is None: rule for rule in reversed(ranked)}
        for done, rule in enumerate(leaders.values()):
            self._effort.deadline.report("Growing the best rounds", 0.4 + 0.3 * done)
            if (
                rule is ranked[0]
                or self._score(rule, trial) <= self._score(ranked[0], trial) * _CLOSE
            ):
                self._grow(rule, plain=False)
                if self._plain_too:
                    self._grow(rule, plain=True)

        self._search_larger()

    def _search_larger(self) -> None:
        """Where the rules leave a wide gap, search larger rounds until two gain nothing."""
        misses = 0
        largest = min(self.most_lots, 3 * _SMALL_ROUND // sum(self._lot))
        for lots in _SIZES[1:]:
            best = self.best()
            if lots > largest or misses == 2 or not best or best.per_lot <= self._least * _CLOSE:
                return
            if lots > best.lots:
                self._effort.deadline.report("Searching larger rounds", 0.9)
                self._search(lots, 3 * _BEAM_STEPS)
                misses = misses + 1 if self.best() is best else 0

    def _grow(self, rule: Rule, *, plain: bool) -> None:
        """Double the round while that pays, then close in on the best size."""
        score = partial(self._score, rule, plain=plain)
        best, lots = 1, 2
        while lots <= min(self.most_lots, 4 * best) and score(best) > self._least:
            if score(lots) < score(best):
                best, leader = lots, self.best(plain=plain)
                if leader and lots >= _LARGE_ROUND and score(best) > leader.per_lot:
                    return  # this rule can no longer catch up
            elif score(lots) == inf:
                break
            lots *= 2
        if 2 * best > max(_LARGE_ROUND, self.most_lots) and score(self.most_lots) < score(best):
            return  # nothing limits the size, and the largest round is the best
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

    def _rounds_of_rule(self, rule: Rule, lots: int) -> list[Round]:
        """The rule's rounds when it ignores durability and, if those spoil, when it heeds it."""
        counts, found = times(self._lot, lots), []
        for recipe in (self._recipe.imperishable, self._recipe):
            if line := dispatch(recipe, self._pace, counts, rule, self._effort):
                found += self._variants(tuple(line.moves), lots)
            if (
                rule.stock_limit is None
                or recipe is self._recipe
                or any(self._within(found, False))
            ):
                break
        return found

    def _search(self, lots: int, steps: int) -> None:
        # A campaign is not yet a round, so this search's answer must not count as one.
        effort = Effort(self._effort.deadline, has_answer=True)
        search = BeamSearch(Bounds(self._pace, times(self._lot, lots)), effort)
        search.run(steps)
        self._effort.work += _WORK_PER_STEP * steps
        if line := search.shortest:
            self._variants(tuple(line.moves), lots)

    def _rounds_of_runs(self, moves: tuple[Move, ...], lots: int) -> list[Round]:
        """The rounds that a campaign gives, with units handed back ever earlier while that pays."""
        found = self.rounds_of(moves, lots)
        for changed in early_returns(self._recipe, list(moves)):
            rounds = self.rounds_of(changed, lots)
            if not rounds or (found and rounds[0].period >= min(r.period for r in found)):
                break
            found += rounds
        self.rounds += found
        self._effort.has_answer |= any(self._within(found, False))
        periods = (r.per_lot for r in self._within(found, self._plain_too))
        if self._gap and any(Quality(p, self._least).gap <= self._gap for p in periods):
            raise OutOfTimeError  # good enough, which ends `explore` as a limit does
        return found

    def rounds_of(self, moves: Sequence[Move], lots: int) -> list[Round]:
        """The plain round and, if a product spoils in it, the postponed one."""
        found: list[Round] = []
        for recipe in (self._recipe.imperishable, self._recipe):
            self._effort.check()
            if self._effort.work > self._most_work and self.best():
                raise OutOfTimeError
            line = Timeline(recipe, times(self._lot, lots))
            if not line.extend(moves):
                break
            found.append(repeat(line, lots, postponed=bool(found)))
            self._effort.work += 2 * line.work + _WORK_PER_RUN * len(moves)
            if found[-1].keeps(self._recipe):
                break
        return found
