"""What each machine does over one run of a line, joined into stretches that a chart can show."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from petrimax.analysis.lines.flow import Flow, Layout
from petrimax.analysis.lines.periods import elapsed
from petrimax.net.line import FlowLine

MOST_STARTS = 2_000_000  # in a run that is recorded; they take 80 MB
_UNSEEN = 1 / 1000  # of the run: a shorter wait is narrower than a pixel, and is left out


class Stretch(NamedTuple):
    """A time of "working", "down" or "changeover". ``track`` counts the machines side by side."""

    machine: str
    track: int
    state: str
    product: str
    start: float
    end: float


def history(
    layout: Layout, batches: int, seed: Sequence[int] | None, most_tracks: int
) -> list[Stretch]:
    """A run from empty, in working time. A repair counts at the end of the batch that it stops.

    With no ``seed``, nothing fails. More machines side by side than ``most_tracks`` share one.
    """
    flow = Flow(layout, seed, recorded=batches)
    flow.advance(batches)
    ends = np.cumsum([lot.lot for lot in layout.lots])
    rounds, position = np.divmod(np.arange(batches), layout.size)
    lots = np.searchsorted(ends, position, side="right")
    # Each lot is a stretch of its own, and a line with no sequence has only one.
    lots = lots + rounds * len(ends) * bool(layout.line.sequence)
    found, unseen = [], _UNSEEN * flow.end()
    for j, machine in enumerate(layout.machines):
        tracks = machine.count if machine.count <= most_tracks else 1
        for track in range(min(tracks, batches)):
            rid, ready, start, finish, repairs = flow.record[track::tracks, j].T
            lot = lots[track::tracks]
            for state, begin, end in (
                ("working", start, finish - repairs),
                ("changeover", rid, ready),
                ("down", finish - repairs, finish),
            ):
                for own, a, b in _joined(lot, begin, end, unseen):
                    product = layout.lots[own % len(ends)].product
                    found.append(Stretch(machine.name, track, state, product, a, b))
    return found


def _joined(
    lot: np.ndarray, start: np.ndarray, end: np.ndarray, unseen: float
) -> Iterator[tuple[int, float, float]]:
    """The spans that take time, with those of one lot joined across gaps too short to see."""
    kept = np.flatnonzero(end > start)
    kept = kept[np.lexsort((start[kept], lot[kept]))]
    lot, start, end = lot[kept], start[kept], end[kept]
    is_new = np.ones(len(kept), bool)
    is_new[1:] = (lot[1:] != lot[:-1]) | (start[1:] - end[:-1] > unseen)
    first = np.flatnonzero(is_new)
    ends = np.maximum.reduceat(end, first)
    return zip(lot[first].tolist(), start[first].tolist(), ends.tolist(), strict=True)


def in_shifts(line: FlowLine, stretches: list[Stretch]) -> list[Stretch]:
    """The stretches on the line's calendar, each cut where work pauses."""
    if line.shifts is None or not stretches:
        return stretches
    last = elapsed(line, max(stretch.end for stretch in stretches))
    windows = [(float(a), float(b)) for a, b in line.shifts.windows(line.clock, 0, last)]
    worked, found = [0.0, *accumulate(b - a for a, b in windows)], []
    for stretch in stretches:
        w = bisect_right(worked, stretch.start) - 1
        while w < len(windows) and worked[w] < stretch.end:
            shift = windows[w][0] - worked[w]
            start, end = max(stretch.start, worked[w]), min(stretch.end, worked[w + 1])
            found.append(stretch._replace(start=start + shift, end=end + shift))
            w += 1
    return found
