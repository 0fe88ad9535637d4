"""Change a TOML file where its model has changed, and leave every other character as it is."""

from __future__ import annotations

import json
import re
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable

from petrimax.editor.changes import Changes, changes
from petrimax.editor.drawing import Row

_UNFINISHED = "# A place that is not joined yet, kept for petrimax edit: "
_UNFINISHED_LINE = re.compile(rf"(?m)^{_UNFINISHED}(.*)\n?")


def unfinished(text: str) -> list[Row]:
    """The loose places that a save has kept in comments, since an event graph cannot hold them."""
    rows = []
    for line in _UNFINISHED_LINE.findall(text):
        try:
            rows.append(dict(json.loads(line)))
        except (ValueError, TypeError, RecursionError):
            continue  # a comment is no reason to refuse a file
    return rows


def _spelled(value: object) -> str:
    if isinstance(value, dict):
        return _braces({tomlkit.key(k).as_string(): _spelled(v) for k, v in value.items()})
    if isinstance(value, list):
        return f"[{', '.join(map(_spelled, value))}]"
    untyped: Any = value
    return str(tomlkit.item(untyped).as_string())


def _braces(cells: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{key} = {text}" for key, text in cells.items()) + " }"


def is_table(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(row, dict) for row in value)


def _patch_rows(rows: Array | AoT, found: Changes) -> None:
    for index, cells in found.changed.items():
        row = rows[index]
        if isinstance(row, InlineTable):  # written anew, since tomlkit spaces a new key badly
            kept = {key: tomlkit.item(row.item(key)).as_string().strip() for key in row}
            kept |= {key: _spelled(value) for key, value in cells.items() if value is not None}
            gone = [key for key, value in cells.items() if value is None]
            rows[index] = tomlkit.value(_braces({k: v for k, v in kept.items() if k not in gone}))
        else:
            for key, value in cells.items():
                _set(row, key, value)
    for index in sorted(found.removed, reverse=True):
        del rows[index]
    for added in found.added:
        rows.append(added if isinstance(rows, AoT) else tomlkit.value(_spelled(added)))


def _set(table: Any, key: str, value: object) -> None:
    if value is None:
        table.pop(key, None)
    elif isinstance(value, list) and is_table(value):
        is_new = key not in table
        table[key] = tomlkit.value("[\n" + "".join(f"  {_spelled(r)},\n" for r in value) + "]")
        if is_new:
            table.item(key).trivia.indent = "\n"
    else:
        table[key] = tomlkit.value(_spelled(value))


def _patch_names(names: Array, old: list[str], new: list[str]) -> None:
    found = changes([{"name": name} for name in old], [{"name": name} for name in new])
    for index, cells in found.changed.items():
        names[index] = cells["name"]
    for index in sorted(found.removed, reverse=True):
        del names[index]
    names.extend(row["name"] for row in found.added)


def patched(text: str, old: Row, new: Row, loose: list[Row]) -> str:
    """The text of a file that holds the tables ``old``, changed so that it holds ``new``."""
    document = tomlkit.parse(_UNFINISHED_LINE.sub("", text))
    for key in new | old:
        was, now, written = old.get(key), new.get(key), document.get(key)
        if was == now:
            continue
        is_listed = isinstance(written, Array | AoT) and was and now and len(written) == len(was)
        if is_listed and is_table(was) and is_table(now):
            _patch_rows(document[key], changes(old[key], new[key]))
        elif is_listed and not is_table(was) and not is_table(now):
            _patch_names(document[key], old[key], new[key])
        else:
            _set(document, key, now)
    text = document.as_string()
    lines = [f"{_UNFINISHED}{json.dumps(row, default=str)}\n" for row in loose]
    return text + "\n" * bool(lines and not text.endswith("\n")) + "".join(lines)
