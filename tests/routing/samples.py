"""Chains for the tests: as dicts for the oracles, read here without petrimax."""

import csv
import tomllib

import petrimax as pm

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def _hours(text):
    if text[:3] in DAYS:
        return 24 * DAYS.index(text[:3]) + int(text[4:6])
    return 24 * int(text.removesuffix(" d")) if text.endswith(" d") else float(text)


def read_plainly(folder):
    chain = tomllib.loads((folder / "chain.toml").read_text())
    for key in ("sites", "sailings", "orders"):
        if isinstance(chain[key], str):
            chain[key] = list(csv.DictReader((folder / chain[key]).read_text().splitlines()))
        for row in chain[key]:
            for name in row.keys() - {"name", "vessel", "from", "to"}:
                row[name] = _hours(str(row[name]))
            if "arrive" in row:
                row["time"] = row.pop("arrive") - row["depart"]
    return chain


def ferry(*, capacity=None, storage_cost=1, every=24):
    """One vessel from A to B each day at 6, taking 10 hours for 100."""
    chain = pm.Chain(unit="hour")
    chain.add_site("A", storage_cost=storage_cost)
    chain.add_site("B")
    chain.add_sailing("V", "A", "B", depart=6, time=10, every=every, cost=100, capacity=capacity)
    return chain


def voyage(**repeat):
    """A vessel that calls at A, B and C, and a dear truck from B to C."""
    chain = pm.Chain(unit="hour")
    for name in "ABC":
        chain.add_site(name, storage_cost=1, handling_time=2, handling_cost=30)
    chain.add_sailing("V", "A", "B", depart=5, time=10, cost=10, **repeat)
    chain.add_sailing("V", "B", "C", depart=20, time=10, cost=10, **repeat)
    chain.add_truck("B", "C", time=3, cost=500)
    chain.add_order("x", "A", "C", due=200)
    return chain
