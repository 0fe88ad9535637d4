"""Find the public names in the code, for the reference, the list of them and their tests."""

import functools
import inspect
import re
from collections.abc import Mapping

import click

import petrimax as pm
from petrimax.cli import COMMANDS, petrimax
from petrimax.kinds import KINDS, resolve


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
        pm.check(loop),
        *map(pm.analyze, (loop, mill, weighted, windowed)),
        *(pm.simulate(mill, 2), pm.to_state_space(loop), pm.to_implicit(loop)),
        *(pm.maxplus.critical_graph([[1]]), switching.simulate(["a"]), switching.worst()),
        *(pm.tune(loop), pm.tune(loop, target=2), pm.delay(branch, {"IC dep Aston": 12})),
        *(
            pm.estimate(bakery, runs=2, firings=200),
            pm.sweep(loop, {"laden voyage.time": [4]}, workers=1),
        ),
        *(routes, routes.tradeoff(routes.orders[0].name), pm.compare(chain, time_limit=0)),
        *(pm.transfer(loop), pm.control(loop), pm.control(loop, due=[20]), pm.maxplus.Series()),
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
            waiting += thing.tables().values() if isinstance(thing, pm.Result) else ()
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


def attributes(cls):
    """The public attributes of a class: those of a sample, or else those that it declares."""
    declared = {name for base in cls.mro() for name in inspect.get_annotations(base)}
    declared |= {name for name in dir(cls) if owner(cls, name)}
    return classes().get(cls) or sorted(name for name in declared if name[0] != "_")


def members(thing, inherited=False):
    """The public parts of a class or a module by name. A plain attribute's value is None."""
    if inspect.ismodule(thing):
        return {name: getattr(thing, name) for name in thing.__all__}
    if not inspect.isclass(thing):
        return {}
    bases = [base for base in thing.mro()[1:] if base.__name__ in pm.__all__ and not inherited]
    taken = {name for base in bases for name in attributes(base)}
    found = {}
    for name in (name for name in attributes(thing) if name not in taken):
        member = inspect.getattr_static(thing, name, None)
        kinds = (property, functools.cached_property, classmethod, staticmethod)
        described = inspect.isfunction(member) or isinstance(member, kinds)
        found[name] = getattr(thing, name) if described else None
    return found


def is_called(thing):
    """Whether users call it, as they do a function or a model but not a result or an error."""
    if not inspect.isclass(thing):
        return callable(thing)
    models = {resolve(kind.model) for kind in KINDS.values()} | {pm.TimeExpandedGraph}
    algebra = thing.__name__ in pm.maxplus.__all__ and not issubclass(thing, Exception)
    return thing in models or algebra


def sections():
    """The sections of the reference, each with its objects by name."""
    top = {name: getattr(pm, name) for name in pm.__all__ if name != "maxplus"}
    types = {name: thing for name, thing in top.items() if inspect.isclass(thing)}
    by_kind = {
        f"{job} ({name})": resolve(kind.solvers[job])
        for job in ("schedule", "compare")
        for name, kind in KINDS.items()
        if job in kind.solvers and name != "line"
    }
    by_kind |= {
        f"{job} ({name}, {flag})": resolve(solver)
        for name in ("net", "shop")
        for (job, flag), solver in KINDS[name].variants.items()
    }
    functions = {name: thing for name, thing in top.items() if inspect.isfunction(thing)}
    found = {
        "Functions": dict(sorted((functions | by_kind).items())),
        "Models": {n: c for n, c in types.items() if c is pm.Model or is_called(c)},
        "Errors": {n: c for n, c in types.items() if issubclass(c, Exception)},
        "Max-plus algebra": {f"maxplus.{n}": getattr(pm.maxplus, n) for n in pm.maxplus.__all__},
        "Results": {n: c for n, c in types.items() if issubclass(c, pm.Result)},
    }
    listed = {name for section in found.values() for name in section}
    return found | {"Records": {n: c for n, c in types.items() if n not in listed}}


def everything():
    return {name: thing for section in sections().values() for name, thing in section.items()}


def flags():
    """Each command with its click context and its options."""
    top = click.Context(petrimax, info_name="petrimax")
    for name in COMMANDS:
        command = petrimax.get_command(top, name)
        options = [option for option in command.params if isinstance(option, click.Option)]
        yield command, click.Context(command, top, name), options
