"""The file in which a sweep saves each scenario as it finishes: one line of JSON each."""

from __future__ import annotations

import json
from os import PathLike
from pathlib import Path
from typing import Any

from petrimax.core.errors import InputError, warn

_HEADER = b'{"petrimax_sweep": 1}\n'


class Checkpoint:
    """Outcomes by key. The file only grows, so a stop at any moment costs its last line at most."""

    def __init__(self, path: str | PathLike[str] | None) -> None:
        self.path = None if path is None else Path(path)
        self.saved: dict[str, dict[str, Any]] = {}
        if self.path is None:
            return
        try:
            with self.path.open("a+b") as file:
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
            message = f"The checkpoint cannot be written: {error.strerror}."
            raise InputError(message, file=self.path) from None

    def _read(self, line: bytes) -> None:
        try:
            entry = json.loads(line)
            self.saved[entry["key"]] = {"status": entry["status"], "figures": {**entry["figures"]}}
        except (ValueError, TypeError, KeyError, RecursionError):
            pass  # a line cut short by a crash: its scenario runs again

    def add(self, outcomes: dict[str, dict[str, Any]]) -> None:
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
