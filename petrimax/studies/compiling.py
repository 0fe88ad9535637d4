"""Compile every kernel ahead, by running a small job of each sort with compiling forced on.

Real jobs pass the kernels the very types that users' jobs will, which no list could promise. Each
is just large enough to reach its kernels, and a test fails if one of those is left out.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable
from concurrent.futures import as_completed
from itertools import permutations
from pathlib import Path

import numpy as np

from petrimax.analysis.lines.flow import Layout
from petrimax.analysis.lines.history import history
from petrimax.analysis.simulation import simulate
from petrimax.analysis.transfer import transfer
from petrimax.core import values
from petrimax.core.compilation import store
from petrimax.core.errors import InputError
from petrimax.core.jobs import run_job
from petrimax.core.model import Model
from petrimax.core.search import Progress
from petrimax.formats.bundled import example
from petrimax.maxplus import Matrix
from petrimax.net.graph import EventGraph
from petrimax.net.line import FlowLine
from petrimax.net.petri import PetriNet
from petrimax.planning.control import control
from petrimax.planning.fleet import Fleet
from petrimax.planning.shop import Shop
from petrimax.routing import Chain
from petrimax.studies.workers import local_pool

_MOST_WORKERS = 4  # more would only wait for the longest job


def _run(job: str, model: str | Model, **options: object) -> None:
    run_job(job, example(model) if isinstance(model, str) else model, options).to_dict()


def _job_shop(aim: str) -> Shop:
    """Four jobs on four machines, whose bound no first schedule meets."""
    shop, random = Shop(weights={aim: 1}), np.random.RandomState(1)  # the same in every numpy
    for job in range(4):
        shop.add_resource(job)
        shop.add_job(job)
        for step, machine in enumerate(random.permutation(4).tolist()):
            shop.add_operation(step, job, {machine: random.randint(1, 20)}, step=step)
    return shop


def _shops() -> None:
    for aim in ("makespan", "balance"):
        _run("schedule", _job_shop(aim), iterations=1)


def _shared_vehicles() -> None:
    """Enough orders and roads for the bound by prices, and little time in which to choose."""
    chain = Chain()
    sites = "0123456"
    for site in sites:
        chain.add_site(site)
    for source, target in permutations(sites, 2):
        chain.add_truck(source, target, time=2, capacity=9, fixed_cost=10 + int(source))
    for k in range(8):
        chain.add_order(str(k), sites[k % 3], sites[3 + k % 4], release=0, due=4, quantity=2)
    _run("route", chain, iterations=2)


def _routes() -> None:
    _run("route", "feeder_hub", iterations=1)


def _cyclic_schedules() -> None:
    _run("schedule", _job_shop("makespan"), cyclic=True, iterations=20)
    _run("schedule", "robot_cell", cyclic=True)


def _fleets() -> None:
    fleet = Fleet(outbound=3, return_=2)
    for capacity in (3, 5):
        fleet.add_vehicle(f"carries {capacity}", capacity=capacity)
    for number in range(8):
        fleet.add_request(due=200 + 4 * number, quantity=17 + 5 * number % 9)
    _run("schedule", fleet, iterations=2)


def _cycle_times() -> None:
    _run("analyze", "tanker_loop")
    # Two circuits in a row, which are searched apart.
    _run("analyze", EventGraph.from_arrays([0, 1, 1, 2, 3], [1, 0, 2, 3, 2], [5, 4, 3, 2, 1], 1))
    weighted = EventGraph()  # with too many firings to expand them at once
    weighted.add_place("a", "b", time=1, produce=2801, consume=2803)
    weighted.add_place("b", "a", time=1, produce=2803, consume=2801, tokens=5700)
    _run("analyze", weighted)


def _wide_numbers() -> None:
    """Circuits whose search and proof take 128 and 256 bits, and the same for time windows."""
    for tokens in (1, 10**18):
        net = EventGraph()
        for step in range(4):
            net.add_place(f"t{step}", f"t{(step + 1) % 4}", 2**63 - 1 - 2**step, tokens)
        _run("analyze", net)
    net = EventGraph()
    net.add_place("a", "b", time=2**62, max_time=2**62 + 1)
    net.add_place("b", "a", time=1, tokens=1)
    _run("analyze", net)


def _lines_and_general_nets() -> None:
    line = example("bottling_line")
    assert isinstance(line, FlowLine)
    history(Layout(line), 5, (0,), 1)  # a short run, since its analysis makes a long one
    heap = PetriNet()  # with more markings than are ever listed in plain Python
    heap.add_place("heap", tokens=15_000)
    for name in ("take", "or take"):
        heap.add_transition(name)
        heap.add_arc("heap", name)
    _run("analyze", heap)


def _firings() -> None:
    simulate(example("tanker_loop"), 3)
    crowded = EventGraph()  # with too many paths to follow them one by one
    crowded.add_place("in", "out", time=1)
    for tokens in range(1, 200):
        crowded.add_place("out", "out", time=10 * tokens - 1 + tokens // 199, tokens=tokens)
    transfer(crowded, inputs=["in"], outputs=["out"]).to_dict()
    _run("schedule", "tanker_loop", due={"fuel on sale": [20, 21]})
    control(example("tanker_loop"), due=[20, 21])


def _delays() -> None:
    _run("delay", "branch_line", delays={"IC dep Aston": 12})
    _run("estimate", "bakery", runs=2, firings=50)


def _matrices() -> None:
    matrix = Matrix(np.zeros((200, 200)))
    matrix @ matrix


# The longest come first, so that the workers end together.
SAMPLES: dict[str, Callable[[], None]] = {
    "shops": _shops,
    "shared vehicles": _shared_vehicles,
    "cycle times": _cycle_times,
    "wide numbers": _wide_numbers,
    "cyclic schedules": _cyclic_schedules,
    "fleets": _fleets,
    "routes": _routes,
    "lines and general nets": _lines_and_general_nets,
    "firings": _firings,
    "delays": _delays,
    "matrices": _matrices,
}


def _compile(sample: Callable[[], None]) -> None:
    """Run one sample, in a worker."""
    os.environ["PETRIMAX_COMPILE"] = "always"
    with warnings.catch_warnings(action="ignore"):
        sample()


def compile_all(*, workers: int | None = None, progress: Progress | None = None) -> Path:
    """Compile the code of every solver now, so that no later run is slowed by that.

    It takes about half a minute, once for each installation and type of processor. Code that is
    already compiled is left as it is.

    Parameters
    ----------
    workers
        The number of processes. By default there is one for each core, up to four.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    pathlib.Path
        The folder in which the code is kept.

    Raises
    ------
    InputError
        If no folder for the code can be written, or ``workers`` is not valid.

    Examples
    --------
    >>> import petrimax as pm
    >>> folder = pm.compile_all()  # doctest: +SKIP
    """
    most = _MOST_WORKERS if workers is None else values.count(workers, "workers", least=1)
    if (folder := store.writable_folder()) is None:
        raise InputError(
            f"Compiled code cannot be kept, since {store.folders()[0]} cannot be written. "
            "Set NUMBA_CACHE_DIR to a folder that can be, now and in later runs."
        )
    report = progress or (lambda *_: None)
    report(0.0, "compiling")
    with local_pool(b"", workers, min(most, len(SAMPLES))) as pool:
        tasks = {pool.executor.submit(_compile, job): name for name, job in SAMPLES.items()}
        for done, task in enumerate(as_completed(tasks), 1):
            task.result()
            report(done / len(tasks), f"compiled {tasks[task]}")
    return folder
