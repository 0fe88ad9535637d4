"""The earliest firings of a net, and its marking at any time.

The firing times follow the max-plus recursion ``x(k) = max(x_source(k - tokens) + time)`` over the
places before each transition. One pass over the places, in topological order, settles a firing.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from petrimax.analysis.structure.play import play, ranking, sources_of
from petrimax.analysis.structure.play_result import PetriSimulation, played
from petrimax.analysis.timetables import has_binding_windows, in_order
from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.model import Model
from petrimax.core.origins import traced
from petrimax.core.result import Result, Table
from petrimax.core.ticks import EXACT_IN_FLOATS, Grid, decimal_grid
from petrimax.kernels.components import strong_components
from petrimax.kernels.firings import fire
from petrimax.kinds import noun
from petrimax.net.graph import EventGraph, as_net, store, transition_index
from petrimax.net.liveness import require_live
from petrimax.net.petri import PetriNet

MOST_FIRINGS = 100_000_000
"""Firings of all transitions together, at 8 bytes each."""

MOST_STEPS = 20_000_000_000
"""Firings times places: about half a minute of work."""


Inputs: TypeAlias = "Mapping[str, Iterable[Instant]] | ArrayLike | None"


# The forms overlap on purpose: a model whose kind a type checker cannot see counts as a net.
@overload
def simulate(  # type: ignore[overload-overlap]
    model: PetriNet, n: int | None = None, *, inputs: Inputs = None
) -> Simulation | PetriSimulation: ...
@overload
def simulate(model: Model, n: int | None = None, *, inputs: Inputs = None) -> Simulation: ...
@overload
def simulate(
    model: Model,
    n: int | None = None,
    *,
    inputs: Inputs = None,
    until: Instant | None = None,
    priority: Iterable[str] | None = None,
    seed: int | None = None,
) -> PetriSimulation: ...
@traced
def simulate(
    model: Model,
    n: int | None = None,
    *,
    inputs: Mapping[str, Iterable[Instant]] | ArrayLike | None = None,
    until: Instant | None = None,
    priority: Iterable[str] | None = None,
    seed: int | None = None,
) -> Simulation | PetriSimulation:
    """List the first firings of a net or a line, each as early as it can be.

    The cost is O(n · places). Random times count as their means, and a net with weighted arcs is
    expanded first. In a `PetriNet`, ``priority`` and ``seed`` settle the choices.

    Parameters
    ----------
    model
        A net or a line. On a line, a firing is the start of a batch.
    n
        How many firings of each transition to find. By default it is the number of times in
        ``inputs``, or else 10. A net with choices runs until one transition would fire more often,
        and has no such limit by default if ``until`` or ``inputs`` is given.
    inputs
        When the inputs fire: each one's times under its name, an array with a column for each, or a
        pandas frame. An input without times is always ready at time 0.
    until
        For a `PetriNet`, the time or the date at which the run ends.
    priority
        For a `PetriNet`, transitions that win a choice, the strongest first. The others follow in
        the net's order.
    seed
        For a `PetriNet`, leave to chance the choices that ``priority`` does not settle. Each
        transition that can fire is equally likely, and the same seed gives the same run.

    Returns
    -------
    Simulation or PetriSimulation
        The firing times. A `PetriNet` gives a `PetriSimulation`, unless it is an event graph and
        none of its three options is given.

    Raises
    ------
    DeadlockError
        If a circuit of an event graph holds no token.
    InputError
        If an input is unknown, its times are too few or out of order, or ``n`` is too large.

    Examples
    --------
    >>> import petrimax as pm
    >>> run = pm.simulate(pm.example("tanker_loop"), inputs={"fuel ready": [0, 1, 2, 12]})
    >>> run.outputs, run.marking(4)["laden voyage"]
    ({'fuel on sale': [5.0, 6.0, 12.0, 17.0]}, 2)
    """
    of_petri = {"until": until, "priority": priority, "seed": seed}
    asked = [key for key, value in of_petri.items() if value is not None]
    if isinstance(model, PetriNet) and (asked or not model.is_event_graph):
        seed = None if seed is None else values.count(seed, "seed")
        fed_at = _input_times(_outside(model), inputs)
        return play(model, n, until, fed_at, ranking(model, priority), seed)
    own = as_net(model, "simulate")
    if asked:
        raise InputError(
            f"{quote(asked[0])} is for a general net, which can have choices, and this "
            f"{noun(model.kind)} has none. Leave it out, and give a number of firings."
        )
    return _earliest_firings(model, own, n, inputs)


def _earliest_firings(model: Model, own: EventGraph, n: int | None, inputs: Inputs) -> Simulation:
    net = own.expand()
    given = _input_times(net, inputs)
    if given and own.is_weighted:
        net = in_order(own)
    n = max(map(len, given.values()), default=10) if n is None else values.count(n, "n")
    size = max(len(net.transitions), 1)
    if n * size > MOST_FIRINGS or n * len(net.places) > MOST_STEPS:
        most = min(MOST_FIRINGS // size, MOST_STEPS // max(len(net.places), 1))
        raise InputError(
            f"{n:,} firings of this {noun(model.kind)} are too many. Ask for {most:,} or fewer."
        )
    for name, times in given.items():
        if len(times) < n:
            raise InputError(
                f"The input {quote(name)} has {values.plural(len(times), 'time')}, and {n} firings "
                "were asked for. Give more times, or ask for fewer firings."
            )
    if has_binding_windows(net):
        warn("The earliest firings take no account of max_time. Use analyze to respect it.")
    order = firing_order(net)
    time, fed, scale = _in_ticks(net, np.array([times[:n] for times in given.values()], float))
    firings = np.zeros((n, len(net.transitions)))
    firings[:, np.unique(net.target)] = -np.inf
    for name, times in zip(given, fed, strict=True):
        firings[:, transition_index(net, name)] = times
    arrays = net.source[order], net.target[order], time[order], net.tokens[order]
    fire.whole(n * len(order))(*arrays, firings)
    firings /= scale
    return Simulation(net, firings, model.kind == "line")


def firing_order(net: EventGraph) -> NDArray[np.intp]:
    """The places in an order in which one pass settles a firing. Raises `DeadlockError`."""
    empty = net.tokens == 0
    source, target = net.source[empty], net.target[empty]
    rank = strong_components(len(net.transitions), source, target)[1]
    if (rank[source] == rank[target]).any():
        require_live(net)
    return np.argsort(rank[net.target], kind="stable")


def _in_ticks(net: EventGraph, fed: NDArray[np.float64]) -> tuple[np.ndarray, np.ndarray, int]:
    """Place and input times as whole floats where they can be, so that their sums are exact."""
    own, other = store(net).grid(), decimal_grid(fed)
    if (
        own is None
        or other is None
        or (scale := Grid(own[1]).refined([Fraction(1, other[1])]).scale) > EXACT_IN_FLOATS
    ):
        return net.time, fed, 1
    return own[0] * float(scale // own[1]), other[0] * float(scale // other[1]), scale


def _input_times(net: EventGraph, inputs: Any) -> dict[str, list[Fraction]]:
    if inputs is None:
        return {}
    if not hasattr(inputs, "items"):
        table = np.asarray(inputs, object)
        table = table[:, None] if table.ndim == 1 else table
        if table.ndim != 2 or table.shape[1] != len(net.inputs):
            raise InputError(
                f"inputs has shape {table.shape}, and the net has "
                f"{values.plural(len(net.inputs), 'input')}. Give a dict of times by name."
            )
        inputs = dict(zip(net.inputs, table.T, strict=True))
    found, known = {}, sources(net)
    for name, times in inputs.items():
        if name not in known:
            raise InputError(f"The net has no input {quote(name)}.{suggest(name, known)}")
        if isinstance(times, str | Mapping) or not hasattr(times, "__iter__"):
            raise InputError(f"The times of {quote(name)} must be a list, one for each firing.")
        found[name] = _rising(net, name, times)
    return found


def _rising(net: EventGraph, name: str, times: Iterable[object]) -> list[Fraction]:
    checked: list[Fraction] = []
    for k, time in enumerate(times, 1):
        where = f"firing {k} of {quote(name)}"
        if time is None:
            raise InputError("It has no time. Give it one.", where=where)
        try:
            checked.append(net.clock.instant(time))
        except InputError as error:
            raise error.locate(where=where) from None
        if k > 1 and checked[-1] < checked[-2]:
            raise InputError("It is earlier than the one before. Sort the times.", where=where)
    return checked


def sources(net: EventGraph) -> list[str]:
    """The transitions with no place before them, which can be given times as inputs."""
    return net.transitions.take(np.setdiff1d(np.arange(len(net.transitions)), net.target))


def input_names(model: Model) -> list[str]:
    """The transitions of a net of either kind, or of a line, that `simulate` takes times for."""
    if isinstance(model, PetriNet) and not model.is_event_graph:
        return sources_of(model)
    return sources(as_net(model, "simulate").expand())


def _outside(net: PetriNet) -> EventGraph:
    """The inputs of a general net on their own, which is all that reading their times needs."""
    outside = EventGraph(transitions=sources_of(net), inputs=sources_of(net))
    outside.clock = net.clock
    return outside


class Simulation(Result):
    """The firing times that `simulate` found.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> pm.simulate(net, 4).firings["depart"]
    [0.0, 0.0, 7.0, 7.0]
    """

    def __init__(
        self,
        net: EventGraph,
        times: NDArray[np.float64],
        of_line: bool,
        at: tuple[Fraction, dict[str, int]] | None = None,
    ) -> None:
        self._of_line = of_line
        self._net = net
        self._times = times
        self._at = at

    @cached_property
    def firings(self) -> dict[str, list[float]]:
        """Each transition's firing times, the first firing first."""
        return dict(zip(self._net.transitions, self._times.T.tolist(), strict=True))

    @cached_property
    def outputs(self) -> dict[str, list[float]]:
        """The firing times of the outputs alone."""
        return {
            name: self._times[:, transition_index(self._net, name)].tolist()
            for name in self._net.outputs
        }

    def marking(self, at: Instant) -> dict[str, int]:
        """The tokens in each place just after the firings at time ``at``.

        Only simulated firings count, so it warns once a transition has used them all up. A place
        with a negative time can show a debt.

        Parameters
        ----------
        at
            A time, or a date if the model has a ``start``.

        Returns
        -------
        dict
            The number of tokens under each place's name.
        """
        net, time = self._net, float(self._net.clock.instant(at, "at"))
        fired = (self._times <= time).sum(axis=0)
        spent = np.intersect1d(np.flatnonzero(fired == len(self._times)), net.target)
        if spent.size:
            warn(
                f"By {net.clock.when(time)}, {quote(net.transitions[spent[0]])} has made all "
                f"{len(self._times)} simulated firings. Simulate more to count later ones."
            )
        held = net.tokens + fired[net.source] - fired[net.target]
        return dict(zip(store(net).names(), held.tolist(), strict=True))

    def summary(self) -> str:
        net, times = self._net, self._times
        if not times.size:
            return "Nothing fires."
        when = net.clock.when
        unit = f" ({net.clock.units})" if net.unit and net.start is None else ""
        count = len(times)
        most = 8 if net.start is None else 4  # the columns that fit a terminal; dates are wide
        shown = [*range(count)] if count <= most + 2 else [*range(most - 1), count - 1]
        rows = [
            (name, *map(net.clock.cell, times[shown, index].tolist()))
            for index, name in enumerate(net.transitions[:50])
        ]
        who, what = "transition", f"{values.plural(count, 'firing')} of each transition"
        if self._of_line:
            who, what = "machine", f"The starts of {values.plural(count, 'batch', 'batches')}"
        lines = [
            f"{what}, from {when(times.min())} to {when(times.max())}{unit}.",
            Table((who, *(f"#{k + 1}" for k in shown)), rows).text(),
        ]
        if len(shown) < count or len(rows) < len(net.transitions):
            lines.append("Only some firings are shown. Add -o firings.csv to write them all.")
        if self._at:
            held = [f"{tokens} in {quote(name)}" for name, tokens in self._at[1].items() if tokens]
            lines.append(f"Tokens at {when(self._at[0])}: {values.listing(held, 30) or 'none'}.")
        return "\n".join([*lines, *(f"Note: {note}" for note in net.notes)])

    def to_dict(self) -> dict[str, values.Json]:
        clock = self._net.clock
        firings = {
            name: [values.plain(time) for time in times] for name, times in self.firings.items()
        }
        data: dict[str, values.Json] = {"unit": clock.unit, "firings": firings}
        if clock.start is not None:
            data["firings_date"] = {
                name: [clock.stamp("at", time)["at_date"] for time in times]
                for name, times in firings.items()
            }
        data["outputs"] = {name: firings[name] for name in self._net.outputs}
        if self._at:
            data |= {**clock.stamp("at", self._at[0]), "marking": dict(self._at[1])}
        return data

    def tables(self) -> dict[str, Table]:
        cell = self._net.clock.cell
        rows = [
            (name, k, cell(time))
            for name, times in self.firings.items()
            for k, time in enumerate(times, 1)
        ]
        tables = {"firings": Table(("transition", "firing", "time"), rows)}
        if self._at:
            tables["marking"] = Table(("place", "tokens"), list(self._at[1].items()))
        return tables


def with_marking(run: Simulation | PetriSimulation, at: Instant) -> Simulation | PetriSimulation:
    """The same result, with the marking at a time in its text, JSON and tables."""
    if isinstance(run, PetriSimulation):
        return PetriSimulation(played(run), played(run).net.clock.instant(at, "at"))
    marking = run._net.clock.instant(at, "at"), run.marking(at)
    return Simulation(run._net, run._times, run._of_line, marking)


def firing_times(run: Simulation) -> tuple[EventGraph, NDArray[np.float64], bool]:
    """The net, its times with a row for each firing, and whether the net is that of a line."""
    return run._net, run._times, run._of_line
