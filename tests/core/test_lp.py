import _thread
import math
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array

from petrimax.core import lp
from petrimax.core.errors import InputError
from petrimax.core.search import Deadline, Quality

KNAPSACK = {"cost": [-6, -10, -12], "matrix": [[1, 2, 3]], "high": 5, "most": 1}


def hard_program(rows=300, columns=2000):
    """A covering program that takes HiGHS minutes to prove."""
    rng, size = np.random.default_rng(0), 6 * columns
    where = rng.integers(0, rows, size), np.arange(size) // 6
    matrix = coo_array((rng.integers(1, 9, size), where), shape=(rows, columns))
    return {"cost": rng.integers(10, 99, columns), "matrix": matrix, "low": 9, "integral": True}


def solvers_end_within(seconds):
    for thread in threading.enumerate():
        if thread.name == "HiGHS":
            thread.join(seconds)
    return all(thread.name != "HiGHS" for thread in threading.enumerate())


def test_an_integer_program(capfd):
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
    assert not lp.minimize([1], [[1]], low=1e25, integral=integral).infeasible
    assert not lp.minimize([1], [[1e-10]], low=1, integral=integral).infeasible
    assert lp.minimize([1], [[math.nan]], low=1, integral=integral) == lp.Solution()
    assert lp.minimize([-1], [[1]], low=0, integral=integral) == lp.Solution()


def test_entries_that_are_given_twice_add_up():
    assert lp.minimize([1], csr_array(([1.0, 3.0], [0, 0], [0, 2])), low=8).bound == 2


def test_a_search_ends_at_its_gap_or_its_nodes():
    program = hard_program(20, 60)
    best = lp.minimize(**program).bound
    for found in (lp.minimize(**program, gap=0.5), lp.minimize(**program, nodes=1)):
        assert 0 < found.bound <= best + 1e-6 <= program["cost"] @ found.x + 2e-6


def test_the_time_limit_holds(capfd):
    program, started = hard_program(), time.monotonic()
    found = lp.minimize(**program, seconds=1.5)
    assert time.monotonic() - started < 2.5
    assert not found.optimal and (program["matrix"] @ found.x >= 9 - 1e-6).all()
    assert found.bound <= program["cost"] @ found.x
    assert capfd.readouterr() == ("", "")


def test_a_solver_that_overruns_is_left_with_its_last_solution(monkeypatch):
    run, release = highspy.Highs.run, threading.Event()
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: (run(highs), release.wait(30)))
    found = lp.minimize(**KNAPSACK, integral=True, seconds=0.5)
    release.set()
    assert np.rint(found.x).tolist() == [0, 1, 1] and not found.optimal


def test_ctrl_c_is_raised_at_once_and_stops_the_solver(capfd):
    program, started = hard_program(), time.monotonic()
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        lp.minimize(**program, seconds=120)
    assert time.monotonic() - started < 1.5
    assert solvers_end_within(30)
    assert capfd.readouterr() == ("", "")


def test_threads_solve_side_by_side():
    def least(need):
        return lp.minimize([1, 1], [[2, 3]], low=3 * need, integral=True).bound

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(least, range(40))) == pytest.approx(range(40))


@pytest.mark.parametrize("order", ["highs(); cp_sat(); highs()", "cp_sat(); highs(); cp_sat()"])
def test_it_shares_a_process_with_the_highs_inside_ortools(order):
    pytest.importorskip("ortools")
    script = """
def highs():
    from petrimax.core.lp import minimize
    assert minimize([1, 1], [[2, 3]], low=7, integral=True).bound == 3
def cp_sat():
    from ortools.sat.python import cp_model
    model = cp_model.CpModel()
    model.minimize(model.new_int_var(3, 9, "x"))
    assert cp_model.CpSolver().solve(model) == cp_model.OPTIMAL
"""
    subprocess.run([sys.executable, "-c", script + order], check=True, timeout=120)
