"""The standard files of job shops (``jsp``) and flexible job shops (``fjsp``).

Both start with the numbers of jobs and machines, and then have a line for each job. In ``jsp`` it
lists a machine and a time for each operation. In ``fjsp`` it gives the number of operations, and
for each of them the number of choices followed by that many machines and times.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.formats.files import read_text
from petrimax.planning.shop.model import MOST_OPERATIONS, Shop

MOST_BYTES = 50_000_000  # ample for the largest shop that a model can hold

Job = list[dict[int, Fraction]]


class _Numbers:
    """The numbers of a file, one by one, with the line that each is on."""

    def __init__(self, text: str) -> None:
        self.line = 0
        lines = ((n, line.partition("#")[0].split()) for n, line in enumerate(text.split("\n"), 1))
        self._lines: Iterator[tuple[int, list[str]]] = ((n, words) for n, words in lines if words)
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


def read_jsp(path: Path) -> Shop:
    """A job shop, in which every job has one operation for each machine."""

    def job(numbers: _Numbers, index: int, machines: int) -> Job:
        steps: Job = []
        # Lines longer than usual are jobs that come back to a machine.
        while numbers.rest or len(steps) < machines:
            steps.append(dict([numbers.choice(f"operation {len(steps)} of job {index}")]))
        return steps

    return _read(path, job, first_machine=0)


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

    return _read(path, job, first_machine=1)


def _read(path: Path, read_job: Callable[[_Numbers, int, int], Job], first_machine: int) -> Shop:
    numbers = _Numbers(read_text(path, MOST_BYTES))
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
