"""Labels that never print over each other.

The room for a label is known only when the figure is drawn, at its final size and with its fonts.
So each label lists the forms that it may take, and every drawing picks the first that fits.
This module imports matplotlib, so import it inside a chart's function.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from matplotlib.artist import Artist
from matplotlib.transforms import Bbox, offset_copy

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.backend_bases import RendererBase
    from matplotlib.text import Text

Point = tuple[float, float]

_AIR = 0.5  # points that stay free on each side of a label
_SHIFT = 4  # points between a label and the mark that it is beside


class Form(NamedTuple):
    """One way to show a label. ``side`` is (1, 0) for right of ``at``, and (0, 0) for on it."""

    text: str
    at: Point
    side: tuple[int, int] = (0, 0)
    upright: bool = False


class Labels(Artist):
    """The labels of one chart. Earlier ones choose first, and one with no room is left out."""

    zorder = -1  # it draws nothing, and must have its turn before the texts

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._labels: list[tuple[Text, Sequence[Form], Bbox | None]] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, forms: Sequence[Form], within: Bbox | None = None, **look: Any) -> None:
        """Add a label, which must stay in the axes and ``within`` a box of data if one is given."""
        text = self._ax.text(*forms[0].at, forms[0].text, in_layout=False, **look)
        self._labels.append((text, forms, within))

    def draw(self, renderer: RendererBase) -> None:
        air = _AIR * _pixels_a_point(renderer)
        taken: list[Bbox] = []
        for text, forms, within in self._labels:
            room = self._ax.bbox if within is None else within.transformed(self._ax.transData)
            # Bars in one row are the only neighbours that matter, which keeps this quick.
            near = [box for box in taken if box.y1 > room.ymin and box.y0 < room.ymax]
            for form in forms:
                self._shape(text, form)
                box = text.get_window_extent(renderer).padded(air)
                inside = all(_holds(outer, box) for outer in (room, self._ax.bbox))
                if inside and not box.count_overlaps(near):
                    taken.append(box)
                    break
            else:
                text.set_visible(False)

    def _shape(self, text: Text, form: Form) -> None:
        across, up = form.side
        text.set_visible(True)
        text.set_text(form.text)
        text.set_position(form.at)
        text.set_rotation(90 * form.upright)
        text.set_horizontalalignment(("center", "left", "right")[across])
        text.set_verticalalignment(("center", "bottom", "top")[up])
        figure = self._ax.get_figure(root=True)
        shift = _SHIFT * across, _SHIFT * up
        text.set_transform(offset_copy(self._ax.transData, figure, *shift, units="points"))


def _pixels_a_point(renderer: RendererBase) -> float:
    return cast(float, renderer.points_to_pixels(1))


def _holds(outer: Bbox, box: Bbox) -> bool:
    return bool(outer.contains(box.x0, box.y0) and outer.contains(box.x1, box.y1))


class TickSpacer(Artist):
    """Hides each label of a tick that would touch the one before it."""

    zorder = -1

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._hidden: list[Text] = []
        self.set_in_layout(False)
        ax.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        while self._hidden:
            self._hidden.pop().set_visible(True)
        for axis, air in ((self._ax.xaxis, 4), (self._ax.yaxis, 0)):
            last = None
            low, high = sorted(axis.get_view_interval())
            for label in axis.get_majorticklabels():
                if not low <= label.get_position()[axis is self._ax.yaxis] <= high:
                    continue
                box = label.get_window_extent(renderer)
                if last is not None and box.padded(air * _pixels_a_point(renderer)).overlaps(last):
                    label.set_visible(False)
                    self._hidden.append(label)
                elif label.get_text():
                    last = box
