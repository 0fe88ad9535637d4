"""Tables as people save them give the clean file's model, or a message that names the cause."""

import csv
import io
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm
from petrimax.formats import files
from petrimax.formats.tables import sheet, splitter
from petrimax.formats.tables.splitter import split_columns

CLEAN = "name,from,to,time,tokens\n007,Zürich,NA,1250.5,0\n1e3,NA,Zürich,0.25,2\n"
PLACES = [
    {"name": "007", "from": "Zürich", "to": "NA", "time": 1250.5},
    {"name": "1e3", "from": "NA", "to": "Zürich", "time": 0.25, "tokens": 2},
]


@pytest.fixture(params=["by row", "by column"])
def load(request, tmp_path, monkeypatch):
    if request.param == "by column":
        monkeypatch.setattr(sheet, "QUICK_FROM", 0)

    def read(text, encoding="utf-8"):
        (tmp_path / "net.csv").write_bytes(text.encode(encoding))
        return pm.load(tmp_path / "net.csv")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_encodings(load, encoding):
    assert load(CLEAN, encoding).to_tables()["places"] == PLACES


def test_a_guessed_code_page_is_reported(load):
    with pytest.warns(pm.PetrimaxWarning, match="Windows-1252"):
        assert load(CLEAN, "cp1252").to_tables()["places"] == PLACES


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("1250.5", '"1,250.5"'),
        CLEAN.replace("1250.5", '"1250,5"').replace("0.25", '"0,25"'),
        CLEAN.replace("Zürich", '"Zürich"').replace(",2\n", ",2.0"),
        CLEAN.replace("name,from,to,time", " Name ,FROM,\xa0To,Time"),
        CLEAN.replace("from,to", "source,target"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("ü", "u\u0308", 1),
        "Places of the loop; second try\n\n" + CLEAN.replace("\n1e3", "\n,,,,\n\n1e3") + ",,,,\n",
        CLEAN.replace("\n1e3", "\nname,from,to,time,tokens\n1e3"),
    ],
)
def test_spellings_of_one_table(load, text):
    assert load(text).to_tables()["places"] == PLACES


def test_one_stray_byte_does_not_turn_utf_8_into_another_code_page(tmp_path):
    (tmp_path / "net.csv").write_bytes(CLEAN.encode().replace(b"1e3", b"\xe9"))
    with pytest.raises(pm.InputError, match="line 3: The file is UTF-8"):
        pm.load(tmp_path / "net.csv")


def test_a_no_break_space_does_not_make_a_second_transition(load):
    assert load("from,to,tokens\n" + "a b,a\xa0b,1\n" * 300).transitions == ["a b"]


def test_an_extra_column_is_reported(load):
    with pytest.warns(pm.PetrimaxWarning, match="not used: 'remark'"):
        places = load(CLEAN.replace("\n", ",remark\n")).to_tables()["places"]
    assert places == [place | {"extra": {"remark": "remark"}} for place in PLACES]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("tokens", "tokns"), "Unknown column 'tokns'. Did you mean 'tokens'"),
        (CLEAN.replace("time", "time (furlongs)"), "Did you mean 'time'"),
        (CLEAN.replace("from", "whence"), "needs 'from'"),
        (CLEAN.replace("name", "TIME"), "Two columns"),
        (CLEAN.replace("0.25", "0,25"), "row 3: This row has more cells"),
        ("Title\n\n" + CLEAN.replace("0.25", "x"), "row 5, key 'time'"),
        (CLEAN.replace("1e3,NA", "1e3,"), "row 3: 'from' is missing"),
        (CLEAN.replace("1e3", "007"), "row 3.*Two places"),
        (CLEAN.replace("1e3", '"1e3'), "row 3: A quote opens"),
        ("from;to;time\na;b;1.250\n", "row 2.*could mean 1.250 or 1250"),
        ('from,to,time\na,b,"1,250"\n', "could mean 1250 or 1.250"),
        ("", "needs 'from' and 'to'"),
    ],
)
def test_faults_name_the_file_the_row_and_the_cause(load, text, message):
    with pytest.raises(pm.InputError, match=f"net.csv.*{message}"):
        load(text)


def fleet_due(tmp_path, *days):
    (tmp_path / "requests.csv").write_text("due,quantity\n" + "".join(f"{day},1\n" for day in days))
    (tmp_path / "fleet.toml").write_text(
        'kind = "fleet"\nunit = "day"\noutbound = 5\nreturn = 2\nrequests = "requests.csv"\n'
        'vehicles = [{ name = "v", capacity = 1 }]'
    )
    return [str(row["due"]) for row in pm.load(tmp_path / "fleet.toml").to_tables()["requests"]]


def test_dates_that_lost_their_format_are_pointed_out(tmp_path):
    with pytest.warns(pm.PetrimaxWarning, match="format them as dates"):
        assert fleet_due(tmp_path, 41537, 41545) == ["41537", "41545"]


def test_one_date_settles_the_order_of_day_and_month_for_all(tmp_path):
    assert fleet_due(tmp_path, "06/10/2013", "20/09/2013") == ["2013-10-06", "2013-09-20"]
    assert fleet_due(tmp_path, "10/06/2013", "09/20/2013") == ["2013-10-06", "2013-09-20"]
    with pytest.raises(pm.InputError, match=r"requests\.csv, row 2, key 'due'.*either way round"):
        fleet_due(tmp_path, "06/10/2013", "07/10/2013")
    with pytest.raises(pm.InputError, match="Some times are dates and some are numbers"):
        fleet_due(tmp_path, "2013-10-06", 7)


CELL = st.text('ab é0.,"', max_size=3) | st.sampled_from(["x" * 9, "x" * 8 + "y", '"quoted"'])


@given(st.lists(st.tuples(CELL, CELL, CELL), min_size=1, max_size=30))
def test_the_splitter_agrees_with_the_csv_module(rows):
    text = "\n".join(";".join(row) for row in rows)
    columns = split_columns(text, 0, ";", 3)
    if '"' not in text.replace('"quoted"', "") or columns is not None:
        assert list(map(list, zip(*columns, strict=True))) == list(
            csv.reader(io.StringIO(text), delimiter=";")
        )


@pytest.mark.parametrize("last", ["\r\n", "\r", "\n", "\r\r\n"])
def test_a_long_text_may_mix_its_line_ends(last):
    lines = ["a,b"] * 30_000
    text = "\r\n".join(lines) + f"{last}c,d"
    assert files.decode(text.encode()).split("\n") == [*lines, "c,d"]


def numeral(draw, odd):
    """A number as text, or now and then something that only looks like one."""
    if draw.random() < odd:
        return draw.choice(["017", "5.", ".5", "1.2.3", "-4", "1e3", "1:2", "1/2", "00.5", "9" * 9])
    whole = str(draw.randrange(10 ** draw.randint(1, 8)))
    return whole + draw.choice(
        ["", "." + "".join(draw.choices("0123456789", k=draw.randint(1, 7)))]
    )


@pytest.mark.parametrize("odd", [0, 0.01, 0.3])
def test_numbers_come_back_from_the_splitter_as_they_were_written(odd, monkeypatch):
    monkeypatch.setattr(splitter, "_BLOCK", 40)
    draw = random.Random(1)
    for _ in range(30):
        rows = [[numeral(draw, odd) for _ in range(3)] for _ in range(25)]
        columns = split_columns("\n".join(map(",".join, rows)), 0, ",", 3)
        for column, texts in zip(columns, zip(*rows, strict=True), strict=True):
            assert list(column) == [column[row] for row in range(25)] == list(texts)
            if not odd:
                assert column.floats().tolist() == list(map(float, texts))


@pytest.mark.parametrize("spread, last", [(1, "17"), (10_007, "17"), (1, "017"), (1, "17.0")])
@pytest.mark.filterwarnings("ignore:These names differ only")
def test_numbers_that_name_transitions_stay_names(load, spread, last):
    rows = [(k * 7 % 31 * spread, k * k % 37 * spread, k / 8, k % 3) for k in range(60)]
    rows.append((last, 17, 0.1, 1))
    loaded = load("from,to,time,tokens\n" + "".join(",".join(map(str, r)) + "\n" for r in rows))
    net = pm.EventGraph()
    for source, target, time, tokens in rows:
        net.add_place(str(source), str(target), time, tokens)
    assert loaded.transitions.index(last) == net.transitions.index(last)
    assert "0017" not in loaded.transitions
    for either in (loaded, net):
        either.add_place("17", "new", 1)
    assert (loaded.transitions, loaded.to_tables()) == (net.transitions, net.to_tables())


@pytest.mark.filterwarnings("ignore:.*is blank in rows")
@pytest.mark.parametrize(
    "fault", [None, ("p4000", "p7"), ("1.5,1\n", "nan,1\n"), ("1.5,1\n", "1.5,-1\n")]
)
def test_a_long_table_is_read_as_a_short_one_is(tmp_path, fault):
    times = ["", "1.5", "0.1234567890123456789", "0.30000000000000004", "-7"]
    rows = [
        (f"p{k}" * (k % 9 > 0), f"t{k * 7 % 997}", f"t{k * k % 1009}", times[k % 5], k % 3)
        for k in range(6000)
    ]
    text = "name,from,to,time,tokens\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    (tmp_path / "long.csv").write_text(text.replace(*fault, 1) if fault else text)
    if fault:
        with pytest.raises(pm.InputError, match=r"row (4002|3), key"):
            pm.load(tmp_path / "long.csv")
        return
    net = pm.EventGraph()
    for name, source, target, time, tokens in rows:
        net.add_place(source, target, time or 0, tokens, name=name or None)
    loaded = pm.load(tmp_path / "long.csv")
    assert (loaded.transitions, loaded.to_tables()) == (net.transitions, net.to_tables())
