import json
import random
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.maxplus import EPS, Matrix, SwitchingSystem


def times(A, B):
    return [
        [max(a + b for a, b in zip(row, col, strict=True)) for col in zip(*B, strict=True)]
        for row in A
    ]


def mean_by_traces(matrices, word):
    """The greatest mean of a diagonal entry of a power of the word's product."""
    whole = matrices[word[0]]
    for mode in word[1:]:
        whole = times(matrices[mode], whole)
    power, means = whole, []
    for k in range(1, len(whole) + 1):
        means += [power[i][i] / (k * len(word)) for i in range(len(whole))]
        power = times(power, whole)
    return max(means)


def random_modes(seed, holes):
    rng = random.Random(seed)
    size = range(rng.randint(1, 3))
    return {
        mode: [[EPS if rng.random() < holes else rng.randint(-2, 9) for _ in size] for _ in size]
        for mode in "abc"[: rng.randint(2, 3)]
    }


def is_allowed(word, allowed):
    return all(b in allowed[a] for a, b in zip([word[-1], *word], word, strict=False))


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.3, 0.6]))
def test_best_and_worst_bracket_every_short_sequence(seed, holes):
    modes, rng = random_modes(seed, holes), random.Random(seed)
    allowed = {mode: rng.sample(sorted(modes), 2) for mode in modes}
    system = SwitchingSystem(modes)
    best, worst = system.best(allowed, iterations=500), system.worst(allowed)
    words = [w for n in range(1, 6) for w in product(modes, repeat=n) if is_allowed(w, allowed)]
    means = [mean_by_traces(modes, word) for word in words]
    assert best.lower_bound <= best.cycle_time <= min(means) + 1e-9
    assert worst.cycle_time >= max(means) - 1e-9
    assert best.proven_optimal or holes
    for found in (best, worst):
        assert is_allowed(found.sequence, allowed)
        assert found.cycle_time == pytest.approx(mean_by_traces(modes, found.sequence))
        json.dumps(found.to_dict(), allow_nan=False)


@given(st.integers(0, 10**6), st.text("ab", min_size=1, max_size=6))
def test_simulation_and_cycle_time_follow_the_definition(seed, word):
    modes = random_modes(seed, 0.2)
    system = SwitchingSystem(modes)
    x = [[0]] * len(modes["a"])
    for mode, state in zip(
        word * 2, system.simulate(list(word), 2 * len(word)).states, strict=True
    ):
        x = times(modes[mode], x)
        assert list(state.values()) == [row[0] for row in x]
    assert system.cycle_time(list(word)) == pytest.approx(mean_by_traces(modes, word))


@pytest.fixture
def oven():
    """One state while baking, two while washing."""
    system = SwitchingSystem(unit="hour")
    system.add_mode("bake", [[2]], states=["oven"])
    system.add_mode("wash", Matrix([[1, EPS], [3, 1]], rows=["soak", "dry"]))
    system.add_handover("bake", "wash", {("oven", "soak"): 0.5})
    system.add_handover("wash", "bake", [[EPS, 4]])
    return system


def test_modes_with_their_own_states_hand_over(oven):
    run = oven.simulate(["bake", "wash", "bake"])
    assert run.states == [{"oven": 2}, {"soak": 3.5, "dry": 5.5}, {"oven": 11.5}]
    assert run.tables()["steps"].rows[1] == (2, "wash", None, 3.5, 5.5)
    assert oven.cycle_time(["bake", "wash"]) == 9.5 / 2
    assert oven.step("bake", "wash")["dry", "oven"] == 3.5


def test_an_automaton_counts_what_a_list_of_successors_cannot(oven):
    wash_within_three = [(n, "bake", n + 1) for n in range(3)] + [(n, "wash", 0) for n in (1, 2, 3)]
    best, worst = oven.best(wash_within_three), oven.worst(wash_within_three)
    assert (sorted(best.sequence), best.period, best.gap) == (["bake"] * 3 + ["wash"], 13.5, 0)
    assert (sorted(worst.sequence), worst.cycle_time) == (["bake", "wash"], 4.75)
    assert "3 × bake" in str(best)


def test_the_initial_state_limits_what_is_reached(oven):
    allowed = [("on", "bake", "on"), ("off", "wash", "off")]
    assert oven.best(allowed).sequence == ("wash",)
    assert oven.best(allowed, initial="on").sequence == ("bake",)


def test_a_rule_sees_the_state_and_may_stop(oven):
    def rule(k, mode, x):
        return None if mode == "wash" else "wash" if x["oven"] >= 5 else "bake"

    assert oven.simulate(rule, 99).modes == ["bake"] * 3 + ["wash"]
    assert oven.simulate(rule, 99, x0={"oven": 4}).modes == ["bake", "wash"]


def test_parts_that_drift_apart_are_still_proven():
    best = SwitchingSystem({"a": [[2, EPS], [EPS, 0]], "b": [[0, EPS], [EPS, 3]]}).best()
    assert (best.cycle_time, best.proven_optimal) == (1.2, True)
    assert sorted(best.sequence) == list("aaabb")


def test_a_search_cut_short_says_so_and_keeps_its_bound(hard):
    short, full = hard.best(iterations=4), hard.best()
    assert full.proven_optimal and not short.proven_optimal
    assert short.lower_bound < full.cycle_time <= short.cycle_time
    assert "This may not be optimal" in str(short)


@pytest.fixture
def hard():
    rng = np.random.default_rng(3)
    return SwitchingSystem({mode: rng.integers(0, 99, (5, 5)) for mode in "abc"})


def test_a_gap_ends_the_search_early(hard):
    loose, tight = hard.best(iterations=1, gap=0.9), hard.best(iterations=1)
    assert tight.gap < loose.gap <= 0.9


def test_the_time_limit_and_the_progress_act_and_the_seed_does_not(hard):
    told = []
    assert not hard.best(time_limit=0, progress=lambda *news: told.append(news)).proven_optimal
    assert told
    assert hard.best(seed=1).to_dict() == hard.best().to_dict()


def test_ctrl_c_returns_a_sequence_and_says_so(hard):
    def interrupt(*_):
        raise KeyboardInterrupt

    found = hard.best(progress=interrupt)
    assert found.cycle_time == hard.cycle_time(found.sequence)
    assert "interrupted" in str(found)


def test_decimals_add_exactly_and_thirds_closely():
    system = SwitchingSystem({"a": [[0.1]], "b": [[0.2]]})
    assert system.simulate(["a", "b"]).states[-1] == {"x1": 0.3}
    assert system.cycle_time(["a", "b"]) == 0.15
    thirds = SwitchingSystem({"a": [[Fraction(1, 3)]], "b": [[1]]}).best()
    assert (thirds.cycle_time, thirds.proven_optimal) == (pytest.approx(1 / 3), True)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda s: s.cycle_time(["bkae"]), "Did you mean 'bake'"),
        (lambda s: s.cycle_time([]), "empty"),
        (lambda s: s.add_mode("bake", [[1]]), "already"),
        (lambda s: s.add_mode("wide", [[1, 2]]), "square"),
        (lambda s: s.add_handover("bake", "bake", [[1, 2]]), "a row for each"),
        (lambda s: s.add_handover("wash", "wash", {("sock", "dry"): 1}), "Did you mean 'soak'"),
        (lambda s: s.add_mode("rest", [[1]]) or s.simulate(["bake", "rest"]), "add_handover"),
        (lambda s: s.simulate(["bake"], x0=[1, 2]), "each state of the first mode"),
        (lambda s: s.simulate(lambda k, mode, x: "bake"), "Give n"),
        (lambda s: s.best([("bake", "wash")]), "next state"),
        (lambda s: s.worst(initial="nowhere"), "No allowed step"),
    ],
)
def test_bad_input(oven, call, words):
    with pytest.raises(pm.InputError, match=words):
        call(oven)


def test_an_automaton_that_ends_has_no_long_run(oven):
    with pytest.raises(pm.NoAnswerError, match="for ever"):
        oven.worst({"bake": ["wash"]})
