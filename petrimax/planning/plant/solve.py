"""`schedule` for a plant: check what is asked, plan it, and say what was assumed."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from math import ceil, inf
from typing import Any

from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.core.model import wrong_kind
from petrimax.core.search import Progress
from petrimax.planning.plant.bounds import Pace
from petrimax.planning.plant.budget import Budget
from petrimax.planning.plant.campaign import ITERATIONS, shortest_campaign
from petrimax.planning.plant.candidates import MOST_RUNS_IN_ROUND, Candidates
from petrimax.planning.plant.diagnosis import no_schedule
from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.recipe import Counts, Recipe, times
from petrimax.planning.plant.result import Campaign, CyclicCampaign
from petrimax.planning.plant.rounds import Round
from petrimax.planning.plant.runs import Layout
from petrimax.planning.plant.sharing import Sharing

MOST_RUNS = 300_000
_WORK_FOR_ROUNDS = 10_000_000
_WORTH_POSTPONING = Fraction(1001, 1000)


def schedule(
    plant: Plant,
    *,
    quantity: Any = None,
    cyclic: bool = False,
    storage: Duration | None = None,
    leftovers: bool | None = None,
    postpone: bool | None = None,
    rounds: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Campaign | CyclicCampaign:
    """Plan the shortest campaign for ``quantity``, or with ``cyclic`` the best repeating one.

    ``quantity`` is an amount of each product, or a mapping from products to amounts. It rounds
    up to whole batches. With ``leftovers`` false it rounds up until nothing is left over; by
    default, only if that takes no more raw material. With ``cyclic``, a mapping gives the mix.

    ``storage`` is the longest that a run's charge may stand ready in stock, and takes the place
    of the durability of those products. A round may ``postpone`` runs to keep their product
    fresh; by default, if that gains over 0.1%. The result lists the runs of ``rounds`` rounds.

    >>> plant = Plant(unit="hour")
    >>> plant.add_stage("brew", time=6, batch=1000, holds_unit=True)
    >>> plant.add_stage("bottle", time=2, batch=500, takes={"brew": 1})
    >>> campaign = schedule(plant, quantity=3000)
    >>> campaign.makespan, campaign.proven_optimal, schedule(plant, cyclic=True).rate
    (26.0, True, 125.0)

    Rules for the changeovers give a campaign in time linear in its runs. Unless a bound proves it
    shortest, a beam search and annealing follow for ``iterations`` steps, or until ``time_limit``
    if only that is given. `NoAnswerError` names the limit that forbids a schedule. The cyclic
    form is that of Al Bermanei, Böling and Högnäs (2023).
    """
    if not isinstance(plant, Plant):
        raise wrong_kind(plant, "schedule", "a plant")
    plant.validate()
    budget = Budget(time_limit, progress)
    limit = None if storage is None else plant.clock.duration(storage, "storage", least=0)
    recipe = Recipe.of(plant, limit)
    if cyclic:
        if quantity is not None and not isinstance(quantity, Mapping):
            raise InputError(
                "A cyclic campaign has no end, so no quantity. Ask for one of the two."
            )
        _refuse("a cyclic campaign", leftovers=leftovers, iterations=iterations)
        mix = _wanted(recipe, 1 if quantity is None else quantity)
        return _cyclic(
            plant, recipe, mix, postpone, values.count(rounds, "rounds", least=1), budget
        )
    if quantity is None:
        raise InputError("Say what to plan: a quantity, or a cyclic campaign.")
    _refuse("a campaign for a quantity", postpone=postpone, rounds=None if rounds == 1 else rounds)
    steps: float = ITERATIONS if budget.seconds == inf else inf
    if iterations is not None:
        steps = values.count(iterations, "iterations")
    wanted = _wanted(recipe, quantity)
    return _campaign(plant, recipe, wanted, leftovers, steps, values.count(seed, "seed"), budget)


def _refuse(job: str, **options: Any) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(f"It does not apply to {job}. Leave it out.", key=key)


def _wanted(recipe: Recipe, quantity: Any) -> dict[int, Fraction]:
    products = {recipe.names[s]: s for s in recipe.products}
    if not isinstance(quantity, Mapping):
        quantity = dict.fromkeys(products, quantity)
    if not quantity:
        raise InputError("It names no product. Give an amount.", key="quantity")
    for name in quantity:
        if name not in products:
            message = f"{quote(name)} is not a final product.{suggest(name, products)}"
            raise InputError(message, key="quantity")
    return {
        products[name]: values.exact(q, "quantity", positive=True) for name, q in quantity.items()
    }


def _campaign(
    plant: Plant,
    recipe: Recipe,
    wanted: dict[int, Fraction],
    leftovers: bool | None,
    steps: float,
    seed: int,
    budget: Budget,
) -> Campaign:
    counts, lot = recipe.fewest_runs(wanted), recipe.lot(wanted)
    if not leftovers:
        counts = _without_leftovers(recipe, counts, lot, always=leftovers is not None)
    _refuse_size(sum(counts), "quantity", "Ask for less, or for a cyclic campaign.")
    search, method = shortest_campaign(recipe, counts, lot, steps, seed, budget)
    if (line := search.best) is None:
        raise no_schedule(plant, recipe, counts, lot, budget, proven=search.is_settled)
    requested = {recipe.names[s]: amount for s, amount in wanted.items()}
    layout = Layout(recipe, line.moves, line.start)
    result = Campaign(plant, recipe, counts, layout, method, requested)
    result._set_bound(line.makespan, int(search.least))
    if any(limit is not None for limit in recipe.storage):
        result.notes += _past_durability(plant, recipe, line.waits(line.start)[0])
    return result


def _without_leftovers(recipe: Recipe, counts: Counts, lot: Counts, *, always: bool) -> Counts:
    if all(
        drawn % batch == 0 for drawn, batch in zip(recipe.demand(counts), recipe.batch, strict=True)
    ):
        return counts
    lots = max(ceil(Fraction(count, each)) for count, each in zip(counts, lot, strict=True) if each)
    whole = times(lot, lots)
    free = all(whole[s] == counts[s] for s in recipe.stages if not recipe.inputs[s])
    return whole if always or free else counts


def _refuse_size(runs: int, key: str, cure: str) -> None:
    if runs > MOST_RUNS:
        many = f"{runs:,}" if runs < 10**15 else "over 10¹⁵"
        raise InputError(f"That takes {many} runs, and the limit is {MOST_RUNS:,}. {cure}", key=key)


def _cyclic(
    plant: Plant,
    recipe: Recipe,
    mix: dict[int, Fraction],
    postpone: bool | None,
    rounds: int,
    budget: Budget,
) -> CyclicCampaign:
    lot, pace = recipe.lot(mix), Pace(recipe)
    if sum(lot) > MOST_RUNS_IN_ROUND:
        raise InputError(
            f"The smallest round that leaves nothing over has more than {MOST_RUNS_IN_ROUND:,} "
            'runs. Round the batch sizes, or write shares exactly, as "1/3" for 0.333.'
        )
    shared = (Sharing(pace, stages).least_period(lot) for stages in recipe.rivals)
    least = max([pace.least_period(lot), *shared])
    candidates = Candidates(pace, lot, budget, MOST_RUNS_IN_ROUND, least)
    try:
        work = _WORK_FOR_ROUNDS if budget.seconds == inf else inf
        finished = candidates.explore(work, plain_too=not postpone)
    except KeyboardInterrupt:
        finished = False
        if candidates.best() is None:
            raise
    best, plain = candidates.best(), candidates.best(plain=True)
    if best is None:
        raise no_schedule(plant, recipe, lot, lot, budget, endless=True)
    chosen = _choose(best, plain, postpone)
    _refuse_size(rounds * len(chosen.moves), "rounds", "Ask for fewer rounds.")
    result = CyclicCampaign(plant, recipe, chosen, candidates.rounds, least, rounds)
    if chosen.postponed:
        result.notes.append("Some runs start later than they could, so that their product keeps.")
    if best.per_lot < chosen.per_lot:
        faster = result._rate(result.rate * float(chosen.per_lot / best.per_lot))
        result.notes.append(f"Postponing some runs would give {faster}: ask for it with postpone.")
    if not finished and not result.proven_optimal:
        result.notes.append(
            "The search was cut short. A longer time limit lets it try more rounds."
        )
    if chosen.lots == candidates.most_lots and not result.proven_optimal:
        result.notes.append(f"Rounds of more than {MOST_RUNS_IN_ROUND:,} runs were not tried.")
    result.notes += _past_durability(plant, recipe, chosen.oldest)
    return result


def _choose(best: Round, plain: Round | None, postpone: bool | None) -> Round:
    if plain is None and postpone is False:
        raise NoAnswerError(
            "In every round tried, a product waits too long unless some runs are postponed. "
            "Allow that, or a longer storage time."
        )
    if plain is None or postpone:
        return best
    return best if postpone is None and plain.per_lot > best.per_lot * _WORTH_POSTPONING else plain


def _past_durability(plant: Plant, recipe: Recipe, oldest: list[Any]) -> list[str]:
    """A note on the products that a storage time lets outlast the recipe's durability."""
    span, over = plant.clock.span, []
    for name, ticks in zip(recipe.names, oldest, strict=True):
        wait, durability = Fraction(ticks, recipe.ticks), plant.stages[name].durability
        if durability is not None and wait > durability:
            over.append(f"some {name} waits {span(wait)} against {span(durability)}")
    if not over:
        return []
    return [
        f"The storage time replaces the recipe's durability here: {values.listing(over)}. "
        "Give no storage time to keep every part of every batch within its durability."
    ]
