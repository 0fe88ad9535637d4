"""Choose and run the searches behind `tune`.

Each change to the critical circuit is tried by analysing the changed net. A target, or a tie
between circuits, needs several changes at once, which `methods.covering` finds.
"""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from petrimax.analysis.timetables import has_binding_windows, pace
from petrimax.analysis.tuning.changes import Change, more, shorter, try_each
from petrimax.analysis.tuning.firings import FiringLevers, FiringTrials, by_firings
from petrimax.analysis.tuning.levers import Levers, TimeLever
from petrimax.analysis.tuning.line_levers import LineLevers
from petrimax.analysis.tuning.methods.targets import Targets
from petrimax.analysis.tuning.methods.ties import break_tie
from petrimax.analysis.tuning.result import Tuning
from petrimax.analysis.tuning.trials import Trials
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import NoAnswerError
from petrimax.core.model import LoadedModel
from petrimax.core.origins import traced
from petrimax.core.search import Limits, Progress, UsualLimit
from petrimax.net.graph import EventGraph, as_net
from petrimax.net.line import FlowLine

_RANKING_SHARE = 0.25  # of the time, when there is a target: that is what the user asked for


@traced
def tune(
    model: EventGraph | FlowLine | LoadedModel,
    *,
    target: Duration | None = None,
    costs: Mapping[str, float] | float | None = None,
    limits: Mapping[str, int | None] | int | None = None,
    time_limit: float | None = UsualLimit(60),
    iterations: int | None = None,
    seed: int = 0,
    gap: float = 0.0,
    progress: Progress | None = None,
) -> Tuning:
    """Find what to change in a net or a line so that its cycle time falls.

    Each single change that helps is ranked by the cycle time that results from it. With a
    ``target``, the cheapest added tokens, machines and buffer slots that reach it are found too.
    With weighted arcs, each cycle time is that of an iteration.

    The ranking costs about three analyses for each place on the critical circuit. Reaching a
    target at the least cost is NP-hard, so a search that is stopped by a limit or by Ctrl-C
    returns its best plan so far, with a lower bound on the cost.

    Parameters
    ----------
    model
        The net or the line. It is not changed.
    target
        A cycle time to reach by additions alone.
    costs
        The cost of each added token: one number for all places, or a mapping from names or
        patterns with ``*``. The default is 1.
    limits
        The most tokens to add to each place, given like ``costs``. The default is no limit.
    time_limit
        Seconds after which the best answer so far is returned. None is no limit.
    iterations
        The most rounds of the search for a target or for a way out of a tie. Each round solves one
        integer program. Given without a ``time_limit``, it is the only limit, so the answer is
        the same on every machine.
    seed
        The seed of that search's random choices.
    gap
        Stop once it is proven that at most this share of the cost can still be saved.
    progress
        A function that is told the fraction of the work done, and what is going on.

    Returns
    -------
    Tuning
        The changes that help, and the cycle times that they give.

    Raises
    ------
    InputError
        If the model is not a net or a line, or an option is not valid.
    NoAnswerError
        If the net deadlocks, the limits put the target out of reach, or the time runs out before
        any way to the target is found.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph(unit="day")
    >>> net.add_place("depart", "arrive", time=5, name="laden voyage")
    >>> net.add_place("arrive", "depart", time=2, tokens=2, name="return voyage")
    >>> net.add_place("depart", "depart", time=1.5, tokens=1, name="berth")
    >>> pm.tune(net).options[0]
    shorten laden voyage from 5 to 1 day: cycle time 1.5
    >>> pm.tune(net, target=1, limits={"laden voyage": 0}).added_tokens
    {'return voyage': 5, 'berth': 1}
    """
    net = as_net(model, "tune").copy()
    if net.is_weighted or has_binding_windows(net):
        levers: Levers = FiringLevers(net)
    else:
        levers = LineLevers(model, net) if isinstance(model, FlowLine) else Levers(net)
    goal = None if target is None else pace(target, net.clock, "target")
    prices, most = levers.by_count(costs, "costs", 1), levers.by_count(limits, "limits", np.inf)
    options = Limits.of(time_limit, iterations, seed, gap, progress)
    deadline = options.start()
    analysis = by_firings(net)
    if (analysis.cycle_time or 0) <= 0:
        return Tuning(levers, analysis, goal)
    trials = FiringTrials(levers, analysis) if isinstance(levers, FiringLevers) else Trials(levers)
    targets = Targets(trials, prices, most, options)
    sought = goal if goal is not None and trials.now.cycle_time > goal else None
    if sought:
        targets.check_reach(sought)

    singles: list[Change] = []
    tried_all = False
    with deadline.stoppable(lambda: not sought):
        stage = deadline.share(_RANKING_SHARE) if sought else deadline
        tried_all = try_each(trials, prices, most, stage, singles)
    singles.sort(key=lambda o: (o.cycle_time, o.shorter_by or 0, o.cost or 0))

    added: dict[int, int] = {}
    cuts: dict[TimeLever, Fraction] = {}
    proven, bound = tried_all or goal is not None, 0.0
    if sought:
        best = targets.reach(sought, deadline)
        if not best.found:
            raise NoAnswerError(
                "The target can be reached, but time ran out before a way was found. "
                "Raise the time limit."
            )
        added, proven, bound = best.solution, best.quality.proven, float(best.bound)
    elif goal is None and tried_all and not singles:
        added, cuts, proven = break_tie(trials, analysis._critical_places, most, options, deadline)
    after = (trials.run(added, cuts) if added or cuts else trials.now).cycle_time
    return Tuning(
        levers,
        analysis,
        goal,
        targets,
        options=singles,
        changes=[
            *(more(levers, count, n, prices[count], after) for count, n in added.items()),
            *(shorter(levers, lever, cut, after) for lever, cut in cuts.items()),
        ],
        tried_all=tried_all,
        proven=proven,
        bound=bound,
        interrupted=deadline.interrupted,
    )
