"""Name the limit that forbids a schedule, by lifting limits until there is one.

Each limit is first lifted alone. If none is enough, all are lifted and then put back one by one,
which leaves a minimal correction set. Bisection finds how far a waiting time has to be eased.
A few runs suggest the cures, and each is offered only once it has given all that was asked for.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import islice
from math import ceil
from typing import Any

from petrimax.core import values
from petrimax.core.errors import NoAnswerError
from petrimax.planning.plant.methods.beam_search import any_campaign
from petrimax.planning.plant.methods.bounds import Pace
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.round_search import RoundSearch
from petrimax.planning.plant.methods.rounds import in_sequence
from petrimax.planning.plant.problem import Counts, Recipe, connected, lots_in
from petrimax.planning.plant.summary import amounts_text

_NOUNS = {"durability": "durability", "storage": "storage time"}  # the limits that are times
Limit = tuple[str, int]  # a field of `Recipe`, and a stage
Cure = dict[Limit, int | None]  # limits that are lifted, or eased to a wait of so many ticks
_STEPS, _MOST_RUNS = 2000, 3000  # of one trial; there are many, so each must be small
_WORK_FOR_A_ROUND = 50_000  # any round will do, and the first ones tried are the likeliest
_TRIAL_RUNS = (1, 4, 16, 64)  # of each final product, growing fast so that few trials are needed
_MOST_REASONS, _MOST_BISECTIONS = 4, 20  # a short message, with waits to one part in a million
_BISECTIONS_OF_A_LONG_CAMPAIGN = 4  # each of these trials may take seconds
_MOST_DOUBLINGS = 64  # of a wait, which by then outlasts any campaign
_LAST_DIGIT = Fraction(1, 10_000)  # a message shows four decimals


@dataclass
class Request:
    """What was asked for: a campaign of ``counts``, or an ``endless`` one of rounds of ``lot``."""

    recipe: Recipe
    counts: Counts
    lot: Counts
    effort: Effort
    storage: int | None
    """The storage time that was given. It limits every product that goes to a tank."""
    endless: bool = False
    plain: bool = False
    """Whether a round may postpone no run."""
    _tried: dict[frozenset[object], bool] = field(default_factory=dict, init=False)

    def is_met(self, cure: Cure) -> bool:
        """Whether a schedule is found with this cure."""
        if (key := frozenset(cure.items())) not in self._tried:
            self._tried[key] = self._is_met(self._eased(cure))
        return self._tried[key]

    def _is_met(self, recipe: Recipe) -> bool:
        lot, effort = self.lot, self.effort
        effort.check()
        if self.endless:
            pace = Pace(recipe)
            rounds = RoundSearch(pace, lot, effort, pace.least_period(lot), plain_too=self.plain)
            rounds.explore(_WORK_FOR_A_ROUND)
            return rounds.best(plain=self.plain) is not None
        if (lots := lots_in(self.counts, lot)) > 1 and sum(lot) <= _MOST_RUNS:
            single = any_campaign(recipe, lot, _STEPS, effort).shortest
            if single and in_sequence(recipe, self.counts, [single.moves] * lots):
                return True
        return any_campaign(recipe, self.counts, _STEPS, effort).shortest is not None

    def _eased(self, cure: Cure) -> Recipe:
        changes: dict[Limit, int | None] = {}
        for kind, stage in cure:
            if kind == "holds" and self.storage is not None:
                changes |= {("durability", stage): None, ("storage", stage): self.storage}
        changes |= {limit: wait if limit[0] in _NOUNS else False for limit, wait in cure.items()}
        columns: dict[str, Any] = {
            kind: tuple(changes.get((kind, s), v) for s, v in enumerate(getattr(self.recipe, kind)))
            for kind in {kind for kind, _ in changes}
        }
        return replace(self.recipe, **columns)

    def wait(self, limit: Limit) -> int:
        """The longest wait that a limit allows now, or would once its product went to a tank."""
        own: int | None = getattr(self.recipe, limit[0])[limit[1]]
        return (self.storage or 0) if own is None else own

    def part(self, counts: Counts) -> Request:
        """The request for a campaign of these runs alone."""
        is_same = counts == self.counts and not self.endless
        return (
            self if is_same else Request(self.recipe, counts, self.lot, self.effort, self.storage)
        )


def no_schedule(asked: Request, *, proven: bool = False) -> NoAnswerError:
    """The error to raise when nothing was found for what was ``asked``."""
    effort, counts, reasons = asked.effort, asked.counts, []
    effort.has_answer = True
    with effort.deadline.stoppable(lambda: False):
        is_open = not proven and not asked.endless
        if is_open and (part := _impossible_part(asked.recipe, counts, effort)):
            counts, proven = part, True
    unproven = "No schedule was found, though the search could not rule one out."
    verdict = "There is no schedule." if proven else unproven
    with effort.deadline.stoppable(lambda: False):
        for cure in islice(_cures(asked, _small_case(asked, counts)), _MOST_REASONS):
            reasons.append(_reason(asked, cure))
    if not reasons and effort.deadline.over:
        verdict += " Raise the time limit to search further, and to learn what is in the way."
    return NoAnswerError("\n".join([verdict, *reasons]))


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


def _small_case(asked: Request, counts: Counts) -> Request:
    """A few runs that fail as those of ``counts`` do, if there are any."""
    recipe = asked.recipe
    amounts = {s: Fraction(recipe.batch[s], recipe.amount_scale) for s in recipe.products}
    cases = (recipe.fewest_runs({s: n * q for s, q in amounts.items()}) for n in _TRIAL_RUNS)
    for case in (asked.lot, *cases):
        if sum(case) < min(sum(counts), _MOST_RUNS) and not (small := asked.part(case)).is_met({}):
            return small
    return asked.part(counts)


def _cures(asked: Request, small: Request) -> Iterator[Cure]:
    """Cures that give what was ``asked``: those of the ``small`` case, or failing that its own."""
    found = False
    if small is not asked:
        for cause in _causes(small):
            if cure := _least(asked, cause, _least(small, cause, {}) or {}):
                found = True
                yield cure
    if not found:
        yield from filter(None, (_least(asked, cause, {}) for cause in _causes(asked)))


def _causes(request: Request) -> list[list[Limit]]:
    """Each limit whose lifting gives a schedule; failing that, a set that must go together."""
    recipe = request.recipe
    limits = [
        (kind, s)
        for kind in ("storage", "durability", "no_wait", "holds")
        for s, value in enumerate(getattr(recipe, kind))
        if value is not None and value is not False
    ]
    if alone := [[limit] for limit in limits if request.is_met({limit: None})]:
        return alone
    if request.storage is not None:
        limits += [("storage", s) for s in recipe.stages if recipe.holds[s]]
    for limit in limits[::-1]:
        others = [other for other in limits if other != limit]
        if request.is_met(dict.fromkeys(others)):
            limits = others
    return [limits] if limits else []


def _least(
    request: Request, cause: list[Limit], guesses: Mapping[Limit, int | None]
) -> Cure | None:
    """The cure that eases these limits least, or None if even lifting them is not enough."""
    if guesses and request.is_met(dict(guesses)):
        return dict(guesses)
    cure: Cure = dict.fromkeys(cause)
    if not request.is_met(cure):
        return None
    for limit in cause:
        if limit[0] in _NOUNS:
            if (wait := _least_wait(request, cure, limit, guesses.get(limit))) is None:
                return None
            cure[limit] = wait
    return cure


def _least_wait(request: Request, cure: Cure, limit: Limit, guess: int | None) -> int | None:
    """The shortest wait for which a schedule is found, by doubling and then by bisection."""
    short = request.wait(limit)
    enough = guess or short + max(1, *request.recipe.time)
    for _ in range(_MOST_DOUBLINGS):
        if request.is_met(cure | {limit: enough}):
            break
        short, enough = enough, 2 * enough
    else:
        return None
    is_long = sum(request.counts) > _MOST_RUNS
    for _ in range(_BISECTIONS_OF_A_LONG_CAMPAIGN if is_long else _MOST_BISECTIONS):
        if enough - short <= 1:
            break
        middle = (short + enough) // 2
        short, enough = (
            (short, middle) if request.is_met(cure | {limit: middle}) else (middle, enough)
        )
    return enough


def _reason(asked: Request, cure: Cure) -> str:
    recipe, names, steps = asked.recipe, [], []
    for (kind, stage), wait in cure.items():
        name = recipe.names[stage]
        if wait is not None:
            names.append(f"the {_NOUNS[kind]} of {name}, {recipe.span(asked.wait((kind, stage)))}")
            steps.append(f"if {name} may wait {_at_least(recipe, wait)}")
        elif kind == "no_wait":
            feeders = values.listing([recipe.names[s] for s, _ in recipe.inputs[stage]])
            names.append(f"no_wait on {name}")
            steps.append(f"if {name} may wait after {feeders}")
        else:
            units = values.listing([recipe.unit_names[u] for u in recipe.units[stage]])
            names.append(f"holds_unit on {name}")
            steps.append(f"if {name} can leave {units} for a tank")
    made = amounts_text(recipe, {name: q for name, q in recipe.made(asked.counts).items() if q})
    return (
        f"In the way is {', together with '.join(names)}: "
        f"{'rounds of ' * asked.endless}{made} can be made {' and '.join(steps)}."
    )


def _at_least(recipe: Recipe, ticks: int) -> str:
    """A wait in words. It is rounded up, since one that is rounded down would not be enough."""
    time = Fraction(recipe.grid.time(ticks))
    return recipe.clock.span(ceil(time / _LAST_DIGIT) * _LAST_DIGIT)
