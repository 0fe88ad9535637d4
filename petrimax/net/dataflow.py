"""Weighted arcs: the repetition vector, and the expansion into a net whose arcs all weigh 1.

A net with weights is a synchronous dataflow graph (Lee and Messerschmitt), or a cyclo-static one if
they vary by phase (Bilsen et al.). Its expansion is the equivalent homogeneous graph, with one arc
for each firing that takes tokens from a place.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from petrimax.core import values
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.net.bulk import fill_from_arrays
from petrimax.net.places import HasPlaces, PlaceStore

MOST_EXPANDED = 10_000_000
"""The most transitions and places, together, of an expansion: more would fill memory."""

MOST_TOKENS = 10**18
"""The most tokens through a place in one iteration, so that counts of them fit in 64 bits."""

_MOST_FIRINGS = 10**30  # far beyond any expansion; stopping here keeps the fractions short

Indices = NDArray[np.int64]


def phases(net: HasPlaces, key: str, place: int) -> tuple[int, ...]:
    """A place's "produce" or "consume", one entry for each phase."""
    weight = net._store.data[key].get(place, 1)
    return weight if isinstance(weight, tuple) else (weight,)


def _ends(net: HasPlaces) -> Iterator[tuple[int, int]]:
    return zip(
        net._store.array("source").tolist(), net._store.array("target").tolist(), strict=True
    )


def too_large(size: str) -> InputError:
    """The error for an expansion of this size."""
    return InputError(
        f"One iteration of this net expands to {size}. The limit is {MOST_EXPANDED:,} transitions "
        "and places together. Count tokens in larger batches, so that the weights get smaller."
    )


def too_many_tokens(net: HasPlaces, place: int) -> InputError:
    """The error for a place that is past `MOST_TOKENS`."""
    return InputError(
        f"Over 10¹⁸ tokens pass through {net._store.names([place])[0]} in one iteration. "
        "Count them in larger batches."
    )


def phase_counts(net: HasPlaces) -> list[int]:
    """For each transition, the firings after which all of its lists start again."""
    own = net._store
    counts = [1] * len(own.transitions)
    for end, lists in (
        ("source", own.produce),
        ("source", own.phase_times),
        ("target", own.consume),
    ):
        owner = own.array(end).tolist()
        for place, each in lists.items():
            if isinstance(each, tuple):
                counts[owner[place]] = math.lcm(counts[owner[place]], len(each))
    return counts


def repetition_vector(net: HasPlaces) -> list[int]:
    """The fewest firings of each transition that restore every marking and every phase.

    Along a spanning tree the weights fix each transition's firings relative to the root's, and
    every other place must agree (Lee and Messerschmitt; with phases, Bilsen et al.). Linear time.

    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("cut", "pack", produce=2, consume=3)
    >>> repetition_vector(net)
    [3, 2]
    """
    size = len(net._store.transitions)
    rounds = phase_counts(net)
    # Across a place, the other end fires `more` times for every `fewer` firings of this one.
    neighbours: list[list[tuple[int, int, int, int]]] = [[] for _ in range(size)]
    for place, (before, after) in enumerate(_ends(net)):
        made, used = phases(net, "produce", place), phases(net, "consume", place)
        more, fewer = sum(made) * len(used), len(made) * sum(used)
        neighbours[before].append((place, after, more, fewer))
        neighbours[after].append((place, before, fewer, more))

    firings = [0] * size
    for root in range(size):
        if firings[root]:
            continue
        # Rates are pairs of whole numbers, which are ten times as quick as fractions.
        rate, tree, reached = {root: (1, 1)}, {root: (-1, root)}, [root]
        for here in reached:
            for place, there, more, fewer in neighbours[here]:
                top, bottom = rate[here][0] * more, rate[here][1] * fewer
                if there not in rate:
                    common = math.gcd(top, bottom)
                    rate[there], tree[there] = (top // common, bottom // common), (place, here)
                    if max(rate[there]) > _MOST_FIRINGS:
                        raise too_large("over 10³⁰ firings")
                    reached.append(there)
                elif top * rate[there][1] != bottom * rate[there][0]:
                    gain = Fraction(top, bottom) / Fraction(*rate[there])
                    raise _inconsistent(net, tree, here, place, there, gain)
        scale = 1
        for transition in reached:
            top, bottom = rate[transition][0], rate[transition][1] * rounds[transition]
            scale = math.lcm(scale, bottom // math.gcd(top, bottom))
            if scale > _MOST_FIRINGS:
                raise too_large("over 10³⁰ firings")
        for transition in reached:
            firings[transition] = rate[transition][0] * scale // rate[transition][1]
    return firings


def _inconsistent(
    net: HasPlaces,
    tree: dict[int, tuple[int, int]],
    here: int,
    place: int,
    there: int,
    gain: Fraction,
) -> NoAnswerError:
    """The error for the circuit that ``place`` closes, round which firings multiply by ``gain``."""
    down, up = [here], [there]
    for path in (down, up):
        while tree[path[-1]][0] >= 0:
            path.append(tree[path[-1]][1])
    while down and up and down[-1] == up[-1]:
        top = down.pop()
        up.pop()
    transitions = [top, *reversed(down), *up]
    places = [*(tree[t][0] for t in reversed(down)), place, *(tree[t][0] for t in up)]
    backward = (net._store.array("source")[places] != transitions).tolist()
    if all(backward):
        transitions, places = [top, *reversed(transitions[1:])], places[::-1]
        backward, gain = [False] * len(places), 1 / gain
    names = net._store.transitions.take(transitions)
    weights = [
        f"{name} ({_weights(net, 'produce', p)} in, {_weights(net, 'consume', p)} out)"
        for name, p in zip(net._store.names(places), places, strict=True)
    ]
    return NoAnswerError(
        f"The weights are inconsistent round the circuit {walk_text(names, backward)}: "
        f"{values.plural(gain.denominator, 'firing')} of {names[0]} would have to balance "
        f"{gain.numerator:,}, so tokens pile up or run out. Correct a weight of "
        f"{values.listing(weights, 6)}."
    )


def _weights(net: HasPlaces, key: str, place: int) -> str:
    weights = phases(net, key, place)
    return str(weights[0]) if len(weights) == 1 else f"{sum(weights)} in {len(weights)} phases"


def walk_text(names: list[str], backward: list[bool], most: int = 12) -> str:
    """A circuit that may cross places against their direction, which its arrows show.

    >>> walk_text(["a", "b", "c"], [False, False, True])
    'a → b → c ← a'
    """
    ahead = [*names[1:], names[0]]
    steps = [f"{'←' if back else '→'} {name}" for name, back in zip(ahead, backward, strict=True)]
    if len(steps) > most:
        steps[most - 4 : -3] = [f"… {len(steps) - most + 1:,} more …"]
    return " ".join([names[0], *steps])


@dataclass(frozen=True)
class Expansion:
    """The places and transitions of an expanded net, and where each came from."""

    places: PlaceStore
    repetitions: list[int]
    transition: Indices
    """For each firing, the transition that it is a firing of."""
    place: Indices
    """For each place, the one that it is a part of; -1 if it only keeps firings in order."""


def _supplier(made: tuple[int, ...], token: Indices) -> Indices:
    """The firing, from 0, that makes each token, from 1. Initial tokens come from before 0."""
    total = np.cumsum(made)
    rounds, rest = np.divmod(token - 1, total[-1])
    return np.asarray(rounds * len(made) + np.searchsorted(total, rest, side="right"))


def slower_before(times: Sequence[Fraction | float]) -> Indices:
    """For each phase, how many firings back the nearest longer one is; 0 if there is none."""
    size, waiting = len(times), [0]
    back = np.zeros(size, np.int64)
    for index in range(1, 2 * size):
        while waiting and times[waiting[-1] % size] <= times[index % size]:
            waiting.pop()
        back[index % size] = index - waiting[-1] if waiting else 0
        waiting.append(index)
    return back


def _waits(
    net: HasPlaces, place: int, firings: int, every_token: bool
) -> Iterator[tuple[Indices, Indices]]:
    """Which firing of the source each firing of the target waits for, counted from 0."""
    made, used = phases(net, "produce", place), phases(net, "consume", place)
    if max(sum(made), sum(used) * (firings // len(used))) > MOST_TOKENS:
        raise too_many_tokens(net, place)
    waiting = np.arange(firings)
    last = np.cumsum(np.resize(used, firings)) - int(net._store.array("tokens")[place])
    if -int(last[0]) // sum(made) * len(made) > MOST_TOKENS:
        raise InputError(f"{net._store.names([place])[0]} holds too many tokens for its phases.")
    # Firings start in order, so the last token that one takes is the one it waits for.
    supplier = _supplier(made, last)
    yield supplier, waiting
    if place in net._store.max_time and every_token:
        oldest = _supplier(made, last - used[0] + 1)
        yield oldest[oldest != supplier], waiting[oldest != supplier]
    if place in net._store.phase_times:
        # Firings also end in order, so a short phase's tokens queue behind a longer one's.
        back = slower_before(net._store.phase_times[place])
        while (queued := (steps := back[supplier % len(back)]) > 0).any():
            supplier, waiting = (supplier - steps)[queued], waiting[queued]
            yield supplier, waiting


def time_table(net: HasPlaces) -> tuple[PlaceStore, Indices]:
    """A place for each phase's time, and the position at which each of the net's places begins.

    As a store, it sorts out which times a float can hold, and which grid they lie on. It ends with
    a time of 0, whose position is the last.
    """
    own, times, starts = net._store, list[Fraction | float](), [0]
    for place, time in enumerate(own.array("time").tolist()):
        times += own.phase_times.get(place) or [own.exact.get(place, time)]
        starts.append(len(times))
    table, loops = PlaceStore(), np.zeros(len(times) + 1, int)
    column = np.array([*times, 0.0], object if own.phase_times or own.exact else float)
    fill_from_arrays(table, loops, loops, column, 0, None, None)
    return table, np.array(starts)


def expansion_size(net: HasPlaces, repetitions: list[int]) -> tuple[int, int]:
    """The expansion's transitions, and its places without those that phases and windows add."""
    after = net._store.array("target").tolist()
    return sum(repetitions), sum(map(repetitions.__getitem__, after))


def expansion(net: HasPlaces, *, named: bool, every_token: bool) -> Expansion:
    """Expand a net. Unless ``named``, firings go by numbers, which takes far less memory.

    ``every_token`` says whether a ``max_time`` binds all the tokens that a firing takes.
    """
    own = net._store
    weights = (*own.produce.values(), *own.consume.values())
    if own.max_time and (own.phase_times or any(isinstance(w, tuple) for w in weights)):
        raise InputError("A net may have phases or max_time, but not both. Remove one of them.")
    repetitions = repetition_vector(net)
    firings, size = expansion_size(net, repetitions)
    if firings + size > MOST_EXPANDED:
        raise too_large(f"{firings:,} firings and {size:,} places")
    first = np.cumsum([0, *repetitions])
    transition = np.repeat(np.arange(len(repetitions)), repetitions)

    size, parts = firings, [np.empty((5, 0), np.int64)]
    table, starts = time_table(net)
    for place, (before, after) in enumerate(_ends(net)):
        start, end = starts[place : place + 2]
        for supplier, waiting in _waits(net, place, repetitions[after], every_token):
            if (size := size + len(waiting)) > MOST_EXPANDED:
                raise too_large(f"more than {MOST_EXPANDED:,} transitions and places")
            iteration, firing = np.divmod(supplier, repetitions[before])
            time, origin = start + firing % (end - start), np.full(len(waiting), place)
            arcs = first[before] + firing, first[after] + waiting, time, -iteration, origin
            parts.append(np.stack(arcs))
    if own.max_time and every_token:
        parts.append(_in_order(first, transition, no_time=starts[-1]))
    source, target, time, tokens, origin = np.concatenate(parts, axis=1)
    del parts

    plain, names = PlaceStore(), firing_names(net, repetitions) if named else firings
    fill_from_arrays(plain, source, target, table.array("time")[time], tokens, names, None)
    for key, home, at in (
        ("exact", table, time),
        ("random", own, origin),
        ("max_time", own, origin),
    ):
        places = np.flatnonzero(np.isin(at, list(home.data[key])))
        found = map(home.data[key].__getitem__, at[places].tolist())
        plain.own(key).update(zip(places.tolist(), found, strict=True))
    return Expansion(plain, repetitions, transition, origin.copy())


def _in_order(first: Indices, transition: Indices, no_time: int) -> Indices:
    """Places of no time from each firing to the next: firings that may be late need them."""
    firing = np.flatnonzero(np.diff(first)[transition] > 1)
    wraps = firing + 1 == first[transition[firing] + 1]
    following = np.where(wraps, first[transition[firing]], firing + 1)
    return np.stack((firing, following, 0 * firing + no_time, wraps, 0 * firing - 1))


def firing_names(net: HasPlaces, repetitions: list[int]) -> list[str]:
    """The expansion's transitions: "cut[2]" is the second firing of "cut" in an iteration."""
    # Only a name that ends as ours do could collide with one of them.
    bare = not any(name.endswith("]") for name in net._store.transitions)
    return [
        name if bare and count == 1 else f"{name}[{firing}]"
        for name, count in zip(net._store.transitions, repetitions, strict=True)
        for firing in range(1, count + 1)
    ]
