"""The levers of shops and lines do what they say, and a line's gains are judged in pairs."""

import itertools

import pytest

import petrimax as pm


def booth():
    shop = pm.Shop(unit="hour")
    shop.add_resource("booth", setup=2)
    for job, family in (("P", "black"), ("Q", "white"), ("R", "grey")):
        shop.add_job(job, family=family)
        shop.add_operation("paint", job, {"booth": 3})
    for source, target in itertools.permutations(("black", "white"), 2):
        shop.add_setup("booth", source, target, 1 if source == "white" else 8)
    return shop


def test_a_shop_s_setups_are_halved_where_its_plan_uses_them():
    result = pm.tune(booth(), iterations=5, limits={"booth.another": 0})
    # The best order has white before black, and the usual setup once: 9 + 1 + 2.
    assert result.objective == 12
    assert {option.change: option.objective for option in result.options} == {
        "shorten the setup of booth from 2 to 1 hour": 11,
        "shorten the setup of booth from white to black from 1 to 0.5 hours": 11.5,
    }
    for option in result.options:
        assert pm.schedule(result.apply(option), iterations=5).objective == option.objective


def test_another_machine_has_the_same_setups():
    (option,) = pm.tune(booth(), iterations=5, limits={"*": 0, "booth.another": 1}).options
    assert option.objective == 3 + 1 + 3


@pytest.mark.parametrize(
    ("shifts", "hours", "before", "after"),
    [
        ("Mon-Fri 08:00-12:00; except 2026-03-03", 5, 57, 13),
        ("Mon-Fri 06:00-14:00, 14:00-22:00", 17, 31, 23),
        ("Mon-Fri 06:00-10:00, 11:00-15:00", 9, 31, 15),
        ("Mon-Fri 22:00-06:00", 9, 47, 31),
        ("Mon-Fri 16:00-24:00", 9, 41, 25),
        ("Mon-Fri 8am-4pm", 9, 33, 17),
        ("08:00 to 16:00 Mon-Fri; except 24 Dec", 9, 33, 17),
        ("Mon-Fri 06-14 except 3 Mar", 9, 55, 15),
    ],
)
def test_overtime_lengthens_shifts_however_they_are_written(shifts, hours, before, after):
    shop = pm.Shop(unit="hour", start="2026-03-02")
    shop.add_resource("mill", shifts=shifts, pausable=True)
    shop.add_job("P")
    shop.add_operation("cut", "P", {"mill": hours})
    shop.add_lever("mill.overtime", step="1 h")
    result = pm.tune(shop, iterations=1)
    assert (result.objective, result.options[0].objective) == (before, after)


def test_a_shop_that_repeats_gets_advice_on_its_cycle_time():
    result = pm.tune(booth(), cyclic=True, iterations=20, limits={"booth.another": 0})
    assert (result.measure, result.objective) == ("cycle time", 9 + 1 + 2 + 2)
    best = pm.schedule(result.apply(), cyclic=True, iterations=20)
    assert best.cycle_time == result.options[0].objective == 12


def paint_line():
    line = pm.FlowLine(unit="minute")
    line.add_machine("filler", time=1)
    for name in ("white", "black", "grey"):
        line.add_product(name)
        line.add_lot(name, 10)
    line.add_changeover(4)
    line.add_changeover(20, source="black", target="grey")
    line.add_changeover(12, source="black", target="white")
    return line


@pytest.mark.parametrize(
    ("cyclic", "now", "change", "gain"),
    [
        (False, 30 + 4 + 20 + 4, "from black to grey from 20 to 15 minutes", 5),
        (True, 30 + 4 + 4 + 12, "from black to white from 12 to 9 minutes", 3),
    ],
)
def test_only_the_changeovers_in_a_line_s_sequence_gain(cyclic, now, change, gain):
    result = pm.tune(paint_line(), cyclic=cyclic, limits={"filler": 0}, time_limit=None)
    assert result.objective == now
    assert {option.change: option.gain for option in result.options} == {
        f"shorten the changeover {change}": gain,
        "shorten the changeover from 4 to 3 minutes": 2,
    }


def failing_line(buffers=(0, 0, 0)):
    line = pm.FlowLine(unit="minute")
    line.add_machine("A", 1, mttr=2, mtbf=10)
    for name, slots, mttr in zip("BCD", buffers, (6, 1, 3), strict=True):
        line.add_machine(name, 1, buffer=slots, mttr=mttr, mtbf=10)
    for source, target in itertools.pairwise("ABCD"):
        line.add_link(source, target)
    return line


@pytest.fixture
def short_runs(monkeypatch):
    monkeypatch.setattr("petrimax.analysis.lines.long_run._RANDOM_BATCHES", 500)
    monkeypatch.setattr("petrimax.analysis.lines.long_run._FAILURES", 50)


@pytest.mark.parametrize("most_sets", [256, 4], ids=["every set", "grown and exchanged"])
def test_the_best_spread_of_slots_is_that_of_trying_every_spread(
    most_sets, monkeypatch, short_runs
):
    monkeypatch.setattr("petrimax.studies.tuning.search._MOST_SETS", most_sets)
    spreads = [slots for slots in itertools.product(range(6), repeat=3) if sum(slots) == 5]
    best = min((pm.analyze(failing_line(slots)).estimated_cycle_time, slots) for slots in spreads)
    line = failing_line()
    line.add_lever("*.buffer", most=5)
    chosen = pm.tune(line, budget=5, time_limit=None, workers=1).chosen
    assert chosen.objective == pytest.approx(best[0])
    assert tuple(chosen.steps.get(f"{name}.buffer", 0) for name in "BCD") == best[1]


def test_a_paired_interval_shows_a_gain_that_two_separate_ones_hide(short_runs):
    line = failing_line((4, 4, 4))
    line.add_lever("D.buffer")
    result = pm.tune(line, time_limit=None)
    (option,) = result.options
    before, after = pm.analyze(line), pm.analyze(result.apply())
    assert after.interval[1] > before.interval[0]
    assert 0 < option.interval[0] < option.gain < option.interval[1]
    assert option.certain


def test_a_line_s_run_is_cut_short_by_the_time_limit(short_runs):
    whole = pm.analyze(failing_line())
    result = pm.tune(failing_line(), time_limit=0)
    assert result.objective != whole.estimated_cycle_time
    assert result.objective == pytest.approx(whole.estimated_cycle_time, rel=0.2)
    assert not result.complete
