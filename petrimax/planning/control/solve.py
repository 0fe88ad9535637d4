"""`control`: a controller for a reference model, or a predictive one for due times."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import overload

from petrimax.analysis.transfer.ports import input_names, linear_net, output_names
from petrimax.analysis.transfer.responses import Responses
from petrimax.analysis.transfer.result import Transfer
from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import InputError, NoAnswerError, quote, unreported, warn
from petrimax.core.model import Model
from petrimax.core.origins import traced
from petrimax.net.graph import EventGraph
from petrimax.net.line import refuse_shifts
from petrimax.planning.control.methods import residuation
from petrimax.planning.control.methods.closed_loop import controlled_net
from petrimax.planning.control.methods.predictive import closed_loop
from petrimax.planning.control.methods.residuation import Firings, at_once
from petrimax.planning.control.model import (
    Disturbances,
    Gap,
    Reference,
    delays,
    gaps,
    reference_model,
)
from petrimax.planning.control.predictive_result import PredictiveControl
from petrimax.planning.control.problem import Problem
from petrimax.planning.control.result import Controller
from petrimax.planning.just_in_time.model import FiringTimes, first_date, on_clock, series
from petrimax.planning.just_in_time.solve import controlled_transitions, schedule

FEEDBACKS = ("output", "state", "none")

_BATCHES = 20  # in the run that shows the gain: enough to fill most lines, and few enough to draw
_MOST_BATCHES = 100_000  # each is worked out as a fraction


@overload
def control(
    model: Model,
    *,
    reference: Reference | None = None,
    feedback: str | None = None,
    batches: int | None = None,
    inputs: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
) -> Controller: ...
@overload
def control(
    model: Model,
    *,
    due: FiringTimes,
    horizon: int | None = None,
    earliest: Instant | None = None,
    min_gap: Gap | None = None,
    max_gap: Gap | None = None,
    disturbances: Disturbances | None = None,
    weight: float | None = None,
    inputs: Iterable[str] | None = None,
) -> PredictiveControl: ...
@traced
def control(
    model: Model,
    *,
    reference: Reference | None = None,
    feedback: str | None = None,
    batches: int | None = None,
    inputs: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
    due: FiringTimes | None = None,
    horizon: int | None = None,
    earliest: Instant | None = None,
    min_gap: Gap | None = None,
    max_gap: Gap | None = None,
    disturbances: Disturbances | None = None,
    weight: float | None = None,
) -> Controller | PredictiveControl:
    """Design a controller that releases work into a net or a line as late as possible.

    Without ``due``, this is the greatest causal precompensator with which the outputs keep to a
    reference model, and the greatest causal feedback around it. With ``due``, it is
    model-predictive control, which is run in closed loop.

    Parameters
    ----------
    model
        A net or a line, as for `transfer`.
    reference
        The transfer function that no output may be later than: a matrix of series, another net, or
        one series or its text for every output and input that H joins. By default it is the net's
        own, so that no output is delayed.
    feedback
        What the controller measures: each "output", which is the default, each "state", or "none".
    batches
        The length of the run that shows the gain. By default it is 20.
    inputs, outputs
        The transitions to take as inputs and as outputs, as for `transfer`.
    due
        When the outputs are due, as for `schedule`.
    horizon
        How many firings each plan looks ahead. By default it covers all due times.
    earliest
        The time or date before which no input may come. By default it is time 0.
    min_gap, max_gap
        The least and the most time between two firings of an input: one for all, or by name.
    disturbances
        Delays in the closed loop, as ``{transition: {firing: delay}}`` with firings from 1. The
        controller measures a delay in firing k before it plans firing k + 1.
    weight
        The worth of releasing one input a unit of time later, where one output's being that much
        late costs 1. By default lateness comes first.

    Returns
    -------
    Controller or PredictiveControl
        The controller's series and the controlled net, or else the run in closed loop.

    Raises
    ------
    InputError
        If the reference is earlier than the net can be, or the options do not fit each other.
        Also for due times on a line with shifts.
    NoAnswerError
        If no output waits for any input, or the net is deadlocked.

    Examples
    --------
    >>> import petrimax as pm
    >>> loop = pm.example("tanker_loop")
    >>> controlled = pm.control(loop, reference="δ⁵(γδ⁷)*").net
    >>> pm.simulate(controlled, 3).outputs
    {'fuel on sale': [5.0, 12.0, 19.0]}
    >>> pm.control(loop, due=[20, 21, 22]).inputs
    {'fuel ready': [10.0, 16.0, 17.0]}
    """
    if due is not None:
        refuse_shifts(model, "Predictive control")
    net = linear_net(model, "control")
    if due is None:
        limits = {"horizon": horizon, "earliest": earliest, "min_gap": min_gap, "max_gap": max_gap}
        _refuse(
            "is for predictive control. Give due times too, or leave it out",
            **limits,
            disturbances=disturbances,
            weight=weight,
        )
        responses = Responses(net, input_names(model, net, inputs))
        plant = Transfer(responses, output_names(model, net, outputs))
        measure = values.choice(feedback or FEEDBACKS[0], FEEDBACKS, "feedback")
        count = _BATCHES if batches is None else batches
        count = values.count(count, "batches", least=1, most=_MOST_BATCHES)
        return _for_reference(responses, plant, reference, measure, count)
    _refuse(
        "is for a reference model, and does not go with due times. Leave one out",
        reference=reference,
        feedback=feedback,
        batches=batches,
        outputs=outputs,
    )
    due = list(due) if isinstance(due, Iterator) else due  # it is read more than once
    if inputs is None:
        names = tuple(net.transitions.take(controlled_transitions(model, net)))
    else:
        names = input_names(model, net, inputs)
    if net.start is None and first_date(series(net, due, "due"), net.clock):
        with unreported():  # dates give the model the same calendar as in a plan made once
            net.clock = schedule(model, due=due, earliest=earliest).clock
    problem = _problem(net, names, due, disturbances, earliest, min_gap, max_gap)
    ahead = problem.steps if horizon is None else values.count(horizon, "horizon", least=1)
    worth = None if weight is None else values.number(weight, "weight", positive=True)
    return PredictiveControl(net, problem, closed_loop(problem, ahead, worth), ahead)


def _refuse(reason: str, **options: object) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(f"The option {quote(key)} {reason}.")


def _for_reference(
    responses: Responses, plant: Transfer, reference: Reference | None, measure: str, batches: int
) -> Controller:
    net, H = responses.net, plant.H
    idle = [name for name, column in zip(plant.inputs, H.T, strict=True) if not any(column)]
    if len(idle) == len(plant.inputs):
        raise NoAnswerError(
            "No output waits for any input, so there is nothing to control. Choose other ones."
        )
    if idle:
        warn(
            f"No output waits for {values.listing(list(map(quote, idle)))}, which is not held back."
        )
    wanted = reference_model(reference, plant)
    P, F, admitted = residuation.precompensator(H, wanted), None, at_once(plant.inputs)
    if measure != "none":
        outputs = measured = Firings(H, plant.free)
        if measure == "state":
            states = net.transitions.take(sorted(set(net.target.tolist()))) or plant.outputs
            measured = Firings(responses.forced(states), responses.free(states))
        F = residuation.feedback(outputs, measured, P, wanted)
        loop = F @ measured.forced @ P
        admitted = loop.star() @ (admitted + F @ (measured.free + at_once(F.columns or ())))
    closed = controlled_net(net, P, F, plant.outputs)
    return Controller(
        plant, wanted, P, F, closed, feedback=measure, batches=batches, releases=P @ admitted
    )


def _problem(
    net: EventGraph,
    inputs: tuple[str, ...],
    due: FiringTimes,
    disturbances: Disturbances | None,
    earliest: Instant | None,
    min_gap: Gap | None,
    max_gap: Gap | None,
) -> Problem:
    clock = net.clock
    if not (wanted := on_clock(series(net, due, "due"), clock)):
        raise InputError("There are no due times. Give at least one.", key="due")
    least, most = gaps(min_gap, inputs, clock, "min_gap"), gaps(max_gap, inputs, clock, "max_gap")
    for name, low, high in zip(inputs, least, most, strict=True):
        if low is not None and high is not None and low > high:
            raise InputError(
                f"For {quote(name)} it is {clock.span(low)}, more than the max_gap of "
                f"{clock.span(high)}. Lower it.",
                key="min_gap",
            )
    start = Fraction(0) if earliest is None else clock.instant(earliest, "earliest")
    struck = delays(net, disturbances)
    problem = Problem(net, inputs, wanted, struck, start, least, most)
    if any(k >= problem.steps for k, _ in struck):
        warn(f"The run ends at firing {problem.steps:,}, so later disturbances are left out.")
    return problem
