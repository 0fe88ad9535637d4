"""Choose the networks on which to search, from a brief one to one that lets orders queue."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module

import numpy as np

from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError
from petrimax.core.search import Deadline, Limits
from petrimax.routing.methods import open_ends
from petrimax.routing.methods.consolidation.effort import Effort
from petrimax.routing.methods.consolidation.search import SharedSearch, as_if_full
from petrimax.routing.methods.first_plan import first_plan, kept_plan
from petrimax.routing.methods.optimal import FlowSearch
from petrimax.routing.methods.outcome import Outcome
from petrimax.routing.model import shares_vehicles
from petrimax.routing.network.builder import expand
from petrimax.routing.network.due_days import warn_of_due_days
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.network.omitted_routes import bounded
from petrimax.routing.network.trucking import unhurried
from petrimax.routing.options import Options
from petrimax.routing.problem import Plan
from petrimax.routing.replanning.situation import Situation

# A plan that serves every required order is worth a moment's overrun of the time limit.
REPAIR_SECONDS = 3.0
# The first network leaves out the longer drives once it has taken this share of the time, since
# writing out those that it has takes about as long again. It always has the given seconds.
BUILDING_SHARE, BUILDING_SECONDS = 0.3, 0.5
# Orders with distant due times may queue for longer than the repeats were written out. The horizon
# then grows by these factors in turn, which are far apart because each try routes all orders.
STRETCHES = (4, 16, 64)
LONG_PASS = 5_000_000  # orders times arcs, which plain Python sweeps in about a second
LOADING_SHARE = 0.1  # of the time; what loading the solvers takes beyond that does not count
PROOF_SHARE = 0.5  # of the time that is left, so that a longer network still has its chance
# Up to this many orders with no deadline are first tried on brief networks, which are far easier to
# prove, each for this share of the time. They grow only up to this many arcs.
FEW_ORDERS, BRIEF_SHARE, SMALL_NETWORK = 20, 0.3, 20_000


class Router:
    """Routes what is left to route in a situation, and keeps the best outcome so far."""

    def __init__(
        self, state: Situation, options: Options, limits: Limits, deadline: Deadline
    ) -> None:
        self.state, self.options, self.limits, self.deadline = state, options, limits, deadline
        self.searches, self.shared = options.method == "optimal", shares_vehicles(state.chain)
        self.may_be_late = any(demand.late_cost for demand in state.demands)
        self.best: Outcome | None = None
        self._prepared = False
        capacitated = not options.uncapacitated
        self._expand = partial(
            expand,
            chain=as_if_full(state.chain, capacitated) if self.shared else state.chain,
            demands=state.demands,
            capacitated=capacitated,
            booked=state.booked,
            prompt_trucks=options.method == "myopic",
        )

    def run(self) -> Outcome:
        demands = self.state.demands
        with keeping(self.deadline), self.deadline.stoppable(lambda: self.best is not None):
            unused = None
            if self.searches and len(demands) <= FEW_ORDERS:
                if any(demand.deadline is None for demand in demands):
                    unused = self._search_briefly()
            if not self._is_done():
                self._search_at_length(unused)
        assert self.best is not None
        return self.best

    def _is_done(self) -> bool:
        if self.best is None:
            return False
        has_to_stop = self.deadline.over and self.best.serves_most
        return self.best.within(self.limits.gap) or has_to_stop or self.deadline.interrupted

    def _hurry(self) -> Callable[[], bool]:
        """Whether a network that is begun now has had its time. A greedy method has no limit."""
        stage = self.deadline.at_least(BUILDING_SECONDS / BUILDING_SHARE).share(BUILDING_SHARE)
        return lambda: self.searches and stage.over

    def _network(self, stretch: int, brief: bool) -> Expansion:
        """A network, which is given up at the time limit if there is a good plan without it."""
        self.deadline.report("building the network")
        spare = self.best is not None and self.best.serves_most
        expired = self.deadline.check if spare else self._hurry()
        expansion = self._expand(stretch=stretch, brief=brief, expired=expired)
        # A kernel loads numba only while there is time, but the first pass is made in any case.
        if len(expansion.problem) * len(expansion.problem.room) > LONG_PASS:
            self._load("numba")
        return expansion

    def _load(self, *modules: str) -> None:
        with self.deadline.excusing(beyond=self.deadline.left * LOADING_SHARE):
            for module in modules:
                import_module(module)

    def _prepare(self, expansion: Expansion) -> None:
        """Do what is needed once, with the first network that is searched."""
        if self._prepared:
            return
        self._prepared = True
        self.deadline.report("preparing")
        if self.options.method != "myopic":
            expansion.problem.expect_sweeps()
        if self.state.at is None:
            warn_of_due_days(expansion)
        if self.searches and (self.shared or np.isfinite(expansion.problem.room).any()):
            self._load("scipy.sparse", "highspy")

    def _search_briefly(self) -> Expansion | None:
        """Search ever longer brief networks. Returns one that is the usual network, if unused."""
        booked_until = max(
            (leg[2] for legs in self.state.earlier.values() for leg in legs), default=0
        )
        stores = any(site.storage_capacity is not None for site in self.state.chain.sites.values())
        for stretch in (1, *STRETCHES[:2]):
            expansion = self._network(stretch, brief=True)
            if not expansion.cut.any() or len(expansion.problem.room) > SMALL_NETWORK:
                is_usual = self.may_be_late or not expansion.cut.any()
                return expansion if is_usual and stretch == 1 else None
            if booked_until > min(expansion.whole_until) / expansion.scale:
                continue
            expansion = bounded(expansion, self._hurry())
            # A store that is too small can bar an order until a rare connection comes round.
            if stores and open_ends.may_get_through(expansion):
                continue
            self._prepare(expansion)
            stage = self.deadline.share(BRIEF_SHARE)
            repair_time = stage.at_least(REPAIR_SECONDS)
            plan = first_plan(self.options, expansion, repair_time)
            # With a price for lateness, the usual network is no longer than this one.
            whole = self.may_be_late and not _lacks_time(expansion, plan)
            self._search(expansion, plan, stretch, self.deadline if whole else stage, repair_time)
            if self._is_done() or (stage.over and not whole):
                break
        return None

    def _search_at_length(self, expansion: Expansion | None) -> None:
        expansion = bounded(expansion or self._network(1, brief=False), self._hurry())
        self._prepare(expansion)
        repair_time = self.deadline.at_least(REPAIR_SECONDS)
        plan, stretch = first_plan(self.options, expansion, repair_time), 1
        for longer in STRETCHES:
            if not (_lacks_time(expansion, plan) or self._may_wait(expansion, plan)):
                break
            # A longer network is given up if it comes too late, or at Ctrl-C.
            check = repair_time.check if self.searches else unhurried
            with suppress(InputError), self.deadline.stoppable():
                trial = bounded(self._expand(stretch=longer, expired=check), check)
                plan, expansion, stretch = (
                    first_plan(self.options, trial, repair_time),
                    trial,
                    longer,
                )
            if stretch != longer:
                break
        self._search(expansion, plan, stretch, self.deadline, repair_time)

    def _may_wait(self, expansion: Expansion, plan: Plan) -> bool:
        """Whether lateness has a price, and some order might do better after the network's end."""
        problem = plan.problem
        if len(problem.room) > SMALL_NETWORK or not self.may_be_late:
            return False
        gains = problem.outside < np.minimum(plan.value, problem.limit) * (1 - 1e-9)
        return bool((expansion.cut & gains).any())

    def _search(
        self, expansion: Expansion, plan: Plan, stretch: int, stage: Deadline, repair_time: Deadline
    ) -> None:
        """Improve a first plan, and keep the outcome even if the search is cut short."""
        state, limits = self.state, self.limits
        if (state.earlier or state.at is not None) and self.options.method != "myopic":
            # Where it costs nothing, orders stay on the legs that they are booked on.
            kept = kept_plan(state, self.options, expansion, repair_time)
            plan = plan if plan.beats(kept) else kept
        again = partial(self._expand, stretch=stretch, brief=expansion.brief)
        search = (
            SharedSearch(state, expansion, plan, again, limits, stage)
            if self.shared
            else FlowSearch(plan, limits, stage)
        )
        if self.searches:
            with stage.stoppable():
                search.run()
        outcome = (
            search.outcome() if isinstance(search, SharedSearch) else search.outcome(expansion)
        )
        self.best = outcome.merged(self.best)
        if self.searches and expansion.cut.any() and not self._is_done() and search.finished:
            effort = Effort(limits, self.deadline.share(PROOF_SHARE))
            outcome = open_ends.prove_most_served(outcome, expansion, plan, effort)
            if not self.shared:
                outcome = open_ends.prove_cost(outcome, effort)
            self.best = outcome.merged(self.best)


def _lacks_time(expansion: Expansion, plan: Plan) -> bool:
    """Whether an order that is worth serving found no room before its repeats ended."""
    problem = plan.problem
    return bool((expansion.cut & ~plan.served & (problem.cheapest[0] < problem.limit)).any())
