"""What a chain's parts mean, on cases small enough to work out, and what is refused."""

import pytest

import petrimax as pm
from tests.routing.samples import ferry, voyage


def legs(plan, name="x"):
    return [(leg.by, leg.depart, leg.arrive) for leg in plan.order(name).legs]


@pytest.mark.parametrize(("depot", "leaves", "cost"), [(0.5, 3.3, 101.65), (3, 0, 103.3)])
def test_cargo_waits_where_storage_is_cheaper(depot, leaves, cost):
    chain = ferry()
    chain.add_site("depot", storage_cost=depot)
    chain.add_truck("depot", "A", time=2.7)
    chain.add_order("x", "depot", "B", due=20)
    plan = pm.route(chain)
    assert legs(plan)[0][:2] == ("truck", leaves) and plan.total_cost == cost


@pytest.mark.parametrize("repeat", [{}, {"every": 8}])
def test_cargo_stays_aboard_for_free(repeat):
    plan = pm.route(voyage(**repeat))
    assert legs(plan) == [("V", 5, 15), ("V", 20, 30)] and plan.orders[0].arrival == 32
    paid = {kind: cost for kind, cost in plan.costs.items() if cost}
    assert paid == {"storage": 5, "handling": 30, "transport": 20}


def test_a_vessel_that_goes_elsewhere_first_is_left_and_boarded_again():
    chain = voyage()
    chain.add_sailing("V", "B", "A", depart=16, time=1, cost=99)
    chain.add_sailing("V", "A", "B", depart=18, time=1, cost=99)
    assert pm.route(chain).total_cost == 5 + 10 + 30 + 3 + 10 + 30


def test_handling_at_the_destination_counts_toward_due():
    chain = voyage()
    chain.add_order("tight", "A", "C", due=31)
    assert [leg[0] for leg in legs(pm.route(chain), "tight")] == ["V", "truck"]


def test_a_machine_starts_on_multiples_of_its_time():
    chain = ferry()
    chain.add_machine("press", "A", "B", time=1.5, cost=5, capacity=1)
    for name in "xy":
        chain.add_order(name, "A", "B", release=0.2, due=9)
    plan = pm.route(chain)
    assert sorted(legs(plan) + legs(plan, "y")) == [("press", 1.5, 3), ("press", 3, 4.5)]


def test_fractions_of_capacity_add_up():
    chain = ferry(capacity=0.3, every=None)
    for name in "xyz":
        chain.add_order(name, "A", "B", quantity=0.1)
    assert pm.route(chain).ok and pm.route(chain, method="myopic").ok


def test_a_weekday_of_arrival_is_the_next_such_day():
    chain = ferry()
    assert chain.add_sailing("W", "A", "B", depart="Sat 10:00", arrive="Mon 08:00").time == 46


def test_repeats_end_at_until():
    chain = ferry(every=None)
    chain.add_sailing("W", "A", "B", depart=10, time=1, every=10, until=30)
    chain.add_order("x", "A", "B", release=30)
    chain.add_order("y", "A", "B", release=31)
    assert [order.name for order in pm.route(chain).orders] == ["x"]


def test_one_order_due_in_2200_keeps_the_graph_small():
    chain = pm.example("campinas_kassel")
    before = pm.route(chain, uncapacitated=True).total_cost
    chain.add_order("far", "order book", "Kassel", due="2200-01-01")
    plan = pm.route(chain, uncapacitated=True)
    assert plan.total_cost == before + 600 + 10 + 50 + 10 and plan.proven_optimal
    assert len(chain.expand().arcs) < 30_000


def test_releases_at_a_cheap_depot_do_not_grow_the_graph():
    sizes = []
    for count in (10, 100):
        chain = ferry()
        chain.add_site("depot", storage_cost=0.5)
        chain.add_truck("depot", "A", time=2)
        for k in range(count):
            chain.add_order(f"o{k}", "depot", "B", release=k / count, due=99)
        sizes.append(len(pm.route(chain, method="sequential")._plan.room))
    assert sizes[0] == sizes[1]


def test_an_order_s_search_does_not_pass_the_releases_of_the_others():
    reached = []
    for count in (10, 100):
        chain = ferry()
        chain.add_site("depot", storage_cost=3)
        chain.add_truck("depot", "A", time=2)
        for k in range(count):
            chain.add_order(f"o{k}", "depot", "B", release=k / count, due=99)
        plan = pm.route(chain, method="sequential")
        # Each drives off at once, and waits at the port for the sailing at 6.
        assert plan.total_cost == pytest.approx(sum(104 - k / count for k in range(count)))
        problem, network = plan._plan.problem, plan._plan.problem.network
        costs = network.costs_from(problem.source[0], network.cost, problem.room)[0]
        reached.append((costs < float("inf")).sum())
    assert reached[0] == reached[1]


def test_a_cheap_sailing_in_the_far_future_is_found():
    chain = ferry(storage_cost=0, every=1)
    chain.add_sailing("bargain", "A", "B", depart=10**6, time=5, cost=1)
    chain.add_order("x", "A", "B", due=2 * 10**6)
    plan = pm.route(chain)
    assert plan.total_cost == 1 and plan.proven_optimal


@pytest.mark.parametrize("storage_cost", [0, 1])
def test_orders_with_no_due_time_queue_for_as_long_as_it_takes(storage_cost, monkeypatch):
    monkeypatch.setattr("petrimax.routing.network.horizon.FEW_REPEATS", 4)
    chain = ferry(capacity=3, storage_cost=storage_cost)
    for k in range(12):
        chain.add_order(f"o{k}", "A", "B", quantity=2)
    plan = pm.route(chain, time_limit=None)
    assert plan.total_cost == sum(2 * (100 + storage_cost * (6 + 24 * k)) for k in range(12))


@pytest.mark.parametrize(("time", "cost"), [(0, 106), (0.37, 100.08)])
def test_a_free_loop_of_trucks_ends(time, cost):
    chain = ferry()
    chain.add_site("yard", storage_cost=1)
    chain.add_truck("A", "yard", time=time)
    chain.add_truck("yard", "A", time=time)
    chain.add_order("x", "A", "B", due=20)
    assert pm.route(chain).total_cost == cost and pm.route(chain, method="myopic").ok


def test_a_distant_due_time_does_not_cut_short_a_loop_that_beats_storage(monkeypatch):
    monkeypatch.setattr("petrimax.routing.network.trucking.MOST_TRIPS", 2000)
    chain = pm.Chain(unit="hour")
    for name in ("A", "yard", "B"):
        chain.add_site(name, storage_cost=5)
    chain.add_truck("A", "yard", time=1)
    chain.add_truck("yard", "A", time=1)
    chain.add_sailing("V", "A", "B", depart=100, time=1, every=168, cost=7)
    chain.add_order("x", "A", "B", due=20_000)
    plan = pm.route(chain)
    assert plan.total_cost == 7 and plan.proven_optimal


def test_a_network_that_is_out_of_time_keeps_the_short_drives(monkeypatch):
    chain = ferry()
    chain.add_site("yard", storage_cost=1)
    chain.add_truck("A", "yard", time=0.05)
    chain.add_truck("yard", "A", time=0.05)
    chain.add_order("x", "A", "B", due=20)
    assert pm.route(chain).total_cost == 100  # it drives round in place of waiting
    monkeypatch.setattr("petrimax.routing.router.BUILDING_SECONDS", 0)
    hurried = pm.route(chain, time_limit=0)
    assert hurried.lower_bound == 100 < hurried.total_cost <= 106


def test_ctrl_c_before_a_longer_network_keeps_the_plan():
    seen = []

    def interrupt(fraction, text):
        seen.append(text)
        if seen.count("building the network") == 2:
            raise KeyboardInterrupt

    chain = ferry(capacity=1)
    for k in range(9):
        chain.add_order(f"o{k}", "A", "B", penalty=999)
    with pytest.warns(pm.PetrimaxWarning, match="interrupted"):
        plan = pm.route(chain, progress=interrupt)
    assert plan.orders and plan.lower_bound <= pm.route(chain).total_cost < plan.total_cost


def test_a_reason_gives_costs_in_cents():
    chain = ferry(storage_cost=1 / 7)
    chain.add_order("x", "A", "B", due=20, penalty=50)
    assert "costs 100.86 a unit, more than the 50 for" in pm.route(chain).order("x").reason


def test_nobody_is_told_to_split_an_order_for_a_vessel_with_no_room():
    chain = ferry(capacity=0)
    chain.add_order("x", "A", "B", due=20)
    assert pm.route(chain).order("x").reason.endswith("V from A to B at 6 has no room at all.")


def test_too_many_shifts_are_refused():
    chain = ferry()
    chain.add_machine("press", "A", "B", time=1e-6)
    chain.add_order("x", "A", "B", due=100)
    with pytest.raises(pm.InputError, match="limit is 500,000"):
        pm.route(chain)


def test_a_chain_with_nothing_to_do():
    chain = pm.Chain()
    assert pm.route(chain).to_dict()["total_cost"] == 0
    chain.add_site("A")
    chain.add_order("x", "A", "A", release=3)
    for plan in pm.compare(chain).results.values():
        assert (plan.orders[0].arrival, plan.orders[0].legs, plan.total_cost) == (3, (), 0)


@pytest.mark.parametrize(
    ("table", "row", "words"),
    [
        ("orders", {"to": "Osloo"}, "Unknown site 'Osloo'. Did you mean 'Oslo'"),
        ("orders", {"due": "2025-03-01"}, "before its release"),
        ("orders", {"quantity": 0}, "more than 0"),
        ("orders", {"name": "steel"}, "already named"),
        ("sailings", {"time": None, "arrive": "2025-03-02"}, "before its departure"),
        ("sailings", {"time": None}, "needs a 'time' or an 'arrive'"),
        ("sailings", {"arrive": "2025-04-01"}, "only one of"),
        ("sailings", {"capacity": -1}, "0 or more"),
        ("sailings", {"every": 0}, "more than 0"),
        ("trucks", {"cost": 1e13}, "limit of 1e12"),
    ],
)
def test_a_bad_row_is_named(table, row, words):
    tables = pm.example("feeder_hub").to_tables()
    tables[table][1] |= row
    with pytest.raises(pm.InputError, match=f"{table} row 2.*{words}"):
        pm.Chain.from_tables(tables)


@pytest.mark.parametrize(
    "options", [{"method": "best"}, {"sequence": "any"}, {"sequence": ["nobody"]}, {"gap": 1}]
)
def test_a_bad_option_is_refused(options):
    with pytest.raises(pm.InputError):
        pm.route(voyage(), **options)


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_a_saved_chain_opens_the_same(tmp_path, suffix):
    chain = pm.example("feeder_hub")
    chain.add_machine("press", "Duisburg", "Hamburg", time="20 min", capacity=2)
    chain.add_sailing("W", "Oslo", "Gdansk", depart=1, time=2, every=24, until="2025-04-01")
    pm.save(chain, tmp_path / f"chain{suffix}")
    again = pm.load(tmp_path / f"chain{suffix}")
    for table in ("sites", "machines", "trucks", "sailings", "orders"):
        assert getattr(again, table) == getattr(chain, table)
