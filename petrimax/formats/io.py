"""`load` and `save`, which choose a format and hand the work to its module."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.core.model import Model
from petrimax.formats import files
from petrimax.formats.registry import FORMATS, by_suffix
from petrimax.kinds import resolve
from petrimax.net.graph import as_net


def _call(function: Callable[..., Any], format: str, subject: Any, options: dict[str, Any]) -> Any:
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in inspect.signature(function).parameters:
            raise InputError(
                f"The option {quote(key)} does not apply to a {format} file. Leave it out."
            )
    return function(subject, **given)


def _detect(path: Path) -> str:
    named = by_suffix(path.suffix)
    if not path.exists():
        files.read_bytes(path)
    # Looking inside costs imports that the commonest case can do without.
    if named == "toml" and path.is_file():
        return named
    from petrimax.formats.sniff import sniff

    if found := sniff(path) or named:
        return found
    readable = [name for name, format in FORMATS.items() if format.reader]
    raise InputError(f"Its format is not recognised. Name it with --format: {', '.join(readable)}.")


def load(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    times: str | PathLike[str] | None = None,
    **options: Any,
) -> Any:
    """Read a model from a file or a folder. Its content or its suffix tells the format.

    ``times`` names a table of holding times for a net that has none. Other options belong to
    one format, such as ``activities`` for a LinTim timetable.
    """
    path = Path(path)
    try:
        if format is None and path.is_dir() and len(inside := list(path.glob("*.toml"))) == 1:
            path = inside[0]
        readable = [name for name, entry in FORMATS.items() if entry.reader]
        format = _detect(path) if format is None else values.choice(format, readable, "format")
        if format not in readable:
            raise InputError(
                f"petrimax writes {format} files, but does not read them. Give a model."
            )
        single_server = bool(times is not None and options.pop("single_server", False))
        model = _call(resolve(f"formats.{FORMATS[format].reader}"), format, path, options)
        if times is not None:
            from petrimax.formats.times import apply_times

            apply_times(model, Path(times), single_server=single_server)
        model.validate()
    except InputError as error:
        raise error.locate(path) from None
    return model


def save(thing: Any, path: str | PathLike[str], format: str | None = None, **options: Any) -> None:
    """Write a model, a result or a matrix, in the format that the suffix names.

    A result goes to JSON, to XLSX with all its tables, or to CSV with its first or the one named
    by ``table``. What a format cannot hold is listed in a warning. A failed write leaves the old
    file whole.
    """
    path = Path(path)
    writable = [name for name, entry in FORMATS.items() if entry.writer]
    try:
        format = (
            _format_for(thing, path)
            if format is None
            else values.choice(format, writable, "format")
        )
        if format not in writable:
            known = [
                entry.suffixes[0] for entry in FORMATS.values() if entry.writer and entry.suffixes
            ]
            raise InputError(
                f"petrimax does not write {quote(path.suffix)} files. Use {', '.join(known)}."
            )
        if isinstance(thing, Model):
            thing.validate()
        if FORMATS[format].nets:
            thing = as_net(thing, f"The {format} format")
        if format == "csv" and path.suffix.lower() == ".tsv":
            options["separator"] = "\t"
        files.write(
            path, _call(resolve(f"formats.{FORMATS[format].writer}"), format, thing, options)
        )
    except InputError as error:
        raise error.locate(path) from None


def _format_for(thing: Any, path: Path) -> str:
    format = by_suffix(path.suffix)
    if format == "tpne" and not isinstance(thing, Model):
        return "json"
    if format == "csv" and not isinstance(thing, Model) and not hasattr(thing, "tables"):
        return "matrix"
    return "" if format is None or path.suffix.lower() == ".xlsm" else format
