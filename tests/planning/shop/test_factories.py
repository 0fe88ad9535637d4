"""Routings, work centres, shifts, pauses and setups by family, against brute force and a replay."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import petrimax as pm
from petrimax.planning.shop.layout import Layout
from petrimax.planning.shop.methods.bounds import Bounds
from petrimax.planning.shop.methods.prices import lateness_bound
from petrimax.planning.shop.problem import Problem
from tests.planning.shop.replay import brute_force, replay
from tests.planning.shop.samples import any_factory, job_shop, line_of


def replayed(shop, **options):
    result = pm.schedule(shop, **options)
    replay(shop.to_tables(), result.to_dict())
    return result


@pytest.mark.parametrize("seed", range(16))
def test_small_factories_equal_brute_force(seed):
    shop = any_factory(seed, 4)
    best, result = brute_force(shop.to_tables()), replayed(shop)
    assert result.objective == pytest.approx(best)
    assert Bounds(Problem(Layout(shop))).objective() <= best + 1e-9


@pytest.mark.parametrize("seed", range(30, 42))
def test_cp_sat_proves_what_brute_force_finds(seed):
    pytest.importorskip("ortools")
    shop = any_factory(seed, 4)
    if shop.horizon is not None and any(r.pausable for r in shop.resources.values()):
        shop.horizon, shop.weights = None, {"lateness": 1, "makespan": 1}
    result = replayed(shop, method="exact", iterations=0)
    assert result.proven_optimal
    assert result.objective == pytest.approx(brute_force(shop.to_tables()))


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["fifo", "zim", "dyn"]), st.integers(1, 40))
def test_every_plan_and_new_plan_replays(seed, method, at):
    shop = any_factory(seed, 10)
    plan = replayed(shop, method=method, iterations=8)
    down = plan.operations[0]
    outages = [(down.machine if seed % 2 else down.resource, at, at + 3)]
    later = plan.replan(at, outages=outages, method=method, iterations=8)
    replay(shop.to_tables(), later.to_dict())
    again = later.replan(at + 9, iterations=0)
    replay(shop.to_tables(), again.to_dict())
    assert again.objective <= later.objective + 1e-9


@pytest.mark.parametrize("seed", range(12))
def test_the_priced_bound_is_below_the_optimum(seed):
    shop = any_factory(seed + 100, 4)
    shop.horizon, shop.weights = None, {"lateness": 1}
    bounds = Bounds(Problem(Layout(shop)))
    priced = lateness_bound(bounds, lambda: False) / bounds.problem.scale
    assert priced <= brute_force(shop.to_tables()) + 1e-9


def test_the_priced_bound_is_near_smiths_rule():
    sizes = [(3 + 7 * j % 11, 1 + j % 4) for j in range(30)]
    jobs = {j: {"due": 0, "penalty": weight} for j, (_, weight) in enumerate(sizes)}
    shop = line_of(*[("cut", j, {"saw": p}) for j, (p, _) in enumerate(sizes)], jobs=jobs)
    now = best = 0
    for time, weight in sorted(sizes, key=lambda size: size[0] / size[1]):
        now += time
        best += weight * now
    bounds = Bounds(Problem(Layout(shop)))
    assert 0.9 * best < lateness_bound(bounds, lambda: False) <= best


def test_a_wide_gap_is_told_beside_the_rule():
    result = pm.schedule(job_shop(9, 5, seed=1, due=True), tabu=False, iterations=10)
    saved = math.floor(100 - 100 * result.objective / result.stages[0].objective)
    assert result.gap > 0.5
    assert f"this schedule saves {saved}% of that" in result.summary()


def paint_shop(**booth):
    shop = pm.Shop(unit="hour", start="2027-03-25", name="A <b> shop")  # a Thursday
    shop.add_resource("booth", shifts="Mon-Fri 07:00-15:00; except 2027-03-26", **booth)
    shop.add_job("<doors>", quantity=20)
    shop.add_operation("paint", "<doors>", {"booth": 0}, setup=1, per_piece="30 min")
    return shop


def test_work_pauses_over_a_holiday_and_a_weekend():
    shop = paint_shop(pausable=True)
    plan = pm.schedule(shop)
    (paint,) = plan.operations
    assert (paint.start, shop.clock.when(paint.end), paint.work) == (7, "2027-03-29 10:00", 11)
    later = plan.replan(9, outages=[("booth", 9, 11)])
    assert (later.operations[0].start, later.makespan) == (7, paint.end + 2)
    with pytest.raises(pm.NoAnswerError, match="pausable"):
        pm.schedule(paint_shop())


def test_shifts_meet_other_working_time():
    shop = paint_shop(pausable=True, available="Mon, Thu 14:00-22:00")
    assert shop.clock.when(pm.schedule(shop).makespan) == "2027-04-29 15:00"


def test_a_short_job_between_saves_a_long_setup_after_planning_again():
    shop = line_of(*[("mix", job, {"vat": 2}) for job in ("black", "grey", "white")])
    shop.add_setup("vat", "black", "white", 50)
    for other in ("grey", "white"):
        shop.add_setup("vat", other, "black", 60)
    shop.add_setup("vat", "white", "grey", 1)
    later = pm.schedule(shop).replan(1)
    assert (later.makespan, later.proven_optimal) == (6, True)


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_new_keys_survive_saving(tmp_path, suffix):
    for seed in range(3):
        shop = any_factory(seed, 8)
        pm.save(shop, path := tmp_path / f"shop{seed}{suffix}")
        assert pm.load(path).to_tables() == shop.to_tables()


@pytest.mark.parametrize(
    "heading",
    ["Time per piece (min)", "Run time (min/pc)", "Piece time [min]", "Run min per piece"],
)
@pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")
def test_a_routing_as_an_erp_exports_it(tmp_path, heading):
    (tmp_path / "routing.csv").write_text(
        f"Work order,Step,Description,Work centre,Setup time (min),{heading},Qty\n"
        "A,30,Inspect,bench,0,1,30\nA,10,Inspect,bench,0,2,30\n"
        "A,20,Turn,old lathe,30,9,30\nA,20,Turn,new lathe,60,4,30\n"
    )
    path = tmp_path / "shop.toml"
    path.write_text('kind = "shop"\nversion = 2\nunit = "hour"\noperations = "routing.csv"\n')
    found = {o.name: (o.resource, o.start, o.end) for o in replayed(pm.load(path)).operations}
    assert found == {
        "Inspect (10)": ("bench", 0, 1),
        "Turn": ("new lathe", 1, 4),
        "Inspect (30)": ("bench", 4, 4.5),
    }


def test_a_repeating_shop_counts_machines_pieces_and_steps():
    shop = pm.Shop()
    shop.add_resource("lathe", units=2)
    for job in "AB":
        shop.add_job(job, quantity=3)
        for step in (1, 2):
            shop.add_operation(step, job, {"lathe": 0}, step=step, setup=1, per_piece=2)
    assert pm.schedule(shop, cyclic=True).cycle_time == 14


@pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")
def test_slips_are_named():
    shop = line_of(("cut", "A", {"saw": 1}), jobs={"A": {"quantity": 5, "family": "oak"}})
    shop.add_setup("saw", "oak", "aok", 1)
    said = " ".join(pm.schedule(shop).to_dict()["warnings"])
    assert "no job has the family 'aok'" in said
    assert "quantities change no time" in said
    with pytest.raises(pm.InputError, match="already has a setup"):
        shop.add_setup("saw", "oak", "aok", 2)
    with pytest.raises(pm.InputError, match="each resource in 'on'"):
        shop.add_operation("drill", "A", {"saw": 0}, per_piece={"drill": 1})
    with pytest.raises(pm.InputError, match="not working time"):
        shop.add_resource("drill", shifts=[(0, 8)])
    shop.add_setup("swa", "oak", "oak", 1)
    with pytest.raises(pm.InputError, match="no resource 'swa'"):
        shop.validate()


def test_the_dispatch_list_keeps_text_as_text():
    page = pm.schedule(paint_shop(pausable=True)).dispatch_list()
    assert "<td>&lt;doors&gt;</td><td>paint</td><td>20</td><td>2027-03-25 07:00</td>" in page
    assert ">11 h 00 min</td>" in page
    assert "<b>" not in page


def test_each_machine_of_the_example_gets_a_sheet(cli, tmp_path):
    assert cli("example", "machine_shop").code == 0
    page = tmp_path / "floor.html"
    flags = ("schedule", "machine_shop/machine_shop.xlsx", "--method", "fifo", "--dispatch")
    answer = cli(*flags, page, "--json").json
    assert answer["warnings"] == []
    sheets = page.read_text("utf-8").split("<section>")[1:]
    assert len(sheets) == len({o["machine"] for o in answer["operations"]})
    assert sum(sheet.count("☐") for sheet in sheets) == len(answer["operations"])
    assert cli(*flags, "floor.pdf").code == 2
