"""When a kernel is compiled, where its code is kept, and how a search gets by without it."""

import math
import os
import subprocess
import sys
import time

import numpy as np
import pytest

import petrimax as pm
from petrimax.core import compilation
from petrimax.core.compilation import UNCOMPILED, background, keeping, store
from petrimax.core.compilation.arguments import has_objects, shape_of, stand_in
from petrimax.core.search import Deadline
from petrimax.kernels import circuit_search, components

CALLER = """
from petrimax.core.compilation import kernel
from sample_callee import add

@kernel(_nrt=False)
def total(numbers):
    found = numbers[0] * 0
    for i in range(len(numbers)):
        found = add(found, numbers[i])
    return found
"""
CALLEE = """
from petrimax.core.compilation import kernel

@kernel(_nrt=False)
def add(a, b):
    return a + b
"""
NUMBERS = np.arange(5)


@pytest.fixture
def fresh(monkeypatch, tmp_path):
    """Gives a kernel as a new process would find it, with a cache that is empty at first."""
    monkeypatch.delenv("PETRIMAX_COMPILE", raising=False)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(background.Order, "_compiler", None)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def load(callee=CALLEE):
        (tmp_path / "sample_caller.py").write_text(CALLER)
        (tmp_path / "sample_callee.py").write_text(callee)
        store._digest_of_file.cache_clear()
        for name in ("sample_caller", "sample_callee"):
            sys.modules.pop(name, None)
        return __import__("sample_caller").total

    return load


@pytest.fixture
def new(fresh, monkeypatch):
    """A kernel in a process that has neither numba nor its cache."""
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    monkeypatch.setattr(compilation, "one_shot", False)
    kernel = fresh()
    kernel.compile_for = lambda arguments, only_from_cache: not only_from_cache
    return kernel


def is_stored(kernel):
    return kernel.compile_for((NUMBERS,), only_from_cache=True)


def test_a_kernel_switches_by_the_time_that_it_has_spent(fresh, monkeypatch):
    total, ticks = fresh(), iter(range(99))
    monkeypatch.setattr(compilation, "perf_counter", lambda: next(ticks) / 5)
    forms = [(total.run(NUMBERS), total.is_compiled) for _ in range(5)]
    assert forms == [(10, False)] * 3 + [(10, True)] * 2
    wide = np.array([2**70, 1], object)
    assert total.run(wide) == 2**70 + 1 and not total.is_compiled
    again = fresh()  # reading the cache is cheap, so that is done sooner
    assert [again.run(NUMBERS) and again.is_compiled for _ in range(2)] == [False, True]


def test_known_work_switches_at_once_and_small_work_does_not_add_up(fresh):
    total = fresh()
    for _ in range(9):
        assert total.whole(compilation.WORTH_COMPILING / 2)(NUMBERS) == 10
    assert not total.is_compiled
    assert total.whole(compilation.WORTH_COMPILING)(NUMBERS) == 10 and total.is_compiled


def test_the_cache_notices_a_change_to_a_callee_and_a_damaged_file(fresh):
    assert fresh().compiled(NUMBERS) == 10 and is_stored(fresh())
    changed = fresh(CALLEE.replace("a + b", "a - b"))
    assert not is_stored(changed) and changed.compiled(NUMBERS) == -10
    for file in store.folders()[0].glob("*.code"):
        file.write_bytes(file.read_bytes()[:-9])
    assert not is_stored(fresh())


def test_a_cache_that_cannot_be_written_is_still_read(fresh, monkeypatch):
    fresh().compiled(NUMBERS)
    monkeypatch.setattr(store, "writable_folder", lambda: None)
    assert is_stored(fresh()) and fresh().compiled(NUMBERS / 2) == 5


def test_a_search_goes_on_in_python_while_another_process_compiles(fresh, monkeypatch):
    total, deadline = fresh().expect(math.inf), Deadline(100)
    monkeypatch.setattr(store, "writable_folder", lambda: None)  # as in a read-only install
    monkeypatch.setattr(store, "spare_folders", [])
    with keeping(deadline.share(0.5)):
        assert total.run(NUMBERS) == 10 and not total.is_compiled
        assert deadline.notes == (UNCOMPILED,)
        while not total.ready(NUMBERS):
            deadline.check()
            time.sleep(0.05)
    assert total.run(NUMBERS) == 10 and is_stored(fresh())


def test_the_code_is_kept_for_the_next_run_even_if_this_one_ends_first(fresh, tmp_path):
    total, deadline = fresh(), Deadline(100)
    program = (
        "import sys, numpy; from sample_caller import total\n"
        "from petrimax.core.compilation import Deadline, keeping\n"
        "with keeping(Deadline(9)): total.expect(1e9).run(numpy.arange(5))\n"
        "assert 'numba' not in sys.modules"
    )
    relative = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    command = [sys.executable, "-X", "dev", "-c", program]
    done = subprocess.run(command, cwd=tmp_path, env=relative, capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    while not is_stored(total):
        deadline.check()
        time.sleep(0.05)


@pytest.mark.parametrize("why", ["asked to", "no other process"])
def test_a_search_may_wait_and_keeps_its_time(why, fresh, monkeypatch):
    if why == "asked to":
        monkeypatch.setenv("PETRIMAX_COMPILE", "wait")
    else:
        monkeypatch.setattr(sys, "frozen", True, raising=False)
    total, deadline = fresh().expect(math.inf), Deadline(100)
    with keeping(deadline):
        assert total.ready(NUMBERS) and not deadline.notes


@pytest.mark.parametrize("why", ["too new", "changed inside"])
def test_an_unknown_numba_is_used_through_its_public_functions(why, fresh, monkeypatch):
    if why == "too new":
        monkeypatch.setattr(compilation, "_NEWEST_NUMBA", (0, 1))
    else:
        monkeypatch.setitem(sys.modules, "petrimax.core.compilation.native", None)
    monkeypatch.setattr(compilation, "_compiler", compilation._compiler.__wrapped__)
    total = fresh().expect(math.inf)
    assert total.run(NUMBERS) == 10 and total.is_compiled
    assert type(total.compiled).__module__.startswith("numba.")


def test_excused_time_counts_in_no_stage(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    whole = Deadline(10)
    stage = whole.share(0.5)
    with stage.excusing(beyond=1):
        now[0] += 7
    assert (whole.left, stage.left, whole.share(1).left, stage.left_in_all) == (9, 4, 9, 9)


def test_a_stand_in_has_the_shape_that_it_stands_for():
    square, frozen = np.zeros((3, 3), np.int32), np.broadcast_to(np.ones(3), 3)
    shape = shape_of((square, square.T, square[:, :2], frozen, (1, 2.0, np.uint8(3), True, None)))
    assert shape_of(stand_in(shape)) == shape and not has_objects(shape)
    assert len(set(shape[1:])) == 5


def compiled_after(kernel, jobs):
    for _ in range(jobs):
        kernel.expect_more()
    return kernel.ready(1)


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
    assert new.expect(compilation.WORTH_COMPILING).ready(1)


@pytest.mark.parametrize(("transitions", "hints"), [(500, 0), (1000, 1)])
def test_analyze_expects_more_of_large_nets_only(transitions, hints, monkeypatch):
    monkeypatch.setenv("PETRIMAX_COMPILE", "never")
    seen = []
    monkeypatch.setattr(circuit_search.search, "expect_more", lambda: seen.append(1))
    monkeypatch.setattr(components.tarjan, "expect_more", lambda: None)
    ring = np.arange(transitions)
    pm.analyze(pm.EventGraph.from_arrays(ring, np.roll(ring, 1), 1, 1)).to_dict()
    assert len(seen) == hints
