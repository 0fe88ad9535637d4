"""Turn a model's table ``levers``, and the options ``costs`` and ``limits``, into priced levers."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.offers import Offer
from petrimax.core.patterns import matching
from petrimax.studies.parameters import find_parameter
from petrimax.studies.tuning.levers import Document, Lever, changed, present_values, shift

# Nobody pays to lengthen these, so a step of either sign shortens them.
_SHORTENED = ("time", "cleaning", "setup", "outbound", "return", "cutoff", "mttr", "handling_time")
_NUMERIC = ("number", "count", "duration", "instant", "numbers", "durations")
_MOST_TRIES = 10  # sizes of one lever that are tried alone; beyond, the sizes double
_UNLIMITED = 1_000_000


def offered(model: Model, document: Document, usual: Sequence[Lever]) -> list[Lever]:
    """The levers that the model's table offers. A pattern offers each usual lever that it fits."""
    levers: dict[str, Lever] = {}
    for row, offer in enumerate(model.levers, 1):
        try:
            for lever in _of_offer(model, document, usual, offer):
                levers[lever.what] = _with_most(replace(lever, cost=offer.cost), offer.most)
                _check_step(model, document, lever)
        except InputError as error:
            raise InputError(error.message, where=f"levers row {row}") from None
    return [lever for lever in levers.values() if lever.most]


def _check_step(model: Model, document: Document, lever: Lever) -> None:
    try:
        changed(model, document, [lever], ((0, 1),))
    except InputError as error:
        cause = f"One step of {quote(lever.what)} gives a value that is not valid."
        raise InputError(f"{cause} {error.message} Change the step.") from None


def _with_most(lever: Lever, most: int) -> Lever:
    doubled = (min(most, _MOST_TRIES * 2**n) for n in range(most.bit_length()))
    tries = sorted({*range(1, min(most, _MOST_TRIES) + 1), *doubled})
    return replace(lever, most=most, tries=tuple(tries))


def _of_offer(
    model: Model, document: Document, usual: Sequence[Lever], offer: Offer
) -> list[Lever]:
    names, step = [lever.what for lever in usual], offer.step
    found = [usual[position] for position in matching(offer.what, names)]
    key = offer.what.rpartition(".")[2]
    if step is not None and key in _SHORTENED:
        step = -abs(step)
    if key in ("another", "overtime"):
        if not found:
            raise InputError(f"There is no lever {quote(offer.what)}.{suggest(offer.what, names)}")
        if step is not None and (step < 0 or (key == "another" and step.denominator > 1)):
            raise InputError(f"{quote(offer.what)} cannot grow by {values.show(step)}. Try 1.")
    if found:
        return [replace(lever, step=step or lever.step) for lever in found]
    at = find_parameter(offer.what, model, document)
    if at is None or at.column.type not in _NUMERIC:
        raise InputError(
            f"{quote(offer.what)} names no number of the model."
            + (suggest(offer.what, names) or ' Write the row and the key, as in "barge.capacity".')
        )
    present_values(model, document, at)
    if step is None:
        raise InputError(f"{quote(offer.what)} has no usual step. Give it a 'step'.")
    if at.column.type == "count" and step.denominator > 1:
        raise InputError(f"{quote(offer.what)} is a count. Give it a whole 'step'.")
    return [shift(model, document, at, offer.what, step)]


def repriced(levers: Sequence[Lever], costs: object, limits: object) -> list[Lever]:
    """The levers after ``costs`` and ``limits``, which name a lever or its row, or are for all."""
    result, names = list(levers), [lever.what for lever in levers]
    rows = [name.rpartition(".")[0] for name in names]
    for key, given in (("costs", costs), ("limits", limits)):
        if given is None or not levers:
            continue
        pairs = given.items() if isinstance(given, Mapping) else [("*", given)]
        for pattern, value in sorted(pairs, key=lambda pair: "*" not in pair[0]):
            if not (found := matching(pattern, names) or matching(pattern, rows)):
                hint = suggest(pattern, names)
                raise InputError(f"There is no lever {quote(pattern)}.{hint}", key=key)
            for k in found:
                if key == "costs":
                    result[k] = replace(result[k], cost=values.number(value, key, least=0))
                else:
                    most = _UNLIMITED if value in (None, "inf") else values.count(value, key)
                    result[k] = replace(result[k], most=most)
    return [lever for lever in result if lever.most]
