"""Nets with choice in other tools' files: what each tool's labels become."""

from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import pytest

import petrimax as pm

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.core.errors.PetrimaxWarning")
SAMPLES = Path(__file__).parent / "samples"


def times(net):
    return {name: node.time for name, node in (net.places | net.transitions).items()}


def load(folder, name, text, **options):
    (folder / name).write_text(text, "utf-8")
    return pm.load(folder / name, **options)


def test_a_tina_drawing_says_what_it_leaves_out():
    net = pm.load(SAMPLES / "robot.ndr")
    assert net.marking == {"raw": 2000, "robot": 1, "in the cell": 0}
    assert net.before("unload") == {"in the cell": 2, "robot": 1}
    assert (times(net)["load"], times(net)["unload"]) == (2, 3)
    said = " ".join(net.notes)
    assert "those of load were left out" in said and "any transition that has its tokens" in said


def test_ages_that_differ_by_arc_go_to_the_transitions():
    net = pm.load(SAMPLES / "choice.tapn")
    assert times(net) == {"on belt": 1, "boxes": 0, "pack": 2.5, "scrap": 3}
    assert net.after("pack") == {"boxes": 1} and net.positions["pack"] == (160, 60)


def test_graphml_places_may_be_shared():
    net = pm.load(SAMPLES / "choice.graphml")
    assert times(net) == {"stock": Fraction(1, 3), "sell": 2, "buy": 4}
    assert (net.after("stock"), net.positions) == ({"sell": 2}, {"stock": (25, 10)})


@pytest.mark.parametrize(("last", "nodes"), [(7, 5), (8, 7)])
def test_each_arc_of_the_editor_keeps_its_duration(last, nodes, tmp_path):
    text = (SAMPLES / "choice.json").read_text().replace('"duration": 7', f'"duration": {last}')
    net = load(tmp_path, "net.json", text)

    def arrivals(node):
        """The time from entering a node until a token is ready in each place of the file."""
        onward = [(node, 0)] if node in ("port", "log") else []
        for successor in net.after(node):
            onward += arrivals(successor).items()
        return {place: time + times(net)[node] for place, time in onward}

    assert arrivals("road") == {"port": 5, "log": 3}
    assert arrivals("rail") == {"port": 9, "log": last}
    assert len(times(net)) == nodes


def test_a_capacity_bounds_a_shared_place(tmp_path):
    arcs = [("fill", "bin", 2), ("bin", "test", 1), ("test", "bin", 1), ("bin", "use", 1)]
    text = '<pnml><net id="n"><place id="bin"><capacity>4</capacity></place>'
    text += "".join(f'<transition id="{name}"/>' for name in ("fill", "test", "use"))
    text += "".join(f'<arc source="{a}" target="{b}" weight="{w}"/>' for a, b, w in arcs)
    net = load(tmp_path, "net.pnml", text + "</net></pnml>")
    assert net.enabled(net.fire(["fill", "fill"])) == ["test", "use"]
    assert "fill" not in net.enabled(net.fire(["fill", "fill", "use"]))
    assert "fill" in net.enabled(net.fire(["fill", "fill", "use", "use"]))


def test_a_place_gives_way_to_a_transition_of_its_name(tmp_path):
    net = load(tmp_path, "net.net", "tr a a -> b\npl a (1)")
    assert net.fire("a") == {"a (place)": 0, "b": 1} and "renamed" in net.notes[0]


@pytest.mark.parametrize("single_server", [False, True])
def test_times_come_from_a_table(single_server, tmp_path):
    (tmp_path / "times.csv").write_text("name,time\np,90 min\nb,2 h\n")
    options = {"times": tmp_path / "times.csv", "single_server": single_server}
    net = load(tmp_path, "net.net", "tr a p ->\ntr b p ->", **options)
    assert (net.unit, times(net)["p"], times(net)["b"]) == ("minute", 90, 120)
    assert ("b is free" in net.before("b")) == single_server
    (tmp_path / "times.csv").write_text("place,time\nq,1\n")
    with pytest.raises(pm.InputError, match=r"row 2.*no place 'q'"):
        pm.load(tmp_path / "net.net", **options)


def test_tapaal_gets_identifiers_and_a_place_for_each_timed_transition(tmp_path):
    net = pm.PetriNet()
    net.add_place("Café queue", 2, 0.5)
    net.add_place("true")
    net.add_transition("1st", 2)
    net.add_arc("Café queue", "1st", 2)
    net.add_arc("1st", "true")
    pm.save(net, tmp_path / "net.tapn")
    arcs = ElementTree.parse(tmp_path / "net.tapn").findall("{*}net/{*}arc")
    assert {tuple(map(arc.get, ("source", "target", "inscription", "weight"))) for arc in arcs} == {
        ("Cafe_queue", "T1st", "[5,inf)", "2"),
        ("T1st", "T1st_busy", "1", "1"),
        ("T1st_busy", "T1st_end", "[20,inf)", "1"),
        ("T1st_end", "Ptrue", "1", "1"),
    }


def test_a_format_for_event_graphs_names_the_choice(cli):
    run = cli("convert", SAMPLES / "robot.ndr", "-o", "net.d")
    assert run.code == 2 and "'robot' feeds 'load' and 'unload'" in run.err
