"""Loading a CSV of places, beside pandas.read_csv on the same file."""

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
    main()
