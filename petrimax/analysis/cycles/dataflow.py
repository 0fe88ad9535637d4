"""The period of a net with weighted arcs: solved on its expansion, told in its own names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from petrimax.analysis.cycles import summary as wording
from petrimax.analysis.cycles.critical import Circuit, circuits, graph_of
from petrimax.analysis.cycles.result import Analysis
from petrimax.core import values
from petrimax.core.errors import DeadlockError
from petrimax.core.result import Table
from petrimax.kernels.components import find_circuit
from petrimax.net.dataflow import _firing_names, expansion
from petrimax.net.graph import EventGraph, store


def analyze_dataflow(net: EventGraph) -> DataflowAnalysis:
    """Find the period of one iteration of a net with weighted arcs.

    In an iteration each transition fires as often as the repetition vector says, which restores
    the marking. The period is the cycle time of `EventGraph.expand`, and costs as much.

    >>> net = EventGraph()
    >>> net.add_place("cut", "pack", time=4, produce=2, consume=3)
    >>> net.add_place("cut", "cut", time=4, tokens=1)
    >>> result = analyze_dataflow(net)
    >>> result.cycle_time, result.repetition_vector
    (12.0, {'cut': 3, 'pack': 2})
    """
    return DataflowAnalysis(net)


class DataflowAnalysis(Analysis):
    """An `Analysis` in which every cycle time is that of a whole iteration.

    A circuit's tokens count iterations, `schedule` has each transition's first firing in one, and
    a place's `slack` is the least over the firings that it holds up.
    """

    def __init__(self, net: EventGraph) -> None:
        self._net = net.copy()
        self._graph = graph_of(self._net)
        # Errors about windows name firings, so those need their names.
        self._expansion = expansion(self._net, named=net.has_windows)
        self._refuse_deadlock()
        if net.has_windows:
            from petrimax.analysis.cycles.windows import analyze_windows

            self._firings: Analysis = analyze_windows(self._expansion.net)
        else:
            self._firings = Analysis(self._expansion.net)
        self._best = self._firings._best

    def _refuse_deadlock(self) -> None:
        plain, net = self._expansion.net, self._net
        empty = np.flatnonzero(plain.tokens == 0)
        found = find_circuit(len(plain.transitions), plain.source[empty], plain.target[empty])
        if found is not None:
            places = self._folded(empty[found])
            transitions = net.transitions.take(net.source[places])
            names = store(net).names(places)
            raise DeadlockError(
                f"Deadlock: the circuit {values.circuit_text(transitions)} holds too few tokens "
                f"to finish an iteration. Add tokens to one of its places: "
                f"{values.listing(list(dict.fromkeys(names)), 4)}.",
                transitions=transitions,
                places=names,
            )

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

    def _named(self, arcs: np.ndarray) -> Circuit:
        time, tokens = self._firings._graph.totals(arcs)
        net, places = self._net, self._folded(arcs)
        transitions = net.transitions.take(net.source[places])
        return Circuit(transitions, store(net).names(places), float(time), tokens)

    @cached_property
    def repetition_vector(self) -> dict[str, int]:
        """How often each transition fires in one iteration, counting each phase as a firing."""
        return dict(zip(self._net.transitions, self._expansion.repetitions, strict=True))

    @property
    def cycle_time(self) -> float | None:
        """The period of one iteration, or None if there is no circuit."""
        return self._firings.cycle_time

    @property
    def cycle_time_exact(self) -> Fraction | None:
        """The period as a fraction, or None if the times lie on no grid of 64-bit integers."""
        return self._firings.cycle_time_exact

    @property
    def max_cycle_time(self) -> float | None:
        """The longest period that every ``max_time`` allows, or None if there is no limit."""
        return getattr(self._firings, "max_cycle_time", None)

    @property
    def tolerance(self) -> float:
        """0 if exact. Else the error is at most this times the circuit's |time| per token."""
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
        """Yield `critical_circuit`, then one for each other critical circuit of firings."""
        if self.critical_circuit is None or self._net.has_windows:
            yield from self._firings.critical_circuits()
            return
        yield self.critical_circuit
        inner = self._firings
        if len(arcs := np.flatnonzero(inner._critical_places)) > len(inner._circuit):
            for other in circuits(inner._graph, arcs):
                if not np.array_equal(other, inner._circuit):
                    yield self._named(other)

    @cached_property
    def potentials(self) -> dict[str, Fraction | float]:
        """The certificate of `Analysis`, for the transitions of `EventGraph.expand`."""
        names = _firing_names(self._net, self._expansion.repetitions)
        return dict(zip(names, self._firings.potentials.values(), strict=True))

    def verify(self) -> bool:
        """Check the critical circuit and the potentials against the expansion."""
        return self._firings.verify()

    def _by_transition(self, reduce: np.ufunc, per_firing: np.ndarray) -> np.ndarray:
        return reduce.reduceat(per_firing, np.cumsum([0, *self._expansion.repetitions[:-1]]))

    def _by_place(self, reduce: np.ufunc, per_arc: np.ndarray) -> np.ndarray:
        origin = self._expansion.place
        starts = np.flatnonzero(np.diff(origin, prepend=-2))
        return reduce.reduceat(per_arc, starts)[: len(self._net.places)]

    @cached_property
    def _circuit(self) -> np.ndarray:  # type: ignore[override]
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

    @cached_property
    def _unbounded_places(self) -> np.ndarray:
        return self._by_place(np.logical_or, self._firings._unbounded_places)

    def _verdict(self) -> str:
        circuit, span = self.critical_circuit, self._net.clock.span
        if circuit is None or self._net.has_windows:
            return self._firings._verdict()
        return (
            f"Cycle time {wording.pace(self._net, self.cycle_time, self.cycle_time_exact)} per "
            f"iteration. Limited by {values.circuit_text(circuit.transitions)}: "
            f"{span(circuit.time)} over {values.plural(circuit.tokens, 'iteration')}."
        )

    def _details(self) -> list[str]:
        net, inner = self._net, self._firings
        counts = [f"{name} {count:,}" for name, count in self.repetition_vector.items()]
        lines = [f"Firings in one iteration: {values.listing(counts, 12)}."]
        if net.has_windows:
            return [*lines, "Cycle times are per iteration.", *inner._details()]
        if self._best is None:
            return lines
        fired = self._expansion.transition[self._expansion.net.source[inner._circuit]]
        counts = [f"{net.transitions[t]} {n:,}" for t, n in Counter(fired.tolist()).items()]
        lines.append(f"Firings on that circuit: {values.listing(counts)}.")
        if self.throughput is not None:
            rate = values.plural(self.throughput, "iteration")
            lines.append(f"Throughput {rate} per {self.unit or 'unit of time'}.")
        # The rest reads the same as for a plain net, but for its own line on throughput.
        return lines + wording.details(self)[1:]

    def to_dict(self) -> dict[str, Any]:
        """The whole analysis as JSON data."""
        windows: dict[str, Any] = getattr(self._firings, "_range_data", dict)()
        return {**super().to_dict(), "repetition_vector": dict(self.repetition_vector), **windows}

    def tables(self) -> dict[str, Table]:
        """The tables of `Analysis`, with each transition's firings in one iteration."""
        tables = super().tables()
        plain, counts = tables["transitions"], self._expansion.repetitions
        rows = [(*row, count) for row, count in zip(plain.rows, counts, strict=True)]
        return tables | {"transitions": Table((*plain.columns, "repetitions"), rows)}
