"""The levers that only a line has: a faster repair, a higher rate and a shorter changeover."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

from petrimax.core import values
from petrimax.core.distributions import Distribution
from petrimax.core.model import Model
from petrimax.net.line import FlowLine, beyond_net
from petrimax.studies.tuning.levers import Document, Lever, parameter_at, round_step, shift

_QUICKER, _FASTER = 0.25, 0.1  # the shares by which a stop shrinks and a rate grows in a step
_STEEPNESS = 4  # a machine that is a sixth faster than the slowest has half of its weight


def needs_simulation(model: Model) -> bool:
    """Whether a line's pace differs from that of its event graph."""
    return bool(set(beyond_net(model)) - {"shifts"})


def busy_shares(line: FlowLine) -> dict[str, float]:
    """Each machine's weight as a bottleneck, by its time for a batch. The slowest has 1."""
    times = {
        name: float(m.time.mean if isinstance(m.time, Distribution) else m.time)
        * float(1 + (m.mttr or 0) / (m.mtbf or 1))
        / m.count
        for name, m in line.machines.items()
    }
    slowest = max(times.values()) or 1
    return {name: (time / slowest) ** _STEEPNESS for name, time in times.items()}


def line_levers(line: FlowLine, document: Document) -> Iterator[Lever]:
    busy, lots = busy_shares(line), [lot.product for lot in line.sequence]
    for row, (name, machine) in enumerate(line.machines.items()):
        at = partial(parameter_at, line, name, "machines", rows=[row])
        if machine.rate:
            step = round_step(machine.rate * _FASTER)
            yield shift(
                line, document, at("rate"), f"the rate of {name}", step, (1,), 3 * busy[name]
            )
        if machine.mttr and machine.mtbf:
            step, subject = -round_step(machine.mttr * _QUICKER), f"the repairs of {name}"
            lever = shift(line, document, at("mttr"), subject, step, (1,), 3 * busy[name])
            yield replace(lever, edit=partial(_repair_sooner, lever, row, machine.mtbf))
    for row, pair in enumerate(document.get("changeovers", ())):
        if values.is_numeric(pair["time"]) and (time := values.exact(pair["time"])):
            cell = parameter_at(line, f"changeovers.{row + 1}", "changeovers", "time", [row])
            where = {"machine": "of", "from": "from", "to": "to"}
            said = [f"{word} {pair[key]}" for key, word in where.items() if key in pair]
            subject = " ".join(["the changeover", *said])
            is_made = any(
                (pair.get("from", a), pair.get("to", b)) == (a, b) and a != b
                for a, b in zip(lots, lots[1:] + lots[:1], strict=True)
            )
            step, promise = -round_step(time * _QUICKER), 3 * busy.get(pair.get("machine"), 1)
            yield shift(line, document, cell, subject, step, (1,), promise * is_made)


def _repair_sooner(
    lever: Lever, row: int, mtbf: Fraction, document: Document, amount: Fraction
) -> None:
    """Keep the time between failures: at a fixed availability, shorter repairs come more often."""
    lever.edit(document, amount)
    machine = document["machines"][row]
    if machine.pop("availability", None) is not None:
        machine["mtbf"] = values.stored(mtbf)
