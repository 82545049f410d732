"""Redraws the manual's pictures: those of the primer, the tutorials and the notebooks."""

import shutil
import sys
import tempfile
from pathlib import Path

import nbformat

import polar_excitons as pe
from benchmarks.examples import TUTORIALS, follow, pictures_of
from benchmarks.local_server import ROOT

FIGURES, GALLERY = ROOT / "docs" / "figures", ROOT / "docs" / "gallery"


def primer_figures():
    # The bands need a strong gas, or they would hide the free ones.
    bands = pe.figure(pe.hartree_fock(pe.Gas(0.35, 0.3, 0.1)), "bands", width_mm=120)
    bands.axes[0].set_ylim(-0.1, 3)
    yield "bands", bands
    response = pe.tdhf(pe.hartree_fock(pe.Gas(0.05, 0.2, 0.1)))
    yield "spectrum", pe.figure(response, "absorption", width_mm=120)
    yield "signal", pe.figure(pe.plan(pe.example("KRb")), "heating", width_mm=120)


def notebook_figures(notebook):
    """Run the cells. The last line of one that names a figure is that figure."""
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
    for name, figure in primer_figures():
        figure.savefig(FIGURES / "primer" / f"{name}.png", dpi=160)
    for page in TUTORIALS:
        with tempfile.TemporaryDirectory() as folder:
            follow(page, Path(sys.executable).parent, Path(folder))
            for name in pictures_of(page):
                shutil.copy(Path(folder) / name, FIGURES)
    for notebook in sorted((ROOT / "notebooks").glob("*.ipynb")):
        for name, figure in notebook_figures(notebook):
            figure.savefig(GALLERY / f"{name}.png", dpi=160)


if __name__ == "__main__":
    main()
