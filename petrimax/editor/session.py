"""One net being edited: it answers each request of the page, by whatever way that has come."""

from __future__ import annotations

import hashlib
import re
import threading
import tomllib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.compilation import keeping
from petrimax.core.errors import InputError, PetrimaxError, quote, suggest, unreported
from petrimax.core.model import Model
from petrimax.core.origins import recording
from petrimax.core.search import Deadline
from petrimax.editor import answers, code, excerpts, exports, game, layout, storage
from petrimax.editor.drawing import Drawing, Row, checked, drawing_of
from petrimax.editor.translation import Translation
from petrimax.formats import bundled, files, io
from petrimax.formats.any_net import as_any_net
from petrimax.net.graph import EventGraph

MOST_PLACES = 200_000
"""Each edit rebuilds the whole net, which beyond this takes too long to wait for."""
# Under any deadline, another process does the compiling. With no time left, compiled code is not
# even loaded: that would stall one edit, and only the large net of an excerpt repays it.
_SECONDS_FOR_AN_EXCERPT = 60

_QUESTIONS: dict[str, Callable[[Drawing], Row]] = {
    "verdict": answers.verdict,
    "slack": answers.slack,
    "advice": answers.advice,
    "algebra": answers.algebra,
    "python": code.python,
    "run": game.in_time,
}


@cache
def _examples() -> dict[str, str]:
    """The bundled nets, each with the first sentence of its file."""
    found = {}
    for name, path in bundled.catalogue().items():
        text = path.read_text("utf-8")
        if tomllib.loads(text).get("kind") in ("net", "petri"):
            comment = " ".join(re.findall(r"(?m)^# (.*)", text))
            found[name] = re.split(r" \(|\. |\.$", comment)[0] + "."
    return found


class Session:
    """The net of a file, of a model in memory, or of neither.

    ``path`` is the TOML file that a save writes. It need not exist, and without it the page asks
    for a name in ``folder``. With neither there is no saving, as in a notebook. ``model`` is what
    to start from, if that is not the file.
    """

    def __init__(
        self, model: Model | None = None, path: Path | None = None, folder: Path | None = None
    ) -> None:
        self.path, self._folder = path, folder
        self._start = None if model is None else as_any_net(model, "edit")
        if self._start is not None and len(self._start.places) > MOST_PLACES:
            raise InputError(
                f"The net has {len(self._start.places):,} places, and the editor takes up to "
                f"{MOST_PLACES:,}. Change it in Python or in its file."
            )
        self._wholes: dict[str, Drawing] = {}
        self._lock = threading.Lock()

    @classmethod
    def of_file(cls, file: Path, model: Model, *, is_altered: bool = False) -> Session:
        """The session for a model that was read from a file. Only a net's TOML is written to.

        Even that is not if the model ``is_altered``, as by times from another file.
        """
        inside = list(file.glob("*.toml")) if file.is_dir() else []
        file = inside[0] if len(inside) == 1 else file.absolute()
        is_own = file.suffix.lower() == ".toml"
        if is_own and model.kind in ("net", "petri") and not is_altered:
            session = cls(model, file)
            session._start = None
            return session
        return cls(model, file.with_name(f"{file.stem}{'_net' * is_own}.toml"))

    def answer(self, question: str, request: Row) -> Row:
        """The answer to a request, with its ``warnings``, or else an ``error`` to show."""
        deadline = Deadline(_SECONDS_FOR_AN_EXCERPT if self._wholes else 0)
        try:
            with unreported(), recording() as record, keeping(deadline):
                answer = self._answer(question, request)
        except PetrimaxError as error:
            return {"error": str(error)}
        return {"warnings": list(record.warnings), **answer}

    def whole(self, drawing: Drawing) -> Drawing:
        """A drawing with all that its excerpt leaves out."""
        if "excerpt" not in drawing:
            return drawing
        if (whole := self._wholes.get(drawing["excerpt"]["stamp"])) is None:
            raise InputError(
                "This excerpt is of an earlier version of the file. Discard the unsaved work to "
                "open the file as it is now."
            )
        return excerpts.joined(whole, drawing)

    def _answer(self, question: str, request: Row) -> Row:
        if question == "open":
            return self._open(request.get("around"))
        if question == "example":
            name = values.choice(request.get("name"), list(_examples()), "name")
            return layout.arranged(storage.read(bundled.locate(name))[0])
        if question == "draft":
            with self._lock:
                if home := self._home():
                    storage.keep_draft(home, request.get("draft"))
            return {}
        shown = checked(request.get("drawing"))
        if question in ("tidy", "route"):
            return layout.arranged(shown, afresh=question == "tidy")
        drawing = self.whole(shown)
        if question in _QUESTIONS:
            return _QUESTIONS[question](drawing)
        if question == "fire":
            return game.by_hand(drawing, request.get("fired"))
        if question == "export":
            return exports.export(drawing, request.get("format"))
        if question == "save":
            with self._lock:
                return self._save(Translation(drawing), request)
        raise InputError(f"The editor has no request {quote(question)}. Reload the page.")

    def _home(self) -> Path | None:
        """The file beside which unsaved work is kept."""
        return self.path or (self._folder and self._folder / "untitled.toml")

    def _open(self, around: str | None) -> Row:
        stamp, home = "", self._home()
        if self._start is None and self.path and self.path.exists():
            stamp = storage.stamp(self.path)
            drawing, warnings = storage.read(self.path)
        else:
            start = self._start or EventGraph()
            drawing, warnings = drawing_of(start), start.warnings
        if excerpts.is_large(drawing):
            self._wholes[stamp] = drawing
            drawing = excerpts.cut(drawing, stamp, _centre(drawing, around))
        return layout.arranged(drawing) | {
            "stamp": stamp,
            "file": self.path and self.path.name,
            "key": home and hashlib.sha256(bytes(home.resolve())).hexdigest(),
            "draft": home and storage.draft(home),
            "warnings": warnings,
            "look": layout.appearance(),
            "formats": exports.choices(),
            "examples": _examples(),
        }

    def _save(self, model: Translation, request: Row) -> Row:
        """Save, unless the user must first agree to what is asked under ``confirm``."""
        home, agreed = self._home(), request.get("agreed", {})
        path = self.path or self._new_file(request.get("name"))
        model.net.validate()
        if (lost := model.losses()) and "losses" not in agreed:
            text = (
                "The drawing is now a general net, whose file cannot hold "
                f"{values.listing(lost)}. Save it without?"
            )
            return {"confirm": {"key": "losses", "value": "", "text": text}}
        now = storage.stamp(path)
        if now not in ("", request.get("stamp"), agreed.get("overwrite")):
            what = "has changed on disk since it was opened" if request.get("stamp") else "exists"
            text = f"{path.name} {what}. Replace its net with this one?"
            return {"confirm": {"key": "overwrite", "value": now, "text": text}}
        storage.save(model, path)
        storage.keep_draft(home or path, None)
        self.path, self._start = path, None
        key = hashlib.sha256(bytes(path.resolve())).hexdigest()
        return {"stamp": storage.stamp(path), "file": path.name, "key": key}

    def _new_file(self, name: object) -> Path:
        """A file that does not exist yet, in the folder where the editor was started."""
        if self._folder is None:
            raise InputError("This editor has no file. Use Export, or its 'net' in Python.")
        stem = values.name(name, "name").removesuffix(".toml")
        if not re.fullmatch(r"\w[\w .()+-]{0,100}", stem):
            raise InputError(
                f"{quote(name)} cannot be the file's name. Use letters, digits and spaces, with no "
                "folder."
            )
        path = self._folder / f"{stem}.toml"
        if path.exists() or path.is_symlink():
            raise InputError(f"{path.name} exists already. Choose another name.")
        return path


def _centre(drawing: Drawing, name: str | None) -> list[str]:
    """The ids around which an excerpt lies: a node that was asked for, or the critical circuit."""
    if not name:
        marked: list[str] = answers.verdict(drawing)["marked"]
        return marked
    model = Translation(drawing)
    ids = model.ids("place") | model.ids("transition")
    if name not in ids:
        raise InputError(f"There is no place or transition {quote(name)}.{suggest(name, ids)}")
    return [ids[name]]


def open_session(file: Path | None, format: str | None = None, **reading: Any) -> Session:
    """The session for a file, which need not exist if it is TOML, or for a net with no name yet."""
    if file is None:
        return Session(folder=Path.cwd())
    if file.suffix.lower() == ".toml" and not file.exists() and file.parent.is_dir():
        return Session(path=file.absolute())
    model = io.load(file, format, **reading)
    with files.located(file):
        return Session.of_file(file, model, is_altered=bool(reading))
