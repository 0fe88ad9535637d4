"""Iterative beam search over the order of runs, with bounds and a dominance rule.

A node is a partial schedule, and a child adds one run that involves a choice. Each layer keeps the
``width`` nodes with the lowest bounds, and each pass is wider than the last. The lowest bound among
the nodes left out is a bound on the optimum, so a pass that leaves none out is a proof.

Two nodes compare if they have done the same runs and have the same stage last on each unit.
Max-plus systems are monotone, so the one that is nowhere later dominates the other. That can fail
where a later run may still postpone an earlier one, to keep its product fresh. A pass with
``strict`` dominance therefore also compares the nodes with each such run at its latest.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from operator import attrgetter, itemgetter, le

from petrimax.core.search import BestSoFar
from petrimax.planning.plant.methods.bounds import Bounds, Pace
from petrimax.planning.plant.methods.branching import Branching
from petrimax.planning.plant.methods.effort import VISITS_PER_STEP, Effort
from petrimax.planning.plant.methods.priority_rules import dispatch, rules
from petrimax.planning.plant.methods.timeline import NONE, Timeline
from petrimax.planning.plant.problem import Counts, Recipe

_MOST_RUNS_HELD = 4_000_000  # over all nodes of one layer; about 200 MB
_MOST_POSTPONEMENTS = 3  # a node that postpones its stock on and on is most likely a dead end
_LEAST_GROWTH, _MOST_GROWTH = 1.3, 4.0  # of the width; a barely wider pass finds nothing new
# So many of each take about as long as one step, which keeps steps in proportion to time.
_STAGES_BOUNDED, _RUNS_UPDATED, _RUNS_COPIED = 8, 30, 1000
_NO_HORIZON = 10**400  # stands for infinity among whole numbers too large for a float


class BeamSearch:
    """``best`` holds the shortest campaign found and a bound, which is infinite if none exists."""

    def __init__(self, bounds: Bounds, effort: Effort, gap: float = 0.0) -> None:
        self.best: BestSoFar[Timeline] = BestSoFar(
            attrgetter("makespan"), bound=bounds.least, gap=gap
        )
        self._bounds, self._effort, self._recipe = bounds, effort, bounds.recipe
        self._branching = Branching(bounds.recipe)
        self._steps = self._allowed = 0.0
        self._latest_pass = (1, False)  # its width, and whether it was strict

    @property
    def shortest(self) -> Timeline | None:
        return self.best.solution if self.best.found else None

    def offer(self, line: Timeline | None) -> None:
        """Keep a campaign if it is the shortest yet. From then on the deadline holds."""
        self._effort.has_answer |= self.best.offer(line)

    def run(self, steps: float, *, first_only: bool = False) -> None:
        """Search for about ``steps`` more steps. A step is the making of one small node."""
        self._steps, self._allowed = 0, steps
        width, strict = self._latest_pass
        while not self.best.settled and width * sum(self._bounds.counts) <= _MOST_RUNS_HELD:
            if first_only and self.best.found:
                return
            before, self._latest_pass = self._steps, (width, strict)
            if (outcome := self._pass(width, strict)) is None:
                return
            left_out, sound = outcome
            if sound:
                self.best.prove(min(left_out, self.best.value))
            if left_out >= self.best.value:
                strict = True  # the beam was wide enough, so only dominance is in doubt
            elif (affordable := (steps - self._steps) / (self._steps - before + 1)) < _LEAST_GROWTH:
                return
            else:
                width = int(width * min(_MOST_GROWTH, affordable)) + 1

    def _pass(self, width: int, strict: bool) -> tuple[float, bool] | None:
        """The lowest bound of a node left out of the beam, and whether all dominance was sound.

        It is None if the steps run out first.
        """
        root = Timeline(self._recipe, self._bounds.counts)
        layer = [root] if self._branching.follow(root) else []
        horizon = self.best.solution.makespan if self.best.found else _NO_HORIZON
        left_out, sound = inf, True
        for _ in range(sum(root.counts[s] for s in self._branching.stages)):
            done = self._steps / (self._allowed + 1)
            self._effort.deadline.report(f"Searching with a beam of width {width}", done)
            ranked: list[tuple[tuple[bool, int, int], Timeline]] = []
            for line in layer:
                self._effort.check()
                if self._steps > self._allowed:
                    return None
                ranked += self._children(line, horizon)
            ranked.sort(key=itemgetter(0))
            fronts: dict[object, list[list[int]]] = {}
            layer = []
            for position, (_, line) in enumerate(ranked):
                if len(layer) == width:
                    left_out = min(left_out, *(rank[1] for rank, _ in ranked[position:]))
                    break
                self._effort.check()
                state, units = self._state(line)
                times = self._times(line, units, line.start, strict)
                if strict:
                    times += self._latest_times(line, units, horizon)
                front = fronts.setdefault(state, [])
                if not any(all(map(le, other, times)) for other in front):
                    front.append(times)
                    layer.append(line)
                elif sound and not strict:
                    sound = all(latest <= 0 for _, latest in self._postponable(line, horizon))
        for line in layer:
            if len(line.start) == sum(line.counts):
                relaxed = Timeline(self._recipe, line.counts)  # free of the order in time
                relaxed.extend(line.moves)
                self.offer(relaxed)
                self._steps += relaxed.work / VISITS_PER_STEP
        return left_out, sound

    def _children(
        self, line: Timeline, horizon: int
    ) -> Iterator[tuple[tuple[bool, int, int], Timeline]]:
        """The children that may still end before ``horizon``, each behind the key that ranks it."""
        bounds, branching = self._bounds, self._branching
        for move in branching.moves(line):
            child = line.copy()
            if child.add(move, in_time=True) and branching.follow(child):
                for postponed in range(_MOST_POSTPONEMENTS + 1):
                    least, total, heads = bounds.estimate(child, branching.stages)
                    stuck = postponed == _MOST_POSTPONEMENTS
                    if stuck or least >= horizon or not bounds.postpone_stock(child, heads):
                        break
                self._steps += postponed / 2  # a further bound is half the cost of a node
                if least < horizon:
                    yield (stuck, least, total), child
            self._steps += (
                max(1, len(child.counts) / _STAGES_BOUNDED)
                + child.work / _RUNS_UPDATED
                + len(child.start) / _RUNS_COPIED
            )

    def _state(self, line: Timeline) -> tuple[object, list[int]]:
        """What must be equal for two nodes to compare, and their units in a matching order."""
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
        self, line: Timeline, units: list[int], start: Sequence[int], strict: bool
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
                floor = 0 if strict else drawn - recipe.time[stage]
                times.append(drawn)
                stock = runs[line.drawn[stage] // recipe.batch[stage] :]
                times += [max(floor, start[run]) for run in stock]
        return times

    def _postponable(self, line: Timeline, horizon: int) -> Iterator[tuple[int, int]]:
        """Each run that a later one may postpone, and the latest start that it may be given."""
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

    def _latest_times(self, line: Timeline, units: list[int], horizon: int) -> list[int]:
        """The `_times` again for each run of `_postponable`, with that run at its latest."""
        times = []
        for run, latest in self._postponable(line, horizon):
            start, line.work = line.start[:], 0
            if latest > start[run]:
                start[run] = latest
                line.settle(start, run)
            times += self._times(line, units, start, True)
            self._steps += 0.2 + line.work / _RUNS_UPDATED  # comparing costs a fifth of a node
        return times


def any_campaign(recipe: Recipe, counts: Counts, steps: float, effort: Effort) -> BeamSearch:
    """Try the priority rules and then the beam search, and stop at the first campaign found."""
    pace = Pace(recipe)
    search = BeamSearch(Bounds(pace, counts), effort)
    campaigns = (dispatch(recipe, pace, counts, rule, effort) for rule in rules(pace, counts))
    search.offer(next(filter(None, campaigns), None))
    search.run(steps, first_only=True)
    return search
