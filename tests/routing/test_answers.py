"""Reasons, loads, shadow prices, trade-offs and re-plans."""

import pytest

import petrimax as pm
from tests.routing.oracles import costs_by_arrival, random_chain, replay
from tests.routing.samples import ferry, voyage


@pytest.mark.parametrize(
    ("order", "cause", "words"),
    [
        ({"source": "B", "target": "A"}, "no_connection", "no connection from B to A by"),
        ({"release": 7}, "no_connection", "have left"),
        ({"due": 12}, "late", "earliest arrival is 16, 4 hours after its due time of 12"),
        ({"quantity": 6}, "too_large", "V from A to B at 6 holds only 5"),
        ({"penalty": 90}, "penalty", "costs 106 a unit, more than the 90"),
        ({"quantity": 2, "penalty": 200}, "full", "V from A to B at 6 is full (4 of 5 taken)"),
    ],
)
def test_an_unserved_order_has_its_real_reason(order, cause, words):
    chain = ferry(capacity=5, every=None)
    chain.add_order("first", "A", "B", due=16, quantity=4)
    chain.add_order("x", **{"source": "A", "target": "B", "due": 99, **order})
    plan = pm.route(chain)
    (left,) = plan.unserved
    assert (left.name, left.cause) == ("x", cause) and words in left.reason
    assert plan.ok == ("penalty" in order)


def test_the_earliest_arrival_may_lie_far_past_every_due_time():
    chain = ferry(every=1000)
    chain.add_order("x", "A", "B", release=7, due=20)
    assert "earliest arrival is 1016" in pm.route(chain).unserved[0].reason


def crowded(capacity, orders):
    chain = ferry(capacity=capacity)
    for k in range(orders):
        chain.add_order(f"o{k}", "A", "B", due=99)
    return chain


def test_worth_is_what_one_more_unit_saves():
    plan = pm.route(crowded(2, 5))
    assert [(b.depart, b.load, b.worth) for b in plan.bottlenecks] == [(6, 2, 48), (30, 2, 24)]
    assert [(load.load, load.worth) for load in plan.loads] == [(2, 48), (2, 24), (1, 0)]
    larger = crowded(2, 5)
    larger.add_sailing("extra", "A", "B", depart=6, time=10, cost=100, capacity=1)
    assert plan.total_cost - pm.route(larger).total_cost == 48


def test_a_capacity_that_is_just_enough_is_worth_nothing():
    assert [b.worth for b in pm.route(crowded(2, 4)).bottlenecks] == [24, 0]


def test_other_methods_name_what_binds_but_not_its_worth():
    plan = pm.route(crowded(2, 3), method="sequential")
    assert [(b.depart, b.worth) for b in plan.bottlenecks] == [(6, None)]


@pytest.mark.parametrize("seed", range(12))
def test_the_tradeoff_is_the_front_of_the_hourly_graph(seed):
    tables = random_chain(seed, orders=1)
    plan = pm.route(pm.Chain.from_tables(tables), uncapacitated=True)
    order, front = tables["orders"][0], []
    for time, cost in sorted(costs_by_arrival(tables, order, 30).items()):
        if time <= 30 and (not front or cost * order["quantity"] < front[-1][1] - 1e-9):
            front.append((time, cost * order["quantity"]))
    options = [(o.arrival, o.cost) for o in plan.tradeoff("O0").options if o.arrival <= 30]
    assert options == [pytest.approx(point) for point in front]


def test_the_tradeoff_leaves_the_other_orders_their_room():
    chain = ferry(capacity=1)
    chain.add_truck("A", "B", time=1, cost=400)
    chain.add_order("first", "A", "B", due=16)
    chain.add_order("x", "A", "B", due=30)
    options = pm.route(chain, method="sequential").tradeoff("x").to_dict()["options"]
    expected = [(1, 400, True), (40, 130, False)]
    assert [(o["arrival"], o["cost"], o["on_time"]) for o in options] == expected


@pytest.mark.parametrize("seed", range(300, 316))
def test_a_replan_keeps_what_has_left_and_replays(seed):
    tables = random_chain(seed, orders=6)
    plan = pm.route(pm.Chain.from_tables(tables), time_limit=None)
    same = plan.replan(4.5)
    assert same.total_cost == pytest.approx(plan.total_cost) and same.proven_optimal
    replay(tables, same.to_dict())
    for leg in [leg for o in plan.orders for leg in o.legs if leg.mode == "vessel"][-1:]:
        at = min(5, leg.depart)
        after = plan.replan(at, cancel=[(leg.by, leg.depart)])
        for name in (order["name"] for order in tables["orders"]):
            old, new = (
                [(x.by, x.depart) for x in p.order(name).legs if x.depart < at]
                for p in (plan, after)
            )
            assert old == new
        assert (leg.by, leg.source, leg.depart) not in [
            (load.by, load.source, load.depart) for load in after.loads
        ]


def test_a_replan_does_not_take_on_an_order_that_the_store_had_no_room_for():
    chain = pm.Chain()
    chain.add_site("A", storage_capacity=1)
    chain.add_site("B")
    chain.add_sailing("V", "A", "B", depart=5, time=1, every=5)
    chain.add_order("x", "A", "B", due=6)
    chain.add_order("y", "A", "B", due=20, penalty=9)
    assert [order.name for order in pm.route(chain).replan(7).unserved] == ["y"]


def test_a_replan_with_no_news_moves_nobody():
    best = pm.route(pm.example("campinas_kassel"), time_limit=None)
    assert best.replan("Tue 12:00").to_dict()["rerouted"] == []


@pytest.mark.parametrize(
    ("repeat", "at", "news", "times", "cost"),
    [
        # At sea when the next leg is cancelled: off at B, and on by road.
        ({}, 8, {"cancel": ["V"]}, [(5, 15), (17, 20)], 575),
        # Aboard in port: it can come off only once the news is in.
        ({}, 18, {"cancel": ["V"]}, [(5, 15), (20, 23)], 575),
        # Next week's ship is another ship: handling and storage are paid.
        ({"every": 100}, 8, {"cancel": ["V@20"]}, [(5, 15), (120, 130)], 188),
        ({"every": 100}, 2, {"cancel": "V"}, [(105, 115), (120, 130)], 155),
        # The time in port absorbs five hours of a delay.
        ({}, 8, {"delay": {"V": 3}}, [(5, 18), (20, 30)], 55),
        ({"every": 100}, 8, {"delay": {"V": "7 h"}}, [(5, 22), (22, 32)], 55),
        ({}, 2, {"delay": {("V", 5): 7}}, [(12, 22), (22, 32)], 62),
    ],
)
def test_a_replan_after_bad_news(repeat, at, news, times, cost):
    plan = pm.route(voyage(**repeat)).replan(at, **news)
    for same in (plan, plan.replan(at + 1), plan.replan(500)):
        assert [(leg.depart, leg.arrive) for leg in same.orders[0].legs] == times
        assert same.total_cost == same.orders[0].cost == cost


def test_cargo_that_can_no_longer_be_on_time_keeps_its_legs_and_their_cost():
    plan = pm.route(voyage()).replan(8, delay={"V": 300})
    (left,) = plan.unserved
    assert (left.cause, len(left.legs), left.cost, plan.total_cost) == ("late", 1, 45, 45)
    assert "earliest arrival is 322" in left.reason and not plan.ok


def test_a_replan_takes_new_orders_from_an_edited_chain():
    chain = voyage(every=100)
    plan = pm.route(chain)
    chain.add_order("new", "A", "B", due=200)
    assert len(plan.replan(8).orders) == 1
    assert plan.replan(8, chain=chain).order("new").legs[0].depart == 105


@pytest.mark.parametrize(
    ("news", "words"),
    [
        ({"cancel": ["W"]}, "no vessel 'W'"),
        ({"cancel": ["V@19"]}, "no departure at 19. Its next is at 20"),
        ({"cancel": ["V@5"]}, "left at 5"),
        ({"delay": {"V@5": 1}}, "arrived at 15"),
        ({"delay": {"V": -1}}, "0 or more"),
    ],
)
def test_news_that_cannot_be_is_refused(news, words):
    with pytest.raises(pm.InputError, match=words):
        pm.route(voyage()).replan(16, **news)


def test_the_gap_is_worded_as_a_share_of_the_plan_s_cost():
    chain = pm.Chain()
    chain.add_site("A")
    chain.add_site("B")
    chain.add_sailing("cheap", "A", "B", depart=0, time=1, cost=1, capacity=10)
    chain.add_sailing("dear", "A", "B", depart=0, time=1, cost=10)
    chain.add_order("small", "A", "B", due=1)
    chain.add_order("large", "A", "B", due=2, quantity=10)
    text = pm.route(chain, method="sequential").summary()
    assert pm.route(chain).total_cost == 20 and "served for 101" in text
    assert "cannot be less than 11, so a better answer could save at most 90% of it" in text


def test_a_plan_at_twice_the_optimum_could_save_half():
    chain = pm.Chain()
    for name in ("plant", "depot", "port"):
        chain.add_site(name)
    chain.add_sailing("barge", "plant", "depot", depart=0, time=1, cost=1)
    chain.add_sailing("train", "depot", "port", depart=2, time=1, cost=19)
    chain.add_sailing("coaster", "plant", "port", depart=0, time=4, cost=10)
    chain.add_order("gears", "plant", "port", due=10)
    text = pm.route(chain, method="myopic").summary()
    assert "served for 20" in text and "could save at most 50% of it" in text
