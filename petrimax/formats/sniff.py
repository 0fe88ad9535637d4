"""Tell a file's format from how it starts."""

from __future__ import annotations

import re
from pathlib import Path

from petrimax.core.errors import InputError
from petrimax.formats import files

_HEAD = 65_536
_MAGIC = (
    (b"PK\x03\x04", "xlsx"),
    (b"\xd0\xcf\x11\xe0", "xlsx"),  # an old workbook, which that reader explains
    (b"\x93NUMPY", "npy"),
    (b"MATLAB ", "mat"),
)
_ROOTS = {"pnml": "pnml", "sdf3": "sdf3", "graphml": "graphml"}
_NAME = r"(?:\{.*\}|[\w']+)"


def sniff(path: Path) -> str | None:
    """The format that a file's first 64 kB show, or None if they leave it open."""
    if path.is_dir():
        return "lintim"
    if not path.is_file():
        return None  # a pipe can be read only once
    try:
        with path.open("rb") as stream:
            head = stream.read(_HEAD)
    except OSError:
        files.read_bytes(path)
        raise
    for magic, format in _MAGIC:
        if head.startswith(magic) and (format != "mat" or b"MAT-file" in head[:40]):
            return format
    text = _text(head).strip()
    if text.startswith("<"):
        return _xml(text)
    if text.startswith("{"):
        return "tpne" if re.search(r'"nets"\s*:', text) else None
    return _lines(text, whole=len(head) < _HEAD)


def _text(head: bytes) -> str:
    """The head as text, though its end may cut a character in two."""
    for cut in range(4 if len(head) == _HEAD else 1):
        try:
            return files.decode(head[: len(head) - cut])
        except InputError:
            continue
    return ""


def _xml(text: str) -> str | None:
    for tag in re.finditer(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]{1,80}:)?(\w+)", text, re.DOTALL):
        if tag[1]:
            return _ROOTS.get(tag[1])
    return None


def _lines(text: str, whole: bool) -> str | None:
    everything = [line[:4000].strip() for line in text.split("\n")[: None if whole else -1]]
    lines = [line for line in everything if line and line[0] != "#"]
    for line in everything[:60]:
        words = {word.strip(" \"'#") for word in re.split(r"[,;\t|]", line.casefold())}
        if {"from", "to"} <= words or {"source", "target"} <= words:
            return "csv"
        if words & {"from_event", "tail-event-id", "event_id", "event-id"}:
            return "lintim"
    if not lines:
        return None
    if any(re.match(r"""kind\s*=\s*["']""", line) for line in lines[:60]):
        return "toml"
    if re.match(r"timedeventgraph\s", lines[0], re.IGNORECASE):
        return "teg"
    problem = next((line.split() for line in lines if line[0] != "c"), [""])
    if problem[0] == "p" and len(problem) >= 3 and problem[-1].isdecimal():
        return "dimacs"
    starts = [re.match(rf"(?:net|tr|pl|pr|nt|lb)\s+{_NAME}(?:[\s:(\[\]]|$)", x) for x in lines[:9]]
    if starts[0] and any(start and start[0][:2] in ("tr", "pl") for start in starts):
        return "tina"
    return _shop(lines) or _matrix(text)


def _shop(lines: list[str]) -> str | None:
    """A job-shop benchmark: the numbers of jobs and machines, then a row for each job."""
    size, *rows = (line.split() for line in lines[:4])
    if len(size) not in (2, 3) or not rows:
        return None
    if not all(n.isdecimal() and len(n) < 10 for row in (size[:2], *rows) for n in row):
        return None
    if len(size) == 2 and all(len(row) == 2 * int(size[1]) for row in rows):
        return "jsp"
    return "fjsp" if all(_is_flexible_job(list(map(int, row))) for row in rows) else None


def _is_flexible_job(row: list[int]) -> bool:
    position, operations = 1, 0
    while position < len(row):
        position, operations = position + 1 + 2 * row[position], operations + 1
    return position == len(row) and operations == row[0]


def _matrix(text: str) -> str | None:
    from petrimax.formats.matrix_text import is_matrix

    return "matrix" if is_matrix(text) else None
