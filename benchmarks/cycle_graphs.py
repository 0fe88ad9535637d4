"""Seeded families of graphs for the cycle-time benchmarks, as (source, target, time, tokens)."""

import numpy as np

import petrimax as pm


def random_sparse(n, *, ratio, degree=5, seed=0):
    """A circuit through all nodes in random order, and random arcs, in no order."""
    rng = np.random.default_rng(seed)
    tour = rng.permutation(n).astype(np.int32)
    extra = (degree - 1) * n
    source = np.concatenate([tour, rng.integers(n, size=extra, dtype=np.int32)])
    target = np.concatenate([np.roll(tour, -1), rng.integers(n, size=extra, dtype=np.int32)])
    return _weighted(rng, source, target, ratio)


def torus(n, *, ratio, seed=0):
    """A square grid that wraps around, with arcs to the right and down."""
    side = round(n**0.5)
    node = np.arange(side * side, dtype=np.int32).reshape(side, side)
    source = np.tile(node.ravel(), 2)
    target = np.concatenate([np.roll(node, -1, 1).ravel(), np.roll(node, -1, 0).ravel()])
    return _weighted(np.random.default_rng(seed), source, target, ratio)


def flow_line(n, *, ratio, seed=0):
    """Machines in a row: a self-loop each, an arc forward, and an arc back for the buffer.

    With `ratio` it is a real line, with conveyors and buffers of 0 to 3 parts. Without, it
    has the same arcs with random weights and one token each, which is all that LEMON takes.
    """
    rng = np.random.default_rng(seed)
    node = np.arange(n, dtype=np.int32)
    source = np.concatenate([node, node[:-1], node[1:]])
    target = np.concatenate([node, node[1:], node[:-1]])
    if not ratio:
        return _weighted(rng, source, target, ratio)
    work = rng.integers(1, 10_001, size=n)
    conveyor = rng.integers(0, 10_001, size=n - 1)
    time = np.concatenate([work, work[:-1] + conveyor, np.zeros(n - 1)])
    tokens = np.concatenate([np.ones(n, int), np.zeros(n - 1, int), rng.integers(1, 5, n - 1)])
    return source, target, time, tokens


def layers(n, *, ratio, seed=0):
    """Two-way rings of ten nodes, each joined to the next by arcs a hundred times heavier."""
    rng = np.random.default_rng(seed)
    node = np.arange(n // 10 * 10, dtype=np.int32).reshape(-1, 10)
    here, beside = node.ravel(), np.roll(node, -1, 1).ravel()
    source = np.concatenate([here, beside, here[:-10]])
    target = np.concatenate([beside, here, here[10:]])
    source, target, time, tokens = _weighted(rng, source, target, ratio)
    time[2 * len(here) :] *= 100
    return source, target, time, tokens


def shuffled_layers(n, *, ratio, seed=0):
    """The same, with the nodes numbered at random."""
    source, target, time, tokens = layers(n, ratio=ratio, seed=seed)
    number = np.random.default_rng(seed).permutation(n // 10 * 10).astype(np.int32)
    return number[source], number[target], time, tokens


def ring(n, *, ratio, seed=0):
    """One circuit through all nodes, in their order."""
    node = np.arange(n, dtype=np.int32)
    return _weighted(np.random.default_rng(seed), node, np.roll(node, -1), ratio)


def _weighted(rng, source, target, ratio):
    time = rng.integers(1, 10_001, size=len(source)).astype(float)
    tokens = rng.integers(1, 11, size=len(source)) if ratio else np.ones(len(source), np.int64)
    return source, target, time, tokens


FAMILIES = {"random sparse": random_sparse, "torus": torus, "flow line": flow_line}
OTHERS = {"layers": layers, "shuffled layers": shuffled_layers, "ring": ring}


def warm_up():
    """A few analyses of nets of 1,000 transitions leave the compiled solver loaded."""
    for make in (flow_line, layers, flow_line):
        pm.analyze(pm.EventGraph.from_arrays(*make(1000, ratio=True)))
