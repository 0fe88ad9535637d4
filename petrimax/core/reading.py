"""The record of how one table was understood, which `check` shows."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Reading:
    """How a table's headings and cells were understood. It keeps no cell, so it stays small.

    ``columns`` gives each heading's key, or None for one of the user's own. ``units`` has the unit
    that a heading states, and ``blanks`` the number of its empty cells. ``skipped`` gives the
    reason for each row that was left out, by its number in the file.
    """

    source: str | None = None
    columns: dict[str, str | None] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    blanks: dict[str, int] = field(default_factory=dict)
    skipped: dict[int, str] = field(default_factory=dict)
    separator: str | None = None
    decimal_mark: str | None = None
    date_order: str | None = None

    def heading(self, key: str) -> str:
        """The heading that was taken for a key, or else the key itself."""
        return next((heading for heading, taken in self.columns.items() if taken == key), key)
