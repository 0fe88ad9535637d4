"""Models go to TOML, CSV, XLSX and pandas and come back whole; bad files are refused clearly."""

import os
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.formats import bundled, files


@pytest.mark.parametrize("suffix", [".toml", ".xlsx", "pandas"])
@pytest.mark.parametrize("name", bundled.catalogue())
def test_every_bundled_model_comes_back(name, suffix, tmp_path):
    model = pm.example(name)
    if suffix == "pandas":
        back = type(model).from_tables(model.to_pandas())
    else:
        pm.save(model, tmp_path / f"model{suffix}")
        back = pm.load(tmp_path / f"model{suffix}")
    assert back.to_tables() == model.to_tables()


AWKWARD = [
    "=1+1",
    "'=1",
    "-x",
    "-5",
    "@a",
    "007",
    "NA",
    "1e3",
    "a;b",
    'a,"b"',
    "a\nb",
    "\\",
    "é→",
    "[x]",
    "TRUE",
]
NAME = st.sampled_from(AWKWARD)
TIME = st.fractions(-9, 9, max_denominator=7) | st.floats(-1e9, 1e9) | st.integers(0, 2**62)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(NAME, NAME, TIME, st.integers(0, 10**18), NAME),
        unique_by=lambda p: p[4],
        max_size=6,
    )
)
@pytest.mark.parametrize("suffix", [".toml", ".csv", ".tsv", ".xlsx"])
def test_any_names_and_times_come_back(tmp_path, suffix, places):
    net = pm.EventGraph()
    for *place, name in places:
        net.add_place(*place, name=name)
    pm.save(net, tmp_path / f"net{suffix}")
    back = pm.load(tmp_path / f"net{suffix}")
    assert list(back.places) == list(net.places)
    assert back.to_tables() == net.to_tables()


def test_text_is_never_a_formula(tmp_path):
    net = pm.EventGraph.from_arrays(["=1+1"], ["=1+1"], -2, 1)
    for thing in (net, pm.analyze(net)):
        pm.save(thing, tmp_path / "x.xlsx")
        cells = [
            c for sheet in openpyxl.load_workbook(tmp_path / "x.xlsx") for row in sheet for c in row
        ]
        assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
    pm.save(net, tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text().splitlines()[1] == "'=1+1,'=1+1,-2,1"


def test_csv_lists_what_it_cannot_hold(tmp_path):
    with pytest.warns(pm.PetrimaxWarning, match="Left out: unit, inputs and outputs"):
        pm.save(pm.example("tanker_loop"), tmp_path / "x.csv")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (tmp_path / "x.toml").write_text("old")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(pm.InputError, match=r"x\.toml: It cannot be written: No space"):
        pm.save(pm.example("tanker_loop"), tmp_path / "x.toml")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("x.toml", "old")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "net"\nplace = []', "Unknown key 'place' in a net. Did you mean 'places'"),
        (
            'places = [{ from = "a", to = "b", tokns = 1 }]',
            "places row 1: Unknown key 'tokns'. Did you mean 'tokens'",
        ),
        (
            'places = [{ name = "p", from = "a", to = "b", time = nan }]',
            r"places row 1 \('p'\), key 'time'",
        ),
        ('places = [{ from = "a" }]', "'to' is missing"),
        ("places = 3", "must be a list"),
        ('kind = "nett"', "Did you mean 'net'"),
        ('unit = "day"', "what kind of model"),
        ('kind = "net"\nversion = 3', "Upgrade petrimax"),
        ('kind = "net"\ntransitions = ["a", "a"]', "'a' is there twice"),
        ('inputs = ["aa"]\nplaces = [{ from = "aaa", to = "b" }]', "Did you mean 'aaa'"),
        ('kind = "net"\nplaces = [', "not valid TOML"),
        pytest.param("places = " + "[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("a." * 100_000 + "a = 1", "dotted parts", id="dotted"),
    ],
)
def test_bad_toml(tmp_path, text, message):
    (tmp_path / "x.toml").write_text(text)
    with pytest.raises(pm.InputError, match=f"x.toml.*{message}"):
        pm.load(tmp_path / "x.toml")


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "x.csv").open("wb") as file:
        file.truncate(files.MOST_BYTES + 1)
    with pytest.raises(pm.InputError, match="larger than 1,000 MB"):
        pm.load(tmp_path / "x.csv", "csv")


def workbook(path, *rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_workbook_as_a_person_makes_it(tmp_path):
    rows = [
        ["Our loop"],
        [],
        [None, "From", "To", "Time", "Tokens"],
        [None, 1, 2.0, 5],
        [],
        [None, 2, 1, "2,0", 2],
    ]
    net = pm.load(workbook(tmp_path / "x.xlsx", *rows))
    assert (net.transitions, pm.analyze(net).cycle_time) == (["1", "2"], 3.5)


def test_a_formula_with_no_value_is_not_an_empty_cell(tmp_path):
    with pytest.raises(pm.InputError, match="cell C2: Its formula has no saved value"):
        pm.load(workbook(tmp_path / "x.xlsx", ["from", "to", "time"], ["a", "a", "=2+3"]))


SHEET = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>%s</sheetData></worksheet>'


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (SHEET % (" " * 30_000_000), "unpacks to 30 MB"),
        ('<!DOCTYPE x [<!ENTITY a "aaaa">]>' + SHEET % "&a;", "declares entities"),
        (SHEET % '<row r="999999999"><c r="A999999999"><v>1</v></c></row>', "spans over"),
        (SHEET % "<row>", "not a readable workbook"),
    ],
    ids=["zip bomb", "entities", "far row", "broken"],
)
def test_hostile_workbooks_are_refused(tmp_path, sheet, message):
    good = workbook(tmp_path / "good.xlsx", ["from", "to"])
    with (
        zipfile.ZipFile(good) as old,
        zipfile.ZipFile(tmp_path / "x.xlsx", "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet1.xml") else old.read(name))
    with pytest.raises(pm.InputError, match=message):
        pm.load(tmp_path / "x.xlsx")
