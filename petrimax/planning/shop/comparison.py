"""`compare` for a shop: every method on the whole shop, and on its first few jobs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from petrimax.core.errors import InputError
from petrimax.core.result import Result, Table
from petrimax.core.search import Progress
from petrimax.core.values import listing, plain, plural, show
from petrimax.planning.shop import exact
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.methods.stages import (
    Options,
    Outcome,
    checked_bounds,
    load_kernels,
    run_exact,
    run_tabu,
    solve,
)
from petrimax.planning.shop.model import Shop
from petrimax.planning.shop.plan import Budget
from petrimax.planning.shop.problem import Problem
from petrimax.planning.shop.records import tidy
from petrimax.planning.shop.result import ShopSchedule
from petrimax.planning.shop.rules import RULES
from petrimax.planning.shop.solve import result_of
from petrimax.planning.shop.summary import TITLES

SECONDS = 20.0
SIZES = 6


class Point(NamedTuple):
    """A method on the first ``jobs`` jobs. ``quality`` is the best objective there over its own."""

    jobs: int
    method: str
    objective: float | None
    quality: float


@dataclass(frozen=True, repr=False, eq=False)
class ShopComparison(Result):
    """Each method's schedule in ``results``, and in ``curve`` how they do as the shop grows."""

    results: Mapping[str, ShopSchedule]
    curve: tuple[Point, ...]
    notes: tuple[str, ...]

    @property
    def best(self) -> ShopSchedule:
        """The schedule with the lowest objective."""
        return min(self.results.values(), key=lambda r: (len(r.unscheduled), r.objective))

    @property
    def ok(self) -> bool:
        """Whether some method placed every operation."""
        return self.best.ok

    def summary(self) -> str:
        """The winner, then one row for each method."""
        best = self.best
        score = (len(best.unscheduled), best.objective)
        winners = [
            TITLES[m] for m, r in self.results.items() if (len(r.unscheduled), r.objective) == score
        ]
        verdict = f"Best objective {show(best.objective)}, by {listing(winners)}"
        if best.unscheduled:
            verdict += f", with no place for {plural(len(best.unscheduled), 'operation')}."
        elif best.proven_optimal:
            verdict += ": optimal, since it equals the lower bound."
        else:
            verdict += f", not proven optimal: lower bound {show(best.lower_bound)}."
        return "\n".join([verdict, *self.notes, "", self.tables()["methods"].text()])

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"method": method, "objective": plain(result.objective), "gap": plain(result.gap)}
            | {name: plain(value) for name, value in result.indicators.items()}
            | {"unscheduled": len(result.unscheduled)}
            for method, result in self.results.items()
        ]

    def to_dict(self) -> dict[str, Any]:
        """The comparison as JSON data."""
        return {
            "unit": self.best.unit,
            "best": self.best.method,
            "lower_bound": plain(self.best.lower_bound),
            "proven_optimal": self.best.proven_optimal,
            "methods": self._rows(),
            "curve": [
                point._asdict() | {"objective": plain(point.objective)} for point in self.curve
            ],
            "notes": list(self.notes),
        }

    def tables(self) -> dict[str, Table]:
        """The methods side by side, and the points of the curve."""
        rows = self._rows()
        keys = [key for key in rows[0] if key != "unscheduled" or any(row[key] for row in rows)]
        return {
            "methods": Table(keys, [[row[key] for key in keys] for row in rows]),
            "curve": Table(Point._fields, self.curve),
        }


def compare(
    shop: Shop,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> ShopComparison:
    """Schedule a shop by FIFO, LIFO, ZIM, DYN, DYN with tabu search, and CP-SAT if it is installed.

    All but CP-SAT also schedule the first few jobs alone, for a plot of quality against the number
    of jobs. ``time_limit`` is for the whole comparison, 20 seconds by default: about a third each
    for the search, CP-SAT and the plot. ``iterations`` limits each search.

    >>> import petrimax as pm
    >>> results = compare(pm.example("suppliers")).results
    >>> results["dyn+tabu"].objective <= results["dyn"].objective <= results["fifo"].objective
    True
    """
    limit = SECONDS if time_limit is None else time_limit
    options = Options(time_limit=limit, iterations=iterations, seed=seed, workers=workers)
    budget = Budget(options.time_limit, progress)
    problem = Problem(Layout(shop))
    checked_bounds(problem)
    notes = load_kernels(problem, options, budget)
    with suppress(InputError):  # importing is slow, and should not fall to one method's share
        exact.solver_module()
    with budget.only(0.4):
        outcomes = dict(_each_method(problem, options, budget))
    curve: list[Point] = []
    try:
        with budget.only(0.5):
            notes += _add_exact(problem, options, budget, outcomes)
        jobs = len(shop.jobs)
        sizes = sorted({-(-jobs * step // SIZES) for step in range(1, SIZES)} - {jobs})
        for index, size in enumerate(sizes):
            part = problem.layout.first_jobs(size)
            if budget.left <= 0:
                notes.append("The time ran out before all smaller shops of the curve were done.")
                break
            if part.operations:
                with budget.only(size / sum(sizes[index:])):
                    smaller = Problem(part)
                    smaller.compiled = problem.compiled
                    curve += _points(size, dict(_each_method(smaller, options, budget)))
    except KeyboardInterrupt:
        budget._interrupted = True
    curve += _points(len(shop.jobs), outcomes)
    if budget.interrupted:
        notes.append("Stopped early: these are the best schedules so far.")
    bound = max(outcome.bound for outcome in outcomes.values())
    results = {
        method: result_of(shop, problem, replace(outcome, bound=bound), method, budget)
        for method, outcome in outcomes.items()
    }
    return ShopComparison(results, tuple(curve), tuple(notes))


def _add_exact(
    problem: Problem, options: Options, budget: Budget, outcomes: dict[str, Outcome]
) -> list[str]:
    """Add CP-SAT's outcome if it can run. Returns the notes about it."""
    if budget.left <= 0:
        return ["There was no time left for the exact method."]
    outcome = outcomes["dyn+tabu"].copy()
    try:
        exact.solver_module()
        run_exact(problem, options, budget, outcome)
    except InputError as error:
        return [f"The exact method is left out. {error}"]
    outcomes["exact"] = outcome
    return outcome.notes


def _each_method(
    problem: Problem, options: Options, budget: Budget
) -> Iterator[tuple[str, Outcome]]:
    for rule in RULES:
        yield rule, solve(problem, Options(rule), budget)
    with budget.only(0.4):
        outcome = solve(problem, Options(tabu=False), budget)
    yield "dyn", outcome.copy()
    run_tabu(problem, options, budget, outcome)
    yield "dyn+tabu", outcome


def _points(jobs: int, outcomes: dict[str, Outcome]) -> Iterator[Point]:
    best = min(outcome.plan.key for outcome in outcomes.values())[1]
    for method, outcome in outcomes.items():
        objective = outcome.plan.objective
        if outcome.plan.unplaced:
            yield Point(jobs, method, None, 0.0)
        else:
            yield Point(jobs, method, tidy(objective), best / objective if objective else 1.0)
