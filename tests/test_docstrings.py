"""Every public function, class and method is documented and typed. Doctests run the examples."""

import inspect
import re
import runpy
from functools import cached_property
from pathlib import Path

import pytest
from docstring_parser import numpydoc

REFERENCE = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "generate.py"))


def entries():
    for section in REFERENCE["public"]().values():
        for _, thing, called in section:
            if inspect.ismodule(thing):
                yield from ((getattr(thing, name), True) for name in thing.__all__)
            else:
                yield thing, called


PUBLIC = [
    pytest.param(thing, called, id=f"{thing.__module__}.{thing.__name__}")
    for thing, called in dict(entries()).items()
    if callable(thing)
]


def listed(text, heading):
    """The names that a section of a docstring describes."""
    items = [item for item in numpydoc.parse(text).params if item.args[0] in heading]
    return {n.strip(" *") for item in items if item.description for n in item.arg_name.split(",")}


def function_faults(function, text, *, needs_errors=False):
    signature = inspect.signature(function)
    names = {name for name in signature.parameters if name[0] != "_"} - {"self", "cls"}
    described = listed(text, ("param", "other_param"))
    yield from (f"the parameter {name} is not described" for name in sorted(names - described))
    if not any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values()):
        yield from (f"there is no parameter {name}" for name in sorted(described - names))
    parsed = numpydoc.parse(text)
    if inspect.isfunction(function):
        if signature.return_annotation not in (None, "None") and not parsed.many_returns:
            yield "Returns is missing"
        needs_errors |= re.search(r"\braise \w*Error", inspect.getsource(function)) is not None
    if needs_errors and not parsed.raises:
        yield "Raises is missing"
    if re.search(r"\bAny\b", str(signature)):
        yield "its signature has Any"


def member_faults(cls, name):
    member = inspect.getattr_static(cls, name, None)
    member = getattr(member, "__func__", member)
    if isinstance(member, property | cached_property):
        getter = getattr(member, "fget", None) or member.func
        if not inspect.getdoc(getattr(cls, name)):
            yield "it has no docstring"
        if re.search(r"\bAny\b", str(inspect.signature(getter))):
            yield "its type has Any"
    elif inspect.isfunction(member):
        text = inspect.getdoc(getattr(cls, name)) or ""
        yield from function_faults(member, text) if text else ["it has no docstring"]
    else:
        if not any(
            name in listed(inspect.getdoc(c) or "", ("attribute", "param")) for c in cls.mro()
        ):
            yield "it is not described under Attributes"
        if re.search(r"\bAny\b", str(inspect.get_annotations(cls).get(name))):
            yield "its type has Any"


def faults(thing, called):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text or text.startswith(f"{thing.__name__}("):
        yield "it has no docstring"
    if not re.search(r"^Examples\n-+\n(?s:.*)>>> ", text, re.MULTILINE):
        yield "Examples is missing"
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    if called and not is_error:
        yield from function_faults(thing, text, needs_errors=True)
    if inspect.isclass(thing):
        for member, _ in REFERENCE["members"](thing):
            name = member.partition("(")[0]
            yield from (f"{name}: {fault}" for fault in member_faults(thing, name))


@pytest.mark.parametrize(("thing", "called"), PUBLIC)
def test_it_is_documented(thing, called):
    found = list(faults(thing, called))
    assert not found, "\n".join(found)


def test_the_check_sees_what_is_missing():
    def scale(net, factor: "Any") -> float:  # noqa: F821
        """Scale a net.

        Parameters
        ----------
        net, size
            What to scale.
        """

    assert list(faults(scale, True)) == [
        "Examples is missing",
        "the parameter factor is not described",
        "there is no parameter size",
        "Returns is missing",
        "Raises is missing",
        "its signature has Any",
    ]
