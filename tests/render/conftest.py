import pytest

from petrimax.render.diagram import engine

_RUN = engine.run


@pytest.fixture(autouse=True)
def graphviz_in_this_process(monkeypatch):
    """The same Graphviz, without starting Python again for each of many diagrams."""
    import pygraphviz

    def run(source):
        return pygraphviz.AGraph(string=source).draw(format="plain", prog="dot")

    monkeypatch.setattr(engine, "run", run)


@pytest.fixture
def graphviz_in_its_own_process(graphviz_in_this_process, monkeypatch):
    """Graphviz as users run it."""
    monkeypatch.setattr(engine, "run", _RUN)
