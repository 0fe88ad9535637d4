"""A line's analysis in plain words, for someone who has never seen its net."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.net.line import mean

if TYPE_CHECKING:
    from petrimax.analysis.lines.result import LineAnalysis

_MOST_ROWS = 20
_MOST_BUFFERS = 5


def _batches(amount: float) -> str:
    return values.plural(amount, "batch", "batches")


def verdict(result: LineAnalysis) -> str:
    """The cycle time and the bottleneck."""
    span, limit, circuit = result._net.clock.span, result.bottleneck, result.critical_circuit
    if not result.cycle_time or circuit is None:
        return "Cycle time 0: no machine takes any time, so nothing limits the pace."
    head = f"Cycle time {span(result.cycle_time)}. The bottleneck is "
    if limit.kind == "machine":
        machine = result._line.machines[limit.machines[0]]
        shared = f", on {machine.count} machines side by side" if machine.count > 1 else ""
        return f"{head}{machine.name}: {span(mean(machine.time))} a batch{shared}."
    if limit.kind == "recycle":
        return (
            f"{head}the recycle loop {values.circuit_text(limit.machines)}: "
            f"{span(circuit.time)} for {_batches(circuit.tokens)}."
        )
    buffers = list(dict.fromkeys(limit.buffers))
    return (
        f"{head}the buffer{'s' * (len(buffers) > 1)} of {values.listing(buffers)}: with room for "
        f"so few batches, {values.listing(limit.machines)} wait for each other."
    )


def details(result: LineAnalysis) -> list[str]:
    """Ties, flow, buffers, and a table of the machines."""
    named = set(result.bottleneck.machines)
    tied = [name for name in result.critical_transitions if name not in named]
    lines = [f"Just as slow: {values.listing(tied)}."] if tied and result.cycle_time else []
    lines += [*_flow(result), *_buffers(result)]
    if result._line._random_times():
        lines.append("Random times are taken at their means, so the true pace may be slower.")
    return [*lines, "", *_machines(result)]


def _flow(result: LineAnalysis) -> list[str]:
    clock, lead, work = result._net.clock, result.lead_time, result.work_in_progress
    paced = f"By the timetable, a batch takes {clock.span(result.timetable_lead_time)}."
    if lead is None:
        piles = [f"before {b.target}" for b in result.buffers if b.mean_level is None]
        if not piles:
            return [f"Parts of the line run at different paces, and so drift apart. {paced}"]
        where = values.listing(list(dict.fromkeys(piles)), 4)
        return [
            f"Run flat out, batches pile up without limit {where}, so lead time and work in "
            "progress keep growing.",
            f"Set a buffer there, or keep to the timetable. {paced}",
        ]
    figures = f"the lead time is {clock.span(lead)}"
    figures += "" if work is None else f", with {_batches(round(work, 2))} in progress"
    if result.batches is None:
        return [f"Run flat out, {figures}. {paced}"]
    run = f"{_batches(result.batches)} from empty"
    if result._batches is None:
        run = f"The line is slow to settle, so the figures are for {run}. They"
    return [f"{run} take {clock.span(result.makespan)}. On average {figures}.", paced]


def _buffers(result: LineAnalysis) -> list[str]:
    limited = [buffer for buffer in result.buffers if buffer.capacity is not None]
    first = {}
    for buffer in sorted(limited, key=lambda b: (b.first_full is None, b.first_full or 0)):
        if buffer.target not in first:
            first[buffer.target] = buffer
    filled = [buffer for buffer in first.values() if buffer.first_full is not None]
    when = result._net.clock.when if result._net.start else result._net.clock.span
    lines = [
        f"The buffer of {b.target} first fills at {when(b.first_full)}, with batch "
        f"{b.first_full_batch} from {b.source}."
        for b in filled[:_MOST_BUFFERS]
    ]
    if len(filled) > _MOST_BUFFERS:
        lines.append(f"{len(filled) - _MOST_BUFFERS:,} more fill later; see the table 'buffers'.")
    if roomy := [name for name, buffer in first.items() if buffer.first_full is None]:
        never = "Never full" if result.batches is None else "Not full in this run"
        lines.append(f"{never}: the buffer{'s' * (len(roomy) > 1)} of {values.listing(roomy)}.")
    return lines


def _machines(result: LineAnalysis) -> list[str]:
    loads, cell = result.machines, result._net.clock.cell
    names = list(loads)
    if len(names) > _MOST_ROWS:
        names = sorted(names, key=lambda name: -loads[name].shares[0])[: _MOST_ROWS // 2]
    several = len({result.cycle_times[name] for name in loads}) > 1
    rows = [
        (
            name,
            *(round(100 * share, 1) for share in loads[name].shares),
            *[result.cycle_times[name]] * several,
            cell(result.timetable[name].start),
        )
        for name in names
    ]
    columns = ("machine", "working %", "starved %", "blocked %", *["cycle time"] * several)
    lines = [Table((*columns, "timetable start"), rows).text()]
    if len(names) < len(loads):
        lines.append(f"These are the busiest of {len(loads):,}; the table 'machines' has them all.")
    when = result._net.clock.when
    if exits := [f"{n} at {when(result.timetable[n].start)}" for n in result._line.outputs]:
        lines.append(f"First out: {values.listing(exits, 4)}.")
    return lines
