"""Time `analyze` after one place changes, against a cold solve of the same changed net.

    python benchmarks/cycle_again.py [--sizes 100000 1000000] [--changes 3]

Each figure is the mean CPU time over the changes, each made to a newly analysed net whose result
is still held. "Again" counts `set_place` as well as `analyze`.
"""

import argparse
import sys
import time
from itertools import product

import numpy as np
from cycle_graphs import FAMILIES, warm_up

import petrimax as pm

KINDS = {
    "any place, to a new random time": lambda rng, old: int(rng.integers(1, 10_001)),
    "a critical place, 10% slower": lambda rng, old: int(old * 1.1) + 1,
    "a critical place, 10% faster": lambda rng, old: int(old * 0.9),
}


def timed(function, *arguments, **options):
    before = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - before, result


def measure(arcs, kind, changes):
    rng = np.random.default_rng(0)
    totals = np.zeros(2)
    for _ in range(changes):
        net = pm.EventGraph.from_arrays(*arcs)
        earlier = pm.analyze(net)
        critical = earlier._circuit[net.time[earlier._circuit] > 0]  # 10% of 0 is no change
        place = int(rng.choice(len(arcs[0]) if kind.startswith("any") else critical))
        setting, _ = timed(net.set_place, place, time=KINDS[kind](rng, net.time[place]))
        warm, again = timed(pm.analyze, net)
        new = pm.EventGraph.from_arrays(net.source, net.target, net.time, net.tokens)
        cold, afresh = timed(pm.analyze, new)
        if not earlier.verify():
            sys.exit("The earlier result has gone stale.")
        if again.cycle_time_exact != afresh.cycle_time_exact or not again.verify():
            sys.exit(f"The warm answer {again.cycle_time_exact} is wrong.")
        totals += cold, setting + warm
    return totals / changes


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[100_000, 1_000_000])
    parser.add_argument("--changes", type=int, default=3)
    options = parser.parse_args()
    warm_up()
    print("| Graph | Change | Cold, ms | Again, ms | Faster by |")
    print("|---|---|--:|--:|--:|")
    for (family, make), size in product(FAMILIES.items(), options.sizes):
        arcs = make(size, ratio=True)
        for kind in KINDS:
            cold, warm = measure(arcs, kind, options.changes)
            print(
                f"| {family}, {size:,} | {kind} | {cold * 1e3:,.1f} | {warm * 1e3:,.1f} "
                f"| {cold / warm:.1f}× |",
                flush=True,
            )


if __name__ == "__main__":
    main()
