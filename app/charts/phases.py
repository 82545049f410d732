"""The phase diagram at T = 0."""

from collections.abc import Mapping

import numpy as np

import physics
from app.charts import quantities
from app.charts.chart import Chart, Series, column
from app.charts.palette import INK, subband_colour
from physics.arrays import Array
from physics.equilibrium.phases import boundary_error

R_D_COUNT = 11
R_D_VALUES: list[float] = np.linspace(0, 1, R_D_COUNT).tolist()
BOUNDARIES = 3
WIDTHS = (0.02, 0.8)
CAVEAT = "Above r_d ≈ 0.4 mean-field theory is only qualitative."
_NAMES = ("N₀", "N₁", "N₂", "N₃")


def boundaries_at(r_d: float) -> Array:
    """Return the widths at which subbands 1, 2 and 3 start to fill, over a row of their errors."""
    widths = physics.phase_diagram([r_d], subbands=BOUNDARIES)[0].tolist()
    return np.array([widths, [boundary_error(r_d, *each) for each in enumerate(widths, 1)]])


def phase_chart(boundaries: Mapping[int, Array]) -> Chart:
    """Return the diagram through the columns solved so far, keyed by index in `R_D_VALUES`."""
    solved = sorted(boundaries)
    r_d = np.array([R_D_VALUES[index] for index in solved])
    widths, errors = np.stack([boundaries[index] for index in solved], axis=1)
    edges = np.clip(np.c_[np.zeros(len(r_d)), widths, np.ones(len(r_d))], *WIDTHS)
    regions = [
        Series(
            f"{name}: " + (f"subbands 0 to {phase} filled" if phase else "subband 0 filled"),
            np.r_[r_d, r_d[::-1]],
            np.r_[edges[:, phase], edges[::-1, phase + 1]],
            subband_colour(phase),
            "band",
        )
        for phase, name in enumerate(_NAMES)
    ]
    lines = [
        Series(f"subband {a} starts to fill", r_d, width, subband_colour(a), in_legend=False)
        for a, width in enumerate(widths.T, 1)
    ]
    return Chart(
        "phases",
        "Phases at T = 0",
        quantities.R_D,
        quantities.WIDTH,
        (0.0, 1.0),
        WIDTHS,
        (*regions, *lines, _names(r_d, edges)),
        (
            column(quantities.R_D, r_d),
            *(column(quantities.WIDTH, w, f"subband_{a}_fills") for a, w in enumerate(widths.T, 1)),
        ),
        {
            "temperature": 0.0,
            "lattice_depth": None,
            "largest_width_error": float(errors.max()),
            "warnings": CAVEAT,
        },
    )


def _names(r_d: Array, edges: Array) -> Series:
    x = np.array([0.3, 0.5, 0.7, 0.92])
    middles = (edges[:, 1:] + edges[:, :-1]) / 2
    y = np.array([np.interp(at, r_d, middle) for at, middle in zip(x, middles.T, strict=True)])
    return Series("phases", x, y, INK, "labels", _NAMES, in_legend=False, font_size=22)
