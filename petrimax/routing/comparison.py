"""The three methods side by side."""

from __future__ import annotations

import inspect
import time
from collections.abc import Mapping
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.result import Result, Table
from petrimax.routing.model import Chain
from petrimax.routing.result import RoutePlan
from petrimax.routing.solve import METHODS, route
from petrimax.routing.summary import money, verdict


class Comparison(Result):
    """Each method's plan in ``results``, and the name of the ``best`` method."""

    def __init__(self, results: Mapping[str, RoutePlan], seconds: Mapping[str, float]) -> None:
        self.results, self._seconds = dict(results), dict(seconds)
        self.best = min(
            reversed(self.results),
            key=lambda name: (len(results[name]._plan.stranded), results[name].total_cost),
        )

    @property
    def ok(self) -> bool:
        return self.results[self.best].ok

    def _rows(self) -> list[dict[str, Any]]:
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
        best, baseline = self.results[self.best], self.results["myopic"]
        saving = baseline.total_cost - best.total_cost
        against = f" That is {money(saving)} less than 'myopic'." if saving > 0 else ""
        return f"Best method: '{self.best}'. {verdict(best)}{against}\n\n{self.table().text()}"

    def to_dict(self) -> dict[str, Any]:
        return {"best": self.best, "unit": self.results[self.best].unit, "methods": self._rows()}

    def tables(self) -> dict[str, Table]:
        rows = self._rows()
        return {"methods": Table(tuple(rows[0]), [tuple(row.values()) for row in rows])}


def compare(chain: Chain, **options: Any) -> Comparison:
    """Route a chain by each method, with the other ``options`` of `route`.

    The ``sequence`` is that of "sequential" and "optimal": "myopic" goes by release.
    """
    known = [
        name for name in inspect.signature(route).parameters if name not in ("chain", "method")
    ]
    for name in options.keys() - known:
        raise InputError(f"A comparison has no option {quote(name)}.{suggest(name, known)}")
    results, seconds = {}, {}
    for method in METHODS:
        began = time.perf_counter()
        own: dict[str, Any] = {"sequence": None} if method == "myopic" else {}
        results[method] = route(chain, method=method, **(options | own))
        seconds[method] = time.perf_counter() - began
    return Comparison(results, seconds)
