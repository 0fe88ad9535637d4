"""Shared vehicles against a replay, brute force, worked examples and public optima."""

import csv
import math

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.routing.methods.consolidation import annealing, search
from petrimax.routing.result import route_again
from tests.routing.oracles import replay
from tests.routing.vehicle_oracles import brute_force, check_dispatches, shared_chain

SEEDS = st.integers(0, 10**6)
QUICK = settings(max_examples=4, derandomize=True, deadline=None, phases=[Phase.generate])


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    """These chains are solved sooner than their kernels would be compiled."""
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")


def lane(*, due=20, storage_cost=0, **truck):
    """Orders of 5, 3 and 4 that are released at 0, 3 and 6, for a drive of 4 hours."""
    chain = pm.Chain(unit="hour")
    chain.add_site("A", storage_cost=storage_cost)
    chain.add_site("B")
    chain.add_truck("A", "B", time=4, **{"capacity": 12, "fixed_cost": 300} | truck)
    for name, release, quantity in (("x", 0, 5), ("y", 3, 3), ("z", 6, 4)):
        chain.add_order(name, "A", "B", release=release, due=due, quantity=quantity)
    return chain


def check(seed, rules):
    """Every method's plan replays and has a true bound, and the best one is the optimum."""
    tables, spare = shared_chain(seed, rules)
    chain = pm.Chain.from_tables(tables)
    plans = pm.compare(chain, min_connection=spare, iterations=60).results
    best = plans["optimal"]
    fewest, least = brute_force(tables, spare, int(max([22, *(o.arrival for o in best.orders)])))
    for plan in plans.values():
        replay(tables, plan.to_dict())
        check_dispatches(tables, plan.to_dict())
        stranded = sum(chain.orders[order.name].penalty is None for order in plan.unserved)
        assert (stranded, plan.total_cost + 1e-6) > (fewest, least)
        assert stranded > fewest or plan.lower_bound <= least + 1e-6
    assert (stranded, best.total_cost) == (fewest, pytest.approx(least))
    assert best.proven_optimal
    return tables, best


@pytest.mark.parametrize("rules", ["roads", "mixed", "booking"])
@QUICK
@given(SEEDS)
def test_small_chains_equal_brute_force(rules, seed):
    tables, best = check(seed, rules)
    again = best.replan(3)
    check_dispatches(tables, again.to_dict())
    assert again.lower_bound <= best.total_cost + 1e-6
    assert sum(again.costs.values()) == pytest.approx(again.total_cost)
    assert again.total_cost == pytest.approx(best.total_cost) or not again.proven_optimal


@pytest.mark.parametrize(("seed", "rules"), [(1, "roads"), (2, "roads"), (3, "mixed")])
def test_the_bounds_for_large_chains_hold_on_small_ones(monkeypatch, seed, rules):
    monkeypatch.setattr(annealing, "FEW_PAIRS", 0)
    monkeypatch.setattr(search, "SMALL_PROGRAM", 0)
    monkeypatch.setattr(search, "PRICE_RUNS", 1)
    check(seed, rules)


@pytest.mark.parametrize("due", [20, None])
def test_orders_wait_for_each_other(due):
    plan = pm.route(lane(due=due))
    (dispatch,) = plan.dispatches
    assert (dispatch.depart, dispatch.orders, dispatch.fill) == (6, ("x", "y", "z"), 1)
    assert (plan.total_cost, plan.costs["vehicles"], plan.proven_optimal) == (300, 300, True)
    assert [order.cost for order in plan.orders] == [125, 75, 100]
    assert "1 vehicle in 1 dispatch, 100% full" in plan.summary()
    assert plan.table("dispatches").rows[0][4:] == ("x, y, z", 12, 1, 1, 300)


@pytest.mark.parametrize("due", [20, None])
def test_waiting_is_weighed_against_storage(due):
    # Alone 900; together 300 + 39 * 15; x with y 600 + 15 * 15; y with z 600 + 9 * 15.
    plan = pm.route(lane(due=due, storage_cost=15))
    assert [d.orders for d in plan.dispatches] == [("x",), ("y", "z")]
    assert (plan.total_cost, plan.proven_optimal) == (735, True)


def test_the_forwarder_is_proven_and_no_cargo_idles():
    plan = pm.route(pm.example("forwarder"), min_connection=4, time_limit=None)
    assert (plan.total_cost, plan.proven_optimal) == (9635.2, True)
    pumps = plan.order("pumps").legs
    assert pumps[-1].depart == pumps[-2].ready  # though the port would keep them for free


def test_a_load_takes_as_many_vehicles_as_it_needs():
    plan = pm.route(lane(capacity=2))
    assert (plan.total_cost, sum(d.vehicles for d in plan.dispatches)) == (1800, 6)
    assert pm.route(lane(capacity=2), uncapacitated=True).total_cost == 300


def test_free_vehicles_are_counted():
    plan = pm.route(lane(capacity=2, fixed_cost=0, storage_cost=1))
    assert ([d.vehicles for d in plan.dispatches], plan.total_cost) == ([3, 2, 2], 0)


def test_orders_that_pay_for_a_vehicle_only_together_are_served():
    chain = lane()
    chain.add_site("C")
    chain.add_truck("A", "C", time=1, fixed_cost=100)
    for name in "uvw":
        chain.add_order(name, "A", "C", due=5, penalty=40)
    assert pm.route(chain).total_cost == 400


def test_a_replan_knows_which_vehicle_has_left():
    chain = lane(storage_cost=100)
    chain.add_truck("A", "B", time=4, cost=1, capacity=5, fixed_cost=100)
    plan = pm.route(chain)
    assert plan.total_cost == plan.replan(4).total_cost == 312


def test_a_tradeoff_prices_the_vehicles_that_an_order_adds():
    options = pm.route(lane(storage_cost=1)).tradeoff("x").options
    assert [(o.arrival, o.cost, o.costs["vehicles"]) for o in options] == [
        (4, 300, 300),
        (10, 5 * 6, 0),
    ]


@pytest.mark.parametrize("seed", range(4))
def test_no_tradeoff_beats_the_optimum_and_one_meets_it(seed):
    tables, spare = shared_chain(seed, "mixed")
    plan = pm.route(pm.Chain.from_tables(tables), min_connection=spare, iterations=60)
    for order, terms in (
        (o, t) for o in plan.orders for t in tables["orders"] if t["name"] == o.name
    ):
        # Without the order, each of its dispatches keeps the vehicles that the others need.
        saved = order.cost - order.costs["vehicles"]
        for d in (d for d in plan.dispatches if order.name in d.orders):
            left = d.load - order.quantity
            saved += d.cost * (1 - math.ceil(left / (d.capacity or d.load)) / d.vehicles)
        on_time = [o.cost for o in plan.tradeoff(order.name).options if o.arrival <= terms["due"]]
        assert min(on_time) == pytest.approx(saved)


def test_a_changed_chain_starts_from_the_present_plan():
    plan, dearer = pm.route(lane(storage_cost=1)), lane(storage_cost=2)
    assert pm.route(dearer, time_limit=0).total_cost == 900
    assert route_again(plan, dearer, time_limit=0).total_cost == 300 + 2 * 39
    assert route_again(plan, lane(storage_cost=15)).total_cost == 735
    assert route_again(plan, lane(due=10, storage_cost=1, capacity=8)).total_cost == 600 + 9
    assert plan.replan(1, time_limit=0).dispatches == plan.dispatches


@pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")
@pytest.mark.parametrize("name", ["c33_.1111_.25_1"])
def test_public_optima_are_proven(data, monkeypatch, name):
    monkeypatch.setenv("PETRIMAX_COMPILE", "wait")  # the one test of the compiled search
    folder = data / "consolidation"
    answers = csv.DictReader((folder / "answers.csv").read_text().splitlines())
    known = next(int(row["best_known"]) for row in answers if row["instance"] == name)
    plan = pm.route(pm.load(folder / name / "chain.toml"), iterations=40)
    assert (plan.total_cost, plan.proven_optimal) == (known, True)
