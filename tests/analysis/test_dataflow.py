"""Weighted nets, against a replay that moves single tokens and knows nothing of expansions."""

import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm


def cyclic(value, firing):
    return value[firing % len(value)] if isinstance(value, tuple) else value


def replay(net, counts):
    """The first ``counts[t]`` firing times of each transition, or fewer if the net stops."""
    places = list(net.places)
    queues = [[0] * place.tokens for place in places]
    latest = [0] * len(places)
    fired = {name: [] for name in net.transitions}
    moving = True
    while moving:
        moving = False
        for name, times in fired.items():
            k = len(times)
            needs = {i: cyclic(p.consume, k) for i, p in enumerate(places) if p.target == name}
            if k == counts[name] or any(len(queues[i]) < n for i, n in needs.items()):
                continue
            taken = [queues[i].pop(0) for i, n in needs.items() for _ in range(n)]
            times.append(max([*times[-1:], *taken], default=0))
            for i, place in enumerate(places):
                if place.source == name:
                    latest[i] = max(latest[i], times[-1] + cyclic(place.time, k))
                    queues[i] += [latest[i]] * cyclic(place.produce, k)
            moving = True
    return fired


@st.composite
def consistent_nets(draw):
    size = draw(st.integers(1, 4))
    rounds = [draw(st.integers(1, 3)) for _ in range(size)]
    lengths = [draw(st.integers(1, 3)) for _ in range(size)]

    def split(total, parts):
        cuts = sorted(draw(st.integers(0, total)) for _ in range(parts - 1))
        return [high - low for low, high in zip([0, *cuts], [*cuts, total], strict=True)]

    net = pm.EventGraph()
    for _ in range(draw(st.integers(1, 6))):
        u, v = draw(st.integers(0, size - 1)), draw(st.integers(0, size - 1))
        flow = math.lcm(rounds[u], rounds[v]) * draw(st.integers(1, 2))
        net.add_place(
            f"t{u}",
            f"t{v}",
            [draw(st.integers(0, 9)) for _ in range(lengths[u])],
            draw(st.integers(0, 2 * flow)),
            produce=split(flow // rounds[u], lengths[u]),
            consume=split(flow // rounds[v], lengths[v]),
        )
    net.add_place("t0", "sink", produce=2)
    return net


@settings(max_examples=50)
@given(consistent_nets())
def test_period_and_firings_match_a_replay(net):
    try:
        result = pm.analyze(net)
    except pm.DeadlockError as error:
        fired = replay(net, dict.fromkeys(net.transitions, 400))
        assert all(len(fired[name]) < 400 for name in error.transitions)
        return
    counts = result.repetition_vector
    for place in net.places:
        made = sum(cyclic(place.produce, k) for k in range(counts[place.source]))
        assert made == sum(cyclic(place.consume, k) for k in range(counts[place.target]))
    fired = replay(net, {name: 100 * count for name, count in counts.items()})
    for name, count in counts.items():
        pace = (fired[name][99 * count] - fired[name][39 * count]) / 60
        assert pace == pytest.approx(result.cycle_times[name] or 0, abs=0.2)
    expanded = pm.simulate(net.expand(), 4).to_dict()["firings"]
    for name, count in counts.items():
        names = [f"{name}[{k + 1}]" for k in range(count)] if count > 1 else [name]
        assert [expanded[n][i] for i in range(4) for n in names] == fired[name][: 4 * count]
    assert result.verify()
    assert result.summary() and result.to_dict()["repetition_vector"] == counts
    if circuit := result.critical_circuit:
        assert Fraction(int(circuit.time), circuit.tokens) == result.cycle_time_exact
        ends = [(net.places[p].source, net.places[p].target) for p in circuit.places]
        names = circuit.transitions
        assert ends == list(zip(names, [*names[1:], names[0]], strict=True))


def packer(room, **belt):
    net = pm.EventGraph(unit="second")
    net.add_place("cut", "pack", 4, name="belt", produce=2, consume=3, **belt)
    net.add_place("pack", "cut", 5, room, name="room", produce=3, consume=2)
    return net


def test_answers_are_in_the_nets_own_names():
    result = pm.analyze(packer(4))
    assert result.cycle_time == 18
    assert set(result.critical_circuit.places) == {"belt", "room"}
    assert "Cycle time 18 seconds per iteration" in result.summary()
    assert "3 of cut and 2 of pack" in result.summary()
    assert "[" not in result.summary()
    assert [row[-1] for row in result.tables()["transitions"].rows] == [3, 2]
    assert next(result.critical_circuits()) == result.critical_circuit


def test_too_few_tokens_is_a_deadlock():
    with pytest.raises(pm.DeadlockError, match="too few tokens") as caught:
        pm.analyze(packer(3))
    assert set(caught.value.places) == {"belt", "room"}


def test_inconsistent_weights_name_the_circuit():
    net = pm.EventGraph()
    net.add_place("feed", "a")
    net.add_place("a", "b", produce=2, name="ab")
    net.add_place("b", "c", name="bc")
    ring, fork = net.copy(), net.copy()
    ring.add_place("c", "a", tokens=5, name="ca")
    fork.add_place("a", "c", name="ac")
    with pytest.raises(pm.NoAnswerError, match=r"a → b → c → a: 1 firing of a .* balance 2"):
        pm.analyze(ring)
    with pytest.raises(pm.NoAnswerError, match=r"a → b → c ← a.*ab \(2 in, 1 out\)"):
        pm.analyze(fork)


def test_separate_parts_have_their_own_smallest_iteration():
    net = packer(6)
    net.add_place("x", "y", produce=4, consume=2)
    assert pm.analyze(net).repetition_vector == {"cut": 3, "pack": 2, "x": 1, "y": 2}


@pytest.mark.parametrize("stages", [4, 2000])
def test_a_huge_expansion_is_refused_before_it_is_built(stages):
    net = pm.EventGraph()
    for stage in range(stages):
        net.add_place(f"t{stage}", f"t{stage + 1}", produce=1009, consume=2)
    with pytest.raises(pm.InputError, match="limit is 10,000,000"):
        net.expand()


def test_times_stay_exact_through_the_expansion():
    net = pm.EventGraph()
    net.add_place("a", "a", ["1/3", "1/7"], 1)
    assert pm.analyze(net).cycle_time_exact == Fraction(10, 21)


def test_windows_bind_the_oldest_token_of_a_batch():
    def cutter(longest):
        net = pm.EventGraph()
        net.add_place("cut", "cut", 2, 1)
        net.add_place("cut", "pack", 1, consume=3, max_time=longest)
        return net

    # The first of three pieces waits for two more cuts and then its own time.
    assert pm.analyze(cutter(5)).cycle_time == 6
    with pytest.raises(pm.NoAnswerError, match=r"cut\[1\]"):
        pm.analyze(cutter(4.5))


def test_weights_and_windows_give_a_range_per_iteration():
    net = pm.EventGraph()
    net.add_place("cut", "cut", 2, 1, max_time=3)
    net.add_place("cut", "pack", consume=3)
    result = pm.analyze(net)
    assert result.to_dict()["cycle_time_range"] == [6, 9]
    assert "6 to 9" in result.summary()
