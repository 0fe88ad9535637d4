"""Check and score a schedule from the model's plain tables. Nothing here comes from petrimax."""

import math
import re
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations, product, takewhile

TINY = 1e-7
SHIFT_DAYS = 400
INDICATORS = ("unfinished", "lateness", "balance", "undelivered", "late_volume", "makespan")


@cache
def number(value):
    return math.inf if value in (None, "inf") else float(Fraction(value))


def both(one, other):
    spans = ((max(a, c), min(b, d)) for a, b in one for c, d in other)
    return [(a, b) for a, b in spans if a < b]


class Plain:
    """A shop without a calendar, as `to_tables` gives it."""

    def __init__(self, tables, outages=()):
        self.resources = {r["name"]: r for r in tables["resources"]}
        self.machines = {
            name if r.get("units", 1) == 1 else f"{name} #{n + 1}": name
            for name, r in self.resources.items()
            for n in range(r.get("units", 1))
        }
        self.pairs = {
            (s["resource"], s["from"], s["to"]): s["time"] for s in tables.get("setups", [])
        }
        self.jobs = {j["name"]: j for j in tables["jobs"]}
        self.operations = {(o["job"], o["name"]): o for o in tables["operations"]}
        self.channels = {c["name"]: number(c.get("intensity")) for c in tables.get("customers", [])}
        self.horizon = number(tables.get("horizon"))
        default = {"makespan": 1, "lateness": 1, "unfinished": 1}
        self.weights = tables.get("weights", default)
        self.hour, self.outages = 60 if tables.get("unit") == "minute" else 1, outages
        self.windows, self.time = cache(self.windows), cache(self.time)
        self.setup, self.place, self.work = cache(self.setup), cache(self.place), cache(self.work)

    def earlier_step(self, key):
        if "step" not in self.operations[key]:
            return []
        steps = {k: o["step"] for k, o in self.operations.items() if k[0] == key[0] and "step" in o}
        return [k for k, step in steps.items() if step < steps[key]]

    def waits(self, key, kind):
        return (self.earlier_step(key) if kind == "after" else []) + [
            (key[0], name)
            if (key[0], name) in self.operations
            else next(k for k in self.operations if name in (k[1], "/".join(k)))
            for name in self.operations[key].get(kind, [])
        ]

    def time(self, key, machine):
        o, resource = self.operations[key], self.machines[machine]
        setup, each = (
            number(time[resource] if isinstance(time, dict) else time)
            for time in (o.get("setup", 0), o.get("per_piece", 0))
        )
        time = number(o["on"][resource]) + each * number(self.jobs[key[0]].get("quantity", 1))
        rate = min(number(o.get("rate")), number(self.resources[resource].get("intensity")))
        return setup + max(time, number(o.get("volume", 0)) / rate)

    def pauses(self, machine):
        return self.resources[self.machines[machine]].get("pausable", False)

    def work(self, machine, start, end):
        if not self.pauses(machine):
            return max(0, end - start)
        begun = takewhile(lambda window: window[0] < end, self.windows(machine))
        return sum(max(0, min(b, end) - max(a, start)) for a, b in begun)

    def place(self, machine, ready, time):
        """The first (start, end) that the windows allow, or None."""
        start, left = None, time
        for a, b in self.windows(machine):
            at = max(a, ready)
            if at + left <= b + TINY:
                return at if start is None else start, at + left
            if self.pauses(machine) and at < b:
                start, left = at if start is None else start, left - (b - at)
        return None

    def windows(self, machine):
        merged, resource = [], self.resources[self.machines[machine]]
        spans = [(number(a), number(b)) for a, b in resource.get("available", [[0, "inf"]])]
        for outage in self.outages:
            if outage["resource"] in (machine, resource["name"]) and self.pauses(machine):
                spans = both(spans, [(0, outage["start"]), (number(outage["end"]), math.inf)])
        if "shifts" in resource:
            spans = both(spans, self.shifts(resource["shifts"]))
        for a, b in sorted(spans):
            if merged and a <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], b)
            else:
                merged.append([a, b])
        return merged

    def shifts(self, text):
        """Only "Mon-Fri 06:00-14:00" and the like, in whole hours from a Monday."""
        days, opens, closes = re.fullmatch(r"Mon-(\w+) (\d\d):00-(\d\d):00", text).groups()
        days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"].index(days) + 1
        midnights = (24 * day for day in range(SHIFT_DAYS) if day % 7 < days)
        return [((t + int(opens)) * self.hour, (t + int(closes)) * self.hour) for t in midnights]

    def setup(self, machine, before, after):
        resource = self.resources[self.machines[machine]]
        families = (self.jobs[job].get("family", job) for job in (before, after))
        time = self.pairs.get((resource["name"], *families), resource.get("setup", 0))
        return number(time) * (before != after)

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
        busy = dict.fromkeys(self.machines, 0)
        for resource, start, end in slots.values():
            done = self.work(resource, start, min(end, self.horizon))
            busy[resource] += done
            found["unfinished"] += (self.work(resource, start, end) - done) ** 2 / 2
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
    shop = Plain(tables, answer.get("outages", []))
    assert all(shop.machines[o["machine"]] == o["resource"] for o in answer["operations"])
    slots = {
        (o["job"], o["name"]): (o["machine"], o["start"], o["end"]) for o in answer["operations"]
    }
    left_out = [(o["job"], o["name"]) for o in answer["unscheduled"]]
    assert len(slots) == len(answer["operations"])
    assert sorted([*slots, *left_out]) == sorted(shop.operations)
    lanes = {resource: [] for resource in shop.machines}
    for key, (resource, start, end) in slots.items():
        assert close(shop.work(resource, start, end), shop.time(key, resource)), (
            f"{key} has the wrong length"
        )
        assert start >= shop.release(key[0]) - TINY, f"{key} starts before its release"
        place = shop.place(resource, start, shop.time(key, resource))
        assert place and close(place[0], start) and close(place[1], end), f"{key} is out of hours"
        assert all(slots[u][2] <= start + TINY for u in shop.waits(key, "after"))
        if some := shop.waits(key, "after_any"):
            assert any(u in slots and slots[u][2] <= start + TINY for u in some)
        for outage in answer.get("outages", []):
            if outage["resource"] in (resource, shop.machines[resource]) and not shop.pauses(
                resource
            ):
                assert end <= outage["start"] + TINY or start >= number(outage["end"]) - TINY
        lanes[resource].append((start, end, key[0]))
    for resource, lane in lanes.items():
        lane.sort()
        for (_, end, job), (start, _, other) in pairwise(lane):
            assert start >= end + shop.setup(resource, job, other) - TINY, f"{resource} overlaps"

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
    for choice in product(
        *([m for m, r in shop.machines.items() if r in shop.operations[key]["on"]] for key in keys)
    ):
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
                    ready = max(ready, slots[before][2] + shop.setup(resource, before[0], key[0]))
                if ready == math.inf or not (place := shop.place(resource, ready, time)):
                    break
                slots[key], last[resource] = (resource, *place), key
            else:
                flows = {}
                for job, finish in shop.finished(slots).items():
                    time = number(shop.jobs[job].get("volume", 0)) / shop.rate(job)
                    flows[job] = [(finish, finish + time, shop.rate(job))] if time else []
                best = min(best, shop.objective(shop.score(slots, flows)))
    return best
