"""What the Explore tab shows of a gas: the bands, and then the spectra."""

import time
from dataclasses import dataclass

from app.charts.bands import band_charts
from app.charts.chart import Chart, Interval
from app.charts.spectrum import spectrum_charts
from app.charts.wavefunction import wavefunction_chart
from physics import Exciton, Gas, GroundState, Response, hartree_fock, tdhf
from physics.advice import Advice
from physics.results.response import EXCITONS_DOMINATE


@dataclass(frozen=True)
class Display:
    """The settings that change what is shown of a response, but not the response."""

    eta: float
    log: bool = True
    zoom: Interval | None = None
    exciton: int | None = None


@dataclass(frozen=True)
class Frame:
    """The charts, and the figures for the text around them.

    `peak` is where the absorption is highest, and is None when the strongest exciton says it.
    `display` and `pin`, a gas with its η, are what it was drawn for.
    """

    charts: tuple[Chart, ...]
    excitons: tuple[Exciton, ...]
    peak: float | None
    free_line: float
    subbands: int
    sum_rule_error: float
    eta_floor: float
    warnings: tuple[Advice, ...]
    display: Display
    pin: tuple[Gas, float] | None


@dataclass(frozen=True)
class Bands:
    """A gas in equilibrium, with its charts and the time that it took to solve."""

    ground: GroundState
    charts: tuple[Chart, ...]
    seconds: float


@dataclass(frozen=True)
class Scene:
    """All that the tab shows of one gas, and the time that it took to solve."""

    bands: Bands
    response: Response
    frame: Frame
    seconds: float

    @property
    def gas(self) -> Gas:
        return self.bands.ground.gas

    def suits(self, display: Display, pin: tuple[Gas, float] | None) -> bool:
        return (self.frame.display, self.frame.pin) == (display, pin)


def solve_bands(gas: Gas) -> Bands:
    started = time.perf_counter()
    ground = hartree_fock(gas)
    seconds = time.perf_counter() - started
    return Bands(ground, band_charts(ground), seconds)


def solve_scene(start: Gas | Bands, display: Display, pin: tuple[Response, float] | None) -> Scene:
    bands = start if isinstance(start, Bands) else solve_bands(start)
    started = time.perf_counter()
    response = tdhf(bands.ground)
    _ = response.excitons, response.continua  # found on first use, and part of the solve
    seconds = bands.seconds + time.perf_counter() - started
    return Scene(bands, response, explore_frame(response, display, pin), seconds)


def explore_frame(
    response: Response,
    display: Display,
    pin: tuple[Response, float] | None = None,
) -> Frame:
    """Return the spectra and the chosen exciton's wavefunction."""
    eta, excitons = display.eta, response.excitons
    charts = [*spectrum_charts(response, eta, log=display.log, zoom=display.zoom, pin=pin)]
    if display.exciton is not None and display.exciton <= len(excitons):
        charts.append(wavefunction_chart(response, display.exciton))
    in_lines = sum(exciton.fraction for exciton in excitons)
    peak = response.peak_frequency(eta) if in_lines < EXCITONS_DOMINATE else None
    return Frame(
        tuple(charts),
        excitons,
        peak,
        response.free_line,
        response.ground.subbands,
        response.sum_rule_error,
        response.eta_floor,
        response.warnings_at(eta),
        display,
        None if pin is None else (pin[0].ground.gas, pin[1]),
    )
