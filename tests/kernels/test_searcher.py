"""A search that outlasts its time in plain Python asks for compiled code, and loses nothing."""

import numpy as np
import pytest

import petrimax as pm
from petrimax.kernels import searcher


@pytest.mark.parametrize("seed", range(8))
def test_a_long_search_is_handed_on_whole(monkeypatch, seed):
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    rng = np.random.default_rng(seed)
    net = pm.EventGraph()
    for part in range(3):
        for step in range(40):
            ends = (step, (step + 1) % 20) if step < 20 else rng.integers(20, size=2)
            time, tokens = rng.integers(1, 99, size=2).tolist()
            net.add_place(*(f"{part}/{end}" for end in ends), time=time, tokens=tokens)
    expected, asked = dict(pm.analyze(net.copy()).cycle_times), []
    monkeypatch.setattr(searcher, "_PYTHON_SLICE", 1)
    monkeypatch.setattr(searcher, "worth_compiling", lambda _, work: bool(asked.append(work)))
    result = pm.analyze(net)
    assert dict(result.cycle_times) == expected and result.verify()
    assert searcher.WORTH_COMPILING in asked
