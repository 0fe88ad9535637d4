"""Planning again with nothing changed keeps the order in which deliveries share a channel."""

import random

import pytest

import petrimax as pm
from tests.planning.shop.replay import replay


def crowded_channel(seed):
    rng = random.Random(seed)
    shop = pm.Shop(weights={"lateness": 1})
    shop.add_customer("north", intensity=3)
    for job in range(rng.randint(2, 5)):
        volume, rate = rng.randint(2, 20), rng.choice([None, 1, 2])
        shop.add_resource(job)
        shop.add_job(job, customer="north", volume=volume, rate=rate, due=rng.randint(3, 16))
        shop.add_operation("make", job, {job: rng.randint(1, 5)})
    return shop


@pytest.mark.parametrize("seed", range(30))
def test_the_new_plan_is_never_worse(seed):
    shop = crowded_channel(seed)
    plan = pm.schedule(shop, method=["dyn", "lifo"][seed % 2], tabu=False)
    for at in (0, 0.5, 3, 6):
        again = plan.replan(at, tabu=False, iterations=0)
        replay(shop.to_tables(), again.to_dict())
        assert again.objective <= plan.objective + 1e-9
