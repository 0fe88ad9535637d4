"""Total slack against its definition: analyse the net again with one place slower."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.analysis.cycles import total_slack

HAIR = Fraction(1, 1000)


def build(places, slower=None, by=0):
    net = pm.EventGraph()
    for index, place in enumerate(places):
        time = place["time"] + (by if index == slower else 0)
        net.add_place(**{**place, "time": time}, name=f"p{index}")
    return net


def pace(places, slower=None, by=0):
    try:
        return pm.analyze(build(places, slower, by)).cycle_time_exact
    except pm.PetrimaxError:
        return "cannot run"


def check(places):
    result = pm.analyze(build(places))
    for index, slack in enumerate(result.total_slack.values()):
        if slack is None:
            assert pace(places, index, 10**6) == result.cycle_time_exact
        else:
            slack = Fraction(slack).limit_denominator(10_000)
            assert pace(places, index, slack) == result.cycle_time_exact
            assert pace(places, index, slack + HAIR) != result.cycle_time_exact
    return result


def random_places(seed, size, count):
    rng, places = random.Random(seed), []
    for _ in range(count):
        a, b = rng.randrange(size), rng.randrange(size)
        time, tokens = Fraction(rng.randint(0, 40), 4), rng.randint(int(b <= a), 3)
        places.append({"source": f"t{a}", "target": f"t{b}", "time": time, "tokens": tokens})
    return places


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 5), st.integers(1, 9))
def test_a_place_can_grow_by_its_total_slack_and_no_more(seed, size, count):
    check(random_places(seed, size, count))


@pytest.mark.parametrize("seed", range(8))
def test_weighted_arcs(seed):
    places = random_places(seed, 3, 6)
    firings = {"t0": 2, "t1": 3, "t2": 1}
    for place in places:
        made, used = firings[place["target"]], firings[place["source"]]
        place |= {"produce": made, "consume": used, "tokens": place["tokens"] * made * used + 1}
    check(places)


def test_a_window_limits_the_slack():
    places = [
        {"source": "a", "target": "b", "time": 1, "max_time": 4},
        {"source": "a", "target": "b", "time": 2},
        {"source": "b", "target": "a", "time": 1, "tokens": 1},
        {"source": "a", "target": "a", "time": 20, "tokens": 1},
    ]
    assert check(places).total_slack == {"p0": 3, "p1": 2, "p2": 17, "p3": 0}


def test_a_place_that_never_waits_can_still_have_total_slack():
    net = pm.EventGraph.from_arrays(list("aabb"), list("abac"), [9, 2, 3, 1], [1, 0, 1, 0])
    data = pm.analyze(net).to_dict()
    assert list(data["slack"].values()) == [0, 0, 4, 0]
    assert list(data["total_slack"].values()) == [0, 4, 4, None]


def test_times_on_no_grid():
    net = pm.EventGraph.from_arrays([0, 0, 1], [0, 1, 0], [np.pi, 1 / 3e7, np.e], [1, 0, 1])
    spare = np.pi - np.e - 1 / 3e7
    assert list(pm.analyze(net).total_slack.values()) == pytest.approx([0, spare, spare])


def test_scipy_agrees_with_plain_python(monkeypatch):
    net = build(random_places(1, 20, 150))
    plain = pm.analyze(net).total_slack
    monkeypatch.setattr(total_slack, "_MOST_IN_PYTHON", 0)
    monkeypatch.setattr(total_slack, "_MOST_DISTANCES", 70)
    assert pm.analyze(net).total_slack == plain


def test_a_large_net_says_what_it_leaves_out(monkeypatch):
    net = pm.example("tanker_loop")
    monkeypatch.setattr(total_slack, "MOST_WORK_UNASKED", 1)
    result = pm.analyze(net)
    assert result.to_dict()["total_slack"] is None
    assert "total_slack is left out" in result.to_dict()["notes"][-1]
    assert "total_slack" not in result.tables()["places"].columns
    assert result.total_slack["laden voyage"] == 0
    assert result.to_dict()["total_slack"] == result.total_slack
    monkeypatch.setattr(total_slack, "MOST_WORK", 1)
    with pytest.raises(pm.InputError, match="too large"):
        _ = pm.analyze(net).total_slack


def test_an_empty_net():
    assert pm.analyze(pm.EventGraph()).to_dict()["total_slack"] == {}


def test_total_slack_is_the_last_column_of_the_places():
    net = pm.EventGraph.from_arrays(list("aaa"), list("aab"), [9, 5, 1], [1, 1, 0])
    table = pm.analyze(net).tables()["places"]
    assert (table.columns[-1], [row[-1] for row in table.rows]) == ("total_slack", [0, 4, None])
    net.set_place(net.places[1].name, max_time=20)
    assert pm.analyze(net).tables()["places"].columns[-2:] == ("max_time", "total_slack")


def test_many_small_parts_count_as_a_long_search():
    loops = pm.EventGraph.from_arrays(range(2000), range(2000), 1, 1)
    assert pm.analyze(loops).to_dict()["total_slack"] is None
