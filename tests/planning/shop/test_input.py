"""Models, their files and the command line, with good input and bad."""

import json
from pathlib import Path

import pytest

import petrimax as pm
from tests.planning.shop.replay import replay
from tests.planning.shop.samples import any_shop, line_of

JSP = "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n"
FJSP = "2 2 1.5\n2 2 1 3 2 5 1 2 2\n1 1 2 4\n"


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_a_shop_survives_saving(suffix, tmp_path):
    for shop in (pm.example("suppliers"), *(any_shop(seed, 12) for seed in range(4))):
        pm.save(shop, tmp_path / f"shop{suffix}")
        again = pm.load(tmp_path / f"shop{suffix}")
        assert again.to_tables() == shop.to_tables()
        assert again.resources == shop.resources and again.operations == shop.operations


def test_volume_makes_an_operation_longer():
    lengths = {
        o.name: o.end - o.start
        for o in pm.schedule(pm.example("suppliers"), method="fifo").operations
    }
    assert (lengths["cast valves"], lengths["cast pumps"]) == (60 / 12, 5)


def test_dates_and_durations():
    shop = line_of(
        ("cut", "j", {"m": "90 min"}),
        resources={
            "m": {"available": [("2026-03-02 08:00", "2026-03-02 09:00"), ("Tue 08:00", None)]}
        },
        jobs={"j": {"due": "2026-03-03 09:00"}},
        unit="hour",
        start="2026-03-02",
    )
    result = pm.schedule(shop)
    assert result.to_dict()["operations"][0]["end_date"] == "2026-03-03T09:30:00"
    assert "j by 0.5 hours" in result.summary()


def test_a_name_is_sought_in_its_own_job_first():
    rows = [
        ("cut", "a", {"m": 5}),
        ("cut", "b", {"n": 1}),
        ("fit", "b", {"p": 1}, {"after": "cut"}),
    ]
    result = pm.schedule(line_of(*rows, ("pack", "c", {"q": 1}, {"after": "a/cut"})))
    assert [o.start for o in result.operations] == [0, 0, 1, 5]
    with pytest.raises(pm.InputError, match="Say which, as in 'a/cut'"):
        pm.schedule(line_of(*rows, ("pack", "c", {"q": 1}, {"after": "cut"})))


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        (
            "volume = 100 },",
            'after = ["fit pumps"] },',
            1,
            ["circular", "cast pumps → bore pumps → fit pumps → cast pumps"],
        ),
        ('"forge blanks", "saw blanks"]', '"cut gears"]', 1, ["circular"]),
        ("{ foundry = 6 }", "{ foundry = 29 }", 1, ["'forge blanks' fits no window", "28 hours"]),
        ("{ foundry = 6 }", "{}", 2, ["row 7", "No resource can do 'forge blanks'"]),
        ("{ foundry = 6 }", "{ fundry = 6 }", 2, ["row 7", "Did you mean 'foundry'"]),
        ("{ foundry = 6 }", "{ foundry = -6 }", 2, ["row 7", "0 or more"]),
        ('["cast valves"]', '["cast valve"]', 2, ["row 6", "Did you mean 'cast valves'"]),
        ('customer = "south"', 'customer = "suth"', 2, ["jobs row 3", "Did you mean 'south'"]),
        ("[20, 48]", "[48, 20]", 2, ["resources row 1", "earlier end first"]),
        ("lateness = 1", "latenes = 1", 2, ["weights", "Did you mean 'lateness'"]),
        ("intensity = 40", "intensity = 0", 2, ["resources row 3", "more than 0"]),
        ('name = "saw blanks"', 'name = "forge blanks"', 2, ["already has"]),
        ("{ foundry = 6 }", "{ foundry = 1e99 }", 2, ["larger unit"]),
    ],
)
def test_a_bad_model_gets_a_clear_error(cli, nets, tmp_path, old, new, code, words):
    text = (nets / "suppliers.toml").read_text()
    assert old in text
    (tmp_path / "bad.toml").write_text(text.replace(old, new, 1))
    run = cli("schedule", "bad.toml")
    assert run.code == code and run.out == ""
    assert all(word in run.err for word in words), run.err


@pytest.mark.parametrize(
    ("text", "format", "on"),
    [
        (JSP, "jsp", [{"0": 3}, {"1": 2}, {"1": 4}, {"0": 1}]),
        ("1 2\n1 3 2 0\n", "jsp", [{"1": 3}, {"2": 0}]),
        (FJSP, "fjsp", [{"1": 3, "2": 5}, {"2": 2}, {"2": 4}]),
        ("1 2\n2\n1 0 3\n1 1 2.5\n", "fjsp", [{"0": 3}, {"1": 2.5}]),
    ],
)
def test_standard_files(cli, tmp_path, text, format, on):
    (tmp_path / "shop.txt").write_text(text)
    shop = pm.load(tmp_path / "shop.txt", format)
    assert [o.on for o in shop.operations.values()] == on
    answer = cli("schedule", "shop.txt", "--format", format, "--json").json
    replay(shop.to_tables(), answer)
    assert [(o["job"], o["name"]) for o in answer["operations"][:2]] == [("0", "0"), ("0", "1")]
    assert answer["objective"] == answer["makespan"]


@pytest.mark.parametrize(("text", "format"), [(JSP, "jsp"), (FJSP, "fjsp")])
def test_a_file_cut_anywhere_is_refused(tmp_path, text, format):
    for size in range(len(text) - 1):
        (tmp_path / "cut.txt").write_text(text[:size])
        with pytest.raises(pm.InputError, match=r"cut\.txt.*(cut short|empty)"):
            pm.load(tmp_path / "cut.txt", format)


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        (JSP.replace("1 4", "7 4"), "jsp", "line 4.*no machine 7"),
        (JSP.replace("0 3", "0 x"), "jsp", "line 3.*'x' is not a number"),
        (JSP + "0 1 1 1\n", "jsp", "line 5.*more after the last"),
        ("1 2\n1 0\n", "fjsp", "No machine can do operation 0 of job 0"),
        ("1 2\n1 1 1 3 9\n", "fjsp", "more numbers"),
        ("99999999 2\n", "jsp", "at most 100,000"),
    ],
)
def test_a_bad_standard_file(tmp_path, text, format, message):
    (tmp_path / "bad.txt").write_text(text)
    with pytest.raises(pm.InputError, match=message):
        pm.load(tmp_path / "bad.txt", format)


def test_the_command_is_the_function(cli, nets, tmp_path):
    path = nets / "suppliers.toml"
    run = cli("schedule", path, "--no-tabu", "--rule", "lifo", "--json", "-o", "plan.csv")
    assert run.json == pm.schedule(pm.load(path), tabu=False, rule="lifo").to_dict()
    assert [stage["method"] for stage in run.json["stages"]] == ["lifo", "dyn"]
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 10


def test_replanning_from_a_saved_plan_with_a_new_job(cli, nets, tmp_path):
    cli("schedule", nets / "suppliers.toml", "--method", "fifo", "-o", "plan.json")
    shop = pm.example("suppliers")
    shop.add_job("rush", due=12)
    shop.add_operation("weld", "rush", {"assembler": "4/3"})
    pm.save(shop, tmp_path / "now.toml")
    flags = [
        "--plan",
        "plan.json",
        "--replan-at",
        "5",
        "--outage",
        "workshop=5..8",
        "--iterations",
        30,
    ]
    answer = cli("schedule", "now.toml", *flags, "--json").json
    replay(shop.to_tables(), answer)
    assert ("weld", "new") in [(m["name"], m["change"]) for m in answer["moved"]]
    earlier = json.loads((tmp_path / "plan.json").read_text())["operations"]
    assert earlier[0]["start"] == answer["operations"][0]["start"] == 0


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--method", "fiffo"], "Did you mean 'fifo'"),
        (["--outage", "foundry=1..2"], "--replan-at"),
        (["--replan-at", "3", "--outage", "foundry"], "not an outage"),
        (["--replan-at", "soon"], "not a time"),
        (["--replan-at", "3", "--plan", "other.json"], "not a shop's schedule"),
        (["--compare", "--method", "zim"], "every method"),
    ],
)
def test_bad_flags(cli, nets, tmp_path, flags, message):
    (tmp_path / "other.json").write_text("[1]")
    run = cli("schedule", nets / "suppliers.toml", *flags)
    assert run.code == 2 and message in run.err


def test_a_plan_saved_by_the_first_release_is_planned_again(cli, nets):
    saved = Path(__file__).with_name("saved_plan.json")
    flags = ["schedule", nets / "suppliers.toml", "--plan", saved, "--replan-at", 6, "--json"]
    same = cli(*flags, "--iterations", 0).json
    assert same["moved"] == []
    for old, new in zip(
        json.loads(saved.read_text())["operations"], same["operations"], strict=True
    ):
        assert old.items() <= new.items()
    answer = cli(*flags, "--outage", "workshop=6..12", "--iterations", 100).json
    replay(pm.example("suppliers").to_tables(), answer)
    assert [(o["start"], o["end"]) for o in answer["outages"]] == [(2, 3), (6, 12)]
    assert answer["moved"]


def test_the_gap_flag_ends_the_search(cli, nets):
    answer = cli("schedule", nets / "suppliers.toml", "--gap", 0.5, "--json").json
    assert answer["gap"] <= 0.5 and answer["stages"][-1]["iterations"] == 0
