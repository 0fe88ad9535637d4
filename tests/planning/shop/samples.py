"""Random shops, by seed."""

import random

import petrimax as pm
from tests.planning.shop.replay import INDICATORS


def any_shop(seed, size, *, shared=True, plain=False):
    """A shop with a random choice of features. ``plain`` keeps to those of the makespan search."""
    rng = random.Random(seed)

    def maybe(value, chance=0.4):
        return value if rng.random() < chance else None

    names = ["makespan"] if plain else rng.sample(INDICATORS, rng.randint(1, 3))
    counts_left = {"unfinished", "undelivered"} & set(names)
    horizon = maybe(rng.randint(4, 3 * size), 1 if counts_left else 0.5)
    shop = pm.Shop(horizon=horizon, weights={name: rng.choice([1, 3, 0.25]) for name in names})
    resources = [f"r{i}" for i in range(rng.randint(1, 2 + size // 5))]
    for name in resources:
        a, b, c = sorted(rng.sample(range(4 * size), 3))
        windows = [(a, b), (c, rng.choice([None, None, c + 3 * size]))]
        shop.add_resource(
            name,
            intensity=maybe(rng.choice([3, 4])),
            available=maybe(windows),
            setup=maybe(rng.choice([1, 2, 0.5])) or 0,
        )
    jobs = [f"j{i}" for i in range(rng.randint(2, 2 + size // 3))]
    customers = ["north", "south"] if shared else jobs
    for name in customers:
        shop.add_customer(name, intensity=maybe(rng.choice([2, 3, 5]), 0.8))
    for name in jobs:
        shop.add_job(
            name,
            customer=rng.choice([*customers, "north"]) if shared else name,
            volume=maybe(rng.randint(1, 20), 0.8) or 0,
            rate=maybe(rng.choice([1, 2, 4])),
            release=maybe(rng.randint(-1, 6)) or 0,
            due=maybe(rng.randint(0, 3 * size), 0.8),
            penalty=rng.choice([0, 1, 1, 2, 2.5]),
        )
    for v in range(size):
        choices = rng.sample(resources, rng.randint(1, min(2, len(resources))))
        earlier = [f"o{u}" for u in range(v)]
        # An OR group may name a later operation, which makes a circle that is no deadlock.
        group = [rng.choice(earlier), f"o{rng.randrange(size)}"] if v and not plain else None
        shop.add_operation(
            f"o{v}",
            rng.choice(jobs),
            {r: rng.choice([0, 1, 1.5, 2, 3, 4, 5, 7]) for r in choices},
            volume=maybe(rng.randint(1, 12), 0.2) or 0,
            rate=maybe(2, 0.2),
            after=rng.sample(earlier, min(v, rng.choice([0, 0, 1, 1, 2]))),
            after_any=maybe(group, 0.3) or [],
        )
    return shop


def job_shop(jobs, machines, seed=0, due=False):
    """A classic job shop: each job visits each machine once."""
    rng = random.Random(seed)
    shop = pm.Shop(weights={"lateness": 1} if due else None)
    for machine in range(machines):
        shop.add_resource(machine)
    for job in range(jobs):
        shop.add_job(job, due=rng.randint(50 * machines, 50 * (jobs + machines)) if due else None)
        for step, machine in enumerate(rng.sample(range(machines), machines)):
            shop.add_operation(
                step, job, {machine: rng.randint(1, 99)}, after=[step - 1] * (step > 0)
            )
    return shop


def supply_shop(jobs, steps, resources, *, plain=False, seed=0):
    """A flexible shop. Unless ``plain``, it has shifts, setups, due times and shared channels."""
    rng = random.Random(seed)
    shop = pm.Shop(unit="minute", weights={"makespan" if plain else "lateness": 1})
    work = jobs * steps * 30 // resources
    shifts = [(1440 * day, 1440 * day + 960) for day in range(work // 300 + 20)]
    for resource in range(resources):
        shop.add_resource(resource, **({} if plain else {"setup": 5, "available": shifts}))
    for customer in range(5):
        shop.add_customer(customer, intensity=3)
    for job in range(jobs):
        due, penalty = rng.randint(40 * steps, 60 * steps + 2 * work), rng.randint(1, 4)
        delivery = {"customer": job % 5, "volume": rng.randint(10, 100), "rate": 2}
        shop.add_job(job, **({} if plain else {"due": due, "penalty": penalty, **delivery}))
        for step in range(steps):
            on = {r: rng.randint(10, 80) for r in rng.sample(range(resources), rng.randint(1, 3))}
            shop.add_operation(step, job, on, after=[step - 1] * (step > 0))
    return shop


def line_of(*operations, resources=None, jobs=None, **settings):
    """A small shop from (name, job, on, keywords) rows. What they name is added if not given."""
    shop = pm.Shop(**settings)
    for name in dict.fromkeys([*(resources or {}), *(r for row in operations for r in row[2])]):
        shop.add_resource(name, **(resources or {}).get(name, {}))
    for name in dict.fromkeys([*(jobs or {}), *(row[1] for row in operations)]):
        shop.add_job(name, **(jobs or {}).get(name, {}))
    for name, job, on, *keywords in operations:
        shop.add_operation(name, job, on, **(keywords[0] if keywords else {}))
    return shop
