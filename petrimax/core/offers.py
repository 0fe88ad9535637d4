"""The table ``levers``, which every kind of model has: the changes that can be bought."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from petrimax.core.schema import Column, Section

LEVERS = Section(
    "levers",
    "add_lever",
    (
        Column("what", "name", required=True),
        Column("step", "duration"),
        Column("cost", "number", default=1),
        Column("most", "count", default=1),
    ),
    since=2,
)


@dataclass(frozen=True)
class Offer:
    """A change that can be bought, as `Model.add_lever` records it.

    Attributes
    ----------
    what
        The name of what is changed, such as "barge.capacity".
    step
        The amount that one purchase adds, or None for the usual step of that lever.
    cost
        The cost of one step.
    most
        The most steps that can be bought.

    Examples
    --------
    >>> import petrimax as pm
    >>> chain = pm.Chain(unit="day")
    >>> chain.add_lever("barge.capacity", step=2, cost=40)
    >>> chain.levers[0].most
    1
    """

    what: str
    step: Fraction | None
    cost: float
    most: int
