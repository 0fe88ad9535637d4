"""The file formats, one line each."""

from __future__ import annotations

from typing import NamedTuple, cast

from petrimax.core import values
from petrimax.core.model import Model
from petrimax.kinds import KINDS, resolve


class Format(NamedTuple):
    """A file format: its suffixes, and its functions as "module.name" within this package.

    A reader takes a path and keyword options, and gives a model. A writer takes a model or a
    result and keyword options, and gives the file's text or bytes. ``nets`` marks a writer that
    takes only an event graph.
    """

    suffixes: tuple[str, ...]
    reader: str | None = None
    writer: str | None = None
    nets: bool = False


FORMATS = {
    "toml": Format((".toml",), "toml.read", "toml.write"),
    "csv": Format((".csv", ".tsv"), "csv.read", "csv.write"),
    "xlsx": Format((".xlsx", ".xlsm"), "xlsx.read", "xlsx.write"),
    "dimacs": Format((".d", ".dimacs"), "dimacs.read", "dimacs.write", nets=True),
    "pnml": Format((".pnml",), "pnml.read", "pnml.write"),
    "tapaal": Format((".tapn",), "pnml.read", "tapaal.write"),
    "tina": Format((".net",), "tina.read", "tina_writer.write"),
    "ndr": Format((".ndr",), "ndr.read", "tina_writer.write_drawing"),
    "tpne": Format((".json",), "tpne.read", "tpne.write"),
    "teg": Format((".teg",), "teg.read"),
    "graphml": Format((".graphml",), "graphml.read", "graphml.write"),
    "sdf3": Format((), "sdf3.read"),
    "lintim": Format((), "lintim.read"),
    "dcsa": Format((), "dcsa.read"),
    "matrix": Format((), "matrix.read_csv", "matrix.write_csv"),
    "npy": Format((".npy",), "matrix.read_npy", "matrix.write_npy"),
    "mat": Format((".mat",), "matrix.read_mat", "matrix.write_mat"),
    "jsp": Format((".jsp",), "jobshop.read_jsp"),
    "fjsp": Format((".fjsp", ".fjs"), "jobshop.read_fjsp"),
    "json": Format((), None, "json.write"),
    "latex": Format((".tex",), None, "latex.write"),
    "gr": Format((".gr",), None, "shortest_path.write"),
    "ical": Format((".ics",), None, "ical.write"),
}
READABLE = [name for name, format in FORMATS.items() if format.reader]
WRITABLE = [name for name, format in FORMATS.items() if format.writer]


def model_class(kind: object) -> type[Model]:
    """The class of the kind that a file names."""
    return cast(type[Model], resolve(KINDS[values.choice(kind, list(KINDS), "kind")].model))


def by_suffix(suffix: str) -> str | None:
    """The name of the format that has this suffix, in any letter case."""
    return next((name for name, f in FORMATS.items() if suffix.lower() in f.suffixes), None)
