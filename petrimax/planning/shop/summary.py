"""A shop's schedule in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from petrimax.core.result import Table
from petrimax.core.values import listing, plural, show

if TYPE_CHECKING:
    from petrimax.planning.shop.result import ShopSchedule

MOST_ROWS = 20
TITLES = {
    "fifo": "FIFO",
    "lifo": "LIFO",
    "zim": "ZIM",
    "dyn": "DYN",
    "tabu": "tabu search",
    "dyn+tabu": "DYN + tabu",
    "exact": "exact",
}


def summarise(result: ShopSchedule) -> str:
    """The verdict first, then the tables that have something to say."""
    tables = result.tables()
    lines = [verdict(result), _quality(result), _stages(result), *_changes(result)]
    if result.interrupted:
        lines.append("Stopped early: this is the best schedule so far.")
    lines += [_critical_path(result), *result.notes]
    blocks = ["\n".join(filter(None, lines))]
    if result.unscheduled:
        blocks.append(tables["unscheduled"].text(MOST_ROWS))
    if result.moved:
        blocks.append(tables["moved"].text(MOST_ROWS))
    blocks.append(tables["operations"].text(MOST_ROWS))
    if any(d.volume or d.due is not None for d in result.deliveries):
        rows = sorted(tables["deliveries"].rows, key=lambda row: -row[-1])
        blocks.append(Table(tables["deliveries"].columns, rows).text(MOST_ROWS))
    blocks.append(tables["indicators"].text())
    return "\n\n".join(blocks)


def verdict(result: ShopSchedule, most: int = 3) -> str:
    """The makespan, and the ``most`` latest jobs."""
    clock = result._clock
    makespan = f"Makespan {clock.span(result.makespan)}"
    if clock.start is not None:
        makespan += f", to {clock.when(result.makespan)}"
    if result.unscheduled:
        left_out = plural(len(result.unscheduled), "operation")
        return f"Found no place for {left_out}. {makespan} for the rest."
    late = sorted((d for d in result.deliveries if d.late > 0), key=lambda d: -d.late)
    if late:
        names = listing([f"{d.job} by {clock.span(d.late)}" for d in late], most)
        return (
            f"{makespan}. {len(late):,} of {plural(len(result.deliveries), 'job')} late: {names}."
        )
    has_due = any(d.due is not None for d in result.deliveries)
    return f"{makespan}." + (" Every job is on time." if has_due else "")


def _quality(result: ShopSchedule) -> str:
    if result.lower_bound is None or result.gap is None:
        return ""
    objective = f"Objective {show(result.objective)}"
    if result.proven_optimal:
        return f"{objective}: optimal, since it equals the lower bound."
    gap = f"{result.gap:.1%}" if result.gap >= 0.0005 else "under 0.1%"
    return f"{objective}, not proven optimal: lower bound {show(result.lower_bound)}, gap {gap}."


def _stages(result: ShopSchedule) -> str:
    parts = [
        f"{TITLES.get(s.method, s.method)} "
        + (f"({s.unscheduled:,} unscheduled)" if s.unscheduled else show(s.objective))
        for s in result.stages
    ]
    return f"By stage: {' → '.join(parts)}."


def _changes(result: ShopSchedule) -> list[str]:
    if result.replanned_at is None:
        return []
    kinds = [move.change for move in result.moved]
    counts = [f"{kinds.count(kind):,} {kind}" for kind in dict.fromkeys(kinds)]
    kept = plural(len(result._order.problem.past.started), "operation")
    return [
        f"Planned again from {result._clock.when(result.replanned_at)}, keeping {kept} that had "
        f"started: {listing(counts) or 'nothing moved'}."
    ]


def _critical_path(result: ShopSchedule) -> str:
    layout = result._layout
    names = [layout.label(layout.operation_index[o.job, o.name]) for o in result.critical_path]
    if len(names) > 8:
        names[4:-2] = [f"… {len(names) - 6:,} more …"]
    return f"Critical path: {' → '.join(names)}." if names else ""
