"""An exciton's wavefunction in momentum, for each transition that it is made of."""

import numpy as np

from app.charts import quantities
from app.charts.chart import Chart, Series, by_transition, column, padded_range
from app.charts.metadata import response_metadata
from app.charts.palette import transition_colour, transition_label
from physics import Response

_MOMENTA = 400
_SMALLEST_SHARE = 1e-3
_MOST_TRANSITIONS = 6


def wavefunction_chart(response: Response, number: int) -> Chart:
    """Return the wavefunction of the exciton in row `number` of the table, counted from 1."""
    exciton = response.excitons[number - 1]
    k = np.linspace(0, response.ground.k_max, _MOMENTA)
    amplitudes = response.wavefunction(exciton, k)
    shares = exciton.composition
    strongest = sorted(amplitudes, key=lambda pair: -shares.get(pair, 0))[:_MOST_TRANSITIONS]
    series = tuple(
        Series(transition_label(pair), k, amplitudes[pair], transition_colour(pair))
        for pair in sorted(strongest)
        if shares.get(pair, 0) >= _SMALLEST_SHARE
    )
    return Chart(
        "wavefunction",
        f"Wavefunction of exciton {number}"
        + ", along the tilt" * bool(response.ground.gas.tilt_deg),
        quantities.MOMENTUM,
        quantities.AMPLITUDE,
        (0.0, float(k[-1])),
        padded_range(np.concatenate([[0.0], *(one.y for one in series)])),
        series,
        (column(quantities.MOMENTUM, k), *by_transition(quantities.AMPLITUDE, amplitudes)),
        response_metadata(response) | {"exciton_frequency": float(exciton.frequency)},
    )
