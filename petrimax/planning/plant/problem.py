"""A plant in whole numbers, as the schedulers read it, and how many runs an amount needs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil, gcd, lcm

from petrimax.core.calendar.clock import Clock
from petrimax.core.ticks import Grid
from petrimax.planning.plant.model import Plant, stages_in_order, units_in_use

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
    clock: Clock
    measure: str
    grid: Grid
    amount_scale: int  # amounts are multiplied by this, which makes them whole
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
        stages, units, products = stages_in_order(plant), units_in_use(plant), plant.products
        index = {stage.name: s for s, stage in enumerate(stages)}
        times = [t for s in stages for t in (s.time, s.cleaning, s.overlap, s.durability)]
        grid = Grid.of([*times, storage])
        amounts = [s.batch * share for s in stages for share in (Fraction(1), *s.takes.values())]
        scale = lcm(*(amount.denominator for amount in amounts))
        stored = [storage is not None and not s.holds_unit for s in stages]
        return cls(
            names=tuple(index),
            unit_names=tuple(units),
            clock=plant.clock,
            measure=plant.measure,
            grid=grid,
            amount_scale=scale,
            time=tuple(grid.floor(s.time) for s in stages),
            batch=tuple(int(s.batch * scale) for s in stages),
            cleaning=tuple(grid.floor(s.cleaning) for s in stages),
            overlap=tuple(grid.floor(s.overlap) for s in stages),
            durability=tuple(
                None if kept or s.durability is None or s.name in products
                else grid.floor(s.durability)
                for s, kept in zip(stages, stored, strict=True)
            ),
            storage=tuple(
                grid.floor(storage or 0) if kept and s.name not in products else None
                for s, kept in zip(stages, stored, strict=True)
            ),
            holds=tuple(s.holds_unit and s.name not in products for s in stages),
            no_wait=tuple(s.no_wait for s in stages),
            units=tuple(tuple(units.index(unit) for unit in s.units) for s in stages),
            inputs=tuple(
                tuple((index[name], int(s.batch * kg * scale)) for name, kg in s.takes.items())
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
    def sharing_groups(self) -> list[list[int]]:
        """The sets of stages that shared units tie together."""
        tied = [(stages[0], other) for stages in self.serves for other in stages[1:]]
        return [group for group in connected(len(self.names), tied) if len(group) > 1]

    @cached_property
    def most_drawn(self) -> tuple[int, ...]:
        """The largest amount of each stage's product that one run draws."""
        return tuple(max((need for _, need in takers), default=0) for takers in self.consumers)

    @cached_property
    def imperishable(self) -> Recipe:
        """The same recipe with products that keep for ever."""
        none = (None,) * len(self.names)
        same = self.durability == self.storage == none
        return self if same else replace(self, durability=none, storage=none)

    def span(self, ticks: int | Fraction) -> str:
        """A time in the user's words, such as "3 hours"."""
        return self.clock.span(self.grid.time(ticks))

    def demand(self, counts: Sequence[int]) -> list[int]:
        """How much of each stage's product these runs draw."""
        return [sum(counts[c] * need for c, need in takers) for takers in self.consumers]

    def _runs(
        self, wanted: Mapping[int, Fraction], rounded: Callable[[Fraction], int | Fraction]
    ) -> list[Fraction]:
        """The runs of each stage that supply both ``wanted`` and the runs of later stages."""
        runs = [Fraction(0)] * len(self.names)
        for s in reversed(self.stages):
            drawn = sum(runs[c] * need for c, need in self.consumers[s])
            needed = Fraction(drawn + wanted.get(s, 0) * self.amount_scale, self.batch[s])
            runs[s] = Fraction(rounded(needed))
        return runs

    def fewest_runs(self, wanted: Mapping[int, Fraction]) -> Counts:
        """The runs that make at least the ``wanted`` amounts, perhaps with something left over."""
        return tuple(map(int, self._runs(wanted, ceil)))

    def lot(self, wanted: Mapping[int, Fraction]) -> Counts:
        """The fewest runs that make the products in these proportions and leave nothing over."""
        runs = self._runs(wanted, Fraction)
        step = Fraction(gcd(*(n.numerator for n in runs)), lcm(*(n.denominator for n in runs)))
        return tuple(n // step for n in runs)

    def made(self, counts: Sequence[int]) -> dict[str, Fraction]:
        """The amount of each product that these runs make."""
        return {
            self.names[s]: Fraction(counts[s] * self.batch[s], self.amount_scale)
            for s in self.products
        }


def times(lot: Counts, lots: int) -> Counts:
    """The runs of so many lots."""
    return tuple(count * lots for count in lot)


def lots_in(counts: Counts, lot: Counts) -> int:
    """The fewest lots that have at least these runs."""
    return max(-(-count // each) for count, each in zip(counts, lot, strict=True) if each)


def connected(size: int, pairs: Sequence[tuple[int, int]]) -> list[list[int]]:
    """The groups that ``pairs`` join 0 to ``size - 1`` into, each in rising order."""
    label = list(range(size))
    for a, b in pairs:
        low, high = sorted((label[a], label[b]))
        label = [low if own == high else own for own in label]
    return [[i for i in range(size) if label[i] == own] for own in sorted(set(label))]
