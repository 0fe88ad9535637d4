"""The slowest and the fastest sequences of modes that an automaton allows.

A switching system is a max-plus automaton (Gaubert, Performance evaluation of (max,+) automata,
1995). Its worst case is the greatest circuit mean of one graph. Its best case is found by
determinisation: list the states up to a shift in time, here called shapes, and take the circuit
of least mean among them. That list may be endless, so the search also keeps a lower bound.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice

import numpy as np

from petrimax.core.search import BestSoFar, Deadline, Limits, Quality
from petrimax.core.ticks import decimal_grid
from petrimax.kernels import dense
from petrimax.kernels.cycle_ratio import max_cycle_ratio
from petrimax.kernels.ratio_proof import TOLERANCE
from petrimax.maxplus.entries import EPS, Array, scaled, whole_numbers, whole_scale
from petrimax.maxplus.precedence import Precedence
from petrimax.maxplus.switching_automaton import Automaton

_SHORT_CIRCUITS = 300  # timed one by one, in case the shapes miss a simple answer
_LONGEST_SHORT_CIRCUIT = 12  # steps; the number of walks grows exponentially with this
_MOST_CELLS = 20_000_000  # entries over all shapes, which take 160 MB
_WIDENINGS = 8  # attempts, each of which keeps entries twice as far behind the latest
_FINE_BITS = 40  # for times that are no decimals; it leaves 13 bits of a float for their sums


def mean_of(steps: Sequence[Array]) -> float:
    """The eigenvalue of the steps' product, over their number."""
    distinct = {id(step): step for step in steps}
    scale = whole_scale(distinct.values(), len(steps))
    distinct = {key: scaled(step, scale) for key, step in distinct.items()}
    product = reduce(
        lambda so_far, step: dense.product(step, so_far), (distinct[id(s)] for s in steps)
    )
    best = Precedence(product).best
    return EPS if best is None else float((best.exact or best.value) / ((scale or 1) * len(steps)))


def slowest(automaton: Automaton) -> list[str]:
    """The slowest sequence: the critical circuit of the graph that holds the arcs of all steps."""
    sizes = [len(states) for states in automaton.states]
    offset = np.cumsum([0, *sizes])
    finite = {switch: np.nonzero(step > EPS) for switch, step in automaton.steps.items()}
    parts = []
    for a, b in automaton.arcs:
        switch = automaton.switch(a, b)
        rows, columns = finite[switch]
        parts.append(
            (offset[a] + columns, offset[b] + rows, automaton.steps[switch][rows, columns])
        )
    source, target, weight = map(np.concatenate, zip(*parts, strict=True))
    best = max_cycle_ratio(int(offset[-1]), source, target, weight, grid=decimal_grid(weight))
    if best is None:
        return automaton.modes_of(automaton.any_circuit())
    return automaton.modes_of(
        np.repeat(np.arange(len(sizes)), sizes)[source[best.circuit]].tolist()
    )


def fastest(automaton: Automaton, limits: Limits, deadline: Deadline) -> tuple[list[str], Quality]:
    """The fastest sequence found within the limits, with its cycle time and a bound on all."""

    def timed(circuit: list[int]) -> tuple[float, list[int]]:
        return mean_of(automaton.matrices(circuit)), circuit

    best = BestSoFar(lambda found: found[0], timed(automaton.any_circuit()), gap=limits.gap)
    with deadline.stoppable():
        for circuit, bound in _attempts(automaton, limits.iterations or 0, deadline):
            best.offer(timed(circuit) if circuit else None)
            best.prove(bound)
            if best.value - best.bound <= TOLERANCE * abs(
                best.solution[0]
            ):  # apart by rounding only
                best.prove(best.value)
            if best.settled or deadline.over:
                break
    return automaton.modes_of(best.solution[1]), best.quality


def _attempts(
    automaton: Automaton, most: int, deadline: Deadline
) -> Iterator[tuple[list[int], float]]:
    """Circuits worth timing and lower bounds, the cheap ones first."""
    flat = np.concatenate([step.ravel() for step in automaton.steps.values()])
    size = np.abs(flat[flat > EPS]).max(initial=0.0) or 1.0
    whole = whole_numbers(flat, 1000)
    scale = float(whole[1]) if whole else 2.0 ** min(1000, _FINE_BITS - int(np.ceil(np.log2(size))))
    rounded = np.rint if whole else np.floor  # rounding down keeps the bound a bound
    steps = {switch: rounded(step * scale) for switch, step in automaton.steps.items()}
    most = min(most, _MOST_CELLS // max(map(len, automaton.states)))
    for doubling in range(_WIDENINGS):
        deadline.report("Searching for the fastest sequence of modes", doubling / _WIDENINGS)
        shapes = _Shapes(automaton, steps, size * scale * 2**doubling)
        shapes.explore(most, deadline)
        circuit, bound = shapes.least_circuit()
        yield circuit, bound / scale
        if doubling == 0:
            yield from (
                (short, EPS) for short in islice(_short_circuits(automaton), _SHORT_CIRCUITS)
            )
            yield [], _load_bound(automaton)
        if shapes.overflowed or not shapes.truncated:
            return


class _Shapes:
    """The graph of states up to a shift in time, from 0 on. An arc's weight is the shift.

    Entries more than ``window`` behind the latest become ε, and once the graph is full all but
    the latest do. Either only makes the state earlier, so the least circuit is a lower bound.
    """

    def __init__(
        self, automaton: Automaton, steps: dict[tuple[str, str], Array], window: float
    ) -> None:
        self._automaton, self._steps, self._window = automaton, steps, window
        self._shapes: list[tuple[int, bytes]] = []
        self._number: dict[tuple[int, bytes], int] = {}
        self._arcs: list[tuple[int, int, float]] = []
        self._dies = self.truncated = self.overflowed = False
        for node in automaton.following:
            self._add(node, np.zeros(len(automaton.states[node])))

    def _add(self, node: int, shape: Array) -> int:
        key = (node, shape.tobytes())
        if key not in self._number:
            self._number[key] = len(self._shapes)
            self._shapes.append(key)
        return self._number[key]

    def explore(self, most: int, deadline: Deadline) -> None:
        automaton = self._automaton
        for source, (node, packed) in enumerate(self._shapes):
            for following in automaton.following[node]:
                step = self._steps[automaton.switch(node, following)]
                shape = (step + np.frombuffer(packed)).max(axis=1)
                shift = shape.max()
                if shift == EPS:
                    # Every state has become ε. A very low shift draws the least circuit here.
                    self._dies = True
                    shape, shift = np.zeros(len(shape)), -1000 * self._window
                else:
                    shape -= shift
                far = (shape < -self._window) & (shape > EPS)
                if far.any():
                    self.truncated, shape[far] = True, EPS
                is_full = len(self._shapes) >= most or len(self._arcs) >= 20 * most or deadline.over
                if is_full and (following, shape.tobytes()) not in self._number:
                    self.overflowed = True
                    shape = np.where(np.arange(len(shape)) == shape.argmax(), 0.0, EPS)
                self._arcs.append((source, self._add(following, shape), shift))

    def least_circuit(self) -> tuple[list[int], float]:
        source, target, shift = (np.array(column) for column in zip(*self._arcs, strict=True))
        gain = -shift.astype(float)
        best = max_cycle_ratio(len(self._shapes), source, target, gain, grid=decimal_grid(gain))
        assert best is not None  # every shape has a way on
        circuit = [self._shapes[shape][0] for shape in source[best.circuit].tolist()]
        return circuit, EPS if self._dies else -best.value


def _short_circuits(automaton: Automaton) -> Iterator[list[int]]:
    """Closed walks by rising length, each from its lowest node."""
    walks = [[node] for node in automaton.following]
    for _ in range(_LONGEST_SHORT_CIRCUIT):
        yield from (walk for walk in walks if walk[0] in automaton.following[walk[-1]])
        longer = ([*w, node] for w in walks for node in automaton.following[w[-1]] if node >= w[0])
        walks = list(islice(longer, 20 * _SHORT_CIRCUITS))


def _load_bound(automaton: Automaton) -> float:
    """The least, over all mixes of steps, of the most that any one state is delayed by itself.

    This settles systems whose parts drift apart without limit, and so have endless shapes.
    """
    # Here, since scipy and the LP solver are slow to load and most searches end before this.
    from scipy.sparse import coo_array, vstack

    from petrimax.core.lp import minimize

    names = set.intersection(*(set(automaton.states[node]) for node in automaton.following))
    loads = []
    for name in sorted(names):
        at = {node: automaton.states[node].index(name) for node in automaton.following}
        own = [automaton.steps[automaton.switch(a, b)][at[b], at[a]] for a, b in automaton.arcs]
        if min(own) > EPS:
            loads.append(own)
    if not loads:
        return EPS
    scale, count = np.abs(loads).max() or 1.0, len(automaton.arcs)
    ends = np.array(automaton.arcs).T.ravel()
    signs, columns = np.repeat([1.0, -1.0], count), np.tile(np.arange(count), 2)
    balance = coo_array((signs, (ends, columns)), (len(automaton.modes), count + 1))
    total = coo_array([[1.0] * count + [0.0]])
    delays = coo_array(np.hstack((np.array(loads) / scale, -np.ones((len(loads), 1)))))
    fixed = [0.0] * len(automaton.modes) + [1.0]
    solution = minimize(
        [0.0] * count + [1.0],
        vstack([balance, total, delays]),
        low=fixed + [-np.inf] * len(loads),
        high=fixed + [0.0] * len(loads),
        least=[0.0] * count + [-np.inf],
    )
    return float(solution.bound * scale) if solution.optimal else EPS
