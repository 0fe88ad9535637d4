import shutil
from pathlib import Path

import pytest

import petrimax as pm

TIMETABLE = Path(__file__).parent / "samples" / "timetable"


@pytest.fixture
def folder(tmp_path):
    return Path(shutil.copytree(TIMETABLE, tmp_path / "timetable"))


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_tokens_are_the_period_boundaries_that_an_activity_crosses():
    net = pm.load(TIMETABLE)
    assert {place.name: (place.time, place.tokens) for place in net.places} == {
        "drive 1": (40, 0),
        "turnaround 2": (5, 1),
        "drive 3": (40, 0),
        "change 4": (8, 1),
        "headway 5": (3, 0),
        "headway 5 back": (4, 1),
    }
    assert (net.period, net.unit) == (60, "minute")
    assert net.timetable["line 1< run 1 dep stop 2"] == 5
    assert pm.analyze(net).cycle_time == 46.5


def test_users_choose_the_activities_that_bind(cli):
    def cycle_time(kinds):
        return cli("analyze", TIMETABLE, "--activities", kinds, "--json").json["cycle_time"]

    assert (cycle_time("drive,wait,headway"), cycle_time("sync, Headway")) == (7, 34)
    assert "Did you mean 'drive'?" in cli("analyze", TIMETABLE, "--activities", "driv").err


def test_any_of_its_files_opens_the_folder():
    for name in ("Activities.csv", "Events.csv"):
        assert pm.load(TIMETABLE / name).to_tables() == pm.load(TIMETABLE).to_tables()


def test_a_lintim_dataset_with_included_settings(tmp_path):
    for part in ("basis", "timetabling"):
        (tmp_path / "town" / part).mkdir(parents=True)
    for stem, suffix in (("Events", "giv"), ("Activities", "giv"), ("Timetable", "tim")):
        rows = [r for r in (TIMETABLE / f"{stem}.csv").read_text().splitlines() if r[0] != "#"]
        if stem == "Events":
            rows = [row.replace("; >", "; 12; >").replace("; <", "; 0; <") for row in rows]
        (tmp_path / f"town/timetabling/{stem}-periodic.{suffix}").write_text("\n".join(rows))
    (tmp_path / "Global-Config.cnf").write_text(
        'period_length; 60\ninclude; "town/basis/Config.cnf"'
    )
    (tmp_path / "town/basis/Config.cnf").write_text('include; "../../Global-Config.cnf"\n')
    assert pm.load(tmp_path / "town").to_tables() == pm.load(TIMETABLE).to_tables()


@pytest.mark.parametrize("periods", [-1, 1, 3])
def test_a_headway_counts_modulo_the_period(periods, folder):
    edit(folder / "Activities.csv", "; 3; 56", f"; {3 + 60 * periods}; {56 + 60 * periods}")
    assert pm.load(folder).to_tables() == pm.load(TIMETABLE).to_tables()


@pytest.mark.parametrize(
    ("units", "unit", "scale"),
    [("10", "minute", 10), ("0.5", "minute", 0.5), ("60.0", "second", 1)],
)
def test_times_come_in_a_real_unit(units, unit, scale, folder):
    (folder / "Config.csv").write_text(f"period_length; 60\ntime_units_per_minute; {units}\n")
    net = pm.load(folder)
    assert (net.unit, net.period, pm.analyze(net).cycle_time) == (unit, 60 / scale, 46.5 / scale)
    assert net.timetable["line 1< run 1 dep stop 2"] == 5 / scale


def test_a_timetable_that_breaks_a_bound_is_reported(folder):
    edit(folder / "Timetable.csv", "2; 52", "2; 58")
    with pytest.warns(pm.PetrimaxWarning, match="upper bound of drive 1"):
        pm.load(folder)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("Config.csv", "period_length", "length", "period is not given"),
        ("Timetable.csv", "3; 5\n", "", "These events have no time: 3"),
        ("Timetable.csv", "3; 5", "3; soon", "Timetable.csv, row 3, key 'time'"),
        ("Activities.csv", "3; 4; 40", "3; 9; 40", "row 4, key 'to_event': There is no event '9'"),
        ("Events.csv", "\n2;", "\n1;", "Events.csv, row 3"),
    ],
)
def test_faults_are_located(file, old, new, words, folder):
    edit(folder / file, old, new)
    with pytest.raises(pm.InputError) as caught:
        pm.load(folder)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("derived", "kinds", "cycle_time"),
    [("switzerland.csv", None, 119), ("switzerland_no_transfers.csv", "drive wait headway", 36)],
)
def test_the_swiss_timetable_gives_the_published_nets(data, derived, kinds, cycle_time):
    net = pm.load(data / "railway" / "switzerland", activities=kinds)
    expected = pm.load(data / "railway" / derived)
    assert [(p.name, p.time, p.tokens) for p in net.places] == [
        (p.name, p.time, p.tokens) for p in expected.places
    ]
    assert pm.analyze(net).cycle_time == cycle_time


def test_tables_as_a_spreadsheet_saves_them(folder):
    text = "Winter timetable\n\n1.0,10\n2.0,52\n3.0,5\n4.0,47\n5.0,40\n"
    (folder / "Timetable.csv").write_text(text, "utf-16")
    assert pm.load(folder).to_tables() == pm.load(TIMETABLE).to_tables()
