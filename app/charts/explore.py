"""What the Explore tab shows of a response, in one call to a worker."""

from dataclasses import dataclass

from app.charts.chart import Chart, Interval
from app.charts.spectrum import spectrum_charts
from app.charts.wavefunction import wavefunction_chart
from physics import Exciton, Response
from physics.response.peaks import absorption_peak
from physics.response.response import EXCITONS_DOMINATE


@dataclass(frozen=True)
class Choices:
    """The settings that change what is shown of a response, but not the response."""

    eta: float
    log: bool = True
    zoom: Interval | None = None
    exciton: int | None = None


@dataclass(frozen=True)
class Frame:
    """The charts, and the figures for the text around them.

    `peak` is where the absorption is highest, and is None when the strongest exciton says it.
    """

    charts: tuple[Chart, ...]
    excitons: tuple[Exciton, ...]
    peak: float | None
    free_line: float
    subbands: int
    sum_rule_error: float
    warnings: tuple[str, ...]


def explore_frame(
    response: Response,
    choices: Choices,
    pin: tuple[Response, float] | None = None,
) -> Frame:
    """Return the spectra and the chosen exciton's wavefunction."""
    eta, excitons = choices.eta, response.excitons
    charts = [*spectrum_charts(response, eta, log=choices.log, zoom=choices.zoom, pin=pin)]
    if choices.exciton is not None and choices.exciton <= len(excitons):
        charts.append(wavefunction_chart(response, choices.exciton))
    in_lines = sum(exciton.fraction for exciton in excitons)
    peak = absorption_peak(response, eta) if in_lines < EXCITONS_DOMINATE else None
    return Frame(
        tuple(charts),
        excitons,
        peak,
        response.free_line,
        response.ground.subbands,
        response.sum_rule_error,
        response.warnings,
    )
