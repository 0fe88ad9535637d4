"""Switching max-plus systems: at each step, one of several modes moves the state on.

The model is that of van den Boom and De Schutter, as used by Al Bermanei, Böling and Högnäs (2023).
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import cast

import numpy as np

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.search import Limits, Progress, Quality
from petrimax.maxplus.entries import (
    EPS,
    Array,
    Entries,
    scaled,
    size_text,
    square,
    weights,
    whole_scale,
)
from petrimax.maxplus.matrix import Matrix, checked_names, labels, require_same_order
from petrimax.maxplus.products import matmul
from petrimax.maxplus.result import ModeSequence, Trajectory
from petrimax.maxplus.switching_automaton import Allowed, Automaton
from petrimax.maxplus.switching_search import fastest, mean_of, slowest

MOST_STEPS = 1_000_000  # a simulation keeps a dict for each, so memory sets the limit

Rule = Callable[[int, str | None, dict[str, float]], str | None]


class SwitchingSystem:
    """A max-plus system with several modes, each of which has its own states and matrix.

    A step in mode m after one in mode p is ``x(k) = A_m ⊗ H_pm ⊗ x(k − 1)``. The hand-over H turns
    the states of p into those of m. Unless `add_handover` says otherwise, it passes on the states
    that the two modes name alike.

    Parameters
    ----------
    modes
        A square matrix for the name of each mode. `add_mode` adds more.
    unit
        The unit of every time, such as "hour".

    Raises
    ------
    InputError
        If a matrix is empty or not square, or the unit is unknown.

    Examples
    --------
    >>> from petrimax.maxplus import EPS, SwitchingSystem
    >>> system = SwitchingSystem({"left": [[3, EPS], [0, 1]], "right": [[1, 0], [EPS, 3]]})
    >>> system.cycle_time(["left"]), system.cycle_time(["left", "right"])
    (3.0, 2.0)
    >>> system.best().sequence, system.worst().cycle_time
    (('left', 'right'), 3.0)
    """

    def __init__(
        self, modes: Mapping[str, Entries] | None = None, *, unit: str | None = None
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

    def add_mode(self, name: str, A: Entries, *, states: Iterable[str] | None = None) -> None:
        """Add a mode.

        Parameters
        ----------
        name
            The name of the mode.
        A
            Its square matrix: a step is x(k) = A ⊗ x(k − 1).
        states
            The names of its states. By default they are the labels of ``A``, or else x1, x2 and so
            on.

        Raises
        ------
        InputError
            If the name is taken, the matrix is empty or not square, or the states do not fit it.
        """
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
        self, source: str, target: str, H: Entries | Mapping[tuple[str, str], float]
    ) -> None:
        """Say how the state of one mode becomes the one that a step of another starts from.

        Parameters
        ----------
        source, target
            The mode before the switch, and the mode after it.
        H
            A matrix with a row for each state of the target and a column for each of the source. It
            may also be a dict of delays by the pair (state of the source, state of the target).

        Raises
        ------
        InputError
            If a mode or a state is unknown, ``H`` does not fit, or the switch has a hand-over.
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

    def _states(self, mode: object) -> tuple[str, ...]:
        if not isinstance(mode, str) or mode not in self._modes:
            raise InputError(f"Unknown mode {quote(mode)}.{suggest(mode, self._modes)}")
        return self._modes[mode].rows or ()

    def _can_switch(self, source: str, target: str) -> bool:
        shared = not set(self._states(source)).isdisjoint(self._states(target))
        return shared or (source, target) in self._handovers

    def step(self, source: str, target: str) -> Matrix:
        """The matrix of one step after a switch.

        Parameters
        ----------
        source, target
            The mode of the step before, and the mode of this step.

        Returns
        -------
        Matrix
            A ⊗ H, from the states of ``source`` to those of ``target``.

        Raises
        ------
        InputError
            If a mode is unknown, or the two have neither a hand-over nor a state in common.
        """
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
        modes = [cast("str", sequence)] if single else list(sequence)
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
        x0: Entries | Mapping[str, float] = 0,
    ) -> Trajectory:
        """Take steps in the given modes. Each costs O(states²).

        Parameters
        ----------
        sequence
            The modes, which repeat as needed. In their place, a rule ``(k, previous mode, state) ->
            mode`` may choose step k, or return None to stop. At k = 1 it is given no mode, and
            ``x0`` by name.
        n
            The number of steps. By default it is the length of the sequence; a rule needs it.
        x0
            The state of the first mode to start from: one time for all, a vector, or times by name.

        Returns
        -------
        Trajectory
            The mode and the state of each step.

        Raises
        ------
        InputError
            If a mode is unknown, a switch is impossible, ``x0`` does not fit, or a rule has no
            ``n``.

        Examples
        --------
        >>> from petrimax.maxplus import EPS, SwitchingSystem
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

            def rule(k: int, *_: object) -> str:
                return modes[(k - 1) % len(modes)]

        count = values.count(n, "n", most=MOST_STEPS)
        run = Trajectory(self.unit)
        steps: dict[tuple[str | None, str], Array] = {}
        previous, state = None, self._start(x0)
        times: list[Array | list[float]] = [
            *self._modes.values(),
            *self._handovers.values(),
            [0.0, *state.values()],
        ]
        x, scale = np.zeros(0), whole_scale(times, 2 * count + 1)
        for k in range(1, count + 1):
            mode = rule(k, previous, dict(state))
            if mode is None:
                break
            names = self._states(mode)
            if previous is None:
                state = self._start(x0, names)
                x = scaled(np.array([state.get(name, EPS) for name in names]), scale)
            if (previous, mode) not in steps:
                matrix = self._modes[mode] if previous is None else self.step(previous, mode)
                steps[previous, mode] = scaled(np.asarray(matrix), scale)
            x = (steps[previous, mode] + x).max(axis=1)
            previous, state = mode, dict(zip(names, (x / (scale or 1)).tolist(), strict=True))
            run.modes.append(mode)
            run.states.append(state)
        return run

    def _start(
        self, x0: Entries | Mapping[str, float], names: Sequence[str] | None = None
    ) -> dict[str, float]:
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
        if start.ndim == 0:
            return dict.fromkeys(names or every, start.item())
        choices = [names] if names else [self._states(mode) for mode in self._modes]
        for states in choices:
            if len(states) == len(start):
                return dict(zip(states, start.tolist(), strict=True))
        raise InputError(f"x0 is {size_text(start)}. Give a time for each state of the first mode.")

    def cycle_time(self, sequence: Sequence[str]) -> float:
        """The long-run time for each step when a sequence of modes repeats for ever.

        Each step of the sequence costs O(states³).

        Parameters
        ----------
        sequence
            The modes of one repetition.

        Returns
        -------
        float
            The eigenvalue of the product of the steps, divided by their number. It is ε if every
            state ends up as ε.

        Raises
        ------
        InputError
            If the sequence is empty, names an unknown mode, or makes an impossible switch.
        """
        modes = self._sequence(sequence)
        pairs = list(zip([modes[-1], *modes], modes, strict=False))
        steps = {pair: np.asarray(self.step(*pair)) for pair in dict.fromkeys(pairs)}
        return mean_of([steps[pair] for pair in pairs])

    def _automaton(self, allowed: Allowed | None, initial: Hashable) -> Automaton:
        if not self._modes:
            raise InputError("The system has no modes. Add one.")
        if allowed is None:
            allowed = {p: [m for m in self._modes if self._can_switch(p, m)] for p in self._modes}
        return Automaton(allowed, initial, self._states, self.step)

    def worst(self, allowed: Allowed | None = None, *, initial: Hashable = None) -> ModeSequence:
        """Find the allowed sequence with the longest cycle time.

        The answer is exact and needs no search. It is the critical circuit of one graph, whose
        nodes pair a state of the automaton with a state of a mode.

        Parameters
        ----------
        allowed
            The sequences to choose from. Give a dict of the modes that may follow each mode, or an
            automaton as a list of (state, mode, next state). By default, any switch with a
            hand-over or a state in common is allowed.
        initial
            The state in which the automaton starts. By default it may start in any.

        Returns
        -------
        ModeSequence
            The slowest sequence and its cycle time.

        Raises
        ------
        NoAnswerError
            If no allowed sequence goes on for ever.
        InputError
            If ``allowed`` names an unknown mode or an impossible switch.
        """
        automaton = self._automaton(allowed, initial)
        sequence = slowest(automaton)
        time = self.cycle_time(sequence)
        return ModeSequence(sequence, Quality(time, time), "critical circuit", self._clock)

    def best(
        self,
        allowed: Allowed | None = None,
        *,
        initial: Hashable = None,
        iterations: int = 20_000,
        time_limit: float | None = None,
        progress: Progress | None = None,
        seed: int = 0,
        gap: float = 0.0,
    ) -> ModeSequence:
        """Search for the allowed sequence with the shortest cycle time.

        The search lists the shapes that the state can take, which are its values up to a shift in
        time, and finds the fastest circuit among them. If there are too many shapes, the answer may
        not be proven optimal. Ctrl-C returns the best sequence found so far.

        Parameters
        ----------
        allowed, initial
            The sequences to choose from, as for `worst`.
        iterations
            The most shapes to list in each attempt.
        time_limit
            Seconds after which the best sequence so far is returned. None is no limit.
        progress
            A function that is told the fraction of the work done, and what is going on.
        seed
            This search makes no random choice, so the seed does not change the answer.
        gap
            Stop once it is proven that at most this share of the cycle time can still be saved.

        Returns
        -------
        ModeSequence
            The fastest sequence found, and a lower bound on the cycle time of all others.

        Raises
        ------
        NoAnswerError
            If no allowed sequence goes on for ever.
        InputError
            If ``allowed`` names an unknown mode or an impossible switch.
        """
        limits = Limits.of(time_limit, values.count(iterations, "iterations"), seed, gap, progress)
        automaton, deadline = self._automaton(allowed, initial), limits.start()
        sequence, quality = fastest(automaton, limits, deadline)
        time = self.cycle_time(sequence)  # which may differ from the search's in the last digit
        quality = Quality(time, time if quality.proven else quality.bound)
        return ModeSequence(sequence, quality, "shapes", self._clock, deadline.interrupted)

    def __repr__(self) -> str:
        modes = [f"{name} ({values.plural(len(A), 'state')})" for name, A in self._modes.items()]
        return f"<SwitchingSystem: {values.listing(modes) or 'no modes'}>"
