from fractions import Fraction
from functools import cache

import pandas
import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm

PLACE = st.tuples(st.integers(0, 5), st.integers(1, 5), st.integers(-20, 90), st.integers(0, 3))


@given(st.lists(PLACE, max_size=12), st.lists(st.integers(-50, 900), min_size=7, max_size=7))
def test_firings_equal_the_definition(places, arrivals):
    places = [(0, 1, 0, 0)] + [(a, b, Fraction(t, 10), m or int(a >= b)) for a, b, t, m in places]
    arrivals = sorted(Fraction(time, 100) for time in arrivals)
    net = pm.EventGraph(inputs=["0"])
    for a, b, time, tokens in places:
        net.add_place(a, b, float(time), tokens)

    @cache
    def x(j, k):
        if j == 0:
            return arrivals[k - 1]
        return max((x(a, k - m) + t if k > m else 0 for a, b, t, m in places if b == j), default=0)

    run = pm.simulate(net, inputs={"0": arrivals})
    assert run.firings == {j: [float(x(int(j), k)) for k in range(1, 8)] for j in net.transitions}


def test_compiled_and_plain_agree(monkeypatch):
    plain = pm.simulate(pm.example("sugar_factory"), 30).firings
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    assert pm.simulate(pm.example("sugar_factory"), 30).firings == plain


def test_the_marking_keeps_a_circuits_tokens():
    run = pm.simulate(
        pm.example("tanker_loop"), inputs=pandas.DataFrame({"fuel ready": [0, 1, 2, 12, 30]})
    )
    assert run.marking(-1) == {
        "at supplier": 0,
        "laden voyage": 0,
        "return voyage": 2,
        "at customer": 0,
    }
    assert run.marking(5.5) == {
        "at supplier": 1,
        "laden voyage": 1,
        "return voyage": 1,
        "at customer": 0,
    }
    with pytest.warns(pm.PetrimaxWarning, match="Simulate more"):
        run.marking(31)


@pytest.mark.parametrize(
    ("n", "inputs", "message"),
    [
        (3, {"fuel ready": [0, 1]}, "has 2 times"),
        (2, {"fuel ready": [1, 0]}, "firing 2.*earlier"),
        (1, {"fuel redy": [1]}, "Did you mean 'fuel ready'"),
        (1, {"fuel ready": [float("nan")]}, "finite"),
        (10**9, None, "too many"),
        (-1, None, "whole number"),
    ],
)
def test_bad_requests(n, inputs, message):
    with pytest.raises(pm.InputError, match=message):
        pm.simulate(pm.example("tanker_loop"), n, inputs=inputs)


def test_a_deadlock_is_named():
    with pytest.raises(pm.DeadlockError, match="a → b → a"):
        pm.simulate(pm.EventGraph.from_arrays(["a", "b"], ["b", "a"], 1, 0), 3)


@pytest.mark.parametrize(
    "table",
    [
        "Fuel Ready\n0\n1\n2\n12\n",
        "time\n0\n24 h\n2\n12\n",
        "Deliveries\n\ninput;time\nfuel ready;0,0\nfuel ready;1\nfuel ready;2\nfuel ready;12\n",
        "transition,firing,time\nfuel ready,4,12\nfuel ready,1,0\nfuel ready,2,1\nfuel ready,3,2\n",
    ],
)
def test_input_times_from_a_table(cli, nets, tmp_path, table):
    (tmp_path / "in.csv").write_text(table)
    run = cli("simulate", nets / "tanker_loop.toml", "--inputs", "in.csv", "--at", 4, "--json")
    assert run.json["outputs"] == {"fuel on sale": [5, 6, 12, 17]}
    assert run.json["marking"]["laden voyage"] == 2
