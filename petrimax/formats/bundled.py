"""The models that come with petrimax."""

from __future__ import annotations

from os import PathLike
from pathlib import Path

from petrimax.core.errors import InputError, quote, suggest
from petrimax.core.model import Model
from petrimax.formats import files
from petrimax.formats.io import load


def catalogue() -> dict[str, Path]:
    """Each bundled model's TOML file, by name. A model of several files has its own folder."""
    package = Path(__file__).parents[1]
    # A wheel carries the folder inside the package; a checkout has it alongside.
    folder = package / "nets" if (package / "nets").is_dir() else package.parent / "nets"
    found = {path.stem: path for path in folder.glob("*.toml")}
    found |= {path.parent.name: path for path in folder.glob("*/*.toml")}
    return dict(sorted(found.items()))


def locate(name: str) -> Path:
    """The TOML file of a bundled model."""
    known = catalogue()
    stem = name.removesuffix(".toml")
    if stem not in known:
        raise InputError(f"There is no example {quote(name)}.{suggest(name, known)}")
    return known[stem]


def copy_out(name: str, target: str | PathLike[str] | None = None) -> Path:
    """Copy a bundled model with its comments and tables, and return the copy's TOML file."""
    source = locate(name)
    alone = source.parent.name == "nets"
    main = Path(target or (source.name if alone else source.parent.name))
    if main.suffix.lower() != ".toml":
        main /= source.name
    tables = [] if alone else [path for path in source.parent.iterdir() if path != source]
    copies = {main: source} | {main.parent / path.name: path for path in tables}
    for copy, original in copies.items():
        if copy.exists() and files.read_bytes(copy) != original.read_bytes():
            raise InputError(
                "This file exists and differs from the example. Choose another name with -o.",
                file=copy,
            )
    try:
        main.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder cannot be made: {error.strerror}.", file=main.parent
        ) from None
    for copy, original in copies.items():
        files.write(copy, original.read_bytes())
    return main


def example(name: str) -> Model:
    """Load a bundled model."""
    return load(locate(name))
