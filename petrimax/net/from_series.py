"""Turn series in γ and δ back into a net."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from petrimax.core.errors import InputError, quote
from petrimax.maxplus.power_series.matrices import SeriesMatrix
from petrimax.maxplus.power_series.notation import Exact, Monomial
from petrimax.maxplus.power_series.series import Series
from petrimax.net.graph import EventGraph


class NewPlace(NamedTuple):
    """The first arguments of `EventGraph.add_place`."""

    source: str
    target: str
    time: Exact
    tokens: int


def from_series(H: SeriesMatrix | Series | str, *, unit: str | None = None) -> EventGraph:
    """Build a net whose transfer function is H.

    Each term of a transient p becomes a place from the input to the output. Each period r becomes
    a loop after the input, and each term of its pattern q a place from that loop to the output.

    Parameters
    ----------
    H
        A series, its text, or a matrix with a row for each output and a column for each input.
    unit
        The unit of every time, such as "hour".

    Returns
    -------
    EventGraph
        The net. Its inputs and outputs have the matrix's labels, or else u1, y1 and so on.

    Raises
    ------
    InputError
        If a series has a negative power of γ or an infinite time, which no place can have.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.from_series("δ⁵(γ²δ⁷)*")
    >>> pm.simulate(net, 4).outputs
    {'y1': [5.0, 5.0, 12.0, 12.0]}
    """
    matrix = H if isinstance(H, SeriesMatrix) else SeriesMatrix([[H]])
    fresh = namer(())
    inputs = list(map(fresh, matrix.columns or (f"u{j + 1}" for j in range(matrix.shape[1]))))
    outputs = list(map(fresh, matrix.rows or (f"y{i + 1}" for i in range(matrix.shape[0]))))
    net = EventGraph(unit=unit, transitions=[*inputs, *outputs], inputs=inputs, outputs=outputs)
    for place in series_places(matrix, inputs, outputs, fresh):
        net.add_place(*place)
    return net


def namer(taken: Iterable[str]) -> Callable[[str], str]:
    """A function that gives a free name as it is, and a taken one with (2), (3) and so on."""
    used = set(taken)

    def fresh(name: str) -> str:
        free, number = name, 1
        while free in used:
            number += 1
            free = f"{name} ({number})"
        used.add(free)
        return free

    return fresh


def series_places(
    matrix: SeriesMatrix, sources: list[str], targets: list[str], fresh: Callable[[str], str]
) -> Iterator[NewPlace]:
    """The places that give each entry from its column's source to its row's target.

    The pattern's tokens come after the loop. Before it they would set the loop going at time 0,
    and hold up firings that the series leaves free.
    """
    loops: dict[tuple[str, Monomial], str] = {}
    for target, row in zip(targets, matrix, strict=True):
        for source, series in zip(sources, row, strict=True):
            if series.cycle_time == math.inf or any(n < 0 for n, _ in (series.p or series.q)[:1]):
                raise InputError(
                    f"No net gives {quote(repr(series))}: a place needs a finite time, and tokens "
                    "from 0 up. Take the series' causal part, and leave out any δ^∞."
                )
            yield from (NewPlace(source, target, t, n) for n, t in series.p)
            if series.q and (source, series.r) not in loops:
                loop = loops[source, series.r] = fresh(f"pace after {source}")
                yield NewPlace(source, loop, 0, 0)
                yield NewPlace(loop, loop, series.r[1], series.r[0])
            yield from (NewPlace(loops[source, series.r], target, t, n) for n, t in series.q)
