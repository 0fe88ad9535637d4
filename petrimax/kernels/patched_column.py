"""A long column with a few entries changed, which costs nothing for the entries that are not."""

from __future__ import annotations

from typing import Any

import numpy as np


class PatchedColumn:
    """A column that reads as `base` except at `edits`. Neither is ever written to.

    >>> column = PatchedColumn(np.array([5, 2, 3]), {1: 7})
    >>> column[np.array([1, 2])], column.copy()
    (array([7, 3]), array([5, 7, 3]))
    """

    def __init__(self, base: np.ndarray, edits: dict[int, Any]) -> None:
        self.base, self.edits = base, edits

    def __len__(self) -> int:
        return len(self.base)

    def __getitem__(self, at: Any) -> Any:
        """The value at a position, or the values at an array of them. None may be negative."""
        if not isinstance(at, np.ndarray):
            return self.edits.get(at, self.base[at])
        found = self.base[at]
        for position, value in self.edits.items():
            found[at == position] = value
        return found

    def copy(self) -> np.ndarray:
        """The whole column, as a new array."""
        column = self.base.copy()
        column[list(self.edits)] = list(self.edits.values())
        return column


def whole(column: np.ndarray | PatchedColumn) -> np.ndarray:
    """A column as an array, which is itself if it already is one."""
    return column.copy() if isinstance(column, PatchedColumn) else column


def differences(
    old: np.ndarray | PatchedColumn, new: np.ndarray | PatchedColumn, most: int
) -> list[int] | None:
    """Where two columns that nobody writes to differ, or None if that may be over `most` places."""
    old, new = (c if isinstance(c, PatchedColumn) else PatchedColumn(c, {}) for c in (old, new))
    suspects = {position for position, _ in old.edits.items() ^ new.edits.items()}
    if not np.may_share_memory(old.base, new.base):
        apart = np.flatnonzero(old.base != new.base)
        if len(apart) > most + len(suspects):
            return None
        suspects.update(apart.tolist())
    found = [position for position in suspects if old[position] != new[position]]
    return found if len(found) <= most else None
