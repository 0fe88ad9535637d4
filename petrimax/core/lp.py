"""Linear and integer programs on HiGHS, kept quiet, on time and open to Ctrl-C.

HiGHS looks at no signal and at its clock only now and then, so a long solve runs in a child
process that can be ended. This file is that child's script, and so imports nothing of petrimax.
"""

from __future__ import annotations

import contextlib
import ctypes
import math
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

# A program up to these many entries is first tried here: starting a child takes about a second.
BRIEF_SECONDS = 1.5
SMALL_PROGRAM = 150_000
SMALL_INTEGER_PROGRAM = 40_000


class Solution(NamedTuple):
    """The best ``x`` found, if any, and a proven lower ``bound``: inf if there is no solution.

    ``prices``, for a solved linear program, say how the optimum moves with each row's bound.
    """

    x: np.ndarray | None = None
    bound: float = -math.inf
    optimal: bool = False
    prices: np.ndarray | None = None

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def minimize(
    cost: Any,
    matrix: Any,
    low: Any = -math.inf,
    high: Any = math.inf,
    *,
    least: Any = 0.0,
    most: Any = math.inf,
    integral: Any = False,
    seconds: float = math.inf,
    gap: float = 0.0,
    nodes: int | None = None,
) -> Solution:
    """Minimise ``cost @ x`` over ``low ≤ matrix @ x ≤ high`` and ``least ≤ x ≤ most``.

    Bounds and ``integral`` are arrays or one value for all. An integer search ends at the
    relative ``gap`` or after ``nodes`` nodes. Ctrl-C raises within `BRIEF_SECONDS`.

    >>> minimize([1, 1], [[2, 3]], low=7, integral=True).bound
    3.0
    """
    from scipy.sparse import csr_array

    cost, matrix = np.asarray(cost, float), csr_array(matrix, dtype=float)
    low, high = (np.broadcast_to(np.asarray(b, float), matrix.shape[0]) for b in (low, high))
    if not len(cost):
        if (low > 0).any() or (high < 0).any():
            return Solution(bound=math.inf)
        return Solution(np.zeros(0), 0.0, True, np.zeros(len(low)))
    if seconds <= 0:
        return Solution()
    columns = (np.broadcast_to(np.asarray(b, float), len(cost)) for b in (least, most, integral))
    job: tuple[Any, ...] = (cost, matrix, low, high, *columns, gap, nodes)
    deadline = time.time() + seconds
    found = Solution()
    small = SMALL_INTEGER_PROGRAM if np.any(integral) else SMALL_PROGRAM
    if matrix.nnz <= small or not sys.executable:
        import scipy.optimize  # noqa: F401  (slow to load, and not to count against the brief try)

        # With little time in all, a second start would get no further than the first.
        alone = seconds <= 2.5 * BRIEF_SECONDS or not sys.executable
        until = deadline if alone else time.time() + BRIEF_SECONDS
        with _no_chatter():
            found = Solution(*_solve(until, *job))
        if alone or found.optimal or found.infeasible or time.time() < until - 0.2:
            return found
    later = _in_child(job, deadline)
    if later.x is None or (found.x is not None and cost @ found.x < cost @ later.x):
        later = later._replace(x=found.x)
    return later._replace(bound=max(found.bound, later.bound))


def _in_child(job: tuple[Any, ...], deadline: float) -> Solution:
    seconds = deadline - time.time()
    # The child is told to stop a little early, so that it has time to hand over what it has.
    request = pickle.dumps((deadline - 0.2 - min(0.05 * seconds, 2), *job))
    try:
        child = subprocess.run(
            [sys.executable, "-P", __file__],
            input=request,
            capture_output=True,
            timeout=seconds if seconds < 1e6 else None,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            check=False,
        )
    except subprocess.TimeoutExpired:
        return Solution()
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise ChildProcessError(f"HiGHS failed: {last_words or f'code {child.returncode}'}")
    return Solution(*pickle.loads(child.stdout))


def _solve(
    deadline: float,
    cost: np.ndarray,
    matrix: Any,
    low: np.ndarray,
    high: np.ndarray,
    least: np.ndarray,
    most: np.ndarray,
    integral: np.ndarray,
    gap: float,
    nodes: int | None,
) -> tuple[Any, ...]:
    from scipy.optimize import Bounds, LinearConstraint, linprog, milp
    from scipy.sparse import vstack

    options: dict[str, Any] = {"time_limit": min(1e9, max(0.01, deadline - time.time()))}
    if integral.any():
        found = milp(
            cost,
            constraints=LinearConstraint(matrix, low, high),
            bounds=Bounds(least, most),
            integrality=integral,
            options={**options, "mip_rel_gap": gap, "node_limit": nodes},
        )
        if _is_infeasible(found):
            return None, math.inf
        bound = found.fun if found.status == 0 and not gap else found.get("mip_dual_bound")
        return found.x, -math.inf if bound is None else float(bound), found.status == 0
    equal = low == high
    capped, floored = np.isfinite(high) & ~equal, np.isfinite(low) & ~equal
    found = linprog(
        cost,
        A_eq=matrix[equal],
        b_eq=low[equal],
        A_ub=vstack([matrix[capped], -matrix[floored]]),
        b_ub=np.concatenate([high[capped], -low[floored]]),
        bounds=np.column_stack((least, most)),
        options=options,
    )
    if found.status != 0:
        return None, math.inf if _is_infeasible(found) else -math.inf
    prices = np.zeros(len(low))
    prices[equal] = found.eqlin.marginals
    prices[capped] += found.ineqlin.marginals[: capped.sum()]
    prices[floored] -= found.ineqlin.marginals[capped.sum() :]
    return found.x, float(found.fun), True, prices


def _is_infeasible(found: Any) -> bool:
    # scipy gives the same status to a program that HiGHS refuses, as for a huge coefficient.
    return found.status == 2 and "infeasible" in found.message.lower()


@contextlib.contextmanager
def _no_chatter() -> Iterator[None]:
    """HiGHS prints some notes straight to the C library's stdout, whatever it is told."""
    try:
        saved = os.dup(1)
    except OSError:
        yield
        return
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        with contextlib.suppress(OSError, TypeError, AttributeError):
            ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)


if __name__ == "__main__":
    with _no_chatter():
        answer = _solve(*pickle.load(sys.stdin.buffer))
    pickle.dump(answer, sys.stdout.buffer)
