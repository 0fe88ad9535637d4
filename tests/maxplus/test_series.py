"""Series against brute force on daters, which works from the terms as they were given."""

import json
import math
import pickle
import random
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.maxplus import Series, SeriesMatrix
from petrimax.maxplus.power_series import operations, polynomials, staircase

INF = math.inf
LOW, HIGH = -20, 900  # the events that brute force knows
CHECKED = range(LOW, 300)
E, EPSILON, TOP = Series("e"), Series(), Series("⊤")


def dater(p, q, r):
    times = np.full(HIGH - LOW, -INF)
    laps = [(0, 0)] + [(k * r[0], k * float(r[1])) for k in range(1, HIGH - LOW)]
    terms = [(n, float(t)) for n, t in p] + [(n + m, float(t) + s) for n, t in q for m, s in laps]
    terms += [(n, INF) for n, _ in q if r[0] == 0 and float(r[1]) > 0]
    for n, t in terms:
        if n < HIGH:
            times[n - LOW] = max(times[n - LOW], t)
    return np.maximum.accumulate(times)


def corners(times):
    return [(i + LOW, times[i]) for i in np.flatnonzero(times > np.append(-INF, times[:-1]))]


def shifted(times, by):
    """The dater ``by`` events later. Past the known events it is +inf, which bounds nothing."""
    return np.r_[np.full(HIGH * 2, -INF), times, np.full(HIGH * 2, INF)][HIGH * 2 + by :][
        : len(times)
    ]


def convolved(a, b):
    with np.errstate(invalid="ignore"):
        return np.fmax.reduce([np.full(len(a), -INF), *(shifted(b, -n) + t for n, t in corners(a))])


def divided(a, b):
    with np.errstate(invalid="ignore"):
        return np.fmin.reduce([np.full(len(a), INF), *(shifted(b, n) - t for n, t in corners(a))])


def starred(a):
    times = np.where(np.arange(LOW, HIGH) < 0, -INF, INF if a[-LOW] > 0 else 0)
    for i in range(1 - LOW, len(CHECKED)):
        times[i] = max(
            times[i - 1], np.fmax.reduce(a[1 - LOW : i + 1] + times[i - 1 : -LOW - 1 : -1])
        )
    return times


def agrees(series, times):
    return [series.dater(n) for n in CHECKED] == times[: len(CHECKED)].tolist()


def parts(rng, least=-3):
    def terms():
        times = [INF] + [t / 2 for t in range(-10, 50)]
        return [(rng.randint(least, 9), rng.choice(times)) for _ in range(rng.randint(0, 3))]

    return terms(), terms(), (rng.choice([0, *[1, 2, 3, 4, 6] * 3]), rng.randint(0, 9))


def is_canonical(series):
    """No shorter period and no shorter transient gives the same terms."""
    p, q, (events, time) = series.p, series.q, series.r
    terms = [*p, *((n + k * events, t + k * time) for k in range(3) for n, t in q)]
    steps = [(m - n, s - t) for (n, t), (m, s) in pairwise(terms)]
    tail = steps[len(p) :]
    shorter = any(tail[size:] == tail[:-size] for size in range(1, len(q)))
    sooner = p and q and steps[len(p) - 1] == steps[len(p) + len(q) - 1]
    return all(n > 0 and t > 0 for n, t in steps) and not shorter and not sooner


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("seed", range(4))
def test_every_operation_equals_brute_force(seed, monkeypatch):
    if seed % 2:  # the ways that only large series would take
        monkeypatch.setattr(polynomials, "_FEW_PAIRS", 0)
        monkeypatch.setattr(polynomials, "_MOST_CELLS", 20)
        monkeypatch.setattr(operations, "_MOST_COMPARED", 0)
    rng = random.Random(seed)
    for _ in range(20):
        given = parts(rng), parts(rng), parts(rng, least=0)
        (a, b, c), (x, y, z) = [Series(*one) for one in given], [dater(*one) for one in given]
        wanted = [
            (a, x),
            (a + b, np.maximum(x, y)),
            (a & b, np.minimum(x, y)),
            (a * b, convolved(x, y)),
            (c.star(), starred(z)),
            (a.causal(), np.where((np.arange(LOW, HIGH) >= 0) & (x >= 0), x, -INF)),
        ]
        if a.cycle_time > b.cycle_time:
            assert a.under(b) == EPSILON
        elif a:
            wanted.append((a.under(b), divided(x, y)))
        for index, (found, times) in enumerate(wanted):
            assert agrees(found, times) and is_canonical(found), (index, given)
        assert (a <= b) == (a + b == b) and a <= a + b and a & b <= b
        for t in (-2, 0, 7.25, 30):
            assert a.counter(t) == min((n for n, time in corners(x) if time >= t), default=INF)


def test_the_answers_of_minmaxgd(data):
    cases = json.loads((data / "series" / "cases.json").read_text())
    assert len(cases) > 100
    for case in cases:
        a, b = Series(**case["a"]), Series(**case.get("b", {}))
        found = {"sum": a + b, "product": a * b, "inf": a & b, "left_residual": a.under(b)}
        assert (a.star() if case["op"] == "star" else found[case["op"]]) == Series(
            **case["result"]
        ), case


some = st.one_of(
    st.integers(0, 10**6).map(lambda seed: Series(*parts(random.Random(seed), least=0))),
    st.sampled_from([E, EPSILON, TOP, Series("γ²δ^(1/3)")]),
)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(some, some, some)
def test_the_laws_of_the_dioid_and_of_residuation(a, b, c):
    assert a + b == b + a and (a + b) + c == a + (b + c) and a + a == a + EPSILON == a
    assert a * b == b * a and (a * b) * c == a * (b * c) and a * E == a and not a * EPSILON
    assert a * (b + c) == a * b + a * c and a & (b + c) == (a & b) + (a & c)
    assert a.star() == E + a * a.star() == a.star().star()
    assert (a + b).star() == a.star() * b.star()
    assert (a * c <= b) == (c <= a.under(b)) and a * a.under(b) <= b <= a.under(a * b)
    assert (a * b).under(c) == b.under(a.under(c)) and b / a == a.under(b)
    assert (a + b).under(c) == a.under(c) & b.under(c)
    assert a.under(b & c) == a.under(b) & a.under(c)
    assert Series(str(a)) == Series.parse(a.to_latex()) == pickle.loads(pickle.dumps(a)) == a


@pytest.mark.parametrize(
    "text",
    [
        "δ² ⊕ γδ⁵(γ²δ³)*",
        "d^2 + g d^5 (g^2 d^3)*",
        "g0.d2+(g1.d5).[g2.d3]*",
        "g^0d^2+ (g^1d^5)[g^2d^3]*",
        r"$\delta^{2} \oplus \gamma\delta^5 \left(\gamma^2 \delta^3\right)^{\ast}$",
        "eps + e delta^2 + gamma ⊗ (δ^2.5)² (γ^(2)δ^(6/2))^*",
    ],
)
def test_notations(text):
    series = Series.parse(text)
    assert (series.p, series.q, series.r) == (((0, 2),), ((1, 5),), (2, 3))
    assert str(series) == "δ² ⊕ γδ⁵(γ²δ³)*"


@pytest.mark.parametrize("text", ["", "g^2*d^3", "g^1.5", "(g", "g +", "3", "d^(1/0)", "(" * 999])
def test_bad_text_is_refused(text):
    with pytest.raises(pm.InputError):
        Series.parse(text)


@pytest.mark.parametrize("p", [(1, 2), [(1.5, 2)], [(1, math.nan)], [(1, 2, 3)], ["12"], 5])
def test_bad_terms_are_refused(p):
    with pytest.raises(pm.InputError, match="key 'p'"):
        Series(p)


def test_times_are_exact():
    tenth = Series([(1, 0.1)])
    assert (tenth**3).p == ((3, Fraction(3, 10)),)
    assert Series("(γδ^(1/3))*").dater(3 * 10**17) == 10**17
    assert Series([(2, INF), (0, 0.5)]).to_dict() == {
        "p": [[0, 0.5], [2, "inf"]],
        "q": [],
        "r": [0, 0],
    }


def test_stars_with_negative_powers_of_gamma():
    assert Series("γ⁻¹δ").star() == Series("γ⁻¹δ⁻¹ ⊕ γδ²").star() == TOP
    with pytest.raises(pm.NoAnswerError, match="no first term"):
        Series("γ⁻¹δ⁻¹ ⊕ γδ").star()


def test_only_a_long_answer_is_refused(monkeypatch):
    monkeypatch.setattr(staircase, "MOST_TERMS", 1000)
    assert str(Series("(γδ)* ⊕ δ^999999999")) == "δ⁹⁹⁹⁹⁹⁹⁹⁹⁹ ⊕ γ¹⁰⁰⁰⁰⁰⁰⁰⁰⁰δ¹⁰⁰⁰⁰⁰⁰⁰⁰⁰(γδ)*"
    assert Series("(γ²δ^10.000001)* ⊕ (γ²δ^10)*") == Series("(γ²δ^10.000001)*")
    with pytest.raises(pm.InputError, match="transient lasts 5,000,000 events"):
        Series("(γδ^1.000001)* ⊕ δ⁵(γδ)*")


def random_matrix(rng, rows, columns):
    def entry():
        terms = [(rng.randint(1, 4), rng.randint(0, 9)) for _ in range(rng.randint(0, 2))]
        return Series(terms[:1], terms[1:], (rng.randint(1, 3), rng.randint(0, 6)))

    return SeriesMatrix([[entry() for _ in range(columns)] for _ in range(rows)])


def test_matrices_obey_their_definitions():
    rng = random.Random(0)
    for _ in range(10):
        A, B, C = random_matrix(rng, 3, 3), random_matrix(rng, 3, 2), random_matrix(rng, 3, 2)
        assert (A @ B)[2, 1] == A[2, 0] * B[0, 1] + A[2, 1] * B[1, 1] + A[2, 2] * B[2, 1]
        assert A @ (B + C) == A * B + A * C and B & C <= B
        reached = B
        for _ in range(8):  # each entry of A takes an event, so this settles the first eight
            reached = B + A @ reached
        exact = A.star() @ B
        assert all(exact[i, 0].dater(8) == reached[i, 0].dater(8) for i in range(3))
        X = A.under(exact)
        assert exact >= A @ X and A @ A.under(A @ B) == A @ B and A.under(A @ B) >= B
        assert (A @ B) / B >= A and ((A @ B) / B) @ B == A @ B


def test_matrices_keep_labels_and_refuse_wrong_shapes():
    H = SeriesMatrix([["δ", None]], rows=["out"], columns=["a", "b"])
    assert repr(Series("γ") * H) == "[out, a]  γδ" and H.under(H).rows == ("a", "b")
    assert H.to_dict()["out"]["b"] == {"p": [], "q": [], "r": [0, 0]}
    for wrong in (H.star, lambda: H @ H, lambda: H + H.T, lambda: SeriesMatrix([[1]])):
        with pytest.raises(pm.InputError):
            wrong()
