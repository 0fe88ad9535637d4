"""Translate a net or a line into max-plus matrices."""

from __future__ import annotations

import numpy as np

from petrimax.core.errors import warn
from petrimax.core.model import Model
from petrimax.core.origins import traced
from petrimax.core.ticks import EXACT_IN_FLOATS
from petrimax.kernels.ratio_proof import largest
from petrimax.maxplus.entries import EPS
from petrimax.maxplus.realization import MOST_STATES, Signals, realize, refuse_size
from petrimax.maxplus.state_space import StateSpace
from petrimax.net.equations import Equations
from petrimax.net.graph import EventGraph, as_net, store, transition_index
from petrimax.net.implicit import ImplicitForm, state_mask
from petrimax.net.liveness import require_live


@traced
def to_implicit(model: Model) -> ImplicitForm:
    """Translate a net or a line into ``x(k) = A0 x(k) ⊕ A1 x(k-1) ⊕ … ⊕ B0 u(k) ⊕ …``.

    This is the implicit form of Baccelli, Cohen, Olsder and Quadrat (1992). Its matrices are made
    when they are first used, so its equations can be written for a net of any size.

    Parameters
    ----------
    model
        An `EventGraph` or a `FlowLine`.

    Returns
    -------
    ImplicitForm
        The form, whose ``A[m][i, j]`` is the longest time of a place from j to i with m tokens.

    Raises
    ------
    DeadlockError
        If a circuit holds no token.
    InputError
        If the model is not a net or a line.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("depart", "arrive", time=5)
    >>> net.add_place("arrive", "depart", time=2, tokens=2)
    >>> print(pm.to_implicit(net).equations())
    depart(k) = 2 ⊗ arrive(k-2)
    arrive(k) = 5 ⊗ depart(k)
    """
    return ImplicitForm(_linear_net(model, "to_implicit"))


@traced
def to_state_space(model: Model) -> StateSpace:
    """Translate a net or a line into ``x(k) = A x(k-1) ⊕ B u(k)``, ``y(k) = C x(k) ⊕ D u(k)``.

    The states are the transitions between inputs and outputs, and then as many of their earlier
    firings as the tokens need. The cost is O(places × states).

    Parameters
    ----------
    model
        An `EventGraph` or a `FlowLine`.

    Returns
    -------
    maxplus.StateSpace
        The system, whose ``simulate`` gives the net's own firings from the first.

    Raises
    ------
    DeadlockError
        If a circuit holds no token.
    InputError
        If the model is not a net or a line, or needs more than 5,000 states.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("depart", "arrive", time=5)
    >>> net.add_place("arrive", "depart", time=2, tokens=2)
    >>> pm.to_state_space(net).A
                 depart  arrive  arrive(k-1)
    depart            ε       ε            2
    arrive            ε       ε            7
    arrive(k-1)       ε       0            ε
    """
    net = _linear_net(model, "to_state_space")
    count, states = len(net.transitions), state_mask(net)
    if states.sum() > MOST_STATES:
        refuse_size(int(states.sum()), "states" + " or more" * bool(net.tokens.max(initial=0) > 1))
    inputs, outputs = (
        np.array([transition_index(net, name) for name in names], np.intp)
        for names in (net.inputs, net.outputs)
    )
    ready = np.zeros(count, np.int64)
    np.maximum.at(ready, net.target, net.tokens)
    # A transition with no place before it fires at 0 always, unless it is an input.
    bounds = np.zeros((count, 1))
    bounds[net.target] = bounds[inputs] = EPS
    time, scale = net.time, 1
    if (grid := store(net).grid()) and max(
        largest(grid[0]) * (count + 1), grid[1]
    ) < EXACT_IN_FLOATS:
        time, scale = grid[0].astype(np.float64), grid[1]
    arcs = net.source, net.target, time, net.tokens
    return realize(
        Signals(net.transitions, *arcs, inputs, outputs, states, ready, bounds, scale, net.unit)
    )


@traced
def to_equations(model: Model) -> Equations:
    """The dater equations of a net or a line, as a result that can be printed and saved."""
    return Equations(_linear_net(model, "to_implicit"))


def _linear_net(model: Model, job: str) -> EventGraph:
    """The live net of a model, with a warning of what linear equations cannot hold."""
    net = as_net(model, job)
    if net.is_weighted:
        warn("The net has weighted arcs, so k counts iterations, with a state for each firing.")
        net = net.expand()
    require_live(net)
    if net.has_windows:
        warn("Max-plus matrices hold no upper bounds, so each max_time is left out.")
    if store(net).random:
        warn("The matrices hold the mean of each random time.")
    return net
