"""Time windows, against a linear program over the schedule and the cycle time."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import petrimax as pm


def feasible_range(net):
    """The least and the greatest λ for which some x keeps every window; None if there is none."""
    size, rows, limits = len(net.transitions), [], []
    for index, place in enumerate(net.places):
        stay = np.zeros(size + 1)
        stay[net.target[index]] += 1
        stay[net.source[index]] -= 1
        stay[size] = place.tokens
        rows.append(-stay)
        limits.append(-place.time)
        if place.max_time is not None:
            rows.append(stay)
            limits.append(place.max_time)
    bounds = [(None, None)] * size + [(0, 1e7)]
    ends = [linprog([0] * size + [sign], rows, limits, bounds=bounds) for sign in (1, -1)]
    if ends[0].status == 2:
        return None
    return [ends[0].x[-1], None if ends[1].x[-1] > 9e6 else ends[1].x[-1]]


def check(net):
    expected = feasible_range(net)
    try:
        result = pm.analyze(net)
    except pm.DeadlockError:
        return
    except pm.NoAnswerError as error:
        assert expected is None and "circuit" in str(error)
        return
    found = result.to_dict()["cycle_time_range"]
    assert result.verify() and result.summary() and result.tables()
    if expected is None:
        assert found is None and len(set(result.cycle_times.values())) > 1
        return
    assert found == pytest.approx(expected)
    for place in net.places:
        stay = result.schedule[place.target] - result.schedule[place.source]
        stay += found[0] * place.tokens
        assert stay == pytest.approx(place.time + result.slack[place.name])
        assert result.slack[place.name] >= 0
        assert place.max_time is None or stay <= place.max_time + 1e-9
    for circuit, pace in ((result.critical_circuit, found[0]), (result.max_circuit, found[1])):
        if circuit is not None:
            assert circuit.time / circuit.tokens == pytest.approx(pace)
            for i, (name, back) in enumerate(zip(circuit.places, circuit.backward, strict=True)):
                ends = [circuit.transitions[j % len(circuit.places)] for j in (i, i + 1)]
                place = net.places[name]
                assert [place.source, place.target] == (ends[::-1] if back else ends)


node = st.sampled_from("abcde")
places = st.tuples(node, node, st.integers(0, 9), st.integers(0, 3), st.none() | st.integers(0, 25))


def build(rows, **keywords):
    net = pm.EventGraph(**keywords)
    for source, target, time, tokens, spare in rows:
        longest = None if spare is None else time + spare
        net.add_place(source, target, time, tokens, max_time=longest)
    return net


@settings(max_examples=200)
@given(st.lists(places, max_size=7))
def test_small_nets_match_a_linear_program(rows):
    check(build([("a", "b", Fraction(3, 2), 0, 6), *rows]))


@pytest.mark.parametrize("seed", range(6))
def test_large_nets_match_a_linear_program(seed, monkeypatch):
    """Windows are set round a planted schedule, so that many circuits nearly bind."""
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    draw = random.Random(seed)
    at, rows = [draw.randrange(100) for _ in range(80)], []
    for _ in range(300):
        u, v, tokens = draw.randrange(80), draw.randrange(80), draw.randint(1, 9)
        stay = at[v] - at[u] + 100 * tokens
        time = draw.randint(stay // 3, stay)
        rows.append((str(u), str(v), time, tokens, draw.randint(stay - time, 3 * stay)))
    net = build(rows)
    assert feasible_range(net) is not None
    check(net)


def test_a_window_can_slow_the_net():
    net = pm.EventGraph(unit="minute")
    net.add_place("pour", "set", 10, name="curing")
    net.add_place("pour", "set", 0, 1, name="mould", max_time=30)
    net.add_place("pour", "trim", 0, name="hot", max_time=2)
    net.add_place("set", "trim", 0, 1, name="jig")
    result = pm.analyze(net)
    assert (result.cycle_time_exact, result.max_cycle_time_exact) == (8, 20)
    assert "pour → set → trim ← pour: 8 minutes over 1 token, with hot held for the full" in str(
        result
    )
    assert "Feasible cycle times: 8 minutes to 20 minutes." in str(result)


def test_an_empty_range_names_its_circuits(cli, tmp_path):
    header = "name,from,to,time,tokens,max_time\n"
    (tmp_path / "a.csv").write_text(header + "quick,a,b,1,0,2\nslow,a,b,5,0,\n")
    (tmp_path / "b.csv").write_text(header + "drip,a,a,1,1,2\nwork,a,b,5,0,\nback,b,a,0,1,\n")
    run = cli("analyze", "a.csv")
    assert run.code == 1
    assert "at least 5, but the max_time of quick the other way allows only 2" in run.err
    run = cli("analyze", "b.csv")
    assert run.code == 1
    assert "at most 2 for the circuit a → a" in run.err and "at least 5 for a → b → a" in run.err


def test_a_quick_part_may_feed_a_slow_one_but_not_the_reverse():
    rings = [("quick", "quick", 2, 1, 1), ("slow", "slow", 5, 1, 1)]
    result = pm.analyze(build([*rings, ("quick", "slow", 0, 0, None)]))
    assert result.cycle_times == {"quick": 2, "slow": 5}
    assert result.unbounded_places == ["quick → slow"]
    assert result.to_dict()["cycle_time_range"] is None and result.verify()
    with pytest.raises(pm.NoAnswerError, match=r"at most 3 .* at least 5"):
        pm.analyze(build([*rings, ("slow", "quick", 0, 0, None)]))


def test_numbers_beyond_64_bits_stay_exact():
    big = 10**30
    result = pm.analyze(build([("a", "b", big, 0, 1), ("b", "a", Fraction(1, 3), 7, 1)]))
    assert result.max_cycle_time_exact == (big + Fraction(7, 3)) / 7
    assert result.verify()


@given(st.lists(st.tuples(node, node, st.integers(0, 9), st.integers(1, 3), st.integers(0, 9))))
def test_last_token_deadlines_run_from_the_earliest_to_the_latest_firings(rows):
    rows = [(u, v, 1, 1, 2) for u, v in zip("abcde", "bcdea", strict=True)] + rows[:6]
    result = pm.analyze(build(rows, windows="last token"))
    earliest = build([(u, v, time, tokens, None) for u, v, time, tokens, _ in rows])
    latest = build([(u, v, time + spare, tokens, None) for u, v, time, tokens, spare in rows])
    assert result.cycle_time_exact == pm.analyze(earliest).cycle_time_exact
    assert result.max_cycle_time_exact == pm.analyze(latest).cycle_time_exact


def test_one_transition_with_no_deadline_lifts_the_limit_from_all_that_it_feeds():
    ring = [("a", "a", 2, 1, 1), ("b", "b", 1, 1, None)]
    fed = build([*ring, ("b", "a", 0, 0, 0)], windows="last token")
    feeding = build([*ring, ("a", "b", 0, 0, 0)], windows="last token")
    assert pm.analyze(fed).max_cycle_time is None
    assert pm.analyze(feeding).max_cycle_time == 3
