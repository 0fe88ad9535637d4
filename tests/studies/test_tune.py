"""Advice for every kind of model comes true when the changed model is solved."""

import itertools
import random

import pytest

import petrimax as pm
from petrimax.studies.tuning.trials import Bench


def barge(capacity=10, **order):
    chain = pm.Chain(unit="hour")
    chain.add_site("plant"), chain.add_site("port")
    chain.add_truck("plant", "port", time=2, cost=11)
    chain.add_sailing("barge", "plant", "port", depart=0, time=5, cost=1, capacity=capacity)
    for name in ("gears", "shafts"):
        chain.add_order(name, "plant", "port", **{"due": 10, "quantity": 6, **order})
    return chain


def random_chain(seed):
    rng, chain = random.Random(seed), pm.Chain(start="2026-03-02", unit="day")
    chain.add_site("A", storage_cost=1, cutoff=1), chain.add_site("B")
    chain.add_truck("A", "B", time=1, cost=30)
    for name in ("V", "W"):
        depart, cost = rng.randint(1, 4), rng.randint(1, 9)
        chain.add_sailing(name, "A", "B", depart=depart, time=3, every=7, cost=cost, capacity=5)
    for n in range(4):
        due, quantity = rng.randint(5, 9), rng.randint(2, 4)
        chain.add_order(f"o{n}", "A", "B", release=rng.randint(0, 2), due=due, quantity=quantity)
    return chain


def random_fleet(seed, **settings):
    rng, fleet = random.Random(seed), pm.Fleet(unit="day", outbound=3, return_=2, **settings)
    fleet.add_vehicle("T", 10)
    for _ in range(4):
        fleet.add_request(rng.randint(4, 12), rng.randint(5, 14))
    return fleet


def random_plant(seed):
    rng, plant = random.Random(seed), pm.Plant(unit="hour")
    plant.add_stage("A", time=rng.randint(2, 5), batch=100, cleaning=2, units=["kettle"])
    plant.add_stage("B", time=rng.randint(2, 5), batch=100, takes={"A": 1}, durability=8)
    plant.add_stage("C", time=2, batch=100, takes={"B": 1}, cleaning=1, units=["kettle"])
    return plant


def random_shop(seed):
    rng, shop = random.Random(seed), pm.Shop(unit="hour")
    shop.add_resource("lathe", setup=2)
    shop.add_resource("mill", available=[(0, 7), (24, 60)])
    for job in "PQ":
        shop.add_job(job, due=rng.randint(5, 9))
        shop.add_operation("turn", job, {"lathe": rng.randint(2, 4)})
        shop.add_operation("cut", job, {"mill": rng.randint(2, 4)}, after="turn")
    return shop


KINDS = {
    "chain": (random_chain, {}, lambda model: pm.route(model).total_cost),
    "fleet": (random_fleet, {}, lambda model: pm.schedule(model).total_early),
    "plant": (random_plant, {"quantity": 300}, lambda m: pm.schedule(m, quantity=300).makespan),
    "shop": (random_shop, {"iterations": 5}, lambda m: pm.schedule(m, iterations=5).objective),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", KINDS)
def test_each_option_gives_what_it_promises(kind, seed, tmp_path):
    make, options, objective = KINDS[kind]
    result = pm.tune(make(seed), time_limit=None, workers=1, **options)
    assert result.objective == objective(make(seed))
    assert result.options
    for option in result.options[:4]:
        pm.save(result.apply(option), tmp_path / "new.toml")
        assert objective(pm.load(tmp_path / "new.toml")) == pytest.approx(option.objective)
        assert option.gain == pytest.approx(result.objective - option.objective)
        assert option.gain > 0


@pytest.mark.parametrize(
    ("kind", "table", "key", "step"),
    [
        ("chain", "sailings", "capacity", 2),
        ("fleet", "requests", "due", 2),
        ("plant", "stages", "time", -1),
        ("shop", "jobs", "due", 2),
    ],
)
def test_the_best_option_is_that_of_trying_every_lever(kind, table, key, step):
    make, options, objective = KINDS[kind]
    model, every = make(0), []
    for row in range(len(model.to_tables()[table])):
        model.add_lever(f"{table}.{row + 1}.{key}", step=step)
        tables = make(0).to_tables()
        old = tables[table][row][key]
        tables[table][row][key] = step + (model.clock.instant(old) if key == "due" else old)
        every.append(objective(type(model).from_tables(tables)))
    result = pm.tune(model, time_limit=None, workers=1, **options)
    assert [o.objective for o in result.options] == sorted(n for n in every if n < result.objective)
    assert result.options


def test_room_is_cut_back_to_what_the_gain_needs():
    best = pm.tune(barge()).options[0]
    assert (best.objective, best.gain, best.certain) == (12, 60, True)
    assert best.change == "raise the capacity of barge from 10 to 12"


def test_an_offer_takes_as_many_steps_as_it_needs():
    chain = barge()
    chain.add_lever("barge.capacity", step=1, cost=7, most=5)
    result = pm.tune(chain)
    assert [(o.steps, o.cost, o.gain) for o in result.options] == [({"barge.capacity": 2}, 14, 60)]
    assert result.apply().levers[0].most == 3
    assert pm.tune(chain, budget=13).chosen is None


@pytest.mark.parametrize("seed", range(2))
def test_a_budget_and_a_target_match_trying_every_set(seed):
    chain = random_chain(seed)
    chain.add_lever("V.capacity", step=2, cost=3, most=2)
    chain.add_lever("W.capacity", step=3, cost=4, most=2)
    every = []
    for v, w in itertools.product(range(3), repeat=2):
        tables = random_chain(seed).to_tables()
        tables["sailings"][0]["capacity"] += 2 * v
        tables["sailings"][1]["capacity"] += 3 * w
        every.append((pm.route(pm.Chain.from_tables(tables)).total_cost, 3 * v + 4 * w))
    best, cheapest = pm.tune(chain, budget=7).chosen, pm.tune(chain, target=min(every)[0]).chosen
    assert (best.objective, best.cost) == min(pair for pair in every if pair[1] <= 7)
    assert (cheapest.objective, cheapest.cost) == min(every)
    assert not pm.tune(chain, target=min(every)[0] - 1).ok


def test_two_limits_in_a_row_are_lifted_together():
    chain = pm.Chain(unit="hour")
    for site in "ABC":
        chain.add_site(site)
    chain.add_sailing("V", "A", "B", depart=0, time=1, capacity=1)
    chain.add_sailing("W", "B", "C", depart=2, time=1, capacity=1)
    for name in "xy":
        chain.add_order(name, "A", "C")
    result = pm.tune(chain)
    assert (result.left_out, result.options[0].left_out, len(result.options[0].steps)) == (1, 0, 2)
    assert pm.route(result.apply()).ok


def test_a_gain_within_the_old_gap_is_not_certain():
    result = pm.tune(pm.example("suppliers"), method="fifo")
    assert {option.certain for option in result.options} >= {False}
    assert all(o.certain == (o.objective < result.bound) for o in result.options)


def test_a_net_with_resources_and_a_line_with_a_budget():
    result = pm.tune(pm.example("robot_cell"), limits={"*": 0, "robot": 1})
    assert pm.schedule(result.apply(), cyclic=True).cycle_time == result.options[0].objective == 56
    mill = pm.tune(pm.example("sugar_mill"), budget=1)
    assert pm.analyze(mill.apply()).cycle_time == mill.chosen.objective == 4.15


def test_workers_give_the_same_options():
    here, there = (pm.tune(random_fleet(0), workers=n, time_limit=None) for n in (1, 2))
    assert here.to_dict() == there.to_dict()


def test_no_time_means_no_trials_and_says_so():
    result = pm.tune(barge(), time_limit=0)
    assert (result.trials, result.complete) == (0, False)
    assert "Time ran out" in result.summary()


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
@pytest.mark.parametrize("name", ["tanker_loop", "sugar_mill", "tanker_fleet", "shared_oven"])
def test_levers_survive_saving(name, suffix, tmp_path):
    model = pm.example(name)
    model.add_lever("a.time", step=-0.5, cost=2.5, most=3)
    pm.save(model, tmp_path / f"m{suffix}")
    assert pm.load(tmp_path / f"m{suffix}").levers == model.levers


@pytest.mark.parametrize(
    ("what", "step", "message"),
    [
        ("barg.capacity", 1, "barge"),
        ("barge.vessel", 1, "names no number"),
        ("port.storage_capacity", 1, "has no value"),
        ("barge.cost", None, "no usual step"),
        ("barge.capacity", -11, "capacity|less|least|negative"),
        ("ship.another", None, "no lever"),
    ],
)
def test_a_wrong_lever_names_its_row(what, step, message):
    chain = barge()
    chain.add_lever(what, step=step)
    with pytest.raises(pm.InputError, match=f"levers row 1.*({message})"):
        pm.tune(chain)


@pytest.mark.parametrize("name", ["tanker_fleet", "tanker_loop", "sugar_mill"])
def test_apply_saves_the_option_of_that_number(cli, name):
    file = cli("example", name).out.strip()
    found = cli("tune", file, "--apply", 2, "-o", "new.toml", "--json").json
    second = found["options"][1]
    assert second["gain"] == pytest.approx(found["objective"] - second["objective"])
    assert cli("tune", "new.toml", "--json").json["objective"] == second["objective"]
    assert "names no option" in cli("tune", file, "--apply", 99, "-o", "x.toml").err
    assert cli("tune", file, "--apply", 1).code == 2


def test_the_report_promises_only_what_was_solved():
    page = pm.report(barge())
    assert (
        "Raise the capacity of barge from 10 to 12. It takes the total cost from 72 to 12." in page
    )
    assert "only an estimate" in page


def test_a_faster_repair_keeps_the_time_between_failures():
    line = pm.FlowLine(unit="minute")
    line.add_machine("filler", 1, mttr=4, availability=0.5)
    line.add_lever("filler.mttr", step=2)
    result = pm.tune(line, time_limit=None)
    (option,) = result.options
    # A machine alone needs its time, and mttr / mtbf as much again for repairs.
    assert (result.objective, option.objective) == pytest.approx((2, 1.5), rel=0.02)
    assert option.certain
    assert pm.analyze(result.apply()).estimated_cycle_time == option.objective


def test_trials_go_on_from_a_plan_that_is_not_proven():
    result = pm.tune(barge(), iterations=0)
    assert result.bound < result.objective == 72
    assert result.options[0].objective == pm.route(result.apply()).total_cost == 12


def test_a_promising_trial_that_was_cut_short_is_searched_longer(monkeypatch):
    score = Bench.score

    def cut_short(bench, bought, effort):
        found = score(bench, bought, effort)
        return found._replace(value=found.value + 5) if effort == 1 else found

    monkeypatch.setattr(Bench, "score", cut_short)
    assert pm.tune(barge(), time_limit=600, workers=1).options[0].objective == 12


def test_overtime_ends_each_shift_later():
    shop = pm.Shop(unit="hour", start="2026-03-02")
    shop.add_resource("mill", available="Mon-Fri 08:00-12:00")
    shop.add_job("P")
    shop.add_operation("rough", "P", {"mill": 3})
    shop.add_operation("fine", "P", {"mill": 2}, after="rough")
    shop.add_lever("mill.overtime", step="1 h")
    result = pm.tune(shop, iterations=5)
    assert (result.objective, result.options[0].objective) == (34, 13)
