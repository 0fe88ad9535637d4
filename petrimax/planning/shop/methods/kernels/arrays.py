"""A shop, and the times of one schedule of it, as arrays."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrimax.core.compilation import kernel

# These kernels allocate nothing. Leaving out reference counts, and the Python entry of those that
# only kernels call, cuts both compile time and run time. They take the tuples below as `bundle`s.
_LEAN = {"_nrt": False, "error_model": "numpy"}
entry = kernel(**_LEAN)
bundled = kernel(**_LEAN, views=True, packer=f"{__package__}.bundle:packed")
inner = kernel(**_LEAN, no_cpython_wrapper=True)

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

INDICATORS = ("unfinished", "lateness", "balance", "undelivered", "late_volume", "makespan")
UNFINISHED, LATENESS, BALANCE, UNDELIVERED, LATE_VOLUME, MAKESPAN = range(6)


class ShopArrays(NamedTuple):
    """A shop. A mode is one way to do an operation: a resource and the time it takes there.

    Each `x_ptr` cuts the arrays after it into one slice an item, as in a CSR matrix.
    """

    job: Ints  # of each operation
    mode_ptr: Ints
    operation: Ints  # of each mode
    resource: Ints
    duration: Floats
    ready: Floats  # the earliest start in this mode
    pred_ptr: Ints  # all of these come first
    pred: Ints
    succ_ptr: Ints
    succ: Ints
    any_ptr: Ints  # one of these comes first
    any_pred: Ints
    any_succ_ptr: Ints
    any_succ: Ints
    setup: Floats  # of each resource: the longest, which is the only one unless it has a table
    table: Ints  # where its setups by family start in `setup_cells`, or -1
    setup_cells: Floats
    past_job: Ints  # with a table, the job of its last fixed operation; otherwise -1
    past_end: Floats
    pausable: Ints
    past_load: Floats
    window_ptr: Ints
    opens: Floats
    closes: Floats
    worked: Floats  # the time for which the resource has been open before this window
    family: Ints  # of each job: its column in a table of setups
    family_row: Ints  # and where its row starts
    release: Floats  # of each job: it is not finished before this
    due: Floats
    penalty: Floats
    volume: Floats
    rate: Floats
    past_short: Floats  # its volume that has already been delivered after the horizon
    channel: Ints  # the channel that it competes for, or -1
    channel_ptr: Ints
    channel_jobs: Ints
    intensity: Floats  # of each channel
    weights: Floats  # of each indicator
    past: Floats  # the indicators of work that is already fixed
    horizon: float


class Choices(NamedTuple):
    """A schedule, less the times that follow from it."""

    order: Ints  # the operations, each after those that it waits for
    mode: Ints  # of each operation
    priority: Floats  # of each job's delivery
    pieces: Floats  # room for the flows in shared channels: job, from, to and flow in turn


class Times(NamedTuple):
    """What a schedule comes to. An operation that finds no window starts and ends at infinity."""

    start: Floats  # of each operation
    end: Floats
    cause: Ints  # the operation that it waited for last, or -1
    before: Ints  # the one before it on its resource, or -1
    last: Ints  # of each resource
    window: Ints  # the one in which that operation starts
    load: Floats
    finish: Floats  # of each job: when its operations are done
    closer: Ints  # the operation that ends then, or -1
    arrival: Floats  # when its delivery ends
    late: Floats  # its volume delivered after its due time
    short: Floats  # its volume not delivered by the horizon
    left: Floats  # scratch
    active: Ints  # scratch
    queue: Ints  # each channel's jobs, by finish
    indicators: Floats


def blank_times(shop: ShopArrays) -> Times:
    """Room for the times of one schedule."""
    n, resources, jobs = len(shop.job), len(shop.setup), len(shop.due)
    return Times(
        start=np.zeros(n),
        end=np.zeros(n),
        cause=np.zeros(n, np.int64),
        before=np.zeros(n, np.int64),
        last=np.zeros(resources, np.int64),
        window=np.zeros(resources, np.int64),
        load=np.zeros(resources),
        finish=np.zeros(jobs),
        closer=np.zeros(jobs, np.int64),
        arrival=np.zeros(jobs),
        late=np.zeros(jobs),
        short=np.zeros(jobs),
        left=np.zeros(jobs),
        active=np.zeros(jobs, np.int64),
        queue=shop.channel_jobs.copy(),
        indicators=np.zeros(len(INDICATORS)),
    )
