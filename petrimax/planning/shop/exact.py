"""Run CP-SAT on a shop, from our own schedule."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from petrimax.planning.shop.constraints import Constraints, cannot, solver_module
from petrimax.planning.shop.plan import Budget, Plan
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.search import usable_cores


class Answer(NamedTuple):
    """What CP-SAT found and proved, and what to tell the user if that settles nothing."""

    plan: Plan | None
    bound: float
    note: str = ""


def improve(
    problem: Problem, start: Plan, budget: Budget, seed: int, workers: int | None
) -> Answer:
    """Search from ``start`` for the time that is left."""
    cp = solver_module()
    if budget.left <= 0:
        return Answer(None, 0.0, "There was no time left for CP-SAT.")
    budget.report("CP-SAT")
    built = Constraints(problem, start)
    solver = cp.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, budget.left)
    solver.parameters.random_seed = seed % 2**31
    solver.parameters.num_workers = workers or (usable_cores() if problem.compiled else 1)
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(solver.solve, built.model)
        try:
            while not wait([future], timeout=0.1).done:
                budget.report("CP-SAT")
        except KeyboardInterrupt:
            budget._interrupted = True
        finally:
            while not future.done():
                solver.stop_search()
                wait([future], timeout=0.05)
    status = future.result()
    if status == cp.MODEL_INVALID:
        raise cannot("numbers this large", "Use a larger unit")
    if status == cp.INFEASIBLE:
        return Answer(None, 0.0, "CP-SAT proves that no schedule fits every operation in a window.")
    if status == cp.UNKNOWN:
        return Answer(None, 0.0, "CP-SAT was stopped before it found or proved anything.")
    bound = float(built.constant + round(solver.best_objective_bound) * built.unit)
    note = (
        "" if status == cp.OPTIMAL else "CP-SAT was stopped before a proof. More time may give one."
    )
    return Answer(
        built.plan(solver, start), bound, " ".join(filter(None, [built.left_out(), note]))
    )
