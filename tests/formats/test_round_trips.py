"""A net written in another tool's format reads back the same, or a warning says what is lost."""

import warnings
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm

SAMPLES = Path(__file__).parent / "samples"
SUFFIXES = ("pnml", "tapn", "net", "ndr", "json", "graphml", "d")


def round_trip(net, path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pm.save(net, path)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return pm.load(path), " ".join(str(warning.message) for warning in caught)


names = st.sampled_from(
    [
        "a",
        "b",
        "007",
        "tr",
        "a_held",
        "x_hold",
        "x",
        "Zoë 😀",
        "<&\"'>",
        "{\\}",
        "=1",
        "a → b",
        "#\n# 2",
    ]
)
times = st.sampled_from([0, 1, 5, 2.5, 0.1, Fraction(1, 3), 10**17 + 1])


@st.composite
def any_nets(draw):
    net = pm.EventGraph(
        name=draw(st.none() | names),
        unit=draw(st.sampled_from([None, "hour"])),
        windows=draw(st.sampled_from(["every token", "last token"])),
    )
    for name in draw(st.lists(st.none() | names, min_size=1, max_size=5, unique=True)):
        time, spare = draw(times), draw(st.sampled_from([None, None, 0, 3]))
        net.add_place(
            draw(names),
            draw(names),
            time,
            draw(st.integers(0, 3)),
            name=name,
            max_time=None if spare is None else Fraction(str(time)) + spare,
        )
    net.add_transition(draw(names), output=draw(st.booleans()))
    pin_some(draw, net, [*net.transitions, *(place.name for place in net.places)])
    return net


def pin_some(draw, net, nodes):
    coordinates = st.sampled_from([0, 40, 250, 17.25, -30, 1e-7])
    for name in draw(st.just(nodes) | st.lists(st.sampled_from(nodes))):
        net.set_position(name, draw(coordinates), draw(coordinates))


@st.composite
def general_nets(draw):
    net = pm.PetriNet(name=draw(st.none() | names), unit=draw(st.sampled_from([None, "hour"])))
    nodes = draw(st.lists(names, min_size=2, max_size=7, unique=True))
    cut = draw(st.integers(1, len(nodes) - 1))
    for name in nodes[:cut]:
        net.add_place(name, draw(st.integers(0, 3)), draw(times))
    for name in nodes[cut:]:
        net.add_transition(name, draw(times))
    pairs = [(p, t)[::step] for p in nodes[:cut] for t in nodes[cut:] for step in (1, -1)]
    for source, target in draw(st.lists(st.sampled_from(pairs), unique=True)):
        net.add_arc(source, target, draw(st.sampled_from([1, 1, 2, 1000])))
    pin_some(draw, net, nodes)
    return net


def contents(net):
    """A net's tables, whatever the order of its arcs and its positions."""
    tables = net.to_tables()
    return tables | {k: sorted(map(repr, tables.get(k, []))) for k in ("arcs", "positions")}


@pytest.mark.parametrize("suffix", SUFFIXES[:-1])
@settings(max_examples=30)
@given(net=any_nets())
def test_plain_and_windowed_nets_come_back_whole(suffix, net, tmp_path):
    back, said = round_trip(net, tmp_path / f"net.{suffix}")
    assert "cannot hold" not in said
    assert contents(back) == contents(net)


@pytest.mark.parametrize("suffix", SUFFIXES[:-1])
@settings(max_examples=30)
@given(net=general_nets().filter(lambda net: not net.is_event_graph))
def test_general_nets_come_back_whole(suffix, net, tmp_path):
    back, said = round_trip(net, tmp_path / f"net.{suffix}")
    assert "cannot hold" not in said
    assert contents(back) == contents(net)


@pytest.mark.parametrize("suffix", SUFFIXES[:-1])
def test_a_general_net_with_no_choice_comes_back_as_its_event_graph(suffix, tmp_path):
    net = pm.PetriNet()
    net.add_place("dies", 2, Fraction(1, 3))
    net.add_place("parts", 0, 2)
    net.add_transition("press", 5)
    net.add_transition("clear", Fraction(1, 7))
    for arc in (("dies", "press"), ("press", "parts"), ("parts", "clear"), ("clear", "dies")):
        net.add_arc(*arc)
    net.set_position("parts", 30, 40)
    back, graph = round_trip(net, tmp_path / f"net.{suffix}")[0], net.to_net()
    back.notes, graph.notes = [], []  # they tell of the conversion, and are no part of the net
    assert contents(back) == contents(graph)


@pytest.mark.parametrize("suffix", SUFFIXES[:-1])
def test_shared_resources_are_not_lost_in_silence(suffix, tmp_path):
    net = pm.EventGraph()
    net.add_place("a", "a", 1, 1, uses="robot")
    assert "cannot hold the net's resources" in round_trip(net, tmp_path / f"net.{suffix}")[1]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("name", ["packer.xml", "phases.xml", "oven.net", "timetable", "ring.d"])
def test_samples_keep_their_cycle_time(suffix, name, tmp_path):
    net = pm.load(SAMPLES / name)
    back, said = round_trip(net, tmp_path / f"net.{suffix}")
    assert contents(back) == contents(net) or "cannot hold" in said
    assert pm.analyze(back).cycle_time_exact == pm.analyze(net).cycle_time_exact


@pytest.mark.parametrize(
    ("suffix", "lost"),
    [
        ("pnml", []),
        ("graphml", []),
        ("json", []),
        ("net", ["negative times (0 is written for early)", "random times"]),
        ("ndr", ["negative times (0 is written for early)", "random times"]),
        ("tapn", ["negative times (0 is written for early)", "random times"]),
        ("d", ["transitions' names", "places' names", "random times", "unit", "start", "inputs"]),
    ],
)
def test_losses_are_listed(suffix, lost, tmp_path):
    net = pm.EventGraph(unit="day", start="2024-03-01", inputs=["u"], period=7)
    net.add_place("u", "a", -2, name="early")
    net.add_place("a", "a", "uniform(1, 3)", 1)
    net.set_timetable(7, {"a": "2024-03-02 12:00"})
    back, said = round_trip(net, tmp_path / f"net.{suffix}")
    assert all(words in said for words in lost)
    assert (back.to_tables() == net.to_tables()) == (not lost)


def test_control_characters_are_spelled_out_in_xml(tmp_path):
    net = pm.EventGraph()
    net.add_place("a\x01", "b")
    back, said = round_trip(net, tmp_path / "net.pnml")
    assert back.transitions == ["a\\x01", "b"] and "control characters" in said


def test_tina_gets_whole_times_and_the_same_pace_without_our_comments(nets, tmp_path):
    net = pm.load(nets / "batch_plant_net.toml")
    net.set_place(0, time=net.time[0] + 0.5)
    _, said = round_trip(net, tmp_path / "net.net")
    assert "multiplied by 10" in said
    lines = (tmp_path / "net.net").read_text("utf-8").splitlines()
    (tmp_path / "bare.net").write_text("\n".join(x for x in lines if x[0] != "#"), "utf-8")
    bare = pm.load(tmp_path / "bare.net", single_server=True)
    assert pm.analyze(bare).cycle_time_exact == 10 * pm.analyze(net).cycle_time_exact


def test_networkx_reads_our_graphml(nets, tmp_path):
    import networkx as nx

    net = pm.load(nets / "tanker_loop.toml")
    pm.save(net, tmp_path / "net.graphml")
    edges = nx.read_graphml(tmp_path / "net.graphml").edges(data=True)
    assert sorted((u, v, data["time"], data["tokens"]) for u, v, data in edges) == sorted(
        (p.source, p.target, p.time, p.tokens) for p in net.places
    )


def test_our_pnml_is_a_plain_net_to_another_reader(tmp_path):
    from xml.etree import ElementTree

    pm.save(pm.load(SAMPLES / "packer.xml"), tmp_path / "net.pnml")
    page = ElementTree.parse(tmp_path / "net.pnml").find("{*}net/{*}page")
    marking = {
        place.findtext("{*}name/{*}text"): place.findtext("{*}initialMarking/{*}text")
        for place in page.findall("{*}place")
    }
    assert marking == {"belt": None, "room": "6"}
    weights = [arc.findtext("{*}inscription/{*}text") for arc in page.findall("{*}arc")]
    assert weights == ["2", "3", "3", "2"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_empty_net_comes_back(suffix, tmp_path):
    assert round_trip(pm.EventGraph(), tmp_path / f"net.{suffix}")[0].transitions == []
