"""Time the dense max-plus product and star beside numpy, dgemm and scipy.

python benchmarks/dense.py [--threads N]
"""

import argparse
import os
import platform
import time
from functools import partial

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--threads", type=int, default=os.cpu_count(), help="for us and for dgemm")
threads = parser.parse_args().threads
# Both libraries read these when they are first imported.
for variable in ("NUMBA", "OPENBLAS", "MKL", "OMP"):
    os.environ[f"{variable}_NUM_THREADS"] = str(threads)

import numpy as np  # noqa: E402
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall  # noqa: E402

from petrimax import maxplus  # noqa: E402


def timed(work, runs):
    """The least time of some runs, and the result."""
    time.sleep(0.3)  # OpenBLAS's idle threads spin for a while, and would slow the next runner
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def by_rows(A, B):
    sums = np.empty_like(B)
    return np.array([np.add(row[:, None], B, out=sums).max(axis=0) for row in A])


def row(work, ours, peer, theirs):
    ratio = theirs / ours
    cells = work, f"{ours:.3f} s", peer, f"{theirs:.3f} s", f"{ratio:.2f}×"
    print(f"| {' | '.join(cells)} |", flush=True)


def main():
    random = np.random.default_rng(0)
    A = random.random((600, 600))
    first = timed(partial(maxplus.matmul, A, A), 1)[0]
    print(f"{platform.machine()}, {threads} threads. First call, loading numba: {first:.2f} s.\n")
    print("| Work | petrimax | Peer | Its time | Relative speed |\n|---|--:|---|--:|--:|")
    for n in (1024, 2048):
        A, B = random.random((2, n, n))
        ours, product = timed(partial(maxplus.matmul, A, B), 7)
        theirs, expected = timed(partial(by_rows, A, B), 1)
        assert np.array_equal(product, expected), "the products differ"
        row(f"product, n = {n}", ours, "numpy by rows", theirs)
        row(f"product, n = {n}", ours, "`dgemm`", timed(partial(np.matmul, A, B), 7)[0])

    n = 1000
    lengths = 1 + 99 * random.random((n, n))
    few = np.where(random.random((n, n)) < 0.01, lengths, np.inf)
    kinds = {"floats": lengths, "two decimals": lengths.round(2), "99% ε": few}
    for kind, matrix in kinds.items():
        ours, star = timed(partial(maxplus.star, -matrix), 7)
        graph = csgraph_from_dense(matrix, null_value=np.inf)
        theirs, distances = timed(partial(floyd_warshall, graph), 2)
        assert np.allclose(star, -distances, rtol=1e-12), "the stars differ"
        row(f"star, n = {n}, {kind}", ours, "scipy `floyd_warshall`", theirs)


if __name__ == "__main__":
    main()
