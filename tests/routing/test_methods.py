"""The three methods against a replay, an hourly graph, a direct program and known values."""

import copy
import itertools
import math
from fractions import Fraction
from types import SimpleNamespace

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.core.search import Deadline, Limits
from petrimax.routing.methods import optimal
from petrimax.routing.methods.columns import Columns
from petrimax.routing.network import horizon, trucking
from tests.routing.oracles import costs_by_arrival, direct_optimum, random_chain, replay
from tests.routing.samples import ferry, read_plainly

SEEDS = st.integers(0, 10**6)
UNSHRUNK = {"phases": [Phase.generate]}


def stranded(tables, plan):
    required = {order["name"] for order in tables["orders"] if "penalty" not in order}
    return sum(order.name in required for order in plan.unserved)


def hourly_cost(tables, order):
    """What an order costs with no capacity limits, or None if it is best left out."""
    found = costs_by_arrival(tables, order, order["due"])
    least = min((cost for time, cost in found.items() if time <= order["due"]), default=None)
    if least is None or least > order.get("penalty", least) + 1e-9:
        return None
    return pytest.approx(least * order["quantity"])


@settings(max_examples=60, **UNSHRUNK)
@given(SEEDS)
def test_uncapacitated_equals_networkx_on_every_hour(seed):
    tables = random_chain(seed)
    plan = pm.route(pm.Chain.from_tables(tables), uncapacitated=True)
    replay(tables, plan.to_dict(), capacities=False)
    costs = {order.name: order.cost for order in plan.orders}
    for order in tables["orders"]:
        assert costs.get(order["name"]) == hourly_cost(tables, order)
    assert plan.proven_optimal


@pytest.mark.parametrize("seed", range(30))
def test_optimal_equals_a_direct_program_and_every_plan_replays(seed, monkeypatch):
    if seed % 2:  # by column generation
        monkeypatch.setattr(optimal, "FEW_COMMODITIES", 0)
        monkeypatch.setattr(optimal, "SMALL_FLOW", 0)
    tables = random_chain(seed, orders=7)
    plans = pm.compare(pm.Chain.from_tables(tables), time_limit=None).results
    fewest, least = direct_optimum(tables)
    for plan in plans.values():
        replay(tables, plan.to_dict())
        assert (stranded(tables, plan), plan.total_cost + 1e-6) > (fewest, least)
        assert plan.ok == (not stranded(tables, plan))
        if stranded(tables, plan) == fewest:
            assert plan.lower_bound <= least + 1e-6
    best = plans["optimal"]
    assert (stranded(tables, best), best.total_cost) == (fewest, pytest.approx(least))
    assert best.proven_optimal and best.gap == 0


def test_the_replay_catches_a_spoilt_plan():
    chain = ferry(capacity=1)
    chain.add_order("x", "A", "B", due=20)
    chain.add_order("y", "A", "B", due=50)
    tables, plan = chain.to_tables(), pm.route(chain).to_dict()
    replay(tables, plan)
    x, y = plan["orders"]
    for spoilt in ([x, {**x, "name": "y"}], [{**y, "name": "x"}, y], [{**x, "cost": 106.01}, y]):
        with pytest.raises(AssertionError):
            replay(tables, {**plan, "orders": spoilt, "total_cost": sum(o["cost"] for o in spoilt)})


@pytest.mark.parametrize("seed", range(100, 110))
def test_sevenths_of_an_hour_cost_what_whole_hours_do(seed):
    tables = random_chain(seed, orders=6)
    shrunk = copy.deepcopy(tables)
    for key in ("sites", "machines", "trucks", "sailings", "orders"):
        for row in shrunk[key]:
            for name in row.keys() & {"time", "handling_time", "depart", "every", "release", "due"}:
                row[name] = Fraction(row[name], 7)
            if "storage_cost" in row:
                row["storage_cost"] *= 7
    whole, sevenths = (pm.route(pm.Chain.from_tables(t), time_limit=None) for t in (tables, shrunk))
    replay(shrunk, sevenths.to_dict())
    assert sevenths.total_cost == pytest.approx(whole.total_cost)


@settings(max_examples=40, **UNSHRUNK)
@given(SEEDS, st.booleans())
def test_the_bound_is_true_when_repeats_or_drives_are_left_out(seed, thin):
    tables = random_chain(seed, orders=1)
    tables["orders"][0] |= {"due": 260, "penalty": 1000}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(horizon, "MANY_REPEATS", 0)
        patch.setattr(horizon, "FEW_REPEATS", 0)
        patch.setattr(trucking, "MOST_TRIPS", 0 if thin else 10**5)
        plan = pm.route(pm.Chain.from_tables(tables), uncapacitated=True)
    replay(tables, plan.to_dict(), capacities=False)
    order = tables["orders"][0]
    found = costs_by_arrival(tables, order, 260)
    least = order["quantity"] * min([1000, *(cost for time, cost in found.items() if time <= 260)])
    assert plan.lower_bound - 1e-6 <= least <= plan.total_cost + 1e-6


@pytest.mark.parametrize("seed", range(200, 210))
def test_the_bound_is_true_when_storage_limits_call_for_too_many_drives(seed, monkeypatch):
    monkeypatch.setattr(trucking, "MOST_TRIPS", 0)
    tables = random_chain(seed, orders=6)
    for site in tables["sites"]:
        site["storage_capacity"] = 2
    for order in tables["orders"]:
        order["penalty"] = 80
    plan = pm.route(pm.Chain.from_tables(tables), time_limit=None)
    replay(tables, plan.to_dict())
    assert plan.lower_bound - 1e-6 <= direct_optimum(tables)[1] <= plan.total_cost + 1e-6


@pytest.mark.parametrize(
    ("name", "free", "bound", "best_known"),
    [("baltic", 1471842, 1517538, 1518606), ("west_africa", 4079515, 4176927, 4177552)],
)
def test_linerlib(data, name, free, bound, best_known):
    folder = data / "chains" / name
    chain = pm.load(folder)
    assert pm.route(chain, uncapacitated=True).total_cost == free
    plan = pm.route(chain, time_limit=None)
    replay(read_plainly(folder), plan.to_dict())
    assert bound <= plan.lower_bound == plan.total_cost <= best_known


def test_europe_asia_to_a_gap_of_one_per_cent(data):
    folder = data / "chains" / "europe_asia"
    plan = pm.route(pm.load(folder), gap=0.01, time_limit=None)
    assert 0 < plan.gap <= 0.01 and not plan.proven_optimal
    replay(read_plainly(folder), plan.to_dict())


@pytest.mark.parametrize(
    ("options", "cost", "left"),
    [
        ({"method": "myopic"}, 182392, 0),
        ({"method": "sequential"}, 172258, 0),
        ({"method": "sequential", "sequence": "file", "repair": False}, None, 29),
        ({"method": "sequential", "sequence": "file"}, None, 0),
        ({"time_limit": None}, 170435, 0),
    ],
)
def test_campinas(nets, options, cost, left):
    plan = pm.route(pm.example("campinas_kassel"), **options)
    replay(read_plainly(nets / "campinas_kassel"), plan.to_dict())
    assert len(plan.unserved) == left and cost in (None, plan.total_cost)
    assert plan.proven_optimal == (cost == 170435)


@pytest.mark.parametrize(
    ("sequence", "first"),
    [
        ("urgent", "soon"),
        ("file", "listed"),
        ("release", "early"),
        ("largest", "big"),
        ("valuable", "dear"),
        (["big", "soon"], "big"),
    ],
)
def test_the_sequence_decides_who_gets_the_last_room(sequence, first):
    chain = ferry(capacity=3, every=None)
    usual = {"release": 2, "due": 30, "quantity": 2, "penalty": 500}
    own = {"soon": {"due": 20}, "early": {"release": 1}, "big": {"quantity": 3}}
    for name, terms in {"listed": {}, **own, "dear": {"penalty": 900}}.items():
        chain.add_order(name, "A", "B", **usual | terms)
    plan = pm.route(chain, method="sequential", sequence=sequence)
    assert [order.name for order in plan.orders] == [first]


def test_steady_prices_prove_a_close_bound_among_many_equal_paths():
    plan = pm.route(pm.example("campinas_kassel"), method="sequential")._plan
    search = optimal.FlowSearch(plan, Limits(), Deadline())
    columns = Columns(plan, search.reward)
    search._price(columns.ascend(search.prices, search._objective(plan), lambda: False))
    assert 0.97 * 170435 < search.lower_bound <= 170435


def test_ctrl_c_and_no_time_give_the_sequential_plan():
    def interrupt(fraction, text):
        if "gap" in text:
            raise KeyboardInterrupt

    chain = pm.example("campinas_kassel")
    with pytest.warns(pm.PetrimaxWarning, match="interrupted"):
        plan = pm.route(chain, progress=interrupt)
    for best in (plan, pm.route(chain, time_limit=0)):
        assert (best.total_cost, best.proven_optimal) == (172258, False)
        assert best.lower_bound <= 170435


def packing():
    """Orders of mixed sizes for small vessels, which rounding alone does not pack best."""
    chain = ferry(capacity=23)
    for k in range(30):
        chain.add_order(f"o{k}", "A", "B", due=999, quantity=5 + 7 * k % 11, release=5 * (k % 7))
    return chain


def test_iterations_limit_the_search():
    none, one, more = (pm.route(packing(), iterations=count) for count in (0, 1, 4))
    assert none.total_cost == pm.route(packing(), method="sequential").total_cost
    assert none.lower_bound < one.lower_bound and more.total_cost < one.total_cost


def test_iterations_give_the_same_plan_however_slow_the_machine(monkeypatch):
    plan = pm.route(packing(), iterations=5, seed=3).to_dict()
    slow = SimpleNamespace(monotonic=itertools.count(step=100).__next__)
    for module in ("core.search", "routing.methods.neighbourhoods"):
        monkeypatch.setattr(f"petrimax.{module}.time", slow)
    assert pm.route(packing(), iterations=5, seed=3).to_dict() == plan


def test_compare_and_replan_take_the_options_of_a_search():
    hurried = pm.compare(packing(), iterations=0).results
    assert hurried["optimal"].total_cost == hurried["sequential"].total_cost
    plan = pm.route(packing(), time_limit=0)
    assert plan.replan(0).lower_bound == plan.lower_bound < plan.replan(0, iterations=1).lower_bound
    assert 0 < plan.replan(0, gap=0.5, seed=1, time_limit=math.inf).gap <= 0.5
    with pytest.raises(pm.InputError, match="Did you mean 'time_limit'"):
        pm.compare(packing(), tyme_limit=1)
