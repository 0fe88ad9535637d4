"""The conjugate (adjoint) variables of a schedule: what a little more progress is worth.

They start from the transversality conditions and are integrated back, first through the
deliveries and then through the operations. With ``blur`` 0 they are derivatives of the objective.
The conjugate system is equations 19 to 24 of Ivanov and Sokolov's paper; see `dyn`.
"""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from petrimax.planning.shop.methods.kernels.arrays import (
    BALANCE,
    LATE_VOLUME,
    LATENESS,
    MAKESPAN,
    UNDELIVERED,
    UNFINISHED,
    Floats,
    Ints,
    ShopArrays,
)
from petrimax.planning.shop.methods.kernels.backward import integrate_back
from petrimax.planning.shop.methods.plan import PASS_WORK, Plan
from petrimax.planning.shop.problem import Problem


@dataclass(frozen=True)
class Conjugates:
    """All are in units of the objective for a tick, or for a unit of volume."""

    operation: Floats  # progress of an operation: its worth to its job and to what follows it
    price: Floats  # the same progress: its worth to the next operation on its resource
    resource: Floats  # employment of a resource
    flow: Floats  # volume already delivered at time 0, others in its channel included
    urgency: Floats  # the same volume: its worth to that delivery alone


def conjugates(problem: Problem, plan: Plan, blur: float = 0.0) -> Conjugates:
    """Integrate the conjugate system back along ``plan``, which must have its pieces of flow.

    A constraint counts as active if it binds, and in part if it would within about ``blur`` ticks.
    """
    shop, times = problem.arrays, plan.times
    weights, horizon = shop.weights, shop.horizon
    placed = np.isfinite(times.end)
    makespan = times.indicators[MAKESPAN]
    start, end = np.where(placed, times.start, 0.0), np.where(placed, times.end, 0.0)

    employment = weights[BALANCE] * ((horizon if horizon < math.inf else makespan) - times.load)
    at_makespan = weights[MAKESPAN] + (0.0 if horizon < math.inf else employment.sum())
    own = at_makespan * _shares(end - makespan, np.zeros(len(end), np.int64), blur)

    unfinished = weights[UNFINISHED] * np.clip(end - horizon, 0, end - start)
    # Work at the horizon is what a delay pushes over it. Work beyond it is lost either way.
    running = (end > horizon) * _fading(np.minimum(horizon - start, 0.0), blur)
    own += running * (unfinished + employment[shop.resource[plan.mode]])

    by_finish, flow, urgency = _deliveries(shop, plan, blur)
    finish = np.where(np.isfinite(times.finish), times.finish, 0.0)
    own += by_finish[shop.job] * _shares(np.minimum(end - finish[shop.job], 0), shop.job, blur)
    own[~placed] = 10 * own.sum() + 1  # placing an operation outweighs all else

    price = np.zeros(len(own))
    run = integrate_back.whole(PASS_WORK * problem.size)
    run(shop, plan.order, plan.mode, times, blur, own, price)
    return Conjugates(own + (start > horizon) * unfinished, price, employment, flow, urgency)


def _fading(lead: Floats, blur: float) -> Floats:
    """1 where ``lead`` is 0, falling towards 0 as it goes negative."""
    return np.exp(lead / blur) if blur > 0 else (lead >= 0).astype(float)


def _shares(lead: Floats, group: Ints, blur: float) -> Floats:
    """Each item's part in being the last of its group."""
    near = _fading(lead, blur)
    return near / np.maximum(np.bincount(group, near), 1.0)[group]


def _deliveries(shop: ShopArrays, plan: Plan, blur: float) -> tuple[Floats, Floats, Floats]:
    """For each job: the derivative by the time it is finished, and `flow` and `urgency`."""
    times, weights = plan.times, shop.weights
    done = np.isfinite(times.finish)
    finish, arrival = np.where(done, times.finish, 0.0), np.where(done, times.arrival, 0.0)
    over = arrival - shop.due
    late = (1 + np.tanh(over / (2 * blur))) / 2 if blur > 0 else (over > 0).astype(float)
    per_tick = weights[LATENESS] * shop.penalty * late
    per_late_volume = weights[LATE_VOLUME] * shop.penalty
    terminal = weights[UNDELIVERED] * times.short

    def running_gain(j: Ints | int, time: Floats | float) -> Floats:
        on_time: Floats = terminal[j] * (time < shop.horizon)
        overdue: Floats = per_late_volume[j] * (time > shop.due[j])
        return on_time - overdue

    every = np.arange(len(finish))
    flows = (shop.volume > 0) & np.isfinite(shop.rate)
    rate = np.where(flows, shop.rate, 1.0)
    level = per_tick / rate - running_gain(every, arrival)
    by_finish = np.where(flows, (level + running_gain(every, finish)) * rate, per_tick)
    urgency = per_tick / rate + terminal + per_late_volume * late

    # In a shared channel the Hamiltonian is continuous where a delivery ends, which fixes that
    # delivery's variable from those that end later. Its jump where one starts is the derivative.
    changes: dict[tuple[int, float], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for job, opens, closes, amount in plan.pieces.tolist():
        changes[shop.channel[int(job)], opens][int(job)] += amount
        changes[shop.channel[int(job)], closes][int(job)] -= amount
    starting = defaultdict(list)
    for j in shop.channel_jobs.tolist():
        starting[shop.channel[j], finish[j]].append(j)
    for (channel, time), change in sorted(changes.items(), reverse=True):
        ending = [j for j, amount in change.items() if arrival[j] == time and amount < 0]
        jump = sum(
            float(level[j] + running_gain(j, time)) * amount
            for j, amount in change.items()
            if amount and j not in ending
        )
        for j in ending:
            level[j] = (per_tick[j] + jump / len(ending)) / -change[j] - running_gain(j, time)
        for j in starting[channel, time]:
            by_finish[j] = jump / len(starting[channel, time])
    return by_finish * done, flows * (level + terminal), urgency
