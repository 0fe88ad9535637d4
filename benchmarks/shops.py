"""Makespans on the public shops: the rules, DYN, the default, and CP-SAT with the same time.

    python benchmarks/shops.py            # every instance; CP-SAT on job shops from 20×20 up
    python benchmarks/shops.py --large    # made-up shops of 10,000 operations
    python benchmarks/shops.py --factories    # made-up shops with shifts and setups
    python benchmarks/shops.py --lateness     # public job shops with due times and weights

PETRIMAX_DATA names the folder that holds shops/. Every schedule is replayed.
"""

from __future__ import annotations

import argparse
import csv
import os
import sys
import time
from collections import defaultdict
from itertools import permutations
from math import inf
from pathlib import Path
from statistics import mean

import petrimax as pm
from petrimax.kernels.threads import usable_threads

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

from tests.planning.shop.replay import replay  # noqa: E402
from tests.planning.shop.samples import factory, job_shop, supply_shop  # noqa: E402

RULES = ("fifo", "lifo", "zim")
DAYS = 28  # that CP-SAT may use in a shop with shifts, about twice what the largest needs


def checked(shop: pm.Shop, **options):
    began = time.monotonic()
    result = pm.schedule(shop, **options)
    seconds = time.monotonic() - began
    replay(shop.to_tables(), result.to_dict())
    return result, seconds


def on_shifts(model, resource, length: int, days: int):
    """An operation's start and end, and its start on a clock that stops when it pauses."""
    opens = [1440 * day + 360 for day in range(days) if day % 7 < 5]
    if not resource.pausable:
        from ortools.sat.python.cp_model import Domain

        allowed = Domain.from_intervals([[begins, begins + 960 - length] for begins in opens])
        start = model.new_int_var_from_domain(allowed, "")
        return start, start + length, start
    times, worked = [], []
    for least in (0, 1):  # work starts before its shift ends, and ends after one begins
        shift, into = (
            model.new_int_var(0, len(opens) - 1, ""),
            model.new_int_var(least, 959 + least, ""),
        )
        begins, moment = (model.new_int_var(0, 1440 * days, "") for _ in range(2))
        model.add_element(shift, opens, begins)
        model.add(moment == begins + into)
        worked.append(model.new_int_var(0, 960 * len(opens), ""))
        model.add(worked[-1] == 960 * shift + into)
        times.append(moment)
    model.add(worked[1] == worked[0] + length)
    model.add(times[1] >= times[0] + length)
    return *times, worked[0]


def cp_sat(shop: pm.Shop, seconds: float) -> float:
    """The textbook model of a job shop, with no help from petrimax."""
    from ortools.sat.python import cp_model

    model, lanes, ends, worked = cp_model.CpModel(), defaultdict(list), {}, {}
    last = int(sum(max(operation.on.values()) for operation in shop.operations.values()))
    for operation in shop.operations.values():
        ((machine, length),) = operation.on.items()
        if shop.resources[machine].shifts:
            start, end, begun = on_shifts(model, shop.resources[machine], int(length), DAYS)
        else:
            start = begun = model.new_int_var(0, last, "")
            end = start + int(length)
        interval = model.new_fixed_size_interval_var(begun, int(length), "")
        lanes[machine].append((interval, start, end, shop.jobs[operation.job].family))
        model.add(start >= ends.get(operation.job, 0))
        model.add(begun >= worked.get(operation.job, 0))  # all machines have the same shifts
        ends[operation.job], worked[operation.job] = end, begun + int(length)
    setups = {(s.resource, s.source, s.target): int(s.time) for s in shop.setups}
    for machine, lane in lanes.items():
        model.add_no_overlap([interval for interval, *_ in lane])
        if setups:
            arcs = [
                (a, b, model.new_bool_var("")) for a, b in permutations(range(len(lane) + 1), 2)
            ]
            model.add_circuit(arcs)
            for a, b, follows in arcs:
                if a and b:
                    (_, _, end, before), (_, start, _, after) = lane[a - 1], lane[b - 1]
                    setup = setups.get((machine, before, after), 0)
                    model.add(start >= end + setup).only_enforce_if(follows)
    last = max(last, 1440 * DAYS) if setups else last
    if "lateness" in (shop.weights or ()):
        late = {job: model.new_int_var(0, last, "") for job in shop.jobs.values()}
        for job, delay in late.items():
            model.add(delay >= ends[job.name] - int(job.due))
        model.minimize(sum(int(job.penalty) * delay for job, delay in late.items()))
    else:
        makespan = model.new_int_var(0, last, "")
        model.add_max_equality(makespan, ends.values())
        model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = usable_threads()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else inf


def row(*cells: object) -> None:
    texts = (f"{cell:,.0f}" if isinstance(cell, float | int) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)


def head(*titles: str) -> None:
    row(*titles)
    row("---", *["---:"] * (len(titles) - 1))


def public(folder: Path, seconds: float, seed: int, names: list[str]) -> None:
    head(
        "Instance",
        "Jobs × machines",
        "Best known",
        "FIFO",
        "LIFO",
        "ZIM",
        "DYN",
        "Default",
        "Excess",
        "Lower bound",
        "CP-SAT",
    )
    gaps = defaultdict(list)
    for entry in csv.DictReader((folder / "answers.csv").read_text().splitlines()):
        name, best = Path(entry["file"]).stem, int(entry["best_known_makespan"])
        if names and name not in names:
            continue
        shop = pm.load(folder / entry["file"], entry["format"])
        rules = [checked(shop, method=rule)[0].makespan for rule in RULES]
        dyn = checked(shop, tabu=False)[0].makespan
        result, _ = checked(shop, time_limit=seconds, seed=seed)
        is_large = entry["format"] == "jsp" and len(shop.operations) >= 400
        peer = cp_sat(shop, seconds) if is_large else ""
        size, gap = f"{len(shop.jobs)} × {len(shop.resources)}", f"{result.makespan / best - 1:.2%}"
        row(name, size, best, *rules, dyn, result.makespan, gap, result.lower_bound, peer)
        gaps[entry["format"]].append(
            [x / best - 1 for x in (*rules, min(rules), dyn, result.makespan)]
        )
    print()
    head(
        "Mean excess over the best known",
        "FIFO",
        "LIFO",
        "ZIM",
        "Best rule of each",
        "DYN",
        "Default",
    )
    for format, rows in gaps.items():
        title = {"jsp": "job shops", "fjsp": "flexible shops"}[format]
        row(title, *(f"{mean(column):.2%}" for column in zip(*rows, strict=True)))


def with_due_times(path: Path) -> pm.Shop:
    """A public job shop in which each job is due at 1.3 times its work, with weights 4, 2 and 1."""
    tables = pm.load(path, "jsp").to_tables() | {"weights": {"lateness": 1}}
    for number, job in enumerate(jobs := tables["jobs"]):
        work = sum(sum(o["on"].values()) for o in tables["operations"] if o["job"] == job["name"])
        share = number / len(jobs)
        job |= {"due": work * 13 // 10, "penalty": 4 if share < 0.2 else 2 if share < 0.8 else 1}
    return pm.Shop.from_tables(tables)


def beside_cp_sat(shops: dict[str, pm.Shop], seconds: float, seed: int) -> None:
    head("Shop", "Best rule", "Default", "Lower bound", "CP-SAT", "Default ÷ CP-SAT")
    for name, shop in shops.items():
        result, _ = checked(shop, time_limit=seconds, seed=seed)
        peer = cp_sat(shop, seconds)
        theirs = (peer, f"{result.objective / peer:.3f}") if 0 < peer < inf else (peer, "")
        row(name, result.stages[0].objective, result.objective, result.lower_bound, *theirs)


def factories() -> dict[str, pm.Shop]:
    return {
        f"{jobs} × {machines}, {aim}{', pausable' * pausable}": factory(
            jobs, machines, aim, pausable=pausable
        )
        for jobs, machines, aim, pausable in [
            (10, 5, "makespan", True),
            (10, 5, "lateness", False),
            (15, 8, "makespan", False),
            (15, 8, "lateness", True),
        ]
    }


def large(seconds: float, seed: int) -> None:
    head("Shop", "Objective", "Best rule", "DYN", "Default", "Lower bound", "Seconds")
    for name, shop in {
        "100 × 100": job_shop(100, 100),
        "500 × 20": job_shop(500, 20),
        "500 × 20 with due times": job_shop(500, 20, due=True),
        "1,000 × 40, flexible": supply_shop(1000, 10, 40, plain=True),
        "the same with shifts, setups and channels": supply_shop(1000, 10, 40),
    }.items():
        result, took = checked(shop, time_limit=seconds, seed=seed)
        aim = ", ".join(key for key, weight in result.weights.items() if weight)
        row(
            name,
            aim,
            *(stage.objective for stage in result.stages),
            result.lower_bound,
            f"{took:.1f}",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these instances")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--factories", action="store_true")
    parser.add_argument("--lateness", action="store_true")
    arguments = parser.parse_args()
    os.environ["PETRIMAX_COMPILE"] = "always"
    for due in (False, True):  # compile before anything is timed
        pm.schedule(job_shop(5, 5, due=due), iterations=1)
    folder = Path(os.environ.get("PETRIMAX_DATA", ".")) / "shops"
    if arguments.large:
        large(arguments.seconds, arguments.seed)
    if arguments.factories:
        beside_cp_sat(factories(), arguments.seconds, arguments.seed)
    if (arguments.large or arguments.factories) and not (arguments.lateness or arguments.names):
        return
    if not folder.is_dir():
        sys.exit("The public shops are absent. Set PETRIMAX_DATA to the folder that holds shops/.")
    if arguments.lateness:
        names = arguments.names or ["ft10", "la16", "la21", "ta11"]
        shops = {name: with_due_times(folder / f"{name}.txt") for name in names}
        beside_cp_sat(shops, arguments.seconds, arguments.seed)
    else:
        public(folder, arguments.seconds, arguments.seed, arguments.names)


if __name__ == "__main__":
    main()
