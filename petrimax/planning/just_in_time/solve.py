"""`schedule` for a net or a line: the latest inputs, by residuation, and what they must miss."""

from __future__ import annotations

from datetime import timedelta
from fractions import Fraction
from itertools import islice

import numpy as np

from petrimax.analysis.simulation import sources
from petrimax.analysis.timetables import in_order
from petrimax.core.calendar.clock import Clock, Instant
from petrimax.core.calendar.due_dates import warn_if_late_that_day
from petrimax.core.errors import InputError, warn
from petrimax.core.model import Model
from petrimax.net.graph import EventGraph, as_net, store, transition_index
from petrimax.net.line import FlowLine
from petrimax.planning.just_in_time.model import FiringTimes, Series, first_date, on_clock, series
from petrimax.planning.just_in_time.problem import Floats, Horizon
from petrimax.planning.just_in_time.result import JustInTime, Miss, Step

# Paths take memory quadratic in the horizon. After so many steps in all, each keeps only its end.
_MOST_STEPS, _PATH_END = 50_000, 12


def schedule(
    model: Model,
    *,
    due: FiringTimes,
    earliest: Instant | None = None,
    fired: FiringTimes | None = None,
    closest: bool = False,
) -> JustInTime:
    """Find the latest input times with which no output of a net or a line is late.

    A due time that cannot be met is listed in the result's ``missed``, and is met as nearly as it
    can be.

    Parameters
    ----------
    model
        An event graph or a flow line.
    due
        When the outputs are due. For each transition's name, give a list of times or dates in any
        order, or ``{firing: time}`` with firings counted from 1. If the model has one output, a
        bare list will do.
    earliest
        The time or date before which no input may come. By default it is time 0, or the last time
        in ``fired``.
    fired
        The firings that have already happened, by name as in ``due``.
    closest
        Allow outputs to be late, and make the greatest distance from a due time least.

    Returns
    -------
    JustInTime
        The times of the inputs, the outputs that follow from them, and the due times missed.

    Raises
    ------
    InputError
        If the model has no input, there are no due times, a name or a time cannot be read, or the
        due times reach over too many firings.

    Notes
    -----
    This is residuation, equation (1) of Subiono and Fahim (2016), done as one backward sweep. Its
    cost is proportional to the number of firings times the number of places.

    Examples
    --------
    >>> import petrimax as pm
    >>> plan = pm.schedule(pm.example("tanker_loop"), due={"fuel on sale": [20, 21, 22]})
    >>> plan.inputs, plan.outputs
    ({'fuel ready': [10.0, 16.0, 17.0]}, {'fuel on sale': [15.0, 21.0, 22.0]})
    """
    own = as_net(model, "schedule")
    net = in_order(own).copy()
    if net.has_windows:
        warn(
            "The latest inputs take no account of max_time. For a timetable that respects it, "
            "use analyze."
        )
    wanted, past = series(net, due, "due"), series(net, fired, "fired")
    if not any(one.times for one in wanted):
        raise InputError("There are no due times. Give at least one.", key="due")
    controls = controlled_transitions(model, own.expand())

    def horizon_on(clock: Clock) -> Horizon:
        happened = on_clock(past, clock)
        if earliest is None:
            start = max([Fraction(0), *happened.values()])
        else:
            start = clock.instant(earliest, "earliest")
        return Horizon(net, controls, on_clock(wanted, clock), happened, start)

    # Dates give a calendar to a model that has none. It starts at the earliest of the limits or,
    # without any, at midnight before the first firing that the due times need.
    limits = [
        *past,
        Series("earliest", "earliest", 0, {} if earliest is None else {0: earliest}, True),
    ]
    if net.start is None and (first := first_date([*wanted, *limits], net.clock)):
        if not (begin := first_date(limits, net.clock)):
            trial = horizon_on(Clock(net.unit, first, net.timezone))
            lead = min(0.0, float(trial.latest(trial.due).min()) / trial.scale)
            if (begin := Clock(net.unit, first, net.timezone).date(lead)) is None:
                raise InputError("The inputs would be before the year 1. Check the model's unit.")
            begin -= timedelta(seconds=0 if trial.exact else 1)
            begin = begin.replace(hour=0, minute=0, second=0, microsecond=0)
        net.clock = Clock(net.unit, begin, net.timezone)
    return _plan(net, horizon_on(net.clock), bool(closest))


def controlled_transitions(model: Model, net: EventGraph) -> list[int]:
    """The inputs. In a line, a machine that nothing feeds is its own input."""
    names = list(net.inputs or sources(net))
    if isinstance(model, FlowLine):
        fed = {link.target for link in model.links if not link.recycle}
        names += [name for name in model.machines if name not in fed]
    if not names:
        raise InputError(
            "The net has no input whose times could be chosen. Add a transition with a place "
            "into the net, and list it in inputs."
        )
    return [transition_index(net, name) for name in names]


def _plan(net: EventGraph, horizon: Horizon, closest: bool) -> JustInTime:
    due, due_at, controls = horizon.due, horizon.due_at, horizon.controls
    noise = 0.0 if horizon.exact else 1e-12 * (np.abs(due).max() + np.abs(net.time).max())
    soonest = horizon.earliest(horizon.start)
    least, floor = soonest[due_at], soonest[:, controls]
    missed = _misses(net, horizon, soonest, np.flatnonzero(least > due + noise))
    del soonest
    warn_if_late_that_day(net.clock, ((m.output, m.due, m.due + m.late) for m in missed))

    wished = due + (_best_shift(horizon, least) if closest else 0)
    for _ in range(4):  # a single pass, unless rounding errors need to be corrected
        latest = horizon.latest(np.maximum(wished, least))
        latest[:, controls] = np.maximum(latest[:, controls], floor)
        actual = horizon.earliest(latest[:, controls])[due_at]
        # Times that are not whole in ticks may come out a rounding error late.
        excess = 0.0 if closest else (actual - np.maximum(due, least)).max()
        if excess <= 0:
            break
        wished = wished - 2 * excess
    deviation = np.where(np.abs(actual - due) <= noise, 0, actual - due)
    scaled = (
        np.divide(times, horizon.scale, out=times)
        for times in (due.copy(), actual, deviation, latest)
    )
    return JustInTime(net, controls, horizon.fixed, due_at, *scaled, missed=missed, closest=closest)


def _best_shift(horizon: Horizon, least: Floats) -> float:
    """By how much to let all due times slip, so that the worst deviation is least.

    A slip of s moves each output to max(latest + s, least), where `latest` is its response to the
    inputs alone. So the worst earliness can be halved, unless `least` already does better.
    """
    inputs = horizon.latest(horizon.due)[:, horizon.controls]
    early = horizon.due - horizon.earliest(inputs, alone=True)[horizon.due_at]
    movable = np.isfinite(early)
    early, at_most = early[movable], (horizon.due - least)[movable]
    worst = np.minimum(early / 2, at_most).max(initial=0)
    return float((early - worst)[at_most > worst].max(initial=0))


def _misses(net: EventGraph, horizon: Horizon, soonest: Floats, late: np.ndarray) -> list[Miss]:
    """The due times that even the earliest inputs miss, worst first, each with its cause."""
    lateness = soonest[horizon.due_at] - horizon.due
    names, places = list(net.transitions) if len(late) else [], store(net).names
    missed, room, scale = [], _MOST_STEPS, horizon.scale
    for index in late[np.argsort(-lateness[late], kind="stable")].tolist():
        k, output = (int(where[index]) for where in horizon.due_at)
        walk = horizon.causes(soonest, k, output)
        steps = list(islice(walk, max(room, _PATH_END)))[::-1]
        room -= len(steps)
        first, transition, place = steps[0]
        if next(walk, None) is not None:
            origin = "earlier firings"
        elif horizon.fixed[first, transition]:
            origin = "a past firing"
        elif place >= 0:
            origin = f"the initial token of {places([place])[0]}"
        else:
            origin = "the earliest start" if transition in horizon.controlled else "time 0"
        path = [Step(names[t], j + 1, float(soonest[j, t] / scale)) for j, t, _ in steps]
        times = float(horizon.due[index] / scale), float(lateness[index] / scale)
        missed.append(Miss(names[output], k + 1, *times, origin, path))
    return missed
