import csv
from pathlib import Path

import pytest

import petrimax as pm
from petrimax.cli.sweep import _grid


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_tune_json_is_the_python_result(cli, nets):
    run = cli("tune", nets / "tanker_loop.toml", "--target", "48 h", "--json")
    assert run.json == pm.tune(pm.load(nets / "tanker_loop.toml"), target=2).to_dict()
    assert sum(run.json["added_tokens"].values()) == 2
    assert {"place", "change", "cycle_time"} <= run.json["options"][0].keys()


def test_tune_reads_costs_and_saves_the_tuned_model(cli, nets):
    Path("costs.csv").write_text("place,cost,limit\nladen voyage,2,1\nreturn voyage,5,\n")
    arguments = "--target", 1.5, "--costs", "costs.csv", "--cost", "return voyage=4"
    run = cli("tune", nets / "tanker_loop.toml", *arguments, "-o", "new.toml", "--json")
    assert run.json["added_tokens"] == {"laden voyage": 1, "return voyage": 2}
    assert run.json["cost"] == 10
    assert cli("analyze", "new.toml", "--json").json["cycle_time"] == 1.4


def test_a_target_out_of_reach_exits_with_1_and_the_reason(cli, nets):
    run = cli("tune", nets / "sugar_mill.toml", "--target", 2, "--limit", "machine *=0")
    assert run.code == 1 and "the best is 3 minutes" in run.err and "machine M6" in run.err


def test_delay_takes_a_timetable_and_delays_from_files(cli):
    Path("net.csv").write_text("from,to,time,tokens\na,b=c@2,4,0\nb=c@2,a,3,1\n")
    Path("at.csv").write_text("event,time\na,0\nb=c@2,5\n")
    Path("late.csv").write_text("transition,delay,firing\na,2,3\n")
    common = "delay", "net.csv", "--period", 10, "--timetable", "at.csv", "--json"
    run = cli(*common, "--delays", "late.csv", "--delay", "b=c@2=2.5", "--recovery-from", "a")
    late = [(f["transition"], f["firing"], f["delay"]) for f in run.json["late_firings"]]
    assert late == [("b=c@2", 1, 2.5), ("a", 2, 0.5), ("a", 3, 2), ("b=c@2", 3, 1)]
    assert run.json["recovery"] == {"a": 3, "b=c@2": 1}
    assert cli(*common, "--delay", "a@3=2").json["settled_at"] == 26
    Path("at.csv").write_text("event,time\na,0\nb=c@2,3\n")
    run = cli(*common)
    assert run.code == 1 and run.json["violations"] == [{"place": "a → b=c@2", "short_by": 1}]


def test_sweep_alone_estimates_a_random_model(cli, nets):
    run = cli("sweep", nets / "bakery.toml", "--firings", 200, "--seed", 3, "--json")
    assert run.json == pm.estimate(pm.load(nets / "bakery.toml"), firings=200, seed=3).to_dict()


def test_sweep_keeps_its_checkpoint_until_all_is_written(cli, nets):
    Path("cases.csv").write_text("return voyage.tokens,laden voyage.time\n1,\n0,3\n2,72 h\n")
    arguments = "sweep", nets / "tanker_loop.toml", "--workers", 1, "-o", "out.csv"
    assert cli(*arguments, "--scenarios", "cases.csv").code == 1
    assert [row["cycle_time"] for row in rows("out.csv")] == ["7", "", "2.5"]
    again = *arguments, "--vary", "return voyage.tokens=1"
    assert cli(*again, "--table", "none such").code == 2 and Path("out.csv.partial").exists()
    run = cli(*again, "--json")
    assert (run.code, run.json["resumed"]) == (0, 1) and not Path("out.csv.partial").exists()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1, 2.5,none", [1, 2.5, None]),
        ("1..3,7", [1, 2, 3, 7]),
        ("0..0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("3..1", [3, 2, 1]),
        ("90..110:20%", ["90%", "110%"]),
        ("uniform(1, 2),2 h", ["uniform(1, 2)", "2 h"]),
    ],
)
def test_the_values_of_vary(text, expected):
    assert _grid(pm.example("tanker_loop"), (f"x={text}",), 1)["x"] == expected


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("tune", "tanker_fleet.toml", "--quantity", "3"), "--quantity does not apply"),
        (("tune", "tanker_loop.toml", "--cost", "3"), "needs a name and a value"),
        (("tune", "tanker_loop.toml", "--costs", "bad.csv"), "bad.csv, row 2, key 'cost'"),
        (("delay", "tanker_loop.toml", "--delay", "depart=soon"), "'soon' is not a time"),
        (("sweep", "tanker_loop.toml"), "nothing to sweep"),
        (("sweep", "tanker_loop.toml", "--vary", "period=1..9:0"), "Take larger steps"),
        (("sweep", "tanker_loop.toml", "--vary", "x.time=1", "-o", "x.csv"), "no row is named"),
    ],
)
def test_mistakes_exit_with_2(cli, nets, arguments, message):
    Path("bad.csv").write_text("place,cost\nladen voyage,dear\n")
    run = cli(arguments[0], nets / arguments[1], *arguments[2:])
    assert run.code == 2 and message in run.err and not run.out
    assert [path.name for path in Path().iterdir()] == ["bad.csv"]
