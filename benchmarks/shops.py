"""Makespans on the public shops: the rules, DYN, the default, and CP-SAT with the same time.

    python benchmarks/shops.py            # every instance; CP-SAT on job shops from 20×20 up
    python benchmarks/shops.py --large    # made-up shops of 10,000 operations

PETRIMAX_DATA names the folder that holds shops/. Every schedule is replayed.
"""

from __future__ import annotations

import argparse
import csv
import os
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean

import petrimax as pm
from petrimax.planning.shop.methods.tabu import usable_cores

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))

from tests.planning.shop.replay import replay  # noqa: E402
from tests.planning.shop.samples import job_shop, supply_shop  # noqa: E402

RULES = ("fifo", "lifo", "zim")


def checked(shop: pm.Shop, **options):
    began = time.monotonic()
    result = pm.schedule(shop, **options)
    seconds = time.monotonic() - began
    replay(shop.to_tables(), result.to_dict())
    return result, seconds


def cp_sat(shop: pm.Shop, seconds: float) -> float:
    """The textbook model of a job shop, with no help from petrimax."""
    from ortools.sat.python import cp_model

    model, lanes, ends = cp_model.CpModel(), defaultdict(list), {}
    last = int(sum(max(operation.on.values()) for operation in shop.operations.values()))
    for operation in shop.operations.values():
        ((machine, length),) = operation.on.items()
        start = model.new_int_var(0, last, "")
        lanes[machine].append(model.new_fixed_size_interval_var(start, int(length), ""))
        model.add(start >= ends.get(operation.job, 0))
        ends[operation.job] = start + int(length)
    for lane in lanes.values():
        model.add_no_overlap(lane)
    makespan = model.new_int_var(0, last, "")
    model.add_max_equality(makespan, ends.values())
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = usable_cores()
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else float("inf")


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
    arguments = parser.parse_args()
    for due in (False, True):  # compile before anything is timed
        pm.schedule(job_shop(5, 5, due=due), iterations=1)
    folder = Path(os.environ.get("PETRIMAX_DATA", ".")) / "shops"
    if arguments.large:
        large(arguments.seconds, arguments.seed)
    elif folder.is_dir():
        public(folder, arguments.seconds, arguments.seed, arguments.names)
    else:
        sys.exit("The public shops are absent. Set PETRIMAX_DATA to the folder that holds shops/.")


if __name__ == "__main__":
    main()
