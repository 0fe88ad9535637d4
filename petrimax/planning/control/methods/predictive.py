"""Model-predictive control of a max-plus linear system, after De Schutter and van den Boom.

Before each firing k, a linear program plans the inputs of the next few firings from the measured
past. It makes the outputs' total lateness least, and the inputs as late as possible. Each equation
x = max(…) is relaxed to x ≥ each of its terms, which loses nothing, since the cost never falls when
an output gets later. Only the first inputs of the plan are carried out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from petrimax.core.errors import InputError
from petrimax.core.lp import minimize
from petrimax.planning.control.problem import Floats, Problem

MOST_ROWS = 1_000_000
"""Constraints of one linear program, which HiGHS then solves in about a minute."""

_LARGEST_BOUND = 2.0**20  # HiGHS's tolerances are absolute, so larger times are scaled down to this
_WHOLE = 1e-6  # ticks: a time this near a whole number is that number, but for the solver's noise


class Run(NamedTuple):
    """What happened in closed loop: arrays by firing, in ticks."""

    releases: Floats
    firings: Floats
    programs: int


def closed_loop(problem: Problem, horizon: int, weight: float | None) -> Run:
    """Run the net with its disturbances, planning again whenever there is something new to know."""
    rows = len(problem.time) + problem.size + 2 * len(problem.controls)
    if min(horizon, problem.steps) * rows > MOST_ROWS:
        raise InputError(
            "It is too long for one linear program of this model. "
            f"Give a horizon of {max(1, MOST_ROWS // rows):,} firings or fewer.",
            key="horizon",
        )
    plant = _Plant(problem)
    planned, known, programs = np.empty_like(plant.releases), 0, 0
    for k in range(problem.steps):
        end = min(k + horizon, problem.steps)
        # The rest of a best plan stays best, until the horizon moves or a disturbance is measured.
        if end > known or problem.delay[k - 1].any():
            planned[k:end] = _plan(problem, plant, k, end, weight)
            known, programs = end, programs + 1
        # With no due time in sight that depends on an input, holding it back could only do harm.
        plant.fire(k, np.where(problem.first_due[k] < end, planned[k], plant.soonest(k)))
    return Run(plant.releases, plant.firings, programs)


class _Plant:
    """The net as it really runs. A delayed firing holds up the later ones of its transition."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.releases = np.empty((problem.steps, len(problem.controls)))
        self.firings = np.empty((problem.steps, problem.size))
        self.floor = np.full(problem.size, -np.inf)
        self.floor[problem.unfed] = 0
        # In the order of the places, each transition comes after those that it waits for at once.
        fed = set(problem.target.tolist())
        self.waits: dict[int, list[tuple[int, float, int]]]
        self.waits = {node: [] for node in range(problem.size) if node not in fed}
        columns = problem.target, problem.source, problem.time, problem.tokens
        for target, source, time, tokens in zip(*(c.tolist() for c in columns), strict=True):
            self.waits.setdefault(target, []).append((source, time, tokens))

    def soonest(self, k: int) -> Floats:
        """The earliest times that the limits allow for firing k of the inputs."""
        if k == 0:
            return np.full(len(self.problem.controls), self.problem.earliest)
        return np.asarray(self.releases[k - 1] + self.problem.min_gap)

    def fire(self, k: int, releases: Floats) -> None:
        """Work out firing k of every transition."""
        firings, delay, controls = self.firings, self.problem.delay[k], self.problem.controls
        self.releases[k], firings[k] = releases, self.floor
        firings[k, controls] = np.maximum(self.floor[controls], releases)
        for node, places in self.waits.items():
            ready = (firings[k - m, source] + time if k >= m else 0 for source, time, m in places)
            firings[k, node] = max([firings[k, node], *ready]) + delay[node]
        self.floor[delay > 0] = firings[k, delay > 0]


def _plan(problem: Problem, plant: _Plant, k: int, end: int, weight: float | None) -> Floats:
    """The best inputs for the firings from k up to ``end``."""
    from scipy.sparse import coo_array  # here, since scipy is slow to load

    steps, width = end - k, len(problem.controls)
    due_at = np.nonzero(problem.due[k:end] < np.inf)
    x = np.arange(steps * problem.size).reshape(steps, -1)
    u = x.size + np.arange(steps * width).reshape(steps, -1)
    late = x.size + u.size + np.arange(len(due_at[0]))
    least, most = (np.full(x.size + u.size + len(late), bound) for bound in (-np.inf, np.inf))
    least[x], least[u[0]], least[late] = plant.floor, plant.soonest(k), 0
    if k:
        most[u[0]] = plant.releases[k - 1] + problem.max_gap

    # A token made before the horizon gives a bound, and one made within it a row.
    made = np.arange(k, end)[:, None] - problem.tokens
    step, place = np.nonzero(made < k)
    past = made[step, place]
    ready = plant.firings[np.maximum(past, 0), problem.source[place]] + problem.time[place]
    np.maximum.at(least, x[step, problem.target[place]], np.where(past < 0, 0, ready))
    step, place = np.nonzero(made >= k)
    waiting, awaited = (
        x[step, problem.target[place]],
        x[made[step, place] - k, problem.source[place]],
    )
    # Each row keeps one variable, less another, between two bounds.
    blocks = [
        np.broadcast_arrays(*block)
        for block in (
            (waiting, awaited, problem.time[place], np.inf),
            (x[:, problem.controls], u, 0.0, np.inf),
            (u[1:], u[:-1], problem.min_gap, problem.max_gap),
            (late, x[due_at], -problem.due[k:end][due_at], np.inf),
        )
    ]
    plus, minus, low, high = (np.concatenate([b[i].ravel() for b in blocks]) for i in range(4))
    cells = np.tile(np.arange(len(plus)), 2), np.append(plus, minus)
    matrix = coo_array((np.repeat([1.0, -1.0], len(plus)), cells), shape=(len(plus), len(least)))

    cost = np.zeros(len(least))
    cost[u] = np.where(problem.first_due[k:end] < end, -1, 0)
    # One tick of lateness can gain each input one tick at most, so this price never pays.
    cost[late] = u.size + 1 if weight is None else 1 / weight
    bounds = np.abs(np.concatenate((low, high, least, most)))
    unit = 2.0 ** np.ceil(np.log2(bounds.max(where=bounds < np.inf, initial=1) / _LARGEST_BOUND))
    unit = max(1.0, unit)
    found = minimize(cost, matrix, low / unit, high / unit, least=least / unit, most=most / unit)
    if found.x is None:
        raise InputError(
            "The linear program has no best plan, as putting off all inputs gains more than the "
            "lateness costs. Give a lower weight, or leave it out.",
            key="weight",
        )
    plan = found.x[u] * unit
    return np.where(np.abs(plan - np.rint(plan)) <= _WHOLE, np.rint(plan), plan)
