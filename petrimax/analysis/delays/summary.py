"""The result of `delay` as words, tables and JSON."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from petrimax.core import values
from petrimax.core.result import Table
from petrimax.core.values import plain, plural
from petrimax.net.graph import store

if TYPE_CHECKING:
    from petrimax.analysis.delays.result import Delays

_SHOWN = 5


def summary(result: Delays) -> str:
    net = result._net
    parts = [_verdict(result)]
    if result.feasible:
        parts += [_spread_text(result)] if result._primary else []
        parts += [] if result._recovery_from is None else [_recovery_text(result)]
        parts.append(_harm_text(result))
    notes = [f"Note: {note}" for note in net.notes]
    if net.has_windows:
        notes.append("The timetable is held to each max_time, but delays are not.")
    if store(net).random:
        notes.append("Random times are taken at their means. 'petrimax sweep' simulates them.")
    return "\n\n".join(filter(None, [*parts, "\n".join(notes)]))


def _verdict(result: Delays) -> str:
    net, margin, circuit = result._net, result.stability_margin, result.critical_circuit
    span = net.clock.span
    period = span(result.period)
    limit = ""
    if circuit is not None:
        limit = (
            f"The shortest period is {span(result.cycle_time)}, set by "
            f"{values.circuit_text(circuit.transitions, 6)}."
        )
    if margin is not None and margin < 0:
        lines = [
            f"No timetable can repeat every {period}: that is {span(-margin)} too short.",
            limit,
        ]
    elif not result.feasible:
        wrong = plural(len(result.violations), "place")
        lines = [f"The timetable is not feasible: it breaks the time of {wrong}.", limit]
    elif margin is None:
        lines = ["The timetable is feasible. The net has no circuit, so every delay dies out."]
    elif margin == 0:
        lines = [
            f"The timetable is feasible, but its period of {period} leaves no stability margin: "
            "a delay on the critical circuit never dies out.",
            limit,
        ]
    else:
        lines = [
            f"The timetable is feasible, with a stability margin of {span(margin)} "
            f"in its period of {period}.",
            limit,
        ]
    if not result.feasible:
        shown = net.timetable or net.has_windows
        lines += [_violations(result).text(_SHOWN)] if shown else []
    elif not net.timetable:
        lines.append("No timetable was given, so this is the net's own periodic schedule.")
    return "\n".join(filter(None, lines))


def _spread_text(result: Delays) -> str:
    net, spread = result._net, result._spread
    span = net.clock.span
    (transition, _), size = next(iter(result._primary.items()))
    given = f"A delay of {span(size)} at {net.transitions[transition]} makes"
    if len(result._primary) > 1:
        given = f"The {len(result._primary):,} delays make"
    lines = [f"{given} {plural(len(result.hit), 'event')} late."]
    late = f"{plural(len(spread.delay), 'firing')}, by {span(spread.delay.sum())} in all"
    if result.settled_at is not None:
        after = span(result.settled_at - result._planned.min())
        when = ("" if net.start else "time ") + net.clock.when(result.settled_at)
        lines[0] += f" It has settled at {when}, {after} after it began."
        lines.append(f"Late: {late}.")
    else:
        periods = plural(spread.periods, "period")
        lines[0] += (
            f" It settles, but not within the {periods} that were followed."
            if result.settles
            else f" It never settles: {span(spread.lasting)} of it stay for ever."
        )
        lines.append(f"Late in the first {periods}: {late}.")
    return "\n".join([*lines, _hit(result).text(_SHOWN)])


def _recovery_text(result: Delays) -> str:
    table = _recovery(result)
    name = result._net.transitions[result._recovery_from or 0]
    if not table.rows:
        return f"A delay at {name} reaches no other event."
    title = f"Recovery times from {name}: a delay there up to this size does not reach the event."
    return f"{title}\n{table.text(2 * _SHOWN)}"


def _harm_text(result: Delays) -> str:
    harm, n = result._harm, len(result._net.transitions)
    probe = result._net.clock.span(result.probe)
    if harm.total.any():
        within = "" if harm.settled.all() else f", within {plural(result._periods, 'period')}"
        text = f"Where a delay of {probe} does most harm{within}:\n{_harm(result).text(_SHOWN)}"
    else:
        text = f"A delay of {probe} at any one event makes no other late."
    if len(harm.total) < n:
        text += f"\nTime ran out after {len(harm.total):,} of {n:,} events. Raise the time limit."
    return text


def _violations(result: Delays) -> Table:
    rows = [
        (place, plain(-by) if by < 0 else None, plain(by) if by > 0 else None)
        for place, by in result.violations.items()
    ]
    if result._net.has_windows:
        return Table(("place", "short_by", "long_by"), rows)
    return Table(("place", "short_by"), [row[:2] for row in rows])


def _hit(result: Delays) -> Table:
    net, spread = result._net, result._spread
    n = len(net.transitions)
    order = np.argsort(-spread.worst, kind="stable")[: len(result.hit)]
    firings = np.bincount(spread.transition, minlength=n)[order].tolist()
    totals = np.bincount(spread.transition, spread.delay, n)[order].tolist()
    rows = [
        (name, plain(worst), count, plain(total))
        for (name, worst), count, total in zip(result.hit.items(), firings, totals, strict=True)
    ]
    return Table(("transition", "worst_delay", "late_firings", "total_delay"), rows)


def _late_firings(result: Delays) -> list[tuple[str, int, float, Any]]:
    """Transition, firing, planned time and delay, in order of time."""
    late = zip(result.late_firings.items(), result._planned.tolist(), strict=True)
    rows = [(name, firing, planned, plain(size)) for ((name, firing), size), planned in late]
    return sorted(rows, key=lambda row: row[2])


def _recovery(result: Delays) -> Table:
    row = result.recovery(result._net.transitions[result._recovery_from or 0])
    reached = sorted((item for item in row.items() if item[1] < np.inf), key=lambda item: item[1])
    return Table(("transition", "recovery_time"), [(name, plain(time)) for name, time in reached])


def _harm(result: Delays) -> Table:
    harm = result._harm
    order = np.argsort(-harm.total, kind="stable")
    columns = (column[order].tolist() for column in (harm.events, harm.firings, harm.settled))
    rows = zip(result.harm, map(plain, result.harm.values()), *columns, strict=True)
    return Table(("transition", "knock_on_delay", "events_hit", "late_firings", "settled"), [*rows])


def tables(result: Delays) -> dict[str, Table]:
    net, found = result._net, {}
    if not result.feasible:
        found["violations"] = _violations(result)
    else:
        if result._primary:
            found["hit"] = _hit(result)
            late = [(*row[:2], net.clock.cell(row[2]), row[3]) for row in _late_firings(result)]
            found["late_firings"] = Table(("transition", "firing", "planned", "delay"), late)
        if result._recovery_from is not None:
            found["recovery"] = _recovery(result)
        found["harm"] = _harm(result)
    take, slack = net.transitions.take, result.slack
    columns = take(net.source), take(net.target), map(plain, net.time.tolist())
    rows = zip(slack, *columns, map(plain, slack.values()), strict=True)
    return found | {"slack": Table(("place", "from", "to", "time", "slack"), list(rows))}


def _records(table: Table) -> list[dict[str, Any]]:
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def to_dict(result: Delays) -> dict[str, Any]:
    net, circuit = result._net, result.critical_circuit
    data = {
        "feasible": result.feasible,
        "period": plain(result.period),
        "cycle_time": plain(result.cycle_time),
        "stability_margin": plain(result.stability_margin),
        "margin_per_place": plain(result.margin_per_place),
        "unit": result.unit,
        "critical_circuit": circuit and circuit.to_dict(),
        "violations": _records(_violations(result)),
        "timetable": {name: plain(at) for name, at in result.timetable.items()},
    }
    if result.feasible and result._primary:
        data |= {
            "settles": result.settles,
            **net.clock.stamp("settled_at", result.settled_at),
            "periods_followed": result._spread.periods,
            "total_delay": plain(result._spread.delay.sum()),
            "hit": _records(_hit(result)),
            "late_firings": [
                {"transition": name, "firing": k, **net.clock.stamp("planned", at), "delay": size}
                for name, k, at, size in _late_firings(result)
            ],
        }
    if result.feasible and result._recovery_from is not None:
        name = net.transitions[result._recovery_from]
        row = {target: plain(time) for target, time in result.recovery(name).items()}
        data |= {"recovery_from": name, "recovery": row}
    if result.feasible:
        data |= {"probe": plain(result.probe), "harm": _records(_harm(result))}
    return data | {"notes": list(net.notes)}
