"""A plant's levers: another unit, a larger batch, longer storage, shorter cleaning or runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import partial

from petrimax.core import values
from petrimax.planning.plant import Plant
from petrimax.planning.plant.model import units_in_use
from petrimax.planning.plant.result import CyclicCampaign, PlantSchedule
from petrimax.planning.plant.solve import ITERATIONS, resume
from petrimax.studies.tuning.levers import (
    CURES,
    Adviser,
    Document,
    Lever,
    Measure,
    Score,
    fresh_names,
    more_like,
    parameter_at,
    round_step,
    shift,
)


def _levers(plant: Plant, document: Document, plan: PlantSchedule | None) -> Iterator[Lever]:
    busy: defaultdict[str, float] = defaultdict(float)
    for run in plan.runs if plan else ():
        busy[run.unit] += run.emptied - run.start
    for unit in units_in_use(plant):
        edit, words = partial(_add_units, plant, unit), partial(more_like, "unit", unit)
        yield Lever(f"{unit}.another", edit, words, promise=busy[unit], most=2)
    for row, stage in enumerate(plant.stages.values()):
        name, load = stage.name, max(busy[unit] for unit in stage.units)
        # Half a batch keeps the batches in simple ratios, and so the rounds short.
        half = stage.batch / 2
        wait = stage.time if stage.durability == 0 else Fraction(stage.durability or 0, 2)
        for key, subject, step, tries, share in (
            ("batch", f"the batch of {name}", half, (1, 2), 0.8),
            ("cleaning", f"the cleaning after {name}", -stage.cleaning / 2, (1,), 0.6),
            ("durability", f"the storage time of {name}", wait, (1, 2) if plan else CURES, 0.5),
            ("time", f"a run of {name}", -round_step(stage.time / 10), (1,), 0.7),
        ):
            if step:
                at = parameter_at(plant, name, "stages", key, [row])
                grain = half if key == "batch" else None
                yield shift(plant, document, at, subject, step, tries, load * share, grain)


def _add_units(plant: Plant, unit: str, document: Document, number: Fraction) -> None:
    stages = [{"units": [stage["name"]], **stage} for stage in document["stages"]]
    taken = {*plant.units, *(name for stage in stages for name in stage["units"])}
    names = fresh_names(unit, taken, number)
    document["stages"] = [
        {**stage, "units": [*stage["units"], *names]} if unit in stage["units"] else stage
        for stage in stages
    ]
    if "units" in document:
        document["units"] = [*document["units"], *names]


def _score(plant: Plant, plan: PlantSchedule) -> Score:
    if isinstance(plan, CyclicCampaign):  # rounds differ in size, so their periods do not compare
        return Score(0, -plan.rate, -plan.rate_limit)
    return Score(0, plan.makespan, plan.lower_bound)


def _measure(plant: Plant, options: Mapping[str, object]) -> Measure:
    if not options.get("cyclic"):
        return Measure("makespan", plant.clock.span, is_time=True)
    per = f"{plant.measure} per {plant.unit or 'unit of time'}"
    return Measure("rate", lambda rate: f"{values.show(rate)} {per}", sign=-1)


# With a time limit alone, the search would go on past its usual effort.
ADVISER = Adviser(_levers, _score, _measure, resume, defaults={"iterations": ITERATIONS})
