import random
from fractions import Fraction

import numpy as np
import pytest

import petrimax as pm
from petrimax.analysis.transfer import peeling, searches
from petrimax.maxplus import Series, SeriesMatrix
from petrimax.maxplus.power_series import staircase


def random_net(rng, least=0):
    """Two inputs and two outputs round a few transitions, often in parts with unlike rates."""
    size = rng.randint(1, 6)
    net = pm.EventGraph(inputs=["u", "v"], outputs=["y", "z"])
    for i in range(size):
        net.add_transition(f"x{i}")
    times = rng.choice([range(least, 4), range(least, 20), [0.5, 1.25, 3, Fraction(1, 3)]])
    for _ in range(rng.randint(0, 3 * size)):
        i, j = rng.randrange(size), rng.randrange(size)
        net.add_place(f"x{i}", f"x{j}", rng.choice(times), rng.randint(int(i >= j), 3))
    for source, target in (
        ("u", "x0"),
        ("v", None),
        (f"x{size - 1}", "y"),
        (None, "z"),
        ("v", "z"),
    ):
        ends = (end or f"x{rng.randrange(size)}" for end in (source, target))
        net.add_place(*ends, rng.choice(times), rng.choice([0, 0, 0, 1, 2]))
    return net


def by_star(net):
    """CA*B ⊕ D, by the star of the matrix of all places."""
    names = list(net.transitions)
    A = [[Series() for _ in names] for _ in names]
    for place in net.places:
        term = Series([(place.tokens, Fraction(place.time).limit_denominator(100))])
        A[names.index(place.target)][names.index(place.source)] += term
    star = SeriesMatrix(A, rows=names).star()
    return SeriesMatrix([[star[y, u] for u in net.inputs] for y in net.outputs])


@pytest.fixture(params=["paths", "kernel", "all layers"])
def method(request, monkeypatch):
    if request.param == "kernel":
        monkeypatch.setattr(searches, "_FEW_PATHS", 0)
        monkeypatch.setattr(searches, "_FIRST_ROWS", 1)
    if request.param == "all layers":
        monkeypatch.setattr(peeling, "_affordable", lambda layers: -1)
    return request.param


def test_the_response_equals_simulate_and_the_star(method):
    rng = random.Random(method)
    for _ in range(12):
        net = random_net(rng)
        result = pm.transfer(net)
        assert by_star(net) == result.H
        fed = {"u": np.cumsum([rng.choice([0, 0, 1, 9]) for _ in range(60)]).tolist()}
        assert result.response(fed) == pm.simulate(net, inputs=fed).outputs
        assert pm.transfer(pm.from_series(result.H)).H == result.H


def test_negative_times(method):
    rng = random.Random(1)
    for _ in range(6):
        net = random_net(rng, least=-3)
        assert by_star(net) == pm.transfer(net).H


@pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")
@pytest.mark.parametrize("name", ["sugar_mill", "bakery", "tanker_loop", "sugar_factory"])
def test_the_examples_equal_simulate(name):
    model = pm.example(name)
    result = pm.transfer(model)
    firings = pm.simulate(model, 200).firings
    assert result.response(n=200) == {name: firings[name] for name in result.outputs}


def test_the_nets_that_minmaxgd_was_timed_on(data):
    for name in ("teg_10_0", "teg_20_4", "teg_50_1"):
        path = data / "series" / "nets" / f"{name}.csv"
        last = f"t{int(name.split('_')[1]) - 1}"
        # An input so late that the initial tokens hold nothing up.
        net, late = pm.load(path), 10**6
        net.add_place("u", "t0")
        times = pm.simulate(net, inputs={"u": [late] * 150}).firings[last]
        H = pm.transfer(net, inputs="u", outputs=last).H[0, 0]
        assert [H.dater(n) for n in range(150)] == [
            t - late if t >= late else -np.inf for t in times
        ]


def two_loops(slow, fast, lead):
    net = pm.EventGraph(inputs=["u"], outputs=["y"])
    for name, time, delay in (("a", slow, 0), ("b", fast, lead)):
        net.add_place("u", name, delay)
        net.add_place(name, name, time, 1)
        net.add_place(name, "y")
    return net


def test_a_long_transient_is_exact_or_refused_with_its_length(monkeypatch):
    H = pm.transfer(two_loops(1.001, 1, 5)).H[0, 0]
    assert (len(H.p), H.q, H.r) == (5000, ((5000, 5005),), (1, Fraction(1001, 1000)))
    monkeypatch.setattr(staircase, "MOST_TERMS", 1000)
    with pytest.raises(pm.InputError, match="transient lasts 5,000,000,000 events"):
        pm.transfer(two_loops(1.000000001, 1, 5))


def test_huge_numbers_of_tokens_cost_nothing():
    net = two_loops(3, 2, 1)
    net.add_place("y", "a", 4, 10**15)
    net.add_place("y", "far", 1, 10**12)
    assert pm.transfer(net, outputs=["far"]).H[0, 0] == Series(
        "g^1000000000000 (d^2 + g d^4 (g d^3)*)"
    )


def test_computed_floats_are_rounded_with_a_warning():
    with pytest.warns(pm.PetrimaxWarning, match="rounded at digit 12"):
        assert pm.transfer(two_loops(np.pi, 1, 0)).H[0, 0].r == (1, Fraction("3.14159265359"))


def test_the_impulse_response_in_words():
    text = pm.transfer(pm.from_series("γ(δ² ⊕ γδ³ ⊕ γ³δ⁹(γ²δ⁷)*)", unit="day")).summary()
    assert (
        "The first output does not wait for this input, and the next comes after 2 days. The "
        "transient has 3 outputs, at 2, 3 and 3. From output 5 on, which comes after 9 days, there "
        "are 2 every 7 days."
    ) in text


@pytest.mark.parametrize(
    ("place", "cause"),
    [({"produce": 2}, "weighted"), ({"max_time": 9}, "max_time"), ({"uses": "crane"}, "resources")],
)
def test_nets_with_no_transfer_function_are_refused(place, cause):
    net = pm.example("tanker_loop")
    net.add_place("arrive", "paid", **place)
    with pytest.raises(pm.InputError, match=cause):
        pm.transfer(net)


def test_a_deadlock_and_a_series_that_no_net_gives():
    net = pm.example("tanker_loop")
    net.set_place("return voyage", tokens=0)
    with pytest.raises(pm.DeadlockError):
        pm.transfer(net)
    for text in ("γ⁻¹δ", "δ^∞", "⊤"):
        with pytest.raises(pm.InputError, match="No net gives"):
            pm.from_series(text)


def test_the_command(cli, nets, tmp_path):
    loop = nets / "tanker_loop.toml"
    H = cli("transfer", loop, "--json").json["H"]
    assert H == {"fuel on sale": {"fuel ready": {"p": [], "q": [[0, 5]], "r": [2, 7]}}}
    files = [tmp_path / f"h.{suffix}" for suffix in ("tex", "svg", "csv")]
    run = cli("transfer", loop, "--from", "arrive", "--to", "depart", *(f"-o{f}" for f in files))
    assert "H[depart, arrive] = γ²δ²(γ²δ⁷)*" in run.out
    assert r"\gamma^{2}\delta^{2}(\gamma^{2}\delta^{7})^{*}" in files[0].read_text()
    assert "arrive → depart" in files[1].read_text("utf-8")
    assert "depart,arrive,r,2,7" in files[2].read_text("utf-8")
