"""TINA's ``.net`` files: time Petri nets, which have a firing interval on each transition."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from petrimax.core import values
from petrimax.core.errors import InputError, quote
from petrimax.formats import any_net, files
from petrimax.formats.petri import OPEN_ENDS, Draft, Place, Transition

MOST_BYTES = 30_000_000  # bounds the memory that reading a file can take
KEYWORDS = ("net", "tr", "pl", "pr", "nt", "lb")
HOLD = "petrimax_hold"
"""The label of a transition that only stands for a place's time."""
SETTINGS, TICKS = "# petrimax settings:", "# petrimax ticks in one unit:"

_TOKEN = re.compile(
    r"""\s*+(?: (?P<comment>\#[^\n]*)
    | (?P<name>[\w']++(?:\.[\w']++)*+) | \{(?P<braced>(?:[^}\\]++|\\.)*+)\}
    | (?P<interval>[\[\]][^\[\]\n,]*+,[^\[\]\n]*+[\[\]])
    | (?P<mark>->|\?-|!-|[*?!:()<>]) | (?P<other>\S) | \Z)""",
    re.VERBOSE | re.DOTALL,
)
ARC_KINDS = {"?": "test", "?-": "inhibitor", "!": "stopwatch", "!-": "stopwatch"}
_MULTIPLES = {letter: 1000**power for power, letter in enumerate("KMGTPE", 1)}


class _Token(NamedTuple):
    kind: str
    text: str


def _declarations(text: str) -> Iterator[tuple[int, str, list[_Token]]]:
    """Each declaration's line, keyword and tokens. Line ends are spaces like any other."""
    line, counted = 1, 0
    start, keyword = 1, ""
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(text):
        kind = match.lastgroup
        if kind is None or kind == "comment":
            continue
        word = match[kind]
        line, counted = line + text.count("\n", counted, match.start(kind)), match.start(kind)
        names_it = keyword and (not tokens or tokens[-1] == ("mark", ":"))
        if kind == "name" and word in KEYWORDS and not names_it:
            if keyword:
                yield start, keyword, tokens
            start, keyword, tokens = line, word, []
        elif kind == "other" or not keyword:
            raise InputError(
                f"{quote(word)} is out of place. A declaration starts with {', '.join(KEYWORDS)}, "
                "and a name with more than letters, digits and _ goes in {braces}.",
                where=f"line {line}",
            )
        elif kind == "braced":
            tokens.append(_Token("name", unbraced(word)))
        else:
            tokens.append(_Token(kind, word))
    if keyword:
        yield start, keyword, tokens


def unbraced(text: str) -> str:
    """The name that a text in braces stands for."""
    return re.sub(r"\\([{}\\])", r"\1", text)


def amount(text: str, key: str, least: int) -> int:
    """A marking or a weight, which may end in a multiple, as "2K" does."""
    multiple = _MULTIPLES.get(text[-1:], 1)
    count = values.count(text[:-1] if multiple > 1 else text, key, least=least)
    return values.count(count * multiple, key)


class Reader:
    """Adds up the declarations in a text: a node may have any number of them."""

    def __init__(self, text: str) -> None:
        self.petri = Draft()
        self.ticks = values.count(_comment(text, TICKS) or 1, "ticks", least=1)
        if (settings := _comment(text, SETTINGS)) is not None:
            self.petri.restore(settings)
        self.holds: set[Transition] = set()
        self.tokens: list[_Token] = []
        self.where = ""

    def take(self, kind: str, *texts: str) -> str | None:
        """The next token, if it is of this kind and, where some are given, one of these texts."""
        if (
            self.tokens
            and self.tokens[-1].kind == kind
            and (not texts or self.tokens[-1].text in texts)
        ):
            return self.tokens.pop().text
        return None

    def need(self, what: str, kind: str = "name", *texts: str) -> str:
        """Like `take`, for a token that must come next. ``what`` describes it in the error."""
        if (text := self.take(kind, *texts)) is None:
            found = quote(self.tokens[-1].text) if self.tokens else "nothing"
            raise InputError(
                f"Expected {what}, but found {found}. Write, for example, "
                "'tr t1 [2,5] p1 -> p2*3' or 'pl p1 (1)'."
            )
        return text

    def place(self, name: str) -> Place:
        return self.petri.places.setdefault(name, Place(name, where=self.where))

    def transition(self, name: str) -> Transition:
        return self.petri.transitions.setdefault(name, Transition(name, where=self.where))

    def declare(self, keyword: str, tokens: list[_Token]) -> None:
        self.tokens = tokens[::-1]
        name = self.need("a name")
        if keyword == "net" and name.strip():
            self.petri.settings["name"] = name
        elif keyword in ("tr", "pl"):
            node = self.transition(name) if keyword == "tr" else self.place(name)
            label = self.need("a label") if self.take("mark", ":") else None
            if isinstance(node, Transition):
                self.holds.update([node] * (label == HOLD))
                while interval := self.take("interval"):
                    self.narrow(node, interval)
            elif self.take("mark", "("):
                node.tokens += amount(self.need("a marking"), "marking", 0)
                self.need("')'", "mark", ")")
            if self.tokens:
                self.arcs(node, inward=True)
                self.need("'->'", "mark", "->")
                self.arcs(node, inward=False)
        elif keyword == "pr":
            self.petri.priorities = True
            self.tokens = []
        elif keyword != "net":
            self.need("a label" if keyword == "lb" else "0 or 1")
            if keyword == "nt":
                self.need("a note")
        if self.tokens:
            self.need("a new declaration", "keyword")

    def narrow(self, transition: Transition, text: str) -> None:
        """Intersect a transition's interval with one more."""
        first, last = (end.strip() for end in text[1:-1].split(",", 1))
        earliest, latest = transition.interval or (Fraction(0), None)
        earliest = max(earliest, values.exact(first, "interval", least=0) / self.ticks)
        if last not in ("w", "inf", "∞"):
            given = values.exact(last, "interval") / self.ticks
            latest = given if latest is None else min(latest, given)
        is_open = text[0] == "]" or (text[-1] == "[" and values.is_numeric(last))
        if latest is not None and (latest < earliest or (latest == earliest and is_open)):
            raise InputError(f"The interval of {quote(transition.id)} is empty. Widen it.")
        transition.interval = (earliest, latest) if earliest or latest is not None else None
        if is_open:
            self.petri.note(OPEN_ENDS, transition)

    def arcs(self, node: Place | Transition, inward: bool) -> None:
        while (name := self.take("name")) is not None:
            mark = self.take("mark", "*", *ARC_KINDS)
            weight = amount(self.need("a weight"), "weight", 1) if mark else 1
            if isinstance(node, Place):
                place, transition, fills = node, self.transition(name), inward
            else:
                place, transition, fills = self.place(name), node, not inward
            if mark in ARC_KINDS:
                self.petri.refuse_arc(ARC_KINDS[mark], place.id, transition.id)
            else:
                self.petri.join(place, transition, weight, fills=fills)

    def to_model(self, single_server: bool) -> any_net.AnyNet:
        if self.petri.ours:
            self.fold_holds()
        return any_net.to_model(self.petri, single_server)

    def fold_holds(self) -> None:
        """Turn each chain place → hold → place that we wrote back into one timed place."""
        places = self.petri.places
        arcs: dict[Transition, list[tuple[Place, int, bool]]] = {hold: [] for hold in self.holds}
        for place in places.values():
            for side, fills in ((place.after, False), (place.before, True)):
                for hold in self.holds.intersection(side):
                    arcs[hold].append((place, side[hold], fills))
        chained: set[Place] = set()
        for hold in [t for t in self.petri.transitions.values() if t in arcs]:
            if sorted(arc[1:] for arc in arcs[hold]) != [(1, False), (1, True)]:
                continue
            held, place = (arc[0] for arc in sorted(arcs[hold], key=lambda arc: arc[2]))
            alone = len(held.after) == len(place.before) == 1 and not held.tokens
            if alone and held is not place and chained.isdisjoint((held, place)):
                chained.update((held, place))
                time, longest = hold.interval or (0, None)
                place.before, place.keys = held.before, {"time": time, "max_time": longest}
                del places[held.id], self.petri.transitions[hold.id]


def _comment(text: str, start: str) -> str | None:
    found = re.search(rf"^{re.escape(start)}(.*)", text, re.MULTILINE)
    return found and found[1].strip()


def read(path: Path, *, single_server: bool = False) -> any_net.AnyNet:
    """The net in a ``.net`` file."""
    text = files.read_text(path, MOST_BYTES)
    reader = Reader(text)
    for line, keyword, tokens in _declarations(text):
        reader.where = f"line {line}"
        with files.located(where=reader.where):
            reader.declare(keyword, tokens)
    return reader.to_model(single_server)
