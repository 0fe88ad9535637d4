"""State spaces and their composition, against running the parts one firing at a time."""

import numpy as np
import pytest

import petrimax as pm
from petrimax import maxplus as mp

E = -np.inf
N = 9


class Part:
    """A random system, and a plain stepper of the same matrices."""

    def __init__(self, random, inputs, outputs):
        def block(*shape):
            return np.where(random.random(shape) < 0.45, E, random.integers(-2, 9, shape))

        size = random.integers(1, 4)
        self.A, self.B, self.C = block(size, size), block(size, inputs), block(outputs, size)
        self.D, self.x = block(outputs, inputs), block(size)
        self.system = mp.StateSpace(self.A, self.B, self.C, self.D, x0=self.x)

    def step(self, u):
        self.x = np.maximum((self.A + self.x).max(axis=1), (self.B + u).max(axis=1))
        return np.maximum((self.C + self.x).max(axis=1), (self.D + u).max(axis=1))


def outputs(system, u):
    return np.transpose(list(system.simulate(inputs=u).outputs.values()))


@pytest.fixture(params=range(25))
def random(request):
    return np.random.default_rng(request.param)


def test_series(random):
    a, b, c = Part(random, 2, 3), Part(random, 3, 1), Part(random, 1, 2)
    joined, u = mp.series(a.system, b.system, c.system), random.integers(0, 40, (N, 2))
    assert np.array_equal(outputs(joined, u), [c.step(b.step(a.step(now))) for now in u])
    assert len(set(joined.states)) == len(a.x) + len(b.x) + len(c.x)


def test_parallel(random):
    a, b, u = Part(random, 2, 2), Part(random, 2, 2), random.integers(0, 40, (N, 2))
    joined = mp.parallel(a.system, b.system)
    assert np.array_equal(outputs(joined, u), [np.maximum(a.step(now), b.step(now)) for now in u])
    assert len(joined.states) == len(a.x) + len(b.x)


@pytest.mark.parametrize("controlled", [False, True])
def test_feedback(random, controlled):
    plant, controller = Part(random, 2, 2), Part(random, 2, 2)
    tokens, u = int(random.integers(1, 4)), random.integers(-5, 40, (N, 2))
    loop = mp.feedback(
        plant.system, controller.system if controlled else None, time=3, tokens=tokens
    )
    place, expected = [np.zeros(2)] * tokens, []
    for now in u:
        expected.append(plant.step(np.maximum(now, place.pop(0))))
        place.append(3 + (controller.step(expected[-1]) if controlled else expected[-1]))
    assert np.array_equal(outputs(loop, u), expected)


def test_feedback_closes_the_tanker_loop(nets):
    voyage = pm.EventGraph(unit="day", inputs=["fuel ready"], outputs=["fuel on sale"])
    voyage.add_place("fuel ready", "depart")
    voyage.add_place("depart", "arrive", time=5)
    voyage.add_place("arrive", "fuel on sale")
    loop = mp.feedback(pm.to_state_space(voyage), time="48 h", tokens=2)
    assert loop.to_dict() == pm.to_state_space(pm.load(nets / "tanker_loop.toml")).to_dict()


def test_a_loop_needs_a_token_unless_the_controller_delays():
    oven = mp.StateSpace([[1]], [[0]], [[5]], states=["oven"], inputs=["in"], outputs=["out"])
    with pytest.raises(pm.DeadlockError, match="in → oven → out → in"):
        mp.feedback(oven)
    delay = mp.StateSpace([[E, E], [0, E]], [0, E], [E, 0])
    assert mp.eigenvalue(mp.feedback(oven, delay).A) == 5
    with pytest.raises(pm.InputError, match="1,000,000,000 tokens"):
        mp.feedback(oven, tokens=10**9)


def test_signals_with_the_same_names_are_paired_by_name():
    first = mp.StateSpace([], D=[[1], [20]], outputs=["a", "b"])
    second = mp.StateSpace([], D=[[0, E]], inputs=["b", "a"])
    assert mp.series(first, second).D.tolist() == [[20]]


def test_decimals_add_exactly():
    parts = [mp.StateSpace([[time]], [[time]], [[0]]) for time in (0.1, 0.2)]
    assert mp.series(*parts).B.tolist() == [[0.1], [0.3]]
    assert parts[0].simulate(3).outputs == {"y1": [0.1, 0.2, 0.3]}


def test_a_start_given_late_replaces_the_systems_own():
    system = mp.StateSpace([[10, 4], [14, 8]], x0=[5, 5], unit="h")
    run = system.simulate(2, x0=[0, 4])
    assert run.states == {"x1": [10, 20], "x2": [14, 24]}
    assert run.tables()["states"].rows == [(1, 10, 14), (2, 20, 24)]
    assert str(run).splitlines()[:3] == ["States, in hours", "    k=1  k=2", "x1   10   20"]


ONE = mp.StateSpace([[1]], [[0]], [[0]], unit="hour")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mp.StateSpace([[1]], [[0], [0]]), "B is 2 × 1.*must be 1 × 1"),
        (lambda: mp.StateSpace([[1]], states=["a", "b"]), "needs 1"),
        (lambda: mp.StateSpace([[1]], x0=[0, 0]), "x0 is a vector of 2"),
        (lambda: mp.StateSpace([[1]]).simulate(3), "no input and no start"),
        (lambda: ONE.simulate(3, inputs={"u1": [0]}), "has 1 time"),
        (lambda: ONE.simulate(inputs={"u2": [0]}), "no input 'u2'"),
        (lambda: ONE.simulate(inputs=[[0, 0]]), "a column for each"),
        (lambda: ONE.simulate(10**9), "limit"),
        (lambda: mp.series(ONE, mp.StateSpace([[1]], [[0, 0]])), r"\(y1\).*\(u1 and u2\)"),
        (lambda: mp.series(ONE, mp.StateSpace([[1]], [[0]], unit="day")), "day and hour"),
        (lambda: mp.parallel(ONE, pm.EventGraph()), "to_state_space"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(pm.InputError, match=message):
        call()
