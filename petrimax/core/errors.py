"""The exception tree, and the few helpers that word its messages."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from itertools import islice
from types import ModuleType

from petrimax.core.origins import open_records, recording


class PetrimaxError(Exception):
    """The base of every error that petrimax raises on purpose.

    Examples
    --------
    >>> import petrimax as pm
    >>> try:
    ...     pm.example("tanker_lop")
    ... except pm.PetrimaxError as error:
    ...     print(error)
    There is no example 'tanker_lop'. Did you mean 'tanker_loop'?
    """


class InputError(PetrimaxError, ValueError):
    """A file, a model or an argument is wrong. The command line exits with the code 2.

    Attributes
    ----------
    message
        The cause and its cure, without the place.
    file, where, key
        The file, the place in it (such as "row 4") and the key at fault, as far as they are known.
    entry
        The model's table and the position in it that are at fault, if they are known.

    Examples
    --------
    >>> import petrimax as pm
    >>> try:
    ...     pm.EventGraph().add_place("a", "b", tokens=-1)
    ... except pm.InputError as error:
    ...     print(error.key)
    tokens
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
        """Fill in the place of the error, where the code that raised it could not know.

        Parameters
        ----------
        file
            The file that was being read.
        where
            The place in that file, such as "row 4".

        Returns
        -------
        InputError
            This same error.
        """
        if self.file is None and file is not None:
            self.file = str(file)
        self.where = self.where or where
        return self

    def __str__(self) -> str:
        parts = (self.file, self.where, self.key and f"key '{self.key}'")
        location = ", ".join(part for part in parts if part)
        return f"{location}: {self.message}" if location else self.message


class NoAnswerError(PetrimaxError):
    """The model is well formed but has no answer. The command line exits with the code 1.

    Examples
    --------
    >>> import petrimax as pm
    >>> issubclass(pm.DeadlockError, pm.NoAnswerError)
    True
    """


class DeadlockError(NoAnswerError):
    """A circuit holds no token, so each of its transitions waits for the one before it for ever.

    Attributes
    ----------
    transitions, places
        The names along that circuit.

    Examples
    --------
    >>> import petrimax as pm
    >>> net = pm.EventGraph()
    >>> net.add_place("load", "unload", time=2)
    >>> net.add_place("unload", "load", time=1)
    >>> try:
    ...     pm.analyze(net)
    ... except pm.DeadlockError as error:
    ...     print(sorted(error.transitions))
    ['load', 'unload']
    """

    def __init__(
        self, message: str, *, transitions: Sequence[str] = (), places: Sequence[str] = ()
    ) -> None:
        super().__init__(message)
        self.transitions = tuple(transitions)
        self.places = tuple(places)


class PetrimaxWarning(UserWarning):
    """Something was assumed or left out, and the work went on.

    Examples
    --------
    To stop at any such warning, turn it into an error:

    >>> import warnings
    >>> import petrimax as pm
    >>> with warnings.catch_warnings(action="error", category=pm.PetrimaxWarning):
    ...     net = pm.example("tanker_loop")
    """


def warn(message: str) -> None:
    """Tell the user something now, and keep it for the model or the result that is being made."""
    for record in open_records():
        record.warnings[message] = None
    # Python shows the line that a warning is about, which should be one of the user's own.
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("petrimax."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PetrimaxWarning, stacklevel=level)


@contextmanager
def unreported() -> Iterator[None]:
    """Neither show nor keep the warnings of the work within, such as a trial of the solver's."""
    with recording(apart=True), warnings.catch_warnings(action="ignore", category=PetrimaxWarning):
        yield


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
    return f" The choices are {', '.join(known[:16])}{', …' if len(known) > 16 else '.'}"


def require(module: str, extra: str) -> ModuleType:
    """Import a module that comes with an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise InputError(
            f"This needs the '{extra}' extra ({error}). "
            f'Install it with: pip install "petrimax[{extra}]"'
        ) from None
