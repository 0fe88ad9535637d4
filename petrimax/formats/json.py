"""A result as strict JSON, and an earlier plan read back from it."""

from __future__ import annotations

import json
from datetime import date
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.formats import files

MOST_BYTES = 200_000_000  # bounds the memory that reading a file can take
_MOST_KEYS_ON_A_LINE = 12  # a larger record is easier to read with a line for each key


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else values.plain(value)


def _lines(data: Any, indent: str) -> str:
    """JSON with a row of numbers or a small record on one line, which is also the fast way."""
    is_dict = isinstance(data, dict)
    items = data.values() if is_dict else data if isinstance(data, list | tuple) else ()
    inner, nested = f"\n{indent}  ", not {dict, list, tuple}.isdisjoint(map(type, items))
    if nested:
        parts = [_lines(item, indent + "  ") for item in items]
        if is_dict:
            parts = [
                f"{json.dumps(str(key))}: {part}" for key, part in zip(data, parts, strict=True)
            ]
        body = f",{inner}".join(parts)
    elif is_dict and len(data) > _MOST_KEYS_ON_A_LINE:
        marks = (f",{inner}", ": ")
        body = json.dumps(data, allow_nan=False, default=_plain, separators=marks)[1:-1]
    else:
        return json.dumps(data, allow_nan=False, default=_plain)
    return ("{%s}" if is_dict else "[%s]") % f"{inner}{body}\n{indent}"


def read_plan(path: Path) -> Any:
    """The data of a plan that ``-o plan.json`` saved."""
    text = files.read_text(path, MOST_BYTES)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        cause = error if isinstance(error, json.JSONDecodeError) else "too deep, or a huge number"
        message = f"It is not whole JSON ({cause}). Save the plan again, with -o plan.json."
        raise InputError(message, file=path) from None


def write(result: object) -> str:
    """The result's ``to_dict()``, or a model's ``to_tables()``."""
    method = getattr(result, "to_dict", None) or getattr(result, "to_tables", None)
    if method is None:
        raise InputError(f"A {type(result).__name__} has no JSON form. Give a result.")
    return _lines(method(), "") + "\n"
