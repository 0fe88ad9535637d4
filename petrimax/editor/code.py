"""The Python program that builds a drawing's net."""

from __future__ import annotations

import json
from datetime import date

from petrimax.core.model import sections_of
from petrimax.editor.drawing import Drawing, Row
from petrimax.editor.translation import Translation
from petrimax.net.graph import EventGraph

_SETTINGS = ("name", "unit", "start", "timezone", "transitions", "inputs", "outputs", "windows")


def _literal(value: object) -> str:
    if isinstance(value, date):
        value = value.isoformat()
    return json.dumps(value, ensure_ascii=False)  # JSON spells texts and lists as Python does


def _call(function: str, first: list[object], keywords: Row) -> str:
    named = (f"{key}={_literal(value)}" for key, value in keywords.items())
    return f"{function}({', '.join([*map(_literal, first), *named])})"


def python(drawing: Drawing) -> Row:
    """The program as text. It leaves out the positions, which change no answer."""
    model = Translation(drawing)
    net, tables = model.net, model.tables
    settings = {key: tables[key] for key in _SETTINGS if key in tables}
    if model.is_general or "transitions" not in net.to_tables():
        settings.pop("transitions", None)
    lines = ["import petrimax as pm", "", _call(f"net = pm.{type(net).__name__}", [], settings)]
    for section in sections_of(net):
        for row in () if section.key in ("timetable", "positions") else tables.get(section.key, ()):
            first = [row[column.key] for column in section.columns if column.required]
            rest = {c.key: row[c.key] for c in section.columns if not c.required and c.key in row}
            lines.append(_call(f"net.{section.builder}", first, rest))
    if "period" in tables:
        times = {row["transition"]: row["at"] for row in tables.get("timetable", ())}
        lines.append(_call("net.set_timetable", [tables["period"], times], {}))
    is_shared = isinstance(net, EventGraph) and net.has_resources
    question = "pm.schedule(net, cyclic=True)" if is_shared else "pm.analyze(net)"
    return {"code": "\n".join([*lines, "", f"print({question})", ""])}
