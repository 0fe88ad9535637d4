import copy
import pickle

import numpy as np
import pytest

import petrimax as pm
from petrimax import maxplus as mp

E = -np.inf


@pytest.fixture
def A():
    return mp.Matrix([[0, None], [1592.63, -1 / 3]], rows=["mill", "kiln"])


def test_prints_with_epsilon_and_labels(A):
    assert str(A).splitlines() == [
        "         mill       kiln",
        "mill        0          ε",
        "kiln  1592.63  -0.333333",
    ]
    assert str(mp.Matrix([[0.1 + 0.2, np.inf, -0.0, 1.00001]])) == "0.3  ∞  0  1.00001"


def test_a_wide_matrix_goes_on_below_and_a_large_one_is_cut():
    names = [f"a long name {i}" for i in range(12)]
    text = str(mp.Matrix(np.zeros((12, 12)), rows=names))
    assert max(map(len, text.splitlines())) <= 100 and text.count("a long name 11") == 4
    large = str(mp.Matrix(np.zeros((500, 400))))
    assert len(large.splitlines()) < 20 and "500 × 400, shown in part" in large


def test_works_as_a_numpy_array(A):
    assert type(np.asarray(A)) is type(A[0]) is type(A.max(axis=1)) is np.ndarray
    assert A[1, 0] == A["kiln", "mill"] == A["kiln"][0] == 1592.63
    assert A[:, "kiln"].tolist() == [E, -1 / 3]
    assert np.isneginf(A).sum() == 1
    assert (A + np.array([1, 2])).max(axis=1).tolist() == [1, 1593.63]
    np.testing.assert_allclose(A, [[0, E], [1592.63, -1 / 3]])
    A["mill", "kiln"] = 4
    A += 1
    assert A[0, 1] == 5 and A.rows == ("mill", "kiln")
    with pytest.raises(pm.InputError, match="Did you mean 'kiln'"):
        A["kilm"]


def test_the_at_sign_is_the_max_plus_product(A):
    assert (A @ [0, 0]).tolist() == [0, 1592.63]
    assert (np.zeros(2) @ A).tolist() == [1592.63, -1 / 3]


def test_labels_follow_the_algebra(A):
    B = mp.Matrix([[1], [2]], rows=A.rows, columns=["cane"])
    same = [A + 3, A.copy(), copy.deepcopy(A), pickle.loads(pickle.dumps(A)), mp.star(A)]
    for result in (*same, mp.power(A, 2), mp.add(np.zeros((2, 2)), A), mp.minplus.power(A, 2)):
        assert result.rows == result.columns == A.rows
    for result in (A @ B, mp.left_residual(A, B), mp.right_residual(B.T, A).T):
        assert (result.rows, result.columns) == (A.rows, ("cane",))
    assert mp.eigenvectors(A).rows == A.rows
    assert mp.critical_graph(A).nodes == ("mill",)


def test_rearranged_entries_lose_their_labels(A):
    for moved in (np.flip(A), np.roll(A, 1, 0), np.sort(A), A.reshape(1, 4), A.ravel(), A[::-1]):
        assert "mill" not in str(moved)


def test_the_same_labels_in_another_order_are_refused(A):
    turned = mp.Matrix(A, rows=["kiln", "mill"])
    for operation in (mp.matmul, mp.add, mp.left_residual, mp.right_residual):
        with pytest.raises(pm.InputError, match="different orders"):
            operation(A, turned)


@pytest.mark.parametrize(("rows", "message"), [(["a"], "needs 2"), (["a", "a"], "twice")])
def test_bad_labels(rows, message):
    with pytest.raises(pm.InputError, match=message):
        mp.Matrix(np.zeros((2, 2)), rows=rows)


def test_names_stay_text_in_latex_and_html():
    matrix = mp.Matrix([[1e-20]], rows=["<b>&"], columns=[r"\input{x}_$%"])
    latex = matrix.to_latex()
    assert r"\text{\textbackslash{}input\{x\}\_\$\%}" in latex
    assert r"\text{\textless{}b\textgreater{}\&} & 1 \cdot 10^{-20}" in latex
    assert "&lt;b&gt;&amp;" in matrix._repr_html_() and "<b>" not in matrix._repr_html_()
