"""A first plan, by list scheduling backward in time."""

from __future__ import annotations

import numpy as np

from petrimax.planning.fleet.problem import ALWAYS, Plan, Problem, timed


def greedy(problem: Problem, toll: float = 0.25) -> Plan:
    """From the last request back, send the vehicle that loses least time for what it carries.

    With one kind of vehicle and one round trip this is optimal: the trips are then equal jobs on
    identical machines, and the k-th last of them can in no plan leave later than it does here.
    Each trip also pays ``toll`` times its round trip, or small idle vehicles would take every load.
    """
    capacity = problem.capacity
    needed_again = np.full(len(capacity), -ALWAYS)
    routes: list[list[int]] = [[] for _ in capacity]
    for request in np.argsort(problem.latest + problem.round_trip, kind="stable")[::-1].tolist():
        latest, round_trip, left = (
            problem.latest[request],
            problem.round_trip[request],
            problem.need[request],
        )
        used = []
        while left > 0:
            depart = np.minimum(latest, needed_again - round_trip)
            loss = (latest - depart + toll * round_trip) * np.ceil(left / capacity)
            too_soon = np.maximum(problem.available - depart, 0)
            vehicle = int(np.lexsort((capacity, loss, too_soon))[0])
            needed_again[vehicle] = depart[vehicle]
            routes[vehicle].append(request)
            used.append(vehicle)
            left -= capacity[vehicle]
        for vehicle in sorted(used, key=capacity.__getitem__):
            if left + capacity[vehicle] <= 0:
                left += capacity[vehicle]
                routes[vehicle].pop()
    return timed(problem, [route[::-1] for route in routes])
