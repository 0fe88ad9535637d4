"""One column of a table, held so that a long one needs no object for each cell."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Cells(Sequence[Any]):
    """A column as its ``values`` and each row's index among them, so work is done once a value.

    With no ``codes``, the values are the rows.
    """

    def __init__(self, values: list[Any], codes: Any = None) -> None:
        self._coded = values, codes

    @property
    def values(self) -> list[Any]:
        return self._coded[0]

    @property
    def codes(self) -> Any:
        return self._coded[1]

    @staticmethod
    def of(column: Sequence[Any]) -> Cells:
        return column if isinstance(column, Cells) else Cells(list(column))

    def map(self, function: Callable[[Any], Any]) -> Cells:
        return Cells(list(map(function, self.values)), self.codes)

    def spread(self, array: Any) -> Any:
        """An array with an entry for each value, as one with an entry for each row."""
        return array if self.codes is None else array[self.codes]

    def __getitem__(self, index: Any) -> Any:
        values, codes = self._coded
        return values[index if codes is None else codes[index]]

    def __iter__(self) -> Iterator[Any]:
        if self.codes is None:
            return iter(self.values)
        return map(self.values.__getitem__, self.codes.tolist())

    def __contains__(self, value: object) -> bool:
        return value in self.values

    def __len__(self) -> int:
        return len(self.values if self.codes is None else self.codes)


class Numerals(Cells):
    """A column of texts such as "17" and "0.25", held as numbers until the texts are asked for.

    A cell is its ``digits``, with a point before the last ``decimals`` of them. None has a sign,
    a leading zero or over 15 digits, so the text comes back exactly, and a float holds it.
    """

    def __init__(self, digits: NDArray[Any], decimals: NDArray[np.int8] | None = None) -> None:
        self.digits, self.decimals = digits, decimals

    @classmethod
    def joined(cls, parts: Sequence[Numerals]) -> Numerals:
        """One column from its parts, in order."""
        digits = np.concatenate([part.digits for part in parts])
        if all(part.decimals is None for part in parts):
            return cls(digits)
        decimals = [np.zeros(len(p), np.int8) if p.decimals is None else p.decimals for p in parts]
        return cls(digits, np.concatenate(decimals))

    @cached_property
    def _coded(self) -> tuple[list[Any], Any]:  # type: ignore[override]
        if self.decimals is None:
            distinct, codes = np.unique(self.digits, return_inverse=True)
            return list(map(str, distinct.tolist())), codes
        distinct, codes = np.unique(self.digits * 16 + self.decimals, return_inverse=True)
        return [_text(*divmod(both, 16)) for both in distinct.tolist()], codes

    def floats(self) -> NDArray[np.float64]:
        """The float that is nearest to each cell."""
        if self.decimals is None:
            return self.digits.astype(np.float64)
        scales: NDArray[np.float64] = np.array([10**count for count in range(16)], np.float64)[
            self.decimals
        ]
        np.divide(self.digits, scales, out=scales)
        return scales

    def __getitem__(self, index: Any) -> str:
        decimals = 0 if self.decimals is None else int(self.decimals[index])
        return _text(int(self.digits[index]), decimals)

    def __contains__(self, value: object) -> bool:
        return isinstance(value, str) and value[:1].isdigit() and value in self.values

    def __len__(self) -> int:
        return len(self.digits)


def _text(digits: int, decimals: int) -> str:
    text = str(digits).zfill(decimals + 1)
    return f"{text[:-decimals]}.{text[-decimals:]}" if decimals else text
