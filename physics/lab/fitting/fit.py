"""Fit a measured scan: one free peak, or the line shape that an experiment predicts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, read_only
from physics.lab.fitting.calibration import REACH, Model, calibrate
from physics.lab.fitting.peak import Peak, fit_peak
from physics.lab.fitting.regression import Regression, stray_shots
from physics.lab.fitting.result import Calibration, Estimate, Fit
from physics.lab.fitting.scan import Scan
from physics.lab.planning.plan import check_arguments, plan
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse

VARIABLES = tuple(REACH)
MIN_FREQUENCIES = 6
_LOOSEST = 0.4  # the relative error beyond which a setting counts as not fixed
_CURVE_POINTS = 600
_OUT_OF_REACH = (
    "no value near the one given puts the line where it was measured; check the other settings "
    "and the unit of the frequencies"
)


@dataclass(frozen=True)
class _Outcome:
    model: str
    regression: Regression
    curve: Callable[[Array], Array]
    centre: Estimate | None
    calibration: Calibration | None = None


def fit(
    scan: Scan,
    experiment: Experiment | None = None,
    pulse: Pulse | None = None,
    *,
    vary: str = "trap",
) -> Fit:
    """Fit one peak or dip. With an experiment, fit its line for the "trap" or the "density".

    `pulse` is the one that the scan was taken with; it shapes the predicted line.
    """
    _check(scan, experiment, pulse, vary)
    warnings: list[str] = []
    kept = _without_strays(scan, warnings)
    peak = fit_peak(kept)
    outcome = None
    if experiment is not None and peak.regression.significant:
        if pulse is None:
            pulse = plan(experiment).pulse
            warnings.append(
                f"No pulse was given, so the line is that of {pulse.label} pulses of "
                f"{pulse.duration_ms:g} ms. Give the pulse that you used."
            )
        model = Model(experiment, pulse, vary)
        outcome = _calibrated(kept, model, peak, warnings)
    outcome = outcome or _free(kept, peak, warnings)
    regression, found = outcome.regression, outcome.centre is not None
    if found and regression.patterned:
        warnings.append(
            f"The residuals are not just noise: the {outcome.model} line does not describe this "
            "scan fully, so the errors may be too small."
        )
    points = kept.averaged()
    axis = np.linspace(kept.frequency_khz[0], kept.frequency_khz[-1], _CURVE_POINTS)
    axis = np.union1d(axis, points.frequency_khz[:: 1 + points.signal.size // _CURVE_POINTS])
    return Fit(
        scan=scan,
        points=points,
        model=outcome.model,
        centre=outcome.centre,
        width=None if peak.doubt else _estimate(peak.regression, 3),
        offset=_estimate(regression, 0) if found else None,
        scale=_estimate(regression, 1) if found else None,
        calibration=outcome.calibration,
        reduced_chi_square=regression.reduced_chi_square if found else None,
        curve_khz=read_only(axis),
        curve=read_only(outcome.curve(axis)),
        residuals=read_only(points.signal - outcome.curve(points.frequency_khz)),
        warnings=tuple(warnings),
    )


def _check(scan: object, experiment: object, pulse: object, vary: object) -> None:
    if not isinstance(scan, Scan):
        raise ValueError(f"scan must be a Scan, got {scan!r:.80}")
    if vary not in VARIABLES:
        raise ValueError(f"vary must be one of {', '.join(VARIABLES)}, got {vary!r:.60}")
    if experiment is not None or pulse is not None:
        check_arguments(experiment, pulse)
    if (count := scan.averaged().signal.size) < MIN_FREQUENCIES:
        raise ValueError(
            f"a fit needs at least {MIN_FREQUENCIES} different frequencies, got {count}"
        )


def _without_strays(scan: Scan, warnings: list[str]) -> Scan:
    stray = stray_shots(scan)
    error = None if scan.error is None else scan.error[~stray]
    kept = Scan(scan.frequency_khz[~stray], scan.signal[~stray], error)
    if not stray.any() or kept.averaged().signal.size < MIN_FREQUENCIES:
        return scan
    places = ", ".join(f"{each:.6g}" for each in scan.frequency_khz[stray][:5])
    warnings.append(
        f"Left out {stray.sum()} of {stray.size} shots for lying far from their neighbours, at "
        f"{places}{', …' * int(stray.sum() > 5)} kHz. If they are real, scan more finely there."
    )
    return kept


def _estimate(regression: Regression, index: int) -> Estimate:
    return Estimate(float(regression.values[index]), float(regression.errors[index]))


def _free(scan: Scan, peak: Peak, warnings: list[str]) -> _Outcome:
    if peak.doubt:
        warnings.insert(0, f"No resonance found: {peak.doubt}.")
        level = float(scan.signal.mean())
        return _Outcome("constant", peak.regression, lambda f: np.full(f.shape, level), None)
    width = _estimate(peak.regression, 3)
    if width.error > _LOOSEST * width.value or width.value > np.ptp(scan.frequency_khz):
        warnings.append("The data cannot fix the width: scan a wider range, or take more shots.")
    return _Outcome(peak.form, peak.regression, peak.curve, _estimate(peak.regression, 2))


def _calibrated(scan: Scan, model: Model, peak: Peak, warnings: list[str]) -> _Outcome | None:
    """The calibration, or None after saying why the data do not give one."""
    model.at(0.0)  # a fault of the experiment as given is an error, unlike one met on the way
    try:
        solution = calibrate(scan, model)
        reason = "the line does not depend on it"
    except ValueError:
        solution, reason = None, _OUT_OF_REACH
    if solution is not None:
        reason = _why_not_fixed(scan, model, solution.regression, peak)
    if solution is None or reason:
        warnings.append(f"The data cannot fix {model.setting}: {reason}.")
        return None
    regression, step = solution.regression, solution.step
    offset, scale, x = map(float, regression.values)
    best, beside, error = model.at(x), model.at(x - step), float(regression.errors[2])

    def derived(read: Callable[[Experiment], float]) -> Estimate:
        value = read(best.experiment)
        return Estimate(value, abs(value - read(beside.experiment)) / step * error)

    calibration = Calibration(
        setting=model.setting,
        value=derived(lambda each: float(getattr(each, model.setting))),
        trap_khz=derived(lambda each: each.layer.trap_khz),
        peak_density_cm2=derived(lambda each: each.peak_density_cm2),
        experiment=best.experiment,
    )
    pull = abs(model.pull_khz(x, step))
    if model.setting in ("density_cm2", "number"):
        warnings.append(
            "The error takes the trap frequency as exact. An error of 0.1% in it would change "
            f"{model.setting} by about {0.1 * best.line.frequency_khz / pull:.2g}%."
        )
    centre = Estimate(best.line.frequency_khz, pull * error)
    return _Outcome(
        "predicted", regression, lambda f: offset + scale * best.heating(f), centre, calibration
    )


def _why_not_fixed(scan: Scan, model: Model, regression: Regression, peak: Peak) -> str:
    x, error = float(regression.values[2]), float(regression.errors[2])
    if min(x - model.bounds[0], model.bounds[1] - x) < 0.01:
        return _OUT_OF_REACH
    if error > _LOOSEST:
        return "the line moves too little with it, next to the noise"
    line = model.at(x).line
    low, high = scan.frequency_khz[[0, -1]]
    if not regression.significant or not low < line.frequency_khz < high:
        return "the predicted line does not match the scan"
    if peak.doubt and regression.patterned:
        return "the scan does not show the whole line"
    return ""
