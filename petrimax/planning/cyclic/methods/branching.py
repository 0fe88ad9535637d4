"""Branch and bound on the heights of the disjunctive arcs, which proves a cycle time least.

For two activities of one unit, the choice is how many cycles lie between them (Hanen's recurrent
job shop). With time counted in cycles, each rule becomes linear in 1/λ. Within a narrow range of λ,
every arc therefore has a least weight, and longest paths with those weights rule heights out. The
ranges are split until each is refuted or gives a better plan, as windows can allow one cycle time
and forbid a longer one. A resource with several units needs an assignment of successors whose
heights add up to no more than its units.

The weights are whole numbers that are rounded down, and each order that is reached is judged
exactly, so a proof rests on no floating point. The search restarts with a growing number of nodes,
follows the best plan, and branches first where it has failed most (dom/wdeg).
"""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np

from petrimax.core.search import BestSoFar
from petrimax.kernels.components import strong_components
from petrimax.planning.cyclic.methods import branching_kernels as kernels
from petrimax.planning.cyclic.methods.effort import Effort
from petrimax.planning.cyclic.methods.plan import Plan, attempt
from petrimax.planning.cyclic.problem import Arc, Link, Problem

# Beyond these, the table of longest paths takes longer to fill than a search can wait.
MOST_TRANSITIONS, MOST_CHOICES = 400, 30_000
FINEST, COARSEST = 2**44, 2**20  # parts of a cycle; with fewer, rounding would hide too much
# A range is split down to this share of its cycle time, or to the smaller one while it yields
# orders that fail the exact check. Both were chosen by trial on plating lines.
NARROW, NARROWEST = Fraction(1, 50), Fraction(1, 1000)
KEPT_BLAME = 0.98  # at each restart; forgetting faster made proofs of plating lines longer
DEPTH = 0.35  # the chance that a neighbourhood is searched in the highest range that is left
LEAF_NODES = 100  # the nodes that take about as long as judging one order
PROBES, PROBE_SHARE = 3, 8  # tries at a higher bound in a round, each with 1/8 of its nodes
LEAST_PERIOD = Fraction(1, 1024)  # where the search begins, with no proof, if the bound is 0

Range = tuple[Fraction, Fraction]


def is_small(problem: Problem) -> bool:
    """Whether branching is worth starting."""
    choices = sum(len(problem.members[resource]) ** 2 // 2 for resource in problem.free)
    return problem.size <= MOST_TRANSITIONS and choices <= MOST_CHOICES


class Branching:
    """Improves ``best`` and its bound, one `round` at a time, while any of ``ranges`` is open."""

    def __init__(self, problem: Problem, best: BestSoFar[Plan], effort: Effort) -> None:
        self.problem, self.best, self.effort = problem, best, effort
        self._random = np.random.default_rng(effort.limits.seed)
        self._single = [r for r in problem.free if problem.resources[r].units == 1]
        self._pools = [r for r in problem.free if problem.resources[r].units > 1]
        self._find_parts()
        self._choices = [arc for r in self._single for arc in self._pair_arcs(r)]
        self._pairs, rows = len(self._choices), []
        for r in self._pools:
            rows.append((len(self._choices), len(problem.members[r]), problem.resources[r].units))
            for before, after in product(problem.members[r], repeat=2):
                tail, head, time, height, _ = problem.arc(Link(before, after, 0))
                self._choices += [Arc(tail, head, time, height, 0)]
                self._choices += [Arc(head, tail, -time, -height, -1)]
        self._pool_rows = np.array(rows, np.int64).reshape(-1, 3)
        self._blame = np.ones(len(self._choices) // 2)
        self._trail = np.zeros((0, 2), np.int64)
        self.work = problem.size**2 + 4 * len(self._choices) + sum(2 * c**3 for _, c, _ in rows)

        bound = Fraction(best.bound) * problem.grid.scale
        self._proves, self._least = bound > 0, bound or LEAST_PERIOD
        arcs = self._choices + self._fixed
        self._ends = np.array([arc[:2] for arc in arcs], np.int64).T.copy()
        # The last weights and the last guide, each after what it was worked out for.
        self._weighed: tuple[Range | None, np.ndarray] = None, np.zeros(0)
        self._guided: tuple[Plan | None, np.ndarray] = None, np.zeros(0)
        widest = max(abs(arc.height) + abs(arc.time) // self._least for arc in arcs) + 2
        self._cycle = min(FINEST, 2**58 // (widest * (problem.size + 2)))
        self._unlimited = widest * (problem.size + 2)
        self.is_usable = self._cycle >= COARSEST
        self.ranges: list[Range] = [(self._least, Fraction(problem.longest_circuit))]

    def _find_parts(self) -> None:
        """Set aside the places between strongly connected parts, which a shift can always serve."""
        problem = self.problem
        arcs = problem.arcs_with([]) + problem.stays
        ends = np.array([arc[:2] for arc in arcs], np.int32).T
        self._part = part = strong_components(problem.size, ends[0].copy(), ends[1].copy())[1]
        self._bridges = [arc for arc in arcs if part[arc.tail] != part[arc.head]]
        self._bridges.sort(key=lambda arc: part[arc.tail])
        self._roots = np.unique(part, return_index=True)[1]
        first, *others = self._roots.tolist()
        self._fixed = [arc for arc in arcs if part[arc.tail] == part[arc.head]]
        for root in others:  # each part may as well begin within a cycle of the first
            self._fixed += [Arc(first, root, 0, 0, -1), Arc(root, first, 0, 1, -1)]

    def _pair_arcs(self, resource: int) -> list[Arc]:
        """Twin arcs for each two members, with the least time that can lie between them."""
        problem, members = self.problem, self.problem.members[resource]
        between = problem.setup_table(resource)
        if resource in problem.with_setups:
            between = between.astype(object)
            for k, member in enumerate(members):
                detour = between[:, k, None] + problem.activities[member].least + between[k]
                between = np.minimum(between, detour)
        arcs = []
        for pair in combinations(range(len(members)), 2):
            for i, j in (pair, pair[::-1]):
                before, after = problem.activities[members[i]], problem.activities[members[j]]
                time = before.offset + int(between[i, j])
                arcs.append(Arc(before.end, after.start, time, -before.tokens, 0))
        return arcs

    def round(self, nodes: int) -> None:
        """Search each open range with so many nodes, and split those that stay open."""
        monotone, position = self.problem.is_monotone, 0
        while position < len(self.ranges) and not self.best.settled:
            low, high = self.ranges[position]
            high, before = min(high, self._ceiling()), self.best.value
            refuted, misses = (True, 0) if high < low else self._search(low, high, nodes)
            if refuted:
                del self.ranges[position]
            elif self.best.value < before:
                continue
            elif not monotone and high - low > low * (NARROWEST if misses else NARROW):
                middle = _middle(low, high)
                self.ranges[position : position + 1] = [(low, middle), (middle, high)]
                position += 2
            else:
                position += 1
            self._prove()
        if monotone and self.ranges:
            self._probe(nodes // PROBE_SHARE)

    def reorder(self, freed: np.ndarray, nodes: int, *, sideways: bool = False) -> bool:
        """Look for a better plan that moves only what ``freed`` transitions start. True if none.

        With ``sideways``, one that is just as good will do.
        """
        if sideways:
            period = self.best.solution.period
            return self._search(period, period, nodes, freed)[0]
        high = self._ceiling()
        if not self.problem.is_monotone:  # a better order may suit only a much shorter cycle
            high *= 1 - NARROW * int(self._random.geometric(DEPTH) - 1)
        if high < self._least:
            return True
        return self._search(max(self._least, high * (1 - NARROW)), high, nodes, freed)[0]

    def _probe(self, nodes: int) -> None:
        """Raise the bound by bisection, as far as few nodes can refute."""
        high = self._ceiling()
        for _ in range(PROBES):
            low, top = self.ranges[0]
            if self.best.settled or (high := min(high, self._ceiling())) <= low:
                return
            middle = _middle(low, high)
            if self._search(low, middle, nodes)[0]:
                self.ranges[0] = (middle, top)
                self._prove()
            else:
                high = middle

    def _prove(self) -> None:
        if self._proves or not self.best.found:
            lowest = self.problem.grid.time(self.ranges[0][0]) if self.ranges else self.best.value
            self.best.prove(lowest if self._proves or not self.ranges else 0)

    def _ceiling(self) -> Fraction:
        """The greatest period that would be better, as two cycle ratios cannot be very close."""
        longest = self.problem.longest_circuit
        if not self.best.found:
            return Fraction(longest)
        period = Fraction(self.best.value) * self.problem.grid.scale
        return period - Fraction(1, period.denominator * (longest // self._least + 1))

    def _search(
        self, low: Fraction, high: Fraction, nodes: int, freed: np.ndarray | None = None
    ) -> tuple[bool, int]:
        """Whether the range holds no better plan, and how many orders only seemed to be better."""
        self.effort.check()
        tree = self._tree(high if self.problem.is_monotone else low, high, freed)
        if tree is None:
            self.effort.steps += 1
            return True, 0
        misses = 0
        while (left := nodes - int(tree.board[kernels.NODES]) - misses * LEAF_NODES) > 0:
            descend, steps = self.effort.next_slice(kernels.descend, tree, self.work, left)
            seen = int(tree.board[kernels.NODES])
            status = descend(tree, seen + steps)
            self.effort.spent(kernels.descend, self.work, int(tree.board[kernels.NODES]) - seen)
            if status == kernels.EXHAUSTED:
                return True, misses
            if status == kernels.FULL:
                self._trail = np.resize(self._trail, (2 * (len(self._trail) + len(tree.state)), 2))
                tree = tree._replace(trail=self._trail)
            elif status == kernels.LEAF:
                before = self.best.value
                is_taken = self.best.offer(self._plan(self._links(tree)))
                if self.best.value < before or (is_taken and high > self._ceiling()):
                    break
                misses += 1
        return False, misses

    def _weights(self, arcs: list[Arc], low: Fraction, high: Fraction) -> np.ndarray:
        """Each arc's least weight in the range, in parts of a cycle.

        A wait of no time weighs 1, so that a circuit of such waits is positive: a deadlock. Any
        other arc gives up enough to outweigh those.
        """
        cycle, margin = self._cycle, self.problem.size + 2
        rates = [(cycle * end.denominator, end.numerator) for end in (high, low)]
        weights = []
        for tail, head, time, height, place in arcs:
            parts, ticks = rates[time < 0]
            nudge = -margin if time or place < 0 else int(tail != head)
            weights.append(time * parts // ticks + nudge - height * cycle)
        return np.array(weights, np.int64)

    def _tree(self, low: Fraction, high: Fraction, freed: np.ndarray | None) -> kernels.Tree | None:
        """The root of a search in a range, or None if the fixed arcs rule the range out."""
        n, (tail, head), guide = self.problem.size, self._ends, self._guide()
        if self._weighed[0] != (low, high):
            self._weighed = (low, high), self._weights(self._choices + self._fixed, low, high)
        weight, count = self._weighed[1], len(self._choices)
        limits = np.full(count, self._unlimited, np.int64)
        for first, size, _ in self._pool_rows.tolist():  # no activity follows its own firing
            limits[first + 1 : first + 2 * size * size : 2 * (size + 1)] = 0
        paths = np.full((n, n), -(2**61), np.int64)
        np.fill_diagonal(paths, 0)
        np.maximum.at(paths, (tail[count:], head[count:]), weight[count:])
        if freed is not None and guide is not None:
            pairs = np.arange(self._pairs)
            stays = ~(freed[head[pairs]] | freed[head[pairs ^ 1]])
            kept = pairs[stays & (guide[pairs] + guide[pairs ^ 1] == 1)]
            limits[kept] = guide[kept]
            np.maximum.at(paths, (tail[kept], head[kept]), weight[kept] - guide[kept] * self._cycle)
        for k in range(n):  # Floyd and Warshall
            np.maximum(paths, paths[:, k, None] + paths[k], out=paths)
            if paths.diagonal().max() > 0:
                return None
        state, board = np.concatenate((paths.ravel(), limits)), np.zeros(6, np.int64)
        board[kernels.GUIDED] = guide is not None and freed is None
        if freed is None:
            # Forgetting some of the blame, and a little chance, send each restart its own way.
            chance = self._random.random(len(self._blame)) / 10
            self._blame = 1 + (self._blame - 1) * KEPT_BLAME + chance
        sizes = self._pool_rows[:, 1]
        scratch = np.zeros((7, max(n, sizes.max(initial=0)) + 1), np.int64)
        return kernels.Tree(
            n, self._cycle, self._pairs, tail[:count], head[:count], weight[:count],
            self._pool_rows, limits if guide is None else guide, self._blame, state,
            np.zeros(len(state), np.int64), self._trail, board, scratch,
            np.zeros(sizes.sum(), np.int64),
        )  # fmt: skip

    def _guide(self) -> np.ndarray | None:
        """The height of each arc of choice in the best plan, if that is one of this problem."""
        if not self.best.found or (plan := self.best.solution).problem is not self.problem:
            return None
        if self._guided[0] is not plan:
            roots = plan.phases[self._roots]
            phase = plan.phases - np.floor(roots - roots[0])[self._part]
            ticks, cycles = plan.period.as_integer_ratio()
            needs = [
                phase[tail] - phase[head] + time * cycles / ticks - height
                for tail, head, time, height, _ in self._choices
            ]
            self._guided = plan, np.ceil(np.array(needs) - 1e-9).astype(np.int64)
        return self._guided[1]

    def _links(self, tree: kernels.Tree) -> list[Link]:
        """The order at a leaf."""
        problem, heights = self.problem, tree.state[tree.n**2 :]
        links, done = [], 0
        for resource in self._single:
            members = problem.members[resource]
            size = len(members)
            table, upper = np.zeros((size, size), np.int64), np.triu_indices(size, 1)
            table[upper] = heights[done : done + size * (size - 1) : 2]
            table.T[upper] = 1 - table[upper]
            # Member j first follows member 0 in its firing table[0, j].
            ahead = (table <= table[0] - table[0, :, None]).sum(axis=0)
            turns = ((members[j], -int(table[0, j])) for j in np.argsort(ahead).tolist())
            links += problem.links(turns)
            done += size * (size - 1)
        following = iter(tree.following.tolist())
        for resource, (first, size, units) in zip(self._pools, tree.pools.tolist(), strict=True):
            members, chosen = problem.members[resource], [next(following) for _ in range(size)]
            cycles = [int(heights[first + 2 * (i * size + j)]) for i, j in enumerate(chosen)]
            cycles[0] += units - sum(cycles)
            links += map(Link, members, (members[j] for j in chosen), cycles)
        return links

    def _plan(self, links: list[Link]) -> Plan | None:
        """The plan of an order, with the parts shifted by whole cycles to suit their bridges."""
        problem, part, bridges = self.problem, self._part.tolist(), set(self._bridges)
        if not bridges:
            return attempt(problem, links)
        core = attempt(problem, links, [a for a in problem.arcs_with(links) if a not in bridges])
        if core is None or not 0 < core.cycle_time < self.best.value:
            return None
        starts, spare = core.starts, 0
        while True:  # a bridge that is only just served may close a deadlock
            shifts: dict[int, int] = {}
            for tail, head, time, height, _ in self._bridges:
                late = math.ceil((starts[tail] + time - starts[head]) / core.period) - height
                shift = shifts.get(part[tail], 0) + late + spare
                shifts[part[head]] = max(shift, shifts.get(part[head], shift))
            moved = [shifts.get(part[activity.start], 0) for activity in problem.activities]
            shifted = [Link(a, b, cycles + moved[a] - moved[b]) for a, b, cycles in links]
            if (plan := attempt(problem, shifted)) is not None and plan.period <= core.period:
                return plan
            spare = 2 * spare + 1


def _middle(low: Fraction, high: Fraction) -> Fraction:
    """A short number near the middle, or near the geometric mean if the ends are far apart."""
    middle = low * math.isqrt(high // low) if high > 4 * low else (low + high) / 2
    return Fraction(round(middle)) if high - low > 2 and round(middle) > low else middle
