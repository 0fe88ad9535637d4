"""Checks on chains that import nothing of petrimax. A chain is a dict with the keys of its file.

Times are plain numbers, and a sailing has ``time``.
"""

import itertools
import math
import random
from collections import defaultdict
from fractions import Fraction

import networkx as nx
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from tests.routing.hours import admission, is_open, starts_a_run


def exact(number):
    return Fraction(number).limit_denominator(10**6)


def is_departure(leg, time):
    since = time - exact(leg["depart"])
    if "every" not in leg:
        return since == 0
    return since >= 0 and since % exact(leg["every"]) == 0 and time <= leg.get("until", math.inf)


def departures(chain, end):
    """Each vessel's departures up to ``end``, as (time, row), in time order."""
    found = defaultdict(list)
    for row, leg in enumerate(chain.get("sailings", [])):
        time = exact(leg["depart"])
        while time <= min(end, leg.get("until", end)):
            found[leg["vessel"]].append((time, row))
            time += exact(leg.get("every", end + 1 + abs(time)))
    return {vessel: sorted(calls) for vessel, calls in found.items()}


def next_call(chain, calls, row, depart):
    """A vessel's next leg: its next departure, or for a service its next from that port."""
    legs = chain["sailings"]
    leg, arrive = legs[row], depart + exact(legs[row]["time"])
    own = calls[leg["vessel"]]
    if "every" in leg:
        later = [c for c in own if c[0] >= arrive and legs[c[1]]["from"] == leg["to"]]
        later = [c for c in later if c[0] - arrive < leg["every"] and c != (depart, row)]
    else:
        later = own[own.index((depart, row)) + 1 :]
    return later[0] if later and legs[later[0][1]]["from"] == leg["to"] else None


def replay(chain, plan, capacities=True):
    """Follow a plan's JSON leg by leg, and assert continuity, times, rules, capacities and cost.

    A vehicle's fixed cost is checked in the total, however the plan shares it among the orders.
    """
    sites = {site["name"]: site for site in chain["sites"]}
    orders = {order["name"]: order for order in chain["orders"]}
    machines = {machine["name"]: machine for machine in chain.get("machines", [])}
    rows = defaultdict(list)
    for row, leg in enumerate(chain.get("sailings", [])):
        rows[leg["vessel"], leg["from"], leg["to"]].append(row)
    end = max((leg["depart"] for o in plan["orders"] for leg in o["legs"]), default=0)
    calls = departures(chain, exact(end) + 1)
    assert sorted(o["name"] for o in plan["orders"] + plan["unserved"]) == sorted(orders)
    load, stock, total = defaultdict(Fraction), defaultdict(list), Fraction(0)
    least_spare, roads_used = exact(plan.get("min_connection", 0)), {}
    for entry in plan["orders"]:
        order = orders[entry["name"]]
        quantity = exact(order.get("quantity", 1))
        here, now, cost = order["from"], exact(order.get("release", 0)), Fraction(0)
        aboard = None
        for leg in [*entry["legs"], None]:
            call = spare = None
            if leg is not None:
                depart, arrive = exact(leg["depart"]), exact(leg["arrive"])
                for row in rows.get((leg["by"], leg["from"], leg["to"]), ()):
                    way = chain["sailings"][row]
                    if is_departure(way, depart) and exact(way["time"]) == arrive - depart:
                        call = (depart, row)
            stays = aboard and call and call == next_call(chain, calls, aboard[1], aboard[0])
            if aboard is not None and not stays:
                now += exact(sites[here].get("handling_time", 0))
                cost += exact(sites[here].get("handling_cost", 0))
            if leg is None:
                break
            assert leg["from"] == here and depart >= now, (entry, leg)
            if not stays:
                assert here != order["to"], entry
                paid = max(0, depart - now - exact(sites[here].get("free_time", 0)))
                cost += exact(sites[here].get("storage_cost", 0)) * paid
                stock[here] += [(now, quantity), (depart, -quantity)]
            if call:
                way, aboard = chain["sailings"][call[1]], call
                if not stays:
                    spare = depart - exact(way.get("cutoff", sites[here].get("cutoff", 0))) - now
            elif leg["by"] == "truck":
                roads = [t for t in chain["trucks"] if (t["from"], t["to"]) == (here, leg["to"])]
                gates = sites[here].get("open"), sites[leg["to"]].get("open")
                roads = [t for t in roads if admission(*gates, depart, exact(t["time"])) == arrive]
                assert roads, (entry, leg)
                way, aboard = min(roads, key=lambda truck: truck.get("cost", 0)), ()
                roads_used[id(way), depart] = way
            else:
                way, aboard = machines[leg["by"]], None
                assert (way["from"], way["to"]) == (here, leg["to"])
                assert arrive - depart == exact(way["time"])
                if arrive == depart:
                    assert is_open(way.get("shifts"), depart), (entry, leg)
                else:
                    assert starts_a_run(way.get("shifts"), exact(way["time"]), depart), (entry, leg)
                    spare = depart - now
            connects = spare is not None and leg is not entry["legs"][0]
            assert spare is None or spare >= least_spare * connects, (entry, leg)
            assert abs(leg["spare"] - spare) < 1e-6 if connects else leg["spare"] is None, leg
            load[id(way), depart] += quantity
            if capacities and leg["by"] != "truck":
                assert load[id(way), depart] <= way.get("capacity", math.inf) + 1e-9
            here, now, cost = leg["to"], arrive, cost + exact(way.get("cost", 0))
        late = max(0, now - exact(order["due"])) if "due" in order else 0
        assert here == order["to"] and (late < 1e-9 or "late_cost" in order), entry
        assert abs(late - entry["late"]) < 1e-6, entry
        cost += late * exact(order.get("late_cost", 0))
        assert abs(now - entry["arrival"]) < 1e-6, entry
        own = entry["cost"] - entry["costs"]["vehicles"]
        assert abs(cost * quantity - own) < 0.005, (entry, float(cost * quantity))
        assert cost <= order.get("penalty", math.inf) + 1e-6
        total += cost * quantity
    for entry in plan["unserved"]:
        order = orders[entry["name"]]
        total += exact(order.get("penalty", 0)) * exact(order.get("quantity", 1))
        assert entry["reason"]
    for name, moves in stock.items():
        peak = max(itertools.accumulate(change for _, change in sorted(moves)))
        assert not capacities or peak <= sites[name].get("storage_capacity", math.inf) + 1e-9
    vehicles = 0
    for key, way in roads_used.items():
        holds = exact(way["capacity"]) if capacities and "capacity" in way else load[key]
        vehicles += math.ceil(load[key] / holds) * exact(way.get("fixed_cost", 0))
    assert abs(vehicles - plan["costs"]["vehicles"]) < 0.005
    assert abs(total + vehicles - plan["total_cost"]) < 0.005
    assert abs(sum(plan["costs"].values()) - plan["total_cost"]) < 0.005
    assert plan["lower_bound"] <= plan["total_cost"]


def hourly(chain, end):
    """The arcs (from, to, cost, capacity) between every site at every whole hour."""
    sites, arcs = {site["name"]: site for site in chain["sites"]}, []

    def landed(tail, name, time, cost):
        head = (name, time + sites[name].get("handling_time", 0))
        arcs.append((tail, head, cost + sites[name].get("handling_cost", 0), None))

    for hour in range(end + 1):
        for name, site in sites.items():
            terms = site.get("storage_cost", 0), site.get("storage_capacity")
            arcs.append(((name, hour), (name, hour + 1), *terms))
        for way in chain.get("machines", []):
            if way["time"] == 0 or hour % way["time"] == 0:
                ends = (way["from"], hour), (way["to"], hour + way["time"])
                arcs.append((*ends, way.get("cost", 0), way.get("capacity")))
        for way in chain.get("trucks", []):
            landed((way["from"], hour), way["to"], hour + way["time"], way.get("cost", 0))
    calls = departures(chain, end)
    for depart, row in itertools.chain(*calls.values()):
        way, arrive = chain["sailings"][row], int(depart) + chain["sailings"][row]["time"]
        out, back = (("out", row), int(depart)), (("in", row), arrive)
        arcs.append(((way["from"], int(depart)), out, 0, None))
        arcs.append((out, back, way.get("cost", 0), way.get("capacity")))
        landed(back, way["to"], arrive, 0)
        if after := next_call(chain, calls, row, depart):
            arcs.append((back, (("out", after[1]), int(after[0])), 0, None))
    return arcs


def costs_by_arrival(chain, order, end):
    """With no capacity limits, the least cost of a unit that arrives at each hour."""
    graph = nx.MultiDiGraph()
    for tail, head, cost, _ in hourly(chain, end):
        if tail[0] != order["to"]:
            graph.add_edge(tail, head, weight=cost)
    graph.add_node(start := (order["from"], order["release"]))
    found = nx.single_source_dijkstra_path_length(graph, start)
    return {time: cost for (site, time), cost in found.items() if site == order["to"]}


def direct_optimum(chain):
    """The fewest required orders left out, then the least cost: a variable per order and arc."""
    arcs = hourly(chain, max(order["due"] for order in chain["orders"]))
    rows, entries, costs, stranded = {}, {}, [], []

    def row(key, low, high):
        return rows.setdefault(key, (len(rows), low, high))[0]

    for k, order in enumerate(chain["orders"]):
        quantity, start = order.get("quantity", 1), (order["from"], order["release"])
        if order["from"] == order["to"]:
            continue
        entries[row((k, start), 1, 1), len(costs)] = 1
        stranded += [len(costs)] * ("penalty" not in order)
        costs.append(quantity * order.get("penalty", 0))
        for index, (tail, head, cost, capacity) in enumerate(arcs):
            if order["release"] <= tail[1] and head[1] <= order["due"] and tail != head:
                if tail[0] != order["to"]:
                    entries[row((k, tail), 0, 0), len(costs)] = 1
                    if head[0] != order["to"]:
                        entries[row((k, head), 0, 0), len(costs)] = -1
                    if capacity is not None:
                        entries[row(index, 0, capacity), len(costs)] = quantity
                    costs.append(quantity * cost)
    if not costs:
        return 0, 0
    matrix = dok_array((len(rows), len(costs)))
    for at, value in entries.items():
        matrix[at] = value
    limits = LinearConstraint(matrix.tocsr(), *list(zip(*rows.values(), strict=True))[1:])
    weights = np.array(costs, dtype=float)
    weights[stranded] += 1e5
    found = milp(
        weights,
        constraints=limits,
        bounds=Bounds(0, 1),
        integrality=np.ones(len(costs)),
        options={"mip_rel_gap": 0},
    )
    return round(found.x[stranded].sum()), float(np.array(costs) @ found.x.round())


def random_chain(seed, orders=5):
    """A small chain in whole hours, with loops, legs of no time, repeats and every limit."""
    rng = random.Random(seed)
    names = list("ABCDE"[: rng.randint(3, 5)])

    def some(chance, **keys):
        return {key: value for key, value in keys.items() if rng.random() < chance}

    def way(least):
        ends = dict(zip(("from", "to"), rng.sample(names, 2), strict=True))
        return {**ends, "time": rng.randint(least, 4), "cost": rng.choice([0, 1, 2.5, 7, 12.35])}

    chain = {"kind": "chain", "unit": "hour", "sailings": []}
    chain["sites"] = [
        {
            "name": name,
            **some(0.8, storage_cost=rng.choice([0.1, 1, 2, 5])),
            **some(0.4, handling_time=rng.randint(1, 2), handling_cost=rng.randint(1, 6)),
            **some(0.25, storage_capacity=rng.randint(0, 4)),
        }
        for name in names
    ]
    chain["trucks"] = [way(0) for _ in range(rng.randint(0, 4))]
    chain["machines"] = [
        {"name": f"M{k}", **way(1), **some(0.9, capacity=rng.randint(1, 3))}
        for k in range(rng.randint(0, 3))
    ]
    for vessel in range(rng.randint(1, 4)):
        port, time, repeat = (
            rng.choice(names),
            rng.randint(0, 8),
            some(0.4, every=rng.randint(5, 9)),
        )
        ports = [port, *rng.sample([name for name in names if name != port], rng.randint(1, 2))]
        for ends in itertools.pairwise(ports + [port] * rng.randint(0, 1)):
            leg = {"vessel": f"V{vessel}", **way(0), "depart": time, **repeat}
            leg |= {"from": ends[0], "to": ends[1], **some(0.8, capacity=rng.randint(2, 5))}
            chain["sailings"].append(leg)
            time += leg["time"] + rng.randint(0, 3)
    lanes = [rng.sample(names, 2) for _ in range(2)]
    chain["orders"] = [
        {
            "name": f"O{k}",
            **dict(zip(("from", "to"), rng.choice(lanes), strict=True)),
            "release": (release := rng.randint(0, 4)),
            "due": release + rng.randint(4, 18),
            "quantity": rng.randint(1, 3),
            **some(0.4, penalty=rng.randint(5, 60)),
        }
        for k in range(orders)
    ]
    return chain
