"""Warnings, the user's other columns and the files that were read follow a model to its results."""

import io
import os
import pickle
import subprocess
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import openpyxl
import pytest

import petrimax as pm
from petrimax.core.errors import unreported, warn
from petrimax.core.origins import traced
from petrimax.core.result import Result, Table

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")

LOOP = "from,to,time,tokens\nKöln,Porto,5,0\nPorto,Köln,2,2\n"
ORDERS = "name,from,to,quantity\ngears,Santos,Köln,3\n"
CHAIN = """kind = "chain"
unit = "day"
sites = [{ name = "Santos" }, { name = "Köln" }]
sailings = [{ vessel = "Ada", from = "Santos", to = "Köln", depart = 1, time = 14, cost = 90 }]
orders = "orders.csv"
"""
GUESS = "read as Windows-1252"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A net and a chain, each with a table whose code page has to be guessed."""
    monkeypatch.chdir(tmp_path)
    Path("loop.csv").write_text(LOOP, "cp1252")
    Path("orders.csv").write_text(ORDERS, "cp1252")
    Path("chain.toml").write_text(CHAIN, "utf-8")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "analyze loop.csv",
        "matrices loop.csv",
        "simulate loop.csv",
        "tune loop.csv",
        "sweep loop.csv --vary *.time=1,2 --workers 1",
        "route chain.toml",
    ],
)
def test_a_warning_reaches_the_json_the_verdict_and_the_workbook(cli, folder, command):
    (said,) = cli(*command.split(), "--json").json["warnings"]
    run = cli(*command.split(), "-o", "out.xlsx")
    assert GUESS in said and said in run.err
    assert f"Warning: {said}" in run.out.partition("\n\n")[0]
    assert openpyxl.load_workbook("out.xlsx")["warnings"]["A2"].value == said


def test_a_report_says_each_warning_once_even_with_no_answer(cli, folder):
    Path("stuck.csv").write_text(LOOP.replace("2,2", "2,0"), "cp1252")
    for name, code in (("loop.csv", 0), ("stuck.csv", 1)):
        assert cli("report", name, "-o", "page.html").code == code
        assert Path("page.html").read_text("utf-8").count(GUESS) == 1


def test_one_screen_shows_a_warning_once(folder):
    command = [sys.executable, "-m", "petrimax", "analyze", "loop.csv"]
    shown = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=True)
    assert shown.stdout.count(GUESS.encode()) == 1 and shown.stdout.startswith(b"Cycle time")


def test_every_result_in_python_has_the_warnings_of_its_model(folder):
    chain = pm.load("chain.toml")
    plan, comparison = pm.route(chain), pm.compare(chain)
    results = [
        plan,
        plan.replan(0),
        plan.tradeoff("gears"),
        comparison,
        *comparison.results.values(),
    ]
    assert len(chain.warnings) == 1
    assert all(result.to_dict()["warnings"] == chain.warnings for result in results)
    clean = pm.analyze(pm.example("tanker_loop"))
    assert clean.to_dict()["warnings"] == [] and "warnings" not in clean.tables()


@dataclass(frozen=True, repr=False)
class Count(Result):
    def summary(self):
        return "Three.\n\nOne, two, three."

    def to_dict(self):
        warn("read late")
        return {"count": 3}

    def tables(self):
        return {"count": Table(("place",), [("laden voyage",)])}


def test_a_new_result_needs_no_code_for_any_of_it():
    @traced
    def count(model):
        warn("assumed")
        with unreported():
            warn("of a trial")
        return Count()

    net = pm.example("tanker_loop")
    net.extra["places"] = {[p.name for p in net.places].index("laden voyage"): {"Note": "x"}}
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = count(net)
    assert [str(entry.message) for entry in caught] == ["assumed"] and net.warnings == []
    assert str(result) == "Three.\nWarning: assumed\n\nOne, two, three."
    assert result.table().rows == [("laden voyage", "x")]
    assert set(pickle.loads(pickle.dumps(result)).to_dict()["warnings"]) == {"assumed", "read late"}


def tagged(name, *sections):
    """An example whose rows each have a cell that tells their table and position."""
    model = pm.example(name)
    document = model.to_tables()
    for key in sections:
        for position, row in enumerate(document[key]):
            row["extra"] = {"Tag": f"{key} {position}"}
    return type(model).from_tables(document)


def records(result, name):
    table = result.table(name)
    assert table.rows
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


@pytest.mark.parametrize(
    ("example", "section", "table", "heading", "solve"),
    [
        ("tanker_loop", "places", "places", "place", pm.analyze),
        ("sugar_mill", "machines", "machines", "machine", pm.analyze),
        ("feeder_hub", "orders", "itineraries", "order", lambda m: pm.route(m, method="myopic")),
        ("tanker_fleet", "vehicles", "trips", "vehicle", lambda m: pm.schedule(m, method="greedy")),
        ("batch_plant", "stages", "runs", "stage", lambda m: pm.schedule(m, quantity=300)),
        ("suppliers", "jobs", "deliveries", "job", lambda m: pm.schedule(m, method="fifo")),
    ],
)
def test_other_columns_reach_the_tables_of_every_kind(example, section, table, heading, solve):
    model = tagged(example, section)
    rows = getattr(model, section)
    names = list(rows) if hasattr(rows, "keys") else [row.name for row in rows]
    for row in records(solve(model), table):
        assert row["Tag"] == f"{section} {names.index(row[heading])}"


def test_rows_with_no_name_of_their_own_are_found_too():
    for row in records(pm.schedule(tagged("tanker_fleet", "requests"), method="greedy"), "trips"):
        assert row["Tag"] == f"requests {row['request'] - 1}"
    shop = tagged("suppliers", "jobs", "operations")
    names = [(o["job"], o["name"]) for o in shop.to_tables()["operations"]]
    for row in records(pm.schedule(shop, method="fifo"), "operations"):
        assert row["Tag"].startswith("jobs")
        assert row["operation Tag"] == f"operations {names.index((row['job'], row['name']))}"


def test_a_leg_has_the_cells_of_its_own_sailing():
    lane = {"vessel": "Ada", "from": "A", "to": "B", "time": 2}
    chain = pm.Chain.from_tables(
        {
            "unit": "day",
            "start": "2027-03-01",
            "sites": [{"name": name, "storage_cost": 1} for name in "ABC"],
            "trucks": [{"from": "B", "to": "C", "time": 1, "extra": {"Haulier": "H"}}],
            "sailings": [
                {**lane, "depart": 1, "extra": {"Voyage": "1N"}},
                {**lane, "depart": 3, "every": 7, "extra": {"Voyage": "weekly"}},
            ],
            "orders": [
                {"name": "soon", "from": "A", "to": "B", "extra": {"From": "Ltd"}},
                {"name": "later", "from": "A", "to": "C", "release": 8},
            ],
        }
    )
    rows = records(pm.route(chain), "itineraries")
    assert [(r["order From"], r["Voyage"], r["Haulier"]) for r in rows] == [
        ("Ltd", "1N", None),
        (None, "weekly", None),
        (None, None, "H"),
    ]


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_no_output_replaces_a_table_that_was_read(cli, folder, link):
    name = "orders.csv" if link is None else "plan.csv"
    if link is not None:
        link("orders.csv", name)
    run = cli("route", "chain.toml", "-o", "first.csv", "-o", name)
    assert run.code == 2 and f"{name}: It was read as an input" in run.err
    plan = pm.route(chain := pm.load("chain.toml"))
    for write in (
        lambda: pm.save(plan, folder / name),
        lambda: pm.save(chain, name, "toml"),
        lambda: pm.report(chain, name, result=plan),
    ):
        with pytest.raises(pm.InputError, match="was read as an input"):
            write()
    assert Path("orders.csv").read_text("cp1252") == ORDERS and not Path("first.csv").exists()


def test_no_output_replaces_the_file_of_a_flag(cli, folder):
    Path("due.csv").write_text("due\n20\n")
    Path("grid.csv").write_text("*.time\n1\n")
    pm.save(pm.example("tanker_loop"), "net.toml")
    for command in (
        "schedule net.toml --due due.csv -o due.csv",
        "sweep net.toml --scenarios grid.csv --workers 1 -o grid.csv",
    ):
        assert "was read as an input" in cli(*command.split()).err
    assert [Path(name).read_text() for name in ("due.csv", "grid.csv")] == [
        "due\n20\n",
        "*.time\n1\n",
    ]


def test_only_a_model_is_saved_over_its_own_file(folder):
    net = pm.load("loop.csv")
    with pytest.raises(pm.InputError, match="model's own file"):
        pm.save(pm.analyze(net), "loop.csv")
    net.set_place(0, time=6)
    pm.save(net, "loop.csv")
    assert pm.analyze(pm.load("loop.csv")).cycle_time == 4


def test_a_read_only_file_stays_whoever_writes(cli, folder):
    net = pm.load("loop.csv")
    Path("old.csv").write_text("kept")
    for name in ("old.csv", "loop.csv"):
        Path(name).chmod(0o444)
        with pytest.raises(pm.InputError, match="read-only"):
            pm.save(net, name)
    assert "read-only" in cli("analyze", "loop.csv", "-o", "old.csv").err
    assert Path("old.csv").read_text() == "kept"
    Path("old.csv").chmod(0o644)
    assert cli("analyze", "loop.csv", "-o", "old.csv").code == 0


def test_only_a_table_beyond_ascii_has_a_byte_order_mark(folder):
    pm.save(pm.analyze(pm.load("loop.csv")), "accents.tsv")
    pm.save(pm.analyze(pm.example("tanker_loop")), "plain.csv")
    assert Path("accents.tsv").read_bytes().startswith(b"\xef\xbb\xbftransition\t")
    assert Path("plain.csv").read_bytes().startswith(b"transition,")


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_a_result_prints_in_an_old_code_page(folder, monkeypatch, encoding):
    result = pm.analyze(pm.load("loop.csv"))
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(screen := io.BytesIO(), encoding))
    print(result, [result], result.table("places"), flush=True)
    assert b"3.5" in screen.getvalue() and b"-> Porto" in screen.getvalue()
    assert "Köln → Porto" in result.summary()
