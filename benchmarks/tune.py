"""Time `tune` and `delay` on the Swiss railway, beside the plain ways to the same answers.

    python benchmarks/tune.py [--data FOLDER] [--time-limit 10]

FOLDER holds railway/, and defaults to $PETRIMAX_DATA. Times are wall-clock seconds, with the
kernels compiled beforehand.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from scipy import sparse

import petrimax as pm
from petrimax.core.lp import minimize


def timed(function, *arguments, **options):
    before = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - before, result


def try_every_place(net):
    """The cycle time with one more token, for each place where that helps."""
    net, now, found = net.copy(), pm.analyze(net).cycle_time, {}
    for index, place in enumerate(list(net.places)):
        net.set_place(index, tokens=place.tokens + 1)
        if (after := pm.analyze(net).cycle_time) < now:
            found[place.name] = after
        net.set_place(index, tokens=place.tokens)
    return found


def compact_milp(net, target, seconds):
    """The textbook model: a time for each transition, and whole added tokens for each place."""
    n, m = len(net.transitions), len(net.places)
    ends = (
        sparse.coo_array((np.ones(m), (range(m), end)), (m, n)) for end in (net.target, net.source)
    )
    matrix = sparse.hstack([next(ends) - next(ends), target * sparse.eye_array(m)])
    added = np.arange(n + m) >= n
    found = minimize(added, matrix, net.time - target * net.tokens, integral=added, seconds=seconds)
    return None if found.x is None else round(found.x[n:].sum()), max(
        0, np.ceil(found.bound - 1e-6)
    )


def command(*arguments):
    line = [sys.executable, "-m", "petrimax", *map(str, arguments), "--json"]
    subprocess.run(line, check=True, stdout=subprocess.DEVNULL)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=os.environ.get("PETRIMAX_DATA"))
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    if options.data is None:
        parser.error("give --data, or set PETRIMAX_DATA")
    folder = options.data / "railway"
    net, timetabled = pm.load(folder / "switzerland.csv"), pm.load(folder / "switzerland")
    pm.tune(net, target=117)
    pm.delay(timetabled).summary()

    ours, result = timed(pm.tune, pm.load(folder / "switzerland.csv"))
    plain, expected = timed(try_every_place, net)
    if {o.place: o.cycle_time for o in result.options if o.added_tokens} != expected:
        sys.exit("The ranking differs from trying every place.")
    late = f"{result.critical_circuit.transitions[0]}=10"
    print("| Job | Seconds |\n|---|---:|")
    print(f"| `pm.tune`: tokens and times | {ours:.3f} |")
    print(f"| a token in each place in turn, analysed warm | {plain:.1f} ({plain / ours:,.0f}×) |")
    for label, arguments in (
        ("`petrimax tune`, start to end", ("tune", folder / "switzerland.csv")),
        (
            "`petrimax delay --delay`, all events ranked",
            ("delay", folder / "switzerland", "--delay", late),
        ),
    ):
        print(f"| {label} | {timed(command, *arguments)[0]:.1f} |")

    print("\n| Cycle time asked for | Tokens | Bound | Seconds ", end="")
    print("| Compact MILP: tokens | Bound | Seconds |")
    print("|---:|---:|---:|---:|---:|---:|---:|")
    for target in (118, 117, 116, 115, 110):
        ours, result = timed(pm.tune, net, target=target, time_limit=options.time_limit)
        if pm.analyze(result.apply()).cycle_time > target:
            sys.exit(f"The plan for {target} misses it.")
        theirs, (tokens, bound) = timed(compact_milp, net, target, options.time_limit)
        if bound > result.cost or (tokens is not None and tokens < result.lower_bound):
            sys.exit(f"The two models disagree at {target}.")
        print(
            f"| {target} | {result.cost:g} | {result.lower_bound:g} | {ours:.2f} "
            f"| {'none' if tokens is None else tokens} | {bound:g} | {theirs:.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
