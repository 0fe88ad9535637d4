"""What a line makes: its products, their repeating sequence, and the changeovers between them."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.schema import Column, Section

SECTIONS = (
    Section(
        "products",
        "add_product",
        (Column("name", "name", required=True), Column("times", "durations")),
        since=2,
    ),
    Section(
        "sequence",
        "add_lot",
        (Column("product", "name", required=True), Column("lot", "count", default=1)),
        since=2,
    ),
    Section(
        "changeovers",
        "add_changeover",
        (
            Column("machine", "name"),
            Column("from", "name"),
            Column("to", "name"),
            Column("time", "duration", required=True),
        ),
        since=2,
    ),
)


@dataclass(frozen=True)
class Product:
    """One of the things that a line makes.

    Attributes
    ----------
    name
        Its name.
    times
        The time of one batch on each machine where it differs from the machine's own.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("bottling_line").products["Cola 1.5 l"].times["Filler"]
    Fraction(1, 300)
    """

    name: str
    times: Mapping[str, Fraction]


@dataclass(frozen=True)
class Lot:
    """One entry in a line's repeating sequence.

    Attributes
    ----------
    product
        The product that is made.
    lot
        How many batches of it are made in a row.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("bottling_line").sequence[0]
    Lot(product='Water 0.5 l', lot=60000)
    """

    product: str
    lot: int = 1


@dataclass(frozen=True)
class LineChangeover:
    """The time that a machine needs between two products.

    Attributes
    ----------
    time
        How long it takes.
    machine
        The machine, or None for every machine.
    source, target
        The product before it and the product after it. None is any product.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("bottling_line").changeovers[0]
    LineChangeover(time=Fraction(10, 1), machine=None, source=None, target=None)
    """

    time: Fraction
    machine: str | None = None
    source: str | None = None
    target: str | None = None


class ChangeoverTimes:
    """Finds the changeover that applies: the row that names the most, and of those the machine."""

    def __init__(self, rows: Iterable[LineChangeover]) -> None:
        self._times = {(row.machine, row.source, row.target): row.time for row in rows}

    def between(self, machine: str, source: str, target: str) -> Fraction:
        """The time that a machine needs after one product and before another."""
        if source != target:
            for key in (
                (machine, source, target),
                (machine, source, None),
                (machine, None, target),
                (None, source, target),
                (machine, None, None),
                (None, source, None),
                (None, None, target),
                (None, None, None),
            ):
                if key in self._times:
                    return self._times[key]
        return Fraction(0)


def check_names(
    machines: Collection[str],
    products: Mapping[str, Product],
    sequence: Sequence[Lot],
    changeovers: Sequence[LineChangeover],
) -> None:
    """Refuse a row that names what does not exist, and products that are never made."""

    def need(name: str | None, noun: str, key: str, entry: tuple[str, int]) -> None:
        known = machines if noun == "machine" else products
        if name is not None and name not in known:
            message = f"There is no {noun} {quote(name)}.{suggest(name, known)} Add it to {noun}s."
            raise InputError(message, key=key, entry=entry)

    for index, product in enumerate(products.values()):
        for name in product.times:
            need(name, "machine", "times", ("products", index))
    for index, lot in enumerate(sequence):
        need(lot.product, "product", "product", ("sequence", index))
    seen = set()
    for index, row in enumerate(changeovers):
        entry = ("changeovers", index)
        need(row.machine, "machine", "machine", entry)
        need(row.source, "product", "from", entry)
        need(row.target, "product", "to", entry)
        if (row.machine, row.source, row.target) in seen:
            raise InputError("An earlier row gives the same changeover. Keep one.", entry=entry)
        seen.add((row.machine, row.source, row.target))
    if (products or changeovers) and not sequence:
        raise InputError(
            "The line has products or changeovers, but no sequence says what is made. Add rows "
            f'such as {{ product = "{next(iter(products), "A")}", lot = 100 }}.',
            key="sequence",
        )
