"""The fewest changes that help when several circuits are equally slow.

This is a minimum hitting set of the critical circuits, solved by the row generation of `covering`.
"""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction

import numpy as np

from petrimax.analysis.tuning.firings import FiringTrials
from petrimax.analysis.tuning.levers import TimeLever
from petrimax.analysis.tuning.methods.covering import Amounts, Covering, Row
from petrimax.analysis.tuning.methods.shortening import best_cut
from petrimax.analysis.tuning.trials import Trials
from petrimax.core.search import Deadline, Limits
from petrimax.kernels.components import find_circuit


def break_tie(
    trials: Trials, critical: np.ndarray, limits: np.ndarray, options: Limits, deadline: Deadline
) -> tuple[Amounts, dict[TimeLever, Fraction], bool]:
    """The counts to raise and the times to cut, and whether no smaller set helps.

    A set helps if it touches every circuit of the ``critical`` places. It may come back empty.
    """
    net, levers = trials.net, trials.levers
    # These circuits are not the net's own, so only a trial tells whether a set touches them all.
    by_trial = isinstance(trials, FiringTrials)
    if levers.windowed:
        critical = np.ones_like(critical)
    places = np.flatnonzero(critical)
    allowed = [count for count in dict.fromkeys(levers.counts_on(places)) if limits[count] > 0]
    counts = [n for n in allowed if limits[n] >= levers.flow(n) and n not in levers.windowed]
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

    def split(chosen: Amounts) -> tuple[Amounts, dict[TimeLever, Fraction]]:
        cut = (times[index - len(counts)] for index in chosen if index >= len(counts))
        added = (counts[index] for index in chosen if index < len(counts))
        return {count: levers.flow(count) for count in added}, {lever: lever.time for lever in cut}

    def untouched_circuit(chosen: Amounts) -> Row | None:
        if by_trial:
            slowest = trials.run(*split(chosen))
            if trials.helps(slowest):
                return None
            # A circuit that a chosen lever did not mend needs another.
            return Row(tuple(n for n in row(slowest.places.tolist()).levers if n not in chosen), 1)
        left = critical.copy()
        left[[place for index in chosen for place in touched[index]]] = False
        arcs = np.flatnonzero(left)
        found = find_circuit(len(net.transitions), net.source[arcs], net.target[arcs])
        return None if found is None else row(arcs[found].tolist())

    whole = len(counts) == len(allowed)
    if untouched_circuit(dict.fromkeys(range(len(touched)), 1)):
        return {}, {}, whole
    # Among sets of one size, the one with the fewest times to cut is the cheapest.
    size = len(times) + 1
    costs = np.array([size] * len(counts) + [size + 1] * len(times), np.float64)
    own_loops = [] if by_trial else places[(net.source == net.target)[places]].tolist()
    loops = [row([place]) for place in own_loops]
    best = Covering(untouched_circuit, costs, np.ones(len(costs)), options, deadline, loops).solve()
    if not best.found:
        return {}, {}, False
    added, cuts = split(best.solution)
    for count in added:
        added[count] = trials.fewest(added, count, trials.helps, least=1, cuts=cuts)
    # No single change helps, so a pair is the smallest set whichever levers were left out.
    proven = best.quality.proven and (whole or len(best.solution) == 2)
    return added, _least_cuts(trials, added, list(cuts)), proven


def _least_cuts(
    trials: Trials, added: Amounts, chosen: list[TimeLever]
) -> dict[TimeLever, Fraction]:
    """Cut all these times deeply, then give back to each what does not help."""
    cuts = {lever: lever.time for lever in chosen}
    # A deep cut in a link can make a circuit through its back place the slowest.
    for _ in range(64):  # after so many halvings, no float could show the cut
        if trials.helps(trials.run(added, cuts)):
            break
        cuts = {lever: cut / 2 for lever, cut in cuts.items()}
    for lever in chosen:
        others = {other: cut for other, cut in cuts.items() if other != lever}
        cuts[lever] = best_cut(trials, lever, trials.run(added, others), added, others)[0]
    return cuts
