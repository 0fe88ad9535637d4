"""The six-stage plant's shortest campaign, beside the CP-SAT model of the tests."""

import argparse
import statistics
import sys
import time
from pathlib import Path

import petrimax as pm

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.planning.plant import cpsat
from tests.planning.plant.replay import replay

WORKERS = 8  # the fewest with which CP-SAT runs its whole portfolio


def timed(function, *arguments, **options):
    begun = time.perf_counter()
    answer = function(*arguments, **options)
    return time.perf_counter() - begun, answer


def ours(plant, quantity, repeats):
    trials = [timed(pm.schedule, plant, quantity=quantity) for _ in range(repeats)]
    result = trials[0][1]
    replay(plant.to_tables(), result.to_dict()["runs"])
    return statistics.median(seconds for seconds, _ in trials), result


def peer(plant, result, seconds, limit, even_split):
    """CP-SAT's answer, its time, and that time over ours."""
    options = {"seconds": limit, "workers": WORKERS, "even_split": even_split}
    took, (status, found, bound) = timed(cpsat.solve, plant.to_tables(), result.amounts, **options)
    if (found is not None and found < result.lower_bound) or bound > result.makespan:
        sys.exit(f"The answers disagree at {result.quantity} kg: {status}, {found}, {bound}.")
    if status == "OPTIMAL":
        return f"{found}, proven | {took:.2f} | {took / seconds:,.0f}×"
    answer = "none found" if found is None else f"{found}, bound {bound:.0f}"
    return f"{answer} | > {limit:g} | > {limit / seconds:,.0f}×"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=12, help="seconds for each CP-SAT run")
    limit = parser.parse_args().limit
    plant = pm.example("batch_plant")
    cpsat.solve(plant.to_tables(), {"F": 300})  # neither side pays for its imports
    pm.schedule(plant, quantity=9000, iterations=0)
    print("| kg | petrimax, hours | petrimax, ms | CP-SAT, hours | s | Faster by ", end="")
    print("| CP-SAT with an even split, hours | s | Faster by |")
    print("|--:|---|--:|---|--:|--:|---|--:|--:|")
    for quantity in (600, 1200, 1800, 2400, 4200):
        seconds, result = ours(plant, quantity, 9)
        answer = f"{result.makespan:g}{', proven' * result.proven_optimal}"
        peers = " | ".join(peer(plant, result, seconds, limit, even) for even in (False, True))
        print(f"| {quantity:,} | {answer} | {1000 * seconds:.1f} | {peers} |", flush=True)
    print("\n| kg | Runs | Hours | Lower bound | Gap | Seconds |\n|--:|--:|--:|--:|--:|--:|")
    for quantity in (9000, 30_000, 300_000, 3_000_000):
        seconds, result = ours(plant, quantity, 1)
        cells = f"{len(result.runs):,} | {result.makespan:,.0f} | {result.lower_bound:,.0f}"
        print(f"| {quantity:,} | {cells} | {result.gap:.2%} | {seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
