"""The flags that shape a kind's main question, declared once.

The kind's main command takes them, and so do ``tune``, ``report`` and ``sweep``. Flags that ask
another question, such as ``--compare``, stay with the main command.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import click

from petrimax.cli.common import Decorator
from petrimax.core.errors import InputError, quote
from petrimax.core.model import Model
from petrimax.core.schema import Column
from petrimax.kinds import noun

_NETS = ("net", "petri", "line")
_STUDIES = ("tune", "report", "sweep")
_ROUTE, _SCHEDULE = ("route", *_STUDIES), ("schedule", *_STUDIES)
_ANALYZE = ("analyze", "report", "sweep")  # these ask for figures that `tune` does not improve


class _Use(NamedTuple):
    """What a flag means for some kinds of model, in the commands that take it for them."""

    kinds: tuple[str, ...]
    commands: tuple[str, ...]
    help: str


class _Flag:
    """A flag's ``uses``, and the ``settings`` that click gets. It is None unless it is given."""

    def __init__(self, *uses: _Use, short: str | None = None, **settings: Any) -> None:
        self.uses, self.short, self.settings = uses, short, settings


def _chain(help: str) -> _Use:
    return _Use(("chain",), _ROUTE, help)


def _of(kind: str, help: str) -> _Use:
    return _Use((kind,), _SCHEDULE, help)


_SWITCH: dict[str, Any] = {"is_flag": True, "default": None}
_YES_NO: dict[str, Any] = {"type": click.BOOL, "metavar": "yes|no"}
_COUNT = click.IntRange(min=1)

_FLAGS = {
    "cyclic": _Flag(
        _Use(_NETS, _SCHEDULE, "order the shared resources, or the lots, to repeat fastest."),
        _of("shop", "repeat all jobs in rounds."),
        _of("plant", "plan a campaign that repeats."),
        **_SWITCH,
    ),
    "method": _Flag(
        _chain("optimal (the default), sequential or myopic."),
        _of("fleet", "exact (the default), greedy or rotation."),
        _of("shop", "dyn (the default), fifo, lifo, zim or exact."),
        metavar="NAME",
    ),
    "sequence": _Flag(
        _chain(
            "which orders choose their routes first: urgent (the default), file, release, "
            "largest, valuable, or names such as A,B,C."
        ),
        metavar="NAME",
    ),
    "no_repair": _Flag(
        _chain("do not move orders aside for a required order that finds no room."), **_SWITCH
    ),
    "uncapacitated": _Flag(_chain("ignore every capacity."), **_SWITCH),
    "min_connection": _Flag(
        _chain("keep at least this much spare time at each connection to a sailing or a shift."),
        metavar="T",
    ),
    "batches": _Flag(
        _Use(("line",), _ANALYZE, "give the figures of a run of N batches, and when it is done."),
        short="-n",
        type=_COUNT,
        metavar="N",
    ),
    "max_markings": _Flag(
        _Use(("petri",), _ANALYZE, "the most markings to visit.  [default: 5,000,000]"),
        type=_COUNT,
        metavar="N",
    ),
    "order": _Flag(
        _Use(
            _NETS,
            _SCHEDULE,
            "with --cyclic, resource NAME serves the places A, B and so on in this order. B@1 "
            "serves the round before. Repeatable.",
        ),
        multiple=True,
        metavar="NAME=A,B",
    ),
    "earliest": _Flag(
        _of("fleet", "no vehicle leaves before this time or date."),
        _Use(_NETS, ("schedule",), "no input comes before it."),
        metavar="TIME",
    ),
    "smallest_fleet": _Flag(
        _Use(
            ("fleet",),
            ("schedule", "report", "sweep"),
            "find the fewest vehicles that deliver every load exactly when due.",
        ),
        **_SWITCH,
    ),
    "quantity": _Flag(
        _of(
            "plant",
            "plan the shortest campaign that makes Q of each product. Give different amounts as "
            "'P=300;R=200'.",
        ),
        _Use(("line",), _ANALYZE, "the same as --batches."),
        metavar="Q",
    ),
    "storage": _Flag(
        _of("plant", "let products wait in tanks for at most T, in place of their durability."),
        metavar="T",
    ),
    "leftovers": _Flag(
        _of("plant", "yes makes the fewest runs; no rounds up until nothing is left over."),
        **_YES_NO,
    ),
    "postpone": _Flag(
        _of(
            "plant",
            "whether the runs of a round may start late to keep their product fresh.  "
            "[default: if that raises the rate by over 0.1%]",
        ),
        **_YES_NO,
    ),
    "rounds": _Flag(
        _Use(("plant",), ("schedule", "report"), "list the runs of N rounds.  [default: 1]"),
        type=_COUNT,
        metavar="N",
    ),
    "rule": _Flag(
        _of("shop", "the rule that DYN starts from: fifo, lifo or zim.  [default: the best]"),
        metavar="NAME",
    ),
    "no_tabu": _Flag(_of("shop", "stop after DYN, without the tabu search."), **_SWITCH),
    "tabu": _Flag(_of("shop", "run the tabu search after a priority rule too."), **_SWITCH),
    "wip": _Flag(
        _of(
            "shop",
            "with --cyclic, each round of all jobs ends within H cycles of its start.  "
            "[default: 1]",
        ),
        type=_COUNT,
        metavar="H",
    ),
}


def spelled(name: str) -> str:
    """The flag that sets an option."""
    return "--" + name.replace("_", "-")


def _uses(command: str) -> dict[str, list[_Use]]:
    found = {name: [u for u in f.uses if command in u.commands] for name, f in _FLAGS.items()}
    return {name: uses for name, uses in found.items() if uses}


def _help(uses: Sequence[_Use], command: str) -> str:
    if command == "route":  # it takes only one kind
        return uses[0].help[0].upper() + uses[0].help[1:]
    names = ("Net, line" if use.kinds == _NETS else noun(use.kinds[0]).capitalize() for use in uses)
    return " ".join(f"{name}: {use.help}" for name, use in zip(names, uses, strict=True))


def solver_flags(command: str) -> Decorator:
    """Give a command the flags of every kind that it takes. `solver_options` reads them."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for name, uses in reversed(_uses(command).items()):
            flag = _FLAGS[name]
            names = filter(None, (flag.short, spelled(name)))
            function = click.option(*names, help=_help(uses, command), **flag.settings)(function)
        return function

    return decorate


def solver_options(model: Model, flags: dict[str, Any]) -> dict[str, Any]:
    """Take the running command's solver flags out of ``flags``, as options of the model's solver.

    A flag of another kind of model is refused.
    """
    options = {}
    for name, uses in _uses(click.get_current_context().command.name or "").items():
        if (value := flags.pop(name)) is None or value == ():
            continue
        if not any(model.kind in use.kinds for use in uses):
            raise does_not_apply(name, model)
        options[name] = value
    return _as_in_python(model, options)


def does_not_apply(name: str, model: Model) -> InputError:
    """The error for a flag of another kind of model."""
    return InputError(f"{spelled(name)} does not apply to a {noun(model.kind)}. Leave it out.")


def _as_in_python(model: Model, flags: Mapping[str, Any]) -> dict[str, Any]:
    options = dict(flags)
    if "tabu" in flags and "no_tabu" in flags:
        raise click.UsageError("Give --tabu or --no-tabu, not both.")
    if model.kind == "shop":
        _check_cyclic_shop(flags)
    for name in ("repair", "tabu"):
        if options.pop(f"no_{name}", False):
            options[name] = False
    if sequence := flags.get("sequence"):
        if "," in sequence or sequence in getattr(model, "orders", ()):
            options["sequence"] = [name.strip() for name in sequence.split(",") if name.strip()]
    if "order" in flags:
        options["order"] = _orders(flags["order"])
    if "quantity" in flags and model.kind == "line":
        options["batches"] = options.pop("quantity")
    elif "=" in flags.get("quantity", ""):
        options["quantity"] = Column("quantity", "numbers").read(flags["quantity"])
    return options


def _check_cyclic_shop(flags: Mapping[str, object]) -> None:
    if "cyclic" in flags:
        for name in filter(flags.get, ("method", "rule", "tabu", "no_tabu")):
            raise InputError(f"{spelled(name)} does not apply with --cyclic. Leave one out.")
    elif "wip" in flags:
        raise InputError("--wip limits the rounds of a shop that repeats. Add --cyclic.")


def _orders(texts: Sequence[str]) -> dict[str, list[str]]:
    orders = {}
    for text in texts:
        name, equals, places = (part.strip() for part in text.partition("="))
        if not (name and equals and places):
            raise InputError(f"{quote(text)} is not an order. Write --order robot=load,unload.")
        if name in orders:
            raise InputError(f"The order of {quote(name)} is given twice. Keep one.")
        # With semicolons between them, names may hold commas.
        orders[name] = [place.strip() for place in places.split(";" if ";" in places else ",")]
    return orders
