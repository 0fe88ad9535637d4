"""Check a periodic timetable, and set up the questions about its delays."""

from __future__ import annotations

from collections.abc import Mapping

from petrimax.analysis.delays.result import Delays
from petrimax.analysis.timetables import has_binding_windows, in_order, with_timetable
from petrimax.core import values
from petrimax.core.calendar.clock import Duration, Instant
from petrimax.core.errors import InputError, NoAnswerError
from petrimax.core.model import LoadedModel
from petrimax.core.origins import traced
from petrimax.core.search import Limits, Progress, UsualLimit
from petrimax.net.graph import EventGraph, as_net
from petrimax.net.line import FlowLine


@traced
def delay(
    model: EventGraph | FlowLine | LoadedModel,
    delays: Mapping[str, Duration]
    | Mapping[tuple[str, int], Duration]
    | Mapping[str | tuple[str, int], Duration]
    | None = None,
    *,
    period: Duration | None = None,
    timetable: Mapping[str, Instant] | None = None,
    recovery_from: str | None = None,
    probe: Duration | None = None,
    periods: int = 20,
    time_limit: float | None = UsualLimit(30),
    iterations: int | None = None,
    progress: Progress | None = None,
) -> Delays:
    """Check a periodic timetable, follow delays through it, and rank where a delay hurts most.

    An event is a transition of a net or a machine of a line. With weighted arcs, the events are
    the firings of `EventGraph.expand`. Firing k of an event is planned at its time in the timetable
    plus k - 1 periods, and never happens earlier.

    Following a delay costs one pass over the places for each period. The ranking does that once
    for each event. It makes no random choice and is exact, so there is no seed and no gap.

    Parameters
    ----------
    model
        The net or the line.
    delays
        How late each event is. A key is an event, which means its first firing, or a pair of an
        event and the number of its firing, counted from 1.
    period
        The time after which the timetable repeats. The default is the net's own period, or else
        its cycle time.
    timetable
        The first planned time of each event. The default is the net's own timetable, or else its
        periodic schedule.
    recovery_from
        An event whose `Delays.recovery` times are added to the summary, the tables and the JSON.
    probe
        The delay that the ranking tries at each event. The default is a twentieth of the period.
    periods
        How many periods to follow the probe, or a delay that never settles.
    time_limit
        Seconds after which the ranking stops, with the events tried so far. None is no limit.
    iterations
        The most events for the ranking to try. It always tries the first. Given without a
        ``time_limit``, it is the only limit, so the answer is the same on every machine.
    progress
        A function that is told the fraction of the ranking done, and what is going on. The
        ranking runs when it is first read.

    Returns
    -------
    Delays
        Whether the timetable is feasible, and what delays do to it.

    Raises
    ------
    InputError
        If an event is unknown, the timetable leaves one out, or nothing gives a period.
    NoAnswerError
        If the net is empty or deadlocks.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="day")
    >>> net.add_place("depart", "arrive", time=5)
    >>> net.add_place("arrive", "depart", time=2, tokens=1)
    >>> result = pm.delay(net, {"depart": 2.5}, period=8)
    >>> result.stability_margin, result.recovery("arrive", "depart"), result.settled_at
    (1.0, 1.0, 21.5)
    """
    given = as_net(model, "delay")
    net = with_timetable(in_order(given), period, timetable)
    if not len(net.transitions):
        raise NoAnswerError("The net is empty, so it has no timetable.")
    if has_binding_windows(net) and not net.timetable:
        raise InputError(
            "A net with a max_time needs a timetable to check. Give one, such as the schedule "
            "that analyze finds.",
            key="timetable",
        )
    return Delays(
        net,
        given,
        {} if delays is None else delays,
        recovery_from,
        None if probe is None else net.clock.duration(probe, "probe", positive=True),
        values.count(periods, "periods", least=1),
        Limits.of(time_limit, iterations, progress=progress),
    )
