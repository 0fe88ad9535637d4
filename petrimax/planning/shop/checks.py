"""Check that the parts of a shop fit together, and stay within its limits."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from petrimax.core.errors import InputError, quote, suggest
from petrimax.planning.shop.parts import Customer, Job, Operation, Resource, machines_of

# Limits on operations and on their choices of resource, so that no file can exhaust the memory.
MOST_OPERATIONS, MOST_MODES = 100_000, 2_000_000
MOST_UNITS = 1000  # of one resource, since each is a choice for all its operations


def check_references(
    resources: Mapping[str, Resource],
    customers: Mapping[str, Customer],
    jobs: Mapping[str, Job],
    operations: Mapping[tuple[str, str], Operation],
    setups: Iterable[tuple[str, str, str]],
) -> None:
    """Refuse a shop that is empty or too large, or that names something which is not there."""
    if not operations:
        raise InputError("The shop has no operations. Add at least one.")
    for index, job in enumerate(jobs.values()):
        if job.customer is not None and job.customer not in customers:
            raise _unknown(job.customer, customers, "customer", "customer", "jobs", index)
    for index, operation in enumerate(operations.values()):
        if operation.job not in jobs:
            raise _unknown(operation.job, jobs, "job", "job", "operations", index)
        for resource in operation.on:
            if resource not in resources:
                raise _unknown(resource, resources, "resource", "on", "operations", index)
    for index, (resource, _, _) in enumerate(setups):
        if resource not in resources:
            raise _unknown(resource, resources, "resource", "resource", "setups", index)
    for index, centre in enumerate(resources.values()):
        for name in (m for m in machines_of(centre) if m != centre.name and m in resources):
            message = f"One of its machines is named {quote(name)}, like a resource. Rename one."
            raise InputError(message, key="units", entry=("resources", index))
    if sum(resources[r].units for o in operations.values() for r in o.on) > MOST_MODES:
        raise InputError(
            f"The operations have over {MOST_MODES:,} choices of machine, which is the limit. "
            "Schedule the shop in parts."
        )


def _unknown(
    name: str, known: Iterable[str], noun: str, key: str, table: str, index: int
) -> InputError:
    cure = suggest(name, known) or f" Add it to the {noun}s."
    return InputError(f"There is no {noun} {quote(name)}.{cure}", key=key, entry=(table, index))
