"""What `tune` found, in plain words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.net.dataflow import walk_text

if TYPE_CHECKING:
    from petrimax.analysis.tuning.result import Tuning

_SHOWN = 10


def summary(result: Tuning) -> str:
    net = result._net
    if (result.cycle_time or 0) <= 0:
        why = "has no circuit" if result.cycle_time is None else "has no circuit that takes time"
        parts = [f"Nothing to tune: the net {why}, so nothing in it limits the pace."]
    elif result.target is not None:
        parts = _to_target(result)
    else:
        parts = _single(result) if result.options else _tied(result)
    notes = [f"Note: {note}" for note in net.notes]
    if net.is_weighted:
        notes.insert(0, "Cycle times are per iteration.")
    if result._levers.has_random_times:
        notes.append("Random times are taken at their means. 'petrimax sweep' simulates them.")
    return "\n\n".join(filter(None, [*parts, "\n".join(notes)]))


def _limit(result: Tuning) -> str:
    circuit = result.critical_circuit
    assert circuit is not None
    if any(backward := getattr(circuit, "backward", [])):
        return f"At present it is limited by {walk_text(circuit.transitions, backward, 6)}."
    return f"At present it is limited by {values.circuit_text(circuit.transitions, 6)}."


def _fall(result: Tuning) -> str:
    return (
        f"from {values.show(result.cycle_time)} to {result._net.clock.span(result.new_cycle_time)}"
    )


def _listed(result: Tuning) -> str:
    lines = [f"  {change.change}" for change in result.changes[: 2 * _SHOWN]]
    left = len(result.changes) - len(lines)
    return "\n".join([*lines, *[f"  … and {left:,} more"] * bool(left)])


def _to_target(result: Tuning) -> list[str]:
    span = result._net.clock.span
    if not result.changes:
        now = span(result.cycle_time)
        return [f"The target of {span(result.target)} is met already: the cycle time is {now}."]
    cost = f"The cost is {values.show(result.cost)}"
    proof = (
        f"{cost}, and no way is cheaper."
        if result.proven_optimal
        else f"{cost}. The search stopped early: no way costs less than "
        f"{values.show(result.lower_bound)} (gap {result.gap:.1%})."
    )
    return [
        f"To reach {span(result.target)}, add:\n{_listed(result)}\n"
        f"That takes the cycle time {_fall(result)}. {proof}"
    ]


def _single(result: Tuning) -> list[str]:
    best, now = result.options[0], result.cycle_time or 0
    lines = [f"Best single change: {best.change}. It takes the cycle time {_fall(result)}."]
    added = next((option for option in result.options if option.added_tokens), best)
    if added is not best:
        lines.append(
            f"Best addition: {added.change}, for {result._net.clock.span(added.cycle_time)}."
        )
    lines.append(_limit(result))
    rows = [(o.cycle_time, f"{1 - o.cycle_time / now:6.1%}", o.change) for o in result.options]
    notes = []
    if any(option.shorter_by for option in result.options):
        notes.append(
            "Each time is shortened as far as helps: until another circuit takes over, or to 0."
        )
    if not result._tried_all:
        notes.append("The search stopped before all changes were tried. Raise the time limit.")
    table = Table(("cycle time", "  gain", "change"), rows).text(_SHOWN)
    return ["\n".join(lines), table, "\n".join(notes)]


def _tied(result: Tuning) -> list[str]:
    now = result._net.clock.span(result.cycle_time)
    if not result.changes:
        cure = "Raise a limit." if result.proven_optimal else "Raise a limit, or the time limit."
        return [
            f"No change was found that lowers the cycle time of {now}. {cure}\n{_limit(result)}"
        ]
    proof = "No smaller set helps." if result.proven_optimal else "A smaller set may help too."
    return [
        f"No single change helps, because several circuits tie at {now}. "
        f"Make these {len(result.changes):,} together:\n{_listed(result)}\n"
        f"That takes the cycle time {_fall(result)}. {proof}"
    ]
