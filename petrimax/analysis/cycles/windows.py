"""Time windows on places: the range of feasible cycle times, or the circuit that empties it.

A net with windows is a P-time event graph (Khansa). A cycle time is feasible if all transitions can
fire at that period with each token leaving within its window.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from petrimax.analysis.cycles import summary
from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.cycles.result import Analysis, with_column
from petrimax.analysis.cycles.window_bounds import Bound
from petrimax.core import values
from petrimax.core.console import printable
from petrimax.core.result import Table
from petrimax.net.dataflow import walk_text
from petrimax.net.graph import EventGraph, store


@dataclass(frozen=True, repr=False)
class WindowCircuit(Circuit):
    """A `Circuit` that may cross places against their direction, by way of their ``max_time``.

    The time and tokens of such a place count negatively.

    Attributes
    ----------
    backward
        For each of its places, whether it is crossed against its direction.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="minute")
    >>> net.add_place("dip", "lift", time=4, max_time=6)
    >>> net.add_place("lift", "dip", time=1, max_time=2, tokens=1)
    >>> pm.analyze(net).max_circuit
    dip → lift → dip: 8 over 1 token
    """

    backward: list[bool]

    def to_dict(self) -> dict[str, values.Json]:
        """The circuit as JSON data.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        return {**super().to_dict(), "backward": list(self.backward)}

    def __repr__(self) -> str:
        path, tokens = walk_text(self.transitions, self.backward), self.tokens
        return printable(f"{path}: {values.show(self.time)} over {values.plural(tokens, 'token')}")


def window_circuit(net: EventGraph, bound: Bound) -> WindowCircuit:
    """A bound's circuit, turned round if that makes its tokens positive."""
    arcs, sign = np.array(bound.arcs), -1 if bound.tokens < 0 else 1
    arcs = arcs if sign > 0 else ~arcs[::-1]
    places = np.where(arcs < 0, ~arcs, arcs)
    tails = np.where(arcs < 0, net.target[places], net.source[places])
    turn = -int(tails.argmin())
    arcs, places, tails = (np.roll(column, turn) for column in (arcs, places, tails))
    return WindowCircuit(
        net.transitions.take(tails),
        store(net).names(places),
        float(sign * bound.time),
        sign * bound.tokens,
        (arcs < 0).tolist(),
    )


def circuit_words(net: EventGraph, bound: Bound) -> str:
    """A bound's circuit and its totals, and the windows on it."""
    circuit = window_circuit(net, bound)
    text = (
        f"{walk_text(circuit.transitions, circuit.backward)}: {net.clock.span(circuit.time)} over "
        f"{values.plural(circuit.tokens, 'token')}"
    )
    if len(bound.windows):
        text += f", with {summary.some(store(net).names, bound.windows)} held for the full max_time"
    return text


class WindowAnalysis(Analysis):
    """An `Analysis` of a net with time windows, which can run at a range of cycle times.

    `cycle_time` is the least feasible one, and `max_cycle_time` the greatest. This class itself is
    for nets with ``windows="last token"``. The earliest firings always keep such deadlines, so the
    plain analysis stands.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="minute", windows="last token")
    >>> net.add_place("dip", "lift", time=4, max_time=6)
    >>> net.add_place("lift", "dip", time=1, max_time=2, tokens=1)
    >>> result = pm.analyze(net)
    >>> result.cycle_time, result.max_cycle_time
    (5.0, 8.0)
    """

    @cached_property
    def _upper(self) -> Bound | None:
        """The slowest circuit of the fastest part that nothing can hold up for long."""
        net, (count, component) = self._net, self._components
        limited = np.zeros(len(net.places), bool)
        limited[list(store(net).max_time)] = True
        loose = np.zeros(count, bool)
        entering = component[net.source] != component[net.target]
        loose[component[net.target[~limited | entering]]] = True
        places = np.flatnonzero(~loose[component[net.target]])
        if not len(places):
            return None
        longest = np.array([store(net).max_time[place] for place in places.tolist()], object)
        ends = net.source[places], net.target[places]
        paces = Analysis(EventGraph.from_arrays(*ends, longest, net.tokens[places]))._cycle_times
        fastest = component[ends[1][paces[ends[1]].argmin()]]
        inside = component[ends[1]] == fastest
        places, longest = places[inside], longest[inside]
        part = net.source[places], net.target[places], longest, net.tokens[places]
        circuit = Analysis(EventGraph.from_arrays(*part))._circuit
        tokens = sum(net.tokens[places[circuit]].tolist())
        return Bound((~places[circuit][::-1]).tolist(), -longest[circuit].sum(), -tokens)

    @property
    def max_cycle_time_exact(self) -> Fraction | None:
        """The longest feasible cycle time as a fraction, or None if there is no limit."""
        return None if self._upper is None else self._upper.value

    @property
    def max_cycle_time(self) -> float | None:
        """The longest cycle time that every window allows, or None if there is no limit.

        If it is below `cycle_time`, the parts of the net can run, but at no one pace.
        """
        return None if self._upper is None else float(self._upper.value)

    @cached_property
    def max_circuit(self) -> WindowCircuit | None:
        """A circuit whose time per token is `max_cycle_time`."""
        return None if self._upper is None else window_circuit(self._net, self._upper)

    @property
    def _has_common_pace(self) -> bool:
        if self._upper is None or self._pace is None:
            return True
        if isinstance(self._pace, Fraction):
            return self._pace <= self._upper.value
        return self._pace <= float(self._upper.value) * (1 + self.tolerance)

    def _range_lines(self) -> list[str]:
        net, upper, exact = self._net, self._upper, self.cycle_time_exact
        least = summary.pace(net, self._pace or 0)
        if upper is None:
            return [f"Feasible cycle times: {least} or more."]
        most = summary.pace(net, upper.value)
        if not self._has_common_pace:
            first = f"No one cycle time suits all parts: one cannot go slower than {most}."
        elif exact == upper.value:
            first = f"Feasible cycle times: only {most}."
        else:
            first = f"Feasible cycle times: {least} to {most}."
        return [first, f"The longest is set by {circuit_words(net, upper)}."]

    def _details(self) -> list[str]:
        return [*self._range_lines(), *super()._details()]

    def _range_data(self) -> dict[str, values.Json]:
        exact, circuit = self.max_cycle_time_exact, self.max_circuit
        ends = [values.plain(self.cycle_time or 0), values.plain(self.max_cycle_time)]
        return {
            "cycle_time_range": ends if self._has_common_pace else None,
            "max_cycle_time": ends[1],
            "max_cycle_time_exact": None if exact is None else str(exact),
            "max_circuit": None if circuit is None else circuit.to_dict(),
        }

    def to_dict(self) -> dict[str, values.Json]:
        """The whole analysis as JSON data.

        Returns
        -------
        dict
            Plain data, ready for ``json.dumps``.
        """
        return {**super().to_dict(), **self._range_data()}

    def _tables(self) -> dict[str, Table]:
        tables, longest = super()._tables(), store(self._net).max_time
        cells = (values.plain(longest.get(place)) for place in range(len(self._net.places)))
        return tables | {"places": with_column(tables["places"], "max_time", cells)}
