from xml.etree import ElementTree

import pytest

import petrimax as pm
from petrimax.render.views import views

ODD = "<b>&$x$: \\N"


def texts(thing, view, path):
    pm.draw(thing, path, view=view)
    return " ".join(ElementTree.parse(path).getroot().itertext())


def odd_line():
    line = pm.FlowLine(unit="minute", inputs=["in"], outputs=["out"])
    line.add_machine(ODD, 1)
    line.add_machine("oven", 6, buffer=1, count=2)
    for ends in (("in", ODD), (ODD, "oven"), ("oven", "out")):
        line.add_link(*ends, 0.5)
    return line


def test_each_picture_of_a_line_shows_its_names(tmp_path):
    result = pm.analyze(odd_line())
    assert list(views(result)) == ["gantt", "run", "load", "flow", "net"]
    for view in ("gantt", "run", "load", "flow"):
        assert ODD in texts(result, view, tmp_path / "line.svg")
    assert "buffer of oven" in pm.draw(odd_line(), view="net").source


def test_a_run_shows_when_a_machine_is_blocked():
    working, blocked = pm.draw(pm.analyze(odd_line()), view="run", batches=4).axes[0].collections
    assert len(working.get_paths()) == 8
    (held,) = blocked.get_paths()
    assert (held.vertices[:, 0].min(), held.vertices[:, 0].max()) == (4.5, 7.5)


def test_a_long_line_is_drawn_around_its_bottleneck():
    line = pm.FlowLine()
    for m in range(200):
        line.add_machine(f"M{m}", 2 if m == 150 else 1)
        if m:
            line.add_link(f"M{m - 1}", f"M{m}")
    with pytest.warns(pm.PetrimaxWarning, match="5 of 200 machines"):
        source = pm.draw(line, most=5).source
    assert "M148" in source and "M152" in source and "M153" not in source


def test_pictures_of_just_in_time_inputs(tmp_path):
    plan = pm.schedule(odd_line(), due=[5, 30, 30, 30])
    assert "cannot be met" in texts(plan, "counts", tmp_path / "plan.svg")
    assert {"late", "early", "due"} <= set(texts(plan, "gantt", tmp_path / "plan.svg").split())


def test_pictures_of_a_fleet(nets, tmp_path):
    fleet = pm.load(nets / "tanker_fleet.toml")
    fleet.add_vehicle(ODD, 50)
    assert ODD in texts(fleet, None, tmp_path / "fleet.svg")
    ax = pm.draw(pm.schedule(fleet)).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == ["tanker 1", ODD]
    assert sum(len(bars.get_paths()) for bars in ax.collections) == 22
