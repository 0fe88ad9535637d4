"""What a first run costs: compiling beside numba by itself, time limits, and `petrimax compile`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

# Compiles a shop's search, and then runs it. With an argument, numba does so in its own way.
PROGRAM = """
import sys, time, numba, petrimax as pm
from petrimax.core.compilation import native
if sys.argv[2:]:
    jit = lambda f, options, *_: numba.njit(nogil=True, no_cfunc_wrapper=True, **options)(f)
    native.entry = native.callee = jit
    native.prepare = lambda *_: True
    native._BUILTINS = {}
shop, seconds = pm.load(sys.argv[1]), []
for iterations in (1, 1, 300_000):
    began = time.process_time()
    pm.schedule(shop, iterations=iterations, workers=1)
    seconds.append(time.process_time() - began)
print(seconds[0] - seconds[1], seconds[2] - seconds[1])
"""


def run(cache: Path, *arguments: object, **variables: str) -> tuple[float, str]:
    """The seconds that Python takes with these arguments, from start to exit, and its output."""
    began, environment = time.perf_counter(), os.environ | {"NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment | variables, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - began, done.stdout.decode()


def random_shop(path: Path, size: int = 10) -> Path:
    random = np.random.default_rng(0)
    jobs = [[(m, random.integers(1, 100)) for m in random.permutation(size)] for _ in range(size)]
    rows = [" ".join(f"{machine} {length}" for machine, length in job) for job in jobs]
    path.write_text("\n".join([f"{size} {size}", *rows]))
    return path


def compiling(folder: Path, shop: Path) -> None:
    print("| Compiler | Compiling, s | 300,000 moves, s |\n|---|---:|---:|")
    for name, flags in (("numba by itself", ["plain"]), ("petrimax", [])):
        output = run(folder / name, "-c", PROGRAM, shop, *flags, PETRIMAX_COMPILE="always")[1]
        print(f"| {name} |", *(f"{float(seconds):.2f} |" for seconds in output.split()))


def limits(folder: Path, shop: Path) -> None:
    print("\n| Limit, s | Cache | Start to exit, s | Moves | Makespan |\n|---:|---|---:|---:|---:|")
    for state, limit in (("full", 0.3), ("full", 3), ("empty", 3), ("empty", 10)):
        cache = folder / ("petrimax" if state == "full" else f"empty {limit}")
        flags = "schedule", shop, "--time-limit", limit, "--json"
        seconds, output = run(cache, "-m", "petrimax", *flags)
        plan = json.loads(output)
        moves = plan["stages"][-1]["iterations"]
        print(f"| {limit} | {state} | {seconds:.1f} | {moves:,} | {plan['makespan']:,} |")
        time.sleep(5 if state == "empty" else 0)  # for the compiler to end


def ahead(folder: Path) -> None:
    first, again = (run(folder / "ahead", "-m", "petrimax", "compile")[0] for _ in range(2))
    size = sum(file.stat().st_size for file in (folder / "ahead").rglob("*")) / 1e6
    print(f"\npetrimax compile: {first:.0f} s for {size:.1f} MB, and {again:.0f} s a second time.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shop", nargs="?", type=Path, help="a job shop; by default a random one")
    given = parser.parse_args().shop
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        shop = given or random_shop(folder / "shop.txt")
        compiling(folder, shop)
        limits(folder, shop)
        ahead(folder)


if __name__ == "__main__":
    main()
