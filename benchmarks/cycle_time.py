"""Time `analyze` beside LEMON and Boost, and check that the answers agree.

    python benchmarks/cycle_time.py [--sizes 100000 1000000] [--peers LEMON Boost] [--data FOLDER]

Needs g++ and Debian's liblemon-dev and libboost-graph-dev. FOLDER holds cycle-ratio/*.d and
railway/switzerland*.csv, and defaults to $PETRIMAX_DATA. Each time is the least of several
solves: a peer's CPU time on its one thread, and petrimax's by the wall clock, as it may use more.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
from cycle_graphs import FAMILIES, OTHERS, warm_up

import petrimax as pm

PEERS = "LEMON", "Boost"
REPEAT_FOR = 0.1  # seconds spent on repeats of a solve in one turn
TURNS, TURNS_FOR = 8, 3  # the two sides take turns, as a machine's speed drifts; at most 3 s


class Peers:
    """The C++ program, built in a scratch folder."""

    def __init__(self, folder, patience):
        self.program, self.file, self.patience = folder / "peers", folder / "graph", patience
        source = Path(__file__).with_name("cycle_peers.cpp")
        flags = ["-O3", "-march=native", "-DNDEBUG", "-std=c++17", "-w"]
        try:
            subprocess.run(["g++", *flags, source, "-o", self.program, "-llemon"], check=True)
        except (OSError, subprocess.CalledProcessError):
            sys.exit("Could not build the peers: apt install g++ liblemon-dev libboost-graph-dev")

    def solve(self, peer, arcs):
        """Seconds and the ratio found, or None if the peer outlasts our patience."""
        size = [max(arcs[0].max(), arcs[1].max()) + 1, len(arcs[0])]
        np.concatenate([size, *arcs]).astype(np.int64).tofile(self.file)
        command = [self.program, peer.lower(), self.file, str(REPEAT_FOR), str(self.patience)]
        words = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
        return (float(words[0]), Fraction(int(words[1]), int(words[2]))) if words else None


def ours(arcs):
    """Each solve is the first on a new net, so it sorts the arcs and knows nothing."""
    times, started = [], time.process_time()
    while len(times) < 2 or time.process_time() - started < REPEAT_FOR:
        result = net = None
        net = pm.EventGraph.from_arrays(*arcs)
        before = time.perf_counter()
        result = pm.analyze(net)
        answer = result.cycle_time_exact
        times.append(time.perf_counter() - before)
    if not result.verify():
        sys.exit("Our certificate does not hold.")
    return min(times), answer


def race(peers, peer, arcs):
    started, mine, theirs = time.monotonic(), [], []
    while len(mine) < TURNS and time.monotonic() - started < TURNS_FOR:
        mine.append(ours(arcs))
        theirs.append(peers.solve(peer, arcs))
    return min(mine), min(filter(None, theirs), default=None)


def row(peers, name, arcs, peer):
    (seconds, answer), found = race(peers, peer, arcs)
    if found is None:
        theirs, ratio, same = f"> {peers.patience * 1e3:,.0f}", peers.patience / seconds, "stopped"
    else:
        theirs, ratio, same = milliseconds(found[0]), found[0] / seconds, "same"
        if found[1] > answer or (found[1] < answer and peer == "LEMON"):
            sys.exit(f"{name}: {peer} found {found[1]}, and we found {answer}.")
        if found[1] < answer:  # Boost stops at a tolerance, or after 100 iterations
            same = f"Boost {float(1 - found[1] / answer):.2%} low"
    cells = name, f"{len(arcs[0]):,}", peer, theirs, milliseconds(seconds)
    faster = f"{'' if found else '> '}{ratio:.1f}×"
    print("|", " | ".join([*cells, faster, same]), "|", flush=True)


def milliseconds(seconds):
    return f"{seconds * 1e3:,.{0 if seconds > 0.1 else 1 if seconds > 0.002 else 3}f}"


def real_nets(folder):
    for path in [*sorted(folder.glob("cycle-ratio/*.d")), *sorted(folder.glob("railway/sw*.csv"))]:
        net = pm.load(path)
        if len(net.transitions) >= 1000:
            yield path.stem, (net.source, net.target, net.time, net.tokens)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="*", default=[100_000, 1_000_000])
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--data", type=Path, default=os.environ.get("PETRIMAX_DATA"))
    parser.add_argument("--patience", type=int, default=45, help="seconds a peer may take")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        peers = Peers(Path(folder), options.patience)
        warm_up()
        print("| Graph | Places | Peer | Peer, ms | petrimax, ms | Faster by | Answer |")
        print("|---|--:|---|--:|--:|--:|---|")
        for peer in options.peers:
            for family, make in FAMILIES.items():
                for n in options.sizes:
                    row(peers, f"{family}, {n:,}", make(n, ratio=peer == "Boost"), peer)
            for family, make in OTHERS.items():
                for n in options.sizes[:1]:
                    row(peers, f"{family}, {n:,}", make(n, ratio=peer == "Boost"), peer)
        if options.data is None:
            print("\nNo --data folder, so the real nets were left out.")
            return
        for name, arcs in real_nets(options.data):
            if "Boost" in options.peers:
                row(peers, name, arcs, "Boost")
            if "LEMON" in options.peers:  # it knows no tokens, so both sides take one in each place
                row(peers, f"{name}, mean", (*arcs[:3], np.ones_like(arcs[3])), "LEMON")


if __name__ == "__main__":
    main()
