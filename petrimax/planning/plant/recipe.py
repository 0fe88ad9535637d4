"""A plant in whole numbers, as the schedulers read it, and how many runs an amount needs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, gcd, lcm

from petrimax.planning.plant.model import Plant

Counts = tuple[int, ...]
"""A number of runs for each stage."""


@dataclass(frozen=True)
class Recipe:
    """Stages are numbered so that each comes after those it takes from. Times are in ticks.

    ``durability`` limits the wait of the oldest batch that a run draws on. ``storage`` limits
    that of the newest, which is how long the run's whole charge stood ready.
    """

    names: tuple[str, ...]
    unit_names: tuple[str, ...]
    ticks: int  # in one unit of time
    grains: int  # in one unit of amount
    time: tuple[int, ...]
    batch: tuple[int, ...]
    cleaning: tuple[int, ...]
    overlap: tuple[int, ...]
    durability: tuple[int | None, ...]
    storage: tuple[int | None, ...]
    holds: tuple[bool, ...]
    no_wait: tuple[bool, ...]
    units: tuple[tuple[int, ...], ...]
    inputs: tuple[tuple[tuple[int, int], ...], ...]  # (stage, amount that one run draws)

    @classmethod
    def of(cls, plant: Plant, storage: Fraction | None = None) -> Recipe:
        """``storage`` takes the place of the durability of each product that waits in stock."""
        stages, units, products = plant._in_order(), plant._units_in_use(), plant.products
        index = {stage.name: s for s, stage in enumerate(stages)}
        times = [t for s in stages for t in (s.time, s.cleaning, s.overlap, s.durability)]
        ticks = lcm(*(t.denominator for t in (*times, storage) if t))
        amounts = [s.batch * share for s in stages for share in (Fraction(1), *s.takes.values())]
        grains = lcm(*(amount.denominator for amount in amounts))
        stored = [storage is not None and not s.holds_unit for s in stages]
        return cls(
            names=tuple(index),
            unit_names=tuple(units),
            ticks=ticks,
            grains=grains,
            time=tuple(int(s.time * ticks) for s in stages),
            batch=tuple(int(s.batch * grains) for s in stages),
            cleaning=tuple(int(s.cleaning * ticks) for s in stages),
            overlap=tuple(int(s.overlap * ticks) for s in stages),
            durability=tuple(
                None if kept or s.durability is None or s.name in products
                else int(s.durability * ticks)
                for s, kept in zip(stages, stored, strict=True)
            ),
            storage=tuple(
                int((storage or 0) * ticks) if kept and s.name not in products else None
                for s, kept in zip(stages, stored, strict=True)
            ),
            holds=tuple(s.holds_unit and s.name not in products for s in stages),
            no_wait=tuple(s.no_wait for s in stages),
            units=tuple(tuple(units.index(unit) for unit in s.units) for s in stages),
            inputs=tuple(
                tuple((index[name], int(s.batch * kg * grains)) for name, kg in s.takes.items())
                for s in stages
            ),
        )  # fmt: skip

    @cached_property
    def stages(self) -> range:
        return range(len(self.names))

    @cached_property
    def consumers(self) -> tuple[tuple[tuple[int, int], ...], ...]:
        """For each stage, the stages that take its product and the amount that a run draws."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.stages]
        for consumer, inputs in enumerate(self.inputs):
            for source, need in inputs:
                found[source].append((consumer, need))
        return tuple(map(tuple, found))

    @cached_property
    def products(self) -> tuple[int, ...]:
        return tuple(s for s in self.stages if not self.consumers[s])

    @cached_property
    def serves(self) -> tuple[tuple[int, ...], ...]:
        """The stages of each unit. Units that serve the same ones are interchangeable."""
        units = range(len(self.unit_names))
        return tuple(tuple(s for s in self.stages if u in self.units[s]) for u in units)

    @cached_property
    def pools(self) -> tuple[tuple[int, ...], ...]:
        """The sets of interchangeable units."""
        pools: dict[tuple[int, ...], list[int]] = {}
        for unit, stages in enumerate(self.serves):
            pools.setdefault(stages, []).append(unit)
        return tuple(tuple(pool) for stages, pool in pools.items() if stages)

    @cached_property
    def shares(self) -> tuple[bool, ...]:
        """Whether each stage has a unit that also serves another."""
        return tuple(any(len(self.serves[u]) > 1 for u in units) for units in self.units)

    @cached_property
    def rivals(self) -> list[list[int]]:
        """The sets of stages that shared units tie together."""
        tied = [(stages[0], other) for stages in self.serves for other in stages[1:]]
        return [group for group in connected(len(self.names), tied) if len(group) > 1]

    @cached_property
    def most_drawn(self) -> tuple[int, ...]:
        return tuple(max((need for _, need in takers), default=0) for takers in self.consumers)

    @cached_property
    def ageless(self) -> Recipe:
        """The same recipe with products that keep for ever."""
        none = (None,) * len(self.names)
        if self.durability == self.storage == none:
            return self
        return replace(self, durability=none, storage=none)

    def demand(self, counts: Sequence[int]) -> list[int]:
        """How much of each stage's product these runs draw."""
        return [sum(counts[c] * need for c, need in takers) for takers in self.consumers]

    def fewest_runs(self, wanted: Mapping[int, Fraction]) -> Counts:
        """The runs that make at least the ``wanted`` amounts, perhaps with something left over."""
        counts = [0] * len(self.names)
        for s in reversed(self.stages):
            drawn = sum(counts[c] * need for c, need in self.consumers[s])
            counts[s] = ceil(Fraction(drawn + wanted.get(s, 0) * self.grains, self.batch[s]))
        return tuple(counts)

    def lot(self, wanted: Mapping[int, Fraction]) -> Counts:
        """The fewest runs that make the products in these proportions and leave nothing over."""
        runs = [Fraction(0)] * len(self.names)
        for s in reversed(self.stages):
            drawn = sum(runs[c] * need for c, need in self.consumers[s])
            runs[s] = Fraction(drawn + wanted.get(s, 0) * self.grains, self.batch[s])
        scale = lcm(*(count.denominator for count in runs))
        whole = [int(count * scale) for count in runs]
        common = gcd(*whole)
        return tuple(count // common for count in whole)

    def made(self, counts: Sequence[int]) -> dict[str, Fraction]:
        """The amount of each product that these runs make."""
        return {
            self.names[s]: Fraction(counts[s] * self.batch[s], self.grains) for s in self.products
        }


def times(lot: Counts, lots: int) -> Counts:
    return tuple(count * lots for count in lot)


def connected(size: int, pairs: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The groups that ``pairs`` join 0 to ``size - 1`` into, each in rising order."""
    label = list(range(size))
    for a, b in pairs:
        low, high = sorted((label[a], label[b]))
        label = [low if own == high else own for own in label]
    return [[i for i in range(size) if label[i] == own] for own in sorted(set(label))]
