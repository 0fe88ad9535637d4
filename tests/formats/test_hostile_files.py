"""Small files that ask for huge work are refused, in a process with capped memory and time."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import petrimax as pm
from petrimax.formats import xmltree

SAMPLES = Path(__file__).parent / "samples"
LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
PHASES = (SAMPLES / "phases.xml").read_text()
PACKER = (SAMPLES / "packer.xml").read_text()
HOSTILE = {
    "laughs.pnml": (f'<!DOCTYPE pnml [<!ENTITY e0 "ha">{LAUGHS}]><pnml>&e9;</pnml>', "entities"),
    "outside.graphml": (
        '<!DOCTYPE graphml [<!ENTITY e SYSTEM "laughs.pnml">]><graphml>&e;</graphml>',
        "entities",
    ),
    "deep.pnml": ("<pnml><net>" + "<page>" * 100_000, "nested over 200"),
    "namespace.pnml": (f'<pnml xmlns="{"x" * 100_000}">' + "<a/>" * 100_000, "namespace"),
    "deep.json": ('{"nets": ' + "[" * 1_000_000, "nested too deeply"),
    "billion.d": ("p big 1000000000 1\na 1 1 1 1\n", "promises 1,000,000,000 nodes"),
    "arcs.d": ("p big 2 1000000000\na 1 1 1 1\n", "promises 1,000,000,000 arcs"),
    "billion.teg": ("TimedEventGraph 1000000000 0\n", "promises 1,000,000,000 nodes"),
    "phases.xml": (PHASES.replace("3*1", "1000000000*1"), "over 1,000,000 phases"),
    "rates.xml": (PACKER.replace('rate="2"', 'rate="1000000007"'), "too few tokens"),
    "name.net": ("tr " + "t" * 300_000, "over 1,000 characters"),
    "default.graphml": (
        f"<graphml><key id='time'><default>{'1;' * 9999}</default></key></graphml>",
        "defaults are too many or too long",
    ),
    "braces.net": ("tr t " + "{" * 300_000, "out of place"),
    "digits.net": ("pl p (" + "9" * 300_000 + ")", "not a number"),
}
CAPPED = """
import json, pathlib, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import petrimax as pm
said = {}
for path in pathlib.Path(sys.argv[1]).iterdir():
    try:
        pm.analyze(pm.load(path))
    except (pm.InputError, pm.DeadlockError) as error:
        said[path.name] = str(error)
print(json.dumps(said))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_each_is_refused_with_its_limit(tmp_path):
    for name, (text, _) in HOSTILE.items():
        (tmp_path / name).write_text(text)
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, tmp_path],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert run.returncode == 0, run.stderr
    said = json.loads(run.stdout)
    for name, (_, words) in HOSTILE.items():
        assert words in said[name]


def test_too_many_elements_are_refused(monkeypatch):
    monkeypatch.setattr(xmltree, "MOST_ELEMENTS", 10)
    with pytest.raises(pm.InputError, match="over 10 elements"):
        pm.load(SAMPLES / "pages.pnml")


def test_a_doctype_that_declares_nothing_is_harmless(tmp_path):
    doctype = '<!DOCTYPE pnml SYSTEM "pnml.dtd">\n<pnml'
    text = (SAMPLES / "pages.pnml").read_text("utf-8").replace("<pnml", doctype)
    (tmp_path / "net.pnml").write_text(text, "utf-8")
    assert pm.load(tmp_path / "net.pnml").name == "Café"
