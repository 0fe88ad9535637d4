import itertools
import math
import random

import numpy as np
import pytest

import petrimax as pm
from petrimax.maxplus import Series, SeriesMatrix
from petrimax.planning.control.methods.closed_loop import controlled_net

pytestmark = pytest.mark.filterwarnings("ignore::petrimax.PetrimaxWarning")
FIRINGS = 40


def random_net(rng):
    """A chain with loops and shortcuts, with work in it at the start or none."""
    size, full = rng.randint(1, 4), rng.random() < 0.4
    inputs, outputs = ["u", "v"][: rng.randint(1, 2)], ["y", "z"][: rng.randint(1, 2)]
    net = pm.EventGraph(inputs=inputs, outputs=outputs)
    chain = ["u", *(f"x{i}" for i in range(size)), "y"]
    for source, target in itertools.pairwise(chain):
        net.add_place(source, target, rng.randint(0, 6) / 2, rng.randint(0, int(full)))
    for _ in range(rng.randint(1, 4)):
        i, j = rng.randrange(size), rng.randrange(size)
        net.add_place(f"x{i}", f"x{j}", rng.randint(0, 9), rng.randint(int(i >= j), 3))
    for name in inputs[1:]:
        net.add_place(name, rng.choice(chain[1:]), rng.randint(0, 5))
    for name in outputs[1:]:
        net.add_place(rng.choice(chain[:-1]), name, rng.randint(0, 5))
    return net


def orders(rng, net):
    steps = [[rng.choice([0, 0, 0, 2, 25]) for _ in range(FIRINGS)] for _ in net.inputs]
    return dict(zip(net.inputs, np.cumsum(steps, axis=1).tolist(), strict=True))


def allowed(net, reference, fed):
    """The reference's response by plain convolution, or the net's own firings if they are later."""
    own = pm.simulate(net, inputs=fed).outputs
    daters = {
        (y, u): [float(reference[y, u].dater(n)) for n in range(FIRINGS)] for y in own for u in fed
    }
    return {
        y: [
            max(time, *(daters[y, u][n] + fed[u][k - n] for u in fed for n in range(k + 1)))
            for k, time in enumerate(own[y])
        ]
        for y in own
    }


def is_late(closed, limit, fed):
    found = pm.simulate(closed, inputs=fed).outputs
    return any((np.array(found[y]) > limit[y]).any() for y in limit)


def raised(matrix, rng):
    """The matrix with one coefficient, of one of the first events, a little later."""
    i, j, n = rng.randrange(matrix.shape[0]), rng.randrange(matrix.shape[1]), rng.randrange(6)
    rows = [list(row) for row in matrix]
    rows[i][j] += Series([(n, max(0, matrix[i, j].dater(n) + 0.25))])
    return SeriesMatrix(rows, rows=matrix.rows, columns=matrix.columns)


@pytest.mark.parametrize("feedback", ["output", "state", "none"])
def test_a_controller_keeps_to_the_reference_and_none_greater_does(feedback):
    rng = random.Random(feedback)
    for _ in range(10):
        net = random_net(rng)
        H = pm.transfer(net).H
        reference = rng.choice([None, H * Series("δ²"), H * Series("(γ²δ⁹)*")])
        result = pm.control(net, reference=reference, feedback=feedback)
        assert pm.transfer(result.net).H == result.closed_loop <= result.reference
        # Orders all at once, at random, and with a late start for each input in turn.
        trials = [{u: [0] * FIRINGS for u in net.inputs}, orders(rng, net)]
        trials += [{**trials[0], u: [1000] * FIRINGS} for u in net.inputs]
        limits = [allowed(net, result.reference, fed) for fed in trials]
        assert not any(map(is_late, [result.net] * 4, limits, trials))

        run = pm.simulate(result.net, result.batches).firings
        rows = result.table("batches").rows
        assert [row[2] for row in rows if row[0] == "u"] == run["release u"]

        P, F = result.P, result.F
        P, F = (raised(P, rng), F) if F is None else (P, raised(F, rng))
        if F is None:
            assert not result.reference >= H @ P
        else:
            S = pm.transfer(net, outputs=F.columns).H
            beyond = not H @ P @ (F @ S @ P).star() <= result.reference
            greater = controlled_net(net, P, F, net.outputs)
            assert beyond or is_late(greater, limits[0], trials[0])


def test_the_sugar_mill_makes_the_same_with_less_in_progress():
    mill = pm.example("sugar_mill")
    result = pm.control(mill)
    before, after = pm.simulate(mill, 20), pm.simulate(result.net, 20)
    assert after.outputs == before.outputs
    released, done = after.firings["release cane"], after.outputs["bagasse"]
    most = max(sum(t <= now for t in released) - sum(t <= now for t in done) for now in released)
    assert result.in_progress == (20, most) and most < 20
    assert f"the same output with at most {most} batches in progress, not 20" in result.summary()


def test_lines_with_buffers_keep_their_outputs():
    rng = random.Random(2)
    for _ in range(8):
        line, names = pm.FlowLine(inputs=["u"], outputs=["y"]), ["a", "b", "c"]
        for name in names:
            room = rng.choice([None, 0, 2])
            line.add_machine(name, rng.randint(1, 9), buffer=room, count=rng.randint(1, 3))
        for source, target in itertools.pairwise(["u", *names, "y"]):
            line.add_link(source, target, rng.randint(0, 9))
        fed = orders(rng, line)
        own = pm.simulate(line, inputs=fed).outputs
        assert pm.transfer(line).response(fed) == own
        closed = pm.control(line, feedback=rng.choice(["output", "state"])).net
        assert pm.simulate(closed, inputs=fed).outputs == own


def test_feedback_holds_work_back_when_the_net_is_slow():
    held = {}
    for feedback in ("output", "none"):
        net = pm.control(pm.example("tanker_loop"), feedback=feedback).net
        net.set_place("laden voyage", time=8)
        run = pm.simulate(net, 10).firings
        held[feedback] = run["depart"][-1] - run["release fuel ready"][-1]
    assert held == {"output": 0, "none": 12}


def test_a_transition_within_the_net_can_be_the_input():
    net = pm.EventGraph()
    net.add_place("a", "b", 3)
    net.add_place("b", "a", 1, 1)
    closed = pm.control(net).net
    assert (closed.inputs, pm.simulate(closed, 3).outputs) == (("order a",), {"b": [3, 7, 11]})


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("δ⁴(γδ⁷)*", "output 1 after 4 days, and the net needs 5 days"),
        ("δ⁹(γδ³)*", "allows 3 days for each output in the long run, and the net needs 3.5"),
        ("γδ⁹(γδ⁷)*", "output 1 with no wait"),
        ("δ⁵ ⊕ γδ^∞", "never"),
        (SeriesMatrix([["e", "e"]]), "1 × 2"),
        (pm.from_series("δ⁹(γδ⁷)*", unit="hour"), "same unit"),
        (7, "no reference"),
    ],
)
def test_a_wrong_reference_is_refused(reference, cause):
    with pytest.raises(pm.InputError, match=cause):
        pm.control(pm.example("tanker_loop"), reference=reference)


def test_predictive_control_with_a_full_horizon_equals_schedule():
    rng = random.Random(0)
    for index in range(25):
        net = random_net(rng) if index else pm.example("sugar_mill")
        due = {
            y: (60 + np.cumsum(rng.choices([0, 0.1, 3, 8], k=6))).round(1).tolist()
            for y in net.outputs
        }
        earliest = rng.choice([None, 55])  # which makes some due times infeasible
        plan = pm.schedule(net, due=due, earliest=earliest)
        run = pm.control(net, due=due, earliest=earliest, horizon=rng.choice([None, 6, 9]))
        assert (run.inputs, run.outputs, run.ok) == (plan.inputs, plan.outputs, plan.ok)


def test_dates_give_a_calendar_as_they_do_in_schedule():
    loop, due = pm.example("tanker_loop"), ["2027-03-01 12:00", "2027-03-02 12:00"]
    run, plan = pm.control(loop, due=iter(due)), pm.schedule(loop, due=due)
    assert (run.inputs, run.clock) == (plan.inputs, plan.clock)
    assert run.to_dict()["inputs_date"]["fuel ready"][0] == "2027-02-24T12:00:00"


def machine():
    net = pm.EventGraph(inputs=["u"], outputs=["y"])
    net.add_place("u", "x", 1)
    net.add_place("x", "x", 2, 1)
    net.add_place("x", "y", 2)
    return net


def outputs_of(releases, delays):
    start, times = -2, []
    for k, release in enumerate(releases, 1):
        start = max(release + 1, start + 2) + delays.get(k, 0)
        times.append(start + 2)
    return times


def test_each_step_is_the_first_of_the_best_plan_by_brute_force():
    rng = random.Random(1)
    for _ in range(12):
        due = sorted(rng.sample(range(3, 16), 4))
        low, high, horizon = rng.randint(0, 3), rng.randint(3, 5), rng.randint(1, 3)
        delays, weight = {rng.randint(1, 3): rng.randint(0, 4)}, rng.choice([None, 0.31])
        limits = {"min_gap": low, "max_gap": {"u": high}, "horizon": horizon, "weight": weight}
        run = pm.control(machine(), due=due, disturbances={"x": delays}, **limits)
        done = []
        for k in range(4):
            measured, best = {j: d for j, d in delays.items() if j <= k}, (math.inf, None)
            first = range(done[-1] + low, done[-1] + high + 1) if done else range(16)
            gaps = [range(low, high + 1)] * (min(horizon, 4 - k) - 1)
            for steps in itertools.product(first, *gaps):
                plan = done + list(itertools.accumulate(steps))
                late = sum(
                    max(0, y - d) for y, d in zip(outputs_of(plan, measured), due, strict=False)
                )
                best = min(best, (late - (weight or 1e-3) * sum(plan), plan))
            done.append(best[1][k])
        assert (run.inputs["u"], run.outputs["y"]) == (done, outputs_of(done, delays))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"horizon": 3}, "Give due times too"),
        ({"due": [9], "feedback": "state"}, "does not go with due times"),
        ({"due": []}, "no due times"),
        ({"due": [9], "min_gap": 3, "max_gap": 2}, "more than the max_gap"),
        ({"due": [9], "min_gap": {"w": 1}}, "no input 'w'"),
        ({"due": [9], "weight": 2}, "lower weight"),
        ({"due": [9], "disturbances": {"x": {1: -1}}}, "firing 1"),
        ({"due": {"y": {10**7: 9}}}, "too long a run"),
    ],
)
def test_wrong_options_are_refused(options, cause):
    with pytest.raises(pm.InputError, match=cause):
        pm.control(machine(), **options)


def test_the_command(cli, nets, tmp_path):
    loop, saved = nets / "tanker_loop.toml", tmp_path / "new.toml"
    run = cli("control", loop, "--reference", "d^5 (g d^7)*", "--json", "-o", saved)
    assert run.json["P"]["fuel ready"]["fuel ready"] == {"p": [], "q": [[0, 0]], "r": [1, 7]}
    assert pm.simulate(pm.load(saved), 3).outputs == {"fuel on sale": [5, 12, 19]}
    assert cli("control", loop, "--reference", saved, "--json").json["P"] == run.json["P"]
    assert cli("control", saved, "--reference", loop).code == 2

    due, delays, chart = tmp_path / "due.csv", tmp_path / "late.csv", tmp_path / "run.svg"
    due.write_text("due\n10\n14\n18\n")
    delays.write_text("transition,firing,time\narrive,1,96 h\n")
    run = cli(
        "control", loop, "--due", due, "--disturbances", delays, "--min-gap", "1", "-o", chart
    )
    assert run.code == 1 and "2 of 3 due times are missed, by up to 4 days" in run.out
    assert "arrive +4 days" in chart.read_text("utf-8")
