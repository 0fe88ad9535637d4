"""The names of a net's transitions and places, with no object for each until one is needed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Names(Sequence[str]):
    """A list of distinct names with constant-time `index`. Numbers stay numbers until used.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.example("tanker_loop")
    >>> "depart" in net.transitions, net.transitions.index("depart")
    (True, 1)
    """

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._names: list[str] | range | NDArray[np.integer] = list(names)
        self._positions: dict[str, int] | None = None

    @classmethod
    def _numbered(cls, numbers: range | NDArray[np.integer]) -> Names:
        names = cls()
        names._names = numbers
        return names

    def find(self, name: object) -> int | None:
        """Look a name up.

        Parameters
        ----------
        name
            The name to look for.

        Returns
        -------
        int or None
            Its position from 0, or None if it is not there.
        """
        if isinstance(self._names, range):
            text = str(name)
            plain = text.isdecimal() and len(text) < 19 and str(int(text)) == text
            return self._names.index(int(text)) if plain and int(text) in self._names else None
        return self._lookup().get(str(name))

    def _lookup(self) -> dict[str, int]:
        if self._positions is None:
            self._positions = dict(zip(self, range(len(self)), strict=True))
        return self._positions

    def _append(self, name: str) -> None:
        if not isinstance(self._names, list):
            self._names = list(self)
        self._lookup()[name] = len(self._names)
        self._names.append(name)

    def take(self, indices: ArrayLike) -> list[str]:
        """Pick several names at once.

        Parameters
        ----------
        indices
            Their positions, such as ``net.source``.

        Returns
        -------
        list of str
            The name at each position.
        """
        if isinstance(self._names, np.ndarray):
            return list(map(str, self._names[np.asarray(indices, np.intp)].tolist()))
        return [str(self._names[index]) for index in np.asarray(indices).tolist()]

    def index(self, name: object, start: int = 0, stop: int | None = None) -> int:
        """Look a name up, as a list does.

        Parameters
        ----------
        name
            The name to look for.
        start, stop
            The range of positions to look in.

        Returns
        -------
        int
            Its position from 0.

        Raises
        ------
        ValueError
            If it is not there.
        """
        position = self.find(name)
        if position is None or position not in range(len(self))[start:stop]:
            raise ValueError(f"{name!r} is not among the names")
        return position

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return list(map(str, self._names[index]))
        return str(self._names[index])

    def __len__(self) -> int:
        return len(self._names)

    def __iter__(self) -> Iterator[str]:
        names = self._names
        return map(str, names.tolist() if isinstance(names, np.ndarray) else names)

    def __contains__(self, name: object) -> bool:
        return self.find(name) is not None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Names | list | tuple) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(self[:50]) + (f" and {len(self) - 50:,} more" if len(self) > 50 else "")


def are_numbers(names: Names) -> bool:
    """Whether the names are held as whole numbers, so that no two of them can look alike."""
    return not isinstance(names._names, list)


def parallel_ranks(
    source: NDArray[np.int32], target: NDArray[np.int32], places: NDArray[np.intp]
) -> NDArray[np.intp]:
    """For each of ``places``, how many earlier places join the same two transitions."""
    # Only places that leave the same transitions can be parallel, so only those are sorted.
    leaves = np.zeros(int(source.max(initial=0)) + 1, bool)
    leaves[source[places]] = True
    rivals = np.flatnonzero(leaves[source])
    pairs = source[rivals].astype(np.int64) << 32 | target[rivals]
    order = np.argsort(pairs, kind="stable")
    ranks = np.empty(len(rivals), np.intp)
    ranks[order] = np.arange(len(rivals)) - np.searchsorted(pairs[order], pairs[order])
    return ranks[np.searchsorted(rivals, places)]
