"""The names of months and weekdays, in English and, through Babel, in other European languages."""

from __future__ import annotations

import unicodedata
from collections import defaultdict
from functools import cache

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_LANGUAGES = ("de", "de_AT", "fr", "es", "it", "pt", "nl", "pl", "sv", "da", "nb")
# Spreadsheets write these, and the Unicode locale data does not list them.
_OTHER_MONTHS = {"mrz": 2, "maerz": 2, "fev": 1, "avr": 3, "aou": 7}


def without_accents(text: str) -> str:
    """Text in lower case, with plain spaces and dashes and no accents, as the parsers take it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", text.translate(_PLAIN))
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(text.lower().split())


_PLAIN = str.maketrans("−–—‑łŁøØ", "----lLoO")


@cache
def _translated(months: bool) -> dict[str, int]:
    """Each word's position, from 0. A word that means two things in two languages is left out."""
    from babel import dates  # only now, since most models are in English

    names_in = dates.get_month_names if months else dates.get_day_names
    meanings: defaultdict[str, set[int]] = defaultdict(set)
    for language in _LANGUAGES:
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in names_in(width, context, language).items():
                    word = without_accents(name).removesuffix(".").removesuffix("-feira")
                    meanings[word].add(number - months)
    return {word: min(found) for word, found in meanings.items() if len(found) == 1}


def _english(word: str, names: tuple[str, ...]) -> int | None:
    return next((i for i, name in enumerate(names) if name.startswith(word)), None)


def month_index(word: str) -> int | None:
    """The month that a word of `without_accents` spells or abbreviates. January is 0."""
    if len(word) < 3:
        return None
    if (index := _english(word, _MONTHS)) is not None:
        return index
    return _OTHER_MONTHS[word] if word in _OTHER_MONTHS else _translated(True).get(word)


def weekday_index(word: str) -> int | None:
    """The weekday that a word of `without_accents` spells or abbreviates. Monday is 0."""
    if len(word) < 2:
        return None
    if (index := _english(word, _WEEKDAYS)) is not None:
        return index
    return _translated(False).get(word)


def plural_weekday_index(word: str) -> int | None:
    """The weekday of a word for all such days, as "tuesdays" and "dienstags" are."""
    if word.endswith(("days", "tags")) or word == "mittwochs":
        return weekday_index(word[:-1])
    return None
