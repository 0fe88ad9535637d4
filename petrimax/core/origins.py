"""Where a model or a result came from: the files that were read, and the warnings on the way.

`recording` notes both while some work is done, and `traced` hands them from a model to its result.
A result then shows the warnings wherever it goes, and no output replaces one of the files.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


@dataclass
class Record:
    """What some work warned of, in order and once each, and the files that it read."""

    warnings: dict[str, None] = field(default_factory=dict)
    files: set[Path] = field(default_factory=set)
    model_files: set[Path] = field(default_factory=set)
    """Those of the files that `load` was given. Only a model may be saved over one."""


@dataclass(frozen=True)
class Origin:
    """What a model or a result keeps of the work that made it."""

    of_reading: tuple[str, ...] = ()
    """The warnings about the model, which also hold for any result made from this one."""
    of_solving: tuple[str, ...] = ()
    files: frozenset[Path] = frozenset()
    model_files: frozenset[Path] = frozenset()
    model: object = None
    """The model, if its tables have other columns to pass on."""

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys((*self.of_reading, *self.of_solving)))


_NOWHERE = Origin()
_OPEN: ContextVar[tuple[Record, ...]] = ContextVar("records", default=())


@contextmanager
def recording(*, apart: bool = False) -> Iterator[Record]:
    """Note the warnings and the files of the work within.

    The work around it notes them too, unless this is ``apart``, as a trial is whose warnings say
    nothing about the answer.
    """
    record = Record()
    token = _OPEN.set((record,) if apart else (*_OPEN.get(), record))
    try:
        yield record
    finally:
        _OPEN.reset(token)


def open_records() -> tuple[Record, ...]:
    """The records of all the work that is under way, the outermost first."""
    return _OPEN.get()


def note_file(path: Path, *, is_model: bool = False) -> None:
    """Note that the work under way has read a file."""
    for record in _OPEN.get():
        record.files.add(real := path.resolve())
        if is_model:
            record.model_files.add(real)


def origin_of(thing: object) -> Origin:
    """The origin of a model or a result. Anything else has an empty one."""
    kept: Origin = getattr(thing, "_origin", _NOWHERE)
    if not _is_model(thing):
        return kept
    warnings, extra = getattr(thing, "warnings", ()), getattr(thing, "extra", None)
    if not warnings and not extra:
        return kept
    return Origin(tuple(warnings), (), kept.files, kept.model_files, thing if extra else None)


def _is_model(thing: object) -> bool:
    return hasattr(thing, "_SECTIONS")


def keep_files(model: object, files: Iterable[Path], model_files: Iterable[Path]) -> None:
    """Let a model remember the files that it was read from."""
    vars(model)["_origin"] = Origin(files=frozenset(files), model_files=frozenset(model_files))


def stamp(result: object, source: object, record: Record) -> None:
    """Add to a result's origin that of the model or result behind it, and what its work noted."""
    before, own = origin_of(source), origin_of(result)
    if before is _NOWHERE and not record.warnings and not record.files:
        return
    if (parts := getattr(result, "_parts", None)) is None:  # it is no result
        return
    # Through vars, since a result may be a frozen dataclass.
    vars(result)["_origin"] = Origin(
        tuple(dict.fromkeys((*before.of_reading, *own.of_reading))),
        tuple(dict.fromkeys((*record.warnings, *own.of_solving))),
        before.files | own.files | record.files,
        before.model_files | own.model_files,
        before.model if own.model is None else own.model,
    )
    for part in parts():
        stamp(part, source, record)


def traced(solver: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that makes a result from a model, or a method that makes one from a result.

    `run_job` and the command line do this for every solver, so only a function that users call
    directly needs the mark.
    """

    @wraps(solver)
    def run(*arguments: P.args, **options: P.kwargs) -> R:
        with recording() as record:
            result = solver(*arguments, **options)
        given = (*arguments, *options.values())
        stamp(result, next(filter(_is_model, given), given[0]), record)
        return result

    return run
