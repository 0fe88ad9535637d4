"""The conjugate variables against finite differences, on shops with no ties."""

import numpy as np
import pytest

from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.methods.conjugates import conjugates
from petrimax.planning.shop.methods.plan import timed
from petrimax.planning.shop.methods.rules import by_rule
from petrimax.planning.shop.problem import Problem
from tests.planning.shop.samples import any_shop

STEP = 1e-5


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("has_horizon", [True, False])
def test_conjugates_are_derivatives_of_the_objective(seed, has_horizon):
    shop, rng = any_shop(seed, 12, plain=seed % 2), np.random.default_rng(seed)
    shop.horizon = 20.25 if has_horizon else None
    shop.weights = {
        "unfinished": 2,
        "lateness": 3,
        "balance": 0.1,
        "undelivered": 0.5,
        "late_volume": 1,
        "makespan": 1,
    }
    problem = Problem(Layout(shop))
    arrays = problem.arrays
    closes = arrays.closes.copy()
    closes[arrays.window_ptr[1:] - 1] = np.inf
    arrays = arrays._replace(
        duration=arrays.duration + rng.uniform(0.1, 1, len(arrays.duration)),
        release=arrays.release + rng.uniform(0.1, 1, len(arrays.release)),
        volume=arrays.volume * rng.uniform(0.9, 1, len(arrays.volume)),
        closes=closes,
    )
    problem = problem.with_arrays(arrays)
    start = by_rule(problem, "fifo")
    priority = rng.random(len(arrays.due))
    plan = timed(problem, start.order, start.mode, priority, flows=True)
    found = conjugates(problem, plan)

    def derivative(field, index):
        objectives = []
        for step in (STEP, -STEP):
            changed = getattr(arrays, field).copy()
            changed[index] += step
            other = problem.with_arrays(arrays._replace(**{field: changed}))
            objectives.append(timed(other, plan.order, plan.mode, priority).objective)
        return pytest.approx((objectives[0] - objectives[1]) / (2 * STEP), rel=1e-4, abs=1e-4)

    assert found.operation.any()
    for v, k in enumerate(plan.mode):
        # A longer operation also employs its resource longer, if it starts before the horizon.
        employs = found.resource[arrays.resource[k]] * (plan.times.start[v] < arrays.horizon)
        assert found.operation[v] + found.price[v] - employs == derivative("duration", k)
    for r in range(len(arrays.setup)):
        assert -found.resource[r] == derivative("past_load", r)
    for j in np.flatnonzero((arrays.volume > 0) & np.isfinite(arrays.rate)):
        assert found.flow[j] == derivative("volume", j)
