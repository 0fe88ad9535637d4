"""Seeded random plants that use every key of a stage."""

import random

import petrimax as pm


def random_plant(seed, most_stages=4):
    rng = random.Random(seed)
    plant = pm.Plant(unit="hour")
    pool = [f"U{n}" for n in range(rng.randint(2, most_stages + 1))]
    times = {}
    for name in "ABCDEFGH"[: rng.randint(2, most_stages)]:
        inputs = rng.sample(sorted(times), min(len(times), rng.choice([0, 1, 1, 1, 1, 2, 2])))
        own = [f"{name}{n}" for n in range(rng.choice([1, 1, 2]))]
        time = rng.randint(1, 9)
        plant.add_stage(
            name,
            time=time,
            batch=rng.choice([20, 20, 20, 40, 40, 60]),
            cleaning=rng.choice([0, 1, 2, 5]),
            durability=rng.choice([None, None, rng.randint(0, 14)]),
            units=own if rng.random() < 0.3 else rng.sample(pool, rng.choice([1, 2, 2])),
            takes={source: rng.choice([1, 1 / len(inputs)]) for source in inputs},
            holds_unit=rng.random() < 0.25,
            overlap=rng.choice([0, 0, rng.randrange(min((times[s] for s in inputs), default=1))]),
            no_wait=bool(inputs) and rng.random() < 0.2,
        )
        times[name] = time
    return plant
