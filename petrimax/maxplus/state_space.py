"""A max-plus linear system in state-space form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.result import Result, Table
from petrimax.kernels import dense
from petrimax.maxplus.entries import EPS, Array, size_text, square, weights, whole_numbers
from petrimax.maxplus.matrix import Matrix, checked_names, labelled, labels, require_same_order
from petrimax.maxplus.systems import System, json_rows

MOST_FIRINGS = 20_000_000
"""`StateSpace.simulate` holds no more times than this."""


@dataclass(frozen=True, repr=False)
class Response(Result):
    """The times of each state and of each output, for k from 1. ε is -inf."""

    states: dict[str, list[float]]
    outputs: dict[str, list[float]]
    unit: str | None

    def summary(self) -> str:
        signals = self.outputs or self.states
        times = np.array(list(signals.values()), ndmin=2)
        steps = tuple(f"k={k + 1}" for k in range(times.shape[1]))
        head = ("Outputs" if self.outputs else "States") + f", in {self.unit}s" * bool(self.unit)
        return f"{head}\n{labelled(times, tuple(signals), steps)}"

    def to_dict(self) -> dict[str, Any]:
        parts = {"states": self.states, "outputs": self.outputs}
        return {
            key: {name: list(map(values.plain, times)) for name, times in signals.items()}
            for key, signals in parts.items()
        } | {"unit": self.unit}

    def tables(self) -> dict[str, Table]:
        document, tables = self.to_dict(), {}
        for key in filter(document.get, ("outputs", "states")):
            rows = enumerate(zip(*document[key].values(), strict=True), 1)
            tables[key] = Table(("k", *document[key]), [(k, *times) for k, times in rows])
        return tables


class StateSpace(System):
    """The system ``x(k) = A x(k-1) ⊕ B u(k)``, ``y(k) = C x(k) ⊕ D u(k)``, for k from 1.

    A matrix left out is all ε. Names default to the matrices' labels, or to x1, u1, y1 and so on.
    ``x0`` is x(0), by default ε.

    The start is kept as lower bounds: column k of ``initial_states`` is added to x(k), that of
    ``initial_outputs`` to y(k), and the last column holds for all later k. A net's initial tokens
    need this, since places of different times may wait for the same entry of x(0).

    >>> machine = StateSpace([[3]], [[0]], [[3]], inputs=["part"], outputs=["done"])
    >>> machine.simulate(inputs={"part": [0, 1, 10]}).outputs
    {'done': [3.0, 6.0, 13.0]}
    """

    def __init__(
        self,
        A: ArrayLike,
        B: ArrayLike | None = None,
        C: ArrayLike | None = None,
        D: ArrayLike | None = None,
        *,
        states: Iterable[str] | None = None,
        inputs: Iterable[str] | None = None,
        outputs: Iterable[str] | None = None,
        x0: ArrayLike | None = None,
        unit: str | None = None,
    ) -> None:
        a = np.empty((0, 0)) if isinstance(A, list) and not A else square(weights(A, "A"))
        b, c, d = _optional(B, "B", (-1, 1)), _optional(C, "C", (1, -1)), _optional(D, "D", (1, -1))
        wide = next((m.shape[1] for m in (b, d) if m is not None), None)
        high = next((len(m) for m in (c, d) if m is not None), None)
        self.states = _names(states, "states", len(a), "x", *labels(A), labels(B)[0], labels(C)[1])
        self.inputs = _names(inputs, "inputs", wide, "u", labels(B)[1], labels(D)[1])
        self.outputs = _names(outputs, "outputs", high, "y", labels(C)[0], labels(D)[0])
        self.unit = Clock(unit).unit
        self.A = _sized(a, "A", self.states, self.states)
        self.B = _sized(b, "B", self.states, self.inputs)
        self.C = _sized(c, "C", self.outputs, self.states)
        self.D = _sized(d, "D", self.outputs, self.inputs)
        self._set_start(*self._start_from(np.full(len(a), EPS) if x0 is None else x0))

    def _fitted(self, given: ArrayLike, key: str, tokens: int) -> Array:
        """Another matrix, checked to fit in the place of the one named ``key``."""
        name, own = f"{key}{tokens}", getattr(self, key)
        for ours, theirs in zip(labels(own), labels(given), strict=True):
            require_same_order(ours, theirs)
        array = _optional(given, name, (-1, 1) if key == "B" else (1, -1))
        return np.asarray(_sized(array, name, own.rows, own.columns))

    def _start_from(self, x0: ArrayLike) -> tuple[Array, Array]:
        """The lower bounds that stand for a state x(0)."""
        state = weights(x0, "x0", (0, 1, 2)).ravel()
        if np.ndim(x0) and len(state) != len(self.states):
            size = values.plural(len(self.states), "state")
            raise InputError(f"x0 is {size_text(state)}, and there are {size}. Give one each.")
        bounds = np.full((len(self.states), 2), EPS)
        if (state > EPS).any():
            both = np.vstack((self.A, np.broadcast_to(state, len(self.states))))
            both, scale = whole_numbers(both, 2) or (both, 1)
            bounds[:, :1] = dense.product(both[:-1], both[-1:].T) / scale
        return bounds, np.full((len(self.outputs), 2), EPS)

    def _set_start(self, states: Array, outputs: Array) -> None:
        both = np.vstack((states, outputs))
        changing = np.flatnonzero((both != both[:, -1:]).any(axis=0))
        count = int(changing[-1]) + 2 if len(changing) else 1
        steps = (*(f"k={k}" for k in range(1, count)), f"k≥{count}")
        self.initial_states = labelled(states[:, :count].copy(), self.states, steps)
        self.initial_outputs = labelled(outputs[:, :count].copy(), self.outputs, steps)

    def simulate(
        self,
        n: int | None = None,
        *,
        inputs: Mapping[str, ArrayLike] | ArrayLike | None = None,
        x0: ArrayLike | None = None,
    ) -> Response:
        """Iterate the equations for k = 1 to n, in O(n · arcs). Decimals are added exactly.

        ``inputs`` gives times by name, or a column for each input; one with no times fires at 0.
        ``n`` defaults to the number of times given, or else to 10. ``x0`` replaces the start.
        """
        size, width = len(self.states), len(self.inputs)
        most = MOST_FIRINGS // max(1, size + width + len(self.outputs))
        given = self._input_times(inputs)
        count = max(map(len, given.values()), default=10) if n is None else n
        count = values.count(count, "n", most=most)
        u = np.zeros((width, count))
        for name, times in given.items():
            if len(times) < count:
                have = values.plural(len(times), "time")
                raise InputError(f"The input {quote(name)} has {have}. Give it {count}.")
            u[self.inputs.index(name)] = times[:count]
        start = (self.initial_states, self.initial_outputs) if x0 is None else self._start_from(x0)
        if size and not width and x0 is None and not (start[0] > EPS).any():
            raise InputError("The system has no input and no start. Give one, such as x0=0.")
        x, y = self._run(u, *start)
        states = dict(zip(self.states, x.tolist(), strict=True))
        outputs = dict(zip(self.outputs, y.tolist(), strict=True))
        return Response(states, outputs, self.unit)

    def _run(self, u: Array, *start: Array) -> tuple[Array, Array]:
        """States and outputs with a column for each column of the inputs."""
        count = u.shape[1]
        parts = [self.A, self.B, self.C, self.D, u, *start]
        flat = np.concatenate([np.asarray(part).ravel() for part in parts])
        flat, scale = whole_numbers(flat, count + 3) or (flat, 1)
        pieces = np.split(flat, np.cumsum([part.size for part in parts])[:-1])
        a, b, c, d, u, v, w = (p.reshape(q.shape) for p, q in zip(pieces, parts, strict=True))
        steps = np.minimum(np.arange(count), v.shape[1] - 1)
        x = np.maximum(dense.product(b, u), v[:, steps]).T.copy()
        target, source = np.nonzero(a > EPS)
        weight = a[target, source]
        rows, firsts = np.unique(target, return_index=True)
        for k in range(1, count if len(rows) else 0):
            reached = np.maximum.reduceat(weight + x[k - 1, source], firsts)
            x[k, rows] = np.maximum(x[k, rows], reached)
        y = np.maximum.reduce([dense.product(c, x.T), dense.product(d, u), w[:, steps]])
        return x.T / scale, y / scale

    def _input_times(self, given: Any) -> dict[str, Array]:
        if given is None:
            return {}
        if not hasattr(given, "items"):
            table = weights(given, "inputs", (1, 2))
            columns = np.atleast_2d(table.T)
            if len(columns) != len(self.inputs):
                raise InputError(
                    f"inputs is {size_text(table)}, and the system has "
                    f"{values.plural(len(self.inputs), 'input')}. Give a column for each."
                )
            given = dict(zip(self.inputs, columns, strict=True))
        for name in given:
            if name not in self.inputs:
                raise InputError(f"There is no input {quote(name)}.{suggest(name, self.inputs)}")
        return {name: weights(row, f"inputs[{quote(name)}]", (1,)) for name, row in given.items()}

    def _title(self) -> str:
        return "State space"

    def _terms(self) -> dict[str, list[tuple[str, str]]]:
        terms = {"x": [("A", "x(k-1)")]}
        if self.inputs:
            terms["x"].append(("B", "u(k)"))
        if self.outputs:
            terms["y"] = [("C", "x(k)"), *[("D", "u(k)")] * bool((self.D > EPS).any())]
        return terms

    def _matrices(self) -> dict[str, Matrix]:
        start = {"initial_states": self.initial_states, "initial_outputs": self.initial_outputs}
        return {"A": self.A, "B": self.B, "C": self.C, "D": self.D, **start}

    def _shown(self) -> list[tuple[str, Matrix]]:
        shown = super()._shown()
        for side, bounds in (("x", self.initial_states), ("y", self.initial_outputs)):
            if (bounds > EPS).any():
                shown.append((f"At the start, {side}(k) is at least", bounds))
        return shown

    def to_dict(self) -> dict[str, Any]:
        matrices = {key: json_rows(matrix) for key, matrix in self._matrices().items()}
        return {**self._signals(), **matrices, "unit": self.unit}


def _optional(given: Any, key: str, vector: tuple[int, int]) -> Array | None:
    """A checked matrix, or None if it is absent or empty. A vector takes the shape ``vector``."""
    array = None if given is None else weights(given, key, (0, 1, 2))
    if array is None or not array.size:
        return None
    return array if array.ndim == 2 else array.reshape(vector)


def _names(given: Any, key: str, count: int | None, letter: str, *found: Any) -> tuple[str, ...]:
    """The names given, or else the matrices' labels, or else numbered ones."""
    known = [names for names in found if names is not None]
    for names in known[1:]:
        require_same_order(known[0], names)
    if given is None:
        given = known[0] if known else [f"{letter}{i + 1}" for i in range(count or 0)]
    given = [given] if isinstance(given, str) else list(given)
    return checked_names(given, len(given) if count is None else count, key)


def _sized(
    array: Array | None, key: str, rows: tuple[str, ...], columns: tuple[str, ...]
) -> Matrix:
    shape = len(rows), len(columns)
    if array is not None and array.shape != shape:
        raise InputError(
            f"{key} is {size_text(array)}. To fit the other matrices it must be "
            f"{shape[0]} × {shape[1]}."
        )
    return labelled(np.full(shape, EPS) if array is None else array.copy(), rows, columns)
