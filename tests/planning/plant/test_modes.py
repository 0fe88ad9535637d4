import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from tests.planning.plant.plants import random_plant
from tests.planning.plant.replay import replay


def runs_of(plant, mode, steps):
    """The mode's timetable as runs; a stage takes its units in turn."""
    runs = []
    for state, time in zip(mode.states, mode.eigenvector, strict=True):
        stage = state.rstrip("0123456789")
        units, length = mode.units[stage], float(plant.stages[stage].time)
        unit = units[(int(state[len(stage) :] or 1) - 1) % len(units)]
        for start in time + mode.eigenvalue * np.arange(steps):
            runs.append({"stage": stage, "unit": unit, "start": start, "end": start + length})
    return runs


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_timetable_of_a_held_line_replays_and_cannot_be_faster(seed):
    rng = np.random.default_rng(seed)
    plant = pm.Plant()
    for name, source in zip("abc", [None, "a", "b"], strict=True):
        plant.add_stage(
            name,
            time=rng.integers(2, 9),
            batch=20 if name != "c" else rng.choice([10, 20]),
            units=[f"{name}{n}" for n in range(1 if name == "c" else rng.integers(1, 3))],
            takes=source and {source: 1},
            holds_unit=True,
            overlap=rng.integers(2) if source else 0,
            no_wait=name == "b" and bool(rng.integers(2)),
        )
    (mode,) = plant.modes().values()
    replay(plant.to_tables(), runs_of(plant, mode, 4))
    lots = mode.runs["a"]
    short, long = (pm.schedule(plant, quantity=20 * lots * n).makespan for n in (12, 14))
    assert (long - short) / 2 == mode.eigenvalue


@settings(max_examples=25)
@given(st.integers(0, 10**6))
def test_a_mode_is_listed_with_an_eigenpair_or_explained(seed):
    modes = random_plant(seed).modes()
    assert len(modes) or modes.notes
    for mode in modes.values():
        vector = np.array(mode.eigenvector)
        assert (np.asarray(mode.A) + vector).max(axis=1) == pytest.approx(vector + mode.eigenvalue)


def test_runs_that_no_wait_ties_in_a_circle_are_no_deadlock():
    modes = random_plant(128, 5).modes().values()
    assert modes and all(pm.analyze(mode.net).cycle_time == mode.eigenvalue for mode in modes)


def test_stages_that_must_share_their_only_unit_change_over_within_the_mode():
    plant = pm.Plant()
    plant.add_stage("a", time=2, batch=1, cleaning=1, units=["u"], holds_unit=True)
    plant.add_stage("b", time=5, batch=1, units=["v"], takes={"a": 1}, holds_unit=True)
    plant.add_stage("c", time=3, batch=1, cleaning=4, units=["u"], takes={"b": 1})
    assert plant.modes()["M1"].eigenvalue == 2 + 5 + 3 + 4


def test_a_plants_modes_make_a_switching_system(nets):
    modes = pm.load(nets / "batch_plant.toml").modes()
    system = pm.maxplus.SwitchingSystem({name: modes[name].A for name in ("M2", "M3")})
    system.add_handover("M2", "M3", {("D", "D2"): 0, ("E", "E2"): 0})
    system.add_handover("M3", "M2", {("D2", "D"): 0, ("E2", "E"): 0})
    run = system.simulate(["M2", "M3", "M2"], x0={"D": 195})
    assert [list(state.values()) for state in run.states] == [
        [205, 209],
        [213, 217, 221, 225],
        [231, 235],
    ]
