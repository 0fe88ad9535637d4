"""A max-plus linear system in state-space form."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.kernels import dense
from petrimax.maxplus.entries import (
    EPS,
    Array,
    Entries,
    Labels,
    size_text,
    square,
    weights,
    whole_numbers,
)
from petrimax.maxplus.matrix import Matrix, checked_names, labelled, labels, require_same_order
from petrimax.maxplus.result import Response
from petrimax.maxplus.systems import System, json_rows, signal_names

MOST_FIRINGS = 20_000_000
"""`StateSpace.simulate` holds no more times than this, which take about 1 GB as lists."""


class StateSpace(System):
    """The system ``x(k) = A x(k-1) ⊕ B u(k)``, ``y(k) = C x(k) ⊕ D u(k)``, for k from 1.

    The vectors x(k), u(k) and y(k) hold the times at which the states, the inputs and the outputs
    happen for the k-th time. An entry [i, j] of a matrix is how long i waits after j.

    Parameters
    ----------
    A
        The square matrix from states to states.
    B, C, D
        The matrices from inputs to states, from states to outputs, and from inputs to outputs. One
        that is left out is all ε.
    states, inputs, outputs
        The names of the entries of x, u and y. By default they are the matrices' labels, or else
        x1, u1, y1 and so on.
    x0
        The state x(0), as a vector or as one time for all. By default it is ε.
    unit
        The unit of every time, such as "hour".

    Attributes
    ----------
    initial_states, initial_outputs
        The start, as lower bounds: x(k) and y(k) are at least column k of these, and the last
        column holds for all later k. No single x(0) could stand for a net's initial tokens, since
        places of different times may wait for the same state.

    Raises
    ------
    InputError
        If an entry is not a number or ε, the shapes do not fit, or the same labels come in
        different orders.

    Examples
    --------
    >>> from petrimax.maxplus import StateSpace
    >>> machine = StateSpace([[3]], [[0]], [[3]], inputs=["part"], outputs=["done"])
    >>> machine.simulate(inputs={"part": [0, 1, 10]}).outputs
    {'done': [3.0, 6.0, 13.0]}
    """

    _title = "State space"
    initial_states: Matrix
    initial_outputs: Matrix

    def __init__(
        self,
        A: Entries,
        B: Entries | None = None,
        C: Entries | None = None,
        D: Entries | None = None,
        *,
        states: Iterable[str] | None = None,
        inputs: Iterable[str] | None = None,
        outputs: Iterable[str] | None = None,
        x0: Entries | None = None,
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
        set_start(self, *self._start_from(np.full(len(a), EPS) if x0 is None else x0))

    def _start_from(self, x0: Entries) -> tuple[Array, Array]:
        """The lower bounds that stand for a state x(0)."""
        state = weights(x0, "x0", (0, 1, 2))
        if state.ndim and state.size != len(self.states):
            size = values.plural(len(self.states), "state")
            raise InputError(
                f"x0 is {size_text(state.ravel())}, and there are {size}. Give one each."
            )
        bounds = np.full((len(self.states), 2), EPS)
        if (state > EPS).any():
            both = np.vstack((self.A, np.broadcast_to(state.ravel(), len(self.states))))
            both, scale = whole_numbers(both, 2) or (both, 1)
            bounds[:, :1] = dense.product(both[:-1], both[-1:].T) / scale
        return bounds, np.full((len(self.outputs), 2), EPS)

    def simulate(
        self,
        n: int | None = None,
        *,
        inputs: Mapping[str, Entries] | Entries | None = None,
        x0: Entries | None = None,
    ) -> Response:
        """Compute the states and the outputs for k = 1 to n.

        The cost is O(n · arcs), and decimals are added exactly.

        Parameters
        ----------
        n
            The number of steps. By default it is the number of input times given, or else 10.
        inputs
            The times of each input by name, or a table with a column for each input. An input that
            is left out happens at time 0 in every step.
        x0
            A state x(0) to use in place of the system's own start.

        Returns
        -------
        Response
            The times of the ``states`` and of the ``outputs``, by name.

        Raises
        ------
        InputError
            If an input is unknown or has too few times, or if the system has neither an input nor a
            start.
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
        x, y = iterate(self, u, *start)
        states = dict(zip(self.states, x.tolist(), strict=True))
        outputs = dict(zip(self.outputs, y.tolist(), strict=True))
        return Response(states, outputs, self.unit)

    def _input_times(self, given: object) -> dict[str, Array]:
        if given is None:
            return {}
        if not hasattr(given, "items"):  # which a dict has, and so has a pandas frame
            table = weights(given, "inputs", (1, 2))
            columns = np.atleast_2d(table.T)
            if len(columns) != len(self.inputs):
                raise InputError(
                    f"inputs is {size_text(table)}, and the system has "
                    f"{values.plural(len(self.inputs), 'input')}. Give a column for each."
                )
            return dict(zip(self.inputs, columns, strict=True))
        for name, _ in given.items():
            if name not in self.inputs:
                raise InputError(f"There is no input {quote(name)}.{suggest(name, self.inputs)}")
        return {name: weights(row, f"inputs[{quote(name)}]", (1,)) for name, row in given.items()}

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

    def to_dict(self) -> dict[str, values.Json]:
        matrices = {key: json_rows(matrix) for key, matrix in self._matrices().items()}
        return {**signal_names(self), **matrices, "unit": self.unit}


def fitted(system: StateSpace, given: Entries, key: str, tokens: int) -> Array:
    """Another matrix, checked to fit in the place of the one named ``key``."""
    name, own = f"{key}{tokens}", getattr(system, key)
    for ours, theirs in zip(labels(own), labels(given), strict=True):
        require_same_order(ours, theirs)
    array = _optional(given, name, (-1, 1) if key == "B" else (1, -1))
    return np.asarray(_sized(array, name, own.rows, own.columns))


def set_start(system: StateSpace, states: Array, outputs: Array) -> None:
    """Give a system its lower bounds, a column for each k, without the repeats of the last."""
    both = np.vstack((states, outputs))
    changing = np.flatnonzero((both != both[:, -1:]).any(axis=0))
    count = int(changing[-1]) + 2 if len(changing) else 1
    steps = (*(f"k={k}" for k in range(1, count)), f"k≥{count}")
    system.initial_states = labelled(states[:, :count].copy(), system.states, steps)
    system.initial_outputs = labelled(outputs[:, :count].copy(), system.outputs, steps)


def iterate(system: StateSpace, u: Array, *start: Array) -> tuple[Array, Array]:
    """States and outputs with a column for each column of the inputs."""
    count = u.shape[1]
    parts = [system.A, system.B, system.C, system.D, u, *start]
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


def _optional(given: Entries | None, key: str, vector: tuple[int, int]) -> Array | None:
    """A checked matrix, or None if it is absent or empty. A vector takes the shape ``vector``."""
    array = None if given is None else weights(given, key, (0, 1, 2))
    if array is None or not array.size:
        return None
    return array if array.ndim == 2 else array.reshape(vector)


def _names(
    given: Iterable[str] | None, key: str, count: int | None, letter: str, *found: Labels
) -> tuple[str, ...]:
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
