"""Flags of the form NAME=VALUE."""

from __future__ import annotations

from collections.abc import Iterable

from petrimax.core.errors import InputError, quote


def assignments(given: Iterable[str], flag: str, example: str) -> dict[str, str]:
    """The values by name. A name may hold "=", and so may a value between brackets."""
    found: dict[str, str] = {}
    for text in given:
        depth, split = 0, 0
        for position, mark in enumerate(text):
            depth += (mark == "(") - (mark == ")")
            if mark == "=" and depth <= 0:
                split = position
        name, value = text[:split].strip(), text[split + 1 :].strip()
        if not name or not value:
            raise InputError(f"{flag} {quote(text)} needs a name and a value: {flag} {example}.")
        if name in found:
            raise InputError(f"{flag} names {quote(name)} twice. Give it once.")
        found[name] = value
    return found
