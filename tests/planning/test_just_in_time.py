from datetime import date
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm


def replay(places, inputs, past=None):
    """Firing k (from 0) of a transition, straight from the definition of a place."""

    @cache
    def fire(name, k):
        if k < len((past or {}).get(name, ())):
            return past[name][k]
        if name in inputs:
            return inputs[name][k] if k < len(inputs[name]) else float("inf")
        return max(fire(a, k - m) + t if k >= m else 0 for a, b, t, m in places if b == name)

    return fire


@st.composite
def problems(draw, inputs=2, firings=5, time=st.integers(-2, 9), due=st.integers(0, 90)):  # noqa: B008
    size = draw(st.integers(1, 4))
    index = st.integers(0, size - 1)
    places = [(f"x{draw(st.integers(0, b - 1))}", f"x{b}", draw(time), 0) for b in range(1, size)]
    places += [
        (f"u{u}", f"x{draw(index) * u}", draw(time), draw(st.integers(0, u))) for u in range(inputs)
    ]
    for a, b in draw(st.lists(st.tuples(index, index), max_size=4)):
        places.append((f"x{a}", f"x{b}", draw(time), draw(st.integers(int(a >= b), 3))))
    places += [(f"x{draw(index)}", y, draw(time), draw(st.integers(0, 1))) for y in ("y0", "y1")]
    net = pm.EventGraph(inputs=[f"u{u}" for u in range(inputs)], outputs=["y0", "y1"])
    for place in places:
        net.add_place(*place)
    return net, places, {y: draw(st.lists(due, min_size=1, max_size=firings)) for y in net.outputs}


def deviations(fire, due):
    return {(y, k): fire(y, k) - t for y, times in due.items() for k, t in enumerate(sorted(times))}


def check_latest(net, places, due, plan, start, past=None):
    soonest = {
        u: [max([start, *plan.inputs[u][: len((past or {}).get(u, ()))]])] * 9 for u in net.inputs
    }
    forced = deviations(replay(places, soonest, past), due)
    assert {(m.output, m.firing - 1): m.late for m in plan.missed} == {
        k: v for k, v in forced.items() if v > 0
    }

    def acceptable(inputs):
        found = deviations(replay(places, inputs, past), due)
        return all(found[key] <= max(0, forced[key]) for key in found)

    fire = replay(places, plan.inputs, past)
    assert acceptable(plan.inputs)
    assert plan.outputs == {y: [fire(y, k) for k in range(len(due[y]))] for y in due}
    for u, times in plan.inputs.items():
        for k in range(len((past or {}).get(u, ())), len(times)):
            assert start <= times[k] and times[k:] == sorted(times[k:])
            delayed = times[:k] + [max(time, times[k] + 0.25) for time in times[k:]]
            assert not acceptable({**plan.inputs, u: delayed})


@settings(max_examples=100)
@given(problems(), st.sampled_from([0, 0, -5, 12]))
def test_inputs_meet_what_can_be_met_and_none_can_be_later(problem, start):
    net, places, due = problem
    check_latest(net, places, due, pm.schedule(net, due=due, earliest=start), start)


@settings(max_examples=50)
@given(problems(), st.integers(1, 2), st.integers(0, 30))
def test_the_past_is_kept(problem, done, delay):
    net, places, due = problem
    past = {u: [3 * k for k in range(done)] for u in net.inputs}
    past["x0"] = [replay(places, past)("x0", 0) + delay]
    plan = pm.schedule(net, due=due, fired=past)
    assert all(plan.inputs[u][:done] == past[u] for u in net.inputs)
    check_latest(net, places, due, plan, max(3 * done - 3, *past["x0"]), past)


@given(problems(due=st.integers(0, 20)))
def test_a_path_adds_up_to_its_lateness(problem):
    net, places, due = problem
    for miss in pm.schedule(net, due=due, earliest=2).missed:
        assert miss.path[-1] == (miss.output, miss.firing, miss.due + miss.late)
        for a, b in zip(miss.path, miss.path[1:], strict=False):
            assert (a.transition, b.transition, b.time - a.time, b.firing - a.firing) in places
        assert miss.path[0].time == (2 if miss.origin == "the earliest start" else 0)


@settings(max_examples=25)
@given(problems(1, 2, st.integers(0, 5), st.integers(0, 14)))
def test_the_closest_schedule_equals_brute_force(problem):
    net, places, due = problem

    def worst(inputs):
        return max(map(abs, deviations(replay(places, inputs), due).values()))

    plan = pm.schedule(net, due=due, closest=True)
    tries = combinations_with_replacement([half / 2 for half in range(45)], 2)
    assert plan.worst_deviation == worst(plan.inputs) == min(worst({"u0": u}) for u in tries)
    assert plan.ok and min(plan.inputs["u0"], default=0) >= 0


@given(problems(1, time=st.floats(0.1, 9), due=st.floats(300, 400)))
def test_rounding_never_makes_an_output_late(problem):
    net, _, due = problem
    plan = pm.schedule(net, due=due)
    inputs = (plan.inputs["u0"] + [1000] * 5)[:5]
    outputs = pm.simulate(net, inputs={"u0": inputs}).outputs
    assert all(
        time <= limit for y in due for time, limit in zip(outputs[y], sorted(due[y]), strict=False)
    )


@pytest.fixture
def loop(nets):
    return pm.load(nets / "tanker_loop.toml")


def test_unsorted_equal_and_numbered_due_times(loop):
    assert pm.schedule(loop, due=[30, 20, 20, 20]).inputs == {"fuel ready": [8, 15, 15, 25]}
    numbered = pm.schedule(loop, due={"fuel on sale": {1: 30, 2: 20, 4: 40}})
    assert numbered.inputs == {"fuel ready": [15, 15, 35, 35]}
    assert numbered.due == {"fuel on sale": [30, 20, None, 40]}
    assert numbered.latest["arrive"] == [30, 20, None, 40]


def test_one_tanker_gives_the_papers_departures(loop, nets):
    loop.set_place("return voyage", tokens=1)
    fleet = pm.load(nets / "tanker_fleet.toml")
    plan = pm.schedule(loop, due=[fleet.clock.date(request.due) for request in fleet.requests])
    departures = [fleet.clock.date(trip.depart) for trip in pm.schedule(fleet).trips]
    assert [plan.clock.date(time) for time in plan.inputs["fuel ready"]] == departures
    assert plan.ok and plan.clock.start.date() == date(2013, 9, 13) and loop.start is None


def test_a_past_firing_implies_its_input(loop):
    plan = pm.schedule(loop, due=[20, 20, 21], fired={"arrive": [9, 19]})
    assert plan.inputs == {"fuel ready": [4, 14, 19]}
    assert [(miss.firing, miss.late, miss.origin) for miss in plan.missed] == [
        (3, 3, "the earliest start")
    ]


def test_a_line(nets):
    mill = pm.load(nets / "sugar_mill.toml")
    plan = pm.schedule(mill, due=["2016-08-01 07:00", "2016-08-01 07:01"])
    assert plan.inputs["cane"] == [47.31, 51.56]
    assert pm.simulate(mill, inputs=plan.inputs).outputs == plan.outputs == {"bagasse": [56.75, 61]}


def test_a_line_with_no_inputs_is_started_at_its_first_machine():
    line = pm.FlowLine(outputs=["out"])
    line.add_machine("saw", Fraction(1, 2))
    line.add_machine("oven", 5, buffer=0)
    line.add_link("saw", "oven")
    line.add_link("oven", "out")
    assert pm.schedule(line, due=[20, 20]).inputs == {"saw": [9.5, 14.5]}


def test_long_paths_are_cut_short(loop):
    plan = pm.schedule(loop, due=[0] * 1000)
    assert len(plan.missed) == 1000 and len(plan.missed[0].path) > 1000
    assert sum(len(miss.path) for miss in plan.missed) < 70_000
    assert plan.missed[500].origin == "earlier firings" and len(plan.summary()) < 3000


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"due": {"fuel on sail": [1]}}, "Did you mean 'fuel on sale'"),
        ({"due": []}, "no due times"),
        ({"due": "due.csv"}, "list of times"),
        ({"due": [5, "soon"]}, "due time 2 of 'fuel on sale'"),
        ({"due": [5, "2013-09-20"]}, "Some times are dates"),
        ({"due": {"fuel on sale": {0: 5}}}, "1 or more"),
        ({"due": {"fuel on sale": {10**9: 5}}}, "too long"),
        ({"due": [5], "fired": [1]}, "whose times"),
    ],
)
def test_bad_arguments(loop, options, words):
    with pytest.raises(pm.InputError, match=words):
        pm.schedule(loop, **options)


def test_a_net_with_no_input():
    net = pm.EventGraph()
    net.add_place("a", "a", 1, 1)
    with pytest.raises(pm.InputError, match="no input"):
        pm.schedule(net, due={"a": [3]})


@pytest.mark.parametrize(
    "text",
    [
        "due\n22\n20\n21\n",
        "fuel on sale\n20\n21\n22\n",
        "output,due\nfuel on sale,21\nfuel on sale,20\nfuel on sale,22\n",
        "firing,due\n3,22\n1,20\n2,21\n",
    ],
)
def test_the_command_reads_each_shape_of_table(text, cli, nets, tmp_path):
    (tmp_path / "due.csv").write_text(text)
    run = cli("schedule", nets / "tanker_loop.toml", "--due", "due.csv", "--json")
    assert (run.code, run.json["inputs"]) == (0, {"fuel ready": [10, 16, 17]})


def test_the_command_names_a_miss_and_exits_with_1(cli, nets, tmp_path):
    (tmp_path / "due.csv").write_text("due\n2013-09-20\n2013-09-21\n2013-09-22\n")
    (tmp_path / "fired.csv").write_text("transition,time\ndepart,2013-09-13\n")
    command = ("schedule", nets / "tanker_loop.toml", "--due", "due.csv", "--fired", "fired.csv")
    run = cli(*command)
    assert run.code == 1
    assert "fuel on sale #3, due 2013-09-22, is at least 3 days late" in run.out
    assert "depart #1 → arrive #1 → depart #3 → arrive #3 → fuel on sale #3" in run.out
    assert cli(*command, "--closest", "--json").json["worst_deviation"] == 3
    assert "--due FILE" in cli(*command[:2]).err


@pytest.mark.parametrize("model", ["tanker_loop.toml", "sugar_mill.toml"])
def test_a_bad_time_is_laid_at_its_own_file(model, cli, nets, tmp_path):
    (tmp_path / "due.csv").write_text("due\n20\nsoon\n")
    run = cli("schedule", nets / model, "--due", "due.csv")
    assert run.code == 2 and "due.csv" in run.err and "'soon' is not a time" in run.err


def test_a_weighted_net_keeps_its_firings_in_order():
    net = pm.EventGraph(inputs=["cut"], outputs=["pack"])
    net.add_place("cut", "pack", time=4, produce=2, consume=3)
    plan = pm.schedule(net, due={"pack[1]": [10], "pack[2]": [20]})
    assert plan.inputs == {"cut[1]": [6], "cut[2]": [6], "cut[3]": [16]}
    late = pm.simulate(net, inputs={**plan.inputs, "cut[1]": [7]})
    assert late.outputs == {"pack[1]": [11], "pack[2]": [20]}
