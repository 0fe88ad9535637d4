"""Write the API and command references from the code: ``python docs/generate.py``."""

import dataclasses
import functools
import inspect
import re
from pathlib import Path

import click

import petrimax as pm
from petrimax.cli import COMMANDS, petrimax
from petrimax.model import Model
from petrimax.results import Result

HERE = Path(__file__).parent


def signature(function):
    """A signature without annotations or ``self``."""
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    text = str(found.replace(parameters=bare, return_annotation=found.empty))
    return re.sub(r"<object object at \w+>", "...", text)


def prose(thing, whole=True):
    """A docstring as Markdown."""
    text = inspect.cleandoc(thing.__doc__ or "").replace("``", "`")
    if not whole:
        return " ".join(text.partition("\n\n")[0].split()).replace("|", "\\|")
    paragraphs = text.split("\n\n")
    return "\n\n".join(f"```pycon\n{p}\n```" if p.startswith(">>>") else p for p in paragraphs)


def members(cls):
    """The public methods, properties and fields that petrimax gives a class, as (name, text)."""
    found = {}
    for base in reversed(cls.__mro__):
        shared = base in (Model, Result) and base is not cls
        if shared or not base.__module__.startswith("petrimax"):
            continue
        fields = (
            [f.name for f in dataclasses.fields(base)] if dataclasses.is_dataclass(base) else []
        )
        found |= {name: (name, "") for name in (*fields, *getattr(base, "_fields", ()))}
        for name, member in vars(base).items():
            if isinstance(member, property | functools.cached_property):
                found[name] = (name, prose(member, whole=False))
            elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
                method = getattr(cls, name)
                if cls is Result or not issubclass(cls, Result) or name not in vars(Result):
                    found[name] = (name + signature(method), prose(method, whole=False))
    return [entry for name, entry in found.items() if not name.startswith("_")]


def entry(name, thing, built_by_users=True):
    lines = [f"### `{name}`", ""]
    if (
        callable(thing)
        and built_by_users
        and not (inspect.isclass(thing) and issubclass(thing, Exception))
    ):
        lines += ["```text", name + signature(thing), "```", ""]
    if inspect.isclass(thing) or callable(thing) or inspect.ismodule(thing):
        lines += [prose(thing), ""]
    else:
        lines += [f"`{thing!r}`", ""]
    rows = members(thing) if inspect.isclass(thing) else []
    if inspect.ismodule(thing):
        rows = [
            (n + signature(f), prose(f, whole=False))
            for n in thing.__all__
            if callable(f := getattr(thing, n))
        ]
    if bare := [f"`{member}`" for member, text in rows if not text]:
        lines += ["Also: " * (len(bare) < len(rows)) + ", ".join(bare) + ".", ""]
    if described := [f"| `{member}` | {text} |" for member, text in rows if text]:
        lines += ["| Member | |", "|---|---|", *described, ""]
    return lines


def descendants(cls):
    return {found for child in cls.__subclasses__() for found in (child, *descendants(child))}


def api():
    import pkgutil

    from petrimax.planning import dispatch

    for module in pkgutil.walk_packages(pm.__path__, "petrimax."):
        if module.name.split(".")[1] in (
            "maxplus",
            "net",
            "analysis",
            "routing",
            "planning",
            "studies",
        ):
            __import__(module.name)
    lines = ["# Python reference", "", "What is not on this page is private, and may change.", ""]
    names = {name: getattr(pm, name) for name in pm.__all__ if name != "maxplus"}
    lines += ["## Functions", ""]
    for name, thing in names.items():
        lines += entry(name, thing) if not inspect.isclass(thing) else []
    lines += ["## `schedule` and `compare` by kind of model", ""]
    for job, homes in (("schedule", dispatch._PLANNERS), ("compare", dispatch._COMPARERS)):
        for kind, home in homes.items():
            function = getattr(__import__(f"petrimax.{home}", fromlist=[job]), job)
            lines += [f"### `{job}` a {kind}", *entry(job, function)[1:]] if kind != "line" else []
    lines += ["## Models and errors", "", *entry("Model", Model, False)]
    for name, thing in names.items():
        lines += entry(name, thing) if inspect.isclass(thing) else []
    lines += ["## `petrimax.maxplus`", ""]
    for name in pm.maxplus.__all__:
        lines += entry(f"maxplus.{name}", getattr(pm.maxplus, name))
    lines += ["## Results", "", "Functions return these; you need not import them.", ""]
    shown = {*names.values(), *(getattr(pm.maxplus, name) for name in pm.maxplus.__all__)}
    results = [
        c
        for c in descendants(Result) - shown
        if c.__module__.startswith("petrimax.") and c.__name__[0] != "_"
    ]
    for cls in [Result, *sorted(results, key=lambda cls: cls.__name__)]:
        lines += entry(cls.__name__, cls, False)
    return "\n".join(lines)


def commands():
    lines = [(HERE / "commands.md").read_text("utf-8").partition("\n## `")[0]]
    top = click.Context(petrimax, info_name="petrimax")
    for name in COMMANDS:
        command = petrimax.get_command(top, name)
        context = click.Context(command, top, name)
        about, _, examples = inspect.cleandoc(command.help).partition("\b\n")
        examples = [
            line.strip() for line in examples.splitlines() if line.strip().startswith("petrimax")
        ]
        lines += [
            f"## `{name}`",
            "",
            about.strip(),
            "",
            "```sh",
            *examples,
            "```",
            "",
            "| Flag | |",
            "|---|---|",
        ]
        for option in command.params:
            if isinstance(option, click.Option) and (record := option.get_help_record(context)):
                flag, text = (" ".join(part.split()).replace("|", " or ") for part in record)
                lines.append(f"| `{flag}` | {text} |")
        lines.append("")
    return "\n".join(lines)


PAGES = {"api.md": api, "commands.md": commands}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (HERE / page).write_text(make(), "utf-8")
