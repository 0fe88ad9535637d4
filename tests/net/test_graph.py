import pickle
from fractions import Fraction

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm
from petrimax.net.graph import store


def loop():
    net = pm.EventGraph(unit="day")
    net.add_place("depart", "arrive", time=5, name="laden")
    net.add_place("arrive", "depart", time=2, tokens=2)
    return net


def test_a_change_reaches_the_next_analysis_and_not_the_last():
    net = loop()
    before = pm.analyze(net)
    net.set_place("laden", time=0.1)
    assert pm.analyze(net).cycle_time_exact == Fraction(21, 20)
    net.set_place("arrive -> depart", tokens=1)
    assert pm.analyze(net).cycle_time_exact == Fraction(21, 10)
    net.add_place("arrive", "arrive", "80 h", 1)
    assert pm.analyze(net).cycle_time_exact == Fraction(10, 3)
    net.remove_place("laden")
    assert pm.analyze(net).critical_circuit.places == ["arrive → arrive"]
    assert (before.cycle_time, before.slack["laden"], before.verify()) == (3.5, 0, True)


def test_arrays_cannot_change_behind_the_net():
    time = np.array([5.0, 2.0])
    net = pm.EventGraph.from_arrays([0, 1], [1, 0], time, [0, 2])
    time[0] = 99
    assert pm.analyze(net).cycle_time == 3.5
    with pytest.raises(ValueError, match="read-only"):
        net.time[0] = 99


EDITS = st.tuples(
    st.sampled_from(["add", "time", "tokens", "remove", "copy"]),
    st.integers(0, 50),
    st.integers(0, 50),
)


@given(st.lists(EDITS, max_size=25))
def test_copies_stay_apart_under_any_edits(edits):
    pairs = [(pm.EventGraph(), [])]
    for edit, a, b in edits:
        net, rows = pairs[a % len(pairs)]
        if edit == "add":
            net.add_place(f"t{a % 4}", f"t{b % 4}", Fraction(b, 3), a)
            rows.append((f"t{a % 4}", f"t{b % 4}", Fraction(b, 3), a))
        elif edit == "copy":
            pairs.append((net.copy(), list(rows)))
        elif rows:
            row = rows[index := b % len(rows)]
            if edit == "remove":
                net.remove_place(index)
                del rows[index]
            elif edit == "time":
                net.set_place(index, time=a / 10)
                rows[index] = (*row[:2], Fraction(a, 10), row[3])
            else:
                net.set_place(index, tokens=a)
                rows[index] = (*row[:3], a)
        for net, rows in pairs:
            ticks, scale = store(net).grid()
            times = [Fraction(int(tick), scale) for tick in ticks]
            assert [
                (p.source, p.target, t, p.tokens) for p, t in zip(net.places, times, strict=True)
            ] == rows


def test_unnamed_places_get_distinct_names():
    net = pm.EventGraph()
    for name in (None, None, "a → b (2)", None):
        net.add_place("a", "b", name=name)
    names = [place.name for place in net.places]
    assert names == ["a → b", "a → b (2) (place 2)", "a → b (2)", "a → b (4)"]
    assert [store(net).index(name) for name in names] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"time": float("nan")}, "time.*not a finite"),
        ({"time": float("-inf")}, "time.*not a finite"),
        ({"tokens": -1}, "tokens.*whole number, 0 or more"),
        ({"tokens": 1.5}, "tokens.*whole number"),
        ({"tokens": 10**30}, "too large"),
        ({"name": "laden"}, "Two places are named 'laden'"),
        ({"time": 3, "max_time": 2}, "less than"),
        ({"produce": 0}, "at least one token"),
    ],
)
def test_a_bad_place_is_refused_and_leaves_no_trace(arguments, message):
    net = loop()
    with pytest.raises(pm.InputError, match=message):
        net.add_place("new", "arrive", **arguments)
    assert net.to_tables() == loop().to_tables()


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (([0, 1], [1], 1, 1), "target has shape"),
        (([0, -1], [1, 0], 1, 1), r"source\[1\] is -1"),
        (([0, 1], [1, 0], [1, np.nan], 1), r"time\[1\] is nan"),
        (([0, 1], [1, 0], 1, [0.5, 1]), r"tokens\[0\] is 0.5"),
        (([0, 2**40], [1, 0], 1, 1), r"source\[1\]"),
    ],
)
def test_bad_arrays_name_the_entry(arrays, message):
    with pytest.raises(pm.InputError, match=message):
        pm.EventGraph.from_arrays(*arrays)


def test_arrays_of_names_and_of_large_integers():
    net = pm.EventGraph.from_arrays(["b", "a"], ["a", "b"], np.array([2**60 + 1, 2]), [1, 1])
    assert net.transitions == ["b", "a"]
    assert pm.analyze(net).cycle_time_exact == Fraction(2**60 + 3, 2)


def test_a_matrix_entry_is_the_arc_from_column_to_row():
    net = pm.EventGraph.from_matrix([[1, -np.inf], [0, 2]])
    assert [(p.source, p.target, p.time, p.tokens) for p in net.places] == [
        ("x1", "x1", 1, 1),
        ("x1", "x2", 0, 1),
        ("x2", "x2", 2, 1),
    ]


@pytest.mark.parametrize("name", ["tanker_loop", "sugar_factory", "bakery", "branch_line"])
def test_networkx_and_pickle_keep_everything(name):
    net = pm.example(name)
    net = net if net.kind == "net" else net.to_net()
    net.add_place(net.transitions[-1], "late", "1/3")
    assert pm.EventGraph.from_networkx(net.to_networkx()).to_tables() == net.to_tables()
    assert pickle.loads(pickle.dumps(net)).to_tables() == net.to_tables()


def test_networkx_attributes_that_are_not_used_are_reported():
    graph = networkx.DiGraph([(1, 2, {"weight": 5}), (2, 1, {"weight": 2, "tokens": 2})])
    with pytest.warns(pm.PetrimaxWarning, match="every time is 0"):
        pm.EventGraph.from_networkx(graph)
    assert pm.analyze(pm.EventGraph.from_networkx(graph, time="weight")).cycle_time == 3.5


def test_inputs_are_checked():
    net = loop()
    net.add_transition("depart", input=True)
    with pytest.raises(pm.InputError, match="leads into the input 'depart'"):
        pm.analyze(net)
