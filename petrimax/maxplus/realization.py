"""Find the state space of equations ``z_target(k) ≥ z_source(k - tokens) + time`` between signals.

Arcs with no token are substituted away in topological order, which multiplies by A0* without
forming it. Each signal gets one line of delayed states, shared by all the arcs that leave it
(Baccelli, Cohen, Olsder and Quadrat, Synchronization and Linearity, 1992).
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter

import numpy as np

from petrimax.core.errors import InputError, quote
from petrimax.maxplus.entries import EPS, Array
from petrimax.maxplus.sparse import MOST_DENSE
from petrimax.maxplus.state_space import StateSpace, set_start

MOST_STATES = MOST_DENSE
"""The limit on states, on inputs and on outputs. A dense matrix of this size takes 200 MB."""


@dataclass
class Signals:
    """Named signals, and arcs between them of which every circuit holds a token."""

    names: Sequence[str]
    source: np.ndarray
    target: np.ndarray
    time: Array
    tokens: np.ndarray
    inputs: np.ndarray  # no arc enters these
    outputs: np.ndarray
    states: np.ndarray  # a mask of the signals that are states whatever the arcs need
    ready: np.ndarray  # for how many firings initial tokens keep each signal at 0 or later
    bounds: Array  # other lower bounds, a column for each k; the last holds from then on
    scale: int = 1  # times and bounds count in parts of the unit, this many to one
    unit: str | None = None


def refuse_size(count: int, what: str, cause: str = "") -> None:
    """Raise an error if ``count`` rows are too many for dense matrices."""
    if count > MOST_STATES:
        raise InputError(
            f"The matrices would have {count:,} {what}{cause}. The limit is {MOST_STATES:,}, as "
            "every entry is stored. The dater equations, analyze and simulate need no matrices, "
            "and in Python to_implicit(net).sparse() gives sparse ones."
        )


def distinct(names: Iterable[str]) -> list[str]:
    """The names, with (2), (3) and so on after those that came before."""
    given = list(names)
    taken = set(given)
    result: dict[str, None] = {}
    for name in given:
        free, number = name, 1
        while free in result or (number > 1 and free in taken):
            number += 1
            free = f"{name} ({number})"
        result[free] = None
    return list(result)


def _grouped(keys: np.ndarray, chosen: np.ndarray, count: int) -> list[np.ndarray]:
    """For each signal, the chosen arcs that have it as their key."""
    arcs = np.flatnonzero(chosen)
    arcs = arcs[np.argsort(keys[arcs], kind="stable")]
    return np.split(arcs, np.searchsorted(keys[arcs], np.arange(1, count)))


def _layout(
    signals: Signals, instant: list[np.ndarray], order: list[int]
) -> tuple[np.ndarray, ...]:
    """How many states each signal gets, and which signals that get none the outputs depend on."""
    source, target, tokens = signals.source, signals.target, signals.tokens
    depth = signals.states.astype(np.int64)
    np.maximum.at(depth, source, tokens)

    def read_by_outputs(depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        direct = np.zeros(len(depth), bool)
        direct[signals.outputs] = True
        for node in reversed(order):
            if direct[node] and not depth[node]:
                direct[source[instant[node]]] = True
        direct &= depth == 0
        # y(k) sees x(k) and not x(k-1), so tokens on its way take one more state.
        late = direct[target] & (tokens > 0)
        depth = depth.copy()
        np.maximum.at(depth, source[late], tokens[late] + 1)
        return depth, direct

    # Or else a signal after such tokens becomes a state itself, if that takes fewer.
    longer = read_by_outputs(depth)
    depth[target[longer[1][target] & (tokens > 0)]] = 1
    return min(longer, read_by_outputs(depth), key=lambda layout: sum(layout[0].tolist()))


def realize(signals: Signals) -> StateSpace:
    """The state space with the same firings, in O(arcs × states)."""
    names, source, time, tokens = signals.names, signals.source, signals.time, signals.tokens
    count, width = len(names), len(signals.inputs)
    refuse_size(width, "inputs")
    refuse_size(len(signals.outputs), "outputs")
    instant = _grouped(signals.target, tokens == 0, count)
    delayed = _grouped(signals.target, tokens > 0, count)
    waits = {node: source[instant[node]].tolist() for node in range(count)}
    order = list(TopologicalSorter(waits).static_order())
    depth, direct = _layout(signals, instant, order)
    size = sum(depth.tolist())
    if size > MOST_STATES:
        deepest = int(depth.argmax())
        held = int(tokens[source == deepest].max(initial=0))
        cause = f": a place after {quote(names[deepest])} holds {held:,} tokens"
        refuse_size(size, "states", cause if depth[deepest] > 1 else "")

    # The signals that are states come first, then each one's older values.
    kept = np.flatnonzero(depth)
    own = np.cumsum(depth > 0) - 1
    older = len(kept) + np.cumsum(np.maximum(depth - 1, 0)) - np.maximum(depth - 1, 0) - 1

    def state(node: np.ndarray | int, age: np.ndarray | int) -> np.ndarray:
        return np.asarray(np.where(np.equal(age, 0), own[node], older[node] + age))

    # A row gives a signal in terms of a state, the inputs, and the lower bounds at each k.
    steps = max(signals.bounds.shape[1], int(signals.ready.max(initial=0)) + 1)
    base = np.full((count, size + width + steps), EPS)
    base[signals.inputs, size + np.arange(width)] = 0
    given = signals.bounds[:, np.minimum(np.arange(steps), signals.bounds.shape[1] - 1)]
    base[:, size + width :] = np.where(
        np.arange(steps) < signals.ready[:, None], np.maximum(given, 0), given
    )
    present = {node: base[node].copy() for node in np.flatnonzero(direct).tolist()}

    for node in order:
        row, arcs = base[node], delayed[node]
        np.maximum.at(row, state(source[arcs], tokens[arcs] - 1), time[arcs])
        for arc in instant[node].tolist():
            np.maximum(row, base[source[arc]] + time[arc], out=row)
    update = np.full((size, base.shape[1]), EPS)
    update[: len(kept)] = base[kept]
    del base
    labels = [names[node] for node in kept.tolist()]
    for node in np.flatnonzero(depth > 1).tolist():
        ages = np.arange(1, depth[node])
        update[state(node, ages), state(node, ages - 1)] = 0
        labels += [f"{names[node]}(k-{age})" for age in ages.tolist()]

    for node in filter(present.__contains__, order):
        row, arcs = present[node], np.concatenate((instant[node], delayed[node]))
        passing = direct[source[arcs]] & (tokens[arcs] == 0)
        np.maximum.at(
            row, state(source[arcs[~passing]], tokens[arcs[~passing]]), time[arcs[~passing]]
        )
        for arc in arcs[passing].tolist():
            np.maximum(row, present[source[arc]] + time[arc], out=row)
    observe = np.full((len(signals.outputs), update.shape[1]), EPS)
    for row, node in zip(observe, signals.outputs.tolist(), strict=True):
        if node in present:
            row[:] = present[node]
        else:
            row[own[node]] = 0

    update /= signals.scale
    observe /= signals.scale
    A, B, first_states = np.split(update, [size, size + width], axis=1)
    C, D, first_outputs = np.split(observe, [size, size + width], axis=1)
    system = StateSpace(
        A,
        B,
        C,
        D,
        states=distinct(labels),
        inputs=distinct(names[node] for node in signals.inputs.tolist()),
        outputs=distinct(names[node] for node in signals.outputs.tolist()),
        unit=signals.unit,
    )
    set_start(system, first_states, first_outputs)
    return system
