"""A shop's schedule in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from petrimax.core.calendar.clock import Clock
from petrimax.core.result import Table
from petrimax.core.search import Quality
from petrimax.core.values import listing, plural, show
from petrimax.planning.shop.methods.rules import RULES
from petrimax.planning.shop.records import Delivery, Move, SearchStage

MOST_ROWS, MOST_NAMES = 20, 8  # of a table and of a path, which keeps a summary short to read
WIDE_GAP = 0.5  # a bound below half of the objective cannot tell a good schedule from a poor one
TITLES = {
    "fifo": "FIFO",
    "lifo": "LIFO",
    "zim": "ZIM",
    "dyn": "DYN",
    "tabu": "tabu search",
    "dyn+tabu": "DYN + tabu",
    "exact": "exact",
}
HEADINGS = {
    "unscheduled": "Operations that found no place:",
    "moved": "Changes from the earlier plan:",
    "operations": "Operations (slack is how much later one can start without moving the makespan):",
    "deliveries": "Deliveries:",
    "indicators": "Indicators:",
}


def verdict(
    clock: Clock, makespan: float, deliveries: Sequence[Delivery], unscheduled: int, most: int = 3
) -> str:
    """The makespan, and the ``most`` latest jobs."""
    ending = "" if clock.start is None else f", ending {clock.when(makespan)}"
    text = f"Makespan {clock.span(makespan)}{ending}"
    if unscheduled:
        return f"Found no place for {plural(unscheduled, 'operation')}. {text} for the rest."
    if late := sorted((d for d in deliveries if d.late > 0), key=lambda d: -d.late):
        names = listing([f"{d.job} by {clock.span(d.late)}" for d in late], most)
        share = f"{len(late):,} of {plural(len(deliveries), 'job')}"
        return f"{text}. {share} {'is' if len(late) == 1 else 'are'} late: {names}."
    has_due = any(d.due is not None for d in deliveries)
    return f"{text}." + (" Every job is on time." if has_due else "")


def quality(objective: float, bound: float | None) -> str:
    """The objective and how far from optimal it can be, or nothing if there is no bound."""
    if bound is None:
        return ""
    sentence = Quality(objective, bound).sentence("objective")
    return f"Objective {show(objective)}, the weighted sum of the indicators. {sentence}"


def against_rule(done: Sequence[SearchStage], gap: float | None) -> str:
    """What the search saved on its priority rule, if the bound is too far off to judge by."""
    rule, last = done[0], done[-1]
    if gap is None or gap < WIDE_GAP or rule.unscheduled or rule.method not in RULES:
        return ""
    if last.objective >= rule.objective:
        return ""
    saved = math.floor(100 * (1 - last.objective / rule.objective))
    return (
        f"That bound says little here. By comparison, the priority rule {TITLES[rule.method]} "
        f"gives {show(rule.objective)}, and this schedule saves {saved or 'under 1'}% of that."
    )


def stages(done: Sequence[SearchStage]) -> str:
    """What each stage of the search reached."""
    parts = [
        f"{TITLES.get(s.method, s.method)} "
        + (f"({s.unscheduled:,} unscheduled)" if s.unscheduled else show(s.objective))
        for s in done
    ]
    return f"The objective after each method was: {' → '.join(parts)}."


def changes(when: str, kept: int, moved: Sequence[Move]) -> str:
    """What planning again from ``when`` has changed."""
    counts = [f"{count:,} {kind}" for kind, count in Counter(m.change for m in moved).items()]
    changed = f"Operations that changed: {listing(counts)}." if moved else "Nothing moved."
    return (
        f"Planned again from {when}, keeping {plural(kept, 'operation')} that had started. "
        f"{changed}"
    )


def critical_path(names: list[str]) -> str:
    """The operations that set the makespan, with the middle of a long path left out."""
    if len(names) > MOST_NAMES:
        names = [*names[:4], f"… {len(names) - 6:,} more …", *names[-2:]]
    return f"Critical path, which sets the makespan: {' → '.join(names)}." if names else ""


def details(tables: Mapping[str, Table], deliveries: Sequence[Delivery]) -> Iterator[str]:
    """The tables that have something to say, each under its heading. Late deliveries come first."""
    latest_first = sorted(
        zip(deliveries, tables["deliveries"].rows, strict=True), key=lambda pair: -pair[0].late
    )
    matter = any(d.volume or d.due is not None for d in deliveries)
    rows = [row for _, row in latest_first] if matter else []
    tables = {**tables, "deliveries": Table(tables["deliveries"].columns, rows)}
    for name, heading in HEADINGS.items():
        if name in tables and tables[name].rows:
            yield f"{heading}\n{tables[name].text(MOST_ROWS)}"


def winner(methods: Sequence[str], objective: float, bound: float | None, unscheduled: int) -> str:
    """Which ``methods`` did best in a comparison, and how well."""
    text = f"Best objective {show(objective)}, found by {listing([TITLES[m] for m in methods])}"
    if bound is None:
        return f"{text}, with no place for {plural(unscheduled, 'operation')}."
    return f"{text}. {Quality(objective, bound).sentence('objective')}"
