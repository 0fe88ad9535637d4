"""Other tools' files: our samples with values derived from the definitions, and the public ones."""

import csv
import shutil
from fractions import Fraction
from pathlib import Path

import pytest

import petrimax as pm
from petrimax.net.places import Place

SAMPLES = Path(__file__).parent / "samples"
CYCLE_TIMES = {
    "pages.pnml": "5/2",
    "pipe.xml": "0",
    "woped.pnml": "140",
    "pm4py.pnml": "6",
    "tapaal.tapn": "5",
    "editor.pnml": "9/2",
    "editor.json": "9/2",
    "ring.teg": "9/2",
    "ring.d": "9/2",
    "ring.graphml": "9/2",
    "oven.net": "16",
    "press.ndr": "7",
    "stochastic.tapn": "5",
    "packer.xml": "9",
    "phases.xml": "9",
}


@pytest.fixture
def edited(tmp_path):
    """Load a sample with some text replaced."""

    def load(name, *changes, **options):
        text = (SAMPLES / name).read_text("utf-8")
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / name).write_text(text, "utf-8")
        return pm.load(tmp_path / name, **options)

    return load


@pytest.fixture
def written(tmp_path):
    def load(text, name="net.net", **options):
        (tmp_path / name).write_text(text, "utf-8")
        return pm.load(tmp_path / name, **options)

    return load


@pytest.mark.parametrize("name", CYCLE_TIMES)
def test_samples_are_recognised_by_content(name, cli, tmp_path):
    for copy in (name, "no_suffix", "misnamed.csv"):
        shutil.copy(SAMPLES / name, tmp_path / copy)
        assert cli("analyze", copy, "--json").json["cycle_time_exact"] == CYCLE_TIMES[name]


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("name", CYCLE_TIMES)
def test_encodings_and_line_ends_change_nothing(name, tmp_path):
    expected = pm.load(SAMPLES / name).to_tables()
    text = "\r\n" + (SAMPLES / name).read_text("utf-8").replace("\n", " \r\n")
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        assert pm.load(tmp_path / "file").to_tables() == expected


def test_the_public_files_give_their_answers(data, cli):
    with open(data / "interop" / "answers.csv") as answers:
        for row in csv.DictReader(answers):
            if row["otherwise"] == "not an event graph":
                assert not pm.load(data / "interop" / row["file"]).is_event_graph
                continue
            run = cli("analyze", data / "interop" / row["file"], "--json")
            if row["cycle_time_exact"]:
                assert run.json["cycle_time_exact"] == row["cycle_time_exact"]
            else:
                net = pm.load(data / "interop" / row["file"])
                assert (len(net.places), net.tokens.sum(), net.time.any()) == (8, 5, False)
                assert "no holding times" in " ".join(run.json["notes"])


def test_pipe_markings_rates_and_capacities():
    net = pm.load(SAMPLES / "pipe.xml")
    assert [(p.name, p.source, p.tokens, p.time) for p in net.places] == [
        ("pallets", "unload", 3, 0),
        ("belt", "load", 0, 0),
        ("room in belt", "unload", 2, 0),
    ]
    summary = pm.analyze(net).summary()
    assert "not a delay" in summary and "no holding times" in summary


def test_times_on_transitions_move_to_places_and_the_result_says_so():
    net = pm.load(SAMPLES / "woped.pnml")
    assert (net.unit, net.transitions) == ("minute", ["file", "read"])
    assert {place.name: place.time for place in net.places} == {"filed": 20, "waiting": 120}
    assert "Times on transitions became times on" in pm.analyze(net).summary()


def test_transitions_with_one_label_stay_apart():
    assert pm.load(SAMPLES / "pm4py.pnml").transitions == ["check (x1)", "check (x2)"]


def test_tapaal_ages_are_windows_and_its_parts_are_joined():
    result = pm.analyze(pm.load(SAMPLES / "tapaal.tapn"))
    assert result.max_cycle_time == 8
    assert "not Spare" in result.summary()


def test_a_tapaal_distribution_counts_only_in_a_stochastic_net(edited):
    """Two tokens go round in 5 + 1 + 3, but the one clock of 'press' needs 5 for each."""
    assert pm.analyze(pm.load(SAMPLES / "stochastic.tapn")).cycle_time == 5
    one_token = ('initialMarking="2"', 'initialMarking="1"')
    assert pm.analyze(edited("stochastic.tapn", *one_token)).cycle_time == 9
    plain = ('isStochastic="true"', 'isStochastic="false"')
    for change in ((), ('"constant" value="5.0"', '"exponential" rate="2"')):
        net = edited("stochastic.tapn", *plain, *change)
        assert (pm.analyze(net).cycle_time, net.notes) == (1.5, [])
    unsaid = (' isStochastic="true"', "")
    assert pm.analyze(edited("stochastic.tapn", *unsaid)).cycle_time == 5
    assert pm.analyze(edited("stochastic.tapn", *unsaid, '"5.0"', '"1.0"')).cycle_time == 1.5


def test_a_token_ages_while_a_tapaal_clock_runs(edited):
    net = edited("stochastic.tapn", 'name="ready" invariant="&lt; inf"',
                 'name="ready" invariant="&lt;= 12"')  # fmt: skip
    assert net.places["ready"].max_time == 1 + 12 - 5


def test_tapaal_shares_a_node_by_its_name(edited):
    net = edited("tapaal.tapn", '<transition id="dip"', '<transition id="T7"',
                 'source="dip"', 'source="T7"')  # fmt: skip
    assert (net.transitions, pm.analyze(net).cycle_time) == (["dip", "lift"], 5)


@pytest.mark.parametrize(
    ("given", "unit"),
    [("minutes", "minute"), ("MILLISECONDS", "millisecond"), ("unspecified", None)],
)
def test_prom_gives_its_unit(given, unit, edited):
    part = f'<toolspecific tool="StochasticPetriNet"><property key="timeUnit">{given}</property>'
    net = edited("pm4py.pnml", "<page", part + "</toolspecific><page")
    assert (net.unit, pm.analyze(net).cycle_time) == (unit, 6)


def test_a_tina_drawing_has_labels_curves_and_notes():
    net = pm.load(SAMPLES / "press.ndr")
    assert list(net.places) == [
        Place("dies", "clear", "press", 5, 1, 6),
        Place("parts", "press", "clear", 2, 0),
    ]
    assert net.name == "Press shop" and "Open ends" in net.notes[0]


@pytest.mark.parametrize("edge_key", ["time", "weight"])
def test_graphml_adds_the_times_of_nodes_and_edges(edge_key, tmp_path):
    import networkx as nx

    graph = nx.DiGraph()
    graph.add_nodes_from([("mill", {"time": 30}), ("kiln", {"time": 20})])
    graph.add_edge("mill", "kiln", tokens=0, max_time=4, **{edge_key: 1})
    graph.add_edge("kiln", "mill", tokens=1, **{edge_key: 2})
    nx.write_graphml(graph, tmp_path / "loop.graphml")
    net = pm.load(tmp_path / "loop.graphml")
    assert [(place.time, place.max_time) for place in net.places] == [(31, 34), (22, None)]


@pytest.mark.parametrize("time", [Fraction(1, 3), "uniform(0, 2/3)"])
@pytest.mark.parametrize("suffix", ["graphml", "json"])
def test_an_edited_time_wins_over_the_exact_one_beside_it(suffix, time, tmp_path):
    net, path = pm.EventGraph(), tmp_path / f"net.{suffix}"
    net.add_place("a", "a", time, 1)
    pm.save(net, path)
    text = path.read_text("utf-8")
    path.write_text(text.replace(repr(1 / 3), "0.333333"), "utf-8")
    assert pm.load(path).to_tables() == net.to_tables()
    path.write_text(text.replace(repr(1 / 3), "4"), "utf-8")
    with pytest.warns(pm.PetrimaxWarning, match="The time 4 was read"):
        assert pm.analyze(pm.load(path)).cycle_time == 4


def test_an_edited_weight_wins_over_the_phases_beside_it(tmp_path):
    net, path = pm.EventGraph(), tmp_path / "net.pnml"
    net.add_place("a", "b", name="belt", produce=[3, 4])
    with pytest.warns(pm.PetrimaxWarning, match="firing to firing"):
        pm.save(net, path)
    path.write_text(path.read_text("utf-8").replace("<text>7<", "<text>5<"), "utf-8")
    back = pm.load(path)
    assert back.places["belt"].produce == 5 and "no longer weigh" in back.notes[0]


def test_a_standard_inscription_is_a_weight(edited):
    net = edited("editor.pnml", "Timed event graph", "n", "nan", "1")
    assert [(p.produce, p.consume, p.time) for p in net.places] == [(5, 1, 0), (4, 7, 0)]


def test_tina_intervals_in_pnml(edited):
    delay = "<delay><interval closure='closed-open'><cn>4</cn><ci>infty</ci></interval></delay>"
    net = edited("pages.pnml", '<transition id="t2">', '<transition id="t2">' + delay,
                 single_server=True)  # fmt: skip
    assert net.places["brewing"].time == 7.5
    assert pm.analyze(net).cycle_time == 4.5


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("pipe.xml", 'value="normal"', 'value="inhibitor"', "inhibitor arc from 'pallets'"),
        ("pipe.xml", "Default,3", "Default,3,Red,1", "colours (Default and Red)"),
        ("pipe.xml", "Default,1", "Default,#(P0)", "formula"),
        ("pm4py.pnml", "normal", "reset", "a reset arc"),
        ("pm4py.pnml", 'guard="true"', 'guard="x&gt;1"', "a guard on 'check'"),
        ("pages.pnml", "grammar/ptnet", "grammar/symmetricnet", "colours"),
        ("pages.pnml", "<time>", "<hlinitialMarking/><time>", "colours"),
        ("pages.pnml", '"t2">', '"t2"><condition><structure/></condition>', "a guard on 'serve'"),
        ("tapaal.tapn", 'type="timed"', 'type="tapnInhibitor"', "an inhibitor arc"),
        ("tapaal.tapn", 'type="timed"', 'type="transport"', "a transport arc"),
        ("editor.json", "Timed event graph", "GRAFCET", "guards"),
        ("oven.net", "shaped hot", "shaped hot dough?-1", "an inhibitor arc from 'dough'"),
        ("oven.net", "shaped hot", "shaped hot dough?1", "a test arc"),
        ("press.ndr", "e dies press 1", "e dies press ?-1", "an inhibitor arc from 'dies'"),
        ("robot.ndr", "e robot load 1", "e robot load ?1", "a test arc from 'robot'"),
    ],
)
def test_what_no_plain_net_can_hold_is_refused_by_name(name, old, new, words, edited):
    with pytest.raises(pm.InputError, match="not an event graph") as caught:
        edited(name, old, new)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("pages.pnml", 'ref="t1"', 'ref="r3"', "leads back to itself"),
        ("pages.pnml", 'target="p1"', 'target="p11"', "line 8: An arc joins 'p11'"),
        ("pages.pnml", 'target="p1"', 'target="t2"', "must join a place and a transition"),
        ("pages.pnml", 'id="p2"', 'id="p1"', "line 15: Two nodes have the id 'p1'"),
        ("pages.pnml", "<text>2<", "<text>two<", "line 15, key 'initialMarking'"),
        ("pages.pnml", "</place>", "", "The XML is broken"),
        ("woped.pnml", "<timeUnit>2", "<timeUnit>5", "Months and years"),
        ("editor.json", '"tokens": 2', '"tokens": -2', "places entry 2, key 'tokens'"),
        ("oven.net", "[3,4]", "[4,3]", "line 4: The interval of 'knead' is empty"),
        ("oven.net", "dough ->", "dough", "line 4: Expected '->'"),
        ("press.ndr", "e parts clear", "e part clear", "line 9: An arc joins 'part'"),
        ("press.ndr", "e parts clear", "e parts dies", "must join a place and a transition"),
        ("press.ndr", "press 5 6 n", "press 5 n", "line 4: This line is not whole"),
        ("press.ndr", "press 5 6 n", "press 5 4 n", "line 4: The interval of 'press' is empty"),
        ("press.ndr", "h {Press shop} normal", "", "may be cut short"),
        ("ring.d", "a 2 3", "a 2 4", "line 4: There is no node 4"),
        ("ring.d", "3 4", "3 5", "line 2: The header promises 5 arcs, but the file has 4"),
        ("ring.d", "a 2 3 3 1", "a 2 3 3", "line 4"),
        ("ring.teg", "2.5 1", "2.5 1.5", "line 4, key 'tokens'"),
        ("ring.graphml", '"directed"', '"undirected"', "Use directed edges"),
        ("packer.xml", 'dstActor="pack"', 'dstActor="pak"', "Did you mean 'pack'?"),
        ("packer.xml", 'srcPort="out"', 'srcPort="room"', "must have type='out'"),
    ],
)
def test_faults_are_located(name, old, new, words, edited):
    with pytest.raises(pm.InputError, match=name) as caught:
        edited(name, old, new)
    assert words in str(caught.value)


def test_unknown_labels_are_reported(edited):
    net = edited("pages.pnml", '"t2">', '"t2"><servers>2</servers>')
    assert "<servers>" in net.notes[0]


def test_a_tina_deadline_runs_from_the_last_token():
    """The shaped dough waits for the heat for longer than baking's whole interval allows."""
    result = pm.analyze(pm.load(SAMPLES / "oven.net"))
    assert result.to_dict()["cycle_time_range"] == [1 + 5 + 10, 2 + 9 + 12]


def test_tina_serves_one_token_at_a_time_on_request(written):
    text = "tr a [5,5] p -> q\ntr b [2,2] q -> p\npl p (2)\n"
    with pytest.warns(pm.PetrimaxWarning, match="--single-server"):
        assert pm.analyze(written(text)).cycle_time == 3.5
    assert pm.analyze(written(text, single_server=True)).cycle_time == 5


def test_a_tina_source_fires_at_its_interval(written):
    result = pm.analyze(written("tr clock [3,4] -> p\ntr use p ->\n"))
    assert result.to_dict()["cycle_time_range"] == [3, 4]


def test_tina_declarations_add_up(written):
    net = written("pl p (1K) t*2 ->\n u tr u ]1,w[ tr u [0,7] -> {a \\} b}\ntr t {a \\} b} ->",
                  single_server=True)  # fmt: skip
    assert net.places["p"] == Place("p", "t", "u", 1, 1000, 7, produce=2)
    assert net.places["a } b"].target == "t"
    assert "Open ends" in net.notes[0]


def test_dimacs_without_transit_times_and_with_decimals(written):
    net = written("p mean 2 2\na 1 2 0.1\nc between\na 2 1 0.2\n", "mean.d")
    assert pm.analyze(net).cycle_time_exact == Fraction(3, 20)


def test_graphml_from_networkx(tmp_path):
    import networkx as nx

    nx.write_graphml(nx.DiGraph([("a", "a", {"weight": 7, "tokens": 2})]), tmp_path / "w.graphml")
    net = pm.load(tmp_path / "w.graphml")
    assert pm.analyze(net).cycle_time == 3.5 and "'weight'" in net.notes[0]
    both = nx.DiGraph([("t", "p"), ("p", "t")])
    both.add_node("p", type="place", marking=2, cost=1)
    both.add_node("t", type="transition", duration=3)
    nx.write_graphml(both, tmp_path / "b.graphml")
    with pytest.warns(pm.PetrimaxWarning, match="not used: cost"):
        assert list(pm.load(tmp_path / "b.graphml").places) == [Place("p", "t", "t", 3, 2)]


def test_sdf3_takes_the_last_default_processor_and_adds_no_loop():
    net = pm.load(SAMPLES / "packer.xml")
    assert list(net.places) == [
        Place("belt", "cut", "pack", 4, 0, produce=2, consume=3),
        Place("room", "pack", "cut", 5, 6, produce=3, consume=2),
    ]


def test_sdf3_phases():
    for single_server in (False, True):
        net = pm.load(SAMPLES / "phases.xml", single_server=single_server)
        assert (net.places["bottles"].time, net.places["bottles"].produce) == ((5, 2, 2), (0, 1, 1))
        result = pm.analyze(net)
        assert (result.cycle_time, result.repetition_vector) == (9, {"fill": 3, "cap": 2})


@pytest.mark.parametrize(
    ("table", "cycle_time"),
    [
        ("place,time\nbelt,4\npallets,11\n", 5),
        ("Transition;Duration\nload;4,5\nunload;1\n", 2.75),
        ("name,time\nload,1\nbelt,3\n", 2),
        ("from,to,time\nload,unload,90 min\n", 45),
    ],
)
def test_an_untimed_net_takes_times_from_a_table(table, cycle_time, cli, tmp_path):
    (tmp_path / "times.csv").write_text(table)
    result = cli("analyze", SAMPLES / "pipe.xml", "--times", "times.csv", "--json").json
    assert result["cycle_time"] == cycle_time
    assert "no holding times" not in " ".join(result["notes"])


def test_times_from_a_table_may_serve_one_token_at_a_time(tmp_path):
    (tmp_path / "times.csv").write_text("transition,time\nload,4\n")
    net = pm.load(SAMPLES / "pipe.xml", times=tmp_path / "times.csv", single_server=True)
    assert pm.analyze(net).cycle_time == 4
    assert any("gives no time for pallets" in note for note in net.notes)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("place,time\nbelts,4\n", "row 2: The net has no place 'belts'. Did you mean 'belt'?"),
        ("place,time\nbelt,4\nbelt,5\n", "row 3: It repeats row 2"),
        ("from,to,time\nunload,load,1\n", "2 places lead from"),
        ("place,time\nbelt,\n", "row 2, key 'time'"),
    ],
)
def test_faults_in_a_table_of_times(table, words, cli, tmp_path):
    (tmp_path / "times.csv").write_text(table)
    run = cli("analyze", SAMPLES / "pipe.xml", "--times", "times.csv")
    assert run.code == 2 and "times.csv" in run.err and words in run.err
