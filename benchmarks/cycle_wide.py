"""Time `analyze` on nets whose numbers outgrow 64 bits, against the same nets with small ones.

    python benchmarks/cycle_wide.py [--size 1000000]

Each figure is the least CPU time of a few runs, each on a newly built net. The kinds of numbers
take turns, as a machine's speed drifts.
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
TURNS = 4  # of which the first may compile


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
    net = pm.EventGraph.from_arrays(*arcs)
    before = time.process_time()
    result = pm.analyze(net)
    answered = time.process_time() - before
    if result.cycle_time_exact is None or not result.summary() or not result.verify():
        sys.exit("The answer is not exact, or its certificate does not hold.")
    return answered, time.process_time() - before, store(net).cache["circuit search"][1].width


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--size", type=int, default=1_000_000, help="places in each net")
    size = parser.parse_args().size
    print("| Graph | Numbers | Bits | `analyze`, ms | Ratio | With summary and check, ms | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|")
    for name, make, degree in (("ring", ring, 1), ("torus", torus, 2), ("flow line", flow_line, 3)):
        arcs = make(size // degree, ratio=True)
        nets = [with_numbers(arcs, *choice) for choice in NUMBERS.values()]
        least = np.min([list(map(measure, nets)) for _ in range(TURNS)], axis=0)
        for numbers, (*seconds, bits) in zip(NUMBERS, least, strict=True):
            pairs = zip(seconds, least[0, :2], strict=True)
            cells = (f"{mine * 1e3:,.0f} | {mine / usual:.1f}" for mine, usual in pairs)
            print("|", " | ".join([name, numbers, f"{bits:.0f}", *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
