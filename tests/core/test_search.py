import math
import re
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from petrimax import InputError
from petrimax.core.search import BestSoFar, Deadline, Limits, Quality, UsualLimit


@given(st.integers(1, 10**7), st.integers(1, 10**7))
def test_the_sentence_is_true_for_every_optimum_that_the_bound_allows(bound, more):
    value = bound + more
    sentence = Quality(value, bound).sentence("cost")
    said = Fraction(re.search(r"at most ([\d.]+)%", sentence)[1]) / 100
    most_saved = Fraction(value - bound, value)
    assert most_saved <= said <= max(most_saved * Fraction(11, 10), Fraction(1, 10**6))


@pytest.mark.parametrize("bound", [0, -5, -math.inf])
def test_an_empty_bound_is_called_so(bound):
    assert "no useful bound" in Quality(7, bound).sentence("cost")


def test_ctrl_c_in_one_stage_ends_them_all():
    deadline = Deadline()
    earlier = deadline.at_most(1000)
    with deadline.share(0.5).stoppable():
        raise KeyboardInterrupt
    assert deadline.interrupted
    assert deadline.over
    assert earlier.over
    assert deadline.at_least(5).over


def test_ctrl_c_with_no_answer_ends_the_program():
    with pytest.raises(KeyboardInterrupt), Deadline().stoppable(has_answer=lambda: False):
        raise KeyboardInterrupt


def test_check_unwinds_a_search_whose_time_is_up():
    deadline, steps = Deadline(0), []
    with deadline.stoppable():
        deadline.at_least(1000).check()
        steps.append("granted more time")
        deadline.check()
        steps.append("too late")
    assert steps == ["granted more time"]
    assert not deadline.interrupted


def test_stages_report_to_the_one_progress():
    told = []
    Deadline(None, lambda *report: told.append(report)).share(0.5).report("sorting", 0.25)
    assert told == [(0.25, "sorting")]


@pytest.mark.parametrize(
    ("time_limit", "iterations", "seconds", "timed"),
    [
        (UsualLimit(10), None, 10, False),
        (UsualLimit(10), 5, math.inf, False),
        (10, 5, 10, True),
        (math.inf, None, math.inf, True),
        (None, None, math.inf, False),
    ],
)
def test_iterations_lift_only_the_usual_limit(time_limit, iterations, seconds, timed):
    limits = Limits.of(time_limit, iterations)
    assert (limits.seconds, limits.timed) == (seconds, timed)


@pytest.mark.parametrize(
    "wrong", [{"gap": 5}, {"seed": -1}, {"iterations": 0.5}, {"time_limit": -1}]
)
def test_a_wrong_option_is_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Limits.of(**wrong)


@given(st.lists(st.integers(1, 50), min_size=1), st.lists(st.integers(0, 60)))
def test_the_best_so_far_keeps_the_least_value_and_the_highest_bound(found, bounds):
    best = BestSoFar(float, bound=0)
    for value in found:
        best.offer(value)
    for bound in bounds:
        best.prove(bound)
    assert best.solution == min(found)
    assert best.settled == best.quality.proven == (max([0, *bounds]) >= min(found))
