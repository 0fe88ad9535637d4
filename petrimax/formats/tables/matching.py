"""Give a sheet's columns their keys, and stop where leaving one out could change the answer."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field

from petrimax.core import values
from petrimax.core.cells import Cells
from petrimax.core.errors import InputError, nearest, quote, warn
from petrimax.core.schema import EXTRA, Column, ColumnType
from petrimax.core.versions import MOVE_ON, reads
from petrimax.formats.tables import cells, headings, hours, words
from petrimax.formats.tables.draft import Rules
from petrimax.formats.tables.guesses import Doubt, doubt, may_be_other
from petrimax.formats.tables.headings import Meaning, fold
from petrimax.formats.tables.sheet import Sheet
from petrimax.formats.tables.units import Unit

LIKELY_MISSPELT = 0.78
"""The likeness, from 0 to 1, that takes "tokns" for "tokens" but not "time" for "max_time"."""
OWN_PREFIX = f"{EXTRA}: "
"""What a heading starts with to say that the column is the user's own."""
_NUMBERS = ("number", "count", "duration")
_VAGUE = ("date", "day", "datum", "fecha", "takt", "taktzeit")  # these yield to a closer heading

Admits = Callable[[Column, Sequence[object]], bool]
"""Whether the rest of the model lets a column with these cells have this key."""


@dataclass
class Matching:
    """The matching of one sheet's headings. ``taken`` gives each column its position.

    ``clocks`` has the position of the hours, where a date and its hour are in two columns, and
    ``joined`` the key of each further column that is part of another.
    ``own`` holds the columns that have no key, and ``unknown`` those of them that nobody chose.
    """

    sheet: Sheet
    table: str
    columns: Sequence[Column]
    rules: Rules
    source: str
    admits: Admits = lambda column, cells: True
    taken: dict[Column, int] = field(default_factory=dict)
    units: dict[str, Unit] = field(default_factory=dict)
    clocks: dict[str, int] = field(default_factory=dict)
    joined: dict[int, str] = field(default_factory=dict)
    own: list[int] = field(default_factory=list)
    unknown: list[int] = field(default_factory=list)

    def settle(self, others: ColumnType | None = None) -> None:
        """Match the headings. With the type of the ``others``, each of those is its own key."""
        pairs = self._hours() if others is None and self.rules.corrects else {}
        spread = self._working_hours() if others is None else []
        self._by_name(others, {*pairs, *spread})
        if others is None:
            self._by_words()
            self._join_hours(pairs)
        self._refuse_misspelt()
        self._refuse_missing()
        self._refuse_stray_cells()
        self._ask()
        self.own = sorted(self.own + self.unknown)

    @property
    def _chosen(self) -> dict[str, str]:
        return {fold(h): key for h, key in self.rules.columns.get(self.table, {}).items()}

    def _hours(self) -> dict[int, int]:
        """The columns of hours that the model gives no key, each with the position of its days."""
        found = hours.beside_days(self.sheet, self.table, self.columns)
        return {
            p: day for p, day in found.items() if fold(self.sheet.header[p]) not in self._chosen
        }

    def _working_hours(self) -> list[int]:
        """Make one column of those that give working time together. Returns their positions."""
        if all(column.type != "windows" for column in self.columns):
            return []
        from petrimax.formats.tables import working_hours  # only now, for a fast start

        sheet, known = self.sheet, headings.spellings(self.columns)
        keyed = {*self._chosen, *known} - {"open"}  # "Open" may be the start, beside "Close"
        free = [position for position, h in enumerate(sheet.header) if fold(h) not in keyed]
        spread = working_hours.find(sheet, self.columns, free)
        others = (h for p, h in enumerate(sheet.header) if spread and p not in spread.positions)
        if not spread or spread.column.key in (self._chosen.get(fold(h), fold(h)) for h in others):
            return []
        said = values.listing([quote(sheet.header[position]) for position in spread.positions])
        if not self.rules.corrects:
            warn(f"{self.source}: to have {said} read as {spread.column.key}, {MOVE_ON}.")
            return []
        if spread.fault:
            raise spread.fault
        if spread.remark or not self.rules.is_strict:
            warn(f"{self.source}: {said} are read together as {spread.column.key}.{spread.remark}")
        first, *rest = spread.positions
        self.taken[spread.column], sheet.columns[first] = first, Cells(spread.cells)
        self.joined = dict.fromkeys(rest, spread.column.key)
        return spread.positions

    def _join_hours(self, pairs: dict[int, int]) -> None:
        """Give days their hours, and bare hours their days."""
        moments = {p: column for column, p in self.taken.items() if column.type == "instant"}
        joined = {moments[day]: hour for hour, day in pairs.items() if day in moments}
        self.unknown += [hour for hour, day in pairs.items() if day not in moments]
        for position, column in sorted(moments.items())[:1] if self.rules.corrects else ():
            if (day := hours.days_for(self.sheet, position, self.unknown)) is not None:
                self.unknown.remove(day)
                self.taken[column], joined[column] = day, position
        for column, hour in joined.items():
            self.clocks[column.key] = hour
            if not self.rules.is_strict:
                both = (quote(self.sheet.header[p]) for p in (self.taken[column], hour))
                warn(f"{self.source}: {' and '.join(both)} are read together as {column.key}.")

    def _by_name(self, others: ColumnType | None, passed: Container[int]) -> None:
        known, chosen = headings.spellings(self.columns), self._chosen
        for position, heading in enumerate(self.sheet.header):
            if position in passed:
                continue
            key = chosen.get(fold(heading))
            column = known.get(key or fold(heading)) or (
                Column(heading, others) if others and heading else None
            )
            if key == EXTRA or (not others and heading.casefold().startswith(OWN_PREFIX)):
                self.own.append(position)
            elif column is None or (key is None and column.since > 1 and not self.rules.is_strict):
                if any(cell != "" for cell in self.sheet.columns[position].values):
                    self.unknown.append(position)
            elif column in self.taken:
                first = self.sheet.header[self.taken[column]]
                if fold(first) == fold(heading):
                    raise InputError(
                        f"Two columns are headed {quote(heading)}. Remove or rename one."
                    )
                raise self._rivals(column, self.taken[column], position)
            else:
                self.taken[column] = position
                if key and key != fold(heading):
                    self.units[column.key] = headings.stated_unit(heading, self.table, column)
        present = set(map(fold, self.sheet.header))
        for heading in self.rules.columns.get(self.table, {}):
            if fold(heading) not in present:
                warn(
                    f"{self.source}: 'columns' names the heading {quote(heading)}, but it has none."
                )

    def _meanings(self, position: int) -> list[Meaning]:
        """The absent columns that a heading may stand for, and whose cells it could hold."""
        heading, below = self.sheet.header[position], self.sheet.columns[position]
        return [
            meaning
            for meaning in headings.meanings(heading, self.table, tuple(self.columns))
            if self._lacks(meaning.column)
            and cells.fits(below, meaning.column)
            and self.admits(meaning.column, below)
        ]

    def _lacks(self, column: Column) -> bool:
        """Whether neither this column nor a full one that says the same has been found."""
        twins = {key for pair in words.EITHER if column.key in pair for key in pair}
        if self.table == "operations":
            twins -= {"time", "rate"}  # an operation's rate is one of flow, and gives no time
        return column not in self.taken and not any(
            other.key in twins and (other.type == "names" or "" not in self.sheet.columns[position])
            for other, position in self.taken.items()
        )

    def _by_words(self) -> None:
        """Take the headings that the trade uses, and say so unless the file asked for that."""
        # Beside "Time (max)", the "min" of "Time (min)" may be a minimum.
        ranged = any(re.search(r"(?i)\Wmax\W*$", heading) for heading in self.sheet.header)
        offers: dict[Column, list[tuple[Meaning, int]]] = {}
        for position in self.unknown:
            sure = [m for m in self._meanings(position) if m.is_sure]
            if sure and self._may_be_other(position):
                continue
            # "Handling" may be a time or a cost, unless its unit or its cells tell.
            is_open = len({m.column for m in sure if m.column.type in _NUMBERS}) > 1
            if sure and not is_open and not (ranged and sure[0].unit.text.casefold() == "min"):
                offers.setdefault(sure[0].column, []).append((sure[0], position))
        second = {pair[1] for pair in words.EITHER}
        found = {}
        for column in sorted(
            offers, key=lambda column: (column.key in second, column.key != "time")
        ):
            if not self._lacks(column):
                continue
            if self.rules.corrects:
                found[column] = self._take(column, sorted(offers[column], key=lambda o: o[0].rank))
            else:
                found[column] = offers[column][0][1]
        said = [
            quote(heading) if fold(heading) == column.key else f"{quote(heading)} as {column.key}"
            for column, position in sorted(found.items(), key=lambda item: item[1])
            if (heading := self.sheet.header[position])
        ]
        if said and not self.rules.corrects:
            advice = f"To have {values.listing(said, 20)} read, {MOVE_ON}."
            is_untimed = self.table == "machines" and "time" in (column.key for column in found)
            if is_untimed or any(column.required for column in found):
                raise InputError(
                    f"The model states version = 1, which needs other headings. {advice}"
                )
            warn(
                f"{self.source}: the model states version = 1, so newer headings are not "
                f"read. {advice}"
            )
        elif said and not self.rules.is_strict:
            quiet = f" To read them without this note, {MOVE_ON}." if self.rules.home else ""
            warn(f"{self.source}: these columns are read: {values.listing(said, 20)}.{quiet}")

    def _may_be_other(self, position: int) -> bool:
        sheet = self.sheet
        return may_be_other(
            sheet.header[position], sheet.columns[position], self.table, sheet.header
        )

    def _take(self, column: Column, offers: list[tuple[Meaning, int]]) -> int:
        """Give a column the best of the headings that stand for it."""
        looks = [self._looks(position) for _, position in offers]
        if column.type == "instant" and sorted(map(sorted, looks)) == [["clock"], ["date"]]:
            self.clocks[column.key] = offers.pop(looks.index({"clock"}))[1]
            self.unknown.remove(self.clocks[column.key])
        elif column.key == "name":
            offers.sort(key=lambda offer: not self._is_unique(offer[1]))
        elif column.key not in ("vessel", "job"):  # for these, the first of the words is the best
            names = {p: fold(self.sheet.header[p]).split("_")[0] for _, p in offers}
            if not set(names.values()) <= set(_VAGUE):
                offers = [offer for offer in offers if names[offer[1]] not in _VAGUE]
            first = list(self.sheet.columns[offers[0][1]]) if offers[1:] else []
            for _, position in offers[1:]:
                if list(self.sheet.columns[position]) != first:
                    raise self._rivals(column, offers[0][1], position)
        meaning, position = offers[0]
        self.taken[column], self.units[column.key] = position, meaning.unit
        self.unknown.remove(position)
        return position

    def _looks(self, position: int) -> set[cells.Look]:
        return set(map(cells.look, cells.sample(self.sheet.columns[position])))

    def _is_unique(self, position: int) -> bool:
        names = [str(cell) for cell in self.sheet.columns[position] if cell != ""]
        return len(set(names)) == len(names)

    def _rivals(self, column: Column, first: int, second: int) -> InputError:
        one, other = (self.sheet.header[position] for position in (first, second))
        return InputError(
            f"Both {quote(one)} and {quote(other)}{self._place} could be '{column.key}'. To take "
            f"{quote(one)}, {self._cure({one: column.key, other: EXTRA})}"
        )

    @property
    def _place(self) -> str:
        return f" of {self.sheet.title}" if self.sheet.title else ""

    @property
    def _absent(self) -> list[Column]:
        known = (column for column in self.columns if reads(self.rules.version, column.since))
        return [column for column in known if column not in self.taken]

    def _cure(self, choices: dict[str, str]) -> str:
        """The end of a sentence that tells how to give some headings their keys."""
        if self.rules.home is None or not self.rules.corrects:
            renamed = (OWN_PREFIX + h if key == EXTRA else key for h, key in choices.items())
            return f"write {values.listing(list(map(quote, renamed)))} in the header."
        tables = {**self.rules.columns}
        tables[self.table] = {**tables.get(self.table, {}), **choices}
        if self.rules.home == "workbook":
            pairs = "; ".join(f"{heading}={key}" for heading, key in choices.items())
            return f"add this row to the sheet 'model':\n  columns.{self.table} | {pairs}"
        if self.rules.home == "python":
            return f'add this key to the tables:\n  "columns": {_text(tables)}'
        parts = (
            f"{table} = {{ {', '.join(f'{_text(h)} = {_text(k)}' for h, k in keys.items())} }}"
            for table, keys in tables.items()
        )
        verb = "put this in place of the model's 'columns'"
        verb = verb if self.rules.columns else "add this line at the top of the model"
        return f"{verb}:\n  columns = {{ {', '.join(parts)} }}"

    def _refuse_misspelt(self) -> None:
        # A later key is no reason to refuse a file that was read before the key existed.
        keys = [c.key for c in self._absent if c.since == 1 or self.rules.is_strict]
        for position in self.unknown:
            heading = self.sheet.header[position]
            match = nearest(fold(re.sub(r"\s*[(\[].*", "", heading)), keys, LIKELY_MISSPELT)
            column = next((column for column in self.columns if column.key == match), None)
            if column is None or not cells.fits(self.sheet.columns[position], column):
                continue  # as "Country" is no count
            if self.rules.corrects and fold(heading) in words.listed(words.OWN):
                continue
            if self._lacks(column) or not self.rules.corrects:
                unit = headings.splits(heading)[-1][1]
                why = f" It cannot be in {quote(unit.text)}, so convert it first."
                raise InputError(
                    f"Unknown column {quote(heading)}{self._place}. Did you mean '{match}'?"
                    + why * (not headings.suits(self.table, column, unit))
                    + f" If so, {self._cure({heading: column.key})}"
                )

    def _refuse_missing(self) -> None:
        missing = [column for column in self._absent if column.required]
        if not missing:
            return
        guesses: dict[str, str] = {}
        for column in missing:
            free = [p for p in self.unknown if self.sheet.header[p] not in (*guesses, "")]
            likely = [p for p in free if self._doubt(p, column)] or [
                position
                for position in free
                if cells.fits(self.sheet.columns[position], column)
                and (column.type != "name" or self._looks(position) == {"text"})
            ]
            guesses |= {self.sheet.header[position]: column.key for position in likely[:1]}
        found = values.listing([quote(h) for h in self.sheet.header if h]) or "nothing"
        guessed = values.listing([f"{quote(heading)} is {key}" for heading, key in guesses.items()])
        raise InputError(
            f"The header{self._place} needs {values.listing([quote(c.key) for c in missing])}, but "
            f"has {found}. The columns are: {', '.join(column.key for column in self.columns)}."
            + (f" If {guessed}, {self._cure(guesses)}" if guesses else "")
        )

    def _refuse_stray_cells(self) -> None:
        last = max((i for i, heading in enumerate(self.sheet.header) if heading), default=-1)
        if beyond := [position for position in self.unknown if position > last]:
            stray = self.sheet.columns[beyond[0]]
            raise InputError(
                "This row has more cells than the header has names. Put quotes around a cell that "
                "holds the separator, or give the column a heading.",
                where=self.sheet.where(next(i for i, cell in enumerate(stray) if cell != "")),
            )

    def _doubt(self, position: int, column: Column) -> Doubt:
        """How likely an unknown column is a missing one."""
        heading, below = self.sheet.header[position], self.sheet.columns[position]
        looks = self._looks(position)
        if not looks or not cells.fits(below, column) or not self.admits(column, below):
            return Doubt.NONE
        if column.default is not None and {*map(str, below.values)} <= {"", str(column.default)}:
            return Doubt.NONE  # reading it would change nothing
        present = [c for c in self.columns if c.type != "name" and not self._lacks(c)]
        found = doubt(heading, looks, self.table, column, present)
        return min(found, Doubt.BY_WORD) if self._may_be_other(position) else found

    def _ask(self) -> None:
        """Stop at a column that could be a missing one, or warn if the file may be as meant."""
        if not self.rules.corrects:
            return
        lacking = [column for column in self._absent if self._lacks(column)]
        lacking.sort(key=lambda column: column.key != "due")
        for position in self.unknown:
            heading = self.sheet.header[position]
            doubts = {column.key: self._doubt(position, column) for column in lacking if heading}
            if not any(doubts.values()):
                self._warn_of_misfit(position, lacking)
                continue
            key = max(doubts, key=doubts.__getitem__)
            own = f"use '{EXTRA}' in place of '{key}' below"
            own = own if self.rules.home else f"head it {quote(OWN_PREFIX + heading)}"
            advice = (
                f"There is no column '{key}', and {quote(heading)} could be it. If it is only for "
                f"your records, {own}. If it is '{key}', {self._cure({heading: key})}"
            )
            if self.rules.is_strict or doubts[key] is Doubt.LIKELY:
                raise InputError(advice, where=self.sheet.title or None)
            warn(f"{self.source}: {quote(heading)} is not read. {advice}")

    def _warn_of_misfit(self, position: int, lacking: Sequence[Column]) -> None:
        """Warn of a column with the heading of a missing one, but cells that it cannot have."""
        heading, below = self.sheet.header[position], self.sheet.columns[position]
        for meaning in headings.meanings(heading, self.table, tuple(self.columns))[:1]:
            column = meaning.column
            is_meant = meaning.is_sure and column in lacking and "name" not in column.type
            if is_meant and not cells.fits(below, column):
                warn(
                    f"{self.source}: {quote(heading)} is not read as '{column.key}', which cannot "
                    f"be {quote(cells.sample(below)[0])}. If it is meant to be, head it "
                    f"'{column.key}' to be told how to write its cells."
                )


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
