"""Resources that the places of a net share, and the setups between their uses."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.schema import Column, Section
from petrimax.net.bulk import distinct_names
from petrimax.net.places import PlaceStore

MOST_UNITS = 1_000_000  # more would never be the limit, and is likely a mistake

RESOURCES = Section(
    "resources",
    "add_resource",
    (Column("name", "name", required=True), Column("units", "count", default=1)),
    since=2,
)
SETUPS = Section(
    "setups",
    "add_setup",
    (
        Column("resource", "name", required=True),
        Column("from", "name", required=True),
        Column("to", "name", required=True),
        Column("time", "duration", required=True),
    ),
    since=2,
)


@dataclass(frozen=True)
class SharedResource:
    """A robot, a machine or a tank that the places of a net take turns to have.

    Attributes
    ----------
    name
        The name by which a place's ``uses`` or ``holds`` refers to it.
    units
        How many tokens can have it at once.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_resource("oven", units=2)
    >>> net.resources["oven"]
    SharedResource(name='oven', units=2)
    """

    name: str
    units: int = 1


@dataclass(frozen=True)
class PlaceSetup:
    """The time that a unit of a net's resource needs between serving one place and the next.

    Attributes
    ----------
    resource
        The resource.
    source, target
        The place that gives the unit back, and the one that takes it next.
    time
        The least time between the two.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("dip", "lift", time=4, name="soak", holds="tank")
    >>> net.add_setup("tank", "soak", "soak", 2)
    >>> net.setups[0].time
    Fraction(2, 1)
    """

    resource: str
    source: str
    target: str
    time: Fraction


def claims(uses: object, holds: object) -> dict[str, tuple[str, ...] | None]:
    """A place's checked ``uses`` and ``holds``, with None for no resource."""
    used, held = _names(uses, "uses"), _names(holds, "holds")
    if both := [name for name in used if name in held]:
        raise InputError(
            f"The place both uses and holds {quote(both[0])}. Keep 'uses' if the resource is free "
            "after the place's time, or 'holds' if it is free only when the token leaves.",
            key="holds",
        )
    return {"uses": used or None, "holds": held or None}


def _names(given: object, key: str) -> tuple[str, ...]:
    if given is None or (isinstance(given, tuple) and not given):
        return ()
    return distinct_names(given if isinstance(given, Iterable) else [given], key)


def claimed_by(places: PlaceStore, place: int) -> tuple[str, ...]:
    """The resources that a place uses or holds."""
    return places.uses.get(place, ()) + places.holds.get(place, ())


def claimants(places: PlaceStore) -> list[int]:
    """The positions of the places that use or hold any resource."""
    return sorted({*places.uses, *places.holds})


def implied(places: PlaceStore) -> dict[str, SharedResource]:
    """One unit of each resource that the places name."""
    names = (name for place in claimants(places) for name in claimed_by(places, place))
    return {name: SharedResource(name) for name in names}


def add_setup(
    places: PlaceStore, resource: object, source: object, target: object, time: Fraction
) -> None:
    """Check a setup against the places, and store it."""
    name = values.name(resource, "resource")
    key = name, _claimant(places, name, source, "from"), _claimant(places, name, target, "to")
    if key in places.setups:
        raise InputError(
            f"The setup of {quote(name)} from {quote(source)} to {quote(target)} is given twice. "
            "Keep one."
        )
    places.own("setups")[key] = time


def _claimant(places: PlaceStore, resource: str, place: object, key: str) -> int:
    name = values.name(place, key)
    try:
        index = places.index(name)
    except InputError as error:
        raise InputError(error.message, key=key) from None
    if resource in claimed_by(places, index):
        return index
    if resource not in (known := implied(places)):
        message = f"No place uses or holds {quote(resource)}.{suggest(resource, known)}"
        raise InputError(message, key="resource")
    raise InputError(
        f"The place {quote(name)} neither uses nor holds {quote(resource)}. A setup lies between "
        "two places that do.",
        key=key,
    )


def setups(places: PlaceStore) -> Iterator[PlaceSetup]:
    """The setups, with their places by name."""
    named = sorted({place for _, *pair in places.setups for place in pair})
    names = dict(zip(named, places.names(named), strict=True))
    for (resource, source, target), time in places.setups.items():
        yield PlaceSetup(resource, names[source], names[target], time)


def check_claims(places: PlaceStore, declared: Mapping[str, SharedResource]) -> None:
    """Refuse a resource that the net's list lacks, and a negative time with a resource."""
    for key, column in (("uses", places.uses), ("holds", places.holds)):
        for place, names in column.items():
            unknown = [name for name in names if declared and name not in declared]
            if unknown:
                cure = suggest(unknown[0], declared) or " Add it to the resources."
                message = f"There is no resource {quote(unknown[0])}.{cure}"
                raise InputError(message, key=key, entry=("places", place))
            if places.data["time"][place] < 0:
                raise InputError(
                    f"The place {quote(places.names([place])[0])} {key} {quote(names[0])}, so its "
                    "time cannot be negative. Give it a time of 0 or more.",
                    key="time",
                    entry=("places", place),
                )


def needs_order(places: PlaceStore, job: str) -> InputError:
    """The error of a job that would have to ignore the resources."""
    return InputError(
        f"The places of this net share resources ({values.listing(list(implied(places)), 4)}), so "
        f"what happens depends on the order in which they take turns, and {job} cannot choose "
        "that. Run 'petrimax schedule --cyclic' to find the best order. With '-o fixed.toml' it "
        "saves the net with that order fixed, which every command takes."
    )
