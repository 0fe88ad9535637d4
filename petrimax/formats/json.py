"""A result as strict JSON."""

from __future__ import annotations

import json
from datetime import date
from typing import Any

from petrimax import values
from petrimax.errors import InputError


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else values.plain(value)


def write(result: Any) -> str:
    """The result's ``to_dict()``, or a model's ``to_tables()``."""
    method = getattr(result, "to_dict", None) or getattr(result, "to_tables", None)
    if method is None:
        raise InputError(f"A {type(result).__name__} has no JSON form. Give a result.")
    return json.dumps(method(), indent=1, allow_nan=False, default=_plain) + "\n"
