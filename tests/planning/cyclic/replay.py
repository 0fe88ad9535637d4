"""Check a repeating schedule, and find the best one by brute force. Nothing here uses petrimax."""

from fractions import Fraction
from itertools import combinations, pairwise, permutations, product

import networkx as nx


def exact(number):
    return Fraction(str(number))


def listed(names):
    return [names] if isinstance(names, str) else list(names)


def claims_of(net):
    """For each resource, its places and whether each holds it. Every place must have a name."""
    claims = {resource["name"]: [] for resource in net.get("resources", ())}
    for place in net["places"]:
        for key in ("uses", "holds"):
            for name in listed(place.get(key, ())):
                claims[name].append((place, key == "holds"))
    return claims


def setups_of(net):
    return {(s["resource"], s["from"], s["to"]): exact(s["time"]) for s in net.get("setups", ())}


def replay(net, answer):
    """Check each place's window, and play each resource's takes and returns over many cycles.

    The starts do not say in which order uses of no length come at one instant, so any may do.
    """
    period = Fraction(answer["cycle_time_exact"])
    at = {name: Fraction(start) for name, start in answer["schedule_exact"].items()}
    assert answer["lower_bound"] <= answer["cycle_time"] == float(period)
    assert answer["schedule"] == {name: float(start) for name, start in at.items()}
    waits = []  # between firings at one instant
    for place in net["places"]:
        stay = at[place["to"]] + place.get("tokens", 0) * period - at[place["from"]]
        assert exact(place.get("time", 0)) <= stay <= exact(place.get("max_time", stay)), place
        if stay == 0:
            waits.append((place["from"], place["to"]))
    setups, units = setups_of(net), {r["name"]: r.get("units", 1) for r in net.get("resources", ())}
    choices = []
    for resource, claims in claims_of(net).items():
        uses, instants = [], {}
        for place, held in claims:
            start, giver = at[place["from"]], place["to" if held else "from"]
            end = at[giver] + (
                place.get("tokens", 0) * period if held else exact(place.get("time", 0))
            )
            assert end - start <= units[resource] * period
            if end == start:
                instants.setdefault(start % period, []).append(place["name"])
            shift, giver = -(start // period), giver if held or end == start else None
            for k in range(shift, shift + 2 * units[resource] + 3):
                uses.append((start + k * period, end + k * period, place, giver))
        ways = []
        for orders in product(*map(permutations, instants.values())):
            rank = {name: i for order in orders for i, name in enumerate(order)}
            uses.sort(key=lambda use, rank=rank: (*use[:2], rank.get(use[2]["name"], 0)))
            ways.append(handovers(resource, units[resource], uses, setups))
        choices.append([way for way in ways if way is not None])
        assert choices[-1], f"{resource} is wanted by too many at once"
    assert any(
        nx.is_directed_acyclic_graph(nx.DiGraph(sum(chosen, waits))) for chosen in product(*choices)
    ), "two tokens swap at one instant"


def handovers(resource, units, uses, setups):
    """The firings that wait for each other at one instant, or None if the units are too few."""

    def fits(one, other):
        return one[1] + setups.get((resource, one[2]["name"], other[2]["name"]), 0) <= other[0]

    if units > 1:  # the fewest chains that cover the uses
        pairs = [(i, ~j) for i, j in combinations(range(len(uses)), 2) if fits(uses[i], uses[j])]
        matched = nx.bipartite.maximum_matching(nx.Graph(pairs), {i for i, _ in pairs})
        return [] if len(uses) - len(matched) // 2 <= units else None
    if not all(fits(*pair) for pair in pairwise(uses)):
        return None
    return [
        (giver, other["from"])
        for (_, end, _, giver), (start, _, other, _) in pairwise(uses)
        if end == start and giver not in (None, other["from"])
    ]


def shop_setup(shop, machine, before, after):
    """The time that a machine, given as its row, needs between two jobs."""
    family = {job["name"]: job.get("family", job["name"]) for job in shop["jobs"]}
    listed = setups_of(shop).get((machine["name"], family[before], family[after]))
    return 0 if before == after else machine.get("setup", 0) if listed is None else listed


def replay_shop(shop, answer, wip):
    """Check a shop's rounds: precedence, the work in progress, and each machine round the clock."""
    period, slots = answer["cycle_time"], {(o["job"], o["name"]): o for o in answer["operations"]}
    assert len(slots) == len(shop["operations"])
    for operation in shop["operations"]:
        job, slot = operation["job"], slots[operation["job"], operation["name"]]
        assert abs(slot["end"] - slot["start"] - operation["on"][slot["resource"]]) < 1e-6
        ready = [slots[job, name]["end"] for name in operation.get("after", ())]
        ready += sorted(slots[job, name]["end"] for name in operation.get("after_any", ()))[:1]
        assert all(time <= slot["start"] + 1e-6 for time in ready)
    span = max(o["end"] for o in slots.values()) - min(o["start"] for o in slots.values())
    assert span <= wip * period + 1e-6
    for machine in shop["resources"]:
        lane = sorted(
            (o["start"] + k * period, o["end"] + k * period, o["job"])
            for o in slots.values()
            for k in range(2 * wip + 2)
            if o["resource"] == machine["name"]
        )
        full = [use for use in lane if wip * period <= use[0] <= (2 * wip + 2) * period]
        for (_, end, job), (start, _, next_job) in pairwise(full):
            assert end + shop_setup(shop, machine, job, next_job) <= start + 1e-6


def least_period(arcs):
    """The least λ with no circuit of more time than λ × height, or None. Each arc is a tuple of
    tail, head, time, height and whether it is a wait."""
    between = {}
    for tail, head, *rest in arcs:
        between.setdefault((tail, head), []).append(rest)
    low, high = Fraction(0), None
    for nodes in nx.simple_cycles(nx.DiGraph(list(between))):
        for steps in product(*map(between.get, zip(nodes, [*nodes[1:], nodes[0]], strict=True))):
            times, heights, are_waits = zip(*steps, strict=True)
            time, height = sum(times), sum(heights)
            if (all(are_waits) and height <= 0) or (height == 0 and time > 0):
                return None
            if height > 0:
                low = max(low, Fraction(time) / height)
            elif height < 0:
                high = min(Fraction(time) / height, high if high is not None else float("inf"))
    return low if high is None or low <= high else None


def brute_force(net, reach=2):
    """The least period over every successor of every use, up to ``reach`` cycles away."""
    fixed, setups = [], setups_of(net)
    for place in net["places"]:
        tokens = place.get("tokens", 0)
        fixed.append((place["from"], place["to"], exact(place.get("time", 0)), tokens, True))
        if "max_time" in place:
            fixed.append((place["to"], place["from"], -exact(place["max_time"]), -tokens, False))
    units = {resource["name"]: resource.get("units", 1) for resource in net["resources"]}

    def orders(resource, claims):
        for following in permutations(range(len(claims))):
            loops = list(nx.simple_cycles(nx.DiGraph(list(enumerate(following)))))
            if len(loops) > units[resource]:
                continue
            for heights in product(range(-reach, reach + units[resource] + 1), repeat=len(claims)):
                if sum(heights) != units[resource] or any(
                    sum(heights[i] for i in loop) < 1 for loop in loops
                ):
                    continue
                arcs = []
                for (place, held), j, height in zip(claims, following, heights, strict=True):
                    time = setups.get((resource, place["name"], claims[j][0]["name"]), 0)
                    time += 0 if held else exact(place.get("time", 0))
                    height -= place.get("tokens", 0) * held
                    arc = place["to" if held else "from"], claims[j][0]["from"], time, height, True
                    arcs += [] if arc[0] == arc[1] and not time and not height else [arc]
                if least_period(fixed + arcs) is not None:
                    yield arcs

    choices = [list(orders(*item)) for item in claims_of(net).items() if item[1]]
    periods = (least_period(sum(order, fixed)) for order in product(*choices))
    return min((period for period in periods if period is not None), default=None)
