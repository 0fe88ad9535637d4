"""Memory on very large nets, and the waits before a first answer. Each job is its own process.

    python benchmarks/cycle_scale.py

Needs Linux, 3 GB of memory and 200 MB of scratch space.
"""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

COMMAND = Path(sys.executable).with_name("petrimax")


def run(command, **environment):
    """Wall seconds, peak bytes and output of a command."""
    before = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | environment) as child:
        output = child.stdout.read(1000)
        while child.stdout.read(1 << 20):
            pass
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed.")
    return time.perf_counter() - before, usage.ru_maxrss * 1024, output.decode(errors="replace")


def job(name, *arguments, **environment):
    return run([sys.executable, __file__, name, *map(str, arguments)], **environment)


def solve(n, degree):
    """Build, solve and verify a random net. Prints the peak memory before verifying."""
    from cycle_graphs import random_sparse

    import petrimax as pm

    net = pm.EventGraph.from_arrays(*random_sparse(int(n), ratio=True, degree=int(degree)))
    before = time.perf_counter()
    result = pm.analyze(net)
    print(time.perf_counter() - before, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
    if not result.verify():
        sys.exit("The certificate does not hold.")


def write(path):
    from cycle_graphs import random_sparse

    source, target, times, tokens = random_sparse(10**6, ratio=True)
    columns = source + 1, target + 1, times.astype(int), tokens
    with open(path, "w") as file:
        file.write(f"p random {10**6} {len(source)}\n")
        for arc in zip(*(column.tolist() for column in columns), strict=True):
            file.write("a {} {} {} {}\n".format(*arc))


def row(job, figure):
    print(f"| {job} | {figure} |", flush=True)


def start_up(folder):
    """A small net never compiles, so its first run is one with no numba cache."""
    # pip compiles bytecode at install. Without it numpy is slow to import, which flatters us.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    run(
        [
            sys.executable,
            "-c",
            "import numpy.ma, petrimax.cli.analyze, petrimax.analysis.cycles.result",
        ]
    )
    subprocess.run([COMMAND, "example", "tanker_loop"], cwd=folder, capture_output=True, check=True)
    ours, theirs = [], []
    for attempt in range(15):
        cache = str(folder / f"empty {attempt}")
        ours.append(
            run([COMMAND, "analyze", folder / "tanker_loop.toml"], NUMBA_CACHE_DIR=cache)[0]
        )
        theirs.append(run([sys.executable, "-c", "import numpy"])[0])
    base = statistics.median(theirs)
    for name, seconds in (("first run", ours[0]), ("median of 15", statistics.median(ours))):
        figure = f"{seconds:.3f} s, {seconds / base:.1f}× `import numpy`"
        row(f"`petrimax analyze`, small net, {name}", figure)


def waits(folder):
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "cache")
    for wait in ("compile, once for each install", "import numba and load, once a process"):
        seconds = float(job("solve", 10**5, 2)[2].split()[0])
        row(wait, f"{seconds:.1f} s")


def main():
    print("| Job | Measured |\n|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        start_up(folder)
        waits(folder)
        _, peak, output = job("solve", 10**6, 5)
        figure = f"{peak / 1e9:.2f} GB, {float(output.split()[0]):.1f} s"
        row("10⁶ transitions, 5·10⁶ places, from arrays", figure)
        job("write", folder / "random.d")
        for flags in ([], ["--json"]):
            seconds, peak, _ = run([COMMAND, "analyze", folder / "random.d", *flags])
            label = f"the same by `{' '.join(['petrimax analyze random.d', *flags])}`"
            row(label, f"{peak / 1e9:.2f} GB, {seconds:.1f} s")

        _, peak, output = job("solve", 10**7, 3)
        seconds, solved = map(float, output.split())
        label = "10⁷ transitions, 3·10⁷ places"
        row(label, f"{solved / 3e7:.0f} bytes a place, {seconds:.1f} s")
        row("the same with `verify()`", f"{peak / 3e7:.0f} bytes a place")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        {"solve": solve, "write": write}[sys.argv[1]](*sys.argv[2:])
    else:
        main()
