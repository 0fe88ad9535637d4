"""A plant's modes as users get them: for each, an event graph and a max-plus matrix."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from petrimax import maxplus
from petrimax.core import values
from petrimax.core.errors import quote, suggest
from petrimax.core.result import Result, Table
from petrimax.maxplus.display import name_latex
from petrimax.maxplus.systems import json_rows
from petrimax.net.graph import EventGraph


def allocation_texts(units: Mapping[str, Sequence[str]]) -> list[str]:
    """Each stage with its units, such as "D on U1 + U2"."""
    return [f"{stage} on {' + '.join(names)}" for stage, names in units.items()]


@dataclass(frozen=True, eq=False, repr=False)
class Mode:
    """Some stages of a plant on fixed units, which repeat the same runs step after step.

    The starts of one step's runs follow from those of the last by ``x(k) = A ⊗ x(k − 1)``.

    Attributes
    ----------
    name
        M1, M2 and so on.
    units
        The units that each stage runs on.
    runs
        How many runs each stage makes in one step.
    states
        The names of the runs of one step, whose starts are the entries of x.
    net
        The event graph, with a transition for each state.
    A
        The max-plus matrix.
    eigenvalue
        The time that one step takes in the long run.
    eigenvector
        A start for each state, such that each step repeats the last ``eigenvalue`` later.

    Examples
    --------
    >>> import petrimax as pm
    >>> mode = pm.example("batch_plant").modes()["M2"]
    >>> mode.states, mode.eigenvalue, mode.eigenvector
    (('D', 'E'), 10.0, (0.0, 4.0))
    """

    name: str
    units: dict[str, tuple[str, ...]]
    runs: dict[str, int]
    states: tuple[str, ...]
    net: EventGraph
    A: maxplus.Matrix
    eigenvalue: float
    eigenvector: tuple[float, ...]

    def __repr__(self) -> str:
        vector = ", ".join("ε" if t == maxplus.EPS else values.show(t) for t in self.eigenvector)
        pace = self.net.clock.span(self.eigenvalue)
        where = ", ".join(allocation_texts(self.units))
        return f"{self.name}: {where}\nEigenvalue {pace}, eigenvector ({vector})\n{self.A}"


class Modes(Result, Mapping[str, Mode]):
    """The modes of a plant by name: M1, M2 and so on, those with the fewest units first.

    Attributes
    ----------
    unit
        The unit of time.
    notes
        What was left out, and why.

    Examples
    --------
    >>> import petrimax as pm
    >>> modes = pm.example("batch_plant").modes()
    >>> list(modes), modes["M3"].eigenvalue
    (['M1', 'M2', 'M3', 'M4'], 16.0)
    """

    def __init__(self, modes: Sequence[Mode], unit: str | None, notes: list[str]) -> None:
        self._modes = {mode.name: mode for mode in modes}
        self.unit = unit
        self.notes = notes

    def __getitem__(self, name: str) -> Mode:
        if name not in self._modes:
            raise KeyError(f"There is no mode {quote(name)}.{suggest(name, self._modes)}")
        return self._modes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._modes)

    def __len__(self) -> int:
        return len(self._modes)

    def summary(self) -> str:
        head = (
            f"The plant has {values.plural(len(self), 'mode')}. In each, x(k) = A x(k-1) gives the "
            "start times of one step's runs from those of the step before."
        )
        return "\n\n".join(["\n".join([head, *self.notes]), *map(repr, self.values())])

    def to_dict(self) -> dict[str, values.Json]:
        modes: list[values.Json] = [
            {
                "name": mode.name,
                "units": {stage: list(units) for stage, units in mode.units.items()},
                "runs": mode.runs,
                "states": list(mode.states),
                "A": json_rows(mode.A),
                "eigenvalue": values.plain(mode.eigenvalue),
                "eigenvector": [values.plain(time) for time in mode.eigenvector],
            }
            for mode in self.values()
        ]
        return {"modes": modes, "unit": self.unit, "notes": self.notes}

    def tables(self) -> dict[str, Table]:
        """Each mode's matrix under its name, with None for ε.

        Returns
        -------
        dict
            A table for each mode, with a row and a column for each state.
        """
        return {
            name: Table(
                ("", *mode.states),
                [(state, *row) for state, row in zip(mode.states, json_rows(mode.A), strict=True)],
            )
            for name, mode in self.items()
        }

    def to_latex(self) -> str:
        """Each mode's matrix, as a displayed formula that needs the amsmath package.

        Returns
        -------
        str
            The LaTeX source.
        """
        formulas = (f"{name_latex(name)} = {mode.A.to_latex()}" for name, mode in self.items())
        return "\n".join(f"\\[\n{formula}\n\\]" for formula in formulas)
