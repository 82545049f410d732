"""The subbands and their density of states, on one energy axis."""

from dataclasses import replace

import numpy as np

from app.charts import quantities
from app.charts.chart import Chart, Interval, Series, column, joined, segment
from app.charts.fermi_surface import fermi_surface_chart
from app.charts.metadata import ground_metadata
from app.charts.palette import EXCITON, INK, MUTED, subband_colour
from physics import GroundState
from physics.arrays import Array

_MOMENTA, _ENERGIES = 80, 400
_FEWEST_BANDS, _MOST_BANDS = 5, 10
_VISIBLY_FILLED = 0.02
_RIBBON = 0.028


def band_charts(ground: GroundState) -> tuple[Chart, ...]:
    """Return the bands and the density of states, and with tilt the Fermi surface."""
    filled_bands = int(np.count_nonzero(ground.populations > _VISIBLY_FILLED))
    # With tilt the plot is lower, and has to tell two directions apart.
    wanted = (
        max(3, filled_bands + 1) if ground.gas.tilt_deg else max(_FEWEST_BANDS, filled_bands + 2)
    )
    count = min(wanted, _MOST_BANDS, ground.subbands)
    k = np.linspace(0, ground.k_max, _MOMENTA)
    bands = ground.bands(k)
    mu = ground.chemical_potential * ground.gas.energy_unit
    top = float(max(bands[0, count - 1], mu)) + 0.85
    # A very hot gas has μ so far below the bands that it is named but not drawn.
    energies = ((mu if -top < mu < 0 else 0.0) - 0.05 * top, top)
    charts = _bands(ground, k, bands, mu, energies), _states(ground, mu, energies)
    if not ground.gas.tilt_deg:
        return charts
    return _with_bands_across(charts[0], ground, k), charts[1], fermi_surface_chart(ground)


def _bands(ground: GroundState, k: Array, bands: Array, mu: float, energies: Interval) -> Chart:
    free, occupations = ground.free_bands(k), ground.occupations(k)
    shown = np.flatnonzero(free[0] < energies[1]).tolist()
    half_heights = _RIBBON * (energies[1] - energies[0]) * occupations / occupations.max()
    ribbons = [
        Series(
            "filled",
            np.concatenate([k, k[::-1]]),
            np.concatenate([(bands + half_heights)[:, a], (bands - half_heights)[::-1, a]]),
            subband_colour(a),
            "area",
        )
        for a in shown
        if occupations[:, a].max() > 1e-3 * occupations.max()
    ]
    curves = [Series(f"HF {a}", k, bands[:, a], subband_colour(a), in_legend=False) for a in shown]
    momenta = (0.0, float(k[-1]))
    series = (
        Series("along" if ground.gas.tilt_deg else "HF", np.empty(0), np.empty(0), INK),
        Series("free", *joined((k, free[:, a]) for a in shown), MUTED, "dashed"),
        *ribbons,
        *curves,
        segment(f"μ = {mu:.3g}", momenta, (mu, mu), EXCITON),
    )
    subbands = range(ground.subbands)
    columns = (
        column(quantities.MOMENTUM, k),
        *(column(quantities.ENERGY, bands[:, a], f"hf_{a}") for a in subbands),
        *(column(quantities.ENERGY, free[:, a], f"free_{a}") for a in subbands),
        *(column(quantities.OCCUPATION, occupations[:, a], str(a)) for a in subbands),
    )
    return Chart(
        "bands",
        "Bands",
        quantities.MOMENTUM,
        quantities.ENERGY,
        momenta,
        energies,
        series,
        columns,
        _metadata(ground, mu),
    )


def _with_bands_across(chart: Chart, ground: GroundState, k: Array) -> Chart:
    bands, occupations = ground.bands(k, 90), ground.occupations(k, 90)
    curves = [
        Series(f"HF {a} across", k, bands[:, a], subband_colour(a), "dotted", in_legend=False)
        for a in np.flatnonzero(ground.levels < chart.y_range[1]).tolist()
    ]
    key = Series("across the tilt", np.empty(0), np.empty(0), INK, "dotted")
    columns = [
        *(column(quantities.ENERGY, x, f"hf_across_{a}") for a, x in enumerate(bands.T)),
        *(column(quantities.OCCUPATION, x, f"across_{a}") for a, x in enumerate(occupations.T)),
    ]
    series = chart.series[0], key, *chart.series[1:], *curves
    return replace(chart, series=series, columns=(*chart.columns, *columns))


def _states(ground: GroundState, mu: float, energies: Interval) -> Chart:
    # A sample on either side of each band bottom keeps the steps upright.
    bottoms = np.concatenate([ground.bands(np.zeros(1))[0], ground.levels - ground.levels[0]])
    bottoms = bottoms[bottoms < energies[1]]
    energy = np.sort(np.r_[np.linspace(*energies, _ENERGIES), bottoms - 1e-6, bottoms + 1e-6])
    states, free = ground.density_of_states(energy), ground.free_density_of_states(energy)
    heights = (0.0, 1.08 * float(max(4, free.max(), np.quantile(states, 0.99))))
    mark = segment("μ", heights, (mu, mu), EXCITON)
    return Chart(
        "density_of_states",
        "DOS",
        quantities.STATES,
        quantities.ENERGY,
        heights,
        energies,
        (Series("HF", states, energy, INK), Series("free", free, energy, MUTED, "dashed"), mark),
        (
            column(quantities.ENERGY, energy),
            column(quantities.STATES, states, "hf"),
            column(quantities.STATES, free, "free"),
        ),
        _metadata(ground, mu),
    )


def _metadata(ground: GroundState, mu: float) -> dict[str, object]:
    return ground_metadata(ground) | {"chemical_potential_in_hbar_omega_trap": float(mu)}
