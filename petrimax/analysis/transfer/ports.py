"""Which nets have a transfer function, and between which of their transitions."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from petrimax.analysis.simulation import sources
from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.core.model import Model
from petrimax.net.graph import EventGraph, as_net, store, transition_index
from petrimax.net.line import FlowLine


def linear_net(model: Model, job: str) -> EventGraph:
    """A copy of the model's net, if max-plus linear equations describe it whole."""
    net = as_net(model, job).copy()
    if net.is_weighted:
        raise InputError(
            "The net has weighted arcs or times by phase, which a series in γ and δ cannot hold. "
            "Use the net that expand() gives, whose firings count whole iterations."
        )
    if net.has_windows:
        raise InputError(
            "A place has a max_time, and a series in γ and δ holds no upper bounds. "
            "Remove it, or use analyze for a timetable that respects it."
        )
    if not len(net.transitions):
        raise InputError("The net is empty. Add a place.")
    if store(net).random:
        warn("Each random time counts as its mean.")
    return net


def input_names(model: Model, net: EventGraph, given: Iterable[str] | None) -> tuple[str, ...]:
    """The chosen inputs, or else the model's own, or else whatever nothing feeds."""
    if given is not None:
        return _chosen(net, given, "inputs")
    if isinstance(model, FlowLine):
        fed = {link.target for link in model.links if not link.recycle}
        found = [name for name in model.machines if name not in fed]
    else:
        found = sources(net)
    return net.inputs or _assumed(found or net.transitions[:1], "input", "--from")


def output_names(model: Model, net: EventGraph, given: Iterable[str] | None) -> tuple[str, ...]:
    """The chosen outputs, or else the model's own, or else whatever feeds nothing."""
    if given is not None:
        return _chosen(net, given, "outputs")
    if isinstance(model, FlowLine):
        feeding = {link.source for link in model.links if not link.recycle}
        found = [name for name in model.machines if name not in feeding]
    else:
        found = net.transitions.take(np.setdiff1d(net.target, net.source))
    return net.outputs or _assumed(found or net.transitions[-1:], "output", "--to")


def _chosen(net: EventGraph, given: Iterable[str], key: str) -> tuple[str, ...]:
    names = [given] if isinstance(given, str | int) else list(given)
    if not names:
        raise InputError("It names no transition. Give one, or leave it out.", key=key)
    return tuple(dict.fromkeys(net.transitions[transition_index(net, name, key)] for name in names))


def _assumed(names: list[str], noun: str, flag: str) -> tuple[str, ...]:
    warn(
        f"The model names no {noun}, so {values.listing(list(map(quote, names)), 4)} "
        f"{'is' if len(names) == 1 else 'are'} used. To choose, list its {noun}s or give {flag}."
    )
    return tuple(names)
