"""Constraint programming with OR-Tools' CP-SAT, starting from our own schedule as its hint.

The model is the usual one of a flexible job shop: an optional interval for each way to do an
operation, no overlap on a resource, and a circuit through its operations where setups depend on
their order. Deliveries that share a channel are relaxed, so the bound that CP-SAT proves is valid
but may stay below the optimum.
"""

from __future__ import annotations

import math
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, require
from petrimax.core.search import BestSoFar, Deadline, Limits
from petrimax.kernels.threads import usable_threads
from petrimax.planning.shop.methods.kernels.arrays import LATE_VOLUME, MAKESPAN, UNFINISHED
from petrimax.planning.shop.methods.kernels.windows import changeover, first_free
from petrimax.planning.shop.methods.pauses import starts_by_length
from petrimax.planning.shop.methods.plan import Plan, timed
from petrimax.planning.shop.methods.tabu import POLL_SECONDS
from petrimax.planning.shop.problem import Problem

MOST_PAIRS = 200_000  # of operations with a setup between them, as the model grows with each
MOST_SHARING = 20  # deliveries in a channel whose pairs are worth a constraint each
FINE = 1000  # steps in a tick, since a delivery in a shared channel can end between ticks
LARGEST = 2**52  # CP-SAT gives its bound as a float, which must be exact
TINY = 12  # operations, up to which one worker is done before several have started


def solver_module() -> Any:
    """CP-SAT, or an error that says how to install it."""
    return require("ortools.sat.python.cp_model", "exact")


def cannot(what: str, cure: str) -> InputError:
    """The error for what CP-SAT has no way to say."""
    return InputError(f"CP-SAT cannot express {what}. {cure}, or use the default method, dyn.")


def improve(
    problem: Problem,
    best: BestSoFar[Plan],
    deadline: Deadline,
    limits: Limits,
    workers: int | None,
    effort: float,
) -> str:
    """Improve ``best`` and its bound. Returns what to tell the user if that settles nothing.

    Where iterations are the only limit, CP-SAT stops after an ``effort`` in its own measure of
    work, which is the same on every machine.
    """
    if deadline.over:
        return "There was no time left for CP-SAT."
    deadline.report("CP-SAT")
    cp, built = solver_module(), Constraints(problem, best.solution)
    solver = cp.CpSolver()
    solver.parameters.max_time_in_seconds = deadline.left
    if deadline.left == math.inf and limits.iterations is not None:
        solver.parameters.max_deterministic_time = effort
    solver.parameters.relative_gap_limit = limits.gap
    solver.parameters.random_seed = limits.seed % 2**31
    solver.parameters.num_workers = workers or (usable_threads() if problem.size > TINY else 1)
    solver.parameters.catch_sigint_signal = False
    # Python sees Ctrl-C only in its main thread, so CP-SAT runs in another.
    with ThreadPoolExecutor(1) as thread:
        future = thread.submit(solver.solve, built.model)
        with deadline.stoppable():
            try:
                while not wait([future], timeout=POLL_SECONDS).done:
                    deadline.report("CP-SAT")
            finally:
                while not future.done():  # a request to stop is lost if it comes before the start
                    solver.stop_search()
                    wait([future], timeout=POLL_SECONDS / 2)
    status = future.result()
    if status == cp.MODEL_INVALID:
        raise cannot("numbers this large", "Use a larger unit")
    if status == cp.INFEASIBLE:
        return "CP-SAT proves that no schedule fits every operation in a window."
    if status == cp.UNKNOWN:
        return "CP-SAT was stopped before it found or proved anything."
    best.offer(built.plan(solver, best.solution))
    best.prove(float(built.constant + round(solver.best_objective_bound) * built.unit))
    stopped = "CP-SAT was stopped before it had a proof. More time may give one."
    return f"{built.left_out()} {'' if status == cp.OPTIMAL else stopped}".strip()


class Constraints:
    """A shop as a CP-SAT ``model``, whose variables come without types.

    Its objective, times ``unit`` and plus ``constant``, is at most the shop's.
    """

    def __init__(self, problem: Problem, start: Plan) -> None:
        self.problem, self.shop = problem, problem.arrays
        shop = self.shop
        if not problem.whole or not (shop.horizon == math.inf or shop.horizon.is_integer()):
            raise cannot("times with so many decimals, as it needs whole numbers", "Round them")
        self.model = solver_module().CpModel()
        longest = np.maximum.reduceat(shop.duration, shop.mode_ptr[:-1])
        latest = max(shop.ready.max(), shop.opens.max(), shop.past[MAKESPAN])
        self.last = int(latest + longest.sum() + shop.setup.max() * problem.size)
        if problem.only_makespan and start.unplaced == 0:
            self.last = int(start.times.indicators[MAKESPAN])
        self.terms: list[tuple[Fraction, Any, int]] = []
        self.constant, self.rounded = Fraction(0), False
        self._operations(start)
        self._resources(start)
        self._job_indicators()
        self._flow_indicators()
        self.unit = Fraction(1, math.lcm(*(weight.denominator for weight, _, _ in self.terms)))
        if sum(weight * most for weight, _, most in self.terms) > LARGEST * self.unit:
            raise cannot("this objective in whole numbers", "Round the weights and the times")
        self.model.minimize(sum(int(weight / self.unit) * term for weight, term, _ in self.terms))

    def _variable(self, most: int) -> Any:
        if most > LARGEST:
            raise cannot("numbers this large", "Use a larger unit")
        return self.model.new_int_var(0, most, "")

    def _operations(self, start: Plan) -> None:
        shop, model, domain = self.shop, self.model, solver_module().Domain
        self.start = [self._variable(self.last) for _ in shop.job]
        self.end = [self._variable(self.last) for _ in shop.job]
        self.chosen = [model.new_bool_var("") for _ in shop.resource]
        self.length = [int(time) for time in shop.duration]  # with pauses, a variable
        elapsed = [time * chosen for time, chosen in zip(self.length, self.chosen, strict=True)]
        for k, (v, r) in enumerate(zip(shop.operation, shop.resource, strict=True)):
            if shop.pausable[r] and shop.duration[k]:
                elapsed[k] = self._paused(k)
                continue
            time, windows = int(shop.duration[k]), slice(*shop.window_ptr[r : r + 2])
            spans = [
                [int(max(opens, shop.ready[k])), int(min(closes, self.last)) - time]
                for opens, closes in zip(shop.opens[windows], shop.closes[windows], strict=True)
            ]
            allowed = domain.from_intervals([span for span in spans if span[0] <= span[1]])
            model.add_linear_expression_in_domain(self.start[v], allowed).only_enforce_if(
                self.chosen[k]
            )
        for v in range(self.problem.size):
            modes = range(*shop.mode_ptr[v : v + 2])
            model.add_exactly_one(self.chosen[k] for k in modes)
            model.add(self.end[v] == self.start[v] + sum(elapsed[k] for k in modes))
            for u in self.problem.precedence.after[v]:
                model.add(self.start[v] >= self.end[u])
            if some := self.problem.precedence.after_any[v]:
                first = self._variable(self.last)
                model.add_min_equality(first, [self.end[u] for u in some])
                model.add(self.start[v] >= first)
            if start.unplaced == 0:
                model.add_hint(self.start[v], int(start.times.start[v]))
                model.add_hint(self.end[v], int(start.times.end[v]))
                for k in modes:
                    model.add_hint(self.chosen[k], bool(k == start.mode[v]))

    def _paused(self, k: int) -> Any:
        """The time from start to end in mode ``k``, with its pauses, or 0 if it is not chosen."""
        model, start, options = self.model, self.start[self.shop.operation[k]], {}
        for length, spans in starts_by_length(self.shop, k, self.last).items():
            options[length] = model.new_bool_var("")
            allowed = solver_module().Domain.from_intervals(spans)
            model.add_linear_expression_in_domain(start, allowed).only_enforce_if(options[length])
        model.add_exactly_one([~self.chosen[k], *options.values()])
        self.length[k] = self._variable(max(options, default=0))
        model.add(self.length[k] == sum(length * taken for length, taken in options.items()))
        return self.length[k]

    def _sequence(self, r: int, modes: list[int], hint: Plan) -> None:
        """Put the operations of a resource in a circuit, with a setup between neighbours."""
        shop, model = self.shop, self.model
        arcs = [(0, 0, model.new_bool_var(""))]
        for i, k in enumerate(modes, 1):
            v, is_first = shop.operation[k], model.new_bool_var("")
            arcs += [(i, i, ~self.chosen[k]), (0, i, is_first), (i, 0, model.new_bool_var(""))]
            model.add_implication(arcs[0][2], ~self.chosen[k])
            ready = int(first_free(shop, r, shop.job[v]))
            model.add(self.start[v] >= ready).only_enforce_if(is_first)
            for h, u in enumerate(shop.operation[modes], 1):
                if u != v:
                    follows = model.new_bool_var("")
                    arcs.append((h, i, follows))
                    setup = int(changeover(shop, r, shop.job[u], shop.job[v]))
                    model.add(self.start[v] >= self.end[u] + setup).only_enforce_if(follows)
                    if hint.unplaced == 0:
                        model.add_hint(
                            follows, bool(hint.mode[v] == k and hint.times.before[v] == u)
                        )
        model.add_circuit(arcs)

    def _resources(self, hint: Plan) -> None:
        shop, model, pairs = self.shop, self.model, 0

        def interval(k: int, extra: float = 0) -> Any:
            start, time = self.start[shop.operation[k]], int(shop.duration[k] + extra)
            if not isinstance(length := self.length[k], int):
                end = self.end[shop.operation[k]]
                return model.new_optional_interval_var(start, length, end, self.chosen[k], "")
            return model.new_optional_fixed_size_interval_var(start, time, self.chosen[k], "")

        job = shop.job[shop.operation].tolist()
        for r, setup in enumerate(shop.setup):
            modes = np.flatnonzero(shop.resource == r).tolist()
            model.add_no_overlap([interval(k) for k in modes])
            if setup == 0:
                continue
            if shop.table[r] >= 0 or shop.pausable[r]:
                if (pairs := pairs + len(modes) ** 2) > MOST_PAIRS:
                    raise cannot("setups among so many operations", "Schedule fewer jobs")
                self._sequence(r, modes, hint)
                continue
            # One setup time lies between any two operations of different jobs, neighbours or not.
            padded, visits = {k: interval(k, setup) for k in modes}, Counter(job[k] for k in modes)
            single = [padded[k] for k in modes if visits[job[k]] == 1]
            repeated = [k for k in modes if visits[job[k]] > 1]
            pairs += len(repeated) * len(modes)
            if pairs > MOST_PAIRS:
                raise cannot("setups among so many operations", "Schedule fewer jobs")
            model.add_no_overlap(single)
            for k in repeated:
                model.add_no_overlap([padded[k], *single])
            for k, other in combinations(repeated, 2):
                if job[k] != job[other]:
                    model.add_no_overlap([padded[k], padded[other]])

    def _weight(self, name: str, power: int) -> Fraction:
        return Fraction(self.problem.weights.get(name, 0), self.problem.scale**power)

    def _beyond(self, end: Any, limit: int, cap: Any, most: int) -> Any:
        """How much of a stretch of length ``cap``, which ends at ``end``, lies after ``limit``."""
        over, part = self._variable(self.last + most + max(0, -limit)), self._variable(most)
        self.model.add_max_equality(over, [end - limit, 0])
        self.model.add_min_equality(part, [over, cap])
        return part

    def _half_square(self, weight: Fraction, term: Any, most: int) -> None:
        if weight:
            square = self._variable(most**2)
            self.model.add_multiplication_equality(square, [term, term])
            self.terms.append((weight / 2, square, most**2))

    def _job_indicators(self) -> None:
        shop, model = self.shop, self.model
        makespan = self._variable(self.last)
        model.add_max_equality(makespan, [*self.end, int(shop.past[MAKESPAN])])
        self.terms.append((self._weight("makespan", 1), makespan, self.last))
        unfinished, balance = self._weight("unfinished", 2), self._weight("balance", 2)
        self.constant += unfinished * Fraction(shop.past[UNFINISHED])
        done = [int(time) * chosen for time, chosen in zip(shop.duration, self.chosen, strict=True)]
        if shop.horizon < self.last and (unfinished or balance):
            if shop.pausable.any():
                raise cannot("the work left at a horizon if work may pause", "Remove the horizon")
            for v in range(self.problem.size):
                modes = range(*shop.mode_ptr[v : v + 2])
                most = int(shop.duration[modes].max())
                # Not end less start, whose bounds stay loose after the mode is chosen.
                time = sum(done[k] for k in modes)
                left = self._beyond(self.end[v], int(shop.horizon), time, most)
                self._half_square(unfinished, left, most)
                for k in modes if balance else ():
                    done[k] = self._variable(most)
                    model.add(done[k] == time - left).only_enforce_if(self.chosen[k])
                    model.add(done[k] == 0).only_enforce_if(~self.chosen[k])
        for r in range(len(shop.setup)) if balance else ():
            most = self.last if shop.horizon == math.inf else int(shop.horizon)
            idle = self._variable(most)
            load = int(shop.past_load[r]) + sum(done[k] for k in np.flatnonzero(shop.resource == r))
            model.add(idle == (makespan if shop.horizon == math.inf else most) - load)
            self._half_square(balance, idle, most)

    def _whole(self, ticks: float) -> int:
        """Ticks rounded down, which can only lower the objective."""
        if math.isclose(ticks, round(ticks), rel_tol=1e-14):
            return round(ticks)
        self.rounded = True
        return math.floor(ticks)

    def _flow_indicators(self) -> None:
        shop, model, layout = self.shop, self.model, self.problem.layout
        lateness, late_volume = self._weight("lateness", 1), self._weight("late_volume", 0)
        undelivered = self._weight("undelivered", 0)
        if not (lateness or late_volume or undelivered):
            return
        self.constant += late_volume * Fraction(shop.past[LATE_VOLUME])
        ends: list[list[Any]] = [[self._whole(release)] for release in shop.release]
        for v, j in enumerate(shop.job):
            ends[j].append(self.end[v])
        self.last = max(self.last, int(shop.release.max()) + 1)
        timings = {}
        for j, job in enumerate(layout.jobs):
            finish, flowing = self._variable(self.last), self._whole(shop.volume[j] / shop.rate[j])
            model.add_max_equality(finish, ends[j])
            if job.due is not None:
                due = -self._whole(-shop.due[j])
                most = max(0, self.last + flowing - due)
                late = self._variable(most)
                model.add_max_equality(late, [finish + flowing - due, 0])
                self.terms.append((lateness * job.penalty, late, most))
                timings[j] = (finish, flowing, due, late)
                if late_volume and shop.volume[j]:
                    each, amount, most = self._volume_after(j, finish, flowing, due)
                    self.terms.append((late_volume * job.penalty * each, amount, most))
            if undelivered and shop.horizon < math.inf:
                short = Fraction(shop.past_short[j]).limit_denominator(10**9)
                self.constant += undelivered * short**2 / 2
                if shop.volume[j]:
                    each, amount, most = self._volume_after(j, finish, flowing, int(shop.horizon))
                    self.terms.append((undelivered * short * each, amount, most))
                    self._half_square(undelivered * each**2, amount, most)
        for channel in range(len(shop.intensity)) if lateness else ():
            jobs = shop.channel_jobs[slice(*shop.channel_ptr[channel : channel + 2])]
            if len(jobs) <= MOST_SHARING:
                self._pairs_in_channel({j: timings[j] for j in jobs.tolist() if j in timings})

    def _pairs_in_channel(self, timings: dict[int, tuple[Any, int, int, Any]]) -> None:
        """Any two deliveries must fit their channel together, which may make them later.

        Their ends are counted in fine steps and rounded up, so one step of lateness is forgiven.
        """
        shop, model, layout = self.shop, self.model, self.problem.layout
        most = FINE * (self.last + sum(flowing + 1 for _, flowing, _, _ in timings.values()))
        ends, rates = {}, {}
        for j, (finish, flowing, due, late) in timings.items():
            ends[j], extra = self._variable(most), self._variable(most)
            rates[j] = layout.top_rate(layout.jobs[j]) or Fraction(0)
            model.add(ends[j] >= FINE * (finish + flowing))
            model.add(extra >= ends[j] - 1 - FINE * (due + late))
            weight = self._weight("lateness", 1) * layout.jobs[j].penalty
            self.terms.append((weight / FINE, extra, most))
        for i, j in combinations(timings, 2):
            excess = rates[i] + rates[j] - (layout.intensity(layout.jobs[i]) or 0)
            whole = math.lcm(rates[i].denominator, rates[j].denominator, excess.denominator)
            if excess <= 0 or (rates[i] + rates[j]) * whole * most > LARGEST:
                continue
            first_end, last_start, overlap = (self._variable(most) for _ in range(3))
            model.add_min_equality(first_end, [ends[i], ends[j]])
            model.add_max_equality(last_start, [FINE * timings[i][0], FINE * timings[j][0]])
            model.add(overlap >= first_end - last_start)
            room = sum(int(rates[k] * whole) * (ends[k] - FINE * timings[k][0]) for k in (i, j))
            volume = (shop.volume[i] + shop.volume[j]) * self.problem.scale * whole * FINE
            model.add(room - int(excess * whole) * overlap >= math.floor(volume * (1 - 1e-14)))

    def _volume_after(
        self, j: int, finish: Any, flowing: int, limit: int
    ) -> tuple[Fraction, Any, int]:
        """Job ``j``'s volume after ``limit``: a factor, a variable and its highest value."""
        layout = self.problem.layout
        if rate := layout.top_rate(layout.jobs[j]):
            ticks = self._beyond(finish + flowing, limit, flowing, flowing)
            return rate / self.problem.scale, ticks, flowing
        is_after = self.model.new_bool_var("")
        self.model.add(finish <= limit).only_enforce_if(~is_after)
        return layout.jobs[j].volume, is_after, 1

    def left_out(self) -> str:
        """What the model lacks, in words for the user."""
        shop, jobs = self.shop, self.problem.layout.jobs
        if len(shop.intensity) and self.problem.weights.keys() - {
            "unfinished",
            "balance",
            "makespan",
        }:
            names = [
                str(jobs[shop.channel_jobs[first]].customer) for first in shop.channel_ptr[:-1]
            ]
            return (
                "CP-SAT cannot express deliveries that share a channel, as those to "
                f"{values.listing(names)} do, so its bound allows for the sharing only in part."
            )
        if self.rounded:
            return "CP-SAT cannot express some times of delivery exactly, so its bound rounds them."
        return ""

    def plan(self, solver: Any, start: Plan) -> Plan:
        """The solver's schedule, timed by our own rules."""
        mode = np.flatnonzero([solver.value(chosen) for chosen in self.chosen])
        rank = [
            solver.value(a) + solver.value(b) for a, b in zip(self.start, self.end, strict=True)
        ]
        order = np.array(self.problem.precedence.order(rank))
        plans = [timed(self.problem, order, mode, p) for p in (start.priority, -self.shop.due)]
        return min(plans, key=lambda plan: plan.key)
