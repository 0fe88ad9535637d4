"""Search the orders of runs with an ever wider beam, until none is left out or the effort is spent.

Beginnings with the same runs done, and the same stage last on each unit, are in the same mode.
Max-plus systems are monotone, so of two such beginnings the one that is nowhere later wins.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from operator import itemgetter, le

from petrimax.planning.plant.bounds import Bounds
from petrimax.planning.plant.budget import Budget, OutOfTimeError
from petrimax.planning.plant.choices import Choices
from petrimax.planning.plant.timeline import NONE, Timeline

_MOST_RUNS_HELD = 4_000_000  # over all beginnings of one layer; about 200 MB
_MOST_DRAGS = 3  # a beginning that drags itself on and on is most likely a dead end
_FAR = 10**400


class Search:
    """``best`` is the shortest campaign found, and ``least`` a bound on all; inf if none exists."""

    def __init__(self, bounds: Bounds, budget: Budget) -> None:
        self.best: Timeline | None = None
        self.least: float = bounds.least
        self._bounds, self._budget = bounds, budget
        self._recipe = bounds.recipe
        self._choices = Choices(bounds.recipe)
        self._steps = self._allowed = 0.0
        self._beam = (1, False)  # the width and care of the latest pass

    @property
    def makespan(self) -> float:
        return inf if self.best is None else self.best.makespan

    @property
    def is_settled(self) -> bool:
        return self.least >= self.makespan

    def offer(self, line: Timeline | None) -> None:
        if line is not None and line.makespan < self.makespan:
            self.best = line
            self._budget.armed = True

    def run(self, steps: float, *, first_only: bool = False) -> None:
        """Try about ``steps`` more beginnings, at most."""
        self._steps, self._allowed = 0, steps
        runs = sum(self._bounds.counts)
        width, careful = self._beam
        while not self.is_settled and width * runs <= _MOST_RUNS_HELD:
            if first_only and self.best is not None:
                return
            before, self._beam = self._steps, (width, careful)
            try:
                left_out, doubtful = self._sweep(width, careful)
            except OutOfTimeError:
                if self._steps <= steps:
                    raise
                return
            if not doubtful:
                self.least = max(self.least, min(left_out, self.makespan))
            if left_out >= self.makespan:
                careful = True
                continue
            growth = min(4.0, (steps - self._steps) / (self._steps - before + 1))
            if growth < 1.3:
                return
            width = int(width * growth) + 1

    def _sweep(self, width: int, careful: bool) -> tuple[float, bool]:
        """One pass. Returns the least bound among the beginnings that the beam left out, and
        whether one was dropped for a rival that a back arc might yet have made later."""
        root = Timeline(self._recipe, self._bounds.counts)
        layer = [root] if self._choices.follow(root) else []
        horizon = _FAR if self.best is None else self.best.makespan
        left_out, doubtful = inf, False
        for _ in range(sum(root.counts[s] for s in self._choices.stages)):
            self._budget.report(
                f"Searching with a beam of {width}", self._steps / (self._allowed + 1)
            )
            ranked = sorted(self._children(layer, horizon), key=itemgetter(0))
            fronts: dict[object, list[list[int]]] = {}
            layer = []
            for position, (_, line) in enumerate(ranked):
                if len(layer) == width:
                    left_out = min(left_out, *(rank[1] for rank, _ in ranked[position:]))
                    break
                self._budget.check()
                mode, units = self._mode(line)
                times = self._times(line, units, line.start, careful)
                if careful:
                    times += self._reach(line, units, horizon)
                front = fronts.setdefault(mode, [])
                if any(all(map(le, other, times)) for other in front):
                    doubtful = doubtful or (not careful and self._may_slip(line, horizon))
                else:
                    front.append(times)
                    layer.append(line)
        for line in layer:
            if len(line.start) == sum(line.counts):
                relaxed = Timeline(self._recipe, line.counts)  # free of the order in time
                relaxed.extend(line.moves)
                self.offer(relaxed)
                self._steps += relaxed.work / 6
        return left_out, doubtful

    def _children(
        self, layer: list[Timeline], horizon: int
    ) -> Iterator[tuple[tuple[bool, int, int], Timeline]]:
        for line in layer:
            self._budget.check()
            if self._steps > self._allowed:
                raise OutOfTimeError
            for move in self._choices.moves(line):
                child = line.copy()
                if child.add(move, in_time=True) and self._choices.follow(child):
                    least, total, heads = self._bounds.estimate(child, self._choices.stages)
                    drags = 0
                    while (
                        drags < _MOST_DRAGS and least < horizon and self._bounds.drag(child, heads)
                    ):
                        least, total, heads = self._bounds.estimate(child, self._choices.stages)
                        drags += 1
                    self._steps += drags / 2
                    if least < horizon:
                        yield (drags == _MOST_DRAGS, least, total), child
                self._steps += (
                    max(1, len(child.counts) / 8) + child.work / 30 + len(child.start) / 1000
                )

    def _mode(self, line: Timeline) -> tuple[object, list[int]]:
        """What must be equal for two beginnings to compare, and their units in a matching order."""
        keys, order = [], []
        for pool in self._recipe.pools:
            slots = []
            for unit in pool:
                run = line.last[unit]
                stage, time = (NONE, 0) if run == NONE else (line.moves[run][0], line.start[run])
                slots.append((stage, line.full[unit], time, unit))
            for stage, full, _, unit in sorted(slots):
                keys += [stage, full]
                order.append(unit)
        return (*map(len, line.runs), *keys), order

    def _times(
        self, line: Timeline, units: list[int], start: Sequence[int], careful: bool
    ) -> list[int]:
        """Every time that a later run may have to wait for."""
        recipe, times = self._recipe, [start[line.latest]]
        for unit in units:
            if (run := line.last[unit]) != NONE:
                end = start[run] + recipe.time[line.moves[run][0]]
                emptied = line.emptied[unit]
                times.append(end if emptied == NONE else max(end, start[emptied]))
        for stage, runs in enumerate(line.runs):
            if not runs:
                continue
            times.append(start[runs[-1]])
            if line.drawn[stage] < line.demand[stage]:
                drawn = 0 if line.last_draw[stage] == NONE else start[line.last_draw[stage]]
                # A batch that was ready by the last draw holds up no later draw.
                floor = 0 if careful else drawn - recipe.time[stage]
                times.append(drawn)
                stock = runs[line.drawn[stage] // recipe.batch[stage] :]
                times += [max(floor, start[run]) for run in stock]
        return times

    def _slips(self, line: Timeline, horizon: int) -> Iterator[tuple[int, int]]:
        """Each run that a later one may drag along, and the latest start it may be dragged to."""
        recipe = self._recipe
        for stage, runs in enumerate(line.runs):
            if line.drawn[stage] == line.demand[stage]:
                continue
            limits = [recipe.durability[stage], recipe.storage[stage]]
            limits += [-recipe.overlap[c] for c, _ in recipe.consumers[stage] if recipe.no_wait[c]]
            if waits := [limit for limit in limits if limit is not None]:
                tail = min(
                    self._bounds.tails[c][-1] for c, _ in recipe.consumers[stage] if line.counts[c]
                )
                for run in runs[line.drawn[stage] // recipe.batch[stage] :]:
                    yield run, horizon - tail - recipe.time[stage] - min(waits)

    def _may_slip(self, line: Timeline, horizon: int) -> bool:
        return any(latest > 0 for _, latest in self._slips(line, horizon))

    def _reach(self, line: Timeline, units: list[int], horizon: int) -> list[int]:
        """The `_times` again for each run of `_slips`, were it dragged all the way."""
        times = []
        for run, latest in self._slips(line, horizon):
            start, line.work = line.start[:], 0
            if latest > start[run]:
                start[run] = latest
                line.settle(start, run)
            times += self._times(line, units, start, True)
            self._steps += 0.2 + line.work / 30
        return times
