"""Time `transfer` beside a star of series matrices, and check each answer against `simulate`.

PETRIMAX_DATA=FOLDER python benchmarks/transfer.py
"""

import csv
import os
import statistics
import time
from pathlib import Path

import numpy as np

import petrimax as pm
from petrimax.maxplus import Series, SeriesMatrix

MOST_FOR_A_STAR = 20  # transitions; its cost grows with their cube
LATE = 10**7  # an input at this time leaves the initial tokens nothing to hold up
MOST_CHECKED = 20_000  # firings


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def by_star(net, source, target):
    names = list(net.transitions)
    A = [[Series() for _ in names] for _ in names]
    for place in net.places:
        A[names.index(place.target)][names.index(place.source)] += Series(
            [(place.tokens, place.time)]
        )
    return SeriesMatrix(A, rows=names).star()[target, source]


def measured(net, source, target):
    """The seconds that `transfer` takes, and its series, checked past the transient."""
    seconds, result = timed(lambda: pm.transfer(net, inputs=[source], outputs=[target]))
    series = result.H[0, 0]
    count = min(MOST_CHECKED, series.q[0][0] + 3 * series.r[0] + 50)
    fed = net.copy()
    fed.add_place("impulse", source)
    firings = np.array(pm.simulate(fed, inputs={"impulse": [LATE] * count}).firings[target])
    daters = [float(series.dater(n)) for n in range(count)]
    assert np.allclose(np.where(firings >= LATE, firings - LATE, -np.inf), daters, 0, 1e-6)
    return seconds, series


def public_nets(folder):
    print("| Transitions | Nets | transfer | Star of series | MinMaxGD, as recorded |")
    print("|--:|--:|--:|--:|---|")
    with (folder / "times.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    for size in sorted({int(row["transitions"]) for row in rows}):
        own, stars, group = [], [], [row for row in rows if int(row["transitions"]) == size]
        for row in group:
            net, ends = pm.load(folder / "nets" / row["net"]), ("t0", f"t{size - 1}")
            seconds, series = measured(net, *ends)
            own.append(seconds)
            if size <= MOST_FOR_A_STAR:
                seconds, other = timed(lambda: by_star(net, *ends))  # noqa: B023
                assert other == series
                stars.append(seconds)
        peer = [float(row["peer_seconds"]) for row in group if row["peer_seconds"]]
        said = [f"{statistics.median(peer):.2f} s"] if peer else []
        said += [f"{len(group) - len(peer)} failed"] * (len(peer) < len(group))
        ours = statistics.median(own)
        star = (
            f"{statistics.median(stars):.2f} s, {statistics.median(stars) / ours:.0f}×"
            if stars
            else ""
        )
        print(f"| {size} | {len(group)} | {ours:.3f} s | {star} | {'; '.join(said)} |")


def ring(size, shortcuts, decimals=0):
    """A ring of transitions, with so many more places between random ones."""
    random = np.random.default_rng(size)
    source, target = np.arange(size), np.roll(np.arange(size), -1)
    source, target = (
        np.append(end, random.integers(0, size, shortcuts)) for end in (source, target)
    )
    tokens = np.maximum(random.integers(0, 4, len(source)), target <= source)
    times = random.uniform(1, 20, len(source)).round(decimals)
    return pm.EventGraph.from_arrays(source, target, times, tokens), "0", str(size - 1)


def line(size):
    """Machines in a row with buffers of two, whose times differ by little."""
    times = np.random.default_rng(size).uniform(9, 10, size).round(2)
    index = np.arange(size)
    source, target = np.r_[index, index[:-1], index[1:]], np.r_[index, index[1:], index[:-1]]
    tokens = np.repeat([1, 0, 3], [size, size - 1, size - 1])
    net = pm.EventGraph.from_arrays(source, target, np.r_[times, times[:-1], 0 * times[1:]], tokens)
    return net, "0", str(size - 1)


def large_nets():
    print("| Net | Places | transfer | Terms of p | Terms of q | Events of r |")
    print("|---|--:|--:|--:|--:|--:|")
    cases = {
        "1,000 transitions, random": ring(1000, 2000),
        "1,000 transitions, random, two decimals": ring(1000, 2000, 2),
        "1,000 transitions in a ring, 20 shortcuts": ring(1000, 20),
        "1,000 machines in a line": line(1000),
        "10,000 transitions, random": ring(10_000, 20_000),
    }
    for name, (net, *ends) in cases.items():
        seconds, series = measured(net, *ends)
        sizes = " | ".join(f"{n:,}" for n in (len(series.p), len(series.q), series.r[0]))
        print(f"| {name} | {len(net.places):,} | {seconds:.2f} s | {sizes} |", flush=True)


if __name__ == "__main__":
    first = measured(*ring(2000, 4000))[0]
    print(f"The first call, which loads the compiled kernels, took {first:.1f} s.\n", flush=True)
    data = Path(os.environ.get("PETRIMAX_DATA", "")) / "series"
    if data.is_dir():
        public_nets(data)
        print()
    large_nets()
