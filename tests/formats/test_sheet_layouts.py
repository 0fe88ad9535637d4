"""Sheets with another shape than a row for each entry, and columns that only may be missing."""

import re
import warnings

import pytest

import petrimax as pm

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")

CHAIN = 'kind = "chain"\nsites = [{name = "A"}, {name = "B"}]\n'
LINE = 'kind = "line"\nlinks = [{from = "saw", to = "drill"}]\n'
SHOP = 'kind = "shop"\njobs = [{name = "j"}]\n'
MODELS = {
    **dict.fromkeys(("orders", "sailings", "trucks"), CHAIN),
    "sites": 'kind = "chain"\n',
    "machines": LINE,
    "changeovers": LINE + 'machines = [{name = "saw", time = 1}, {name = "drill", time = 1}]\n'
    'products = [{name = "red"}, {name = "blue"}]\n'
    'sequence = [{product = "red"}, {product = "blue"}]\n',
    "vehicles": 'kind = "fleet"\noutbound = 5\nreturn = 2\nrequests = [{due = 50}]\n',
    "resources": SHOP + 'operations = [{job = "j", name = "o", on = {saw = 1}}]\n',
    "operations": SHOP + 'resources = [{name = "saw"}]\n',
}


@pytest.fixture
def read(tmp_path):
    """The rows of a table whose lines are parted by "|", and the warnings about it."""

    def load(table, text, head=""):
        (tmp_path / "t.csv").write_text(text.replace("|", "\n"), "utf-8")
        head += f'unit = "hour"\nstart = 2027-03-01\n{MODELS[table]}{table} = "t.csv"\n'
        (tmp_path / "m.toml").write_text(head)
        model = pm.load(tmp_path / "m.toml")
        model.extra = {}
        return model.to_tables()[table], " ".join(model.warnings)

    return load


@pytest.mark.parametrize(
    ("table", "own", "clean", "said"),
    [
        ("orders", "name,g,h|from,A,A|to,B,B", "name,from,to|g,A,B|h,A,B", "first column"),
        (
            "machines",
            "Plan|Machine,saw,drill|CT (min),30,90",
            "name,time|saw,.5|drill,1.5",
            "first",
        ),
        ("vehicles", "Truck,T1,T2|Payload,10,20", "name,capacity|T1,10|T2,20", "first column"),
        ("sites", "name,Remark,More|Storage,a,b", "name|Storage", "your own"),
        ("orders", "name,from,to|North|g,A,B|South,,|h,B,A", "name,from,to|g,A,B|h,B,A", "title"),
        ("machines", "name,time|saw,4|Finishing:|drill,5", "name,time|saw,4|drill,5", "title"),
        (
            "operations",
            "Job,Op,Machine,Time|j,,,|,10,saw,1|,20,saw,2",
            "job,name,on,after|j,10,saw=1,|j,20,saw=2,10",
            "title",
        ),
        (
            "changeovers",
            "From/To (min),red,blue|red,-,30|blue,90,0",
            "from,to,time|red,blue,0.5|blue,red,1.5",
            "'from' down the side",
        ),
        ("changeovers", "To,red,blue|red,,3|blue,,", "from,to,time|blue,red,3", "'to' down the"),
        (
            "sailings",
            "Vessel,Port,ETA,ETD|V,A,,2027-03-05|,B,2027-03-06,2027-03-08|,A,2027-03-10,",
            "vessel,from,to,depart,time|V,A,B,96,24|V,B,A,168,48",
            "call at a port",
        ),
        ("trucks", "from;to;time|A;B;1 1/2 h|B;A;2¼", "from,to,time|A,B,1.5|B,A,2.25", ""),
        (
            "resources",
            "name,Shift start,Shift end|saw,0700,15:30|mill,,",
            "name,shifts|saw,07:00-15:30|mill,",
            "all seven days",
        ),
        (
            "resources",
            "name;Days;Start 1;End 1;Start 2;End 2|saw;Mon-Fri;6;14;22;6",
            "name;shifts|saw;Mon-Fri 6:00-14:00, 22:00-6:00",
            "read together",
        ),
        (
            "resources",
            "name,Mon,Tue,Sat|saw,7-15,off,8-12",
            "name,shifts|saw,mon 7-15; sat 8-12",
            "",
        ),
        ("resources", "name,Available from,Available to|saw,0,16", "name,available|saw,0..16", ""),
        ("resources", "name,Break start,Break end|saw,10:00,10:30", "name|saw", "are not read"),
        ("resources", "name,Shift start,Shift end|saw,7.25,15.50", "name|saw", "are not read"),
        ("sites", "name,Zone|A,North", "name|A", "'Zone' is kept as your own"),
        ("trucks", "from,to,time,Capacity|A,B,2,0", "from,to,time|A,B,2", "kept as your own"),
        ("orders", "name,from,to,Required|g,A,B,250", "name,from,to|g,A,B", "could be it"),
        ("orders", "name,from,to,due|g,A,B,Fri 12 Mar", "name,from,to,due|g,A,B,264", "is read as"),
        (
            "trucks",
            '```csv|from,to,time|,,-|A,B,２０|B,A,="4"|```',
            "from,to,time|A,B,20|B,A,4",
            "",
        ),
        (
            "sailings",
            "vessel,from,to,depart,arrive|V,A,B,2200,0600",
            "vessel,from,to,depart,time|V,A,B,22,8",
            "times of day",
        ),
        (
            "machines",
            "name,Capacity (pcs/h),mttr,availability|saw,4,1,95|drill,5,1,90",
            "name,rate,mttr,availability|saw,4,1,0.95|drill,5,1,0.9",
            "percentages",
        ),
        ("sites", "name,Open,Close|A,07:00,15:00", "name,open|A,07:00-15:00", "read together"),
    ],
)
def test_another_layout_gives_the_clean_table(read, table, own, clean, said):
    rows, warned = read(table, own)
    assert rows == read(table, clean)[0]
    assert said in warned


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("orders", "name,from,to|g,,|h,A,B", "row 2: 'from' is missing"),
        ("machines", "name,time|CNC,|saw,4|drill,5", "row 2: 'time' is missing"),
        ("resources", "name,Mon,Tue|saw,7-15,off|mill,off,off", "row 3: It has no hours"),
        ("sites", "name,timezone|A,North", "is not a time zone"),
        ("sites", "name,Zone|A,UTC|B,North", "row 3.*is not a time zone"),
        ("sites", "Port,Zone|A,North", "is not a time zone"),
        ("orders", "name,from,to,due|g,A,B,Sat 12 Mar", "is not a time"),
        ("orders", "name,from,to,Ship by|g,A,B,2027-03-05", "'Ship by' could be it"),
        ("sailings", "vessel,from,to,depart,time,Rate 20'|V,A,B,5,10,900", "no column 'cost'"),
    ],
)
def test_what_could_be_an_oversight_stops_the_reader(read, table, text, message):
    with pytest.raises(pm.InputError, match=message):
        read(table, text)


def test_version_1_leaves_working_hours_unread(read):
    rows, warned = read("resources", "name,Mon,Tue|saw,7-15,off|mill,off,off", "version = 1\n")
    assert rows == [{"name": "saw"}, {"name": "mill"}]
    assert "write version = 2" in warned


@pytest.mark.parametrize(
    ("table", "heading", "cell"),
    [
        ("orders", "Approved by", "2027-03-02"),
        ("orders", "Last ship", "2026-03-02"),
        ("orders", "Units sold last year", "20"),
        ("orders", "Amount", "15000.50"),
        ("trucks", "Toll (EUR)", "12"),
        ("trucks", "Free days", "7"),
        ("vehicles", "Available until", "2027-03-09"),
    ],
)
def test_a_file_that_may_be_as_meant_is_not_refused(read, table, heading, cell):
    header, row = {
        "orders": ("name,from,to", "g,A,B"),
        "trucks": ("from,to,time", "A,B,5"),
        "vehicles": ("name,capacity", "T,10"),
    }[table]
    rows, warned = read(table, f"{header},{heading}|{row},{cell}")
    assert rows == read(table, f"{header}|{row}")[0]
    assert heading in warned


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("ETD,Transit time|V,A,B,2027-03-05,14", "If they are days"),
        ("depart,time,cost|V,A,B,5,9,1.200|W,A,B,5,9,950", "If the point marks thousands"),
        ("depart,time|V,A,B,5,9|V.,A,B,6,9", "or by a mark"),
        ("depart,time,Valid to|V,A,B,5,9,2027-05-01", "whatever 'Valid to' may say"),
        ("depart,time,cost|V,A,B,5,9,n/a|W,A,B,5,9,|X,A,B,5,9,90", "blank in rows 2 and 3"),
    ],
)
def test_a_sailing_that_may_be_misread_gets_a_warning(read, text, said):
    assert said in read("sailings", f"vessel,from,to,{text}")[1]


def test_a_table_of_times_may_name_a_place_in_another_case(cli, nets, tmp_path):
    (tmp_path / "times.csv").write_text("place,time\nLADEN  Voyage,9\n")
    loop = nets / "tanker_loop.toml"
    assert (
        cli("analyze", loop, "--times", tmp_path / "times.csv", "--json").json["cycle_time"] == 5.5
    )


@pytest.mark.parametrize("suffix", ["pnml", "net", "d", "npy", "csv"])
@pytest.mark.parametrize("example", ["tanker_loop", "sugar_mill"])
def test_a_format_says_that_it_leaves_out_levers_and_own_columns(tmp_path, example, suffix):
    model = pm.example(example)
    model.add_lever("anything")
    model.extra = {"places" if model.kind == "net" else "machines": {0: {"Owner": "Acme"}}}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pm.save(model, tmp_path / f"out.{suffix}")
    said = " ".join(str(warning.message) for warning in caught)
    assert len(re.findall("levers", said)) == 1
    assert ("'Owner'" in said) != ((model.kind, suffix) == ("net", "csv"))
    assert model.levers
    assert model.extra


def test_own_columns_reach_a_table_whose_rows_are_under_name():
    line = pm.example("sugar_mill")
    line.extra = {"machines": {0: {"Owner": "Acme"}}}
    table = pm.analyze(line).table("timetable")
    owners = {row[table.columns.index("name")]: row[-1] for row in table.rows}
    assert {name: owner for name, owner in owners.items() if owner} == {"M1": "Acme"}


def test_own_columns_stay_with_their_places_when_one_is_removed():
    net = pm.example("tanker_loop")
    net.extra = {"places": {0: {"Owner": "a"}, 1: {"Owner": "b"}, 2: {"Owner": "c"}}}
    net.remove_place(1)
    assert net.extra == {"places": {0: {"Owner": "a"}, 1: {"Owner": "c"}}}
