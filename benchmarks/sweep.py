"""Time one sweep on one worker and on several, and check that the tables are the same.

    python benchmarks/sweep.py [--workers 2] [--scenarios 30]

Times are wall-clock seconds of the whole `pm.sweep` call: starting the processes and writing the
checkpoint count too. Each scenario simulates the bakery for 20 runs of 10,000 batches.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import petrimax as pm

GRID = {"oven.buffer": range(4), "shaping.buffer": range(4)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--scenarios", type=int, default=30, help="seeds for each of 16 points")
    options = parser.parse_args()
    line = pm.example("bakery")
    pm.estimate(line)  # compiles the kernels, which workers then load
    print("| Workers | Scenarios | Seconds | Speed-up |\n|---:|---:|---:|---:|")
    first = None
    with tempfile.TemporaryDirectory() as folder:
        for workers in (1, options.workers):
            saved, before = Path(folder, f"{time.time_ns()}.jsonl"), time.perf_counter()
            result = pm.sweep(
                line, GRID, scenarios=options.scenarios, workers=workers, checkpoint=saved
            )
            seconds = time.perf_counter() - before
            first = first or (seconds, result.scenarios)
            if not result.ok or result.scenarios != first[1]:
                sys.exit("The tables differ, or a scenario failed.")
            print(f"| {workers} | {len(first[1])} | {seconds:.1f} | {first[0] / seconds:.2f}× |")


if __name__ == "__main__":
    main()
