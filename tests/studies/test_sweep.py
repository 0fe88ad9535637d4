import json
import os
import shutil
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import petrimax as pm
from petrimax.studies import workers

TOKENS = "return voyage.tokens"


@pytest.fixture
def tanker(nets):
    return pm.load(nets / "tanker_loop.toml")


@pytest.fixture(scope="module")
def here():
    """Sweep in this process, which spares each test the start of workers."""
    with ThreadPoolExecutor(1) as executor:
        yield lambda *arguments, **options: pm.sweep(*arguments, executor=executor, **options)


def column(result, name):
    return [row[name] for row in result.scenarios]


def test_a_grid_gives_each_combination_in_order(here, tanker):
    before = tanker.to_tables()
    result = here(tanker, {TOKENS: range(1, 3), "laden voyage.time": ["72 h", "200%", 0.5]})
    assert column(result, "cycle_time") == [5, 12, 2.5, 2.5, 6, 1.25]
    assert result.ok and tanker.to_tables() == before
    assert pm.analyze(result.model(5)).cycle_time == 6
    assert json.loads(json.dumps(result.to_dict()))["scenarios"] == result.scenarios
    assert result.summary().startswith("6 scenarios: cycle time runs from 1.25 in scenario 6")


@pytest.mark.parametrize(
    ("name", "value", "cycle_time"),
    [
        ("places.laden voyage.time", 8, 5),
        ("places.2.time", 8, 5),
        ("* voyage.time", 8, 8),
        ("places.*.time", "50%", 1.75),
        (TOKENS, "200%", 1.75),
    ],
)
def test_the_ways_to_name_a_value(here, tanker, name, value, cycle_time):
    assert column(here(tanker, {name: value}), "cycle_time") == [cycle_time]


def test_names_with_dots_and_arrows_and_lifted_limits(here):
    line = pm.FlowLine()
    line.add_machine("no. 1", 2)
    line.add_machine("no. 2", 1, buffer=0)
    line.add_link("no. 1", "no. 2", 3)
    result = here(line, {"no. 1.time": 7, "no. 1->no. 2.time": 4, "no. 2.buffer": None})
    assert result.model(1).to_tables()["machines"] == [
        {"name": "no. 1", "time": 7},
        {"name": "no. 2", "time": 1},
    ]
    assert result.model(1).links[0].time == 4


@pytest.mark.parametrize(
    ("name", "grid", "figure", "expected"),
    [
        ("tanker_fleet", {"return": [2, 0]}, "total_early", [15, 2]),
        ("batch_plant", {"quantity": [300, 600]}, "makespan", [36, 55]),
        ("sugar_mill", {"M6.time": [3, 9]}, "cycle_time", [4.25, 9]),
    ],
)
def test_each_kind_has_its_job(here, name, grid, figure, expected):
    assert column(here(pm.example(name), grid), figure) == expected


def test_a_chain_and_a_shop_give_what_they_give_alone(here):
    chain, shop = pm.example("campinas_kassel"), pm.example("suppliers")
    tables = chain.to_tables()
    chain = pm.Chain.from_tables({**tables, "orders": tables["orders"][:3]})
    result = here(chain, {"method": "sequential"})
    assert column(result, "total_cost") == [pm.route(chain, method="sequential").total_cost]
    result = here(shop, {"method": "lifo"})
    assert column(result, "objective") == [pm.schedule(shop, method="lifo").to_dict()["objective"]]


def test_other_jobs_and_their_options(here, tanker):
    assert column(here(tanker, {"target": [3, 1]}, run="tune"), "cost") == [1, 5]
    assert column(here(tanker, {"period": [3, 4]}, run="delay"), "status") == ["incomplete", "ok"]
    result = here(
        tanker, {"n": [2, 3]}, run=lambda net, n: pm.simulate(net, n).firings["arrive"][-1]
    )
    assert column(result, "value") == [5, 12]


def test_random_times_are_simulated_with_the_scenarios_seed(here, tanker):
    result = here(tanker, {"laden voyage.time": "exponential(5)", "firings": 200}, scenarios=2)
    for row in result.scenarios:
        alone = pm.estimate(result.model(row["scenario"]), firings=200, seed=row["seed"])
        assert (row["cycle_time_low"], row["cycle_time_high"]) == alone.interval


def test_draws_are_seeded_and_shared_across_the_grid(here, tanker):
    draws = {"laden voyage.time": "uniform(4, 6)"}
    result = here(tanker, {TOKENS: [1, 2]}, draws=draws, scenarios=30)
    times = column(result, "laden voyage.time")
    assert times[:30] == times[30:] and len(set(times)) == 30 and 4 <= min(times) < max(times) <= 6
    for row in result.scenarios:
        assert row["cycle_time"] == pytest.approx((row["laden voyage.time"] + 2) / row[TOKENS])
    assert column(here(tanker, draws=draws, scenarios=5), "laden voyage.time") == times[:5]
    assert column(here(tanker, draws=draws, scenarios=5, seed=1), "laden voyage.time") != times[:5]
    first = result.tables()["statistics"].rows[0]
    assert first[:4] == (1, "cycle_time", 30, pytest.approx(sum(times[:30]) / 30 + 2))


def test_each_row_of_a_pattern_has_its_own_draw(here, tanker):
    net = here(tanker, draws={"* voyage.time": "uniform(90, 110)%"}, scenarios=1).model(1)
    shares = net.places["laden voyage"].time / 5, net.places["return voyage"].time / 2
    assert shares[0] != pytest.approx(shares[1]) and all(0.9 <= share <= 1.1 for share in shares)


def test_listed_scenarios(here, tanker):
    result = here(tanker, scenarios=[{}, {TOKENS: 1}, {"laden voyage.time": 6}])
    assert column(result, "cycle_time") == [3.5, 7, 4]


def test_a_failed_scenario_is_reported_and_the_rest_kept(here, tanker):
    result = here(tanker, {TOKENS: [0, -1, 1]})
    assert column(result, "cycle_time") == [None, None, 7] and not result.ok
    assert "Deadlock" in result.failed[0]["error"] and "whole number" in result.failed[1]["error"]
    assert f"Scenario 1 ({TOKENS} = 0) failed: Deadlock" in result.summary()
    assert "ZeroDivisionError" in here(tanker, run=lambda net: 1 / 0).failed[0]["error"]


def stop_at(share):
    def progress(fraction, _):
        if fraction >= share:
            raise KeyboardInterrupt

    return progress


def test_a_stopped_run_resumes_without_running_anything_twice(here, tanker, tmp_path):
    log, saved = tmp_path / "log", tmp_path / "saved"

    def job(net):
        with open(log, "a") as file:
            print(net.tokens.sum(), file=file)
        return pm.analyze(net)

    grid = {TOKENS: range(1, 41)}
    stopped = here(tanker, grid, run=job, checkpoint=saved, progress=stop_at(0.25))
    done = [row[TOKENS] for row in stopped.scenarios if row["status"] == "ok"]
    assert 10 <= len(done) < 40 and not stopped.ok and "Run it again" in stopped.summary()
    with saved.open("a") as file:
        file.write('{"key": "cut short by a cra')
    resumed = here(tanker, grid, run=job, checkpoint=saved)
    assert resumed.resumed == len(done)
    assert resumed.scenarios == here(tanker, grid).scenarios
    assert all(log.read_text().split().count(str(tokens)) == 1 for tokens in done)
    assert here(tanker, {TOKENS: range(30, 50)}, run=job, checkpoint=saved).resumed == 11


def test_a_checkpoint_never_answers_for_another_model_or_job(here, tanker, tmp_path):
    def scaled(factor):
        return lambda net: factor * pm.analyze(net).cycle_time

    options = {"grid": {TOKENS: [1]}, "checkpoint": tmp_path / "saved"}
    assert column(here(tanker, run=scaled(1), **options), "value") == [7]
    assert here(tanker, run=scaled(1), **options).resumed == 1
    with pytest.warns(pm.PetrimaxWarning, match="another model or job"):
        assert column(here(tanker, run=scaled(2), **options), "value") == [14]
    tanker.set_place("laden voyage", time=6)
    with pytest.warns(pm.PetrimaxWarning, match="another model or job"):
        assert column(here(tanker, run=scaled(1), **options), "value") == [8]


@pytest.mark.parametrize(
    ("example", "options"),
    [
        ("tanker_loop", {"grid": {"return voyage.tokens": [1, 2]}}),
        ("tanker_loop", {"draws": {"laden voyage.time": "uniform(4, 6)"}, "scenarios": 2}),
        ("tanker_loop", {"run": pm.analyze}),
        ("tanker_loop", {"run": "tune", "grid": {"target": 2}}),
        ("tanker_loop", {"run": "schedule", "grid": {"due": [[10, 20]]}}),
        ("sugar_mill", {}),
        ("bakery", {"grid": {"runs": 2, "firings": 100}}),
        ("branch_line", {"run": "delay"}),
        ("feeder_hub", {"grid": {"method": "sequential"}}),
        ("tanker_fleet", {}),
        ("batch_plant", {"grid": {"quantity": 300}}),
        ("suppliers", {"grid": {"method": "fifo"}}),
        ("suppliers", {"run": pm.schedule, "grid": {"method": "fifo"}}),
    ],
)
def test_a_checkpoint_saved_by_version_0_1_0_resumes(here, tmp_path, monkeypatch, example, options):
    monkeypatch.setattr(pm, "__version__", "9.0.0")
    saved = shutil.copy(Path(__file__).with_name("checkpoint_version_1.jsonl"), tmp_path)
    result = here(pm.example(example), checkpoint=saved, **options)
    assert result.resumed == len(result.scenarios) and result.ok


def test_another_file_is_not_taken_for_a_checkpoint(here, tanker, tmp_path):
    (path := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(pm.InputError, match="not a sweep's checkpoint"):
        here(tanker, checkpoint=path)
    assert path.read_text() == "mine"


def test_an_executor_that_is_shut_down_fails_the_scenarios(tanker):
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    assert len(pm.sweep(tanker, {TOKENS: [1, 2]}, executor=executor).failed) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": {"laden voyge.time": [1]}}, "Did you mean 'laden voyage'"),
        ({"grid": {"laden voyage.tiem": [1]}}, "Did you mean 'time'"),
        ({"grid": {"quantity": [1]}}, "neither a setting of a net"),
        ({"grid": {TOKENS: []}}, "no values"),
        ({"grid": {TOKENS: range(10**4), "period": range(10**4)}}, "this has 100,000,000"),
        ({"draws": {TOKENS: "uniform(1, 3)"}}, "number of scenarios"),
        ({"draws": {TOKENS: 3}, "scenarios": 2}, "not a distribution"),
        ({"run": "route"}, "takes a chain"),
        ({"workers": 0}, "1 or more"),
    ],
)
def test_bad_options(tanker, options, message):
    with pytest.raises(pm.InputError, match=message):
        pm.sweep(tanker, **options)


STUDY = {"grid": {TOKENS: [1, 2, 3]}, "draws": {"laden voyage.time": "gamma(5, 1)"}, "scenarios": 8}


def test_local_processes_give_the_same_numbers_and_outlive_a_crash(here, tanker):
    expected = here(tanker, **STUDY).scenarios
    fatal = expected[11]["laden voyage.time"], 2

    def job(net):
        if (net.places["laden voyage"].time, net.tokens.sum()) == fatal:
            os._exit(1)
        return pm.analyze(net)

    found = pm.sweep(tanker, run=job, workers=2, **STUDY).scenarios
    assert "worker was lost" in found.pop(11)["error"]
    assert found == expected[:11] + expected[12:]


def test_a_script_needs_no_main_guard_and_hears_its_workers_warnings(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import warnings, petrimax as pm\n"
        "def job(net):\n"
        "    warnings.warn('careful')\n"
        "    return pm.analyze(net)\n"
        "print(pm.sweep(pm.example('tanker_loop'), run=job).scenarios[0]['cycle_time'])\n"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert done.stdout == "3.5\n" and "Scenario 1: careful" in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_workers_end_when_their_parent_is_killed():
    code = (
        "import time, petrimax as pm\n"
        "job = lambda net: print('working', flush=True) or time.sleep(200)\n"
        "pm.sweep(pm.example('tanker_loop'), run=job)"
    )
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes) as parent:
        assert parent.stdout.readline() == b"working\n"
        parent.kill()
        # The pipe closes only when the worker, which shares it, has gone too.
        assert parent.communicate(timeout=100)[0] == b""


DASK_WORKER = """
import asyncio, sys, distributed
async def serve():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with distributed.Worker(sys.argv[1], nthreads=1, local_directory=".", **local) as worker:
        await worker.finished()
asyncio.run(serve())
"""


def test_dask_gives_the_same_numbers_with_a_worker_lost_midway(here, tanker, tmp_path):
    distributed = pytest.importorskip("distributed")
    expected, lost, ours = here(tanker, **STUDY).scenarios, tmp_path / "lost", os.getpid()

    def job(net):
        # The worker in this process waits until the other has died on its third scenario.
        for _ in range(2000):
            if os.getpid() == ours and not lost.exists():
                time.sleep(0.05)
        if os.getpid() != ours:
            with open(tmp_path / "log", "a") as log:
                if log.write("x") and log.tell() == 3:
                    lost.write_text(str(os.getpid()))
                    os._exit(1)
        return pm.analyze(net)

    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=tmp_path,
    ) as cluster:
        command = [sys.executable, "-c", DASK_WORKER, cluster.scheduler_address]
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        with subprocess.Popen(command, cwd=tmp_path, env=environment) as other:
            try:
                cluster.wait_for_workers(2, timeout=100)
                found = pm.sweep(tanker, run=job, scheduler=cluster.scheduler_address, **STUDY)
            finally:
                other.kill()
    assert int(lost.read_text()) != os.getpid()
    assert found.scenarios == expected


def test_a_scheduler_that_does_not_answer(tanker, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(pm.InputError, match="No Dask scheduler answers"):
            pm.sweep(tanker, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
