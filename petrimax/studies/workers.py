"""Spread tasks over local processes, a Dask cluster or any executor, and outlive lost workers."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, cast

from petrimax.core.errors import InputError, quote, require, warn
from petrimax.core.search import Deadline

_BATCH_SECONDS = 0.2  # long against the cost of sending a batch, and little to lose on a stop
_CONNECT_SECONDS = 10  # a scheduler that is silent for so long has a wrong address
_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "NUMBA")


@dataclass
class Pool:
    """An executor, the job that all its tasks share, and how many batches to keep under way."""

    executor: Any  # those of loky and Dask are untyped
    job: object
    width: int
    restart: Callable[[], Any] | None = None

    def submit(self, function: Callable[..., Any], batch: list[Any]) -> Future[Any]:
        try:
            return cast("Future[Any]", self.executor.submit(_timed, function, self.job, batch))
        except BrokenExecutor:
            if self.restart is None:
                raise
            self.executor.shutdown(wait=True, kill_workers=True)
            self.executor = self.restart()
            return self.submit(function, batch)


def _timed(function: Callable[..., Any], job: bytes, batch: list[Any]) -> tuple[list[Any], float]:
    started = time.perf_counter()
    return [function(job, task) for task in batch], time.perf_counter() - started


def _serve(parent: int) -> None:
    """Set up a local worker, which ends by itself if its parent is killed."""
    # Ctrl-C is the parent's: a search that saw it would pass off its best so far as final.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def local_pool(job: bytes, workers: int | None, tasks: int) -> Iterator[Pool]:
    """Fresh processes of one thread each. Unlike multiprocessing's, they never re-run a script."""
    import loky

    count = min(workers or loky.cpu_count(), tasks)

    def start() -> Any:
        return loky.ProcessPoolExecutor(
            count,
            initializer=_serve,
            initargs=(os.getpid(),),
            env={f"{name}_NUM_THREADS": "1" for name in _THREAD_POOLS},
        )

    pool = Pool(start(), job, 2 * count, start)
    try:
        yield pool
    finally:
        pool.executor.shutdown(wait=True, kill_workers=True)


@contextmanager
def dask_pool(job: bytes, address: str) -> Iterator[Pool]:
    """The workers of a running Dask scheduler."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quote(address)} ({error}). "
            "Start one with 'dask scheduler', and give the address that it prints."
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            warn(
                "The scheduler has no worker yet, so the sweep waits. Start one with 'dask worker'."
            )
        # As a task, the model is sent once, and is made again if the worker that held it is lost.
        shared = client.submit(bytes, job)
        yield Pool(client.get_executor(pure=False), shared, max(64, 4 * threads))


def run_tasks(
    pool: Pool,
    function: Callable[[bytes, Any], Any],
    tasks: Sequence[Any],
    deadline: Deadline | None = None,
) -> Generator[list[tuple[Any, Any]], None, None]:
    """Yield lists of (task, its answer or the exception that lost it), as they finish.

    Quick tasks go in batches. A dying worker takes innocent tasks with it, so each lost task runs
    again at the end, alone, and only then takes the blame. Tasks that are not done by the
    ``deadline`` are given up.
    """
    waiting, suspects = deque(tasks), deque[Any]()
    running: dict[Future[Any], list[Any]] = {}
    size, alone, deadline = 1, False, deadline or Deadline()
    try:
        while (waiting or suspects or running) and not deadline.over:
            if not waiting and not running:
                waiting, suspects, alone = suspects, deque(), True
            while waiting and len(running) < (1 if alone else pool.width):
                most = 1 if alone else max(1, min(size, len(waiting) // pool.width))
                batch = [waiting.popleft() for _ in range(most)]
                try:
                    running[pool.submit(function, batch)] = batch
                except Exception as error:  # the executor is gone for good
                    yield [(task, error) for task in (*batch, *waiting, *suspects)]
                    waiting.clear()
                    suspects.clear()
            seconds_left = deadline.left if deadline.left < threading.TIMEOUT_MAX else None
            for future in wait(running, seconds_left, FIRST_COMPLETED).done:
                batch = running.pop(future)
                try:
                    answers, seconds = future.result()
                except Exception as error:
                    if alone:
                        yield [(batch[0], error)]
                    else:
                        suspects += batch
                    continue
                size = min(2 * size, int(_BATCH_SECONDS * len(batch) / max(seconds, 1e-6)) + 1)
                yield list(zip(batch, answers, strict=True))
    finally:
        if pool.restart is None:
            for future in running:
                future.cancel()
