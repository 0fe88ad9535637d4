"""The editor in a notebook: the same page, which talks to the kernel and needs no server."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from petrimax.core import values
from petrimax.core.errors import warn
from petrimax.core.model import Model
from petrimax.editor.drawing import Row, checked
from petrimax.editor.session import Session
from petrimax.editor.translation import Translation
from petrimax.formats.any_net import as_any_net
from petrimax.net.graph import EventGraph
from petrimax.net.petri import PetriNet

_PAGE = Path(__file__).with_name("page")


class Editor:
    """The editor that `edit` gives. A notebook shows it as the last value of a cell.

    Examples
    --------
    >>> import petrimax as pm
    >>> editor = pm.edit(pm.example("tanker_loop"))
    >>> pm.analyze(editor.net).cycle_time
    3.5
    """

    def __init__(self, model: Model | None = None) -> None:
        import anywidget  # only now, since it loads much of IPython

        self._start = EventGraph() if model is None else as_any_net(model, "edit").copy()
        self._session = Session(self._start)
        self._draft: Row = {}

        class Page(anywidget.AnyWidget):
            _esm = (_PAGE / "widget.js").read_text("utf-8")
            _css = (_PAGE / "editor.css").read_text("utf-8")

        self._widget: Any = Page()
        self._widget.on_msg(self._reply)

    @property
    def net(self) -> EventGraph | PetriNet:
        """A copy of the net as it is drawn now. A net with a choice is a `PetriNet`.

        It warns of what the net leaves out, such as a place that is not joined yet, and raises
        `InputError` if a value in the drawing is wrong.
        """
        if not self._draft:
            return self._start.copy()
        model = Translation(self._session.whole(checked(self._draft["drawing"])))
        if lost := model.losses() + ["the places that are not joined"] * bool(model.loose):
            warn(f"The net leaves out {values.listing(lost)}, which the drawing still has.")
        return model.net

    def _reply(self, _: object, message: Row, __: object) -> None:
        question, request = message["question"], message["request"]
        answer: Row
        if question == "modules":
            answer = {path.name: path.read_text("utf-8") for path in _PAGE.glob("*.js")}
        else:
            answer = self._session.answer(question, request)
        if question == "draft":
            self._draft = request["draft"]
        elif question == "open" and self._draft:  # the page was reloaded, or is shown again
            answer["draft"] = self._draft
        self._widget.send({"id": message["id"], "answer": answer})

    def _repr_mimebundle_(self, **options: object) -> object:
        return self._widget._repr_mimebundle_(**options)

    def __repr__(self) -> str:
        return "<Editor: show it in a notebook, or run 'petrimax edit' in a terminal>"


def edit(model: Model | None = None) -> Editor:
    """Draw or change a net in a notebook, and see its cycle time as you go.

    Outside a notebook, the command ``petrimax edit`` opens the same editor in a browser.

    Parameters
    ----------
    model
        The event graph, general net or line to start from, which is not changed. Without one, the
        editor offers the examples and a blank page.

    Returns
    -------
    Editor
        The editor, to be shown by the notebook. Its ``net`` is the net as it is drawn now.

    Raises
    ------
    InputError
        If the model is of another kind, or has over 200,000 places.

    Examples
    --------
    >>> import petrimax as pm
    >>> editor = pm.edit(pm.example("tanker_loop"))
    >>> editor.net.places["return voyage"].tokens
    2
    """
    return Editor(model)
