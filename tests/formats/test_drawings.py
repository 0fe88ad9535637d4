"""Converting keeps an author's layout, as a reader that shares no code with ours sees it."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

import petrimax as pm

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")
SAMPLES = Path(__file__).parent / "samples"
DRAWN = ("pnml", "tapn", "ndr", "json")


def points(path):
    """The point of each node in a file, by name."""
    if path.suffix == ".json":
        net = json.loads(path.read_text("utf-8"))["nets"][0]
        found = [(n["caption"], n["x"], n["y"]) for n in net["places"] + net["transitions"]]
    elif path.suffix == ".ndr":
        rows = (line.split() for line in path.read_text("utf-8").splitlines())
        found = [(row[3], row[1], row[2]) for row in rows if row[0] in "pt"]
    elif path.suffix == ".tapn":
        nodes = ElementTree.parse(path).iterfind(".//*[@positionX]")
        found = [tuple(map(node.get, ("name", "positionX", "positionY"))) for node in nodes]
    else:
        found = [
            (node.findtext("{*}name/{*}text"), spot.get("x"), spot.get("y"))
            for node in ElementTree.parse(path).iter()
            if (spot := node.find("{*}graphics/{*}position")) is not None
        ]
    return {name: (float(x), float(y)) for name, x, y in found}


def test_a_layout_passes_through_every_format(tmp_path):
    path = SAMPLES / "choice.json"
    drawn = points(path)
    for suffix in ("pnml", "graphml", "ndr", "net", "tapn", "json"):
        pm.save(pm.load(path), path := tmp_path / f"net.{suffix}")
        assert pm.load(path).positions == drawn
        if suffix in DRAWN:
            written = points(path)
            assert drawn.items() <= written.items()
            assert len(set(written.values())) == len(written)


@pytest.mark.parametrize("suffix", DRAWN)
def test_chosen_points_are_no_positions_until_a_node_is_moved(suffix, tmp_path):
    net, path = pm.load(SAMPLES / "oven.net"), tmp_path / f"net.{suffix}"
    net.set_position("bake", 777, 333)
    pm.save(net, path)
    assert pm.load(path).positions == {"bake": (777, 333)}
    assert len(set(points(path).values())) == len(points(path))
    path.write_text(path.read_text("utf-8").replace("333", "444"), "utf-8")
    moved = pm.load(path).positions
    assert moved["bake"] == (777, 444) and len(moved) == len(net.places) + len(net.transitions)


@pytest.mark.parametrize("suffix", [*DRAWN, "graphml"])
def test_a_place_and_a_transition_of_one_name_keep_their_points(suffix, tmp_path):
    text = (SAMPLES / "editor.json").read_text("utf-8").replace('"out"', '"turn"')
    (tmp_path / "drawn.json").write_text(text, "utf-8")
    net = pm.load(tmp_path / "drawn.json")
    assert (net.positions["turn"], net.positions["turn (place)"]) == ((150, 100), (100, 50))
    pm.save(net, tmp_path / f"net.{suffix}")
    back = pm.load(tmp_path / f"net.{suffix}")
    assert (back.positions, list(back.places)) == (net.positions, list(net.places))


def test_a_drawing_below_zero_is_moved_as_a_whole(tmp_path):
    net = pm.EventGraph()
    net.add_place("t", "t", name="p")
    net.positions = {"t": (-100, 5), "p": (20, 45)}
    pm.save(net, tmp_path / "net.ndr")
    assert points(tmp_path / "net.ndr") == {"t": (60, 5), "p": (180, 45)}


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        ('x="10" y="20"', {"a": (10, 20), "b": (10, 120)}),
        ('x="90" y="20"', {"a": (10, 20), "b": (90, 20)}),
        ('x="NaN" y="far"', {"a": (10, 20)}),
    ],
)
def test_pages_do_not_cover_one_another(second, expected, tmp_path):
    page = '<page><transition id="{}"><graphics><position {}/></graphics></transition></page>'
    pages = page.format("a", 'x="10" y="20"') + page.format("b", second)
    (tmp_path / "net.pnml").write_text(f"<pnml><net>{pages}</net></pnml>")
    assert pm.load(tmp_path / "net.pnml").positions == expected


def test_a_format_with_no_drawing_says_so(tmp_path):
    with pytest.warns(pm.PetrimaxWarning, match="positions"):
        pm.save(pm.load(SAMPLES / "editor.json"), tmp_path / "net.d")
