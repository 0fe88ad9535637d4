import json
import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm

PERIOD = 10


def random_timetable(seed, spare=(0, 0.5, 1, 2, 4)):
    """A net whose places have one of the ``spare`` times as slack in its timetable."""
    rng = random.Random(seed)
    n = rng.randint(1, 5)
    at = [rng.randrange(100) / 10 for _ in range(n)]
    order = rng.sample(range(n), n)
    net = pm.EventGraph(transitions=map(str, range(n)))
    for _ in range(rng.randint(1, 9)):
        i, j = rng.randrange(n), rng.randrange(n)
        tokens = rng.choice([0, 0, 1] if order[i] < order[j] else [1, 1, 3])
        net.add_place(i, j, round(at[j] - at[i] + PERIOD * tokens - rng.choice(spare), 1), tokens)
    net.set_timetable(PERIOD, dict(enumerate(at)))
    return net


def simulated(net, delays, firings):
    """The late firings, from `simulate` on a net in which a clock releases each transition."""
    clocks = [f"clock {name}" for name in net.transitions]
    timed, planned, releases = net.copy(), {}, {}
    timed.set_timetable(None, {})
    for name, clock in zip(net.transitions, clocks, strict=True):
        timed.add_place(clock, name)
        planned[name] = [float(net.timetable[name] + k * net.period) for k in range(firings)]
        releases[clock] = [round(planned[name][0] + delays.get(name, 0), 6), *planned[name][1:]]
    run = pm.simulate(timed, inputs=releases).firings
    return {
        (name, k + 1): late
        for name in planned
        for k in range(firings)
        if (late := round(run[name][k] - planned[name][k], 6))
    }


def replayed(net, delays, firings):
    """The late firings, by relaxing the places' inequalities until none moves."""
    planned = {
        (name, k): float(at + (k - 1) * net.period)
        for name, at in net.timetable.items()
        for k in range(1, firings + 1)
    }
    actual = {firing: time + delays.get(firing, 0) for firing, time in planned.items()}
    places = list(net.places)
    for k in range(1, firings + 1):
        for place in places * len(net.transitions):
            ready = actual.get((place.source, k - place.tokens), -math.inf) + place.time
            actual[place.target, k] = max(actual[place.target, k], ready)
    return {f: late for f in planned if (late := round(actual[f] - planned[f], 6))}


seeds = st.integers(0, 10**6)


@given(seeds)
def test_the_spread_equals_a_replay(seed):
    net, rng = random_timetable(seed), random.Random(seed)
    delays = {
        (rng.choice(net.transitions), rng.randint(1, 3)): rng.randint(1, 60) / 10 for _ in "ab"
    }
    result, expected = pm.delay(net, delays, periods=70), replayed(net, delays, 60)
    assert result.feasible
    assert {f: late for f, late in result.late_firings.items() if f[1] <= 60} == expected
    worst = {name: max(d for (n, _), d in expected.items() if n == name) for name, _ in expected}
    assert result.hit == worst
    assert result.settles == (max(k for _, k in expected) < 55)
    if result.settles:
        times = (net.timetable[n] + (k - 1) * PERIOD + late for (n, k), late in expected.items())
        assert result.settled_at == pytest.approx(max(times))
    else:
        assert result.settled_at is None and "never settles" in result.summary()
    json.dumps(result.to_dict(), allow_nan=False)


@given(seeds)
def test_the_spread_equals_simulation(seed):
    net = random_timetable(seed)
    delays = {net.transitions[0]: 7.3}
    late = pm.delay(net, delays).late_firings
    assert {f: size for f, size in late.items() if f[1] <= 20} == simulated(net, delays, 20)


@given(seeds)
def test_a_recovery_time_is_the_largest_delay_that_does_not_arrive(seed):
    net = random_timetable(seed)
    result, source = pm.delay(net), net.transitions[0]

    def reached(size):
        return {
            name for name, k in replayed(net, {(source, 1): size}, 17) if (name, k) != (source, 1)
        }

    for target, time in result.recovery(source).items():
        assert result.recovery(source, target) == time
        assert target not in reached(min(time, 1000))
        assert time == math.inf or target in reached(time + 0.01)


@given(seeds)
def test_harm_is_the_delay_that_each_event_causes(seed):
    net = random_timetable(seed)
    harm = pm.delay(net, probe=2.5, periods=8).harm
    caused = {n: sum(replayed(net, {(n, 1): 2.5}, 8).values()) - 2.5 for n in net.transitions}
    assert harm == pytest.approx(caused)
    assert list(harm.values()) == sorted(harm.values(), reverse=True)


@given(seeds)
def test_margins_are_what_the_period_can_lose_and_the_places_can_gain(seed):
    net = random_timetable(seed, spare=(-1, 0, 1, 2, 4))
    result = pm.delay(net)
    assert result.violations == {place: by for place, by in result.slack.items() if by < 0}
    assert result.feasible == (not replayed(net, {}, 5))
    if result.cycle_time is not None:
        assert result.stability_margin == pytest.approx(PERIOD - pm.analyze(net).cycle_time)
        longer = net.time + result.margin_per_place
        slower = pm.EventGraph.from_arrays(net.source, net.target, longer, net.tokens)
        assert pm.analyze(slower).cycle_time == pytest.approx(PERIOD)


def test_an_infeasible_timetable_names_its_places(nets):
    net = pm.load(nets / "branch_line.toml")
    result = pm.delay(net, {"IC dep Aston": 5}, timetable={**net.timetable, "IC arr Cross": 26.5})
    assert result.violations == {"IC run Aston-Cross": -1.5}
    assert not result.ok and "not feasible" in result.summary()
    assert result.to_dict()["violations"] == [{"place": "IC run Aston-Cross", "short_by": 1.5}]
    with pytest.raises(pm.NoAnswerError, match="not feasible"):
        result.recovery("IC dep Aston")


def test_a_stay_past_max_time_is_infeasible():
    net = pm.EventGraph(period=10)
    net.add_place("a", "b", 2, max_time=3, name="oven")
    assert pm.delay(net, timetable={"a": 0, "b": 3}).feasible
    assert pm.delay(net, timetable={"a": 0, "b": 4.5}).violations == {"oven": 1.5}
    with pytest.raises(pm.InputError, match="needs a timetable"):
        pm.delay(net)
    net.add_place("a", "b", 4, max_time=5)
    net.windows = "last token"
    assert pm.delay(net, timetable={"a": 0, "b": 4.5}).feasible
    assert not pm.delay(net, timetable={"a": 0, "b": 5.5}).feasible


def test_with_no_timetable_the_periodic_schedule_is_used(nets):
    net = pm.load(nets / "tanker_loop.toml")
    assert pm.delay(net).timetable == pm.analyze(net).schedule
    assert not pm.delay(net, {"depart": 1}).settles
    assert pm.delay(net, {"depart": 1}, period=4).settles
    assert "No timetable can repeat every 3 days" in pm.delay(net, period=3).summary()
    assert pm.delay(pm.load(nets / "sugar_mill.toml"), period=5).stability_margin == 0.75


def test_decimal_slack_is_exact_and_other_slack_is_within_tolerance():
    for times, period in (([0.1, 0.2], 0.3), ([2**0.5, 3**0.5], None)):
        net = pm.EventGraph.from_arrays([0, 1], [1, 0], times, [0, 1])
        result = pm.delay(net, {"0": 1}, period=period)
        assert result.feasible and result.stability_margin == 0 and not result.settles


def test_a_billion_tokens_cost_nothing():
    net = pm.EventGraph.from_arrays([0, 1], [1, 0], [1, 10**9 - 1.5], [0, 10**9])
    result = pm.delay(net, {"0": 2}, period=1)
    assert result.hit == {"0": 2, "1": 2} and result.settles and result.settled_at is None
    assert "lateness settles, but not within" in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delays": {"deprat": 1}}, "Did you mean 'depart'"),
        ({"delays": {"depart": -1}}, "0 or more"),
        ({"delays": {("depart", 0): 1}}, "1 or more"),
        ({"timetable": {"depart": 0}}, "needs a period"),
        ({"timetable": {"depart": 0}, "period": 4}, "no time for .*arrive"),
    ],
)
def test_bad_options(nets, options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.delay(pm.load(nets / "tanker_loop.toml"), **options)


def test_the_swiss_railway_equals_simulation(data):
    net = pm.load(data / "railway" / "switzerland")
    event = pm.analyze(net).critical_circuit.transitions[0]
    result = pm.delay(net, {event: 10})
    assert result.feasible and result.stability_margin == 1 and result.settles
    assert result.late_firings == simulated(net, {event: 10}, 14)


def packer():
    net = pm.EventGraph(unit="second")
    net.add_place("cut", "pack", 4, name="belt", produce=2, consume=3)
    net.add_place("pack", "cut", 5, 6, name="room", produce=3, consume=2)
    return net


def moved_tokens(net, result, delays, periods):
    """A weighted net's late firings, by moving single tokens. Each transition fires in order."""
    counts, places = pm.analyze(net).repetition_vector, list(net.places)
    queues = {place.name: [-math.inf] * place.tokens for place in places}
    fired, late = {name: [] for name in counts}, {}
    for name in list(counts) * periods * max(counts.values()):
        period, turn = divmod(len(fired[name]), counts[name])
        taken = [place for place in places if place.target == name]
        if period == periods or any(len(queues[p.name]) < p.consume for p in taken):
            continue
        event = f"{name}[{turn + 1}]"
        planned = result.timetable[event] + period * result.period
        ready = [queues[p.name].pop(0) for p in taken for _ in range(p.consume)]
        at = max(planned + delays.get((name, len(fired[name]) + 1), 0), *ready, *fired[name][-1:])
        fired[name].append(at)
        for place in (place for place in places if place.source == name):
            queues[place.name] += [at + place.time] * place.produce
        if at > planned:
            late[event, period + 1] = at - planned
    return late


@pytest.mark.parametrize("firing", [("cut", 1), ("cut", 2), ("cut", 6), ("pack", 3)])
def test_a_delay_in_a_weighted_net_equals_moving_its_tokens(firing):
    result = pm.delay(packer(), {firing: 7}, period=11)
    assert result.late_firings == moved_tokens(packer(), result, {firing: 7}, 12)
    assert result.cycle_time == 9 and result.margin_per_place == 1
    assert result.recovery("cut", "pack") == result.recovery("cut[1]", "pack[1]") == 0


def test_the_command_takes_a_weighted_nets_own_names_and_those_of_its_firings(cli, tmp_path):
    pm.save(packer(), tmp_path / "packer.toml")
    (tmp_path / "late.csv").write_text("transition,delay,firing\ncut,7,5\npack[2],1,\n")
    found = cli("delay", "packer.toml", "--period", 11, "--delays", "late.csv", "--json").json
    expected = pm.delay(packer(), {("cut[2]", 2): 7, ("pack", 2): 1}, period=11)
    assert found == expected.to_dict()


def test_iterations_limit_the_ranking_and_progress_follows_it():
    net, heard = pm.example("branch_line"), []
    result = pm.delay(net, iterations=3, progress=lambda fraction, _: heard.append(fraction))
    assert len(result.harm) == 3 and result.harm.items() <= pm.delay(net).harm.items()
    assert heard == [done / len(net.transitions) for done in (1, 2, 3)]
    assert "stopped after 3 of" in result.summary()


def test_ctrl_c_keeps_the_events_ranked_so_far():
    def interrupt(*_):
        raise KeyboardInterrupt

    assert len(pm.delay(pm.example("branch_line"), progress=interrupt).harm) == 1
