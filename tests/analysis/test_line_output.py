"""Lines with rates, failures, products and shifts, against formulas, SimPy and brute force."""

import itertools
import random
import statistics
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.analysis.lines import rounds
from petrimax.analysis.lines.flow import Flow, Layout
from petrimax.analysis.lines.history import history, in_shifts
from tests.analysis.line_in_simpy import play

pytestmark = pytest.mark.filterwarnings("ignore:The orders are compared")

TWO = 'kind = "line"\nunit = "minute"\nmachines = [{ name = "a", %s }, { name = "b", time = 3 }]\n'


def loaded(tmp_path, text):
    (tmp_path / "line.toml").write_text(text)
    return pm.load(tmp_path / "line.toml")


def ends(line):
    return [(link.source, link.target) for link in line.links]


def mixed(seed, lots=3, largest=4, **keys):
    """A random serial line with products, and the same as the arguments of `play`."""
    rng, names = random.Random(seed), "ABCDE"[:lots]
    machines = [
        {"time": {p: rng.randint(1, 6) for p in names}, "buffer": rng.choice([0, 0, 1, 3, None])}
        for _ in range(rng.randint(1, 4))
    ]
    pairs = list(itertools.product(range(len(machines)), itertools.permutations(names, 2)))
    table = {(j, a, b): rng.randint(0, 9) for j, (a, b) in pairs}
    sequence = [(p, rng.randint(1, largest)) for p in names]
    line = pm.FlowLine(unit="minute", **keys)
    for j, machine in enumerate(machines):
        line.add_machine(f"M{j}", 1, buffer=machine["buffer"])
    for p, size in sequence:
        line.add_product(p, {f"M{j}": m["time"][p] for j, m in enumerate(machines)})
        line.add_lot(p, size)
    for (j, a, b), time in table.items():
        line.add_changeover(time, machine=f"M{j}", source=a, target=b)
    return line, machines, sequence, lambda *key: table[key]


def played_round(machines, sequence, changeover):
    size = sum(lot for _, lot in sequence)
    exits, _ = play(machines, 52 * size, sequence, changeover)
    return Fraction(exits[-1] - exits[-1 - 12 * size], 12)


def test_a_table_with_no_links_is_serial_only_with_version_2_or_a_new_key(tmp_path):
    assert ends(loaded(tmp_path, "version = 2\n" + TWO % "time = 2")) == [("a", "b")]
    by_rate = loaded(tmp_path, TWO % 'rate = "30/h"')
    assert (ends(by_rate), by_rate.machines["a"].time) == ([("a", "b")], 2)
    with pytest.warns(UserWarning, match="no links.*version = 2"):
        assert not loaded(tmp_path, TWO % "time = 2").links
    with pytest.warns(UserWarning, match="no links|not read"):
        old = loaded(tmp_path, "version = 1\n" + TWO % "time = 2, mttr = 1, mtbf = 9")
    assert not old.links
    assert old.machines["a"].mtbf is None


@pytest.mark.parametrize("suffix", ["toml", "xlsx"])
def test_saving_keeps_every_key_and_keeps_machines_side_by_side(tmp_path, suffix):
    apart, looped = pm.FlowLine(), pm.FlowLine(serial=True, inputs=["in"], outputs=["out"])
    for name in "ab":
        apart.add_machine(name, 2)
        looped.add_machine(name, rate=3, mttr=1, availability="90%")
    looped.add_link("b", "a", recycle=2)
    assert (len(apart.links), len(looped.links)) == (0, 4)
    for line in (apart, looped, pm.example("bottling_line")):
        pm.save(line, tmp_path / f"line.{suffix}")
        again = pm.load(tmp_path / f"line.{suffix}")
        assert (again.links, again.machines) == (line.links, line.machines)
        assert again.to_tables() == line.to_tables()


def test_the_workbook_is_the_example(nets):
    book = pm.load(nets / "bottling_line" / "bottling_line.xlsx")
    assert book.to_tables() == pm.example("bottling_line").to_tables()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("buffer = 1", "a time or a rate"),
        ("time = 1, rate = 2", "Keep one"),
        ('rate = "2 min"', "not a rate"),
        ("rate = 0", "rate"),
        ("time = 1, mtbf = 9", "'mttr'"),
        ("time = 1, mttr = 9", "'mtbf' or an 'availability'"),
        ("time = 1, mttr = 1, availability = 95", "0.95"),
        ("time = 1, mttr = 1, mtbf = 9, availability = 0.9", "Keep one"),
    ],
)
def test_a_wrong_machine_is_refused_with_its_row(tmp_path, keys, message):
    with pytest.raises(pm.InputError, match=f"row 1.*{message}"):
        loaded(tmp_path, "version = 2\n" + TWO % keys)


def test_a_sequence_must_name_products(tmp_path):
    text = TWO % "rate = 1" + 'products = [{ name = "cola" }]\n'
    with pytest.raises(pm.InputError, match="no sequence"):
        loaded(tmp_path, text)
    with pytest.raises(pm.InputError, match=r"sequence row 1.*no product 'colla'"):
        loaded(tmp_path, text + 'sequence = [{ product = "colla" }]')


@pytest.mark.parametrize("failing", [{"mtbf": 9}, {"availability": "90%"}, {"mtbf": "5 s"}])
def test_a_lone_machine_gives_its_rate_times_its_availability(failing):
    line = pm.FlowLine(unit="minute", shifts="Mon-Fri 06:00-14:00, 14:00-22:00")
    line.add_machine("filler", rate="8/min", mttr=1, **failing)
    share = float(line.machines["filler"].mtbf / (line.machines["filler"].mtbf + 1))
    result = pm.analyze(line)
    low, high = result.output_interval["shift"]
    assert result.cycle_time_exact == Fraction(1, 8)
    # Twice the interval's reach, which a right answer misses once in 2,000 seeds.
    assert abs(result.output["shift"] - 8 * share * 480) < high - low < 0.01 * low
    assert result.output["week"] == pytest.approx(10 * result.output["shift"])
    assert result.machines["filler"].all_shares["down"] == pytest.approx(1 - share, abs=0.005)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_with_no_chance_the_round_and_the_run_equal_simpys(seed):
    line, machines, sequence, changeover = mixed(seed)
    result = pm.analyze(line, batches=30)
    assert result.cycle_time_exact == played_round(machines, sequence, changeover)
    assert result.makespan == play(machines, 30, sequence, changeover)[0][-1]


@pytest.mark.parametrize("seed", range(40))
def test_following_the_rounds_equals_the_unfolded_net(seed):
    line, machines, *_ = mixed(seed, largest=9, serial=True)
    rng = random.Random(seed)
    line.set_machine("M0", count=rng.randint(1, 3))
    line.add_link(f"M{len(machines) - 1}", "M0", time=Fraction(7, 3), recycle=rng.randint(2, 9))
    if len(machines) > 2:
        line.add_link("M0", "M2", time=rng.randint(0, 9))
    layout = Layout(line)
    low, high, is_exact = rounds.Rounds(layout).followed(line.sequence, 200)
    assert low <= pm.analyze(rounds.unfolded(layout, line.sequence)).cycle_time_exact <= high
    assert is_exact == (low == high)
    assert high - low < high / 10


@pytest.mark.parametrize("seed", range(4))
def test_work_pauses_outside_the_shifts_as_in_simpy(seed):
    shifts = "Mon-Fri 06:00-07:00, 08:00-08:30; except 2027-03-08"
    line, machines, sequence, changeover = mixed(seed, shifts=shifts, start="2027-03-05")

    def is_open(minute):
        day, minute = divmod(minute, 1440)  # day 0 is a Friday
        return day not in (1, 2, 3, 8, 9) and (360 <= minute < 420 or 480 <= minute < 510)

    exits, _ = play(machines, 25, sequence, changeover, is_open=is_open)
    result = pm.analyze(line, batches=25)
    assert result.makespan == exits[-1] > 480
    assert result.output["week"] == pytest.approx(450 * result.throughput)
    assert result.output["day"] == pytest.approx(90 * result.throughput)


def test_with_failures_the_pace_and_the_shares_agree_with_simpy():
    line, machines, sequence, changeover = mixed(7)
    for j, machine in enumerate(machines):
        machine |= {"mtbf": 30 + 10 * j, "mttr": 6, "buffer": j}
        line.set_machine(f"M{j}", mtbf=machine["mtbf"], mttr=6, buffer=j)
    size, result = sum(lot for _, lot in sequence), pm.analyze(line)
    exits, spent = play(machines, 21 * 100 * size, sequence, changeover)
    times = [(b - a) / 100 for a, b in itertools.pairwise(exits[100 * size - 1 :: 100 * size])]
    mean, reach = statistics.mean(times), 2.093 * statistics.stdev(times) / 20**0.5
    assert len(machines) > 1
    assert result.cycle_time < mean - reach < result.interval[1]
    assert result.interval[0] < mean + reach
    for load, own in zip(result.machines.values(), spent, strict=True):
        shares = {state: time / sum(own.values()) for state, time in own.items()}
        assert load.all_shares == pytest.approx(shares, abs=0.01)


def test_random_times_and_transits_agree_with_the_nets_own_estimate():
    line = pm.example("bakery")
    low, high = pm.estimate(line, firings=1000).interval
    line.shifts = pm.WorkingTime("24/7")
    result = pm.analyze(line)
    assert result.cycle_time < low < result.interval[1]
    assert result.interval[0] < high


def test_the_bottleneck_is_not_the_slowest_machine_if_another_fails_more():
    line = pm.FlowLine(unit="minute")
    line.add_machine("slow", time=1)
    line.add_machine("frail", time=0.8, buffer=200, mtbf=4, mttr=4)
    result = pm.analyze(line)
    assert (result.cycle_time, result.bottleneck.machines) == (1, ["frail"])
    assert result.gains == pytest.approx({"frail": 0.1, "slow": 0}, abs=0.002)
    assert pm.analyze(line).interval == result.interval != pm.analyze(line, seed=1).interval


@pytest.mark.parametrize("seed", range(6))
def test_the_best_sequence_equals_brute_force_in_simpy(seed):
    line, machines, sequence, changeover = mixed(seed, lots=4 + seed % 2, largest=2)
    orders = ([sequence[0], *rest] for rest in itertools.permutations(sequence[1:]))
    least = min(played_round(machines, order, changeover) for order in orders)
    best = pm.schedule(line, cyclic=True, iterations=10**6)
    found = [(lot.product, lot.lot) for lot in best.sequence]
    assert (best.cycle_time_exact, best.proven_optimal) == (least, True)
    assert played_round(machines, found, changeover) == least
    assert pm.analyze(best.line).cycle_time_exact == least
    stopped = pm.schedule(line, cyclic=True, iterations=0)
    assert stopped.lower_bound <= least <= stopped.cycle_time == stopped.given_cycle_time


def test_what_takes_only_the_net_says_what_it_leaves_out(cli, tmp_path):
    path = tmp_path / "line.toml"
    path.write_text('shifts = "24/5"\n' + TWO % "time = 4, mtbf = 9, mttr = 1")
    warnings = cli("matrices", path, "--json").json["warnings"]
    assert any("leaves out the line's failures and shifts" in text for text in warnings)
    for command in ("analyze", "tune"):  # these count the failures
        assert cli(command, path, "--json").json["warnings"] == []
    rows = pm.sweep(pm.load(path), {"a.mttr": [1, 9]}).table()
    weeks = [row[rows.columns.index("output_per_week")] for row in rows.rows]
    assert weeks == pytest.approx([7200 / 4 * 0.9, 7200 / 4 * 0.5], rel=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_the_stretches_of_a_run_are_simpys_and_lie_in_the_shifts(seed):
    line, machines, sequence, changeover = mixed(seed, shifts="Mon-Sun 00:00-00:25")
    exits, spent = play(machines, 20, sequence, changeover, is_open=lambda t: t % 1440 < 25)
    stretches = in_shifts(line, history(Layout(line), 20, None, 1))
    assert max(s.end for s in stretches) == exits[-1]
    assert all(s.start % 1440 + s.end - s.start <= 25 for s in stretches)
    for j, state in itertools.product(range(len(machines)), ("working", "changeover")):
        own = (s.end - s.start for s in stretches if (s.machine, s.state) == (f"M{j}", state))
        assert sum(own) == spent[j][state]


def test_the_pictures_show_rates_failures_and_products():
    line = pm.FlowLine(unit="minute")
    line.add_machine("filler", rate="2/min", availability="80%", mttr=1)
    for product in ("down", "up"):
        line.add_product(product)
        line.add_lot(product, 10)
    line.add_changeover(3)

    def legend(thing, view):
        return [text.get_text() for text in pm.draw(thing, view=view).axes[0].get_legend().texts]

    result = pm.analyze(line)
    assert [name.strip() for name in legend(result, "run")] == ["down", "up", "down", "changeover"]
    assert len(legend(result, "gantt")) == len(legend(pm.schedule(line, cyclic=True), None)) == 3
    chart = pm.draw(result, view="flow").render("svg").decode()
    assert "2 per minute" in chart and "80.0% available" in chart


def test_predictive_control_refuses_shifts():
    line = pm.FlowLine(unit="minute", shifts="24/5")
    line.add_machine("saw", 2)
    with pytest.raises(pm.InputError, match="cannot keep to a line's shifts"):
        pm.control(line, due=[10, 20])


def test_a_change_to_one_machine_leaves_the_failures_of_the_others():
    def repairs(time):
        line = pm.FlowLine()
        line.add_machine("changed", time, mtbf=1, mttr=1)
        line.add_machine("same", 1, mtbf=1, mttr=1)
        flow = Flow(Layout(line), (0, 0), recorded=5000)
        flow.advance(5000)
        return flow.record[:, 1, -1].tolist()

    assert repairs(1) == repairs(3) and sum(repairs(1)) == pytest.approx(5000, rel=0.1)
