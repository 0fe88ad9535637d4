"""Read the matrices and names in a MATLAB file of level 5, which versions 5 to 7 write.

scipy.io.loadmat is not used, because a damaged file can crash the whole process. Of 1,000 copies
of a small uncompressed file, each with one random byte set at random, scipy 1.17.1 crashed on 23
(a segmentation fault or a bus error) and ran out of 1 GB of memory on 11. This reader read or
refused them all.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from petrimax.core.errors import InputError

MOST_UNPACKED = 1_000_000_000  # bytes: five matrices of the largest size allowed
MOST_VARIABLES = 10_000  # a small file could otherwise hold millions of empty ones
_DEEPEST = 20  # cells and structures within each other, whose sizes are checked

# The codes of data types, array classes and flags in the MAT-file format.
_NUMBERS = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_ENCODINGS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _CHAR, _SPARSE, _OPAQUE = 1, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX, _LOGICAL = 0x800, 0x200


class Unusable(str):
    """What a variable is, if it is neither a real matrix nor text."""


Variable = np.ndarray | list[str] | Unusable


def variables(data: bytes, most_rows: int) -> dict[str, Variable]:
    """Each variable as an array, a list of texts, or an `Unusable`."""
    order = {b"IM": "<", b"MI": ">"}.get(data[126:128])
    if order is None or struct.unpack_from(order + "H", data, 124)[0] != 0x0100:
        raise InputError(
            "It is not a MATLAB file of version 5 to 7. In MATLAB or Octave, write it with "
            "save('name.mat', 'A', '-v7')."
        )
    found: dict[str, Variable] = {}
    room = MOST_UNPACKED
    try:
        for count, (kind, body) in enumerate(_elements(memoryview(data)[128:], order)):
            if count == MOST_VARIABLES:
                raise InputError(f"It has over {count:,} variables. Save only the matrices.")
            if kind == _COMPRESSED:
                kind, body = _unpacked(body, order, room)
                room -= len(body)
            if kind != _MATRIX:
                raise ValueError
            name, value = _array(body, order, most_rows, nested=False)
            if name:
                found[name] = value
    except InputError:
        raise
    except (ValueError, KeyError, StopIteration, struct.error, zlib.error):
        raise InputError("The MATLAB file is damaged or cut short. Save it again.") from None
    return found


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the bytes of each data element in turn."""
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(order + "II", data, at)
        if kind >> 16:  # a small element keeps its data within the tag
            kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
        else:
            if kind == _MATRIX:
                size -= _overstated(data, order, at + 8, size)
            start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > min(at, len(data)):
            raise ValueError
        yield kind, data[start : start + size]


def _overstated(data: memoryview, order: str, start: int, size: int, depth: int = 0) -> int:
    """By how much an array's stated size exceeds that of its parts.

    Octave counts 4 bytes too many for a char matrix of 3 or 4 letters, and for what holds one.
    """
    at, excess = start, 0
    while start + size - excess - at >= 8 and depth < _DEEPEST:
        kind, inner = struct.unpack_from(order + "II", data, at)
        extra = _overstated(data, order, at + 8, inner, depth + 1) if kind == _MATRIX else 0
        inner, excess = 0 if kind >> 16 else inner - extra, excess + extra
        at += 8 + inner + -inner % 8
    return excess + 4 * (start + size - excess - at == 4)


def _unpacked(packed: memoryview, order: str, room: int) -> tuple[int, memoryview]:
    stream = zlib.decompressobj()
    kind, size = struct.unpack(order + "II", stream.decompress(packed, 8))
    if size > room:
        raise InputError(
            f"It unpacks to more than {MOST_UNPACKED / 1e6:,.0f} MB. Save only the matrices."
        )
    # Reading on to the end of the stream has its checksum verified.
    body = stream.decompress(stream.unconsumed_tail, size + 8)
    if not stream.eof:
        raise ValueError
    return kind, memoryview(body)[:size]


def _array(body: memoryview, order: str, most_rows: int, *, nested: bool) -> tuple[str, Variable]:
    if not body:
        return "", np.empty((0, 0))
    parts = _elements(body, order)
    flags = struct.unpack_from(order + "I", next(parts)[1])[0]
    category = flags & 0xFF
    if category == _OPAQUE:  # strings and tables, which have no dimensions
        return bytes(next(parts)[1]).decode("latin-1"), Unusable("a string array or an object")
    shape = np.frombuffer(next(parts)[1][:256], order + "i4").tolist()
    name = bytes(next(parts)[1][:200]).decode("latin-1")
    if min(shape) < 0:
        raise ValueError
    if len(shape) != 2 or max(shape) > most_rows:
        size = " × ".join(f"{length:,}" for length in shape)
        return name, Unusable(f"{size}, past the limit of {most_rows:,} × {most_rows:,}")
    if category in _NUMERIC and not flags & (_COMPLEX | _LOGICAL):
        kind, raw = next(parts)
        return name, np.frombuffer(raw, order + _NUMBERS[kind]).reshape(shape, order="F")
    if category == _CHAR:
        return name, _rows_of_text(*next(parts), order, shape[0]) if math.prod(shape) else []
    if category == _CELL and not nested and min(shape) <= 1:
        count = math.prod(shape)
        cells = [_array(next(parts)[1], order, most_rows, nested=True)[1] for _ in range(count)]
        if all(isinstance(cell, list) and len(cell) == 1 for cell in cells):
            return name, [cell[0] for cell in cells]
    if category == _SPARSE:
        return name, Unusable("sparse, so its missing entries could mean 0 or ε")
    return name, Unusable("neither real numbers nor names")


def _rows_of_text(kind: int, raw: memoryview, order: str, rows: int) -> list[str]:
    encoding = _ENCODINGS[kind]
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if order == "<" else "-be"
    text = bytes(raw).decode(encoding)
    return [text[row::rows].rstrip() for row in range(rows)]
