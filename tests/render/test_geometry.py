"""Diagrams have no flaws, and are laid out as a person would."""

import random
from itertools import pairwise

import numpy as np
import pytest

import petrimax as pm
from petrimax.formats.bundled import catalogue
from petrimax.net.petri import PetriNet
from petrimax.render.diagram import heights
from petrimax.render.pictures.net_diagrams import petri_diagram
from petrimax.render.views import views
from tests.render import large_models
from tests.render.defects import centres, defects, groups

WORDS = ["load", "mill 2", "Zürich HB", "a long name that takes two lines", "WWW", "x"]
PLAIN = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-50 -50 300 100">{}</svg>'


def svg(thing, **options):
    return pm.draw(thing, **options).render("svg")


def random_net(seed, most=60):
    rng = random.Random(seed)
    count = rng.randint(1, most)
    size = rng.randint(1 + count // 5, 1 + count * 2 // 3)
    names = [f"{rng.choice(WORDS)} {i}" if seed % 3 == 0 else f"t{i}" for i in range(size)]
    net = pm.EventGraph()
    for index in range(count):
        a, b = rng.randrange(size), rng.randrange(size)
        if seed % 2 and index < size:
            a, b = index, (index + 1) % size
        net.add_place(
            names[a],
            names[b],
            time=rng.choice([0, 3, 12.5, 1440]),
            tokens=rng.choice([1, 1, 2, 5, 12]) if b <= a else 0,
            name=f"{rng.choice(WORDS)} p{index}" if rng.random() < 0.4 else None,
            consume=2 if seed % 7 == 0 and rng.random() < 0.3 else 1,
        )
    return net


def ring(size):
    return pm.EventGraph.from_arrays(range(size), [*range(1, size), 0], 1, [0] * (size - 1) + [1])


@pytest.mark.parametrize(
    ("flaw", "start", "end", "extra"),
    [
        ("loose end", 16, 188, ""),
        ("through a node", 2, 188, ""),
        ("through text", 12, 188, '<text x="99" y="3" font-size="9" text-anchor="end">x</text>'),
        (
            "texts overlap",
            12,
            188,
            '<text x="9" y="40" font-size="9" text-anchor="end">x</text>' * 2,
        ),
        (None, 12, 188, ""),
    ],
)
def test_the_checker_finds_each_flaw(flaw, start, end, extra):
    nodes = "".join(
        f'<g class="place" data-name="p"><circle cx="{x}" cy="0" r="12"/></g>' for x in (0, 200)
    )
    arc = (
        f'<g class="arc"><path d="M{start},0 C50,0 90,0 {end - 7},0"/>'
        f'<polygon points="{end},0 {end - 7},3 {end - 7},-3"/></g>'
    )
    found = defects(PLAIN.format(nodes + arc + extra))
    assert [line.split(":")[0] for line in found] == ([flaw] if flaw else [])


@pytest.mark.parametrize("name", catalogue())
@pytest.mark.filterwarnings("ignore:This leaves out")
def test_every_diagram_of_every_example(name):
    model = pm.example(name)
    for view in views(model):
        assert defects(svg(model, view=view)) == []


@pytest.mark.parametrize("kind", ["shop", "plant"])
def test_a_large_model_fills_a_page_and_not_a_strip(kind):
    model = getattr(large_models, kind)()
    for view in views(model):
        diagram = pm.draw(model, view=view)
        assert defects(diagram.render("svg")) == []
        assert 0.5 < diagram.geometry.width / diagram.geometry.height < 2.5


def test_large_modes_show_their_circuits_and_one_can_be_seen_whole():
    modes = large_models.plant(28, holding=True).modes()
    picture, last = svg(modes), list(modes)[-1]
    assert len(groups(picture, "place")) == picture.count(b'class="place critical"') > 0
    assert len(groups(svg(modes, mode=last), "place")) == len(modes[last].net.places)
    with pytest.raises(pm.InputError, match="no mode 'M99'"):
        pm.draw(modes, mode="M99")


@pytest.mark.parametrize("name", ["campinas_kassel", "feeder_hub", "forwarder"])
def test_each_label_of_a_chain_is_beside_its_own_link(name):
    for arrow in pm.draw(pm.example(name)).geometry.arrows:
        assert all(text.text in arrow.tooltip for text in arrow.texts)
        ends = [complex(*point) for point in arrow.path[::3]]
        level = [(a, b) for a, b in pairwise(ends) if a.imag == b.imag]
        last = arrow.texts[-1]
        assert any(a.real <= last.x <= b.real and 0 < a.imag - last.y < 8 for a, b in level)


def test_the_flows_of_a_chain():
    diagram = pm.draw(pm.route(pm.example("feeder_hub")))
    assert defects(diagram.render("svg")) == []
    arrows = {arrow.texts[0].text: arrow for arrow in diagram.geometry.arrows}
    widths = [arrows[label].width for label in ("truck: 0", "truck: 15", "Barge: 42", "Nordic: 57")]
    assert widths == sorted(set(widths))
    assert [label for label, arrow in arrows.items() if arrow.critical] == ["Baltic: 27"]


def test_stages_that_share_a_unit_share_a_colour():
    fills = {shape.name: shape.fill for shape in pm.draw(pm.example("batch_plant")).geometry.shapes}
    assert fills["A"] == fills["D"] != fills["B"] == fills["C"]


@pytest.mark.parametrize("name", ["switzerland.csv", "switzerland_no_transfers.csv"])
def test_the_swiss_railway(data, name):
    with pytest.warns(pm.PetrimaxWarning, match="too big"):
        assert defects(svg(pm.load(data / "railway" / name))) == []


@pytest.mark.parametrize("seed", range(50))
def test_random_nets(monkeypatch, seed):
    monkeypatch.setattr(heights, "_MOST_COPIES", 1)  # not only the tidiest layout must be flawless
    net = random_net(seed)
    picture = svg(net)
    assert defects(picture) == []
    assert len(groups(picture, "place")) == len(net.places) == len(groups(picture, "arc")) / 2
    assert len(groups(picture, "transition")) == len(net.transitions)


@pytest.mark.parametrize("seed", range(6))
def test_pinned_nodes_stay_and_the_rest_go_around_them(seed):
    net, rng = random_net(seed, 20), random.Random(seed)
    names = [*net.transitions, *(place.name for place in net.places)]
    spots = rng.sample([(150 * x - 200, 120 * y + 0.5) for x in range(7) for y in range(6)], 42)
    pins = dict(zip(rng.sample(names, rng.randint(1, len(names))), spots, strict=False))
    net.positions.update(pins)
    picture = svg(net)
    assert defects(picture) == []
    assert {name: centres(picture)[name] for name in pins} == pins


def test_pinning_every_node_where_it_is_changes_nothing():
    net = pm.example("batch_plant_net")
    before = pm.draw(net)
    net.positions.update(before.geometry.positions())
    assert svg(net) == before.render("svg")


def test_a_position_that_cannot_be_used_is_named():
    net = pm.example("tanker_loop")
    net.positions.update({"deprat": (0, 0), "arrive": (1e300, 0)})
    with pytest.warns(pm.PetrimaxWarning) as caught:
        assert defects(svg(net)) == []
    assert "no place or transition 'deprat'" in str(caught[0].message)
    assert "'arrive' is too far out" in str(caught[1].message)


def test_the_main_flow_is_straight_with_its_return_beneath():
    at = centres(svg(pm.example("tanker_loop")))
    flow = ["fuel ready", "at supplier", "depart", "laden voyage", "arrive", "fuel on sale"]
    assert all(at[a][0] < at[b][0] and at[a][1] == at[b][1] for a, b in pairwise(flow))
    assert at["return voyage"][0] == at["laden voyage"][0]
    assert at["return voyage"][1] > at["laden voyage"][1]


@pytest.mark.parametrize("view", ["flow", "net"])
def test_machines_stand_in_order(view):
    at = centres(svg(pm.example("sugar_mill"), view=view))
    order = ["cane", "M1", "M2", "M3", "M4", "M5", "bagasse"]
    assert all(at[a][0] < at[b][0] and at[a][1] == at[b][1] for a, b in pairwise(order))


def test_each_train_has_a_line_of_its_own():
    net = pm.example("branch_line")
    at = centres(svg(net, shade="slack"))  # which makes it wider than a page
    lines = {(name.split()[0], at[name][1]) for name in net.transitions}
    assert len(lines) == len({y for _, y in lines}) == 2


@pytest.mark.parametrize("size", [3, 4, 7, 45])
def test_a_lone_circuit_is_a_loop(size):
    picture = svg(ring(size))
    at = centres(picture)
    assert defects(picture) == []
    assert at["0"][1] == at["1"][1] < at[str(size - 1)][1]
    assert np.ptp([x for x, _ in at.values()]) < 1_500


def test_a_long_line_goes_on_in_further_rows():
    picture = svg(pm.example("sugar_factory"))
    at = centres(picture)
    order = [at[f"M{number}"][::-1] for number in range(6, 30)]
    assert order == sorted(order)
    assert np.ptp([x for x, _ in at.values()]) < 1_600


@pytest.mark.parametrize(("size", "share"), [(1, 1), (2, 1), (5, 1), (8, 0.3), (12, 0.2)])
def test_the_precedence_graph_of_a_matrix(size, share):
    rng = np.random.default_rng(size)
    entries = np.where(rng.random((size, size)) < share, rng.integers(1, 99, (size, size)), -np.inf)
    diagram = pm.draw(pm.maxplus.Matrix(entries))
    assert defects(diagram.render("svg")) == []
    arcs = {(a.target, a.source): float(a.texts[0].text) for a in diagram.geometry.arrows}
    assert arcs == {(i, j): entries[i, j] for i, j in np.argwhere(entries > 0)}


@pytest.mark.parametrize("seed", range(5))
def test_general_nets(seed):
    net, rng = PetriNet(), random.Random(seed)
    for index in range(8):
        net.add_place(f"place {index}", tokens=rng.choice([0, 0, 1, 3]))
        net.add_transition(f"t{index}", time=rng.choice([0, 2]))
    for p, t, way in rng.sample(list(np.ndindex(8, 8, 2)), 20):
        net.add_arc(*[f"place {p}", f"t{t}"][:: 1 if way else -1], weight=rng.choice([1, 1, 3]))
    picture = petri_diagram(net, ["place 1", "t1"]).render("svg")
    assert defects(picture) == []
    assert {"place 1", "t1"} == {g.get("data-name") for g in groups(picture, "critical")} - {None}
