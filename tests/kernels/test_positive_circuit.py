import numpy as np
import pytest

from petrimax.kernels.positive_circuit import longest_paths


@pytest.mark.parametrize("mode", ["never", "always"])
def test_labels_or_circuit_match_plain_relaxation(mode, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", mode)
    random, outcomes = np.random.default_rng(0), set()
    for _ in range(300):
        size, count = random.integers(1, 12), random.integers(0, 25)
        tail, head = np.sort(random.integers(0, size, count)), random.integers(0, size, count)
        weight = random.integers(-14, 6, count)
        expected = np.zeros(size, np.int64)
        for _ in range(size):
            np.maximum.at(expected, head, expected[tail] + weight)
        labels, circuit = longest_paths(int(size), tail, head, weight)
        outcomes.add(circuit is None)
        if circuit is None:
            assert labels == expected.tolist()
            assert (expected[head] >= expected[tail] + weight).all()
        else:
            assert weight[circuit].sum() > 0
            assert (head[circuit] == np.roll(tail[circuit], -1)).all()
    assert outcomes == {True, False}
