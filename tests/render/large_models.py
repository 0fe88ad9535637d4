"""Seeded models about ten times the size of the examples, with names as long as real ones."""

import random
from itertools import pairwise

import petrimax as pm

PORTS = ["Shanghai", "Ningbo", "Singapore", "Colombo", "Piraeus", "Valencia", "Antwerp", "Hamburg"]


def line(machines=40, transit=2):
    rng, model = random.Random(2), pm.FlowLine(unit="minute")
    for k in range(machines):
        model.add_machine(f"station {k}", rng.randint(2, 6))
        if k:
            model.add_link(f"station {k - 1}", f"station {k}", transit)
    return model


def chain():
    rng, model = random.Random(3), pm.Chain(unit="day", start="2027-03-01", currency="EUR")
    for port in sorted(PORTS):
        model.add_site(port, storage_cost=1 / 3)
    for k, (here, there) in enumerate(pairwise(PORTS)):
        for week in range(10):
            vessel = f"Northern Star {k}{week}"
            model.add_sailing(
                vessel, here, there, depart=4 * (k + week), time=3, cost=90, capacity=30
            )
    for k in range(50):
        first = rng.randrange(5)
        ends = PORTS[first], PORTS[rng.randrange(first + 2, 8)]
        model.add_order(f"order {k}", *ends, release=rng.randrange(20), due=80, quantity=5)
    return model


def shop():
    rng, model = random.Random(4), pm.Shop(unit="hour")
    machines = [f"machining centre {k}" for k in range(8)]
    for machine in machines:
        model.add_resource(machine, available=[[24 * d, 24 * d + 16] for d in range(30)])
    for k in range(30):
        job = f"Order {1040 + k}"
        model.add_job(job, due=30 + 2 * k)
        steps = [f"{step} {k}" for step in ("saw", "mill", "grind")]
        for before, step, machine in zip(
            [(), *steps], steps, rng.sample(machines, 3), strict=False
        ):
            model.add_operation(step, job, {machine: rng.randint(2, 6)}, after=before)
    return model


def fleet():
    rng = random.Random(5)
    document = {"kind": "fleet", "unit": "day", "outbound": 5, "return": 2}
    document["vehicles"] = [{"name": f"tanker {k}", "capacity": 100} for k in range(8)]
    document["requests"] = [{"due": rng.randint(30, 130), "quantity": 100} for _ in range(110)]
    return pm.Fleet.from_tables(document)


def plant(stages=40, holding=False):
    rng, model = random.Random(6), pm.Plant(unit="hour")
    for k in range(stages):
        units = [f"reactor {k % 3}"] if k % 7 == 0 else [f"unit {k}"]
        feeds = [k - 1 - (k % 5 == 2), *[k - 2] * (k % 5 == 3)] if k else []
        model.add_stage(
            f"stage {k}",
            time=rng.randint(2, 9),
            batch=100,
            cleaning=k % 3,
            units=units,
            holds_unit=holding and k % 7 != 0,
            takes={f"stage {feed}": 1 / len(feeds) for feed in feeds},
        )
    return model
