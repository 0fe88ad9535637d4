"""The sentences that sum up just-in-time inputs."""

from __future__ import annotations

from petrimax.core.values import plural


def verdict(count: int, *, missed: int, inexact: int, worst: str, closest: bool) -> str:
    """How well ``count`` due times are met, if ``inexact`` outputs are off by up to ``worst``."""
    if not inexact:
        return f"Every due time is met exactly ({count:,} in all)."
    if closest:
        return f"No output is more than {worst} from its due time, and no inputs can do better."
    if missed:
        return (
            f"{missed:,} of {plural(count, 'due time')} cannot be met. The inputs below come as "
            f"close as any can{', and meet the other due times' if missed < count else ''}."
        )
    return (
        f"Every due time is met ({count:,} in all). For that, {plural(inexact, 'output')} must be "
        f"early, by {'up to ' if inexact > 1 else ''}{worst}."
    )
