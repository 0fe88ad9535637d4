"""Files as each released version of the format saved them. Never edit one: add a folder."""

import tomllib
from pathlib import Path

import pytest

import petrimax as pm
from petrimax.kinds import KINDS

SAVED = sorted(Path(__file__).parent.glob("version_*/*.toml"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_saved_file_opens_whole(path):
    model = pm.load(path)
    assert model.to_tables() == tomllib.loads(path.read_text("utf-8")) | {"version": 2}
    assert model.warnings == []


def test_every_kind_has_a_saved_file():
    assert {pm.load(path).kind for path in SAVED} == set(KINDS)
