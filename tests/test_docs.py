"""Run the code in the README and the docs, and the examples."""

import re
import runpy
import shlex
import sys
import warnings
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SHORTER = {"campinas_experiment": ["2"]}
FENCE = re.compile(r"^```(\w*)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def runnable(page):
    blocks = FENCE.findall(page.read_text("utf-8"))
    return [block for block in blocks if block[0] in ("python", "console") or "title=" in block[1]]


def squeezed(text):
    return " ".join(text.split())


def run_console(cli, text):
    for command, shown in re.findall(
        r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text.replace("\\\n", ""), re.MULTILINE
    ):
        program, *arguments = shlex.split(command, comments=True)
        assert program == "petrimax", command
        run = cli(*arguments)
        printed = squeezed(run.out + run.err)
        # A page that shows a failure shows its message too, which is checked below.
        assert run.code == 0 or shown.strip(), f"{command}: {run.err}"
        for part in re.split(r"\n|…|\.\.\.", shown):
            assert squeezed(part) in printed, f"{command} printed:\n{run.out}{run.err}"


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    with warnings.catch_warnings(action="ignore"):
        yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.mark.parametrize("page", list(filter(runnable, PAGES)), ids=lambda page: page.stem)
def test_a_page_runs_as_it_says(page, cli, tmp_path):
    scope = {"__name__": "__main__"}
    for language, attributes, text in runnable(page):
        if title := re.search(r'title="(.*?)"', attributes):
            (tmp_path / title[1]).parent.mkdir(exist_ok=True)
            (tmp_path / title[1]).write_text(text, "utf-8")
        elif language == "python":
            exec(compile(text, str(page), "exec"), scope)
        else:
            run_console(cli, text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_files(page):
    text = FENCE.sub("", page.read_text("utf-8"))
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", re.sub(r"`[^`\n]*`", "", text))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "script", sorted((ROOT / "examples").glob("*.py")), ids=lambda path: path.stem
)
def test_an_example_runs(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script), *SHORTER.get(script.stem, ())])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out.strip()


def test_the_notebook_runs_and_shows_its_results(tmp_path):
    nbclient = pytest.importorskip("nbclient", reason="the notebook needs the dev extra")
    import nbformat

    notebook = nbformat.read(ROOT / "examples" / "tutorial.ipynb", 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    assert "Cycle time 3.5 days" in shown[0]["text/html"]
    assert [("<img" in data.get("text/html", "")) for data in shown].count(True) == 5
    assert "text/html" in shown[2] or "text/latex" in shown[2]
    assert "3.5" in shown[3]["text/plain"]
