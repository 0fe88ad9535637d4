"""What the analysis of a general net found."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass
from fractions import Fraction

from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.cycles.result import Analysis
from petrimax.analysis.structure import summary
from petrimax.analysis.structure.records import Extent, Pump
from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.core.result import Result, Table, own_summary
from petrimax.net.petri import PetriNet


@dataclass(frozen=True, repr=False, eq=False)
class PetriAnalysis(Result):
    """What a `PetriNet` can do, whatever its times and however its choices fall.

    Nothing here is a guess: what a limit on the search left open is None.

    Attributes
    ----------
    net
        The net as it was analysed.
    net_class
        The first that fits of "event graph", "weighted event graph", "state machine", "free
        choice", "extended free choice", "asymmetric choice" and "general". In JSON it is ``class``.
    markings
        The number of markings that can be reached. It is None for an unbounded net too.
    bounded
        Whether there is a limit to the tokens in every place.
    bounds
        The most tokens that each place can hold, which is ``math.inf`` if there is no limit.
    unbounded
        For an unbounded net, the `Pump` that fills a place.
    deadlock
        A shortest firing sequence after which nothing can fire, or None if none was found. It is
        empty if nothing can fire at the start.
    deadlock_free
        Whether something can fire in every marking that can be reached.
    dead_markings
        The number of those markings in which nothing can fire.
    live
        Whether every transition can fire again, whatever has been fired so far.
    dead_transitions
        The transitions that can never fire at all.
    place_invariants
        The minimal weightings of places whose weighted sum of tokens no firing changes.
    transition_invariants
        The minimal numbers of firings that together leave every place as it was.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.analyze(pm.example("shared_oven"))
    >>> result.markings, result.live, result.deadlock, result.choices
    (3, True, None, {'oven': ['bread in', 'cake in']})
    """

    net: PetriNet
    net_class: str
    markings: int | None
    bounded: bool | None
    bounds: dict[str, float | None]
    unbounded: Pump | None
    deadlock: list[str] | None
    deadlock_free: bool | None
    dead_markings: int | None
    live: bool | None
    dead_transitions: list[str] | None
    place_invariants: list[dict[str, int]] | None
    transition_invariants: list[dict[str, int]] | None
    _timing: Analysis | NoAnswerError | None
    _extent: Extent

    @property
    def choices(self) -> dict[str, list[str]]:
        """Each place that feeds several transitions, with those transitions."""
        feeds = {place: list(self.net.after(place)) for place in self.net.places}
        return {place: rivals for place, rivals in feeds.items() if len(rivals) > 1}

    @property
    def timing(self) -> Analysis | None:
        """For an event graph that can run, the whole `Analysis` of its cycle time and slack."""
        return self._timing if isinstance(self._timing, Analysis) else None

    @property
    def cycle_time(self) -> float | None:
        """The cycle time of `timing`. A net with choices has none until they are settled."""
        return None if self.timing is None else self.timing.cycle_time

    @property
    def cycle_time_exact(self) -> Fraction | None:
        """The same as a fraction."""
        return None if self.timing is None else self.timing.cycle_time_exact

    @property
    def critical_circuit(self) -> Circuit | None:
        """A circuit that limits the cycle time, if there is one."""
        return None if self.timing is None else self.timing.critical_circuit

    @property
    def ok(self) -> bool:
        """False for an event graph that cannot run, and so has no cycle time."""
        return not isinstance(self._timing, NoAnswerError)

    def summary(self) -> str:
        net, extent = self.net, self._extent
        verdict = [
            summary.deadlock(net, extent, self.deadlock, self.deadlock_free, self.dead_markings),
            summary.liveness(extent, self.live, self.deadlock, self.dead_transitions),
            summary.bounds(extent, self.bounded, self.bounds, self.unbounded),
            summary.limit(extent, self.unbounded is not None, self.deadlock_free),
        ]
        shape = summary.shape(net, self.net_class)
        invariants = summary.invariants(net, self.place_invariants, self.transition_invariants)
        if self._timing is None:
            parts = [verdict, [shape, *summary.choices(net, self.choices)], invariants]
        else:
            pace = str(self._timing) if self.timing is None else own_summary(self.timing)
            parts = [[pace], [shape, *verdict], invariants]
        if self.timing is None:
            parts.append([f"Note: {note}" for note in net.notes])
        return "\n\n".join("\n".join(filter(None, part)) for part in parts if part)

    def to_dict(self) -> dict[str, values.Json]:
        data: dict[str, values.Json] = {
            "class": self.net_class,
            "bounded": self.bounded,
            "markings": self.markings,
            "markings_found": self._extent.found,
            "deadlock": self.deadlock,
            "deadlock_free": self.deadlock_free,
            "dead_markings": self.dead_markings,
            "live": self.live,
            "dead_transitions": self.dead_transitions,
            "bounds": {place: values.plain(most) for place, most in self.bounds.items()},
            "unbounded": None if self.unbounded is None else asdict(self.unbounded),
            "unbounded_places": [place for place, most in self.bounds.items() if most == math.inf],
            "place_invariants": self.place_invariants,
            "transition_invariants": self.transition_invariants,
            "choices": self.choices,
            "notes": list(self.net.notes),
        }
        return data if self.timing is None else data | self.timing.to_dict()

    def tables(self) -> dict[str, Table]:
        start = self.net.marking
        bounds = [
            (place, start[place], peak, "no limit" if most == math.inf else most)
            for (place, most), peak in zip(self.bounds.items(), self._extent.peaks, strict=True)
        ]
        tables = {} if self.timing is None else dict(self.timing.tables())
        tables["bounds"] = Table(("place", "tokens", "most_seen", "bound"), bounds)
        tables["choices"] = Table(
            ("place", "transition"),
            [(place, rival) for place, rivals in self.choices.items() for rival in rivals],
        )
        tables["deadlock"] = Table(("step", "transition"), list(enumerate(self.deadlock or (), 1)))
        for sort, found in (
            ("place", self.place_invariants),
            ("transition", self.transition_invariants),
        ):
            if found is not None:
                rows = [(k, *term) for k, terms in enumerate(found, 1) for term in terms.items()]
                tables[f"{sort}_invariants"] = Table(("invariant", sort, "weight"), rows)
        return tables
