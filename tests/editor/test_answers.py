"""What the session says about a drawing is what the library says about its net."""

import base64
import json
import os
import subprocess
import sys

import pytest

import petrimax as pm
from petrimax.editor import exports
from petrimax.editor.drawing import drawing_of
from petrimax.editor.session import Session
from petrimax.editor.translation import Translation


def rich():
    net = pm.EventGraph(unit="hour", name='say "hi"\\', transitions=["idle", "a"])
    net.add_place("a", "b", "uniform(1, 3)", name="a", produce=2, consume=3)
    net.add_place("b", "a", "1/3", 6, produce=3, consume=2)
    net.add_place("b", "b", [1, 2], 1, produce=[1, 1], consume=[1, 1])
    net.set_position("a (place)", 1.5, 2)
    return net


def example(name):
    return rich() if name == "rich" else pm.example(name)


def ask(question, net, **more):
    drawing = net if isinstance(net, dict) else drawing_of(net)
    request = json.loads(json.dumps({"drawing": drawing, **more}))
    return json.loads(json.dumps(Session().answer(question, request), allow_nan=False))


@pytest.mark.parametrize(
    "name", ["branch_line", "sugar_factory", "plating_line", "robot_cell", "shared_oven", "rich"]
)
def test_a_drawing_and_its_python_give_the_net_back(name):
    net, scope = example(name), {}
    tables = net.to_tables()
    assert Translation(json.loads(json.dumps(drawing_of(net)))).net.to_tables() == tables
    exec(ask("python", net)["code"].rpartition("print(")[0], scope)
    tables.pop("positions", None)
    assert scope["net"].to_tables() == tables


def test_the_critical_circuit_and_the_slack():
    net = pm.example("tanker_loop")
    net.add_place("depart", "depart", 1, 1)
    answer = ask("verdict", net)
    assert answer["headline"] == "Cycle time 3.5 days"
    assert sorted(answer["marked"]) == ["p1", "p2", "t1", "t2"]
    slack = ask("slack", net)["slack"]
    assert (slack["p0"], slack["p1"], slack["p4"]) == (None, "0 days", "2.5 days")


NOTHING_CACHED = """
import sys, types
import petrimax as pm
from petrimax.core import compilation
from petrimax.core.compilation import background
from petrimax.editor.drawing import drawing_of
from petrimax.editor.session import Session

ordered = set()
def order(function, shape):
    ordered.add(function.__name__)
    return types.SimpleNamespace(done=False)

background.Order, compilation._REPAY_COMPILING = order, 0  # as after many edits
for name in ("tanker_loop", "plating_line", "robot_cell", "shared_oven"):
    drawing = drawing_of(pm.example(name))
    for node in drawing["nodes"] * (name == "shared_oven"):
        node["fields"]["tokens"] = "7"  # for many markings
    for question in ("verdict", "slack", "run"):
        assert "error" not in Session().answer(question, {"drawing": drawing})
        assert "numba" not in sys.modules, (name, question)
assert {"tarjan", "expand"} <= ordered, ordered
"""


def test_no_edit_waits_for_the_compiler(tmp_path):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PETRIMAX_COMPILE": ""}
    subprocess.run([sys.executable, "-c", NOTHING_CACHED], env=settings, check=True)


def test_a_choice_and_a_wrong_value_are_pointed_at():
    drawing = drawing_of(pm.example("shared_oven"))
    answer = ask("verdict", drawing)
    assert "'bread in' and 'cake in' compete for 'oven'" in answer["lines"][0]
    assert sorted(answer["choices"]) == ["p0", "t0", "t2"]
    drawing["nodes"][-1]["fields"]["tokens"] = "many"
    answer = ask("verdict", drawing)
    assert (answer["tone"], answer["marked"]) == ("stuck", ["p4"])


def test_resources_get_their_best_order_which_can_be_fixed():
    net = pm.example("robot_cell")
    headline = f"Cycle time {pm.schedule(net, cyclic=True).cycle_time:g} seconds"
    assert ask("verdict", net)["headline"] == headline
    assert ask("verdict", ask("advice", net)["options"][0]["drawing"])["headline"] == headline


def timed_transitions():
    net = pm.PetriNet()
    for transition, time in (("a", 6), ("b", 1)):
        net.add_transition(transition, time)
    for place, source, target, tokens in (
        ("p", "a", "b", 0),
        ("q", "b", "a", 1),
        ("r", "a", "a", 3),
    ):
        net.add_place(place, tokens, 1)
        net.add_arc(source, place)
        net.add_arc(place, target)
    return net


@pytest.mark.parametrize("net", [pm.example("batch_plant_net"), timed_transitions()])
def test_each_change_gives_the_cycle_time_that_it_promises(net):
    options = ask("advice", net)["options"]
    assert options
    for option in options:
        drawing = drawing_of(net)
        for node in drawing["nodes"]:
            node["fields"] |= option["set"].get(node["id"], {})
        assert net.clock.span(pm.analyze(Translation(drawing).net).cycle_time) == option["gives"]


def test_the_game_fires_when_the_event_graph_does():
    net = pm.example("branch_line")
    firings = ask("run", net)["firings"]
    for index, times in enumerate(pm.simulate(net, 5).firings.values()):
        assert [firing["at"] for firing in firings if firing["id"] == f"t{index}"][:5] == times
    assert "cannot fire" in ask("fire", pm.example("tanker_loop"), fired=["t2"])["error"]


@pytest.mark.parametrize("format", [choice["format"] for choice in exports.choices()])
def test_every_export_is_a_file_of_its_format(format, tmp_path):
    answer = ask("export", pm.example("tanker_loop"), format=format)
    data = base64.b64decode(answer["data"])
    marks = {"svg": b"<svg", "png": b"PNG", "pdf": b"%PDF", "tex": b"tikz", "dot": b"digraph"}
    if mark := (marks | {"latex": b"oplus"}).get(format):
        assert mark in data
    else:
        (path := tmp_path / f"x{answer['suffix']}").write_bytes(data)
        assert Session(pm.load(path)).answer("open", {})["drawing"]["nodes"]
        assert pm.analyze(pm.load(path)).cycle_time == 3.5


@pytest.mark.parametrize("drawing", [None, [], {}, {"nodes": [1]}])
def test_what_is_no_drawing_is_refused(drawing):
    assert "Reload" in Session().answer("verdict", {"drawing": drawing})["error"]


def test_a_notebook_is_given_a_widget_and_other_kinds_are_refused():
    assert "application/vnd.jupyter.widget-view+json" in pm.edit()._repr_mimebundle_()[0]
    with pytest.raises(pm.InputError, match="takes a net"):
        pm.edit(pm.example("tanker_fleet"))
