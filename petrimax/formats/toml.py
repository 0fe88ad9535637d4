"""Model files in TOML, whose tables stand inline or in CSV or XLSX files beside them."""

from __future__ import annotations

import re
import tomllib
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from petrimax.core.errors import InputError, nearest, quote
from petrimax.core.model import Model, check_keys, sections_of
from petrimax.formats import files
from petrimax.formats.building import build
from petrimax.formats.registry import model_class
from petrimax.kinds import KINDS
from petrimax.net.graph import PLACES, EventGraph

MOST_BYTES = 100_000_000  # tomllib makes an object of every value, so larger tables go in CSV
MOST_KEY_PARTS = 100


def _float(text: str) -> float | Decimal:
    """A float, unless that would drop some of the digits written."""
    number = float(text)
    return (
        Decimal(text)
        if len(text) > 15 and repr(number) != text and abs(number) > 1e-200
        else number
    )


def _parse(text: str) -> dict[str, Any]:
    # tomllib takes time and memory quadratic in the parts of a dotted key.
    part = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+"""
    if text.count(".") > MOST_KEY_PARTS and re.search(
        rf"(?m)(?:^|[\[{{,])[ \t]*+(?:{part}){{{MOST_KEY_PARTS}}}", text
    ):
        raise InputError(
            f"A key has more than {MOST_KEY_PARTS} dotted parts. A model needs 3 at most."
        )
    try:
        return tomllib.loads(text, parse_float=_float)
    except RecursionError:
        raise InputError(
            "The brackets are nested too deeply. A model needs 4 levels at most."
        ) from None
    except (ValueError, ArithmeticError) as error:
        raise InputError(
            f"The file is not valid TOML: {error}. Check the quotes, commas and brackets there; "
            "text needs straight quotes, and a decimal number needs a point."
            + " The file has no-break spaces: replace them with plain ones."
            * ("\xa0" in text)
        ) from None


def read(path: Path) -> Model:
    """The model in a TOML file."""
    text = files.read_text(path, MOST_BYTES)
    document = _parse(text)
    if "kind" not in document and PLACES.key not in document:
        misspelt = nearest("kind", document)
        raise InputError(
            "The file does not say what kind of model it holds. Add a line such as "
            f'kind = "{EventGraph.kind}". The kinds are {", ".join(KINDS)}.'
            + (f" Is {quote(misspelt)} a misspelling of 'kind'?" if misspelt else "")
        )
    kind = model_class(document.get("kind", EventGraph.kind))
    check_keys(kind, document)
    named = [s.key for s in sections_of(kind) if isinstance(document.get(s.key), str)]
    # Inline dates such as "01/05/2027" also take the order of day and month from each other.
    if named or "columns" in document or re.search(r"[/-][0-9]{1,2}[/-](?:19|20)[0-9]{2}", text):
        document = _with_sheets(kind, document, named, path.parent)
    return build(kind, document)


def _with_sheets(
    kind: type[Model], document: dict[str, Any], named: list[str], folder: Path
) -> dict[str, Any]:
    """The document with the rows of each table that it names as a file."""
    # Only now, for a fast start.
    from petrimax.formats.tables.model_tables import Source, read_tables
    from petrimax.formats.tables.reader import open_sheet

    for key in named:
        beside = folder / document[key].replace("\\", "/")
        document[key] = Source(str(beside), partial(open_sheet, beside, key))
    return read_tables(kind, document, "toml")


def _inline(value: object) -> str:
    """A value on one line; tomli-w spells the scalars, but would spread lists over many."""
    if isinstance(value, dict):
        return (
            "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if isinstance(value, date):
        return value.isoformat()
    if type(value) in (int, float):
        return repr(value)
    if isinstance(value, str) and value.isprintable() and '"' not in value and "\\" not in value:
        return f'"{value}"'
    import tomli_w  # only now, for a fast start

    return tomli_w.dumps({"k": value}).removeprefix("k = ").removesuffix("\n")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _inline(key)


def write(model: object) -> str:
    """The model as one TOML file, with a line for each row of its tables."""
    if not isinstance(model, Model):
        raise InputError("A TOML file holds only a model. Save a result as .json, .csv or .xlsx.")
    tables = {section.key for section in sections_of(model)}
    lines = []
    for key, value in model.to_tables().items():
        if key in tables and isinstance(value, list):
            lines += ["", f"{key} = [", *(f"  {_inline(row)}," for row in value), "]"]
        else:
            lines.append(f"{key} = {_inline(value)}")
    text = "\n".join(lines) + "\n"
    if len(text.encode("utf-8", "replace")) > MOST_BYTES:
        raise InputError("The model needs over 100 MB, the limit for TOML. Save it as .csv.")
    return text
