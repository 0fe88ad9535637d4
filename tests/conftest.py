import gc
import json
import os
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
# So that no answer depends on what has been compiled before.
os.environ.setdefault("PETRIMAX_COMPILE", "wait")
settings.register_profile(
    "petrimax",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=45,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("petrimax")

ROOT = Path(__file__).parents[1]

# A shell's background job ignores Ctrl-C, and so would the searches that some tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # or each collection of garbage walks all that the test modules hold
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def nets():
    """The folder of bundled models."""
    return ROOT / "nets"


@pytest.fixture(scope="session")
def data():
    """The folder of public data sets, which are not ours to ship."""
    folder = Path(os.environ.get("PETRIMAX_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the public data sets are absent; PETRIMAX_DATA names their folder")
    return folder


@pytest.fixture(scope="session")
def browser():
    """One Chromium for all the tests that need it."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not os.environ.get("PETRIMAX_BROWSER_TESTS"):
        pytest.importorskip("playwright", reason="the browser tests need the dev extra")
        if program is None:
            pytest.skip("the browser tests need Chromium on the PATH")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    quiet = ["background-networking", "component-update", "sync", "quic"]
    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in quiet]
        yield playwright.chromium.launch(executable_path=program, args=flags)


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    from petrimax.cli import run

    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        code = run([str(argument) for argument in arguments])
        return Run(code, *capfd.readouterr())

    return call
