"""The notebooks run on a real kernel."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).resolve().parents[2] / "notebooks").glob("*.ipynb"))
DRAWN = {"pe.plot(": "application/vnd.holoviews_exec.v0+json", "pe.figure(": "image/png"}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_shows_tables_and_plots_without_a_complaint(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "clear the outputs before committing"
    NotebookClient(notebook, timeout=300).execute(cwd=str(tmp_path))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert [out.text for out in cell.outputs if out.get("name") == "stderr"] == []
            (shown,) = (out.data for out in cell.outputs if out.output_type == "execute_result")
            drawn = [kind for call, kind in DRAWN.items() if call in cell.source]
            assert (*drawn, "text/html")[0] in shown
