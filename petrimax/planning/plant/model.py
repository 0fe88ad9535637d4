"""A batch plant as its user writes it: stages, the units they run on, and what they take."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType
from typing import TYPE_CHECKING, cast

from petrimax import kinds
from petrimax.core import values
from petrimax.core.calendar.clock import Duration
from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.core.origins import traced
from petrimax.core.schema import Column, Section

if TYPE_CHECKING:
    from petrimax.planning.plant.modes import Modes

MOST_STAGES = 200  # each step of the search looks at every stage and every unit
MOST_UNITS = 200


@dataclass(frozen=True)
class Stage:
    """One step of a recipe, as given to `Plant.add_stage`. Its product has the same name.

    Attributes
    ----------
    name
        The name of the stage and of its product.
    time, batch
        How long one run takes, and the amount that it makes.
    cleaning
        The time between emptying a unit of this stage and a run of another stage on it.
    durability
        The longest that the product may wait, or None for no limit.
    units
        The units that can do a run.
    takes
        The amount of each other stage's product that is used per amount made.
    holds_unit
        Whether the product waits in its unit, and not in a tank.
    overlap
        How long before the end of the runs that feed it a run may start.
    no_wait
        Whether a run must start as soon as the runs that feed it allow.

    Examples
    --------
    >>> import petrimax as pm
    >>> stage = pm.example("batch_plant").stages["D"]
    >>> stage.units, float(stage.time), list(stage.takes)
    (('U1', 'U2'), 10.0, ['B', 'C'])
    """

    name: str
    time: Fraction
    batch: Fraction
    cleaning: Fraction
    durability: Fraction | None
    units: tuple[str, ...]
    takes: dict[str, Fraction]
    holds_unit: bool
    overlap: Fraction
    no_wait: bool


class Plant(Model):
    """A recipe of stages that run in batches on units, some of which may serve several stages.

    A unit is a piece of equipment, such as a reactor. Add the stages with `add_stage`, and plan
    the plant with `petrimax.schedule`.

    Parameters
    ----------
    unit
        The unit of time, such as "hour".
    start
        The date of time 0. With it, results give dates as well.
    timezone
        The zone of its dates, such as "Europe/Berlin", so that daylight saving is counted.
    name
        A name for the plant.
    units
        All of the plant's equipment. If it is listed, a stage on any other unit is an error.
    measure
        The word for amounts, such as "kg" or "l".

    Attributes
    ----------
    kind
        "plant", as in the model's file.

    Raises
    ------
    InputError
        If the unit of time is unknown, or a unit is listed twice.

    Examples
    --------
    >>> import petrimax as pm
    >>> plant = pm.Plant(unit="hour")
    >>> plant.add_stage("brew", time=6, batch=1000, units=["kettle"], holds_unit=True)
    >>> plant.add_stage("bottle", time=2, batch=500, takes={"brew": 1})
    >>> plant.products, plant.stages["bottle"].units
    (('bottle',), ('bottle',))
    """

    kind = "plant"
    _SETTINGS = (Column("units", "names"), Column("measure", "name", default="kg"))
    _SECTIONS = (
        Section(
            "stages",
            "add_stage",
            (
                Column("name", "name", required=True),
                Column("time", "duration", required=True),
                Column("batch", "number", required=True),
                Column("cleaning", "duration", default=0),
                Column("durability", "duration"),
                Column("units", "names"),
                Column("takes", "numbers"),
                Column("holds_unit", "flag", default=False),
                Column("overlap", "duration", default=0),
                Column("no_wait", "flag", default=False),
            ),
        ),
    )

    def __init__(
        self,
        *,
        unit: str | None = None,
        start: date | str | None = None,
        name: str | None = None,
        units: Iterable[str] = (),
        measure: str = "kg",
        timezone: str | None = None,
    ) -> None:
        super().__init__(unit=unit, start=start, name=name, timezone=timezone)
        self.units = _unit_names(units)
        self.measure = values.name(measure, "measure")
        self._stages: dict[str, Stage] = {}

    @property
    def stages(self) -> Mapping[str, Stage]:
        """The stages by name, in the order they were added."""
        return MappingProxyType(self._stages)

    @property
    def products(self) -> tuple[str, ...]:
        """The stages whose product no other stage takes."""
        taken = {name for stage in self._stages.values() for name in stage.takes}
        return tuple(name for name in self._stages if name not in taken)

    def add_stage(
        self,
        name: str,
        *,
        time: Duration,
        batch: values.Number,
        cleaning: Duration = 0,
        durability: Duration | None = None,
        units: Iterable[str] | None = None,
        takes: Mapping[str, values.Number] | None = None,
        holds_unit: bool = False,
        overlap: Duration = 0,
        no_wait: bool = False,
    ) -> None:
        """Add a stage, one run of which makes ``batch`` in ``time`` on any one of its ``units``.

        Parameters
        ----------
        name
            The name of the stage and of its product.
        time, batch
            How long one run takes, and the amount that it makes.
        cleaning
            The time between emptying a unit of this stage and a run of another stage on it.
        durability
            The longest time from the end of a run until the last of its batch is drawn. By
            default there is no limit.
        units
            The units that can do a run. By default the stage has one of its own.
        takes
            The amount of each other stage's product that is used per amount made. A run draws
            its inputs as it starts, oldest first. Without inputs it uses only raw material, which
            is always there.
        holds_unit
            Whether the product waits in its unit, which is then busy until the last of it is
            drawn. Otherwise it goes to a tank of any size.
        overlap
            How long before the end of the runs that feed it a run may start.
        no_wait
            Whether a run must start as soon as the runs that feed it allow.

        Raises
        ------
        InputError
            If the name is taken, a unit is unknown or a value is out of range.
        """
        name = values.name(name, "name")
        if name in self._stages:
            raise InputError(f"There is already a stage {quote(name)}. Rename one.", key="name")
        if len(self._stages) == MOST_STAGES:
            raise InputError(
                f"A plant has at most {MOST_STAGES} stages. Split it into smaller plants."
            )
        if takes is not None and not isinstance(takes, Mapping):
            raise InputError("It must give names with amounts, such as {'A': 1}.", key="takes")
        duration = self.clock.duration
        stage = Stage(
            name,
            duration(time, "time", positive=True),
            values.exact(batch, "batch", positive=True),
            duration(cleaning, "cleaning", least=0),
            None if durability is None else duration(durability, "durability", least=0),
            (name,) if units is None else _unit_names(units),
            {
                values.name(source, "takes"): values.exact(share, "takes", positive=True)
                for source, share in (takes or {}).items()
            },
            values.flag(holds_unit, "holds_unit"),
            duration(overlap, "overlap", least=0),
            values.flag(no_wait, "no_wait"),
        )
        self._check_stage(stage)
        self._stages[name] = stage

    def _check_stage(self, stage: Stage) -> None:
        if not stage.units:
            raise InputError(
                "The stage has no unit to run on. Name one, or leave the key out to give the "
                "stage a unit of its own.",
                key="units",
            )
        for unit in stage.units:
            if self.units and unit not in self.units:
                raise InputError(
                    f"Unknown unit {quote(unit)}: it is not among the plant's units."
                    f"{suggest(unit, self.units)}",
                    key="units",
                )
        known = {_spelling(unit): unit for unit in units_in_use(self)}
        for unit in () if self.units or stage.units == (stage.name,) else stage.units:
            if unit not in known.values() and _spelling(unit) in known:
                raise InputError(
                    f"Unknown unit {quote(unit)}. Did you mean {quote(known[_spelling(unit)])}? "
                    "If they really are two units, list all of them under the plant's 'units'.",
                    key="units",
                )
        if not stage.takes and (stage.overlap or stage.no_wait):
            raise InputError(
                "No run feeds this stage. Say what it takes, or leave this key out.",
                key="overlap" if stage.overlap else "no_wait",
            )

    def validate(self) -> None:
        """Check that the stages fit together. Loading and solving call this.

        Raises
        ------
        InputError
            If an input is unknown, an overlap is impossible or the recipe is circular.
        """
        if not self._stages:
            raise InputError("The plant has no stages. Add at least one.", key="stages")
        for row, stage in enumerate(self._stages.values()):
            for source in stage.takes:
                if source not in self._stages:
                    message = f"Unknown stage {quote(source)}.{suggest(source, self._stages)}"
                    raise InputError(message, key="takes", entry=("stages", row))
                if stage.overlap > self._stages[source].time:
                    raise InputError(
                        f"{stage.name} would start before {source}, which feeds it and takes "
                        f"{self.clock.span(self._stages[source].time)}. Shorten the overlap.",
                        key="overlap",
                        entry=("stages", row),
                    )
        if len(units_in_use(self)) > MOST_UNITS:
            raise InputError(
                f"A plant has at most {MOST_UNITS} units. Split it into smaller plants.",
                key="stages",
            )
        stages_in_order(self)

    @traced
    def modes(self) -> Modes:
        """Derive the plant's modes, each with its event graph and max-plus matrix.

        Tanks cut a recipe into sections that keep their own pace. A mode is one section with a
        fixed number of units for each stage, and obeys ``x(k) = A ⊗ x(k − 1)``. A mode of n states
        costs O(n³). The method is that of Al Bermanei, Böling and Högnäs (2023), section 5.

        Returns
        -------
        Modes
            The modes by name.

        Raises
        ------
        InputError
            If the stages do not fit together.

        Examples
        --------
        >>> import petrimax as pm
        >>> plant = pm.Plant()
        >>> plant.add_stage("brew", time=6, batch=1000, holds_unit=True)
        >>> plant.add_stage("bottle", time=2, batch=500, takes={"brew": 1})
        >>> mode = plant.modes()["M1"]
        >>> mode.states, mode.eigenvalue
        (('brew', 'bottle1', 'bottle2'), 8.0)
        """
        return cast("Modes", kinds.resolve("planning.plant.methods.mode_graphs.derive_modes")(self))


def stages_in_order(plant: Plant) -> list[Stage]:
    """The stages, each after those it takes from and otherwise as they were added."""
    try:
        TopologicalSorter({s.name: s.takes for s in plant.stages.values()}).prepare()
    except CycleError as error:
        circle = error.args[1][:-1]
        raise InputError(
            f"The recipe is circular: {values.circuit_text(circle)}, so none of these can "
            "run first. Remove one of the inputs.",
            key="takes",
            entry=("stages", list(plant.stages).index(circle[0])),
        ) from None
    placed: dict[str, Stage] = {}
    while len(placed) < len(plant.stages):
        waiting = (s for s in plant.stages.values() if s.name not in placed)
        stage = next(s for s in waiting if all(source in placed for source in s.takes))
        placed[stage.name] = stage
    return list(placed.values())


def units_in_use(plant: Plant) -> list[str]:
    """The units that some stage can run on, in the order of the plant's list if it has one."""
    used = dict.fromkeys(unit for stage in plant.stages.values() for unit in stage.units)
    return [unit for unit in plant.units or used if unit in used]


def _spelling(unit: str) -> str:
    return "".join(unit.casefold().split())


def _unit_names(units: Iterable[str]) -> tuple[str, ...]:
    if isinstance(units, str) or not isinstance(units, Iterable):
        units = [units]
    names: dict[str, None] = {}
    for unit in units:
        name = values.name(unit, "units")
        if name in names:
            raise InputError(f"The unit {quote(name)} is listed twice. Remove one.", key="units")
        names[name] = None
    return tuple(names)
