"""The notebooks run on a real kernel."""

from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).resolve().parents[2] / "notebooks").glob("*.ipynb"))
DRAWN = {"pe.plot(": "application/vnd.holoviews_exec.v0+json", "pe.figure(": "image/png"}


@pytest.fixture(scope="module")
def kernel():
    """One for all, since it takes seconds to load the libraries."""
    manager = AsyncKernelManager()
    yield manager
    run_sync(manager.shutdown_kernel)()


# Those without `plot` come first, so that they run in a kernel which has not loaded HoloViews.
@pytest.mark.parametrize(
    "path", sorted(NOTEBOOKS, key=lambda x: b"pe.plot(" in x.read_bytes()), ids=lambda x: x.stem
)
def test_a_notebook_shows_tables_and_plots_without_a_complaint(path, kernel, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "clear the outputs before committing"
    notebook.cells.insert(0, nbformat.v4.new_code_cell("%reset -f"))
    client = NotebookClient(notebook, km=kernel, timeout=300)
    client.execute(cwd=str(tmp_path))
    client.kc.stop_channels()
    for cell in cells:
        assert [out.text for out in cell.outputs if out.get("name") == "stderr"] == []
        (shown,) = (out.data for out in cell.outputs if out.output_type == "execute_result")
        drawn = [kind for call, kind in DRAWN.items() if call in cell.source]
        assert (*drawn, "text/html")[0] in shown
