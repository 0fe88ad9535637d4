"""Where pygraphviz has no wheel, the install succeeds and diagrams are still drawn."""

import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import petrimax as pm
from petrimax.render.diagram import engine
from tests.render.defects import defects
from tests.render.test_geometry import random_net, svg

pytestmark = pytest.mark.usefixtures("graphviz_in_its_own_process")

# A dot of the system, which notes how it was called. It is the Graphviz inside pygraphviz.
DOT = f"""#!{sys.executable}
import sys, pygraphviz
open(__file__ + ".called", "w").write(" ".join(sys.argv[1:]))
graph = pygraphviz.AGraph(string=sys.stdin.read())
sys.stdout.buffer.write(graph.draw(format=sys.argv[1].removeprefix("-T"), prog="dot"))
"""


@pytest.fixture
def dot(monkeypatch, tmp_path):
    """Where a system's dot would be, on a machine that has no Graphviz at all."""
    monkeypatch.setitem(sys.modules, "pygraphviz", None)
    monkeypatch.setenv("PATH", str(tmp_path))
    return tmp_path / "dot"


def install(program, source):
    program.write_text(source)
    program.chmod(0o755)


@pytest.mark.filterwarnings("error")
def test_the_systems_dot_gives_the_same_picture(request):
    usual = svg(random_net(5, 30))
    dot = request.getfixturevalue("dot")
    assert svg(random_net(5, 30)) != usual
    install(dot, DOT)
    assert svg(random_net(5, 30)) == usual
    assert dot.with_suffix(".called").read_text() == "-Tplain"


@pytest.mark.usefixtures("dot")
@pytest.mark.filterwarnings("error")
def test_with_no_graphviz_every_kind_is_still_flawless():
    examples = ["sugar_mill", "suppliers", "tanker_fleet", "batch_plant"]
    for model in [*map(pm.example, examples), *(random_net(seed, 30) for seed in range(4))]:
        assert defects(svg(model)) == []


@pytest.mark.parametrize(
    ("source", "reason"),
    [("#!/bin/sh\necho no plugin >&2; exit 1", "failed: no plugin"), ("", "did not start")],
)
def test_a_broken_dot_costs_only_a_warning(dot, source, reason):
    install(dot, source)
    with pytest.warns(pm.PetrimaxWarning, match=f"rougher layout.*{reason}"):
        assert defects(svg(pm.example("tanker_loop"))) == []


def test_a_slow_layout_is_stopped(monkeypatch):
    monkeypatch.setattr(engine, "LAYOUT_SECONDS", 0.001)
    with pytest.warns(pm.PetrimaxWarning, match="rougher layout.*took over"):
        assert defects(svg(pm.example("tanker_loop"))) == []


@pytest.mark.parametrize(
    ("system", "with_wheel", "without"),
    [
        ("linux", ["x86_64", "aarch64"], ["armv7l", "i686", "ppc64le", "riscv64"]),
        ("darwin", ["x86_64", "arm64"], []),
        ("win32", ["AMD64"], ["ARM64", "x86"]),
        ("freebsd14", [], ["amd64", "arm64"]),
    ],
)
def test_pygraphviz_is_required_only_where_it_has_a_wheel(system, with_wheel, without):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    needs = map(Requirement, project["project"]["dependencies"])
    marker = next(need.marker for need in needs if need.name == "pygraphviz")
    for machine in with_wheel + without:
        needed = marker.evaluate({"sys_platform": system, "platform_machine": machine})
        assert needed == (machine in with_wheel)
