"""Name the limit that forbids a schedule, by lifting limits until there is one."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.planning.plant.budget import Budget, OutOfTimeError
from petrimax.planning.plant.campaign import any_campaign
from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.recipe import Counts, Recipe, connected
from petrimax.planning.plant.timeline import Timeline

Limit = tuple[str, int]  # a field of `Recipe`, and a stage
_STEPS = 2000
_MOST_RUNS = 3000


def no_schedule(
    plant: Plant,
    recipe: Recipe,
    counts: Counts,
    lot: Counts,
    budget: Budget,
    *,
    proven: bool = False,
    endless: bool = False,
) -> NoAnswerError:
    """The error to raise when no campaign of ``counts``, or no ``endless`` one, was found."""
    budget.armed = True
    with suppress(OutOfTimeError):
        if not proven and not endless and (part := _impossible_part(recipe, counts, budget)):
            counts, proven = part, True
    verdict = "There is no schedule."
    if not proven:
        verdict = "No schedule was found, though the search could not rule one out."
    with suppress(OutOfTimeError):
        small = _small_case(recipe, counts, lot, budget)
        causes = _causes(recipe, small, budget)
        reasons = [_reason(plant, recipe, small, cause, budget) for cause in causes[:4]]
        if reasons:
            return NoAnswerError("\n".join([verdict, *reasons]))
    if budget.over:
        verdict += " Raise the time limit to search on, and to learn what is in the way."
    return NoAnswerError(verdict)


def _impossible_part(recipe: Recipe, counts: Counts, budget: Budget) -> Counts | None:
    """Runs that exchange no material with the rest, and have no schedule even by themselves."""
    links = [(source, s) for s in recipe.stages for source, _ in recipe.inputs[s]]
    for group in connected(len(counts), links):
        part = tuple(count if s in group else 0 for s, count in enumerate(counts))
        if 0 < sum(part) < min(sum(counts), _MOST_RUNS):
            search = any_campaign(recipe, part, 3 * _STEPS, budget)
            if search.best is None and search.is_settled:
                return part
    return None


def _small_case(recipe: Recipe, counts: Counts, lot: Counts, budget: Budget) -> Counts:
    """A few runs that fail as the campaign does, if there are any."""
    cases = [lot]
    for runs in (1, 4, 16, 64):
        wanted = {s: Fraction(runs * recipe.batch[s], recipe.grains) for s in recipe.products}
        cases.append(recipe.fewest_runs(wanted))
    for case in cases:
        if sum(case) < min(sum(counts), _MOST_RUNS) and not _solved(recipe, case, budget):
            return case
    return counts


def _solved(recipe: Recipe, counts: Counts, budget: Budget) -> Timeline | None:
    return any_campaign(recipe, counts, _STEPS, budget).best


def _changed(recipe: Recipe, limit: Limit, value: Any) -> Recipe:
    field, stage = limit
    column = getattr(recipe, field)
    changes: dict[str, Any] = {field: (*column[:stage], value, *column[stage + 1 :])}
    return replace(recipe, **changes)


def _lifted(recipe: Recipe, limits: list[Limit]) -> Recipe:
    for limit in limits:
        recipe = _changed(recipe, limit, None if limit[0] in ("durability", "storage") else False)
    return recipe


def _causes(recipe: Recipe, counts: Counts, budget: Budget) -> list[list[Limit]]:
    """Each limit whose lifting gives a schedule; failing that, a set that must go together."""
    limits = [
        (field, s)
        for field in ("storage", "durability", "no_wait", "holds")
        for s, value in enumerate(getattr(recipe, field))
        if value is not None and value is not False
    ]
    alone = [[limit] for limit in limits if _solved(_lifted(recipe, [limit]), counts, budget)]
    if alone:
        return alone
    for limit in limits[::-1]:
        others = [other for other in limits if other != limit]
        if _solved(_lifted(recipe, others), counts, budget):
            limits = others
    return [limits] if limits else []


def _reason(
    plant: Plant, recipe: Recipe, counts: Counts, cause: list[Limit], budget: Budget
) -> str:
    def span(ticks: int) -> str:
        return plant.clock.span(Fraction(ticks, recipe.ticks))

    names, cures = [], []
    eased = _lifted(recipe, cause)
    line = _solved(eased, counts, budget)
    assert line is not None  # that is what made it a cause
    for field, stage in cause:
        name = recipe.names[stage]
        if field in ("durability", "storage"):
            now = getattr(recipe, field)[stage]
            least, line = _least_wait(eased, line, (field, stage), now, budget)
            eased = _changed(eased, (field, stage), least)
            noun = "durability" if field == "durability" else "storage time"
            names.append(f"the {noun} of {name}, {span(now)}")
            cures.append(f"if {name} may wait {span(least)}")
        elif field == "no_wait":
            feeders = values.listing([recipe.names[s] for s, _ in recipe.inputs[stage]])
            names.append(f"no_wait on {name}")
            cures.append(f"if {name} may wait after {feeders}")
        else:
            units = values.listing([recipe.unit_names[u] for u in recipe.units[stage]])
            names.append(f"holds_unit on {name}")
            cures.append(f"if {name} can leave {units} for a tank")
    made = [f"{plant._amount(q)} of {name}" for name, q in recipe.made(counts).items() if q]
    return (
        f"In the way is {', together with '.join(names)}: "
        f"{values.listing(made)} can be made {' and '.join(cures)}."
    )


def _least_wait(
    recipe: Recipe, line: Timeline, limit: Limit, short: int, budget: Budget
) -> tuple[int, Timeline]:
    """The shortest wait for which a schedule is found, by bisection from the schedule ``line``."""

    def longest(line: Timeline) -> int:
        return line.waits(line.start)[limit[0] == "storage"][limit[1]]

    enough = longest(line)
    for _ in range(20):
        if enough - short <= 1:
            break
        middle = (short + enough) // 2
        if tighter := _solved(_changed(recipe, limit, middle), line.counts, budget):
            enough, line = longest(tighter), tighter
        else:
            short = middle
    return enough, line
