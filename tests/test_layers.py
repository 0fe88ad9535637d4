"""A package imports only from those before it."""

import ast
from pathlib import Path

import petrimax

ORDER = [
    "kernels",
    "maxplus",
    "net",
    "analysis",
    "routing",
    "planning",
    "formats",
    "studies",
    "render",
    "cli",
]
PACKAGE = Path(petrimax.__file__).parent
# The one way up: a model's or a result's own picture or frame, imported inside the method.
WAYS_UP = {"model.py": {"render", "formats"}, "results.py": {"render"}}


def layer(module):
    part = [*module.split("."), ""][1]
    return ORDER.index(part) if part in ORDER else -1


def imports(source):
    """Each petrimax module that the source imports, and whether it does so inside a function."""
    tree = ast.parse(source)
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    lazy = {inner for function in functions for inner in ast.walk(function)}
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        yield from ((name, node in lazy) for name in names if name.startswith("petrimax."))


def upward(path, source):
    own = layer(".".join(("petrimax", *Path(path).with_suffix("").parts)))
    allowed = WAYS_UP.get(path, set())
    return [
        name
        for name, lazy in imports(source)
        if layer(name) > own and not (lazy and ORDER[layer(name)] in allowed)
    ]


def test_every_package_has_a_place_in_the_order():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(ORDER)


def test_no_module_imports_from_a_later_package():
    paths = {path.relative_to(PACKAGE).as_posix(): path for path in PACKAGE.rglob("*.py")}
    del paths["__init__.py"], paths["__main__.py"]
    found = {name: upward(name, path.read_text("utf-8")) for name, path in paths.items()}
    assert {name: wrong for name, wrong in found.items() if wrong} == {}


def test_the_check_sees_an_upward_import():
    assert upward("net/a.py", "def f():\n from petrimax import render") == ["petrimax.render"]
    assert upward("results.py", "import petrimax.render.views") == ["petrimax.render.views"]
    assert upward("render/a.py", "import petrimax.net.graph") == []
