import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, count, product
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.core import search
from petrimax.core.search import Deadline
from petrimax.planning.fleet import solve as planner
from petrimax.planning.fleet.methods import annealing, exact, spells
from petrimax.planning.fleet.methods.greedy import greedy
from petrimax.planning.fleet.methods.lagrangian import find_prices, proven_ticks
from petrimax.planning.fleet.methods.proof import best_plan
from petrimax.planning.fleet.translate import Translation


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    """No answer here may depend on the speed of the machine."""
    monkeypatch.setattr(exact, "_PROOF_SECONDS", 600)
    monkeypatch.setattr(planner, "_SECONDS", 600)


def build(vehicles, requests):
    """From (capacity, available) and (due, quantity, outbound, return)."""
    fleet = pm.Fleet(unit="day")
    for v, (capacity, available) in enumerate(vehicles):
        fleet.add_vehicle(f"v{v}", capacity, available=available)
    for due, quantity, *voyages in requests:
        if str(voyages) not in fleet.customers:
            fleet.add_customer(str(voyages), *voyages)
        fleet.add_request(due, quantity, customer=str(voyages))
    return fleet


def brute_force(vehicles, requests):
    """Give each vehicle in turn every possible sequence of trips, built from its last."""

    @cache
    def best(v, needed_again, left):
        if not any(left):
            return 0
        if v == len(vehicles):
            return math.inf
        (capacity, available), options = vehicles[v], [best(v + 1, math.inf, left)]
        for r, (due, _, out, back) in enumerate(requests):
            depart = min(due - out, needed_again - out - back)
            if left[r] and (available is None or depart >= available):
                rest = (*left[:r], max(0, left[r] - capacity), *left[r + 1 :])
                options.append(due - out - depart + best(v, depart, rest))
        return min(options)

    return best(0, math.inf, tuple(request[1] for request in requests))


def check(result, vehicles, requests):
    """Replay the trips."""
    carried, free, near = Counter(), {}, 1e-9
    for trip in result.trips:
        due, _, out, back = requests[trip.request - 1]
        capacity, available = vehicles[trip.vehicle]
        assert trip.arrive == pytest.approx(trip.depart + out) and trip.arrive <= due + near
        assert trip.depart + near >= free.get(
            trip.vehicle, -math.inf if available is None else available
        )
        assert 0 < trip.load <= capacity
        free[trip.vehicle] = trip.arrive + back
        carried[trip.request - 1] += trip.load
    assert [carried[r] for r in range(len(requests))] == pytest.approx([r[1] for r in requests])
    early = sum(requests[trip.request - 1][0] - trip.arrive for trip in result.trips)
    assert result.lower_bound <= result.total_early == pytest.approx(early)


def named(vehicles):
    return {f"v{v}": vehicle for v, vehicle in enumerate(vehicles)}


@st.composite
def fleets(draw, due=st.integers(8, 24), time=st.integers(1, 5), ready=st.none()):  # noqa: B008
    vehicles = draw(
        st.lists(st.tuples(st.sampled_from([4, 5, 7, 10]), ready), min_size=1, max_size=3)
    )
    voyages = st.sampled_from(draw(st.lists(st.tuples(time, time), min_size=1, max_size=3)))
    requests = draw(st.lists(st.tuples(due, st.integers(1, 10), voyages), min_size=2, max_size=4))
    return vehicles, [(due, quantity, *both) for due, quantity, both in requests]


def equals_brute_force(vehicles, requests):
    best = brute_force(vehicles, requests)
    if best == math.inf:
        with pytest.raises(pm.NoAnswerError, match=r"No plan has|cannot be on time"):
            pm.schedule(build(vehicles, requests))
        return
    result = pm.schedule(build(vehicles, requests))
    check(result, named(vehicles), requests)
    assert result.proven_optimal and result.gap == 0
    assert result.total_early == pytest.approx(best, abs=1e-6)


@given(fleets())
def test_small_fleets_equal_brute_force(fleet):
    equals_brute_force(*fleet)


@given(fleets(ready=st.none() | st.integers(-12, 6) | st.integers(-12, 6)))
def test_with_earliest_departures_too(fleet):
    equals_brute_force(*fleet)


@settings(max_examples=30)
@given(fleets(st.floats(8, 24), st.floats(1, 5)))
def test_with_times_on_no_grid_too(fleet):
    equals_brute_force(*fleet)


@settings(max_examples=25)
@given(fleets())
def test_the_bound_and_the_heuristics_keep_to_their_sides(fleet):
    best, model = brute_force(*fleet), Translation(build(*fleet), None)
    prices = find_prices(model.problem, greedy(model.problem), 40, Deadline())
    assert model.grid.time(proven_ticks(prices.bound)) <= best
    for method in ("greedy", "rotation"):
        result = pm.schedule(build(*fleet), method=method)
        check(result, named(fleet[0]), fleet[1])
        assert result.lower_bound <= best <= result.total_early


@pytest.mark.parametrize("seed", range(6))
def test_vehicles_of_many_sizes_equal_brute_force(seed):
    rng = random.Random(seed)
    vehicles = [(size, rng.choice([None, None, 2])) for size in rng.sample(range(3, 10), 5)]
    requests = [(rng.randint(8, 11), rng.randint(5, 14), 2, rng.randint(1, 3)) for _ in range(3)]
    equals_brute_force(vehicles, requests)


@pytest.mark.parametrize("seed", range(16))
def test_busy_spells_reach_the_optimum_from_both_sides(seed, monkeypatch):
    """The groups are so close that a spell's best plan may be in the way of the one before it."""
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    monkeypatch.setattr(spells, "_LARGEST_SHARE", 1)
    monkeypatch.setattr(spells, "_PRICE_ROUNDS", 20 * (seed % 2))
    monkeypatch.setattr(spells, "_MENDING_STEPS", 20)
    rng = random.Random(seed)
    vehicles = [(4, None), (7, rng.choice([None, 5]))]
    dues = [due + rng.randrange(2) for due in [10] * 3 + [rng.randint(16, 21)] * 3]
    requests = [(due, rng.randint(3, 8), 1, rng.randint(1, 2)) for due in dues]
    model = Translation(build(vehicles, requests), None)
    first = greedy(model.problem)
    best = best_plan(model.problem, first)
    busy = spells.Spells(model.problem, best, np.random.default_rng(0))
    busy.find(find_prices(model.problem, first, 20, Deadline()), Deadline())
    busy.prove(Deadline())
    optimum = brute_force(vehicles, requests)
    assert model.grid.time(best.bound) == optimum == model.grid.time(best.solution.early)
    trips = model.trips(best.solution, list(model.fleet.vehicles.values()))
    check(
        SimpleNamespace(trips=trips, lower_bound=0, total_early=optimum), named(vehicles), requests
    )


def random_fleet(seed, size, days, available=None):
    rng = random.Random(seed)
    voyages = [(5, 2), (2, 2), (6, 4)]
    requests = [
        (rng.randrange(days), rng.randint(20, 160), *rng.choice(voyages)) for _ in range(size)
    ]
    return [(capacity, available) for capacity in (50, 80, 100, 100)], requests


@pytest.mark.parametrize("seed", range(3))
def test_the_search_for_large_fleets_proves_the_same_optimum(seed, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    vehicles, requests = random_fleet(seed, 6, 10, -40)
    requests += [(due + 150, *rest) for due, *rest in random_fleet(seed + 9, 6, 12)[1]]
    optimum = sum(
        pm.schedule(build(vehicles, part)).total_early for part in (requests[:6], requests[6:])
    )
    monkeypatch.setattr(exact, "_FEW_LOADS", 0)
    result = pm.schedule(build(vehicles, requests), iterations=100, time_limit=600)
    check(result, named(vehicles), requests)
    assert result.proven_optimal and result.total_early == optimum > 0


def test_a_larger_fleet_is_planned_alike_each_time_and_near_its_bound(monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    vehicles, requests = random_fleet(1, 60, 170)
    fleet, told = build(vehicles, requests), []
    result = pm.schedule(
        fleet, iterations=30_000, progress=lambda fraction, text: told.append(fraction)
    )
    check(result, named(vehicles), requests)
    assert result.trips == pm.schedule(fleet, iterations=30_000).trips and told == sorted(told)
    assert result.total_early < 0.8 * pm.schedule(fleet, method="greedy").total_early
    assert 0 < result.gap < 0.15 and not result.proven_optimal
    assert "could save at most" in result.summary()


def test_a_gap_ends_the_search_with_a_true_bound(monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    vehicles, requests = random_fleet(1, 60, 170)
    result = pm.schedule(build(vehicles, requests), gap=0.5, time_limit=math.inf)
    check(result, named(vehicles), requests)
    assert 0 < result.gap <= 0.5 and not result.proven_optimal
    assert result.lower_bound <= pm.schedule(build(vehicles, requests), iterations=2000).total_early


@settings(max_examples=30)
@given(fleets(ready=st.none() | st.integers(-12, 6)))
def test_a_gap_neither_loses_a_plan_nor_overstates_the_bound(fleet):
    if (best := brute_force(*fleet)) < math.inf:
        result = pm.schedule(build(*fleet), gap=0.6)
        assert result.lower_bound <= best <= result.total_early and result.gap <= 0.6


@pytest.mark.parametrize("options", [{}, {"method": "rotation"}, {"smallest_fleet": True}])
def test_with_iterations_the_clock_plays_no_part(options, monkeypatch):
    fleet = build(*random_fleet(0, 6, 10))
    expected = pm.schedule(fleet, iterations=50, **options).to_dict()
    hours = count(step=3600)
    monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=lambda: next(hours)))
    assert pm.schedule(fleet, iterations=50, **options).to_dict() == expected


def test_annealing_in_a_window_gains_without_harming_the_other_trips(monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    problem = Translation(build(*random_fleet(1, 60, 170)), None).problem
    first, rng = greedy(problem), np.random.default_rng(0)
    prices = find_prices(problem, first, 50, Deadline())
    start, end = np.quantile(first.depart, [0.3, 0.7]).astype(int)
    *_, plan = annealing.plans(problem, first, prices, 3000, 0.1, rng, Deadline(), (start, end))
    assert plan.early < first.early and (problem.surplus(plan) >= 0).all()
    for vehicle in range(4):
        old, new = (p.only(p.vehicle == vehicle) for p in (first, plan))
        before, after = (old.depart < start).sum(), (old.depart >= end).sum()
        assert new.request[:before].tolist() == old.request[:before].tolist()
        assert (new.depart[:before] >= old.depart[:before]).all()
        assert new.depart[-after:].tolist() == old.depart[-after:].tolist()


def test_the_seed_steers_the_annealing(monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    monkeypatch.setattr(exact, "beam_search", lambda *_: None)
    fleet = build(*random_fleet(1, 60, 170))
    one, other = (pm.schedule(fleet, iterations=2000, seed=seed).trips for seed in (1, 2))
    assert one != other


def test_no_time_and_ctrl_c_give_the_best_so_far():
    def interrupt(fraction, text):
        raise KeyboardInterrupt

    vehicles, requests = random_fleet(1, 60, 170)
    for options in ({"time_limit": 0}, {"progress": interrupt}):
        result = pm.schedule(build(vehicles, requests), **options)
        check(result, named(vehicles), requests)
        assert not result.proven_optimal
    assert "interrupted" in result.summary()


def punctual(capacities, requests):
    return brute_force([(capacity, None) for capacity in capacities], requests) == 0


@settings(max_examples=30)
@given(fleets(due=st.integers(8, 40)))
def test_the_smallest_fleet_equals_brute_force(fleet):
    vehicles, requests = fleet[0], fleet[1][:3]
    sizes = [capacity for capacity, _ in vehicles]
    result = pm.schedule(build(vehicles, requests), smallest_fleet=True)
    check(
        result, named(vehicles) | dict.fromkeys(result.added_vehicles, (max(sizes), None)), requests
    )
    assert result.total_early == 0 and result.proven_optimal
    assert (len(result.added_vehicles), len(result.vehicles)) == next(
        (added, added + kept)
        for added, kept in product(range(10), range(1, 4))
        if any(
            punctual([*own, *[max(sizes)] * added], requests) for own in combinations(sizes, kept)
        )
    )
    assert result.vehicles_needed == next(
        n for n in range(10) if punctual([max(sizes)] * n, requests)
    )


@pytest.fixture
def tankers(nets):
    return pm.load(nets / "tanker_fleet.toml")


def test_the_papers_departures(cli, nets):
    data = cli("schedule", nets / "tanker_fleet.toml", "--json").json
    days = [
        "09-13",
        "09-20",
        "09-27",
        "10-04",
        "10-11",
        "10-18",
        "10-29",
        "11-05",
        "11-13",
        "11-21",
        "11-29",
    ]
    assert [trip["depart_date"] for trip in data["trips"]] == [f"2013-{d}T00:00:00" for d in days]
    assert (data["total_early"], data["requests_on_time"], data["proven_optimal"]) == (15, 6, True)
    assert data["trips"][0].items() >= {"vehicle": "tanker 1", "request": 1, "arrive": -2}.items()
    smallest = cli("schedule", nets / "tanker_fleet.toml", "--smallest-fleet", "--json").json
    assert (smallest["vehicles"], smallest["total_early"]) == (["tanker 1", "added 1"], 0)


def with_quantity(fleet, k, quantity):
    if k:
        fleet.requests[k - 1] = replace(fleet.requests[k - 1], quantity=Fraction(quantity))
    return fleet


TABLE_1 = zip(
    range(12),
    [15, 24, 32, 40, 48, 51, 57, 40, 47, 46, 44, 41],
    [6] * 7 + [5, 4, 3, 2, 2],
    strict=True,
)


@pytest.mark.parametrize("method", ["exact", "rotation"])
@pytest.mark.parametrize(("k", "early", "on_time"), list(TABLE_1))
def test_table_1(tankers, method, k, early, on_time):
    result = pm.schedule(with_quantity(tankers, k, 150), method=method)
    assert (len(result.trips), result.total_early) == (12 if k else 11, early)
    assert result.trips_on_time == result.requests_on_time == on_time


@pytest.mark.parametrize("method", ["exact", "rotation"])
@pytest.mark.parametrize(("k", "early"), list(enumerate([15, 13, 10, 6, 1, 0])))
def test_table_2(tankers, method, k, early):
    # Each request but the k-th would take the small tanker 50 trips.
    tankers.add_vehicle("tanker 2", 1)
    result = pm.schedule(with_quantity(tankers, k, 1), method=method)
    assert (len(result.trips), result.total_early, result.requests_on_time) == (11, early, 6 + k)


def test_unsorted_and_equal_due_dates():
    requests = [(due, 1, 5, 2) for due in (30, 10, 30, 30, 10)]
    result = pm.schedule(build([(1, None)] * 2, requests))
    assert [trip.depart for trip in result.trips] == [5, 5, 18, 25, 25]
    assert (result.vehicles_needed, result.requests_on_time) == (3, 4)


def test_decimal_loads_add_up_and_no_capacity_means_no_limit():
    assert [trip.load for trip in pm.schedule(build([(0.7, None)], [(50, 2.1, 1, 1)])).trips] == [
        0.7
    ] * 3
    assert len(pm.schedule(build([(None, None)], [(50, 1e9, 1, 1)])).trips) == 1
    assert "no requests" in pm.schedule(build([(1, None)], [])).summary()


def test_rotation_says_when_it_left_orders_out():
    fleet = build(*random_fleet(0, 8, 20))
    assert "Only 11 orders" in pm.schedule(fleet, method="rotation", iterations=11).summary()
    assert not pm.schedule(fleet, method="rotation", iterations=12).notes


def test_an_earliest_departure_that_is_too_late(cli, nets):
    def run(day):
        return cli("schedule", nets / "tanker_fleet.toml", "--earliest", day)

    assert run("2013-09-13").code == 0
    tight, hopeless = run("2013-09-14"), run("2013-09-17")
    assert tight.code == hopeless.code == 1
    assert "No plan has" in tight.err and "2013-09-13, 1 day before it may" in tight.err
    assert "due 2013-09-20, cannot be on time" in hopeless.err and "2 days before" in hopeless.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("capacity = 100", "capacity = 0", ["vehicles row 1", "capacity", "carry nothing"]),
        ("capacity = 100", "capacity = 1e-6", ["100,000 trips"]),
        ('{ name = "tanker 1", capacity = 100 }', "", ["no vehicles"]),
        ("09-28, quantity = 50", "09-28, quantity = 0", ["requests row 2", "more than 0"]),
        ("09-28, quantity = 50", '09-28, customer = "Bali"', ["row 2", "no customer 'Bali'"]),
        ("09-28, quantity = 50", '09-28, name = "1"', ["Two requests"]),
        ("return = 2", "", ["'return' is missing"]),
        ("outbound = 5\nreturn = 2", "", ["requests row 1", "no voyage times"]),
        ("outbound = 5\nreturn = 2", "outbound = 0\nreturn = 0", ["takes no time"]),
    ],
)
def test_a_faulty_file_is_explained(old, new, words, nets, cli, tmp_path):
    (tmp_path / "bad.toml").write_text((nets / "tanker_fleet.toml").read_text().replace(old, new))
    run = cli("schedule", "bad.toml")
    assert run.code == 2 and [word for word in ["bad.toml", *words] if word not in run.err] == []


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_saved_fleet_opens_unchanged(suffix, tmp_path):
    fleet = pm.Fleet(unit="day", outbound="36 h", return_=np.float64(1), earliest="2013-09-01")
    fleet.add_vehicle("tanker", 80.5, available="2013-09-03 06:00")
    fleet.add_customer("Bali", 5, "20 h")
    fleet.add_request("2013-09-20", 120, customer="Bali", name="diesel")
    fleet.add_request("2013-09-18")
    pm.save(fleet, tmp_path / f"fleet.{suffix}")
    again = pm.load(tmp_path / f"fleet.{suffix}")
    assert again.to_tables() == fleet.to_tables()
    assert pm.schedule(again).to_dict() == pm.schedule(fleet).to_dict()


def test_a_plan_that_just_fits_survives_times_with_many_digits():
    due, out = [1000 * math.pi, 1000 * math.e, 1000 * math.e], math.sqrt(2)
    first = Fraction(str(due[1])) - 2 * Fraction(str(out)) - 1
    fleet = build([(1, first)], [(time, 1, out, 1) for time in due])
    assert pm.schedule(fleet).trips[0].depart == float(first)


def test_with_no_time_the_smallest_fleet_is_punctual_but_unproven():
    vehicles, requests = random_fleet(1, 30, 60)
    result = pm.schedule(build(vehicles, requests), smallest_fleet=True, time_limit=0)
    check(result, named(vehicles) | dict.fromkeys(result.added_vehicles, (100, None)), requests)
    assert (result.total_early, result.proven_optimal) == (0, False)
    assert "smallest fleet found" in result.summary()
