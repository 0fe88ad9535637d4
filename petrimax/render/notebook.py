"""How models and results show themselves in a notebook."""

from __future__ import annotations

import base64
import warnings
from html import escape

from petrimax.core.errors import PetrimaxError, PetrimaxWarning
from petrimax.render.views import draw, picture_bytes, views


def display(thing: object) -> str:
    """The summary and the first picture, as HTML."""
    text = f'<pre style="white-space: pre-wrap">{escape(repr(thing))}</pre>'
    if not views(thing):
        return text
    try:
        with warnings.catch_warnings(action="ignore", category=PetrimaxWarning):
            svg = picture_bytes(draw(thing), "svg")
    except PetrimaxError as error:  # a model that is still being built has no picture yet
        return f"{text}<p>No picture: {escape(str(error))}</p>"
    # As an image, its ids and styles stay apart from the notebook's, and no sanitiser drops it.
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return f'{text}<img src="{source}" alt="picture" style="max-width: 100%; background: white">'
