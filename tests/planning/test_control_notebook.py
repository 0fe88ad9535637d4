import ast
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).parents[2] / "examples" / "sugar_mill_control.ipynb"


def test_the_notebook_goes_from_net_to_feedback(tmp_path):
    nbclient = pytest.importorskip("nbclient", reason="the notebook needs the dev extra")
    import nbformat

    notebook = nbformat.read(NOTEBOOK, 4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"]
    assert r"\delta^{9.44}(\gamma\delta^{4.25})^{*}" in shown[2]["text/latex"]
    assert "at most 3 batches in progress, not 20" in shown[5]["text/html"]
    assert "image/png" in shown[7]
    worn = ast.literal_eval(shown[8]["text/plain"])
    assert worn["state"] <= worn["output"] == 3 < 20 < worn["none"]
