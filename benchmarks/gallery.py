"""Redraws docs/gallery from the notebooks: a picture of each cell that has a `figure` name."""

import tempfile
from pathlib import Path

import holoviews as hv
import nbformat
from playwright.sync_api import sync_playwright

from benchmarks.chromium import launch
from benchmarks.local_server import ROOT

_VIEWPORT = {"width": 860, "height": 1100}
_DRAWN = "window.Bokeh?.documents[0]?.is_idle"


def figures(notebook):
    """Run the cells. The last line of one that names a figure is its plot."""
    names = {}
    for cell in nbformat.read(notebook, as_version=4).cells:
        if cell.cell_type == "code":
            if name := cell.metadata.get("figure"):
                first, _, last = cell.source.rpartition("\n")
                exec(first, names)
                yield name, eval(last, names)
            else:
                exec(cell.source, names)


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        page, file = launch(playwright).new_page(viewport=_VIEWPORT), Path(folder) / "figure.html"
        for notebook in sorted((ROOT / "notebooks").glob("*.ipynb")):
            for name, figure in figures(notebook):
                hv.save(figure, file, resources="inline", toolbar=False)
                page.goto(file.as_uri())
                page.wait_for_function(_DRAWN)
                picture = page.locator("[data-root-id] > div").first
                picture.screenshot(path=ROOT / "docs" / "gallery" / f"{name}.png")


if __name__ == "__main__":
    main()
