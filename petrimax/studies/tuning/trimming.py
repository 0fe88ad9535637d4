"""Cut a change that helps back to the least amount that gains as much, by bisection."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from petrimax.studies.tuning.levers import Lever, Purchase
from petrimax.studies.tuning.search import alternatives
from petrimax.studies.tuning.trials import Trials

_MOST_GRAINS = 100  # in a step, as far as it ends in zeros; finer amounts only cost more trials
_MOST_DECIMALS = 6  # a step with more, such as a third, is not divided


def trim(trials: Trials, done: set[tuple[int, ...]], most: int | None = None) -> None:
    """Trim the best ``most`` options side by side, but for those whose levers are ``done``."""
    searches = []
    for bought in alternatives(trials, priced=False)[:most]:
        if (levers := tuple(dict(bought))) not in done:
            done.add(levers)
            searches.append(_smaller(trials, bought))
    while probes := [probe for search in searches if (probe := next(search, None))]:
        trials.run(probes, "looking for smaller changes")


def _smaller(trials: Trials, bought: Purchase) -> Iterator[Purchase]:
    """The purchases to try, each after the last has its score. Those that gain less are dropped."""
    for k, steps in bought:
        grain = _grain(trials.levers[k]) / abs(trials.levers[k].step)
        short, enough = 0, -(-steps // grain)
        # Most gains shrink with the change, and one grain less shows that in a single trial.
        amount = enough - 1
        while amount > short:
            less = tuple((j, amount * grain if j == k else n) for j, n in bought)
            yield less
            if less not in trials.scores:
                return
            if trials.scores[bought].beats(trials.scores[less]):
                short = amount
                if trials.helps(less):
                    del trials.scores[less]
            else:
                enough, bought = amount, less
            amount = (short + enough) // 2


def _grain(lever: Lever) -> Fraction:
    if lever.grain is not None:
        return lever.grain
    step = abs(lever.step)
    digits = (Fraction(1, 10**decimals) for decimals in range(_MOST_DECIMALS + 1))
    grain = next((digit for digit in digits if not step % digit), step)
    while step > _MOST_GRAINS * grain and not step % (10 * grain):
        grain *= 10
    return grain
