"""Linear and mixed-integer programs, solved by HiGHS: quietly, on time and open to Ctrl-C.

HiGHS looks at no signal, and at its clock only now and then. It therefore runs in a thread of its
own, while the caller waits for the answer, the time limit or Ctrl-C, whichever comes first.
"""

from __future__ import annotations

import math
import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from petrimax.core.search import Deadline

if TYPE_CHECKING:
    from highspy import Highs, HighsCallbackEvent
    from scipy.sparse import sparray

BRIEF_SECONDS = 1.5
"""A first allowance for a program that may be hard: enough for most, and short to wait for."""

# HiGHS needs time to notice its limit and to hand over its bound, and more on a large program. So
# it is told to stop a share of the time early, and is waited for a little beyond the limit.
_EARLY_SHARE, _EARLY_SECONDS, _GRACE_SECONDS = 0.05, 2.0, 0.25
_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C is only seen between two waits


class Solution(NamedTuple):
    """The best ``x`` found, if any, and a proven lower ``bound``: inf if there is no solution.

    ``prices``, for a solved linear program, say how the optimum moves with each row's bound.
    """

    x: NDArray[np.float64] | None = None
    bound: float = -math.inf
    optimal: bool = False
    prices: NDArray[np.float64] | None = None

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that the program has no solution."""
        return self.bound == math.inf


def minimize(
    cost: ArrayLike,
    matrix: ArrayLike | sparray,
    low: ArrayLike = -math.inf,
    high: ArrayLike = math.inf,
    *,
    least: ArrayLike = 0.0,
    most: ArrayLike = math.inf,
    integral: ArrayLike = False,
    seconds: float = math.inf,
    gap: float = 0.0,
    nodes: int | None = None,
) -> Solution:
    """Minimise ``cost @ x`` over ``low ≤ matrix @ x ≤ high`` and ``least ≤ x ≤ most``.

    Bounds and ``integral`` are arrays or one value for all. An integer search ends at the
    relative ``gap`` or after ``nodes`` nodes. A program that HiGHS refuses, as for a huge
    coefficient, gets an empty `Solution`, which proves nothing.

    >>> minimize([1, 1], [[2, 3]], low=7, integral=True).bound
    3.0
    """
    # Both are slow to load, and most commands solve no program.
    from highspy import Highs, HighsStatus, MatrixFormat, ObjSense
    from scipy.sparse import csc_array

    deadline = Deadline(max(seconds, 0))
    cost, entries = np.asarray(cost, float), csc_array(matrix, dtype=float, copy=True)
    low, high = (np.full(entries.shape[0], side, float) for side in (low, high))
    if not len(cost):
        if (low > 0).any() or (high < 0).any():
            return Solution(bound=math.inf)
        return Solution(np.zeros(0), 0.0, True, np.zeros(len(low)))
    least, most = (np.full(len(cost), side, float) for side in (least, most))
    whole = np.full(len(cost), integral, bool)
    entries.sum_duplicates()  # HiGHS refuses an entry that is given twice

    highs = Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)  # or each call would start a pool of its own
    highs.setOptionValue("mip_rel_gap", float(gap))
    if nodes is not None:
        highs.setOptionValue("mip_max_nodes", min(nodes, np.iinfo(np.int32).max))
    status = highs.passModel(
        len(cost), len(low), entries.nnz, int(MatrixFormat.kColwise), int(ObjSense.kMinimize), 0.0,
        cost, least, most, low, high, entries.indptr, entries.indices, entries.data,
        whole.astype(np.int32),
    )  # fmt: skip
    finite = np.isfinite(cost).all() and np.isfinite(entries.data).all()  # HiGHS lets NaN pass
    if status == HighsStatus.kError or not finite or deadline.over:
        return Solution()
    found = _run(highs, deadline) or _answer(highs, bool(whole.any()), gap)
    # HiGHS drops tiny coefficients, and what is left may be infeasible where the program is not.
    altered = found.infeasible and highs.getNumNz() < entries.count_nonzero()
    return Solution() if altered else found


def _run(highs: Highs, deadline: Deadline) -> Solution | None:
    """Let HiGHS solve. None if it ended in time; otherwise the last solution that it reported.

    highspy's own ``startSolve`` and ``joinSolve`` will not do: they share one lock among all
    solvers of a process, and they print a message on Ctrl-C and do not raise it.
    """
    latest, ended = Solution(), threading.Event()

    def keep(event: HighsCallbackEvent) -> None:
        nonlocal latest
        latest = Solution(np.array(event.data_out.mip_solution))

    def work() -> None:
        try:
            highs.run()
        finally:
            ended.set()

    highs.cbMipImprovingSolution.subscribe(keep)
    left = deadline.left
    highs.setOptionValue("time_limit", left - min(_EARLY_SHARE * left, _EARLY_SECONDS))
    patience = Deadline(left + _GRACE_SECONDS)
    try:
        # Not a daemon: Python must not unload HiGHS while it runs.
        threading.Thread(target=work, name="HiGHS", daemon=False).start()
        while not patience.over:
            if ended.wait(min(_WAKE_SECONDS, patience.left)):
                return None
        return latest
    finally:
        # This stops a solver that is left behind. Unlike an interrupt callback, it also reaches
        # presolve, and does not call Python at every simplex iteration.
        highs.setOptionValue("time_limit", 0.0)


def _answer(highs: Highs, integral: bool, gap: float) -> Solution:
    from highspy import HighsModelStatus as Status

    status, info, found = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    if status == Status.kInfeasible:
        return Solution(bound=math.inf)
    x, value = np.array(found.col_value), info.objective_function_value
    if status == Status.kOptimal:
        if integral:
            return Solution(x, info.mip_dual_bound if gap else value, True)
        return Solution(x, value, True, np.array(found.row_dual))
    if integral and status in (Status.kTimeLimit, Status.kSolutionLimit):
        return Solution(x if found.value_valid else None, info.mip_dual_bound)
    return Solution()
