"""What is offered when there is no plan gives one, for all that was asked."""

import random
import re

import pytest

import petrimax as pm


def tight_fleet(seed, earliest=0, vehicles=(6, 4)):
    rng, fleet = random.Random(seed), pm.Fleet(unit="day", outbound=3, return_=2, earliest=earliest)
    for number, capacity in enumerate(vehicles):
        fleet.add_vehicle(f"T{number}", capacity)
    for _ in range(3):
        fleet.add_request(rng.randint(3, 7), rng.randint(4, 9))
    return fleet


@pytest.mark.parametrize("seed", range(3))
def test_both_cures_in_a_fleet_s_error_work(seed):
    with pytest.raises(pm.NoAnswerError) as error:
        pm.schedule(tight_fleet(seed))
    days, size = re.search(r"(\d+) days? before it may.*fleet of (\d+)", str(error.value)).groups()
    assert pm.schedule(tight_fleet(seed, earliest=-int(days))).trips
    assert pm.schedule(tight_fleet(seed, vehicles=[6] * int(size))).trips


def one_vehicle():
    fleet = pm.Fleet(unit="day", outbound=3, return_=2, earliest=0)
    fleet.add_vehicle("T")
    fleet.add_request(3), fleet.add_request(4)
    return fleet


def test_a_fleet_gets_cures_that_work():
    result = pm.tune(one_vehicle())
    assert result.objective is None
    assert "make the first departure earlier by 4 days" in [o.change for o in result.options]
    for option in result.options:
        assert pm.schedule(result.apply(option)).total_early == option.objective


def test_a_report_with_no_plan_opens_with_cures(tmp_path):
    with pytest.raises(pm.NoAnswerError):
        pm.report(one_vehicle(), tmp_path / "x.html")
    assert "Then there is a plan" in (tmp_path / "x.html").read_text("utf-8").split("<section")[1]


def test_a_plant_s_cure_makes_the_whole_quantity():
    plant = pm.Plant(unit="hour")
    plant.add_stage("curd", time=4, batch=10, durability=1)
    plant.add_stage("cheese", time=1, batch=30, takes={"curd": 1})
    result = pm.tune(plant, quantity=90, iterations=100)
    assert result.objective is None
    assert "lengthen the storage time of curd from 1 to 8 hours" in map(change, result.options)
    for option in result.options:
        campaign = pm.schedule(result.apply(option), quantity=90, iterations=100)
        assert (campaign.quantity, campaign.makespan) == (90, option.objective)


def change(option):
    return option.change


def test_a_shop_gets_the_overtime_that_its_longest_operation_needs():
    shop = pm.Shop(unit="hour", start="2026-03-02")
    shop.add_resource("furnace", shifts="Mon-Fri 08:00-16:00")
    shop.add_job("P")
    shop.add_operation("harden", "P", {"furnace": 11})
    result = pm.tune(shop, iterations=1)
    assert list(map(change, result.options)) == ["add 3 hours of overtime to each shift of furnace"]
    assert pm.schedule(result.apply(), iterations=1).makespan == result.options[0].objective == 19


def test_a_chain_gets_the_due_date_that_its_order_can_keep():
    chain = pm.Chain(unit="day")
    chain.add_site("A"), chain.add_site("B")
    chain.add_sailing("V", "A", "B", depart=2, time=20)
    chain.add_order("gears", "A", "B", due=5)
    assert "17 days after its due time" in pm.route(chain).unserved[0].reason
    result = pm.tune(chain)
    assert list(map(change, result.options)) == ["make the due date of gears later by 17 days"]
    assert pm.route(result.apply()).ok


def test_a_net_whose_windows_no_order_keeps_gets_a_wider_one():
    net = pm.EventGraph(unit="second")
    net.add_place("in", "out", time=2, max_time=2, name="dip")
    net.add_place("in", "out", time=2, name="lift", uses="hoist")
    net.add_place("in", "out", time=2, name="drain", uses="hoist")
    net.add_place("out", "in", time=1, tokens=1, name="rack")
    with pytest.raises(pm.NoAnswerError):
        pm.schedule(net, cyclic=True)
    result = pm.tune(net)
    assert result.objective is None
    assert result.options
    for option in result.options:
        assert pm.schedule(result.apply(option), cyclic=True).cycle_time == option.objective
