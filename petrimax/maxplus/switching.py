"""Switching max-plus systems: at each step, one of several modes moves the state on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.search import Deadline, Progress
from petrimax.maxplus.entries import EPS, Array, size_text, square, weights, whole_numbers
from petrimax.maxplus.matrix import Matrix, checked_names, labels, require_same_order
from petrimax.maxplus.products import matmul
from petrimax.maxplus.switching_automaton import Allowed, Automaton
from petrimax.maxplus.switching_extremes import fastest, mean_of, slowest
from petrimax.maxplus.switching_results import ModeSequence, Trajectory

MOST_STEPS = 1_000_000

Rule = Callable[[int, str | None, dict[str, float]], str | None]


class SwitchingSystem:
    """Named modes, each with its own states and matrix, and the hand-overs between them.

    A step in mode m after one in mode p is ``x(k) = A_m ⊗ H_pm ⊗ x(k − 1)``. Unless
    `add_handover` says otherwise, H passes on the states that the two modes name alike.

    >>> system = SwitchingSystem({"left": [[3, EPS], [0, 1]], "right": [[1, 0], [EPS, 3]]})
    >>> system.cycle_time(["left"]), system.cycle_time(["left", "right"])
    (3.0, 2.0)
    >>> system.best().sequence, system.worst().cycle_time
    (('left', 'right'), 3.0)

    After van den Boom and De Schutter, as used by Al Bermanei, Böling and Högnäs (2023).
    """

    def __init__(
        self, modes: Mapping[str, ArrayLike] | None = None, *, unit: str | None = None
    ) -> None:
        self._clock = Clock(unit)
        self._modes: dict[str, Matrix] = {}
        self._handovers: dict[tuple[str, str], Array] = {}
        if modes is not None and not isinstance(modes, Mapping):
            raise InputError("It must give a matrix for each name, as in {'fill': A}.", key="modes")
        for name, A in (modes or {}).items():
            self.add_mode(name, A)

    @property
    def unit(self) -> str | None:
        """The unit of every time."""
        return self._clock.unit

    @property
    def modes(self) -> Mapping[str, Matrix]:
        """Each mode's matrix, labelled with its states."""
        return MappingProxyType(self._modes)

    def add_mode(self, name: str, A: ArrayLike, *, states: Iterable[str] | None = None) -> None:
        """Add a mode. Its ``states`` default to the labels of ``A``, or to x1, x2 and so on."""
        name = values.name(name, "name")
        if name in self._modes:
            raise InputError(f"There is already a mode {quote(name)}. Rename one.", key="name")
        key = f"The matrix of {quote(name)}"
        array = square(weights(A, key), key)
        if not len(array):
            raise InputError(f"{key} is empty. Give it a state.")
        require_same_order(*labels(A))
        if states is None:
            states = labels(A)[0] or [f"x{number}" for number in range(1, len(array) + 1)]
        matrix = Matrix(array, rows=checked_names(states, len(array), "states"))
        matrix.flags.writeable = False
        self._modes[name] = matrix

    def add_handover(
        self, source: str, target: str, H: ArrayLike | Mapping[tuple[str, str], float]
    ) -> None:
        """Say how the state of ``source`` becomes the one that a step of ``target`` starts from.

        ``H`` has a row for each state of the target and a column for each of the source. It may
        also map pairs (state of the source, state of the target) to delays.
        """
        columns, rows = self._states(source), self._states(target)
        if (source, target) in self._handovers:
            raise InputError(f"There is already a hand-over from {source} to {target}. Give one.")
        if isinstance(H, Mapping):
            matrix = Matrix(np.full((len(rows), len(columns)), EPS), rows=rows, columns=columns)
            for pair, delay in H.items():
                if not isinstance(pair, tuple) or [type(state) for state in pair] != [str, str]:
                    raise InputError(f"{quote(pair)} is not a pair of states, (from, to).", key="H")
                matrix[pair[1], pair[0]] = values.number(delay, "H")
            H = matrix
        array = weights(H, "H")
        if array.shape != (len(rows), len(columns)):
            raise InputError(
                f"H is {size_text(array)}. It needs a row for each of the {len(rows)} states of "
                f"{target} and a column for each of the {len(columns)} of {source}."
            )
        require_same_order(labels(H)[0], rows)
        require_same_order(labels(H)[1], columns)
        self._handovers[source, target] = array.copy()

    def _states(self, mode: Any) -> tuple[str, ...]:
        if not isinstance(mode, str) or mode not in self._modes:
            raise InputError(f"Unknown mode {quote(mode)}.{suggest(mode, self._modes)}")
        return self._modes[mode].rows or ()

    def _can_switch(self, source: str, target: str) -> bool:
        shared = not set(self._states(source)).isdisjoint(self._states(target))
        return shared or (source, target) in self._handovers

    def step(self, source: str, target: str) -> Matrix:
        """The matrix ``A ⊗ H`` of a step in mode ``target`` after one in mode ``source``."""
        columns, rows = self._states(source), self._states(target)
        if not self._can_switch(source, target):
            raise InputError(
                f"The modes {source} and {target} have no state in common. "
                "Say how one leads to the other with add_handover."
            )
        handover = self._handovers.get((source, target))
        if handover is None:
            handover = np.where(np.array(rows)[:, None] == np.array(columns), 0.0, EPS)
        product = matmul(np.asarray(self._modes[target]), handover)
        return Matrix(product, rows=rows, columns=columns)

    def _sequence(self, sequence: Iterable[str]) -> list[str]:
        single = isinstance(sequence, str) or not isinstance(sequence, Iterable)
        modes: list[Any] = [sequence] if single else list(sequence)
        if not modes:
            raise InputError("The sequence is empty. Name at least one mode.")
        for mode in modes:
            self._states(mode)
        return modes

    def simulate(
        self,
        sequence: Sequence[str] | Rule,
        n: int | None = None,
        *,
        x0: ArrayLike | Mapping[str, float] = 0,
    ) -> Trajectory:
        """Take ``n`` steps from ``x0``, which is a state of the first mode.

        A ``sequence`` of modes repeats as needed, and ``n`` defaults to its length. In its place
        a rule ``(k, previous mode, state) -> mode`` may choose step k, or return None to stop.
        At k = 1 it sees no mode, and ``x0`` by name. Each step costs O(states²).

        >>> system = SwitchingSystem({"left": [[3, EPS], [0, 1]], "right": [[1, 0], [EPS, 3]]})
        >>> run = system.simulate(lambda k, mode, x: "left" if x["x1"] <= x["x2"] else "right", 4)
        >>> run.modes, run.states[-1]
        (['left', 'right', 'left', 'right'], {'x1': 8.0, 'x2': 8.0})
        """
        if callable(sequence):
            if n is None:
                raise InputError("A rule needs a limit on its steps. Give n.")
            rule = sequence
        else:
            modes = self._sequence(sequence)
            n = len(modes) if n is None else n

            def rule(k: int, *_: Any) -> str:
                return modes[(k - 1) % len(modes)]

        count = values.count(n, "n", most=MOST_STEPS)
        run = Trajectory(self.unit)
        steps: dict[tuple[str | None, str], Array] = {}
        previous, state = None, self._start(x0)
        x, scale = np.zeros(0), self._scale(state, count)
        for k in range(1, count + 1):
            mode = rule(k, previous, dict(state))
            if mode is None:
                break
            names = self._states(mode)
            if previous is None:
                state = self._start(x0, names)
                x = _scaled(np.array([state.get(name, EPS) for name in names]), scale)
            if (previous, mode) not in steps:
                matrix = self._modes[mode] if previous is None else self.step(previous, mode)
                steps[previous, mode] = _scaled(np.asarray(matrix), scale)
            x = (steps[previous, mode] + x).max(axis=1)
            previous, state = mode, dict(zip(names, (x / (scale or 1)).tolist(), strict=True))
            run.modes.append(mode)
            run.states.append(state)
        return run

    def _start(self, x0: Any, names: Sequence[str] | None = None) -> dict[str, float]:
        """``x0`` by name: over ``names``, or before the first mode is known over what fits."""
        every = list(dict.fromkeys(name for mode in self._modes for name in self._states(mode)))
        if isinstance(x0, Mapping):
            for name in x0.keys() - set(names or every):
                message = (
                    f"The first mode has no state {quote(name)}.{suggest(name, names or every)}"
                )
                raise InputError(message, key="x0")
            return dict(zip(x0, weights(list(x0.values()), "x0", (1,)).tolist(), strict=True))
        start = weights(x0, "x0", (0, 1))
        if np.ndim(x0) == 0:
            return dict.fromkeys(names or every, start.item())
        choices = [names] if names else [self._states(mode) for mode in self._modes]
        for states in choices:
            if len(states) == len(start):
                return dict(zip(states, start.tolist(), strict=True))
        raise InputError(f"x0 is {size_text(start)}. Give a time for each state of the first mode.")

    def _scale(self, start: dict[str, float], count: int) -> int | None:
        """A power of ten that makes every sum of a simulation whole, and so exact."""
        parts = [*self._modes.values(), *self._handovers.values(), [0.0, *start.values()]]
        whole = whole_numbers(
            np.concatenate([np.ravel(np.asarray(p)) for p in parts]), 2 * count + 1
        )
        return whole and whole[1]

    def cycle_time(self, sequence: Sequence[str]) -> float:
        """The long-run time per step when ``sequence`` repeats for ever; ε if nothing lasts.

        It is the eigenvalue of the product of the steps, over their number. Each step costs
        O(states³).
        """
        modes = self._sequence(sequence)
        pairs = list(zip([modes[-1], *modes], modes, strict=False))
        steps = {pair: np.asarray(self.step(*pair)) for pair in dict.fromkeys(pairs)}
        return mean_of([steps[pair] for pair in pairs])

    def _automaton(self, allowed: Allowed | None, initial: Any) -> Automaton:
        if not self._modes:
            raise InputError("The system has no modes. Add one.")
        if allowed is None:
            allowed = {p: [m for m in self._modes if self._can_switch(p, m)] for p in self._modes}
        return Automaton(allowed, initial, self._states, self.step)

    def worst(self, allowed: Allowed | None = None, *, initial: Any = None) -> ModeSequence:
        """The allowed sequence with the longest cycle time, exactly.

        ``allowed`` maps each mode to those that may follow it, or is an automaton: a list of
        (state, mode, next state), which starts in ``initial`` or anywhere. By default any switch
        with a hand-over is allowed. The answer is the critical circuit of one graph, on pairs of
        an automaton's state and a mode's state.
        """
        automaton = self._automaton(allowed, initial)
        sequence = slowest(automaton)
        time = self.cycle_time(sequence)
        return ModeSequence(sequence, time, time, "critical circuit", self._clock)

    def best(
        self,
        allowed: Allowed | None = None,
        *,
        initial: Any = None,
        iterations: int = 20_000,
        time_limit: float | None = None,
        progress: Progress | None = None,
    ) -> ModeSequence:
        """The allowed sequence with the shortest cycle time found, and a bound on all others.

        ``allowed`` and ``initial`` are as for `worst`. It lists up to ``iterations`` shapes that
        the state can take, and finds the least circuit among them. If they are more, or endless,
        the result may not be ``proven_optimal``.
        """
        automaton, deadline = self._automaton(allowed, initial), Deadline(time_limit, progress)
        sequence, least = fastest(automaton, values.count(iterations, "iterations"), deadline)
        return ModeSequence(sequence, self.cycle_time(sequence), least, "shapes", self._clock)

    def __repr__(self) -> str:
        modes = [f"{name} ({values.plural(len(A), 'state')})" for name, A in self._modes.items()]
        return f"<SwitchingSystem: {values.listing(modes) or 'no modes'}>"


def _scaled(array: Array, scale: int | None) -> Array:
    return array if scale is None else np.rint(array * scale)
