from fractions import Fraction

import pytest

import petrimax as pm
from petrimax.net.line import random_times
from petrimax.net.line_net import place_roles


def two_machines(**second):
    line = pm.FlowLine(unit="minute", inputs=["in"], outputs=["out"])
    line.add_machine("A", 2)
    line.add_machine("B", 3, **second)
    line.add_link("in", "A", 1)
    line.add_link("A", "B", 0.5)
    line.add_link("B", "out")
    return line


def arcs(net):
    return {(p.source, p.target, p.time, p.tokens) for p in net.places}


def test_the_mill_gives_the_papers_equations(nets):
    printed = arcs(pm.load(nets / "sugar_factory.toml"))
    assert arcs(pm.load(nets / "sugar_mill.toml").to_net()) < printed


def test_the_translation():
    line = two_machines(buffer=4, count=3)
    line.set_machine("A", count=2, buffer=0)
    line.add_link("B", "A", 0.25, recycle=True)
    assert [(p.name, p.source, p.target, p.time, p.tokens) for p in line.to_net().places] == [
        ("machine A", "A", "A", 2, 2),
        ("machine B", "B", "B", 3, 3),
        ("in → A", "in", "A", 1, 0),
        ("A → B", "A", "B", 2.5, 0),
        ("B → out", "B", "out", 3, 0),
        ("B → A (recycled)", "B", "A", 3.25, 1),
        ("buffer of B", "B", "A", -0.5, 6),
        ("buffer of A", "A", "B", -0.25, 3),
    ]
    assert [role.role for role in place_roles(line)] == ["machine"] * 2 + ["link"] * 4 + [
        "buffer"
    ] * 2


def test_times_stay_exact_and_twin_links_get_their_own_names():
    line = pm.FlowLine(unit="hour")
    line.add_machine("A", "20 min")
    line.add_machine("B", 0.1, buffer=1)
    line.add_link("A", "B")
    line.add_link("A", "B")
    line.add_link("B", "A", 0.2, recycle=True)
    assert pm.analyze(line).cycle_time_exact == Fraction(1, 3) + Fraction(3, 10)
    assert len({place.name for place in line.to_net().places}) == 7


def test_pallets_and_changes_to_a_copy():
    line = two_machines()
    line.add_link("B", "A", 4.5, recycle=2)
    more = line.copy()
    more.set_link(("B", "A"), recycle=4)
    assert (pm.analyze(line).cycle_time, pm.analyze(more).cycle_time) == (5, 3)


def test_random_times_know_their_places():
    line = two_machines(buffer=1)
    line.set_machine("A", time="exponential(2)")
    line.set_link(1, time="uniform(0, 1)")
    assert arcs(line.to_net()) == arcs(two_machines(buffer=1).to_net())
    assert [(t.places, t.back_places) for t in random_times(line)] == [((0, 3), ()), ((3,), (5,))]


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_a_saved_line_opens_unchanged(suffix, tmp_path):
    line = two_machines(buffer=0, count=2)
    line.add_link("B", "A", "20 s", recycle=3)
    line.add_link("B", "B", "gamma(2, 1)", recycle=True)
    pm.save(line, tmp_path / f"line.{suffix}")
    again = pm.load(tmp_path / f"line.{suffix}")
    assert (again.machines, again.links, again.inputs) == (line.machines, line.links, ("in",))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('to = "M3", time = 0.2', 'to = "M33", time = 0.2', ["links row 5", "no machine 'M33'"]),
        ("time = 0.9, recycle = true },\n  { from = \"M4\"", 'time = 0.9 },\n  { from = "M4"',
         ["links row 8", "M2 → M3 → M2", "recycle = true", "M3 → M2."]),
        ("buffer = 1", "buffer = -1", ["machines row 6", "buffer", "0 or more"]),
        ("buffer = 1", "buffer = 1.5", ["whole number"]),
        ("buffer = 1", "count = 0", ["count", "1 or more"]),
        ("buffer = 1", "bufer = 1", ["Did you mean 'buffer'"]),
        ("time = 1.2", "time = -1.2", ["machines row 1", "time"]),
        ('name = "M6"', 'name = "M5"', ["Two machines", "count = 2"]),
        ('name = "M6"', 'name = "cane"', ["also an input"]),
        ('from = "M5", to = "bagasse"', 'from = "bagasse", to = "M5"', ["is an output"]),
        ('from = "M5", to = "bagasse"', 'from = "M5", to = "M6"', ["No link leads to 'bagasse'"]),
        ("time = 0.34", "recycle = true", ["between two machines"]),
        ('from = "M1", to = "M6"', 'from = "M6", to = "M6"', ["M6 → M6", "no recycled link"]),
    ],
)  # fmt: skip
def test_a_faulty_file_is_explained(old, new, words, nets, cli, tmp_path):
    text = (nets / "sugar_mill.toml").read_text()
    assert old in text
    (tmp_path / "bad.toml").write_text(text.replace(old, new))
    run = cli("analyze", "bad.toml")
    assert run.code == 2 and not run.out
    assert [word for word in ["bad.toml", *words] if word not in run.err] == []


def test_a_line_needs_a_machine():
    with pytest.raises(pm.InputError, match="no machines"):
        pm.analyze(pm.FlowLine())
