"""Join systems in series, in parallel and in a loop."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Clock, Duration
from petrimax.core.errors import DeadlockError, InputError
from petrimax.kernels.components import find_circuit
from petrimax.maxplus.entries import EPS, whole_numbers
from petrimax.maxplus.realization import Signals, realize
from petrimax.maxplus.state_space import StateSpace


def series(first: StateSpace, second: StateSpace, *more: StateSpace) -> StateSpace:
    """Join systems so that the outputs of each are the inputs of the next.

    Signals are paired by name if both sides have the same names, and otherwise in order. The cost
    is O(entries × states).

    Parameters
    ----------
    first, second, *more
        The systems, from upstream to downstream.

    Returns
    -------
    StateSpace
        The joined system, with the states of all the parts. A name that comes twice gets "(2)".

    Raises
    ------
    InputError
        If one is not a `StateSpace`, their units differ, or the signals to pair differ in number.

    Examples
    --------
    >>> from petrimax.maxplus import StateSpace, series
    >>> machine = StateSpace([[3]], [[0]], [[3]])
    >>> series(machine, machine).simulate(2).outputs["y1"]
    [6.0, 9.0]
    """
    wiring = _Wiring([first, second, *more], "series")
    for index in range(1, len(wiring.systems)):
        wiring.connect(wiring.outputs[index - 1], wiring.inputs[index], "outputs", "inputs")
    return wiring.system(wiring.inputs[0], wiring.outputs[-1])


def parallel(first: StateSpace, second: StateSpace, *more: StateSpace) -> StateSpace:
    """Join systems so that all get the same inputs, and each output waits for all: y = y₁ ⊕ y₂.

    Signals are paired as in `series`, at the same cost.

    Parameters
    ----------
    first, second, *more
        The systems, which have equally many inputs and equally many outputs.

    Returns
    -------
    StateSpace
        The joined system, with the states of all the parts.

    Raises
    ------
    InputError
        If one is not a `StateSpace`, their units differ, or the signals to pair differ in number.

    Examples
    --------
    >>> from petrimax.maxplus import StateSpace, parallel
    >>> fast, slow = StateSpace([[1]], [[0]], [[4]]), StateSpace([[3]], [[0]], [[3]])
    >>> parallel(fast, slow).simulate(3).outputs["y1"]
    [4.0, 6.0, 9.0]
    """
    wiring = _Wiring([first, second, *more], "parallel")
    for inputs, outputs in zip(wiring.inputs[1:], wiring.outputs[1:], strict=True):
        wiring.connect(wiring.inputs[0], inputs, "inputs", "inputs")
        wiring.connect(outputs, wiring.outputs[0], "outputs", "outputs")
    return wiring.system(wiring.inputs[0], wiring.outputs[0])


def feedback(
    system: StateSpace, controller: StateSpace | None = None, *, time: Duration = 0, tokens: int = 0
) -> StateSpace:
    """Make a system's inputs also wait for its outputs: u(k) = v(k) ⊕ time ⊗ y(k - tokens).

    Here v is the input from outside. Signals are paired as in `series`, at the same cost.

    Parameters
    ----------
    system
        The system around which to close the loop.
    controller
        A system that the outputs pass through on their way back.
    time
        How long the way back takes.
    tokens
        How many tokens, such as pallets, are on the way back and ready at time 0.

    Returns
    -------
    StateSpace
        The closed loop, with the inputs and outputs of ``system``.

    Raises
    ------
    DeadlockError
        If the loop holds no token, so that it never starts.
    InputError
        If one is not a `StateSpace`, their units differ, or the signals to pair differ in number.

    Examples
    --------
    >>> from petrimax.maxplus import StateSpace, feedback
    >>> oven = StateSpace([[1]], [[0]], [[5]])
    >>> feedback(oven, time=1, tokens=2).simulate(4).outputs["y1"]
    [5.0, 6.0, 11.0, 12.0]
    """
    wiring = _Wiring([system] if controller is None else [system, controller], "feedback")
    if controller is not None:
        wiring.connect(wiring.outputs[0], wiring.inputs[1], "outputs", "inputs")
    delay = float(Clock(wiring.unit).duration(time, "time"))
    held = values.count(tokens, "tokens")
    wiring.connect(wiring.outputs[-1], wiring.inputs[0], "outputs", "inputs", delay, held)
    outside = wiring.add_signals(system.inputs)
    wiring.connect(outside, wiring.inputs[0], "inputs", "inputs")
    return wiring.system(outside, wiring.outputs[0])


class _Wiring:
    """The signals and arcs of some systems, side by side, and the links added between them."""

    def __init__(self, systems: Sequence[StateSpace], job: str) -> None:
        for system in systems:
            if not isinstance(system, StateSpace):
                raise InputError(
                    f"{job} joins state spaces, and was given a {type(system).__name__}. "
                    "Translate a net or a line first, with to_state_space."
                )
        units = sorted({system.unit for system in systems if system.unit})
        if len(units) > 1:
            raise InputError(f"The systems count in {values.listing(units)}. Give them one unit.")
        self.systems, self.job, self.unit = systems, job, units[0] if units else None
        self.names: list[str] = []
        self.arcs: list[Sequence[np.ndarray]] = []
        self.links: list[tuple[np.ndarray, int]] = []
        self.states = [self.add_signals(system.states) for system in systems]
        self.inputs = [self.add_signals(system.inputs) for system in systems]
        self.outputs = [self.add_signals(system.outputs) for system in systems]
        for system, x, u, y in zip(systems, self.states, self.inputs, self.outputs, strict=True):
            blocks = (
                (system.A, x, x, 1),
                (system.B, u, x, 0),
                (system.C, x, y, 0),
                (system.D, u, y, 0),
            )
            for matrix, source, target, tokens in blocks:
                rows, columns = np.nonzero(matrix > EPS)
                self._add_arcs(source[columns], target[rows], matrix[rows, columns], tokens)

    def add_signals(self, names: Sequence[str]) -> np.ndarray:
        self.names += names
        return np.arange(len(self.names) - len(names), len(self.names))

    def _add_arcs(
        self, source: np.ndarray, target: np.ndarray, time: np.ndarray | float, tokens: int
    ) -> None:
        self.arcs.append(np.broadcast_arrays(source, target, time, np.int64(tokens)))

    def connect(
        self,
        source: np.ndarray,
        target: np.ndarray,
        sent: str,
        received: str,
        time: float = 0.0,
        tokens: int = 0,
    ) -> None:
        ours, theirs = ([self.names[node] for node in nodes] for nodes in (source, target))
        if len(ours) != len(theirs) or not (ours or self.job == "parallel"):
            raise InputError(
                f"{self.job} pairs the {sent} ({values.listing(ours) or 'none'}) with the "
                f"{received} ({values.listing(theirs) or 'none'}). Give both sides the same "
                "number, at least one."
            )
        if set(ours) == set(theirs):
            source = source[[ours.index(name) for name in theirs]]
        self._add_arcs(source, target, time, tokens)
        self.links.append((target, tokens))

    def system(self, inputs: np.ndarray, outputs: np.ndarray) -> StateSpace:
        count = len(self.names)
        source, target, time, tokens = map(np.concatenate, zip(*self.arcs, strict=True))
        self._refuse_deadlock(source[tokens == 0], target[tokens == 0])
        steps = np.arange(max(system.initial_states.shape[1] for system in self.systems))
        bounds = np.full((count, len(steps)), EPS)
        for system, x, y in zip(self.systems, self.states, self.outputs, strict=True):
            columns = np.minimum(steps, system.initial_states.shape[1] - 1)
            bounds[x] = system.initial_states[:, columns]
            bounds[y] = system.initial_outputs[:, columns]
        ready = np.zeros(count, np.int64)
        for nodes, held in self.links:
            ready[nodes] = np.maximum(ready[nodes], held)
        numbers = np.concatenate((time, bounds.ravel()))
        numbers, scale = whole_numbers(numbers, count + 1) or (numbers, 1)
        time, bounds = numbers[: len(time)], numbers[len(time) :].reshape(bounds.shape)
        states = np.isin(np.arange(count), np.concatenate(self.states))
        # An output that only repeats one state needs no delay line beside that state's own.
        repeats = np.isin(target, np.concatenate(self.outputs)) & states[source]
        repeats &= (np.bincount(target)[target] == 1) & (bounds == EPS).all(axis=1)[target]
        origin, lag = np.arange(count), np.zeros(count)
        origin[target[repeats]], lag[target[repeats]] = source[repeats], time[repeats]
        arcs = origin[source], target, time + lag[source], tokens
        return realize(
            Signals(self.names, *arcs, inputs, outputs, states, ready, bounds, scale, self.unit)
        )

    def _refuse_deadlock(self, source: np.ndarray, target: np.ndarray) -> None:
        arcs = find_circuit(len(self.names), source, target) if len(source) else None
        if arcs is not None:
            names = [self.names[node] for node in source[arcs]]
            raise DeadlockError(
                f"Deadlock: the loop {values.circuit_text(names)} holds no token, so it never "
                "starts. Give the feedback tokens=1 or more.",
                transitions=names,
            )
