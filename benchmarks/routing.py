"""Routing against networkx and scipy, its growth with the orders, and the gaps it proves.

PETRIMAX_DATA names the folder that holds chains/.
"""

import json
import os
import random
import resource
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

import petrimax as pm

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("PETRIMAX_DATA", ".")) / "chains"
NETWORKX_SHARE = 10


def seconds(job, repeats=1):
    """The least CPU time of a job."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        job()
        times.append(time.process_time() - began)
    return min(times)


def sequential(chain):
    return pm.route(chain, method="sequential")


def against_peers(chain):
    graph, orders = chain.expand(), list(chain.orders.values())
    nodes, matrix = graph.nodes, graph.to_scipy()
    number = {node: k for k, node in enumerate(nodes)}
    starts = [number[order.source, order.release] for order in orders]
    digraph = nx.from_scipy_sparse_array(matrix, create_using=nx.DiGraph)
    sample = random.Random(0).sample(range(len(orders)), len(orders) // NETWORKX_SHARE)

    def by_scipy(k):
        return dijkstra(matrix, indices=starts[k], limit=orders[k].penalty)

    def by_networkx(k):
        return nx.single_source_dijkstra_path_length(digraph, starts[k], orders[k].penalty)

    free = pm.route(chain, uncapacitated=True)
    for k in sample[:60]:
        order, found = orders[k], (by_scipy(k), by_networkx(k))
        ends = [n for n, (site, at) in enumerate(nodes) if site == order.target and at <= order.due]
        for costs in (found[0][ends], [found[1].get(n, np.inf) for n in ends]):
            least = min([order.penalty, *costs]) * order.quantity
            assert abs(least - free.order(order.name).cost) < 0.005, order

    def each(peer, chosen):
        for k in chosen:
            peer(k)

    ours = seconds(lambda: sequential(chain), 3)
    full = seconds(lambda: sequential(chain).orders, 3)
    peers = {
        "scipy `dijkstra`": seconds(lambda: each(by_scipy, range(len(orders))), 2),
        "networkx": seconds(lambda: each(by_networkx, sample)) * len(orders) / len(sample),
    }
    print(f"europe_asia: {graph!r}, {len(orders):,} orders\n")
    print(f"| Peer | Its seconds | × `sequential` ({ours:.2f} s) | × with legs ({full:.2f} s) |")
    print("|---|--:|--:|--:|")
    for name, taken in peers.items():
        print(f"| {name} | {taken:.1f} | {taken / ours:.1f} | {taken / full:.1f} |")


def multiplied(chain, copies, capacity):
    """Each order several times over, every copy with a release of its own."""
    tables, rng = chain.to_tables(), random.Random(0)
    tables["orders"] = [
        {**order, "name": f"{order['name']}.{copy}", "release": order["release"] + shift}
        for copy in range(copies)
        for order in tables["orders"]
        for shift in [rng.randrange(96) / 8]
    ]
    for sailing in tables["sailings"]:
        sailing["capacity"] *= capacity
    return pm.Chain.from_tables(tables)


def growth(chain):
    print("\n| Orders | Capacity | Seconds, with legs | Ratio |\n|--:|--:|--:|--:|")
    first = None
    for copies, capacity in ((1, 1), (10, 10), (10, 1)):
        larger = multiplied(chain, copies, capacity)
        taken = seconds(lambda larger=larger: sequential(larger).orders, 3 if copies == 1 else 1)
        first = first or taken
        print(f"| {len(larger.orders):,} | ×{capacity} | {taken:.2f} | {taken / first:.1f} |")


def gaps(folder):
    print("\n| Chain | Options | Cost | Lower bound | Gap | Seconds | Peak MB so far |")
    print("|---|---|--:|--:|--:|--:|--:|")
    runs = [
        (folder / "baltic", ""),
        (folder / "west_africa", ""),
        (ROOT / "nets" / "campinas_kassel", ""),
        (folder / "europe_asia", "--method sequential"),
        (folder / "europe_asia", "--gap 0.01 --time-limit 300"),
        (folder / "europe_asia", ""),
    ]
    for path, options in runs:
        command = [sys.executable, "-c", "from petrimax.cli import main; main()", "route", path]
        began = time.perf_counter()
        done = subprocess.run(
            [*command, "--json", *options.split()], capture_output=True, check=True
        )
        taken, plan = time.perf_counter() - began, json.loads(done.stdout)
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
        print(
            f"| {path.name} | {options and f'`{options}`'} | {plan['total_cost']:,.0f} | "
            f"{plan['lower_bound']:,.0f} | {plan['gap']:.3%} | {taken:.1f} | {peak:.0f} |"
        )


def main():
    folder = DATA
    if not folder.is_dir():
        sys.exit("The public chains are absent. Set PETRIMAX_DATA to the folder that holds them.")
    if not (folder / "europe_asia").is_dir():
        sys.exit(f"{folder} has no europe_asia. Name the folder of the LINERLIB chains.")
    chain = pm.load(folder / "europe_asia")
    sequential(chain)  # compiles, so that no figure includes that
    gaps(folder)
    print()
    against_peers(chain)
    growth(chain)


if __name__ == "__main__":
    main()
