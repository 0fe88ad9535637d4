"""The greatest precompensator and feedback for a reference model, by residuation.

The controller is u = P (v ⊕ F s). Here v are the orders, u the net's inputs, and s = S u the
firings that are measured: the outputs, or all states. With the reference G, the greatest causal P
with H P ≤ G is the causal part of H∖G. The loop gives H P (F S P)*, which stays H P exactly if
H P F S P ≤ H P. The dioid and its residuation are those of Baccelli, Cohen, Olsder and Quadrat,
Synchronization and Linearity (1992).
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from petrimax.analysis.transfer.responses import START
from petrimax.core.errors import warn
from petrimax.maxplus.power_series.matrices import SeriesMatrix, names
from petrimax.maxplus.power_series.series import Series

_UNIT = Series([(0, 0)])


class Firings(NamedTuple):
    """Some transitions' firings, as ``forced`` ⊗ inputs ⊕ ``free``."""

    forced: SeriesMatrix
    free: SeriesMatrix

    def given(self, inputs: SeriesMatrix) -> SeriesMatrix:
        """The firings for a column of inputs."""
        return self.forced @ inputs + self.free


def at_once(labels: Sequence[str]) -> SeriesMatrix:
    """The column of signals whose firings are all at time 0."""
    return SeriesMatrix([[_UNIT] for _ in labels], rows=labels, columns=[START])


def precompensator(H: SeriesMatrix, reference: SeriesMatrix) -> SeriesMatrix:
    """The greatest causal P with H P ≤ reference.

    An input that no output waits for could be held back for ever, and is passed on instead.
    """
    greatest = H.under(reference).causal()
    rows = [
        row if any(column) else [_UNIT if j == i else None for j in range(len(row))]
        for i, (row, column) in enumerate(zip(greatest, H.T, strict=True))
    ]
    return SeriesMatrix(rows, rows=H.columns)


def feedback(
    outputs: Firings, measured: Firings, P: SeriesMatrix, reference: SeriesMatrix
) -> SeriesMatrix:
    """The greatest causal F that delays no output. It is ε where it would have no effect."""
    HP, SP = outputs.forced @ P, measured.forced @ P
    greatest = (HP.under(HP) / SP).causal()
    # The theory has the initial tokens ready since ever, and a net has them ready at time 0. What
    # they set off is fed back too, and must not delay the outputs either.
    latest = reference @ at_once(names(P)[1]) + outputs.free
    started = measured.free + at_once(names(SP)[0])
    safe = greatest & (HP.under(latest) / started).causal()
    felt = [any(row) for row in SP]
    greatest, safe = (
        SeriesMatrix(
            [
                [x if seen and any(effect) else None for x, seen in zip(row, felt, strict=True)]
                for row, effect in zip(F, HP.T, strict=True)
            ],
            rows=P.columns,
            columns=SP.rows,
        )
        for F in (greatest, safe)
    )
    if safe != greatest:
        warn(
            "The initial tokens are ready only at time 0, so the feedback is lower than the "
            "transfer function alone would allow. A higher one would delay some output."
        )
    return safe
