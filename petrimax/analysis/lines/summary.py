"""A line's analysis in plain words, for someone who has never seen its net."""

from petrimax.analysis.cycles.critical import Circuit
from petrimax.analysis.lines.records import Bottleneck, Buffer, MachineLoad, Slot
from petrimax.analysis.lines.run import Run
from petrimax.core import values
from petrimax.core.result import Table
from petrimax.net.line import FlowLine
from petrimax.net.line_parts import mean

RANDOM_TIMES = "Random times are taken at their means, so the true pace may be slower."
# More rows of machines or lines on buffers would push the verdict off the screen.
_MOST_ROWS = 20
_MOST_BUFFERS = 5


def _batches(amount: float) -> str:
    return values.plural(amount, "batch", "batches")


def verdict(
    line: FlowLine, limit: Bottleneck, circuit: Circuit | None, cycle_time: float | None
) -> str:
    """The cycle time and the bottleneck."""
    span = line.clock.span
    if not cycle_time or circuit is None:
        return "Cycle time 0: no machine takes any time, so nothing limits the pace."
    head = f"Cycle time {span(cycle_time)}. The bottleneck is "
    if limit.kind == "machine":
        machine = line.machines[limit.machines[0]]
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


def flow(run: Run, waiting: list[Buffer], planned: float, asked: int | None) -> list[str]:
    """The lead time and the work in progress, beside the lead time ``planned`` in the timetable."""
    clock, lead, work = run.line.clock, run.lead_time(), run.work_in_progress()
    paced = f"By the timetable, a batch takes {clock.span(planned)}."
    if lead is None:
        piles = [f"before {b.target}" for b in waiting if b.mean_level is None]
        if not piles:
            return [f"Parts of the line run at different paces, and so drift apart. {paced}"]
        where = values.listing(list(dict.fromkeys(piles)), 4)
        return [
            f"If each machine starts as soon as it can, batches pile up without limit {where}, so "
            "lead time and work in progress keep growing.",
            f"Set a buffer there, or keep to the timetable. {paced}",
        ]
    figures = f"the lead time is {clock.span(lead)}"
    figures += "" if work is None else f", with {_batches(round(work, 2))} in progress"
    if run.period:
        return [f"If each machine starts as soon as it can, {figures}. {paced}"]
    length = f"A run of {_batches(run.batches)} from empty"
    if asked is None:
        length = f"The line is slow to settle, so the figures are not for the long run. {length}"
    return [f"{length} takes {clock.span(run.makespan)}. On average {figures}.", paced]


def buffers(line: FlowLine, waiting: list[Buffer], *, long_run: bool) -> list[str]:
    """When each limited buffer first fills."""
    limited = [buffer for buffer in waiting if buffer.capacity is not None]
    first: dict[str, Buffer] = {}
    for buffer in sorted(limited, key=lambda b: (b.first_full is None, b.first_full or 0)):
        first.setdefault(buffer.target, buffer)
    filled = [buffer for buffer in first.values() if buffer.first_full is not None]
    when = line.clock.when if line.start else line.clock.span
    lines = [
        f"The buffer of {b.target} first fills at {when(b.first_full)}, with batch "
        f"{b.first_full_batch} from {b.source}."
        for b in filled[:_MOST_BUFFERS]
    ]
    if len(filled) > _MOST_BUFFERS:
        lines.append(f"{len(filled) - _MOST_BUFFERS:,} more fill later; see the table 'buffers'.")
    if roomy := [name for name, buffer in first.items() if buffer.first_full is None]:
        within = "" if long_run else " in this run"
        which, are = ("buffers", "are") if len(roomy) > 1 else ("buffer", "is")
        lines.append(f"The {which} of {values.listing(roomy)} {are} never full{within}.")
    return lines


def machines(
    line: FlowLine,
    loads: dict[str, MachineLoad],
    cycle_times: dict[str, float | None],
    timetable: dict[str, Slot],
) -> list[str]:
    """A table of how the machines spend their time, and when the first batch is out."""
    names = list(loads)
    if len(names) > _MOST_ROWS:
        names = sorted(names, key=lambda name: -loads[name].shares[0])[: _MOST_ROWS // 2]
    several = len({cycle_times[name] for name in loads}) > 1
    rows = [
        (
            name,
            *(round(100 * share, 1) for share in loads[name].shares),
            *[cycle_times[name]] * several,
            line.clock.cell(timetable[name].start),
        )
        for name in names
    ]
    columns = ("machine", "working %", "starved %", "blocked %", *["cycle time"] * several)
    lines = [Table((*columns, "timetable start"), rows).text()]
    if len(names) < len(loads):
        lines.append(f"These are the busiest of {len(loads):,}; the table 'machines' has them all.")
    if exits := [f"{n} at {line.clock.when(timetable[n].start)}" for n in line.outputs]:
        lines.append(f"By the timetable, the first batch is out: {values.listing(exits, 4)}.")
    return lines
