"""Setups that depend on the families of the two jobs, and the table in which kernels find them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from petrimax.core.errors import InputError
from petrimax.planning.shop.methods.kernels.arrays import Floats, Ints

MOST_CELLS = 20_000_000  # of all resources' tables together, which then take 160 MB
Pairs = dict[tuple[str, str], Fraction]


@dataclass(frozen=True)
class FamilySetup:
    """The time that a shop's resource needs between jobs of two families.

    Attributes
    ----------
    resource
        The resource, or work centre, that needs it.
    source, target
        The family of the job before, and that of the job after.
    time
        The least time between their operations.

    Examples
    --------
    >>> import petrimax as pm
    >>> shop = pm.Shop(unit="minute")
    >>> shop.add_setup("booth", "black", "white", 45)
    >>> int(shop.setups[0].time)
    45
    """

    resource: str
    source: str
    target: str
    time: Fraction


def pairs_in_use(setups: Iterable[FamilySetup], families: Iterable[str]) -> dict[str, Pairs]:
    """Each resource's setups between the ``families`` that some job has."""
    known, found = set(families), dict[str, Pairs]()
    for setup in setups:
        if setup.source in known and setup.target in known:
            found.setdefault(setup.resource, {})[setup.source, setup.target] = setup.time
    return found


def tabled(
    pairs: Mapping[str, Pairs],
    usual: Mapping[str, Fraction],
    centres: Sequence[str],
    families: Sequence[str],
    ticks: Callable[[Fraction], float],
) -> dict[str, Ints | Floats]:
    """The arrays of `ShopArrays` for the machines of ``centres``, and jobs of ``families``.

    A table has a row and a column for each family that any setup names, and the last for the rest.
    """
    named = dict.fromkeys(name for listed in pairs.values() for pair in listed for name in pair)
    number, size = {name: f for f, name in enumerate(named)}, len(named) + 1
    if len(pairs) * size**2 > MOST_CELLS:
        raise InputError(
            f"The setups name {len(named):,} families on {len(pairs):,} resources, which is over "
            f"the limit of {MOST_CELLS:,} pairs. Join similar families.",
            key="setups",
        )
    cells = np.zeros((len(pairs), size, size))
    for table, (resource, listed) in zip(cells, pairs.items(), strict=True):
        table[:] = ticks(usual[resource])
        for (source, target), time in listed.items():
            table[number[source], number[target]] = ticks(time)
    first = {resource: index * size**2 for index, resource in enumerate(pairs)}
    family = np.array([number.get(name, size - 1) for name in families], np.int64)
    return {
        "table": np.array([first.get(centre, -1) for centre in centres], np.int64),
        "family": family,
        "family_row": family * size,
        "setup_cells": cells.ravel(),
    }
