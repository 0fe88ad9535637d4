"""Choose the part of a big net that is worth drawing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from petrimax.net.graph import EventGraph


@dataclass(frozen=True)
class Excerpt:
    """Places and transitions to draw. ``hidden`` counts each transition's places left out."""

    places: list[int]
    transitions: list[int]
    hidden: dict[int, int]
    cut: bool = False
    """The circuit itself is too long, and only its start is here."""


def excerpt(
    net: EventGraph, circuit: list[int], most: int, slack: np.ndarray | None = None
) -> Excerpt:
    """The whole net if it has at most ``most`` places, else the circuit and its neighbours.

    The neighbours with least slack come first, since they are the next to hold the net back.
    """
    size = len(net.transitions)
    if len(net.places) <= most and size <= 2 * most:
        return Excerpt(list(range(len(net.places))), list(range(size)), {})
    source, target = net.source, net.target
    cut = len(circuit) > most
    places = circuit[: max(1, most // 3)] if cut else list(circuit)
    room = len(places) if cut else min(most, len(circuit) + most // (10 if circuit else 3))
    shown = np.zeros(size, bool)
    shown[source[places]] = shown[target[places]] = True
    if not circuit:
        shown[source[:1]] = True
    for _ in range(most):
        if len(places) >= room:
            break
        near = np.setdiff1d(
            np.flatnonzero(shown[source] | shown[target]), places, assume_unique=True
        )
        if not near.size:
            break
        if slack is not None:
            near = near[np.argsort(slack[near], kind="stable")]
        places += near[: room - len(places)].tolist()
        shown[source[places]] = shown[target[places]] = True
    transitions = np.flatnonzero(shown).tolist() or list(range(min(size, most)))
    left = np.ones(len(source), bool)
    left[places] = False
    degree = np.bincount(source[left], minlength=size) + np.bincount(
        target[left & (source != target)], minlength=size
    )
    return Excerpt(places, transitions, {index: int(degree[index]) for index in transitions}, cut)
