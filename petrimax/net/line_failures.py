"""Read how fast a machine works and how it fails, each of which can be said in two ways."""

from __future__ import annotations

from fractions import Fraction

from petrimax.core import values
from petrimax.core.calendar import durations, reading
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, warn


def read_rate(rate: object, clock: Clock) -> Fraction:
    """The batches in one unit of time, from a number or text such as "480/min"."""
    if values.is_numeric(rate):
        return values.exact(rate, "rate", positive=True)
    try:
        time = durations.time_for_one(rate, clock.unit)
    except InputError as error:
        raise InputError(error.message, key="rate") from None
    if not time:
        raise InputError(
            f"{quote(rate)} is not a rate. Write one such as '480/min', or give a time.", key="rate"
        )
    return 1 / time


def read_failures(
    name: str, mttr: object, mtbf: object, availability: object, clock: Clock
) -> tuple[Fraction | None, Fraction | None, Fraction | None]:
    """The mttr, the mtbf and the availability. The mtbf is worked out if it is not given."""
    if mtbf is not None and availability is not None:
        raise InputError("'mtbf' and 'availability' say the same. Keep one.", key="availability")
    repair = None if mttr is None else clock.duration(mttr, "mttr", least=0)
    between = None if mtbf is None else clock.duration(mtbf, "mtbf", positive=True)
    share = None if availability is None else _share(availability)
    fails = between is not None or (share is not None and share < 1)
    if fails and (repair is None or (share is not None and not repair)):
        _incomplete(name, "Give it an 'mttr' above 0, the mean time that a repair takes.")
    elif repair and between is None and share is None:
        _incomplete(name, "Give it an 'mtbf' or an 'availability', to say how often it fails.")
    elif repair and share is not None and fails:
        between = repair * share / (1 - share)
    return repair, between, share


def _share(availability: object) -> Fraction:
    text = str(availability).strip()
    if text.endswith("%"):
        share = values.exact(text[:-1].strip().replace(",", "."), "availability") / 100
    else:
        share = values.exact(availability, "availability")
    if not 0 < share <= 1:
        raise InputError(
            f"It must be above 0 and at most 1, but is {values.show(share)}. Write 0.95 or '95%'.",
            key="availability",
        )
    return share


def _incomplete(name: str, cure: str) -> None:
    """Refuse half a description, unless the file may be older than these columns."""
    now, fault = reading.current(), f"The failures of {quote(name)} are only half described"
    if not now.is_file or now.version is not None:
        raise InputError(f"{fault}. {cure}")
    warn(f"{fault}, so they are left out. {cure}")
