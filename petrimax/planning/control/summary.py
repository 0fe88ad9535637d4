"""The sentences that sum up a controller."""

from __future__ import annotations

from petrimax.core.values import plural


def gain(batches: int, most: tuple[int, int], stay: tuple[str, str], *, same: bool) -> str:
    """What control changes, from pairs of figures without it and with it."""
    run = f"With {plural(batches, 'batch', 'batches')} ordered at time 0"
    output = "the same output" if same else "outputs no later than the reference"
    held = f"at most {plural(most[1], 'batch', 'batches')} in progress"
    first = f"{run}, the controller gives {output} with {held}"
    first += f", not {most[0]:,}." if most[0] != most[1] else ", as without it."
    if stay[0] == stay[1]:
        return f"{first} No work can be released later." if same else first
    return f"{first} From release to output, a batch takes {stay[1]} on average, not {stay[0]}."


def lateness(count: int, late: int, worst: str, *, disturbances: int) -> str:
    """How well ``count`` due times were met, if ``late`` outputs were late by up to ``worst``."""
    despite = f" with {plural(disturbances, 'disturbance')}" if disturbances else ""
    if not late:
        return f"In closed loop{despite}, every due time is met ({count:,} in all)."
    return (
        f"In closed loop{despite}, {late:,} of {plural(count, 'due time')} "
        f"{'is' if late == 1 else 'are'} missed, by {'up to ' if late > 1 else ''}{worst}."
    )
