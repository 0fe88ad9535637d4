"""What a sheet says beside its values: hours, units, years, and rows that are no entries."""

from datetime import date, datetime

import openpyxl
import pytest

import petrimax as pm
from petrimax.formats.event_times import read_event_times
from petrimax.formats.scenarios import read_scenarios

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")

CHAIN = 'kind = "chain"\nunit = "hour"\nstart = 2027-03-01\nsites = [{name = "A"}, {name = "B"}]\n'
LINE = 'kind = "line"\nunit = "minute"\nlinks = [{from = "saw", to = "drill"}]\n'
FRAMES = {
    "orders": (CHAIN, "name;from;to", "gears;A;B", "nuts;A;B"),
    "sailings": (CHAIN, "vessel;from;to", "Aurora;A;B", "Boreas;A;B"),
    "machines": (LINE, "name", "saw", "drill"),
}


@pytest.fixture
def load(tmp_path):
    """Load a table whose first columns are filled in. Rows are parted by "|"."""

    def read(table, text, head=""):
        model, *starts = FRAMES[table]
        rows = text.split("|")
        lines = [f"{start};{row}" for start, row in zip(starts, rows, strict=False)] + rows[3:]
        (tmp_path / "t.csv").write_text("\n".join(lines), "utf-8")
        (tmp_path / "m.toml").write_text(f'{head}{model}{table} = "t.csv"\n')
        return pm.load(tmp_path / "m.toml")

    return read


def column(model, table, key):
    cells = (row.get(key) for row in model.to_tables()[table])
    return [None if c is None else float(model.clock.instant(c)) for c in cells]


@pytest.mark.parametrize(
    ("table", "text", "key", "right"),
    [
        ("orders", "Qty (x1000)|2", "quantity", [2000]),
        ("orders", "No. of TEUs|2", "quantity", [2]),
        ("orders", "Qty;UoM|2;t|3000;kg", "quantity", [2, 3]),
        ("orders", "Due|15/3|16/3", "due", [336, 360]),
        ("orders", "Due|3/15|3/16", "due", [336, 360]),
        ("orders", "Due|2-Mar|15.03.", "due", [24, 336]),
        ("orders", "Due date|270315", "due", [336]),
        ("orders", "Due date|15032027", "due", [336]),
        ("orders", "Due|2027-W10-1|00.00.0000", "due", [168, None]),
        ("orders", "Due|2027-03-02 EOD|2027-03-03 noon", "due", [48, 60]),
        ("orders", "Due date;Due time|2027-03-02;0800", "due", [32]),
        ("orders", "due;Time|2027-03-02;14:30", "due", [38.5]),
        ("orders", "Qty|2|3|Σ;;;5", "quantity", [2, 3]),
        ("sailings", "ETD;Time;ETA;Time|2027-03-02;08:00;2027-03-03;10:00", "depart", [32]),
        ("sailings", "ETD;Time;Transit days|2027-03-02;08:00;3", "time", [72]),
        ("sailings", "depart;time|2027-03-02;08:00", "time", [8]),
        ("sailings", "Days;Departure;Transit (h)|Tue, Thu;08:00;20", "depart", [32, 80]),
        ("sailings", "depart;time;Rate (T€)|1;5;9", "cost", [9000]),
        ("sailings", "depart;time;Rate (cents)|1;5;900", "cost", [9]),
        ("machines", "time;unit|30;s|45;s", "time", [0.5, 0.75]),
        ("machines", "Cycle time (min/100 pcs)|30|45", "time", [0.3, 0.45]),
        ("machines", "Cycle time;Takt time|1;5|2;5", "time", [1, 2]),
        ("machines", "CT|1'30\"|2", "time", [1.5, 2]),
        ("machines", "CT|30|45|* times in seconds", "time", [0.5, 0.75]),
        ("machines", "CT|4|7|Max;7|Average;5,5", "time", [4, 7]),
        ("machines", "CT|30 s|2 min|Total;2 min", "time", [0.5, 2, 2]),
        ("machines", "CT|30 s|2 min|Total;150 s", "time", [0.5, 2]),
        ("machines", "time;Country|1;DE|2;FR", "time", [1, 2]),
    ],
)
def test_a_column_gives_the_right_values(load, table, text, key, right):
    assert column(load(table, text), table, key) == right


@pytest.mark.parametrize(
    ("table", "text", "warning"),
    [
        ("orders", "Due|15.03", "write it in full, as 2027-03-15"),
        ("orders", "Due|2027-03-02|0", "stands among dates"),
        ("orders", "Due|2027-03-02|2072-03-03", "years from the other dates"),
        ("orders", "Due|Mon 2027-03-02", "is a Tuesday"),
        ("orders", "Status|open|cancelled", "row 3: this row is 'cancelled'"),
        ("orders", "Last contact|2027-01-02", "'Last contact' is not read"),
        ("sailings", "depart;time;Frequency|1;5;2", "If they count departures"),
        ("machines", "CT|4|7|Takt time;8", "No link leads to or from 'Takt time'"),
    ],
)
def test_a_doubt_is_told_and_stops_nothing(load, table, text, warning):
    assert warning in " ".join(load(table, text).warnings)


def test_a_week_number_is_no_count_of_hours(load):
    with pytest.raises(pm.InputError, match="Due \\(CW\\)"):
        load("orders", "Due (CW)|12")


def test_version_1_keeps_its_readings(load):
    head = "version = 1\n"
    assert column(load("machines", "time;unit|30;s|45;s", head), "machines", "time") == [30, 45]
    assert column(load("orders", "due|15/3", head), "orders", "due") == [5]
    assert column(load("orders", "due;Time|2027-03-02;14:30", head), "orders", "due") == [24]


def test_a_workbook_gives_units_by_format_and_its_own_columns_reach_the_plan(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Order", "From", "To", "Qty", "Due", "Customer"])
    book.active.append(["gears", "A", "B", 2, date(2027, 5, 3), "Acme"])
    book.active.append(["nuts", "A", "B", 3000, "13/03/2027", "Globex"])
    book.active["D2"].number_format, book.active["D3"].number_format = '0 "t"', '#,##0 "kg"'
    book.save(tmp_path / "t.xlsx")
    road = 'trucks = [{from = "A", to = "B", time = 1, cost = 10}]\norders = "t.xlsx"\n'
    (tmp_path / "m.toml").write_text(CHAIN + road)
    chain = pm.load(tmp_path / "m.toml")
    plan = pm.route(chain)
    assert plan.total_cost == 50
    orders = plan.table("orders")
    assert [row[orders.columns.index("Customer")] for row in orders.rows] == ["Acme", "Globex"]
    assert sum("'Customer'" in warning for warning in plan.to_dict()["warnings"]) == 1
    assert "swapped day and month" in " ".join(plan.to_dict()["warnings"])
    pm.save(chain, tmp_path / "saved.toml")
    assert pm.load(tmp_path / "saved.toml").extra["orders"][1] == {"Customer": "Globex"}


@pytest.mark.parametrize(
    "text",
    [
        "Output,Date,Time\nsold,2027-03-15,12:00",
        "Order,Customer,Due date\n1,Acme,2027-03-15 12:00",
        "No.,sold [days],Comment\n1,14.5,rush",
        "output,due\nsold,46461.5",
    ],
)
def test_due_times_come_as_planners_keep_them(tmp_path, text):
    (tmp_path / "due.csv").write_text(text)
    clock = pm.Clock("hour", datetime(2027, 3, 1))
    assert read_event_times(tmp_path / "due.csv", ["sold"], clock) == {"sold": [348]}


def test_scenarios_may_have_labels_and_units(tmp_path):
    (tmp_path / "s.csv").write_text("Scenario,trip.time (min)\nlow,90")
    assert read_scenarios(tmp_path / "s.csv") == [{"trip.time": "90 minute"}]
