import itertools
import json
import random
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import petrimax as pm
from petrimax.analysis.tuning.methods import covering


def circuits(net):
    """Each elementary circuit as a list of place positions, by plain search."""
    places = list(enumerate(zip(net.source.tolist(), net.target.tolist(), strict=True)))

    def extend(first, at, path, seen):
        for place, (source, target) in places:
            if source == at and target == first:
                yield [*path, place]
            elif source == at and target > first and target not in seen:
                yield from extend(first, target, [*path, place], seen | {target})

    return [c for node in range(len(net.transitions)) for c in extend(node, node, [], set())]


def brute(net, added=(), times=None):
    """The cycle time with a token added for each entry of ``added``, and other ``times``."""
    time = [Fraction(t).limit_denominator(10**6) for t in net.time.tolist()]
    time = [(times or {}).get(place, own) for place, own in enumerate(time)]
    tokens = [own + added.count(place) for place, own in enumerate(net.tokens.tolist())]
    return max(sum(time[p] for p in c) / sum(tokens[p] for p in c) for c in circuits(net))


def random_net(seed, times=(0, 1, 2, 2.5, 3, 4, 7.1, -1)):
    rng = random.Random(seed)
    net, n = pm.EventGraph(), rng.randint(1, 4)
    net.add_place(0, 0, 2, 1, name="p0")
    for place in range(1, rng.randint(3, 8)):
        source, target = rng.randrange(n), rng.randrange(n)
        tokens = rng.choice([0, 0, 1]) if source < target else rng.choice([1, 1, 2])
        net.add_place(source, target, rng.choice(times), tokens, name=f"p{place}")
    return net


def random_line(seed):
    rng = random.Random(seed)
    line, n = pm.FlowLine(), rng.randint(2, 3)
    for machine in range(n):
        time, buffer = rng.choice([2, 3, 3, 4]), rng.choice([None, 0, 1])
        line.add_machine(f"M{machine}", time, buffer=buffer, count=rng.choice([1, 1, 2]))
    for source, target in itertools.combinations(range(n), 2):
        line.add_link(f"M{source}", f"M{target}", rng.choice([0, 1, 5]))
    if rng.random() < 0.4:
        line.add_link(f"M{n - 1}", "M0", rng.choice([0, 1]), recycle=rng.choice([1, 3]))
    return line


seeds = st.integers(0, 10**6)


def chained(net, seed):
    """The net with some places split in two, one after the other."""
    rng, longer = random.Random(seed), pm.EventGraph()
    for place in net.places:
        source = place.source
        if rng.random() < 0.5:
            source = f"within {place.name}"
            longer.add_place(place.source, source, rng.randint(1, 9), name=f"p{len(longer.places)}")
        longer.add_place(
            source, place.target, place.time, place.tokens, name=f"p{len(longer.places)}"
        )
    return longer


@given(seeds, st.booleans())
def test_options_are_all_the_changes_that_help_with_their_true_cycle_times(seed, split):
    net = chained(random_net(seed), seed) if split else random_net(seed)
    result, now = pm.tune(net), brute(net)
    places = range(len(net.places))
    tokens = {f"p{p}": float(after) for p in places if (after := brute(net, (p,))) < now}
    zeroed = {f"p{p}": brute(net, times={p: 0}) for p in places if net.time[p] > 0}
    assert {o.place: o.cycle_time for o in result.options if o.added_tokens} == tokens
    assert {o.place: o.cycle_time for o in result.options if o.shorter_by} == {
        place: float(after) for place, after in zeroed.items() if after < now
    }
    paces = [option.cycle_time for option in result.options]
    assert paces == sorted(paces)
    for option in result.options:
        assert pm.analyze(result.apply(option)).cycle_time == option.cycle_time
        if option.shorter_by:  # no smaller cut does as well
            nearly = {int(option.place[1:]): Fraction(option.time) + Fraction(1, 1000)}
            assert brute(net, times=nearly) > zeroed[option.place]
            assert result.helps_by[option.place] == option.shorter_by


@given(seeds)
def test_a_tie_gets_the_smallest_set(seed):
    net = random_net(seed, times=(2,))
    result, now = pm.tune(net), brute(net)
    sets = (s for n in range(1, 9) for s in itertools.combinations(range(len(net.places)), n))
    smallest = len(next(chosen for chosen in sets if brute(net, chosen) < now))
    assert len(result.changes) == (0 if smallest == 1 else smallest)
    assert bool(result.options) == (smallest == 1)
    assert float(brute(result.apply())) == result.new_cycle_time < now
    assert result.proven_optimal


@given(seeds, st.sampled_from([0.5, 0.6, 0.75, 0.9]))
def test_targets_equal_brute_force(seed, share):
    net, rng = random_net(seed), random.Random(seed)
    costs = {place.name: rng.choice([0, 0.5, 1, 1, 3]) for place in net.places}
    limits = {place.name: rng.choice([0, 1, 1, 2]) for place in net.places}
    target = brute(net) * Fraction(str(share))
    loops = [(c, sum(Fraction(str(net.time[p])) for p in c)) for c in circuits(net)]
    prices = [
        sum(n * cost for n, cost in zip(added, costs.values(), strict=True))
        for added in itertools.product(*(range(limit + 1) for limit in limits.values()))
        if all(time <= target * sum(int(net.tokens[p]) + added[p] for p in c) for c, time in loops)
    ]
    if not prices:
        with pytest.raises(pm.NoAnswerError, match="out of reach"):
            pm.tune(net, target=target, costs=costs, limits=limits)
        return
    result = pm.tune(net, target=target, costs=costs, limits=limits)
    assert result.cost == result.lower_bound == min(prices)
    assert result.proven_optimal and result.gap == 0
    assert all(n <= limits[place] for place, n in result.added_tokens.items())
    assert brute(result.apply()) <= target
    assert float(brute(result.apply())) == result.new_cycle_time


@pytest.mark.parametrize("seed", range(8))
def test_each_point_of_the_trade_off_is_the_best_for_its_tokens(seed):
    net = random_net(seed)
    rows = pm.tune(net).trade_off.rows
    for spent in range(4):
        sets = itertools.combinations_with_replacement(range(len(net.places)), spent)
        best = min(brute(net, chosen) for chosen in sets)
        assert min(row[2] for row in rows if row[0] <= spent) == float(best)


def line_steps(line):
    """Each way to add one to a line, made through its public methods."""
    for name in line.machines:
        yield lambda new, n=name: new.set_machine(n, count=new.machines[n].count + 1)
        if line.machines[name].buffer is not None:
            yield lambda new, n=name: new.set_machine(n, buffer=new.machines[n].buffer + 1)
    for index, link in enumerate(line.links):
        if link.recycle:
            yield lambda new, i=index: new.set_link(i, recycle=new.links[i].recycle + 1)


def after_steps(line, steps):
    new = line.copy()
    for step in steps:
        step(new)
    return brute(new.to_net())


@pytest.mark.parametrize("seed", range(40))
def test_lines_keep_their_promises_and_equal_brute_force(seed):
    line = random_line(seed)
    result, now, steps = pm.tune(line), brute(line.to_net()), list(line_steps(line))
    for option in result.options:
        assert float(brute(result.apply(option).to_net())) == option.cycle_time
    assert float(brute(result.apply().to_net())) == result.new_cycle_time < now
    singles = sorted(after for step in steps if (after := after_steps(line, [step])) < now)
    assert [o.cycle_time for o in result.options if o.added_tokens] == list(map(float, singles))

    target = now * Fraction(4, 5)
    reached = pm.tune(line, target=target)
    assert brute(reached.apply().to_net()) <= target
    cheaper = itertools.combinations_with_replacement(steps, int(reached.cost) - 1)
    assert all(after_steps(line, chosen) > target for chosen in cheaper)


def test_shortening_a_link_stops_where_its_buffer_starts_to_bind():
    # The bypass is the slow way round the loop, and shortening it fills the buffer sooner.
    line = pm.FlowLine()
    line.add_machine("A", 1)
    line.add_machine("B", 1)
    line.add_machine("C", 1, buffer=0)
    line.add_link("A", "B", 4)
    line.add_link("B", "C", 0)
    line.add_link("A", "C", 20)
    line.add_link("C", "A", 1, recycle=4)
    result = pm.tune(line, limits=0)
    option = next(option for option in result.options if option.place == "A → C")
    paces = {}
    for fifths in range(101):
        line.set_link(("A", "C"), time=Fraction(fifths, 5))
        paces[fifths / 5] = pm.analyze(line).cycle_time
    assert option.cycle_time == min(paces.values()) == paces[option.time] < paces[0]


def test_a_self_loop_is_named_a_machine(nets):
    net = pm.EventGraph()
    net.add_place("press", "press", 6, 1)
    assert pm.tune(net).options[1].change == "a second machine at press"
    assert pm.tune(net, target=2).changes[0].change == "2 more machines at press"
    mill = pm.tune(pm.load(nets / "sugar_mill.toml"), target=2.5)
    assert "a second machine at M6" in mill.summary()


def test_a_tie_that_no_token_may_break_is_broken_by_times():
    net = pm.EventGraph.from_arrays([0, 1, 2], [0, 1, 2], [5, 5, 3], 1)
    result = pm.tune(net, limits=0)
    assert [(change.kind, change.time) for change in result.changes] == [("time", 3)] * 2
    assert result.helps_by == {"0 → 0": 0, "1 → 1": 0}
    assert "No single change helps" in result.summary()


def test_a_name_overrules_a_pattern(nets):
    net = pm.load(nets / "tanker_loop.toml")
    result = pm.tune(net, target=1, limits={"return voyage": 9, "*": 1}, costs={"laden*": 0.1})
    assert (result.added_tokens, result.cost) == ({"laden voyage": 1, "return voyage": 4}, 4.1)


def test_the_float_of_a_cycle_time_is_a_target_that_it_meets():
    net = pm.EventGraph.from_arrays([0], [0], [2], [1])
    assert pm.tune(net, target=2 / 3).cost == 2


def test_times_on_no_grid():
    net = pm.EventGraph.from_arrays([0, 1, 0], [1, 0, 0], [2**0.5, 3**0.5, 1 / 3], [0, 1, 1])
    result = pm.tune(net, target=1)
    assert result.cost == 3
    for option in result.options:
        assert pm.analyze(result.apply(option)).cycle_time == pytest.approx(option.cycle_time)


def test_a_target_is_refused_where_a_token_meets_a_window_that_can_bind():
    net = pm.EventGraph()
    net.add_place("a", "a", 4, 1, max_time=5)
    with pytest.raises(pm.InputError, match="max_time"):
        pm.tune(net, target=2)
    net.windows = "last token"
    assert pm.tune(net, target=2).cost == 1


def test_nets_with_nothing_to_tune():
    for net in (pm.EventGraph(), pm.EventGraph.from_arrays([0], [1], 3)):
        result = pm.tune(net, target=1)
        assert result.summary().startswith("Nothing to tune")
        assert json.loads(json.dumps(result.to_dict()))["added_tokens"] == {}
        assert not any(table.rows for table in result.tables().values())


def triangle():
    """Three circuits, each two of which share a place, so that only the MILP proves a cost of 2."""
    source, target = [0, 2, 4, 1, 3, 3, 5, 5, 1], [1, 3, 5, 2, 0, 4, 2, 0, 4]
    return pm.EventGraph.from_arrays(source, target, [5] * 3 + [0] * 6, [1] * 3 + [0] * 6)


def test_ctrl_c_gives_the_best_plan_so_far_with_its_bound(monkeypatch):
    limits = {"*": 0, "0 → 1": 1, "2 → 3": 1, "4 → 5": 1}
    assert pm.tune(triangle(), target=4, limits=limits).lower_bound == 2

    def interrupted(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(covering, "minimize", interrupted)
    result = pm.tune(triangle(), target=4, limits=limits)
    assert (result.cost, result.lower_bound, result.gap) == (2, 1, 0.5)
    assert not result.proven_optimal and "was interrupted" in result.summary()
    assert "cannot be less than 1, so a better answer could save at most 50%" in result.summary()
    assert brute(result.apply()) <= 4


@pytest.mark.parametrize(
    ("options", "bound"),
    [({"iterations": 0}, 1), ({"iterations": 5}, 2), ({"gap": 0.5}, 1), ({"gap": 0.4}, 2)],
)
def test_iterations_and_the_gap_stop_the_search_for_a_target(options, bound):
    limits, heard = {"*": 0, "0 → 1": 1, "2 → 3": 1, "4 → 5": 1}, []
    options = {"progress": lambda *report: heard.append(report), **options}
    result = pm.tune(triangle(), target=4, limits=limits, **options)
    assert (result.cost, result.lower_bound, result.proven_optimal) == (2, bound, bound == 2)
    assert heard and result.trade_off.rows[-1][1] == 2


def test_the_seed_decides_the_plan_when_iterations_are_the_limit():
    rng = random.Random(1)
    source, target = ([rng.randrange(25) for _ in range(120)] for _ in range(2))
    net = pm.EventGraph.from_arrays(source, target, [rng.randint(1, 20) for _ in source], 1)

    def plan(seed):
        return tuple(pm.tune(net, target=10, iterations=2, seed=seed).added_tokens.items())

    plans = [plan(seed) for seed in range(3)]
    assert plan(0) == plans[0] and len(set(plans)) > 1


def test_a_ranking_cut_short_says_so(nets):
    result = pm.tune(pm.load(nets / "sugar_factory.toml"), time_limit=0)
    assert result.options and not result.proven_optimal
    assert "before all changes were tried" in result.summary()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": 0}, "more than 0"),
        ({"target": 1e-12}, "1,000,000,000 tokens"),
        ({"costs": {"laden voyge": 1}}, "Did you mean 'laden voyage'"),
        ({"costs": -1}, "0 or more"),
        ({"limits": {"*": 1.5}}, "whole number"),
    ],
)
def test_bad_options(nets, options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.tune(pm.load(nets / "tanker_loop.toml"), **options)


def test_the_swiss_railway(data):
    net = pm.load(data / "railway" / "switzerland.csv")
    result = pm.tune(net, target=117, time_limit=None)
    assert result.cycle_time == 119 and result.proven_optimal
    assert pm.analyze(result.apply()).cycle_time == result.new_cycle_time <= 117
    for option in result.options:
        assert pm.analyze(result.apply(option)).cycle_time == option.cycle_time < 119
