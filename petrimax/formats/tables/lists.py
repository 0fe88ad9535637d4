"""Cells that hold several values: "saw=2,5; lathe=3", "wort: 60%" or "R1, R2"."""

from __future__ import annotations

import re
from collections.abc import Collection

from petrimax.core import values
from petrimax.core.errors import quote
from petrimax.formats.tables import cells
from petrimax.formats.tables.draft import Draft

_LONGEST = 10_000  # characters in a cell that a person typed; a program's needs no mending


def unpack_pairs(draft: Draft) -> None:
    """Turn cells of names with numbers into mappings whose numbers have a decimal point."""
    for key in draft.keys("numbers", "durations"):
        found = {text: _pairs(text) for text in draft.texts(key) if text[0] not in "[{"}
        draft.swap(key, {text: pairs for text, pairs in found.items() if pairs is not None})


def _pairs(text: str) -> dict[str, str] | str | None:
    if cells.is_empty(text):
        return ""
    sign = "=" if "=" in text else ":"
    items = [item for item in re.split(r"[;|\n]", text) if item.strip()]
    if len(items) == 1 and text.count(sign) > 1 and len(text) < _LONGEST:
        parts = re.split(r",(?!\d)", text)
        items = parts if all(part.count(sign) == 1 for part in parts) else items
    pairs = [item.rsplit("=", 1) if sign == "=" else item.split(":", 1) for item in items]
    if any(len(pair) != 2 for pair in pairs):
        return None
    found = {name.strip(): _number(number.strip()) for name, number in pairs}
    return found if len(found) == len(pairs) else None


def _number(text: str) -> str:
    point, comma = cells.reading(text, "."), cells.reading(text, ",")
    return text if point and comma else point or comma or text


def split_at_commas(draft: Draft, key: str, declared: Collection[str]) -> None:
    """Read "R1, R2" as two names where they are known or numbered alike, and empty a lone dash."""
    texts = [text for text in draft.texts(key) if text[0] != "["]
    alone = {name.strip() for text in texts if "," not in text for name in re.split("[;|]", text)}
    known, better = {*declared, *alone}, {}
    for text in texts:
        parts = [part.strip() for part in text.split(",")]
        if text in declared or re.search("[;|]", text):
            continue
        if text in ("-", "–", "—") and draft.rules.corrects:
            better[text] = ""
        elif len(parts) > 1:
            numbered = len({re.sub(r"\d+|\b[A-Z]$", "", part) for part in parts}) == 1
            if draft.rules.corrects and (numbered or known.issuperset(parts)):
                better[text] = "; ".join(parts)
            elif not declared:
                draft.say(
                    f"{quote(text)} under {draft.heading(key)} is read as one name. If it is a "
                    f"list, write {quote('; '.join(parts))}."
                )
    draft.swap(key, better)
    if (split := [quote(t) for t in better if "," in t]) and not draft.rules.is_strict:
        draft.say(f"the commas under {draft.heading(key)} part names: {values.listing(split, 3)}.")
