"""A search gives the very same answer however it is sliced, compiled or spread over threads."""

import numpy as np
import pytest

from petrimax.core import compilation
from petrimax.core import ticks as ticks_module
from petrimax.kernels import searcher, sorted_arcs
from petrimax.kernels.cycle_ratio import max_cycle_ratio
from petrimax.kernels.cycle_times import cycle_time_vector


def with_ties(seed, n=300, parts=1):
    rng = np.random.default_rng(seed)
    source = rng.integers(n, size=3 * n)
    target = source - source % (n // parts) + rng.integers(n // parts, size=3 * n)
    ticks, tokens = rng.integers(1, 30, size=3 * n), rng.integers(1, 4, size=3 * n)
    return n, source, target, ticks / 1, tokens, (ticks, 1)


def whole_answer(graph):
    best = max_cycle_ratio(*graph)
    assert best.verify()
    paces = cycle_time_vector(*graph).values
    return best.circuit.tolist(), best.bound.value.tolist(), paces.tolist()


@pytest.mark.parametrize("far", [False, True], ids=["near", "far"])
@pytest.mark.parametrize("seed", range(2))
def test_slices_and_forms_change_nothing(seed, far, monkeypatch):
    graph = with_ties(seed, parts=1 + seed % 2 * 2)
    monkeypatch.setattr(searcher, "_WORTH_SEPARATING", range(0))
    monkeypatch.setattr(sorted_arcs, "_CACHED", 8 if far else 10**6)
    assert searcher.Searcher(*graph[:3], graph[5][0], graph[4]).arcs.far == far
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    expected = whole_answer(graph)
    forms = []

    def one_node_in_the_other_form(_):
        forms.append(["never", "always"][len(forms) % 2])
        monkeypatch.setenv("PETRIMAX_COMPILE", forms[-1])
        return 1

    monkeypatch.setattr(searcher._SEARCHES[64], "slice", one_node_in_the_other_form)
    assert whole_answer(graph) == expected
    assert len(forms) > 4


@pytest.mark.parametrize("in_order", [False, True])
@pytest.mark.parametrize("threads", [2, 3])
def test_threads_change_nothing(threads, in_order, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    n, source, *rest = with_ties(threads)
    graph = n, np.sort(source) if in_order else source, *rest
    expected, used, spread = whole_answer(graph), [], sorted_arcs.spread
    monkeypatch.setattr(sorted_arcs, "_WORTH_A_THREAD", 10)
    monkeypatch.setattr(sorted_arcs, "usable_threads", lambda: threads)
    monkeypatch.setattr(
        sorted_arcs, "spread", lambda *given: used.append(given[2]) or spread(*given)
    )
    assert whole_answer(graph) == expected
    assert set(used) == {threads}


@pytest.mark.parametrize("form", ["never", "always"])
def test_arcs_that_come_sorted_give_the_same_answer(form, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", form)
    n, source, target, time, tokens, (ticks, _) = graph = with_ties(0)
    order = np.argsort(source, kind="stable")
    columns = (column[order] for column in (source, target, time, tokens))
    best, from_sorted = max_cycle_ratio(*graph), max_cycle_ratio(n, *columns, (ticks[order], 1))
    assert from_sorted.verify()
    assert order[from_sorted.circuit].tolist() == best.circuit.tolist()


def test_a_small_graph_is_compiled_in_the_middle_of_a_long_search(monkeypatch):
    """Each look at the clock finds that a twentieth of a second has passed."""
    monkeypatch.delenv("PETRIMAX_COMPILE", raising=False)
    search, clock = searcher.for_each_width(searcher.cs.search)[128], iter(range(10**6))
    monkeypatch.setitem(searcher._SEARCHES, 64, search)
    monkeypatch.setattr(compilation, "perf_counter", lambda: next(clock) / 20)
    monkeypatch.setattr(search, "_is_cached", False)
    forms = []
    monkeypatch.setattr(search, "slice", lambda _: forms.append(search.is_compiled) or 1)
    n = 1000
    ring, ticks = np.arange(n), np.random.default_rng(0).integers(100, size=n)
    source = np.random.default_rng(1).permutation(ring)
    best = max_cycle_ratio(n, source, np.roll(source, 1), ticks / 1, grid=(ticks, 1))
    assert best.exact * n == ticks.sum() and best.verify()
    assert search.is_compiled and forms[:3] == [False] * 3


@pytest.mark.parametrize("odd", [None, 0.5, 2.0**53, -(2.0**62), 2.0**63])
def test_whole_times_are_found_alike_when_compiled(odd, monkeypatch):
    times = np.arange(-700.0, 700)
    times[-1] = odd or times[-1]
    monkeypatch.setattr(ticks_module.copy_if_whole, "is_compiled", False)
    grids = []
    for form in ("never", "always"):
        monkeypatch.setenv("PETRIMAX_COMPILE", form)
        grid = ticks_module.decimal_grid(times)
        grids.append(grid and (grid[0].tolist(), grid[1]))
    scale = 10 if odd == 0.5 else 1
    expected = None if odd == 2.0**63 else ([int(time * scale) for time in times], scale)
    assert grids == [expected, expected] and times.flags.writeable
