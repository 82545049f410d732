"""`dashboard()` and `plot()` in the output of a cell."""

import subprocess
import sys

import nbformat
import psutil
from nbclient import NotebookClient
from playwright.sync_api import expect

from benchmarks.local_server import wait_for

KERNEL = """
import polar_excitons as pe
shown = pe.dashboard("explore", r_d=0.05, width=0.45)
assert shown.url.startswith(pe.dashboard().url)
print(shown._repr_html_(), flush=True)
input()
"""
COLOURS = """(canvas) => new Set(new Uint32Array(
  canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.buffer)).size"""


def test_one_tab_shows_in_a_frame_and_its_server_ends_with_a_killed_kernel(page, tmp_path):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", KERNEL], text=True, **pipes) as kernel:
        (tmp_path / "cell.html").write_text(kernel.stdout.readline())
        page.goto((tmp_path / "cell.html").as_uri())
        frame = page.frame_locator("iframe")
        expect(frame.get_by_text("Modulate at 1.98917")).to_be_visible()
        expect(frame.get_by_role("tab", name="Sweep")).to_be_hidden()
        page.goto("about:blank")
        started = psutil.Process(kernel.pid).children(recursive=True)
        assert started
        kernel.kill()
    wait_for(lambda: not any(map(_runs, started)), "the end of the server", timeout=60)


def _runs(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_plots_of_a_notebook_draw_without_a_network(browser, tmp_path):
    source = """
import polar_excitons as pe
ground = pe.hartree_fock(pe.Gas(0.05, 0.2, 0))
pe.plot(ground, "bands") + pe.plot(ground, "density_of_states")
"""
    cells = [nbformat.v4.new_code_cell(source + f"# {run}") for run in ("first", "second", "first")]
    notebook = NotebookClient(nbformat.v4.new_notebook(cells=cells), timeout=300).execute()
    first, second, _ = outputs = [_as_html(cell.outputs) for cell in notebook.cells]
    # One cell holds the scripts for all, and writes them again when it is run again.
    assert [each.count("BEGIN bokeh.min.js") for each in outputs] == [1, 0, 1]
    (tmp_path / "notebook.html").write_text(first + second, encoding="utf-8")
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.goto((tmp_path / "notebook.html").as_uri())
        expect(page.locator(".bk-Figure:visible")).to_have_count(4)
        for figure in page.locator(".bk-Figure:visible").all():
            canvas = figure.locator("canvas").first
            wait_for(lambda canvas=canvas: canvas.evaluate(COLOURS) > 100, "a painted plot")


def _as_html(outputs):
    return "".join(
        data.get("text/html") or f"<script>{data.get('application/javascript', '')}</script>"
        for data in (output.get("data", {}) for output in outputs)
    )
