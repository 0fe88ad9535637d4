"""What a search ends with: a plan on some network, and what is proven about the whole chain."""

from __future__ import annotations

from dataclasses import dataclass, replace

from petrimax.core.search import Quality
from petrimax.routing.methods.dag_paths import Floats
from petrimax.routing.network.expansion import Expansion
from petrimax.routing.problem import Plan

SAME_COST = 1e-9  # relative; sums of the same costs on two networks differ by rounding


@dataclass(frozen=True)
class Outcome:
    """No plan that strands as few required orders as ``plan`` costs less than ``bound``."""

    expansion: Expansion
    plan: Plan
    cost: float
    bound: float
    serves_most: bool
    """Whether it is proven that no plan strands fewer."""
    complete: bool
    """Whether the network was known to hold a best plan."""
    worth: Floats | None = None
    """Each arc's shadow price, if that is known and means something."""

    def within(self, gap: float) -> bool:
        """Whether a better plan could save at most this share of the cost."""
        return self.serves_most and Quality(self.cost, self.bound).gap <= gap

    def bounded_by(self, bound: float) -> Outcome:
        meets = bound >= self.cost * (1 - SAME_COST)
        return replace(self, bound=self.cost if meets else max(bound, self.bound))

    def merged(self, earlier: Outcome | None) -> Outcome:
        """The better of two plans, with what either search has proven about it."""
        if earlier is None:
            return self
        best, other = sorted((self, earlier), key=lambda one: (len(one.plan.stranded), one.cost))
        if len(best.plan.stranded) < len(other.plan.stranded):
            return best
        serves_most = best.serves_most or other.serves_most
        return replace(best, serves_most=serves_most).bounded_by(other.bound)
