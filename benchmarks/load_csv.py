"""Loading a CSV of places, beside pandas.read_csv on the same file.

With the path of another installation's Python, it sets the two versions of petrimax side by side.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas

import petrimax as pm

FILES = (
    ("named places", True, False, "t"),
    ("names in quotes", True, True, "t"),
    ("unnamed places", False, False, "t"),
    ("numbers only", False, False, ""),
)


def write(path, rows, named, quoted, prefix):
    random = np.random.default_rng(0)
    ends = random.integers(0, rows // 5, (2, rows)).tolist()
    times = (random.integers(1, 10_000, rows) / 100).tolist()
    tokens = random.integers(0, 4, rows).tolist()
    mark = '"' * quoted
    with path.open("w") as file:
        file.write("name," * named + "from,to,time,tokens\n")
        for k, (a, b, t, m) in enumerate(zip(*ends, times, tokens, strict=True)):
            file.write(
                f"{mark}p{k}{mark}," * named
                + f"{mark}{prefix}{a}{mark},{mark}{prefix}{b}{mark},{t},{m}\n"
            )


def best_of_three(function, path):
    times = []
    for _ in range(3):
        begun = time.perf_counter()
        loaded = function(path)
        times.append(time.perf_counter() - begun)
        del loaded
    return min(times)


# What each installation runs: the processor time of the first load, with its imports, and the best.
TIMER = """
import sys, time, warnings
warnings.simplefilter("ignore")
times, begun = [], time.process_time()
import petrimax as pm
for _ in range(3):
    model = pm.load(sys.argv[1])
    times.append(time.process_time() - begun)
    del model
    begun = time.process_time()
print(times[0], min(times[1:]))
"""


def write_chain(folder, rows):
    lines = (f"o{k},A,B,2027-04-{k % 28 + 1:02},{k % 90 + 1},b{k}\n" for k in range(rows))
    (folder / "orders.csv").write_text("name,from,to,due,quantity,booking\n" + "".join(lines))
    (folder / "chain.toml").write_text(
        'kind = "chain"\nunit = "hour"\nstart = 2027-03-01\norders = "orders.csv"\n'
        'sites = [{ name = "A" }, { name = "B" }]\n'
    )
    return folder / "chain.toml"


def compare(label, path, other):
    runs = {sys.executable: [], other: []}
    for python in 2 * list(runs):
        command = [python, "-c", TIMER, path]
        done = subprocess.run(command, capture_output=True, check=True, cwd=path.parent)
        runs[python].append(list(map(float, done.stdout.split())))
    (first, later), (old_first, old_later) = (np.min(found, axis=0) for found in runs.values())
    print(
        f"| {label} | {first:.2f} s | {old_first:.2f} s | {first / old_first:.2f}× "
        f"| {later:.3f} s | {old_later:.3f} s | {later / old_later:.2f}× |",
        flush=True,
    )


def beside(other):
    print("| File | First load | Other | Ratio | Later loads | Other | Ratio |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "places.csv"
        for rows, (label, *shape) in (
            (100, FILES[0]),
            (10_000, FILES[0]),
            (10**6, FILES[0]),
            (10**6, FILES[3]),
        ):
            write(path, rows, *shape)
            compare(
                f"{rows:,} {label.replace('numbers only', 'places, numbers only')}", path, other
            )
        compare("10,000 orders with dates", write_chain(Path(folder), 10_000), other)


def main():
    print("| File | Places | `pm.load` | `pandas.read_csv` | Ratio | Growth |")
    print("|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "places.csv"
        for label, *shape in FILES:
            before = None
            for rows in (100_000, 1_000_000):
                write(path, rows, *shape)
                ours, peer = best_of_three(pm.load, path), best_of_three(pandas.read_csv, path)
                growth = (
                    f"{ours / before[0]:.1f}× (pandas {peer / before[1]:.1f}×)" if before else ""
                )
                print(
                    f"| {label} | {rows:,} | {ours:.2f} s | {peer:.2f} s | "
                    f"{ours / peer:.1f}× | {growth} |"
                )
                before = ours, peer


if __name__ == "__main__":
    if len(sys.argv) > 1:
        beside(sys.argv[1])
    else:
        main()
