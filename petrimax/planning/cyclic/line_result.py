"""The best order found for the lots of a line."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from petrimax.analysis.lines.rounds import RoundTime
from petrimax.core import amounts, values
from petrimax.core.result import Result, Table
from petrimax.core.search import Quality
from petrimax.net.line import FlowLine

_SHOWN = 20  # lots, so that the verdict stays on the screen


class LineSequence(Result):
    """The order of a line's lots that `schedule` found.

    Attributes
    ----------
    line
        A copy of the line with its lots in that order.
    sequence
        Each `Lot`, in that order.
    cycle_time
        The working time of one round, without failures.
    cycle_time_exact
        The same as a fraction, or None if it is not known exactly.
    given_cycle_time
        The cycle time of the order in which the lots were given.
    lower_bound
        No order of these lots has a shorter cycle time.
    proven_optimal
        Whether the cycle time meets that bound.

    Examples
    --------
    >>> import petrimax as pm
    >>> best = pm.schedule(pm.example("bottling_line"), cyclic=True)
    >>> best.cycle_time < best.given_cycle_time, best.proven_optimal
    (True, True)
    """

    def __init__(
        self,
        line: FlowLine,
        time: RoundTime,
        given: Fraction,
        quality: Quality,
        notes: Sequence[str],
    ) -> None:
        self.line, self.sequence = line, list(line.sequence)
        self.cycle_time, self.given_cycle_time = float(time.high), float(given)
        self.cycle_time_exact = time.high if time.is_exact else None
        self.lower_bound, self.proven_optimal = float(quality.bound), quality.proven
        self._quality, self._notes = quality, notes

    def summary(self) -> str:
        """Give the cycle time, what the order gains, and the order.

        Returns
        -------
        str
            The text that ``petrimax schedule --cyclic`` prints.
        """
        span, exact = self.line.clock.span, self.cycle_time_exact
        time = amounts.duration(exact or self.cycle_time, self.line.unit, exactly=bool(exact))
        gain = "No better order was found than the one given."
        if self.cycle_time < self.given_cycle_time:
            more = self.given_cycle_time / self.cycle_time - 1 if self.cycle_time else 0
            gain = f"The order given takes {span(self.given_cycle_time)}"
            gain += f", so this one makes {more:.1%} more." if more else "."
        lines = [
            f"Cycle time {time} for a round of the sequence. {gain}",
            self._quality.sentence("cycle time", span),
            *self._notes,
        ]
        return "\n".join([*lines, "", self.tables()["sequence"].text(_SHOWN)])

    def tables(self) -> dict[str, Table]:
        """Give the order as a table.

        Returns
        -------
        dict
            The table "sequence", which a model can take as its own.
        """
        rows = [(lot.product, lot.lot) for lot in self.sequence]
        return {"sequence": Table(("product", "lot"), rows)}

    def to_dict(self) -> dict[str, values.Json]:
        """Give the answer as JSON data.

        Returns
        -------
        dict
            What ``petrimax schedule --cyclic --json`` prints.
        """
        exact = self.cycle_time_exact
        return {
            "cycle_time": values.plain(self.cycle_time),
            "cycle_time_exact": None if exact is None else str(exact),
            "given_cycle_time": values.plain(self.given_cycle_time),
            "lower_bound": values.plain(self.lower_bound),
            "proven_optimal": self.proven_optimal,
            "unit": self.line.unit,
            "sequence": [{"product": lot.product, "lot": lot.lot} for lot in self.sequence],
        }
