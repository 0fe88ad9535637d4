import csv
import subprocess
import sys
from pathlib import Path

import petrimax as pm


def test_json_is_the_results_dict(cli, nets):
    run = cli("analyze", nets / "tanker_loop.toml", "--json")
    assert (run.code, run.err) == (0, "")
    assert run.json == pm.analyze(pm.example("tanker_loop")).to_dict()
    assert (run.json["cycle_time"], run.json["cycle_time_exact"]) == (3.5, "7/2")
    assert run.json["critical_circuit"] == {
        "transitions": ["depart", "arrive"],
        "places": ["laden voyage", "return voyage"],
        "time": 7,
        "tokens": 2,
    }


def test_deadlock_exits_with_1(cli):
    Path("net.csv").write_text("from,to,time\na,b,1\nb,a,2\n")
    run = cli("analyze", "net.csv", "--json")
    assert (run.code, run.out) == (1, "")
    assert "a → b → a" in run.err


def test_no_circuit_is_an_answer(cli):
    Path("net.csv").write_text("from,to,time\na,b,1\n")
    run = cli("analyze", "net.csv", "--json")
    assert (run.code, run.json["cycle_time"], run.json["critical_circuit"]) == (0, None, None)


def test_places_table(cli):
    Path("net.csv").write_text("from,to,time,tokens\na,a,0.3,1\na,b,0.1,0\nb,a,0.1,1\n")
    assert cli("analyze", "net.csv", "--table", "places", "-o", "out.csv").code == 0
    with open("out.csv", encoding="utf-8-sig") as file:
        assert [row["slack"] for row in csv.DictReader(file)] == ["0", "0", "0.1"]


def test_railway_is_analysed_and_drawn(cli, data):
    run = cli("analyze", data / "railway" / "switzerland.csv", "-o", "railway.svg")
    assert run.out.startswith("Cycle time 119.")
    assert len(run.out) < 1500
    assert "</svg>" in Path("railway.svg").read_text()


def test_a_small_net_imports_nothing_heavy(nets, monkeypatch):
    monkeypatch.delenv("PETRIMAX_COMPILE", raising=False)
    code = (
        "import sys; from petrimax.cli import run; run(['analyze', sys.argv[1], '--json']);"
        "sys.exit(' '.join({'numba', 'scipy', 'networkx', 'matplotlib'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, nets / "batch_plant_net.toml"], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")
