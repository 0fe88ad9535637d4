"""Move whole columns of places into and out of a net, with the checks of `add_place`."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from petrimax.core import values
from petrimax.core.cells import Cells, Numerals
from petrimax.core.errors import InputError, nearest, quote, warn
from petrimax.core.schema import Rows
from petrimax.net.names import Names
from petrimax.net.place_values import float_or_exact
from petrimax.net.places import PlaceStore

MOST_TRANSITIONS = 100_000_000  # a larger index is more likely a mistake, and would fill memory
_SPARSEST = 8  # numbers up to this many times the rows are looked up in a table; others are sorted
_FEW_ROWS = 20  # a shorter table loads as quickly row by row


def distinct_names(names: Iterable[object], key: str) -> tuple[str, ...]:
    """Checked names, none of them twice."""
    checked = tuple(
        values.name(name, key) for name in ([names] if isinstance(names, str) else names)
    )
    if len(set(checked)) < len(checked):
        twice = Counter(checked).most_common(1)[0][0]
        raise InputError(f"The name {quote(twice)} is there twice. Rename or remove one.", key=key)
    return checked


def _refuse(bad: NDArray[np.bool_], column: np.ndarray, key: str, rule: str) -> None:
    if bad.any():
        index = int(bad.argmax())
        raise InputError(f"{key}[{index}] is {quote(column[index])}. It must be {rule}.")


def _column(given: ArrayLike, key: str, size: int | None, kinds: str) -> np.ndarray:
    try:
        column = np.asarray(given)
    except ValueError:
        raise InputError(
            f"{key} is ragged: its rows differ in length. Give a flat array."
        ) from None
    if column.ndim == 0 and size is not None:
        column = np.broadcast_to(column, size)
    if column.ndim != 1 or size not in (None, len(column)):
        raise InputError(
            f"{key} has shape {column.shape}. It must be flat, with one entry for each place."
        )
    if column.size and column.dtype.kind not in kinds:
        raise InputError(f"{key} holds {column.dtype}. It must hold numbers.")
    return column


def _whole(column: np.ndarray, key: str, most: int, dtype: type) -> np.ndarray:
    if column.dtype.kind == "O":
        column = np.array([values.count(cell, key) for cell in column], np.int64)
    if column.size and (column.dtype.kind == "f" or column.min() < 0 or column.max() > most):
        fine = (column >= 0) & (column <= most) & (column == np.floor(column))
        _refuse(~fine, column, key, f"a whole number from 0 to {most:,}")
    return column.astype(dtype)


def _number(
    names: Sequence[str], source: Cells, target: Cells
) -> tuple[np.ndarray, np.ndarray, Names]:
    """Indices for the ends of each place, numbering new transitions as they are first named."""
    starts, ends = _whole_numbers(source), _whole_numbers(target)
    if starts is not None and ends is not None and not names:
        size, labels = int(max(starts.max(), ends.max())) + 1, None
        if size > _SPARSEST * len(starts):
            labels, both = np.unique(np.stack((starts, ends)), return_inverse=True)
            size, (starts, ends) = len(labels), both.reshape(2, -1)
        starts, ends, order = _as_first_named(starts, ends, size, 0)
        return starts, ends, Names._numbered(order if labels is None else labels[order])
    positions = defaultdict(count(len(names)).__next__, zip(names, count()))
    first, second = (
        cells.spread(np.fromiter(map(positions.__getitem__, cells.values), np.int32))
        for cells in (source, target)
    )
    starts, ends, order = _as_first_named(first, second, len(positions), len(names))
    return starts, ends, Names(map(list(positions).__getitem__, order.tolist()))


def _whole_numbers(cells: Cells) -> np.ndarray | None:
    return cells.digits if isinstance(cells, Numerals) and cells.decimals is None else None


def _as_first_named(
    source: np.ndarray, target: np.ndarray, size: int, declared: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Renumber codes below ``size`` in the order of their first use, after the ``declared`` ones.

    Gives both ends of the places, and the old code of each new number.
    """
    never = 2 * len(source)
    first = np.full(size, never, np.min_scalar_type(-never - size - 1))
    for side, codes in enumerate((source, target)):
        np.minimum.at(first, codes, np.arange(side, never, 2, dtype=first.dtype))
    first[:declared] = np.arange(-declared, 0)
    used = np.flatnonzero(first < never)
    order = np.sort(first[used].astype(np.int64) << 32 | used) & 0xFFFFFFFF  # quicker than argsort
    rank = np.empty(size, np.int32)
    rank[order] = np.arange(len(order))
    return rank[source], rank[target], order


def fill_from_arrays(
    places: PlaceStore,
    source: ArrayLike,
    target: ArrayLike,
    time: ArrayLike,
    tokens: ArrayLike,
    transitions: int | Sequence[str] | range | None,
    names: Sequence[str | None] | None,
) -> None:
    """Fill an empty net, for `EventGraph.from_arrays`."""
    starts = _column(source, "source", None, "iufUO")
    size = len(starts)
    ends = _column(target, "target", size, "iufUO")
    if isinstance(transitions, int | np.integer):
        transitions = range(values.count(transitions, "transitions", most=MOST_TRANSITIONS))
    if isinstance(transitions, range):
        values.count(len(transitions), "transitions", most=MOST_TRANSITIONS)
        known = Names._numbered(transitions)
    else:
        known = Names(distinct_names(() if transitions is None else transitions, "transitions"))
    if starts.dtype.kind in "UO" or ends.dtype.kind in "UO":
        texts = (Cells(column.tolist()).map(values.name) for column in (starts, ends))
        starts, ends, known = _number(known, *texts)
    else:
        most = (MOST_TRANSITIONS if transitions is None else len(known)) - 1
        starts, ends = (
            _whole(starts, "source", most, np.int32),
            _whole(ends, "target", most, np.int32),
        )
        if transitions is None:
            known = Names._numbered(range(max(starts.max(initial=-1), ends.max(initial=-1)) + 1))

    given = _column(time, "time", size, "iufO")
    if given.dtype.kind == "O":
        times, special = np.zeros(size), np.arange(size)
    else:
        # Through text, a float32's 0.1 stays one tenth.
        narrow = given.dtype.kind == "f" and given.dtype.itemsize < 8
        times = (given.astype(str) if narrow else given).astype(np.float64)
        largest = max(-times.min(initial=0), times.max(initial=0))
        if not largest <= values.LARGEST:
            _refuse(~(np.abs(times) <= values.LARGEST), given, "time", "finite, and at most 1e100")
        rounded = given.dtype.kind != "f" and largest >= 2**53
        special = np.flatnonzero(np.abs(times) >= 2**53) if rounded else np.arange(0)

    labels = (
        [] if names is None else [None if n is None else values.name(n, "names") for n in names]
    )
    if names is not None and len(labels) != size:
        raise InputError(f"There are {len(labels)} names for {size} places. Give one each.")
    distinct_names(filter(None, labels), "names")
    marking = _whole(_column(tokens, "tokens", size, "iufbO"), "tokens", 10**18, np.int64)
    places.fill({"source": starts, "target": ends, "time": times, "tokens": marking}, known, labels)
    for index in special.tolist():
        places.set_time(index, float_or_exact(given[index], "time"))


def _parsed(cells: Cells, kind: type) -> np.ndarray:
    """Plain numbers in text as an array. Anything else raises, and is left to `add_place`."""
    if isinstance(cells, Numerals) and (kind is float or cells.decimals is None):
        return cells.floats() if kind is float else cells.digits.astype(np.int64)
    text = "".join(cells.values)
    if "_" in text or not text.isascii() or (kind is int and max(map(len, cells.values)) > 18):
        raise ValueError
    texts = [cell or "0" for cell in cells.values] if "" in cells else cells.values
    return np.asarray(
        cells.spread(np.fromiter(map(kind, texts), np.int64 if kind is int else np.float64))
    )


def _longer_than_floats(cells: Cells) -> list[int]:
    """The rows whose text may have digits that a float drops."""
    if isinstance(cells, Numerals):
        return []
    odd = [len(text) > 15 and repr(float(text)) != text for text in cells.values]
    return np.flatnonzero(cells.spread(np.array(odd))).tolist()


def _are_tidy(cells: Cells) -> bool:
    """Whether `values.name` would leave all these as they are."""
    if isinstance(cells, Numerals):
        return True
    names = cells.values
    text = "\n".join(names)
    return names == list(map(str.strip, names)) and (
        text.isascii() or values.one_spelling(text) == text
    )


def fill_from_columns(places: PlaceStore, rows: Rows) -> bool:
    """Fill an empty net at once from a table of plain text. False if it needs a closer look."""
    keys = set(rows.columns)
    if rows.count < _FEW_ROWS or not {"from", "to"} <= keys <= {
        "name",
        "from",
        "to",
        "time",
        "tokens",
    }:
        return False
    columns: dict[str, Cells] = defaultdict(lambda: Cells([""], np.zeros(rows.count, np.intp)))
    columns.update({key: Cells.of(cells) for key, cells in rows.columns.items()})
    try:
        time, tokens = _parsed(columns["time"], float), _parsed(columns["tokens"], int)
        exact = {
            row: values.exact(columns["time"][row]) for row in _longer_than_floats(columns["time"])
        }
        texts = [columns[key] for key in ("name", "from", "to")]
        if not all(map(_are_tidy, texts)):
            return False
    except (TypeError, ValueError):
        return False
    names = list(columns["name"]) if "name" in keys else []
    if "" in texts[0]:
        names = [name or None for name in names]
    given = list(filter(None, names))
    if "" in texts[1] or "" in texts[2] or len(set(given)) < len(given):
        return False
    if tokens.min() < 0 or not max(time.max(), -time.min()) <= values.LARGEST:
        return False
    source, target, known = _number(places.transitions, columns["from"], columns["to"])
    places.fill({"source": source, "target": target, "time": time, "tokens": tokens}, known, names)
    for row, value in exact.items():
        places.set_time(row, value)
    return True


def warn_of_undeclared(transitions: Names, declared: int, ports: set[str]) -> None:
    """Warn of transitions that a file's places name but its list leaves out: likely misspelt."""
    extra = [name for name in transitions[declared:] if name not in ports]
    if extra:
        match = nearest(extra[0], transitions[:declared])
        warn(
            f"The places name transitions that are not in the list, so they were added: "
            f"{values.listing(extra)}." + (f" Did you mean {quote(match)}?" if match else "")
        )


def matrix_arcs(
    matrix: ArrayLike, names: Sequence[str] | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray, Sequence[str]]:
    """Source, target and time of each finite entry of a square matrix, and its labels."""
    from petrimax.maxplus.entries import floats  # only now, for a fast start

    try:
        # What a sparse matrix leaves out, or a mask hides, is ε.
        absent = hasattr(matrix, "tocoo") or hasattr(matrix, "mask")
        entries = floats(matrix, "The matrix") if absent else np.asarray(matrix, np.float64)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError("The matrix must be rows of numbers, with -inf for ε.") from None
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise InputError(f"The matrix has shape {entries.shape}. It must be square.")
    if not (entries < np.inf).all():
        row, column = np.argwhere(~(entries < np.inf))[0]
        raise InputError(f"Entry [{row}, {column}] is {entries[row, column]}. Use -inf for ε.")
    if names is None:
        names = getattr(matrix, "rows", None) or [f"x{i + 1}" for i in range(len(entries))]
    if len(names) != len(entries):
        raise InputError(f"There are {len(names)} names for {len(entries)} rows. Give one each.")
    target, source = np.nonzero(entries > -np.inf)
    return source, target, entries[target, source], names


def saved_places(places: PlaceStore) -> Iterator[SimpleNamespace]:
    """Each place as a file holds it: with exact or random times, and no made-up name."""
    columns = (
        places.transitions.take(places.array("source")),
        places.transitions.take(places.array("target")),
        places.array("time").tolist(),
        places.array("tokens").tolist(),
    )
    for index, (source, target, time, tokens) in enumerate(zip(*columns, strict=True)):
        yield SimpleNamespace(
            name=places.given_name(index),
            source=source,
            target=target,
            time=places.random.get(index)
            or places.phase_times.get(index)
            or places.exact.get(index, time),
            tokens=tokens,
            max_time=places.max_time.get(index),
            produce=places.produce.get(index, 1),
            consume=places.consume.get(index, 1),
            uses=places.uses.get(index),
            holds=places.holds.get(index),
        )


def places_imply_transitions(places: PlaceStore) -> bool:
    """Whether reading the places in order names every transition, in the net's own order."""
    ends = np.column_stack((places.array("source"), places.array("target"))).ravel()
    highest = np.maximum.accumulate(np.concatenate(([-1], ends)))
    return bool((np.diff(highest) <= 1).all() and highest[-1] == len(places.transitions) - 1)
