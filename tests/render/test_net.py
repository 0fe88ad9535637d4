import xml.etree.ElementTree as ET

import numpy as np
import pygraphviz
import pytest

import petrimax as pm

NAMES = ["dep 08:15", '<b>&"', "Zürich", "a\\n\\N\\", "&amp; $x$", "<i>x</i>"]


def texts(svg):
    return [element.text for element in ET.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_names_survive_drawing(tmp_path):
    net = pm.EventGraph.from_arrays(
        NAMES, NAMES[1:] + NAMES[:1], 1, 1, names=[f"p {n}" for n in NAMES]
    )
    pm.draw(net, tmp_path / "net.svg")
    assert {*NAMES, *(f"p {name}" for name in NAMES)} <= set(
        texts((tmp_path / "net.svg").read_bytes())
    )
    pm.draw(pm.simulate(net, 2), tmp_path / "gantt.svg")
    assert set(NAMES) <= set(texts((tmp_path / "gantt.svg").read_bytes()))


def test_the_critical_circuit_is_marked_by_weight():
    graph = pygraphviz.AGraph(string=pm.draw(pm.example("tanker_loop")).source)
    marked = [
        n.attr["tooltip"] for n in graph if n.attr["penwidth"] == "2.4" and ":" in n.attr["tooltip"]
    ]
    assert [tooltip.split(":")[0] for tooltip in marked] == ["laden voyage", "return voyage"]


@pytest.mark.usefixtures("graphviz_in_its_own_process")
def test_each_format_needs_no_system_graphviz(cli, nets, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert (
        cli("draw", nets / "tanker_loop.toml", *["-o", "a.png", "-o", "a.pdf", "-o", "a.dot"]).code
        == 0
    )
    starts = [(tmp_path / f"a.{suffix}").read_bytes()[:4] for suffix in ("png", "pdf", "dot")]
    assert starts == [b"\x89PNG", b"%PDF", b"digr"]


@pytest.mark.parametrize("ring", [4, 5000])
def test_a_big_net_is_cut_to_its_circuit_and_says_so(ring):
    source, others = np.arange(ring), np.arange(5000)
    net = pm.EventGraph.from_arrays(
        [*source, *others % ring], [*(source + 1) % ring, *others + ring], 1, 1
    )
    with pytest.warns(pm.PetrimaxWarning, match="too big to read"):
        picture = pm.draw(net)
    assert "too big to read" in picture.source
    assert picture.render("svg").count(b'class="place critical"') == min(ring, 40)
    assert picture.source.count("shape=") < 100


def test_a_deadlock_and_an_empty_net_are_drawn():
    assert "mark the deadlock" in pm.draw(pm.EventGraph.from_arrays([0, 1], [1, 0])).source
    assert "No cycle time: the net is empty." in texts(pm.draw(pm.EventGraph()).render("svg"))


def test_a_plot_uses_the_given_axes():
    from matplotlib.figure import Figure

    ax = Figure().add_subplot()
    assert pm.simulate(pm.example("sugar_factory"), 3).plot("counts", ax=ax) is ax
    assert ax.get_xlabel() == "2016-08-01 to 2016-08-04"


def test_a_run_reads_down_the_page_and_counts_from_zero():
    run = pm.simulate(pm.EventGraph.from_arrays(["b", "a"], ["c", "b"], 1), 6)
    assert [label.get_text() for label in pm.draw(run).axes[0].get_yticklabels()] == list("abc")
    assert list(pm.draw(run, view="counts").axes[0].lines[0].get_ydata()) == list(range(7))
