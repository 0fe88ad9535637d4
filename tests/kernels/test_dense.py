import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

from petrimax.kernels import dense


@pytest.fixture(params=["always", "never"], autouse=True)
def both_forms(request, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", request.param)


def by_definition(left, right):
    result = np.full((len(left), right.shape[1]), -np.inf)
    for k in range(len(right)):
        rows, columns = left[:, k] > -np.inf, right[k] > -np.inf
        cells = np.ix_(rows, columns)
        result[cells] = np.maximum(result[cells], left[rows, k, None] + right[k, columns])
    return result


def random_matrix(random, shape, missing=0.5):
    return np.where(random.random(shape) < missing, -np.inf, random.normal(size=shape))


# Shapes below, at and across the edges of a tile and of each block.
@pytest.mark.parametrize(
    "shape",
    [(0, 3, 2), (2, 0, 3), (1, 900, 40), (5, 700, 3), (6, 256, 32), (7, 257, 17), (199, 30, 33),
     (7, 9, 1027), (13, 520, 47)],
)  # fmt: skip
def test_product_has_the_bits_of_the_definition(shape):
    random = np.random.default_rng(sum(shape))
    left, right = random_matrix(random, shape[:2]), random_matrix(random, shape[1:])
    assert np.array_equal(dense.product(left, right), by_definition(left, right))


def test_epsilon_absorbs_infinity():
    random = np.random.default_rng(1)
    left, right = random_matrix(random, (40, 30), 0.8), random_matrix(random, (30, 50), 0.8)
    left[3, :5], right[:4, 7] = np.inf, np.inf
    expected = by_definition(left, right)
    assert np.isposinf(expected).any() and np.isneginf(expected[3]).any()
    assert np.array_equal(dense.product(left, right), expected)


def test_strided_and_read_only_factors():
    whole = random_matrix(np.random.default_rng(2), (80, 80))
    whole.flags.writeable = False
    for left, right in ((whole[::2].T, whole[::-2]), (whole, whole)):
        assert np.array_equal(dense.product(left, right), by_definition(left, right))


@pytest.mark.parametrize("threads", [1, 3])
def test_bands_of_rows_cover_the_product(monkeypatch, threads):

    monkeypatch.setattr(dense, "usable_threads", lambda: threads)
    monkeypatch.setattr(dense, "_WORTH_A_THREAD", 1000)
    monkeypatch.setattr(dense, "_WORK_BETWEEN_INTERRUPTS", 20_000)
    matrix = random_matrix(np.random.default_rng(3), (53, 53))
    assert np.array_equal(dense.product(matrix, matrix), by_definition(matrix, matrix))


@pytest.mark.parametrize("size", [1, 48, 49, 100, 270])
def test_closure_agrees_with_scipy(size):
    random = np.random.default_rng(size)
    potential = random.integers(0, 50, size)
    matrix = potential[:, None] - potential - random.integers(0, 20, (size, size)).astype(float)
    matrix[random.random((size, size)) > 3 / size] = -np.inf
    expected = -floyd_warshall(csgraph_from_dense(-matrix, null_value=np.inf))
    assert np.array_equal(dense.closure(matrix), expected)


@pytest.mark.parametrize("size", [3, 100, 270])
def test_closure_sees_a_positive_circuit_through_all_blocks(size):
    ring = np.random.default_rng(size).permutation(size)
    matrix = np.full((size, size), -np.inf)
    matrix[ring, np.roll(ring, 1)] = -1
    matrix[ring[1], ring[0]] = size - 1
    assert dense.closure(matrix) is not None
    matrix[ring[1], ring[0]] += 1
    assert dense.closure(matrix) is None
