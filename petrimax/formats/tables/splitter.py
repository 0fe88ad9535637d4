"""Split large, regular delimited text into columns with numpy, making no object for each cell.

Eight bytes of a cell are handled as one 64-bit word. A column of plain numbers is turned into
digits by arithmetic on those words, and in any other column each distinct text is decoded once.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from petrimax.core.cells import Cells, Numerals

_WIDEST = 128  # bytes in a cell; every cell of a column is padded to its widest
_BLOCK = 65_536  # characters for each column at a time, so that the work stays in the cache
_NEWLINE, _QUOTE, _POINT = b'\n".'
_EACH_BYTE = 0x0101010101010101
_FIRST_BYTES = np.array([(1 << 8 * size) - 1 for size in range(9)], np.uint64)
_LAST_BYTES = ~_FIRST_BYTES[::-1]
_POWERS = 10 ** np.arange(9)
_LEAST = np.array([1, 0, *_POWERS[1:8]])  # by its length, the least number with no leading zero

Words = NDArray[np.uint64]
Offsets = NDArray[np.intp]


class _Block(NamedTuple):
    """Some whole lines. ``ends`` and ``sizes`` have a row for each column."""

    raw: NDArray[np.uint8]
    before: Words
    """For each offset in ``raw``, the eight bytes before it."""
    ends: Offsets
    sizes: Offsets


def split_columns(text: str, begin: int, separator: str, width: int) -> list[Cells] | None:
    """The columns of the lines from ``begin`` on, or None unless each has ``width`` cells.

    A cell may stand in quotes, if it holds no separator, line end or quote of its own.
    """
    numbers: dict[int, list[Numerals]] = {position: [] for position in range(width)}
    texts: list[list[list[Words]]] = [[] for _ in range(width)]
    for lines in _pieces(text, begin, _BLOCK * width):
        if (block := _block(lines, separator, width)) is None:
            return None
        for position, (ends, sizes) in enumerate(zip(block.ends, block.sizes, strict=True)):
            if position in numbers:
                if (found := _numerals(block, ends, sizes)) is not None:
                    numbers[position].append(found)
                    continue
                texts[position] = list(map(_spelled, numbers.pop(position)))
            if sizes.max() > _WIDEST:
                return None
            texts[position].append(_words(block, ends, sizes))
    return [
        Numerals.joined(numbers.pop(position)) if position in numbers else _column(texts[position])
        for position in range(width)
    ]


def _pieces(text: str, begin: int, size: int) -> Iterator[str]:
    """Runs of whole lines, each without its last line end."""
    stop = len(text)
    while text.endswith("\n", begin, stop):
        stop -= 1
    while (end := text.find("\n", begin + size, stop)) >= 0:
        yield text[begin:end]
        begin = end + 1
    yield text[begin:stop]


def _block(lines: str, separator: str, width: int) -> _Block | None:
    data = b"".join((bytes(8), lines.encode(), b"\n", bytes(_WIDEST + 8)))
    raw = np.frombuffer(data, np.uint8, offset=8)
    is_last = raw == _NEWLINE
    marks = np.flatnonzero((raw == ord(separator)) | is_last)
    if len(marks) != np.count_nonzero(is_last) * width:
        return None
    ends = marks.reshape(-1, width).T.copy()
    if not is_last[ends[-1]].all():
        return None
    sizes = ends - 1
    sizes[1:] -= ends[:-1]
    sizes[0, 1:] -= ends[-1, :-1]
    sizes[0, 0] += 1
    if '"' in lines:
        quoted = (raw[ends - sizes] == _QUOTE) & (raw[ends - 1] == _QUOTE) & (sizes >= 2)
        if 2 * np.count_nonzero(quoted) != np.count_nonzero(raw == _QUOTE):
            return None
        ends -= quoted
        sizes -= 2 * quoted
    before = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    return _Block(raw, before, ends, sizes)


def _numerals(block: _Block, ends: Offsets, sizes: Offsets) -> Numerals | None:
    """The cells as numbers, if all are like 17 or 0.25, with up to eight and seven digits."""
    if sizes.min() < 1 or (widest := sizes.max()) > 16:
        return None
    if widest == 1:
        digit = block.raw.take(ends - 1) - np.uint8(ord("0"))
        return Numerals(digit.astype(np.int32)) if digit.max() <= 9 else None
    last = _digits(block.before[ends], sizes)
    if _are_digits(last):
        whole = _whole_part(last, sizes)
        return None if whole is None else Numerals(whole.astype(np.int32))
    # Of the characters in a number, only the point now has this bit.
    points = (last >> 4) & _EACH_BYTE
    # The product's top byte counts the bytes after the point.
    decimals = ((points * 0x0706050403020100) >> 56).view(np.int64) & 7
    has_point = decimals > 0
    ends, sizes = ends - decimals - has_point, sizes - decimals - has_point
    if sizes.min() < 1 or ((block.raw.take(ends) == _POINT) != has_point).any():
        return None
    whole = _whole_part(_digits(block.before[ends], sizes), sizes)
    part = _value(last & _LAST_BYTES.take(decimals))
    if whole is None or part is None:
        return None
    return Numerals(whole * _POWERS.take(decimals) + part, decimals.astype(np.int8))


def _digits(words: Words, sizes: Offsets) -> Words:
    """The last ``sizes`` bytes of each word, with "0" to "9" as 0 to 9."""
    words ^= ord("0") * _EACH_BYTE
    words &= _LAST_BYTES.take(sizes, mode="clip")
    return words


def _are_digits(words: Words) -> bool:
    return bool(words.view(np.uint8).max() <= 9)


def _whole_part(digits: Words, sizes: Offsets) -> NDArray[np.int64] | None:
    """The numbers, unless one is too long or has a leading zero, which its name would lose."""
    found = _value(digits) if sizes.max() <= 8 else None
    return None if found is None or (found < _LEAST.take(sizes)).any() else found


def _value(digits: Words) -> NDArray[np.int64] | None:
    """The number in each word, or None if a byte is above 9. It overwrites ``digits``."""
    if not _are_digits(digits):
        return None
    # Join neighbouring digits into pairs, the pairs into fours, and those into one number.
    for count, lanes in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, None)):
        digits *= 1 + (10**count << 8 * count)
        digits >>= 8 * count
        if lanes:
            digits &= lanes
    return digits.view(np.int64)


def _words(block: _Block, ends: Offsets, sizes: Offsets) -> list[Words]:
    """The first eight bytes of each cell, then the next eight, and so on."""
    first = ends - sizes
    return [
        block.before[first + (offset + 8)] & _FIRST_BYTES.take(sizes - offset, mode="clip")
        for offset in range(0, max(sizes.max(), 1), 8)
    ]


def _spelled(numbers: Numerals) -> list[Words]:
    """As `_words`, for the numbers at the top of a column that turns out to hold text too."""
    texts = numbers.spread(np.array(numbers.values, "S16"))
    return list(texts.view("<u8").reshape(-1, 2).T)


def _column(blocks: list[list[Words]]) -> Cells:
    """The cells with these words, with each distinct text decoded only once."""
    words = [
        np.concatenate([b[k] if k < len(b) else np.zeros_like(b[0]) for b in blocks])
        for k in range(max(map(len, blocks)))
    ]
    blocks.clear()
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


def _twins(words: list[Words]) -> NDArray[np.int32]:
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
