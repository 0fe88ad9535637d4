import json
from fractions import Fraction
from math import inf

import pytest

import petrimax as pm
from petrimax.core.search import INTERRUPTED
from tests.planning.plant.plants import random_plant
from tests.planning.plant.replay import replay


@pytest.fixture
def plant(nets):
    return pm.load(nets / "batch_plant.toml")


def build(*stages, **settings):
    return pm.Plant.from_tables({"unit": "hour", "stages": list(stages)} | settings)


def stage(name, time=1, batch=10, **keys):
    return {"name": name, "time": time, "batch": batch} | keys


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (("D", 0, -1), "material balance"),
        (("A", 1, -1), "two runs on a unit"),  # the first batch still waits in it
        (("F", 3, 1), "no-wait"),
        (("A", 0, -1), "before time 0"),
    ],
)
def test_the_replay_catches_a_moved_run(plant, change, fault):
    runs = pm.schedule(plant, quantity=600).to_dict()["runs"]
    run = [run for run in runs if run["stage"] == change[0]][change[1]]
    run["start"], run["end"] = run["start"] + change[2], run["end"] + change[2]
    with pytest.raises(AssertionError, match=fault):
        replay(plant.to_tables(), runs)


@pytest.mark.parametrize(("row", "key", "value"), [(0, "cleaning", 5), (1, "durability", 3)])
def test_the_replay_catches_a_tighter_limit(plant, row, key, value):
    tables = plant.to_tables()
    tables["stages"][row][key] = value
    with pytest.raises(AssertionError, match=key):
        replay(tables, pm.schedule(plant, quantity=600).to_dict()["runs"])


@pytest.mark.parametrize(("seed", "storage"), list(zip(range(1, 9), [6, None] * 4, strict=True)))
def test_long_and_repeating_campaigns_replay_and_keep_their_bounds(seed, storage):
    plant = random_plant(seed, 3)
    try:
        cyclic = pm.schedule(plant, cyclic=True, storage=storage, rounds=4)
    except pm.NoAnswerError as error:
        assert "In the way" in str(error)
        return
    left, *_ = replay(plant.to_tables(), cyclic.to_dict()["runs"], storage)
    assert left == {name: 4 * amount for name, amount in cyclic.amounts.items()}
    assert cyclic.rate <= cyclic.rate_limit * (1 + 1e-12)
    amounts = {name: 4 * amount for name, amount in cyclic.amounts.items()}
    once = pm.schedule(plant, quantity=amounts, storage=storage, iterations=600)
    assert replay(plant.to_tables(), once.to_dict()["runs"], storage)[0] == left
    assert once.lower_bound <= min(once.makespan, cyclic.makespan)
    json.dumps([cyclic.to_dict(), once.to_dict()], allow_nan=False)


def test_an_odd_amount_rounds_up_and_says_so(plant):
    result = pm.schedule(plant, quantity=1000)
    assert (result.quantity, result.makespan, result.leftovers) == (1200, 93, {})
    assert "Rounded up from 1000 kg to 1200 kg" in str(result)
    assert not pm.schedule(plant, quantity=1200).notes


def test_leftovers_are_reported(plant):
    result = pm.schedule(plant, quantity=100, leftovers=True)
    assert (result.quantity, result.makespan, result.leftovers) == (150, 28, {"A": 125, "B": 25})
    assert replay(plant.to_tables(), result.to_dict()["runs"])[0] == {"A": 125, "B": 25, "F": 150}
    assert "125 kg of A and 25 kg of B" in str(result)


def test_batches_that_fit_badly_do_not_blow_up_the_amount():
    plant = build(stage("a", batch=70), stage("b", batch=110, takes={"a": 1}))
    assert pm.schedule(plant, quantity=200).quantity == 220
    assert pm.schedule(plant, quantity=200, leftovers=False).quantity == 770


def test_a_product_that_is_not_asked_for_is_not_made(nets):
    works = pm.load(nets / "paint_works.toml")
    result = pm.schedule(works, quantity={"varnish": 600})
    assert ({run.stage for run in result.runs}, result.makespan) == ({"resin", "varnish"}, 12)
    cyclic = pm.schedule(works, quantity={"varnish": 1}, cyclic=True, rounds=3)
    replay(works.to_tables(), cyclic.to_dict()["runs"])
    assert cyclic.amounts["paint"] == 0


def test_times_are_exact():
    plant = build(stage("a", "20 min"), stage("b", 0.1, takes={"a": 1}, no_wait=True))
    assert pm.schedule(plant, quantity=30).makespan == 1.1
    assert pm.schedule(plant, cyclic=True).period == float(Fraction(1, 3))


def test_parallel_units_reach_the_limit():
    plant = build(stage("a", 10, units=["p", "q", "r"]), stage("b", 1, takes={"a": 1}))
    result = pm.schedule(plant, cyclic=True)
    assert (result.rate, result.proven_optimal) == (3, True)


def test_a_short_branch_is_postponed_to_keep_fresh():
    plant = build(
        stage("quick", durability=0), stage("slow", 9), stage("mix", takes={"quick": 1, "slow": 1})
    )
    assert [run.start for run in pm.schedule(plant, quantity=10).runs] == [0, 8, 9]
    assert pm.schedule(plant, cyclic=True).postponed
    with pytest.raises(pm.NoAnswerError, match="postponed"):
        pm.schedule(plant, cyclic=True, postpone=False)


@pytest.mark.parametrize("ask", [{"quantity": 20}, {"quantity": 20_000}, {"cyclic": True}])
@pytest.mark.parametrize(
    ("stages", "words"),
    [
        (
            [stage("a", 5, durability=3), stage("b", batch=20, takes={"a": 1})],
            "the durability of a, 3 hours: .*0 kg of b can be made if a may wait 5 hours",
        ),
        ([stage("a", holds_unit=True), stage("b", batch=20, takes={"a": 1})], "holds_unit on a"),
        ([stage("a", batch=20), stage("b", takes={"a": 1}, no_wait=True)], "no_wait on b"),
        (
            [stage("a", 5, durability=3, holds_unit=True), stage("b", batch=20, takes={"a": 1})],
            "durability of a, 3 hours, together with holds_unit on a",
        ),
    ],
)
def test_the_limit_that_forbids_a_schedule_is_named(stages, words, ask):
    with pytest.raises(pm.NoAnswerError, match=words):
        pm.schedule(build(*stages), **ask)


def test_a_storage_time_that_forbids_is_named():
    plant = build(stage("a", 2, cleaning=4, units=["u"]), stage("b", units=["u"], takes={"a": 1}))
    with pytest.raises(pm.NoAnswerError, match=r"storage time of a, 3 hours.*may wait 4 hours"):
        pm.schedule(plant, cyclic=True, storage=3)


def test_no_time_at_all_still_gives_a_schedule_and_a_bound(plant):
    result = pm.schedule(plant, quantity=9000, time_limit=0)
    replay(plant.to_tables(), result.to_dict()["runs"])
    assert 0 < result.gap < 0.2 and not result.proven_optimal
    assert pm.schedule(plant, cyclic=True, time_limit=0).rate >= 15


def test_a_long_campaign_that_defeats_the_first_rule_has_a_schedule_at_once(nets):
    works = pm.load(nets / "paint_works.toml")
    result = pm.schedule(works, quantity=120_000, time_limit=0)
    assert replay(works.to_tables(), result.to_dict()["runs"])[0] == result.amounts


def test_ctrl_c_returns_the_best_so_far(nets):
    def interrupt(fraction, text):
        if "beam" in text:
            raise KeyboardInterrupt

    works = pm.load(nets / "paint_works.toml")
    result = pm.schedule(works, quantity=2400, progress=interrupt)
    assert not result.proven_optimal and INTERRUPTED in result.notes
    replay(works.to_tables(), result.to_dict()["runs"])


def test_ctrl_c_returns_the_best_round_so_far(plant):
    def interrupt(fraction, text):
        if "Growing" in text:
            raise KeyboardInterrupt

    result = pm.schedule(plant, cyclic=True, progress=interrupt)
    assert result.quantity < 3900 and result.notes == [INTERRUPTED]
    replay(plant.to_tables(), result.to_dict()["runs"])


def test_ctrl_c_before_any_schedule_ends_the_call(plant):
    def interrupt(fraction, text):
        raise KeyboardInterrupt

    for ask in ({"quantity": 600}, {"cyclic": True}):
        with pytest.raises(KeyboardInterrupt):
            pm.schedule(plant, progress=interrupt, **ask)


def test_a_gap_ends_the_search_early(plant):
    told = []
    result = pm.schedule(plant, quantity=9000, gap=0.2, progress=lambda _, text: told.append(text))
    assert 0 < result.gap <= 0.2 and not any("beam" in text for text in told)
    cyclic = pm.schedule(plant, cyclic=True, gap=0.02)
    assert pm.schedule(plant, cyclic=True).gap < cyclic.gap <= 0.02
    assert "cut short" not in str(cyclic)


def test_iterations_limit_the_search_for_a_round(plant):
    result = pm.schedule(plant, cyclic=True, iterations=0)
    assert result.quantity == 300 and "cut short" in str(result)
    replay(plant.to_tables(), result.to_dict()["runs"])


def test_the_seed_fixes_the_annealing():
    def runs(seed):
        return pm.schedule(random_plant(1), quantity=400, iterations=1500, seed=seed).runs

    assert runs(1) == runs(1) != runs(2)


def test_an_infinite_time_limit_lifts_the_usual_effort_and_still_ends(monkeypatch):
    monkeypatch.setattr("petrimax.planning.plant.solve.ITERATIONS", 30)
    usual = pm.schedule(random_plant(9), quantity=60)
    proven, stalled = (pm.schedule(random_plant(n), quantity=60, time_limit=inf) for n in (9, 5))
    assert proven.makespan < usual.makespan
    assert (proven.proven_optimal, stalled.proven_optimal) == (True, False)


def test_the_gap_of_a_round_is_worded_on_its_period(plant):
    result = pm.schedule(plant, cyclic=True, storage=60)
    assert result.gap == (268 - 266) / 268
    assert "less than 266 hours, so a better answer could save at most 0.75%" in str(result)


def test_stocks_and_changeovers(plant):
    result = pm.schedule(plant, quantity=300)
    assert result.stocks["A"] == [(0, 0), (7, 175), (11, 125), (14, 50), (15, 0)]
    assert result.stocks["D"] == [(0, 0)]
    assert result.tables()["changeovers"].rows == [("U1", "A", "D", 15, 19)]
    assert result.runs[0].emptied == 15


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Say what to plan"),
        ({"quantity": 0}, "more than 0"),
        ({"quantity": 1e12}, "the limit is 300,000"),
        ({"quantity": {"A": 300}}, "not a final product"),
        ({"quantity": 300, "cyclic": True}, "no quantity"),
        ({"quantity": 300, "postpone": True}, "does not apply"),
        ({"quantity": 300, "gap": 5}, "below 1"),
        ({"cyclic": True, "storage": -1}, "0 or more"),
    ],
)
def test_bad_requests(plant, options, words):
    with pytest.raises(pm.InputError, match=words):
        pm.schedule(plant, **options)


@pytest.mark.parametrize(
    ("stages", "settings", "words"),
    [
        ([stage("a", takes={"b": 1}), stage("b", takes={"a": 1})], {}, "circular: . → . → ."),
        ([stage("a", takes={"a": 1})], {}, "circular: a → a"),
        ([stage("a", units=["tnak"])], {"units": ["tank"]}, "Unknown unit 'tnak'.*'tank'"),
        ([stage("a", units=["U1"]), stage("b", units=["u 1"])], {}, "row 2.*Did you mean 'U1'"),
        ([stage("a", units=[])], {}, "no unit"),
        ([stage("a", units=["u", "u"])], {}, "listed twice"),
        ([stage("a", batch=0)], {}, r"row 1 \('a'\), key 'batch'.*more than 0"),
        ([stage("a", time=0)], {}, "key 'time'"),
        ([stage("mash"), stage("b", takes={"msh": 1})], {}, "row 2.*Did you mean 'mash'"),
        ([stage("a"), stage("a")], {}, "already a stage"),
        ([stage("a"), stage("b", takes={"a": 1}, overlap=2)], {}, "Shorten the overlap"),
        ([stage("a", no_wait=True)], {}, "No run feeds"),
        ([], {}, "no stages"),
    ],
)
def test_bad_recipes(stages, settings, words):
    with pytest.raises(pm.InputError, match=words):
        build(*stages, **settings)


def test_stages_may_come_in_any_order(plant):
    tables = plant.to_tables()
    tables["stages"].reverse()
    assert pm.schedule(pm.Plant.from_tables(tables), quantity=1200).makespan == 93


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
@pytest.mark.parametrize("name", ["batch_plant", "creamery"])
def test_a_saved_plant_loads_the_same(nets, tmp_path, name, suffix):
    plant = pm.load(nets / f"{name}.toml")
    pm.save(plant, tmp_path / f"plant{suffix}")
    again = pm.load(tmp_path / f"plant{suffix}")
    assert (again.stages, again.units) == (plant.stages, plant.units)
