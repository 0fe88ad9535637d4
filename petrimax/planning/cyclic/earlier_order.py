"""Carry the order of an earlier schedule over to a net whose numbers have changed."""

from __future__ import annotations

from petrimax.net.graph import store
from petrimax.planning.cyclic.methods.plan import Plan, attempt
from petrimax.planning.cyclic.problem import Problem
from petrimax.planning.cyclic.result import CyclicSchedule


def carried_over(problem: Problem, earlier: CyclicSchedule) -> Plan | None:
    """The plan in which each resource keeps its order, or None if that can no longer run."""
    old, places, links = earlier._plan, store(problem.net), []
    if old.problem.activity_of != problem.activity_of:
        return None
    for number in problem.free:
        resource, members = problem.resources[number], set(problem.members[number])
        if resource.units == old.problem.resources[number].units:
            links += [link for link in old.links if link.before in members]
        else:
            links += problem.links(
                (problem.activity_of[resource.name, places.index(place)], lag)
                for place, lag in earlier.order[resource.name]
            )
    return attempt(problem, links)
