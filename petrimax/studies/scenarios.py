"""List the scenarios of a sweep, and build and run one of them."""

from __future__ import annotations

import functools
import math
import pickle
import threading
import warnings
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, NamedTuple, cast

import numpy as np

from petrimax.core import distributions, values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, PetrimaxError, PetrimaxWarning, quote, suggest
from petrimax.core.model import Model, settings_of
from petrimax.core.origins import recording
from petrimax.kinds import KINDS, noun
from petrimax.net.graph import EventGraph, store
from petrimax.studies.jobs import Figure, Outcome, cell, figures, job_for, options_of
from petrimax.studies.parameters import Parameter, find_parameter

MOST_SCENARIOS = 1_000_000
"""The scenarios and their rows are all held in memory."""
_TOO_MANY = MOST_SCENARIOS + 1


class Scenario(NamedTuple):
    """Values by name, and the seed of all that is random. ``number`` counts from 0."""

    number: int
    given: dict[str, object]
    seed: int


class Draw(NamedTuple):
    """A distribution of values, or of percentages of the model's own."""

    distribution: distributions.Distribution
    is_percentage: bool


def list_scenarios(grid: object, scenarios: Any, seed: int) -> list[Scenario]:
    """Each point of the grid with each of ``scenarios``. All points get the same seeds."""
    axes = {str(name): _axis(name, given) for name, given in _mapping(grid, "grid").items()}
    if hasattr(scenarios, "iloc"):
        scenarios = [
            {k: v for k, v in row.items() if v == v} for row in scenarios.to_dict("records")
        ]
    if isinstance(scenarios, Iterable) and not isinstance(scenarios, str):
        listed = [dict(_mapping(row, "scenarios")) for row in islice(scenarios, _TOO_MANY)]
        seeds = [seed] * len(listed)
        if twice := [name for row in listed for name in row if name in axes]:
            raise InputError(f"{quote(twice[0])} is in the grid and in a scenario. Give it once.")
    elif scenarios is None:
        listed, seeds = [{}], [seed]
    else:
        size = values.count(scenarios, "scenarios", least=1, most=MOST_SCENARIOS)
        listed, seeds = [{}] * size, np.random.SeedSequence(seed).generate_state(size).tolist()
    check_size(len(listed) * math.prod(map(len, axes.values())))
    points = product(product(*axes.values()), zip(listed, seeds, strict=True))
    return [
        Scenario(number, {**dict(zip(axes, point, strict=True)), **row}, own_seed)
        for number, (point, (row, own_seed)) in enumerate(points)
    ]


def check_size(total: int) -> None:
    """Refuse a sweep with no scenario, or with too many."""
    if not 0 < total <= MOST_SCENARIOS:
        many = f"{total:,}" if total < 10**30 else "far more"
        raise InputError(f"A sweep takes 1 to {MOST_SCENARIOS:,} scenarios, and this has {many}.")


def _mapping(given: object, key: str) -> Mapping[str, object]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError('It must map names to values, as in {"oven.time": [4, 5]}.', key=key)
    return given or {}


def _axis(name: str, given: object) -> Sequence[object]:
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        return [given]
    axis = given if isinstance(given, range) else list(islice(given, _TOO_MANY))
    if axis[MOST_SCENARIOS:]:
        raise InputError(
            f"{quote(name)} has more than {MOST_SCENARIOS:,} values, the most scenarios that a "
            "sweep takes. Take larger steps.",
            key="grid",
        )
    if not axis:
        raise InputError(f"{quote(name)} has no values. Give it at least one.", key="grid")
    return axis


@dataclass
class Study:
    """All that the scenarios of a sweep share. It is sent to each worker."""

    kind: type[Model]
    document: dict[str, Any]
    clock: Clock
    job: Callable[..., object]
    parameters: dict[str, Parameter]  # any other name is an option of the job
    draws: dict[str, Draw]

    @classmethod
    def plan(
        cls,
        model: Model,
        scenarios: list[Scenario],
        draws: object,
        run: str | Callable[..., object] | None,
    ) -> Study:
        """Check the names, and turn distributions among the values into their short form."""
        document, clock = model.to_tables(), model.clock
        drawn = {str(n): _draw(n, given, clock) for n, given in _mapping(draws, "draws").items()}
        names = dict.fromkeys(name for scenario in scenarios for name in scenario.given)
        if twice := [name for name in drawn if name in names]:
            raise InputError(f"{quote(twice[0])} is both given and drawn. Choose one.")
        found = {name: find_parameter(name, model, document) for name in (*names, *drawn)}
        parameters = {name: parameter for name, parameter in found.items() if parameter}
        random = False
        for name, parameter in parameters.items():
            for scenario in scenarios if parameter.column.key == "time" else ():
                if time := distributions.parse(scenario.given.get(name), clock, name):
                    scenario.given[name], random = time.text, True
        cyclic = all(scenario.given.get("cyclic") is True for scenario in scenarios)
        job = job_for(model, run, random, cyclic)
        options, takes_any = options_of(job)
        if not callable(run):
            _settle_cyclic(model, scenarios, found, cyclic=cyclic)
        for name in () if takes_any else found:
            if name not in parameters and name not in options:
                known = [*options, *(column.key for column in settings_of(model))]
                raise InputError(
                    f"{quote(name)} is neither a setting of a {noun(model.kind)} nor an option of "
                    f"its job.{suggest(name, known)} Name a value in a table as ROW.KEY, such as "
                    "'oven.time'."
                )
        return cls(type(model), document, clock, job, parameters, drawn)

    def drawn(self, name: str, seed: int) -> Sequence[object]:
        """A value for each row that ``name`` stands for. Other names do not disturb them."""
        (distribution, is_percentage), parameter = self.draws[name], self.parameters.get(name)
        rng = np.random.default_rng([seed, zlib.crc32(name.encode(errors="replace"))])
        sample = distribution.sample(rng, len(parameter.rows) if parameter else 1).tolist()
        if is_percentage:
            return [f"{number:.6g}%" for number in sample]
        whole = parameter is not None and parameter.column.type in ("count", "counts")
        return [round(n) if whole else values.plain(float(f"{n:.6g}")) for n in sample]

    def shown(self, scenario: Scenario) -> dict[str, Figure]:
        """The scenario's values for its row. Draws for several rows go by the seed alone."""
        single = (
            n for n in self.draws if n not in self.parameters or len(self.parameters[n].rows) == 1
        )
        drawn = {name: self.drawn(name, scenario.seed)[0] for name in single}
        return {name: cell(value) for name, value in (scenario.given | drawn).items()}

    def build(self, scenario: Scenario) -> tuple[Model, dict[str, object]]:
        """The scenario's model, and the options of the job."""
        document = dict(self.document)
        options: dict[str, object] = {"seed": scenario.seed} if "seed" in self._options else {}
        for name in (*scenario.given, *self.draws):
            parameter = self.parameters.get(name)
            if name in self.draws:
                given = self.drawn(name, scenario.seed)
            else:
                given = [scenario.given[name]] * (len(parameter.rows) if parameter else 1)
            if parameter is None:
                options[name] = given[0]
            else:
                parameter.assign(document, given, self.clock)
        return self._model(document), options

    def _model(self, document: dict[str, Any]) -> Model:
        parameters = self.parameters.values()
        keys = {(parameter.table, parameter.column.key) for parameter in parameters}
        if not issubclass(self.kind, EventGraph) or keys - {
            ("places", "time"),
            ("places", "tokens"),
        }:
            return self.kind.from_tables(document)
        # Reading a large net's tables takes far longer than analysing it, so patch a copy.
        net = self._first.copy()
        store(net).restructured()  # a warm start would make ties depend on the worker's past
        for row in sorted({row for parameter in parameters for row in parameter.rows}):
            place = document["places"][row]
            net.set_place(row, time=place.get("time", 0), tokens=place.get("tokens", 0))
        return net

    @functools.cached_property
    def _first(self) -> EventGraph:
        return EventGraph.from_tables(self.document)

    @functools.cached_property
    def _options(self) -> list[str]:
        return options_of(self.job)[0]

    def packed(self) -> bytes:
        """The study as it is sent to a worker."""
        import cloudpickle

        try:
            return zlib.compress(cloudpickle.dumps(self), 1)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"The function cannot be sent to a worker ({error}). If it uses an open file or "
                "a connection, open that inside the function.",
                key="run",
            ) from None


def _settle_cyclic(
    model: Model, scenarios: list[Scenario], names: dict[str, Parameter | None], *, cyclic: bool
) -> None:
    """Drop ``cyclic`` where it has picked the job, and add it where a plant is asked nothing."""
    if cyclic and KINDS[model.kind].variants:
        del names["cyclic"]
        for scenario in scenarios:
            del scenario.given["cyclic"]
    elif model.kind == "plant" and not names.keys() & {"quantity", "cyclic"}:
        for scenario in scenarios:
            scenario.given["cyclic"] = True


def _draw(name: str, given: object, clock: Clock) -> Draw:
    is_percentage = isinstance(given, str) and given.strip().endswith("%")
    spelled = str(given).strip()[:-1] if is_percentage else given
    distribution = distributions.parse(spelled, clock, name)
    if distribution is None:
        raise InputError(
            f"{quote(given)} is not a distribution. Write one such as 'uniform(4, 6)'.", key=name
        )
    return Draw(distribution, is_percentage)


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Study:
    return cast(Study, pickle.loads(zlib.decompress(packed)))


def run_scenario(packed: bytes, scenario: Scenario) -> Outcome:
    """One scenario's ``status`` with its ``figures`` or its ``error``, and its ``warnings``."""
    # Catching warnings changes the whole process, so threads leave them alone.
    alone = threading.current_thread() is threading.main_thread()
    with (
        recording(apart=True) as record,
        warnings.catch_warnings(record=True) if alone else nullcontext([]) as caught,
    ):
        if alone:
            warnings.simplefilter("always", PetrimaxWarning)
        try:
            study = _unpacked(packed)
            model, options = study.build(scenario)
            answer = study.job(model, **options)
            status = "ok" if getattr(answer, "ok", True) else "incomplete"
            outcome: Outcome = {"status": status, "figures": figures(answer)}
        except Exception as error:
            known = isinstance(error, PetrimaxError)
            outcome = failure(str(error) if known else f"{type(error).__name__}: {error}")
    said = [*record.warnings, *(str(entry.message) for entry in caught)]
    return {**outcome, "warnings": list(dict.fromkeys(said))}


def failure(reason: str) -> Outcome:
    """The outcome of a scenario that gave no result."""
    return {"status": "failed", "figures": {}, "error": " ".join(reason.split())[:1000]}
