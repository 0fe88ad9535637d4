import io
import random
import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import petrimax as pm
from petrimax import maxplus as mp
from petrimax.formats import matlab
from petrimax.formats.matrix_text import is_matrix

E = -np.inf
A = [[1.5, E], [0, -2]]


def matrix_of(net):
    return pm.to_state_space(net).A


def load_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    return pm.load(tmp_path / "a.csv", "matrix")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("1.5,-inf\n0,-2\n", "x1 x2"),
        ("1.5,\r\n0,-2", "x1 x2"),
        ("\ufeff1.5 , EPS\n\n0 , −2\n\n", "x1 x2"),
        ("1,5;ε\n0;-2\n", "x1 x2"),
        ('"1,5",-Inf\n0,-2\n', "x1 x2"),
        ("1.5\t\n0\t-2\n", "x1 x2"),
        ("# saved by numpy\n1.500e+00 -inf\n0.000e+00 -2.000e+00\n", "x1 x2"),
        ("  3/2    .\n    0   -2\n", "x1 x2"),
        ("Matrix A,\n,\n1.5,\n0,-2\n,\n,\n", "x1 x2"),
        ("sep=;\n1.5;eps\n0;-2\n", "x1 x2"),
        ("a,b\n1.5,\n0,-2\n", "a b"),
        ("a,1.5,\nb,0,-2\n", "a b"),
        (",a,b\na,1.5,\nb,0,-2\n", "a b"),
        ("Times in hours\n,a,b,\na,1.5,,\nb,0,-2,\n,,,\n", "a b"),
        ("state,b,a\na,eps,1.5\nb,-2,0\n", "a b"),
        ("     a   b\na  1.5   ε\nb    0  -2\n", "a b"),
        ("to \\ from,007,1e3\n007,1.5,\n1e3,0,-2\n", "007 1e3"),
        ("0,1\n1.5,-inf\n0,-2\n", "0 1"),
    ],
)
def test_matrices_as_people_save_them(tmp_path, text, names):
    matrix = matrix_of(load_text(tmp_path, text))
    assert (matrix.tolist(), matrix.rows) == (A, tuple(names.split()))
    assert is_matrix(text.lstrip("\ufeff").replace("\r", ""))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("7", [[7]]),
        (",1\n1,\n", [[E, 1], [1, E]]),
        (",\n1,2\n", [[E, E], [1, 2]]),
        ("1,2\n,\n", [[1, 2], [E, E]]),
        ("a,,\nb,1,2\n", [[E, E], [1, 2]]),
        (",a\na,\n", [[E]]),
    ],
)
def test_blanks_that_are_entries(tmp_path, text, expected):
    assert matrix_of(load_text(tmp_path, text, "utf-16")).tolist() == expected


def test_numbered_labels_under_an_empty_corner_are_announced(tmp_path):
    with pytest.warns(pm.PetrimaxWarning, match="read as labels"):
        assert matrix_of(load_text(tmp_path, ",0,1\n0,1.5,\n1,0,-2\n")).tolist() == A


@pytest.mark.parametrize(
    "text", ["from,to,time\n1,2,3\n2,1,4\n", "due,name\n3,a\n4,b\n", "hello", ""]
)
def test_tables_are_not_taken_for_matrices(text):
    assert not is_matrix(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("1,2\n3,4\n5,6\n", "3 × 2"),
        ("1,2\n3\n", "row 2: It has 1 cell"),
        ("1,2,3\n4,x,6\n7,8,9\n", "row 2, column 2: 'x'"),
        ("1,2\n#NAME?,4\n", "row 2, column 1"),
        ("1,nan\n3,4\n", "'nan' is not a valid entry"),
        ("1,2\ninf,4\n", "'inf' is not a valid entry"),
        ("1,2\n3,1e999\n", "1e100"),
        ("1;2\n3;1,234\n", "could mean"),
        (",a,b\na,1,2\nc,3,4\n", "'b' must label one row and one column"),
        ("a,a\n1,2\n3,4\n", "twice"),
        pytest.param("1," * 20_000, "may have 5,000", id="wide"),
        pytest.param("1\n" * 30_000, "may have 5,000", id="long"),
    ],
)
def test_bad_text(tmp_path, text, message):
    with pytest.raises(pm.InputError, match=rf"a\.csv.*{message}"):
        load_text(tmp_path, text)


@pytest.mark.parametrize(
    "names", [["=1+1", "Zürich, HB"], ["0", "1"], ["eps", "-inf"], ["to", "from"]]
)
@pytest.mark.parametrize(("file", "format"), [("a.csv", "matrix"), ("a.mat", None)])
def test_names_and_entries_read_back(tmp_path, names, file, format):
    entries = [[E, np.pi], [1e-30, E]]
    for thing in (
        mp.Matrix(entries, rows=names),
        pm.EventGraph.from_matrix(entries, transitions=names),
    ):
        with warnings.catch_warnings(action="error"):
            pm.save(thing, tmp_path / file, format)
            matrix = matrix_of(pm.load(tmp_path / file, format))
        assert (matrix.tolist(), list(matrix.rows)) == (entries, names)
    assert b",=" not in (tmp_path / file).read_bytes() or format is None


@pytest.mark.parametrize("suffix", [".csv", ".npy", ".mat"])
def test_a_plain_array_reads_back_by_content(tmp_path, suffix):
    pm.save(np.array(A), tmp_path / f"a{suffix}")
    assert matrix_of(pm.load((tmp_path / f"a{suffix}").rename(tmp_path / "a"))).tolist() == A


@pytest.mark.parametrize("array", [np.array(A), np.array(A, ">f4"), np.asfortranarray(A)])
def test_npy_in_any_layout(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert matrix_of(pm.load(tmp_path / "a.npy")).tolist() == A


def test_npy_refusals(tmp_path):
    path = tmp_path / "a.npy"
    for array, message in ((np.array([[{}]]), "holds object"), (np.ones(3), "square")):
        np.save(path, array)
        with pytest.raises(pm.InputError, match=message):
            pm.load(path)
    for size, message in ((10**9, "at most 5,000"), (4000, "cut short")):
        with path.open("wb") as stream:
            header = {"descr": "<f8", "fortran_order": False, "shape": (size, size)}
            np.lib.format.write_array_header_1_0(stream, header)
        with pytest.raises(pm.InputError, match=message):
            pm.load(path)


def test_a_net_goes_through_mat_with_its_ports_and_start(tmp_path, nets):
    for name in ("tanker_loop", "batch_plant_net"):
        net = pm.load(nets / f"{name}.toml")
        with pytest.warns(pm.PetrimaxWarning, match="Left out: the places themselves"):
            pm.save(net, tmp_path / "a.mat")
        assert np.array_equal(scipy.io.loadmat(tmp_path / "a.mat")["A"], matrix_of(net))
        pm.save(pm.to_implicit(net), tmp_path / "implicit.mat")
        for back in map(pm.load, (tmp_path / "a.mat", tmp_path / "implicit.mat")):
            assert (back.unit, back.inputs, back.outputs) == (net.unit, net.inputs, net.outputs)
            assert pm.simulate(net, 8).firings.items() <= pm.simulate(back, 8).firings.items()


def test_npy_says_what_it_leaves_out(tmp_path, nets):
    net = pm.load(nets / "tanker_loop.toml")
    with pytest.warns(
        pm.PetrimaxWarning, match="names of transitions.*inputs and outputs; the unit"
    ):
        pm.save(net, tmp_path / "a.npy")
    assert pm.analyze(pm.load(tmp_path / "a.npy")).cycle_time == 3.5
    with pytest.warns(pm.PetrimaxWarning, match="Left out: B and C"):
        pm.save(pm.to_state_space(net), tmp_path / "a.npy")


def test_the_only_square_matrix_of_a_mat_file_is_read(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"M": A, "n": 2, "options": {"deep": [1]}})
    with pytest.warns(pm.PetrimaxWarning, match="not used: 'n' and 'options'"):
        assert matrix_of(pm.load(tmp_path / "a.mat")).tolist() == A


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"P": A, "Q": A}, "Name the square matrix"),
        ({}, "no matrix"),
        ({"A": scipy.sparse.csc_matrix(np.eye(2))}, "sparse"),
        ({"A": [[1j]]}, "neither real"),
        ({"A": "text"}, "is text"),
        ({"A": [[np.nan]]}, "nan"),
        ({"A": A, "B": [[1]]}, "must be 2 × 1"),
        ({"A": A, "states": [[1]]}, "must be text"),
        ({"A": np.zeros((1, 6000))}, "limit of 5,000"),
    ],
)
def test_mat_refusals(tmp_path, content, message):
    scipy.io.savemat(tmp_path / "a.mat", content)
    with pytest.raises(pm.InputError, match=message):
        pm.load(tmp_path / "a.mat")


def test_mat_of_another_version_or_that_unpacks_too_far(tmp_path):
    head = b"MATLAB 5.0 MAT-file".ljust(124)
    bomb = zlib.compress(struct.pack("<II", 14, 4_000_000_000) + bytes(100_000))
    for data, message in (
        (head + b"\x00\x02IM", "-v7"),
        (b"# Created by Octave\n", "-v7"),
        (head + b"\x00\x01IM" + struct.pack("<II", 15, len(bomb)) + bomb, "unpacks to more"),
    ):
        (tmp_path / "a.mat").write_bytes(data)
        with pytest.raises(pm.InputError, match=message):
            pm.load(tmp_path / "a.mat")


def test_files_that_matlab_wrote_read_as_in_scipy():
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    kinds = "double", "matrix", "minus", "multi", "string", "stringarray", "unicode"
    paths = [path for kind in kinds for path in folder.glob(f"test{kind}_[67]*.mat")]
    if not paths:
        pytest.skip("this scipy ships no sample files")
    for path in paths:
        theirs = {k: v for k, v in scipy.io.loadmat(path).items() if not k.startswith("__")}
        ours = matlab.variables(path.read_bytes(), 100)
        assert ours.keys() == theirs.keys()
        for key, value in theirs.items():
            text = value.dtype.kind == "U"
            assert np.array_equal(ours[key], np.char.rstrip(value) if text else value), path


def samples():
    content = {"A": A, "B": [[0], [1]], "C": [[0, E]], "states": np.array(["a", "b"], object)}
    for compressed in (False, True):
        scipy.io.savemat(stream := io.BytesIO(), content, do_compression=compressed)
        yield "mat", stream.getvalue()
    np.save(stream := io.BytesIO(), A)
    yield "npy", stream.getvalue()
    yield "matrix", b'Title\n,a,"b",c\na,1.5,,3\nb,0,-2,eps\nc,,,\n'
    yield "matrix", b"1;2,5\n;4\n"


@pytest.mark.parametrize(("format", "data"), list(samples()), ids=range(5))
def test_damage_gives_a_net_or_our_own_error(tmp_path, format, data):
    choose, outcomes = random.Random(0), set()
    for _ in range(250):
        damaged = bytearray(data)
        for _ in range(choose.choice((1, 1, 3))):
            at = choose.randrange(116 if format == "mat" else 0, len(damaged) + 1)
            new = choose.choice((choose.randbytes(1), choose.choice(data).to_bytes(), b""))
            damaged[at : at + choose.choice((0, 1, 1, 1, 6))] = new
        (tmp_path / "a").write_bytes(damaged)
        with warnings.catch_warnings(action="ignore", category=pm.PetrimaxWarning):
            try:
                outcomes.add(type(pm.load(tmp_path / "a", format)))
            except pm.InputError:
                outcomes.add(pm.InputError)
    assert outcomes == {pm.EventGraph, pm.InputError}


@pytest.mark.parametrize(
    "text",
    [
        "[1.5 -Inf; 0 -2]",
        "% times\nA = [1.5, -Inf  % first\n     0, ...\n -2];\n",
        "A = [1.5 %0; %1 -2] // Scilab",
        "[[1.5, None], [0, -2]]",
        "np.array([[ 1.5, -np.inf],\n       [ 0. , -2. ]])",
        "[[ 1.5 -inf]\n [ 0.  -2. ]]",
        "{{3/2, -Infinity}, {0, -2}}",
        r"A = \begin{pmatrix} 1.5 & \varepsilon \\ e & -2 \end{pmatrix}",
        mp.Matrix(A).to_latex(),
        "1.5 ε\ne -2\n",
        ",d,e\nd,1.5,\ne,e,-2\n",
        "d,e\n1.5,\ne,-2\n",
        "e,f\n1.5,\n0,-2\n",
        "d,1.5,\ne,e,-2\n",
        "[a],[b]\n1.5,\n0,-2\n",
    ],
)
def test_matrices_as_books_and_programs_write_them(tmp_path, text):
    assert matrix_of(load_text(tmp_path, text)).tolist() == A
    assert is_matrix(text)


@pytest.mark.parametrize(
    ("text", "entries"),
    [("5 e\ne 4", [[5, 0], [0, 4]]), ("e,e\ne,e", [[0, 0], [0, 0]]), ("e\n", [[0]])],
)
def test_e_with_no_epsilon_beside_it_is_pointed_out(tmp_path, text, entries):
    with pytest.warns(pm.PetrimaxWarning, match="e was read as 0"):
        assert matrix_of(load_text(tmp_path, text)).tolist() == entries


def test_octave_overstates_the_size_of_a_short_char_matrix():
    def element(kind, body, extra=0):
        return struct.pack("<II", kind, len(body) + extra) + body + bytes(-len(body) % 8)

    def array(category, name, data, extra=0):
        flags, shape = struct.pack("<II", category, 1), struct.pack("<ii", 2, 2)
        return element(14, element(6, flags) + element(5, shape) + element(1, name) + data, extra)

    names = array(4, b"states", struct.pack("<HH", 16, 4) + b"acbd", extra=4)
    numbers = array(6, b"A", element(9, struct.pack("<4d", 3, 2, 7, 4)))
    for body in (names + numbers, numbers + names):
        found = matlab.variables(b"MATLAB".ljust(124) + b"\0\1IM" + body, 10)
        assert (found["states"], found["A"].tolist()) == (["ab", "cd"], [[3, 7], [2, 4]])
