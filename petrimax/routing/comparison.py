"""`compare`: the plans of the three routing methods, side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from petrimax.core import values
from petrimax.core.amounts import money
from petrimax.core.calendar.clock import Duration
from petrimax.core.origins import traced
from petrimax.core.result import Result, Table
from petrimax.core.search import Deadline, Progress
from petrimax.routing.model import Chain
from petrimax.routing.options import TIME_LIMIT
from petrimax.routing.result import RoutePlan, chain_of, verdict
from petrimax.routing.solve import METHODS, route


class Comparison(Result):
    """The plans of the three routing methods, as `compare` returns them for a chain.

    Attributes
    ----------
    results
        Each method's `RoutePlan`, by the name of the method.
    best
        The method that serves the most required orders, and of those the cheapest.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.example("feeder_hub")
    >>> comparison = pm.compare(chain)
    >>> comparison.results[comparison.best].total_cost
    34774.0
    """

    def __init__(self, results: Mapping[str, RoutePlan], seconds: Mapping[str, float]) -> None:
        self.results, self._seconds = dict(results), dict(seconds)
        self.best = min(
            reversed(self.results),
            key=lambda name: (len(results[name]._plan.stranded), results[name].total_cost),
        )

    @property
    def ok(self) -> bool:
        """Whether the best plan serves every order that has no penalty."""
        return self.results[self.best].ok

    def _parts(self) -> Iterable[Result]:
        return self.results.values()

    def _rows(self) -> list[dict[str, str | float | None]]:
        return [
            {
                "method": name,
                "total_cost": values.plain(plan.total_cost),
                "served": len(plan.orders),
                "stranded": len(plan._plan.stranded),
                "lower_bound": values.plain(plan.lower_bound),
                "proven_optimal": plan.proven_optimal,
                "seconds": round(self._seconds[name], 2),
            }
            for name, plan in self.results.items()
        ]

    def summary(self) -> str:
        best = self.results[self.best]
        saving = self.results["myopic"].total_cost - best.total_cost
        less = money(saving, chain_of(best).currency)
        against = f" That is {less} less than with 'myopic'." * (saving > 0)
        return (
            f"Best method: '{self.best}'. {verdict(best)}{against}\n\n{self.table().text()}\n\n"
            "'stranded' counts the required orders that a method does not serve."
        )

    def to_dict(self) -> dict[str, values.Json]:
        return {"best": self.best, "unit": self.results[self.best].unit, "methods": self._rows()}

    def tables(self) -> dict[str, Table]:
        rows = self._rows()
        return {"methods": Table(tuple(rows[0]), [tuple(row.values()) for row in rows])}


@traced
def compare(
    chain: Chain,
    *,
    sequence: str | Sequence[str] | None = None,
    repair: bool = True,
    uncapacitated: bool = False,
    min_connection: Duration = 0,
    time_limit: float | None = TIME_LIMIT,
    iterations: int | None = None,
    gap: float = 0.0,
    seed: int = 0,
    progress: Progress | None = None,
) -> Comparison:
    """Route a chain by each method of `route`, and set the plans side by side.

    Parameters
    ----------
    chain
        The sites, the ways between them, and the orders.
    sequence
        Which orders choose first in "sequential" and "optimal", as in `route`. "myopic"
        always goes by release.
    repair
        Whether to move orders aside for a required order that finds no room.
    uncapacitated
        Whether to ignore every capacity.
    min_connection
        The least spare time between being ready after one leg and the cut-off of the next
        sailing, or the start of the next shift.
    time_limit
        The seconds after which "optimal" returns its best plan so far, as it does at
        Ctrl-C. The default is 10, unless ``iterations`` is given. None is no limit.
    iterations
        The steps after which "optimal" stops. A step is one linear or integer program. With
        no ``time_limit``, the same call then always gives the same plan.
    gap
        Stop once it is proven that at most this share of the cost can still be saved.
    seed
        The seed of the random choices of "optimal". The other methods make none.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    Comparison
        The plan of each method, and the name of the best.

    Raises
    ------
    InputError
        If the model is not a chain, an option is not valid, or the orders span more than
        500,000 shifts and sailings.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.example("feeder_hub")
    >>> pm.compare(chain, iterations=20).best
    'optimal'
    """
    results, seconds = {}, {}
    for method in METHODS:
        clock = Deadline()
        results[method] = route(
            chain,
            method=method,
            sequence=None if method == "myopic" else sequence,
            repair=repair,
            uncapacitated=uncapacitated,
            min_connection=min_connection,
            time_limit=time_limit,
            iterations=iterations,
            gap=gap,
            seed=seed,
            progress=progress,
        )
        seconds[method] = clock.elapsed
    return Comparison(results, seconds)
