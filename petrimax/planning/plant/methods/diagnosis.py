"""Name the limit that forbids a schedule, by lifting limits until there is one.

Each limit is first lifted alone. If none is enough, all are lifted and then put back one by one,
which leaves a minimal correction set. Bisection finds how far a waiting time has to be eased.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import Any

from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.planning.plant.methods.beam_search import any_campaign
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.timeline import Timeline
from petrimax.planning.plant.problem import Counts, Recipe, connected
from petrimax.planning.plant.summary import amounts_text

_NOUNS = {"durability": "durability", "storage": "storage time"}  # the limits that are times
Limit = tuple[str, int]  # a field of `Recipe`, and a stage
_STEPS, _MOST_RUNS = 2000, 3000  # of one trial; there are many, so each must be small
_TRIAL_RUNS = (1, 4, 16, 64)  # of each final product, growing fast so that few trials are needed
_MOST_REASONS, _MOST_BISECTIONS = 4, 20  # a short message, with waits to one part in a million


def no_schedule(
    recipe: Recipe,
    counts: Counts,
    lot: Counts,
    effort: Effort,
    *,
    proven: bool = False,
    endless: bool = False,
) -> NoAnswerError:
    """The error to raise when no campaign of ``counts``, or no ``endless`` one, was found."""
    effort.has_answer = True
    with effort.deadline.stoppable(lambda: False):
        if not proven and not endless and (part := _impossible_part(recipe, counts, effort)):
            counts, proven = part, True
    unproven = "No schedule was found, though the search could not rule one out."
    verdict = "There is no schedule." if proven else unproven
    with effort.deadline.stoppable(lambda: False):
        small = _small_case(recipe, counts, lot, effort)
        causes = _causes(recipe, small, effort)
        if reasons := [_reason(recipe, small, cause, effort) for cause in causes[:_MOST_REASONS]]:
            return NoAnswerError("\n".join([verdict, *reasons]))
    if effort.deadline.over:
        verdict += " Raise the time limit to search further, and to learn what is in the way."
    return NoAnswerError(verdict)


def _impossible_part(recipe: Recipe, counts: Counts, effort: Effort) -> Counts | None:
    """Runs that exchange no material with the rest, and have no schedule even by themselves."""
    links = [(source, s) for s in recipe.stages for source, _ in recipe.inputs[s]]
    for group in connected(len(counts), links):
        part = tuple(count if s in group else 0 for s, count in enumerate(counts))
        if 0 < sum(part) < min(sum(counts), _MOST_RUNS):
            best = any_campaign(recipe, part, 3 * _STEPS, effort).best
            if best.settled and not best.found:
                return part
    return None


def _small_case(recipe: Recipe, counts: Counts, lot: Counts, effort: Effort) -> Counts:
    """A few runs that fail as the campaign does, if there are any."""
    amounts = {s: Fraction(recipe.batch[s], recipe.amount_scale) for s in recipe.products}
    cases = (recipe.fewest_runs({s: n * q for s, q in amounts.items()}) for n in _TRIAL_RUNS)
    for case in (lot, *cases):
        if sum(case) < min(sum(counts), _MOST_RUNS) and not _solved(recipe, case, effort):
            return case
    return counts


def _solved(recipe: Recipe, counts: Counts, effort: Effort) -> Timeline | None:
    return any_campaign(recipe, counts, _STEPS, effort).shortest


def _changed(recipe: Recipe, limit: Limit, value: int | None) -> Recipe:
    field, stage = limit
    column = getattr(recipe, field)
    changes: dict[str, Any] = {field: (*column[:stage], value, *column[stage + 1 :])}
    return replace(recipe, **changes)


def _lifted(recipe: Recipe, limits: list[Limit]) -> Recipe:
    for limit in limits:
        recipe = _changed(recipe, limit, None if limit[0] in _NOUNS else False)
    return recipe


def _causes(recipe: Recipe, counts: Counts, effort: Effort) -> list[list[Limit]]:
    """Each limit whose lifting gives a schedule; failing that, a set that must go together."""
    limits = [
        (field, s)
        for field in ("storage", "durability", "no_wait", "holds")
        for s, value in enumerate(getattr(recipe, field))
        if value is not None and value is not False
    ]
    alone = [[limit] for limit in limits if _solved(_lifted(recipe, [limit]), counts, effort)]
    if alone:
        return alone
    for limit in limits[::-1]:
        others = [other for other in limits if other != limit]
        if _solved(_lifted(recipe, others), counts, effort):
            limits = others
    return [limits] if limits else []


def _reason(recipe: Recipe, counts: Counts, cause: list[Limit], effort: Effort) -> str:
    names, cures = [], []
    eased = _lifted(recipe, cause)
    line = _solved(eased, counts, effort)
    assert line is not None  # that is what made it a cause
    for field, stage in cause:
        name = recipe.names[stage]
        if field in _NOUNS:
            now = getattr(recipe, field)[stage]
            least, line = _least_wait(eased, line, (field, stage), now, effort)
            eased = _changed(eased, (field, stage), least)
            names.append(f"the {_NOUNS[field]} of {name}, {recipe.span(now)}")
            cures.append(f"if {name} may wait {recipe.span(least)}")
        elif field == "no_wait":
            feeders = values.listing([recipe.names[s] for s, _ in recipe.inputs[stage]])
            names.append(f"no_wait on {name}")
            cures.append(f"if {name} may wait after {feeders}")
        else:
            units = values.listing([recipe.unit_names[u] for u in recipe.units[stage]])
            names.append(f"holds_unit on {name}")
            cures.append(f"if {name} can leave {units} for a tank")
    made = {name: amount for name, amount in recipe.made(counts).items() if amount}
    return (
        f"In the way is {', together with '.join(names)}: "
        f"{amounts_text(recipe, made)} can be made {' and '.join(cures)}."
    )


def _least_wait(
    recipe: Recipe, line: Timeline, limit: Limit, short: int, effort: Effort
) -> tuple[int, Timeline]:
    """The shortest wait for which a schedule is found, by bisection from the schedule ``line``."""

    def longest(line: Timeline) -> int:
        return int(line.waits(line.start)[limit[0] == "storage"][limit[1]])

    enough = longest(line)
    for _ in range(_MOST_BISECTIONS):
        if enough - short <= 1:
            break
        middle = (short + enough) // 2
        if tighter := _solved(_changed(recipe, limit, middle), line.counts, effort):
            enough, line = longest(tighter), tighter
        else:
            short = middle
    return enough, line
