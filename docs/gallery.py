"""The MkDocs hook that fills gallery.md with every view of every example.

Each example is asked the questions that its kind can answer, and each answer is drawn in every
view that it has. So a new example or view appears in the gallery by itself. For a quicker
build, ``PETRIMAX_GALLERY`` names the only examples to draw.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import petrimax as pm
from petrimax.core.errors import unreported
from petrimax.core.model import Model
from petrimax.formats.bundled import catalogue
from petrimax.kinds import KINDS, noun
from petrimax.render.report.contents import solve
from petrimax.render.views import Picture, picture_bytes, views

if TYPE_CHECKING:
    from mkdocs.config.defaults import MkDocsConfig
    from mkdocs.structure.files import Files

PAGE = "gallery.md"
# A picture needs a plan, and not the best one.
BRIEFLY: dict[str, Any] = {"time_limit": 0.5, "iterations": 100}
FIRINGS = 6
TOO_SLOW = {("bottling_line", "tune")}  # each of its trials simulates weeks of failures

# Questions that need values which only fit one example.
OWN_QUESTIONS: dict[str, dict[str, Callable[..., object]]] = {
    "tanker_loop": {
        "schedule": partial(pm.schedule, due=[20, 21, 22]),
        "sweep": partial(
            pm.sweep,
            grid={"laden voyage.time": [3, 4, 5, 6], "return voyage.tokens": [2, 3]},
            workers=1,
        ),
    },
    "branch_line": {"delay": lambda net: pm.delay(net, {"IC dep Aston": 12})},
    "bakery": {"estimate": partial(pm.estimate, runs=4, firings=200, period=16)},
    "feeder_hub": {"tradeoff": lambda chain: pm.route(chain).tradeoff("pumps")},
    "batch_plant": {"campaign": partial(pm.schedule, quantity=1200, **BRIEFLY)},
}


class Exhibit(NamedTuple):
    """One view of a model, or of the answer to a question about it."""

    question: str
    view: str
    picture: Picture


def _answers(model: Model, name: str) -> Iterator[tuple[str, object]]:
    kind = KINDS[model.kind]
    questions: dict[str, Callable[..., object]] = {kind.usual_job: partial(solve, **BRIEFLY)}
    for job in ("compare", "tune"):
        if job in kind.solvers and (name, job) not in TOO_SLOW:
            questions[job] = partial(getattr(pm, job), **BRIEFLY)
    if "analyze" in kind.solvers:
        questions["simulate"] = lambda net: pm.simulate(net, FIRINGS)
    yield "model", model
    for question, ask in questions.items():
        try:
            yield question, ask(model)
        except pm.PetrimaxError:  # not every question fits every model of a kind
            continue
    for question, ask in OWN_QUESTIONS.get(name, {}).items():
        yield question, ask(model)


def exhibits(model: Model, name: str = "") -> Iterator[Exhibit]:
    """Every view of a model and its answers. A view that an answer repeats comes only once."""
    of_model = views(model)
    for question, thing in _answers(model, name):
        for view in views(thing):
            if question == "analyze" and view in of_model:
                continue
            try:
                yield Exhibit(question, view, pm.draw(thing, view=view))
            except pm.InputError:  # such as the flows of a shop in which nothing flows
                continue


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pictures to the site, and their captions to the page."""
    from mkdocs.structure.files import File

    page = files.src_uris[PAGE]
    lines = [page.content_string]
    names = os.environ.get("PETRIMAX_GALLERY", "").split() or catalogue()
    for name in sorted(names, key=lambda name: list(KINDS).index(pm.example(name).kind)):
        model = pm.example(name)
        lines += [f"## {name}", f"A {noun(model.kind)}: `petrimax example {name}`."]
        with unreported():
            for question, view, picture in exhibits(model, name):
                path = "gallery/" + re.sub(r"\W", "-", f"{name}-{question}-{view}") + ".svg"
                files.append(File.generated(config, path, content=picture_bytes(picture, "svg")))
                caption = f"**{question}**, view `{view}`"
                lines += [caption, f"[![The view {view} of {name}]({path})]({path})"]
    page.content_string = "\n\n".join(lines)
    return files
