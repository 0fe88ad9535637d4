"""Sheets as planners keep them: each gives the right values, a warning or a clear refusal."""

import tomllib
from datetime import date, datetime, time

import openpyxl
import pytest

import petrimax as pm

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")

CHAIN = 'kind = "chain"\nunit = "hour"\nstart = 2027-03-01\nsites = [{name = "A"}, {name = "B"}]\n'
LINE = 'kind = "line"\nunit = "minute"\nlinks = [{from = "saw", to = "drill"}]\n'
FLEET = 'kind = "fleet"\nunit = "day"\noutbound = 5\nreturn = 2\n'
PLANT = 'kind = "plant"\nunit = "hour"\n'
SHOP = 'kind = "shop"\nunit = "hour"\n'
NET = 'kind = "net"\nunit = "hour"\n'
V1, V2 = "version = 1\n", "version = 2\n"


@pytest.fixture
def load(tmp_path):
    """Load a model whose tables are CSV text, with "|" for a line's end, or a workbook."""

    def read(head, **tables):
        for key, table in tables.items():
            name = f"{key}.csv" if isinstance(table, str) else f"{key}.xlsx"
            if isinstance(table, str):
                (tmp_path / name).write_text(table.replace("|", "\n"), "utf-8")
            else:
                table.save(tmp_path / name)
            head += f'{key} = "{name}"\n'
        (tmp_path / "model.toml").write_text(head, "utf-8")
        return pm.load(tmp_path / "model.toml")

    return read


def column(model, table, key):
    return [row.get(key) for row in model.to_tables()[table]]


def said(model):
    return "\n".join(model.warnings)


def book(*rows):
    made = openpyxl.Workbook()
    for row in rows:
        made.active.append(row)
    return made


def orders(heading, *cells):
    return f"name;from;to;{heading}" + "".join(f"|o{n};A;B;{cell}" for n, cell in enumerate(cells))


def machines(heading, first, second):
    return f"name;{heading}|saw;{first}|drill;{second}"


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("Due Date", "2027-04-01", "due", date(2027, 4, 1)),
        ("Requested delivery date", "1 Apr 2027", "due", date(2027, 4, 1)),
        ("DueDate", "46478", "due", date(2027, 4, 1)),
        ("Liefertermin", "20270401", "due", date(2027, 4, 1)),
        ("Deadline (mm/dd/yyyy)", "04/01/2027", "due", date(2027, 4, 1)),
        ("Cargo ready", "46478,5", "release", datetime(2027, 4, 1, 12)),
        ("Due (days)", "2", "due", date(2027, 3, 3)),
        ("Delivery day", "46478", "due", date(2027, 4, 1)),
        ("QTY.", "12", "quantity", 12),
        ("No. of containers", "12", "quantity", 12),
        ("TEU", "12", "quantity", 12),
        ("Quantité", "12 t", "quantity", 12),
        ("Qty ('000)", "1,5", "quantity", 1500),
        ("Menge", "12.000", "quantity", 12000),
        ("Penalty (k€)", "2,5", "penalty", 2500),
        ("penalty", "CHF 1'250.–", "penalty", 1250),
        ("penalty", "1.250,50 EUR", "penalty", 1250.5),
        ("due", "n/a", "due", None),
    ],
)
def test_headings_and_cells_of_orders(load, heading, cell, key, value):
    assert column(load(CHAIN, orders=orders(heading, cell)), "orders", key) == [value]


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Cycle time (s)", "30", "90"),
        ("CT [sec]", "0:30", "1:30"),
        ("time_in_seconds", "30", "1,5 min"),
        ("Process time (mm:ss)", "00:30", "01:30"),
        ("Taktzeit (Min.)", "0,5", "1,5"),
        ("Minutes", "0,5", "1,5"),
        ("time (pcs/h)", "120", "40"),
    ],
)
def test_times_are_converted_by_the_unit_in_their_heading(load, heading, first, second):
    line = load(LINE, machines=machines(heading, first, second))
    assert pm.analyze(line).cycle_time == 1.5
    assert float(line.machines["saw"].time) == 0.5


def test_a_table_with_no_model_takes_the_unit_of_its_heading(tmp_path):
    (tmp_path / "n.csv").write_text("Predecessor,Successor,Duration (min),Marking\na,a,90,2\n")
    net = pm.load(tmp_path / "n.csv")
    assert (net.unit, pm.analyze(net).cycle_time) == ("minute", 45)


def test_a_row_of_units_below_the_header(load):
    line = load(LINE, machines="Station,Cycle time,Buffer|,s,pcs|saw,30,|drill,90,2")
    assert column(line, "machines", "time") == [0.5, 1.5]


def test_amounts_and_costs_meet_in_one_measure(load):
    chain = load(
        CHAIN.rpartition("sites")[0],
        sites="Port,Storage (USD/t/day)|A,48|B,0",
        sailings="Ship,POL,POD,ETD,Transit days,Rate (USD/t),Space (t)|V,A,B,0,2,$500,20",
        orders="Order no.,Origin,Destination,Qty (kg)|o,A,B,1500",
    )
    (sailing,) = chain.sailings
    assert (sailing.time, sailing.cost, sailing.capacity) == (48, 0.5, 20_000)
    assert (chain.orders["o"].quantity, chain.sites["A"].storage_cost) == (1500, 0.002)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"orders": orders("penalty", "$5", "€5")}, "row 3.*in EUR, but other costs are in \\$"),
        ({"orders": orders("quantity", "5 t", "5 m3")}, "neither converts"),
        ({"orders": orders("quantity", "50%")}, "not a number"),
        ({"orders": orders("Due date", "2027-04-01", "soon")}, "row 3, column 'Due date', key"),
        ({"orders": orders("due", "#REF!")}, "row 2, key 'due': It holds the error #REF!"),
        ({"orders": orders("Qty;Pallets", "1;2")}, "Both 'Qty' and 'Pallets' could be 'quantity'"),
        ({"orders": orders("Delivery week", "12")}, "'Delivery week' could be it"),
        ({"trucks": "from,to,time,Rate (USD/km)|A,B,1,2"}, "no column 'cost'"),
        ({"trucks": "from,to,time,Linehaul|A,B,1,$20"}, "'Linehaul' could be it"),
        ({"trucks": "from,to,time,All-in price|A,B,1,20"}, "'All-in price' could be it"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(load, tables, message):
    with pytest.raises(pm.InputError, match=message):
        load(CHAIN, **tables)


def test_a_random_time_is_not_left_in_the_wrong_unit(load):
    with pytest.raises(pm.InputError, match="Write the unit beside each time"):
        load(LINE, machines=machines("time (s)", "30", "uniform(60, 90)"))


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        (orders("Ship by", "2027-04-01"), "due", date(2027, 4, 1)),
        (orders("Drums", "12"), "quantity", 12),
        ("name,Whence,to|o,A,B", "from", "A"),
        (orders("quantiy", "12"), "quantity", 12),
    ],
)
def test_the_line_that_a_refusal_shows_mends_the_model(load, table, key, value):
    with pytest.raises(pm.InputError) as refusal:
        load(CHAIN + V2, orders=table)
    line = str(refusal.value).splitlines()[-1]
    assert list(tomllib.loads(line)["columns"]["orders"].values()) == [key]
    chain = load(f"{CHAIN}{V2}{line}\n", orders=table)
    assert (column(chain, "orders", key), chain.warnings) == ([value], [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('columns = { order = { X = "due" } }', "Did you mean 'orders'"),
        ('columns = { orders = { X = "dew" } }', "no key 'dew'"),
        ('columns = { orders = { due = "Ship by" } }', "The heading comes first"),
        ('columns = { X = "due" }', "each table's headings"),
    ],
)
def test_faults_in_columns(load, line, message):
    with pytest.raises(pm.InputError, match=message):
        load(f"{CHAIN}{line}\n", orders=orders("X", "1"))


def test_own_columns_pass_through_and_are_saved(load, tmp_path):
    table = orders("Customer;Booking number;Order date;Drums", "Acme;0071;2027-02-01;3", ";0072;;4")
    chain = load(
        CHAIN + V2 + 'trucks = [{from = "A", to = "B", time = 1}]\n'
        'columns = { orders = { Drums = "extra" } }\n',
        orders=table,
    )
    assert chain.extra["orders"][1] == {"Booking number": "0072", "Drums": "4"}
    (warning,) = chain.warnings
    assert "'Customer', 'Booking number' and 'Order date'" in warning
    assert "Booking number" in pm.route(chain).table().columns
    for name in ("saved.toml", "saved.xlsx"):
        pm.save(chain, tmp_path / name)
        back = pm.load(tmp_path / name)
        assert (back.to_tables(), back.warnings) == (chain.to_tables(), [])
    assert pm.Chain.from_tables(chain.to_pandas()).extra == chain.extra


def test_a_version_1_file_keeps_its_meaning_and_is_told_how_to_move_on(load):
    chain = load(CHAIN + V1, orders=orders("Qty;due", "12;46478"))
    assert (chain.orders["o0"].quantity, chain.orders["o0"].due) == (1, 46478)
    assert "To have 'Qty' as quantity read, write version = 2" in said(chain)
    assert "To have this corrected, write version = 2" in said(chain)
    with pytest.raises(pm.InputError, match="write version = 2"):
        load(LINE + V1, machines=machines("Cycle time", 1, 2))
    line = load(LINE + V1, machines=machines("time", 1, 2) + "|Total;3")
    assert "Total" in line.machines and "sums up" in said(line)


def test_later_keys_stay_unread_in_a_version_1_file(load):
    places = "from,to,time,tokens,uses|a,a,1,1,crane"
    net = load(NET + V1 + 'resources = [{name = "crane"}]\n', places=places)
    assert "resources" not in net.to_tables() and column(net, "places", "uses") == [None]
    assert "'resources'" in said(net) and "'uses'" in said(net)


def test_only_an_unmarked_file_gets_a_note_of_the_headings(load):
    assert "'Qty' as quantity" in said(load(CHAIN, orders=orders("Qty", 12)))
    assert load(CHAIN + V2, orders=orders("Qty", 12)).warnings == []


@pytest.mark.parametrize(
    ("head", "tables"),
    [
        (CHAIN, {"orders": orders("Weight (kg)", "900")}),
        (CHAIN, {"orders": orders("Drums", "9")}),
        (CHAIN, {"orders": orders("Delivery;Size;Booked on", "express;40HC;2027-01-05")}),
        (CHAIN, {"orders": orders("quantity;Qty", "1;7")}),
        (CHAIN, {"sailings": "vessel,from,to,depart,time,ETA|V,A,B,0,30,2027-03-02"}),
        (CHAIN, {"trucks": "from,to,time,Cost centre|A,B,1,4711"}),
        (NET, {"places": "Description,from,to,tokens|wait,a,b,1|wait,b,a,1"}),
        (NET, {"places": "from,to,tokens,uses|a,a,1,steam"}),
        (FLEET + 'vehicles = [{name = "v"}]\n', {"requests": "due,Client|9,Acme"}),
    ],
)
def test_an_unmarked_file_that_may_have_been_right_keeps_its_meaning(load, head, tables):
    assert load(head, **tables).to_tables() == load(head + V1, **tables).to_tables()


def test_a_heading_of_two_meanings_needs_a_unit_or_cells_that_tell(load):
    head = CHAIN.rpartition("sites")[0]
    assert load(head, sites="Port,Handling|A,$5").sites["A"].handling_cost == 5
    assert load(head, sites="Port,Handling (d)|A,5").sites["A"].handling_time == 120
    with pytest.raises(pm.InputError, match="'Handling' could be it"):
        load(head, sites="Port,Handling|A,5")


def test_a_window_with_decimals_is_no_date(load):
    shop = load(SHOP, resources="name,available|saw,10.5..20", operations="job,name,on|j,a,saw=1")
    assert shop.resources["saw"].available == ((10.5, 20),)


def test_a_date_and_its_hour_in_two_columns(load):
    table = "Train,From,To,Departure date,Departure time,Hours|T,A,B,02.03.2027,18:30,5"
    assert load(CHAIN, sailings=table).sailings[0].depart == 42.5


def test_one_table_settles_the_marks_and_the_day_order_of_another(load):
    trucks = "from;to;time;cost|A;B;2,5;1"
    assert (
        load(CHAIN, trucks=trucks, orders=orders("penalty", "1.255")).orders["o0"].penalty == 1255
    )
    with pytest.raises(pm.InputError, match="could mean"):
        load(CHAIN, orders=orders("penalty", "1.255"))
    sailing = 'sailings = [{vessel = "V", from = "A", to = "B", depart = "04/15/2027", time = 1}]\n'
    chain = load(CHAIN + sailing, orders=orders("due", "05/01/2027", "06.07.2027"))
    assert column(chain, "orders", "due")[0] == date(2027, 5, 1)
    dotted = load(CHAIN + sailing, orders=orders("due", "06.07.2027"))
    assert column(dotted, "orders", "due") == [date(2027, 7, 6)]


def test_a_number_that_may_be_minutes_stays_a_number(load):
    chain = load(CHAIN.replace("hour", "minute"), orders=orders("due", "46478"))
    assert chain.orders["o0"].due == 46478 and "plain numbers" in said(chain)


@pytest.mark.parametrize(
    ("unit", "first", "seconds", "warning"),
    [
        ("second", "45", 90, "read as minutes and seconds"),
        ("second", "4000", 5400, ""),
        ("second", "0:45", 5400, "read as hours and minutes"),
        ("minute", "2", 5400, "read as hours and minutes"),
        ("minute", "0:20", 5400, ""),
    ],
)
def test_a_stopwatch_reading(load, unit, first, seconds, warning):
    line = load(LINE.replace("minute", unit), machines=machines("time", first, "1:30"))
    assert line.machines["drill"].time == line.clock.duration(f"{seconds} s")
    assert warning in said(line) if warning else not line.warnings


@pytest.mark.parametrize(
    "rows",
    ["|Total;3", "|Gesamt:;3", "|Line total;3", "|;3", "|Sum;", "|TOTAL;3||* from the time study"],
)
def test_totals_and_notes_are_left_out(load, rows):
    line = load(LINE, machines=machines("time", 1, 2) + rows)
    assert list(line.machines) == ["saw", "drill"] and "row 4: this row is a total" in said(line)


def test_a_name_with_the_word_total_is_no_total(load):
    chain = load(CHAIN, orders="name,from,to,quantity|a,A,B,1|b,A,B,2|Total,A,B,3")
    assert (len(chain.orders), chain.warnings) == (3, [])


def test_a_blank_is_pointed_out_and_a_dash_is_meant(load):
    assert "row 4, which is read as no limit" in said(load(CHAIN, orders=orders("due", 5, 6, "")))
    assert not load(CHAIN, orders=orders("due", 5, 6, "-")).warnings
    assert not load(CHAIN, orders=orders("quantity", 5, "", "")).warnings


def test_a_column_of_currencies_is_pointed_out(load):
    chain = load(CHAIN, trucks="from,to,time,cost,Currency|A,B,1,5,USD|B,A,1,5,EUR")
    assert "has EUR and USD" in said(chain)


def test_names_that_differ_only_in_case_or_spacing(load):
    chain = load(CHAIN, orders="name,from,to|o,a,B")
    assert chain.orders["o"].source == "A" and "'a' as 'A'" in said(chain)
    places = "from,to,tokens|un load,b,1|b,Unload,1"
    assert "'un load' and 'Unload'" in said(load(NET, places=places))
    assert not load(NET + 'transitions = ["un load", "b", "Unload"]\n', places=places).warnings
    sailings = "vessel,from,to,depart,time|Emma,A,B,0,1|EMMA,B,A,1,1"
    assert "different vessels" in said(load(CHAIN, sailings=sailings))


def test_rows_that_nothing_puts_in_order(load):
    assert "no links" in said(load(LINE.rpartition("links")[0], machines=machines("time", 1, 2)))
    assert "side by side" in said(load(PLANT, stages="name,time,batch|mix,1,5|bake,2,5"))
    operations = "job,name,on|axle,10,saw=2|axle,20,lathe=3"
    assert "may run at the same time" in said(load(SHOP, operations=operations))


def test_a_routing_sheet_is_a_whole_shop(load):
    shop = load(
        SHOP,
        operations="Work order,Op no.,Work centre,Run time (min),Due (h)|axle,10,saw,120,9|"
        ",20,lathe 1,180,|,20,lathe 2,240,|,30,booth,240,|hub,10,Saw 2,60,",
    )
    assert shop.operations["axle", "20"].on == {"lathe 1": 3, "lathe 2": 4}
    assert [job.due for job in shop.jobs.values()] == [9, None]
    assert pm.schedule(shop, method="fifo").to_dict()["makespan"] == 9


def test_a_routing_sheet_with_a_column_for_each_machine(load):
    shop = load(
        SHOP,
        resources="Machine|saw|lathe",
        operations='Job,Operation,Saw,Lathe,Predecessors|j,a,2,-,|j,b,1,3,-|j,c,,4,"a, b"',
    )
    assert column(shop, "operations", "on") == [{"saw": 2}, {"saw": 1, "lathe": 3}, {"lathe": 4}]
    assert column(shop, "operations", "after") == [None, None, ["a", "b"]]


def test_steps_order_a_routing_sheet(load):
    table = "Job,Seq,Description,Machine,Hours|j,20,turn,lathe,3|j,10,cut,saw,2"
    assert pm.schedule(load(SHOP, operations=table), method="fifo").to_dict()["makespan"] == 5


def test_a_plant_takes_the_measure_of_its_batches(load):
    plant = load(PLANT, stages="Process step,Hours,Batch (hl)|brew,2,50")
    assert (plant.measure, plant.stages["brew"].batch) == ("hl", 50)


def test_later_columns_are_known_by_their_words_too(load):
    sites = "Port,Opening hours,Free days|A,Mon-Fri 07:00-15:00,2|B,-,0"
    chain = load(CHAIN.rpartition("sites")[0], sites=sites)
    assert column(chain, "sites", "open") == ["Mon-Fri 07:00-15:00", None]
    assert column(chain, "sites", "free_time") == [48, None]


def test_a_recipe(load):
    plant = load(
        PLANT,
        stages="Step;Batch time (min);Batch size (t);CIP;Equipment;Inputs;Zero wait|"
        "mix;90;1,5;0,5;R1, R2;-;|acid;60;1;0;R3;;|pack;30;0,5;0;P;Mix: 62,5%, acid: 37,5%;oui",
    )
    mix, _, pack = plant.stages.values()
    assert (mix.time, mix.batch, mix.cleaning, mix.units) == (1.5, 1500, 0.5, ("R1", "R2"))
    assert (pack.takes, pack.no_wait) == ({"mix": 0.625, "acid": 0.375}, True)


def test_a_fleet(load):
    fleet = load(
        FLEET,
        vehicles="Tanker,Capacity (m³)|T1,30",
        requests='Delivery date,Volume (l),Customer|2027-03-20,"12,000",Acme|Total,"12,000",',
    )
    assert (fleet.vehicles["T1"].capacity, column(fleet, "requests", "quantity")) == (30e3, [12e3])
    assert fleet.extra["requests"] == {0: {"Customer": "Acme"}}


def test_merged_cells_and_a_header_of_two_rows(load):
    made = book(
        ["Vessel", "From", "To", "Departure", None, "Hours"],
        [None, None, None, "Date", "Time", None],
        ["V", "A", "B", date(2027, 3, 2), time(6), 5],
        [None, "B", "A", date(2027, 3, 3), time(7), 5],
    )
    for cells in ("A1:A2", "B1:B2", "C1:C2", "D1:E1", "F1:F2", "A3:A4"):
        made.active.merge_cells(cells)
    chain = load(CHAIN, sailings=made)
    assert [(s.vessel, s.depart) for s in chain.sailings] == [("V", 30), ("V", 55)]
    assert "merged cells A3:A4 count for each" in said(chain)


def test_hidden_sheets_and_rows(load):
    made = book(["name", "from", "to"], ["new", "A", "B"], ["filtered", "A", "B"])
    made.active.row_dimensions[3].hidden = True
    old = made.create_sheet("Old")
    old.append(["name", "from", "to", "due"])
    old.append(["old", "A", "B", 5])
    old.sheet_state = "hidden"
    chain = load(CHAIN, orders=made)
    assert list(chain.orders) == ["new", "filtered"]
    assert "in place of the hidden 'Old'" in said(chain) and "read too: 3" in said(chain)
    assert list(load(CHAIN + V1, orders=made).orders) == ["old"]


def test_errors_and_formulas_count_only_where_they_are_read(load):
    rows = [["name", "time", "Check"], ["saw", 1.5, "#N/A"], ["drill", 2, "=B2*2"]]
    made = book(*rows, ["Total", "=SUM(B2:B3)"])
    made.active["B2"].number_format = "h:mm"
    assert column(load(LINE, machines=made), "machines", "time") == [36 * 60, 2]
    with pytest.raises(pm.InputError, match="cell A4: It holds the error #REF!"):
        load(LINE + V2, machines=book(*rows, ["#REF!", 1]))


def test_a_workbook_with_the_trades_names_for_its_sheets(tmp_path):
    made = book(["key", "value"], ["kind", "chain"], ["columns.orders", "Drums=quantity"])
    made.active.title = "model"
    for title, rows in {
        "Lanes": [["Origin", "Destination", "Transit (h)", "Rate"], ["A", "B", 5, 7]],
        "Shipments": [["Ref", "From", "To", "Drums"], ["o", "A", "B", 3]],
    }.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made.save(tmp_path / "plan.xlsx")
    assert pm.route(pm.load(tmp_path / "plan.xlsx")).total_cost == 21


def test_frames_are_read_by_the_same_rules():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"Station": ["saw"], "Cycle time (s)": [90]}).set_index("Station")
    line = pm.FlowLine.from_tables({"unit": "minute", "machines": frame})
    assert line.machines["saw"].time == 1.5


def test_a_table_of_event_times_takes_the_trades_headings(tmp_path):
    from petrimax.formats.event_times import read_event_times

    for text in ("Due date (min)\n90\n", "pack (min)\n90\n", "Event,Due (min)\npack,90\n"):
        (tmp_path / "due.csv").write_text(text)
        assert read_event_times(tmp_path / "due.csv", ["pack"], pm.Clock("hour")) == {"pack": [1.5]}
