"""Every kind has a report, advice and a sweep, and all take the flags of its main command."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from petrimax.kinds import KINDS
from petrimax.studies.workers import Pool

# For each kind: an example, its main command, flags that change the answer, the key of that answer,
# and a value of the model as it is.
CASES = {
    "net": ("tanker_loop", "analyze", [], "cycle_time", "laden voyage.time=5"),
    "line": ("sugar_mill", "analyze", [], "cycle_time", "M4.time=100%"),
    "petri": ("shared_oven", "schedule", ["--cyclic"], "cycle_time", "oven.tokens=100%"),
    "chain": (
        "feeder_hub",
        "route",
        ["--method", "sequential", "--sequence", "spares,steel", "--min-connection", "30 h"],
        "total_cost",
        "steel.quantity=100%",
    ),
    "fleet": ("tanker_fleet", "schedule", ["--method", "greedy"], "total_early", "return=2"),
    "plant": (
        "batch_plant",
        "schedule",
        ["--quantity", "100", "--leftovers", "no"],
        "makespan",
        "A.time=7",
    ),
    "shop": ("suppliers", "schedule", ["--method", "lifo"], "objective", "workshop.setup=1"),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_same_flags_ask_the_same_question_everywhere(cli, kind, monkeypatch, tmp_path):
    monkeypatch.setattr("petrimax.render.report.contents._add_picture", lambda *_, **__: None)
    name, command, flags, key, same = CASES[kind]
    file = cli("example", name).out.strip()
    answer, no_trials = cli(command, file, *flags, "--json").json[key], ["--limit", "*=0"]
    assert cli("tune", file, *flags, *no_trials, "--json").json["objective"] == answer
    with monkeypatch.context() as patch:  # new processes would take most of this test's time
        patch.setattr("petrimax.studies.workers.local_pool", threads)
        (row,) = cli("sweep", file, *flags, "--vary", same, "--json").json["scenarios"]
    assert row[key] == answer
    cli("report", file, *flags, "--time-limit", 0.2, "-o", "x.html")
    opening = (tmp_path / "x.html").read_text("utf-8").split("<section")[1]
    assert re.search(rf"\b{int(answer):,}\b", opening)


@pytest.mark.parametrize(
    ("name", "flags", "grid", "key"),
    [
        ("batch_plant", ["--iterations", 0], "storage=60", "period"),
        ("robot_cell", ["--cyclic"], "cut.time=45", "cycle_time"),
        ("suppliers", ["--cyclic", "--iterations", 0], "wip=2", "cycle_time"),
    ],
)
def test_a_sweep_of_what_repeats(cli, monkeypatch, name, flags, grid, key):
    monkeypatch.setattr("petrimax.studies.workers.local_pool", threads)
    file = cli("example", name).out.strip()
    (row,) = cli("sweep", file, *flags, "--vary", grid, "--json").json["scenarios"]
    same = [] if "." in grid else f"--{grid}".split("=")
    assert row[key] == cli("schedule", file, "--cyclic", *flags, *same, "--json").json[key]


@contextmanager
def threads(job, *_):
    with ThreadPoolExecutor(1) as executor:
        yield Pool(executor, job, 1)


@pytest.mark.parametrize("command", [["tune"], ["report", "-o", "x.html"], ["sweep"], ["schedule"]])
def test_a_flag_of_another_kind_is_refused(cli, command):
    run = cli(*command, cli("example", "tanker_fleet").out.strip(), "--rule", "zim")
    assert (run.code, "--rule does not apply to a fleet" in run.err) == (2, True)
