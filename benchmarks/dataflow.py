"""Find the periods of SDF3 graphs from the command line, beside Kiter.

python benchmarks/dataflow.py KITER FOLDER [--seconds S] [--runs N] [--only TEXT ...]

KITER is the program of github.com/bbodin/kiter, and FOLDER is searched for .xml files.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

START_UP = 1.0  # seconds, which the last column takes off petrimax's time
LONG_RUN = 3.0  # seconds, beyond which a run is not repeated


class Run(NamedTuple):
    seconds: float
    megabytes: float
    period: float | None


def run(command, pattern, limit):
    """Time a whole process, and read the period from what it prints."""
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    timer = threading.Timer(limit, process.kill)
    timer.start()
    output = process.stdout.read().decode()
    usage = os.wait4(process.pid, 0)[2]
    timer.cancel()
    found = re.search(pattern, output)
    period = found and float(found[1].replace(",", ""))
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, period)


def best(runs, *arguments):
    done = [run(*arguments)]
    while len(done) < runs and done[0].seconds < LONG_RUN:
        done.append(run(*arguments))
    return min(done, key=lambda each: each.seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kiter")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=30, help="Kiter's time limit")
    parser.add_argument("--runs", type=int, default=2)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the files' paths")
    options = parser.parse_args()
    print("| Graph | Period | Kiter, s | petrimax, s | MB | Less 1 s, over Kiter | Answer |")
    print("|---|--:|--:|--:|--:|--:|---|")
    differ = False
    for path in sorted(options.folder.rglob("*.xml")):
        if not any(text in str(path) for text in options.only):
            continue
        command = [sys.executable, "-m", "petrimax", "analyze", path]
        ours = best(options.runs, command, r"Cycle time ([\d,.e+]+)", 600)
        command = [options.kiter, "-f", path, "-a", "KPeriodicThroughput"]
        peer = best(options.runs, command, r"Period is +([\d.]+)", options.seconds)
        if ours.period is None or peer.period is None:
            answer = "only Kiter" if peer.period else "only petrimax" if ours.period else "neither"
        else:  # the summary rounds a period that is not whole to six digits
            same = math.isclose(
                ours.period, peer.period, rel_tol=1e-5 if peer.period % 1 else 1e-12
            )
            answer, differ = "same" if same else f"Kiter: {peer.period:g}", differ or not same
        is_stopped = peer.seconds >= options.seconds
        share = max(0.0, ours.seconds - START_UP) / peer.seconds
        cells = (
            path.stem,
            "" if ours.period is None else f"{ours.period:,.15g}",
            f"over {options.seconds:g}" if is_stopped else f"{peer.seconds:.2f}",
            f"{ours.seconds:.2f}",
            f"{ours.megabytes:.0f}",
            f"{'below ' if is_stopped else ''}{share:.2f}",
            answer,
        )
        print("|", " | ".join(cells), "|", flush=True)
    sys.exit("Some periods differ." if differ else 0)


if __name__ == "__main__":
    main()
