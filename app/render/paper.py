"""Charts as the panels of one figure, as wide as a journal's column or page."""

import contextlib
import io
import itertools
import os
import string
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import PurePath
from typing import Any

from matplotlib import rc_context, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import ScaledTranslation

from app.charts.chart import Chart, Words
from app.render.spacing import legend_above, place_notes, thin_ticks, wrap_to
from app.render.to_matplotlib import draw_chart
from app.render.typeset import typeset

# Those of Physical Review.
COLUMN_MM, PAGE_MM = 86.0, 178.0
_MM = 25.4
_TALLEST_COLUMN = 1.7  # in widths, counting the frames alone
_STYLE: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "font.size": 8,
    "mathtext.fontset": "stix",
    "axes.labelsize": 9,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
    "axes.formatter.limits": (-4, 6),
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.1,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.45,
    "legend.labelspacing": 0.25,
    "xtick.top": True,
    "xtick.major.pad": 4.5,  # clear of a number at the foot of the y axis
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in {
            "direction": "in",
            "major.size": 3,
            "major.width": 0.6,
            "minor.size": 1.6,
            "minor.width": 0.4,
        }.items()
    },
}
_SAVING: dict[Any, Any] = {
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "polar-excitons",
}
# Where each format keeps a description, and the date that would make two equal files differ.
_FIELDS: Mapping[str, tuple[str, dict[str, None]]] = {
    "pdf": ("Subject", {"CreationDate": None}),
    "svg": ("Description", {"Date": None}),
    "png": ("Description", {}),
}


class PaperFigure(Figure):
    """A Figure that is saved at 300 dpi, with its fonts embedded and a record of its origin."""

    title = creator = description = ""

    def savefig(self, fname: Any, **options: Any) -> None:
        """Save it, with any option of Matplotlib's own `savefig`."""
        named = isinstance(fname, str | os.PathLike)
        kind = options.get("format") or (PurePath(fname).suffix[1:] if named else "png")
        if fields := _FIELDS.get(kind.lower()):
            record = {"Title": self.title, "Creator": self.creator, fields[0]: self.description}
            options["metadata"] = {**record, **fields[1], **(options.get("metadata") or {})}
        with _drawing(), rc_context(_SAVING):
            super().savefig(fname, **{"dpi": 300, **options})

    def content(self, kind: str, **options: Any) -> bytes:
        """Return the file of the format "pdf", "svg" or "png"."""
        self.savefig(file := io.BytesIO(), format=kind, **options)
        return file.getvalue()

    def final_content(self, kind: str, **options: Any) -> bytes:
        """The same for a figure that nobody has restyled, which needs no second layout."""
        with style.context("default"):  # a user's settings may ask for another engine
            self.set_layout_engine(None)
        return self.content(kind, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.content("png"), {"width": round(140 * self.get_figwidth())}


def paper_figure(
    charts: Sequence[Chart], width_mm: float | None = None, words: Words | None = None
) -> PaperFigure:
    """Return the charts in one column, or in two if they are many or the figure is wide.

    Their warnings stand below them, unless other `words` are given.
    """
    stacks = _stacks(charts)
    if width_mm is None:
        many = sum(sum(_heights(one)) for one in stacks) > _TALLEST_COLUMN and len(stacks) > 1
        width_mm = PAGE_MM if many else COLUMN_MM
    columns = min(len(stacks), 1 + (width_mm > 1.7 * COLUMN_MM))
    with style.context(["default", _STYLE]), _drawing():
        layout = ConstrainedLayoutEngine(h_pad=0.035, w_pad=0.035, hspace=0, wspace=0.04)
        figure = PaperFigure(figsize=(width_mm / _MM, 1), dpi=200, layout=layout)
        FigureCanvasAgg(figure)
        panels, rows = _panels(figure, stacks, columns)
        # A frame that is wider than a column grows less in height.
        column = (width_mm / columns * COLUMN_MM) ** 0.5 / _MM
        drawn = [draw_chart(axes, chart) for axes, chart in zip(panels, charts, strict=True)]
        caption = [*dict.fromkeys(line for chart in charts for line in chart.caption)]
        spare = _add_words(figure, *(words or ((), caption)))
        figure.align_ylabels([axes for axes in panels if axes.get_aspect() == "auto"])
        figure.set_figheight(column * sum(rows) + 2.5 * len(rows) + spare)
        layout.execute(figure)
        letters = (f"({letter}) " for letter in itertools.cycle(string.ascii_lowercase))
        headed = [one is stack[0] or not _is_strip(one) for stack in stacks for one in stack]
        for axes, chart, (handles, _), has_one in zip(panels, charts, drawn, headed, strict=True):
            thin_ticks(axes)
            if has_one:
                _add_heading(axes, chart, handles, next(letters) * (sum(headed) > 1))
        layout.execute(figure)
        first = panels[0].get_subplotspec()
        assert first is not None
        # The rows keep their proportions, so the first panel tells the height of all frames.
        frames = panels[0].get_position(original=True).height / sum(rows[: first.rowspan.stop])
        figure.set_figheight(figure.get_figheight() * (1 - frames * sum(rows)) + column * sum(rows))
        layout.execute(figure)
        for axes, (_, layers) in zip(panels, drawn, strict=True):
            axes.apply_aspect()
            place_notes(layers)
    return figure


def _stacks(charts: Sequence[Chart]) -> list[list[Chart]]:
    """Neighbours with the same x axis share it, up to three at a time."""
    stacks: list[list[Chart]] = []
    for chart in charts:
        last = stacks[-1] if stacks else []
        has_room = 0 < len(last) < 3 and not _is_strip(last[-1])
        alike = has_room and (last[0].x, last[0].x_range) == (chart.x, chart.x_range)
        if alike and not any(one.equal or one.tall for one in (*last, chart)):
            last.append(chart)
        else:
            stacks.append([chart])
    return stacks


def _heights(stack: Sequence[Chart]) -> list[float]:
    """Of the frames, as parts of a column's width."""
    if len(stack) > 2:
        return [0.35] * len(stack)
    if len(stack) > 1:
        return [0.48, 0.2 if _is_strip(stack[1]) else 0.38]
    (chart,) = stack
    return [1.15 if chart.tall else 0.8 if chart.equal else 0.7 if chart.raster else 0.55]


def _panels(
    figure: Figure, stacks: Sequence[Sequence[Chart]], columns: int
) -> tuple[list[Axes], list[float]]:
    """Return the Axes of each chart, and the heights of the grid's rows."""
    bands = [stacks[at : at + columns] for at in range(0, len(stacks), columns)]
    heights = []
    for band in bands:
        shares, tallest = max(map(_heights, band), key=len), max(sum(_heights(x)) for x in band)
        heights.append([tallest * share / sum(shares) for share in shares])
    rows = [*itertools.chain(*heights)]
    grid, top = figure.add_gridspec(len(rows), columns, height_ratios=rows), 0
    panels: list[Axes] = []
    for band, count in zip(bands, map(len, heights), strict=True):
        for place, stack in enumerate(band):
            column = place if len(band) == columns else slice(None)
            edges = [*range(top, top + len(stack)), top + count]
            for start, end in itertools.pairwise(edges):
                upper = panels[-1] if start > top else None
                panels.append(figure.add_subplot(grid[start:end, column], sharex=upper))
                if upper is not None:
                    upper.tick_params(labelbottom=False)
                    upper.xaxis.label.set_visible(False)
        top += count
    return panels, rows


def _is_strip(chart: Chart) -> bool:
    """Residuals under their scan are low, and need no heading."""
    return chart.name.startswith("residuals")


def _add_heading(axes: Axes, chart: Chart, handles: Sequence[Any], letter: str) -> None:
    """The title, and under it the legend."""
    axes.apply_aspect()
    figure, frame = axes.figure, axes.get_window_extent()
    # A factor such as ×10⁸ stands over the frame too.
    lift = 11.0 if axes.yaxis.get_major_formatter().get_offset() else 3.0
    if handles:
        legend = legend_above(axes, handles, [one.label for one in chart.legend])
        raised = axes.transAxes + ScaledTranslation(0, lift / 72, figure.dpi_scale_trans)
        legend.set_bbox_to_anchor((0, 1), raised)
        lift += 2 + legend.get_window_extent().height * 72 / figure.dpi
    title = axes.set_title("", loc="left", y=1, pad=lift + 2, fontsize=8.5)
    title.set(**typeset(wrap_to(title, [letter + chart.title], 0.97 * frame.width, 3)))


def _add_words(figure: Figure, above: Sequence[str], below: Sequence[str]) -> float:
    """Write what stands above and below the panels, and return its height in inches."""
    height = 0.0
    for add, paragraphs, looks in (
        (figure.suptitle, above, {"fontsize": 8.5}),
        (figure.supxlabel, below, {"fontsize": 6.5, "color": "#4a5366"}),
    ):
        if paragraphs:
            text = add("", x=0.012, ha="left", linespacing=1.25, **looks)
            wrap_to(text, paragraphs, 0.96 * figure.bbox.width, 16)
            height += text.get_window_extent().height / figure.dpi
    return height


@contextlib.contextmanager
def _drawing() -> Iterator[None]:
    """A letter of a user's text that the fonts lack is drawn as a box, which says enough."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield
