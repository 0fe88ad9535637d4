"""The public surface is listed in surface.txt, so that no name comes or goes unnoticed."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import petrimax as pm
from docs import generate, public, surface
from petrimax.old_homes import OLD_HOMES

RELEASED_HOMES = [
    line.split() for line in Path(__file__).with_name("homes.txt").read_text().splitlines()
]


@pytest.mark.parametrize("page", generate.PAGES)
def test_the_listing_matches_the_code(page):
    listed = (generate.ROOT / page).read_text("utf-8").splitlines()
    assert generate.PAGES[page]().splitlines() == listed, "if it is meant: python -m docs.generate"


def test_all_that_was_ever_listed_still_holds():
    assert surface.broken(surface.LISTING.read_text("utf-8").splitlines()) == []


def test_the_check_sees_a_break():
    lines = [
        "python analyse(model)",
        "python simulate(model, n=3)",
        "python simulate(n, model)",
        "python simulate(model, *, outputs=None)",
        "python draw()",
        "json Analysis period_of_time",
    ]
    assert surface.broken([*lines, "python simulate(model)"]) == lines


def test_every_class_that_a_user_meets_is_imported_from_the_top():
    def subclasses(cls):
        return [found for sub in cls.__subclasses__() for found in (sub, *subclasses(sub))]

    met = {*public.classes(), *subclasses(pm.Result)}
    ours = {cls for cls in met if cls.__module__.startswith("petrimax") and cls.__name__[0] != "_"}
    assert ours - set(filter(callable, public.everything().values())) == set()
    with pytest.raises(AttributeError):
        pm.analyse  # noqa: B018


@pytest.mark.parametrize("module", sorted({module for module, _ in RELEASED_HOMES}))
def test_a_released_name_is_still_imported_from_its_module(module):
    for name in (name for home, name in RELEASED_HOMES if home == module):
        thing = getattr(import_module(module), name)
        assert callable(thing)
        assert thing.__name__ == name or thing is pm.SearchStage
        if isinstance(thing, type):
            assert thing in public.everything().values()


def test_an_old_home_holds_nothing_else():
    assert {f"petrimax.{old}" for old in OLD_HOMES} <= {module for module, _ in RELEASED_HOMES} | {
        module.rpartition(".")[0] for module, _ in RELEASED_HOMES
    }
    with pytest.raises(ImportError):
        from petrimax.results import Analysis  # noqa: F401


def test_old_homes_work_as_a_programs_first_import():
    program = (
        "from petrimax.planning.jit.result import JustInTime\n"
        "import petrimax\n"
        "assert petrimax.errors.InputError is petrimax.InputError\n"
        "assert JustInTime is petrimax.JustInTime\n"
    )
    subprocess.run([sys.executable, "-c", program], check=True)
