"""XML from anyone: read within limits into a light tree, and users' text made safe to write."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from petrimax.core.errors import InputError, quote, warn
from petrimax.formats import files

# These limits bound the memory that a file can ask for, and the depth of recursion.
MOST_BYTES = 200_000_000
MOST_ELEMENTS = 3_000_000
MOST_DEPTH = 200
MOST_NAMESPACE = 500

_DRAWING = ("graphics", "arcpath")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]{0,200}>")
_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_PLAIN_DOCTYPE = re.compile(r"<!DOCTYPE[^>\[]{0,500}>")
_ILLEGAL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {ord(mark): f"&#{ord(mark)};" for mark in "\t\n\r"} | str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)


class Element:
    """An element without its namespace, which knows its line."""

    __slots__ = ("attributes", "children", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], line: int) -> None:
        self.tag, self.attributes, self.line = tag, attributes, line
        self.text = ""
        self.children: list[Element] = []

    def all(self, *tags: str) -> list[Element]:
        """The children that have one of these tags."""
        return [child for child in self.children if child.tag in tags]

    def first(self, tag: str) -> Element | None:
        for child in self.children:  # a generator would double the time for a large net
            if child.tag == tag:
                return child
        return None

    def below(self) -> Iterator[Element]:
        """This element and all within it, in the file's order."""
        waiting = [self]
        while waiting:
            yield (element := waiting.pop())
            waiting += reversed(element.children)

    def get(self, attribute: str) -> str:
        """An attribute without outer spaces, or ""."""
        return self.attributes.get(attribute, "").strip()

    def need(self, attribute: str) -> str:
        """An attribute that must be there."""
        if value := self.get(attribute):
            return value
        raise InputError(f"This <{self.tag}> has no '{attribute}'. Add one.", where=self.where)

    @property
    def where(self) -> str:
        return f"line {self.line}"

    def __enter__(self) -> Element:
        """Within ``with element:``, errors are given its line."""
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if isinstance(error, InputError):
            error.locate(where=self.where)


class _Builder:
    """The parser's target. Of a drawing it keeps only each node's position, as two attributes."""

    def __init__(self) -> None:
        self.open = [Element("", {}, 0)]
        self.texts: list[list[str]] = [[]]
        self.count = self.skipping = 0
        self.expat: Any = None

    def start_ns(self, prefix: str, address: str) -> None:
        # The parser repeats the address in each name, so a long one would multiply the file.
        if len(address) > MOST_NAMESPACE:
            raise InputError(f"A namespace is over {MOST_NAMESPACE} characters long. Shorten it.")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, line = tag.rpartition("}")[2], self.expat.CurrentLineNumber
        if len(self.open) + self.skipping > MOST_DEPTH:
            message = f"Elements are nested over {MOST_DEPTH} deep, the limit. Flatten the file."
            raise InputError(message, where=f"line {line}")
        if self.skipping or tag in _DRAWING:
            if self.skipping == 1 and tag == "position":
                for axis in "xy":
                    spot = attributes.get(axis, "")
                    self.open[-1].attributes.setdefault(f"position{axis.upper()}", spot)
            self.skipping += 1
            return
        self.count += 1
        if self.count > MOST_ELEMENTS:
            raise InputError(
                f"The file has over {MOST_ELEMENTS:,} elements, the limit for XML. "
                "Give a net of this size as a CSV file of places."
            )
        self.open[-1].children.append(element := Element(tag, attributes, line))
        self.open.append(element)
        self.texts.append([])

    def data(self, text: str) -> None:
        if not self.skipping:
            self.texts[-1].append(text)

    def end(self, tag: str) -> None:
        if self.skipping:
            self.skipping -= 1
        else:
            self.open.pop().text = "".join(self.texts.pop()).strip()

    def close(self) -> Element:
        return next(iter(self.open[0].children), self.open[0])


def _decoded(data: bytes, path: Path) -> str:
    """Editors change a file's encoding and leave its declaration, so valid UTF-8 comes first."""
    if declared := _ENCODING.match(data):
        for encoding in ("utf-8", declared[1].decode()):
            try:
                if "<?xml" in (text := data.decode(encoding)):
                    return text.removesuffix("\x1a")
            except (UnicodeError, LookupError):
                continue
    return files.decode(data, path)


def _blank(match: re.Match[str]) -> str:
    """Only the line ends of a match, so that later lines keep their numbers."""
    return "\n" * match[0].count("\n")


def parse(path: Path, root: str) -> Element:
    """The top element of a file, which must be ``root``. No entity is expanded or fetched."""
    text = _DECLARATION.sub(_blank, _decoded(files.read_bytes(path, MOST_BYTES), path))
    text = _PLAIN_DOCTYPE.sub(_blank, text[:4000], 1) + text[4000:]
    builder = _Builder()
    parser = DefusedXMLParser(target=builder, forbid_dtd=True)
    builder.expat = parser.parser
    try:
        parser.feed(text)
        top: Element = parser.close()
    except DefusedXmlException:
        raise InputError(
            "The DOCTYPE declares entities or rules, which can make a small file huge, so they "
            "are not read. Remove the DOCTYPE and write any entities out."
        ) from None
    except ParseError as error:
        reason = str(error).partition(":")[0]
        raise InputError(
            f"The XML is broken: {reason}. Correct it on this line, or export the file again.",
            where=f"line {error.position[0]}",
        ) from None
    except UnicodeError:
        raise InputError("The file is not valid text. Save it as UTF-8.") from None
    if top.tag != root:
        raise InputError(
            f"The top element is {quote(top.tag)}, not '{root}'. Check the file's format."
        )
    return top


def escape(text: object) -> str:
    """Text for an element or a quoted attribute."""
    return str(text).translate(_ESCAPES)


def private(texts: Mapping[str, object]) -> str:
    """An element that other tools pass by, with one child for each text; or nothing for none."""
    inside = "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in texts.items())
    return inside and f'<toolspecific tool="petrimax" version="1">{inside}</toolspecific>'


def document(lines: list[str]) -> str:
    """A whole file, without the characters that XML forbids."""
    text, replaced = _ILLEGAL.subn(lambda match: ascii(match[0])[1:-1], "\n".join(lines))
    if replaced:
        warn(r"XML cannot hold control characters, so those in names are spelled out, as in \x01.")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'
