"""Searches and their proofs at the edges of 64, 128 and 256 bits, against fractions."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from petrimax.kernels.columns import capacity, column
from petrimax.kernels.cycle_ratio import earliest, solve, solve_again
from petrimax.kernels.cycle_times import cycle_time_vector
from petrimax.kernels.positive_circuit import longest_paths
from petrimax.kernels.ratio_proof import as_graph
from petrimax.kernels.scalars import entry
from petrimax.kernels.widths import WIDTHS, integers, packed

NODES = 4


def near(*powers, least=None):
    """Numbers within a few of these powers of two, or anywhere below the last."""
    size = st.builds(lambda e, off: 2**e + off, st.sampled_from(powers), st.integers(-3, 3))
    size |= st.integers(0, 2 ** powers[-1])
    if least is None:
        return st.builds(lambda x, sign: x * sign, size, st.sampled_from([1, 1, -1]))
    return size.map(lambda x: max(x, least))


def fitting(numbers):
    return numbers.map(lambda x: max(1 - 2**63, min(x, 2**63 - 1)))


NODE = st.integers(0, NODES - 1)
TICKS = fitting(near(0, 28, 30, 58, 59, 60, 61, 62, 63))
TOKENS = fitting(near(0, 1, 30, 32, 59, 60, 62, 63, least=1))
ARCS = st.lists(st.tuples(NODE, NODE, TICKS, TOKENS), min_size=1, max_size=7)


def graph_of(arcs, n=NODES):
    source, target, ticks, tokens = (np.array(each, np.int64) for each in zip(*arcs, strict=True))
    return as_graph(n, source, target, ticks, tokens, (ticks, 1))


def best_ratio(arcs):
    ratios = []
    for length in range(1, NODES + 1):
        for nodes in permutations(range(NODES), length):
            steps = zip(nodes, nodes[1:] + nodes[:1], strict=True)
            for circuit in product(*([a for a in arcs if a[:2] == step] for step in steps)):
                ratios.append(Fraction(sum(a[2] for a in circuit), sum(a[3] for a in circuit)))
    return max(ratios, default=None)


@pytest.fixture(params=["never", "always"], ids=["python", "compiled"])
def either_form(request, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", request.param)


def test_ratios_schedules_and_changes_are_exact(either_form):
    widths = set()

    @settings(max_examples=80, derandomize=True, deadline=None, database=None)
    @given(ARCS, TICKS)
    @example([(0, 1, 2**63 - 1, 2**63 - 1), (1, 0, 2**63 - 2, 2**62)], 1 - 2**63)
    def check(arcs, new_ticks):
        graph, ratio = graph_of(arcs), best_ratio(arcs)
        best, search = solve(graph)
        assert (best and best.exact) == ratio
        if best is None:
            return
        widths.add(search.width)
        p, q = ratio.as_integer_ratio()
        x = best.bound.value.tolist()
        slack = [x[v] - x[u] - q * ticks + p * tokens for u, v, ticks, tokens in arcs]
        assert best.slack().tolist() == slack and min(slack) == 0 and best.verify()
        assert cycle_time_vector(*graph).values.max() == float(ratio)
        least = [0] * NODES
        for u, v, ticks, tokens in arcs * NODES:
            least[v] = max(least[v], least[u] + q * ticks - p * tokens)
        assert earliest(graph, best).bound.value.tolist() == least
        arcs = [(*arcs[0][:2], new_ticks, arcs[0][3]), *arcs[1:]]
        again = solve_again(graph_of(arcs), search, None, [0])
        assert again.exact == best_ratio(arcs) and again.verify() and best.verify()

    check()
    assert widths == {64, 128, 256}


@pytest.mark.parametrize(("ticks", "tokens", "width"), [(30, 1, 64), (55, 1, 128), (62, 62, 256)])
def test_a_long_circuit_takes_the_width_that_it_needs(ticks, tokens, width, either_form):
    rng, ring = np.random.default_rng(0), np.arange(500)
    ticks, tokens = (rng.integers(1, 2**bits + 1, size=500).tolist() for bits in (ticks, tokens))
    best, search = solve(
        graph_of(list(zip(ring, np.roll(ring, 1), ticks, tokens, strict=True)), 500)
    )
    assert best.exact == Fraction(sum(ticks), sum(tokens)) and search.width == width
    assert best.verify() and best.critical_arcs().all()
    best.bound.numbers.reshape(500, -1)[7, width > 64 :][0] += 1  # the proof can fail
    assert not best.verify()


@entry
def _arithmetic(numbers, narrow):
    number = column(numbers, 0)
    a, b = number[0], number[1]
    number[2], number[3], number[4] = a // b, a - b + narrow, -abs(a) + 0 * capacity(number)
    number[5] = a // b * b * (1 if a < b else -1 if a > b else 0)
    return float(a)


@pytest.mark.parametrize("width", WIDTHS[1:3])
def test_compiled_arithmetic_agrees_with_python(width):
    powers = sorted({0, 31, 53, 62, 63, 64, 65, 124, width // 2, width - 4})

    @settings(max_examples=150, derandomize=True, deadline=None, database=None)
    @given(near(*powers), near(*powers, least=1), TICKS)
    def check(a, b, narrow):
        numbers = packed([a, b, 0, 0, 0, 0], width)
        assert _arithmetic.compiled(numbers, narrow) == pytest.approx(a, rel=1e-15)
        product = a // b * b * ((a < b) - (a > b))
        assert integers(numbers).tolist() == [a, b, a // b, a - b + narrow, -abs(a), product]

    check()


@pytest.mark.parametrize("bits", [57, 58, 121, 122, 249, 250])
def test_longest_paths_in_each_width(bits, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always" if bits == 121 else "never")
    tail, head, step = np.arange(4), np.roll(np.arange(4), -1), 2**bits - 1
    weight = np.array([step, step, -step, -step], object)
    assert longest_paths(4, tail, head, weight) == ([0, step, 2 * step, step], None)
    weight[3] += 1
    assert sorted(longest_paths(4, tail, head, weight)[1]) == [0, 1, 2, 3]
