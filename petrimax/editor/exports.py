"""A drawing as a file in any format that `draw` or `convert` writes, for the page to download."""

from __future__ import annotations

import base64
import tempfile
from pathlib import Path

from petrimax.core import values
from petrimax.core.errors import InputError, warn
from petrimax.editor import storage
from petrimax.editor.drawing import Drawing, Row
from petrimax.editor.translation import Translation
from petrimax.formats.io import save
from petrimax.formats.registry import FORMATS
from petrimax.render.views import draw

PICTURES = {"svg": "SVG", "png": "PNG", "pdf": "PDF", "tex": "TikZ", "dot": "Graphviz"}
MODELS = {
    "toml": "petrimax",
    "xlsx": "Workbook",
    "csv": "Table of places",
    "pnml": "PNML",
    "tapaal": "TAPAAL",
    "tina": "TINA",
    "ndr": "TINA drawing",
    "tpne": "TimedPetriNetEditor",
    "graphml": "GraphML",
    "dimacs": "DIMACS",
    "npy": "NumPy matrix",
    "mat": "MATLAB matrices",
    "latex": "LaTeX equations",
}


def _suffix(format: str) -> str:
    return f".{format}" if format in PICTURES else FORMATS[format].suffixes[0]


def choices() -> list[Row]:
    """Each format, with the words for its button."""
    return [
        {"format": format, "text": f"{words} ({_suffix(format)})", "picture": format in PICTURES}
        for format, words in (PICTURES | MODELS).items()
    ]


def export(drawing: Drawing, format: object) -> Row:
    """The file's suffix, and its bytes in Base64."""
    format = values.choice(format, [*PICTURES, *MODELS], "format")
    model = Translation(drawing)
    lost = model.losses() + ["the places that are not joined"] * bool(
        format != "toml" and model.loose
    )
    if lost:
        warn(f"The file leaves out {values.listing(lost)}.")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"net{_suffix(format)}")
        try:
            if format == "toml":
                model.net.validate()
                path.write_bytes(storage.contents(model)[None])
            elif format in PICTURES:
                draw(model.net, path)
            else:
                save(model.net, path, format)
        except InputError as error:
            error.file = None  # the user knows nothing of this one
            raise
        return {"suffix": path.suffix, "data": base64.b64encode(path.read_bytes()).decode()}
