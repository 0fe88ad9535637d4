"""Everything that `analyze` reports, against a listing of all circuits in exact fractions."""

import random
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from petrimax.analysis.cycles.solve import analyze
from petrimax.core.errors import DeadlockError
from petrimax.net.graph import EventGraph


def all_circuits(n, arcs):
    """Each elementary circuit as a tuple of arcs, from its lowest node."""

    def extend(start, node, path, seen):
        for index, (source, target, _, _) in enumerate(arcs):
            if source == node and target == start:
                yield (*path, index)
            elif source == node and target > start and target not in seen:
                yield from extend(start, target, (*path, index), seen | {target})

    return [circuit for start in range(n) for circuit in extend(start, start, (), {start})]


def reach(n, arcs, node):
    seen = {node}
    for _ in range(n):
        seen |= {target for source, target, _, _ in arcs if source in seen}
    return seen


def build(n, arcs):
    net = EventGraph(transitions=[f"t{i}" for i in range(n)])
    for index, (source, target, time, tokens) in enumerate(arcs):
        net.add_place(f"t{source}", f"t{target}", time, tokens, name=f"p{index}")
    return net


def ratios_of(n, arcs):
    """Each circuit's ratio, or None if one holds no token."""
    ratios = {}
    for circuit in all_circuits(n, arcs):
        tokens = sum(arcs[a][3] for a in circuit)
        if tokens == 0:
            return None
        ratios[circuit] = sum(Fraction(arcs[a][2]) for a in circuit) / tokens
    return ratios


def least_schedule(n, arcs, period):
    times = [Fraction(0)] * n
    for _ in range(n):
        for source, target, time, tokens in arcs:
            times[target] = max(times[target], times[source] + Fraction(time) - period * tokens)
    return times


def check_deadlock(net, arcs):
    with pytest.raises(DeadlockError) as caught:
        analyze(net)
    named = [arcs[int(name[1:])] for name in caught.value.places]
    assert [arc[3] for arc in named] == [0] * len(named)
    assert [arc[1] for arc in named] == [arc[0] for arc in named[1:] + named[:1]]
    assert caught.value.transitions == tuple(f"t{arc[0]}" for arc in named)


def check_exact(net, n, arcs, result=None):
    if (ratios := ratios_of(n, arcs)) is None:
        return check_deadlock(net, arcs)
    result = result or analyze(net)
    best = max(ratios.values(), default=None)
    assert result.cycle_time_exact == best
    assert result.verify()
    critical = {circuit for circuit, ratio in ratios.items() if ratio == best}
    listed = [tuple(int(p[1:]) for p in c.places) for c in result.critical_circuits()]
    assert sorted(listed) == sorted(critical)
    places = sorted({a for circuit in critical for a in circuit})
    assert result.critical_places == [f"p{a}" for a in places]
    assert result.critical_transitions == [f"t{i}" for i in sorted({arcs[a][0] for a in places})]

    own = [None] * n
    for circuit, ratio in sorted(ratios.items(), key=lambda item: item[1]):
        for node in reach(n, arcs, arcs[circuit[0]][0]):
            own[node] = ratio
    assert list(result.cycle_times.values()) == [None if r is None else float(r) for r in own]
    pace = [max(ratio or 0, 0) for ratio in own]
    filling = [f"p{a}" for a, arc in enumerate(arcs) if pace[arc[0]] < pace[arc[1]]]
    assert result.unbounded_places == filling

    period = best or 0
    times = least_schedule(n, arcs, period)
    assert list(result.schedule.values()) == [float(time) for time in times]
    slack = [times[v] - times[u] - time + period * tokens for u, v, time, tokens in arcs]
    assert list(result.slack.values()) == [float(spare) for spare in slack]
    x = list(result.potentials.values())
    assert all(x[v] >= x[u] + time - period * tokens for u, v, time, tokens in arcs)


def check_floats(net, n, arcs, result=None):
    if (ratios := ratios_of(n, arcs)) is None:
        return check_deadlock(net, arcs)
    result = result or analyze(net)
    assert result.verify()
    if not ratios:
        assert result.cycle_time is None
        return
    size = {c: sum(abs(arcs[a][2]) for a in c) / sum(arcs[a][3] for a in c) for c in ratios}
    found = tuple(int(place[1:]) for place in result.critical_circuit.places)
    assert abs(result.cycle_time - max(ratios.values())) <= 1e-9 * size[found]
    assert set(result.critical_circuit.places) <= set(result.critical_places)
    assert (
        max(pace for pace in result.cycle_times.values() if pace is not None) == result.cycle_time
    )
    assert min(result.slack.values()) >= 0
    for node, pace in enumerate(result.cycle_times.values()):
        upstream = [c for c in ratios if node in reach(n, arcs, arcs[c[0]][0])]
        assert (pace is None) == (not upstream)
        if upstream:
            worst = max(upstream, key=ratios.get)
            assert abs(pace - ratios[worst]) <= 3e-9 * max(size[worst], abs(pace))


def few_tokens(rng):
    return rng.choice([0, 1, 1, 1, 2, 3])


def many_tokens(rng):
    return rng.choice([0, 1, 2, 10**9, 2**32, 10**18 - rng.randrange(3)])


KINDS = {
    "ties": (lambda rng: rng.randint(-2, 3), few_tokens, check_exact),
    "tenths": (lambda rng: Fraction(rng.randint(-99, 99), 10), few_tokens, check_exact),
    "sevenths": (
        lambda rng: Fraction(rng.randint(0, 30), rng.randint(1, 7)),
        few_tokens,
        check_exact,
    ),
    "sums overflow": (
        lambda rng: rng.choice([-1, 1, 1]) * (2**62 - rng.randrange(4)),
        few_tokens,
        check_exact,
    ),
    "products overflow": (lambda rng: rng.randint(-(10**12), 10**12), many_tokens, check_exact),
    "floats": (lambda rng: rng.uniform(-1, 3) / 3, few_tokens, check_floats),
    "floats of all sizes": (
        lambda rng: rng.uniform(-1, 1) * 10.0 ** rng.randint(-60, 60),
        many_tokens,
        check_floats,
    ),
}


def random_arcs(rng, time, tokens):
    n = rng.randint(1, 7)
    count = rng.randint(1, 2 * n + 1)
    return n, [(rng.randrange(n), rng.randrange(n), time(rng), tokens(rng)) for _ in range(count)]


@pytest.fixture(params=["never", "always"], ids=["python", "compiled"])
def either_form(request, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", request.param)


@pytest.mark.parametrize("kind", KINDS)
def test_random_nets(kind, either_form):
    time, tokens, check = KINDS[kind]
    for seed in range(120):
        n, arcs = random_arcs(random.Random(seed), time, tokens)
        check(build(n, arcs), n, arcs)


@pytest.mark.parametrize("kind", KINDS)
def test_nothing_is_stale_after_changes(kind, either_form):
    time, tokens, check = KINDS[kind]
    for seed in range(15):
        rng = random.Random(seed)
        n, arcs = random_arcs(rng, time, tokens)
        net = build(n, arcs)
        for _ in range(10):
            place = rng.randrange(len(arcs))
            source, target, held, marking = arcs[place]
            if rng.random() < 0.6:
                net.set_place(place, time=(held := time(rng)))
            else:
                net.set_place(place, tokens=(marking := tokens(rng)))
            arcs[place] = source, target, held, marking
            check(net, n, arcs)


@pytest.mark.parametrize("kind", ["ties", "tenths", "floats"])
def test_results_first_read_after_changes_to_copies(kind, either_form, monkeypatch):
    monkeypatch.setattr("petrimax.net.places._MOST_EDITS", 3)
    time, _, check = KINDS[kind]
    for seed in range(8):
        rng = random.Random(seed)
        n, arcs = random_arcs(rng, time, lambda rng: rng.randint(1, 3))
        nets, held = [(build(n, arcs), arcs)], []
        for _ in range(15):
            net, arcs = rng.choice(nets)
            if rng.random() < 0.2:
                nets.append((net.copy(), list(arcs)))
            for place in rng.choices(range(len(arcs)), k=rng.choice([1, 1, 2])):
                arcs[place] = *arcs[place][:2], time(rng), rng.randint(1, 3)
                net.set_place(place, time=arcs[place][2], tokens=arcs[place][3])
            if rng.random() < 0.2:
                assert net.time.tolist() == [float(arc[2]) for arc in arcs]
            held.append((analyze(net), list(arcs)))
        for result, arcs in held:
            check(None, n, arcs, result)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 4),
            st.integers(0, 4),
            st.integers(-9, 9) | st.integers(-(2**62), 2**62),
            st.integers(0, 3) | st.integers(0, 10**18),
        ),
        max_size=9,
    )
)
def test_any_net_of_whole_numbers(arcs):
    check_exact(build(5, arcs), 5, arcs)
