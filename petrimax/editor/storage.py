"""The files of the model being edited: reading them, saving to them, and the draft beside them."""

from __future__ import annotations

import hashlib
import json
import tempfile
import tomllib
from contextlib import suppress
from pathlib import Path

from petrimax import api
from petrimax.core.errors import InputError, unreported
from petrimax.core.model import Model, readings_of, sections_of
from petrimax.core.origins import recording
from petrimax.core.schema import FORMAT_VERSION
from petrimax.editor import sheet_patch, toml_patch
from petrimax.editor.changes import changes
from petrimax.editor.drawing import Drawing, Row, add_arc, drawing_of, node_of
from petrimax.editor.translation import Translation
from petrimax.formats import files
from petrimax.formats.any_net import AnyNet, as_any_net

_TABLES = ("places", "transitions", "arcs", "resources", "setups", "timetable", "positions")


def _written(path: Path) -> tuple[str, Row]:
    """A TOML file's text and keys, or none if it is not there or cannot be read."""
    try:
        text = files.decode(files.read_bytes(path))
        return text, tomllib.loads(text)
    except (ValueError, RecursionError):
        return "", {}


def _sheets(path: Path, written: Row) -> dict[str, Path]:
    """The tables that a model keeps in other files."""
    names = {key: name for key in _TABLES if isinstance(name := written.get(key), str)}
    return {key: path.parent / name.replace("\\", "/") for key, name in names.items()}


def stamp(path: Path) -> str:
    """A digest that changes with the file, or with any of its tables. It is empty for no file."""
    if not path.is_file():
        return ""
    digest = hashlib.sha256()
    for own in (path, *_sheets(path, _written(path)[1]).values()):
        digest.update(files.read_bytes(own) if own.is_file() else b"gone")
    return digest.hexdigest()


def read(path: Path) -> tuple[Drawing, list[str]]:
    """The drawing of a TOML file, with its spellings and loose places, and the warnings."""
    net = as_any_net(api.load(path, "toml"), "edit")
    text, written = _written(path)
    drawing = drawing_of(net, written)
    ids = {n["name"]: n["id"] for n in drawing["nodes"] if n["kind"] == "transition"}
    for index, row in enumerate(toml_patch.unfinished(text)):
        node = node_of(f"u{index}", "place", row)
        if all(isinstance(row.get(axis), int | float) for axis in "xy"):
            node["x"], node["y"] = row["x"], row["y"]
        drawing["nodes"].append(node)
        if source := ids.get(str(row.get("from"))):
            add_arc(drawing, source, node["id"], row.get("produce"))
        if target := ids.get(str(row.get("to"))):
            add_arc(drawing, node["id"], target, row.get("consume"))
    return drawing, net.warnings


def _file_tables(model: Translation, written: Row) -> Row:
    """The model's tables, without a list of transitions that a file can do without."""
    tables = dict(model.tables)
    ends = {row.get(end) for row in tables.get("places", ()) for end in ("from", "to")}
    is_listed = written.get("kind", "net") == "net" and "transitions" in written
    if not model.is_general and not is_listed and ends.issuperset(tables.get("transitions", ())):
        tables.pop("transitions", None)
    return tables


def contents(model: Translation, path: Path | None = None) -> dict[Path | None, bytes]:
    """What each file must hold for the model, keeping all that it can of the one at ``path``."""
    text, written = _written(path) if path else ("", {})
    old: Row = {}
    before: AnyNet | None = None
    if path and written:
        with suppress(InputError), unreported():  # nothing can be kept of a file that is no net
            before = as_any_net(api.load(path, "toml"), "edit")
    if before is None or before.kind != written.get("kind", "net"):
        text, written, before = "", {}, None
    else:
        old = _file_tables(Translation(drawing_of(before, written)), written)
        old["positions"] = before.to_tables().get("positions")
    new, found = _file_tables(model, written), dict[Path | None, bytes]()
    is_newer = any(key in new for key in ("positions", "resources"))
    if not written or (is_newer and written.get("version", FORMAT_VERSION) != FORMAT_VERSION):
        new = {"kind": new["kind"], "version": FORMAT_VERSION} | new
    sheets = _sheets(path, written) if path else {}
    for section in sections_of(before) if before else ():
        if before and (sheet := sheets.get(section.key)):
            edits = changes(old.pop(section.key, None) or [], new.pop(section.key, []))
            if any(edits):
                data, reading = found.get(sheet), readings_of(before)[section.key]
                with files.located(sheet):
                    data = data or files.read_bytes(sheet)
                    found[sheet] = sheet_patch.patched(
                        data, section, reading, edits, new.get("unit")
                    )
    loose = [model.place_row(n) | {"x": n.get("x"), "y": n.get("y")} for n in model.loose]
    if (changed := toml_patch.patched(text, old, new, loose)) != text:
        found[path] = sheet_patch.like(files.read_bytes(path) if path and text else b"", changed)
    _check(model, changed, {k: (p, found.get(p)) for k, p in sheets.items()})
    return found


def _gist(net: Model) -> object:
    """What a model says, whatever the order of its rows."""
    tables: Row = net.to_tables()
    if net.kind == "net":
        tables["transitions"] = [{"name": name} for name in as_any_net(net, "edit").transitions]
    for key in tables.keys() & set(_TABLES):
        tables[key] = sorted(repr({**row, "extra": None}) for row in tables[key])
    return tables | {key: sorted(tables.get(key, ())) for key in ("inputs", "outputs")}


def _check(model: Translation, text: str, sheets: dict[str, tuple[Path, bytes | None]]) -> None:
    """Read a copy of what is about to be saved, and refuse it unless it is the model."""
    with tempfile.TemporaryDirectory() as folder, unreported():
        copies = {key: f"{key}{sheet.suffix}" for key, (sheet, _) in sheets.items()}
        for key, (sheet, data) in sheets.items():
            Path(folder, copies[key]).write_bytes(data or files.read_bytes(sheet))
        copy = Path(folder, "model.toml")
        files.write(copy, toml_patch.patched(text, {}, copies, []) if copies else text)
        with suppress(InputError):
            if _gist(api.load(copy)) == _gist(model.net):
                return
    raise InputError(
        "These changes cannot be written into the model's files without changing what they mean, "
        "so nothing was saved. Use Export to get the net as a new TOML file."
    )


def save(model: Translation, path: Path) -> None:
    """Replace each file that changes in one step, and put all back if one cannot be written."""
    model.net.validate()
    found = {own or path: data for own, data in contents(model, path).items()}
    for own in found:
        files.refuse_read_only(own)
    with recording(apart=True):  # these files were read, and are now replaced on purpose
        _replace(found)


def _replace(found: dict[Path, bytes]) -> None:
    written = {}
    try:
        for own, data in found.items():
            with recording(apart=True):
                old = files.read_bytes(own) if own.is_file() else b""
            files.write(own, data)
            written[own] = old
    except InputError:
        for own, old in written.items():
            files.write(own, old)
        raise


def _draft_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.draft")


def draft(path: Path) -> object:
    """The unsaved work that was kept for a file, or None."""
    try:
        return json.loads(files.read_bytes(_draft_path(path)))
    except (ValueError, RecursionError):
        return None


def keep_draft(path: Path, work: object) -> None:
    """Keep unsaved work beside a file, or with None remove it."""
    with suppress(InputError, OSError):  # the browser has a copy, and the folder may be read-only
        if work is None or _draft_path(path).is_symlink():
            _draft_path(path).unlink(missing_ok=True)
        if work is not None:
            files.write(_draft_path(path), json.dumps(work))
