"""Find the flaws of a diagram from its SVG alone, with none of the code that drew it."""

import re
import xml.etree.ElementTree as ET
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
import numpy as np
from fontTools.ttLib import TTFont

SVG = "{http://www.w3.org/2000/svg}"
TOUCH = 1.5


@cache
def _widths():
    """Each letter's width in DejaVu Sans, the widest font that a diagram names."""
    font = TTFont(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))
    em = font["head"].unitsPerEm
    return {chr(code): font["hmtx"][name][0] / em for code, name in font.getBestCmap().items()}


_parsed = lru_cache(maxsize=1)(ET.fromstring)


def groups(svg, *classes):
    found = _parsed(svg).iter(f"{SVG}g")
    return [group for group in found if set(classes) & set(group.get("class").split())]


def _outline(group):
    """x, y, half the width, half the height, and the radius of the corners."""
    shape = next(part for part in group if part.tag in (f"{SVG}circle", f"{SVG}rect"))
    if shape.tag.endswith("circle"):
        return [float(shape.get(key)) for key in ("cx", "cy", "r", "r", "r")]
    x, y, width, height, corner = (float(shape.get(k)) for k in ("x", "y", "width", "height", "rx"))
    return [x + width / 2, y + height / 2, width / 2, height / 2, corner]


def centres(svg):
    nodes = groups(svg, "place", "transition")
    return {node.get("data-name"): tuple(_outline(node)[:2]) for node in nodes}


def _text_box(text):
    size = float(text.get("font-size"))
    half = size * sum(_widths().get(letter, 1) for letter in text.text) / 2
    x = float(text.get("x")) + {"start": half, "middle": 0, "end": -half}[text.get("text-anchor")]
    return [x, float(text.get("y")) - 0.27 * size, half, 0.5 * size, 0]


def _outside(boxes, points):
    """How far each point is outside each box."""
    beyond = np.abs(points[:, None] - boxes[:, :2]) - boxes[:, 2:4] + boxes[:, 4:]
    apart = np.linalg.norm(beyond.clip(0), axis=2)
    return apart + beyond.max(axis=2).clip(None, 0) - boxes[:, 4]


def _inside(boxes, points, depth):
    low, high = points.min(axis=0), points.max(axis=0)
    near = (np.abs(boxes[:, :2] - (low + high) / 2) < boxes[:, 2:4] + (high - low) / 2).all(axis=1)
    return near.any() and _outside(boxes[near], points).min() < -depth


def _points(text):
    return np.array(re.findall(r"-?[\d.]+", text), float).reshape(-1, 2)


def _pieces(path):
    for first in range(0, len(path) - 1, 3):
        a, b, c, d = piece = path[first : first + 4]
        t = np.linspace(0, 1, int(np.abs(np.diff(piece, axis=0)).sum() / 2) + 2)[:, None]
        yield (1 - t) ** 3 * a + 3 * t * (1 - t) ** 2 * b + 3 * t**2 * (1 - t) * c + t**3 * d


def _overlaps(first, second):
    return (np.abs(first[:, None, :2] - second[:, :2]) < first[:, None, 2:4] + second[:, 2:4]).all(
        2
    )


def defects(svg):
    """A line for each flaw."""
    root, owners = _parsed(svg), groups(svg, "place", "transition")
    nodes = np.array([_outline(owner) for owner in owners]).reshape(-1, 5)
    texts = list(root.iter(f"{SVG}text"))
    boxes = np.array([_text_box(text) for text in texts]).reshape(-1, 5)
    left, top, width, height = map(float, root.get("viewBox").split())
    page = np.array([[left + width / 2, top + height / 2, width / 2, height / 2, 0]])
    found = []
    for arc in groups(svg, "arc"):
        path = _points(arc.find(f"{SVG}path").get("d"))
        head = _points(arc.find(f"{SVG}polygon").get("points"))
        line = np.concatenate([*_pieces(path), head])
        ink = np.array_split(line, len(line) // 250 + 1)
        gaps = _outside(nodes, np.array([path[0], head[0]]))
        name = " to ".join(owners[end].get("data-name") for end in gaps.argmin(axis=1))
        flaws = {
            "loose end": gaps.min(axis=1).max() > TOUCH,
            "loose head": np.linalg.norm(path[-1] - head[1:].mean(axis=0)) > TOUCH,
            "through a node": any(_inside(nodes, points, TOUCH) for points in ink),
            "through text": any(_inside(boxes, points, 0) for points in ink),
            "off the page": _outside(page, line).max() > 0,
        }
        found += [f"{flaw}: arc from {name}" for flaw, seen in flaws.items() if seen]
    for a, b in np.argwhere(np.triu(_overlaps(boxes, boxes), 1)):
        found.append(f"texts overlap: {texts[a].text} and {texts[b].text}")
    for a, b in np.argwhere(np.triu(_overlaps(nodes, nodes), 1)):
        found.append(f"nodes overlap: {owners[a].get('data-name')}, {owners[b].get('data-name')}")
    for text, node in np.argwhere(_overlaps(boxes, nodes)):
        if texts[text] not in list(owners[node]):
            found.append(f"text on a node: {texts[text].text}")
    beyond = (np.abs(boxes[:, :2] - page[:, :2]) + boxes[:, 2:4] > page[:, 2:4]).any(axis=1)
    return found + [f"off the page: {texts[text].text}" for text in np.flatnonzero(beyond)]
