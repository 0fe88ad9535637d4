"""Tell a file's format from how it starts."""

from __future__ import annotations

import re
from pathlib import Path

from petrimax.core.errors import InputError
from petrimax.formats import files

_HEAD = 65_536  # bytes: room for any opening comments, and quick to search
_MAGIC = (
    (files.XLSX_MARK, "xlsx"),
    (files.XLS_MARK, "xlsx"),  # an old workbook, which that reader explains
    (b"\x93NUMPY", "npy"),
    (b"MATLAB ", "mat"),
)
_XML_TAG = r"(?s)<!--.*?(?:-->|\Z)|<(?:[\w.-]{1,80}:)?(\w+)"
_DCSA_KEY = r'"(?:vesselSchedules|carrierServiceCode|placeOfReceipt|UNLocationCode)"\s*:'
_DRAWN_NODE = r"[ptn](?:\s+-?[\d.]+){2}\s+\S.*\s(?:[nsc]|[ns]?[ew]|\{.*\})$"
_NAME = r"(?:\{.*\}|[\w']+)"


def sniff(path: Path) -> str | None:
    """The format that a file's first 64 kB show, or None if they leave it open."""
    if path.is_dir():
        return "lintim"
    if path.exists() and not path.is_file():
        return None  # a pipe can be read only once
    with files.opened(path) as stream:
        head = stream.read(_HEAD)
    for magic, format in _MAGIC:
        if head.startswith(magic) and (format != "mat" or b"MAT-file" in head[:40]):
            return format
    text = _text(head).strip()
    if text.startswith("<"):
        root = next((tag[1] for tag in re.finditer(_XML_TAG, text) if tag[1]), None)
        if root == "pnml" and re.search(r"<net\s[^<>]{0,500}\bactive\s*=", text):
            return "tapaal"
        return root if root in ("pnml", "sdf3", "graphml") else None
    if re.match(r"\[?\s*\{", text) and re.search(_DCSA_KEY, text):
        return "dcsa"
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


def _lines(text: str, whole: bool) -> str | None:
    """The format of a text that is made of lines. Unless ``whole``, its last one is cut."""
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
    if re.match(_DRAWN_NODE, lines[0]):
        return "ndr"
    problem = next((line.split() for line in lines if line[0] != "c"), [""])
    if problem[0] == "p" and len(problem) >= 3 and problem[-1].isdecimal():
        return "dimacs"
    starts = [re.match(rf"(?:net|tr|pl|pr|nt|lb)\s+{_NAME}(?:[\s:(\[\]]|$)", x) for x in lines[:9]]
    if starts[0] and any(start and start[0][:2] in ("tr", "pl") for start in starts):
        return "tina"
    from petrimax.formats.matrix_text import is_matrix  # only now, so that others start faster

    return _shop(lines) or ("matrix" if is_matrix(text) else None)


def _shop(lines: list[str]) -> str | None:
    """A job-shop benchmark: the numbers of jobs and machines, then a row for each job."""
    if any(re.match(r"(?i)nb of jobs,|instance\s+\S+$", line) for line in lines):
        return "jsp"  # Taillard's heading, or a name in the OR-Library
    size, *rows = (line.removesuffix("-1 -1").split() for line in lines[:4])
    if len(size) not in (2, 3) or not rows:
        return None
    if not all(n.isdecimal() and len(n) < 10 for row in (size[:2], *rows) for n in row):
        return None
    if len(size) == 2 and all(len(row) == 2 * int(size[1]) for row in rows):
        return "jsp"
    if all(_is_flexible_job(list(map(int, row))) for row in rows):
        return "fjsp"
    # Jobs may skip machines. Rows that are all as long as the first line are a matrix.
    in_pairs = len(size) == 2 and all(len(row) % 2 == 0 for row in rows)
    has_each_job = len(lines) == int(size[0]) + 1
    return "jsp" if in_pairs and has_each_job and any(len(row) > 2 for row in rows) else None


def _is_flexible_job(row: list[int]) -> bool:
    """Whether a row counts its operations, then lists pairs of machine and time for each."""
    position, operations = 1, 0
    while position < len(row):
        position, operations = position + 1 + 2 * row[position], operations + 1
    return position == len(row) and operations == row[0]
