"""What a type checker is told about the verbs is true."""

import inspect
import subprocess
import sys
import typing
from pathlib import Path

import pytest

import petrimax as pm
from petrimax import api
from petrimax.formats import bundled
from petrimax.kinds import KINDS, resolve

ROOT = Path(__file__).parents[1]


def test_mypy_accepts_a_users_program_and_rejects_its_mistakes():
    command = [sys.executable, "-m", "mypy", "tests/typed_program.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def keywords(form):
    """The keywords that one typed form of a verb takes."""
    found = set()
    for parameter in list(inspect.signature(form).parameters.values())[1:]:
        if parameter.kind is parameter.VAR_KEYWORD:
            found |= getattr(api, parameter.annotation[len("Unpack[") : -1]).__optional_keys__
        else:
            found.add(parameter.name)
    return found


@pytest.mark.parametrize("job", ["analyze", "schedule", "compare"])
def test_each_kind_has_a_typed_form_with_the_options_of_its_solver(job):
    def typed(name):
        forms = typing.get_overloads(getattr(pm, job))
        return [keywords(f) for f in forms if name in f.__annotations__["model"].split(" | ")]

    of_any_kind = set()
    for kind in (kind for kind in KINDS.values() if job in kind.solvers):
        options = keywords(resolve(kind.solvers[job]))
        for (of, flag), solver in kind.variants.items():
            options |= {flag, *keywords(resolve(solver))} if of == job else set()
        assert set().union(*typed(resolve(kind.model).__name__)) == options
        of_any_kind |= options
    assert typed("LoadedModel") == [of_any_kind]


def test_each_example_is_typed_as_the_kind_that_it_is():
    told = {
        name: form.__annotations__["return"]
        for form in typing.get_overloads(pm.example)
        for name in typing.get_args(eval(form.__annotations__["name"], vars(typing)))
    }
    assert told == {name: type(pm.example(name)).__name__ for name in bundled.catalogue()}


def test_load_checks_the_kind_that_is_asked_for(nets):
    assert pm.load(nets / "sugar_mill.toml", kind=pm.FlowLine).kind == "line"
    with pytest.raises(pm.InputError, match="holds a line, and a chain was asked for"):
        pm.load(nets / "sugar_mill.toml", kind=pm.Chain)
