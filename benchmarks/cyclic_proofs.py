"""Which small nets with resources are proven: by the branch and bound, by HiGHS and by CP-SAT.

Run: python -m benchmarks.cyclic_proofs [SECONDS]

Each peer is told petrimax's cycle time, and has only to show that none is shorter. Their
models are for resources with one unit, whose setups a detour never shortens.
"""

import math
import random
import sys
from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model

import petrimax as pm
from benchmarks.cyclic import timed
from petrimax.core.lp import minimize
from tests.planning.cyclic.replay import claims_of, replay, setups_of
from tests.planning.cyclic.samples import blocking_line, plating_line, random_line

MARGIN = 1e-4  # by which HiGHS must beat a cycle time, well above its tolerances


def job_shop(jobs, machines, wip):
    draw, net = random.Random(jobs), pm.EventGraph()
    for m in range(machines):
        net.add_resource(f"M{m}")
    for j in range(jobs):
        steps = [*(f"J{j} {k}" for k in range(machines)), "end"]
        net.add_place("start", steps[0], name=f"J{j} waits")
        for k, m in enumerate(draw.sample(range(machines), machines)):
            net.add_place(steps[k], steps[k + 1], draw.randint(1, 99), name=steps[k], uses=f"M{m}")
    net.add_place("end", "start", 0, wip, name="wip")
    return net


def wide_line(tanks):
    """A tank rests a second between two racks, which keeps the peers from swapping them."""
    net = plating_line(*random_line(tanks, tanks, (1.0, 3.0)))
    for i in range(1, tanks + 1):
        net.add_setup(f"tank {i}", f"soak {i}", f"soak {i}", 1)
    net.add_setup("tank 0", "soak 0", "unload", 1)
    return net


def busiest(net):
    return max(sum(p.get("time", 0) for p, _ in claims) for claims in claims_of(net).values())


def highs(net, cycles, best, seconds):
    """Hanen's program, with time in cycles. Column 0 is the busiest resource's load over λ."""
    names = dict.fromkeys(p[end] for p in net["places"] for end in ("from", "to"))
    at, load, setups = {name: t for t, name in enumerate(names, 1)}, busiest(net), setups_of(net)
    rows, size = [], len(at) + 1

    def arc(tail, head, ticks, height, *choice):
        rows.append(([(at[head], 1), (at[tail], -1), (0, -float(ticks) / load), *choice], -height))

    def follows(resource, before, after, height, *choice):
        (place, held), (other, _) = before, after
        ticks = setups.get((resource, place["name"], other["name"]), 0)
        ticks += 0 if held else place.get("time", 0)
        height -= held * place.get("tokens", 0)
        arc(place["to" if held else "from"], other["from"], ticks, height, *choice)

    for p in net["places"]:
        arc(p["from"], p["to"], p.get("time", 0), p.get("tokens", 0))
        if "max_time" in p:
            arc(p["to"], p["from"], -p["max_time"], -p.get("tokens", 0))
    for resource, claims in claims_of(net).items():
        if len(claims) == 1:
            follows(resource, *claims, *claims, 1)
        for one, other in combinations(claims, 2):
            follows(resource, one, other, 0, (size, 1))
            follows(resource, other, one, 1, (size, -1))
            size += 1
    matrix = np.zeros((len(rows), size))
    for row, (terms, _) in zip(matrix, rows, strict=True):
        for column, factor in terms:
            row[column] += factor
    whole = np.arange(size) > len(at)
    least, most = np.where(whole, 1 - cycles, 0.0), np.full(size, cycles)
    least[0], most[:2] = load / best * (1 + MARGIN), (1, 0)
    cost, low = -np.eye(size)[0], [low for _, low in rows]
    found = minimize(cost, matrix, low, least=least, most=most, integral=whole, seconds=seconds)
    return found.infeasible or found.optimal, None if found.x is None else load / found.x[0]


def cp_sat(net, cycles, best, seconds):
    """Each firing is a time within the cycle and a number of cycles. λ is a whole number."""
    model, setups = cp_model.CpModel(), setups_of(net)
    longest = math.ceil(best) - 1
    period = model.new_int_var(busiest(net), longest, "")
    names = dict.fromkeys(p[end] for p in net["places"] for end in ("from", "to"))
    phase = {n: model.new_int_var(0, longest if i else 0, "") for i, n in enumerate(names)}
    lap = {n: model.new_int_var(0, cycles if i else 0, "") for i, n in enumerate(names)}
    for name in names:
        model.add(phase[name] <= period)
    stay = {}
    for p in net["places"]:
        most = p.get("max_time", cycles * longest)
        stay[p["name"]] = model.new_int_var(p.get("time", 0), most, "")
        wraps = [model.new_bool_var("") for _ in range(2 if "holds" in p else cycles + 1)]
        model.add_exactly_one(wraps)
        laps = lap[p["to"]] - lap[p["from"]] + p.get("tokens", 0)
        model.add(laps == sum(k * is_k for k, is_k in enumerate(wraps)))
        for k, is_k in enumerate(wraps):
            between = phase[p["to"]] - phase[p["from"]] + k * period
            model.add(stay[p["name"]] == between).only_enforce_if(is_k)
    for resource, claims in claims_of(net).items():
        start, end, spans = {}, {}, []
        for place, held in claims:
            name = place["name"]
            start[name], end[name] = phase[place["from"]], model.new_int_var(0, 2 * longest, "")
            length = stay[name] if held else place["time"]
            spans.append(model.new_interval_var(start[name], length, end[name], ""))
            rest = int(setups.get((resource, name, name), 0)) * (len(claims) == 1)
            model.add(end[name] + rest <= start[name] + period)
        model.add_no_overlap(spans)
        for a, b in combinations(start, 2):
            first = model.new_bool_var("")
            for i, j, case in ((a, b, first), (b, a, ~first)):
                there, back = (int(setups.get((resource, *pair), 0)) for pair in ((i, j), (j, i)))
                model.add(end[i] + there <= start[j]).only_enforce_if(case)
                model.add(end[j] + back <= start[i] + period).only_enforce_if(case)
    model.minimize(period)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 2
    status = solver.solve(model)
    found = solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    return status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), found


def cell(peer, *arguments):
    (is_proven, better), seconds = timed(peer, *arguments)
    return (f"{seconds:.1f} s" if is_proven else "open") + (
        f", finds {better:.5g}" if better else ""
    )


def main(seconds=5.0):
    # With each net, the most cycles that one round can take.
    cases = {f"Job shop, {n} × {n}, wip 1": (job_shop(n, n, 1), 1) for n in (6, 8, 10)}
    cases["Job shop, 5 × 10, wip 2"] = job_shop(5, 10, 2), 2
    cases |= {f"No buffers, {n} × 5": (blocking_line(n, 5, n), 6) for n in (8, 10, 12)}
    cases |= {f"Plating, {n} tanks": (wide_line(n), n + 2) for n in (12, 15, 18)}
    pm.schedule(plating_line(*random_line(14, 0)), cyclic=True, iterations=20_000)  # compiles
    print("| Net | Cycle time | petrimax | HiGHS | CP-SAT |\n|---|--:|--:|--:|--:|")
    for name, (net, cycles) in cases.items():
        plan, took = timed(pm.schedule, net, cyclic=True, time_limit=seconds)
        replay(net.to_tables(), plan.to_dict())
        own = f"{took:.1f} s" if plan.proven_optimal else "open"
        peers = (
            cell(f, net.to_tables(), cycles, plan.cycle_time, seconds) for f in (highs, cp_sat)
        )
        print(f"| {name} | {plan.cycle_time:g} | {own} | {' | '.join(peers)} |", flush=True)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
