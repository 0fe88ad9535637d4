"""Flow lines: machines joined by links, with buffers between them."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from itertools import pairwise
from typing import Self

from petrimax.core import values
from petrimax.core.calendar.working_time import WorkingTime, working_time_text
from petrimax.core.distributions import RandomTime
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.model import Model
from petrimax.core.schema import Column
from petrimax.core.versions import stated_version
from petrimax.net import line_net, line_parts, line_products
from petrimax.net.bulk import distinct_names
from petrimax.net.graph import KEEP, EventGraph, Time, store
from petrimax.net.line_parts import (
    Failures,
    Link,
    Machine,
    Speed,
    read_machine,
    read_recycle,
    read_time,
)
from petrimax.net.line_products import LineChangeover, Lot, Product


class FlowLine(Model):
    """Machines joined by links. Every machine works on every batch, in order.

    A machine starts a batch when all its streams have arrived, and then sends a stream down each
    of its links. With a full buffer ahead it keeps the finished batch: blocking after service.

    Parameters
    ----------
    unit
        The unit of every time, such as "hour". Durations such as "90 min" need one.
    start
        The date of time 0. With it, results also give dates.
    timezone
        The zone of its dates, such as "Europe/Berlin", so that daylight saving is counted.
    name
        A title for reports and pictures.
    inputs, outputs
        The names of the streams that enter and leave the line.
    shifts
        The hours in which the whole line works, such as "Mon-Fri 06:00-14:00, 14:00-22:00".
    serial
        Whether each machine feeds the next one that is added, with no need for links. By default
        it does if the line has no links, and has a rate, failures, products or shifts.

    Attributes
    ----------
    kind
        "line", as in the model's file.
    clock
        Turns durations and dates into times in the model's unit, and back.
    notes
        Remarks on how the model was read, which results repeat.
    machines
        Each `Machine` under its name.
    products
        Each `Product` under its name.
    sequence
        Each `Lot`, in the order in which they are made again and again.
    changeovers
        Each `LineChangeover`.

    Raises
    ------
    InputError
        If a name is given twice, or a setting cannot be read.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("saw", time=2)
    >>> line.add_machine("oven", time=9, buffer=1, count=3)
    >>> line.add_link("saw", "oven", time="30 s")
    >>> [(place.name, place.time, place.tokens) for place in line.to_net().places]
    [('machine saw', 2.0, 1), ('machine oven', 9.0, 3), ('saw → oven', 2.5, 0),
     ('buffer of oven', -0.5, 2)]
    """

    kind = "line"
    _SETTINGS = (
        Column("inputs", "names"),
        Column("outputs", "names"),
        Column("shifts", "windows", since=2),
        Column("serial", "flag", since=2),
    )
    _SECTIONS = (*line_parts.SECTIONS, *line_products.SECTIONS)

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        inputs: Iterable[str] = (),
        outputs: Iterable[str] = (),
        timezone: str | None = None,
        shifts: str | WorkingTime | None = None,
        serial: bool | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self.inputs = distinct_names(inputs, "inputs")
        self.outputs = distinct_names(outputs, "outputs")
        if both := [name for name in self.inputs if name in self.outputs]:
            raise InputError(f"{quote(both[0])} is an input too. Rename one.", key="outputs")
        self.machines: dict[str, Machine] = {}
        self.products: dict[str, Product] = {}
        self.sequence: list[Lot] = []
        self.changeovers: list[LineChangeover] = []
        self.serial = None if serial is None else values.flag(serial, "serial")
        self.shifts = None
        if shifts is not None:
            self.shifts = WorkingTime(working_time_text(shifts) or str(shifts), "shifts")
            self.shifts.check(self.clock, "shifts")
        self._links: list[Link] = []
        self._in_series: list[Link] | None = None  # all the links of a serial line, once asked for
        self._has_factory_keys = False

    @property
    def links(self) -> list[Link]:
        """Each `Link` in the order they were added, and then those that a serial line implies."""
        if not self._is_serial:
            return self._links
        if self._in_series is None:
            names = list(self.machines)
            pairs = [
                *((stream, first) for stream in self.inputs for first in names[:1]),
                *pairwise(names),
                *((last, stream) for stream in self.outputs for last in names[-1:]),
            ]
            given = {(link.source, link.target) for link in self._links}
            self._in_series = [*self._links, *(Link(*pair) for pair in pairs if pair not in given)]
        return self._in_series

    @links.setter
    def links(self, links: list[Link]) -> None:
        self.serial = False if self._is_serial else self.serial
        self._links, self._in_series = links, None

    @property
    def _is_serial(self) -> bool:
        if self.serial is not None:
            return self.serial
        return not self._links and bool(self._has_factory_keys or self.sequence or self.shifts)

    @classmethod
    def _built(cls, document: Mapping[str, object]) -> Self:
        if (stated_version(document) or 1) >= 2 and "links" not in document:
            document = {"serial": True, **document}
        return super()._built(document)

    def _written(self, record: object, columns: Iterable[Column]) -> dict[str, object]:
        row = super()._written(record, columns)
        for given, derived in (("rate", "time"), ("availability", "mtbf")):
            if given in row:
                row.pop(derived, None)
        if record is self:
            # Every link is written, and a file with none would be read as serial.
            row.pop("serial", None)
            joins = len(self.machines) > 1 or self.inputs or self.outputs
            if joins and not self.links:
                row["serial"] = False
        return row

    def add_machine(
        self,
        name: str,
        time: Time | None = None,
        *,
        buffer: int | None = None,
        count: int = 1,
        rate: values.Number | str | None = None,
        mttr: Time | None = None,
        mtbf: Time | None = None,
        availability: values.Number | str | None = None,
    ) -> None:
        """Add a machine, or several equal ones side by side.

        Parameters
        ----------
        name
            A name that no other machine, input or output has.
        time
            The time for one batch: a number, a duration such as "90 s", or a distribution.
        buffer
            The batches that can wait before it, from each machine that feeds it. None is no limit,
            and 0 is a direct handover.
        count
            How many such machines take batches in turn.
        rate
            In place of the time: the batches in one unit of time, or text such as "480/min".
        mttr
            The mean time that a repair takes.
        mtbf
            The mean time between failures. It counts only the time spent working on batches.
        availability
            In place of the mtbf: the share mtbf / (mtbf + mttr), such as 0.95 or "95%".

        Raises
        ------
        InputError
            If the name is taken, or a value is not valid.
        """
        name = values.name(name, "name")
        if name in self.machines:
            cure = "Rename one, or give one count = 2 if they work side by side."
            raise InputError(f"Two machines are named {quote(name)}. {cure}", key="name")
        if name in self.inputs or name in self.outputs:
            cure = "Give the stream a name of its own, and link the two."
            raise InputError(f"{quote(name)} is also an input or an output. {cure}", key="name")
        self._put_machine(name, (time, rate), buffer, count, (mttr, mtbf, availability))
        self._in_series = None

    def add_link(self, source: str, target: str, time: Time = 0, *, recycle: int = False) -> None:
        """Add a stream of batches.

        Parameters
        ----------
        source, target
            The machine or input that it leaves, and the machine or output that it reaches.
        time
            The time in transit: a number, a duration or a distribution.
        recycle
            If True, the stream joins the next batch. A number n means that n batches are on their
            way back at the start, such as the n pallets of a closed loop.

        Raises
        ------
        InputError
            If a value is not valid.
        """
        source, target = values.name(source, "from"), values.name(target, "to")
        self._links.append(Link(source, target, read_time(time, self.clock), read_recycle(recycle)))
        self._in_series = None

    def add_product(self, name: str, times: Mapping[str, Time] | None = None) -> None:
        """Add a product, which `add_lot` can then put in the sequence.

        Parameters
        ----------
        name
            A name that no other product has.
        times
            For each machine on which it differs from the machine's own, the fixed time of one
            batch, or a rate such as "300/min".

        Raises
        ------
        InputError
            If the name is taken, or a time is not valid.
        """
        if (name := values.name(name, "name")) in self.products:
            raise InputError(f"Two products are named {quote(name)}. Rename one.", key="name")
        given = Column("times", "durations").read(times or {}).items()
        own = {values.name(m, "times"): self.clock.duration(t, "times", least=0) for m, t in given}
        self.products[name] = Product(name, own)

    def add_lot(self, product: str, lot: int = 1) -> None:
        """Add a lot to the end of the sequence that the line repeats.

        Parameters
        ----------
        product
            The product's name. It may come several times in the sequence.
        lot
            How many batches of it are made in a row.

        Raises
        ------
        InputError
            If the size is not a whole number above 0.
        """
        size = values.count(lot, "lot", least=1, most=line_parts.MOST_COUNT)
        self.sequence.append(Lot(values.name(product, "product"), size))

    def add_changeover(
        self,
        time: Time,
        *,
        machine: str | None = None,
        source: str | None = None,
        target: str | None = None,
    ) -> None:
        """Add the time that a machine needs between two different products.

        It begins as soon as the machine is rid of the last batch of the earlier product. Where
        several changeovers apply, the one that names the most counts.

        Parameters
        ----------
        time
            How long it takes.
        machine
            The machine. By default it is every machine.
        source, target
            The product before it and the product after it. By default each is any product.

        Raises
        ------
        InputError
            If the time is not valid, or the two products are the same.
        """
        given = {"machine": machine, "from": source, "to": target}
        names = [None if name is None else values.name(name, key) for key, name in given.items()]
        row = LineChangeover(self.clock.duration(time, "time", least=0), *names)
        if row.time and row.source is not None and row.source == row.target:
            raise InputError("A product needs no changeover to itself. Remove the row.", key="to")
        self.changeovers.append(row)

    def set_machine(
        self,
        name: str,
        *,
        time: Time = KEEP,
        buffer: int | None = KEEP,
        count: int = KEEP,
        rate: values.Number | str = KEEP,
        mttr: Time | None = KEEP,
        mtbf: Time | None = KEEP,
        availability: values.Number | str | None = KEEP,
    ) -> None:
        """Change a machine. What is not given stays as it is.

        Parameters
        ----------
        name
            The machine's name.
        time, buffer, count, rate, mttr, mtbf, availability
            New values, as for `add_machine`. ``buffer=None`` lifts the limit, and
            ``availability=1`` ends the failures.

        Raises
        ------
        InputError
            If there is no such machine, or a value is not valid.
        """
        old = self.machines.get(values.name(name, "name"))
        if old is None:
            raise InputError(f"There is no machine {quote(name)}.{suggest(name, self.machines)}")
        speed = _either((time, rate), old.time, old.rate)
        failing = _either((mtbf, availability), old.mtbf, old.availability)
        self._put_machine(
            old.name,
            speed,
            old.buffer if buffer is KEEP else buffer,
            old.count if count is KEEP else count,
            (old.mttr if mttr is KEEP else mttr, *failing),
        )

    def set_link(
        self, link: int | tuple[str, str], *, time: Time = KEEP, recycle: int = KEEP
    ) -> None:
        """Change a link. What is not given stays as it is.

        Parameters
        ----------
        link
            Its position from 0, or its (source, target) if no other link has those.
        time, recycle
            New values, as for `add_link`.

        Raises
        ------
        InputError
            If that names no single link, or a value is not valid.
        """
        if isinstance(link, tuple):
            found = [i for i, old in enumerate(self.links) if (old.source, old.target) == link]
            if len(found) != 1:
                raise InputError(
                    f"{values.plural(len(found), 'link')} join {' → '.join(map(str, link))}. "
                    "Name one that exists, or give its position."
                )
            link = found[0]
        index = values.count(link, "link", most=len(self.links) - 1)
        old = self.links[index]
        self.links = self.links  # the links that a serial line implies become its own
        self.links[index] = replace(
            old,
            time=old.time if time is KEEP else read_time(time, self.clock),
            recycle=old.recycle if recycle is KEEP else read_recycle(recycle),
        )

    def copy(self) -> Self:
        """Copy the line.

        Returns
        -------
        FlowLine
            An independent line.
        """
        twin = copy.copy(self)
        twin.machines, twin.products = dict(self.machines), dict(self.products)
        twin._links, twin._in_series = list(self._links), None
        twin.sequence, twin.changeovers = list(self.sequence), list(self.changeovers)
        twin.notes = list(self.notes)
        return twin

    def validate(self) -> None:
        """Check that the parts fit together. Loading and solving call this.

        Raises
        ------
        InputError
            If there is no machine, a link has a wrong end, no link reaches an output, or a loop has
            no recycled link. Also if a row names a product that does not exist.
        """
        if not self.machines:
            raise InputError("The line has no machines. Add at least one.", key="machines")
        line_net.check_links(self)
        line_products.check_names(self.machines, self.products, self.sequence, self.changeovers)

    def to_net(self) -> EventGraph:
        """The event graph whose transitions are the starts of batches on the machines.

        A machine gives a self-loop with a token for each of its ``count``. A link gives a place of
        the sender's time plus its own, with a token if recycled. A buffer of F gives each machine
        that feeds it a back place of minus the link's time, with F tokens and one for each of the
        feeder's ``count``: the rule of Indriyani and Subiono (2016). Linear in the line's size.
        A net holds no failures, products or shifts, so a warning says if it leaves any out.

        Returns
        -------
        EventGraph
            A net with a transition for each input, machine and output.

        Raises
        ------
        InputError
            If the line does not pass `validate`.
        """
        if left_out := beyond_net(self):
            warn(
                f"This leaves out the line's {values.listing(left_out)}, and takes each machine "
                "at its own time, without a stop. 'petrimax analyze' counts them."
            )
        return bare_net(self)

    def _put_machine(
        self, name: str, speed: Speed, buffer: object, count: object, failures: Failures
    ) -> None:
        self.machines[name] = read_machine(name, speed, buffer, count, failures, self.clock)
        self._has_factory_keys |= any(given is not None for given in (speed[1], *failures))


def _either(given: tuple[object, object], first: object, second: object) -> tuple[object, object]:
    """Two ways to say one thing: those that are given now, or else the one that was given."""
    if given[0] is KEEP and given[1] is KEEP:
        return (first, None) if second is None else (None, second)
    return None if given[0] is KEEP else given[0], None if given[1] is KEEP else given[1]


def beyond_net(model: Model) -> list[str]:
    """What a line has that its event graph cannot hold, in words."""
    if not isinstance(model, FlowLine):
        return []
    parts = {
        "failures": any(m.mtbf and m.mttr for m in model.machines.values()),
        "products": model.sequence,
        "changeovers": model.changeovers,
        "shifts": model.shifts,
    }
    return [name for name, present in parts.items() if present]


def refuse_shifts(model: Model, job: str) -> None:
    """Stop a job that plans for dates and would put work outside a line's shifts."""
    if isinstance(model, FlowLine) and model.shifts is not None:
        raise InputError(
            f"{job} cannot keep to a line's shifts, and would plan work in the hours off. Remove "
            "the shifts, and give the due times in working time. For the date on which a quantity "
            "is done, use 'petrimax analyze --quantity'.",
            key="shifts",
        )


def bare_net(line: FlowLine) -> EventGraph:
    """The line's event graph with no warning, for a caller that counts what it leaves out."""
    line.validate()
    net = line_net.event_graph(line)
    net.name, net.clock, net.notes = line.name, line.clock, [*net.notes, *line.notes]
    return net


def random_times(model: Model) -> list[RandomTime]:
    """Each random time of a net or a line, with the places whose time it is part of."""
    if isinstance(model, EventGraph):
        return [RandomTime(time, (place,)) for place, time in sorted(store(model).random.items())]
    return line_net.random_parts(model) if isinstance(model, FlowLine) else []
