import csv
from collections import Counter, deque
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.analysis.lines import run as line_run


def shop_floor(machines, links, batches):
    """Play machines and buffers minute by minute, knowing nothing of nets.

    A machine keeps a finished batch until each of its streams has found room.
    """
    queue = [deque([0] * recycled) for *_, recycled in links]  # arrival times
    room = [None if machines[b][1] is None else machines[b][1] + r for _, b, _, r in links]
    held = [[] for _ in machines]  # (finish time, links not yet served), oldest first
    starts, spent, waiting, full = [[] for _ in machines], Counter(), Counter(), {}
    finished = 0

    def on_offer(i, now):
        return next((b for b in held[links[i][0]] if i in b[1] and b[0] <= now), None)

    for now in count():
        moved = True
        while moved:
            moved = False
            for i, (_, b, transit, _) in enumerate(links):
                done = len(starts[b]) == batches
                if (batch := on_offer(i, now)) and (
                    done or room[i] is None or len(queue[i]) < room[i]
                ):
                    queue[i].append(now + transit)
                    batch[1].remove(i)
                    moved = True
            for m, (time, _, side_by_side) in enumerate(machines):
                held[m] = [batch for batch in held[m] if batch[0] > now or batch[1]]
                feeds = [i for i, link in enumerate(links) if link[1] == m]
                if len(held[m]) == side_by_side or len(starts[m]) == batches:
                    continue
                if all(
                    queue[i][0] <= now if queue[i] else room[i] == 0 and on_offer(i, now)
                    for i in feeds
                ):
                    for i in feeds:
                        queue[i].popleft() if queue[i] else on_offer(i, now)[1].remove(i)
                    held[m].append(
                        (now + time, {i for i, link in enumerate(links) if link[0] == m})
                    )
                    starts[m].append(now)
                    finished, moved = max(finished, now + time), True
        if now >= finished and all(len(own) == batches for own in starts):
            return SimpleNamespace(starts=starts, spent=spent, waiting=waiting, full=full, end=now)
        for m, own in enumerate(held):
            spent.update((m, "working" if finish > now else "blocked") for finish, _ in own)
        for i, (*_, recycled) in enumerate(links):
            if not recycled:
                waiting[i] += sum(arrival <= now for arrival in queue[i])
                if room[i] is not None and (
                    len(queue[i]) == room[i] if room[i] else on_offer(i, now)
                ):
                    full.setdefault(i, now)


@st.composite
def floors(draw, buffers=st.none() | st.integers(0, 3)):  # noqa: B008
    """Splits, merges, recycled streams and parallel machines, with transit where nothing blocks."""
    machine = st.tuples(st.integers(1, 6), buffers, st.sampled_from([1, 1, 2, 3]))
    machines = draw(st.lists(machine, min_size=2, max_size=5))
    index = st.integers(0, len(machines) - 1)
    pairs = [(draw(st.integers(0, m - 1)), m) for m in range(1, len(machines))]
    pairs += draw(st.lists(st.tuples(index, index), max_size=3))
    transit, pallets = st.integers(0, 3), st.integers(1, 3)
    return machines, [
        (a, b, draw(transit) if machines[b][1] is None else 0, draw(pallets) if a >= b else 0)
        for a, b in pairs
    ]


def as_line(machines, links):
    line = pm.FlowLine()
    for m, (time, buffer, side_by_side) in enumerate(machines):
        line.add_machine(f"M{m}", time, buffer=buffer, count=side_by_side)
    for a, b, transit, recycled in links:
        line.add_link(f"M{a}", f"M{b}", transit, recycle=recycled)
    return line


@settings(max_examples=80)
@given(floors())
def test_a_run_equals_the_shop_floor(floor):
    line, played = as_line(*floor), shop_floor(*floor, 12)
    assert list(pm.simulate(line, 12).firings.values()) == played.starts
    result = pm.analyze(line, batches=12)
    assert result.makespan == played.end
    for m, load in enumerate(result.machines.values()):
        working, blocked = played.spent[m, "working"], played.spent[m, "blocked"]
        starved = floor[0][m][2] * played.end - working - blocked
        assert (load.working, load.starved, load.blocked) == (working, starved, blocked)
    for i, buffer in enumerate(result.buffers):
        if not floor[1][i][3]:
            assert buffer.first_full == played.full.get(i)
            assert buffer.mean_level == pytest.approx(played.waiting[i] / played.end)
    begun = np.min(played.starts, axis=0)
    out = np.max(np.array(played.starts) + [[time] for time, *_ in floor[0]], axis=0)
    inside = [np.sum((begun <= now) & (now < out)) for now in range(played.end)]
    assert result.lead_time == pytest.approx(np.mean(out - begun))
    assert result.work_in_progress == pytest.approx(np.mean(inside))


@settings(max_examples=25)
@given(floors(st.integers(0, 3)))
def test_the_long_run_is_what_more_batches_add_on_the_shop_floor(floor):
    result = pm.analyze(as_line(*floor))
    assert result.batches is None
    first, more = result._run.batches, 6 * result._run.period
    short, long = shop_floor(*floor, first), shop_floor(*floor, first + more)
    assert result.cycle_time == pytest.approx((long.end - short.end) / more)
    for m, load in enumerate(result.machines.values()):
        assert load.blocked == pytest.approx((long.spent - short.spent)[m, "blocked"] / more)
        assert sum(load.shares) == pytest.approx(1)
    for i, buffer in enumerate(result.buffers):
        if not floor[1][i][3]:
            assert buffer.first_full == long.full.get(i)
            level = (long.waiting - short.waiting)[i] / (long.end - short.end)
            assert buffer.mean_level == pytest.approx(level)


@given(
    st.lists(
        st.tuples(st.integers(1, 6), st.integers(0, 2), st.integers(0, 9)), min_size=2, max_size=5
    )
)
def test_a_batch_in_transit_takes_no_slot(stages):
    machines = [(time, buffer, 1) for time, buffer, _ in stages]
    links = [(m, m + 1, transit, 0) for m, (*_, transit) in enumerate(stages[:-1])]
    played = shop_floor(machines, [(a, b, 0, 0) for a, b, *_ in links], 10)
    later = np.cumsum([0] + [transit for *_, transit, _ in links])[:, None]
    assert (
        list(pm.simulate(as_line(machines, links), 10).firings.values())
        == (played.starts + later).tolist()
    )


@settings(max_examples=30)
@given(floors())
def test_the_timetable_can_be_kept(floor):
    machines, links = floor
    result = pm.analyze(as_line(*floor))
    slots, every = list(result.timetable.values()), result.cycle_time
    assert min(slot.start for slot in slots) == 0
    for a, b, transit, recycled in links:
        assert slots[a].end + transit <= slots[b].start + recycled * every + 1e-9
        if machines[b][1] is not None:
            ahead = machines[b][1] + machines[a][2]
            assert slots[b].start <= slots[a].start + ahead * every + 1e-9


def test_the_mill(nets):
    mill = pm.load(nets / "sugar_mill.toml")
    first = {name: times[0] for name, times in pm.simulate(mill, 1).firings.items()}
    result = pm.analyze(mill)
    published = {"M1": 0, "M2": 1.5, "M3": 3, "M4": 4.75, "M5": 6.5, "bagasse": 9.1}
    assert {name: first[name] - first["M1"] for name in published} == pytest.approx(published)
    assert {name: result.timetable[name].start for name in published} == published
    assert result.timetable["cane"].start == -0.34
    assert result.cycle_time == 4.25
    assert (result.bottleneck.kind, result.bottleneck.machines) == ("recycle", ["M4", "M5"])
    assert "token" not in result.summary() and "place" not in result.summary()


TABLE_I = [
    0, 1.5, 3, 4.75, 6.5, 355.68, 358.93, 371.46, 380.24, 384.27, 386.8, 388.2, 394.67, 405,
    416.47, 428.49, 519.29, 519.34, 525.17, 533.47, 550.5, 567.53, 585.06, 596.49, 608.79,
    6273.79, 6483.81, 6724.31, 6729.33, 6734.63, 6729.52, 6981.54, 7223.42, 7228.44, 7230.3,
    7602.32, 7844.2, 7849.22, 7854.52, 7859.54,
]  # fmt: skip


def test_the_factory(nets):
    factory = pm.load(nets / "sugar_factory.toml")
    result, firings = pm.analyze(factory), pm.simulate(factory, 16).firings
    assert result.cycle_time == 1592.63
    assert {result.cycle_times[f"M{m}"] for m in range(1, 25)} == {177.64}
    fifth = {name: times[4] - firings["M1"][4] for name, times in firings.items()}
    assert [fifth[f"M{m}"] for m in range(1, 41)] == pytest.approx(TABLE_I)
    assert [fifth[name] for name in factory.outputs] == pytest.approx(
        [9.1, 534.29, 6770.63, 7849.22]
    )
    pace = np.diff(firings["M25"])
    assert pace[:8] == pytest.approx([177.64] * 8) and pace[10:] == pytest.approx([1592.63] * 5)


def test_a_small_buffer_can_be_the_bottleneck():
    machines = [(1, None, 1), (6, None, 6), (1, 1, 1)]
    result = pm.analyze(as_line(machines, [(0, 1, 0, 0), (1, 2, 0, 0), (0, 2, 0, 0)]))
    assert (result.cycle_time, result.bottleneck.kind, result.bottleneck.buffers) == (
        3.5,
        "buffer",
        ["M2"],
    )
    assert "the buffer of M2" in result.summary()


def test_with_no_buffer_limit_work_piles_up():
    result = pm.analyze(
        as_line([(1, None, 1), (2, None, 1), (2, 5, 1)], [(0, 1, 0, 0), (1, 2, 0, 0)])
    )
    assert (result.lead_time, result.work_in_progress, result.buffers[0].mean_level) == (None,) * 3
    assert result.timetable_lead_time == 5
    for words in ("bottleneck is M1", "as the bottleneck: M2", "limit before M1", "never full"):
        assert words in result.summary()


def test_a_roomy_buffer_settles_at_once_or_is_said_not_to(monkeypatch):
    monkeypatch.setattr(line_run, "MOST_BATCHES", 200)
    assert pm.analyze(as_line([(3, None, 1), (2, 10**9, 1)], [(0, 1, 0, 0)])).lead_time == 5
    filling = pm.analyze(as_line([(2, None, 1), (3, 10**9, 1)], [(0, 1, 0, 0)]))
    assert filling.batches == 200 and "slow to settle" in filling.summary()


def test_a_line_that_takes_no_time():
    result = pm.analyze(as_line([(0, None, 1), (0, 1, 1)], [(0, 1, 0, 0)]))
    assert "nothing limits" in result.summary() and result.to_dict()["work_in_progress"] is None


def test_the_command(cli, nets, tmp_path):
    mill = nets / "sugar_mill.toml"
    data = cli("analyze", mill, "--json", "-n", 3, "-o", "timetable.csv").json
    assert (data["cycle_time_exact"], data["batches"]) == ("17/4", 3)
    assert data["timetable"]["M4"]["start_date"] == "2016-08-01T06:04:45"
    assert data["machines"]["M6"]["working"] == 9
    with (tmp_path / "timetable.csv").open(encoding="utf-8-sig") as stream:
        starts = [row["start"] for row in csv.DictReader(stream) if row["name"] == "M1"]
    assert [start[11:] for start in starts] == ["06:00:00", "06:04:15", "06:08:30"]
    assert cli("matrices", mill, "--json").json["inputs"] == ["cane", "water"]
