"""The layout: packages in one order, no circle between files, and no private name across them."""

import ast
from collections import defaultdict
from functools import cache
from pathlib import Path

import networkx as nx
import pytest

import petrimax

ORDER = [
    "old_homes",
    "kinds",
    "core",
    "kernels",
    "maxplus",
    "net",
    "analysis",
    "routing",
    "planning",
    "formats",
    "studies",
    "render",
    "api",
    "editor",
    "cli",
    "__main__",
]
PACKAGE = Path(petrimax.__file__).parent
SOURCES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text("utf-8")
    )
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


@cache
def nodes(tree):
    """The nodes that the checks look at, found once."""
    wanted = ast.Import | ast.ImportFrom | ast.ClassDef | ast.Attribute
    return [node for node in ast.walk(tree) if isinstance(node, wanted)]


def package(module):
    """The unit that may share private names: a top package, or one planner."""
    parts = module.split(".")
    return ".".join(parts[: 2 if parts[0] == "planning" else 1])


def imports(tree, modules):
    """Each (module, name) of ours that is imported, for types and inside functions too."""
    for node in nodes(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for name in names:
            top, _, rest = name.partition(".")
            if top == "petrimax" and rest != "__version__":
                yield (rest, "") if rest in modules else rest.rpartition(".")[::2]


def upward(sources):
    def layer(module):
        return ORDER.index(module.split(".")[0]) if module else len(ORDER)

    return sorted(
        f"{module} imports {other or 'petrimax itself'}"
        for module, tree in sources.items()
        for other, _ in imports(tree, sources)
        if layer(other) > layer(module)
    )


def circles(sources):
    graph = nx.DiGraph()
    for module, tree in sources.items():
        graph.add_edges_from((module, other) for other, _ in imports(tree, sources))
    return [sorted(c) for c in nx.strongly_connected_components(graph) if len(c) > 1]


def is_private(name):
    named_tuple = name in ("_asdict", "_fields", "_make", "_replace")  # public in Python
    return name.startswith("_") and not name.endswith("__") and not named_tuple


def private_uses(sources):
    """Private names that are imported from another package, or read where none is defined."""
    owners = defaultdict(set)
    for module, tree in sources.items():
        for node in nodes(tree):
            if isinstance(node, ast.ClassDef):
                for part in node.body:
                    target = getattr(part, "target", None) or getattr(part, "targets", [part])[0]
                    name = getattr(target, "id", None) or getattr(target, "name", None)
                    owners[name].add(package(module))
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                if ast.unparse(node.value) == "self":
                    owners[node.attr].add(package(module))
    found = set()
    for module, tree in sources.items():
        for other, name in imports(tree, sources):
            if is_private(name) and package(other) != package(module):
                found.add(f"{module} uses {name}")
        for node in nodes(tree):
            if isinstance(node, ast.Attribute) and is_private(node.attr):
                own = ast.unparse(node.value) in ("self", "cls", "super()", "os", "self._codegen")
                if not own and package(module) not in owners[node.attr]:
                    found.add(f"{module} uses {node.attr}")
    return sorted(found)


def test_everything_at_the_top_has_a_place_in_the_order():
    assert {module.split(".")[0] for module in SOURCES} == set(ORDER)


@pytest.mark.parametrize("faults", [upward, circles, private_uses])
def test_the_layout_holds(faults):
    assert faults(SOURCES) == []


def test_no_module_has_the_name_of_something_that_its_package_exports():
    exported = {
        f"{module}.{name}"
        for module, tree in SOURCES.items()
        for _, name in imports(tree, SOURCES)
        if name
    }
    assert exported & SOURCES.keys() == set()


def test_the_checks_see_each_fault():
    sources = {
        "net.a": "def f():\n from petrimax.render.b import _g",
        "render.b": "if TYPE_CHECKING:\n from petrimax.net import a\nnet._store",
    }
    sources = {module: ast.parse(text) for module, text in sources.items()}
    assert upward(sources) == ["net.a imports render.b"]
    assert circles(sources) == [["net.a", "render.b"]]
    assert private_uses(sources) == ["net.a uses _g", "render.b uses _store"]
