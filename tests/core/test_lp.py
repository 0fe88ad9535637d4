import math

import numpy as np
import pytest

from petrimax.core import lp
from petrimax.core.errors import InputError
from petrimax.core.search import Deadline, Quality

KNAPSACK = {"cost": [-6, -10, -12], "matrix": [[1, 2, 3]], "high": 5, "most": 1}


@pytest.mark.parametrize("small", [10**6, -1], ids=["here", "in a child"])
def test_an_integer_program(small, monkeypatch, capfd):
    monkeypatch.setattr(lp, "SMALL_INTEGER_PROGRAM", small)
    found = lp.minimize(**KNAPSACK, integral=True)
    assert found.optimal and found.bound == pytest.approx(-22)
    assert np.rint(found.x).tolist() == [0, 1, 1]
    assert capfd.readouterr() == ("", "")


def test_prices_are_the_slopes_of_the_optimum():
    matrix = [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    found = lp.minimize([2, -3, 5], matrix, [1, 0, 4], [9, 6, 4])
    assert found.bound == pytest.approx(2 - 18 + 20)
    assert found.prices == pytest.approx([2, -3, 5])


def test_no_solution_and_no_time():
    assert lp.minimize([1], [[2]], 1, 1, integral=True).infeasible
    assert lp.minimize([1], [[1]], high=-1).infeasible
    assert lp.minimize([], np.zeros((1, 0)), low=1).infeasible
    assert lp.minimize(**KNAPSACK, seconds=0) == lp.Solution()


def test_deadline_and_gap():
    told = []
    Deadline(None, lambda *news: told.append(news)).report("half", 0.5)
    assert told == [(0.5, "half")]
    assert Deadline(math.inf).share(0.5).left == math.inf
    assert Quality(8, 6).gap == 0.25
    with pytest.raises(InputError, match="time_limit"):
        Deadline(-1)


@pytest.mark.parametrize("integral", [False, True])
def test_a_program_that_highs_refuses_is_not_called_infeasible(integral):
    assert not lp.minimize([1, 1], [[1e30, 1]], low=1, integral=integral).infeasible
    assert lp.minimize([1, 1], [[1, 1]], high=-1, integral=integral).infeasible
