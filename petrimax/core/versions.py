"""Keep the meaning of a file that states an earlier version: later keys stay unread in it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from petrimax.core import values
from petrimax.core.errors import quote, warn
from petrimax.core.schema import FORMAT_VERSION, Column, Rows, Section

MOVE_ON = f"write version = {FORMAT_VERSION} in the model"
_COMMON_SINCE = {"columns": 2, "timezone": 2}


def stated_version(document: Mapping[str, object]) -> int | None:
    """The version of the format that a document states, or None if it is unmarked."""
    stated = document.get("version")
    return None if stated is None else values.count(stated, "version", least=1)


def reads(version: int | None, since: int) -> bool:
    """Whether a file that states ``version`` has what came with the version ``since``."""
    return version is None or since <= version


class NewKeys:
    """Takes from one document the keys that are later than its version, and says so."""

    def __init__(self, document: Mapping[str, object]) -> None:
        self.version = stated_version(document)
        self._unread: list[str] = []

    def of_document(
        self, document: Mapping[str, object], settings: Sequence[Column], tables: Sequence[Section]
    ) -> Mapping[str, object]:
        """The document without its later settings and tables."""
        since = (
            _COMMON_SINCE | {c.key: c.since for c in settings} | {t.key: t.since for t in tables}
        )
        later = [key for key in document if not reads(self.version, since.get(key, 1))]
        self._unread += map(quote, later)
        return {key: value for key, value in document.items() if key not in later}

    def of_table(self, section: Section, rows: Rows) -> Rows:
        """The table with its later columns among the user's own."""
        later = [c.key for c in section.columns if not reads(self.version, c.since)]
        moved = {key: rows.columns[key] for key in later if key in rows.columns}
        self._unread += [f"{quote(key)} in {section.key}" for key in moved]
        kept = {key: cells for key, cells in rows.columns.items() if key not in moved}
        return replace(rows, columns=kept, extra=rows.extra | moved)

    def report(self) -> None:
        """Warn once of all that stayed unread."""
        if self._unread:
            warn(
                f"The model states version = {self.version}, so these newer keys are not read: "
                f"{values.listing(self._unread, 20)}. To have them read, {MOVE_ON}."
            )
