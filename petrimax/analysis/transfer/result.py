"""The transfer function of a net, and its response to any inputs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from petrimax.analysis.transfer.responses import Responses
from petrimax.analysis.transfer.summary import impulse_response
from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Instant
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.result import Cell, Result, Table
from petrimax.maxplus.power_series.matrices import SeriesMatrix, named_entries, names
from petrimax.maxplus.power_series.series import MOST_SHOWN, Series

_MOST_PAIRS = 12  # of an input and an output in the summary, so that it fits on a screen or two
_MOST_FIRINGS = 1_000_000  # in one response, each of which is worked out as a fraction
_TABULATED = 20  # firings of an impulse response: enough to see its start and a few periods


class Transfer(Result):
    """How the outputs of a net follow from its inputs: y = H u ⊕ the free response.

    Attributes
    ----------
    H
        The transfer function, with a row for each output and a column for each input. Its term
        γⁿδᵗ says that firing k + n of the output is at least t after firing k of the input.
    inputs, outputs
        The transitions in u and in y.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.transfer(pm.example("tanker_loop"))
    >>> result.H["fuel on sale", "fuel ready"]
    δ⁵(γ²δ⁷)*
    >>> result.response({"fuel ready": [0, 1, 2, 12]})
    {'fuel on sale': [5.0, 6.0, 12.0, 17.0]}
    """

    def __init__(self, responses: Responses, outputs: Sequence[str]) -> None:
        self._responses = responses
        self.inputs: tuple[str, ...] = responses.inputs
        self.outputs: tuple[str, ...] = tuple(outputs)
        self.H: SeriesMatrix = responses.forced(outputs)

    @property
    def clock(self) -> Clock:
        """The model's clock, which holds the unit of every time here."""
        return self._responses.net.clock

    @cached_property
    def free(self) -> SeriesMatrix:
        """The free response, in one column: the outputs that the initial tokens alone allow."""
        return self._responses.free(self.outputs)

    def response(
        self, inputs: Mapping[str, Iterable[Instant]] | None = None, n: int | None = None
    ) -> dict[str, list[float]]:
        """Give the firings of the outputs as H u ⊕ `free`. They are those of `simulate`.

        Parameters
        ----------
        inputs
            Each input's times in rising order. An input without times is always ready at time 0.
        n
            How many firings to give. By default it is the number of times in ``inputs``, or 10.

        Returns
        -------
        dict
            The times of each output.

        Raises
        ------
        InputError
            If an input is unknown, or its times are too few or out of order.
        """
        if not hasattr(inputs := {} if inputs is None else inputs, "items"):
            raise InputError("Give each input's times by its name: {'in': [0, 4]}.", key="inputs")
        given = {name: [self.clock.instant(t, "inputs") for t in ts] for name, ts in inputs.items()}
        count = max(map(len, given.values()), default=10) if n is None else n
        count = values.count(count, "n", most=_MOST_FIRINGS)
        for name, times in given.items():
            if name not in self.inputs:
                raise InputError(f"There is no input {quote(name)}.{suggest(name, self.inputs)}")
            if len(times) < count or any(later < time for time, later in pairwise(times)):
                raise InputError(f"The input {quote(name)} needs {count:,} times in rising order.")
        daters = (given.get(name, [Fraction(0)]) for name in self.inputs)
        u = SeriesMatrix([Series(enumerate(times))] for times in daters)
        forced, free = self.H @ u, self.free
        return {
            name: [float(max(forced[i, 0].dater(k), free[i, 0].dater(k))) for k in range(count)]
            for i, name in enumerate(self.outputs)
        }

    def summary(self) -> str:
        entries = named_entries(self.H)
        if not entries:
            return "No output waits for any input, so the transfer function is ε."
        lines = ["If an input fires without limit at time 0, the outputs follow like this."]
        for output, source, series in entries[:_MOST_PAIRS]:
            lines.append(f"From {source} to {output}: {impulse_response(series, self.clock)}")
        unit = f", with t in {self.clock.units}" if self.clock.unit else ""
        lines += ["", f"The transfer function. γⁿδᵗ means n firings and a time t later{unit}."]
        return "\n".join([*lines, *formulas("H", self.H)])

    def to_latex(self) -> str:
        """Write the transfer function in LaTeX.

        Returns
        -------
        str
            A displayed formula.
        """
        return f"\\[\nH = {self.H.to_latex()}\n\\]"

    def to_dict(self) -> dict[str, values.Json]:
        return {
            "unit": self.clock.unit,
            "inputs": list(self.inputs),
            "outputs": list(self.outputs),
            **series_data("H", self.H),
        }

    def tables(self) -> dict[str, Table]:
        response = [
            (output, source, n + 1, series.dater(n))
            for output, source, series in named_entries(self.H)
            for first, _ in (series.p or series.q)[:1]
            for n in range(first, first + _TABULATED)
        ]
        return {
            "terms": Table(("output", "input", "part", "events", "time"), term_rows(self.H)),
            "impulse_response": Table(("output", "input", "firing", "time"), response),
        }


def formulas(symbol: str, matrix: SeriesMatrix) -> list[str]:
    """A line for each of the first entries other than ε."""
    entries = named_entries(matrix)
    lines = [f"{symbol}[{row}, {column}] = {x!r}" for row, column, x in entries[:_MOST_PAIRS]]
    if len(entries) > _MOST_PAIRS or any(max(len(x.p), len(x.q)) > MOST_SHOWN for *_, x in entries):
        lines.append(f"Only part of {symbol} is shown. For all of it, use --json.")
    return lines or [f"{symbol} = ε"]


def series_data(key: str, matrix: SeriesMatrix) -> dict[str, values.Json]:
    """A matrix for JSON: as p, q and r under ``key``, and as exact text beside it."""
    rows, columns = names(matrix)
    text = {
        name: dict(zip(columns, map(str, row), strict=True))
        for name, row in zip(rows, matrix, strict=True)
    }
    return {key: matrix.to_dict(), f"{key}_exact": text}


def term_rows(matrix: SeriesMatrix) -> list[tuple[Cell, ...]]:
    """The row, the column, the part (p, q or r), the events and the time of every term."""
    return [
        (row, column, part, n, t)
        for row, column, x in named_entries(matrix)
        for part, terms in (("p", x.p), ("q", x.q), ("r", [x.r] if x.q else []))
        for n, t in terms
    ]
