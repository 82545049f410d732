"""The Fermi surface of each filled subband, which tilted dipoles stretch along the tilt."""

import numpy as np

from app.charts import quantities
from app.charts.chart import Chart, Column, Series, column, joined
from app.charts.metadata import ground_metadata
from app.charts.palette import MUTED, NAMED_SUBBANDS, subband_colour
from physics import GroundState
from physics.arrays import Array

_QUADRANT = np.linspace(0, 90, 19)
# A stretch far below this share of the radius cannot be seen, so it is also drawn magnified.
_VISIBLE_STRETCH = 0.2
_MAGNIFICATIONS = (1000, 500, 200, 100, 50, 20, 10, 5)


def fermi_surface_chart(ground: GroundState) -> Chart:
    """Return the surfaces over circles of the same area. A warm gas has its half-filled contour."""
    degrees = np.linspace(0, 360, 4 * len(_QUADRANT) - 3)
    quadrant = ground.fermi_momenta(_QUADRANT)
    half = np.vstack([quadrant, quadrant[-2::-1]])
    radii = np.vstack([half, half[1:]]).T[quadrant[0] > 0]
    circles = np.sqrt((radii[:, 1:] ** 2).mean(axis=1))
    direction = np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])

    def outline(radius: Array | float) -> tuple[Array, Array]:
        x, y = radius * direction
        return x, y

    series = [Series("round", *joined(map(outline, circles)), MUTED, "dashed")]
    for a, radius in enumerate(radii):
        label = f"α = {a}" if a < NAMED_SUBBANDS else "higher"
        series.append(Series(label, *outline(radius), subband_colour(a)))
    stretch = radii[0] / circles[0] - 1
    for factor in _MAGNIFICATIONS:
        if _VISIBLE_STRETCH / 4 < factor * np.abs(stretch).max() < _VISIBLE_STRETCH:
            magnified = outline(circles[0] * (1 + factor * stretch))
            series.append(Series(f"stretch ×{factor}", *magnified, subband_colour(0), "dotted"))
            break
    reach = 1.06 * max(float(np.nanmax(np.hypot(one.x, one.y))) for one in series)
    warm = ground.chemical_potential < 3 * ground.gas.temperature
    return Chart(
        "fermi_surface",
        f"{'Half-height contour' if warm else 'Fermi surface'}, aspect ratio "
        f"{ground.aspect_ratio:.4f}",
        quantities.MOMENTUM_ALONG,
        quantities.MOMENTUM_ACROSS,
        (-reach, reach),
        (-reach, reach),
        tuple(series),
        (
            Column("direction", "degrees from the tilt", degrees),
            *(column(quantities.MOMENTUM, one, f"fermi_{a}") for a, one in enumerate(radii)),
        ),
        ground_metadata(ground),
        equal=True,
    )
