"""Time `analyze` on nets whose numbers outgrow 64 bits, against the same nets with small ones.

    python benchmarks/cycle_wide.py [--size 1000000]

Each time is the least of three by the wall clock, on a newly built net, after one that compiles.
"""

import argparse
import sys
import time

import numpy as np
from cycle_graphs import flow_line, ring, torus

import petrimax as pm
from petrimax.net.graph import store

# Decimals of the times, and a bound on a factor that each place's tokens are multiplied by.
NUMBERS = {"two decimals": (2, 1), "nine decimals": (9, 1), "and 10¹⁵ tokens": (9, 10**15)}


def with_numbers(arcs, decimals, factor):
    rng, (source, target, times, tokens) = np.random.default_rng(0), arcs
    times = np.round(times + rng.random(len(times)), decimals)
    return (
        source,
        target,
        times,
        tokens * rng.integers(factor - factor // 100, factor + 1, len(times)),
    )


def measure(arcs):
    """Seconds for the answer, seconds with its summary and check, and the bits of the search."""
    runs = []
    for _ in range(4):
        result = net = None
        net = pm.EventGraph.from_arrays(*arcs)
        before = time.perf_counter()
        result = pm.analyze(net)
        answered = time.perf_counter() - before
        if result.cycle_time_exact is None or not result.summary() or not result.verify():
            sys.exit("The answer is not exact, or its certificate does not hold.")
        runs.append((answered, time.perf_counter() - before))
    return *np.min(runs[1:], axis=0), store(net).cache["circuit search"][1].width


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=1_000_000, help="places in each net")
    size = parser.parse_args().size
    print("| Graph | Numbers | Bits | `analyze`, ms | Ratio | With summary and check, ms | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, make, degree in (("ring", ring, 1), ("torus", torus, 2), ("flow line", flow_line, 3)):
        arcs, usual = make(size // degree, ratio=True), None
        for numbers, choice in NUMBERS.items():
            *seconds, bits = measure(with_numbers(arcs, *choice))
            usual = usual or seconds
            pairs = zip(seconds, usual, strict=True)
            cells = (f"{mine * 1e3:,.0f} | {mine / base:.1f}" for mine, base in pairs)
            print("|", " | ".join([name, numbers, str(bits), *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
