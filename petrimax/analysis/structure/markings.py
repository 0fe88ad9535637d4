"""The reachability graph of a net, built breadth first, so that every path in its tree is shortest.

A marking that has all the tokens of an earlier one on its path, and more, proves the net unbounded:
the firings between the two can be repeated for ever.
"""

from __future__ import annotations

import math
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrimax.analysis.structure import kernels
from petrimax.analysis.structure.kernels import Three
from petrimax.analysis.structure.problem import Incidence, Vector
from petrimax.core.compilation import WORTH_COMPILING
from petrimax.core.search import Deadline

WORD_BITS = 62
"""The bits used of a word. A field's value plus any arc's weight then fits 64 bits with a sign."""

_FIRST_ROOM = 256  # markings; the arrays double from here
_SLICE = {False: 50_000, True: 10_000_000}  # steps between looks at the clock: plain and compiled


class _Packing(NamedTuple):
    """The ``rows`` of ``width`` words, and each place's word, shift and mask in them."""

    rows: NDArray[np.int64]
    width: int
    fields: Three

    @classmethod
    def empty(cls, bits: list[int], room: int) -> _Packing:
        layout, word, used = np.zeros((3, len(bits)), np.int64), 0, 0
        for place, size in enumerate(bits):
            if used + size > WORD_BITS:
                word, used = word + 1, 0
            layout[:, place] = word, used, (1 << size) - 1
            used += size
        rows = np.zeros(room * (word + 1), np.int64)
        return cls(rows, word + 1, (layout[0], layout[1], layout[2]))

    def read(self, place: int, markings: slice | NDArray[np.intp]) -> NDArray[np.int64]:
        word, shift, mask = (field[place] for field in self.fields)
        tokens: NDArray[np.int64] = (self.rows[word :: self.width][markings] >> shift) & mask
        return tokens

    def write(self, place: int, tokens: NDArray[np.int64]) -> None:
        """Fill a place's field, which must be 0, in the first markings."""
        word, shift, _ = (field[place] for field in self.fields)
        self.rows[word :: self.width][: len(tokens)] |= tokens << shift


def _sparse(vectors: list[Vector]) -> Three:
    first = [0, *accumulate(map(len, vectors))]
    places = [place for vector in vectors for place in vector]
    entries = [entry for vector in vectors for entry in vector.values()]
    return np.array(first, np.int64), np.array(places, np.int64), np.array(entries, np.int64)


def _longer(array: np.ndarray, size: int) -> np.ndarray:
    if size == len(array):
        return array
    longer = np.zeros(size, array.dtype)  # the system gives it memory only as it is written
    longer[: len(array)] = array
    return longer


class MarkingGraph:
    """The markings found so far, numbered from 0 for the first one, and the firings between them.

    ``ceilings`` are known bounds on the places, or inf. ``stopped`` says why the search last ended
    early: "markings", "memory", "tokens", or "pump" when it has just found its ``pump``, which is a
    pair of markings of which the second exceeds the first.
    """

    def __init__(self, net: Incidence, ceilings: list[float]) -> None:
        self.net = net
        self.peak = np.array(net.tokens, np.int64)
        self.fired = np.zeros(len(net.needs), np.uint8)
        self.pump: tuple[int, int] | None = None
        self.stopped: str | None = None
        self._open = [ceiling == math.inf for ceiling in ceilings]
        self._bits = [
            min(WORD_BITS, max(1, (tokens if unknown else int(ceiling)).bit_length()))
            for tokens, ceiling, unknown in zip(net.tokens, ceilings, self._open, strict=True)
        ]
        self._needs, self._changes = _sparse(net.needs), _sparse(net.changes)
        self._counters = np.zeros(kernels.STEPS + 1, np.int64)
        self._counters[[kernels.FOUND, kernels.LEVEL_END]] = 1
        self._compiled = False
        self._packing = _Packing.empty(self._bits, _FIRST_ROOM)
        for place in range(len(net.tokens)):
            self._packing.write(place, self.peak[place : place + 1])
        self._parent, self._via = np.zeros(_FIRST_ROOM, np.int32), np.zeros(_FIRST_ROOM, np.int32)
        self._first = np.zeros(_FIRST_ROOM + 2, np.uint32)
        self._head = np.zeros(_FIRST_ROOM, np.uint32)
        self._rehash()

    @property
    def found(self) -> int:
        return int(self._counters[kernels.FOUND])

    @property
    def done(self) -> int:
        """How many markings have all their successors. They are the first ones."""
        return int(self._counters[kernels.DONE])

    @property
    def complete(self) -> bool:
        return self.done == self.found

    @property
    def deadlocks(self) -> int:
        return int(self._counters[kernels.DEADLOCKS])

    @property
    def first_deadlock(self) -> int | None:
        return int(self._counters[kernels.FIRST_DEADLOCK]) if self.deadlocks else None

    def successors(self) -> tuple[NDArray[np.uint32], NDArray[np.uint32]]:
        """The successors of marking m are ``head[first[m] : first[m + 1]]``, once it is done."""
        edges = self._first[self.done]
        self._first[self.done : self.found + 1] = edges
        return self._first[: self.found + 1], self._head[:edges]

    def tokens(self, place: int, markings: NDArray[np.intp]) -> NDArray[np.int64]:
        """The tokens of one place in each of these markings."""
        return self._packing.read(place, markings)

    def path(self, marking: int) -> list[int]:
        """The transitions of a shortest firing sequence to a marking."""
        parent, via, fired = self._parent.data, self._via.data, []
        while marking:
            fired.append(via[marking])
            marking = parent[marking]
        return fired[::-1]

    def explore(self, most: int, most_bytes: int, deadline: Deadline) -> None:
        """Go on until all markings are known, or there is a reason to stop."""
        self.stopped = None
        while not self.complete and self.stopped is None:
            deadline.check()
            expand = kernels.expand.form(self._compiled)
            status = expand(*self._arguments(most, _SLICE[self._compiled]))
            if status == kernels.NO_ROOM:
                self._grow(most_bytes)
            elif status == kernels.FIELD_FULL:
                self._widen(int(self._counters[kernels.FULL_PLACE]), most_bytes)
            elif status == kernels.LIMIT:
                self.stopped = "markings"
            elif status == kernels.COVERS:
                self.pump, self.stopped = (int(self._counters[kernels.COVERED]), self.done), "pump"
            deadline.report(f"{self.found:,} markings", self.found / most)
            if not self._compiled and not self.complete:
                kernels.expand.expect(int(self._counters[kernels.STEPS]))
                with deadline.paused():
                    self._compiled = kernels.expand.ready(*self._arguments(most, 0))

    def _arguments(self, most: int, steps: int) -> tuple[Any, ...]:
        rows, width, fields = self._packing
        return (
            self._needs,
            self._changes,
            fields,
            (rows, self._parent, self._via),
            (self._first, self._head, self._table),
            (np.zeros(len(self.peak), np.int64), np.zeros(width, np.int64)),
            (self.peak, self.fired),
            self._counters,
            most,
            steps,
            self.pump is None and any(self._open),
        )

    def _rehash(self) -> None:
        self._table = np.zeros(2 * len(self._parent), np.int32)  # never more than half full
        rows, width, _ = self._packing
        rehash = kernels.rehash.form(False)
        if self._compiled:
            rehash = kernels.rehash.expect(WORTH_COMPILING).run
        rehash(rows, width, self.found, self._table)

    def _fits(self, room: int, width: int, edges: int, most_bytes: int) -> bool:
        """Whether arrays of these sizes are allowed. Five 4-byte numbers go with each marking."""
        if room * (8 * width + 20) + 4 * edges > most_bytes:
            self.stopped = "memory"
        return self.stopped is None

    def _grow(self, most_bytes: int) -> None:
        room, edges, (rows, width, fields) = len(self._parent), len(self._head), self._packing
        while room < self.found + len(self.fired):
            room *= 2
        while edges < int(self._first[self.done]) + len(self.fired):
            edges *= 2
        if not self._fits(room, width, edges, most_bytes):
            return
        self._head = _longer(self._head, edges)
        if room > len(self._parent):
            self._packing = _Packing(_longer(rows, room * width), width, fields)
            self._parent, self._via = _longer(self._parent, room), _longer(self._via, room)
            self._first = _longer(self._first, room + 2)
            self._rehash()

    def _widen(self, full: int, most_bytes: int) -> None:
        """Double a field. Others with no ceiling become as wide, so that this is seldom needed."""
        if self._bits[full] == WORD_BITS:
            self.stopped = "tokens"
            return
        size, room = min(WORD_BITS, 2 * self._bits[full]), len(self._parent)
        bits = [
            max(old, size) if unknown else old
            for old, unknown in zip(self._bits, self._open, strict=True)
        ]
        if self._fits(room, _Packing.empty(bits, 0).width, len(self._head), most_bytes):
            wider = _Packing.empty(bits, room)
            for place in range(len(bits)):
                wider.write(place, self._packing.read(place, slice(self.found)))
            self._packing, self._bits = wider, bits
            self._rehash()
