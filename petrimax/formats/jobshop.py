"""The standard files of job shops (``jsp``) and flexible job shops (``fjsp``).

Both start with the numbers of jobs and machines, and then have a line for each job. In ``jsp`` it
lists a machine and a time for each operation. In ``fjsp`` it gives the number of operations, and
for each of them the number of choices followed by that many machines and times.

A ``jsp`` file may also be laid out as in the OR-Library, with named instances between lines of
text, or as Taillard's, with a block of times and then one of machines.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, quote, warn
from petrimax.formats.files import read_text
from petrimax.planning.shop.checks import MOST_OPERATIONS
from petrimax.planning.shop.model import Shop

MOST_BYTES = 50_000_000  # ample for the largest shop that a model can hold

_INSTANCE = re.compile(r"\s*instance\s+(\S+)\s*", re.IGNORECASE)
_TIMES_LABEL = re.compile(r"^ *(processing )?times[ :]*$", re.IGNORECASE | re.MULTILINE)
_END_MARK = ["-1", "-1"]

Lines = list[tuple[int, list[str]]]
"""The words of each line that has some, with its number."""
Job = list[dict[int, Fraction]]


class _Numbers:
    """The numbers of a file, one by one, with the line that each is on."""

    def __init__(self, lines: Lines) -> None:
        self.line = 0
        self._lines = iter(lines)
        self._coming = next(self._lines, None)
        self.rest: list[str] = []

    def has_more(self) -> bool:
        return self._coming is not None

    def next_line(self) -> bool:
        self.line, words = self._coming or (self.line, [])
        self._coming = next(self._lines, None)
        self.rest = words[::-1]
        return bool(words)

    def take(self, what: str) -> str:
        if not self.rest:
            cut = "The line is cut short" if self.has_more() else "The file is cut short"
            raise InputError(f"{cut}: {what} is missing. Get the whole file, or check --format.")
        return self.rest.pop()

    def count(self, what: str, least: int = 1) -> int:
        word = self.take(what)
        if not (word.isascii() and word.isdigit() and len(word) < 10 and int(word) >= least):
            raise InputError(f"{quote(word)} is not {what}. Write a whole number, {least} or more.")
        return int(word)

    def choice(self, what: str) -> tuple[int, Fraction]:
        machine = self.count(f"a machine for {what}", least=0)
        return machine, values.exact(self.take(f"the time of {what}"), least=0)


def _lines(text: str) -> Lines:
    lines = ((n, line.partition("#")[0].split()) for n, line in enumerate(text.split("\n"), 1))
    return [(n, words) for n, words in lines if words]


def _is_text(words: list[str]) -> bool:
    return words[0][0].isalpha() or words[0].startswith("+++")


def _first_instance(lines: Lines, path: Path) -> Lines:
    """The lines of numbers of the first shop, without the names and remarks around them."""
    named = {
        i: match[1]
        for i, (_, words) in enumerate(lines)
        if len(words) == 2 and (match := _INSTANCE.fullmatch(" ".join(words)))
    }
    headed = [i for i, (_, w) in enumerate(lines) if " ".join(w[:3]).casefold() == "nb of jobs,"]
    starts = list(named) or headed
    if len(starts) > 1:
        names = [quote(name) for name in named.values()]
        warn(
            f"{path} holds {len(starts)} shops{f' ({values.listing(names)})' * bool(names)}, and "
            "only the first was read. To schedule another, copy it to a file of its own."
        )
    if not starts:
        # A title may stand above the sizes, and Taillard's blocks may have labels.
        first = next((i for i, (_, words) in enumerate(lines) if not _is_text(words)), 0)
        labels = (["times"], ["machines"])
        return [(n, w) for n, w in lines[first:] if [w[0].casefold(), *w[1:]] not in labels]
    own = lines[starts[0] : starts[1] if len(starts) > 1 else None]
    size = next((i for i, (_, w) in enumerate(own) if all(map(str.isdecimal, w))), len(own))
    return [(n, words) for n, words in own[size:] if not _is_text(words)]


def _in_pairs(lines: Lines) -> Lines:
    """Taillard's two blocks as a line of pairs for each job. Other lines stay as they are."""
    half = len(lines) // 2
    if len(lines) < 3 or len(lines) % 2 == 0 or lines[0][1][0] != str(half):
        return lines
    times, machines = lines[1 : half + 1], lines[half + 1 :]
    if any([str(len(words))] != lines[0][1][1:2] for _, words in lines[1:]):
        return lines
    paired = [
        (n, [word for pair in zip(where, how_long, strict=True) for word in pair])
        for (n, how_long), (_, where) in zip(times, machines, strict=True)
    ]
    is_whole = all(len(set(words)) == len(words) for _, words in machines)
    return [lines[0], *paired] if is_whole else lines


def read_jsp(path: Path) -> Shop:
    """A job shop, in which each operation has one machine."""
    text = read_text(path, MOST_BYTES)
    listed = _first_instance(_lines(text), path)
    lines = _in_pairs(listed)
    if lines is listed and (label := _TIMES_LABEL.search(text)):
        raise InputError(
            "After this label come a row of times for each job, and then as many rows of machines. "
            "Some are missing or cut short. Get the whole file of a job shop.",
            where=f"line {text.count(chr(10), 0, label.start()) + 1}",
        )
    has_end_marks = len(lines) > 1 and lines[1][1][-2:] == _END_MARK
    is_last_line_whole = bool(lines) and lines[-1][0] <= text.count("\n")

    def job(numbers: _Numbers, index: int, machines: int) -> Job:
        steps: Job = []
        # A job may skip a machine or come back to one, so lines differ in length.
        while numbers.rest and (numbers.rest != _END_MARK or not steps):
            steps.append(dict([numbers.choice(f"operation {len(steps)} of job {index}")]))
        is_marked = bool(numbers.rest)
        if not is_marked and not numbers.has_more() and (len(steps) < machines or has_end_marks):
            if not is_last_line_whole:
                numbers.take(f"a machine for operation {len(steps)} of job {index}")
            if len(steps) < machines:
                warn(
                    f"{path}: the last job has {values.plural(len(steps), 'operation')} for "
                    f"{machines} machines. If it should have more, the file is cut short."
                )
        return steps

    return _read(path, lines, job, first_machine=0)


def read_fjsp(path: Path) -> Shop:
    """A flexible job shop, in which an operation has a choice of machines."""

    def job(numbers: _Numbers, index: int, machines: int) -> Job:
        steps: Job = []
        for step in range(numbers.count(f"the number of operations of job {index}")):
            what = f"operation {step} of job {index}"
            if not numbers.rest and numbers.has_more():  # some files wrap a job over lines
                numbers.next_line()
            size = numbers.count(f"the number of machines for {what}", least=0)
            if size == 0:
                raise InputError(f"No machine can do {what}. Give it at least one.")
            choices = [numbers.choice(what) for _ in range(size)]
            steps.append({})
            for machine, time in choices:
                if steps[-1].setdefault(machine, time) != time:
                    raise InputError(f"Machine {machine} has two times for {what}. Keep one.")
        if numbers.rest:
            raise InputError(
                f"Job {index} has more numbers than its {values.plural(len(steps), 'operation')} "
                "take. Check the line, or try --format jsp."
            )
        return steps

    return _read(path, _lines(read_text(path, MOST_BYTES)), job, first_machine=1)


def _read(
    path: Path, lines: Lines, read_job: Callable[[_Numbers, int, int], Job], first_machine: int
) -> Shop:
    numbers = _Numbers(lines)
    try:
        numbers.next_line()
        count, machines = (
            numbers.count("the number of jobs"),
            numbers.count("the number of machines"),
        )
        if max(count, machines) > MOST_OPERATIONS:
            raise InputError(f"A shop has at most {MOST_OPERATIONS:,} jobs and as many machines.")
        shop, used = Shop(name=path.stem.strip() or None), dict[int, int]()
        for index in range(count):
            if not numbers.next_line():
                raise InputError(
                    f"The file is cut short after {index} of its {count} jobs. Get the whole file."
                )
            shop.add_job(index)
            for step, on in enumerate(read_job(numbers, index, machines)):
                shop.add_operation(step, index, on, after=[step - 1] if step else [])
                for machine in on:
                    used.setdefault(machine, numbers.line)
        if numbers.next_line():
            raise InputError(f"There is more after the last of {count} jobs. Check the first line.")
        # Files differ in whether they count machines from 0 or from 1.
        first = 0 if 0 in used else 1 if machines in used else first_machine
        for machine, numbers.line in used.items():
            if machine >= first + machines:
                raise InputError(
                    f"There is no machine {machine}: they run from {first} to "
                    f"{first + machines - 1}. Check the first line, and --format."
                )
    except InputError as error:
        error.key = None
        raise error.locate(path, f"line {numbers.line}" if numbers.line else None) from None
    for machine in range(first, first + machines):
        shop.add_resource(machine)
    return shop
