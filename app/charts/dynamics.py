"""A strong pulse: the energy, the populations and the density in time, and a map of many pulses."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from app.charts.chart import (
    Chart,
    Interval,
    Metadata,
    Quantity,
    Raster,
    Series,
    column,
    padded_range,
)
from app.charts.metadata import gas_metadata, ground_metadata
from app.charts.palette import EXCITON, INK, MUTED, NAMED_SUBBANDS, VIOLET, subband_colour
from app.charts.quantities import BARE_POPULATION, FREQUENCY
from physics import Evolution
from physics.arrays import Array
from physics.dynamics.modulation import Modulation
from physics.dynamics.scans import DurationScan, scan_durations, scan_window, strong_lines
from physics.parameters import MODULATION
from physics.sweeps.tally import tally_of

_PERIODS = r"\ \ [\mathrm{trap\ periods}]"
TIME = Quantity("time", "t", "trap periods", "t" + _PERIODS)
DURATION = Quantity("periods", "duration", "trap periods", r"\mathrm{periods}")
GAIN = Quantity(
    "energy", "ΔE", "hbar omega_trap per particle", r"\Delta E\,/\,N\hbar\omega_\mathrm{trap}"
)
POSITION = Quantity("z", "z/a⊥", "a_perp", r"z\,/\,a_\perp")
DENSITY = Quantity("density", "a⊥·n(z)/n", "1/a_perp", r"a_\perp\,n(z)\,/\,n")
PULSE_UNITS = (
    "omega in omega_trap; periods in 2 pi/omega_trap; "
    "depth relative, or in a_perp for the position drive"
)

_LINEAR = "linear response"
_FAINTEST_POPULATION = 1e-3
_FAINTEST_DENSITY = 1e-3
# Past saturation the linear energy would flatten the true one.
_LINEAR_HEADROOM = 2.0


def evolution_metadata(evolution: Evolution) -> dict[str, object]:
    """Return the gas, the pulse, the convergence figures and the warnings."""
    return {
        **ground_metadata(evolution.ground),
        **evolution.pulse,
        "pulse_units": PULSE_UNITS,
        "energy_error": evolution.energy_error,
        "population_error": evolution.population_error,
        "warnings": " ".join(evolution.warnings),
    }


def in_periods(evolution: Evolution) -> Array:
    """Return the times in trap periods."""
    return evolution.time / (2 * np.pi)


def widest_instant(evolution: Evolution) -> int:
    """Return the index of the time at which the gas reaches furthest across the layer."""
    return int((evolution.density @ evolution.z**2).argmax())


def energy_chart(evolution: Evolution) -> Chart:
    """Return the energy gained, beside that of linear response."""
    time, energy, linear = in_periods(evolution), evolution.energy, evolution.linear_energy
    top = max(energy.max(), min(linear.max(), _LINEAR_HEADROOM * energy.max()))
    return Chart(
        "dynamics_energy",
        "Energy gained",
        TIME,
        GAIN,
        (0.0, float(time[-1])),
        padded_range([0, top]),
        (Series("TDHF", time, energy, EXCITON), Series(_LINEAR, time, linear, MUTED, "dashed")),
        (column(TIME, time), column(GAIN, energy), column(GAIN, linear, "linear")),
        evolution_metadata(evolution),
    )


def population_chart(evolution: Evolution) -> Chart:
    """Return the subbands that hold particles, with those past the named colours summed."""
    time, true, linear = (
        in_periods(evolution),
        evolution.bare_populations,
        evolution.linear_populations,
    )
    groups = {f"α = {a}": slice(a, a + 1) for a in range(NAMED_SUBBANDS)}
    groups[f"α ≥ {NAMED_SUBBANDS}"] = slice(NAMED_SUBBANDS, None)
    series = []
    for label, group in groups.items():
        colour, share = subband_colour(group.start), true[:, group].sum(axis=1)
        if share.max() > _FAINTEST_POPULATION:
            predicted = linear[:, group].sum(axis=1)
            series += [
                Series(label, time, share, colour),
                Series(f"{label}, linear", time, predicted, colour, "dashed", in_legend=False),
            ]
    return Chart(
        "dynamics_populations",
        "Populations",
        TIME,
        BARE_POPULATION,
        (0.0, float(time[-1])),
        padded_range([0, max(one.y.max() for one in series if one.in_legend)]),
        (*series, Series(_LINEAR, time[:0], time[:0], MUTED, "dashed")),
        (
            column(TIME, time),
            *(column(BARE_POPULATION, values, str(a)) for a, values in enumerate(true.T)),
            *(column(BARE_POPULATION, values, f"{a}_linear") for a, values in enumerate(linear.T)),
        ),
        evolution_metadata(evolution),
    )


def density_chart(evolution: Evolution, instant: int) -> Chart:
    """Return the layer at the time of index `instant`, on axes that hold it at every time."""
    z, density, time = evolution.z, evolution.density, float(in_periods(evolution)[instant])
    least, most = density.min(axis=0), density.max(axis=0)
    reach = float(np.abs(z[most > _FAINTEST_DENSITY * most.max()]).max())
    return Chart(
        "dynamics_density",
        "Density across the layer",
        POSITION,
        DENSITY,
        (-reach, reach),
        (0.0, 1.06 * float(most.max())),
        (
            Series(f"t = {time:.2f}", z, density[instant], INK),
            Series("at rest", z, density[0], MUTED, "dashed"),
            Series("whole pulse", np.r_[z, z[::-1]], np.r_[most, least[::-1]], VIOLET, "band"),
        ),
        (
            column(POSITION, z),
            column(DENSITY, density[instant]),
            column(DENSITY, density[0], "rest"),
        ),
        evolution_metadata(evolution) | {"time_in_periods": time},
    )


def map_frequencies(pulse: Modulation, window: Interval) -> Array:
    """Return the frequencies of a map. One run gives every duration of a square pulse."""
    highest = min(window[1], MODULATION["omega"].high or np.inf)
    return np.linspace(window[0], highest, 33 if pulse.shape == "square" else 17)


def map_around(evolution: Evolution) -> Chart:
    """Solve and return the map of the pulses like this one, in as many subbands."""
    gas, subbands = evolution.ground.gas, evolution.ground.subbands
    given: dict[str, Any] = {"ramp_periods": None, **evolution.pulse}
    pulse = Modulation(**given)
    omega = map_frequencies(pulse, scan_window(strong_lines(gas, pulse.drive), pulse))
    scans = {
        index: scan_durations(gas, replace(pulse, omega=one), subbands)
        for index, one in enumerate(omega.tolist())
    }
    tally = tally_of([f"Ω = {one:.4f}" for one in omega], scans)
    settings = {name: value for name, value in evolution.pulse.items() if name != "omega"}
    return map_chart(omega, scans, {**gas_metadata(gas), **settings, **tally.metadata})


def map_chart(omega: Array, scans: Mapping[int, DurationScan], metadata: Metadata) -> Chart:
    """Return the energy left by each pulse. `scans` are by index in `omega`, and may have gaps.

    The picture fills a gap from the nearest frequency; the table holds only what was solved.
    """
    indices = np.array(sorted(scans))
    solved = [scans[index] for index in indices]
    periods, energy = solved[0].periods, np.array([scan.energy for scan in solved])
    nearest = np.abs(np.arange(len(omega))[:, None] - indices).argmin(axis=1)
    limits = (0.0, float(energy.max()) or 1.0)

    def by_frequency(values: list[float]) -> Array:
        return np.repeat(values, len(periods))

    return Chart(
        "dynamics_map",
        "Energy left by each pulse",
        FREQUENCY,
        DURATION,
        _edges(omega),
        _edges(periods),
        (),
        (
            column(FREQUENCY, by_frequency(omega[indices].tolist())),
            column(DURATION, np.tile(periods, len(solved))),
            column(GAIN, energy),
            column(GAIN, by_frequency([scan.energy_error for scan in solved]), "error"),
        ),
        {
            **metadata,
            "pulse_units": PULSE_UNITS,
            "most_subbands": max(scan.subbands for scan in solved),
        },
        raster=Raster(GAIN, omega, periods, energy[nearest].T, limits, "ħω_trap", log=False),
    )


def _edges(centres: Array) -> tuple[float, float]:
    half = (centres[1] - centres[0]) / 2
    return max(float(centres[0] - half), 0.0), float(centres[-1] + half)
