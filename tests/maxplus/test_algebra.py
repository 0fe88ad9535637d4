"""The algebra against its definitions, worked in fractions."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax import maxplus as mp

E = -math.inf
TENTHS = st.integers(-30, 30).map(lambda tenths: Fraction(tenths, 10))
# Few distinct values make ties, and so several critical circuits.
ENTRIES = [TENTHS | st.just(E), st.sampled_from([E, E, Fraction(0), Fraction(1, 10)])]


def matrices(rows, columns, entries):
    row = st.lists(entries, min_size=columns, max_size=columns)
    return st.lists(row, min_size=rows, max_size=rows)


SQUARES = st.tuples(st.integers(1, 5), st.sampled_from(ENTRIES)).flatmap(
    lambda drawn: matrices(drawn[0], *drawn)
)


def floats(matrix):
    return np.array(matrix, float)


def times(left, right):
    return [
        [
            max(a + b for a, b in zip(row, column, strict=True))
            for column in zip(*right, strict=True)
        ]
        for row in left
    ]


def powers(matrix, count):
    size = range(len(matrix))
    found = [[[0 if i == j else E for j in size] for i in size]]
    for _ in range(count):
        found.append(times(found[-1], matrix))
    return found


def shifted(matrix, amount):
    return [[entry + amount for entry in row] for row in matrix]


def graph(matrix):
    arcs = nx.DiGraph((j, i) for i, row in enumerate(matrix) for j, a in enumerate(row) if a > E)
    arcs.add_nodes_from(range(len(matrix)))
    return arcs


def weight(matrix, circuit):
    return sum(matrix[i][j] for j, i in nx.utils.pairwise(circuit, cyclic=True))


def means(matrix):
    return {tuple(c): weight(matrix, c) / len(c) for c in nx.simple_cycles(graph(matrix))}


@given(SQUARES, st.integers(0, 9))
def test_power_is_the_repeated_product(matrix, k):
    assert np.array_equal(mp.power(floats(matrix), k), floats(powers(matrix, k)[k]))


def test_vectors_multiply_as_in_numpy():
    A = [[1, E, 3], [0, 2, E]]
    assert mp.matmul(A, [0, 5, 1]).tolist() == [4, 7]
    assert mp.matmul([0, 5], A).tolist() == [5, 7, 3]
    assert mp.matmul([1, 2], [5, 1]) == 6
    assert mp.matmul(mp.identity(2), A).tolist() == A


@given(SQUARES, st.sampled_from([0, 1, 3]))
def test_star_is_the_sum_of_powers_or_names_a_positive_circuit(matrix, lowered):
    matrix = shifted(matrix, -lowered)
    if max(means(matrix).values(), default=0) > 0:
        for closure in (mp.star, mp.plus):
            with pytest.raises(mp.DivergenceError) as caught:
                closure(floats(matrix))
            assert caught.value.weight == float(weight(matrix, caught.value.circuit)) > 0
    else:
        series = floats(powers(matrix, len(matrix)))
        assert np.array_equal(mp.star(floats(matrix)), series.max(axis=0))
        assert np.array_equal(mp.plus(floats(matrix)), series[1:].max(axis=0))


def ring(*weights):
    matrix = np.full((len(weights), len(weights)), E)
    matrix[np.roll(np.arange(len(weights)), -1), np.arange(len(weights))] = weights
    return matrix


@pytest.mark.parametrize("weights", [(0.1, 0.7, -0.8), (0.1, 0.2, -0.3), (-0.1, -0.7, 0.8)])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_circuit_of_decimals_has_weight_zero(weights, dtype):
    matrix = ring(*weights).astype(dtype)
    assert mp.plus(matrix).diagonal().tolist() == [0, 0, 0]
    assert mp.eigenvalue(matrix) == 0


@pytest.mark.parametrize("weights", [(0.1, 0.7, -0.799999999999), (1e18, 1, -1e18), (1e-12,)])
def test_a_barely_positive_circuit_diverges(weights):
    with pytest.raises(mp.DivergenceError):
        mp.star(ring(*weights))


def test_a_positive_circuit_is_not_lost_among_huge_or_irrational_entries():
    with pytest.raises(mp.DivergenceError, match="weighs 1,"):
        mp.star([[1, -1e30], [-1e30, -math.pi]])


def test_divergence_speaks_in_labels():
    matrix = mp.Matrix([[E, 2], [5, E]], rows=["depart", "arrive"])
    with pytest.raises(pm.NoAnswerError, match="depart → arrive → depart weighs 7"):
        mp.star(matrix)


def test_rounding_does_not_grow_when_every_circuit_is_critical():
    v = np.random.default_rng(0).random(120) * 1000
    matrix = v[:, None] - v + math.pi
    assert np.allclose(mp.star(matrix - mp.eigenvalue(matrix)), v[:, None] - v, 0, 1e-9)
    assert np.allclose(mp.eigenvectors(matrix), (v - v.min())[:, None], 0, 1e-9)
    assert (mp.cyclicity(matrix), mp.transient(matrix)) == (1, 1)


EXTENDED = st.sampled_from([E, math.inf, -2.0, 0.0, 1.0, 3.0])


@given(matrices(3, 2, EXTENDED), matrices(3, 2, EXTENDED))
def test_residuals_are_the_greatest_subsolutions(A, B):
    def fits(a, x, b):
        return E in (a, x) or a + x <= b

    candidates = [E, *range(-6, 7), math.inf]
    expected = [
        [max(x for x in candidates if all(fits(A[i][k], x, B[i][j]) for i in range(3)))
         for j in range(2)]
        for k in range(2)
    ]  # fmt: skip
    assert mp.left_residual(A, B).tolist() == expected
    assert mp.right_residual(np.transpose(B), np.transpose(A)).T.tolist() == expected
    assert (mp.matmul(A, expected) <= B).all()


@settings(max_examples=150)
@given(SQUARES)
def test_spectrum_agrees_with_all_circuits(matrix):
    A, arcs, found = floats(matrix), graph(matrix), means(matrix)
    best = max(found.values(), default=E)
    assert mp.eigenvalue(A) == float(best)

    def greatest(nodes):
        return float(max((m for c, m in found.items() if c[0] in nodes), default=E))

    assert mp.cycle_times(A).tolist() == [
        greatest(nx.ancestors(arcs, i) | {i}) for i in range(len(A))
    ]
    critical = nx.DiGraph()
    for circuit in (c for c, mean in found.items() if mean == best):
        nx.add_cycle(critical, circuit)
    components = sorted(tuple(sorted(c)) for c in nx.strongly_connected_components(critical))
    expected = mp.CriticalGraph(
        tuple(sorted(critical)), tuple(sorted(critical.edges)), tuple(components)
    )
    assert mp.critical_graph(A) == expected
    if found:
        vectors = mp.eigenvectors(A)
        assert len({tuple(column) for column in vectors.T}) == len(components)

    values = mp.eigenvalues(A).tolist()
    assert values == sorted({greatest(nx.descendants(arcs, i) | {i}) for i in arcs}, reverse=True)
    for value in values:
        vectors = mp.eigenvectors(A, value=value)
        assert vectors.shape[1] and (np.where(vectors > E, vectors, 1).min(axis=0) == 0).all()
        assert np.allclose(times(A, vectors), vectors + value)


@settings(max_examples=100)
@given(SQUARES)
def test_powers_repeat_from_the_transient_with_the_cyclicity(matrix):
    A, found = floats(matrix), means(matrix)
    parts = nx.strongly_connected_components(graph(matrix))
    rates = {max((m for c, m in found.items() if c[0] in part), default=E) for part in parts} - {E}
    if len(rates) > 1:
        with pytest.raises(pm.NoAnswerError, match="never repeat"):
            mp.transient(A)
        return
    k, c = mp.transient(A), mp.cyclicity(A)
    series = powers(shifted(matrix, -max(rates, default=0)), k + c)
    assert series[k + c] == series[k]
    assert all(series[k + shorter] != series[k] for shorter in range(1, c))
    assert k == 0 or series[k - 1 + c] != series[k - 1]


def test_a_long_transient_and_a_cyclicity_of_several_components():
    assert mp.transient([[0, -1e9], [-1e9, -1]]) == 2 * 10**9
    matrix = np.full((5, 5), -9.0)
    matrix[:2, :2], matrix[2:, 2:] = ring(1, 1), ring(0, 1, 2)
    assert mp.cyclicity(matrix) == 6


@pytest.mark.parametrize("seed", range(10))
def test_irrational_entries_give_the_answers_of_their_whole_multiples(seed):
    whole = np.random.default_rng(seed).integers(-9, 9, (6, 6)).astype(float)
    scaled = whole * math.sqrt(2)
    assert mp.eigenvalue(scaled) == pytest.approx(mp.eigenvalue(whole) * math.sqrt(2))
    assert np.allclose(mp.eigenvectors(scaled), mp.eigenvectors(whole) * math.sqrt(2))
    assert mp.critical_graph(scaled) == mp.critical_graph(whole)
    assert mp.transient(scaled) == mp.transient(whole)


@pytest.mark.parametrize(
    ("matrix", "value", "vector"),
    [
        (
            [[7, E, 4, E, 7, E], [14, E, 11, 4, 14, E], [18, E, 15, 8, 18, E],
             [22, E, 19, 12, 22, E], [14, E, 11, E, 14, 7], [21, E, 18, E, 21, 14]],
            15, [0, 7, 11, 15, 7, 14],
        ),
        ([[10, 4], [14, 8]], 10, [0, 4]),
        ([[10, E, E, 4], [14, E, E, 8], [18, E, 10, 12], [22, E, 14, 16]], 16, [0, 4, 8, 12]),
        ([[1, E], [0, 2]], 2, [E, 0]),
    ],
)  # fmt: skip
def test_known_eigenvectors(matrix, value, vector):
    """The batch plant's modes (Al Bermanei, Böling and Högnäs, 2023), and a reducible matrix."""
    assert mp.eigenvalue(matrix) == value
    assert mp.eigenvectors(matrix).T.tolist() == [vector]


def test_a_number_that_is_no_eigenvalue():
    with pytest.raises(pm.NoAnswerError, match=r"1 is not an eigenvalue.*It has 2"):
        mp.eigenvectors([[1, E], [0, 2]], value=1)


@pytest.mark.parametrize("size", [0, 1, 3])
def test_matrices_with_no_arc(size):
    A = np.full((size, size), E)
    assert (mp.eigenvalue(A), mp.cyclicity(A), mp.transient(A)) == (E, 1, min(size, 1))
    assert mp.cycle_times(A).tolist() == [E] * size
    assert mp.eigenvalues(A).tolist() == [E][:size]
    assert mp.critical_graph(A).nodes == ()
    for result in (mp.star(A), mp.eigenvectors(A), mp.power(A, 0)):
        assert np.array_equal(result, mp.identity(size))
    assert np.array_equal(mp.plus(A), A)


def test_min_plus_gives_shortest_paths():
    random = np.random.default_rng(4)
    A = np.where(random.random((7, 7)) < 0.5, np.inf, random.integers(1, 9, (7, 7)))
    roads = nx.DiGraph((i, j, {"weight": a}) for (i, j), a in np.ndenumerate(A) if a < np.inf)
    assert np.array_equal(mp.minplus.star(A), nx.floyd_warshall_numpy(roads, range(7)))
    assert np.array_equal(mp.minplus.matmul(A, A), (A[:, :, None] + A).min(axis=1))
    assert mp.minplus.eigenvalue(A) == min(weight(A.T, c) / len(c) for c in nx.simple_cycles(roads))
    v = mp.minplus.eigenvectors(A)[:, 0]
    assert np.allclose((A + v).min(axis=1), v + mp.minplus.eigenvalue(A))
    with pytest.raises(mp.DivergenceError, match="weighs -1, which is less than 0"):
        mp.minplus.star([[np.inf, 2], [-3, np.inf]])


def test_arguments_are_left_alone():
    A = np.array([[-1.5, 0.25], [-2, E]])
    A.flags.writeable = False
    for result in (mp.star(A), mp.plus(A), mp.power(A, 1), mp.add(A, A), mp.eigenvectors(A)):
        assert not np.shares_memory(result, A)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mp.matmul([[1, 2]], [[1, 2]]), "1 × 2 and B is 1 × 2"),
        (lambda: mp.matmul([[1, math.nan]], [1, 2]), r"A\[0, 1\] is nan"),
        (lambda: mp.matmul([[1, 2], [3]], [1, 2]), "differ in length"),
        (lambda: mp.matmul(3, [[1]]), "must be a vector or a matrix"),
        (lambda: mp.add([[1]], [1]), "equal shapes"),
        (lambda: mp.star([[1, 2]]), "must be square"),
        (lambda: mp.star([["x"]]), "holds 'x'"),
        (lambda: mp.star([[1j]]), "real numbers"),
        (lambda: mp.eigenvalue([[math.inf]]), r"A\[0, 0\] is inf"),
        (lambda: mp.power([[1]], -1), "0 or more"),
        (lambda: mp.power([[1]], 1.5), "whole number"),
        (lambda: mp.left_residual([[1]], [1, 2]), "as many rows"),
        (lambda: mp.right_residual([[1]], [[1, 2]]), "as many columns"),
        (lambda: mp.minplus.star([[E]]), r"write \+inf"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(pm.InputError, match=message):
        call()
