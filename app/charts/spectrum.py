"""Absorption and transition rates against the modulation frequency."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from app.charts import quantities
from app.charts.chart import Chart, Column, Interval, Series, by_transition, column, filled, segment
from app.charts.metadata import settings_in_words, spectrum_metadata
from app.charts.notes import with_notes_placed
from app.charts.palette import EXCITON, INK, MUTED, VIOLET, grouped_by_legend
from physics import Response
from physics.arrays import Array
from physics.results.features import Pair

SAMPLES = 1000
CONTINUUM_SAMPLES = 400
# Transitions whose peak is a smaller part of the tallest one are exported but not drawn.
_FAINTEST_RATE = 1e-4
_MOST_DECADES = 9
_NOTE_WIDTH, _NOTE_HEIGHT = 0.085, 0.14


@dataclass(frozen=True)
class Spectrum:
    """The absorption and its split by transition at one η, on an axis that hits every peak."""

    eta: float
    omega: Array
    absorption: Array
    rates: Mapping[Pair, Array]

    def columns(self, suffix: str = "") -> tuple[Column, Column]:
        """Return the frequencies and the absorption."""
        omega = column(quantities.FREQUENCY, self.omega, suffix)
        return omega, column(quantities.ABSORPTION, self.absorption, suffix)

    def rate_columns(self) -> list[Column]:
        return by_transition(quantities.RATE, self.rates)


def sample(response: Response, eta: float, window: Interval, count: int = SAMPLES) -> Spectrum:
    """Return the spectrum across `window`."""
    omega = response.frequencies(eta, *window, count=count)
    return Spectrum(eta, omega, *response.spectrum(omega, eta))


def percent(fraction: float) -> str:
    """Return a share with enough digits to tell 99.74% from all, and 0.02% from none."""
    digits = 3 if fraction < 1e-4 else 1 if 0.01 <= fraction <= 0.99 else 2
    return f"{fraction:.{digits}%}"


def spectrum_charts(
    response: Response,
    eta: float,
    *,
    log: bool = True,
    zoom: Interval | None = None,
    pin: tuple[Response, float] | None = None,
) -> tuple[Chart, Chart]:
    """Return the absorption and the rates. A zoom is sampled afresh, so narrow lines resolve."""
    window = zoom or _shared_window(response, eta, pin)
    adiabatic = sample(response, 0.0, window, CONTINUUM_SAMPLES if eta else SAMPLES)
    spectrum = sample(response, eta, window) if eta else adiabatic
    pinned = None if pin is None else (pin[0], sample(*pin, window))
    shapes = {one.pair: adiabatic.rates[one.pair] for one in response.continua}
    continua = [entry for entry in grouped_by_legend(shapes) if entry[2].max() > 0]
    curves = [spectrum] if pinned is None else [spectrum, pinned[1]]
    heights = _height_range(curves, adiabatic.omega, continua, log)
    noun = " continuum" if len(continua) <= 2 else ""  # the legend has one line
    areas = [
        filled(label + noun, *_support(adiabatic.omega, y), heights[0], colour)
        for label, colour, y in continua
    ]
    shading = by_transition(quantities.ABSORPTION, shapes, "continuum_")
    axes = Chart(
        "absorption",
        "Absorption",
        quantities.FREQUENCY,
        quantities.ABSORPTION,
        window,
        heights,
        tuple(areas),
        (column(quantities.FREQUENCY, adiabatic.omega, "adiabatic"), *shading),
        spectrum_metadata(response, eta),
        log_y=log,
    )
    return with_notes_placed(_absorption(axes, response, spectrum, pinned)), _rates(axes, spectrum)


def _shared_window(response: Response, eta: float, pin: tuple[Response, float] | None) -> Interval:
    """Return the frequencies that show the lines of a spectrum and of the pinned one."""
    windows = [response.window(eta)] + ([] if pin is None else [pin[0].window(pin[1])])
    return float(min(low for low, _ in windows)), float(max(high for _, high in windows))


def _absorption(
    axes: Chart, response: Response, spectrum: Spectrum, pinned: tuple[Response, Spectrum] | None
) -> Chart:
    curves = [_curve(f"η = {spectrum.eta:g}", spectrum, INK)]
    lines = response.excitons + (() if pinned is None else pinned[0].excitons)
    tallest = max((line.weight for line in lines), default=0.0)
    spikes = [_spikes("exciton weight", response, axes.x_range, EXCITON, tallest)]
    columns = [*spectrum.columns(), *axes.columns, *exciton_columns(response)]
    metadata = dict(axes.metadata)
    if pinned is not None:
        other, other_spectrum = pinned
        curves.insert(0, _curve("pinned", other_spectrum, VIOLET))
        spikes.insert(0, replace(_spikes("pinned", other, axes.x_range, VIOLET, tallest), notes=()))
        columns += other_spectrum.columns("pinned")
        columns += [replace(one, name=f"{one.name}_pinned") for one in exciton_columns(other)]
        settings = {"eta": other_spectrum.eta} | other.ground.gas.inputs
        metadata |= {f"pinned_{key}": value for key, value in settings.items()}
        metadata["pinned"] = (
            f"{settings_in_words(other.ground.gas, other_spectrum.eta)}. "
            f"The other spectrum has {settings_in_words(response.ground.gas, spectrum.eta)}."
        )
        metadata["pinned_warnings"] = " ".join(other.warnings_at(other_spectrum.eta))
    free_line = segment("free line", (response.free_line,) * 2, axes.y_range, MUTED)
    return replace(
        axes,
        series=(*curves, *axes.series, *spikes, free_line),
        columns=tuple(columns),
        metadata=metadata,
        spike_axis=quantities.WEIGHT,
    )


def _rates(axes: Chart, spectrum: Spectrum) -> Chart:
    faintest = _FAINTEST_RATE * spectrum.absorption.max()
    curves = [
        Series(label, spectrum.omega, _blank_zeros(rate), colour)
        for label, colour, rate in grouped_by_legend(spectrum.rates)
        if rate.max() > faintest or (spectrum.eta == 0 and rate.max() > axes.y_range[0])
    ]
    bands = [replace(area, kind="band", in_legend=False) for area in axes.series]
    return replace(
        axes,
        name="rates",
        title="Transition rates" + ("" if spectrum.eta else ", without the undamped excitons"),
        y=quantities.RATE,
        series=(*curves, *bands),
        columns=(spectrum.columns()[0], *spectrum.rate_columns(), *axes.columns),
    )


def _curve(label: str, spectrum: Spectrum, colour: str) -> Series:
    heights = _blank_zeros(spectrum.absorption)
    return Series(label, spectrum.omega, heights, colour, "line" if spectrum.eta else "thin")


def _blank_zeros(values: Array) -> Array:
    return np.where(values > 0, values, np.nan)


def _support(omega: Array, values: Array) -> tuple[Array, Array]:
    first, last = np.flatnonzero(values > 0)[[0, -1]]
    return omega[first : last + 1], values[first : last + 1]


def body(omega: Array, values: Array) -> Array:
    """Return a continuum's positive values on an even axis, where a narrow line weighs little."""
    if not np.any(values > 0):
        return np.empty(0)
    x, y = _support(omega, values)
    even = np.interp(np.linspace(x[0], x[-1], 200), x, y)
    return np.asarray(even[even > 0])


def _height_range(
    curves: list[Spectrum], omega: Array, continua: list[tuple[str, str, Array]], log: bool
) -> Interval:
    """Return a range that holds each broadened peak and, if logarithmic, each continuum."""
    bodies = [body(omega, y) for _, _, y in continua]
    lines = [one.absorption if one.eta else body(one.omega, one.absorption) for one in curves]
    lines = [y[y > 0] for y in lines if np.any(y > 0)]
    if not lines:
        return (1e-3, 1.0) if log else (0.0, 1.0)
    top = float(max(y.max() for y in lines))
    if not log:
        return 0.0, 1.08 * top
    top = max([top, *(float(np.median(y)) for y in bodies)])
    feet = [np.median(y) / 10 for y in bodies] + [np.quantile(y, 0.05) for y in lines]
    bottom = float(np.clip(min(feet), top * 10.0**-_MOST_DECADES, top * 1e-3))
    return bottom, top * (top / bottom) ** 0.07


def _spikes(
    label: str, response: Response, window: Interval, colour: str, tallest: float
) -> Series:
    """Return the excitons in `window`. A note that would cover another is left out."""
    low, high = window
    excitons = [one for one in response.excitons if low <= one.frequency <= high]
    x = np.array([one.frequency for one in excitons])
    y = np.array([one.weight for one in excitons])
    notes: list[str] = []
    for index, exciton in enumerate(excitons):
        close = (np.abs(x - x[index]) < _NOTE_WIDTH * (high - low)) & (
            np.abs(y - y[index]) < _NOTE_HEIGHT * tallest
        )
        covered = any(note and near for note, near in zip(notes, close, strict=False))
        notes.append("" if covered else percent(exciton.fraction))
    return Series(label, x, y, colour, "spikes", tuple(notes))


def exciton_columns(response: Response) -> list[Column]:
    """Return the table of excitons, strongest first."""
    units = {
        "frequency": quantities.FREQUENCY.unit,
        "linewidth": quantities.FREQUENCY.unit,
        "weight": quantities.WEIGHT.unit,
        "fraction": "1",
    }
    return [
        Column(f"exciton_{name}", unit, [getattr(one, name) for one in response.excitons])
        for name, unit in units.items()
    ]
