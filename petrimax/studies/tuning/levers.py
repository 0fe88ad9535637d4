"""A lever is a change to a model's tables, and an adviser lists those of one kind of model."""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from petrimax.core import values
from petrimax.core.amounts import from_to
from petrimax.core.errors import InputError, quote, unreported
from petrimax.core.model import Model, sections_of, settings_of
from petrimax.studies.jobs import solve_main
from petrimax.studies.parameters import Parameter

Document: TypeAlias = dict[str, Any]
Steps: TypeAlias = int | Fraction
Purchase: TypeAlias = tuple[tuple[int, Steps], ...]
"""Levers by their position, each with its number of steps. The empty one changes nothing."""

CURES = (1, 2, 4, 8, 16, 32)
"""The steps to try where a lever must make a plan possible, however much that takes."""

_NOISE = 1e-9  # relative; two sums of the same floats differ by less


@dataclass(frozen=True)
class Lever:
    """One way to change a model, in steps.

    ``edit`` makes the change of a given amount in a shallow copy of the tables, and ``words``
    says it. Alone, the lever is tried with each number of steps in ``tries`` until one helps.
    Levers with more ``promise`` are tried first. No answer depends on it, unless time runs out.
    With no price, it is then cut back to the fewest of its ``grain`` that gain as much.
    """

    what: str
    edit: Callable[[Document, Fraction], None]
    words: Callable[[Fraction], str]
    step: Fraction = Fraction(1)
    tries: tuple[int, ...] = (1,)
    promise: float = 0.0
    cost: float = 1.0
    most: int = 1
    grain: Fraction | None = None
    """By default it is the last digit of the step."""


class Score(NamedTuple):
    """How good a plan is. Less is better, and the work that it leaves out counts first."""

    left_out: float
    value: float
    bound: float = -math.inf
    """No plan is better."""
    margin: float | None = None
    """For a simulated change, half the width of the interval of its gain."""

    def beats(self, other: Score) -> bool:
        if self.left_out != other.left_out:
            return self.left_out < other.left_out
        return below(self.value, other.value)


NO_PLAN = Score(math.inf, math.inf)


def below(value: float, other: float) -> bool:
    """Whether ``value`` is less than ``other`` by more than rounding."""
    return value < other and not math.isclose(value, other, rel_tol=_NOISE)


class Measure(NamedTuple):
    """What is improved, in words. With a ``sign`` of -1 more is better, and scores negate it."""

    name: str
    show: Callable[[float], str]
    is_time: bool = False
    sign: int = 1
    missing: str = "task"
    """What a score's ``left_out`` counts."""


@dataclass(frozen=True)
class Adviser:
    """What `tune` needs to know of one kind of model. The results are that kind's own."""

    levers: Callable[[Any, Document, Any], Iterable[Lever]]
    """The levers of a model, given its tables and its present plan, or None for no plan."""
    score: Callable[[Any, Any], Score]
    """The score of a model's result."""
    measure: Callable[[Any, Mapping[str, object]], Measure]
    """What is improved, given the model and the solver's options."""
    resume: Callable[..., Any]
    """Solves a changed model from the present plan: ``resume(plan, model, **options)``."""
    solve: Callable[..., Any] = solve_main
    """Solves a model from scratch: ``solve(model, **options)``."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """Options of the solver that hold unless the user gives them."""


def changed(model: Model, document: Document, levers: Sequence[Lever], bought: Purchase) -> Model:
    """A new model with the changes made. Its ``levers`` lose the steps that were bought."""
    document = dict(document)
    for position, steps in bought:
        levers[position].edit(document, levers[position].step * steps)
    if "levers" in document:
        used = {levers[position].what: steps for position, steps in bought}
        document["levers"] = [
            {**row, "most": max(0, row.get("most", 1) - used.get(row["what"], 0))}
            for row in document["levers"]
        ]
    with unreported():
        return model.from_tables(document)


def parameter_at(
    model: Model, name: str, table: str | None, key: str, rows: Iterable[int] = (0,)
) -> Parameter:
    """The column ``key`` in some rows of a table, or with no table the model's setting."""
    section = next((s for s in sections_of(model) if s.key == table), None)
    columns = settings_of(model) if section is None else section.columns
    column = next(column for column in columns if column.key == key)
    return Parameter(key if table is None else f"{name}.{key}", column, table, tuple(rows))


def present_values(model: Model, document: Document, at: Parameter) -> list[Fraction]:
    """The number in each of a parameter's rows."""
    found = []
    for row in at.rows:
        holder = document if at.table is None else document[at.table][row]
        value: Any = holder.get(at.column.key, at.column.default)
        if at.entry is not None:
            value = (value or {}).get(at.entry)
        if isinstance(value, bool):  # one recycled batch is saved as true
            value = int(value)
        if value is not None and at.column.type == "instant" and not values.is_numeric(value):
            # A date may be in a site's own zone, which the model's record has allowed for.
            records: Any = [model] if at.table is None else getattr(model, at.table)
            records = list(records.values()) if isinstance(records, Mapping) else records
            value = getattr(records[row], at.column.attribute)
        if not values.is_numeric(value):
            has = "has no value" if value is None else f"is {quote(value)}, which is not a number"
            raise InputError(f"{quote(at.name)} {has}, so no step can be added to it.")
        found.append(values.exact(value))
    return found


def add_to(model: Model, at: Parameter, document: Document, amount: Fraction) -> None:
    """Add an amount to each of a parameter's values."""
    new = [values.stored(old + amount) for old in present_values(model, document, at)]
    at.assign(document, new, model.clock)


def shift(
    model: Model,
    document: Document,
    at: Parameter,
    subject: str,
    step: values.Number,
    tries: tuple[int, ...] = (1,),
    promise: float = 0.0,
    grain: Fraction | None = None,
) -> Lever:
    """The lever that adds steps to a value. ``subject`` is how a sentence names that value."""
    words = partial(_shift_words, model, document, at, subject)
    edit = partial(add_to, model, at)
    step = values.exact(step)
    return Lever(at.name, edit, words, step, tries, promise, most=max(tries), grain=grain)


def _shift_words(
    model: Model, document: Document, at: Parameter, subject: str, amount: Fraction
) -> str:
    span, (old, *others) = model.clock.span, set(present_values(model, document, at))
    if at.column.type == "instant" and at.column.key != "cutoff":
        return f"make {subject} {'later' if amount > 0 else 'earlier'} by {span(abs(amount))}"
    if at.column.type in ("duration", "durations", "instant"):
        verb = "lengthen" if amount > 0 else "shorten"
        by = (
            f"by {span(abs(amount))}"
            if others
            else f"from {from_to(old, old + amount, model.unit)}"
        )
        return f"{verb} {subject} {by}"
    show = values.show
    by = f"by {show(abs(amount))}" if others else f"from {show(old)} to {show(old + amount)}"
    return f"{'raise' if amount > 0 else 'lower'} {subject} {by}"


def round_step(amount: values.Number) -> Fraction:
    """A positive amount to two digits, as someone would order it."""
    return Fraction(f"{float(amount):.2g}")


def in_units(model: Model, duration: str, otherwise: Fraction) -> Fraction:
    """A duration such as "1 hour" in the model's unit, or ``otherwise`` if it has none."""
    try:
        return model.clock.duration(duration)
    except InputError:
        return otherwise


def fresh_names(name: str, taken: Container[str], number: Fraction) -> list[str]:
    """Names for copies of a row."""
    free = (text for n in count(2) if (text := f"{name} ({n})") not in taken)
    return [next(free) for _ in range(int(number))]


def more_like(noun: str, name: str, number: Fraction) -> str:
    """The words for adding copies of a row."""
    added = f"another {noun}" if number == 1 else f"{number} more {noun}s"
    return f"add {added} like {name}"
