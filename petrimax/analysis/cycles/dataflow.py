"""The period of a net with weighted arcs: solved on its expansion, told in its own names.

The period of one iteration is the cycle time of the equivalent homogeneous dataflow graph, which
`petrimax.net.dataflow` builds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import groupby

import numpy as np

from petrimax.analysis.cycles import summary
from petrimax.analysis.cycles.critical import Circuit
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
        self._firings = solve(plain)
        self._best, self._pace = self._firings._best, self._firings._pace

    def _folded(self, arcs: np.ndarray) -> np.ndarray:
        """The net's own places along a circuit of firings, with repeats taken once."""
        walk = [place for place, _ in groupby(self._expansion.place[arcs].tolist()) if place >= 0]
        if len(walk) > 1 and walk[0] == walk[-1]:
            walk.pop()
        places = np.array(walk, np.intp)
        for length in range(1, len(places) // 2 + 1):
            if len(places) % length == 0 and (places[length:] == places[:-length]).all():
                return places[:length]
        return places

    def _named(self, places: np.ndarray) -> Circuit:
        time, tokens = self._firings._graph.totals(places)
        net, places = self._net, self._folded(places)
        transitions = net.transitions.take(net.source[places])
        return Circuit(transitions, store(net).names(places), float(time), tokens)

    @cached_property
    def repetition_vector(self) -> dict[str, int]:
        """How often each transition fires in one iteration, counting each phase as a firing."""
        return dict(zip(self._net.transitions, self._expansion.repetitions, strict=True))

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
        names = firing_names(self._net, self._expansion.repetitions)
        return dict(zip(names, self._firings.potentials.values(), strict=True))

    def verify(self) -> bool:
        """Check the critical circuit and the potentials against the expansion.

        Returns
        -------
        bool
            Whether they prove the period.
        """
        return self._firings.verify()

    def _by_transition(self, reduce: np.ufunc, per_firing: np.ndarray) -> np.ndarray:
        return reduce.reduceat(per_firing, np.cumsum([0, *self._expansion.repetitions[:-1]]))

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
        circuit, span = self.critical_circuit, self._net.clock.span
        if circuit is None or self._net.has_windows:
            return self._firings._verdict()
        return (
            f"Cycle time {summary.pace(self._net, self._pace or 0)} per "
            f"iteration. Limited by {values.circuit_text(circuit.transitions)}: "
            f"{span(circuit.time)} over {values.plural(circuit.tokens, 'iteration')}."
        )

    def _details(self) -> list[str]:
        net, inner = self._net, self._firings
        counts = [f"{count:,} of {name}" for name, count in self.repetition_vector.items()]
        lines = [f"Firings in one iteration: {values.listing(counts, 12)}."]
        if net.has_windows:
            return [*lines, "Cycle times are per iteration.", *inner._details()]
        if self._best is not None:
            fired = Counter(self._expansion.transition[inner._net.source[inner._circuit]].tolist())
            counts = [f"{count:,} of {net.transitions[t]}" for t, count in fired.items()]
            lines.append(f"Firings on that circuit: {values.listing(counts)}.")
        return lines + super()._details()

    def to_dict(self) -> dict[str, values.Json]:
        """The whole analysis as JSON data.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        windows = self._firings._range_data() if isinstance(self._firings, WindowAnalysis) else {}
        return {**super().to_dict(), "repetition_vector": dict(self.repetition_vector), **windows}

    def _tables(self) -> dict[str, Table]:
        tables, counts = super()._tables(), self._expansion.repetitions
        return tables | {"transitions": with_column(tables["transitions"], "repetitions", counts)}
