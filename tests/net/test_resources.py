"""A net's resources and setups are checked, saved and copied, and never ignored."""

import pytest

import petrimax as pm


def cell() -> pm.EventGraph:
    net = pm.EventGraph(unit="minute")
    net.add_resource("robot")
    net.add_resource("oven", units=2)
    net.add_place("take", "put", 1, name="load", uses="robot")
    net.add_place("put", "fetch", 9, holds="oven", max_time=12)
    net.add_place("fetch", "take", 2, 3, name="unload", uses="robot", holds=["oven"])
    net.add_setup("robot", "unload", "load", "30 s")
    net.add_setup("oven", "put -> fetch", "unload", 1)
    return net


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_resources_survive_a_file(tmp_path, suffix):
    pm.save(cell(), tmp_path / f"cell.{suffix}")
    again = pm.load(tmp_path / f"cell.{suffix}")
    assert list(again.places) == list(cell().places)
    assert (again.resources["oven"].units, again.setups) == (2, cell().setups)


def test_resources_survive_networkx():
    assert pm.EventGraph.from_networkx(cell().to_networkx()).to_tables() == cell().to_tables()


def test_a_copy_is_independent_and_setups_follow_their_places():
    net = cell()
    twin = net.copy()
    twin.add_resource("crane")
    twin.remove_place("load")
    assert [(s.source, s.target) for s in twin.setups] == [("put → fetch", "unload")]
    assert twin.places["unload"].uses == ("robot",)
    assert net.to_tables() == cell().to_tables()


def test_a_net_with_no_list_has_one_unit_of_each_resource():
    net = pm.EventGraph()
    net.add_place("a", "b", 1, uses="robot")
    assert [(r.name, r.units) for r in net.resources.values()] == [("robot", 1)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda net: net.add_place("a", "b", uses="robt"), "Did you mean 'robot'"),
        (lambda net: net.add_place("a", "b", uses="oven", holds="oven"), "both uses and holds"),
        (lambda net: net.add_place("a", "b", -1, holds="oven"), "cannot be negative"),
        (lambda net: net.add_resource("oven"), "Two resources"),
        (lambda net: net.add_resource("crane", 0), "units"),
        (lambda net: net.add_setup("robot", "unload", "load", 1), "given twice"),
        (lambda net: net.add_setup("oven", "load", "unload", 1), "neither uses nor holds"),
        (lambda net: net.add_setup("robot", "lod", "load", 1), "Did you mean 'load'"),
        (lambda net: net.add_setup("robot", "load", "load", -1), "time"),
    ],
)
def test_bad_input_is_named(change, message):
    net = cell()
    with pytest.raises(pm.InputError, match=message):
        change(net)
        net.validate()


@pytest.mark.parametrize("job", [pm.analyze, pm.simulate, pm.delay, pm.estimate, pm.to_state_space])
def test_no_answer_ignores_the_resources(job):
    with pytest.raises(pm.InputError, match="schedule --cyclic"):
        job(cell())
