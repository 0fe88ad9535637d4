import json
import math

import numpy as np
import pytest
from scipy import stats

import petrimax as pm


def ring_net(servers, tokens, time="exponential(2)"):
    net = pm.EventGraph()
    for i in range(servers):
        net.add_place(f"start {i}", f"end {i}", time, name=f"service {i}")
        net.add_place(f"end {i}", f"start {i}", tokens=1)
        net.add_place(f"end {i}", f"start {(i + 1) % servers}", tokens=tokens * (i == servers - 1))
    return net


def ring_line(servers, tokens):
    line = pm.FlowLine()
    for i in range(servers):
        line.add_machine(i, "exponential(2)")
        line.add_link(i, (i + 1) % servers, recycle=tokens * (i == servers - 1))
    return line


@pytest.mark.parametrize("ring", [ring_net, ring_line])
@pytest.mark.parametrize(("n", "m"), [(1, 1), (2, 1), (3, 2), (5, 3), (4, 10)])
def test_a_ring_of_exponential_servers(ring, n, m):
    result = pm.estimate(ring(n, m), confidence=0.999)
    low, high = result.interval
    assert low <= 2 * (n + m - 1) / m <= high < low * 1.025
    assert result.cycle_time_at_means == 2 * max(1, n / m)


def test_the_95_per_cent_intervals_cover_about_95_per_cent_of_the_time():
    line = ring_line(3, 2)
    intervals = [pm.estimate(line, runs=5, firings=200, seed=seed).interval for seed in range(400)]
    # Out of 400, a true 95% gives 367 to 392 in all but 3 cases in 1,000.
    assert 367 <= sum(low <= 4 <= high for low, high in intervals) <= 392


def test_equal_machines_in_an_open_line_do_not_bias_the_interval():
    line = pm.FlowLine()
    for i in range(6):
        line.add_machine(i, "exponential(1)")
        if i:
            line.add_link(i - 1, i)
    intervals = [pm.estimate(line, runs=5, firings=100, seed=s).interval for s in range(100)]
    assert sum(low <= 1 <= high for low, high in intervals) >= 92


@pytest.mark.parametrize("slots", [0, 2])
def test_two_machines_with_a_buffer_match_their_markov_chain(slots):
    line = pm.FlowLine()
    line.add_machine("A", stats.expon(scale=1))
    line.add_machine("B", "exponential(1)", buffer=slots)
    line.add_link("A", "B")
    low, high = pm.estimate(line, confidence=0.999).interval
    assert low <= (slots + 3) / (slots + 2) <= high


def test_a_random_link_is_one_draw_for_its_place_and_its_back_place():
    line = pm.FlowLine()
    line.add_machine("A", 1)
    line.add_machine("B", 1, buffer=0)
    line.add_link("A", "B", "uniform(0, 10)")
    a = b = 0
    transits = np.random.default_rng(1).uniform(0, 10, 200_000).tolist()
    for transit in transits:
        a = max(a + 1, b - transit)
        b = max(b + 1, a + 1 + transit)
    assert pm.estimate(line).cycle_time == pytest.approx(b / len(transits), rel=0.01)


def test_criticality_is_the_chance_of_being_the_slower():
    net = pm.EventGraph()
    net.add_place("fork", "join", "exponential(3)", name="slow")
    net.add_place("fork", "join", "exponential(1)", name="quick")
    net.add_place("join", "fork", 1, 1, name="back")
    net.add_place("join", "out", 50, name="aside")
    result = pm.estimate(net)
    shares = {"back": 1, "slow": 0.75, "quick": 0.25, "aside": 0}
    assert result.criticality == pytest.approx(shares, abs=0.005)
    assert list(result.criticality) == list(shares)
    assert result.cycle_time == pytest.approx(1 + 3 + 1 - 3 / 4, rel=0.01)


def test_lateness_is_the_wait_in_a_queue_with_regular_arrivals():
    net = pm.EventGraph()
    net.add_place("serve", "serve", "exponential(1)", 1)
    result = pm.estimate(net, period=2, quantiles=(0.5, 0.9, 0.99))
    # In a D/M/1 queue, P(wait > t) = s exp(-(1 - s) t), where s = exp(-2 (1 - s)).
    s = 0.5
    for _ in range(100):
        s = math.exp(-2 * (1 - s))
    waits = {q: max(0, math.log(s / (1 - q)) / (1 - s)) for q in (0.5, 0.9, 0.99)}
    assert result.lateness["serve"] == pytest.approx(waits, rel=0.04)
    assert result.to_dict()["on_time"] == pytest.approx(1 - s, abs=0.005)
    assert result.keeps_period
    assert "cannot keep this period" in pm.estimate(net, period=0.9).summary()


def test_lateness_is_against_the_nets_own_timetable(nets):
    net = pm.load(nets / "branch_line.toml")
    net.set_place("IC run Aston-Cross", time="uniform(24, 28)")
    result = pm.estimate(net, quantiles=[0.9])
    assert result.period == 60
    assert result.lateness["IC arr Cross"][0.9] == pytest.approx(0.6, abs=0.02)
    assert result.lateness["IC dep Cross"][0.9] == 0


def test_fixed_times_give_the_exact_answer(nets):
    for name in ("tanker_loop", "batch_plant_net", "sugar_mill", "sugar_factory"):
        model = pm.load(nets / f"{name}.toml")
        result, exact = pm.estimate(model, firings=100), pm.analyze(model)
        assert result.interval == (exact.cycle_time, exact.cycle_time)
        critical = {place for place, share in result.criticality.items() if share}
        assert critical == set(exact.critical_places)
        assert result.to_dict()["on_time"] == 1


def test_the_seed_alone_decides_the_numbers(nets, monkeypatch):
    line = pm.load(nets / "bakery.toml")
    found = []
    for compile, seed in (("always", 1), ("never", 1), ("always", 2)):
        monkeypatch.setenv("PETRIMAX_COMPILE", compile)
        found.append(pm.estimate(line, runs=2, firings=200, seed=seed).to_dict())
    assert found[0] == found[1]
    assert found[0]["cycle_time"] != found[2]["cycle_time"]


def test_random_times_survive_saving(nets, tmp_path):
    for model in (pm.load(nets / "bakery.toml"), ring_net(2, 1, stats.gamma(2, scale=1.5))):
        for suffix in ("toml", "xlsx"):
            pm.save(model, tmp_path / f"copy.{suffix}")
            again = pm.estimate(pm.load(tmp_path / f"copy.{suffix}"), firings=200)
            assert again.to_dict() == pm.estimate(model, firings=200).to_dict()


def test_a_net_with_no_circuit_has_lateness_alone():
    net = pm.EventGraph()
    net.add_place("a", "b", "uniform(0, 2)")
    result = pm.estimate(net, quantiles=[0.75])
    assert result.summary().startswith("No cycle time")
    assert result.lateness["b"][0.75] == pytest.approx(0.5, abs=0.02)
    assert json.loads(json.dumps(result.to_dict()))["cycle_time_low"] is None


def test_too_few_firings_for_the_tokens_is_a_warning():
    for tokens in (50, 10**9):
        net = pm.EventGraph()
        net.add_place("a", "a", "exponential(1)", tokens)
        with pytest.warns(pm.PetrimaxWarning, match="too few"):
            pm.estimate(net, firings=100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 1}, "2 or more"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"quantiles": [1]}, "between 0 and 1"),
        ({"firings": 10**9}, "The limit for this net"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.estimate(ring_net(2, 1), **options)


def test_a_weighted_firing_has_one_draw_and_waits_for_all_its_tokens():
    net = pm.EventGraph()
    net.add_place("cut", "pack", "exponential(1)", consume=3)
    net.add_place("pack", "cut", 0, 3, produce=3)
    low, high = pm.estimate(net, firings=2000, confidence=0.999).interval
    assert low <= 1 + 1 / 2 + 1 / 3 <= high  # the longest of three draws
    net = pm.EventGraph()
    net.add_place("cut", "pack", "exponential(1)", produce=3)
    net.add_place("pack", "cut", 0, 3, consume=3)
    low, high = pm.estimate(net, firings=2000, confidence=0.999).interval
    assert low <= 1 <= high
