"""`schedule` for a fleet: check the options, run the chosen method and build the result."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import count, islice
from typing import Unpack

from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.calendar.due_dates import warn_if_late_that_day
from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError, NoAnswerError, quote
from petrimax.core.search import INTERRUPTED, Deadline, Limits, Progress, SearchOptions, UsualLimit
from petrimax.planning.fleet.methods import rotation
from petrimax.planning.fleet.methods.exact import LagrangianSearch
from petrimax.planning.fleet.methods.greedy import greedy
from petrimax.planning.fleet.methods.proof import best_plan
from petrimax.planning.fleet.methods.smallest_fleet import smallest, vehicles_needed
from petrimax.planning.fleet.model import Fleet, Vehicle
from petrimax.planning.fleet.problem import Plan, without_spares
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.planning.fleet.translate import Translation

METHODS = ("exact", "greedy", "rotation")
_SECONDS = 10  # for the searches that have no natural end, when the user has set no limit


def schedule(
    fleet: Fleet,
    *,
    method: str = "exact",
    earliest: Instant | None = None,
    smallest_fleet: bool = False,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> FleetSchedule:
    """Plan a fleet's trips so that no load is late and the total earliness is least.

    Parameters
    ----------
    fleet
        The vehicles and the requests.
    method
        "exact" searches for the best plan and for a lower bound, and says when they meet.
        "greedy" gives the first plan of that search at once. "rotation" lets the vehicles take
        turns, and tries every order of them: Algorithms 1 to 3 of Subiono and Fahim (2016).
    earliest
        The time or date before which no vehicle may leave. It replaces the fleet's own.
    smallest_fleet
        Find instead the fewest vehicles with which every load arrives exactly when due.
    time_limit
        Seconds after which the best plan so far is returned. With None, "exact" makes a fixed
        effort of some seconds, and "rotation" and ``smallest_fleet`` stop after 10 seconds.
    iterations
        The steps of annealing in each round of "exact", the orders that "rotation" tries, or the
        branch-and-bound nodes for ``smallest_fleet``. Without a ``time_limit``, the clock then
        plays no part, and the plan is the same on every run.
    seed
        The seed of the annealing in "exact". It does not change the answer of the other searches.
    gap
        Stop "exact" once it is proven that at most this share of the total earliness can still be
        saved; 0.01 is 1%. The other searches raise no bound on the earliness, and ignore it.
    progress
        A function that is told the fraction of the work that is done, and what is going on.

    Returns
    -------
    FleetSchedule
        The trips, their total earliness, and a lower bound on it. After Ctrl-C it holds the best
        plan found until then.

    Raises
    ------
    InputError
        If the fleet or an option is not valid.
    NoAnswerError
        If the earliest departures leave no plan with every load on time, or none was found.

    Notes
    -----
    The problem is NP-hard. If all vehicles are alike and all round trips too, the greedy plan is
    optimal and no search is needed.

    Examples
    --------
    >>> import petrimax as pm
    >>> fleet = pm.Fleet(unit="day", outbound=5, return_=2)
    >>> fleet.add_vehicle("tanker")
    >>> for due in (20, 24):
    ...     fleet.add_request(due)
    >>> result = pm.schedule(fleet)
    >>> [trip.depart for trip in result.trips], result.total_early, result.proven_optimal
    ([12, 19], 3, True)
    """
    method = values.choice(method, METHODS, "method")
    if time_limit is None and (smallest_fleet or method == "rotation"):
        time_limit = UsualLimit(_SECONDS)
    limits = Limits.of(time_limit, iterations, seed, gap, progress)
    return _solve(fleet, method, earliest, smallest_fleet, limits)


def resume(
    earlier: FleetSchedule,
    fleet: Fleet,
    *,
    method: str = "exact",
    earliest: Instant | None = None,
    **search: Unpack[SearchOptions],
) -> FleetSchedule:
    """`schedule` a changed fleet. The exact method starts from the ``earlier`` plan's trips."""
    if method != "exact":
        return schedule(fleet, method=method, earliest=earliest, **search)
    return _solve(fleet, method, earliest, False, Limits.of(**search), earlier)


def _solve(
    fleet: Fleet,
    method: str,
    earliest: Instant | None,
    smallest_fleet: bool,
    limits: Limits,
    earlier: FleetSchedule | None = None,
) -> FleetSchedule:
    deadline = limits.start()
    if smallest_fleet and method != "exact":
        raise InputError(
            "The search for the smallest fleet has a method of its own. Leave out the method."
        )
    fleet.validate()
    first = fleet.earliest if earliest is None else fleet.clock.instant(earliest, "earliest")
    names, notes = list(fleet.vehicles), tuple(fleet.notes)
    result = FleetSchedule(
        [], names, 0, 0, True, 0, method, fleet.clock, None, notes, _identity(fleet)
    )
    if not fleet.requests:
        return result
    model = Translation(fleet, first)
    result = replace(result, vehicles_needed=vehicles_needed(model.problem))
    with keeping(deadline):
        if smallest_fleet:
            result = _smallest_fleet(model, result, limits, deadline)
        else:
            result = _least_early(model, result, limits, deadline, earlier)
    if not result.proven_optimal:
        result = replace(result, notes=(*result.notes, *deadline.notes))
    return replace(result, notes=(*result.notes, INTERRUPTED)) if deadline.interrupted else result


def _identity(fleet: Fleet) -> str:
    """What tells a fleet's calendar entries from another's, whichever requests it has."""
    voyages = [(c.name, c.outbound, c.return_) for c in fleet.customers.values()]
    return fleet.name or str((sorted(fleet.vehicles), fleet.outbound, fleet.return_, voyages))


def _least_early(
    model: Translation,
    result: FleetSchedule,
    limits: Limits,
    deadline: Deadline,
    earlier: FleetSchedule | None,
) -> FleetSchedule:
    problem, vehicles, notes = model.problem, list(model.fleet.vehicles.values()), result.notes
    ready = [time for time in map(model.ready, vehicles) if time is not None]
    _refuse_unreachable(model, min(ready) if len(ready) == len(vehicles) else None)
    plan = greedy(problem)
    bound = problem.cost(plan) if problem.uniform else 0
    if result.method == "rotation":
        plan = rotation.in_turn(problem, next(rotation.orders(problem)))
    best = best_plan(problem, plan, bound, limits.gap)
    best.offer(None if earlier is None else model.plan_of(earlier.trips))
    with deadline.stoppable():
        if result.method == "exact":
            LagrangianSearch(problem, best, limits).run(deadline)
        elif result.method == "rotation":
            if tried := rotation.try_orders(problem, best, limits.iterations, deadline):
                notes += (f"Only {values.plural(tried, 'order')} of the vehicles could be tried.",)
    plan = without_spares(problem, best.solution)
    if plan.too_soon:
        raise _no_plan(model, best.solution, result.method, proven=best.quality.proven)
    trips = model.trips(plan, vehicles)
    total = values.plain(sum(values.exact(trip.early) for trip in trips)) or 0
    proven = best.bound >= plan.early
    least = total if proven else min(total, values.plain(model.grid.time(int(best.bound))) or 0)
    return replace(
        result,
        trips=trips,
        total_early=total,
        lower_bound=least,
        proven_optimal=proven,
        notes=notes,
    )


def _smallest_fleet(
    model: Translation, result: FleetSchedule, limits: Limits, deadline: Deadline
) -> FleetSchedule:
    _refuse_unreachable(model, model.earliest)
    deadline.report("choosing vehicles")
    choice = smallest(model.problem, model.ticks(model.earliest), limits.iterations, deadline)
    listed = list(model.fleet.vehicles.values())
    sizes = [vehicle.capacity for vehicle in listed]
    size = None if None in sizes else max(filter(None, sizes))
    fresh = (name for n in count(1) if (name := f"added {n}") not in model.fleet.vehicles)
    added = list(islice(fresh, choice.added))
    vehicles = [listed[index] for index in choice.kept] + [Vehicle(name, size) for name in added]
    return replace(
        result,
        trips=model.trips(choice.plan, vehicles),
        vehicles=[vehicle.name for vehicle in vehicles],
        added_vehicles=added,
        proven_optimal=choice.proven,
    )


def _refuse_unreachable(model: Translation, first: Fraction | None) -> None:
    late = [r for r, time in enumerate(model.latest) if first is not None and time < first]
    if late and first is not None:
        clock, worst = model.fleet.clock, min(late, key=model.latest.__getitem__)
        due = clock.when(model.fleet.requests[worst].due)
        dues = ((r, model.fleet.requests[r].due) for r in late)
        soonest = ((f"request {model.label(r)}", t, t + first - model.latest[r]) for r, t in dues)
        warn_if_late_that_day(clock, soonest)
        others = (
            f" The same holds for {values.plural(len(late) - 1, 'other request')}."
            if late[1:]
            else ""
        )
        raise NoAnswerError(
            f"Request {quote(model.label(worst))}, due {due}, cannot be on time: "
            f"it must leave by {clock.when(model.latest[worst])}, which is "
            f"{clock.span(first - model.latest[worst])} before the earliest departure.{others} "
            "Move its due time, or allow an earlier departure."
        )


def _no_plan(model: Translation, closest: Plan, method: str, *, proven: bool) -> NoAnswerError:
    fleet, short = model.fleet, []
    for trip in model.trips(closest, list(fleet.vehicles.values())):
        if (ready := model.ready(fleet.vehicles[trip.vehicle])) is not None:
            short.append((ready - values.exact(trip.depart), trip))
    lack, trip = max(short, key=lambda pair: pair[0])
    warn_if_late_that_day(fleet.clock, [(trip._errand, trip.due, trip.due + float(lack))])
    verdict, cure = "No plan has every load on time.", ""
    if not proven:
        verdict = "No plan with every load on time was found, though there may be one."
        cure = "allow the search more time, " if method == "exact" else "use the exact method, "
    return NoAnswerError(
        f"{verdict} In the closest plan found, {trip.vehicle} leaves for {trip._errand} at "
        f"{fleet.clock.when(trip.depart)}, {fleet.clock.span(lack)} before it may. Allow "
        f"departures that much earlier, {cure}or add vehicles: a fleet of "
        f"{values.plural(vehicles_needed(model.problem), 'vehicle')} of the largest size is enough."
    )
