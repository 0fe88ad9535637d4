"""The translator against a token game, and against published matrices."""

import warnings
from functools import cache

import numpy as np
import pytest

import petrimax as pm
from petrimax import maxplus as mp
from petrimax.net.from_matrices import from_implicit, from_state_space

E = -np.inf
N = 12


def random_net(seed, least=-30):
    """Any live net: tokens at the ports, parallel places, sources, and outputs in the middle."""
    random = np.random.default_rng(seed)
    inputs = [f"u{i}" for i in range(random.integers(0, 3))]
    names = inputs + [f"t{i}" for i in range(random.integers(1, 7))]
    outputs = [name for name in names if random.random() < 0.4]
    order = random.permutation(names).tolist()
    net = pm.EventGraph(transitions=order, inputs=inputs, outputs=outputs)
    for _ in range(random.integers(0, 14)):
        source, target = random.integers(len(names)), random.integers(len(inputs), len(names))
        tokens = random.choice([0, 0, 0, 1, 2, 4] if source < target else [1, 1, 2, 3])
        net.add_place(names[source], names[target], random.integers(least, 90) / 10, int(tokens))
    return net, {name: np.sort(random.integers(0, 300, N)) / 10 for name in inputs}


def firings(net, inputs):
    """The definition of a place, in whole tenths."""
    places = list(net.places)

    @cache
    def fire(name, k):
        if name in inputs:
            return round(10 * inputs[name][k - 1])
        ready = [
            fire(p.source, k - p.tokens) + round(10 * p.time) if k > p.tokens else 0
            for p in places
            if p.target == name
        ]
        return max(ready, default=0)

    return {name: [fire(name, k) / 10 for k in range(1, N + 1)] for name in net.transitions}


def times(matrix, vector):
    return (np.asarray(matrix) + vector).max(axis=1, initial=E)


@pytest.mark.parametrize("seeds", [range(start, start + 100) for start in (0, 100, 200)])
def test_the_state_space_fires_as_the_net_does(seeds):
    for seed in seeds:
        net, inputs = random_net(seed)
        system, expected = pm.to_state_space(net), firings(net, inputs)
        run = system.simulate(N, inputs=inputs)
        assert run.outputs == {name: expected[name] for name in net.outputs}
        assert run.outputs == pm.simulate(net, N, inputs=inputs).outputs
        assert all(run.states[name] == expected[name] for name in system.states if name in expected)
        x = np.full(len(system.states), E)
        for k in range(N):
            u = np.array([inputs[name][k] for name in system.inputs])
            column = min(k, system.initial_states.shape[1] - 1)
            x = np.max(
                [times(system.A, x), times(system.B, u), system.initial_states[:, column]], 0
            )
            y = np.max(
                [times(system.C, x), times(system.D, u), system.initial_outputs[:, column]], 0
            )
            assert y.tolist() == pytest.approx([expected[name][k] for name in net.outputs])


def test_the_eigenvalue_is_the_cycle_time_and_no_state_is_spare():
    for seed in range(150):
        net, _ = random_net(seed)
        system, cycle_time = pm.to_state_space(net), pm.analyze(net).cycle_time
        assert mp.eigenvalue(system.A) == (E if cycle_time is None else cycle_time)
        most = dict.fromkeys(net.transitions, 0)
        for place in net.places:
            most[place.source] = max(most[place.source], place.tokens)
        assert len(system.states) <= sum(max(m, n not in net.inputs) for n, m in most.items())


def test_the_implicit_form_holds_of_the_firings():
    for seed in range(100):
        net, inputs = random_net(seed)
        form, fired = pm.to_implicit(net), firings(net, inputs)
        x, u, y = (
            np.array([fired[name] for name in names]).reshape(-1, N)
            for names in (form.states, form.inputs, form.outputs)
        )
        for found, own, outside in ((x, form.A, form.B), (y, form.C, form.D)):
            terms = [times(matrix, x[:, -1 - m]) for m, matrix in own.items()]
            terms += [times(matrix, u[:, -1 - m]) for m, matrix in outside.items()]
            assert np.allclose(np.nan_to_num(np.max(terms, axis=0), neginf=0), found[:, -1])
        assert firings(from_implicit(form), inputs) == fired


@pytest.mark.parametrize("least", [0, -30])
def test_the_net_of_a_state_space_fires_alike_or_says_so(least):
    warned = 0
    for seed in range(80):
        net, inputs = random_net(seed, least)
        with warnings.catch_warnings(record=True, action="always") as caught:
            back = from_state_space(pm.to_state_space(net))
        warned += len(caught)
        assert (back.inputs, back.outputs) == (net.inputs, net.outputs)
        assert set(back.transitions) - {"start"} == set(net.transitions)
        assert pm.analyze(back).cycle_time == pm.analyze(net).cycle_time
        assert caught or firings(net, inputs).items() <= firings(back, inputs).items()
    assert bool(warned) == (least < 0)


def test_a_matrix_survives_the_way_through_a_net():
    A = [[E, E, E], [0, 2.5, E], [-1, 0.1, E]]
    assert pm.to_state_space(pm.EventGraph.from_matrix(A)).A.tolist() == A
    assert pm.to_state_space(from_state_space(mp.StateSpace(A))).A.tolist() == A


def test_the_batch_plant_has_the_papers_matrix(nets):
    """Equation 4 of Al Bermanei, Böling and Högnäs (2023), whose fifth column is misprinted."""
    system = pm.to_state_space(pm.load(nets / "batch_plant_net.toml"))
    assert system.A.tolist() == [
        [7, E, E, E, 4, E, 7, E, E, E],
        [22, E, 10, E, 19, 12, 22, 14, E, E],
        [32, E, 20, E, 29, 22, 32, 24, E, E],
        [14, E, E, E, 11, 4, 14, E, E, E],
        [18, E, E, E, 15, 8, 18, E, E, E],
        [22, E, E, E, 19, 12, 22, E, E, E],
        [14, E, E, E, 11, E, 14, 7, E, E],
        [21, E, E, E, 18, E, 21, 14, E, E],
        [26, E, E, E, 23, 16, 26, 18, E, E],
        [36, E, E, E, 33, 26, 36, 28, E, E],
    ]
    assert mp.cycle_times(system.A).tolist() == [15, 20, 20, *[15] * 7]


@pytest.mark.parametrize(("name", "value"), [("sugar_mill", 4.25), ("sugar_factory", 1592.63)])
def test_a_line_translates(nets, name, value):
    line = pm.load(nets / f"{name}.toml")
    system = pm.to_state_space(line)
    assert mp.eigenvalue(system.A) == value
    assert system.simulate(30).outputs == pm.simulate(line, 30).outputs


def net_of(*places, **settings):
    net = pm.EventGraph(**settings)
    for place in places:
        net.add_place(*place)
    return net


@pytest.mark.parametrize(
    ("places", "states"),
    [
        ([("u", "a", 1, 0), ("a", "b", 1, 3), ("a", "b", 5, 2), ("b", "y", 1, 0)],
         "a b a(k-1) a(k-2)"),
        ([("u", "a", 1, 2), ("a", "y", 1, 0)], "u a u(k-1)"),
        ([("u", "a", 1, 0), ("a", "a", 1, 2), ("a", "y", 1, 1)], "a a(k-1)"),
        ([("u", "a", 1, 0), ("u", "b", 1, 0), ("a", "y", 1, 1), ("b", "y", 1, 1)], "a b y"),
        ([("u", "y", 4, 0)], ""),
    ],
)  # fmt: skip
def test_states_are_only_those_that_the_tokens_need(places, states):
    net = net_of(*places, inputs=["u"], outputs=["y"])
    assert pm.to_state_space(net).states == tuple(states.split())


def test_a_users_name_wins_over_a_made_up_one():
    system = pm.to_state_space(net_of(("a", "a(k-1)", 1, 2), ("a(k-1)", "a", 1, 0)))
    assert system.states == ("a", "a(k-1)", "a(k-1) (2)")
    assert from_state_space(system).transitions[:2] == ["a", "a(k-1)"]


def test_a_weighted_net_counts_iterations():
    net = net_of(("cut", "cut", 2, 1), ("pack", "pack", 5, 1))
    net.add_place("cut", "pack", consume=3)
    with pytest.warns(pm.PetrimaxWarning, match="iterations"):
        system = pm.to_state_space(net)
    assert (len(system.states), mp.eigenvalue(system.A)) == (4, 6)


def test_times_add_exactly():
    net = net_of(("a", "b", 0.1), ("b", "c", 0.7), ("c", "a", -0.8, 1))
    assert pm.to_state_space(net).A["c", "c"] == 0
    thirds = net_of(*[(i, i + 1, "20 min") for i in range(9)], (9, 0, 0, 1), unit="hour")
    assert pm.to_state_space(thirds).A["9", "9"] == 3


def test_equations():
    net = net_of(
        ("u", "a_1", 0, 1), ("a_1", "2", -1.5), ("a_1", "2", 3, 2), ("s", "2"), inputs=["u"]
    )
    form = pm.to_implicit(net)
    net.set_place(0, time=9)
    assert form.equations().splitlines() == [
        "a_1(k) = u(k-1)",
        "[2](k) = (-1.5) ⊗ a_1(k) ⊕ 3 ⊗ a_1(k-2) ⊕ s(k)",
        "s(k) = 0",
    ]
    assert r"\text{a\_1}(k) &= \text{u}(k-1) \\" in form.equations(latex=True)


@pytest.mark.parametrize("translate", [pm.to_state_space, pm.to_implicit])
def test_nets_without_matrices(translate):
    with pytest.raises(pm.DeadlockError, match="a → b → a"):
        translate(net_of(("a", "b", 1), ("b", "a", 1)))
    empty = translate(pm.EventGraph())
    assert empty.to_dict()["states"] == [] and "0 states" in empty.summary()
    windowed = pm.EventGraph()
    windowed.add_place("a", "a", 1, 1, max_time=2)
    with pytest.warns(pm.PetrimaxWarning, match="max_time"):
        translate(windowed)


def test_too_large_for_matrices_but_not_for_equations():
    deep = net_of(("a", "a", 1, 10**9))
    with pytest.raises(pm.InputError, match=r"1,000,000,000 states.*'a'.*5,000"):
        pm.to_state_space(deep)
    assert list(pm.to_implicit(deep).A) == [0, 1, 10**9]
    with pytest.raises(pm.InputError, match="20,000,000,000,000,000,000 states"):
        pm.to_state_space(net_of(*[(i, i, 1, 10**18) for i in range(20)]))
    ring = pm.EventGraph.from_arrays(np.arange(6000), np.roll(np.arange(6000), 1), 1, 1)
    for make in (pm.to_state_space, lambda net: pm.to_implicit(net).A):
        with pytest.raises(pm.InputError, match="6,000 states"):
            make(ring)
    assert len(pm.to_implicit(ring).equations().splitlines()) == 6000


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: from_implicit([[1, 2], [3, 4]]), "from_matrix"),
        (lambda: from_implicit([[[E]], [[1, 2], [3, 4]]]), "A1 is 2 × 2"),
        (lambda: from_implicit({-1: [[1]]}), "0 or more"),
        (lambda: from_implicit({}), "no matrix"),
        (lambda: from_state_space([[1]]), "takes a StateSpace"),
    ],
)
def test_bad_matrices(call, message):
    with pytest.raises(pm.InputError, match=message):
        call()
