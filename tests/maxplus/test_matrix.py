import copy
import os
import pickle
import subprocess
import sys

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


def test_operators_are_those_of_a_textbook():
    A = mp.Matrix([[3, 7], [2, 4]], rows=["north", "south"])
    square, cube = [[9, 11], [6, 9]], [[13, 16], [11, 13]]
    for found in (A**2, A.dot(A), np.dot(A, A), np.linalg.matrix_power(A, 2)):
        assert (found.tolist(), found.rows) == (square, A.rows)
    assert np.linalg.multi_dot([A, A, A]).tolist() == cube
    assert (A**0).tolist() == [[0, E], [E, 0]]
    assert A.dot([0, 0]).tolist() == [7, 4]
    other = [[5, None], ["e", 9]]
    assert (A | other).tolist() == (other | A).tolist() == [[5, 7], [2, 9]]
    assert (A * 2 + 1).tolist() == [[7, 15], [5, 9]]
    assert (A.astype(bool) | False).all()
    A **= 2
    A |= [[10, E], [E, E]]
    assert (A.tolist(), A.rows) == ([[10, 11], [6, 9]], ("north", "south"))


@pytest.mark.parametrize(
    "ordinary",
    [np.inner, np.kron, np.outer, np.tensordot, np.vdot, lambda a, b: np.einsum("ij,jk", a, b)],
)
def test_ordinary_products_are_refused(A, ordinary):
    with pytest.raises(pm.InputError, match="ordinary product"):
        ordinary(A, A)


@pytest.mark.parametrize("k", [-1, 0.5, np.ones((2, 2))])
def test_a_power_needs_a_count(A, k):
    with pytest.raises(pm.InputError, match="max-plus power"):
        A**k


def test_a_notebook_gets_a_formula_if_it_can_set_one(A):
    assert A.to_latex() in A._repr_latex_() and A._repr_html_() is None
    for table in (mp.Matrix([[1]], rows=["a_b"]), mp.Matrix(np.zeros((40, 40)))):
        assert table._repr_latex_() is None and "<table" in table._repr_html_()


def test_masked_entries_are_no_arcs():
    hidden = np.ma.masked_equal([[3, 7], [2, 99]], 99)
    for given in (hidden, list(hidden), [[3, 7], [2, np.ma.masked]], hidden.astype(np.float32)):
        assert mp.eigenvalue(given) == 4.5
        assert mp.Matrix(given).tolist() == [[3, 7], [2, E]]
    assert mp.minplus.eigenvalue(np.ma.masked_equal([[9, 7], [2, 0]], 0)) == 4.5


@pytest.mark.parametrize("factor", [1 / 3, 1 / 7, 0.1, np.pi])
def test_scaling_changes_no_transient(factor):
    random = np.random.default_rng(0)
    for _ in range(40):
        whole = -random.integers(0, 6, (3, 3)).astype(float)
        whole[0, 0] = 0
        assert mp.transient(whole * factor) == mp.transient(whole / (1 / factor))
        assert mp.transient(whole * factor) == mp.transient(whole)


def test_analyze_takes_a_matrix():
    result = pm.analyze(mp.Matrix([[3, 7], [2, 4]], rows=["north", "south"]))
    assert (result.cycle_time, set(result.critical_circuit.transitions)) == (
        4.5,
        {"north", "south"},
    )
    assert pm.analyze(np.ma.masked_equal([[3, 7], [2, 99]], 99)).cycle_time == 4.5


def test_a_product_works_with_numba_switched_off():
    program = (
        "import numpy as np; from petrimax import maxplus as mp; "
        "A = np.arange(1600.0).reshape(40, 40) % 7; "
        "assert (mp.matmul(A, A) == (A[:, :, None] + A).max(axis=1)).all()"
    )
    switches = {"NUMBA_DISABLE_JIT": "1", "PETRIMAX_COMPILE": "always"}
    subprocess.run([sys.executable, "-c", program], env=os.environ | switches, check=True)
