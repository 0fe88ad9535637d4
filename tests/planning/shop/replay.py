"""Check and score a schedule from the model's plain tables. Nothing here comes from petrimax."""

import math
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product

TINY = 1e-7
INDICATORS = ("unfinished", "lateness", "balance", "undelivered", "late_volume", "makespan")


def number(value):
    return math.inf if value in (None, "inf") else float(Fraction(value))


class Plain:
    """A shop without a calendar, as `to_tables` gives it."""

    def __init__(self, tables):
        self.resources = {r["name"]: r for r in tables["resources"]}
        self.jobs = {j["name"]: j for j in tables["jobs"]}
        self.operations = {(o["job"], o["name"]): o for o in tables["operations"]}
        self.channels = {c["name"]: number(c.get("intensity")) for c in tables.get("customers", [])}
        self.horizon = number(tables.get("horizon"))
        default = {"makespan": 1, "lateness": 1, "unfinished": 1}
        self.weights = tables.get("weights", default)
        self.windows = cache(self.windows)

    def waits(self, key, kind):
        return [
            (key[0], name)
            if (key[0], name) in self.operations
            else next(k for k in self.operations if name in (k[1], "/".join(k)))
            for name in self.operations[key].get(kind, [])
        ]

    def time(self, key, resource):
        o = self.operations[key]
        rate = min(number(o.get("rate")), number(self.resources[resource].get("intensity")))
        return max(number(o["on"][resource]), number(o.get("volume", 0)) / rate)

    def windows(self, resource):
        merged = []
        given = self.resources[resource].get("available", [[0, "inf"]])
        for a, b in sorted((number(a), number(b)) for a, b in given):
            if merged and a <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], b)
            else:
                merged.append([a, b])
        return merged

    def setup(self, resource):
        return number(self.resources[resource].get("setup", 0))

    def release(self, job):
        return max(0, number(self.jobs[job].get("release", 0)))

    def rate(self, job):
        channel = self.channels.get(self.jobs[job].get("customer"), math.inf)
        return min(number(self.jobs[job].get("rate")), channel)

    def finished(self, slots):
        found = {job: self.release(job) for job in self.jobs}
        for key in self.operations:
            found[key[0]] = max(found[key[0]], slots[key][2] if key in slots else math.inf)
        return found

    def score(self, slots, flows):
        """The indicators of {operation: (resource, start, end)} and {job: [(from, to, rate)]}."""
        found = dict.fromkeys(INDICATORS, 0)
        found["makespan"] = max(end for _, _, end in slots.values())
        busy = dict.fromkeys(self.resources, 0)
        for resource, start, end in slots.values():
            done = max(0, min(end, self.horizon) - start)
            busy[resource] += done
            found["unfinished"] += (end - start - done) ** 2 / 2
        until = self.horizon if self.horizon < math.inf else found["makespan"]
        found["balance"] = sum((until - time) ** 2 for time in busy.values()) / 2
        for name, finish in self.finished(slots).items():
            job, pieces = self.jobs[name], flows[name]
            due, penalty = number(job.get("due")), number(job.get("penalty", 1))

            def after(time, job=job, pieces=pieces, finish=finish):
                if not pieces:
                    return number(job.get("volume", 0)) * (finish > time + TINY)
                return sum(rate * max(0, b - max(a, time)) for a, b, rate in pieces)

            found["lateness"] += penalty * max(0, (pieces[-1][1] if pieces else finish) - due)
            found["late_volume"] += penalty * after(due)
            found["undelivered"] += after(self.horizon) ** 2 / 2
        return found

    def objective(self, indicators):
        return sum(number(weight) * indicators[name] for name, weight in self.weights.items())


def close(a, b):
    return math.isclose(a, b, rel_tol=1e-9, abs_tol=TINY)


def replay(tables, answer):
    """Assert that the JSON ``answer`` obeys the shop and has the figures that it claims."""
    shop = Plain(tables)
    slots = {
        (o["job"], o["name"]): (o["resource"], o["start"], o["end"]) for o in answer["operations"]
    }
    left_out = [(o["job"], o["name"]) for o in answer["unscheduled"]]
    assert len(slots) == len(answer["operations"])
    assert sorted([*slots, *left_out]) == sorted(shop.operations)
    lanes = {resource: [] for resource in shop.resources}
    for key, (resource, start, end) in slots.items():
        assert close(end - start, shop.time(key, resource)), f"{key} has the wrong length"
        assert start >= shop.release(key[0]) - TINY, f"{key} starts before its release"
        assert any(a - TINY <= start and end <= b + TINY for a, b in shop.windows(resource))
        assert all(slots[u][2] <= start + TINY for u in shop.waits(key, "after"))
        if some := shop.waits(key, "after_any"):
            assert any(u in slots and slots[u][2] <= start + TINY for u in some)
        for outage in answer.get("outages", []):
            if outage["resource"] == resource:
                assert end <= outage["start"] + TINY or start >= number(outage["end"]) - TINY
        lanes[resource].append((start, end, key[0]))
    for resource, lane in lanes.items():
        lane.sort()
        for (_, end, job), (start, _, other) in pairwise(lane):
            assert start >= end + shop.setup(resource) * (job != other) - TINY, (
                f"{resource} overlaps"
            )

    flows = {
        d["job"]: [(f["start"], f["end"], f["rate"]) for f in d["flows"]]
        for d in answer["deliveries"]
    }
    finished = shop.finished(slots)
    assert set(flows) == {job for job, time in finished.items() if time < math.inf}
    for job, pieces in flows.items():
        if shop.rate(job) < math.inf:
            sent = sum((b - a) * rate for a, b, rate in pieces)
            assert close(sent, number(shop.jobs[job].get("volume", 0))), f"{job} is not all sent"
        clock = finished[job]
        for a, b, rate in pieces:
            assert clock - TINY <= a < b and 0 < rate <= shop.rate(job) + TINY
            clock = b
    for customer, intensity in shop.channels.items():
        pieces = [
            p for job in flows if shop.jobs[job].get("customer") == customer for p in flows[job]
        ]
        for moment, _, _ in pieces:
            assert sum(r for a, b, r in pieces if a <= moment + TINY < b) <= intensity + TINY

    if not left_out:
        indicators = shop.score(slots, flows)
        for name, value in indicators.items():
            assert close(value, answer["indicators"][name]), f"{name} is {value}"
        assert close(answer["makespan"], indicators["makespan"])
        assert close(answer["objective"], shop.objective(indicators))
        assert answer["lower_bound"] <= answer["objective"]


def brute_force(tables):
    """The least objective of any order and resources, with no channel shared, or infinity."""
    shop, best = Plain(tables), math.inf
    keys = list(shop.operations)
    every = {key: shop.waits(key, "after") for key in keys}
    some = {key: shop.waits(key, "after_any") for key in keys}
    orders = [
        order
        for order in permutations(keys)
        if not any(b in every[a] for a, b in combinations(order, 2))
    ]
    for choice in product(*(shop.operations[key]["on"] for key in keys)):
        resources = dict(zip(keys, choice, strict=True))
        for order in orders:
            slots, last = {}, {}
            for key in order:
                resource = resources[key]
                time = shop.time(key, resource)
                ready = max([shop.release(key[0])] + [slots[u][2] for u in every[key]])
                if some[key]:
                    ends = (slots[u][2] for u in some[key] if u in slots)
                    ready = max(ready, min(ends, default=math.inf))
                if before := last.get(resource):
                    ready = max(
                        ready, slots[before][2] + shop.setup(resource) * (before[0] != key[0])
                    )
                starts = [
                    max(a, ready)
                    for a, b in shop.windows(resource)
                    if max(a, ready) + time <= b + TINY
                ]
                if not starts or ready == math.inf:
                    break
                slots[key], last[resource] = (resource, starts[0], starts[0] + time), key
            else:
                flows = {}
                for job, finish in shop.finished(slots).items():
                    time = number(shop.jobs[job].get("volume", 0)) / shop.rate(job)
                    flows[job] = [(finish, finish + time, shop.rate(job))] if time else []
                best = min(best, shop.objective(shop.score(slots, flows)))
    return best
