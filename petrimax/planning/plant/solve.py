"""`schedule` for a plant: check what is asked, choose the methods, and say what was assumed.

For a quantity, the methods go from quick to slow until the bound is met: priority rules, a
sequence of rounds, and then beam search and simulated annealing in turn. A cyclic campaign is the
best round that the search over rounds finds, after Al Bermanei, Böling and Högnäs (2023).
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from math import inf
from random import Random
from typing import Unpack

from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import InputError, NoAnswerError, quote, suggest
from petrimax.core.model import wrong_kind
from petrimax.core.search import INTERRUPTED, Deadline, Limits, Progress, Quality, SearchOptions
from petrimax.planning.plant.methods.annealing import anneal
from petrimax.planning.plant.methods.beam_search import BeamSearch, any_campaign
from petrimax.planning.plant.methods.bounds import Bounds, Pace
from petrimax.planning.plant.methods.diagnosis import Request, no_schedule
from petrimax.planning.plant.methods.effort import Effort
from petrimax.planning.plant.methods.priority_rules import dispatch, rules
from petrimax.planning.plant.methods.round_search import MOST_RUNS_IN_ROUND, RoundSearch
from petrimax.planning.plant.methods.rounds import Round, in_sequence, mixes
from petrimax.planning.plant.methods.shared_units import SharedUnits
from petrimax.planning.plant.methods.timeline import Time, Timeline
from petrimax.planning.plant.model import Plant
from petrimax.planning.plant.problem import Counts, Recipe, lots_in, times
from petrimax.planning.plant.records import Timetable
from petrimax.planning.plant.result import Campaign, CyclicCampaign, PlantSchedule
from petrimax.planning.plant.summary import rate_text

MOST_RUNS = 300_000  # keeps the time and the memory for one schedule within reason
ITERATIONS = 50_000  # the usual effort, which takes a few seconds
_WORK_PER_CYCLIC_STEP = 200  # makes the usual effort about as long for a cyclic campaign
_WORTH_POSTPONING = Fraction(1001, 1000)  # a smaller gain does not repay a less simple round
_WORK_FOR_RULES, _WORK_FOR_ROUNDS = 1_000_000, 3_000_000  # leaves most of the time to the search
_MOST_RUNS_SEARCHED, _STEPS_PER_RUN = 3000, 10  # beyond these, not even a narrow beam would finish
_STEPS_FOR_ONE_LOT = 500  # a fallback, so it must be cheap
_LEAST_RUNS_FOR_ROUNDS = 100  # a shorter campaign has too little that repeats
# Dynamic programming gives the tighter bound but grows with the runs. The linear program does not.
_MOST_RUNS_FOR_DP, _STEPS_FOR_DP, _LEAST_RUNS_FOR_LP = 600, 60_000, 150


def schedule(
    plant: Plant,
    *,
    quantity: values.Number | Mapping[str, values.Number] | None = None,
    cyclic: bool = False,
    storage: Duration | None = None,
    leftovers: bool | None = None,
    postpone: bool | None = None,
    rounds: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Campaign | CyclicCampaign:
    """Plan the shortest campaign for ``quantity``, or with ``cyclic`` the best repeating one.

    Priority rules give a campaign in time linear in its runs. Unless a bound proves it shortest,
    beam search and simulated annealing follow. The cyclic form is that of Al Bermanei, Böling and
    Högnäs (2023). Ctrl-C returns the best schedule so far.

    Parameters
    ----------
    plant
        The plant to plan.
    quantity
        The amount to make of each final product, or a mapping from products to amounts. It is
        rounded up to whole batches. With ``cyclic``, a mapping gives the products' proportions.
    cyclic
        Whether to plan a round that repeats for ever at the best rate.
    storage
        The longest that all of a run's input may stand ready in a tank. It takes the place of the
        durability of the products that wait in tanks.
    leftovers
        True makes the fewest runs, even if some intermediate product is left over. False rounds
        up until nothing is. By default it rounds up only if that takes no more raw material.
    postpone
        Whether a round may start runs later than it could, to keep their product fresh. By
        default it does if that raises the rate by more than 0.1%.
    rounds
        The number of rounds whose runs a cyclic result lists.
    time_limit
        Seconds after which the best schedule so far is returned. Given alone, it lets the search
        go on until then or until a proof. With infinity, it ends when it has long found nothing.
    iterations
        Steps after which the search stops: 50,000 if there is no time limit. Without a time
        limit, every machine gives the same schedule.
    seed
        The seed of the annealing's random choices. It does not change a cyclic campaign.
    gap
        Stop once it is proven that at most this share of the makespan, or of the period, can
        still be saved.
    progress
        A function that is told the fraction of the work that is done, and what is going on.

    Returns
    -------
    Campaign or CyclicCampaign
        The runs, with a lower bound that says how good they are.

    Raises
    ------
    InputError
        If the plant or an option is not valid, or the campaign would be too large.
    NoAnswerError
        If no schedule is found. The message names the limit that is in the way.

    Examples
    --------
    >>> import petrimax as pm
    >>> plant = pm.Plant(unit="hour")
    >>> plant.add_stage("brew", time=6, batch=1000, holds_unit=True)
    >>> plant.add_stage("bottle", time=2, batch=500, takes={"brew": 1})
    >>> campaign = pm.schedule(plant, quantity=3000)
    >>> campaign.makespan, campaign.proven_optimal, pm.schedule(plant, cyclic=True).rate
    (26.0, True, 125.0)
    """
    if not isinstance(plant, Plant):
        raise wrong_kind(plant, "schedule", "a plant")
    search = SearchOptions(
        time_limit=time_limit, iterations=iterations, seed=seed, gap=gap, progress=progress
    )
    return resume(None, plant, quantity, cyclic, storage, leftovers, postpone, rounds, **search)


def resume(
    earlier: PlantSchedule | None,
    plant: Plant,
    quantity: values.Number | Mapping[str, values.Number] | None = None,
    cyclic: bool = False,
    storage: Duration | None = None,
    leftovers: bool | None = None,
    postpone: bool | None = None,
    rounds: int = 1,
    **search: Unpack[SearchOptions],
) -> Campaign | CyclicCampaign:
    """`schedule` a changed plant, starting from the order of the ``earlier`` runs."""
    plant.validate()
    limits = Limits.of(**search)
    effort = Effort(limits.start())
    limit = None if storage is None else plant.clock.duration(storage, "storage", least=0)
    recipe = Recipe.of(plant, limit)
    ticks = None if limit is None else recipe.grid.floor(limit)
    result: Campaign | CyclicCampaign
    if cyclic:
        if quantity is not None and not isinstance(quantity, Mapping):
            raise InputError(
                "A cyclic campaign repeats for ever, so it has no quantity. Ask for either a "
                "quantity or a cyclic campaign."
            )
        _refuse("a cyclic campaign", leftovers=leftovers)
        mix = _wanted(recipe, 1 if quantity is None else quantity)
        rounds = values.count(rounds, "rounds", least=1)
        result = _cyclic(plant, recipe, mix, postpone, rounds, limits, effort, ticks, earlier)
    elif quantity is None:
        raise InputError("Say what to plan: a quantity, or a cyclic campaign.")
    else:
        _refuse(
            "a campaign for a quantity", postpone=postpone, rounds=None if rounds == 1 else rounds
        )
        wanted = _wanted(recipe, quantity)
        result = _campaign(plant, recipe, wanted, leftovers, limits, effort, ticks, earlier)
    result.notes = [*plant.notes, *result.notes] + [INTERRUPTED] * effort.deadline.interrupted
    return result


def _steps(limits: Limits) -> float:
    """The steps that the search may take. A time limit alone lifts the usual number."""
    usual = inf if limits.timed else ITERATIONS
    return usual if limits.iterations is None else limits.iterations


def _refuse(job: str, **options: object) -> None:
    for key, value in options.items():
        if value is not None:
            raise InputError(f"This option does not apply to {job}. Leave it out.", key=key)


def _wanted(
    recipe: Recipe, quantity: values.Number | Mapping[str, values.Number]
) -> dict[int, Fraction]:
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
    limits: Limits,
    effort: Effort,
    storage: int | None,
    earlier: PlantSchedule | None,
) -> Campaign:
    counts, lot = recipe.fewest_runs(wanted), recipe.lot(wanted)
    if not leftovers:
        counts = _without_leftovers(recipe, counts, lot, always=leftovers is not None)
    _refuse_size(sum(counts), "quantity", "Ask for less, or for a cyclic campaign.")
    bounds = Bounds(Pace(recipe), counts)
    search = BeamSearch(bounds, effort, limits.gap)
    best = search.best
    finders: dict[float | Fraction, str] = {}  # the method that first reached each makespan
    if earlier is not None and (moves := earlier._timetable.moves_in(recipe, counts)):
        kept = Timeline(recipe, counts)
        search.offer(kept if kept.extend(moves) else None)
    with effort.deadline.stoppable(lambda: best.found):
        for method in chain(
            _construct(search, bounds, lot, effort), _improve(search, bounds, limits, effort)
        ):
            finders.setdefault(best.value, method)
            if best.settled:
                break
    if (line := search.shortest) is None:
        raise no_schedule(Request(recipe, counts, lot, effort, storage), proven=best.settled)
    result = Campaign(
        Timetable(recipe, line.moves, line.start),
        counts,
        Quality(recipe.grid.time(line.makespan), recipe.grid.time(int(best.bound))),
        finders.get(line.makespan, "search"),
        {recipe.names[s]: amount for s, amount in wanted.items()},
    )
    if any(limit is not None for limit in recipe.storage):
        result.notes += _past_durability(plant, recipe, line.waits(line.start)[0])
    return result


def _construct(search: BeamSearch, bounds: Bounds, lot: Counts, effort: Effort) -> Iterator[str]:
    """Offer campaigns from rules and rounds. Yields a method's name wherever it is safe to stop."""
    recipe, pace, counts, best = bounds.recipe, bounds.pace, bounds.counts, search.best
    lots = lots_in(counts, lot)
    has_rounds = lots > 1 and sum(lot) <= MOST_RUNS_IN_ROUND
    tightened = False
    for number, rule in enumerate(rules(pace, counts)):
        if number == 1 and not best.found and has_rounds:
            # One lot after another is slow, but it is a schedule to fall back on.
            if single := any_campaign(recipe, lot, _STEPS_FOR_ONE_LOT, effort).shortest:
                search.offer(in_sequence(recipe, counts, [single.moves] * lots))
                yield "rounds"
        effort.deadline.report("Trying rules for the changeovers")
        line = dispatch(recipe, pace, counts, rule, effort)
        search.offer(line)
        yield "rule"
        if line is not None and not tightened:
            tightened = True
            _tighten(search, bounds, effort)
            yield "rule"
        # The rules get twice the work until one succeeds, and five times with no fallback.
        if effort.work > _WORK_FOR_RULES * (1 if tightened else 2 if best.found else 5):
            break
    if has_rounds and (not best.found or sum(counts) > _LEAST_RUNS_FOR_ROUNDS):
        tried = RoundSearch(pace, lot, effort, pace.least_period(lot), most_lots=lots)
        tried.explore(_WORK_FOR_ROUNDS)
        for mix in mixes([found for found in tried.rounds if found.keeps(recipe)], lots):
            search.offer(in_sequence(recipe, counts, [found.moves for found in mix]))
            yield "rounds"
            effort.check()
    if not tightened:
        _tighten(search, bounds, effort)
        yield "rounds"


def _tighten(search: BeamSearch, bounds: Bounds, effort: Effort) -> None:
    """Raise the lower bound by what the sharing of units costs."""
    best, runs = search.best, sum(bounds.counts)
    for stages in bounds.recipe.sharing_groups:
        group = SharedUnits(bounds.pace, stages)
        if best.found and runs <= _MOST_RUNS_FOR_DP and not best.settled:
            best.prove(group.least_makespan(bounds, best.solution.makespan, _STEPS_FOR_DP, effort))
        if runs > _LEAST_RUNS_FOR_LP and not best.settled:
            effort.check()
            best.prove(group.long_makespan(bounds))


def _improve(search: BeamSearch, bounds: Bounds, limits: Limits, effort: Effort) -> Iterator[str]:
    """Let beam search and annealing take turns. Yields wherever it is safe to stop.

    Only the beam can prove, so it gets two thirds of the steps. Each turn is three times the last.
    """
    effort.has_answer = True  # the quick methods have had their chance, so the deadline holds
    steps, rng, runs = _steps(limits), Random(limits.seed), sum(bounds.counts)
    turn = ITERATIONS / 3
    while steps >= 1 and (
        not search.best.found or runs <= min(steps / _STEPS_PER_RUN, _MOST_RUNS_SEARCHED)
    ):
        turn, before = min(turn, steps / 3), search.best.value
        search.run(2 * turn)
        yield "search"
        if search.best.found:
            for line in anneal(search.best.solution, turn, rng, effort):
                search.offer(line)
                yield "search"
        else:
            search.run(turn)
        yield "search"
        effort.check()
        if steps == limits.seconds == inf and turn >= ITERATIONS and search.best.value == before:
            return  # no limit would end this search, and a long turn has found nothing shorter
        steps, turn = steps - 3 * turn, 3 * turn


def _without_leftovers(recipe: Recipe, counts: Counts, lot: Counts, *, always: bool) -> Counts:
    if all(
        drawn % batch == 0 for drawn, batch in zip(recipe.demand(counts), recipe.batch, strict=True)
    ):
        return counts
    whole = times(lot, lots_in(counts, lot))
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
    limits: Limits,
    effort: Effort,
    storage: int | None,
    earlier: PlantSchedule | None,
) -> CyclicCampaign:
    lot, pace = recipe.lot(mix), Pace(recipe)
    if sum(lot) > MOST_RUNS_IN_ROUND:
        raise InputError(
            f"The smallest round that leaves nothing over has more than {MOST_RUNS_IN_ROUND:,} "
            'runs. Round the batch sizes, or write shares exactly, as "1/3" for 0.333.'
        )
    shared = (SharedUnits(pace, stages).least_period(lot) for stages in recipe.sharing_groups)
    least = max([pace.least_period(lot), *shared])
    candidates = RoundSearch(pace, lot, effort, least, plain_too=not postpone, gap=limits.gap)
    finished = candidates.explore(_steps(limits) * _WORK_PER_CYCLIC_STEP)
    if isinstance(earlier, CyclicCampaign):  # last, so that the search goes as it would alone
        lots = earlier._round.lots
        if moves := earlier._timetable.moves_in(recipe, times(lot, lots)):
            untimed = RoundSearch(pace, lot, Effort(Deadline()), least)
            candidates.rounds += untimed.rounds_of(moves, lots)
    best, plain = candidates.best(), candidates.best(plain=True)
    if best is None:
        raise no_schedule(Request(recipe, lot, lot, effort, storage, True, postpone is False))
    chosen = _choose(best, plain, postpone)
    _refuse_size(rounds * len(chosen.moves), "rounds", "Ask for fewer rounds.")
    result = CyclicCampaign(recipe, chosen, candidates.rounds, least, rounds)
    if chosen.postponed:
        result.notes.append("Some runs start later than they could, to keep their product fresh.")
    if best.per_lot < chosen.per_lot:
        faster = rate_text(recipe, result.rate * float(chosen.per_lot / best.per_lot))
        result.notes.append(
            f"Postponing some runs would give {faster}. To get that, set postpone to yes."
        )
    if not finished and result.gap > limits.gap and not effort.deadline.interrupted:
        result.notes.append(
            "The search was cut short. With more time or more iterations it tries more rounds."
        )
    if chosen.lots == candidates.most_lots and not result.proven_optimal:
        result.notes.append(f"Rounds of more than {MOST_RUNS_IN_ROUND:,} runs were not tried.")
    result.notes += _past_durability(plant, recipe, chosen.oldest)
    return result


def _choose(best: Round, plain: Round | None, postpone: bool | None) -> Round:
    if plain is None and postpone is False:
        raise NoAnswerError(
            "In every round tried, a product waits too long unless some runs are postponed. "
            "Allow postponing, or a longer storage time."
        )
    if plain is None or postpone:
        return best
    return best if postpone is None and plain.per_lot > best.per_lot * _WORTH_POSTPONING else plain


def _past_durability(plant: Plant, recipe: Recipe, oldest: Sequence[Time]) -> list[str]:
    """A note on the products that a storage time lets outlast the recipe's durability."""
    over = [
        f"some {name} waits {recipe.span(ticks)} against a durability of {plant.clock.span(limit)}"
        for name, ticks in zip(recipe.names, oldest, strict=True)
        if (limit := plant.stages[name].durability) is not None and recipe.grid.time(ticks) > limit
    ]
    if not over:
        return []
    return [
        f"The storage time replaces the recipe's durability here: {values.listing(over)}. "
        "To keep all of every batch within its durability, leave the storage time out."
    ]
