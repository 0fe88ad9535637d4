"""Brute force for chains with booking rules, in whole hours, with nothing of petrimax.

Every route of an order is a path through states that know the site, the hour and how long the
cargo has been there. An integer program over all of them then shares out the capacities.
"""

import itertools
import random

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.routing.hours import admission, is_open, starts_a_run
from tests.routing.oracles import departures, next_call, random_chain

HOURS = (
    "02:00-05:00, 08:00-14:00, 17:00-20:00",
    "00:00-03:00, 06:00-07:00, 11:00-16:00",
    "04:00-12:00",
    "22:00-06:00, 09:00-13:00",
)


def with_rules(seed, orders=4):
    """A random chain with the booking rules mixed in, and a least time for its connections."""
    chain, rng = random_chain(seed, orders), random.Random(-seed - 1)
    names = [site["name"] for site in chain["sites"]]
    for _ in range(rng.randint(0, 2)):
        ends = dict(zip(("from", "to"), rng.sample(names, 2), strict=True))
        chain["trucks"].append({**ends, "time": rng.randint(1, 3), "cost": rng.randint(1, 9)})
    for machine in chain["machines"]:
        if rng.random() < 0.15:
            machine.pop("capacity", None)
            machine["time"] = 0
    for table, key, choices in (
        ("sites", "free_time", (1, 2, 3, 5)),
        ("sites", "open", HOURS),
        ("sites", "cutoff", (1, 2, 3)),
        ("sailings", "cutoff", (0, 1, 4)),
        ("machines", "shifts", HOURS),
        ("orders", "late_cost", (0, 0.5, 3, 20)),
    ):
        chance = rng.choice([0, 0.4, 0.8])
        for row in chain[table]:
            if rng.random() < chance:
                row[key] = rng.choice(choices)
    return chain, rng.choice([0, 0, 1, 3])


def moves(chain, order, spare, end):
    """Each step that an order can take by ``end``: (state, next state, cost, limit or None)."""
    sites, legs = {site["name"]: site for site in chain["sites"]}, chain["sailings"]
    calls = departures(chain, end)
    oldest = spare + max(
        r.get(k, 0) for r in (*sites.values(), *legs) for k in ("cutoff", "free_time")
    )

    def landed(name, hour, cost):
        site = sites[name]
        state = ("at", hour + site.get("handling_time", 0), name, 0, spare)
        return state, cost + site.get("handling_cost", 0), None

    def sailed(depart, row):
        way = legs[row]
        limit = (row, depart, way["capacity"]) if "capacity" in way else None
        return ("aboard", int(depart) + way["time"], row), way.get("cost", 0), limit

    def steps(kind, hour, where, age=0, needs=0):
        if kind == "aboard":
            yield landed(legs[where]["to"], hour, 0)
            if after := next_call(chain, calls, where, hour - legs[where]["time"]):
                yield sailed(*after)
            return
        if where == order["to"]:
            yield "done", order.get("late_cost", 0) * max(0, hour - order.get("due", hour)), None
            return
        site = sites[where]
        limit = (where, hour, site["storage_capacity"]) if "storage_capacity" in site else None
        cost = site.get("storage_cost", 0) * (age >= site.get("free_time", 0))
        yield ("at", hour + 1, where, min(age + 1, oldest), needs), cost, limit
        for way in chain["trucks"]:
            gates = site.get("open"), sites[way["to"]].get("open")
            if (
                way["from"] == where
                and (arrive := admission(*gates, hour, way["time"])) is not None
            ):
                yield landed(way["to"], arrive, way["cost"])
        for way in (way for way in chain["machines"] if way["from"] == where):
            time, shifts = way["time"], way.get("shifts")
            if age >= needs and starts_a_run(shifts, time, hour) if time else is_open(shifts, hour):
                limit = (way["name"], hour, way["capacity"]) if "capacity" in way else None
                yield ("at", hour + time, way["to"], 0, spare), way["cost"], limit
        for depart, row in itertools.chain(*calls.values()):
            cutoff = legs[row].get("cutoff", site.get("cutoff", 0))
            if depart == hour and legs[row]["from"] == where and age >= cutoff + needs:
                yield sailed(depart, row)

    last = end if "late_cost" in order else order.get("due", end)
    todo = [("at", order["release"], order["from"], 0, 0)]
    seen = {*todo, "done"}
    for state in todo:
        for after, cost, limit in steps(*state):
            if after != state and (after == "done" or after[1] <= last):
                yield state, after, cost, limit
                if after not in seen:
                    seen.add(after)
                    todo.append(after)


def optimum(chain, spare, end):
    """The fewest required orders left out, then the least cost, of plans over by ``end``."""
    rows, entries, costs, stranded = {}, [], [], []

    def enter(key, low, high, value):
        entries.append((value, rows.setdefault(key, (len(rows), low, high))[0], len(costs)))

    for k, order in enumerate(chain["orders"]):
        quantity = order["quantity"]
        enter((k, ("at", order["release"], order["from"], 0, 0)), 1, 1, 1)
        stranded += [len(costs)] * ("penalty" not in order)
        costs.append(quantity * order.get("penalty", 0))
        for state, after, cost, limit in moves(chain, order, spare, end):
            enter((k, state), 0, 0, 1)
            if after != "done":
                enter((k, after), 0, 0, -1)
            if limit:
                enter(limit, 0, limit[2], quantity)
            costs.append(quantity * cost)
    value, row, column = zip(*entries, strict=True)
    matrix = coo_array((value, (row, column)), shape=(len(rows), len(costs))).tocsr()
    weights = np.array(costs, dtype=float)
    weights[stranded] += 1e5
    found = milp(
        weights,
        constraints=LinearConstraint(matrix, *list(zip(*rows.values(), strict=True))[1:]),
        bounds=Bounds(0, 1),
        integrality=np.ones(len(costs)),
        options={"mip_rel_gap": 0},
    )
    return round(found.x[stranded].sum()), float(np.array(costs) @ found.x.round())
