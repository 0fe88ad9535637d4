"""Random times: the short form of files, such as "exponential(5)", and scipy.stats objects."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple

from petrimax.core import values
from petrimax.core.calendar.clock import Clock
from petrimax.core.errors import InputError, quote, suggest

if TYPE_CHECKING:
    from numpy import float64
    from numpy.random import Generator
    from numpy.typing import NDArray

AT_MEANS = "Random times are taken at their means. 'petrimax sweep' simulates them."
"""The note of a result that does not simulate."""

_CALL = re.compile(r"(?:([^()]{1,80})\+\s*)?([A-Za-z][\w.]{0,40})\s*\(([^()]*)\)")


def _lognormal(rng: Generator, size: int, mean: float, sd: float) -> NDArray[float64]:
    variance = math.log1p((sd / mean) ** 2)
    return rng.lognormal(math.log(mean) - variance / 2, math.sqrt(variance), size)


class _Family(NamedTuple):
    parameters: tuple[str, ...]  # none named: any number of them
    draw: Callable[..., NDArray[float64]]
    positive: tuple[str, ...] = ()


_FAMILIES = {
    "exponential": _Family(("mean",), lambda rng, n, mean: rng.exponential(mean, n), ("mean",)),
    "uniform": _Family(("low", "high"), lambda rng, n, low, high: rng.uniform(low, high, n)),
    "triangular": _Family(("low", "mode", "high"), lambda rng, n, *at: rng.triangular(*at, n)),
    "normal": _Family(("mean", "sd"), lambda rng, n, mean, sd: rng.normal(mean, sd, n), ("sd",)),
    "lognormal": _Family(("mean", "sd"), _lognormal, ("mean", "sd")),
    "gamma": _Family(
        ("mean", "sd"),
        lambda rng, n, mean, sd: rng.gamma((mean / sd) ** 2, sd * sd / mean, n),
        ("mean", "sd"),
    ),
    "choice": _Family((), lambda rng, n, *seen: rng.choice(seen, n)),
}


@dataclass(frozen=True, repr=False)
class Distribution:
    """A random time, which a model holds where it was given one such as "2 + exponential(3)".

    Attributes
    ----------
    mean
        The mean of the time. Everything but a simulation uses this in its place.

    Examples
    --------
    >>> import petrimax as pm
    >>> line = pm.FlowLine()
    >>> line.add_machine("oven", "2 + exponential(3)")
    >>> time = line.machines["oven"].time
    >>> time.text, float(time.mean)
    ('2 + exponential(3)', 5.0)
    """

    mean: Fraction | float
    _form: str | None
    _family: str = ""
    _arguments: tuple[float, ...] = ()
    _shift: float = 0
    _scipy: Any = field(default=None, compare=False)

    @property
    def text(self) -> str:
        """The distribution as a file spells it, such as "uniform(4, 6)"."""
        if self._form is None:
            raise InputError(
                f"A {type(self._scipy).__name__} has no form that a file can hold. Use a named "
                "scipy.stats distribution, such as scipy.stats.gamma(2), or 'choice(4, 5, 9)'."
            )
        return self._form

    def sample(self, rng: Generator, size: int) -> NDArray[float64]:
        """Draw independent values of the time.

        Parameters
        ----------
        rng
            The numpy generator to draw with.
        size
            How many values to draw.

        Returns
        -------
        numpy.ndarray
            The values.
        """
        if self._scipy is None:
            drawn = _FAMILIES[self._family].draw(rng, size, *self._arguments)
        elif hasattr(self._scipy, "rvs"):
            drawn = self._scipy.rvs(size=size, random_state=rng)
        else:
            drawn = self._scipy.sample(size, rng=rng)
        return self._shift + drawn

    def __repr__(self) -> str:
        return self._form or f"{type(self._scipy).__name__} with mean {values.show(self.mean)}"


class RandomTime(NamedTuple):
    """A draw for each firing, which is added to ``places`` and taken off ``back_places``."""

    distribution: Distribution
    places: tuple[int, ...]
    back_places: tuple[int, ...] = ()


def parse(value: object, clock: Clock, key: str = "time") -> Distribution | None:
    """The distribution that ``value`` is or spells, or None if it is something else.

    >>> time = parse("2 + exponential(30 min)", Clock("hour"))
    >>> time.mean, time.text
    (Fraction(5, 2), '2 + exponential(0.5)')
    >>> parse("90 min", Clock("hour")) is None
    True
    """
    if isinstance(value, Distribution):
        return value
    try:
        if isinstance(value, str):
            return _from_text(value.strip(), clock)
        if callable(getattr(value, "mean", None)):
            if hasattr(value, "rvs") or (hasattr(value, "sample") and hasattr(value, "icdf")):
                return _from_scipy(value, Fraction(0))
    except InputError as error:
        shown = quote(value) if isinstance(value, str) else "the distribution"
        raise InputError(f"In {shown}: {error.message}", key=key) from None
    return None


def _from_text(text: str, clock: Clock) -> Distribution | None:
    match = _CALL.fullmatch(text)
    if match is None:
        if "(" in text and any(name in text.casefold() for name in _FAMILIES):
            raise InputError("Write a random time as 'exponential(5)' or '2 + exponential(3)'.")
        return None
    shift = clock.duration(match[1].strip()) if match[1] else Fraction(0)
    name = match[2].casefold()
    # Semicolons spare a CSV file its quotes.
    words = [word.strip() for word in re.split("[,;]", match[3])] if match[3].strip() else []
    if name.startswith("scipy."):
        return _from_scipy(_named_in_scipy(name.rpartition(".")[2], words), shift)
    if name not in _FAMILIES:
        known = [*_FAMILIES, "scipy.NAME"]
        raise InputError(f"There is no distribution {quote(name)}.{suggest(name, known)}")
    given = _checked(name, [clock.duration(word) for word in _in_order(name, words)])
    mean = given[0] if "mean" in _FAMILIES[name].parameters else Fraction(sum(given), len(given))
    form = _form(shift, name, [str(values.stored(number)) for number in given])
    return Distribution(shift + mean, form, name, tuple(map(float, given)), float(shift))


def _form(shift: Fraction, name: str, words: list[str]) -> str:
    return f"{f'{values.stored(shift)} + ' if shift else ''}{name}({', '.join(words)})"


def _split(words: list[str]) -> tuple[list[str], dict[str, str]]:
    """The arguments given by position, and those given as name=value."""
    pairs = [word.partition("=") for word in words if "=" in word]
    named = {name.strip(): value.strip() for name, _, value in pairs}
    if len(named) < len(pairs):
        raise InputError("An argument is given twice. Remove one.")
    return [word for word in words if "=" not in word], named


def _in_order(name: str, words: list[str]) -> list[str]:
    parameters = _FAMILIES[name].parameters
    given, named = _split(words)
    if not words or set(named) != set(parameters[len(given) :]) or 0 < len(parameters) < len(given):
        raise InputError(f"Write {name}({', '.join(parameters) or 'a, b, …'}).")
    return given + [named[parameter] for parameter in parameters[len(given) :]]


def _checked(name: str, given: list[Fraction]) -> list[Fraction]:
    family = _FAMILIES[name]
    for parameter, number in zip(family.parameters, given, strict=False):
        if parameter in family.positive and number < 1e-50:
            raise InputError(f"The {parameter} must be more than 0, but is {values.show(number)}.")
    if "low" in family.parameters and (given != sorted(given) or given[0] == given[-1]):
        order = " ≤ ".join(family.parameters)
        raise InputError(f"It needs {order}, with low below high. A fixed time is a plain number.")
    return given


def _named_in_scipy(name: str, words: list[str]) -> Any:
    from scipy import stats

    kinds = stats.rv_continuous | stats.rv_discrete
    known = {key: item for key, item in vars(stats).items() if isinstance(item, kinds)}
    if name not in known:
        raise InputError(f"scipy.stats has no distribution {quote(name)}.{suggest(name, known)}")
    given, named = _split(words)
    numbers = [values.plain(values.exact(word)) for word in given]
    keywords = {key: values.plain(values.exact(word)) for key, word in named.items()}
    try:
        return known[name](*numbers, **keywords)
    except (TypeError, ValueError):
        scale = "scale" if isinstance(known[name], stats.rv_continuous) else None
        takes = ", ".join(filter(None, (known[name].shapes, "loc", scale)))
        raise InputError(f"scipy.stats.{name} takes ({takes}).") from None


def _from_scipy(frozen: Any, shift: Fraction) -> Distribution:
    from scipy import stats

    try:
        mean = float(frozen.mean())
    except TypeError:
        raise InputError("Give it one number for each parameter, as in expon(scale=5).") from None
    if not abs(mean) <= values.LARGEST:
        raise InputError("It has no finite mean, so there is no cycle time. Check its parameters.")
    family, form = getattr(frozen, "dist", None), None
    name = str(getattr(family, "name", ""))
    if family is not None and type(getattr(stats, name, None)) is type(family):
        words = [repr(values.plain(number)) for number in frozen.args]
        words += [f"{key}={values.plain(number)!r}" for key, number in frozen.kwds.items()]
        form = _form(shift, f"scipy.{name}", words)
    return Distribution(float(shift) + mean, form, _shift=float(shift), _scipy=frozen)
