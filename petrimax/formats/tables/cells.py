"""What one cell looks like, before its column and the model's other tables settle its meaning."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from typing import Literal

from petrimax.core import values
from petrimax.core.calendar.dates import parse_time_of_day
from petrimax.core.calendar.weekly import DAILY, WEEKLY
from petrimax.core.cells import Cells, Numerals
from petrimax.core.schema import Column
from petrimax.formats.tables import units, words

LONGEST = 80  # characters in any number, duration or date
_SAMPLE = 40  # cells that show what a column holds

NOTHING = frozenset(
    (
        *("-", "--", "---", "–", "—", "−", "none", "no limit", "unlimited", "∞", "inf"),
        *("n/a", "n.a.", "na", "nan", "nat", "null", "nil", "(blank)", "k.a."),
    )
)
"""What people and programs write in a cell of numbers or dates that has no value."""
ERRORS = frozenset(
    (
        *("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"),
        *("#CALC!", "#ERROR!", "#NV", "#BEZUG!", "#WERT!", "#ZAHL!", "#VALEUR!", "#NOM?"),
        *("#N/D", "#N/B", "#¡REF!", "#¡VALOR!"),
    )
)
"""A spreadsheet's error values, as it writes them to a CSV file."""

SPACES = "'’ \xa0\u202f\u2009"
_PRICE = r"(?P<sign>[-−]?)(?P<money>[^\d\s.,+\-−]{1,4})\.?\s*(?P<rest>[-−]?[\d.,].*)"
_DATE = (
    r"\d[-/.]\s?\d{1,2}[-/.]\s?\d|\d\W{0,2}[^\W\d]{3,10}\W{1,2}\d{2}|[^\W\d]{3}\W{1,2}\d+\W+\d{4}"
)

Look = Literal["number", "money", "duration", "clock", "date", "text"]


@dataclass(frozen=True)
class Fault:
    """A workbook's cell that has no value: an error, or a formula that was never worked out."""

    text: str
    coordinate: str

    def __str__(self) -> str:
        return self.text


class Share(float):
    """A number that a workbook shows as a percentage, and so has divided by 100 already."""


class Shown(float):
    """A number that a workbook shows with a unit or a currency, which is its ``label``."""

    label = ""


@lru_cache
def _style(mark: str) -> re.Pattern[str]:
    """A number with this decimal mark: digits, in groups or not, decimals, and perhaps a unit."""
    group, lakhs = (",", r"|[1-9]\d?(?:,\d\d)+,\d{3}") if mark == "." else (".", "")
    return re.compile(
        rf"(?P<sign>[+\-−]?)(?P<whole>[1-9]\d{{0,2}}(?:[{group}{SPACES}]\d{{3}})+{lakhs}|\d*)"
        rf"(?:[{mark}](?P<part>\d+))?(?P<power>[eE][+-]?\d+)?"
        r"(?P<unit>\s?(?:[^\W\d]|[/%$€£¥₹])[^\d;=]{0,30}3?)?"
    )


def reading(text: str, mark: str) -> str | None:
    """``text`` with a decimal point and no grouping, if ``mark`` can be its decimal mark.

    >>> reading("1.250,5 h", ","), reading("1.250,5 h", ".")
    ('1250.5 h', None)
    """
    match = _style(mark).fullmatch(text) if len(text) < LONGEST else None
    if not match or not (match["whole"] or match["part"]):
        return None
    whole = re.sub(r"\D", "", match["whole"])
    part = f".{match['part']}" if match["part"] else ""
    sign = match["sign"].replace("−", "-")
    return sign + whole + part + (match["power"] or "") + (match["unit"] or "")


def currency_last(text: str) -> str:
    """A price with its currency after the number, where any other unit stands.

    >>> currency_last("$2,150.00"), currency_last("CHF 900.–"), currency_last("€ -")
    ('2,150.00 $', '900 CHF', '0 €')
    """
    if len(text) > LONGEST:
        return text
    text = re.sub(r"(?<=\d)[.,][-–—]{1,2}", "", text)
    match = re.fullmatch(_PRICE, re.sub(r"(?<=\S)\s*[-–]$", " 0", text))
    if not match or not units.parse(match["money"]).currency:
        return text
    number, slash, per = match["rest"].partition("/")
    return f"{match['sign']}{number.strip()} {match['money']}{slash}{per}"


def unmixed(text: str) -> str:
    """A number with a fraction, such as "1 1/2" or "2½ h", as a decimal or else as one fraction.

    >>> unmixed("1 1/2"), unmixed("2½ h"), unmixed("1 1/3"), unmixed("1 3/2")
    ('1.5', '2.5 h', '4/3', '1 3/2')
    """
    if len(text) > LONGEST or ("/" not in text and text.isascii()):
        return text
    match = re.fullmatch(r"([0-9]+ [0-9]/[1-9][0-9]?|[0-9]* ?[¼-¾⅐-⅞])(\s?[^\W\d]+\.?)?", text)
    if not match:
        return text
    spelled = re.sub("[¼-¾⅐-⅞]", lambda m: " " + unicodedata.normalize("NFKC", m[0]), match[1])
    *whole, part = map(Fraction, spelled.replace("\u2044", "/").split())
    number = str(values.stored(sum(whole) + part))
    return text if part >= 1 or (match[2] and "/" in number) else number + (match[2] or "")


def with_unit(cell: object) -> tuple[Fraction, units.Unit] | None:
    """The number in a cell whose marks are evened out, with the unit that follows it."""
    if not isinstance(cell, str) or values.is_numeric(cell):
        is_number = values.is_numeric(cell) and abs(float(_finite(cell))) <= values.LARGEST
        return (Fraction(str(cell).replace("−", "-")), units.Unit()) if is_number else None
    match = (
        re.fullmatch(rf"({values.NUMBER})\s?([^\d.,:].*)", cell) if len(cell) < LONGEST else None
    )
    return (Fraction(match[1]), units.parse(match[2])) if match else None


def _finite(number: object) -> float:
    """A number as a float; infinite if it is too large for one."""
    try:
        return float(Fraction(str(number).replace("−", "-")))
    except (ValueError, OverflowError):
        return float("inf")


def is_empty(cell: object) -> bool:
    """Whether a cell of numbers or dates has no value."""
    return cell is None or (isinstance(cell, str) and (not cell or cell.casefold() in NOTHING))


def look(cell: object) -> Look:
    """What kind of value a cell seems to hold."""
    if isinstance(cell, str):
        return _look_of_text(cell)
    if isinstance(cell, date | time | timedelta):
        return (
            "date" if isinstance(cell, date) else "clock" if isinstance(cell, time) else "duration"
        )
    return "number" if values.is_numeric(cell) else "text"


@lru_cache(maxsize=4096)
def _look_of_text(cell: str) -> Look:
    if len(cell) > LONGEST:
        return "text"
    text = currency_last(unmixed(cell))
    if amount := with_unit(reading(text, ".") or reading(text, ",") or text):
        unit = amount[1]
        if unit.is_known:
            return "duration" if unit.time else "money" if unit.currency else "number"
    if re.search(_DATE, cell):
        return "date"
    if re.fullmatch(r"\d+:\d\d(:\d\d)?", cell) or parse_time_of_day(cell) is not None:
        return "clock"
    return "duration" if amount and amount[1].time else "text"


def sample(cells: Sequence[object]) -> list[object]:
    """Some of a column's cells that have a value."""
    if isinstance(cells, Numerals):
        return [cells[row] for row in range(min(_SAMPLE, len(cells)))]
    filled = (cell for cell in Cells.of(cells).values if not is_empty(cell))
    return list(islice((cell for cell in filled if not isinstance(cell, Fault)), _SAMPLE))


def fits(cells: Sequence[object], column: Column) -> bool:
    """Whether half or more of these cells could be values of ``column``."""
    some = sample(cells)
    return 2 * sum(_fits(cell, column) for cell in some) >= len(some)


def _fits(cell: object, column: Column) -> bool:
    text = str(cell)[:LONGEST].casefold()
    match column.type:
        case "number" | "count" | "counts":
            has_word = text[:1].isdigit() and " " in text and look(cell) == "text"
            is_price = look(cell) == "money" and column.key in words.MONEY
            return look(cell) == "number" or is_price or has_word
        case "name":
            return column.key == "name" or look(cell) not in ("date", "clock")
        case "duration":
            if column.key == "every":
                is_word = units.plain_text(text) in (*DAILY, *WEEKLY)
                return is_word or bool(
                    re.search(r"\d|ly$|week|day|mon|tue|wed|thu|fri|sat|sun", text)
                )
            return bool(re.match(r"[-+.]?\d|\w+\(", text)) and (
                look(cell) not in ("date", "money")
                or text[:4] in ("1899", "1900")
                or column.key == "cutoff"
            )
        case "instant":
            weekday = re.match(r"(mon|tue|wed|thu|fri|sat|sun)(\b|[a-z]*day)", text)
            return look(cell) not in ("text", "money") or bool(weekday or re.search(r"\d:\d", text))
        case "numbers" | "durations":
            return "=" in text or ":" in text or isinstance(cell, dict)
        case "windows":
            return ".." in text or text[:1] == "[" or bool(re.search(r"\d ?[-–/] ?\d", text))
    return True


def as_name(cell: object) -> object:
    """A name that a workbook or a frame holds as a number or a date, as text."""
    if isinstance(cell, float):
        return str(values.plain(cell))
    return str(cell) if isinstance(cell, int | date | time | timedelta) else cell


def joined(cells: Sequence[object]) -> str | None:
    """A text with all of a column's characters, which is quick to search; None if it has more."""
    if isinstance(cells, Numerals):
        return "0123456789" + "." * (cells.decimals is not None)
    try:
        return "".join(Cells.of(cells).values)
    except TypeError:
        return None
