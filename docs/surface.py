"""The list of all that users may rely on. It only gains: a released line must hold for ever."""

import ast
import inspect
import re
from pathlib import Path

import petrimax as pm
from docs import public
from petrimax.core.model import sections_of, settings_of

LISTING = Path(__file__).parents[1] / "tests" / "surface.txt"
# Two classes were released under one name. Each is still found in its old module by that name.
RENAMED = {"Stage (plant)": "Stage", "Stage (shop)": "SearchStage"}


def json_keys(data, prefix=""):
    """The keys of a result's JSON and of its records, but not the user's names."""
    for key, value in data.items():
        yield prefix + key
        first = value[0] if isinstance(value, list) and value else None
        if isinstance(first, dict):
            yield from json_keys(first, f"{prefix}{key}[].")
        elif isinstance(value, dict) and key.endswith(("circuit", "costs", "indicators")):
            yield from json_keys(value, f"{prefix}{key}.")


def current(inherited=False):
    """A line for each name, call, flag, JSON key, table and key of a file that there is today."""
    lines = set()
    for name, thing in public.everything().items():
        lines.add(f"python {name}{public.signature(thing) if public.is_called(thing) else ''}")
        for part, member in public.members(thing, inherited).items():
            lines.add(f"python {name}.{part}{public.signature(member) if callable(member) else ''}")
    for command, _, options in public.flags():
        lines |= {f"command {command.name} {flag}" for option in options for flag in option.opts}
    for thing in public.samples():
        if isinstance(thing, pm.Result):
            lines |= {f"json {type(thing).__name__} {key}" for key in json_keys(thing.to_dict())}
            lines |= {f"table {type(thing).__name__} {name}" for name in thing.tables()}
        elif isinstance(thing, pm.Model):
            lines |= {f"file {thing.kind} {column.key}" for column in settings_of(thing)}
            for section in sections_of(thing):
                lines |= {f"file {thing.kind} {section.key}.{c.key}" for c in section.columns}
    return lines


def _split(line):
    """A line as its name and its call, which may be empty."""
    for old, new in RENAMED.items():
        line = line.replace(f"python {old}", f"python {new}")
    return re.fullmatch(r"(.*?)((?<! )\(.*)?", line).groups("")


def _parameters(call):
    """The positional names of a call in order, and the default of each name."""
    found = ast.parse(f"def f{call}: pass").body[0].args
    positional = [argument.arg for argument in found.posonlyargs + found.args]
    names = positional + [argument.arg for argument in found.kwonlyargs]
    defaults = [None] * (len(positional) - len(found.defaults)) + found.defaults + found.kw_defaults
    return positional, dict(zip(names, map(_default, defaults), strict=True))


def _default(node):
    """A default in a form that compares by value, so that 60 is 60.0."""
    if node is None:
        return inspect.Parameter.empty
    return node.value if isinstance(node, ast.Constant) else ast.unparse(node)


def accepts(new, old):
    """Whether every call that the signature ``old`` allowed means the same to ``new``."""
    if not old or not new:
        return not old
    (order, now), (old_order, before) = _parameters(new), _parameters(old)
    needed = inspect.Parameter.empty
    kept = all(name in now and d in (needed, now[name]) for name, d in before.items())
    optional = all(now[name] is not needed for name in now.keys() - before.keys())
    return order[: len(old_order)] == old_order and kept and optional


def broken(lines):
    """Those of ``lines`` that no longer hold."""
    today = dict(map(_split, current(inherited=True)))
    parts = {line: _split(line) for line in lines}
    return [
        line for line, (n, call) in parts.items() if n not in today or not accepts(today[n], call)
    ]


def listing():
    return "\n".join(sorted({*LISTING.read_text("utf-8").splitlines(), *current()})) + "\n"
