"""Redraws docs/gallery from the notebooks: a picture of each cell that has a `figure` name."""

import nbformat

from benchmarks.local_server import ROOT


def figures(notebook):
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
    for notebook in sorted((ROOT / "notebooks").glob("*.ipynb")):
        for name, figure in figures(notebook):
            figure.savefig(ROOT / "docs" / "gallery" / f"{name}.png", dpi=160)


if __name__ == "__main__":
    main()
