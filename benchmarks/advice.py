"""Time `tune` on two chains, and solve each of its best five changes again from scratch.

    python benchmarks/advice.py [--data FOLDER] [--time-limit 30] [--check-limit 10]

FOLDER holds chains/west_africa, and defaults to $PETRIMAX_DATA. Times are wall-clock seconds, with
the kernels compiled beforehand.
"""

import argparse
import os
import time
from pathlib import Path

import petrimax as pm


def measure(name, chain, seconds, check_seconds):
    pm.route(chain, iterations=2)  # with no time limit, it waits for the compiler
    before = time.perf_counter()
    result = pm.tune(chain, time_limit=seconds)
    took = time.perf_counter() - before
    print(f"\n{name}: {result.trials} trials in {took:.1f} s, {len(result.options)} options")
    print(f"cost {result.objective:,.0f}, bound {result.bound:,.0f}", flush=True)
    for option in result.options[:5]:
        again = pm.route(result.apply(option), time_limit=check_seconds).total_cost
        figures = f"{option.gain:,.0f} | {option.certain} | {option.objective:,.0f} | {again:,.0f}"
        print(f"| {option.change} | {figures} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=os.environ.get("PETRIMAX_DATA"))
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--check-limit", type=float, default=10)
    given = parser.parse_args()
    chains = {"Campinas": pm.example("campinas_kassel")}
    if given.data:
        chains["West Africa"] = pm.load(given.data / "chains/west_africa/chain.toml")
    for name, chain in chains.items():
        measure(name, chain, given.time_limit, given.check_limit)


if __name__ == "__main__":
    main()
