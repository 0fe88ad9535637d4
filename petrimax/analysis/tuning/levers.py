"""What a user can change: counts, which add tokens to places, and times, which shorten them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.patterns import matching
from petrimax.kernels.components import strong_components
from petrimax.net.graph import EventGraph, store

_ORDINALS = {2: "second", 3: "third", 4: "fourth", 5: "fifth"}
_NOUNS = {
    "token": ("token", "tokens", "in"),
    "machine": ("machine", "machines", "at"),
    "buffer": ("buffer slot", "buffer slots", "before"),
    "recycle": ("batch", "batches", "in"),
}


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
        self.has_random_times = bool(store(net).random)

    def count_names(self, counts: Sequence[int] | None = None) -> list[str]:
        return store(self.net).names(counts)

    def count_kind(self, count: int) -> str:
        net = self.net
        return "machine" if net.source[count] == net.target[count] else "token"

    def count_now(self, count: int) -> int:
        return int(self.net.tokens[count])

    def flow(self, count: int) -> int:
        """The tokens that put one more on every circuit through the count's places."""
        return 1

    def count_site(self, count: int) -> str:
        """Where a sentence says that the count is."""
        if self.count_kind(count) == "machine":
            return self.net.transitions[int(self.net.source[count])]
        return self.count_names([count])[0]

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

    def changed(self, added: Mapping[int, int], cuts: Mapping[TimeLever, Fraction]) -> Any:
        """A new model, of the user's own kind, with these changes made."""
        net = self.net.copy()
        for count, amount in added.items():
            net.set_place(count, tokens=self.count_now(count) + amount)
        for lever, cut in cuts.items():
            net.set_place(lever.number, time=lever.time - cut)
        return net

    def tokens_for(self, added: Mapping[int, int]) -> np.ndarray:
        """The tokens that each place gains."""
        amounts = np.zeros(self.counts + 1, np.int64)  # the last stays 0, for places with no count
        amounts[list(added)] = list(added.values())
        return amounts[self.count_of].sum(axis=1)

    def counts_on(self, places: np.ndarray) -> list[int]:
        counts = self.count_of[places]
        return counts[counts >= 0].tolist()

    def count_words(self, count: int, amount: int) -> str:
        """Such as "a second machine at M3" or "2 more buffer slots before M6"."""
        kind, site = self.count_kind(count), self.count_site(count)
        if kind == "machine" and amount == 1 and self.count_now(count) + 1 in _ORDINALS:
            return f"a {_ORDINALS[self.count_now(count) + 1]} machine at {site}"
        one, several, word = _NOUNS[kind]
        more = f"one more {one}" if amount == 1 else f"{amount:,} more {several}"
        return f"{more} {word} {site}"

    def cut_words(self, lever: TimeLever, cut: Fraction) -> str:
        span = self.net.clock.span(lever.time - cut)
        return f"shorten {lever.name} from {values.show(lever.time)} to {span}"

    def by_count(self, given: Any, key: str, default: float) -> np.ndarray:
        """A cost or a limit for each count, from one number or from {name or pattern: number}.

        A name overrules a pattern, and a later pattern an earlier one.
        """

        def checked(value: Any) -> float:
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
