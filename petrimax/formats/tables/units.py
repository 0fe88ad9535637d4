"""Read the unit that a heading or a cell states, such as "min", "t", "USD/TEU" or "pcs/h"."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache


def _index(groups: dict[str, str]) -> dict[str, str]:
    return {word: name for name, words in groups.items() for word in (name, *words.split())}


_TIMES = _index(
    {
        "millisecond": "ms milliseconds",
        "second": "s sec secs seconds sek sekunden secondes segundos secondi",
        "minute": "m min mins minutes minuten minutos minuti",
        "hour": "h hr hrs hours std stunde stunden heure heures hora horas ore uur",
        "day": "d days tag tage jour jours dia dias giorni dagen",
        "week": "w wk wks weeks woche wochen semaine semaines semanas",
    }
    | {label: label + "s" for label in ("cycle", "tick", "shift", "month", "year")}
)
FIXED_TIMES = ("millisecond", "second", "minute", "hour", "day", "week")
"""The units of time that have a fixed length, with the shortest first."""
_CODES = "chf jpy cad aud nzd sgd hkd mxn sek nok dkk czk huf zar aed krw"
_CURRENCIES = _index(
    {"eur": "€ euro euros", "gbp": "£", "inr": "₹", "$": "dollar dollars", "¥": "", "cny": "rmb"}
    | {"usd": "us$", "brl": "r$", "pln": "zl zł", "kr": ""}
    | dict.fromkeys(_CODES.split(), "")
)
_SYMBOLS = {"$": "usd cad aud nzd sgd hkd mxn", "¥": "jpy cny", "kr": "sek nok dkk"}
_MEASURES = _index(
    {
        "g": "gram grams",
        "kg": "kgs kilo kilos kilogram kilograms",
        "t": "mt ton tons tonne tonnes tonnen",
        "kt": "",
        "lb": "lbs pounds",
        "ml": "",
        "l": "ltr litre litres liter liters",
        "hl": "",
        "m3": "cbm",
        "bbl": "barrel barrels",
        "teu": "teus",
        "feu": "feus ffe",
        "pallet": "pallets plt paletten",
        "piece": "pieces pc pcs ea each unit units item items part parts stk stuck bottle bottles "
        "box boxes container containers",
    }
)
# Each measure as what it measures, and its size in kilograms, litres or TEU.
_SIZES = {
    **{m: ("mass", Fraction(s)) for m, s in (("g", ".001"), ("kg", 1), ("t", 1000), ("kt", 10**6))},
    "lb": ("mass", Fraction("0.45359237")),
    **{
        m: ("volume", Fraction(s)) for m, s in (("ml", ".001"), ("l", 1), ("hl", 100), ("m3", 1000))
    },
    "bbl": ("volume", Fraction("158.987294928")),
    "teu": ("slots", Fraction(1)),
    "feu": ("slots", Fraction(2)),
}
_SCALES: dict[str, int | Fraction] = {
    **dict.fromkeys(("cent", "cents"), Fraction(1, 100)),
    **dict.fromkeys(("dozen", "dozens", "doz"), 12),
    **dict.fromkeys(("hundred", "hundreds", "100s"), 100),
    **dict.fromkeys(("k", "000", "000s", "1000", "1000s", "thousand", "thousands", "tsd"), 1000),
    **dict.fromkeys(("mn", "mio", "million", "millions"), 10**6),
}
_PER = ("/", "per", "pro", "je", "par", "por")
_SHORT_FORMS = {"uph": "pcs/h", "pph": "pcs/h", "ppm": "pcs/min", "bpm": "pcs/min", "tph": "t/h"}
_SHORT_FORMS |= {"jph": "pcs/h", "teur": "keur", "t€": "k€", "tchf": "kchf", "tusd": "kusd"}


@dataclass(frozen=True)
class Unit:
    """A unit in its parts. ``other`` and ``per_other`` hold the words that are not understood."""

    text: str = ""
    time: str | None = None
    currency: str | None = None
    measure: str | None = None
    scale: int | Fraction = 1
    percent: bool = False
    per_time: str | None = None
    per_measure: str | None = None
    other: str = ""
    per_other: str = ""

    @property
    def is_known(self) -> bool:
        return not (self.other or self.per_other)


def plain_text(text: str) -> str:
    """Text with no letter case and no accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def tokens(text: str) -> list[str]:
    """The words of a heading or a unit, with each sign that has a meaning as a word too."""
    return re.findall(r"(?:us|r)\$|[^\W_]+|[/%$€£¥₹]", plain_text(text))


@lru_cache(maxsize=4096)
def parse(text: str) -> Unit:
    """The unit that ``text`` spells.

    >>> unit = parse("k€ per tonne and day")
    >>> unit.scale, unit.currency, unit.per_measure, unit.per_time
    (1000, 'eur', 't', 'day')
    """
    unit, below = Unit(text), False
    spelled = re.sub(r"(?<=\b1)[,.' ](?=000\b)", "", _SHORT_FORMS.get(text.lower(), text))
    words = tokens(re.sub(r"\bct(?= ?/)", "cent", re.sub(r"(?i)\bx(?=10)", "", spelled)))
    for word in words:
        if word in _PER:
            below = True
        elif word not in ("in", "en", "and", "x", "1", "calendar"):
            unit = _below(unit, word) if below else _above(unit, word)
    if unit.currency and unit.time == "minute" and "m" in words:
        return replace(unit, time=None, scale=10**6)
    return unit


def _above(unit: Unit, word: str) -> Unit:
    if word[0] == "k" and word[1:] in _CURRENCIES:
        return replace(unit, currency=_CURRENCIES[word[1:]], scale=1000)
    if word in _SCALES:
        return replace(unit, scale=_SCALES[word])
    if word in ("%", "percent", "pct"):
        return replace(unit, percent=True)
    # "sek" is both seconds and Swedish crowns; the column's type tells which is wanted.
    time, currency, measure = _TIMES.get(word), _CURRENCIES.get(word), _MEASURES.get(word)
    if (time and unit.time) or (measure and unit.measure) or not (time or currency or measure):
        return replace(unit, other=f"{unit.other} {word}".strip())
    return replace(
        unit,
        time=time or unit.time,
        currency=currency or unit.currency,
        measure=measure or unit.measure,
    )


def _below(unit: Unit, word: str) -> Unit:
    if word in ("100", "1000"):  # as in "min/100 pcs"; the 20 of "USD/20'" is a container's length
        return replace(unit, scale=Fraction(unit.scale, int(word)))
    if word in _TIMES and not unit.per_time:
        return replace(unit, per_time=_TIMES[word])
    if word in _MEASURES and not unit.per_measure:
        return replace(unit, per_measure=_MEASURES[word])
    return replace(unit, per_other=f"{unit.per_other} {word}".strip())


def ratio(measure: str, to: str) -> Fraction | None:
    """How many of the measure ``to`` make one ``measure``; None if that is not fixed."""
    (kind, size), (other_kind, other_size) = (
        _SIZES.get(m, (m, Fraction(1))) for m in (measure, to)
    )
    return size / other_size if kind == other_kind else None


def is_physical(measure: str) -> bool:
    """Whether a measure has a fixed size, as a tonne has and a pallet has not."""
    return measure in _SIZES


def may_be_one_currency(first: str, second: str) -> bool:
    """Whether two currencies can be the same, as "$" and "usd" can."""
    pairs = ((first, second), (second, first))
    return first == second or any(b in _SYMBOLS.get(a, "").split() for a, b in pairs)
