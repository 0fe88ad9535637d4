"""Nets with resources for the tests and the benchmark."""

import random
from itertools import permutations

import petrimax as pm


def plating_line(stations, empty, claim="holds"):
    """Stations as (least, most or None, transport), of which the first loads and unloads."""
    net, size = pm.EventGraph(), len(stations)
    net.add_resource("hoist")
    for i, (least, most, transport) in enumerate(stations):
        net.add_resource(f"tank {i}")
        arrival = f"drop {i}" if i else "new part"
        net.add_place(
            arrival, f"lift {i}", least, name=f"soak {i}", max_time=most, holds=f"tank {i}"
        )
        move = {"name": f"move {i}", "max_time": transport, claim: "hoist"}
        net.add_place(f"lift {i}", f"drop {(i + 1) % size}", transport, **move)
    net.add_place("drop 0", "done", name="unload", holds="tank 0")
    for i in range(size):
        for j in range(size):
            net.add_setup("hoist", f"move {i}", f"move {j}", empty[(i + 1) % size][j])
    return net


def random_line(tanks, seed, slack=(0.2, 1.0)):
    """The stations and the empty travel of a made-up line, whose windows have some slack."""
    draw, spots, stations = random.Random(seed), [0], []
    for _ in range(tanks):
        spots.append(spots[-1] + draw.randint(1, 4))
    empty = [[abs(a - b) for b in spots] for a in spots]
    for i in range(tanks + 1):
        least = draw.randint(30, 200)
        most = round(least * (1 + draw.uniform(*slack))) if i else None
        stations.append((least, most, empty[i][(i + 1) % (tanks + 1)] + 15))
    return stations, empty


def random_net(seed, times=range(1, 10)):
    """One or two jobs, open or closed, with a mix of uses, holds, units, windows and setups."""
    draw, net = random.Random(seed), pm.EventGraph()
    served = {"A": [], "B": []}
    for name in served:
        net.add_resource(name, draw.choice([1, 1, 2]))
    for job, steps in enumerate(draw.choice([[4], [2, 2], [3, 2]])):
        closed = draw.random() < 0.7
        for step in range(steps):
            last, time = closed and step == steps - 1, draw.choice(times)
            name, claims = f"p{job}{step}", {"uses": [], "holds": []}
            for resource, most in (("A", 3), ("B", 2)):
                if len(served[resource]) < most and draw.random() < 0.6:
                    claims[draw.choice(["uses", "holds"])].append(resource)
                    served[resource].append(name)
            net.add_place(
                f"t{job}{step}",
                f"t{job}{0 if last else step + 1}",
                time,
                draw.choice([1, 1, 2]) if last else 0,
                name=name,
                max_time=time + draw.randint(0, 4) if draw.random() < 0.3 else None,
                **claims,
            )
    for resource, names in served.items():
        for pair in [(a, b) for a in names for b in names] * (draw.random() < 0.4):
            if draw.random() < 0.5:
                net.add_setup(resource, *pair, draw.randint(1, 9))
    return net


def blocking_line(products, machines, seed, changeover=0):
    """Each product holds every machine in turn, with no buffers between them."""
    draw, net = random.Random(seed), pm.EventGraph()
    for m in range(machines):
        net.add_resource(f"M{m}")
    for p in range(products):
        for m in range(machines):
            ends = f"P{p} at {m}", f"P{p} at {m + 1}"
            net.add_place(*ends, draw.randint(1, 30), name=f"P{p} on M{m}", holds=f"M{m}")
    for p, q in permutations(range(products if changeover else 0), 2):
        for m in range(machines):
            net.add_setup(f"M{m}", f"P{p} on M{m}", f"P{q} on M{m}", draw.randint(0, changeover))
    return net
