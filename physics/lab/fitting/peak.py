"""One peak or dip, fitted without a model of the gas."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.errors import SolverError
from physics.lab.fitting.regression import Regression, best_trial, regress
from physics.lab.fitting.scan import Scan

_GAUSSIAN = 4 * np.log(2)
# Bounds the starting search; longer scans are averaged into this many blocks for it.
_SEARCH_POINTS = 400


@dataclass(frozen=True, eq=False)
class Peak:
    """A Lorentzian or a Gaussian. The regression's parameters are its centre and full width.

    doubt: why the scan shows no resonance; empty when it shows one.
    """

    form: str
    regression: Regression
    doubt: str

    def curve(self, frequency_khz: Array) -> Array:
        offset, scale, centre, width = self.regression.values
        return np.asarray(offset + scale * _profile(self.form, (frequency_khz - centre) / width)[0])


def fit_peak(scan: Scan) -> Peak:
    """Fit a Lorentzian, or a Gaussian where that is clearly better."""
    start = _search(scan)
    fits = {}
    for form in "Lorentzian", "Gaussian":
        try:
            fits[form] = _fit(scan, form, start)
        except SolverError:
            if form == "Gaussian" and not fits:
                raise
    # The Gaussian must gain about 2.5 standard deviations, so that noise rarely picks the form.
    handicap = {"Lorentzian": 1.0, "Gaussian": 1 + 6 / (scan.signal.size - 4)}
    form = min(fits, key=lambda each: fits[each].misfit * handicap[each])
    return Peak(form, fits[form], _doubt(scan, fits[form]))


def block_averages(scan: Scan) -> tuple[Array, Array]:
    """Frequencies and signals, few enough to try many starting points against."""
    points = scan.averaged()
    block = np.arange(points.signal.size) * _SEARCH_POINTS // points.signal.size
    _, block, counts = np.unique(block, return_inverse=True, return_counts=True)
    return (
        np.bincount(block, points.frequency_khz) / counts,
        np.bincount(block, points.signal) / counts,
    )


def _profile(form: str, x: Array) -> tuple[Array, Array]:
    """A line of height and full width 1, and its slope."""
    if form == "Gaussian":
        height = np.exp(-_GAUSSIAN * x * x)
        return height, -2 * _GAUSSIAN * x * height
    height = 1 / (1 + 4 * x * x)
    return height, -8 * x * height**2


def _search(scan: Scan) -> Array:
    frequency, signal = block_averages(scan)
    widths = np.geomspace(2 * np.diff(frequency).min(), np.ptp(frequency), 16)
    trials = np.array([(centre, width) for centre in frequency for width in widths])
    shapes = _profile("Lorentzian", (frequency - trials[:, :1]) / trials[:, 1:])[0]
    return np.asarray(trials[best_trial(signal, shapes)])


def _fit(scan: Scan, form: str, start: Array) -> Regression:
    frequency = scan.frequency_khz
    low, high, span = frequency[0], frequency[-1], np.ptp(frequency)

    def shape(p: Array) -> Array:
        return _profile(form, (frequency - p[0]) / p[1])[0]

    def slopes(p: Array) -> Array:
        x = (frequency - p[0]) / p[1]
        slope = -_profile(form, x)[1] / p[1]
        return np.column_stack([slope, slope * x])

    narrowest = min(_spacing(scan, start[0]), start[1]) / 2
    bounds = np.array([low - span / 4, narrowest]), np.array([high + span / 4, 3 * span])
    return regress(scan, shape, slopes, start, bounds, tolerance=1e-8)


def _spacing(scan: Scan, centre: float) -> float:
    """The mean step between the three frequencies nearest to `centre`."""
    frequency = scan.averaged().frequency_khz
    return float(np.ptp(frequency[np.argsort(np.abs(frequency - centre))[:3]])) / 2


def _doubt(scan: Scan, regression: Regression) -> str:
    centre, width = regression.values[2:]
    low, high = scan.frequency_khz[[0, -1]]
    if not regression.significant:
        return "no peak or dip stands out from the noise"
    if min(centre - low, high - centre) < max(width / 4, 2 * regression.errors[2]):
        return "the signal does not turn round inside the scan, so scan a wider range"
    if width < _spacing(scan, centre):
        return (
            f"the feature near {centre:.6g} kHz is narrower than the step between frequencies, "
            "so scan more finely there"
        )
    return ""
