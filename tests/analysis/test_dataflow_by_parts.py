"""Large weighted nets: each method against the whole expansion, and against a replay of tokens."""

import json
import math
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import petrimax as pm
from petrimax.analysis.cycles.dataflow import period, token_game
from petrimax.analysis.cycles.dataflow.by_parts import _AnalysisByParts
from petrimax.analysis.cycles.solve import analyze
from petrimax.net import dataflow
from tests.analysis.test_dataflow import replay

METHODS = {
    "k-iter": {"_FIRST_SHARE": 1e9},
    "game": {"_FIRST_SHARE": 0, "_SECOND_SHARE": 0, "_LONG_ITERATION": 0, "_FIRST_ITERATIONS": 12},
    "expansion": {"_FIRST_SHARE": 0, "_SECOND_SHARE": 0, "_FIRST_ITERATIONS": 0},
}


def use(monkeypatch, method):
    """Send even the smallest net through one method."""
    monkeypatch.setattr(token_game, "_FEWEST_CUTS", 2)
    for name, value in {"SMALL": 0, **METHODS[method]}.items():
        monkeypatch.setattr(period, name, value)


def random_net(seed):
    draw = random.Random(seed)
    size = draw.randint(2, 5)
    rounds = [draw.choice([1, 2, 3, 4, 6, 10]) for _ in range(size)]
    lengths = [draw.choice([1, 1, 2, 3]) for _ in range(size)]
    times = draw.choice([range(10), range(2), range(-2, 9), ["1/3", "0.7", 2], [math.pi, 1 / 7, 2]])

    def split(total, parts):
        cuts = sorted(draw.randint(0, total) for _ in range(parts - 1))
        return [high - low for low, high in pairwise([0, *cuts, total])]

    net = pm.EventGraph()
    for _ in range(draw.randint(size, 3 * size)):
        u, v = draw.randrange(size), draw.randrange(size)
        if u == v and draw.random() < 0.5:
            net.add_place(f"t{u}", f"t{u}", draw.choices(times, k=lengths[u]), 1)
            continue
        flow = math.lcm(rounds[u], rounds[v]) * draw.randint(1, 2)
        made, used = flow // rounds[u], flow // rounds[v]
        net.add_place(
            f"t{u}",
            f"t{v}",
            draw.choices(times, k=draw.choice([1, lengths[u]])),
            draw.randint(0, (made + used) * (1 if u < v else 3)),
            produce=split(made, lengths[u]),
            consume=split(used, lengths[v]),
        )
    net.add_place("feed", "t0", produce=2)
    net.inputs = ("feed",) if seed % 2 else ()
    return net


def check_against_the_expansion(net):
    try:
        whole = pm.DataflowAnalysis(net, analyze)
    except pm.DeadlockError:
        with pytest.raises(pm.DeadlockError, match="too few tokens") as caught:
            pm.analyze(net)
        circuit = pm.EventGraph()
        for place in map(net.places.__getitem__, set(caught.value.places)):
            weights = {"produce": place.produce, "consume": place.consume}
            circuit.add_place(place.source, place.target, 0, place.tokens, **weights)
        assert max(map(len, replay(circuit, dict.fromkeys(circuit.transitions, 99)).values())) < 99
        return None
    result = pm.analyze(net)
    assert isinstance(result, _AnalysisByParts) and result.ok and result.verify()
    assert result.lower_bound == result.upper_bound == result.cycle_time
    assert result.cycle_times == pytest.approx(whole.cycle_times)
    assert result.critical_places == whole.critical_places
    assert result.critical_transitions == whole.critical_transitions
    assert result.unbounded_places == whole.unbounded_places
    if whole.tolerance == result.tolerance == 0:
        assert result.cycle_time_exact == whole.cycle_time_exact
    if circuit := result.critical_circuit:
        assert circuit.time / circuit.tokens == pytest.approx(whole.cycle_time)
        assert set(circuit.places) <= set(whole.critical_places)
        ends = [(net.places[p].source, net.places[p].target) for p in circuit.places]
        assert ends == list(pairwise([*circuit.transitions, circuit.transitions[0]]))
    assert result.summary() and "_firings" not in vars(result)
    return result


@pytest.mark.parametrize(("method", "nets"), [("k-iter", 50), ("game", 40), ("expansion", 10)])
def test_each_method_agrees_with_the_expansion(monkeypatch, method, nets):
    use(monkeypatch, method)
    results = [check_against_the_expansion(random_net(seed)) for seed in range(nets)]
    proofs = {type(p._proof).__name__ for result in results if result for p in result._periods}
    assert None in results and ("SteadyState" in proofs) == (method == "game")


@pytest.mark.parametrize("method", ["k-iter", "game"])
def test_each_method_agrees_with_a_replay(monkeypatch, method):
    use(monkeypatch, method)
    for seed in range(8):
        draw = random.Random(seed)
        net = ring(*draw.sample([2, 3, 4, 5], 3), room=draw.randint(0, 9))
        result = pm.analyze(net)
        counts = result.repetition_vector
        fired = replay(net, {name: 25 * count for name, count in counts.items()})["a"]
        assert (fired[24 * counts["a"]] - fired[12 * counts["a"]]) / 12 == result.cycle_time


def ring(a, b, c, room=0):
    """Three machines that move so many tokens at a time, with barely enough to go round."""
    net = pm.EventGraph(unit="second")
    net.add_place("a", "b", 3, produce=a, consume=b, name="ab")
    net.add_place("b", "c", 5, produce=b, consume=c, name="bc")
    net.add_place("c", "a", 2, a + b + c + room, produce=c, consume=a, name="ca")
    for name, time in zip("abc", (3, 5, 2), strict=True):
        net.add_place(name, name, time, 1)
    return net


def test_all_that_needs_the_expansion_is_as_before():
    net = ring(13, 17, 19)
    net.add_place("c", "out", 1, produce=3)
    result, whole = pm.analyze(net), pm.DataflowAnalysis(net, analyze)
    assert isinstance(result, _AnalysisByParts)
    data, expected = result.to_dict(), whole.to_dict()
    circuit, _ = data.pop("critical_circuit"), expected.pop("critical_circuit")
    assert data == expected and circuit["time"] == result.cycle_time * circuit["tokens"]
    assert result.potentials == whole.potentials
    assert all(result.table(name) == whole.table(name) for name in ("transitions", "places"))
    assert next(result.critical_circuits()) == result.critical_circuit


@pytest.mark.parametrize("method", ["k-iter", "game"])
def test_long_times_stay_exact(monkeypatch, method):
    use(monkeypatch, method)
    net = ring(3, 4, 5, room=14)
    net.set_place("ab", time=10**15 + 1)
    assert check_against_the_expansion(net).cycle_time_exact > 10**15


def test_a_circuit_is_counted_in_iterations_of_the_whole_net():
    net = pm.EventGraph()
    net.add_place("cut", "cut", 4, 3)
    net.add_place("cut", "pack", consume=5000)
    result, whole = pm.analyze(net), pm.DataflowAnalysis(net, analyze)
    assert result.summary() == whole.summary() and "5,000 of cut" in result.summary()
    assert list(result.critical_circuits()) == list(whole.critical_circuits())


def test_a_net_of_a_billion_billion_firings_is_answered():
    net = pm.EventGraph()
    for stage in range(7):
        net.add_place(f"t{stage}", f"t{stage + 1}", produce=1009, consume=2)
    net.add_place("t7", "out", 3)
    net.add_place("out", "t7", 4, 2)
    result = pm.analyze(net)
    assert result.cycle_time_exact == Fraction(7, 2) * 1009**7 and result.verify()
    data = json.loads(json.dumps(result.to_dict()))
    assert data.keys() == pm.analyze(ring(2, 3, 4)).to_dict().keys()
    assert data["schedule"] is None and "limit is 10,000,000" in data["notes"][0]
    assert data["critical_places"] == ["t7 → out", "out → t7"]
    for name, table in pm.analyze(ring(2, 3, 4)).tables().items():
        assert result.table(name).columns == tuple(c for c in table.columns if c != "total_slack")
    for name in ("schedule", "slack", "total_slack", "potentials"):
        with pytest.raises(pm.InputError, match="every firing of an iteration"):
            getattr(result, name)
    assert b"t7" in pm.draw(result).render("svg")


def test_a_large_sdf3_file_reads_as_a_small_one_does(tmp_path):
    def ring_of(size):
        actors = "".join(
            f'<actor name="a{i}"><port name="i" type="in" rate="0,2"/>'
            '<port name="o" type="out" rate="2*1"/></actor>'
            f'<channel name="c{i}" srcActor="a{i}" srcPort="o" dstActor="a{(i + 1) % size}" '
            'dstPort="i" initialTokens="2"/>'
            for i in range(size)
        )
        times = "".join(
            f'<actorProperties actor="a{i}"><processor><executionTime time="{i % 3},2"/>'
            "</processor></actorProperties>"
            for i in range(size)
        )
        text = f"<sdf3><csdf>{actors}</csdf><csdfProperties>{times}</csdfProperties></sdf3>"
        (tmp_path / "ring.xml").write_text(text)
        return pm.load(tmp_path / "ring.xml").places[:3]

    assert ring_of(30) == ring_of(4)
    assert ring_of(4)[1] == pm.Place("c1", "a1", "a2", (1, 2), 2, None, (1, 1), (0, 2))


def test_the_game_answers_past_the_limit_of_an_expansion(monkeypatch):
    net = ring(13, 17, 19)
    expected = pm.analyze(net).cycle_time_exact
    monkeypatch.setattr(dataflow, "MOST_EXPANDED", 1000)
    result = pm.analyze(net)
    assert result.cycle_time_exact == expected and result.verify()
    assert result.to_dict()["critical_places"] is None and "Limited by a →" in result.summary()
    with pytest.raises(pm.InputError, match="every critical place"):
        _ = result.critical_places


@pytest.mark.parametrize("room", [0, 7, 30])
def test_bounds_are_never_passed_off_as_the_answer(monkeypatch, room):
    net = ring(13, 17, 19, room)
    expected = pm.analyze(net, time_limit=0).cycle_time  # a net that fits is always answered
    monkeypatch.setattr(dataflow, "MOST_EXPANDED", 1000)
    result = pm.analyze(net, time_limit=0)
    assert 0 < result.lower_bound <= expected <= result.upper_bound
    assert not result.ok and not result.verify()
    assert "ran out of time" in result.summary() and "cannot be less than" in result.summary()
    assert result.to_dict()["cycle_time"] is None and result.table("critical_circuit").rows == []
    for name in ("cycle_time", "throughput", "cycle_times", "critical_circuit", "critical_places"):
        with pytest.raises(pm.NoAnswerError, match="not known exactly"):
            getattr(result, name)


def test_the_command_fails_when_it_has_only_bounds(cli, tmp_path):
    pm.save(ring(5003, 5009, 5011), path := tmp_path / "ring.toml")
    done = cli("analyze", path, "--time-limit", 0, "--json")
    assert done.code == 1 and done.json["cycle_time"] is None
    assert done.json["lower_bound"] < done.json["upper_bound"]


def test_a_slower_part_settles_the_cycle_time_though_another_is_open():
    net = ring(500_009, 500_029, 500_041, room=100_000)
    result = pm.analyze(net)
    assert not result.ok and "cannot go through" in result.summary()
    net.add_place("slow", "slow", 10**15, 1)
    result = pm.analyze(net)
    assert result.ok and result.cycle_time == 10**15 and "of one part" in result.summary()
    assert result.to_dict()["cycle_times"] is None


@pytest.mark.parametrize("method", ["k-iter", "game"])
def test_verify_sees_a_wrong_period_and_a_wrong_proof(monkeypatch, method):
    use(monkeypatch, method)
    result = pm.analyze(ring(3, 4, 5))
    (part,) = result._periods
    part.lower = part.upper = part.upper + 1
    assert not result.verify()
    part.lower = part.upper = part.upper - 1
    assert result.verify()
    proof = part._proof
    times = proof.stretches[0].start.state if method == "game" else proof.best.bound.value
    times[np.argmax(times)] += 1000
    assert not result.verify()
