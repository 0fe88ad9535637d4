import numpy as np
import pytest
from scipy import sparse

import petrimax as pm
from petrimax import maxplus as mp
from petrimax.maxplus import sparse as stored

E = -np.inf


def as_sparse(dense, form=sparse.csr_array):
    where = np.nonzero(dense > E)
    return form(sparse.coo_array((dense[where], where), shape=dense.shape))


def as_dense(matrix):
    cells, dense = matrix.tocoo(), np.full(matrix.shape, E)
    dense[cells.row, cells.col] = cells.data
    return dense


def random_matrix(random, rows, columns):
    entries = random.integers(-3, 4, (rows, columns)) / 2
    return np.where(random.random((rows, columns)) < 0.35, entries, E)


def by_definition(A, B):
    return (A[:, :, None] + B).max(axis=1)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.coo_matrix, sparse.csc_array])
def test_products_equal_their_definition(form, monkeypatch):
    monkeypatch.setattr(stored, "_SUMS_AT_A_TIME", 3)
    random = np.random.default_rng(0)
    for _ in range(25):
        A, B, C = random_matrix(random, 4, 5), *(random_matrix(random, 5, 5) for _ in range(2))
        a, b, c = (as_sparse(matrix, form) for matrix in (A, B, C))
        wanted = by_definition(A, B)
        for found in (as_dense(mp.matmul(a, b)), mp.matmul(a, B), mp.matmul(A, b)):
            assert (found == wanted).all()
        assert (mp.matmul(a, B[:, 0]) == wanted[:, 0]).all()
        assert (mp.matmul(A[0], b) == wanted[0]).all()
        assert (as_dense(mp.add(b, c)) == np.maximum(B, C)).all()
        assert (as_dense(mp.power(b, 3)) == by_definition(B, by_definition(B, B))).all()
        assert (mp.left_residual(b, C) == mp.left_residual(B, C)).all()
        assert (mp.right_residual(C, b) == mp.right_residual(C, B)).all()


@pytest.mark.parametrize("factor", [1, 0.1, np.pi])
def test_the_spectrum_and_the_star_equal_the_dense_ones(factor):
    random = np.random.default_rng(1)
    for _ in range(25):
        A, b = random_matrix(random, 6, 6) * factor, random_matrix(random, 6, 2)
        a = as_sparse(A)
        for function in (mp.eigenvalue, mp.eigenvalues, mp.cycle_times, mp.cyclicity):
            assert np.array_equal(function(a), function(A))
        for value in mp.eigenvalues(A):
            assert np.allclose(mp.eigenvectors(a, value=value), mp.eigenvectors(A, value=value))
        A -= max(mp.eigenvalue(A), 0)
        x = b
        for _ in range(6):
            x = np.maximum(x, by_definition(A, x))
        assert np.allclose(mp.star(as_sparse(A), b), x) and np.allclose(mp.star(A, b), x)
        assert np.allclose(mp.star(as_sparse(A), b[:, 0]), x[:, 0])


def test_only_dense_output_has_a_limit():
    n = 6_000
    net = pm.EventGraph.from_arrays(
        np.arange(n), np.roll(np.arange(n), -1), 0.1, [1] + [0] * (n - 1)
    )
    A = pm.to_implicit(net).sparse()["A"]
    start = np.where(np.arange(n) == 1, 0, E)
    assert mp.star(A[0], mp.matmul(A[1], mp.star(A[0], start)))[1] == 600
    ring = mp.add(A[0], A[1])
    assert mp.eigenvalue(ring) == 0.1 and mp.cyclicity(ring) == n
    with pytest.raises(mp.DivergenceError):
        mp.star(ring, start)
    with pytest.raises(pm.InputError, match="6,000 × 6,000"):
        mp.star(A[0])


def test_stored_zeros_count_and_repeats_do_not_add_up():
    assert mp.eigenvalue(sparse.coo_array(([0.0], ([0], [0])))) == 0
    assert mp.eigenvalue(sparse.coo_array(([2, 3], ([0, 0], [0, 0])))) == 3
    with pytest.raises(pm.InputError, match=r"A\[0, 0\] is nan"):
        mp.eigenvalue(sparse.csr_array([[np.nan]]))
