"""`load` and `save`, which choose a format and hand the work to its module."""

from __future__ import annotations

import copy
import inspect
from os import PathLike
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.core.model import Model
from petrimax.core.origins import keep_files, note_file, recording
from petrimax.formats import files
from petrimax.formats.registry import FORMATS, READABLE, WRITABLE, by_suffix
from petrimax.kinds import resolve
from petrimax.net.graph import PLACES, EventGraph, as_net, without_resources


def _call(name: str | None, format: str, subject: object, options: dict[str, object]) -> Any:
    """Run a format's reader or writer, with the options that were given."""
    function = resolve(f"formats.{name}")
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in inspect.signature(function).parameters:
            raise InputError(
                f"The option {quote(key)} does not apply to a {format} file. Leave it out."
            )
    return function(subject, **given)


def _detect(path: Path) -> str:
    """The format that a file's content shows, or else the one that its suffix names."""
    named = by_suffix(path.suffix)
    if named == "toml" and not path.is_dir():
        return named
    from petrimax.formats.sniff import sniff  # only now, so that a TOML file starts faster

    found = sniff(path) or named
    if found in READABLE:
        return found
    if found:
        raise InputError(f"petrimax writes {found} files, but does not read them. Give a model.")
    raise InputError(
        f"The file's format is not recognised. Name one with --format: {', '.join(READABLE)}."
    )


def load(
    path: str | PathLike[str],
    format: str | None = None,
    *,
    times: str | PathLike[str] | None = None,
    **options: object,
) -> Model:
    """Read a model from a file or a folder, and any holding times from the table ``times``."""
    path = Path(path)
    if format is None and path.is_dir() and len(inside := list(path.glob("*.toml"))) == 1:
        path = inside[0]
    with files.located(path), recording() as record:
        format = _detect(path) if format is None else values.choice(format, READABLE, "format")
        single_server = bool(times is not None and options.pop("single_server", False))
        model: Model = _call(FORMATS[format].reader, format, path, options)
        if times is not None:
            from petrimax.formats.times import apply_times  # only now, for a fast start

            apply_times(model, Path(times), single_server=single_server)
        model.validate()
        note_file(path, is_model=True)
    model.warnings = list(dict.fromkeys([*record.warnings, *model.warnings]))
    keep_files(model, record.files, record.model_files)
    return model


def save(
    thing: object, path: str | PathLike[str], format: str | None = None, **options: object
) -> None:
    """Write a model, a result or a matrix to a file.

    If the format cannot hold part of a model, a `PetrimaxWarning` lists what is left out. TOML
    holds everything. A file is replaced in one step, so a failed write leaves the old one whole.
    A file that is read-only, or that ``thing`` was read from, is never replaced, except that a
    model may be saved to its own file.

    Parameters
    ----------
    thing
        What to write: a model, a result, a max-plus matrix or system, or the time-expanded
        graph of a chain.
    path
        The file to write. Its suffix chooses the format. Any model goes to ``.toml`` or
        ``.xlsx``. A net or a line also goes to ``.csv``, ``.pnml``, ``.tapn``, ``.net``,
        ``.ndr``, ``.json``, ``.d``, ``.graphml``, ``.npy``, ``.mat`` or ``.tex``, and a chain to
        ``.gr``. A result goes to ``.json``, to ``.xlsx`` with all its tables, or to ``.csv`` or
        ``.tsv`` with one table. A plan with dates goes to a calendar, ``.ics``.
    format
        The name of a format, such as "pnml", to use whatever the suffix is.
    **options
        Settings of one format. For CSV, ``table`` names the table to write in place of the
        first, and ``separator`` is the character between cells.

    Raises
    ------
    InputError
        If the format is unknown or does not suit ``thing``, an option does not apply to it,
        or the file cannot be written or must not be replaced.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import petrimax as pm
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "loop.pnml")
    ...     pm.save(pm.example("tanker_loop"), path)
    ...     pm.analyze(pm.load(path)).cycle_time
    3.5
    """
    path = Path(path)
    with files.located(path):
        format = (
            _format_for(thing, path)
            if format is None
            else values.choice(format, WRITABLE, "format")
        )
        if isinstance(thing, Model):
            thing.validate()
        held = _without_asides(thing, format) if isinstance(thing, Model) else thing
        held = _plain_net(held, format) if FORMATS[format].nets else held
        if format == "csv" and path.suffix.lower() == ".tsv":
            options["separator"] = "\t"
        content = _call(FORMATS[format].writer, format, held, options)
        if format in ("csv", "matrix") and not content.isascii():
            # Without this mark, Excel reads the file in the system's code page.
            content = "\ufeff" + content.removeprefix("\ufeff")
        files.write(path, content, saved=thing)


def _without_asides(model: Model, format: str) -> Model:
    """The model without its levers and its user's own columns, unless the format holds them."""
    if format in ("toml", "xlsx"):
        return model
    is_table = format == "csv" and model.kind == "net"
    kept = {key: rows for key, rows in model.extra.items() if is_table and key == PLACES.key}
    own = (
        h for key, rows in model.extra.items() if key not in kept for r in rows.values() for h in r
    )
    lost = ["the levers"] * bool(model.levers)
    if headings := list(map(quote, dict.fromkeys(own))):
        lost.append(f"your own columns ({values.listing(headings)})")
    if not lost:
        return model
    warn(f"The {format} format cannot hold {values.listing(lost)}. TOML keeps everything.")
    bare = copy.copy(model)
    bare.levers, bare.extra = (), kept
    return bare


def _plain_net(thing: object, format: str) -> EventGraph:
    """The net for another tool's format, none of which has shared resources."""
    net = as_net(thing, f"The {format} format", shared=True)
    if net.resources:
        warn(
            f"The {format} format cannot hold shared resources, so the net is written without "
            f"{values.listing(list(net.resources))}. TOML keeps everything, and 'petrimax schedule "
            "--cyclic -o fixed.toml' gives a net with their order fixed."
        )
    return without_resources(net) if net.resources else net


def _format_for(thing: object, path: Path) -> str:
    """The format that a suffix names. What ``.json`` and ``.csv`` mean depends on ``thing``."""
    format = by_suffix(path.suffix)
    if format not in WRITABLE or path.suffix.lower() == ".xlsm":
        known = ", ".join(suffix for name in WRITABLE for suffix in FORMATS[name].suffixes[:1])
        raise InputError(f"petrimax does not write {quote(path.suffix)} files. Use one of {known}.")
    if format == "tpne" and not isinstance(thing, Model):
        return "json"
    if format == "csv" and not isinstance(thing, Model) and not hasattr(thing, "tables"):
        return "matrix"
    return format
