"""``petrimax route`` as a planner uses it."""

import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import petrimax as pm


@pytest.fixture
def hub(nets):
    return nets / "feeder_hub.toml"


def test_json_is_the_result_and_csv_adds_up(cli, hub):
    run = cli("route", hub, "--json", "-o", "legs.csv")
    assert run.code == 0 and run.json == pm.route(pm.load(hub)).to_dict()
    assert run.json["orders"][0]["legs"][0]["depart_date"] == "2025-03-03T18:00:00"
    rows = list(csv.DictReader(Path("legs.csv").read_text("utf-8-sig").splitlines()))
    paid = sum(float(row[key]) for row in rows for key in ("storage", "fare", "handling"))
    assert paid + run.json["costs"]["penalty"] == pytest.approx(run.json["total_cost"])


def test_a_stranded_order_exits_with_1_and_the_rest_is_printed(cli, nets):
    flags = ("--method", "sequential", "--sequence", "file", "--no-repair")
    run = cli("route", nets / "campinas_kassel", *flags)
    assert run.code == 1 and "189 of 218 orders served" in run.out and " is full " in run.out


def test_a_saved_plan_is_replanned_twice_and_remembers_the_first_news(cli, hub):
    cli("route", hub, "-o", "monday.json")
    late = ("--replan-at", "Wed 12:00", "--delay", "Nordic=30h")
    first = cli("route", hub, "--plan", "monday.json", *late, "--json", "-o", "wednesday.json")
    assert first.json == cli("route", hub, *late, "--json").json
    assert first.json["orders"][0]["arrival_date"] == "2025-03-09T02:00:00"
    second = cli("route", hub, "--plan", "wednesday.json", "--replan-at", "Sat", "--json")
    assert second.json["orders"] == first.json["orders"] and second.json["rerouted"] == []


def test_a_plan_saved_by_the_first_release_is_replanned(cli, hub):
    saved = Path(__file__).parents[1] / "routing" / "released_plan.json"
    late = ("--replan-at", "Wed 12:00", "--delay", "Nordic=30h", "--json")
    run = cli("route", hub, "--plan", saved, *late)
    assert run.code == 0 and run.json == cli("route", hub, *late).json


def test_iterations_reach_the_search(cli, nets):
    run = cli("route", nets / "campinas_kassel", "--iterations", "0", "--json")
    assert (run.json["total_cost"], run.json["proven_optimal"]) == (172258, False)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--method", "optimum"], "Did you mean 'optimal'"),
        (["--order", "stel"], "Did you mean 'steel'"),
        (["--cancel", "Nordic"], "need --replan-at"),
        (["--replan-at", "Wed", "--delay", "Nordic"], "VESSEL=TIME"),
        (["--replan-at", "Wed", "--plan", "other.json"], "other.json: This is not a plan"),
        (["--compare", "--method", "myopic"], "does not go with"),
    ],
)
def test_bad_usage(cli, hub, flags, words):
    Path("other.json").write_text(json.dumps({"trips": []}))
    run = cli("route", hub, *flags)
    assert (run.code, run.out) == (2, "") and words in run.err


def test_a_bad_row_of_a_table_is_named(cli):
    cli("example", "campinas_kassel")
    orders = Path("campinas_kassel/orders.csv")
    orders.write_text(orders.read_text().replace("O002,order book,Kassel", "O002,order book,Kasel"))
    run = cli("route", "campinas_kassel")
    assert run.code == 2 and "orders.csv, row 3" in run.err and "'Kassel'" in run.err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["draw"], "holds 30"),
        (["route"], "Barge: 42"),
        (["route", "--order", "<b>$steel$", "--view", "time-space"], "<b>$steel$: 9,080"),
        (["route", "--tradeoff", "pumps"], "pumps: cost against arrival"),
        (["route", "--compare"], "34,774"),
    ],
)
def test_pictures(cli, hub, command, words):
    Path("hub.toml").write_text(hub.read_text().replace('"steel"', '"<b>$steel$"'))
    assert cli(command[0], "hub.toml", *command[1:], "-o", "x.svg").code == 0
    assert words in "".join(ElementTree.parse("x.svg").getroot().itertext())
