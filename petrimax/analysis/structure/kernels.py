"""The inner loop of the breadth-first search through a net's markings.

A marking is packed into ``width`` words, with a field of bits for each place. Markings are numbered
as they are found, so the list of them is also the queue, and a hash table with linear probing finds
a marking's number. All state is in the caller's arrays, so that the search can stop and go on.
"""

from typing import TypeAlias

import numpy as np

from petrimax.kernels.scalars import entry, step

Three: TypeAlias = tuple[np.ndarray, np.ndarray, np.ndarray]

# Why `expand` returned.
PAUSED, FINISHED, NO_ROOM, FIELD_FULL, LIMIT, COVERS = range(6)
# The positions in its array of counters. COVERED is a marking that a later one exceeds.
DONE, FOUND, DEPTH, LEVEL_END, DEADLOCKS, FIRST_DEADLOCK, COVERED, FULL_PLACE, STEPS = range(9)

# The hash works on halves of words, since compiled code may assume that no product overflows.
_HALF, _LOW = 31, 2**31 - 1
_GOLDEN, _ROOT_2 = 1_327_217_885, 1_518_500_249  # odd, near 2³¹/φ and 2³¹/√2: they spread values

# Each of the first markings is compared with all before it on its path, so that a small net gets a
# short pump. Later, only those whose depth is a power of two are. By Dickson's lemma that still
# finds a pump on every endless path.
_EARLY_MARKINGS, _EARLY_DEPTH = 100_000, 128


@step
def _first_slot(words: np.ndarray, start: int, width: int, slots: int) -> int:
    mixed = 0
    for at in range(start, start + width):
        mixed = (mixed ^ (words[at] & _LOW)) * _GOLDEN + (words[at] >> _HALF) * _ROOT_2
        mixed = (mixed ^ (mixed >> _HALF)) & _LOW
    mixed *= _GOLDEN
    return (mixed ^ (mixed >> _HALF)) & (slots - 1)


@entry
def rehash(rows: np.ndarray, width: int, found: int, table: np.ndarray) -> None:
    """Enter the markings in a zeroed table, whose size is a power of two, as their numbers + 1."""
    for marking in range(found):
        slot = _first_slot(rows, marking * width, width, len(table))
        while table[slot]:
            slot = (slot + 1) & (len(table) - 1)
        table[slot] = marking + 1


@step
def _covered_ancestor(
    marking: int,
    tokens: np.ndarray,
    fields: Three,
    rows: np.ndarray,
    width: int,
    parent: np.ndarray,
) -> int:
    """An earlier marking on the path to this one that has no more tokens anywhere, or -1."""
    word, shift, mask = fields
    while marking:
        marking = parent[marking]
        for p in range(len(tokens)):
            if (rows[marking * width + word[p]] >> shift[p]) & mask[p] > tokens[p]:
                break
        else:
            return int(marking)
    return -1


@entry
def expand(
    needs: Three,
    changes: Three,
    fields: Three,
    tree: Three,
    graph: Three,
    scratch: tuple[np.ndarray, np.ndarray],
    seen: tuple[np.ndarray, np.ndarray],
    counters: np.ndarray,
    most: int,
    most_steps: int,
    seek_pump: bool,
) -> int:
    """Find the successors of marking after marking, and return the reason for stopping.

    ``needs`` and ``changes`` are sparse rows by transition. ``tree`` holds each marking's words,
    its parent, and the transition that led to it. ``graph`` holds the successors as sparse rows,
    and the hash table. ``seen`` holds each place's most tokens, and which transitions have fired.
    """
    need_first, need_place, need_weight = needs
    change_first, change_place, change_amount = changes
    word, shift, mask = fields
    rows, parent, via = tree
    first, head, table = graph
    tokens, packed = scratch
    peak, fired = seen
    width, transitions, last_slot = len(packed), len(fired), len(table) - 1
    done, found, steps, status = counters[DONE], counters[FOUND], 0, PAUSED
    while status == PAUSED and steps < most_steps:
        if done == found:
            status = FINISHED
            break
        edges = int(first[done])
        if found + transitions > len(parent) or edges + transitions > len(head):
            status = NO_ROOM
            break
        if done == counters[LEVEL_END]:
            counters[DEPTH] += 1
            counters[LEVEL_END] = found
        for p in range(len(tokens)):
            tokens[p] = (rows[done * width + word[p]] >> shift[p]) & mask[p]
        steps += 1 + len(tokens) + 2 * transitions
        depth = counters[DEPTH]
        early = done < _EARLY_MARKINGS and depth < _EARLY_DEPTH
        if seek_pump and (early or depth & (depth - 1) == 0):
            steps += 4 * depth
            counters[COVERED] = _covered_ancestor(done, tokens, fields, rows, width, parent)
            if counters[COVERED] >= 0:
                status = COVERS
                break
        for t in range(transitions):
            enabled = True
            for a in range(need_first[t], need_first[t + 1]):
                if tokens[need_place[a]] < need_weight[a]:
                    enabled = False
                    break
            if not enabled:
                continue
            fired[t] = 1
            steps += 10 + 3 * width
            for w in range(width):
                packed[w] = rows[done * width + w]
            for a in range(change_first[t], change_first[t + 1]):
                p = change_place[a]
                if tokens[p] + change_amount[a] > mask[p]:
                    counters[FULL_PLACE] = p
                    status = FIELD_FULL
                    break
                packed[word[p]] += change_amount[a] << shift[p]
            if status != PAUSED:
                break
            slot = _first_slot(packed, 0, width, len(table))
            while table[slot]:
                start, w = (table[slot] - 1) * width, 0
                while w < width and rows[start + w] == packed[w]:
                    w += 1
                if w == width:
                    break
                slot = (slot + 1) & last_slot
            if table[slot] == 0:
                if found == most:
                    status = LIMIT
                    break
                for w in range(width):
                    rows[found * width + w] = packed[w]
                for a in range(change_first[t], change_first[t + 1]):
                    p = change_place[a]
                    peak[p] = max(peak[p], tokens[p] + change_amount[a])
                parent[found], via[found] = done, t
                found += 1
                table[slot] = found
            head[edges] = table[slot] - 1
            edges += 1
        if status == PAUSED:
            if edges == first[done]:
                if counters[DEADLOCKS] == 0:
                    counters[FIRST_DEADLOCK] = done
                counters[DEADLOCKS] += 1
            done += 1
            first[done] = edges
    counters[FOUND] = found
    counters[DONE] = done
    counters[STEPS] = steps
    return status
