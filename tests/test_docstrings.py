"""Every public function, class and method is documented and typed. Doctests run the examples."""

import inspect
import re
from functools import cached_property

import pytest
from docstring_parser import numpydoc

import petrimax as pm
from docs import public

THINGS = [*public.everything().values(), *public.members(pm.maxplus.minplus).values()]
PUBLIC = {f"{thing.__module__}.{thing.__name__}": thing for thing in THINGS if callable(thing)}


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


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    if not text or text.startswith(f"{thing.__name__}("):
        yield "it has no docstring"
    if not re.search(r"^Examples\n-+\n(?s:.*)>>> ", text, re.MULTILINE):
        yield "Examples is missing"
    if public.is_called(thing):
        yield from function_faults(thing, text, needs_errors=True)
    if inspect.isclass(thing):
        for name in public.members(thing):
            yield from (f"{name}: {fault}" for fault in member_faults(thing, name))
        for name, member in vars(thing).items():
            overridden = name[0] != "_" and name not in public.members(thing) and callable(member)
            if overridden and re.search(r"\bAny\b", str(inspect.signature(member))):
                yield f"{name}: its signature has Any"


@pytest.mark.parametrize("name", PUBLIC)
def test_it_is_documented(name):
    found = list(faults(PUBLIC[name]))
    assert not found, "\n".join(found)


def test_the_check_sees_what_is_missing():
    def scale(net, factor: "Any") -> float:  # noqa: F821
        """Scale a net.

        Parameters
        ----------
        net, size
            What to scale.
        """

    assert list(faults(scale)) == [
        "Examples is missing",
        "the parameter factor is not described",
        "there is no parameter size",
        "Returns is missing",
        "Raises is missing",
        "its signature has Any",
    ]
