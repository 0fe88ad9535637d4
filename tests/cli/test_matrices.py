import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import petrimax as pm


@pytest.fixture
def loop(nets):
    return nets / "tanker_loop.toml"


def test_json(cli, loop):
    run = cli("matrices", loop, "--json")
    assert run.json == pm.to_state_space(pm.load(loop)).to_dict()
    assert run.json == {
        "warnings": [],
        "states": ["depart", "arrive", "arrive(k-1)"],
        "inputs": ["fuel ready"],
        "outputs": ["fuel on sale"],
        "A": [[None, None, 2], [None, None, 7], [None, 0, None]],
        "B": [[0], [5], [None]],
        "C": [[None, 0, None]],
        "D": [[None]],
        "initial_states": [[0, 0, None], [5, 5, None], [None, None, None]],
        "initial_outputs": [[None, None, None]],
        "unit": "day",
    }


def test_text(cli, loop):
    lines = cli("matrices", loop).out.splitlines()
    assert lines[0] == "State space with 3 states, 1 input and 1 output. Times are in days."
    assert "arrive ε ε 7" in [" ".join(line.split()) for line in lines]
    equation = "depart(k) = fuel ready(k) ⊕ 2 ⊗ arrive(k-2)"
    assert equation in cli("matrices", loop, "--equations").out.splitlines()
    assert equation in cli("matrices", loop, "--equations", "--json").json["equations"]


def test_the_implicit_form_is_the_tanker_papers(cli, loop):
    """Equations 3 and 4 of Subiono and Fahim (2016)."""
    form = cli("matrices", loop, "--implicit", "--json").json
    assert form["A"]["0"] == [[None, None], [5, None]]
    assert form["A"]["2"] == [[None, 2], [None, None]]
    assert (form["B"], form["C"]) == ({"0": [[0], [None]]}, {"0": [[None, 0]]})


def test_files(cli, loop):
    run = cli("matrices", loop, "-o", "a.csv", "-o", "a.mat", "-o", "a.xlsx", "-o", "a.tex")
    assert run.code == 0
    assert cli("analyze", "a.csv", "--json").json["cycle_time"] == 3.5
    assert scipy.io.loadmat("a.mat")["C"].tolist() == [[-np.inf, 0, -np.inf]]
    assert r"\text{arrive} & \varepsilon & \varepsilon & 7" in Path("a.tex").read_text("utf-8")
    assert cli("matrices", loop, "--table", "B", "-o", "b.npy").code == 0
    assert np.load("b.npy").tolist() == [[0], [5], [-np.inf]]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles_whatever_the_names(cli):
    net = pm.EventGraph(inputs=["[in] \\stop"], outputs=["Zürich → 50%"])
    names = [*net.inputs, '<b>&"', "a_b^c~{#$", *net.outputs]
    for source, target in pairwise(names):
        net.add_place(source, target, time=-1e-20, tokens=4)
    pm.save(net, "net.toml")
    for flags in ([], ["--implicit"]):
        assert cli("matrices", "net.toml", *flags, "-o", "a.tex").code == 0
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "a.tex"]
        run = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=100)
        assert run.returncode == 0, run.stdout[-800:]


@pytest.mark.parametrize(
    ("tokens", "flags", "code", "message"),
    [
        (0, [], 1, "a → a holds no token"),
        (10**9, [], 2, "1,000,000,000 states"),
        (200, ["-o", "a.tex"], 2, "LaTeX can set 100"),
        (1, ["--table", "Z", "-o", "a.npy"], 2, "no matrix 'Z'"),
    ],
)
def test_refusals(cli, tokens, flags, code, message):
    Path("net.csv").write_text(f"from,to,time,tokens\na,a,1,{tokens}\n")
    run = cli("matrices", "net.csv", *flags)
    assert run.code == code and message in run.err


def test_another_kind_is_told_its_command(cli, nets):
    run = cli("matrices", nets / "tanker_fleet.toml")
    assert run.code == 2 and "petrimax schedule" in run.err and "to_state_space" not in run.err


@pytest.mark.parametrize("flags", [[], ["--implicit"]])
def test_the_picture_names_the_states(cli, loop, flags):
    assert cli("matrices", loop, *flags, "-o", "a.svg").code == 0
    picture = Path("a.svg").read_text("utf-8")
    assert picture.count(">arrive<") == 2 and (">arrive(k-1)<" in picture) == (not flags)


def test_a_plant_gives_its_modes(cli, nets):
    assert cli("matrices", nets / "batch_plant.toml", "-o", "a.mat").code == 0
    assert scipy.io.loadmat("a.mat")["M2"].tolist() == [[10, 4], [14, 8]]
