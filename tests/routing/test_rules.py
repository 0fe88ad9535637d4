"""The booking rules: against brute force and the replay, and each by a case worked by hand."""

import pytest

import petrimax as pm
from tests.routing.oracles import random_chain, replay
from tests.routing.rule_oracles import optimum, with_rules


def port(*, late_cost=None, due=None, cutoff=None, **rules):
    """A truck of 3 hours to a port, and a vessel from there each day at 20 that takes 10 hours."""
    chain = pm.Chain(unit="hour")
    chain.add_site("plant", storage_cost=1)
    chain.add_site("port", storage_cost=5, **rules)
    chain.add_site("market")
    chain.add_truck("plant", "port", time=3)
    chain.add_sailing("V", "port", "market", depart=20, time=10, every=24, cutoff=cutoff)
    chain.add_order("x", "plant", "market", due=due, late_cost=late_cost)
    return chain


@pytest.mark.parametrize("seed", [*range(1001, 1005), *range(1007, 1019)])
def test_rules_mixed_at_random_equal_brute_force(seed):
    tables, spare = with_rules(seed)
    chain = pm.Chain.from_tables(tables)
    plans = pm.compare(chain, min_connection=spare, time_limit=None).results
    best = plans["optimal"]
    fewest, least = optimum(tables, spare, int(max([30, *(o.arrival for o in best.orders)])) + 10)
    for plan in plans.values():
        replay(tables, plan.to_dict())
        stranded = sum(chain.orders[order.name].penalty is None for order in plan.unserved)
        assert (stranded, plan.total_cost + 1e-6) > (fewest, least)
        assert stranded > fewest or plan.lower_bound <= least + 1e-6
    assert (stranded, best.total_cost) == (fewest, pytest.approx(least))
    assert best.proven_optimal
    again = best.replan(3)
    replay(tables, again.to_dict())
    assert again.total_cost == pytest.approx(best.total_cost) or not best.ok


@pytest.mark.parametrize("seed", [0, 2, 5, 8, 40])
def test_small_chains_with_no_due_times_are_proven(seed):
    tables = random_chain(seed, orders=6)
    for order in tables["orders"]:
        del order["due"]
    plan = pm.route(pm.Chain.from_tables(tables), time_limit=None)
    replay(tables, plan.to_dict())
    assert plan.proven_optimal
    assert plan.total_cost == pytest.approx(optimum(tables, 0, 60)[1])


@pytest.mark.parametrize(
    ("rules", "spare", "leaves", "cost"),
    [
        ({}, 0, 17, 17),
        ({"cutoff": 4}, 0, 13, 13 + 4 * 5),
        ({"cutoff": "Mon 16:00"}, 2, 11, 11 + 6 * 5),
        ({"cutoff": 4, "free_time": 6}, 0, 11, 11),
        ({"open": "Mon-Fri 06:00-15:00"}, 0, 12, 12 + 5 * 5),
        ({"due": 28, "late_cost": 7}, 0, 17, 17 + 2 * 7),
    ],
)
def test_each_rule_by_hand(rules, spare, leaves, cost):
    plan = pm.route(port(**rules), min_connection=spare)
    (order,) = plan.orders
    assert (order.legs[0].depart, order.cost, plan.proven_optimal) == (leaves, cost, True)
    assert order.spare[1] >= spare and order.late == 2 * ("late_cost" in rules)
    assert plan.tradeoff("x").options[0].cost == cost


def test_the_replay_catches_a_broken_rule():
    plan = pm.route(port(due=40)).to_dict()
    for rules in ({"cutoff": 1}, {"open": "06:00-15:00"}, {"due": 29, "late_cost": 1}):
        with pytest.raises(AssertionError):
            replay(port(**rules).to_tables(), plan)
    tables = port().to_tables()
    tables["trucks"][0]["fixed_cost"] = 100
    with pytest.raises(AssertionError):
        replay(tables, plan)


def test_a_truck_queues_only_if_its_own_gate_closes_first():
    chain = pm.Chain(unit="hour")
    for name in "AB":
        chain.add_site(name, open="Mon-Fri 08:00-16:00")
    chain.add_truck("A", "B", time=10)
    chain.add_order("x", "A", "B", due=40)
    (leg,) = pm.route(chain).orders[0].legs
    assert (leg.depart, leg.arrive) == (16, 32)


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_local_times_are_read_shown_and_saved(tmp_path, suffix):
    chain = pm.Chain(unit="hour", start="2027-03-01", timezone="Europe/Berlin")
    chain.add_site("Tokyo", timezone="Asia/Tokyo", open="Mon-Fri 08:00-17:00", free_time="2 d")
    chain.add_site("Seattle", timezone="America/Los_Angeles", cutoff=6)
    leg = chain.add_sailing(
        "V", "Tokyo", "Seattle", depart="2027-03-03 09:00", arrive="06:00 +9", cutoff="Mon 17:00"
    )
    assert (leg.depart, leg.time, leg.cutoff) == (49, 9 * 24 - 3 + 17, 40)
    chain.add_order("x", "Tokyo", "Seattle", due="2027-03-12 05:00", late_cost=3)
    pm.save(chain, tmp_path / f"chain.{suffix}")
    again = pm.load(tmp_path / f"chain.{suffix}")
    assert (again.sites, again.sailings, again.orders) == (chain.sites, [leg], chain.orders)
    plan = pm.route(again)
    (order,) = plan.to_dict()["orders"]
    assert order["legs"][0]["depart_date"] == "2027-03-03T09:00:00+09:00"
    assert (order["arrival_date"], order["late"]) == ("2027-03-12T06:00:00-08:00", 1)
    assert not plan.replan(0, cancel=["V@2027-03-03 09:00"]).orders


def test_the_workbook_opens_alone_too(nets):
    chain = pm.load(nets / "forwarder" / "bookings.xlsx")
    assert chain.to_tables() == pm.example("forwarder").to_tables() and not chain.warnings
    assert (chain.sailings[0].cutoff, chain.sites["Hamburg"].free_time) == (49, 72)
