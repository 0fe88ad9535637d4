"""Brute force for chains with shared vehicles, in whole hours, with nothing of petrimax."""

import math
import random
from collections import Counter, defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from tests.routing.oracles import random_chain
from tests.routing.rule_oracles import moves, with_rules

UNLIMITED = 99  # more than all orders together


def shared_chain(seed, rules):
    """A small chain and its least connection time. ``rules`` is "roads", "mixed" or "booking"."""
    rng = random.Random(seed)
    chain, spare = with_rules(seed) if rules == "booking" else (random_chain(seed, 4), 0)
    names = [site["name"] for site in chain["sites"]]
    lanes = [(a, b) for a in names for b in names if a != b]
    chain["trucks"] = [
        {"from": a, "to": b, "time": rng.randint(k > 0, 4), "cost": rng.choice([0, 1, 2.5])}
        | {"fixed_cost": rng.choice([0, 10, 25, 40] if k else [20])}
        | rng.choice([{}, {"capacity": 2}, {"capacity": 4}, {"capacity": 7}])
        for k, (a, b) in enumerate(rng.sample(lanes, len(names) + rng.randint(0, 3)))
    ]
    for order in chain["orders"]:
        if rng.random() < 0.4:
            order["from"], order["to"] = rng.choice(lanes)
    if rules == "roads":
        chain |= {"sites": [{"name": name} for name in names], "machines": [], "sailings": []}
    return chain, spare


def brute_force(chain, spare, end):
    """The fewest required orders left out, then the least cost, of plans that end by ``end``."""
    rows, entries, costs, stranded = {}, [], [], []

    def enter(key, low, high, value):
        entries.append((value, rows.setdefault(key, (len(rows), low, high))[0], len(costs)))

    # A step's cost carries the number of its road as an imaginary part.
    roads = [way | {"cost": way["cost"] + 1j * k} for k, way in enumerate(chain["trucks"], 1)]
    for k, order in enumerate(chain["orders"]):
        quantity = order["quantity"]
        enter((k, ("at", order["release"], order["from"], 0, 0)), 1, 1, 1)
        stranded += [len(costs)] * ("penalty" not in order)
        costs.append(quantity * order.get("penalty", 0))
        for state, after, cost, limit in moves(chain | {"trucks": roads}, order, spare, end):
            enter((k, state), 0, 0, 1)
            if after != "done":
                enter((k, after), 0, 0, -1)
            if limit:
                enter(limit, 0, limit[2], quantity)
            if cost.imag:
                road = int(cost.imag) - 1
                size = roads[road].get("capacity", UNLIMITED)
                enter(("vehicles", road, state[1], "all"), -np.inf, 0, quantity / size)
                enter(("vehicles", road, state[1], k), -np.inf, 0, 1)
            costs.append(quantity * cost.real)
    dispatches = defaultdict(list)
    for key in rows:
        if key[0] == "vehicles":
            dispatches[key[1:3]].append(key)
    for (road, _), keys in dispatches.items():
        for key in keys:
            enter(key, -np.inf, 0, -1)
        costs.append(roads[road]["fixed_cost"])
    value, row, column = zip(*entries, strict=True)
    matrix = coo_array((value, (row, column)), shape=(len(rows), len(costs))).tocsr()
    weights = np.array(costs, dtype=float)
    weights[stranded] += 1e4
    limits = LinearConstraint(matrix, *list(zip(*rows.values(), strict=True))[1:])
    most = [1] * (len(costs) - len(dispatches)) + [UNLIMITED] * len(dispatches)
    whole, exact = np.ones(len(costs)), {"mip_rel_gap": 0}
    x = milp(
        weights, constraints=limits, bounds=Bounds(0, most), integrality=whole, options=exact
    ).x
    return round(x[stranded].sum()), float(np.array(costs) @ x.round())


def check_dispatches(chain, plan):
    """Count the vehicles that a plan's legs need, and assert that its dispatches say the same."""
    roads = {(way["from"], way["to"]): way for way in chain["trucks"]}
    loads, names = Counter(), defaultdict(set)
    for entry in plan["orders"] + plan["unserved"]:
        for leg in entry["legs"]:
            way = roads[leg["from"], leg["to"]] if leg["by"] == "truck" else {}
            if way.get("fixed_cost") or "capacity" in way:
                loads[leg["from"], leg["to"], leg["depart"]] += entry["quantity"]
                names[leg["from"], leg["to"], leg["depart"]].add(entry["name"])
    listed = {(d["from"], d["to"], d["depart"]): d for d in plan["dispatches"]}
    assert set(listed) == set(loads)
    for key, load in loads.items():
        count = math.ceil(load / roads[key[:2]].get("capacity", load))
        assert (listed[key]["vehicles"], set(listed[key]["orders"])) == (count, names[key])
        assert listed[key]["cost"] == count * roads[key[:2]].get("fixed_cost", 0)
