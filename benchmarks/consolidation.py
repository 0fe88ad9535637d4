"""Shared vehicles on the instances of Boland, Hewitt, Marshall and Savelsbergh.

Usage: python benchmarks/consolidation.py DATA [--seconds 120] [--gap 0.01] [NAME...]

DATA holds a folder for each chain, and answers.csv with what a plain CP-SAT model found in 60 s.
"""

from __future__ import annotations

import argparse
import csv
import os
import resource
import time
import warnings
from pathlib import Path

import petrimax as pm


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", help="the first letters of the instances to run")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--gap", type=float, default=0.01)
    given = parser.parse_args()
    warnings.simplefilter("ignore", pm.PetrimaxWarning)  # the files state no version
    with (given.data / "answers.csv").open(encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file) if r["instance"].startswith((*given.names,) or "")]
    os.environ["PETRIMAX_COMPILE"] = "always"  # so that this first run compiles every kernel
    pm.route(pm.load(given.data / rows[0]["instance"] / "chain.toml"), iterations=20)
    print("| Instance | Orders | Cost | Bound | Gap | Seconds | Processor | CP-SAT | Its bound |")
    for row in rows:
        chain = pm.load(given.data / row["instance"] / "chain.toml")
        began, used = time.perf_counter(), time.process_time()
        plan = pm.route(chain, time_limit=given.seconds, gap=given.gap)
        seconds, used = time.perf_counter() - began, time.process_time() - used
        print(
            f"| {row['instance']} | {row['orders']} | {plan.total_cost:,.0f} | "
            f"{plan.lower_bound:,.0f} | {plan.gap:.2%} | {seconds:.1f} | {used:.1f} | "
            f"{int(row['best_known']):,} | {int(row['lower_bound']):,} |",
            flush=True,
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
