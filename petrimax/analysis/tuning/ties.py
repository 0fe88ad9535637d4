"""The fewest changes that help when several circuits are equally slow."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

import numpy as np

from petrimax.analysis.tuning.covering import Amounts, Covering, Row
from petrimax.analysis.tuning.levers import TimeLever
from petrimax.analysis.tuning.shortening import best_cut
from petrimax.analysis.tuning.trials import Trials
from petrimax.kernels.components import find_circuit
from petrimax.search import Deadline


def break_tie(
    trials: Trials, critical: np.ndarray, limits: np.ndarray, deadline: Deadline
) -> tuple[Amounts, dict[TimeLever, Fraction], bool] | None:
    """The counts to raise by one and the times to cut, and whether no smaller set helps.

    A set helps if it touches every circuit of the ``critical`` places. None if time ran out.
    """
    net, levers = trials.net, trials.levers
    places = np.flatnonzero(critical)
    counts = [count for count in dict.fromkeys(levers.counts_on(places)) if limits[count] > 0]
    # Cutting a time that a critical back place takes off would slow that circuit.
    times = [t for t in levers.times_on(places) if not critical[list(t.back_places)].any()]
    number = {count: index for index, count in enumerate(counts)}
    touched: list[list[int]] = [[] for _ in counts] + [list(lever.places) for lever in times]
    for place, own in zip(places.tolist(), levers.count_of[places].tolist(), strict=True):
        for count in number.keys() & own:
            touched[number[count]].append(place)
    touching = defaultdict(list)
    for index, own in enumerate(touched):
        for place in own:
            touching[place].append(index)

    def row(circuit: list[int]) -> Row:
        return Row(tuple(sorted({index for place in circuit for index in touching[place]})), 1)

    def untouched_circuit(chosen: Amounts) -> Row | None:
        left = critical.copy()
        left[[place for index in chosen for place in touched[index]]] = False
        arcs = np.flatnonzero(left)
        found = find_circuit(len(net.transitions), net.source[arcs], net.target[arcs])
        return None if found is None else row(arcs[found].tolist())

    if untouched_circuit(dict.fromkeys(range(len(touched)), 1)):
        return None
    # Among sets of one size, the one with the fewest times to cut is the cheapest.
    size = len(times) + 1
    costs = np.array([size] * len(counts) + [size + 1] * len(times), np.float64)
    loops = [row([place]) for place in places[(net.source == net.target)[places]].tolist()]
    cover = Covering(untouched_circuit, costs, np.ones(len(costs)), deadline, loops).solve()
    if cover.amounts is None:
        return None
    added = {counts[index]: 1 for index in cover.amounts if index < len(counts)}
    chosen = [times[index - len(counts)] for index in cover.amounts if index >= len(counts)]
    return added, _least_cuts(trials, added, chosen), cover.proven


def _least_cuts(
    trials: Trials, added: Amounts, chosen: list[TimeLever]
) -> dict[TimeLever, Fraction]:
    """Cut all these times deeply, then give back to each what does not help."""
    cuts = {lever: lever.time for lever in chosen}
    # A deep cut in a link can make a circuit through its back place the slowest.
    for _ in range(64):
        if trials.is_below(trials.run(added, cuts).cycle_time, trials.now.cycle_time):
            break
        cuts = {lever: cut / 2 for lever, cut in cuts.items()}
    for lever in chosen:
        others = {other: cut for other, cut in cuts.items() if other != lever}
        cuts[lever] = best_cut(trials, lever, trials.run(added, others), added, others)[0]
    return cuts
