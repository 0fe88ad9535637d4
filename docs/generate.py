"""Write the references and the list of public names from the code: ``python docs/generate.py``."""

import functools
import inspect
import re
from collections.abc import Mapping
from pathlib import Path

import click

import petrimax as pm
from petrimax.cli import COMMANDS, petrimax
from petrimax.core.model import Model, sections_of, settings_of
from petrimax.core.result import Result, Table
from petrimax.kinds import KINDS, resolve

ROOT = Path(__file__).parents[1]


@functools.cache
def samples():
    """A model or a result of each class, from which their attributes and JSON keys are read."""
    loop, mill, fleet, plant, shop, chain, branch, bakery = models = [
        pm.example(name)
        for name in (
            *("tanker_loop", "sugar_mill", "tanker_fleet", "batch_plant"),
            *("suppliers", "feeder_hub", "branch_line", "bakery"),
        )
    ]
    weighted, windowed = loop.copy(), loop.copy()
    weighted.add_place("arrive", "refit", consume=2)
    windowed.set_place("laden voyage", max_time=6)
    windowed.set_place("return voyage", max_time=4)
    switching = pm.maxplus.SwitchingSystem()
    switching.add_mode("a", [[1]])
    routes, jobs = pm.route(chain, method="sequential"), pm.schedule(shop, method="fifo")
    graph = pm.TimeExpandedGraph()
    graph.add_arc(("a", 0), ("b", 1))
    return [
        *models,
        *map(pm.analyze, (loop, mill, weighted, windowed)),
        *(pm.simulate(mill, 2), pm.to_state_space(loop), pm.to_implicit(loop)),
        *(pm.maxplus.critical_graph([[1]]), switching.simulate(["a"]), switching.worst()),
        *(pm.tune(loop), pm.tune(loop, target=2), pm.delay(branch, {"IC dep Aston": 12})),
        *(
            pm.estimate(bakery, runs=2, firings=200),
            pm.sweep(loop, {"laden voyage.time": [4]}, workers=1),
        ),
        *(routes, routes.tradeoff(routes.orders[0].name), pm.compare(chain, time_limit=0)),
        *(graph, graph.shortest_path(("a", 0), "b")),
        *(pm.schedule(loop, due=[1, 20]), pm.schedule(fleet), plant.modes()),
        *(pm.schedule(plant, quantity=300), pm.schedule(plant, cyclic=True, storage=60)),
        *(
            jobs,
            jobs.replan(2, outages=[("foundry", 3, 4)], method="fifo"),
            pm.compare(shop, time_limit=0),
        ),
    ]


@functools.cache
def classes():
    """Each of our classes that a user can get hold of, with the public attributes that it has."""
    found, waiting = {}, list(samples())
    for thing in waiting:
        if type(thing).__module__.startswith("petrimax.") and type(thing) not in found:
            names = [name for name in dir(thing) if not name.startswith("_")]
            own = [
                name
                for name in names
                if name in getattr(thing, "__dict__", ()) or owner(type(thing), name)
            ]
            found[type(thing)] = own
            waiting += [getattr(thing, name) for name in own]
            waiting += thing.tables().values() if isinstance(thing, Result) else ()
        if isinstance(thing, Mapping):
            waiting += list(thing.values())[:1]
        elif isinstance(thing, list | tuple) or type(thing).__name__ == "Places":
            waiting += list(thing)[:1]
    return found


def owner(cls, name):
    """The class of ours that defines an attribute, if one does."""
    base = next((base for base in cls.__mro__ if name in vars(base)), object)
    return base if base.__module__.startswith("petrimax.") else None


def signature(function):
    """A signature without annotations, ``self`` or private parameters."""
    found = inspect.signature(function)
    public = [p for p in found.parameters.values() if p.name != "self" and p.name[0] != "_"]
    bare = [parameter.replace(annotation=parameter.empty) for parameter in public]
    text = str(found.replace(parameters=bare, return_annotation=found.empty))
    return re.sub(r"<object object at \w+>", "...", text)


def prose(thing, whole=True):
    """A docstring as Markdown."""
    text = inspect.cleandoc(thing.__doc__ or "").replace("``", "`")
    if text.startswith(f"{getattr(thing, '__name__', None)}("):  # made up by dataclasses
        return ""
    if not whole:
        return " ".join(text.partition("\n\n")[0].split()).replace("|", "\\|")
    return "\n\n".join(
        f"```pycon\n{p}\n```" if p.startswith(">>>") else p for p in text.split("\n\n")
    )


def members(thing):
    """The public parts of a class or a module as (name, text), less those of its base."""
    if inspect.ismodule(thing):
        functions = [(name, getattr(thing, name)) for name in thing.__all__]
        return [
            (name + signature(f), prose(f, False)) if callable(f) else (name, "")
            for name, f in functions
        ]
    if not inspect.isclass(thing):
        return []
    names = classes().get(thing) or sorted(name for name in vars(thing) if name[0] != "_")
    base = next((b for b in thing.__mro__[1:] if b in (Model, Result) or b in classes()), None)
    inherited = {re.sub(r"\(.*", "", name) for name, _ in members(base)} if base else set()
    inherited |= {name for name in names if base and hasattr(base, name)}
    rows = []
    for name in (name for name in names if name not in inherited):
        member = inspect.getattr_static(thing, name, None)
        if isinstance(member, property | functools.cached_property):
            rows.append((name, prose(member, False)))
        elif inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            rows.append(
                (name + signature(getattr(thing, name)), prose(getattr(thing, name), False))
            )
        else:
            rows.append((name, ""))
    return rows


def title(cls):
    """A class's name, with its package if another class has the same."""
    twins = [other for other in classes() if other.__name__ == cls.__name__]
    return cls.__name__ + (f" ({cls.__module__.split('.')[-2]})" if len(twins) > 1 else "")


def public():
    """The sections of the reference, each a list of (name, object, whether users call it)."""
    top = [(name, getattr(pm, name), True) for name in pm.__all__ if name != "maxplus"]
    algebra = [(f"maxplus.{name}", getattr(pm.maxplus, name), True) for name in pm.maxplus.__all__]
    by_kind = [
        (f"{job} ({name})", resolve(kind.solvers[job]), True)
        for job in ("schedule", "compare")
        for name, kind in KINDS.items()
        if job in kind.solvers and name != "line"
    ]
    named = [thing for _, thing, _ in top + algebra]
    given = sorted(
        (c for c in classes() if c not in named and c is not Table),
        key=lambda c: (c.__name__, c.__module__),
    )
    return {
        "Functions": [entry for entry in top if not inspect.isclass(entry[1])] + by_kind,
        "Models and errors": [("Model", Model, False), *(e for e in top if inspect.isclass(e[1]))],
        "Max-plus algebra": algebra,
        "Results and records": [(title(cls), cls, False) for cls in (Result, Table, *given)],
    }


def call(name, thing, called):
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    return (
        name.partition(" ")[0] + signature(thing)
        if called and callable(thing) and not is_error
        else ""
    )


def api():
    lines = ["# Python reference", "", "What is not on this page is private, and may change.", ""]
    for heading, entries in public().items():
        lines += [f"## {heading}", ""]
        for name, thing, called in entries:
            lines += [f"### `{name}`", ""]
            lines += ["```text", text, "```", ""] if (text := call(name, thing, called)) else []
            lines += [
                prose(thing) if callable(thing) or inspect.ismodule(thing) else f"`{thing!r}`",
                "",
            ]
            rows = members(thing)
            if bare := [f"`{member}`" for member, text in rows if not text]:
                lines += [f"It has {', '.join(bare)}.", ""]
            if described := [f"| `{member}` | {text} |" for member, text in rows if text]:
                lines += ["| Member | Meaning |", "|---|---|", *described, ""]
    return re.sub("\n{3,}", "\n\n", "\n".join(lines))


def flags():
    """Each command with its click context and its options."""
    top = click.Context(petrimax, info_name="petrimax")
    for name in COMMANDS:
        command = petrimax.get_command(top, name)
        options = [option for option in command.params if isinstance(option, click.Option)]
        yield command, click.Context(command, top, name), options


def commands():
    lines = [(ROOT / "docs/commands.md").read_text("utf-8").partition("\n## `")[0]]
    for command, context, options in flags():
        paragraphs = inspect.cleandoc(command.help).replace("\b\n", "").split("\n\n")
        about = [text for text in paragraphs if not text.startswith("Example")]
        examples = re.findall(r"(?m)^ +(petrimax .*)", "\n".join(paragraphs))
        lines += [f"## `{command.name}`", "", "\n\n".join(about).replace("*", "\\*"), ""]
        lines += ["```sh", *examples, "```", "", "| Flag | Meaning |", "|---|---|"]
        for option in options:
            flag, text = (
                " ".join(part.split()).replace("|", "/") for part in option.get_help_record(context)
            )
            lines.append(f"| `{flag}` | {re.sub(r' .x>=?[0-9].', '', text)} |")
        lines.append("")
    return "\n".join(lines)


def json_keys(data, prefix=""):
    """The keys of a result's JSON and of its records, but not the user's names."""
    for key, value in data.items():
        yield prefix + key
        first = value[0] if isinstance(value, list) and value else None
        if isinstance(first, dict):
            yield from json_keys(first, f"{prefix}{key}[].")
        elif isinstance(value, dict) and key.endswith(("circuit", "costs", "indicators")):
            yield from json_keys(value, f"{prefix}{key}.")


def surface():
    lines = set()
    for name, thing, called in (entry for entries in public().values() for entry in entries):
        lines.add(f"python {name}{call('', thing, called)}")
        lines |= {f"python {name}.{member}" for member, _ in members(thing)}
    for command, _, options in flags():
        lines |= {f"command {command.name} {flag}" for option in options for flag in option.opts}
    for thing in samples():
        if isinstance(thing, Result):
            lines |= {f"json {type(thing).__name__} {key}" for key in json_keys(thing.to_dict())}
            lines |= {f"table {type(thing).__name__} {name}" for name in thing.tables()}
        elif isinstance(thing, Model):
            lines |= {f"file {thing.kind} {column.key}" for column in settings_of(thing)}
            lines |= {
                f"file {thing.kind} {s.key}.{c.key}" for s in sections_of(thing) for c in s.columns
            }
    return "\n".join(sorted(lines)) + "\n"


PAGES = {"docs/api.md": api, "docs/commands.md": commands, "tests/surface.txt": surface}

if __name__ == "__main__":
    for page, make in PAGES.items():
        (ROOT / page).write_text(make(), "utf-8")
