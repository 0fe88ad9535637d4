"""Lines as factories run them: failures beside SimPy, and the search for the best sequence.

Run: python -m benchmarks.line_output [failures] [sequences]
"""

import random
import sys
import time
from itertools import permutations

import petrimax as pm
from petrimax.analysis.lines.flow import Flow, Layout
from tests.analysis.line_in_simpy import play

MACHINES = [
    {"time": 1 / (480 + 10 * (j % 4)), "buffer": 500, "mtbf": 60 + 10 * j, "mttr": 2}
    for j in range(10)
]
WEEK = 480 * 60 * 24 * 7  # parts, round the clock
PEER_PARTS = 20_000
SECONDS = 5  # for each search


def timed(job):
    """The processor time of a job, which other work on the machine disturbs least."""
    started = time.process_time()
    job()
    return time.process_time() - started


def failures():
    """A line of 10 machines that fail, at 480 parts a minute."""
    line = pm.FlowLine(unit="minute")
    for j, keys in enumerate(MACHINES):
        others = {key: keys[key] for key in ("buffer", "mtbf", "mttr")}
        line.add_machine(f"M{j}", rate=round(1 / keys["time"]), **others)
    Flow(Layout(line), (0,)).advance(100_000)  # loads the compiled code
    peer = timed(lambda: play(MACHINES, PEER_PARTS))
    own = timed(lambda: Flow(Layout(line), (0,)).advance(WEEK))
    print(
        "| Simulation | Parts | Seconds | Parts a second | Times SimPy's |\n|---|--:|--:|--:|--:|"
    )
    for name, parts, seconds in (("SimPy", PEER_PARTS, peer), ("petrimax", WEEK, own)):
        ratio = parts / seconds / (PEER_PARTS / peer)
        print(f"| {name} | {parts:,} | {seconds:.2f} | {parts / seconds:,.0f} | {ratio:,.0f} |")
    result = pm.analyze(line)
    print(f"\nThe output with its interval: {timed(lambda: result.output):.1f} s")
    print(f"The bottleneck by its effect: {timed(lambda: result.bottleneck):.1f} s\n\n{result}")


def line_and_net(products, machines=5):
    """A line with no buffers and lots of one batch, and the same as a net with resources."""
    draw, line, net = random.Random(products), pm.FlowLine(), pm.EventGraph()
    for m in range(machines):
        line.add_machine(f"M{m}", 1, buffer=0)
    for p in range(products):
        times = {f"M{m}": draw.randint(1, 30) for m in range(machines)}
        line.add_product(f"P{p}", times)
        line.add_lot(f"P{p}")
        for m, (name, work) in enumerate(times.items()):
            net.add_place(f"P{p} at {m}", f"P{p} at {m + 1}", work, name=f"P{p} {name}", holds=name)
    for p, q in permutations(range(products), 2):
        for name in line.machines:
            change = draw.randint(1, 10)
            line.add_changeover(change, machine=name, source=f"P{p}", target=f"P{q}")
            net.add_setup(name, f"P{p} {name}", f"P{q} {name}", change)
    return line, net


def sequences():
    """The search over orders of lots, beside the search that orders each resource by itself."""
    for model in line_and_net(7):
        pm.schedule(model, cyclic=True, iterations=20_000)  # compiles
    print("| Products | As a line | Bound | Seconds | As a net | Bound | Seconds |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    for products in (6, 8, 10, 15, 25):
        cells = [str(products)]
        for model in line_and_net(products):
            started = time.monotonic()
            plan = pm.schedule(model, cyclic=True, time_limit=SECONDS)
            seconds = time.monotonic() - started
            cells += [f"{plan.cycle_time:g}", f"{plan.lower_bound:g}", f"{seconds:.1f}"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    for part in (failures, sequences):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
