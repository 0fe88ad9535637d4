"""A save changes what was edited, and nothing else."""

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.editor.changes import changes
from petrimax.editor.session import open_session
from petrimax.formats import files

LOOP = """\
# Two ovens.
unit = "hour"   # of all times
kind = "net"

places = [
  # The way out.
  {name="bake", time="45 min", from="in", to="out"},  # measured
  { name = "spare", from = "in", to = "out" },
  { from = "out", to = "in", tokens = 2, time = 1.50 },  # the way back
]
# The end.
"""


class Page:
    """Edits a drawing as the page would."""

    def __init__(self, path):
        self.session = open_session(path)
        self.opened = self.session.answer("open", {})
        self.drawing = self.opened["drawing"]

    def __getitem__(self, name):
        return next(n for n in self.drawing["nodes"] if name in (n["name"], n["id"]))

    def remove(self, name):
        key = self[name]["id"]
        self.drawing["nodes"].remove(self[name])
        self.drawing["arcs"] = [a for a in self.drawing["arcs"] if key not in a.values()]

    def join(self, source, target):
        ends = {"source": self[source]["id"], "target": self[target]["id"]}
        self.drawing["arcs"].append({"id": f"{source}-{target}", "weight": "", **ends})

    def add_place(self, name, source, target=None, **fields):
        place = {"id": name + "!", "kind": "place", "name": name, "fields": fields, "x": 1, "y": 2}
        self.drawing["nodes"].append(place)
        self.join(source, name)
        if target:
            self.join(name, target)

    def save(self, **more):
        request = {"drawing": self.drawing, "stamp": self.opened["stamp"], **more}
        answer = self.session.answer("save", request)
        self.opened |= answer
        return answer


@pytest.fixture
def loop(tmp_path):
    (tmp_path / "loop.toml").write_text(LOOP)
    return tmp_path / "loop.toml"


@pytest.mark.parametrize("name", ["branch_line", "robot_cell", "shared_oven", "plating_line"])
def test_only_positions_are_added_to_an_example(example, name):
    path = example(name)
    text, page = path.read_text("utf-8"), Page(path)
    assert "stamp" in page.save()
    assert path.read_text("utf-8") == text
    page.drawing["pinned"] = True
    assert "stamp" in page.save()
    assert path.read_text("utf-8").startswith(text + "\npositions = [\n  { name = ")
    assert Page(path).drawing == page.drawing


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_comments_order_and_spellings_stay(loop, ending):
    loop.write_bytes(LOOP.replace("\n", ending).encode())
    page = Page(loop)
    assert page["bake"]["fields"] == {"time": "45 min"}
    page["p2"]["fields"]["tokens"] = "3"
    page.remove("spare")
    page.add_place("clean", "in", "in", time="20 min", tokens="1")
    assert "stamp" in page.save()
    wanted = LOOP.replace('  { name = "spare", from = "in", to = "out" },\n', "").replace(
        "tokens = 2, time = 1.50 },  # the way back\n",
        "tokens = 3, time = 1.50 },  # the way back\n"
        '  { name = "clean", from = "in", to = "in", time = "20 min", tokens = 1 },\n',
    )
    assert loop.read_bytes() == wanted.replace("\n", ending).encode()


def test_renaming_keeps_the_rows_comments(loop):
    page = Page(loop)
    page["in"]["name"], page["bake"]["name"] = 'a "b"', "roast"
    page.save()
    text = loop.read_text()
    assert (
        '{ name = "roast", time = "45 min", from = "a \\"b\\"", to = "out" },  # measured' in text
    )
    assert "time = 1.50 },  # the way back" in text


def test_tables_in_double_brackets_and_an_old_version(tmp_path):
    path = tmp_path / "x.toml"
    path.write_text('version = 1\n\n[[places]] # one\nfrom = "a"\nto = "a"\ntokens = 1 # why\n')
    page = Page(path)
    page["p0"]["fields"]["time"], page.drawing["pinned"] = "4", True
    page.add_place("b", "a", "a", time="9", tokens="2")
    assert "stamp" in page.save()
    assert "tokens = 1 # why\ntime = 4\n" in path.read_text()
    assert (pm.analyze(pm.load(path)).cycle_time, len(pm.load(path).positions)) == (4.5, 3)


def test_a_table_in_a_csv_file_stays_there(tmp_path):
    path, sheet = tmp_path / "x.toml", tmp_path / "p.csv"
    path.write_text(text := 'unit = "hour"\nplaces = "p.csv" # kept apart\n')
    head = "Our loop\nName;From;To;Time;Tokens;Owner\n"
    sheet.write_text(head + 'go;a;b;45 min;0;"north"\n\nold;a;b;0;0;\nback;b;a;1,5;1;south\n')
    page = Page(path)
    page["back"]["fields"]["time"] = "2.25"
    page.remove("old")
    page.add_place("=new", "a", "a", tokens="1", time="1")
    assert "stamp" in page.save()
    assert path.read_text() == text
    rows = 'go;a;b;45 min;0;"north"\n\nback;b;a;2,25;1;south\n\'=new;a;a;1;1;\n'
    assert sheet.read_text() == head + rows
    sheet.write_text(sheet.read_text() + "more;a;a;1;1;\n")
    assert "has changed on disk" in page.save()["confirm"]["text"]


def test_a_table_in_a_workbook_stays_there(tmp_path):
    (tmp_path / "x.toml").write_text('places = "p.xlsx"\n')
    book = openpyxl.Workbook()
    book.active.append(["A remark."])
    sheet = book.create_sheet("places")
    for row in (["name", "from", "to", "time", "tokens"], ["go", "a", "a", 3, 1]):
        sheet.append(row)
    book.save(tmp_path / "p.xlsx")
    page = Page(tmp_path / "x.toml")
    page["go"]["fields"]["tokens"] = "2"
    assert "stamp" in page.save()
    assert pm.analyze(pm.load(tmp_path / "x.toml")).cycle_time == 1.5
    assert openpyxl.load_workbook(tmp_path / "p.xlsx").worksheets[0]["A1"].value == "A remark."


def test_a_place_that_is_not_joined_is_saved_and_changes_no_answer(loop):
    page = Page(loop)
    page.add_place("half", "out", time="3 h")
    page.save()
    page.save()
    assert len(pm.load(loop).places) == 3
    again = Page(loop)
    assert again["half"]["fields"] == {"time": "3 h"}
    assert again.session.answer("verdict", {"drawing": again.drawing})["loose"] == ["u0"]


def test_a_choice_makes_a_general_net_after_asking_about_what_is_lost(example):
    path = example("tanker_loop")
    page = Page(path)
    page.join("laden voyage", "fuel on sale")
    assert "cannot hold inputs and outputs" in page.save()["confirm"]["text"]
    assert "stamp" in page.save(agreed={"losses": ""})
    assert path.read_text().startswith("# Two tankers")
    assert list(pm.analyze(pm.load(path)).choices) == ["laden voyage"]


def test_a_failed_write_leaves_every_file_whole(tmp_path, monkeypatch):
    (tmp_path / "x.toml").write_text('places = "p.csv"\n')
    (tmp_path / "p.csv").write_text("name,from,to,time,tokens\ngo,a,a,3,1\n")
    before, page = {p: p.read_bytes() for p in tmp_path.iterdir()}, Page(tmp_path / "x.toml")
    page["go"]["fields"]["time"], page.drawing["pinned"] = "4", True
    replace = files.os.replace

    def full(draft, real):
        if real.name == "x.toml":
            raise OSError(28, "No space left on device")
        replace(draft, real)

    monkeypatch.setattr(files.os, "replace", full)
    assert "No space left" in page.save()["error"]
    assert {p: p.read_bytes() for p in tmp_path.iterdir()} == before


def test_a_wrong_value_is_not_saved(loop):
    page = Page(loop)
    page["bake"]["fields"]["time"] = "soon"
    assert "'bake', time:" in page.save()["error"]
    assert loop.read_text() == LOOP


@pytest.mark.parametrize("name", ["../x", "/x", "a/b", "a\\b", ".x", "", "loop", None])
def test_a_new_file_is_never_outside_the_folder_or_over_another(loop, monkeypatch, name):
    monkeypatch.chdir(loop.parent)
    assert "error" in Page(None).save(name=name)
    assert [path.read_text() for path in loop.parent.iterdir()] == [LOOP]


def test_another_format_is_saved_beside_itself_as_toml(tmp_path):
    pm.save(pm.example("tanker_loop"), path := tmp_path / "x.pnml")
    before = path.read_bytes()
    assert Page(path).save()["file"] == "x.toml"
    assert (path.read_bytes(), pm.load(tmp_path / "x.toml").inputs) == (before, ("fuel ready",))
    assert "x.toml exists" in Page(path).save()["confirm"]["text"]


def test_a_draft_outlives_its_session_until_it_is_saved(loop):
    Page(loop).session.answer("draft", {"draft": {"time": 1}})
    page = Page(loop)
    assert page.opened["draft"] == {"time": 1}
    page.save()
    assert list(loop.parent.iterdir()) == [loop]


def test_a_large_net_opens_on_an_excerpt_and_is_saved_whole(tmp_path):
    path, sheet = tmp_path / "x.toml", tmp_path / "p.csv"
    path.write_text('places = "p.csv"\n')
    rows = [f"p {k},{k},{(k + 1) % 1100},1,1\n" for k in range(1100)]
    sheet.write_text(text := "name,from,to,time,tokens\n" + "".join(rows) + "slow,700,700,9,1\n")
    page = Page(path)
    assert len(page.drawing["nodes"]) < 200
    page["slow"]["fields"]["time"] = "0"
    assert page.session.answer("verdict", {"drawing": page.drawing})["headline"] == "Cycle time 1"
    page.remove("slow")
    page.save()
    assert sheet.read_text() == text.removesuffix("slow,700,700,9,1\n")


ROWS = st.lists(st.dictionaries(st.sampled_from(["name", "time", "x"]), st.integers(1, 3)))


@settings(derandomize=True, max_examples=60, deadline=None)
@given(ROWS, ROWS)
def test_the_changes_turn_the_old_rows_into_the_new(old, new):
    changed, removed, added = changes(old, new)
    kept = [row | changed.get(k, {}) for k, row in enumerate(old) if k not in removed]
    found = [sorted((k, v) for k, v in row.items() if v is not None) for row in kept + added]
    assert sorted(found) == sorted(sorted(row.items()) for row in new)
