"""`schedule` for a fleet."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from itertools import count, islice

from petrimax.core import values
from petrimax.core.calendar.clock import Instant
from petrimax.core.errors import InputError, NoAnswerError, quote
from petrimax.core.search import Deadline, Progress
from petrimax.planning.fleet import rotation
from petrimax.planning.fleet.exact import Search
from petrimax.planning.fleet.model import Fleet, Vehicle
from petrimax.planning.fleet.problem import best_of, without_spares
from petrimax.planning.fleet.result import FleetSchedule
from petrimax.planning.fleet.smallest import smallest, vehicles_needed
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
    progress: Progress | None = None,
) -> FleetSchedule:
    """Plan trips so that no load is late and the total earliness is least.

    "exact" gives a plan and a lower bound, and says when they meet. It makes a fixed effort of a
    few seconds, or goes on until ``time_limit``. "greedy" is its first plan. "rotation" is
    Algorithms 1 to 3 of Subiono and Fahim (2016), which try every order of the vehicles.
    ``iterations`` counts steps of annealing, or orders. ``earliest`` replaces the fleet's own.
    ``smallest_fleet`` asks instead for the fewest vehicles with which nothing is early.

    >>> fleet = Fleet(unit="day", outbound=5, return_=2)
    >>> fleet.add_vehicle("tanker")
    >>> for due in (20, 24):
    ...     fleet.add_request(due)
    >>> result = schedule(fleet)
    >>> [trip.depart for trip in result.trips], result.total_early, result.proven_optimal
    ([12, 19], 3, True)

    The problem is NP-hard, but takes time linear in the trips if all vehicles and all round trips
    are alike. `NoAnswerError` says why an earliest departure leaves no plan.
    """
    method = values.choice(method, METHODS, "method")
    deadline, seed = Deadline(time_limit, progress), values.count(seed, "seed")
    iterations = None if iterations is None else values.count(iterations, "iterations")
    if smallest_fleet and method != "exact":
        raise InputError("The smallest fleet is always found exactly. Leave out the method.")
    fleet.validate()
    first = fleet.earliest if earliest is None else fleet.clock.instant(earliest, "earliest")
    names, notes = list(fleet.vehicles), tuple(fleet.notes)
    result = FleetSchedule([], names, 0, 0, True, 0, method, fleet.clock, None, notes, fleet.name)
    if not fleet.requests:
        return result
    model = Translation(fleet, first)
    result = replace(result, vehicles_needed=vehicles_needed(model.problem))
    brief = Deadline(_SECONDS, progress) if time_limit is None else deadline
    if smallest_fleet:
        _refuse_unreachable(model, first)
        return _smallest(model, result, brief)
    ready = [model.ready(vehicle) for vehicle in fleet.vehicles.values()]
    _refuse_unreachable(model, None if None in ready else min(t for t in ready if t is not None))

    search = Search(model.problem)
    try:
        if method == "exact":
            search.run(deadline, seed, iterations, time_limit is not None)
        elif method == "rotation" and (left_out := _rotate(search, iterations, brief)):
            notes += (left_out,)
    except KeyboardInterrupt:
        notes += ("The search was interrupted; this is the best plan so far.",)
    plan = without_spares(model.problem, search.plan)
    if plan.too_soon:
        raise _no_plan(model, search, method)
    trips = model.trips(plan, list(fleet.vehicles.values()))
    total = values.plain(sum(values.exact(trip.early) for trip in trips)) or 0
    proven = search.bound >= plan.early
    bound = total if proven else min(total, values.plain(search.bound * model.tick) or 0)
    return replace(
        result,
        trips=trips,
        total_early=total,
        lower_bound=bound,
        proven_optimal=proven,
        notes=notes,
    )


def _rotate(search: Search, most: int | None, deadline: Deadline) -> str | None:
    """Give the search the best plan in turns, and say so if some orders were not tried."""
    orders = rotation.orders(search.problem)
    search.plan = rotation.in_turn(search.problem, next(orders))
    for tried, order in enumerate(orders, 1):
        if deadline.over or (most is not None and tried >= most):
            return f"Only {values.plural(tried, 'order')} of the vehicles could be tried."
        deadline.report("trying orders of the vehicles")
        search.plan = best_of(search.plan, rotation.in_turn(search.problem, order))
    return None


def _smallest(model: Translation, result: FleetSchedule, deadline: Deadline) -> FleetSchedule:
    deadline.report("choosing vehicles")
    choice = smallest(model.problem, model.ticks(model.earliest), deadline)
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
        others = f" {values.plural(len(late) - 1, 'other')} cannot either." if late[1:] else ""
        raise NoAnswerError(
            f"Request {quote(model.label(worst))}, due {due}, cannot be on time: "
            f"it must leave by {clock.when(model.latest[worst])}, which is "
            f"{clock.span(first - model.latest[worst])} before the earliest departure.{others} "
            "Move its due time, or allow an earlier departure."
        )


def _no_plan(model: Translation, search: Search, method: str) -> NoAnswerError:
    fleet, short = model.fleet, []
    for trip in model.trips(search.plan, list(fleet.vehicles.values())):
        if (ready := model.ready(fleet.vehicles[trip.vehicle])) is not None:
            short.append((ready - values.exact(trip.depart), trip))
    lack, trip = max(short, key=lambda pair: pair[0])
    verdict, cure = "No plan has every load on time.", ""
    if not search.done:
        verdict = "No plan with every load on time was found, though there may be one."
        cure = "allow the search more time, " if method == "exact" else "use the exact method, "
    return NoAnswerError(
        f"{verdict} In the closest one found, {trip.vehicle} leaves with {trip._errand} at "
        f"{fleet.clock.when(trip.depart)}, {fleet.clock.span(lack)} before it may. Allow "
        f"departures that much earlier, {cure}or add vehicles: "
        f"{vehicles_needed(model.problem)} of the largest size are enough."
    )
