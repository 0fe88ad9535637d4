"""Graphs too large to list their circuits, against Karp's recurrence and a linear programme."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from petrimax.kernels import circuit_notes, searcher
from petrimax.kernels.cycle_ratio import (
    TokenFreeCircuit,
    earliest,
    max_cycle_ratio,
    solve,
    solve_again,
)
from petrimax.kernels.cycle_times import cycle_time_vector
from petrimax.kernels.ratio_proof import as_graph


def karp(n, source, target, time):
    longest = np.full((n + 1, n), -np.inf)
    longest[0] = 0
    for k in range(n):
        np.maximum.at(longest[k + 1], target, longest[k][source] + time)
    ends = np.isfinite(longest[n])
    means = (longest[n, ends] - longest[:n, ends]) / (n - np.arange(n))[:, None]
    return means.min(axis=0).max()


def least_period(n, source, target, time, tokens):
    rows = np.tile(np.arange(len(source)), 3)
    columns = np.concatenate([source, target, np.full(len(source), n)])
    entries = np.concatenate([np.ones(len(source)), -np.ones(len(source)), -tokens])
    matrix = coo_array((entries, (rows, columns)), shape=(len(source), n + 1))
    return linprog(np.arange(n + 1) == n, matrix, -time, bounds=(None, None)).fun


def shapes(rng, n=300):
    """Random, banded, and a chain of small components."""
    source = rng.integers(n, size=3 * n)
    yield n, source, rng.integers(n, size=3 * n)
    yield n, source, (source + rng.integers(-2, 6, size=3 * n)) % n
    layer = np.minimum(source // 10 + (rng.random(3 * n) < 0.3), n // 10 - 1)
    yield n, source, 10 * layer + rng.integers(10, size=3 * n)


@pytest.mark.parametrize("form", ["never", "always"])
@pytest.mark.parametrize("seed", range(4))
def test_medium_graphs(seed, form, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", form)
    if seed >= 2:
        monkeypatch.setattr(searcher, "_NODE_STEPS", 10**9)  # pause at every chance
    rng = np.random.default_rng(seed)
    for n, source, target in shapes(rng):
        ticks = rng.integers(-1000, 1000, size=len(source)) - 1000 * (seed % 2)
        mean = max_cycle_ratio(n, source, target, ticks / 1, grid=(ticks, 1))
        assert mean.value == pytest.approx(karp(n, source, target, ticks), rel=1e-12)
        assert mean.verify()
        tokens = rng.integers(0, 3, size=len(source)) + (target <= source)
        for time, grid in ((ticks / 10, (ticks, 10)), (ticks / 7, None)):
            ratio = max_cycle_ratio(n, source, target, time, tokens, grid)
            assert ratio.value == pytest.approx(least_period(n, source, target, time, tokens))
            assert ratio.verify()
            paces = cycle_time_vector(n, source, target, time, tokens, grid).values
            assert paces.max() == pytest.approx(ratio.value, rel=1e-9)


def chain(rng, unit, pairs=60):
    """Circuits of two nodes in shuffled order, joined by heavy arcs; also each circuit's ratio."""
    left, right = rng.permutation(2 * pairs).reshape(2, pairs)
    source = np.concatenate([left, right, right[:-1]])
    target = np.concatenate([right, left, left[1:]])
    ticks = rng.integers(unit, size=len(source))
    ticks[2 * pairs :] += 100 * unit
    tokens = rng.integers(1, 5, size=len(source))
    time, held = (column[:pairs] + column[pairs : 2 * pairs] for column in (ticks, tokens))
    ratios = list(map(Fraction, time.tolist(), held.tolist()))
    return as_graph(2 * pairs, source, target, ticks, tokens, (ticks, 1)), ratios


@pytest.mark.parametrize("form", ["never", "always"])
@pytest.mark.parametrize("unit", [1000, 10**15], ids=["small", "overflowing"])
def test_chain_of_small_components(unit, form, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", form)
    graph, ratios = chain(np.random.default_rng(0), unit)
    best, search = solve(graph)
    assert best.exact == max(ratios) and best.verify()
    assert search.arcs.levels == len(ratios) or unit > 1000

    columns = graph.source, graph.target, graph.grid[0], graph.tokens
    arcs, (p, q) = np.column_stack(columns).tolist(), max(ratios).as_integer_ratio()
    least = [0] * graph.n
    for _ in range(graph.n):
        for u, v, ticks, tokens in arcs:
            least[v] = max(least[v], least[u] + q * ticks - p * tokens)
    assert earliest(graph, best).bound.value.tolist() == least

    rough = solve(graph._replace(time=graph.time / 7, grid=None))[0]
    assert rough.value == pytest.approx(max(ratios) / 7, rel=1e-9) and rough.verify()


@pytest.mark.parametrize("form", ["never", "always"])
def test_each_best_circuit_in_turn_gives_way_to_the_next(form, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", form)
    graph, ratios = chain(np.random.default_rng(1), 1000)
    best, search = solve(graph)
    for ratio in sorted(ratios, reverse=True)[1:20]:
        ticks = graph.grid[0].copy()
        ticks[best.circuit] = 0
        graph, earlier = graph._replace(time=ticks / 1, grid=(ticks, 1)), best
        best = solve_again(graph, search, None, best.circuit.tolist())
        assert best.exact == ratio and best.verify() and earlier.verify()


def test_long_circuit_whose_sum_overflows():
    ring = np.arange(3000)
    ticks = 10**17 + np.random.default_rng(0).integers(10**16, size=3000)
    ratio = max_cycle_ratio(3000, ring, np.roll(ring, 1), ticks / 1, ring % 7, (ticks, 1))
    assert ratio.exact == Fraction(sum(ticks.tolist()), sum((ring % 7).tolist()))
    assert ratio.verify()


@pytest.mark.parametrize("find", [max_cycle_ratio, cycle_time_vector])
def test_token_free_circuit_is_given_in_order(find):
    source, target = np.array([0, 3, 1, 2]), np.array([1, 1, 2, 3])
    with pytest.raises(TokenFreeCircuit) as caught:
        find(4, source, target, np.ones(4), np.zeros(4, int))
    assert caught.value.arcs.tolist() == [2, 3, 1]


def test_ratios_compare_as_fractions_do():
    rng = np.random.default_rng(0)
    for size in (4, 50, 2**60):
        for a, b, c, d in rng.integers([-size, 1, -size, 1], size, (500, 4)).tolist():
            assert circuit_notes.beats(a, b, c, d) == (Fraction(a, b) > Fraction(c, d))
