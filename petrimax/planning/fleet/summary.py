"""The sentences that sum up a fleet's schedule."""

from __future__ import annotations

from petrimax.core.calendar.clock import Clock
from petrimax.core.search import Quality
from petrimax.core.values import listing, plural


def earliness(
    quality: Quality,
    clock: Clock,
    *,
    trips: int,
    requests: int,
    on_time: int,
    vehicles: int,
    needed: int,
) -> list[str]:
    """How early the loads are, whether that is optimal, and what fleet would have none early."""
    size = f"The plan has {plural(trips, 'trip')} for {plural(requests, 'request')}"
    enough = f"{plural(needed, 'vehicle')} of the largest size"
    if not quality.value:
        spare = [f"A fleet of {enough} could do the same."] if needed < vehicles else []
        return [f"{size}, and every load arrives exactly when due.", *spare]
    return [
        f"{size}. No load is late, and the loads arrive {clock.span(quality.value)} early in all.",
        quality.sentence("total earliness", clock.span),
        f"{on_time:,} of {plural(requests, 'request')} {'is' if on_time == 1 else 'are'} completed "
        f"exactly when due. A fleet of {enough} could deliver every load exactly when due.",
    ]


def smallest_fleet(vehicles: list[str], added: int, needed: int, *, proven: bool) -> list[str]:
    """Which vehicles make up the smallest fleet. The last ``added`` of them are new."""
    own = vehicles[: len(vehicles) - added]
    parts = [listing(own)] if own else []
    parts += [f"{plural(added, 'new vehicle')} of the largest size"] if added else []
    lines = [
        f"The smallest fleet {'' if proven else 'found '}that delivers every load exactly when due "
        f"has {plural(len(vehicles), 'vehicle')}: {', plus '.join(parts)}."
    ]
    if needed < len(vehicles):
        lines.append(f"If all vehicles were of the largest size, {needed:,} would be enough.")
    return lines
