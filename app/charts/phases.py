"""The phase diagram at T = 0, with the region where an attractive gas collapses."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

import physics
from app.charts import quantities
from app.charts.chart import Chart, Interval, Series, column
from app.charts.palette import INK, MUTED, NAMED_SUBBANDS, subband_colour
from physics.advice import RefusalError
from physics.arrays import Array, read_only
from physics.equilibrium.phases import PhaseDiagram as PhaseDiagram
from physics.equilibrium.phases import boundary_error

R_D_VALUES = [-0.5, -0.35, -0.2, *(step / 10 for step in range(11))]
R_D_RANGE = R_D_VALUES[0], R_D_VALUES[-1]
BOUNDARIES = 3
WIDTHS = (0.02, 0.8)
# A wider gas lasts to the lowest r_d.
COLLAPSE_WIDTHS = [WIDTHS[0], 0.1, 0.2, 0.3, 0.39]
CAVEAT = (
    "Above r_d ≈ 0.4 mean-field theory is only qualitative. "
    "Below 0 the gas may also pair, which it leaves out."
)
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_COLLAPSE_LABEL = (-0.38, 0.08)


def boundaries_at(r_d: float) -> Array:
    """Return the widths at which subbands 1, 2 and 3 start to fill, over a row of their errors."""
    widths = physics.phase_diagram([r_d], subbands=BOUNDARIES)[0].tolist()
    return np.array([widths, [boundary_error(r_d, *each) for each in enumerate(widths, 1)]])


@cache
def collapse_edge() -> Array:
    """Return the r_d below which the gas collapses, at each of `COLLAPSE_WIDTHS`."""
    return read_only(np.array([physics.collapse_boundary(width) for width in COLLAPSE_WIDTHS]))


def phase_chart(boundaries: Mapping[int, Array], collapse: Array | None = None) -> Chart:
    """Return the diagram through the columns solved so far, keyed by index in `R_D_VALUES`."""
    solved = sorted(boundaries)
    r_d = np.array([R_D_VALUES[index] for index in solved])
    widths, errors = np.stack([boundaries[index] for index in solved], axis=1)
    chart = _chart(r_d, widths, collapse, R_D_RANGE, WIDTHS[1])
    return replace(chart, metadata={**chart.metadata, "largest_width_error": float(errors.max())})


def diagram_chart(diagram: PhaseDiagram) -> Chart:
    """Return what `physics.phase_diagram` has solved, and the collapse if it reaches that far."""
    r_d, rows = np.unique([] if diagram.r_d is None else diagram.r_d, return_index=True)
    if r_d.size < 2:
        text = "a phase diagram is plotted as phase_diagram returns it, for two or more r_d"
        raise RefusalError("not_a_result", ["result"], text)
    collapses = r_d[0] < 0 and r_d[0] < physics.collapse_boundary(WIDTHS[0])
    collapse, top = collapse_edge() if collapses else None, 1.15 * float(diagram.max())
    return _chart(r_d, diagram[rows], collapse, (r_d[0], r_d[-1]), top)


def _chart(r_d: Array, widths: Array, collapse: Array | None, span: Interval, top: float) -> Chart:
    edges = np.c_[np.full(len(r_d), WIDTHS[0]), widths, np.maximum(widths[:, -1], top)]
    phases = tuple(f"N{phase}".translate(_LOWERED) for phase in range(edges.shape[1] - 1))
    regions = [
        Series(
            f"{name}: " + (f"subbands 0 to {phase} filled" if phase else "subband 0 filled"),
            np.r_[r_d, r_d[::-1]],
            np.r_[edges[:, phase], edges[::-1, phase + 1]],
            subband_colour(phase),
            "band",
            in_legend=phase < NAMED_SUBBANDS,
        )
        for phase, name in enumerate(phases)
    ]
    lines = [
        Series(f"subband {a} starts to fill", r_d, width, subband_colour(a), in_legend=False)
        for a, width in enumerate(widths.T, 1)
    ]
    names, columns = [_names(phases, r_d, edges.clip(WIDTHS[0], top), span)], []
    if collapse is not None:
        regions[0] = _above_collapse(regions[0], r_d, edges[:, 1], collapse)
        regions.append(_collapse_region(collapse))
        lines.append(
            Series("collapse begins", collapse, np.array(COLLAPSE_WIDTHS), INK, in_legend=False)
        )
        x, y = np.array(_COLLAPSE_LABEL)[:, None]
        names.append(replace(names[0], x=x, y=y, notes=("collapse",), font_size=11))
        columns = [
            column(quantities.WIDTH, COLLAPSE_WIDTHS, "of_collapse"),
            column(quantities.R_D, collapse, "of_collapse"),
        ]
    return Chart(
        "phases",
        "Phases at T = 0",
        quantities.R_D,
        quantities.WIDTH,
        span,
        (WIDTHS[0], top),
        (*regions, *lines, *names),
        (
            column(quantities.R_D, r_d),
            *(column(quantities.WIDTH, w, f"subband_{a}_fills") for a, w in enumerate(widths.T, 1)),
            *columns,
        ),
        {"temperature": 0.0, "lattice_depth": None, "warnings": CAVEAT},
    )


def _collapse_region(collapse: Array) -> Series:
    x = np.r_[R_D_RANGE[0], collapse, R_D_RANGE[0]]
    y = np.r_[COLLAPSE_WIDTHS[0], COLLAPSE_WIDTHS, COLLAPSE_WIDTHS[-1]]
    return Series("the gas collapses", x, y, MUTED, "area")


def _above_collapse(region: Series, r_d: Array, top: Array, collapse: Array) -> Series:
    """Return the lowest phase without the corner in which it collapses."""
    x = np.union1d(r_d, collapse.clip(r_d[0], r_d[-1]))
    bottom = np.interp(x, collapse[::-1], COLLAPSE_WIDTHS[::-1])
    return replace(region, x=np.r_[x, r_d[::-1]], y=np.r_[bottom, top[::-1]])


def _names(phases: tuple[str, ...], r_d: Array, edges: Array, span: Interval) -> Series:
    x = span[0] + (span[1] - span[0]) * np.linspace(0.53, 0.92, len(phases))
    middles = (edges[:, 1:] + edges[:, :-1]) / 2
    y = np.array([np.interp(at, r_d, middle) for at, middle in zip(x, middles.T, strict=True)])
    return Series("phases", x, y, INK, "labels", phases, in_legend=False, font_size=18)
