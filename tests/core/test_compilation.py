"""When a kernel is worth compiling."""

import sys

import numpy as np
import pytest

import petrimax as pm
from petrimax.core import compilation
from petrimax.kernels import circuit_search, components


@pytest.fixture
def new(monkeypatch, tmp_path):
    """A kernel in a process that has neither numba nor its cache."""
    monkeypatch.delenv("PETRIMAX_COMPILE", raising=False)
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compilation, "one_shot", False)
    kernel = compilation.kernel(circuit_search.search.python)
    kernel.compiled = "compiled"
    return kernel


def compiled_after(kernel, jobs):
    for _ in range(jobs):
        kernel.expect_more()
    return kernel.pick(1) == "compiled"


def test_a_first_job_waits_for_no_compile_and_a_second_does(new):
    assert not compiled_after(new, 1)
    assert compiled_after(new, 1)


def test_at_once_if_numba_is_imported(new, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    assert compiled_after(new, 1)


def test_a_one_shot_program_goes_by_the_work_alone(new, monkeypatch):
    monkeypatch.setitem(sys.modules, "numba", None)
    monkeypatch.setattr(compilation, "one_shot", True)
    assert not compiled_after(new, 3)
    assert new.pick(compilation.WORTH_COMPILING) == "compiled"


def test_the_cache_that_numba_writes_is_found(monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    components.strong_components(1, np.array([0]), np.array([0]))
    assert components.tarjan._is_cached()
    assert not compilation.kernel(compiled_after)._is_cached()


@pytest.mark.parametrize(("transitions", "hints"), [(500, 0), (1000, 1)])
def test_analyze_expects_more_of_large_nets_only(transitions, hints, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    seen = []
    monkeypatch.setattr(circuit_search.search, "expect_more", lambda: seen.append(1))
    monkeypatch.setattr(components.tarjan, "expect_more", lambda: None)
    ring = np.arange(transitions)
    pm.analyze(pm.EventGraph.from_arrays(ring, np.roll(ring, 1), 1, 1)).to_dict()
    assert len(seen) == hints
