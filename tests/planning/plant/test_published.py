"""The six-stage plant of Al Bermanei, Böling and Högnäs (2023), all from its recipe."""

from collections import Counter

import pytest

import petrimax as pm
from petrimax.maxplus import EPS
from tests.planning.plant.replay import replay

E = EPS
MODES = {
    "M1": (
        ("A", "B1", "B2", "B3", "C1", "C2"),
        [
            [7, E, 4, E, 7, E],
            [14, E, 11, 4, 14, E],
            [18, E, 15, 8, 18, E],
            [22, E, 19, 12, 22, E],
            [14, E, 11, E, 14, 7],
            [21, E, 18, E, 21, 14],
        ],
        15,
        (0, 7, 11, 15, 7, 14),
    ),
    "M2": (("D", "E"), [[10, 4], [14, 8]], 10, (0, 4)),
    # Section 5.4 lists the states as D1, D2, E1, E2; its equations and matrix have this order.
    "M3": (
        ("D1", "E1", "D2", "E2"),
        [[10, E, E, 4], [14, E, E, 8], [18, E, 10, 12], [22, E, 14, 16]],
        16,
        (0, 4, 8, 12),
    ),
}
TABLE_3 = {
    300: [15, 23],
    600: [15, 25, 34, 42],
    900: [15, 25, 35, 45, 53, 61],
    1200: [15, 25, 35, 45, 55, 64, 72, 80],
}
TABLE_4 = [36, 55, 74, 93, 112, 131, 150, 169, 188, 207, 226, 245, 264, 283]
TABLE_8 = [
    (12, 6, 230, 50, 15.65),
    (12, 7, 238, 48, 15.13),
    (13, 6, 249, 54, 15.66),
    (13, 7, 257, 52, 15.18),
    (14, 7, 268, 58, 15.67),
    (14, 8, 276, 56, 15.22),
    (15, 7, 287, 62, 15.68),
    (15, 8, 295, 60, 15.25),
    (16, 8, 306, 66, 15.69),
    (16, 9, 314, 64, 15.29),
]


@pytest.fixture(scope="module")
def plant(nets):
    return pm.load(nets / "batch_plant.toml")


@pytest.fixture(scope="module")
def within_60(plant):
    return pm.schedule(plant, cyclic=True, storage=60, rounds=3)


def starts(result, stage):
    return [run.start for run in result.runs if run.stage == stage]


def check(plant, result, storage=None):
    return replay(plant.to_tables(), result.to_dict()["runs"], storage)


@pytest.mark.parametrize("name", MODES)
def test_mode_matrices(plant, name):
    mode = plant.modes()[name]
    assert (mode.states, mode.A.tolist(), mode.eigenvalue, mode.eigenvector) == MODES[name]
    assert pm.analyze(mode.net).cycle_time == mode.eigenvalue


@pytest.mark.parametrize("quantity", TABLE_3)
def test_table_3(plant, quantity):
    assert starts(pm.schedule(plant, quantity=quantity), "D") == TABLE_3[quantity]


@pytest.mark.parametrize(("lots", "hours"), list(enumerate(TABLE_4, 1)))
def test_table_4(plant, lots, hours):
    result = pm.schedule(plant, quantity=300 * lots)
    assert (result.makespan, result.proven_optimal) == (hours, True)
    assert check(plant, result)[0] == {"F": 300 * lots}


def test_table_8(within_60):
    rows = [
        (c.runs["A"], c.side_by_side["D"], c.period, c.storage_time, round(c.rate, 2))
        for c in within_60.candidates
        if 12 <= c.runs["A"] <= 16 and not c.postponed
    ]
    assert rows == TABLE_8
    assert (within_60.quantity, within_60.period, within_60.storage_time) == (4200, 268, 58)
    assert within_60.rate == pytest.approx(4200 / 268)
    assert within_60.rate_limit == pytest.approx(300 / 19)
    assert not within_60.proven_optimal


def test_tables_5_to_7(plant, within_60):
    assert starts(within_60, "A")[13:16] == [195, 268, 283]
    # Table 6 prints 282 for the last of these, an hour before its B is made.
    assert starts(within_60, "D")[19:29] == [205, 214, 222, 230, 238, 246, 254, 262, 272, 283]
    assert within_60.next_units["U1"] == "U2"
    check(plant, within_60, storage=60)


# The table prints 15, 29 and 58 runs of D, which do not give its own rates.
@pytest.mark.parametrize(
    ("storage", "of_a", "of_d", "rate"),
    [(114, 28, 14, 15.73), (230, 57, 28, 15.76), (462, 115, 57, 15.775)],
)
def test_table_9(plant, storage, of_a, of_d, rate):
    result = pm.schedule(plant, cyclic=True, storage=storage, rounds=2)
    best = next(c for c in result.candidates if c.rate == result.rate)
    assert (best.runs["A"], best.side_by_side["D"], best.storage_time) == (of_a, of_d, storage)
    assert result.rate == pytest.approx(rate, abs=0.003)
    check(plant, result, storage)


def test_the_published_round_keeps_some_b_past_its_durability(plant, within_60):
    _, oldest, charge = check(plant, within_60, storage=60)
    assert (oldest["B"], charge["B"]) == (62, 58)
    assert "some B waits 62 hours against a durability of 60 hours" in str(within_60)
    strict = pm.schedule(plant, cyclic=True, rounds=2)
    assert (strict.quantity, strict.period) == (3900, 249)
    assert check(plant, strict)[1]["B"] == 58


def test_postponing_the_last_a_beats_the_published_round(plant, within_60):
    better = pm.schedule(plant, cyclic=True, storage=60, postpone=True, rounds=3)
    assert (better.quantity, better.period, better.postponed) == (4500, 287, True)
    assert better.rate > within_60.rate
    assert check(plant, better, storage=60)[2]["B"] == 60


def test_300_tonnes(plant):
    result = pm.schedule(plant, quantity=300_000)
    assert check(plant, result)[0] == {"F": 300_000}
    assert Counter(run.stage for run in result.runs)["A"] == 1000
    # 77 rounds of 13 lots would take 76 × 249 + 266 hours.
    assert 19_000 <= result.lower_bound < result.makespan < 76 * 249 + 266
    assert "This may not be optimal: the makespan" in str(result)
