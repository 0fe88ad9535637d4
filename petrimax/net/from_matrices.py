"""Translate max-plus matrices back into a net."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.maxplus.entries import EPS, Entries
from petrimax.maxplus.realization import distinct
from petrimax.maxplus.spectrum import graph_of
from petrimax.maxplus.state_space import StateSpace, fitted, iterate
from petrimax.net.graph import EventGraph
from petrimax.net.implicit import ImplicitForm
from petrimax.net.translate import to_state_space

ByTokens: TypeAlias = Mapping[int, Entries] | Sequence[Entries] | Entries | None
Block = tuple[str, int, np.ndarray]  # "A" to "D", a number of tokens, and that matrix

_OLDER = re.compile(r".*\(k-[0-9]+\)(?: \([0-9]+\))?", re.DOTALL)


def from_implicit(
    A: ImplicitForm | ByTokens,
    B: ByTokens = None,
    C: ByTokens = None,
    D: ByTokens = None,
    *,
    states: Iterable[str] | None = None,
    inputs: Iterable[str] | None = None,
    outputs: Iterable[str] | None = None,
    unit: str | None = None,
) -> EventGraph:
    """Build the net of an implicit form, in time linear in the size of its matrices.

    Parameters
    ----------
    A
        What `to_implicit` gives, or the matrices from states to states by their number of tokens m:
        a list ``[A0, A1, …]``, or a dict by m.
    B, C, D
        Likewise, the matrices from inputs to states, from states to outputs, and from inputs to
        outputs. A single matrix stands for m = 0.
    states, inputs, outputs
        The names of the entries of x, u and y. By default they are the matrices' labels, or else
        x1, u1, y1 and so on.
    unit
        The unit of every time, such as "hour".

    Returns
    -------
    EventGraph
        The net with a place of m tokens from j to i for each finite ``A[m][i, j]``, and likewise
        for the other matrices.

    Raises
    ------
    InputError
        If ``A`` is a single matrix, or the matrices and the names do not fit each other.

    Examples
    --------
    >>> import petrimax as pm
    >>> A = {0: [["ε", "ε"], [5, "ε"]], 2: [["ε", 2], ["ε", "ε"]]}
    >>> net = pm.from_implicit(A, states=["depart", "arrive"])
    >>> [(place.name, place.time, place.tokens) for place in net.places]
    [('depart → arrive', 5.0, 0), ('arrive → depart', 2.0, 2)]
    """
    if isinstance(A, ImplicitForm):
        if any(given is not None for given in (B, C, D)):
            raise InputError("An implicit form has its own B, C and D. Leave them out.")
        form, unit = A, unit or A.unit
        A, B, C, D = form.A, form.B, form.C, form.D
    elif not isinstance(A, Mapping) and not _is_list_of_matrices(A):
        raise InputError(
            "A must be a list [A0, A1, …] or a dict of matrices by their tokens. For the one "
            "matrix of x(k) = A x(k-1), use EventGraph.from_matrix."
        )
    given = {key: _by_tokens(m, key) for key, m in zip("ABCD", (A, B, C, D), strict=True)}
    if not given["A"]:
        raise InputError("A holds no matrix. Give at least one.")
    firsts = {key: next(iter(by_tokens.values())) for key, by_tokens in given.items() if by_tokens}
    frame = StateSpace(
        firsts["A"],
        *map(firsts.get, "BCD"),
        states=states,
        inputs=inputs,
        outputs=outputs,
        unit=unit,
    )
    blocks = [
        (key, tokens, fitted(frame, matrix, key, tokens))
        for key, by_tokens in given.items()
        for tokens, matrix in by_tokens.items()
    ]
    return _net(frame, blocks, {})[0]


def _is_list_of_matrices(given: Any) -> bool:
    try:
        return np.ndim(given[0]) == 2
    except (TypeError, IndexError, ValueError):
        return False


def _by_tokens(given: Any, key: str) -> dict[int, Entries]:
    if isinstance(given, Mapping):
        return {values.count(tokens, key): matrix for tokens, matrix in given.items()}
    if given is None:
        return {}
    return dict(enumerate(given)) if _is_list_of_matrices(given) else {0: given}


def from_matrix(A: Entries) -> EventGraph:
    """The net of ``x(k) = A x(k-1)``, for a matrix in any form that `maxplus` takes."""
    graph = graph_of(A)
    names = graph.names or [f"x{i + 1}" for i in range(graph.size)]
    return EventGraph.from_arrays(graph.source, graph.target, graph.weight, 1, transitions=names)


def from_state_space(system: StateSpace) -> EventGraph:
    """Build a net with the cycle times of a state space.

    States that only hold earlier firings turn back into tokens. If the system starts later than the
    net's tokens would, a transition "start" holds the net back, and a warning tells of any
    difference that is left. This costs about as much as `to_state_space`.

    Parameters
    ----------
    system
        A `maxplus.StateSpace`.

    Returns
    -------
    EventGraph
        The net with a place for each finite entry: with one token for those of A, and with none for
        those of B, C and D.

    Raises
    ------
    InputError
        If ``system`` is not a state space.

    Examples
    --------
    >>> import petrimax as pm
    >>> machine = pm.maxplus.StateSpace([[3]], [[0]], states=["mill"], inputs=["in"])
    >>> [(place.name, place.time, place.tokens) for place in pm.from_state_space(machine).places]
    [('mill → mill', 3.0, 1), ('in → mill', 0.0, 0)]
    """
    if not isinstance(system, StateSpace):
        raise InputError(
            f"from_state_space takes a StateSpace, and was given a {type(system).__name__}. "
            "Make one with maxplus.StateSpace(A, B, C, D), or use from_implicit."
        )
    blocks = [(key, int(key == "A"), np.asarray(getattr(system, key))) for key in "ABCD"]
    net, names = _net(system, blocks, _copies(system))
    if (system.initial_states > EPS).any() or (system.initial_outputs > EPS).any():
        _match_start(net, system, names)
    return net


def _copies(system: StateSpace) -> dict[int, tuple[int, int]]:
    """The states that the translator added, each with the signal that it repeats and its age.

    Signals are numbered through the states and then the inputs.
    """
    size = len(system.states)
    names = [*system.states, *system.inputs]
    copies: dict[int, tuple[int, int]] = {}
    for state in np.flatnonzero((system.initial_states == EPS).all(axis=1)).tolist():
        row = np.concatenate((system.A[state], system.B[state]))
        finite = np.flatnonzero(row > EPS).tolist()
        if len(finite) != 1 or row[finite[0]] != 0:
            continue
        read = finite[0]
        if read >= size and names[read] == names[state]:
            copies[state] = read, 0
        elif read < state and _OLDER.fullmatch(names[state]):
            origin, age = copies.get(read, (read, 0))
            copies[state] = origin, age + 1
    return copies


def _net(
    frame: StateSpace, blocks: Sequence[Block], copies: dict[int, tuple[int, int]]
) -> tuple[EventGraph, list[str | None]]:
    """The net, and for each state and then each output its transition, if it has one."""
    names = [*frame.states, *frame.inputs, *frame.outputs]
    x, u, y = np.split(np.arange(len(names)), np.cumsum([len(frame.states), len(frame.inputs)]))
    sides = {"A": (x, x), "B": (x, u), "C": (y, x), "D": (y, u)}
    origin, age = np.arange(len(names)), np.zeros(len(names), np.int64)
    for state, copied in copies.items():
        origin[state], age[state] = copied
    parts = []
    for key, held, matrix in blocks:
        rows, columns = np.nonzero(matrix > EPS)
        read = sides[key][1][columns]
        parts.append((origin[read], sides[key][0][rows], matrix[rows, columns], held + age[read]))
    source, target, time, tokens = map(np.concatenate, zip(*parts, strict=True))

    # An output that only repeats the signal of the same name is that transition.
    alone = np.bincount(target, minlength=len(names))[target] == 1
    for arc in np.flatnonzero(alone & np.isin(target, y) & (time == 0) & (tokens == 0)):
        if names[source[arc]] == names[target[arc]]:
            origin[target[arc]] = source[arc]
    real = origin == np.arange(len(names))
    position = (np.cumsum(real) - 1)[origin]
    transitions = distinct(names[signal] for signal in np.flatnonzero(real))
    places = real[target]
    net = EventGraph.from_arrays(
        position[source[places]],
        position[target[places]],
        time[places],
        tokens[places],
        transitions=transitions,
        inputs=[transitions[index] for index in position[u]],
        outputs=[transitions[index] for index in position[y]],
        unit=frame.unit,
    )
    own = [None if s in copies else transitions[position[s]] for s in (*x.tolist(), *y.tolist())]
    return net, own


def _match_start(net: EventGraph, system: StateSpace, owners: list[str | None]) -> None:
    """Hold back the net's first firings to the system's, with every input at 0."""
    rows = [row for row, name in enumerate(owners) if name is not None]
    names = list(filter(None, owners))
    memory = int(net.tokens.max(initial=0)) + 1
    u = np.zeros((len(system.inputs), max(system.initial_states.shape[1], memory) + 1))

    def run(system: StateSpace) -> np.ndarray:
        return np.vstack(iterate(system, u, system.initial_states, system.initial_outputs))

    def firings() -> np.ndarray:
        ours = to_state_space(net)
        row = {name: index for index, name in enumerate((*ours.states, *ours.outputs))}
        return run(ours)[[row[name] for name in names]]

    wanted = run(system)[rows]
    found = firings()
    close = np.isclose(found, wanted, rtol=1e-12, atol=0)
    bounds = np.vstack((system.initial_states, system.initial_outputs))[rows, 0]
    if len(early := np.flatnonzero((found[:, 0] < bounds) & ~close[:, 0])):
        start = distinct([*net.transitions, "start"])[-1]
        for index in early:
            net.add_place(start, names[index], float(bounds[index]))
        close = np.isclose(firings(), wanted, rtol=1e-12, atol=0)
        # The start holds every firing back, which is harmless only if times never fall again.
        close[:, -memory:] &= wanted[:, -memory:] >= wanted[:, -memory - 1 : -1]
    if not close.all():
        unlike = dict.fromkeys(names[index] for index in np.flatnonzero(~close.all(axis=1)))
        warn(
            "A net's tokens are ready at time 0, and cannot start as this system does. The cycle "
            f"times are the same, but firings of {values.listing(list(unlike), 4)} may differ."
        )
