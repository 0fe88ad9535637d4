"""A line's machines and links, and how their keys are read."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from petrimax.core import distributions, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.distributions import Distribution
from petrimax.core.errors import InputError
from petrimax.core.schema import Column, Section
from petrimax.net.line_failures import read_failures, read_rate

MOST_COUNT = 10**9  # slots, parallel machines or batches; their sums stay within 64 bits

Speed = tuple[object, object]
"""A machine's time and its rate as they were given, of which one is None."""
Failures = tuple[object, object, object]
"""Its mttr, its mtbf and its availability as they were given."""

SECTIONS = (
    Section(
        "machines",
        "add_machine",
        (
            Column("name", "name", required=True),
            Column("time", "duration"),
            Column("buffer", "count"),
            Column("count", "count", default=1),
            Column("rate", "number", since=2),
            Column("mttr", "duration", since=2),
            Column("mtbf", "duration", since=2),
            Column("availability", "number", since=2),
        ),
    ),
    Section(
        "links",
        "add_link",
        (
            Column("from", "name", required=True),
            Column("to", "name", required=True),
            Column("time", "duration", default=0),
            Column("recycle", "count", default=0),
        ),
    ),
)


@dataclass(frozen=True)
class Machine:
    """A machine of a line. To change it, call `FlowLine.set_machine`.

    Attributes
    ----------
    name
        Its name.
    time
        The time that it works on a batch, fixed or random.
    buffer
        The batches that can wait before it, from each machine that feeds it. None is no limit.
    count
        How many equal machines stand side by side and take batches in turn.
    rate
        The batches in one unit of time, if that was given in place of the time.
    mttr
        The mean time that a repair takes.
    mtbf
        The mean working time between failures, as given or as the availability implies.
    availability
        The share mtbf / (mtbf + mttr), if that was given in place of the mtbf.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.example("bakery").machines["oven"].count
    2
    """

    name: str
    time: Fraction | Distribution
    buffer: int | None = None
    count: int = 1
    rate: Fraction | None = None
    mttr: Fraction | None = None
    mtbf: Fraction | None = None
    availability: Fraction | None = None


@dataclass(frozen=True)
class Link:
    """A stream of batches between two parts of a line. To change it, call `FlowLine.set_link`.

    Attributes
    ----------
    source, target
        The machine or input that it leaves, and the machine or output that it reaches.
    time
        The time in transit, fixed or random.
    recycle
        Batch k of ``source`` joins batch k + ``recycle`` of ``target``. True counts as 1.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("saw", time=2)
    >>> line.add_machine("oven", time=5, buffer=1)
    >>> line.add_link("saw", "oven")
    >>> line.links[0].source, line.links[0].target
    ('saw', 'oven')
    """

    source: str
    target: str
    time: Fraction | Distribution = Fraction(0)
    recycle: int = False


def mean(time: Fraction | Distribution) -> Fraction:
    """A fixed time, or the mean of a random one."""
    return values.exact(time.mean) if isinstance(time, Distribution) else time


def read_machine(
    name: str, speed: Speed, buffer: object, count: object, failures: Failures, clock: Clock
) -> Machine:
    """A machine, with each of its keys checked."""
    time, rate = speed
    if time is None and rate is None:
        raise InputError("'time' is missing. Give the machine a time or a rate.")
    if time is not None and rate is not None:
        raise InputError("'time' and 'rate' say the same. Keep one.", key="rate")
    batches = None if rate is None else read_rate(rate, clock)
    unlimited = buffer is None or str(buffer).strip().casefold() in ("inf", "infinity")
    slots = None if unlimited else values.count(buffer, "buffer", most=MOST_COUNT)
    return Machine(
        name,
        read_time(time, clock) if batches is None else 1 / batches,
        slots,
        values.count(count, "count", least=1, most=MOST_COUNT),
        batches,
        *read_failures(name, *failures, clock),
    )


def read_time(time: object, clock: Clock) -> Fraction | Distribution:
    """A fixed or a random time, whose mean is not negative."""
    random = None if values.is_numeric(time) else distributions.parse(time, clock)
    if random is None:
        return clock.duration(time, "time", least=0)
    values.exact(random.mean, "time", least=0)
    return random


def read_recycle(value: object) -> int:
    """A number of batches. None and one stay flags, so that files read as they were written."""
    if not values.is_numeric(value):
        return values.flag(value, "recycle")
    batches = values.count(value, "recycle", most=MOST_COUNT)
    return batches if batches > 1 else bool(batches)
