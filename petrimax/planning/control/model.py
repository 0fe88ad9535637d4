"""What a controller is given besides the net: a reference, or limits and disturbances, checked."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from petrimax.analysis.transfer import transfer
from petrimax.analysis.transfer.result import Transfer
from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Duration
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.maxplus.power_series.matrices import SeriesMatrix, named_entries
from petrimax.maxplus.power_series.operations import first_excess
from petrimax.maxplus.power_series.series import Series, in_ticks
from petrimax.net.graph import EventGraph
from petrimax.planning.just_in_time.model import Times, series

Reference: TypeAlias = Series | SeriesMatrix | Transfer | Model | str
"""The transfer function to keep to, or a model that has it."""

Gap: TypeAlias = Duration | Mapping[str, Duration]
"""A time between two firings of an input: one for all inputs, or each one's by name."""

Disturbances: TypeAlias = Mapping[str, Mapping[int, Duration] | Sequence[Duration | None]]
"""How much later firings come than they could: for each name ``{firing: delay}``, or a list."""


def reference_model(given: Reference | None, plant: Transfer) -> SeriesMatrix:
    """The reference, laid out as H is. It must be finite and nowhere earlier than H."""
    H = plant.H
    if given is None:
        return H
    given = transfer(given) if isinstance(given, Model) else given
    if isinstance(given, Transfer):
        given = _in_unit(given, plant.clock)
    given = Series(given) if isinstance(given, str) else given
    if isinstance(given, Series):
        entries = [[given if entry else entry for entry in row] for row in H]
    elif isinstance(given, SeriesMatrix):
        entries = _aligned(given, plant)
    else:
        raise InputError(
            f"{quote(given)} is no reference. Give a series, a matrix of series, or a net.",
            key="reference",
        )
    wanted = SeriesMatrix(entries, rows=plant.outputs, columns=plant.inputs)
    for output, source, entry in named_entries(wanted):
        if entry.cycle_time == math.inf:
            raise InputError(
                f"From {quote(source)} to {quote(output)} it has δ^∞, so some output would never "
                "come. Give finite times.",
                key="reference",
            )
    for output, source, entry in named_entries(H):
        if not entry <= wanted[output, source]:
            raise InputError(
                f"From {quote(source)} to {quote(output)} it is earlier than the net can be: "
                f"{_shortfall(entry, wanted[output, source], plant.clock)}. A controller can only "
                f"hold work back. Give a reference no earlier than H, which is {entry!r}.",
                key="reference",
            )
    return wanted


def _in_unit(reference: Transfer, clock: Clock) -> SeriesMatrix:
    if None not in (reference.clock.unit, clock.unit) and reference.clock.unit != clock.unit:
        raise InputError(
            f"Its times are in {reference.clock.units}, and the model's in {clock.units}. "
            "Give both the same unit.",
            key="reference",
        )
    return reference.H


def _aligned(given: SeriesMatrix, plant: Transfer) -> list[list[Series]]:
    """The entries by name where both have the same names, and otherwise in order."""
    if given.shape != plant.H.shape:
        raise InputError(
            f"It is {given.shape[0]} × {given.shape[1]}. Give it a row for each output "
            f"({values.listing(plant.outputs)}) and a column for each input "
            f"({values.listing(plant.inputs)}).",
            key="reference",
        )
    rows, columns = (
        [labels.index(name) for name in names]
        if labels and set(labels) == set(names)
        else range(len(names))
        for labels, names in ((given.rows, plant.outputs), (given.columns, plant.inputs))
    )
    return [[given[row, column] for column in columns] for row in rows]


def _shortfall(own: Series, wanted: Series, clock: Clock) -> str:
    if own.cycle_time > wanted.cycle_time:
        return (
            f"it allows {clock.span(wanted.cycle_time)} for each output in the long run, and the "
            f"net needs {clock.span(own.cycle_time)}"
        )
    n = first_excess(*in_ticks((own, wanted))[0]) or 0
    time = wanted.dater(n)
    allowed = "with no wait for the input" if time == -math.inf else f"after {clock.span(time)}"
    return f"it wants output {n + 1:,} {allowed}, and the net needs {clock.span(own.dater(n))}"


def gaps(given: Gap | None, inputs: Sequence[str], clock: Clock, key: str) -> list[Fraction | None]:
    """Each input's gap, or None where none is given."""
    if given is None:
        return [None] * len(inputs)
    by_name = given if isinstance(given, Mapping) else dict.fromkeys(inputs, given)
    for name in by_name:
        if name not in inputs:
            raise InputError(f"There is no input {quote(name)}.{suggest(name, inputs)}", key=key)
    return [clock.duration(by_name[n], key, least=0) if n in by_name else None for n in inputs]


def delays(net: EventGraph, given: Disturbances | None) -> Times:
    """The disturbances by firing, counted from 0, and transition."""
    if given is not None and not hasattr(given, "items"):
        raise InputError(
            "Give the delays by name and firing: {'mill': {3: 5}}.", key="disturbances"
        )
    found: Times = {}
    for one in series(net, given, "disturbances"):
        for k, delay in one.times.items():
            try:
                found[k, one.transition] = net.clock.duration(delay, least=0)
            except InputError as error:
                raise error.locate(
                    where=f"disturbances of {quote(one.name)}, firing {k + 1}"
                ) from None
    return {where: delay for where, delay in found.items() if delay}
