"""``petrimax compile`` leaves no kernel out."""

import re
import warnings
from importlib import import_module
from pathlib import Path

import petrimax as pm
from petrimax.core.compilation import Kernel, store
from petrimax.core.compilation.arguments import viewed
from petrimax.kernels import dense
from petrimax.studies import compiling


def outermost_kernels():
    """The kernels that no other kernel calls, which are those that have code of their own."""
    found, root = set(), Path(pm.__file__).parent
    for file in root.rglob("*.py"):
        text = file.read_text("utf-8")
        if re.search(r"^from petrimax.*(compilation|kernels)", text, re.M) and "\n@" in text:
            parts = file.relative_to(root.parent).with_suffix("").parts
            module = import_module(".".join(parts).removesuffix(".__init__"))
            found |= {thing for thing in vars(module).values() if isinstance(thing, Kernel)}
    return found - {callee for kernel in found for callee in kernel._callees.values()}


def test_the_samples_run_every_kernel(monkeypatch):
    """Python stands in for the compiled code here, which shows as much and compiles nothing."""
    unused, form = outermost_kernels(), Kernel.form
    assert len(unused) > 25

    def stand_in(kernel, compiled):
        if compiled:
            unused.discard(kernel)
        return form(kernel, False)

    def bare(kernel):
        unused.discard(kernel)
        return lambda *arguments: kernel.python(*map(viewed, arguments))

    for kernel in unused:
        monkeypatch.setattr(kernel, "_loaded", set())
        monkeypatch.setattr(kernel, "is_compiled", False)
    monkeypatch.setattr(Kernel, "form", stand_in)
    monkeypatch.setattr(Kernel, "compiled", property(bare))
    monkeypatch.setattr(Kernel, "compile_for", lambda *_, **__: True)
    monkeypatch.setattr(dense, "_accumulate_compiled", lambda *_: unused.discard(dense))
    monkeypatch.setenv("PETRIMAX_COMPILE", "always")
    unused.add(dense)
    with warnings.catch_warnings(action="ignore"):
        for sample in compiling.SAMPLES.values():
            sample()
    left_out = sorted(f"{getattr(k, '__module__', '')} {k.__name__}" for k in unused)
    assert not left_out, "add a job that runs these to studies/compiling.py"


def test_the_command_fills_the_cache(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(
        compiling, "SAMPLES", {"one": lambda: pm.simulate(pm.example("tanker_loop"), 2)}
    )
    assert cli("compile", "--json").json["folder"] == str(tmp_path / "petrimax")
    assert any((tmp_path / "petrimax").glob("fire-*.code"))


def test_it_says_if_the_code_cannot_be_kept(cli, monkeypatch):
    monkeypatch.setattr(store, "writable_folder", lambda: None)
    run = cli("compile")
    assert run.code == 2 and "Set NUMBA_CACHE_DIR" in run.err
