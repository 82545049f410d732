"""Every chart of the Explore tab, in one call to a worker."""

from app.charts.bands import band_charts
from app.charts.chart import Chart, Interval
from app.charts.spectrum import spectrum_charts
from app.charts.wavefunction import wavefunction_chart
from physics import Response


def explore_charts(
    response: Response,
    eta: float,
    log: bool,
    zoom: Interval | None,
    pin: tuple[Response, float] | None,
    exciton: int | None,
    with_bands: bool,
) -> list[Chart]:
    """Return the spectra, the bands if asked for, and the wavefunction if `exciton` exists."""
    charts = [*spectrum_charts(response, eta, log=log, zoom=zoom, pin=pin)]
    if with_bands:
        charts += band_charts(response.ground)
    if exciton is not None and exciton <= len(response.excitons):
        charts.append(wavefunction_chart(response, exciton))
    return charts
