"""The analysis of general nets, against plain enumeration and published counts."""

import itertools
import math
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm
from benchmarks.markings import build, kanban, philosophers
from petrimax.analysis.structure import invariants, solve


def random_net(seed):
    """A net, and its matrices with a row for each transition. Most transitions conserve tokens."""
    rng = random.Random(seed)
    places, transitions = rng.randint(1, 6), rng.randint(1, 6)
    pre, post = np.zeros((2, transitions, places), int)
    for t in range(transitions):
        moved = rng.choice([1, 1, 1, 2, 2, 3])
        np.add.at(pre[t], rng.choices(range(places), k=moved), 1)
        np.add.at(post[t], rng.choices(range(places), k=moved + rng.choice([0] * 9 + [1, -1])), 1)
    start = tuple(rng.choice([0, 0, 1, 1, 2, 3]) for _ in range(places))
    net = pm.PetriNet()
    for p, tokens in enumerate(start):
        net.add_place(f"p{p}", tokens)
    for t in range(transitions):
        net.add_transition(f"t{t}")
        for p in range(places):
            if pre[t, p]:
                net.add_arc(f"p{p}", f"t{t}", pre[t, p])
            if post[t, p]:
                net.add_arc(f"t{t}", f"p{p}", post[t, p])
    return net, start, pre.tolist(), post.tolist()


def successors(marking, pre, post):
    return {
        t: tuple(m - a + b for m, a, b in zip(marking, pre[t], post[t], strict=True))
        for t in range(len(pre))
        if all(m >= a for m, a in zip(marking, pre[t], strict=True))
    }


def enumerated(start, pre, post, most):
    """The distance and the successors of each marking, up to ``most`` of them."""
    distance, graph, queue = {start: 0}, {}, [start]
    for marking in itertools.islice(queue, most):
        graph[marking] = successors(marking, pre, post)
        for after in set(graph[marking].values()) - set(graph):
            if after not in distance:
                distance[after] = distance[marking] + 1
                queue.append(after)
    return distance, graph


def replay(names, marking, pre, post):
    for name in names:
        marking = successors(marking, pre, post)[int(name[1:])]
    return marking


def can_always_fire(graph, t):
    able = {marking for marking in graph if t in graph[marking]}
    while more := {m for m in graph.keys() - able if not able.isdisjoint(graph[m].values())}:
        able |= more
    return len(able) == len(graph)


def check_against_enumeration(seed):
    net, start, pre, post = random_net(seed)
    result = pm.analyze(net)
    distance, graph = enumerated(start, pre, post, 400 if result.unbounded else 20_000)
    dead = [marking for marking in graph if not graph[marking]]
    peaks = [max(column) for column in zip(*distance, strict=True)]
    if dead:
        assert len(result.deadlock) == min(map(distance.get, dead))
    if result.deadlock is not None:
        assert not successors(replay(result.deadlock, start, pre, post), pre, post)
        assert result.live is result.deadlock_free is False
    if len(graph) < len(distance):
        assert (result.bounded, result.markings) == (False, None)
        before = replay(result.unbounded.prefix, start, pre, post)
        gain = np.subtract(replay(result.unbounded.repeat, before, pre, post), before)
        assert gain.min() >= 0 and gain[int(result.unbounded.place[1:])] > 0
        for bound, peak in zip(result.bounds.values(), peaks, strict=True):
            assert bound is None or bound >= peak
        return "unbounded"
    fired = {t for after in graph.values() for t in after}
    assert (result.bounded, result.markings, result.unbounded) == (True, len(graph), None)
    assert (result.dead_markings, result.deadlock_free) == (len(dead), not dead)
    assert list(result.bounds.values()) == peaks
    assert result.dead_transitions == [f"t{t}" for t in range(len(pre)) if t not in fired]
    assert result.live == all(can_always_fire(graph, t) for t in range(len(pre)))
    cut = pm.analyze(net, max_markings=max(1, len(graph) // 2))
    for key in ("markings", "bounded", "live", "deadlock_free", "dead_transitions", "deadlock"):
        assert getattr(cut, key) in (None, getattr(result, key))
    assert all(cut.bounds[place] in (None, most) for place, most in result.bounds.items())
    assert result.summary() and cut.summary()
    return "deadlock" if dead else "live" if result.live else "not live"


@pytest.mark.parametrize("compiled", ["never", "always"])
def test_random_nets_equal_a_plain_enumeration(compiled, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", compiled)
    seeds = range(150) if compiled == "never" else range(150, 300)
    kinds = set(map(check_against_enumeration, seeds))
    assert kinds == {"unbounded", "deadlock", "live", "not live"}


def by_subsets(matrix, prefix):
    """A support is minimal if its rows have one dependency, which is positive throughout."""
    found = []
    for size in range(1, len(matrix) + 1):
        for rows in itertools.combinations(range(len(matrix)), size):
            part = matrix[list(rows)]
            if np.linalg.matrix_rank(part) == size - 1:
                null = np.linalg.svd(part)[0][:, -1]
                if (null * np.sign(null[0]) > 1e-9).all():
                    null = abs(null) / abs(null).min()
                    whole = next(
                        k * null
                        for k in itertools.count(1)
                        if abs(k * null - np.rint(k * null)).max() < 1e-6
                    )
                    found.append(
                        {f"{prefix}{r}": round(w) for r, w in zip(rows, whole, strict=True)}
                    )
    return sorted(found, key=str)


@given(st.integers(0, 10**6))
def test_invariants_equal_a_search_through_all_supports(seed):
    net, _, pre, post = random_net(seed)
    result, changes = pm.analyze(net, max_markings=1), np.subtract(post, pre)
    assert sorted(result.place_invariants, key=str) == by_subsets(changes.T, "p")
    assert sorted(result.transition_invariants, key=str) == by_subsets(changes, "t")


@pytest.mark.parametrize(("count", "markings"), [(5, 243), (10, 59_049)])
def test_dining_philosophers(count, markings):
    result = pm.analyze(philosophers(count))
    assert (result.markings, result.dead_markings, len(result.deadlock)) == (markings, 2, count)
    assert len(result.place_invariants) == len(result.transition_invariants) == 2 * count


@pytest.mark.parametrize(("cards", "markings"), [(1, 160), (2, 4_600), (5, 2_546_432)])
def test_kanban(cards, markings):
    result = pm.analyze(kanban(cards), time_limit=float("inf"))
    assert (result.markings, result.live, result.deadlock) == (markings, True, None)
    assert set(result.bounds.values()) == {cards}


def test_markings_of_several_words_and_fields_that_widen(monkeypatch):
    monkeypatch.setattr(solve, "minimal_invariants", lambda rows, deadline: ([], False))
    ring = {f"t{i}": ([f"p{i}"], [f"p{(i + 1) % 70}"]) for i in range(70)}
    net = build({f"p{i}": int(i in (0, 65)) for i in range(70)}, ring)
    net.add_place("aside")
    net.add_transition("never")  # it would make tokens, so no ceiling is known beforehand
    net.add_arc("aside", "never")
    net.add_arc("never", "p0", 2)
    result = pm.analyze(net)
    assert (result.markings, result.live) == (math.comb(71, 2), False)
    assert result.place_invariants is None and "reached its limit" in result.summary()


@pytest.mark.parametrize(
    ("steps", "name"),
    [
        ({"s": ("a", "b"), "t": ("b", "a")}, "event graph"),
        ({"s": ("a", "b"), "t": ("a", "b")}, "state machine"),
        ({"s": ("a", "ab"), "t": ("a", "b")}, "free choice"),
        ({"s": ("ab", "a"), "t": ("ab", "b")}, "extended free choice"),
        ({"s": ("ab", "a"), "t": ("a", "b")}, "asymmetric choice"),
        ({"s": ("ab", "a"), "t": ("a", "b"), "u": ("b", "a")}, "general"),
    ],
)
def test_classes(steps, name):
    assert pm.analyze(build({"a": 1, "b": 0}, steps)).to_dict()["class"] == name


def test_an_unbounded_net_gets_its_pump_and_every_bound():
    steps = {"on": ("a", "b"), "make": ("b", "bq"), "move": ("q", "r"), "never": ("z", "a")}
    result = pm.analyze(build({"a": 1, "b": 0, "q": 0, "r": 0, "z": 0}, steps))
    assert result.unbounded == pm.Pump("q", ["on"], ["make"])
    assert result.bounds == {"a": 1, "b": 1, "q": math.inf, "r": math.inf, "z": 0}
    assert (result.live, result.dead_transitions) == (False, ["never"])
    assert "to fill 'q' without limit, fire on, then repeat make" in result.summary()


def test_a_pump_far_from_the_start_is_found():
    net = build({"fuel": 300, "used": 0, "q": 0}, {"burn": (["fuel"], ["used"]), "make": ("", "q")})
    net.add_arc("used", "make", 300)
    net.add_arc("make", "used", 300)
    pump = pm.analyze(net).unbounded
    assert (pump.place, set(pump.repeat), pump.prefix.count("burn")) == ("q", {"make"}, 300)


def test_a_net_that_runs_for_ever_but_loses_a_transition():
    result = pm.analyze(build({"a": 1, "b": 0}, {"go": ("a", "b"), "spin": ("b", "b")}))
    assert (result.live, result.deadlock_free, result.dead_transitions) == (False, True, [])
    assert "after go, 'go' can never fire again" in result.summary()


def test_the_limit_is_exact_and_says_what_is_known():
    assert pm.analyze(kanban(1), max_markings=160).markings == 160
    result = pm.analyze(kanban(1), max_markings=159)
    assert (result.markings, result.live, result.deadlock_free) == (None, None, None)
    assert result.bounded is True
    assert "limit of 159 markings" in result.summary()
    draining = build({"a": 99, "b": 0}, {"move": ("a", "b"), "drop": ("a", "")})
    assert pm.analyze(draining, max_markings=9).bounded is True
    assert "time limit" in pm.analyze(kanban(1), time_limit=0).summary()


def test_the_limits_on_memory_tokens_and_invariants(monkeypatch):
    net = build({"a": 10, "b": 0}, {"t": ("a", "")})
    net.add_arc("t", "b", 10**18)
    assert "over 4e18 tokens" in pm.analyze(net).summary()
    monkeypatch.setattr(solve, "_MOST_BYTES", 20_000)
    assert "limit of memory" in pm.analyze(kanban(2)).summary()
    monkeypatch.setattr(invariants, "MOST_STEPS", 1000)
    pairs = {
        f"t{i}": ([f"a{i}", f"b{i}"], [f"a{(i + 1) % 30}", f"b{(i + 1) % 30}"]) for i in range(30)
    }
    result = pm.analyze(build({f"{x}{i}": int(i == 0) for i in range(30) for x in "ab"}, pairs))
    assert (result.place_invariants, result.markings) == (None, 30)


def test_ctrl_c_gives_what_is_known():
    def interrupt(fraction, text):
        raise KeyboardInterrupt

    result = pm.analyze(kanban(3), progress=interrupt)
    assert (result.markings, result.bounded) == (None, True)
    assert "interrupted" in result.summary()


def loop(tokens):
    net = pm.PetriNet(unit="day")
    net.add_transition("depart", 5)
    net.add_transition("arrive")
    net.add_place("out")
    net.add_place("back", tokens, "48 h")
    for source, target in itertools.pairwise(["depart", "out", "arrive", "back", "depart"]):
        net.add_arc(source, target)
    return net


def test_an_event_graph_gives_the_answers_of_one():
    net, graph = loop(2), pm.EventGraph(unit="day")
    graph.add_place("depart", "arrive", 5, name="out")
    graph.add_place("arrive", "depart", 2, 2, name="back")
    graph.notes.append("Each transition's time was added to the places after it.")
    result, expected = pm.analyze(net), pm.analyze(graph)
    assert (result.cycle_time, result.markings, result.live) == (3.5, 3, True)
    assert result.to_dict().items() >= expected.to_dict().items()
    assert result.summary().startswith(expected.summary())
    assert pm.tune(net).summary() == pm.tune(graph).summary()
    assert pm.simulate(net, 4).firings == pm.simulate(graph, 4).firings
    assert str(pm.to_state_space(net)) == str(pm.to_state_space(graph))
    dead = pm.analyze(loop(0))
    assert (dead.ok, dead.deadlock) == (False, []) and "holds no token" in dead.summary()


def test_what_needs_an_event_graph_points_at_the_choice():
    with pytest.raises(pm.InputError, match="'oven' feeds 'bread in' and 'cake in'"):
        pm.to_state_space(pm.example("shared_oven"))


def test_the_command(cli, nets):
    run = cli("analyze", nets / "shared_oven.toml", "--json", "-o", "all.xlsx", "-o", "x.html")
    assert (run.code, run.json["markings"], run.json["deadlock"]) == (0, 3, None)
    assert {"oven": 1, "bread baking": 1, "cake baking": 1} in run.json["place_invariants"]
    text = cli("analyze", nets / "shared_oven.toml", "--max-markings", 2).out
    assert "schedule --cyclic" in text and "limit of 2 markings" in text


def test_a_small_net_loads_no_heavy_library(nets):
    code = (
        "import sys, petrimax as pm; pm.analyze(pm.example('shared_oven')).summary();"
        "print({'numba', 'scipy', 'matplotlib', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_reports_and_sweeps():
    assert "waits_for" in pm.report(philosophers(2)).replace("waits for", "waits_for")
    assert "free room" in pm.report(build({"q": 0}, {"make": ("", "q")}))
    assert "Cycle time 3.5 days" in pm.report(loop(2))
    table = pm.sweep(pm.example("shared_oven"), {"oven.tokens": [0, 1, 2]}).table()
    assert [row[table.columns.index("markings")] for row in table.rows] == [1, 3, 5]
    assert "deadlock" not in table.columns


def test_pictures_say_what_they_mark():
    def drawn(thing):
        return pm.draw(thing).render("svg").decode()

    assert "compete" in drawn(pm.example("shared_oven"))
    assert "tokens are those of the deadlock" in drawn(pm.analyze(philosophers(2)))
    assert "without limit" in drawn(pm.analyze(build({"q": 0}, {"make": ("", "q")})))
    assert "Cycle time 3.5" in drawn(loop(2)) and "Cycle time 3.5" in drawn(pm.analyze(loop(2)))
