"""Split large, regular delimited text into columns with numpy, making no object for each cell."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from petrimax.core.schema import Cells

_WIDEST = 128  # bytes in a cell; every cell of a column is padded to its widest
_CHUNK_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], "<u8")
_NEWLINE, _QUOTE = 10, 34


def split_columns(body: str, separator: str, width: int) -> list[Cells] | None:
    """The columns of lines that have ``width`` cells each, or None if the text is less regular.

    A cell may stand in quotes, if it holds no separator, line end or quote of its own.
    """
    data = body.encode() + b"\n" + bytes(_WIDEST + 8)
    raw = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero((raw == ord(separator)) | (raw == _NEWLINE))
    lines = data.count(b"\n")
    if len(ends) != lines * width or (raw[ends[width - 1 :: width]] != _NEWLINE).any():
        return None
    starts = np.concatenate(([0], ends[:-1] + 1))
    if quotes := data.count(b'"'):
        quoted = (raw[starts] == _QUOTE) & (raw[ends - 1] == _QUOTE) & (ends - starts >= 2)
        if 2 * np.count_nonzero(quoted) != quotes:
            return None
        starts += quoted
        ends -= quoted
    chunks = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))  # the 8 bytes from each offset
    columns = []
    for position in range(width):
        first = np.ascontiguousarray(starts[position::width])
        if (column := _column(chunks, first, ends[position::width] - first)) is None:
            return None
        columns.append(column)
    return columns


def _column(
    chunks: NDArray[np.uint64], first: NDArray[np.intp], sizes: NDArray[np.intp]
) -> Cells | None:
    """The cells that start at ``first``, with each distinct text decoded only once."""
    if sizes.max() > _WIDEST:
        return None
    words = [
        chunks[first + offset] & _CHUNK_MASKS[np.clip(sizes - offset, 0, 8)]
        for offset in range(0, max(sizes.max(), 1), 8)
    ]
    twin = _twins(words)
    example = np.flatnonzero(twin == np.arange(len(twin)))
    unique = len(example) == len(twin)
    code = np.empty(len(twin), np.int32)
    code[example] = np.arange(len(example))
    ends = np.full(len(example), _NEWLINE, "<u8")
    padded = np.column_stack([*(word if unique else word[example] for word in words), ends])
    texts = padded.astype("<u8", copy=False).tobytes().translate(None, b"\0").decode().split("\n")
    texts.pop()
    return Cells(texts, None if unique else code[twin])


def _twins(words: list[NDArray[np.uint64]]) -> NDArray[np.int32]:
    """For each row, the one row that stands for all with the same words.

    Rows claim slots of a hash table. Those that find a different row in theirs try another hash.
    """
    size = len(words[0])
    twin, left = np.empty(size, np.int32), np.arange(size, dtype=np.int32)
    random = np.random.default_rng(0)
    while len(left):
        bits = len(left).bit_length()
        key = np.zeros(len(left), np.uint64)
        for word in words:
            key ^= key >> 29
            key += word
            key *= random.integers(2**64, dtype=np.uint64) | 1
        slot = (key >> (64 - bits)).view(np.int64)
        table = np.empty(1 << bits, np.int32)
        table[slot] = np.arange(len(left), dtype=np.int32)
        holder = table[slot]
        twin[left] = left[holder]
        other = np.flatnonzero(np.any([word[holder] != word for word in words], axis=0))
        left, words = left[other], [word[other] for word in words]
    return twin
