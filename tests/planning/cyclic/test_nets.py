"""Repeating schedules of nets: replayed, set against brute force, and against a published value."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.planning.cyclic.methods import stages
from tests.planning.cyclic.replay import brute_force, replay
from tests.planning.cyclic.samples import plating_line, random_net


def checked(net, **options):
    """The schedule, once it has replayed and its event graph has the same cycle time."""
    plan = pm.schedule(net, cyclic=True, **options)
    replay(net.to_tables(), plan.to_dict())
    assert pm.analyze(plan.event_graph()).cycle_time_exact == plan.cycle_time_exact
    return plan


def crossing(units=1):
    """Two jobs that hold A and B in opposite orders, each with one token."""
    net = pm.EventGraph()
    net.add_resource("A", units)
    net.add_resource("B")
    for job, first, second in ("xAB", "yBA"):
        net.add_place(f"{job}0", f"{job}1", 2, name=f"{job} on {first}", holds=first)
        net.add_place(f"{job}1", f"{job}2", 2, name=f"{job} on {second}", holds=second)
        net.add_place(f"{job}2", f"{job}0", 0, 1, name=f"{job} rests")
    return net


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([range(1, 10), (0, 0, 3)]))
def test_small_nets_equal_brute_force(seed, times):
    net = random_net(seed, times)
    best = brute_force(net.to_tables())
    if not best:
        with pytest.raises(pm.NoAnswerError):
            pm.schedule(net, cyclic=True)
        return
    plan = checked(net, iterations=10**6)
    assert (plan.cycle_time_exact, plan.proven_optimal) == (best, True)


def test_a_net_whose_setups_can_all_be_avoided_has_no_pace():
    with pytest.raises(pm.NoAnswerError, match="Nothing limits the pace"):
        pm.schedule(random_net(124, (0, 0, 3)), cyclic=True, iterations=10**4)


def test_the_checker_tries_each_order_of_uses_with_no_length():
    net = pm.EventGraph()
    net.add_place("b", "c", 0, name="second", uses="A")
    net.add_place("a", "b", 0, name="first", uses="A")
    net.add_place("c", "a", 5, 1, name="rest")
    net.add_setup("A", "second", "first", 2)
    answer = checked(net).to_dict()
    assert answer["cycle_time"] == 5
    net.add_setup("A", "first", "second", 1)
    with pytest.raises(AssertionError, match="A is wanted by too many"):
        replay(net.to_tables(), answer)


def test_the_tabu_search_alone_is_sound_and_improves(monkeypatch):
    monkeypatch.setattr(stages, "is_small", lambda problem: False)
    net = pm.example("robot_cell")
    first, later = checked(net, iterations=0), checked(net, iterations=100)
    assert first.lower_bound <= 65 == later.cycle_time < first.cycle_time
    assert not later.proven_optimal


@pytest.mark.parametrize("claim", ["holds", "uses"])
def test_phillips_and_unger_gives_521(data, claim):
    line = json.loads((data / "hoist" / "phillips_unger.json").read_text())
    stations = [
        (step["processing"]["lo"], step["processing"].get("hi"), step["transport"])
        for step in line["operations"]
    ]
    plan = checked(plating_line(stations, line["empty"], claim), iterations=10**6)
    assert (plan.cycle_time, plan.proven_optimal) == (521, True)


def test_tokens_never_swap_what_they_hold():
    assert checked(crossing()).cycle_time == 8
    assert checked(crossing(units=2)).cycle_time == 4


def test_a_given_order_has_a_cycle_time_or_a_deadlock():
    net = crossing()
    plan = checked(net, order={"A": ["x on A", "y on A"], "B": ["x on B", "y on B"]})
    assert plan.cycle_time == 8
    assert "order that was given for A and B" in plan.summary()
    assert plan.lower_bound == 4 and not plan.proven_optimal
    with pytest.raises(pm.DeadlockError, match="'y on A' gets A only after 'x on A'") as error:
        pm.schedule(net, cyclic=True, order={"A": ["x on A", "y on A"], "B": ["y on B", "x on B"]})
    assert set(error.value.transitions) == {"x1", "y1"}


def test_the_order_of_a_result_gives_that_result_again():
    net = pm.example("robot_cell")
    plan = checked(net)
    assert checked(net, order=plan.order).schedule == plan.schedule
    texts = [f"{place}@{lag}" for place, lag in plan.order["robot"]]
    assert checked(net, order={"robot": texts}).cycle_time == plan.cycle_time == 65
    assert {wait.resource for wait in plan.waits} == {"robot"}


def test_an_order_may_begin_with_the_token_that_has_the_resource():
    net = pm.EventGraph()
    net.add_resource("R")
    net.add_place("a", "b", 2, 1, name="first", holds="R")
    net.add_place("b", "c", 1, name="between")
    net.add_place("c", "a", 3, name="second", holds="R")
    assert checked(net, order={"R": ["first", "second"]}).cycle_time == 6


@pytest.mark.parametrize(
    ("order", "message"),
    [
        ({"C": []}, "no resource 'C'"),
        ({"A": ["x on A"]}, "leaves out: y on A"),
        ({"A": ["x on A", "y on A", "x on A"]}, "repeats"),
        ({"A": ["x on A", "y on A", "x on B"]}, "do not use or hold it"),
        ({"A": "x on A"}, "must be a list"),
    ],
)
def test_a_wrong_order_is_named(order, message):
    with pytest.raises(pm.InputError, match=message):
        pm.schedule(crossing(), cyclic=True, order=order)


def test_an_order_that_breaks_a_window_names_it():
    net = pm.example("plating_line")
    moves = ["to degrease", "to rinse", "to pickle", "to zinc", "to unload@1", "to passivate"]
    with pytest.raises(pm.NoAnswerError, match=r"order cannot keep the max_time of .*passivate"):
        pm.schedule(net, cyclic=True, order={"hoist": moves})


def test_the_event_graph_suits_the_other_jobs():
    plan = checked(pm.example("robot_cell"))
    net = plan.event_graph()
    assert not net.has_resources and net.tokens.min() == 0
    assert pm.tune(net).options[0].cycle_time < 65
    assert pm.analyze(pm.to_state_space(net).A).cycle_time == 65
    assert pm.delay(net, {"lathe opens": 5}, period=70).ok


def test_a_net_with_windows_gets_a_timetable_that_keeps_them():
    plan = checked(pm.example("plating_line"))
    net = plan.event_graph()
    assert net.period == plan.cycle_time == 244
    for place in net.places:
        stay = net.timetable[place.target] + 244 * place.tokens - net.timetable[place.source]
        assert place.time <= stay <= (place.max_time or stay)


def test_an_input_that_waits_for_a_resource_is_no_longer_one():
    net = pm.EventGraph(inputs=["a"])
    net.add_resource("R")
    net.add_place("a", "b", 2, name="work", uses="R")
    assert "no longer inputs: a" in checked(net).event_graph().notes[0]


def test_huge_and_fine_numbers_stay_exact():
    net = crossing()
    net.set_place("x on A", time=1 / 3)
    net.set_place("y on B", time=10**15)
    assert pm.schedule(net, cyclic=True).proven_optimal
    net.set_place("x rests", tokens=10**18)
    plan = pm.schedule(net, cyclic=True, iterations=100)
    assert plan.lower_bound <= plan.cycle_time == pytest.approx(10**15 + 4 + 1 / 3)


def test_what_cannot_repeat_is_refused():
    net = crossing()
    net.add_place("x0", "y0", produce=2, consume=2, tokens=2)
    with pytest.raises(pm.InputError, match="weighted"):
        pm.schedule(net, cyclic=True)
    with pytest.raises(pm.NoAnswerError, match="Nothing limits the pace"):
        pm.schedule(pm.EventGraph.from_arrays([0], [1], 3), cyclic=True)


def test_ctrl_c_gives_the_best_so_far():
    def interrupt(fraction, text):
        if text != "done":
            raise KeyboardInterrupt

    plan = checked(pm.example("plating_line"), progress=interrupt)
    assert plan.interrupted and not plan.proven_optimal


def as_petri(net):
    """The resources of a net as places, for one in which they are all held."""
    petri = pm.PetriNet()
    for name in net.transitions:
        petri.add_transition(name)
    for name, resource in net.resources.items():
        petri.add_place(name, resource.units)
    for place in net.places:
        petri.add_place(place.name, place.tokens, place.time)
        petri.add_arc(place.source, place.name)
        petri.add_arc(place.name, place.target)
        for name in place.holds:
            petri.add_arc(name, place.source)
            petri.add_arc(place.target, name)
    return petri


@pytest.mark.parametrize(("units", "cycle_time"), [(1, 8), (2, 4)])
def test_a_general_net_with_resource_places_is_recognised(units, cycle_time):
    plan = pm.schedule(as_petri(crossing(units)), cyclic=True)
    replay(crossing(units).to_tables(), plan.to_dict())
    assert (plan.cycle_time, plan.proven_optimal) == (cycle_time, True)


def test_timed_transitions_keep_the_resource_that_they_take():
    petri = pm.PetriNet()
    petri.add_place("robot", tokens=1, time=1)
    for job, time in (("load", 2), ("unload", 3)):
        petri.add_transition(job, time)
        petri.add_arc("robot", job)
        petri.add_arc(job, "robot")
    assert pm.schedule(petri, cyclic=True).cycle_time == 7
    petri.add_place("parts", tokens=5)
    petri.add_arc("parts", "load")
    with pytest.raises(pm.InputError, match="'parts' is neither kind"):
        pm.schedule(petri, cyclic=True)


def test_the_command_prints_saves_and_draws(cli, nets):
    cell = nets / "robot_cell.toml"
    done = cli("schedule", cell, "--cyclic", "--json", "-o", "fixed.toml")
    replay(pm.load(cell).to_tables(), done.json)
    assert cli("analyze", "fixed.toml", "--json").json["cycle_time"] == 65
    order = "robot=load lathe,to mill,to gauge,put away"
    assert cli("schedule", cell, "--cyclic", "--order", order, "--json").json["cycle_time"] == 133
    assert "--cyclic" in cli("schedule", cell, "--order", order).err
    assert re.search("share resources.*--cyclic", cli("analyze", cell).err, re.DOTALL)


def test_the_chart_has_a_lane_for_each_unit():
    ax = pm.draw(checked(crossing(units=2))).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["A 1", "A 2", "B"]
