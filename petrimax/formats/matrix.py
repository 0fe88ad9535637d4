"""Max-plus matrices in CSV, .npy and .mat files. Reading gives the net of x(k) = A x(k-1)."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from petrimax.core import values
from petrimax.core.errors import InputError, quote, suggest, warn
from petrimax.core.model import Model
from petrimax.core.result import Table
from petrimax.formats import files, matlab, matrix_text
from petrimax.formats.csv import table_text
from petrimax.maxplus.entries import EPS, weights
from petrimax.maxplus.matrix import Matrix
from petrimax.maxplus.realization import MOST_STATES
from petrimax.maxplus.state_space import StateSpace, set_start
from petrimax.maxplus.systems import CORNER, System, matrices_of, signal_names
from petrimax.net.from_matrices import from_implicit, from_state_space
from petrimax.net.graph import EventGraph, as_net, store
from petrimax.net.translate import to_state_space

MOST_TEXT = 300_000_000  # bytes: 12 for each entry of the largest matrix allowed

_NAMES = ("states", "inputs", "outputs")
_START = ("initial_states", "initial_outputs")
_IMPLICIT = re.compile(r"([ABCD])(0|[1-9][0-9]{0,17})")


def read_csv(path: Path) -> EventGraph:
    """The net of a square matrix in delimited text."""
    return EventGraph.from_matrix(matrix_text.parse(files.read_text(path, MOST_TEXT)))


def read_npy(path: Path) -> EventGraph:
    """The net of a square array. Its header is checked first, and nothing is unpickled."""
    data = files.read_bytes(path, 8 * MOST_STATES**2 + 1_000_000)
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):
            first = np.lib.format.read_magic(stream) == (1, 0)
            read = (
                np.lib.format.read_array_header_1_0
                if first
                else np.lib.format.read_array_header_2_0
            )
            shape, by_column, dtype = read(stream)
    except Exception:  # numpy lets out whatever Python's parser raises on the header
        raise InputError(
            "It is not a .npy file, or is damaged. Write it with numpy.save."
        ) from None
    if dtype.kind not in "iuf":
        raise InputError(f"It holds {dtype}. Save an array of floats, with -inf for ε.")
    if len(shape) != 2 or not 0 <= shape[0] == shape[1] <= MOST_STATES:
        raise InputError(
            f"Its shape is {quote(shape)}. Give a square matrix of at most {MOST_STATES:,} rows."
        )
    size = int(shape[0])
    if len(data) - stream.tell() != size * size * dtype.itemsize:
        raise InputError("It is cut short, or holds more than one array. Write it again.")
    entries = np.frombuffer(data, dtype, offset=stream.tell()).reshape(size, size)
    return EventGraph.from_matrix(weights(entries.T if by_column else entries, "A"))


def read_mat(path: Path) -> EventGraph:
    """The net of A, B, C and D, or of A0, A1, …, or of the file's only matrix."""
    found = matlab.variables(files.read_bytes(path), MOST_STATES)

    def take(key: str, kind: type = np.ndarray) -> Any:
        value = found.pop(key, None)
        if isinstance(value, matlab.Unusable):
            raise InputError(
                f"The variable {quote(key)} is {value}. Save full matrices with -Inf for ε, "
                "and names as cell arrays of characters."
            )
        if value is None or not len(value):
            return value if kind is np.ndarray and isinstance(value, kind) else None
        if not isinstance(value, kind):
            raise InputError(
                f"The variable {quote(key)} must be {'text' if kind is list else 'numbers'}."
            )
        return value

    settings = {key: take(key, list) for key in _NAMES}
    settings["unit"] = (take("unit", list) or [None])[0]
    numbered = [match for key in found if (match := _IMPLICIT.fullmatch(key))]
    if "A" not in found and any(match[1] == "A" for match in numbered):
        blocks = ({int(m[2]): take(m[0]) for m in numbered if m[1] == key} for key in "ABCD")
        net = from_implicit(*blocks, **settings)
    else:
        system = StateSpace(take(_main(found)), *map(take, "BCD"), x0=take("x0"), **settings)
        if _START[0] in found:
            _restore_start(system, *map(take, _START))
        net = from_state_space(system)
    if found:
        warn(f"{path}: these variables are not used: {values.listing(list(map(quote, found)))}.")
    return net


def _main(found: dict[str, matlab.Variable]) -> str:
    """The variable that holds A."""
    squares = [k for k, v in found.items() if isinstance(v, np.ndarray) and len(v) == v.shape[1]]
    candidates = [key for key in squares if len(found[key]) > 1] or squares or list(found)
    if "A" not in found and len(candidates) != 1:
        have = values.listing(list(map(quote, found))) or "no matrix"
        raise InputError(f"It has {have}. Name the square matrix to read A.")
    key = "A" if "A" in found else candidates[0]
    if isinstance(found[key], list):
        raise InputError(f"The variable {quote(key)} is text. Save a square matrix named A.")
    return key


def _restore_start(system: StateSpace, states: np.ndarray, outputs: np.ndarray | None) -> None:
    states = weights(states, _START[0])
    steps = states.shape[1]
    shape = len(system.outputs), steps
    given = outputs is not None and outputs.size
    outputs = weights(outputs, _START[1]) if given else np.full(shape, EPS)
    if not steps or len(states) != len(system.states) or outputs.shape != shape:
        raise InputError(f"{values.listing(_START)} do not fit A and C. Correct or remove them.")
    set_start(system, states, outputs)


def _system(thing: object, format: str, holds: tuple[str, ...]) -> object:
    """A model's state space, with a warning of what will not read back. Anything else as it is."""
    if not isinstance(thing, Model):
        return thing
    net = as_net(thing, f"A {format} file")
    system = to_state_space(net)
    numbered = system.states == tuple(f"x{i + 1}" for i in range(len(system.states)))
    pairs = net.source.astype(np.int64) << 32 | net.target
    present = {
        "the places themselves, as A merges them": (net.tokens != 1).any()
        or len(np.unique(pairs)) < len(pairs),
        "the machines and buffers": thing is not net,
        "the names of transitions": not numbered,
        "the names of places": store(net).named(),
        "the inputs and outputs": net.inputs or net.outputs,
        "the unit": net.unit,
        "the calendar": net.start,
        "the timetable": net.period,
        "the model's name and notes": net.name or net.notes,
    }
    if lost := [what for what, there in present.items() if there and what not in holds]:
        warn(
            f"A {format} file holds the state space's matrices, with the same cycle time. "
            f"Left out: {'; '.join(lost)}. TOML keeps them."
        )
    return system


def _matrices(thing: object) -> dict[str, Matrix]:
    """The matrices of a system or of a plant's modes by name, or a lone one as A."""
    if isinstance(thing, System):
        return matrices_of(thing)
    if isinstance(thing, np.ndarray | list | tuple):
        return {"A": Matrix(thing)}
    if isinstance(thing, Mapping) and thing and all(hasattr(m, "A") for m in thing.values()):
        return {name: mode.A for name, mode in thing.items()}
    raise InputError("This has no matrices. Give a matrix, a system, a net or a line.")


def _one_matrix(thing: object, table: str | None) -> Matrix:
    matrices = _matrices(thing)
    if table is not None and table not in matrices:
        raise InputError(f"There is no matrix {quote(table)}.{suggest(table, matrices)}")
    return matrices[table or next(iter(matrices))]


def write_csv(thing: object, *, table: str | None = None) -> str:
    """One matrix with its labels. ε is "eps", since spreadsheets take -inf for a formula."""
    matrix = _one_matrix(_system(thing, "matrix", ("the names of transitions",)), table)
    rows = [
        ["eps" if entry == EPS else _spelled(entry) for entry in row] for row in matrix.tolist()
    ]
    if matrix.rows is not None:
        rows = [[name, *row] for name, row in zip(matrix.rows, rows, strict=True)]
    if matrix.columns is not None:
        rows.insert(0, [*[CORNER] * (matrix.rows is not None), *matrix.columns])
    return table_text(Table(rows[0], rows[1:])) if rows else ""


def _spelled(entry: float) -> str:
    return "inf" if entry == np.inf else str(values.plain(entry))


def write_npy(thing: object, *, table: str | None = None) -> bytes:
    """One matrix as plain floats, without labels."""
    system = _system(thing, ".npy", ())
    matrix = _one_matrix(system, table)
    if system is thing and table is None:
        others = list(_matrices(system).items())[1:]
        if lost := [key for key, other in others if key not in _START and (other > EPS).any()]:
            warn(f"A .npy file holds one matrix. Left out: {values.listing(lost)}. Use .mat.")
    stream = io.BytesIO()
    np.save(stream, np.asarray(matrix), allow_pickle=False)
    return stream.getvalue()


def write_mat(thing: object) -> bytes:
    """All matrices of a system with its names and unit, or one matrix as A."""
    from scipy.io import savemat  # here, since scipy is slow to load and reading needs none

    held = "the names of transitions", "the inputs and outputs", "the unit"
    system = _system(thing, ".mat", held)
    matrices = _matrices(system)
    names = (
        signal_names(system)
        if isinstance(system, System)
        else {"states" if k == "A" else f"{k}_states": m.rows for k, m in matrices.items()}
    )
    content: dict[str, object] = {key: np.asarray(matrix) for key, matrix in matrices.items()}
    content |= {key: np.array(texts, object) for key, texts in names.items() if texts}
    if unit := getattr(system, "unit", None):
        content["unit"] = unit
    stream = io.BytesIO()
    savemat(stream, content, do_compression=True, oned_as="column")
    return stream.getvalue()
