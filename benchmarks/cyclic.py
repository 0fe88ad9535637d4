"""Cycle times of repeating job shops, and of plating lines beside CP-SAT with the same time.

    python benchmarks/cyclic.py shops --wip 2    # every public shop, or those named after "shops"
    python benchmarks/cyclic.py lines            # made-up lines of 12 to 24 tanks

PETRIMAX_DATA names the folder that holds shops/ and hoist/. Every schedule is replayed.
"""

from __future__ import annotations

import argparse
import csv
import json
import os
import sys
import time
from itertools import combinations, product
from pathlib import Path

import petrimax as pm
from petrimax.kernels.threads import usable_threads

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.planning.cyclic.replay import replay, replay_shop
from tests.planning.cyclic.samples import plating_line, random_line

TANKS = (12, 16, 20, 24)
WINDOWS = {"tight": (0.2, 1.0), "wide": (1.0, 3.0)}  # a soak's slack, as a share of its time


def timed(function, *arguments, **options):
    began = time.monotonic()
    return function(*arguments, **options), time.monotonic() - began


def shops(data: Path, names: list[str], wip: int, seconds: float, seeds: int) -> None:
    print("| Shop | Cycle time | Lower bound | Best known makespan | Above the target | Seconds |")
    print("|---|--:|--:|--:|--:|--:|")
    with open(data / "shops" / "answers.csv") as answers:
        rows = [row for row in csv.DictReader(answers) if not names or row["file"][:-4] in names]
    pm.schedule(pm.load(data / "shops" / "la16.txt", "jsp"), cyclic=True, wip=wip, iterations=300)
    for row, seed in product(rows, range(seeds)):
        shop, known = (
            pm.load(data / "shops" / row["file"], row["format"]),
            row["best_known_makespan"],
        )
        plan, took = timed(pm.schedule, shop, cyclic=True, wip=wip, time_limit=seconds, seed=seed)
        replay_shop(shop.to_tables(), plan.to_dict(), wip)
        above = plan.cycle_time / (int(known) if wip == 1 else plan.lower_bound) - 1
        figures = f"{plan.cycle_time:g} | {plan.lower_bound:g} | {known} | {above:.1%} | {took:.1f}"
        print(f"| {row['file'][:-4]} | {figures} |", flush=True)


def cp_sat(stations, empty, seconds: float) -> str:
    """Phillips and Unger's model, in whole seconds and with no help from petrimax."""
    from ortools.sat.python import cp_model

    size, model = len(stations), cp_model.CpModel()
    longest = sum(least + transport for least, _, transport in stations)
    period = model.new_int_var(1, longest, "")
    lift = [model.new_int_var(0, longest if i else 0, "") for i in range(size)]

    def free(i, j):  # when the hoist can be at station j after move i
        return lift[i] + stations[i][2] + empty[(i + 1) % size][j]

    first = {pair: model.new_bool_var("") for pair in combinations(range(size), 2)}
    for (i, j), is_first in first.items():
        model.add(lift[j] >= free(i, j)).only_enforce_if(is_first)
        model.add(lift[i] >= free(j, i)).only_enforce_if(~is_first)
    for i, (least, most, _) in enumerate(stations):
        model.add(period >= free(i, 0))
        soak = lift[i] - lift[i - 1] - stations[i - 1][2]
        same_cycle = first[i - 1, i] if i else ~first[0, size - 1]
        for stay, case in ((soak, same_cycle), (soak + period, ~same_cycle)):
            model.add_linear_constraint(stay, least, most or longest).only_enforce_if(case)
    model.minimize(period)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = usable_threads()
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return f"none | {solver.best_objective_bound:g}"
    return f"{solver.objective_value:g} | {solver.best_objective_bound:g}"


def lines(data: Path, seconds: float, peer: bool) -> None:
    published = json.loads((data / "hoist" / "phillips_unger.json").read_text())
    steps = [
        (step["processing"]["lo"], step["processing"].get("hi"), step["transport"])
        for step in published["operations"]
    ]
    cases = {"Phillips and Unger, 12": (steps, published["empty"])} | {
        f"{tanks}, {kind}": random_line(tanks, tanks, slack)
        for kind, slack in WINDOWS.items()
        for tanks in TANKS
    }
    pm.schedule(plating_line(*random_line(14, 0)), cyclic=True, iterations=20_000)  # compiles
    print("| Tanks, windows | Cycle time | Bound | Seconds | CP-SAT | Its bound | Its seconds |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for name, line in cases.items():
        net = plating_line(*line)
        plan, took = timed(pm.schedule, net, cyclic=True, time_limit=seconds)
        replay(net.to_tables(), plan.to_dict())
        theirs, waited = timed(cp_sat, *line, seconds) if peer else (" | ", 0)
        ours = f"{plan.cycle_time:g} | {plan.lower_bound:g} | {took:.2f}"
        print(f"| {name} | {ours} | {theirs} | {waited:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=("shops", "lines"))
    parser.add_argument("names", nargs="*", help="the shops to run")
    parser.add_argument("--wip", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=1, help="runs of each shop")
    parser.add_argument("--no-peer", action="store_true", help="leave CP-SAT out")
    given, data = parser.parse_args(), Path(os.environ["PETRIMAX_DATA"])
    if given.part == "shops":
        shops(data, given.names, given.wip, given.seconds, given.seeds)
    else:
        lines(data, given.seconds, not given.no_peer)


if __name__ == "__main__":
    main()
