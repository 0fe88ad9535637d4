"""The period of a net with weighted arcs: solved on its expansion, told in its own names.

The period of one iteration is the cycle time of the equivalent homogeneous dataflow graph, which
`petrimax.net.dataflow` builds. `by_parts` gives the same answers for large nets without it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles import summary
from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.cycles.dataflow.channels import Time, folded
from petrimax.analysis.cycles.result import Analysis, with_column
from petrimax.analysis.cycles.total_slack import Waits
from petrimax.analysis.cycles.windows import WindowAnalysis
from petrimax.core import values
from petrimax.core.result import Table
from petrimax.net.dataflow import firing_names
from petrimax.net.graph import EventGraph, expanded, store
from petrimax.net.liveness import deadlock, empty_circuit


class DataflowAnalysis(Analysis):
    """An `Analysis` of a net with weighted arcs, in which a cycle is a whole iteration.

    An iteration is the fewest firings that restore the tokens. A circuit's tokens count iterations,
    `schedule` has each transition's first firing in one, and a place's `slack` is the least over
    the firings that it holds up.

    The period of a large net is found without listing all its firings. The schedule, the slacks and
    the potentials do list them, when first read, and raise `InputError` if they are too many. If
    the time limit comes before the period is known, `ok` is false, `lower_bound` and `upper_bound`
    hold what is proven, and reading `cycle_time` raises `NoAnswerError`.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("cut", "pack", time=4, produce=2, consume=3)
    >>> net.add_place("cut", "cut", time=4, tokens=1)
    >>> result = pm.analyze(net)
    >>> result.cycle_time, result.repetition_vector
    (12.0, {'cut': 3, 'pack': 2})
    """

    def __init__(self, net: EventGraph, solve: Callable[[EventGraph], Analysis]) -> None:
        self._net = net.copy()
        # Errors about windows name firings, so those need their names.
        plain, self._expansion = expanded(self._net, named=net.has_windows)
        if (arcs := empty_circuit(plain)) is not None:
            raise deadlock(net, self._folded(arcs), weighted=True)
        self._firings, self._repetitions = solve(plain), self._expansion.repetitions
        self._best, self._pace = self._firings._best, self._firings._pace

    def _folded(self, arcs: np.ndarray) -> np.ndarray:
        """The net's own places along a circuit of firings, with repeats taken once."""
        places = self._expansion.place[arcs]
        return folded(places[places >= 0])

    def _named(self, places: np.ndarray) -> Circuit:
        return self._circuit_of(self._folded(places), *self._firings._graph.totals(places))

    def _circuit_of(self, places: np.ndarray, time: Time, iterations: int) -> Circuit:
        net, (distinct, order) = self._net, np.unique(places, return_inverse=True)
        names = net.transitions.take(net.source[distinct]), store(net).names(distinct)
        transitions, held = (np.array(each, object)[order].tolist() for each in names)
        return Circuit(transitions, held, float(time), iterations)

    @cached_property
    def repetition_vector(self) -> dict[str, int]:
        """How often each transition fires in one iteration, counting each phase as a firing."""
        return dict(zip(self._net.transitions, self._repetitions, strict=True))

    @cached_property
    def _bounds(self) -> tuple[Time | None, Time | None]:
        return self._pace, self._pace

    @property
    def lower_bound(self) -> float | None:
        """The longest period proven to be needed, if any. It is the cycle time if `ok`."""
        return _finite(self._bounds[0])

    @property
    def upper_bound(self) -> float | None:
        """The shortest period proven to be enough, if any. It is the cycle time if `ok`."""
        return _finite(self._bounds[1])

    @property
    def max_cycle_time(self) -> float | None:
        """The longest period that every ``max_time`` allows, or None if there is no limit."""
        return self._firings.max_cycle_time if isinstance(self._firings, WindowAnalysis) else None

    @property
    def tolerance(self) -> float:
        """As for `Analysis`, judged by the times of the expansion."""
        return self._firings.tolerance

    @cached_property
    def critical_circuit(self) -> Circuit | None:
        """The transitions that limit the period, with the time and iterations of their firings.

        With time windows the circuit may run against places, and names single firings.
        """
        if self._best is None or self._net.has_windows:
            return self._firings.critical_circuit
        return self._named(self._firings._circuit)

    def critical_circuits(self) -> Iterator[Circuit]:
        """Go through the critical circuits.

        Returns
        -------
        iterator of Circuit
            `critical_circuit`, then one for each other critical circuit of firings.
        """
        if self._net.has_windows:
            return self._firings.critical_circuits()
        return map(self._named, self._firings._circuits())

    @cached_property
    def potentials(self) -> dict[str, Fraction | float]:
        """The certificate of `Analysis`, for the transitions of `EventGraph.expand`."""
        potentials = self._firings.potentials.values()
        return dict(zip(firing_names(self._net, self._repetitions), potentials, strict=True))

    def verify(self) -> bool:
        """Check the critical circuit and the potentials against the expansion.

        Returns
        -------
        bool
            Whether they prove the period.
        """
        return self._firings.verify()

    def _by_transition(self, reduce: np.ufunc, per_firing: np.ndarray) -> np.ndarray:
        return reduce.reduceat(per_firing, np.cumsum([0, *self._repetitions[:-1]]))

    def _by_place(self, reduce: np.ufunc, per_arc: np.ndarray) -> np.ndarray:
        origin = self._expansion.place
        starts = np.flatnonzero(np.diff(origin, prepend=-2))
        return reduce.reduceat(per_arc, starts)[: len(self._net.places)]

    @cached_property
    def _circuit(self) -> np.ndarray:
        return self._folded(self._firings._circuit)

    @cached_property
    def _critical_places(self) -> np.ndarray:
        return self._by_place(np.logical_or, self._firings._critical_places)

    @cached_property
    def _critical_transitions(self) -> np.ndarray:
        return self._by_transition(np.logical_or, self._firings._critical_transitions)

    @cached_property
    def _cycle_times(self) -> np.ndarray:
        return self._by_transition(np.maximum, self._firings._cycle_times)

    @cached_property
    def _schedule(self) -> np.ndarray:
        return self._by_transition(np.minimum, self._firings._schedule)

    @cached_property
    def _slack(self) -> np.ndarray:
        return self._by_place(np.minimum, self._firings._slack)

    def _waits(self) -> Waits:
        return self._firings._waits().of_places(self._expansion.place)

    @cached_property
    def _unbounded_places(self) -> np.ndarray:
        return self._by_place(np.logical_or, self._firings._unbounded_places)

    def _verdict(self) -> str:
        if self._best is None or self._net.has_windows:
            return self._firings._verdict()
        return self._limited_by(self._circuit, self._best.time, self._best.tokens)

    def _limited_by(self, places: np.ndarray, time: Time, iterations: int) -> str:
        net = self._net
        names = np.array(list(net.transitions), object)[net.source[places]].tolist()
        return (
            f"Cycle time {summary.pace(net, self._pace or 0)} per iteration. "
            f"Limited by {values.circuit_text(names)}: "
            f"{net.clock.span(float(time))} over {values.plural(iterations, 'iteration')}."
        )

    def _iteration(self) -> str:
        counts = [f"{count:,} of {name}" for name, count in self.repetition_vector.items()]
        return f"Firings in one iteration: {values.listing(counts, 12)}."

    def _fired_on_circuit(self) -> tuple[np.ndarray, int]:
        """The transition of each firing along the critical circuit, and how often that repeats."""
        inner = self._firings
        return self._expansion.transition[inner._net.source[inner._circuit]], 1

    def _firings_on_circuit(self) -> str:
        fired, turns = self._fired_on_circuit()
        counts, first = np.bincount(fired), np.zeros(len(self._net.transitions), np.int64)
        first[fired[::-1]] = np.arange(len(fired))[::-1]
        order = sorted(np.flatnonzero(counts).tolist(), key=first.item)
        each = [f"{int(counts[t]) * turns:,} of {self._net.transitions[t]}" for t in order]
        return f"Firings on that circuit: {values.listing(each)}."

    def _details(self) -> list[str]:
        lines = [self._iteration()]
        if self._net.has_windows:
            return [*lines, "Cycle times are per iteration.", *self._firings._details()]
        if self._best is not None:
            lines.append(self._firings_on_circuit())
        return lines + super()._details()

    def _weighted_data(self) -> dict[str, values.Json]:
        return {
            "repetition_vector": dict(self.repetition_vector),
            "lower_bound": values.plain(self.lower_bound),
            "upper_bound": values.plain(self.upper_bound),
        }

    def to_dict(self) -> dict[str, values.Json]:
        """The whole analysis as JSON data.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        windows = self._firings._range_data() if isinstance(self._firings, WindowAnalysis) else {}
        return {**super().to_dict(), **self._weighted_data(), **windows}

    def _tables(self) -> dict[str, Table]:
        tables, counts = super()._tables(), self._repetitions
        return tables | {"transitions": with_column(tables["transitions"], "repetitions", counts)}


def _finite(pace: Time | None) -> float | None:
    return None if pace is None or abs(pace) == math.inf else float(pace)
