"""Each trial starts from the present plan, so a change that only relaxes never scores worse."""

import random

import pytest

import petrimax as pm
from petrimax.kinds import KINDS, resolve
from petrimax.studies.tuning.levers import changed


def chain():
    model = pm.Chain(unit="hour")
    model.add_site("plant"), model.add_site("port")
    model.add_truck("plant", "port", time=2, cost=11)
    model.add_sailing("barge", "plant", "port", depart=0, time=5, cost=1, capacity=10)
    for name, due, quantity in (("gears", 8, 6), ("shafts", 9, 5), ("bolts", 9, 5)):
        model.add_order(name, "plant", "port", due=due, quantity=quantity)
    return model


def fleet():
    rng, model = random.Random(12), pm.Fleet(unit="day", outbound=3, return_=2)
    model.add_vehicle("small", 4), model.add_vehicle("large", 9)
    for _ in range(5):
        model.add_request(rng.randint(4, 20), rng.randint(3, 11))
    return model


def shop():
    rng, model = random.Random(2), pm.Shop(unit="hour")
    for name in "ABC":
        model.add_resource(name, setup=1)
    for job in "PQRS":
        model.add_job(job)
        for step, name in enumerate(rng.sample("ABC", 3)):
            after = {"after": str(step - 1)} if step else {}
            model.add_operation(str(step), job, {name: rng.randint(1, 9)}, **after)
    return model


# For each: the model, its question, the effort of the present plan, and levers that do not relax.
CASES = {
    "chain": (chain, {}, {}, ()),
    "fleet": (fleet, {}, {}, ("due",)),
    "plant": (
        lambda: pm.example("paint_works"),
        {"quantity": 2000},
        {"iterations": 900},
        ("batch",),
    ),
    "shop": (shop, {}, {"iterations": 40}, ()),
    "net": (lambda: pm.example("robot_cell"), {"cyclic": True}, {}, ("tokens",)),
}


@pytest.mark.parametrize("kind", CASES)
def test_with_no_time_to_search_a_relaxed_model_keeps_the_present_plan(kind):
    make, question, effort, others = CASES[kind]
    model, adviser = make(), resolve(KINDS[kind].levers)
    plan, tables = adviser.solve(model, **question, **effort), model.to_tables()
    present, none = adviser.score(model, plan), {"time_limit": 0, "iterations": 0, **question}
    assert present.beats(adviser.score(model, adviser.solve(model, **none)))
    levers = [one for one in adviser.levers(model, tables, plan) if not one.what.endswith(others)]
    assert levers
    for k, lever in enumerate(levers):
        new = changed(model, tables, levers, ((k, 1),))
        score = adviser.score(new, adviser.resume(plan, new, **none))
        assert not present.beats(score), lever.what


def test_a_cyclic_campaign_keeps_its_round():
    plant, adviser = pm.example("creamery"), resolve(KINDS["plant"].levers)
    plan = pm.schedule(plant, cyclic=True)
    assert pm.schedule(plant, cyclic=True, iterations=0).rate < plan.rate
    assert adviser.resume(plan, plant, cyclic=True, iterations=0).rate == plan.rate
