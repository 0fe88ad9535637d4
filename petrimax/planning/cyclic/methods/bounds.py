"""Lower bounds on the cycle time: the load of each resource, and the net's own circuits."""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from petrimax.planning.cyclic.methods.plan import constraints
from petrimax.planning.cyclic.problem import Problem


def lower_bound(problem: Problem) -> Fraction:
    """Ticks that no cycle time is below. Raises `Conflict` if the windows suit no order."""
    circuit = constraints(problem.size, problem.arcs_with([]) + problem.stays).lowest()
    loads = (_load(problem, resource) for resource in problem.free)
    return max([Fraction(0) if circuit is None else circuit.value, *loads])


def _load(problem: Problem, resource: int) -> Fraction:
    """The work of each unit in a cycle, with the least setups out of and into each activity."""
    units = problem.resources[resource].units
    work = sum(problem.activities[activity].least for activity in problem.members[resource])
    if resource in problem.with_setups:
        table = problem.setup_table(resource)
        if units == 1:  # the unit serves all the others before it comes back
            np.fill_diagonal(table, 2 * table.max())
        leaving = table.min(axis=1)
        work += int(leaving.sum() + (table - leaving[:, None]).min(axis=0).sum())
    return Fraction(work, units)
