"""Convert cells from the units that they or their headings state, to the model's own."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote
from petrimax.formats.tables import cells, headings, moments, units, words
from petrimax.formats.tables.draft import Draft
from petrimax.formats.tables.units import Unit

_CURRENCY_HEADINGS = ("currency", "curr", "cur", "ccy", "wahrung", "devise", "moneda")
_MEASURE_HEADINGS = ("unit", "uom", "unit of measure", "einheit", "unite")


def stated_time_unit(drafts: Sequence[Draft]) -> str | None:
    """The shortest unit of time that a heading states, for a model that states none."""
    stated = {
        unit.time or unit.per_time
        for draft in drafts
        for key, unit in draft.units.items()
        if draft.columns[key].type in ("duration", "durations")
        or (draft.key, key) == ("machines", "rate")
    }
    return next((unit for unit in units.FIXED_TIMES if unit in stated), None)


def convert(drafts: Sequence[Draft], unit: str | None, measure: str) -> str | None:
    """Bring times to ``unit``, and amounts to ``measure`` or else to that of the quantities.

    With no ``unit``, a time keeps the one of its heading, as text. Returns the currency that
    the headings and cells name, if any.
    """
    stated = (found.measure for key in words.AMOUNTS for found in _units(drafts, key))
    converter = _Converter(unit, units.parse(measure).measure or next(filter(None, stated), None))
    for draft in drafts:
        for key in draft.keys("number", "count", "numbers", "duration", "durations", "instant"):
            converter.column(draft, key)
        _warn_of_mixed_units(draft, _CURRENCY_HEADINGS, words.MONEY)
        _warn_of_mixed_units(draft, _MEASURE_HEADINGS, (*words.AMOUNTS, "time"))
    return converter.currency


def _units(drafts: Sequence[Draft], key: str) -> Iterator[Unit]:
    for draft in drafts:
        if key in draft.keys("number"):
            yield draft.units.get(key, Unit())
            yield from (
                found[1] for c in cells.sample(draft.cells(key)) if (found := cells.with_unit(c))
            )


def _warn_of_mixed_units(draft: Draft, names: Sequence[str], keys: Sequence[str]) -> None:
    """Warn of a column that gives each row its own currency or measure."""
    for heading in draft.unknown:
        below = draft.rows.extra[heading]
        if units.plain_text(heading) in names and (used := [k for k in keys if k in draft.columns]):
            found = sorted({str(cell).upper() for cell in below if not cells.is_empty(cell)})
            if len(found) > 1:
                draft.say(
                    f"the column {quote(heading)} has {values.listing(found)}, but the numbers "
                    f"under {draft.heading(used[0])} are all taken to be in one unit. Convert them."
                )


def _are_percentages(draft: Draft, key: str) -> bool:
    """Whether a column of shares has only numbers too large for a share, or for hours in a day."""
    found = [cells.with_unit(cell) for cell in draft.cells(key).values if not cells.is_empty(cell)]
    return bool(found) and all(f and not f[1].text and 24 < f[0] <= 100 for f in found)


@dataclass
class _Converter:
    """The model's units, and the currency and other measures that its cells have shown so far."""

    unit: str | None
    measure: str | None
    currency: str | None = None
    doubted: set[str] = field(default_factory=set)

    def column(self, draft: Draft, key: str) -> None:
        stated = draft.units.get(key, Unit())
        if key == "availability" and not stated.text and _are_percentages(draft, key):
            stated = units.parse("%")
            draft.say(f"the numbers under {draft.heading(key)} are read as percentages.")
        is_time = draft.columns[key].type in ("duration", "durations", "instant")
        if is_time and not (stated.time or stated.per_time):
            return
        if not stated.text and not re.search(r"[^\d.\-]", cells.joined(draft.cells(key)) or "?"):
            return
        if is_time and draft.columns[key].type == "instant" and not stated.is_known:
            return

        def one(cell: object) -> object:
            if isinstance(cell, dict):
                return {name: one(part) for name, part in cell.items()}
            if draft.columns[key].type == "instant" and moments.as_date(cell):
                return cell
            return self._time(cell, stated) if is_time else self._amount(draft, key, cell, stated)

        def located(cell: object) -> object:
            try:
                return one(cell)
            except InputError as error:
                raise draft.refusal(key, cell, error.message) from None

        draft.change(key, located)

    def _length(self, time: str) -> Fraction:
        """How many of the model's units make one ``time``."""
        if time not in units.FIXED_TIMES and time != self.unit:
            raise InputError(f"A {time} has no fixed length. Convert the column to days or hours.")
        return Clock(self.unit).duration(f"1 {time}")

    def _time(self, cell: object, stated: Unit) -> object:
        time, found = stated.time or stated.per_time or "", cells.with_unit(cell)
        if found is None or found[1].text:
            bare = r"[(,]\s*[\d.]+\s*[,)]|^[\d.]+\s*\+"
            if time != self.unit and re.search(bare, str(cell)[:200]) and "(" in str(cell):
                raise InputError(
                    f"{quote(cell)} is not converted by its heading's unit. Write the unit beside "
                    "each time in it, as in uniform(3 min, 5 min)."
                )
            return cell
        amount = found[0] * stated.scale
        if not stated.time:
            amount = 1 / values.exact(amount, positive=True)
        if self.unit is None:
            return f"{Decimal(amount.numerator) / amount.denominator:f} {time}"
        return str(values.stored(amount * self._length(time)))

    def _amount(self, draft: Draft, key: str, cell: object, stated: Unit) -> object:
        found = cells.with_unit(cell)
        if found is None or not (found[1].text or stated.text):
            return cell
        amount, own = found
        if not own.is_known or not headings.suits(draft.key, draft.columns[key], own):
            return cell  # the model says that it is no number
        amount *= own.scale if own.scale != 1 else stated.scale
        if own.percent or (stated.percent and not isinstance(cell, cells.Share)):
            amount /= 100
        for currency in filter(None, (stated.currency, own.currency)):
            self._one_currency(currency)
        if (per := own.per_time or stated.per_time) and headings.is_per_time(draft.key, key):
            amount /= self._length(per)
        if (measure := own.measure or stated.measure) and key in words.AMOUNTS:
            amount *= self._ratio(draft, key, measure)
        if (measure := own.per_measure or stated.per_measure) and measure != "piece":
            amount /= self._ratio(draft, key, measure)
        return str(values.stored(amount))

    def _one_currency(self, currency: str) -> None:
        if self.currency and not units.may_be_one_currency(self.currency, currency):
            raise InputError(
                f"This is in {currency.upper()}, but other costs are in {self.currency.upper()}. "
                "petrimax knows no exchange rates, so convert all costs to one currency."
            )
        if self.currency is None or len(currency) == 3:
            self.currency = currency

    def _ratio(self, draft: Draft, key: str, measure: str) -> Fraction:
        self.measure = self.measure or measure
        if (ratio := units.ratio(measure, self.measure)) is not None:
            draft.reading.units.setdefault(draft.reading.heading(key), measure)
            return ratio
        clash = f"{draft.heading(key)} counts in '{measure}', but other amounts in '{self.measure}'"
        if units.is_physical(measure) and units.is_physical(self.measure):
            cure = "Convert one of them, or give a plant its own 'measure'."
            raise InputError(f"{clash}, and neither converts to the other. {cure}")
        if measure not in self.doubted:
            self.doubted.add(measure)
            draft.say(f"{clash}. They are taken to be the same; if they are not, convert one.")
        return Fraction(1)
