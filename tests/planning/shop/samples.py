"""Random shops, by seed."""

import random
from itertools import permutations, product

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


def any_factory(seed, size):
    """A small shop with a random choice of work centres, shifts, pauses and setups by family."""
    rng = random.Random(seed)
    names = rng.choice([["makespan"], ["lateness"], rng.sample(INDICATORS[:3], 2)])
    horizon = rng.randint(5, 40) if "unfinished" in names else None
    shop = pm.Shop(unit="hour", horizon=horizon, weights=dict.fromkeys(names, 1))
    centres = [f"c{i}" for i in range(rng.randint(1, 2 + size // 8))]
    jobs = {
        f"j{j}": rng.choice(["red", "blue", None]) for j in range(rng.randint(2, 1 + size // 2))
    }
    families = sorted({family or job for job, family in jobs.items()})
    for name in centres:
        shop.add_resource(
            name,
            units=rng.choice([1, 1, 1, 2]),
            available=rng.choice([None, None, [(0, 11), (13, 33), (34, None)]]),
            shifts=rng.choice([None, "Mon-Fri 06:00-14:00", "Mon-Tue 00:00-09:00"]),
            pausable=rng.random() < 0.6,
            setup=rng.choice([0, 0, 1, 2]),
        )
        for pair in product(families, repeat=2) if rng.random() < 0.7 else ():
            if rng.random() < 0.7:
                shop.add_setup(name, *pair, rng.choice([0, 0, 0.5, 3, 9]))
    for name, family in jobs.items():
        dates = {"release": rng.choice([0, 0, 7]), "due": rng.randint(0, 40)}
        shop.add_job(
            name, family=family, quantity=rng.randint(1, 4), penalty=rng.randint(1, 3), **dates
        )
    for v in range(size):
        on = {
            c: rng.randint(0, 2)
            for c in rng.sample(centres, min(len(centres), rng.choice([1, 1, 2])))
        }
        each = rng.choice([0.5, 1, {c: rng.choice([0.25, 1]) for c in on}])
        step = rng.choice([None, 10, 20, 30, 40])
        shop.add_operation(
            v, rng.choice([*jobs]), on, step=step, setup=rng.randint(0, 1), per_piece=each
        )
    return shop


def factory(jobs, machines, aim, *, pausable, seed=0):
    """A job shop on two shifts a weekday, with setups among five families and tight due times."""
    rng = random.Random(seed)
    shop = pm.Shop(unit="minute", weights={aim: 1})
    for machine in range(machines):
        shop.add_resource(machine, shifts="Mon-Fri 06:00-22:00", pausable=pausable)
        for pair in permutations("ABCDE", 2):
            shop.add_setup(machine, *pair, rng.randint(10, 90))
    for job in range(jobs):
        due = 360 + rng.randint(100 * machines, 100 * (machines + jobs))
        shop.add_job(job, family="ABCDE"[job % 5], due=due, penalty=rng.choice([1, 2, 2, 2, 4]))
        for step, machine in enumerate(rng.sample(range(machines), machines)):
            shop.add_operation(step, job, {machine: rng.randint(20, 180)}, step=step)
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
