"""Translate a line's machines and links to an event graph, and trace its places back to them.

The places come in one order: those of the machines, of the links, and of the buffers.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, Protocol

import numpy as np

from petrimax.core import values
from petrimax.core.distributions import Distribution, RandomTime
from petrimax.core.errors import InputError, quote, suggest
from petrimax.kernels.components import find_circuit
from petrimax.net.graph import EventGraph
from petrimax.net.line_parts import Link, Machine, mean

_FLOAT_DIGITS = 10**12  # a time with a larger denominator was a computed float


class Parts(Protocol):
    """What the translation reads of a `FlowLine`."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...]

    @property
    def machines(self) -> Mapping[str, Machine]: ...
    @property
    def links(self) -> Sequence[Link]: ...


class Role(NamedTuple):
    """What a place stands for. ``machine`` is the receiver, for a link or a buffer."""

    role: Literal["machine", "link", "buffer"]
    machine: str
    link: int | None


def check_links(line: Parts) -> None:
    """Refuse a link with a wrong end, an output with no link, and a loop that cannot start."""
    number = {name: i for i, name in enumerate((*line.inputs, *line.machines, *line.outputs))}
    inputs, outputs = set(line.inputs), set(line.outputs)
    for index, link in enumerate(line.links):
        for key, name, own, other, role in (
            ("from", link.source, "inputs", outputs, "an output, so no link can leave it"),
            ("to", link.target, "outputs", inputs, "an input, so no link can lead to it"),
        ):
            if name not in number:
                hint = f"{suggest(name, number)} Add it to machines, or to {own}."
                message = f"There is no machine {quote(name)}.{hint}"
                raise InputError(message, key=key, entry=("links", index))
            if name in other:
                message = f"{quote(name)} is {role}. Swap the ends, or make it a machine."
                raise InputError(message, key=key, entry=("links", index))
        if link.recycle and (link.source in inputs or link.target in outputs):
            message = "Only a stream between two machines can be recycled. Remove the key."
            raise InputError(message, key="recycle", entry=("links", index))
    reached = {link.target for link in line.links}
    for name in line.outputs:
        if name not in reached:
            message = f"No link leads to {quote(name)}. Add one, or remove the output."
            raise InputError(message, key="outputs")
    _refuse_loops(line, number)


def _refuse_loops(line: Parts, number: dict[str, int]) -> None:
    forward = [i for i, link in enumerate(line.links) if not link.recycle]
    source = np.array([number[line.links[i].source] for i in forward], np.int64)
    target = np.array([number[line.links[i].target] for i in forward], np.int64)
    loop = find_circuit(len(number), source, target) if (source >= target).any() else None
    if loop is not None:
        loop = np.roll(loop, -int(source[loop].argmin()))
        links = [line.links[forward[arc]] for arc in loop]
        raise InputError(
            f"The loop {values.circuit_text([link.source for link in links])} has no recycled "
            "link, so each machine in it waits for the others for ever. Set recycle = true on "
            f"the link that leads back, such as {links[-1].source} → {links[-1].target}.",
            entry=("links", forward[loop[-1]]),
        )


def event_graph(line: Parts) -> EventGraph:
    """The net of a line whose links are checked."""
    names, source, target, time, tokens = zip(*_places(line), strict=True)
    return EventGraph.from_arrays(
        np.array(source, object),
        np.array(target, object),
        place_times(time),
        tokens,
        transitions=[*line.inputs, *line.machines, *line.outputs],
        names=_unique(names),
        inputs=line.inputs,
        outputs=line.outputs,
    )


def place_times(times: Iterable[Fraction]) -> np.ndarray:
    """Times for a net. Those with a computed float's many digits stay floats, as in any net."""
    return np.array([t if t.denominator < _FLOAT_DIGITS else float(t) for t in times], object)


def _places(line: Parts) -> Iterator[tuple[str, str, str, Fraction, int]]:
    for name, machine in line.machines.items():
        yield f"machine {name}", name, name, mean(machine.time), machine.count
    for link in line.links:
        sender = line.machines.get(link.source)
        time = mean(link.time) + (mean(sender.time) if sender else 0)
        name = f"{link.source} → {link.target}{' (recycled)' if link.recycle else ''}"
        yield name, link.source, link.target, time, int(link.recycle)
    buffered = [line.links[index] for index in blockable_links(line)]
    feeders = Counter(link.target for link in buffered)
    for link in buffered:
        name = f"buffer of {link.target}"
        name += f" for {link.source}" if feeders[link.target] > 1 else ""
        slots = (line.machines[link.target].buffer or 0) + line.machines[link.source].count
        yield name, link.target, link.source, -mean(link.time), slots


def blockable_links(line: Parts) -> list[int]:
    """The links that a full buffer can block. An input's supply waits outside the line."""
    return [
        index
        for index, link in enumerate(line.links)
        if link.source in line.machines
        and link.target in line.machines
        and line.machines[link.target].buffer is not None
    ]


def place_roles(line: Parts) -> list[Role]:
    """What each place of `FlowLine.to_net` stands for."""
    return [
        *(Role("machine", name, None) for name in line.machines),
        *(Role("link", link.target, index) for index, link in enumerate(line.links)),
        *(Role("buffer", line.links[index].target, index) for index in blockable_links(line)),
    ]


def random_parts(line: Parts) -> list[RandomTime]:
    """Each random time, with the places whose time it is part of."""
    first_link = len(line.machines)
    carrying = {name: [place] for place, name in enumerate(line.machines)}
    for index, link in enumerate(line.links):
        carrying.get(link.source, []).append(first_link + index)
    back = {i: (first_link + len(line.links) + n,) for n, i in enumerate(blockable_links(line))}
    return [
        RandomTime(machine.time, tuple(carrying[name]))
        for name, machine in line.machines.items()
        if isinstance(machine.time, Distribution)
    ] + [
        RandomTime(link.time, (first_link + index,), back.get(index, ()))
        for index, link in enumerate(line.links)
        if isinstance(link.time, Distribution)
    ]


def _unique(names: Iterable[str]) -> list[str]:
    seen: Counter[str] = Counter()
    result = []
    for name in names:
        while seen[name]:
            seen[name] += 1
            name = f"{name} ({seen[name]})"
        seen[name] = 1
        result.append(name)
    return result
