"""The file in which a sweep saves each scenario as it finishes: one line of JSON each."""

from __future__ import annotations

import functools
import hashlib
import inspect
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path

import numpy as np

from petrimax.core.distributions import Distribution
from petrimax.core.errors import InputError, warn
from petrimax.core.model import Model
from petrimax.core.origins import note_file
from petrimax.formats import files
from petrimax.studies.jobs import Outcome
from petrimax.studies.scenarios import Scenario, Study

_HEADER = b'{"petrimax_sweep": 1}\n'
# Keys hold this in place of the running version, so that a sweep resumes after an upgrade. Change
# it only when the figures that were saved can no longer be trusted.
_FIGURES_SINCE = "0.1.0"
# How a key names each of our jobs, or the schedule of each planner. These labels are part of the
# file format: they stay as they are when a function moves, so that saved keys still match.
_LABELS = {
    "analyze": "analysis.analyze",
    "estimate": "analysis.uncertainty",
    "tune": "analysis.tuning.result",
    "delay": "analysis.delays",
    "route": "routing.solve",
    "schedule": "planning.dispatch",
    "just_in_time.schedule": "planning.jit.planner",
    "fleet.schedule": "planning.fleet.planner",
    "plant.schedule": "planning.plant.scheduling",
    "shop.schedule": "planning.shop.planner",
}


class Checkpoint:
    """Outcomes by key. The file only grows, so a stop at any moment costs its last line at most."""

    def __init__(self, path: str | PathLike[str] | None) -> None:
        self.path = None if path is None else Path(path)
        self.saved: dict[str, Outcome] = {}
        if self.path is None:
            return
        files.refuse_read_only(self.path)
        try:
            with self.path.open("a+b") as file:
                note_file(self.path)
                file.seek(0)
                last = file.readline(len(_HEADER))
                if not _HEADER.startswith(last):
                    raise InputError(
                        "This file is not a sweep's checkpoint, so it was left as it is. "
                        "Name a new file.",
                        file=self.path,
                    )
                if last != _HEADER:
                    file.write(_HEADER[len(last) :])
                    return
                for last in file:
                    self._read(last)
                if not last.endswith(b"\n"):
                    file.write(b"\n")
        except OSError as error:
            raise InputError(
                f"The checkpoint cannot be written: {error.strerror}.", file=self.path
            ) from None

    def _read(self, line: bytes) -> None:
        # A line that is damaged, or that a crash cut short, is skipped, so its scenario runs again.
        with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
            entry = json.loads(line)
            status, figures = entry["status"], {**entry["figures"]}
            warnings = entry.get("warnings", [])
            if (
                status in ("ok", "incomplete")
                and all(map(_is_figure, figures.values()))
                and isinstance(warnings, list)
                and all(isinstance(text, str) for text in warnings)
            ):
                self.saved[entry["key"]] = Outcome(
                    status=status, figures=figures, warnings=warnings
                )

    def add(self, outcomes: dict[str, Outcome]) -> None:
        """Append outcomes. If the disk refuses, the sweep goes on without saving."""
        if self.path is None or not outcomes:
            return
        lines = (json.dumps({"key": key, **outcome}) + "\n" for key, outcome in outcomes.items())
        try:
            with self.path.open("a", encoding="ascii", newline="\n") as file:
                file.write("".join(lines))
        except OSError as error:
            warn(f"{self.path}: {error.strerror}. The sweep goes on, but cannot be resumed.")
            self.path = None


def _is_figure(value: object) -> bool:
    return math.isfinite(value) if isinstance(value, int | float) else isinstance(value, str | None)


def keys_of(study: Study, scenarios: Sequence[Scenario]) -> list[str]:
    """For each scenario, a digest of all that its outcome depends on."""
    draws = {name: (_described(d.distribution), d.is_percentage) for name, d in study.draws.items()}
    is_ours = str(getattr(study.job, "__module__", "")).startswith("petrimax.")
    document = _as_released(study.document, bare=is_ours)
    shared = _digest((_FIGURES_SINCE, document, _described(study.job), draws))
    return [
        _digest((shared, [(name, _described(value)) for name, value in s.given.items()], s.seed))
        for s in scenarios
    ]


def _as_released(document: dict[str, object], *, bare: bool = False) -> dict[str, object]:
    """A model's tables as the first release wrote them, if it uses no key that came later.

    A ``bare`` one has none of the user's own cells and no positions, which no solver reads.
    """
    document = document | {"version": 1}
    for key, rows in document.items() if bare else ():
        if isinstance(rows, list) and any(isinstance(r, dict) and "extra" in r for r in rows):
            document[key] = [{k: v for k, v in row.items() if k != "extra"} for row in rows]
    return {key: value for key, value in document.items() if not bare or key != "positions"}


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


def _described(value: object, depth: int = 0) -> object:
    """Something whose text is the same in another process, and changes when ``value`` does."""
    if depth > 4:  # a function may refer to itself
        return None
    if isinstance(value, functools.partial):
        return [_described(part, depth + 1) for part in (value.func, value.args, value.keywords)]
    if inspect.iscode(value):
        constants = [_described(constant, depth + 1) for constant in value.co_consts]
        return value.co_code, value.co_names, constants
    if inspect.isfunction(value):
        if value.__module__.startswith("petrimax."):
            name, home = value.__name__, value.__module__.removeprefix("petrimax.")
            planner = home.removeprefix("planning.").partition(".")[0]
            return f"petrimax.{_LABELS.get(f'{planner}.{name}') or _LABELS.get(name, home)}", name
        used = inspect.getclosurevars(value)
        parts = (value.__code__, value.__defaults__, value.__kwdefaults__)
        outer = [
            (n, _described(v, depth + 1)) for n, v in {**used.globals, **used.nonlocals}.items()
        ]
        return [_described(part, depth + 1) for part in parts], sorted(outer, key=lambda p: p[0])
    if isinstance(value, Distribution):
        return repr(value), value.sample(np.random.default_rng(0), 4).tolist()
    if isinstance(value, Model):
        return _as_released(value.to_tables())
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
