"""What every diagram offers to its user."""

from __future__ import annotations

from abc import ABC, abstractmethod

from petrimax.core.errors import InputError, quote, suggest

FORMATS = ("svg", "png", "pdf", "tex", "dot")


def check_format(format: str) -> None:
    """Refuse a format that no diagram has."""
    if format not in FORMATS:
        raise InputError(f"A diagram has no format {quote(format)}.{suggest(format, FORMATS)}")


class Diagram(ABC):
    """A picture of nodes and arrows, as `draw` returns it. It shows itself in a notebook.

    Examples
    --------
    >>> import petrimax as pm
    >>> pm.draw(pm.example("tanker_loop")).source.startswith("digraph")
    True
    """

    @property
    @abstractmethod
    def source(self) -> str:
        """The diagram in the DOT language."""

    @abstractmethod
    def render(self, format: str = "svg") -> bytes:
        """Lay the diagram out and draw it.

        Parameters
        ----------
        format
            "svg", "png", "pdf", "tex" for TikZ, or "dot".

        Returns
        -------
        bytes
            The contents of a file in that format.
        """

    def _repr_svg_(self) -> str:
        return self.render("svg").decode()
