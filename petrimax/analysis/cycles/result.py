"""The cycle time of a net, what limits it, and how the rest keeps pace."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from typing import cast

import numpy as np

from petrimax.analysis.cycles import summary, total_slack
from petrimax.analysis.cycles.critical import (
    Circuit,
    best_circuit,
    circuits,
    graph_of,
    named_circuit,
    snapshot,
)
from petrimax.analysis.cycles.total_slack import Search, Waits
from petrimax.core import values
from petrimax.core.result import Result, Table
from petrimax.kernels.components import highest_upstream, strong_components
from petrimax.kernels.cycle_ratio import earliest
from petrimax.kernels.cycle_times import CycleTimes, cycle_time_vector
from petrimax.kernels.ratio_proof import TOLERANCE, CycleRatio, Graph
from petrimax.net.graph import EventGraph, store, transition_index

_MOST_PLACES_IN_JSON = 1_000_000  # beyond this, naming every place takes longer than the analysis


class Analysis(Result):
    """The cycle time of a net and what limits it, as `analyze` found them.

    The cycle time is the time between two firings of the slowest transitions in the long run. It is
    the greatest time per token of any circuit, and a circuit that attains it is called critical.
    All but the cycle time and one such circuit is computed when first read.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.analyze(pm.example("tanker_loop"))
    >>> result.cycle_time, result.critical_places
    (3.5, ['laden voyage', 'return voyage'])
    """

    def __init__(self, net: EventGraph) -> None:
        graph = snapshot(net)
        self._net = net.copy()
        self._best = best = best_circuit(graph, self._net)
        self._pace = None if best is None else best.time / best.tokens  # a fraction if exact

    @cached_property
    def net(self) -> EventGraph:
        """The net as it was analysed. Later changes to either do not reach this result."""
        return self._net.copy()

    @property
    def unit(self) -> str | None:
        """The unit of every time here."""
        return self._net.unit

    @property
    def cycle_time(self) -> float | None:
        """The most time per token of any circuit, or None if there is no circuit."""
        return None if self._pace is None else float(self._pace)

    @property
    def cycle_time_exact(self) -> Fraction | None:
        """The cycle time as a fraction, or None if the times lie on no grid of 64-bit integers."""
        return self._pace if isinstance(self._pace, Fraction) else None

    @property
    def tolerance(self) -> float:
        """0 if the answer is exact. Otherwise it bounds the cycle time's relative error.

        The error is at most this times the critical circuit's sum of absolute times per token.
        """
        return 0.0 if store(self._net).tick_scale() else TOLERANCE

    @property
    def throughput(self) -> float | None:
        """Firings per unit of time, or None if no circuit takes time, so nothing limits it."""
        return float(1 / self._pace) if self._pace is not None and self._pace > 0 else None

    @cached_property
    def critical_circuit(self) -> Circuit | None:
        """A circuit whose time per token is the cycle time."""
        return None if self._best is None else self._named(self._best.circuit)

    @cached_property
    def critical_transitions(self) -> list[str]:
        """The transitions on any critical circuit, in the net's order."""
        return self._net.transitions.take(np.flatnonzero(self._critical_transitions))

    @cached_property
    def critical_places(self) -> list[str]:
        """The places on any critical circuit, in the net's order."""
        return store(self._net).names(np.flatnonzero(self._critical_places))

    def critical_circuits(self) -> Iterator[Circuit]:
        """Go through the critical circuits, of which there can be exponentially many.

        Returns
        -------
        iterator of Circuit
            Each of them once, with `critical_circuit` first.
        """
        return map(self._named, self._circuits())

    def _named(self, places: np.ndarray) -> Circuit:
        return named_circuit(self._net, places)

    def _circuits(self) -> Iterator[np.ndarray]:
        """The positions of the places of each critical circuit."""
        if self._best is not None:
            yield self._circuit
            if len(places := np.flatnonzero(self._critical_places)) > len(self._circuit):
                found = circuits(self._graph, places)
                yield from (other for other in found if not np.array_equal(other, self._circuit))

    @cached_property
    def cycle_times(self) -> dict[str, float | None]:
        """Each transition's own cycle time: that of the slowest circuit upstream, if any."""
        paces = (None if pace == -np.inf else pace for pace in self._cycle_times.tolist())
        return dict(zip(self._net.transitions, paces, strict=True))

    @cached_property
    def schedule(self) -> dict[str, float]:
        """The earliest first firings, none before 0, that can repeat at the cycle time.

        Firing k is at ``schedule[name] + (k - 1) * cycle_time``. With no circuit, the period is 0.
        """
        return dict(zip(self._net.transitions, self._schedule.tolist(), strict=True))

    @cached_property
    def slack(self) -> dict[str, float]:
        """How long a token waits in each place beyond its time, under `schedule`.

        This is only the idle time in the earliest schedule. All places can take this much longer at
        once, but a place with none need not be critical: `total_slack` says what it can spare.
        """
        return dict(zip(store(self._net).names(), self._slack.tolist(), strict=True))

    @cached_property
    def total_slack(self) -> dict[str, float | None]:
        """How much each place's time can grow, on its own, before the cycle time does.

        It is 0 for a critical place, and None for a place on no circuit, which never limits the
        pace. With time windows it also ends where they can no longer be kept at this pace. It takes
        about transitions × places steps, and raises `InputError` beyond 5 billion.
        """
        spare = (None if each == np.inf else each for each in self._total_slack.tolist())
        return dict(zip(store(self._net).names(), spare, strict=True))

    @cached_property
    def unbounded_places(self) -> list[str]:
        """The places that fill without bound, as they are fed faster than they are emptied.

        Inputs are taken to come at the pace that the net needs.
        """
        return store(self._net).names(np.flatnonzero(self._unbounded_places))

    @cached_property
    def potentials(self) -> dict[str, Fraction | float]:
        """The certificate: ``x[target] ≥ x[source] + time - cycle_time * tokens`` at every place.

        Summed round a circuit, it shows that the circuit is no slower. Fractions if exact.
        """
        proof = self._best or self._earliest
        found = (
            proof.bound.value.astype(object) * proof.unit
            if self._graph.grid
            else proof.potentials()
        )
        return dict(zip(self._net.transitions, found.tolist(), strict=True))

    def verify(self) -> bool:
        """Check the critical circuit and the potentials against the net, in linear time.

        Returns
        -------
        bool
            Whether they prove the cycle time.
        """
        if self._best is not None:
            return self._best.verify()
        order = self._components[1]  # an order that every place follows rules out a circuit
        return bool((order[self._graph.source] < order[self._graph.target]).all())

    # The same answers as arrays over the net's transitions or places.

    @cached_property
    def _graph(self) -> Graph:
        graph = graph_of(self._net)
        if self._best is not None:
            self._best.graph = graph  # the same values, so one copy of an edited column will do
        return graph

    @property
    def _circuit(self) -> np.ndarray:
        """The positions of the critical circuit's places, in order."""
        return np.empty(0, np.intp) if self._best is None else self._best.circuit

    @cached_property
    def _critical_places(self) -> np.ndarray:
        if self._best is None:
            return np.zeros(len(self._graph.source), bool)
        return self._best.critical_arcs()

    @cached_property
    def _critical_transitions(self) -> np.ndarray:
        critical = np.zeros(self._graph.n, bool)
        for end in (self._graph.source, self._graph.target):  # a window is crossed backwards
            critical[end[self._critical_places]] = True
        return critical

    @cached_property
    def _components(self) -> tuple[int, np.ndarray]:
        return strong_components(*self._graph[:3])

    @cached_property
    def _paces(self) -> CycleTimes:
        count, component = self._components
        if count == 1 and self._best is not None:
            own = np.array([self._best.value])
            return CycleTimes(component, own, own[component], component + 1)
        return cycle_time_vector(*self._graph, components=self._components)

    @cached_property
    def _cycle_times(self) -> np.ndarray:
        """Each transition's cycle time, or -inf."""
        paces = self._paces.values
        if self._best is None or self._graph.grid:
            return paces
        # Two searches agree only within the tolerance, and readers compare with ==.
        found = paces[self._graph.source[self._circuit[0]]]
        return np.where(paces >= min(found, self._best.value), self._best.value, paces)

    @cached_property
    def _earliest(self) -> CycleRatio:
        """The schedule in whole numbers: see its ``bound.value``, ``slack()`` and ``unit``."""
        return earliest(self._graph, self._best)

    @cached_property
    def _schedule(self) -> np.ndarray:
        return self._earliest.potentials()

    @cached_property
    def _slack(self) -> np.ndarray:
        slack = self._earliest.times(self._earliest.slack())
        if not self._graph.grid:
            slack[self._critical_places] = 0
        return slack

    def _waits(self) -> Waits:
        (n, source, target, *_), earliest = self._graph, self._earliest
        places = np.arange(len(source))
        return Waits(n, source, target, earliest.slack(), earliest.unit, places)

    @cached_property
    def _slack_search(self) -> Search:
        return Search(self._waits())

    @cached_property
    def _total_slack(self) -> np.ndarray:
        slack = self._slack_search.run(len(self._net.places))
        slack[self._critical_places] = 0  # as it is already, unless the times lie on no grid
        return slack

    @cached_property
    def _unbounded_places(self) -> np.ndarray:
        source, target = self._graph.source, self._graph.target
        (count, component), rank, pace = self._components, self._paces.rank, self._cycle_times
        places = np.flatnonzero((rank[source] < rank[target]) & (pace > 0)[target])
        before, after = source[places], target[places]
        filling = pace[before] <= pace[after] * (1 - 2 * self.tolerance)
        if self._net.inputs:
            inputs = np.zeros(count, np.int64)
            inputs[component[[transition_index(self._net, name) for name in self._net.inputs]]] = 1
            fed = highest_upstream(inputs, component[source], component[target])
            filling &= (pace[before] > 0) | (fed[component[before]] == 0)
        unbounded = np.zeros(len(source), bool)
        unbounded[places[filling]] = True
        return unbounded

    def summary(self) -> str:
        """The verdict, what else stands out, and the model's notes.

        Returns
        -------
        str
            The text that ``petrimax analyze`` prints.
        """
        verdict = self._verdict()  # an untimed file's note is its verdict, and is said once
        notes = (f"Note: {note}" for note in self._net.notes if note != verdict)
        return "\n".join([verdict, *self._details(), *notes])

    def _verdict(self) -> str:
        return summary.verdict(self._net, self._best)

    def _details(self) -> list[str]:
        if len(self._circuit) == 0 or not (self._net.time.any() or self._pace):
            return []
        rest = summary.details(
            self._net,
            self._pace or 0,
            circuit=self._circuit,
            critical=self._critical_places,
            unbounded=self._unbounded_places,
            paces=self._cycle_times,
            tolerance=self.tolerance,
        )
        return [summary.throughput(self._net, self.throughput), *rest]

    def to_dict(self) -> dict[str, values.Json]:
        """The whole analysis as JSON data.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        exact, circuit, clock = self.cycle_time_exact, self.critical_circuit, self._net.clock
        names = list(self._net.transitions)
        data: dict[str, values.Json] = {
            "cycle_time": values.plain(self.cycle_time),
            "cycle_time_exact": None if exact is None else str(exact),
            "tolerance": values.plain(self.tolerance),
            "throughput": values.plain(self.throughput),
            "unit": self.unit,
            "critical_circuit": None if circuit is None else circuit.to_dict(),
            "critical_transitions": list(self.critical_transitions),
            "critical_places": list(self.critical_places),
            "cycle_times": dict(zip(names, _plain(self._cycle_times), strict=True)),
            "schedule": dict(zip(names, _plain(self._schedule), strict=True)),
        }
        if clock.start is not None:
            stamps = (clock.stamp("at", at)["at_date"] for at in self._schedule.tolist())
            data["schedule_date"] = dict(zip(names, stamps, strict=True))
        notes, slack, total = list(self._net.notes), None, None
        if len(self._net.places) <= _MOST_PLACES_IN_JSON:
            slack = dict(zip(store(self._net).names(), _plain(self._slack), strict=True))
            total = self._total_slack_data(notes) if total_slack.is_wanted.get() else None
        else:
            notes.append(
                f"slack is left out beyond {_MOST_PLACES_IN_JSON:,} places. "
                "The table 'places' has it. total_slack is left out too, which does not mean that "
                "it is unlimited. In Python, read the result's total_slack."
            )
        return {
            **data,
            "slack": slack,
            "total_slack": total,
            "unbounded_places": list(self.unbounded_places),
            "notes": notes,
        }

    def _total_slack_is_cheap(self) -> bool:
        return "_total_slack" in vars(self) or self._slack_search.is_quick

    def _total_slack_data(self, notes: list[str]) -> dict[str, float | None] | None:
        """Total slack if it is quick to find or has been read. If not, add a note that says so."""
        if self._total_slack_is_cheap():
            return dict(zip(store(self._net).names(), _plain(self._total_slack), strict=True))
        notes.append(
            "total_slack is left out, as it would take long on a net of this size. Its null "
            "does not mean that the slack is unlimited. In Python, read the result's total_slack."
        )
        return None

    def tables(self) -> dict[str, Table]:
        """The tables "transitions", "places" and "critical_circuit".

        Returns
        -------
        dict
            Each table under its name. Time windows add the column ``max_time`` to "places", and
            weights add ``repetitions`` to "transitions". The last column of "places" is
            ``total_slack``, unless that would take long and has not been read yet.
        """
        tables = self._tables()
        if self._total_slack_is_cheap():
            tables["places"] = with_column(
                tables["places"], "total_slack", _plain(self._total_slack)
            )
        return tables

    def _tables(self) -> dict[str, Table]:
        net, circuit = self._net, self._circuit
        transitions = zip(
            net.transitions,
            _plain(self._cycle_times),
            map(net.clock.cell, self._schedule.tolist()),
            self._critical_transitions.tolist(),
            strict=True,
        )
        places = list(
            zip(
                store(net).names(),
                net.transitions.take(net.source),
                net.transitions.take(net.target),
                _plain(net.time),
                net.tokens.tolist(),
                _plain(self._slack),
                self._critical_places.tolist(),
                self._unbounded_places.tolist(),
                strict=True,
            )
        )
        columns = "place", "from", "to", "time", "tokens"
        return {
            "transitions": Table(
                ("transition", "cycle_time", "schedule", "critical"), list(transitions)
            ),
            "places": Table((*columns, "slack", "critical", "unbounded"), places),
            "critical_circuit": Table(columns, [places[i][:5] for i in circuit.tolist()]),
        }


def highlights(result: Analysis) -> tuple[EventGraph, list[int], str, np.ndarray]:
    """What a picture needs: the net, the places of the critical circuit, the verdict, the slack."""
    circuit = list(dict.fromkeys(result._circuit.tolist()))
    return result._net, circuit, result._verdict(), result._slack


def with_column(table: Table, name: str, cells: Iterable[float | None]) -> Table:
    """The table with one more column, at its end."""
    rows = [(*row, cell) for row, cell in zip(table.rows, cells, strict=True)]
    return Table((*table.columns, name), rows)


def _plain(numbers: np.ndarray) -> list[float | None]:
    """`values.plain` of each number."""
    whole = (numbers == np.floor(numbers)) & (np.abs(numbers) < 2**53)
    cells = np.full(len(numbers), None)
    cells[whole] = numbers[whole].astype(np.int64)
    other = np.isfinite(numbers) & ~whole
    cells[other] = numbers[other]
    return cast(list[float | None], cells.tolist())
