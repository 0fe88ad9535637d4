"""One shop scheduled by each method, side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from petrimax.core.result import Result, Table
from petrimax.core.values import Json, plain
from petrimax.planning.shop import summary
from petrimax.planning.shop.records import Point
from petrimax.planning.shop.result import ShopSchedule


@dataclass(frozen=True, repr=False, eq=False)
class ShopComparison(Result):
    """One shop scheduled by each method, and how the methods do as the shop grows.

    Attributes
    ----------
    results
        The schedules of "fifo", "lifo", "zim", "dyn" and "dyn+tabu", and that of "exact" if
        CP-SAT could run.
    curve
        How each method did on the first few jobs alone, and on all of them.
    notes
        What else a reader should know, such as why a method is left out.

    Examples
    --------
    >>> import petrimax as pm
    >>> comparison = pm.compare(pm.example("suppliers"), iterations=100)
    >>> comparison.best.objective
    18.12
    """

    results: Mapping[str, ShopSchedule]
    curve: tuple[Point, ...]
    notes: tuple[str, ...]

    @property
    def best(self) -> ShopSchedule:
        """The schedule with the lowest objective, among those that place the most operations."""
        return min(self.results.values(), key=_score)

    @property
    def ok(self) -> bool:
        """Whether some method placed every operation."""
        return self.best.ok

    def summary(self) -> str:
        """The winner, then one row for each method."""
        best = self.best
        winners = [method for method, r in self.results.items() if _score(r) == _score(best)]
        verdict = summary.winner(winners, best.objective, best.lower_bound, len(best.unscheduled))
        return "\n".join([verdict, *self.notes, "", self.table("methods").text()])

    def _parts(self) -> Iterable[Result]:
        return self.results.values()

    def _rows(self) -> list[dict[str, str | float | None]]:
        return [
            {
                "method": method,
                "objective": plain(result.objective),
                "gap": plain(result.gap),
                **{name: plain(value) for name, value in result.indicators.items()},
                "unscheduled": len(result.unscheduled),
            }
            for method, result in self.results.items()
        ]

    def to_dict(self) -> dict[str, Json]:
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


def _score(schedule: ShopSchedule) -> tuple[int, float]:
    return len(schedule.unscheduled), schedule.objective
