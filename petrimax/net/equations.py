"""A net's dater equations as text and LaTeX."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from petrimax.core import values
from petrimax.core.result import Result, Table
from petrimax.maxplus import display
from petrimax.net.graph import EventGraph, transition_index

Term = tuple[str, float, int]  # the transition waited for, the time, and the tokens

_TERMS_A_ROW = 3  # in LaTeX, so that a row with long names fits the page
_CONVENTION = (
    "name(k) is the time of the k-th firing, counted from 1. ⊕ takes the later time, and ⊗ adds.\n"
    "A term before the first firing stands for an initial token, and is 0."
)


class Equations(Result):
    """A net's dater equations, which `petrimax matrices --equations` prints.

    There is one for each transition but the inputs, with a term for each place before it.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.Equations(pm.example("tanker_loop")).lines()[1]
    'arrive(k) = 5 ⊗ depart(k)'
    """

    def __init__(self, net: EventGraph) -> None:
        self._net = net
        inputs = [transition_index(net, name) for name in net.inputs]
        self._transitions = np.setdiff1d(np.arange(len(net.transitions)), inputs)

    def _daters(self, most: int | None = None) -> dict[str, list[Term]]:
        net, chosen = self._net, self._transitions[:most]
        daters: dict[str, list[Term]] = {name: [] for name in net.transitions.take(chosen)}
        places = np.flatnonzero(np.isin(net.target, chosen))
        ends = (net.transitions.take(end[places]) for end in (net.target, net.source))
        for target, source, time, tokens in zip(
            *ends, net.time[places].tolist(), net.tokens[places].tolist(), strict=True
        ):
            daters[target].append((source, time, tokens))
        return daters

    def lines(self, most: int | None = None) -> list[str]:
        """Write the equations as text.

        Parameters
        ----------
        most
            The most equations to write. A last line counts the rest.

        Returns
        -------
        list of str
            A line for each equation.
        """
        lines = [
            f"{_name(name)}(k) = {' ⊕ '.join(_products(terms, _name, display.number_text, '⊗'))}"
            for name, terms in self._daters(most).items()
        ]
        left = len(self._transitions) - len(lines)
        return lines + [f"… and {values.plural(left, 'more equation')}"] * bool(left)

    def to_latex(self) -> str:
        """Write the equations in LaTeX.

        Returns
        -------
        str
            An ``align*`` environment.
        """
        equations = []
        for name, terms in self._daters().items():
            products = _products(terms, _name_latex, display.number_latex, r"\otimes")
            firsts = range(0, len(products), _TERMS_A_ROW)
            rows = (r" \oplus ".join(products[first : first + _TERMS_A_ROW]) for first in firsts)
            equations.append(f"  {_name_latex(name)}(k) &= " + " \\\\\n    &\\oplus ".join(rows))
        return "\\begin{align*}\n" + " \\\\\n".join(equations) + "\n\\end{align*}"

    def summary(self) -> str:
        unit = f" Times are in {self._net.unit}s." if self._net.unit else ""
        head = f"{values.plural(len(self._transitions), 'dater equation')}.{unit}"
        return "\n".join([head, *self.lines(), *[_CONVENTION] * bool(self._net.tokens.any())])

    def to_dict(self) -> dict[str, values.Json]:
        return {"equations": self.lines(), "unit": self._net.unit}

    def tables(self) -> dict[str, Table]:
        names = self._net.transitions.take(self._transitions)
        rows = list(zip(names, self.lines(), strict=True))
        return {"equations": Table(("transition", "equation"), rows)}


def step(tokens: int) -> str:
    """The argument of a firing that many before the k-th."""
    return f"(k-{tokens})" if tokens else "(k)"


def _products(
    terms: list[Term], name: Callable[[str], str], number: Callable[[float], str], times: str
) -> list[str]:
    """Each term spelled. A transition that waits for nothing fires at 0."""
    spelled = []
    for source, time, tokens in terms:
        factor = f"({number(time)})" if time < 0 else number(time)
        spelled.append((f"{factor} {times} " if time else "") + name(source) + step(tokens))
    return spelled or ["0"]


def _name(name: str) -> str:
    # 5 ⊗ 2(k) would read as a product of numbers.
    return f"[{name}]" if values.is_numeric(name) else display.one_line(name)


def _name_latex(name: str) -> str:
    return display.name_latex(_name(name))
