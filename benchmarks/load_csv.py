"""Loading CSV files, beside pandas.read_csv and beside another installation of petrimax.

The one argument is the Python of that installation, such as the last release.
"""

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

# Each file's label, its rows, and how it is written.
PLACES = (
    ("numbers only", 1_000_000, {}),
    ("numbers only, Windows line ends", 1_000_000, {"newline": "\r\n"}),
    ("numbers only", 100_000, {}),
    ("named transitions", 1_000_000, {"prefix": "t"}),
    ("named places too", 1_000_000, {"prefix": "t", "named": True}),
    ("names in quotes", 1_000_000, {"prefix": "t", "named": True, "quote": '"'}),
    ("named places too", 10_000, {"prefix": "t", "named": True}),
    ("named places too", 100, {"prefix": "t", "named": True}),
)
# It prints the processor time of the first load, with the imports, and of the best later one.
TIMER = """
import sys, time, warnings
warnings.simplefilter("ignore")
times, begun = [], time.process_time()
from {} import {} as load
for _ in range(3):
    loaded = load(sys.argv[1])
    times.append(time.process_time() - begun)
    del loaded
    begun = time.process_time()
print(times[0], min(times[1:]))
"""
OURS, PANDAS = TIMER.format("petrimax", "load"), TIMER.format("pandas", "read_csv")


def write_places(path, rows, prefix="", named=False, quote="", newline="\n"):
    random = np.random.default_rng(0)
    ends = random.integers(0, rows // 5, (2, rows)).tolist()
    times = (random.integers(1, 10_000, rows) / 100).tolist()
    tokens = random.integers(0, 4, rows).tolist()
    with path.open("w", newline=newline) as file:
        file.write("name," * named + "from,to,time,tokens\n")
        for k, (a, b, time, held) in enumerate(zip(*ends, times, tokens, strict=True)):
            names = [f"p{k}"] * named + [f"{prefix}{a}", f"{prefix}{b}"]
            file.write("".join(f"{quote}{name}{quote}," for name in names) + f"{time},{held}\n")


def write_chain(path, table, rows):
    lines = (f"o{k},A,B,2027-04-{k % 28 + 1:02},{k % 90 + 1},b{k}\n" for k in range(rows))
    table.write_text("name,from,to,due,quantity,booking\n" + "".join(lines))
    path.write_text(
        f'kind = "chain"\nunit = "hour"\nstart = 2027-03-01\norders = "{table.name}"\n'
        'sites = [{ name = "A" }, { name = "B" }]\n'
    )


def run(folder, *command):
    return subprocess.run(command, capture_output=True, check=True, cwd=folder).stdout


def compare(label, rows, model, table, other):
    """Print one row. The three take turns, so that a busy moment slows them alike."""
    jobs = ((sys.executable, OURS, model), (other, OURS, model), (sys.executable, PANDAS, table))
    rounds = [
        [run(model.parent, python, "-c", timer, path).split() for python, timer, path in jobs]
        for _ in range(2 if rows > 100_000 else 5)
    ]
    (first, later), (old_first, old_later), (_, peer) = np.array(rounds, float).min(axis=0)
    print(
        f"| {label} | {rows:,} | {later:.3f} s | {later / peer:.1f}× | {later / old_later:.2f}× "
        f"| {first:.2f} s | {first / old_first:.2f}× |",
        flush=True,
    )


def compare_commands(folder, other):
    """Print the processor time of a whole command on a small model."""
    run(folder, sys.executable, "-m", "petrimax", "example", "tanker_loop")
    Path(folder, "tanker_loop.toml").write_text(
        Path(folder, "tanker_loop.toml").read_text().replace("version = 2\n", "")
    )
    times = {sys.executable: [], other: []}
    for python in 15 * list(times):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run(folder, python, "-m", "petrimax", "analyze", "tanker_loop.toml")
        times[python].append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    now, old = map(min, times.values())
    print(f"\npetrimax analyze tanker_loop.toml: {now:.3f} s, {now / old:.2f}× the other's")


def main(other):
    print("| File | Rows | Load | To pandas | To the other | First load | To the other |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        table, chain = Path(folder, "table.csv"), Path(folder, "chain.toml")
        for label, rows, shape in PLACES:
            write_places(table, rows, **shape)
            compare(label, rows, table, table, other)
        write_chain(chain, table, 10_000)
        compare("orders with dates", 10_000, chain, table, other)
        compare_commands(folder, other)


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).absolute()))
