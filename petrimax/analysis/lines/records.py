"""The records in the analysis of a line."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Bottleneck:
    """What sets the pace of a line.

    Attributes
    ----------
    kind
        "machine" for a single machine, "recycle" for a loop with too few batches in it, or "buffer"
        for buffers that are too small.
    machines
        The machines on the critical circuit.
    buffers
        The machines whose buffers are on it.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.analyze(pm.example("bakery")).bottleneck
    Bottleneck(kind='machine', machines=['oven'], buffers=[])
    """

    kind: Literal["machine", "recycle", "buffer"]
    machines: list[str]
    buffers: list[str]


@dataclass(frozen=True)
class Slot:
    """The first batch's entry in a line's timetable. Each next batch is a cycle time later.

    Attributes
    ----------
    role
        Whether the entry is that of an "input", a "machine" or an "output".
    start, end
        When the work starts and ends. They are equal for an input or an output.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("saw", time=2)
    >>> line.add_machine("oven", time=5, buffer=1)
    >>> line.add_link("saw", "oven")
    >>> pm.analyze(line).timetable["oven"]
    Slot(role='machine', start=2.0, end=7.0)
    """

    role: Literal["input", "machine", "output"]
    start: float
    end: float


@dataclass(frozen=True)
class MachineLoad:
    """How a machine, or all ``count`` of them together, spend their time.

    The times are for one batch in the long run, or totals over a run of given length.

    Attributes
    ----------
    working
        The time spent on batches.
    starved
        The time spent waiting for a batch to come.
    blocked
        The time spent holding a finished batch, with no room ahead.
    down
        The time spent being repaired.
    changeover
        The time spent changing over between products.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("saw", time=2)
    >>> line.add_machine("oven", time=5, buffer=1)
    >>> line.add_link("saw", "oven")
    >>> pm.analyze(line).machines["saw"]
    MachineLoad(working=2.0, starved=0.0, blocked=3.0, down=0.0, changeover=0.0)
    """

    working: float
    starved: float
    blocked: float
    down: float = 0.0
    changeover: float = 0.0

    @property
    def shares(self) -> tuple[float, float, float]:
        """The fractions of its time spent working, starved and blocked."""
        share = self.all_shares
        return share["working"], share["starved"], share["blocked"]

    @property
    def all_shares(self) -> dict[str, float]:
        """The fraction of its time in each of the five states."""
        total = sum(vars(self).values())
        return {state: time / total if total else 0.0 for state, time in vars(self).items()}


@dataclass(frozen=True)
class Buffer:
    """The batches that wait between two machines.

    Attributes
    ----------
    source, target
        The machine that they come from, and the one that they wait for.
    capacity
        How many can wait, or None if there is no limit.
    mean_level
        How many wait on average, or None if they pile up without limit.
    first_full, first_full_batch
        When the buffer first fills, and with which batch, counted from 1. None if it never does.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("saw", time=2)
    >>> line.add_machine("oven", time=5, buffer=1)
    >>> line.add_link("saw", "oven")
    >>> buffer = pm.analyze(line).buffers[0]
    >>> buffer.capacity, buffer.first_full, buffer.first_full_batch
    (1, 4.0, 2)
    """

    source: str
    target: str
    capacity: int | None
    mean_level: float | None
    first_full: float | None
    first_full_batch: int | None
