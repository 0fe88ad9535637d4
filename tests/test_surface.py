"""The public surface is listed in surface.txt, so that no name comes or goes unnoticed."""

import runpy
from pathlib import Path

import pytest

import petrimax as pm

ROOT = Path(__file__).parents[1]
PAGES = runpy.run_path(str(ROOT / "docs" / "generate.py"))["PAGES"]


@pytest.mark.parametrize("page", PAGES)
def test_the_listing_matches_the_code(page):
    listed = (ROOT / page).read_text("utf-8").splitlines()
    assert PAGES[page]().splitlines() == listed, "if the change is meant, run docs/generate.py"


def test_every_public_name_can_be_imported_and_no_other_is_offered():
    assert all(getattr(pm, name) for name in pm.__all__)
    with pytest.raises(AttributeError):
        pm.analyse  # noqa: B018
