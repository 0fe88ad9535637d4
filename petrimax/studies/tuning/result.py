"""What `tune` found by changing a model and solving it again."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import starmap
from typing import Any

from petrimax.core import values
from petrimax.core.errors import InputError
from petrimax.core.model import LoadedModel
from petrimax.core.result import Result, Table
from petrimax.core.search import INTERRUPTED, Quality
from petrimax.studies.tuning.levers import NO_PLAN, Measure, Purchase, below, changed
from petrimax.studies.tuning.search import alternatives
from petrimax.studies.tuning.trials import Trials

_MOST_ROWS = 10  # in the summary; the table has the rest


@dataclass(frozen=True, repr=False)
class Improvement:
    """One change, or a few together, with what solving the changed model gave.

    Attributes
    ----------
    change
        The change in words.
    objective
        The objective of the plan that was found for the changed model.
    gain
        By how much that beats the unchanged model, or None if that has no plan. It may be negative
        if the change lets more of the required work be done.
    certain
        Whether no plan for the unchanged model can be as good. If not, a longer search might find
        the same gain with no change. For a simulated line, whether its ``interval`` is above 0.
    cost
        The cost of the change, or None if the levers have no costs.
    left_out
        The required orders, or the operations, that the plan still leaves out.
    steps
        How many steps of each lever are taken, by the lever's name. A change with no cost may be
        part of a step, where that gains as much.
    interval
        For a simulated line, the 95% confidence interval of the gain. Otherwise None.

    Examples
    --------
    >>> import petrimax as pm
    >>> best = pm.tune(pm.example("tanker_fleet")).options[0]
    >>> best.objective, best.gain, best.certain
    (0.0, 15.0, True)
    """

    change: str
    objective: float
    gain: float | None
    certain: bool
    cost: float | None
    left_out: int
    steps: Mapping[str, float]
    interval: tuple[float, float] | None
    _bought: Purchase = field(compare=False)

    def to_dict(self) -> dict[str, values.Json]:
        """Give the change as JSON data.

        Returns
        -------
        dict
            Each attribute under its own name.
        """
        numbers = {key: values.plain(getattr(self, key)) for key in ("objective", "gain", "cost")}
        rest: dict[str, values.Json] = {
            "certain": self.certain,
            "left_out": self.left_out,
            "steps": dict(self.steps),
            "interval": self.interval and list(self.interval),
        }
        return {"change": self.change, **numbers, **rest}

    def __repr__(self) -> str:
        return f"{self.change}: {values.show(self.objective)}"


class Improvements(Result):
    """The changes that `tune` applied, solved again, and found to help.

    Attributes
    ----------
    measure
        What the objective is, such as "total cost". Less is better, except for a plant's "rate".
    objective
        That of the unchanged model, or None if it has no plan.
    bound
        No plan for the unchanged model has a better objective. None if no bound is known.
    left_out
        The required orders, or the operations, that the unchanged model's plan leaves out.
    options
        The changes that help, best first. Each is an alternative to the others.
    chosen
        The set of changes for the ``budget`` or the ``target``, or None if none helps or is needed.
    budget, target
        What was asked for, or None.
    trials
        How many changed models were solved.
    complete
        Whether there was time for every trial.
    unit
        The unit of every time here.

    Examples
    --------
    >>> import petrimax as pm
    >>> result = pm.tune(pm.example("tanker_fleet"))
    >>> result.objective, pm.schedule(result.apply()).total_early
    (15.0, 0)
    """

    def __init__(
        self,
        trials: Trials,
        measure: Measure,
        *,
        priced: bool,
        budget: float | None = None,
        target: float | None = None,
        chosen: Purchase = (),
        every_set: bool = False,
    ) -> None:
        self._bench, self._measure, self._now = trials.bench, measure, trials.now
        self._priced, self._interrupted = priced, trials.deadline.interrupted
        self._every_set = every_set
        now, sign = trials.now, measure.sign
        self.measure, self.unit = measure.name, trials.bench.model.unit
        self.objective = None if now == NO_PLAN else float(sign * now.value)
        self.bound = float(sign * now.bound) if math.isfinite(now.bound) else None
        self.left_out = 0 if now == NO_PLAN else int(now.left_out)
        self.budget, self.target = budget, target
        self.trials, self.complete = trials.made, trials.complete
        # More steps of the same levers are shown only in the chosen set.
        self.options = [self._improvement(trials, b) for b in alternatives(trials, priced=priced)]
        self.chosen = self._improvement(trials, chosen) if chosen else None

    def _improvement(self, trials: Trials, bought: Purchase) -> Improvement:
        now, score = trials.now, trials.scores[bought]
        taken = [(trials.levers[position], steps) for position, steps in bought]
        gain, interval = float(f"{now.value - score.value:.12g}"), None
        if score.margin is not None:
            interval = gain - score.margin, gain + score.margin
            certain = interval[0] > 0
        elif score.left_out == now.left_out:
            certain = below(score.value, now.bound)
        else:
            certain = trials.is_settled
        return Improvement(
            values.listing([lever.words(lever.step * steps) for lever, steps in taken], len(taken)),
            float(self._measure.sign * score.value),
            None if now == NO_PLAN else gain,
            certain,
            trials.cost(bought) if self._priced else None,
            int(score.left_out),
            {lever.what: values.plain(steps) or 0 for lever, steps in taken},
            interval,
            bought,
        )

    @property
    def ok(self) -> bool:
        """False if there is a target, and no set of changes that was tried reaches it."""
        best, sign = self.chosen.objective if self.chosen else self.objective, self._measure.sign
        return self.target is None or (
            best is not None and not below(sign * self.target, sign * best)
        )

    def apply(self, option: Improvement | None = None) -> LoadedModel:
        """Make a new model with a change.

        Parameters
        ----------
        option
            One of ``options``. By default it is ``chosen`` if there is a budget or a target, and
            otherwise the best option. If there is none, the copy is unchanged.

        Returns
        -------
        Model
            A changed copy of the model that was tuned.

        Raises
        ------
        InputError
            If the option is not one of this result's own.
        """
        if option is None:
            asked = self.budget is not None or self.target is not None
            option = self.chosen if asked else next(iter(self.options), None)
        elif not any(option is own for own in (*self.options, self.chosen)):
            raise InputError("apply takes one of this result's own options, such as options[0].")
        bench, bought = self._bench, option._bought if option else ()
        return LoadedModel(changed(bench.model, bench.document, bench.levers, bought))

    @property
    def _is_simulated(self) -> bool:
        return any(option.interval for option in self.options)

    def _verdict(self) -> str:
        show, chosen = self._measure.show, self.chosen
        if self.budget is None and self.target is None:
            if self.options:
                return f"Best change: {outcome(self, self.options[0])}"
            if not self.trials:
                return (
                    "There was no time to try a change. Raise the time limit."
                    if not self.complete
                    else "There is nothing to improve."
                )
            if self.trials == 1:
                return "The one change that was tried does not help."
            return f"None of the {self.trials:,} changes that were tried helps."
        within = "" if self.budget is None else f" for a budget of {values.show(self.budget)}"
        if self.target is None:
            head = (
                f"Best set found{within}:" if chosen else f"No change that was tried helps{within}."
            )
        elif not self.ok:
            head = f"No set of changes was found that reaches {show(self.target)}{within}."
            head += " The closest:" * bool(chosen)
        elif chosen:
            head = f"Cheapest set found that reaches {show(self.target)}{within}:"
        else:
            return f"The {self.measure} meets the target of {show(self.target)} with no change."
        tried = " Every set that could do better was tried." * self._every_set
        return f"{head} {outcome(self, chosen)}{tried}" if chosen else head + tried

    def summary(self) -> str:
        """Say what to change, and what solving again gave.

        Returns
        -------
        str
            The text that ``petrimax tune`` prints.
        """
        lines, now, show = [self._verdict()], self._now, self._measure.show
        if self.objective is None:
            lines.append("With no change, no plan was found.")
        else:
            lines.append(f"With no change, the {self.measure} is {show(self.objective)}.")
            if self.left_out:
                lines[-1] += (
                    f" That leaves out {values.plural(self.left_out, self._measure.missing)}."
                )
            elif self._measure.sign > 0 and self.bound is not None:
                quality = Quality(now.value, now.bound)
                lines[-1] += f" {quality.sentence(self.measure, lambda v: show(float(v)))}"
        if self._interrupted:
            lines.append(INTERRUPTED)
        elif not self.complete:
            done = values.plural(self.trials, "trial")
            lines.append(f"Time ran out after {done}. A longer time limit tries more changes.")
        if self.options:
            lines += ["", self.table("options").text(_MOST_ROWS)]
        if self._is_simulated:
            lines.append(
                "These are estimates, from simulations with the same random numbers. A gain is "
                "certain if its 95% interval, from gain_low to gain_high, is above 0."
            )
        elif not all(option.certain for option in self.options):
            lines.append("A gain that is not certain might come from a longer search alone.")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, values.Json]:
        """Give the answer as JSON data.

        Returns
        -------
        dict
            Each attribute under its own name. This is what ``petrimax tune --json`` prints.
        """
        numbers = ("objective", "bound", "left_out", "budget", "target", "trials")
        return {
            "measure": self.measure,
            **{key: values.plain(getattr(self, key)) for key in numbers},
            "complete": self.complete,
            "unit": self.unit,
            "options": [option.to_dict() for option in self.options],
            "chosen": self.chosen.to_dict() if self.chosen else None,
        }

    def tables(self) -> dict[str, Table]:
        """Give the answer as tables.

        Returns
        -------
        dict
            The table "options", and "chosen" if there is such a set.
        """
        keys = ["objective", "gain", *["cost"] * self._priced, *["left_out"] * bool(self.left_out)]
        keys += [*["gain_low", "gain_high"] * self._is_simulated, "certain", "change"]
        groups = {"options": self.options} | ({"chosen": [self.chosen]} if self.chosen else {})

        def row(number: int, option: Improvement) -> tuple[Any, ...]:
            low, high = option.interval or (None, None)
            cells = {**vars(option), "gain_low": low, "gain_high": high}
            return number, *(cells[key] for key in keys)

        return {
            name: Table(("option", *keys), list(starmap(row, enumerate(group, 1))))
            for name, group in groups.items()
        }


def outcome(result: Improvements, option: Improvement) -> str:
    """A change and what it gives, in sentences that begin in lower case."""
    show, measure = result._measure.show, result._measure
    if result.objective is None:
        effect = f"Then there is a plan, whose {measure.name} is {show(option.objective)}."
    else:
        effect = (
            f"It takes the {measure.name} from {show(result.objective)} to {show(option.objective)}"
        )
        if (more := result.left_out - option.left_out) > 0:
            effect += f", and makes room for {values.plural(more, f'more {measure.missing}')}"
        effect += "." if option.certain else ", though that gain is not certain."
    cost = "" if option.cost is None else f" It costs {values.show(option.cost)}."
    return f"{option.change}. {effect}{cost}"


def shown(result: Improvements, amount: float) -> str:
    """An objective or a gain with its unit."""
    return result._measure.show(amount)
