"""Fleets up to 500 requests on 20 vehicles, beside the paper's rotation given the same time.

Run: python benchmarks/fleets.py [--time-limit S]
"""

import argparse
import random
import time

import petrimax as pm

VOYAGES = [(5, 2), (2, 2), (6, 4), (7, 5), (4, 2)]

# Requests, vehicles, sizes of vehicle, customers, the share of the fleet's time that is needed, and
# the seed. The hardest kinds of fleet are drawn several times.
CASES = [
    (15, 3, 3, 2, 0.8, 0),
    (40, 4, 4, 3, 0.7, 0),
    (500, 20, 1, 1, 0.9, 0),
    (500, 20, 4, 1, 0.55, 0),
    (500, 20, 4, 1, 0.8, 0),
    (500, 20, 4, 5, 0.8, 0),
    *((500, 20, 4, 1, 1.0, seed) for seed in range(3)),
    *((500, 20, 20, 5, 0.8, seed) for seed in range(5)),
    (500, 20, 20, 5, 1.0, 0),
]


def random_fleet(requests, vehicles, sizes, customers, load, seed):
    rng = random.Random(seed)
    fleet = pm.Fleet(unit="day")
    capacities = [150 - 100 * (v % sizes) // max(1, sizes - 1) for v in range(vehicles)]
    for v, capacity in enumerate(capacities):
        fleet.add_vehicle(f"vehicle {v + 1}", capacity)
    for c in range(customers):
        fleet.add_customer(f"customer {c}", *VOYAGES[c])
    wanted = [(rng.randint(20, 200), rng.randrange(customers)) for _ in range(requests)]
    # A request takes its share of a mean vehicle, and a part of one more trip.
    mean = sum(capacities) / vehicles
    work = sum((quantity / mean + 0.4) * sum(VOYAGES[c]) for quantity, c in wanted)
    for quantity, c in wanted:
        due = rng.randrange(round(work / vehicles / load))
        fleet.add_request(due, quantity, customer=f"customer {c}")
    return fleet


def replay(fleet, plan):
    free, left = {}, [request.quantity for request in fleet.requests]
    for trip in plan.trips:
        request = fleet.requests[trip.request - 1]
        customer = fleet.customers[request.customer]
        arrive = trip.depart + customer.outbound
        if arrive > request.due or trip.depart < free.get(trip.vehicle, trip.depart):
            raise SystemExit(f"This trip cannot be made: {trip}")
        free[trip.vehicle] = arrive + customer.return_
        left[trip.request - 1] -= fleet.vehicles[trip.vehicle].capacity
    if max(left) > 0:
        raise SystemExit("A request is short.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, help="seconds for each case")
    limit = parser.parse_args().time_limit
    pm.schedule(random_fleet(60, 4, 4, 3, 0.9, 0), iterations=300_000)  # compiles
    print(
        "| Requests | Vehicles | Sizes | Customers | Load | Seed | Seconds | Days early | Bound "
        "| Gap | Greedy | Rotation | Rotation ÷ exact |\n" + "|--:" * 13 + "|"
    )
    for case in CASES:
        fleet = random_fleet(*case)
        started = time.perf_counter()
        plan = pm.schedule(fleet, time_limit=limit)
        seconds = time.perf_counter() - started
        replay(fleet, plan)
        greedy = pm.schedule(fleet, method="greedy").total_early
        peer = None
        if case[-1] == 0:  # one seed is enough to show how far behind it is
            peer = pm.schedule(fleet, method="rotation", time_limit=seconds).total_early
        gap = "proven" if plan.proven_optimal else f"{plan.gap:.1%}"
        ratio = f"{peer / plan.total_early:.1f}" if peer and plan.total_early else "–"
        cells = (
            *case,
            f"{seconds:.1f}",
            plan.total_early,
            plan.lower_bound,
            gap,
            greedy,
            "–" if peer is None else peer,
            ratio,
        )
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
