"""Shops that repeat: replayed, and set against the makespan and against brute force."""

import random
from itertools import product

import pytest

import petrimax as pm
from petrimax.planning.cyclic.methods import pipelining
from tests.planning.cyclic.replay import brute_force, replay_shop, shop_setup


def small_shop(seed, jobs=2, steps=3, flexible=0, setup=0, families=0):
    draw, shop = random.Random(seed), pm.Shop()
    for machine in range(steps):
        shop.add_resource(f"M{machine}", setup=setup)
    for job in range(jobs):
        shop.add_job(f"J{job}", family=f"F{job % families}" if families else None)
        for step, machine in enumerate(draw.sample(range(steps), steps)):
            choices = [machine, (machine + 1) % steps][: 1 + (job * steps + step < flexible)]
            on = {f"M{m}": draw.randint(1, 9) for m in choices}
            shop.add_operation(f"s{step}", f"J{job}", on, after=[f"s{step - 1}"] * bool(step))
    for machine, a, b in product(range(steps), range(families), range(families)):
        if draw.random() < 0.7:
            shop.add_setup(f"M{machine}", f"F{a}", f"F{b}", draw.randint(0, 12) / 2)
    return shop


def checked(shop, wip, **options):
    plan = pm.schedule(shop, cyclic=True, wip=wip, **options)
    replay_shop(shop.to_tables(), plan.to_dict(), wip)
    assert pm.analyze(plan.event_graph()).cycle_time_exact == plan.cycle_time_exact
    return plan


def nets_of(shop, wip):
    """The shop as a net with resources, for each choice of machines."""
    operations = shop["operations"]
    for machines in product(*(operation["on"] for operation in operations)):
        places = [{"name": "wip", "from": "end", "to": "start", "tokens": wip}]
        for o, machine in zip(operations, machines, strict=True):
            name = f"{o['job']} {o['name']}"
            later = [
                p for p in operations if p["job"] == o["job"] and p.get("after") == [o["name"]]
            ]
            to = f"{o['job']} {later[0]['name']}" if later else "end"
            places += [{"name": name, "from": name, "to": to, "time": o["on"][machine]}]
            places[-1]["uses"] = machine
            places += [{"name": "", "from": "start", "to": name}] * ("after" not in o)
        setups = [
            {"resource": r["name"], "from": a["name"], "to": b["name"]}
            | {"time": shop_setup(shop, r, a["name"][:2], b["name"][:2])}
            for r, a, b in product(shop["resources"], places, places)
            if "uses" in a and "uses" in b
        ]
        yield {"resources": shop["resources"], "places": places, "setups": setups}


@pytest.mark.parametrize("seed", (1, 3))
@pytest.mark.parametrize(
    ("wip", "features"),
    [
        (2, {}),
        (1, {"setup": 3}),
        (2, {"steps": 2, "flexible": 1}),
        (2, {"steps": 2, "flexible": 1, "setup": 2, "families": 2}),
    ],
)
def test_small_shops_equal_brute_force(seed, wip, features):
    shop = small_shop(seed, **features)
    plan = checked(shop, wip, iterations=300)
    best = min(brute_force(net, reach=wip) for net in nets_of(shop.to_tables(), wip))
    assert (plan.cycle_time_exact, plan.proven_optimal) == (best, True)


@pytest.mark.parametrize("seed", range(2))
def test_the_stages_and_the_balance_count_the_setups_of_families(seed, monkeypatch):
    shop = small_shop(seed, jobs=3, steps=2, flexible=2, setup=4, families=2)
    best = checked(shop, 2, iterations=10**5)
    monkeypatch.setattr(pipelining, "PROVABLE", 0)
    found = checked(shop, 2, iterations=60)
    assert best.proven_optimal and found.lower_bound <= best.cycle_time <= found.cycle_time


@pytest.mark.parametrize("seed", (1, 3))
def test_with_one_round_the_cycle_time_is_the_best_makespan(seed):
    pytest.importorskip("ortools")
    shop = small_shop(seed, jobs=3, flexible=2)
    plan, once = checked(shop, 1, iterations=2000), pm.schedule(shop, method="exact")
    assert once.proven_optimal and plan.proven_optimal
    assert plan.cycle_time == once.makespan


def test_ft06_is_proven_at_its_makespan_and_at_its_load(data):
    shop = pm.load(data / "shops" / "ft06.txt", "jsp")
    plans = [checked(shop, wip, iterations=20_000) for wip in (1, 2)]
    assert [(plan.cycle_time, plan.proven_optimal) for plan in plans] == [(55, True), (43, True)]


def test_what_happens_once_is_left_out_with_a_warning():
    with pytest.warns(pm.PetrimaxWarning, match="do not repeat.*due times"):
        plan = pm.schedule(pm.example("suppliers"), cyclic=True, wip=2, iterations=50)
    assert plan.lower_bound <= plan.cycle_time


def test_the_command_takes_wip_only_with_cyclic(cli):
    shop = small_shop(0)
    pm.save(shop, "shop.toml")
    replay_shop(
        shop.to_tables(), cli("schedule", "shop.toml", "--cyclic", "--wip", 2, "--json").json, 2
    )
    assert "Add --cyclic" in cli("schedule", "shop.toml", "--wip", 2).err
    assert "--compare does not" in cli("schedule", "shop.toml", "--cyclic", "--compare").err
