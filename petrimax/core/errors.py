"""The exception tree, and the few helpers that word its messages."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from importlib import import_module
from itertools import islice
from types import ModuleType


class PetrimaxError(Exception):
    """Base of every error that petrimax raises on purpose."""


class InputError(PetrimaxError, ValueError):
    """A file, a model or an argument is wrong. The command line exits with 2.

    ``file``, ``where`` (such as "row 4") and ``key`` say where, as far as they are known.
    """

    def __init__(
        self,
        message: str,
        *,
        file: object = None,
        where: str | None = None,
        key: str | None = None,
        entry: tuple[str, int] | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.file = None if file is None else str(file)
        self.where = where
        self.key = key
        # A model knows the table and index at fault; only the loader knows that entry's row.
        self.entry = entry

    def locate(self, file: object = None, where: str | None = None) -> InputError:
        """Fill in what the code that raised the error could not know."""
        if self.file is None and file is not None:
            self.file = str(file)
        self.where = self.where or where
        return self

    def __str__(self) -> str:
        parts = (self.file, self.where, self.key and f"key '{self.key}'")
        location = ", ".join(part for part in parts if part)
        return f"{location}: {self.message}" if location else self.message


class NoAnswerError(PetrimaxError):
    """The model is well formed but has no answer. The command line exits with 1."""


class DeadlockError(NoAnswerError):
    """A circuit holds no token, so its ``transitions`` never fire."""

    def __init__(
        self, message: str, *, transitions: Sequence[str] = (), places: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.transitions = tuple(transitions)
        self.places = tuple(places)


class PetrimaxWarning(UserWarning):
    """Something was assumed or left out, and the work went on."""


def warn(message: str) -> None:
    """Tell the user something: a warning in Python, a line on stderr in the command line."""
    warnings.warn(message, PetrimaxWarning, stacklevel=3)


def quote(value: object) -> str:
    """A user's value as a message shows it: quoted if text, and never long."""
    try:
        text = repr(str(value)) if isinstance(value, str) else str(value)
    except ValueError:  # Python refuses to print integers of thousands of digits
        return "this number"
    return text if len(text) <= 80 else text[:77] + "..."


def nearest(word: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The option that ``word`` most likely misspells, if any."""
    from difflib import get_close_matches

    folded = {option.casefold(): option for option in islice(options, 20_000)}
    matches = get_close_matches(word[:200].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggest(word: object, options: Iterable[str]) -> str:
    """The sentence that ends an "unknown name" message, with its leading space."""
    known = list(islice(options, 20_000))
    if match := nearest(str(word), known):
        return f" Did you mean {quote(match)}?"
    if not known:
        return ""
    return f" Known: {', '.join(known[:16])}{', …' if len(known) > 16 else '.'}"


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the '{extra}' extra ({error}). "
            f'Install it with: pip install "petrimax[{extra}]"'
        ) from None
