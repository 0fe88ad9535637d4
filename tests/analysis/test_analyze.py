import csv
import json
import math
import pickle
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

import petrimax as pm
from petrimax.core.errors import DeadlockError, InputError
from petrimax.formats.petri import UNTIMED
from petrimax.net.graph import store


def net_of(*places, **settings):
    net = pm.EventGraph(**settings)
    for place in places:
        net.add_place(*place)
    return net


def test_tanker_loop(nets):
    result = pm.analyze(pm.load(nets / "tanker_loop.toml"))
    assert result.cycle_time_exact == Fraction(7, 2)
    assert result.throughput == 2 / 7
    assert result.summary().startswith(
        "Cycle time 3.5 days. Limited by depart → arrive → depart: 7 days over 2 tokens.\n"
    )
    assert result.critical_circuit.places == ["laden voyage", "return voyage"]
    assert result.schedule == {"fuel ready": 0, "depart": 0, "arrive": 5, "fuel on sale": 5}
    assert result.cycle_times["fuel ready"] is None
    assert result.unbounded_places == []


def test_batch_plant(nets):
    result = pm.analyze(pm.load(nets / "batch_plant_net.toml"))
    assert result.cycle_times == {
        name: 20 if name in ("D1", "D2") else 15 for name in result.net.transitions
    }
    assert result.unbounded_places == ["B2 → D1", "C1 → D1", "B3 → D2", "C2 → D2"]
    assert "20 hours: D1 and D2" in result.summary()


def test_sugar_factory(nets):
    result = pm.analyze(pm.load(nets / "sugar_factory.toml"))
    assert result.cycle_time_exact == Fraction("1592.63")
    assert result.cycle_times["M1"] == 177.64


@pytest.mark.parametrize("folder", ["cycle-ratio", "railway"])
def test_public_data(data, folder):
    with open(data / folder / "answers.csv") as file:
        answers = {row["file"]: row["cycle_time_exact"] for row in csv.DictReader(file)}
    assert answers
    for name, answer in answers.items():
        result = pm.analyze(pm.load(data / folder / name))
        assert result.cycle_time_exact == (Fraction(answer) if answer else None), name
        assert result.verify()
        paces = [pace for pace in result.cycle_times.values() if pace is not None]
        assert max(paces, default=None) == result.cycle_time


def test_own_cycle_times_are_the_long_run_of_a_simulation(nets):
    net = pm.load(nets / "batch_plant_net.toml")
    firings = pm.simulate(net, 40).to_dict()["firings"]
    paces = {name: (times[-1] - times[-13]) / 12 for name, times in firings.items()}
    assert pm.analyze(net).cycle_times == paces


def test_deadlock_names_its_circuit_and_no_other():
    net = net_of(("in", "a"), ("a", "a", 1, 1), ("a", "b"), ("b", "c"), ("c", "b"), ("c", "out"))
    with pytest.raises(DeadlockError, match="b → c → b holds no token") as caught:
        pm.analyze(net)
    assert caught.value.places == ("b → c", "c → b")


@pytest.mark.parametrize("places", [[], [("a", "b", 2), ("b", "c", 3, 1)]])
def test_no_circuit(places):
    result = pm.analyze(net_of(*places))
    assert result.cycle_time is result.cycle_time_exact is result.throughput is None
    assert result.critical_circuit is None
    assert list(result.critical_circuits()) == result.critical_places == []
    assert result.verify()
    assert result.summary().startswith("No cycle time")
    assert list(result.to_dict()["schedule"].values()) == ([0, 2, 5] if places else [])
    assert len(result.tables()["places"].rows) == len(places)


def test_reducible_matrix():
    result = pm.analyze(pm.EventGraph.from_matrix([[1, -math.inf], [0, 2]]))
    assert list(result.cycle_times.values()) == [1, 2]


def test_decimals_are_exact_and_zero_is_a_time():
    result = pm.analyze(net_of(("a", "b", 0.1), ("b", "c", 0.7), ("c", "a", -0.8, 1)))
    assert result.cycle_time_exact == 0
    assert result.critical_circuit.time == 0
    assert result.throughput is None
    assert result.to_dict()["cycle_time_exact"] == "0"


def test_ratios_that_round_to_the_same_float_are_told_apart():
    big = 10**17
    result = pm.analyze(net_of(("a", "a", big, big + 1), ("a", "b"), ("b", "b", big + 1, big + 2)))
    assert result.cycle_time_exact == Fraction(big + 1, big + 2)
    assert result.critical_transitions == ["b"]
    assert result.unbounded_places == ["a → b"]


def test_computed_floats_get_a_tolerance_and_ties_within_it():
    third = math.pi / 3
    places = ("a", "b", third), ("b", "c", third), ("c", "a", third, 1), ("a", "a", math.pi, 1)
    result = pm.analyze(net_of(*places))
    assert result.cycle_time == pytest.approx(math.pi, rel=1e-15)
    assert (result.cycle_time_exact, result.tolerance) == (None, 1e-9)
    assert len(result.critical_places) == 4
    assert "tolerance is 1e-09" in result.summary()


def test_a_huge_time_elsewhere_does_not_blur_small_circuits():
    small = math.pi * 1e-30
    places = ("a", "b", 1e60 / 3), ("b", "b", small, 1), ("b", "b", small * 1.000001, 1)
    assert pm.analyze(net_of(*places)).cycle_time == small * 1.000001


def test_a_billion_tokens():
    result = pm.analyze(net_of(("a", "b", 5), ("b", "a", 2, 10**9)))
    assert result.cycle_time_exact == Fraction(7, 10**9)


def test_ring_of_a_million():
    ring = np.arange(10**6)
    net = pm.EventGraph.from_arrays(ring, np.roll(ring, -1), 0.1, 3 * (ring == 17))
    result = pm.analyze(net)
    assert result.cycle_time_exact == Fraction(10**5, 3)
    assert result.verify()
    assert len(result.summary()) < 300


def test_exponentially_many_circuits_are_listed_lazily():
    places = [(str(i), str((i + 1) % 100), 1, 1) for i in range(100)] * 2
    result = pm.analyze(net_of(*places))
    first = list(islice(result.critical_circuits(), 5))
    assert first[0] == result.critical_circuit
    assert len({tuple(circuit.places) for circuit in first}) == 5


def test_a_source_that_is_no_input_floods_its_place():
    places = ("tap", "pipe", 1), ("pipe", "mill"), ("mill", "mill", 2, 1)
    assert pm.analyze(net_of(*places)).unbounded_places == ["pipe → mill"]
    assert pm.analyze(net_of(*places, inputs=["tap"])).unbounded_places == []


def test_a_result_outlives_changes_to_its_net():
    net = net_of(("a", "b", 5), ("b", "a", 2, 2), ("a", "a", 3, 1))
    before = pm.analyze(net)
    net.set_place(0, time=1)
    between = pm.analyze(net)
    net.add_place("b", "b", 9, 1)
    before.net.set_place(1, tokens=7)
    assert [r.cycle_time for r in (before, between, pm.analyze(net))] == [3.5, 3, 9]
    assert before.schedule == {"a": 0, "b": 5}
    assert before.verify() and between.verify()
    assert pickle.loads(pickle.dumps(before)).to_dict() == before.to_dict()


def test_copies_go_on_from_each_others_search_and_stay_apart():
    net = net_of(("a", "b", 5), ("b", "a", 2, 2), ("a", "a", 3, 1))
    pm.analyze(net)
    searcher = store(net).cache["circuit search"][1]
    slow, full = net.copy(), net.copy()
    slow.set_place(2, time=8)
    full.set_place(1, tokens=7)
    assert [pm.analyze(each).cycle_time for each in (slow, full, net, slow)] == [8, 3, 3.5, 8]
    assert store(net).cache["circuit search"][1] is searcher


def test_a_change_and_a_new_analysis_copy_no_column():
    ring = np.arange(50)
    net = pm.EventGraph.from_arrays(ring, np.roll(ring, 1), 2, 1)
    before = pm.analyze(net)
    net.set_place(3, time=52)
    after = pm.analyze(net)
    assert (before.cycle_time, after.cycle_time, after.critical_circuit.time) == (2, 3, 150)
    assert np.shares_memory(after._best.graph.time.base, before._best.graph.time)
    assert after._best.graph.time.edits == {3: 52}
    assert np.shares_memory(after._best.graph.grid[0].base, before._best.graph.grid[0])


def test_verify_refuses_a_false_proof():
    def fresh():
        result = pm.analyze(net_of(("a", "b", 5), ("b", "a", 2, 2), ("a", "a", 3, 1)))
        assert result.verify()
        return result, result._best

    result, proof = fresh()
    proof.bound.value[0] += 1
    assert not result.verify()
    result, proof = fresh()
    proof.circuit, proof.time, proof.tokens = np.array([2]), Fraction(3), 1
    assert not result.verify()
    proof.bound = proof.bound._replace(p=3, q=1)
    assert not result.verify()
    result, proof = fresh()
    proof.circuit, proof.time, proof.tokens = np.array([1, 1]), Fraction(4), 4
    assert not result.verify()
    result, proof = fresh()
    proof.graph = proof.graph._replace(time=np.array([5.0, 2, 30]))
    assert not result.verify()
    result._best = None
    assert not result.verify()


def test_summary_has_the_fraction_the_period_ties_and_notes():
    net = net_of(("a", "a", 10, 3), ("a", "b", 4), ("b", "a", 6, 3), unit="min", period=3)
    net.notes.append("Read with care.")
    text = pm.analyze(net).summary()
    assert "Cycle time 10/3 minutes." in text
    assert "The period of 3 minutes is too short by 20 seconds." in text
    assert "just as slow" in text
    assert text.endswith("Note: Read with care.")


def test_summary_of_an_untimed_net_blames_no_circuit():
    text = pm.analyze(net_of(("a", "a", 0, 1), ("a", "b"), ("b", "a", 0, 1))).summary()
    assert text == "The net has no holding times, so its cycle time is 0. Give its places a time."


def test_summary_of_an_untimed_file_leads_with_its_cure():
    net = net_of(("a", "a", 0, 1))
    net.notes += ["Read with care.", UNTIMED]
    assert pm.analyze(net).summary() == f"{UNTIMED}\nNote: Read with care."


def test_schedule_has_dates_on_a_calendar():
    net = net_of(("a", "b", 5), ("b", "a", 2, 2), unit="day", start="2013-09-20")
    data = json.loads(json.dumps(pm.analyze(net).to_dict(), allow_nan=False))
    assert (data["schedule"]["b"], data["schedule_date"]["b"]) == (5, "2013-09-25T00:00:00")


def test_json_says_when_it_leaves_slack_out(monkeypatch):
    monkeypatch.setattr("petrimax.analysis.cycles.result._MOST_PLACES_IN_JSON", 1)
    data = pm.analyze(net_of(("a", "b", 5), ("b", "a", 2, 2))).to_dict()
    assert data["slack"] is None
    assert "slack is left out" in data["notes"][0]


def test_wrong_arguments():
    with pytest.raises(InputError, match=r"petrimax\.load"):
        pm.analyze("net.toml")
    with pytest.raises(InputError, match="Only a line"):
        pm.analyze(pm.EventGraph(), batches=3)
