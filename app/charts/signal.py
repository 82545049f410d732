"""A predicted signal on its own, without the plan that it came from."""

import numpy as np

from app.charts.chart import Chart, Series, column, padded_range
from app.charts.palette import EXCITON
from app.charts.plan import FREQUENCY, HEATING
from physics.lab.signal.outcome import Signal

# With fewer frequencies, as in a scan list, each is marked.
_SMOOTH = 100


def signal_chart(signal: Signal) -> Chart:
    """Return the heating. The frequencies may have any shape and order."""
    frequency, first = np.unique(signal.frequency_khz, return_index=True)
    heating = signal.heating_nk.ravel()[first]
    series = [Series("heating", frequency, heating, EXCITON)]
    if frequency.size < _SMOOTH:
        series.append(Series("heating", frequency, heating, EXCITON, "points"))
    return Chart(
        "heating",
        "Heating per particle",
        FREQUENCY,
        HEATING,
        padded_range(frequency, 0.02),
        padded_range(np.append(heating, 0)),
        tuple(series),
        (column(FREQUENCY, frequency), column(HEATING, heating)),
    )
