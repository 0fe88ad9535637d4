"""The levers of a model, which are the things that a user can change in it.

A count is a lever that adds tokens to places, such as a number of vehicles or of buffer slots.
A time is a lever that shortens places, and a cut is the amount by which it does so.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petrimax.core import amounts, values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.patterns import matching
from petrimax.kernels.components import strong_components
from petrimax.net.graph import EventGraph, store
from petrimax.net.line import FlowLine, random_times

_ORDINALS = {2: "second", 3: "third", 4: "fourth", 5: "fifth"}
_NOUNS = {
    "token": ("token", "tokens", "in"),
    "machine": ("machine", "machines", "at"),
    "buffer": ("buffer slot", "buffer slots", "before"),
    "recycle": ("batch", "batches", "in"),
}


class Count(NamedTuple):
    """A lever that adds tokens. ``site`` is where a sentence says that it is."""

    name: str
    kind: str
    site: str
    now: int
    link: int = -1  # in a line, the position of a recycled link


@dataclass(frozen=True)
class TimeLever:
    """A time that is part of each of ``places`` and is taken off each of ``back_places``."""

    number: int
    name: str
    time: Fraction
    places: tuple[int, ...]
    back_places: tuple[int, ...] = ()


class Levers:
    """The levers of a net: each place's tokens and each place's time.

    Counts go by number: ``count_of[place]`` lists those that add to its tokens, padded with -1.
    """

    noun = "place"
    windowed: Sequence[int] = ()
    """The counts that can also slow the net down or stop it, since a ``max_time`` binds there."""

    def __init__(self, net: EventGraph) -> None:
        self.net = net
        self.count_of: np.ndarray = np.arange(len(net.places))[:, None]
        self.counts = len(net.places)
        self.has_random_times = bool(random_times(net))

    def count_names(self, counts: Sequence[int] | None = None) -> list[str]:
        return store(self.net).names(counts)

    def count(self, number: int) -> Count:
        place = self.net.places[number]
        if place.source == place.target:
            return Count(place.name, "machine", place.source, place.tokens)
        return Count(place.name, "token", place.name, place.tokens)

    def flow(self, count: int) -> int:
        """The tokens that put one more on every circuit through the count's places."""
        return 1

    def times_on(self, places: np.ndarray) -> list[TimeLever]:
        """The times above 0 that are part of any of these places."""
        chosen = places[self.net.time[places] > 0].tolist()
        return [
            TimeLever(place, name, store(self.net).exact_time(place), (place,))
            for place, name in zip(chosen, store(self.net).names(chosen), strict=True)
        ]

    def chains(self, circuit: np.ndarray) -> dict[int, int]:
        """For levers on a circuit, by number, the first one that lies on just the same circuits."""
        net = self.net
        component = strong_components(len(net.transitions), net.source, net.target)[1]
        inner = component[net.source] == component[net.target]
        degree = np.bincount(np.concatenate((net.source[inner], net.target[inner])))
        begins = degree[net.source[circuit]] > 2
        first = np.maximum.accumulate(np.where(begins, np.arange(len(circuit)), 0))
        return dict(zip(circuit.tolist(), circuit[first].tolist(), strict=True))

    def changed(
        self, added: Mapping[int, int], cuts: Mapping[TimeLever, Fraction]
    ) -> EventGraph | FlowLine:
        """A new model, of the user's own kind, with these changes made."""
        net = self.net.copy()
        for count, amount in added.items():
            net.set_place(count, tokens=int(net.tokens[count]) + amount)
        for lever, cut in cuts.items():
            net.set_place(lever.number, time=lever.time - cut)
        return net

    def tokens_for(self, added: Mapping[int, int]) -> np.ndarray:
        """The tokens that each place gains."""
        amounts = np.zeros(self.counts + 1, np.int64)  # the last stays 0, for places with no count
        amounts[list(added)] = list(added.values())
        return np.asarray(amounts[self.count_of].sum(axis=1))

    def counts_on(self, places: np.ndarray) -> list[int]:
        counts = self.count_of[places]
        return list(counts[counts >= 0].tolist())

    def count_words(self, count: int, amount: int) -> str:
        """Such as "a second machine at M3" or "2 more buffer slots before M6"."""
        _, kind, site, now, _ = self.count(count)
        if kind == "machine" and amount == 1 and now + 1 in _ORDINALS:
            return f"a {_ORDINALS[now + 1]} machine at {site}"
        one, several, word = _NOUNS[kind]
        return (
            f"one more {one} {word} {site}"
            if amount == 1
            else f"{amount:,} more {several} {word} {site}"
        )

    def cut_words(self, lever: TimeLever, cut: Fraction) -> str:
        change = amounts.from_to(lever.time, lever.time - cut, self.net.unit)
        return f"shorten {lever.name} from {change}"

    def by_count(self, given: object, key: str, default: float) -> np.ndarray:
        """A cost or a limit for each count, from one number or from {name or pattern: number}.

        A name overrules a pattern, and a later pattern an earlier one.
        """

        def checked(value: object) -> float:
            if key == "costs":
                return values.number(value, key, least=0)
            return np.inf if str(value) in ("inf", "None") else values.count(value, key)

        if not isinstance(given, Mapping):
            return np.full(self.counts, default if given is None else checked(given), np.float64)
        found = np.full(self.counts, default, np.float64)
        names = self.count_names() if given else []
        position = dict(zip(names, range(len(names)), strict=True))
        for name in sorted(given, key=lambda name: name in position or "*" not in str(name)):
            counts = [position[name]] if name in position else matching(str(name), names)
            if not counts:
                hint = suggest(name, names)
                raise InputError(f"No {self.noun} is named {quote(name)}.{hint}", key=key)
            found[counts] = checked(given[name])
        return found
