"""Fit a measured scan: free lines, or the signal that an experiment predicts."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from physics.advice import Advice, advice
from physics.arrays import Array, Mask, read_only
from physics.lab.fitting.free.lines import FreeFit, fit_freely
from physics.lab.fitting.free.warnings import overlap
from physics.lab.fitting.predicted.calibration import REACH, PredictedFit, calibrate
from physics.lab.fitting.result import Fit, FittedLine
from physics.lab.fitting.scan import (
    MIN_FREQUENCIES,
    Scan,
    check_frequencies,
    frequencies_in,
    selected,
)
from physics.lab.fitting.shapes import BASELINES, SHAPES
from physics.lab.fitting.strays import stray_shots
from physics.lab.planning.plan import check_arguments, plan
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.template import Theory
from physics.threads import single_threaded
from physics.validation import check_type, checked_choice, checked_flag, checked_number, refusal_of

VARIABLES = tuple(REACH)
AUTO = "auto"
_CURVE_POINTS = 600
_Option = TypeVar("_Option")


def fit(
    scan: Scan,
    experiment: Experiment | None = None,
    pulse: Pulse | None = None,
    *,
    vary: str = "trap",
    range_khz: tuple[float | None, float | None] | None = None,
    shape: str = AUTO,
    baseline: str = AUTO,
    correlations: bool = True,
    linear: bool = False,
) -> Fit:
    """Find every peak and dip. With an experiment, fit its signal for the "trap" or the "density".

    pulse: the one that the scan was taken with; it shapes the predicted signal.
    range_khz: the lowest and highest frequency to fit; either may be None.
    shape: of the free lines: "lorentzian", "gaussian", "voigt", "sinc", "rabi", "saturated" or
        "lopsided". By default the data choose, line by line.
    baseline: "flat", "sloping" or "curved". By default the data choose.
    correlations, linear: the model of the predicted signal, as in `plan`.

    >>> frequency = np.linspace(27, 31, 41)
    >>> signal = sum(h / (1 + 30 * (frequency - f) ** 2) for h, f in [(2, 28), (5, 30)])
    >>> [round(line.centre_khz, 3) for line in fit(Scan(frequency, signal)).lines]
    [30.0, 28.0]
    """
    _check(scan, experiment, pulse)
    vary = checked_choice("vary", vary, VARIABLES)
    shapes, baselines = _chosen("shape", shape, SHAPES), _chosen("baseline", baseline, BASELINES)
    correlations = checked_flag("correlations", correlations)
    linear = checked_flag("linear", linear)
    inside = _within(scan, range_khz)
    stray = stray_shots(inside)
    stray &= frequencies_in(inside, ~stray) >= MIN_FREQUENCIES
    predicted, notes = None, []
    with single_threaded():
        free = fit_freely(selected(inside, ~stray), shapes, baselines)
        if experiment is not None:
            if pulse is None:
                pulse = plan(experiment, correlations=correlations, linear=True).pulse
                text = (
                    f"No pulse was given, so the line is that of {pulse.label} pulses of "
                    f"{pulse.duration_ms:g} ms. Give the pulse that you used."
                )
                notes.append(advice("assumed_pulse", text))
            theory = Theory(correlations, linear)
            predicted, warnings = calibrate(free, experiment, pulse, vary, theory, baselines)
            notes += warnings
    stray[~stray] = free.strays
    return _result(scan, free, predicted, [*_left_out(inside.frequency_khz, stray), *notes])


def _check(scan: Scan, experiment: Any, pulse: Any) -> None:
    check_type("scan", scan, Scan, "a Scan")
    if experiment is not None or pulse is not None:
        check_arguments(experiment, pulse)
    check_frequencies(frequencies_in(scan), "scan", "a fit needs")


def _chosen(name: str, choice: object, options: Mapping[str, _Option]) -> list[_Option]:
    choice = checked_choice(name, choice, (AUTO, *options))
    return [option for key, option in options.items() if choice in (AUTO, key)]


def _within(scan: Scan, range_khz: tuple[float | None, float | None] | None) -> Scan:
    try:
        low, high = (None, None) if range_khz is None else range_khz
    except (TypeError, ValueError):
        rule = f"must be a pair (low, high), got {range_khz!r:.60}"
        raise refusal_of("range_khz", "wrong_type", rule) from None
    low = -math.inf if low is None else checked_number("the start of the range", low)
    high = math.inf if high is None else checked_number("the end of the range", high, above=low)
    # A frequency that was converted from another unit may miss the end by a rounding.
    frequency, slack = scan.frequency_khz, 1e-13 * np.abs(scan.frequency_khz)
    inside = (frequency + slack >= low) & (frequency - slack <= high)
    runs = f"; the scan runs from {frequency[0]:.6g} to {frequency[-1]:.6g} kHz"
    check_frequencies(frequencies_in(scan, inside), "range_khz", "the range must hold", runs)
    return selected(scan, inside)


def _left_out(frequency_khz: Array, stray: Mask) -> list[Advice]:
    if not stray.any():
        return []
    digits = 6 + max(0, int(math.log10(np.abs(frequency_khz).max() / np.ptp(frequency_khz))) - 1)
    places = ", ".join(f"{each:.{digits}g}" for each in frequency_khz[stray][:5])
    text = (
        f"Left out {stray.sum()} of {stray.size} shots for lying far from their neighbours, at "
        f"{places}{', …' * int(stray.sum() > 5)} kHz. If one is real, it is a feature narrower "
        "than the step, so scan more finely there."
    )
    return [advice("left_out", text)]


def _result(scan: Scan, free: FreeFit, predicted: PredictedFit | None, notes: list[Advice]) -> Fit:
    kept = free.mixture.samples.scan
    curve = free.mixture.curve if predicted is None else predicted.curve
    if predicted is None:
        lines, offset, baseline = free.lines, free.offset, free.mixture.makeup.baseline
        noise = free.mixture.regression.noise
        warnings = [*notes, *free.warnings] if lines else [*free.warnings, *notes]
    else:
        lines, offset, baseline = _lines(free, predicted), predicted.offset, predicted.baseline
        noise, warnings = predicted.noise, notes
    if lines and (noise.patterned or noise.outdone_by(free.mixture.regression.noise)):
        text = (
            f"The residuals are not just noise: the {lines[0].shape} line does not describe "
            "this scan fully, so the centre may be off by more than its error."
        )
        if predicted is not None and len(lines) > 1:
            text += " Limit the range to the lines that are predicted."
        warnings.append(advice("poor_fit", text))
    chi_square = None
    if lines and kept.error is not None:
        pulls = np.clip((kept.signal - curve(kept.frequency_khz)) / kept.error, -1e100, 1e100)
        freedom = max(pulls.size - noise.fitted, 1)
        chi_square = float(pulls @ pulls) / freedom
        if chi_square > 2 + 4 * math.sqrt(2 / freedom):
            text = (
                f"The reduced χ² is {chi_square:.3g}: the stated errors are too small, or the "
                "curve misses something. The errors given follow the scatter about the curve."
            )
            warnings.append(advice("large_chi_square", text))
    points = kept.averaged()
    axis = _axis(points.frequency_khz, lines)
    return Fit(
        scan=scan,
        points=points,
        lines=lines,
        baseline=baseline.name,
        offset=offset,
        calibration=None if predicted is None else predicted.calibration,
        reduced_chi_square=chi_square,
        curve_khz=read_only(axis),
        curve=read_only(curve(axis)),
        residuals=read_only(points.signal - curve(points.frequency_khz)),
        warnings=tuple(warnings),
    )


def _lines(free: FreeFit, predicted: PredictedFit) -> tuple[FittedLine, ...]:
    """The predicted line, with the width of the free one there, and the other free lines."""
    centre = predicted.centre.value
    there = [
        each
        for each in free.lines
        if abs(each.centre_khz - centre)
        < (each.width.value if each.width else 3 * each.centre.error)
    ]
    own = min(there, key=lambda each: abs(each.centre_khz - centre), default=None)
    first = FittedLine(predicted.centre, own.width if own else None, predicted.scale, "predicted")
    return first, *(each for each in free.lines if each is not own and not overlap(each, first))


def _axis(frequency_khz: Array, lines: tuple[FittedLine, ...]) -> Array:
    """Frequencies to draw the curve at, finer on each line."""
    low, high = frequency_khz[[0, -1]]
    parts = [np.linspace(low, high, _CURVE_POINTS)]
    parts.append(frequency_khz[:: 1 + frequency_khz.size // _CURVE_POINTS])
    parts += [
        each.centre_khz + each.width.value * np.linspace(-2, 2, 41) for each in lines if each.width
    ]
    return np.unique(np.clip(np.concatenate(parts), low, high))
