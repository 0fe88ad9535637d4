"""One run of a general net in time."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from petrimax.analysis.structure.summary import marking_text, sequence_text
from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import quote, warn
from petrimax.core.result import Result, Table
from petrimax.core.ticks import Grid
from petrimax.net.petri import PetriNet

MOST_ROWS = 50  # of transitions in the summary


class Played(NamedTuple):
    """What a run did. ``log`` has each firing's transition and tick, in order.

    ``reason`` says what ended it: "firings", "until", "deadlock", or "inputs" that were used up.
    """

    net: PetriNet
    log: list[tuple[int, int]]
    grid: Grid
    end: Fraction
    reason: str
    preferred: list[str]
    seed: int | None


class PetriSimulation(Result):
    """One run of a `PetriNet` in time, with its choices settled by priority or by chance.

    Examples
    --------
    >>> import petrimax as pm
    >>> run = pm.simulate(pm.example("shared_oven"), until=150, priority=["cake in"])
    >>> run.firings["cake in"], run.sequence[:3], run.deadlocked
    ([0.0, 65.0, 130.0], ['cake in', 'cake out', 'bread in'], False)
    """

    def __init__(self, played: Played, at: Fraction | None = None) -> None:
        self._played = played
        self._at = None if at is None else (at, self.marking(at))

    @cached_property
    def firings(self) -> dict[str, list[float]]:
        """Each transition's firing times, the first firing first."""
        names, scale = self._played.net.transitions, self._played.grid.scale
        times: list[list[float]] = [[] for _ in names]
        for transition, tick in self._played.log:
            times[transition].append(tick / scale)
        return dict(zip(names, times, strict=True))

    @cached_property
    def sequence(self) -> list[str]:
        """The transitions in the order in which they fired."""
        names = list(self._played.net.transitions)
        return [names[transition] for transition, _ in self._played.log]

    @property
    def end(self) -> float:
        """The time at which the run ended: the one asked for, or else that of the last firing."""
        return float(self._played.end)

    @property
    def deadlocked(self) -> bool:
        """Whether the run ended because nothing could ever fire again."""
        return self._played.reason == "deadlock"

    @cached_property
    def intervals(self) -> dict[str, float | None]:
        """Each transition's mean time between firings in this run, or None if it had under two."""
        return {
            name: (times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else None
            for name, times in self.firings.items()
        }

    def marking(self, at: Instant) -> dict[str, int]:
        """The tokens in each place just after the firings at time ``at``.

        A token counts from the firing that makes it, even while it is not yet ready.

        Parameters
        ----------
        at
            A time, or a date if the model has a ``start``.

        Returns
        -------
        dict
            The number of tokens under each place's name.
        """
        net, _, _, end, reason, *_ = self._played
        time = net.clock.instant(at, "at")
        if (time > end and reason == "until") or (time >= end and reason == "firings"):
            warn(f"The run ended at {net.clock.when(end)}. Simulate more to count later firings.")
        return self._marking(time)

    def _marking(self, time: Fraction) -> dict[str, int]:
        net, last = self._played.net, self._played.grid.floor(time)
        counts = [0] * len(net.transitions)
        for transition, tick in self._played.log:
            counts[transition] += tick <= last
        fired, tokens = dict(zip(net.transitions, counts, strict=True)), net.marking
        for arc in net.arcs:
            if arc.source in fired:
                tokens[arc.target] += arc.weight * fired[arc.source]
            else:
                tokens[arc.source] -= arc.weight * fired[arc.target]
        return tokens

    def _rule(self) -> str:
        """How choices were settled, as a sentence."""
        preferred, seed = self._played.preferred, self._played.seed
        rest = "the transition listed first" if seed is None else f"chance, with the seed {seed}"
        ranked = f"{values.listing([quote(name) for name in preferred])}, and then to "
        hint = " Change that with --priority or --seed." * (seed is None and not preferred)
        return f"Choices went to {ranked * bool(preferred)}{rest}.{hint}"

    def summary(self) -> str:
        net, log, _, end, reason, *_ = self._played
        when = net.clock.when
        unit = f" ({net.clock.units})" if net.unit and net.start is None else ""
        lines = [f"{values.plural(len(log), 'firing')}, from {when(0)} to {when(end)}{unit}."]
        if reason in ("deadlock", "inputs"):
            why = "Deadlock: after that, nothing can fire."
            if reason == "inputs":
                why = "After that, nothing can fire until an input fires again."
            lines.append(f"{why} Tokens left: {marking_text(self._marking(end))}.")
        if any(len(net.after(place)) > 1 for place in net.places):
            lines.append(self._rule())
        if log and (idle := [quote(name) for name, times in self.firings.items() if not times]):
            lines.append(f"{values.listing(idle)} never fired.")
        if log:
            lines += ["", f"Order: {sequence_text(self.sequence)}.", self._rates().text(MOST_ROWS)]
        if self._at:
            lines.append(f"Tokens at {when(self._at[0])}: {marking_text(self._at[1])}.")
        return "\n".join([*lines, *(f"Note: {note}" for note in net.notes)])

    def _rates(self) -> Table:
        cell = self._played.net.clock.cell
        rows = [
            (name, len(times), cell(times[0]), cell(times[-1]), self.intervals[name])
            if times
            else (name, 0, None, None, None)
            for name, times in self.firings.items()
        ]
        return Table(("transition", "firings", "first", "last", "mean_interval"), rows)

    def to_dict(self) -> dict[str, values.Json]:
        clock = self._played.net.clock
        data: dict[str, values.Json] = {
            "unit": clock.unit,
            "firings": {name: list(map(values.plain, at)) for name, at in self.firings.items()},
            "sequence": list(self.sequence),
            "intervals": {name: values.plain(mean) for name, mean in self.intervals.items()},
            **clock.stamp("end", self._played.end),
            "deadlocked": self.deadlocked,
            "seed": self._played.seed,
        }
        if clock.start is not None:
            data["firings_date"] = {
                name: [clock.stamp("at", time)["at_date"] for time in times]
                for name, times in self.firings.items()
            }
        if self._at:
            data |= {**clock.stamp("at", self._at[0]), "marking": dict(self._at[1])}
        return data

    def tables(self) -> dict[str, Table]:
        cell = self._played.net.clock.cell
        coming = {name: enumerate(map(cell, times), 1) for name, times in self.firings.items()}
        rows = [(name, *next(coming[name])) for name in self.sequence]
        tables = {
            "firings": Table(("transition", "firing", "time"), rows),
            "transitions": self._rates(),
        }
        if self._at:
            tables["marking"] = Table(("place", "tokens"), list(self._at[1].items()))
        return tables


def played(run: PetriSimulation) -> Played:
    """The record behind a run, for its pictures."""
    return run._played
