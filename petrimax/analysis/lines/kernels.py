"""The max-plus recursion of a line, with failures and changeovers as times on its places."""

import numpy as np

from petrimax.kernels.scalars import entry

STATES = ("working", "down", "changeover", "blocked", "starved")
WORKING, DOWN, CHANGEOVER, BLOCKED, STARVED = range(5)
# The columns of a machine's row. Its links in and its buffers ahead end where the next row's begin.
COUNT, RING, MASK, DRAWN, FIRST_IN, FIRST_AHEAD = range(6)
# The columns of a link's row: the ring of the machine at its other end is at RING and MASK too.
LAG = 0
# The columns of the record of a batch on a machine.
START, FINISH, PRODUCT = range(3)
RECORDED = ("rid of the last batch", "changed over", "start", "finish", "time in repair")


@entry
def follow(
    graph: tuple[np.ndarray, np.ndarray, np.ndarray],
    times: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    lots: tuple[np.ndarray, np.ndarray],
    chance: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    first: int,
    last: int,
    ring: np.ndarray,
    spent: np.ndarray,
    record: np.ndarray,
) -> int:
    """Start the batches from `first` to before `last` on each machine, as early as they can be.

    Machines are numbered so that links with no lag lead forward. `ring` holds each machine's
    latest batches, and `spent` adds up its time in each state. A work time below 0 stands for the
    machine's column of draws, whose rows wrap round; column 0 is all zeros. `left` is
    the work until each machine's next failure. `scale` multiplies all that a machine does.
    A machine's failures take exponential numbers from its row of `pool`, of which `used` are gone.
    `record` gets what is `RECORDED` of the first batches, as far as it has rows. Returns the next
    batch, which is before `last` if a row of the pool is half empty.
    """
    machines, links, transit = graph
    work, setup, scale, failures = times
    products, ends = lots
    draws, left, late, pool, used = chance
    position = first % ends[-1]
    lot, width, is_low = 0, pool.shape[1], False
    while ends[lot] <= position:
        lot += 1
    for k in range(first, last):
        if is_low:
            return k
        product = products[lot]
        for j in range(len(left)):
            own, mask, before = machines[j, RING], machines[j, MASK], k - machines[j, COUNT]
            free = change = down = 0.0
            if before >= 0:
                slot = own + (before & mask)
                free = done = ring[slot, FINISH]
                for link in range(machines[j, FIRST_AHEAD], machines[j + 1, FIRST_AHEAD]):
                    ahead = before - links[link, LAG]
                    if ahead >= 0:
                        room = ring[links[link, RING] + (ahead & links[link, MASK]), START]
                        room -= transit[link] + late[before & (len(late) - 1), links[link, DRAWN]]
                        free = max(free, room)
                spent[j, BLOCKED] += free - done
                if ring[slot, PRODUCT] != product:
                    change = setup[j, int(ring[slot, PRODUCT]), product] * scale[j]
                    spent[j, CHANGEOVER] += change
                    free += change
            start = free
            for link in range(machines[j, FIRST_IN], machines[j + 1, FIRST_IN]):
                sent = k - links[link, LAG]
                if sent >= 0:
                    come = ring[links[link, RING] + (sent & links[link, MASK]), FINISH]
                    come += transit[link] + late[sent & (len(late) - 1), links[link, DRAWN]]
                    start = max(start, come)
            busy = work[product, j]
            if busy < 0:
                busy = draws[k % len(draws), machines[j, DRAWN]]
            spent[j, STARVED] += start - free
            spent[j, WORKING] += busy
            left[j] -= busy
            while left[j] < 0:
                repair = failures[j, 1] * pool[j, used[j] % width]
                left[j] += failures[j, 0] * pool[j, (used[j] + 1) % width]
                used[j] += 2
                is_low |= 2 * used[j] > width
                spent[j, DOWN] += repair
                busy += repair
                down += repair
            slot = own + (k & mask)
            ring[slot, START] = start
            ring[slot, FINISH] = start + busy * scale[j]
            ring[slot, PRODUCT] = product
            if k < len(record):
                record[k, j, 0], record[k, j, 1], record[k, j, 2] = free - change, free, start
                record[k, j, 3], record[k, j, 4] = ring[slot, FINISH], down
        position += 1
        if position == ends[lot]:
            lot += 1
            if lot == len(ends):
                lot = position = 0
    return last
