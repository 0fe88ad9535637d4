"""`transfer`: H = CA*B ⊕ D, worked out from the paths of the net's graph.

The theory is in Baccelli, Cohen, Olsder and Quadrat, Synchronization and Linearity (1992). The
method is described in `peeling`.
"""

from __future__ import annotations

from collections.abc import Iterable

from petrimax.analysis.transfer.ports import input_names, linear_net, output_names
from petrimax.analysis.transfer.responses import Responses
from petrimax.analysis.transfer.result import Transfer
from petrimax.core.model import Model
from petrimax.core.origins import traced


@traced
def transfer(
    model: Model, *, inputs: Iterable[str] | None = None, outputs: Iterable[str] | None = None
) -> Transfer:
    """Find the transfer function of a net or a line: how its outputs follow from any inputs.

    Each entry is an exact series in γ and δ. Random times count as their means.

    Parameters
    ----------
    model
        A net or a line with no weighted arcs, no ``max_time`` and no shared resources.
    inputs, outputs
        The transitions to take as inputs and as outputs. By default they are the model's own. If it
        has none, they are those that nothing feeds and that feed nothing, or else the first and the
        last, with a warning.

    Returns
    -------
    Transfer
        H, its impulse response in words, and the free response of the initial tokens.

    Raises
    ------
    DeadlockError
        If a circuit holds no token.
    InputError
        If the model is not such a net, or a series has over 500,000 terms. The message then gives
        the length of its transient.

    Notes
    -----
    For each input and output, this takes a few searches for a critical circuit, and a pass over
    the places for each event of the transient.

    Examples
    --------
    >>> import petrimax as pm
    >>> H = pm.transfer(pm.example("tanker_loop")).H
    >>> H[0, 0], H[0, 0].cycle_time
    (δ⁵(γ²δ⁷)*, Fraction(7, 2))
    """
    net = linear_net(model, "transfer")
    responses = Responses(net, input_names(model, net, inputs))
    return Transfer(responses, output_names(model, net, outputs))
