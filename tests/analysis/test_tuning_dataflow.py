"""`tune` on nets with weights, phases and windows, against trying every change with `analyze`."""

import itertools
import math
import random
from fractions import Fraction

import pytest

import petrimax as pm


def weighted_net(seed, times=range(7), windows=False):
    """A live ring with a chord or two. Odd seeds have phases, unless there are windows."""
    rng = random.Random(seed)
    while True:
        n, net = rng.randint(2, 3), pm.EventGraph()
        rounds = [rng.randint(1, 3) for _ in range(n)]
        lengths = [rng.randint(1, 2) if seed % 2 and not windows else 1 for _ in range(n)]

        def split(total, parts):
            return [total] if parts == 1 else [first := rng.randint(0, total), total - first]

        ends = [(u, (u + 1) % n) for u in range(n)]
        ends += [(rng.randrange(n), rng.randrange(n)) for _ in range(4 - n)]
        for place, (u, v) in enumerate(ends):
            flow = math.lcm(rounds[u], rounds[v])
            time = [rng.choice(times) for _ in range(lengths[u])]
            net.add_place(
                u,
                v,
                time,
                rng.randint(0, flow + 1),
                name=f"p{place}",
                max_time=time[0] + rng.randint(0, 9) if windows and place % 2 else None,
                produce=split(flow // rounds[u], lengths[u]),
                consume=split(flow // rounds[v], lengths[v]),
            )
        if net.is_weighted and 0 < period(net) < math.inf:
            return net


def windowed_net(seed, times=range(7)):
    rng = random.Random(seed)
    while True:
        net = pm.EventGraph()
        for place in range(5):
            time, ends = rng.choice(times), (rng.randrange(3), rng.randrange(3))
            longest = time + rng.randint(0, 4) if place % 2 else None
            net.add_place(*ends, time, rng.randint(0, 2), name=f"p{place}", max_time=longest)
        if 0 < period(net) < math.inf:
            return net


def period(net, added=(), cuts=()):
    """The period after some changes; inf if the net stops, or its parts share no pace."""
    net = net.copy()
    for place, amount in dict(added).items():
        net.set_place(place, tokens=net.places[place].tokens + amount)
    for place, cut in dict(cuts).items():
        time = net.places[place].time
        times = time if isinstance(time, tuple) else [time]
        net.set_place(place, time=[max(0, Fraction(t) - cut) for t in times])
    try:
        result = pm.analyze(net)
    except pm.NoAnswerError:
        return math.inf
    least, most = result.cycle_time or 0, getattr(result, "max_cycle_time", None)
    return math.inf if most is not None and most < least else least


def any_net(seed, **options):
    if seed % 4 == 2:
        return windowed_net(seed, **options)
    return weighted_net(seed, windows=seed % 8 == 4, **options)


@pytest.mark.parametrize("seed", range(16))
def test_options_are_the_least_changes_that_help(seed):
    net = any_net(seed)
    result, now, tokens, zeroed = pm.tune(net), period(net), {}, {}
    for name in (place.name for place in net.places):
        tried = ((n, period(net, {name: n})) for n in range(1, 8))
        if first := next((pair for pair in tried if pair[1] < now), None):
            tokens[name] = first
        if (after := period(net, cuts={name: 99})) < now:
            zeroed[name] = after
    added = [option for option in result.options if option.added_tokens]
    assert {o.place: (o.added_tokens, o.cycle_time) for o in added} == tokens
    assert {o.place: o.cycle_time for o in result.options if o.shorter_by} == zeroed
    for option in result.options:
        assert period(result.apply(option)) == option.cycle_time
        if option.shorter_by:
            less = Fraction(option.shorter_by).limit_denominator(1000) - Fraction(1, 1000)
            assert period(net, cuts={option.place: less}) > option.cycle_time


def tied_nets(count):
    nets = (any_net(seed, times=[2]) for seed in itertools.count())
    return itertools.islice((net for net in nets if not pm.tune(net).options), count)


def test_a_tie_gets_the_smallest_set():
    for net in tied_nets(4):
        result, now = pm.tune(net), period(net)
        assert period(result.apply()) == result.new_cycle_time < now
        names = [place.name for place in net.places]
        for fewer in itertools.combinations(names, len(result.changes) - 1):
            assert period(net, cuts=dict.fromkeys(fewer, 99)) == now
        for place, amount in result.added_tokens.items():
            assert period(result.apply(), {place: -1}) >= now or amount == 1


@pytest.mark.parametrize("seed", range(16))
def test_targets_equal_brute_force(seed):
    net, rng = any_net(seed), random.Random(seed)
    costs = {place.name: rng.choice([0, 1, 1, 1.5, 3]) for place in net.places}
    limits = {p.name: rng.choice([0, 2, 3, 5]) * (p.max_time is None) for p in net.places}
    target = Fraction(period(net)).limit_denominator(1000) * Fraction(rng.choice([5, 7, 9]), 10)
    if period(net, limits) > float(target):
        with pytest.raises(pm.NoAnswerError, match="out of reach"):
            pm.tune(net, target=target, costs=costs, limits=limits)
        return
    result = pm.tune(net, target=target, costs=costs, limits=limits)
    assert period(result.apply()) == result.new_cycle_time <= float(target)
    assert result.proven_optimal and result.lower_bound == result.cost
    assert all(amount <= limits[place] for place, amount in result.added_tokens.items())
    for amounts in itertools.product(*(range(limit + 1) for limit in limits.values())):
        if sum(n * cost for n, cost in zip(amounts, costs.values(), strict=True)) < result.cost:
            assert period(net, zip(limits, amounts, strict=True)) > float(target)


def packer():
    net = pm.EventGraph(unit="second")
    net.add_place("cut", "pack", 4, name="belt", produce=2, consume=3)
    net.add_place("pack", "cut", 5, 4, name="room", produce=3, consume=2)
    return net


def test_a_far_target_is_proven_and_the_trade_off_keeps_its_promises():
    result = pm.tune(packer(), target=0.01, time_limit=None)
    assert result.proven_optimal and period(result.apply()) <= 0.01
    assert period(packer(), {"room": int(result.cost) - 1}) > 0.01
    for tokens, _, after, proven, _ in pm.tune(packer(), target=5).trade_off.rows:
        splits = ({"belt": n, "room": tokens - n} for n in range(tokens + 1))
        assert proven and after == min(period(packer(), added) for added in splits)


def test_the_time_limit_is_honoured():
    with pytest.raises(pm.NoAnswerError, match="time ran out"):
        pm.tune(packer(), target=1, time_limit=0)


def test_huge_weights_get_a_plan_but_no_proof():
    net, batch = pm.EventGraph(), 10**9
    net.add_place("a", "b", 4, name="out", produce=2 * batch, consume=3 * batch)
    net.add_place("b", "a", 5, 4 * batch + 1, name="back", produce=3 * batch, consume=2 * batch)
    result = pm.tune(net, target=9, limits={"out": 0})
    assert result.added_tokens == {"back": 2 * batch - 1} and period(result.apply()) == 9
    assert result.lower_bound < result.cost and not result.proven_optimal


def test_a_token_that_would_break_a_window_is_not_offered():
    net = pm.EventGraph()
    net.add_place("dip", "lift", 4, max_time=5, name="bath")
    net.add_place("dip", "lift", 3, name="hoist")
    net.add_place("lift", "dip", 4, 1, name="back")
    net.add_place("dip", "dip", 6, 1, name="loader")
    result = pm.tune(net)
    assert period(net, {"bath": 1}) == math.inf
    assert {o.place: o.cycle_time for o in result.options if o.added_tokens} == {"back": 6}
    assert not any(proven for tokens, _, _, proven, _ in result.trade_off.rows if tokens)
    with pytest.raises(pm.InputError, match="limit of 0 on bath"):
        pm.tune(net, target=4)
    assert pm.tune(net, target=4, limits={"bath": 0}).added_tokens == {"back": 1, "loader": 1}


@pytest.mark.parametrize(
    "name", ["h263decoder", "modem", "mp3decoder_block_parallelism", "samplerate"]
)
def test_the_sdf3_samples(data, name):
    net = pm.load(data / "interop" / "sdf3" / f"{name}.xml")
    result = pm.tune(net)
    assert period(result.apply()) == result.new_cycle_time < result.cycle_time
    assert "[" not in result.summary()
    reached = pm.tune(net, target=result.cycle_time / 2, time_limit=None)
    assert reached.proven_optimal and period(reached.apply()) <= result.cycle_time / 2
