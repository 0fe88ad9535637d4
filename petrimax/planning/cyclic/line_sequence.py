"""Find the order of a line's lots with the shortest round.

All machines make the lots in one order, so this is a cyclic permutation flow shop with blocking and
sequence-dependent setups. A descent that moves one lot at a time finds an order, and a depth-first
branch and bound proves it. The bound is a machine's work and changeovers. An order that the bound
does not rule out gets its exact cycle time.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations

import numpy as np

from petrimax.analysis.lines.flow import Layout
from petrimax.analysis.lines.rounds import RoundTime, load_bound, round_time
from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.core.origins import traced
from petrimax.core.result import Result
from petrimax.core.search import BestSoFar, Deadline, Limits, OutOfTimeError, Progress
from petrimax.net.line import FlowLine
from petrimax.planning.cyclic import solve
from petrimax.planning.cyclic.line_result import LineSequence
from petrimax.planning.cyclic.model import Orders

Order = tuple[int, ...]
"""The lots, by their positions in the line's own sequence. The first stays first."""


@traced
def schedule_line(
    line: FlowLine,
    *,
    order: Orders | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Result:
    """Put the lots of a line's sequence in the order that repeats fastest.

    The lots keep their sizes. Orders are compared without failures, and with random times at their
    means. Ctrl-C returns the best order so far.

    Parameters
    ----------
    line
        The line. If it has no sequence, it is scheduled as its net is.
    order
        As for a net. A line with a sequence takes none.
    time_limit
        The seconds after which the best order so far is returned; ``math.inf`` is no limit.
        None means 10 seconds, or no limit if ``iterations`` is given.
    iterations
        The most orders, whole or begun, to look at.
    seed
        The seed of the order in which moves are tried.
    gap
        Stop once it is proven that at most this share of the cycle time can still be saved.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    LineSequence
        The best order found, with a lower bound and the line that keeps it.

    Raises
    ------
    InputError
        If the line or an option is not valid.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine(unit="minute")
    >>> line.add_machine("filler", time=1)
    >>> for name in ("white", "black", "grey"):
    ...     line.add_product(name)
    ...     line.add_lot(name, 10)
    >>> line.add_changeover(20, source="black", target="grey")
    >>> [lot.product for lot in pm.schedule(line, cyclic=True).sequence]
    ['white', 'grey', 'black']
    """
    if not line.sequence:
        return solve.schedule(
            line,
            order=order,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            gap=gap,
            progress=progress,
        )
    if order:
        raise InputError("A line has no resources to order. Change its sequence.", key="order")
    seconds = solve.SECONDS if time_limit is None else time_limit
    limits = Limits.of(seconds, iterations, seed, gap, progress)
    line.validate()
    layout, deadline = Layout(line), limits.start()
    with deadline.paused():  # the first order may have to compile the kernel
        search = _Search(layout, limits, deadline)
    with deadline.stoppable():
        search.run()
    if layout.is_random:
        warn(
            "The orders are compared without failures, and with random times at their means. "
            "'petrimax analyze' gives the output with them."
        )
    best = line.copy()
    best.sequence = [line.sequence[position] for position in search.best.solution]
    found = search.time_of(search.best.solution)
    return LineSequence(best, found, search.given.high, search.best.quality, deadline.interrupted)


class _Search:
    def __init__(self, layout: Layout, limits: Limits, deadline: Deadline) -> None:
        self._layout, self._deadline, self._seed = layout, deadline, limits.seed
        self._steps_left = math.inf if limits.iterations is None else limits.iterations
        self._product = [layout.products[lot.product] for lot in layout.lots]
        # Equal lots have one label, so that orders which only swap them count once.
        self._label = [layout.lots.index(lot) for lot in layout.lots]
        exact = np.array(layout.setups, object)
        self._ticks = math.lcm(*(time.denominator for time in exact.flat))
        self._setups = np.frompyfunc(int, 1, 1)(exact * self._ticks)
        others = ~np.eye(len(layout.products), dtype=bool)
        self._least_into = [
            self._setups[:, others[p], p].min(axis=1) if others.any() else self._setups[:, p, p]
            for p in range(len(layout.products))
        ]
        self._times: dict[Order, RoundTime] = {}
        first = tuple(range(len(layout.lots)))
        self.given = self.time_of(first)
        self.best = BestSoFar(
            lambda order: self.time_of(order).high, first, bound=self._bound((0,)), gap=limits.gap
        )

    def time_of(self, order: Order) -> RoundTime:
        key = tuple(self._label[position] for position in order)
        if key not in self._times:
            self._times[key] = round_time(self._layout, [self._layout.lots[i] for i in key])
        return self._times[key]

    def _bound(self, begun: Order) -> Fraction:
        """No order that begins so is faster. Each product to come needs a changeover to it."""
        made = [self._product[position] for position in begun]
        to_come = {p for i, p in enumerate(self._product) if i not in begun}
        made += [] if to_come else made[:1]
        changing = self._setups[:, made[:-1], made[1:]].sum(axis=1)
        for product in (to_come | {made[0]}) - {made[-1]}:
            changing = changing + self._least_into[product]
        return load_bound(self._layout, [Fraction(time, self._ticks) for time in changing])

    def _step(self) -> None:
        self._steps_left -= 1
        if self._steps_left < 0 or self.best.settled:
            raise OutOfTimeError
        self._deadline.check()
        self._deadline.report(f"cycle time {values.show(self.best.value)}")

    def run(self) -> None:
        while any(map(self._improves, self._moves(self.best.solution))):
            pass
        self._branch()
        self.best.prove(min(time.low for time in self._times.values()))

    def _improves(self, order: Order) -> bool:
        self._step()
        return self._bound(order) < self.best.value and self.best.offer(order)

    def _moves(self, order: Order) -> Iterator[Order]:
        """The orders in which one lot has another place."""
        places = np.random.default_rng(self._seed).permutation(len(order)).tolist()
        for old, new in permutations(places, 2):
            moved = list(order)
            moved.insert(new, moved.pop(old))
            yield (*moved[moved.index(0) :], *moved[: moved.index(0)])

    def _branch(self) -> None:
        lots = range(len(self._product))
        stack: list[tuple[Fraction, Order]] = [(self._bound((0,)), (0,))]
        while stack:
            bound, begun = stack.pop()
            if bound >= self.best.value:
                continue
            self._step()
            if len(begun) == len(lots):
                self.best.offer(begun)
            following = {self._label[i]: i for i in reversed(lots) if i not in begun}
            longer = [(*begun, position) for position in following.values()]
            stack += sorted(((self._bound(order), order) for order in longer), reverse=True)
