"""Warn of a loaded model that is well formed, but likely not what its author meant."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

from petrimax.core import values
from petrimax.core.errors import quote, warn
from petrimax.core.model import Model, readings_of
from petrimax.core.versions import MOVE_ON
from petrimax.net.names import are_numbers

_SHOWN = 4


def review(model: Any, document: Mapping[str, object]) -> Model:
    """Warn of names that look alike, and of rows that nothing puts in order. Gives the model."""
    readings = readings_of(model)
    from_sheets = {key for key, reading in readings.items() if reading.source}
    if model.kind == "net" and not are_numbers(model.transitions):
        declared = document.get("transitions")
        if not isinstance(declared, list) or len(declared) < len(model.transitions):
            _warn_of_twins("transitions", model.transitions, declared)
    if model.kind == "chain":
        _warn_of_twins("vessels", dict.fromkeys(sailing.vessel for sailing in model.sailings))
    for key in sorted(from_sheets):
        if isinstance(rows := getattr(model, key, None), Mapping):
            _warn_of_twins(key, [name for name in rows if isinstance(name, str)])
    if model.kind == "line" and len(model.machines) > 1 and "links" not in document:
        _warn_of_no_links(model)
    if model.kind == "line" and "machines" in from_sheets and model.links:
        _warn_of_loose_machines(model)
    if model.kind == "shop":
        families = (job.family for job in model.jobs.values() if job.family)
        _warn_of_twins("families", dict.fromkeys(families))
        _warn_of_no_sequence(model, "operations" in from_sheets, readings["operations"].columns)
    if model.kind == "plant" and "stages" in from_sheets and len(model.stages) > 1:
        if "takes" not in readings["stages"].columns.values():
            warn(
                "No stage takes another's product, so all the stages run side by side. If they "
                "follow each other, add a column 'takes' with cells such as "
                f"{next(iter(model.stages))}=1."
            )
    loaded: Model = model
    return loaded


def _warn_of_twins(noun: str, names: Collection[str], declared: object = None) -> None:
    """Warn of names that differ only in case or spacing, unless a list declares them all."""
    text = "\0".join(names)
    loose = "".join(_without_marks(text.casefold()).split())
    if loose == text or len(set(keys := loose.split("\0"))) == len(keys) or len(keys) != len(names):
        return
    groups: dict[str, list[str]] = {}
    for key, name in zip(keys, names, strict=True):
        groups.setdefault(key, []).append(name)
    known = set(map(str, declared)) if isinstance(declared, list) else set()
    twins = [group for group in groups.values() if group[1:] and not known.issuperset(group)]
    if twins:
        pairs = "; ".join(values.listing(list(map(quote, group))) for group in twins[:_SHOWN])
        more = f"; and {len(twins) - _SHOWN:,} more" if twins[_SHOWN:] else ""
        is_marked = any(len({"".join(n.casefold().split()) for n in g}) > 1 for g in twins[:_SHOWN])
        zero = ", or by .0" if ".0" in pairs else ", or by a mark" * is_marked
        cure = " If they are not, list them under 'transitions'." * (noun == "transitions")
        warn(
            f"These names differ only in case or spacing{zero}, and are read as different {noun}: "
            f"{pairs}{more}. If they are the same, spell them alike.{cure}"
        )


def _without_marks(text: str) -> str:
    """Names parted by NUL, without accents, a last full stop, or a dash between words."""
    if not text.isascii():
        text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    if "-" in text or "_" in text:
        text = re.sub(r"[-_](?<=[a-z]{2}.)(?=[a-z]{2})", "", text)
    # A program that takes names for numbers writes 2 as 2.0.
    return f"{text}\0".replace(".0\0", "\0").replace(".\0", "\0")[:-1]


def _warn_of_no_links(line: Any) -> None:
    if not line.links and line.serial is None:
        first, second, *_ = line.machines
        warn(
            "The line has no links, so its machines work side by side and none waits for another. "
            f'If they are in series, add links such as {{ from = "{first}", to = "{second}" }}, '
            f"or {MOVE_ON} to have each machine feed the next."
        )


def _warn_of_loose_machines(line: Any) -> None:
    linked = {end for link in line.links for end in (link.source, link.target)}
    if loose := [quote(name) for name in line.machines if name not in linked]:
        warn(
            f"No link leads to or from {values.listing(loose, _SHOWN)}, which may still set the "
            "cycle time. Link each machine, and delete any row that is none."
        )


def _warn_of_no_sequence(shop: Any, is_sheet: bool, columns: Mapping[str, str | None]) -> None:
    operations = list(shop.operations.values())
    if {"after", "after_any", "step"} & set(columns.values()) or any(o.after for o in operations):
        return
    jobs: dict[str, list[str]] = {}
    for operation in operations:
        jobs.setdefault(operation.job, []).append(operation.name)
    for job, names in jobs.items():
        if names[1:] and (is_sheet or all(re.search(r"\d$", name) for name in names)):
            warn(
                f"Nothing puts the operations of a job in order, so "
                f"{values.listing(names, _SHOWN)} of {quote(job)} may run at the same time. If "
                "they are in sequence, give each the one before it under 'after'."
            )
            return
