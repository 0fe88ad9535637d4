"""TINA's ``.ndr`` files: the nets of ``.net`` files, as its editor nd draws them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from petrimax.core.errors import InputError, quote, suggest
from petrimax.formats import any_net, drawing, files, tina
from petrimax.formats.petri import Node

UNNAMED = "unnamed"
"""What is written for a net with no name, as a drawing must end with one."""

_WORD = re.compile(r"(?P<comment>^[ \t]*+#.*)|\{(?P<braced>(?:[^}\\\n]++|\\.)*+)\}|\S++")
_FORMS = {
    "p": ("a place", "p 50 50 dies 1 n"),
    "t": ("a transition", "t 150 50 press 2 w n"),
    "e": ("an arc", "e dies press 1 n"),
    "h": ("the net's name", "h shop"),
}
# The numbers of words that each line may have after its letter: bare, and with a label or a curve.
_LENGTHS = {"p": (5, 7), "t": (6, 9), "e": (4, 8), "h": (1, 2, 3)}


def one_line(name: str) -> str:
    """A name that fits a format with one declaration on each line."""
    return " ".join(name.splitlines())


def _lines(text: str) -> Iterator[tuple[str, str, list[str]]]:
    """Each declaration's location, letter and words. Notes, which start with n, are left out."""
    in_note = False
    for number, line in enumerate(text.split("\n"), 1):
        words = [
            word[0] if word["braced"] is None else tina.unbraced(word["braced"])
            for word in _WORD.finditer(line)
            if not word["comment"]
        ]
        if in_note or words[:1] == ["n"]:
            in_note = (in_note or "{" in line) and not line.rstrip().endswith("}")
        elif words:
            letter, where = words.pop(0), f"line {number}"
            if letter not in _FORMS:
                message = f"{quote(letter)} is out of place. A line starts with p, t, e, n or h."
                raise InputError(message, where=where)
            if len(words) not in _LENGTHS[letter]:
                what, example = _FORMS[letter]
                message = f"This line is not whole. Write {what} as in '{example}'."
                raise InputError(message, where=where)
            yield where, letter, words


def _add_node(reader: tina.Reader, letter: str, words: list[str]) -> None:
    x, y, name, *rest = words
    node: Node
    if letter == "p":
        node = reader.place(name)
        node.tokens += tina.amount(rest[0], "marking", 0)
    else:
        node = reader.transition(name)
        first, last = rest[:2] if len(rest) == 3 else rest[1:3]
        # A minus sign marks an open end.
        opening = "]" if first.startswith("-") else "["
        closing = "[" if last.startswith("-") or last == "w" else "]"
        reader.narrow(node, f"{opening}{first.removeprefix('-')},{last.removeprefix('-')}{closing}")
        if len(rest) > 3 and rest[4] == tina.HOLD:
            reader.holds.add(node)
    node.point = drawing.point(x, y)


def _add_arc(reader: tina.Reader, words: list[str]) -> None:
    petri = reader.petri
    source, target, weight = words[0], words[1 if len(words) == 4 else 3], words[-2]
    for end in (source, target):
        if end not in petri.places and end not in petri.transitions:
            hint = suggest(end, [*petri.places, *petri.transitions]) or " Add it."
            raise InputError(f"An arc joins {quote(end)}, which is not in the net.{hint}")
    takes = source in petri.places and target in petri.transitions
    fills = source in petri.transitions and target in petri.places
    if takes and fills:
        raise InputError(
            f"{quote(source)} and {quote(target)} each name a place and a transition, so this arc "
            "could mean either. Rename one of the nodes."
        )
    if (mark := weight.rstrip("0123456789KMGTPE")) in tina.ARC_KINDS:
        petri.refuse_arc(tina.ARC_KINDS[mark], source, target)
    elif takes or fills:
        place, transition = (target, source) if fills else (source, target)
        count = tina.amount(weight, "weight", 1)
        petri.join(petri.places[place], petri.transitions[transition], count, fills=fills)
    elif source in petri.transitions:
        petri.priorities = True
    else:
        petri.connect(source, target)  # which explains why two places cannot be joined


def read(path: Path, *, single_server: bool = False) -> any_net.AnyNet:
    """The net in an ``.ndr`` file, with the positions of its nodes."""
    text = files.read_text(path, tina.MOST_BYTES)
    reader = tina.Reader(text)
    petri, lines = reader.petri, sorted(_lines(text), key=lambda line: line[1] == "e")
    for reader.where, letter, words in lines:
        with files.located(where=reader.where):
            if letter == "e":
                _add_arc(reader, words)
            elif letter != "h":
                _add_node(reader, letter, words)
            elif words[0].strip() not in ("", one_line(str(petri.settings.get("name", UNNAMED)))):
                petri.settings["name"] = words[0]
    if (petri.places or petri.transitions) and all(letter != "h" for _, letter, _ in lines):
        raise InputError(
            "A drawing ends with the net's name, as in 'h shop', so this file may be cut short. "
            "Save it again, or add that line."
        )
    return reader.to_model(single_server)
