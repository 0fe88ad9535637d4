"""Time the drawing of nets of 120 places, against Graphviz's dot on the same net's DOT source.

Run it with ``python benchmarks/diagrams.py``.
"""

import random
import statistics
import time
from collections.abc import Callable

import petrimax as pm
from petrimax.render.diagram import engine

PLACES = 120
RUNS = 3


def line() -> pm.EventGraph:
    """Forty machines in a row, with a buffer before each."""
    net = pm.EventGraph()
    for index in range(PLACES // 3):
        net.add_place(f"M{index}", f"M{index}", time=1 + index % 7, tokens=1)
        net.add_place(f"M{index}", f"M{index + 1}", time=1 + index % 7)
        net.add_place(f"M{index + 1}", f"M{index}", tokens=2)
    return net


def scattered(ring: bool) -> pm.EventGraph:
    """Places between random transitions. With ``ring``, half of them form one long circuit."""
    rng, size, net = random.Random(1), PLACES // 2, pm.EventGraph()
    for index in range(PLACES):
        a, b = rng.randrange(size), rng.randrange(size)
        if ring and index < size:
            a, b = index, (index + 1) % size
        net.add_place(f"t{a}", f"t{b}", time=rng.randint(1, 20), tokens=int(b <= a))
    return net


def seconds(job: Callable[..., object], *arguments: object) -> float:
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        job(*arguments)
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def draw(net: pm.EventGraph) -> bytes:
    return pm.draw(net).render("svg")


def main() -> None:
    nets = {"line": line(), "random": scattered(False), "ring with chords": scattered(True)}
    print("| Net | petrimax | dot alone | Ratio |\n|---|---|---|---|")
    for name, net in nets.items():
        ours, theirs = seconds(draw, net), seconds(engine.run, pm.draw(net).source, "svg")
        print(f"| {name} | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
