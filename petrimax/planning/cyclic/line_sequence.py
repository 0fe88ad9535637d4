"""Find the order of a line's lots with the shortest round.

A net's resources each get an order of their own, while all machines of a line keep one order, and a
lot may hold thousands of batches. So the lots have a method of their own, `lot_orders`.
"""

from __future__ import annotations

from petrimax.analysis.lines.flow import Layout
from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError, warn
from petrimax.core.origins import traced
from petrimax.core.result import Result
from petrimax.core.search import INTERRUPTED, Progress
from petrimax.net.line import FlowLine
from petrimax.planning.cyclic import solve
from petrimax.planning.cyclic.line_result import LineSequence
from petrimax.planning.cyclic.methods.lot_orders import LotOrders
from petrimax.planning.cyclic.model import Orders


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
    line.validate()
    layout = Layout(line)
    effort = solve.new_effort(time_limit, iterations, seed, gap, progress)
    deadline = effort.deadline
    with deadline.paused():  # a long round has to wait for the compiler
        search = LotOrders(layout, effort)
    with keeping(deadline), deadline.stoppable():
        search.run()
    if layout.is_random:
        warn(
            "The orders are compared without failures, and with random times at their means. "
            "'petrimax analyze' gives the output with them."
        )
    best, (positions, time) = line.copy(), search.best.solution
    best.sequence = [line.sequence[position] for position in positions]
    notes = (*[INTERRUPTED] * deadline.interrupted, *deadline.notes)
    return LineSequence(best, time, search.given.high, search.best.quality, notes)
