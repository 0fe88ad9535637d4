"""Every method against the replay, brute force and published values."""

import copy
import csv
import math
from itertools import count, permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.core.search import UsualLimit
from petrimax.planning.shop import solve
from petrimax.planning.shop.methods import stages, tabu
from petrimax.planning.shop.methods.kernels.forward import assign, blank_matching
from tests.planning.shop.replay import brute_force, close, replay
from tests.planning.shop.samples import any_shop, job_shop, line_of, supply_shop

SEEDS = st.integers(0, 10**6)
RULES = ("fifo", "lifo", "zim")


def checked(shop, **options):
    result = pm.schedule(shop, time_limit=math.inf, **options)
    replay(shop.to_tables(), result.to_dict())
    return result


def key(result):
    return len(result.unscheduled), result.objective


def starts(result):
    return {o.name: o.start for o in result.operations}


@settings(max_examples=40)
@given(SEEDS, st.integers(13, 30), st.booleans())
def test_every_method_passes_the_replay(seed, size, plain):
    shop = any_shop(seed, size, plain=plain)
    try:
        searched = checked(shop, iterations=300)
    except pm.NoAnswerError as error:
        assert "fits no window" in str(error)
        return
    records = [(stage.unscheduled, stage.objective) for stage in searched.stages]
    assert records == sorted(records, reverse=True)
    rule = RULES[seed % 3]
    assert key(checked(shop, rule=rule, tabu=False, iterations=3)) <= key(
        checked(shop, method=rule)
    )


@settings(max_examples=50)
@given(SEEDS, st.integers(2, 5))
def test_exact_equals_brute_force_and_no_bound_exceeds_it(seed, size):
    pytest.importorskip("ortools")
    shop = any_shop(seed, size, shared=False)
    best = brute_force(shop.to_tables())
    try:
        result = checked(shop, method="exact", tabu=False)
    except pm.NoAnswerError:
        assert best == math.inf
        return
    if best == math.inf:
        assert not result.ok and "proves that no schedule" in result.notes[0]
    else:
        assert close(result.objective, best) and result.proven_optimal
        assert (checked(shop, method="fifo").lower_bound or 0) <= best + 1e-9


def test_exact_proves_a_shop_with_squares_and_fine_ticks():
    pytest.importorskip("ortools")
    result = checked(any_shop(523, 8, shared=False), method="exact", tabu=False)
    assert (result.objective, result.proven_optimal) == (62.8125, True)


def test_the_replay_notices_a_wrong_schedule():
    shop = pm.example("suppliers")
    answer = checked(shop, method="fifo").to_dict()
    for spoil in (
        lambda a: a["operations"][1].update(
            start=0, end=a["operations"][1]["end"] - a["operations"][1]["start"]
        ),
        lambda a: a["operations"].pop(),
        lambda a: a["deliveries"][0]["flows"][0].update(rate=21),
        lambda a: a.update(objective=1),
    ):
        spoilt = copy.deepcopy(answer)
        spoil(spoilt)
        with pytest.raises(AssertionError):
            replay(shop.to_tables(), spoilt)


def test_each_rule_takes_the_operation_that_it_is_named_for():
    shop = line_of(
        ("blocker", "a", {"m": 10}),
        ("early", "b", {"m": 1}),
        ("leader", "c", {"m": 1}),
        ("late", "d", {"m": 1}),
        ("next", "c", {"n": 1}, {"after": "leader"}),
        ("fork", "b", {"n": 1}, {"after": "early"}),
        ("last", "c", {"n": 1}, {"after": "next"}),
        jobs={"b": {"release": 1}, "c": {"release": 2}, "d": {"release": 3}},
    )
    for rule, first in zip(RULES, ("early", "late", "leader"), strict=True):
        assert starts(checked(shop, method=rule))[first] == 10


@given(st.lists(st.lists(st.integers(0, 6), min_size=4, max_size=4), min_size=1, max_size=4))
def test_the_assignment_has_the_greatest_gain(rows):
    gains = np.array(rows, float)
    row, column = np.nonzero(gains)
    problem = blank_matching(len(rows), 4, 16)
    problem.row_ptr[1:] = np.cumsum(np.bincount(row, minlength=len(rows)))
    problem.column[: len(row)], problem.gain[: len(row)] = column, gains[row, column]
    assign(problem, len(rows))
    taken = problem.taken[problem.taken >= 0]
    assert len(set(problem.column[taken])) == len(taken)
    assert problem.gain[taken].sum() == max(
        sum(gains[i, j] for i, j in enumerate(order)) for order in permutations(range(4), len(rows))
    )


def test_deliveries_fill_the_channel_in_order_of_urgency():
    shop = line_of(("a", "bulk", {"m": 1}), ("b", "rush", {"n": 2}), weights={"lateness": 1})
    tables = shop.to_tables() | {"customers": [{"name": "c", "intensity": 10}]}
    tables["jobs"] = [
        {"name": "bulk", "customer": "c", "volume": 30, "due": 9},
        {"name": "rush", "customer": "c", "volume": 16, "rate": 8, "due": 4},
    ]
    shop = pm.Shop.from_tables(tables)
    assert checked(shop, method="fifo").objective == 2
    bulk, rush = checked(shop, tabu=False).deliveries
    assert rush.flows == ((2, 4, 8),)
    assert bulk.flows == ((1, 2, 10), (2, 4, 2), (4, 5.6, 10))


def test_decimal_times_fill_a_window_exactly():
    rows = [(name, "j", {"m": time}) for name, time in (("a", 0.1), ("b", 0.2), ("c", "1/3"))]
    result = checked(line_of(*rows, resources={"m": {"available": [(0, "19/30")]}}))
    assert result.makespan == 19 / 30 and result.proven_optimal


def test_times_with_no_common_tick_are_scheduled_but_not_by_cp_sat():
    pytest.importorskip("ortools")
    rng = np.random.default_rng(0)
    rows = [(i, i, {"m": rng.random() * 100, "n": rng.random() * 100}) for i in range(6)]
    assert checked(line_of(*rows)).ok
    with pytest.raises(pm.InputError, match="cannot express times with so many decimals"):
        pm.schedule(line_of(*rows), method="exact", tabu=False)


def test_exact_on_the_bundled_case_and_on_a_crowded_channel():
    pytest.importorskip("ortools")
    result = checked(pm.example("suppliers"), method="exact")
    assert (result.objective, result.proven_optimal) == (18.12, True)
    shop = pm.Shop(weights={"lateness": 1})
    shop.add_customer("north", intensity=1)
    for job in "abc":
        shop.add_resource(job)
        shop.add_job(job, customer="north", volume=2, due=3)
        shop.add_operation(job, job, {job: 1})
    result = checked(shop, method="exact")
    assert result.objective == 6 and 0 < result.lower_bound < 6
    assert "cannot express deliveries that share a channel" in result.summary()


def test_work_that_the_windows_cannot_all_hold_is_listed():
    shop = line_of(
        ("a", "j", {"m": 3}),
        ("b", "k", {"m": 3}),
        ("c", "j", {"n": 1}, {"after": ["a", "b"]}),
        resources={"m": {"available": [(0, 5)]}},
    )
    result = checked(shop)
    assert not result.ok and result.lower_bound is None and not result.proven_optimal
    assert [u.reason[:12] for u in result.unscheduled] == ["no window ha", "it waits for"]
    assert result.summary().startswith("Found no place for 2 operations")


def test_the_search_finds_the_only_order_that_fits():
    rows = [(f"o{i}", f"j{i}", {"m": time}) for i, time in enumerate([2, 3, 4, 5, 6])]
    shop = line_of(*rows, resources={"m": {"available": [(0, 6), (10, 18), (20, 26)]}})
    assert not checked(shop, method="lifo", tabu=False).ok or not checked(shop, method="fifo").ok
    assert checked(shop).ok


@pytest.mark.parametrize("due", [False, True])
def test_seed_and_iterations_fix_the_schedule_on_any_number_of_cores(due):
    shop, iterations = job_shop(6, 6, seed=3, due=due), 6_000 if due else 50_000
    one, other = (checked(shop, iterations=iterations, seed=5, workers=w) for w in (1, 3))
    assert one.to_dict() == other.to_dict()
    assert one.stages[-1].iterations == iterations


@pytest.mark.parametrize("plain", [False, True])
def test_compiled_and_uncompiled_kernels_agree(plain, monkeypatch):
    shop = job_shop(4, 4, seed=2) if plain else any_shop(11, 16)
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    compiled = checked(shop, iterations=40).to_dict()
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    assert checked(shop, iterations=40).to_dict() == compiled
    assert compiled["stages"][-1]["iterations"] == 40


@pytest.mark.parametrize("looks", [1, 7, 30])
def test_a_switch_in_the_middle_of_a_run_changes_nothing(looks, monkeypatch):
    shop, asked = job_shop(5, 5, seed=2), count()
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    expected = checked(shop, iterations=60).to_dict()
    monkeypatch.setattr(tabu, "POLL_SECONDS", 0)
    monkeypatch.setattr(tabu.search_blocks, "ready", lambda *_: next(asked) >= looks)
    assert checked(shop, iterations=60).to_dict() == expected
    assert next(asked) == looks + 1


@pytest.mark.parametrize("stage", ["priority", "DYN", "tabu"])
def test_ctrl_c_returns_the_best_so_far(stage):
    def interrupt(fraction, text):
        assert 0 <= fraction <= 1
        if text.startswith(stage):
            raise KeyboardInterrupt

    result = checked(job_shop(10, 10), progress=interrupt, iterations=10**12)
    assert result.interrupted and "The search was interrupted" in result.summary()


def test_iterations_lift_the_usual_limits_of_exact_and_compare(monkeypatch):
    monkeypatch.setattr(stages, "EXACT_SECONDS", UsualLimit(0))
    monkeypatch.setattr(solve, "COMPARE_SECONDS", UsualLimit(0))
    shop = job_shop(5, 5, seed=2)
    assert not pm.schedule(shop, method="exact").proven_optimal
    assert checked(shop, method="exact", iterations=5).proven_optimal
    assert pm.compare(shop, iterations=5).results["exact"].proven_optimal


def test_dyn_heeds_due_times():
    result = checked(supply_shop(30, 4, 5), tabu=False, iterations=20)
    assert result.objective < result.stages[0].objective / 2


def test_the_bound_allows_for_closed_hours():
    rows = [(name, name, {"m": 4}) for name in "abc"]
    result = checked(
        line_of(*rows, resources={"m": {"available": [(0, 8), (24, 32)]}}), method="fifo"
    )
    assert result.lower_bound == result.makespan == 28


def test_the_bound_allows_for_the_queue():
    rows = [(time, time, {"m": time}) for time in (1, 2, 3)]
    shop = line_of(*rows, jobs={time: {"due": 0} for time in (1, 2, 3)}, weights={"lateness": 1})
    assert checked(shop, method="fifo").lower_bound == 1 + 3 + 6


def test_no_time_still_gives_a_schedule():
    shop = job_shop(10, 10)
    result = pm.schedule(shop, time_limit=0)
    replay(shop.to_tables(), result.to_dict())
    assert [stage.iterations for stage in result.stages] == [0, 0, 0]


def test_public_instances(data):
    """DYN beats the best rule on average, and no figure passes the best known makespan."""
    rule, dyn = [], []
    for row in csv.DictReader((data / "shops" / "answers.csv").read_text().splitlines()):
        shop, best = (
            pm.load(data / "shops" / row["file"], row["format"]),
            int(row["best_known_makespan"]),
        )
        result = checked(shop, tabu=False, iterations=30)
        assert result.lower_bound <= best <= result.makespan <= result.stages[0].objective
        rule.append(result.stages[0].objective / best)
        dyn.append(result.makespan / best)
    assert np.mean(dyn) < np.mean(rule) - 0.03


@pytest.mark.parametrize(("name", "format", "best"), [("ft06", "jsp", 55), ("mk01", "fjsp", 40)])
def test_the_search_reaches_published_optima(data, name, format, best):
    assert (
        checked(pm.load(data / "shops" / f"{name}.txt", format), iterations=20_000).makespan == best
    )


@pytest.mark.parametrize("due", [False, True])
def test_the_search_stops_within_the_gap_on_any_number_of_cores(due):
    shop = job_shop(6, 6, seed=3, due=due)
    full = checked(shop, iterations=2_000)
    after_dyn = 1 - full.lower_bound / full.stages[1].objective
    assert 0 < full.gap < after_dyn
    gap = (full.gap + after_dyn) / 2
    one, other = (checked(shop, iterations=2_000, gap=gap, workers=w) for w in (1, 3))
    assert one.to_dict() == other.to_dict()
    assert one.gap <= gap and not one.proven_optimal
    assert 0 < one.stages[-1].iterations < 2_000


def test_a_wide_gap_ends_every_verb_after_the_rules():
    shop = pm.example("suppliers")
    plan = checked(shop, gap=0.9)
    compared = pm.compare(shop, gap=0.9).results["dyn+tabu"]
    for result in (plan, plan.replan(1, gap=0.9), compared):
        assert not any(stage.iterations for stage in result.stages)
    with pytest.raises(pm.InputError, match="fraction below 1"):
        pm.schedule(shop, gap=5)


def test_cp_sat_stops_within_the_gap():
    pytest.importorskip("ortools")
    result = checked(job_shop(15, 15), method="exact", tabu=False, iterations=0, gap=0.2)
    assert 1 - result.lower_bound / result.stages[1].objective > 0.2 >= result.gap > 0


def test_ctrl_c_stops_cp_sat():
    pytest.importorskip("ortools")
    reports = []

    def interrupt(fraction, text):
        reports.append(text)
        if text == "CP-SAT" and reports.count(text) == 3:
            raise KeyboardInterrupt

    result = checked(job_shop(20, 20), method="exact", tabu=False, progress=interrupt)
    assert result.interrupted and result.stages[-1].method == "exact"
