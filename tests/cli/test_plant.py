import csv
from pathlib import Path
from xml.etree import ElementTree

import pytest

ODD_NAMES = """kind = "plant"
unit = "hour"
start = 2027-03-01
stages = [
  { name = "<b>&$x$", time = 2, batch = 1, cleaning = 1, units = ["u:1"], holds_unit = true },
  { name = "_b", time = 1, batch = 1, takes = { "<b>&$x$" = 1 } },
  { name = "cleaning", time = 1, batch = 1, units = ["u:1"], takes = { _b = 1 } },
]
"""


@pytest.fixture
def file(nets):
    return nets / "batch_plant.toml"


def texts(path):
    return [text.strip() for text in ElementTree.parse(path).getroot().itertext()]


def test_a_quantity(cli, file):
    run = cli("schedule", file, "--quantity", 1200, "--json", "-o", "runs.csv", "-o", "gantt.svg")
    assert (run.code, run.json["makespan"], len(run.json["runs"])) == (0, 93, 48)
    assert run.json["runs"][0] == {
        "stage": "A",
        "unit": "U1",
        "start": 0,
        "end": 7,
        "emptied": 15,
        "amount": 300,
    }
    rows = list(csv.DictReader(Path("runs.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row["end"] for row in rows] == [str(each["end"]) for each in run.json["runs"]]
    assert {"U1", "U6", "cleaning", "waiting in unit"} <= set(texts("gantt.svg"))


def test_a_cyclic_campaign(cli, file):
    run = cli(
        "schedule",
        file,
        "--cyclic",
        "--storage",
        "2.5 d",
        "--json",
        "-o",
        "c.svg",
        "--view",
        "candidates",
    )
    assert (run.json["period"], round(run.json["rate"], 2), len(run.json["runs"])) == (
        268,
        15.67,
        168,
    )
    assert "chosen" in texts("c.svg")


def test_a_gap(cli, file):
    run = cli("schedule", file, "--cyclic", "--gap", 0.02, "--json")
    assert 0.01 < run.json["gap"] <= 0.02


def test_amounts_by_product(cli, nets):
    run = cli(
        "schedule", nets / "paint_works.toml", "--quantity", "paint=400;varnish=400", "--json"
    )
    assert run.json["amounts"] == {"paint": 400, "varnish": 400}


def test_the_modes(cli, file):
    modes = cli("matrices", file, "--json").json["modes"]
    assert (modes[1]["name"], modes[1]["A"]) == ("M2", [[10, 4], [14, 8]])
    assert "M3: 16 hours a step" in cli("draw", file, "--view", "modes").out
    assert "on U1 or U2" in cli("draw", file).out


def test_names_stay_text_and_dates_show(cli):
    Path("odd.toml").write_text(ODD_NAMES)
    run = cli("schedule", "odd.toml", "--quantity", 2, "--json", "-o", "s.svg", "--view", "stocks")
    assert run.json["runs"][0]["end_date"] == "2027-03-01T02:00:00"
    assert "_b" in texts("s.svg")
    assert "2027-03-01 02:00" in cli("schedule", "odd.toml", "--quantity", 2, "-o", "g.svg").out
    assert "<b>&$x$" in texts("g.svg")


def test_no_schedule_exits_with_1_and_bad_input_with_2(cli, file):
    Path("tight.toml").write_text(file.read_text().replace("durability = 48", "durability = 5", 1))
    run = cli("schedule", "tight.toml", "--quantity", 600)
    assert run.code == 1 and "durability of A, 5 hours" in run.err and "wait 8 hours" in run.err
    run = cli("schedule", file)
    assert run.code == 2 and "--quantity" in run.err
