"""Runs of general nets in time, against a replay tick by tick and the max-plus recursion."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm
from benchmarks.markings import build, philosophers
from petrimax.analysis.structure import play


def timed_net(rng):
    net = pm.PetriNet()
    for p in range(4):
        net.add_place(f"p{p}", rng.randint(0, 3), rng.randint(0, 2))
    for t in range(4):
        net.add_transition(f"t{t}", rng.randint(1, 3))
        weight = rng.randint(1, 2)
        before, after = (rng.sample(list(net.places), weight) for _ in "ab")
        for source, target in zip(before, after, strict=True):
            net.add_arc(source, f"t{t}", weight)
            net.add_arc(f"t{t}", target, weight)
    return net


@given(st.integers(0, 10**6), st.booleans())
def test_a_run_replays_and_nothing_waits_that_could_fire(seed, by_chance):
    rng = random.Random(seed)
    net = timed_net(rng)
    ranked = rng.sample(list(net.transitions), 2)
    run = pm.simulate(net, until=30, priority=ranked, seed=seed if by_chance else None)
    ready = {name: [0] * place.tokens for name, place in net.places.items()}
    steps = [(name, time) for name, _, time in run.table("firings").rows]

    def able(now):
        return [
            t
            for t in dict.fromkeys([*ranked, *net.transitions])
            if all(sum(at <= now for at in ready[p]) >= w for p, w in net.before(t).items())
        ]

    for now in range(31):
        while options := able(now):
            name, time = steps.pop(0)
            free = by_chance and options[0] not in ranked
            assert time == now and name in (options if free else options[:1])
            for place, weight in net.before(name).items():
                ready[place] = sorted(ready[place])[weight:]
            for place, weight in net.after(name).items():
                ready[place] += [now + net.transitions[name].time + net.places[place].time] * weight
        assert run.marking(now) == {place: len(tokens) for place, tokens in ready.items()}
    assert not steps
    assert not (run.deadlocked and able(1000))


def test_an_event_graph_plays_as_the_recursion_says():
    net = pm.PetriNet()
    net.add_transition("a", "1/3")
    net.add_transition("b", 0.1)
    for name, (source, target, tokens) in {"p": "ab0", "q": "ba2", "r": "bb1"}.items():
        net.add_place(name, int(tokens), 0.7)
        net.add_arc(source, name)
        net.add_arc(name, target)
    run = pm.simulate(net, until=20)
    for name, times in pm.simulate(net, 8).firings.items():
        assert run.firings[name][:8] == times


def test_chance_is_fair_and_repeats_with_its_seed():
    net = build({"p": 1}, {"heads": ("p", "p"), "tails": ("p", "p")})
    run = pm.simulate(net, 2000, seed=1)
    assert 1850 < min(map(len, run.firings.values())) <= max(map(len, run.firings.values())) == 2000
    assert run.sequence == pm.simulate(net, 2000, seed=1).sequence
    assert run.sequence != pm.simulate(net, 2000, seed=2).sequence


def test_a_deadlock_ends_the_run():
    run = pm.simulate(philosophers(3), priority=[f"take left{i}" for i in range(3)])
    assert run.deadlocked and len(run.sequence) == 3 and "Deadlock" in run.summary()


def test_inputs_fire_at_their_times(cli, tmp_path):
    net = build({"q": 0}, {"arrive": ("", "q"), "x, y": ("q", ""), "z": ("q", "")})
    pm.save(net, "net.toml")
    (tmp_path / "in.csv").write_text("arrive\n1\n2.5\n")
    data = cli("simulate", "net.toml", "--inputs", "in.csv", "--priority", "z", "--json").json
    assert data["firings"] == {"arrive": [1, 2.5], "x, y": [], "z": [1, 2.5]}
    assert not data["deadlocked"]
    assert cli("simulate", "net.toml", "--priority", "x, y", "-n", 2).code == 0
    assert "without end at time 0" in cli("simulate", "net.toml", "--until", 5).err


def test_bad_options_are_named(monkeypatch):
    with pytest.raises(pm.InputError, match="Did you mean 'cake in'"):
        pm.simulate(pm.example("shared_oven"), priority=["cake"])
    with pytest.raises(pm.InputError, match="'seed' is for a general net"):
        pm.simulate(pm.example("tanker_loop"), seed=1)
    monkeypatch.setattr(play, "MOST_AT_ONCE", 100)
    with pytest.raises(pm.InputError, match="Time stands still at 0"):
        pm.simulate(build({"p": 1}, {"s": ("p", "p"), "t": ("p", "p")}), until=1)


def test_the_command_draws_its_gantt_chart(cli, nets, tmp_path):
    flags = "--until", "2 h", "--priority", "cake in,bread in", "--at", 30, "--json"
    data = cli("simulate", nets / "shared_oven.toml", *flags, "-o", "run.svg").json
    assert (data["firings"]["bread in"], data["end"]) == ([25, 90], 120)
    assert data["marking"]["bread baking"] == 1
    assert "cake out" in (tmp_path / "run.svg").read_text()


def test_a_sweep_can_simulate():
    net = pm.example("shared_oven")
    table = pm.sweep(net, {"until": [480, 960]}, run="simulate", seed=3, workers=1).table()
    column = table.columns.index("interval_cake in")
    runs = [pm.simulate(net, until=until, seed=3) for until in (480, 960)]
    assert [row[column] for row in table.rows] == [run.intervals["cake in"] for run in runs]
    with pytest.raises(pm.InputError, match="simulates only a general net"):
        pm.sweep(pm.example("tanker_loop"), {"n": [1]}, run="simulate")
