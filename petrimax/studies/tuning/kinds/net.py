"""The levers of a net or a line that has resources, failures, a table of levers or a budget.

They are a token, a machine, a buffer slot, another unit, a wider window and a shorter time. Any
other net has the exact methods of `petrimax.analysis.tuning`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from petrimax.analysis.lines.output import LineOutput
from petrimax.core import values
from petrimax.core.distributions import AT_MEANS
from petrimax.core.errors import NoAnswerError, warn
from petrimax.core.model import Model, sections_of
from petrimax.core.result import Result
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine, random_times
from petrimax.planning.cyclic import solve as cyclic
from petrimax.planning.cyclic.line_result import LineSequence
from petrimax.planning.cyclic.result import CyclicSchedule
from petrimax.studies.jobs import solve_main
from petrimax.studies.parameters import row_names
from petrimax.studies.tuning.kinds.line import busy_shares, line_levers, needs_simulation
from petrimax.studies.tuning.levers import (
    Adviser,
    Document,
    Lever,
    Measure,
    Score,
    parameter_at,
    round_step,
    shift,
)
from petrimax.studies.tuning.paired_runs import Pace, is_simulated, pace_of, simulate

# For a table and a key: the words for it, and how much it promises against the others.
_COUNTS = {
    ("resources", "units"): ("the units of {}", 4),
    ("machines", "count"): ("the number of machines at {}", 4),
    ("machines", "buffer"): ("the buffer of {}", 2),
    ("links", "recycle"): ("the batches recycled on {}", 2),
    ("places", "tokens"): ("the tokens in {}", 2),
}
_WIDER, _FASTER = 0.25, 0.1  # the shares by which a window grows and a time shrinks in a step
_CRITICAL = 9  # added to the weight of what is on the critical circuit, so that it is tried first
_DIGITS = 4  # of a simulated cycle time in a sentence; more would only show noise
_MOST_ADDED = 100  # to one count; a budget ends the additions long before


def _levers(model: Model, document: Document, plan: object) -> Iterator[Lever]:
    if isinstance(model, EventGraph) and model.has_resources:
        # Resources that only the places name get their rows here.
        document.setdefault("resources", [{"name": name} for name in model.resources])
    busy: dict[str, float] = {}
    if isinstance(model, FlowLine):
        yield from line_levers(model, document)
        busy = busy_shares(model) if needs_simulation(model) else {}
    if not busy and random_times(model):
        warn(AT_MEANS)
    circuit = None if busy else getattr(plan, "critical_circuit", None)
    critical = set(getattr(circuit, "transitions", ()))
    # With resources, a token in an empty place would be a part that appears in mid-process.
    marked_only = isinstance(plan, CyclicSchedule) and not model.levers
    for section in sections_of(model):
        if section.key not in ("resources", "machines", "links", "places", "transitions"):
            continue
        names = row_names(model, section, document)
        for row, cells in enumerate(document.get(section.key, ())):
            name = names[row]
            is_critical = {cells.get("from", name), cells.get("to", name)} <= critical
            weight = busy.get(name, 0) if busy else 1 + _CRITICAL * is_critical
            for (table, key), (subject, promise) in _COUNTS.items():
                must_be_given = key in ("buffer", "recycle") or (key == "tokens" and marked_only)
                is_given = bool(cells.get(key)) if key == "tokens" else key in cells
                if table == section.key and (is_given or not must_be_given):
                    at = parameter_at(model, name, table, key, [row])
                    # One slot is lost in a buffer that is large enough to bridge a repair.
                    size = max(1, int(cells[key] * _WIDER)) if busy and key == "buffer" else 1
                    words, hope = subject.format(name), weight * promise
                    lever = shift(model, document, at, words, 1, (size,), hope)
                    yield replace(lever, most=_MOST_ADDED * size)
            for key, subject, share, tries, promise in (
                ("max_time", f"the longest stay in {name}", _WIDER, (1, 2, 4), 3),
                ("time", name, -_FASTER, (1,), 1),
            ):
                if values.is_numeric(cells.get(key)) and (time := values.exact(cells[key])) > 0:
                    at = parameter_at(model, name, section.key, key, [row])
                    step = round_step(time * share)
                    yield shift(model, document, at, subject, step, tries, weight * promise)


def _score(model: Model, plan: Result | Pace) -> Score:
    if pace := pace_of(model, plan):
        return Score(0, pace.cycle_time, margin=pace.margin)
    if isinstance(plan, LineOutput):
        return Score(0, plan.cycle_time, plan.interval[0])
    cycle_time = getattr(getattr(plan, "timing", plan), "cycle_time", None)
    if cycle_time is None:
        raise NoAnswerError("Nothing to tune: the net has no cycle time. Run 'petrimax analyze'.")
    return Score(0, cycle_time, getattr(plan, "lower_bound", cycle_time))


def _measure(model: Model, options: Mapping[str, object]) -> Measure:
    def about(time: float) -> str:
        return f"about {model.clock.span(float(f'{time:.{_DIGITS}g}'))}"

    is_estimate = is_simulated(model) and not options.get("cyclic")
    return Measure("cycle time", about if is_estimate else model.clock.span, is_time=True)


def _solve(model: Model, **options: Any) -> Result | Pace:
    plan = solve_main(model, **options)  # a line's result checks the options, and does no work yet
    if isinstance(model, FlowLine) and isinstance(plan, LineOutput) and is_simulated(model):
        return simulate(model, options["seed"], options.get("time_limit"))
    return plan


def _resume(plan: object, model: Any, **options: Any) -> Result | Pace:
    if pace := pace_of(model, plan):
        return simulate(model, options["seed"], options.get("time_limit"), pace)
    if isinstance(plan, CyclicSchedule):
        del options["cyclic"]
        return cyclic.resume(plan, model, **options)
    if isinstance(plan, LineSequence) and Counter(plan.sequence) == Counter(model.sequence):
        model.sequence = list(plan.sequence)
    return solve_main(model, **options)


ADVISER = Adviser(_levers, _score, _measure, _resume, _solve)
