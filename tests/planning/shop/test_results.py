"""The critical path, slack, re-planning and the comparison."""

import math
import pickle
import sys

import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import petrimax as pm
from tests.planning.shop.replay import close, replay
from tests.planning.shop.samples import any_shop, job_shop, line_of

SEEDS = st.integers(0, 10**6)


@pytest.fixture(scope="module")
def plan():
    return pm.schedule(pm.example("suppliers"), iterations=100)


def test_slack_and_the_critical_path():
    shop = line_of(
        ("long", "j", {"m": 6}),
        ("short", "j", {"n": 2}),
        ("shut", "j", {"p": 2}),
        ("join", "j", {"n": 1}, {"after": ["long", "short", "shut"]}),
        resources={"p": {"available": [(0, 3), (5, 9)]}},
    )
    result = pm.schedule(shop)
    assert {o.name: o.slack for o in result.operations} == {
        "long": 0,
        "short": 4,
        "shut": 1,
        "join": 0,
    }
    assert [o.name for o in result.critical_path] == ["long", "join"]


@settings(max_examples=15)
@given(SEEDS)
def test_the_event_graph_fires_when_the_operations_start(seed):
    try:
        result = pm.schedule(any_shop(seed, 10), method="zim")
    except pm.NoAnswerError:
        reject()
    firings = pm.simulate(result.event_graph(), 1).to_dict()["firings"]
    assert all(close(firings[o.name][0], o.start) for o in result.operations)
    assert close(firings["end"][0], result.makespan)
    assert all(o.slack == 0 for o in result.critical_path)


@settings(max_examples=40)
@given(SEEDS, st.floats(0, 1.3), st.booleans())
def test_replanning_keeps_the_past_and_avoids_the_outage(seed, share, plain):
    shop = any_shop(seed, 14, plain=plain)
    try:
        before = pm.schedule(shop, iterations=20)
        at = round(share * before.makespan * 4) / 4
        shop.add_job("rush", customer="north", volume=5, due=at + 5)
        shop.add_operation("rush", "rush", {"r0": 2})
        after = before.replan(at, outages=[("r0", at + seed % 2, at + 4)], iterations=50)
    except pm.NoAnswerError as error:
        assert "fits no window" in str(error)
        return
    replay(shop.to_tables(), after.to_dict())
    old, new = (
        {o.name: (o.resource, o.start, o.end) for o in r.operations} for r in (before, after)
    )
    assert {m.name for m in after.moved} == {k for k in old | new if old.get(k) != new.get(k)}
    for name, (resource, start, end) in old.items():
        if start < at and not (resource == "r0" and end > at + seed % 2):
            assert new[name] == old[name]
    assert all(slot[1] >= at or old[name] == slot for name, slot in new.items())

    def sent(result):
        flows = ((d.job, *piece) for d in result.deliveries for piece in d.flows)
        return {(job, a, min(b, at), rate) for job, a, b, rate in flows if a < at}

    assert sent(before) == sent(after)


def test_replanning_with_no_disturbance_moves_nothing(plan):
    for at in (0, 6, 14, 17, 100):
        again = plan.replan(at, iterations=50)
        assert again.moved == () and again.objective == plan.objective


def test_an_operation_that_an_outage_cuts_off_starts_over_and_outages_are_remembered():
    shop = line_of(("a", "j", {"m": 4}), ("b", "j", {"n": 1}, {"after": "a"}))
    second = pm.schedule(shop).replan(2, outages=[("m", 3, 10)])
    assert [(m.name, m.change, m.start) for m in second.moved] == [
        ("a", "restarted", 10),
        ("b", "moved", 14),
    ]
    assert second.replan(4).moved == ()
    with pytest.raises(pm.NoAnswerError, match="'b' fits no window from 14 on"):
        second.replan(4, outages=[("n", 4, None)])


def test_an_operation_under_way_takes_its_new_time():
    def shop(time):
        return line_of(("a", "j", {"m": time}), ("b", "j", {"n": 1}, {"after": "a"}))

    later = pm.schedule(shop(4)).replan(2, shop=shop(7))
    assert [(m.change, m.start, m.end) for m in later.moved] == [("moved", 0, 7), ("moved", 7, 8)]
    assert pickle.loads(pickle.dumps(later)).to_dict() == later.to_dict()


def test_a_result_does_not_change_with_its_shop():
    shop = job_shop(2, 2)
    result = pm.schedule(shop)
    before = result.to_dict()
    shop.add_job("new")
    shop.add_operation("x", "new", {0: 1})
    assert result.to_dict() == before
    assert [(m.job, m.change) for m in result.replan(10**4).moved] == [("new", "new")]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"outages": [("foundri", 1, 2)]}, "Did you mean 'foundry'"),
        ({"outages": [("foundry", 2, 1)]}, "earlier end first"),
        ({"outages": ("foundry", 1, 2)}, "not an outage"),
        ({"metod": "fifo"}, "Did you mean 'method'"),
    ],
)
def test_bad_replanning(plan, options, message):
    with pytest.raises(pm.InputError, match=message):
        plan.replan(3, **options)


def test_compare_runs_each_method_on_a_growing_shop():
    pytest.importorskip("ortools")
    shop = job_shop(6, 3, seed=1)
    comparison = pm.compare(shop, iterations=500, time_limit=math.inf)
    assert list(comparison.results) == ["fifo", "lifo", "zim", "dyn", "dyn+tabu", "exact"]
    for method, result in comparison.results.items():
        replay(shop.to_tables(), result.to_dict())
        if method in ("fifo", "lifo", "zim"):
            assert result.objective == pm.schedule(shop, method=method).objective
    assert comparison.best.proven_optimal
    points = {(p.jobs, p.method): p for p in comparison.curve}
    assert (
        points[3, "lifo"].objective == pm.schedule(job_shop(3, 3, seed=1), method="lifo").objective
    )
    assert points[6, "exact"].quality == 1 > min(point.quality for point in comparison.curve)


def test_without_the_exact_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    shop = job_shop(2, 2)
    with pytest.raises(pm.InputError, match=r"petrimax\[exact\]"):
        pm.schedule(shop, method="exact")
    comparison = pm.compare(shop)
    assert "exact" not in comparison.results and "petrimax[exact]" in comparison.summary()


def test_pictures(plan, tmp_path):
    replanned = plan.replan(6, outages=[("workshop", 6, 12)], iterations=20)
    for thing, view, words in [
        (pm.example("suppliers"), None, ["cut gears", "north"]),
        (replanned, "gantt", ["cast pumps", "outage", "critical path"]),
        (plan, "flows", ["valves", "south"]),
        (pm.compare(job_shop(3, 2)), "quality", ["ZIM", "number of jobs"]),
    ]:
        pm.draw(thing, tmp_path / "x.svg", view=view)
        assert all(word in (tmp_path / "x.svg").read_text() for word in words)
