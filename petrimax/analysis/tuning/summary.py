"""What `tune` found, in plain words. ``now`` is the cycle time before any change."""

from __future__ import annotations

from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.tuning.changes import Change
from petrimax.core import amounts, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Table
from petrimax.core.search import Quality
from petrimax.net.dataflow import walk_text

_SHOWN = 10  # rows, so that the verdict stays on the screen


def to_target(
    clock: Clock, now: float, target: float, changes: list[Change], quality: Quality
) -> str:
    """The additions that reach a target, and their cost."""
    if not changes:
        return (
            f"The target of {clock.span(target)} is met already: "
            f"the cycle time is {clock.span(now)}."
        )
    return (
        f"To reach a cycle time of {clock.span(target)}, add:\n{_listed(clock, now, changes)} "
        f"The cost is {amounts.money(quality.value)}. {quality.sentence('cost', amounts.money)}"
    )


def single(
    clock: Clock, now: float, circuit: Circuit, options: list[Change], tried_all: bool
) -> list[str]:
    """Paragraphs on the single changes that help."""
    lines = []
    # Nobody can buy a time of 0, so such a cut is only told as the limit of what a saving gives.
    if best := next((option for option in options if option.time != 0), None):
        lines.append(f"Best single change: {best.change}. It takes {_fall(clock, now, best)}.")
    added = next((option for option in options if option.added_tokens), best)
    if added is not None and added is not best:
        lines.append(f"Best addition: {added.change}. It takes {_fall(clock, now, added)}.")
    if best is not options[0]:
        lines.append(any_saving(clock, options[0]))
    rows = [(o.cycle_time, f"{1 - o.cycle_time / now:6.1%}", o.change) for o in options]
    notes = []
    if any(option.shorter_by for option in options):
        notes.append(
            "Each time is shortened only as far as helps: until another circuit becomes the "
            "slowest. A cut to 0 shows the most that any saving there could give."
        )
    if not tried_all:
        notes.append("The search stopped before all changes were tried. Raise the time limit.")
    table = Table(("cycle time", "  gain", "change"), rows).text(_SHOWN)
    return ["\n".join([*lines, _limit(circuit)]), table, "\n".join(notes)]


def any_saving(clock: Clock, cut: Change) -> str:
    """What it gives to shorten a time that helps all the way to 0."""
    return (
        f"Any time saved on {cut.place} helps, though that alone cannot take the cycle time below "
        f"{clock.span(cut.cycle_time)}."
    )


def tied(clock: Clock, now: float, circuit: Circuit, changes: list[Change], proven: bool) -> str:
    """The changes that help together, where none helps alone."""
    if not changes:
        return (
            f"No change was found that lowers the cycle time of {clock.span(now)}. Allow more "
            f"tokens to be added{'' if proven else ', or raise the time limit'}.\n{_limit(circuit)}"
        )
    return (
        f"No single change helps, because several circuits tie at {clock.span(now)}. "
        f"Make these {len(changes):,} changes together:\n{_listed(clock, now, changes)} "
        + ("No smaller set helps." if proven else "A smaller set may help too.")
    )


def _limit(circuit: Circuit) -> str:
    names, backward = circuit.transitions, getattr(circuit, "backward", [])
    path = walk_text(names, backward, 6) if any(backward) else values.circuit_text(names, 6)
    return f"At present the cycle time is limited by {path}."


def _fall(clock: Clock, now: float, change: Change) -> str:
    return f"the cycle time from {amounts.from_to(now, change.cycle_time, clock.unit)}"


def _listed(clock: Clock, now: float, changes: list[Change]) -> str:
    lines = [f"  {change.change}" for change in changes[: 2 * _SHOWN]]
    left = len(changes) - len(lines)
    effect = f"That takes {_fall(clock, now, changes[0])}."
    return "\n".join([*lines, *[f"  … and {left:,} more"] * bool(left), effect])
