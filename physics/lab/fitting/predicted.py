"""The predicted signal fitted to a scan for one setting, with as few predictions as will do.

Between two predictions the signal is interpolated by moving both to the same place and mixing them.
That curve is fitted, and a new prediction is made at the answer until the answer stays put.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from physics.arrays import Array
from physics.errors import SolverError
from physics.lab.fitting.calibration import Model
from physics.lab.fitting.free.lines import FreeFit
from physics.lab.fitting.regression import Regression, baseline_at, error_among, regress_linear
from physics.lab.fitting.result import LOOSEST, Calibration, Estimate
from physics.lab.fitting.samples import Samples, sampled
from physics.lab.fitting.shapes import Baseline
from physics.lab.fitting.sliding import (
    Between,
    Curve,
    Match,
    NotFixedError,
    Profile,
    match,
    placements,
)
from physics.lab.setup.experiment import Experiment

_MOST_PREDICTIONS = 10  # from one start
_PROBE = -0.1  # in x: the step that shows how the line moves with the density
_SETTLED_WIDTHS = 0.01  # a move of the line that needs no new prediction, however low the noise
_NEAR = (
    0.15  # in x: predictions no further apart give the slope, and so the error, to a few percent
)
_OUT_OF_REACH = (
    "no value near the one given puts the line where it was measured; check the other settings "
    "and the unit of the frequencies"
)
_NO_MATCH = "the predicted line does not match the scan"


@dataclass(frozen=True, eq=False)
class PredictedFit:
    calibration: Calibration
    centre: Estimate
    offset: Estimate
    scale: Estimate
    baseline: Baseline
    regression: Regression
    curve: Callable[[Array], Array]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _Solution:
    """The last interpolation, its fits on each baseline from the best, and its placements."""

    between: Between
    matches: list[Match]
    shifts: list[float]


def fit_predicted(free: FreeFit, model: Model, baselines: Sequence[Baseline]) -> PredictedFit:
    """Raises NotFixedError if the data give no calibration.

    The free fit supplies the weighted shots, and shows how well they can be fitted.
    """
    model.at(0.0)  # a fault of the experiment as given is an error, unlike one met on the way
    samples, solution = free.mixture.samples, _best_solution(free, model, baselines)
    between, matches, shifts = solution.between, solution.matches, solution.shifts
    best = matches[0]
    x, regression = best.parameter, best.regression
    rivals = [(each.score, each.parameter, each.regression.error_of(-1)) for each in matches]
    error = error_among(x, rivals)
    _check(samples, model, between, best, error)
    centre, pull = between.centre_khz(x), between.pull_khz(x)
    warnings = []
    if len(shifts) > 1:
        warnings.append(
            f"The prediction fits as well {abs(shifts[1] - shifts[0]):.3g} kHz away, with another "
            f"of its lines on the data. The nearer {model.setting} was taken: scan all the lines."
        )
    if not model.moves_trap:
        warnings.append(
            "The error takes the trap frequency as exact. An error of 0.1% in it would change "
            f"{model.setting} by about {0.1 * centre / pull:.2g}%."
        )

    def curve(frequency_khz: Array) -> Array:
        columns = [between(frequency_khz, x), samples.powers(frequency_khz, best.baseline.terms)]
        return samples.level + samples.unit * (np.column_stack(columns) @ regression.amplitudes)

    scale = samples.unit * float(regression.amplitudes[0])
    return PredictedFit(
        calibration=_calibration(model, x, error),
        centre=Estimate(centre, pull * error),
        offset=baseline_at(samples, regression, range(1, 1 + best.baseline.terms), centre),
        scale=Estimate(scale, samples.unit * regression.error_of(0)),
        baseline=best.baseline,
        regression=regression,
        curve=curve,
        warnings=tuple(warnings),
    )


def _best_solution(free: FreeFit, model: Model, baselines: Sequence[Baseline]) -> _Solution:
    samples, solutions, reason = free.mixture.samples, [], ""
    profile = cache(lambda x: Profile(model.at(x), samples.span_khz, model.pulse.width_khz))
    for start, reach_khz in _starts(free, model, profile):
        try:
            solutions.append(_converged(samples, model, profile, baselines, start, reach_khz))
        except NotFixedError as error:
            reason = reason or str(error)
        except (ValueError, SolverError):
            reason = reason or _OUT_OF_REACH
        else:
            if (
                not solutions[-1]
                .matches[0]
                .regression.noise.outdone_by(free.mixture.regression.noise)
            ):
                break
    if not solutions:
        raise NotFixedError(reason)
    return min(solutions, key=lambda each: each.matches[0].score)


def _starts(
    free: FreeFit, model: Model, profile: Callable[[float], Profile]
) -> Iterator[tuple[float, float]]:
    """The setting as given, and then the densities that put its line on each line of the scan.

    The density decides which lines there are, so sliding alone can pair them wrongly. Each start
    comes with how far in kHz the prediction may slide from it.
    """
    yield 0.0, math.inf
    if len(free.lines) > 1 and not model.moves_trap:
        between = Between(model, profile, 0.0, _PROBE)
        for line in free.lines[:3]:
            x = between.shifted_by(line.centre_khz - between.centre_khz(0.0))
            if model.bounds[0] < x < model.bounds[1]:
                gaps = (
                    abs(each.centre_khz - line.centre_khz)
                    for each in free.lines
                    if each is not line
                )
                yield x, min(gaps) / 2


def _converged(
    samples: Samples,
    model: Model,
    profile: Callable[[float], Profile],
    baselines: Sequence[Baseline],
    first: float,
    reach_khz: float,
) -> _Solution:
    blocks = sampled(samples.scan, samples.variance, in_blocks=True)
    low, high = model.bounds
    x, nominal = first + _PROBE, profile(first)
    if model.moves_trap:
        shift = placements(nominal, blocks, baselines, reach_khz)[0]
        shift = math.copysign(max(abs(shift), _SETTLED_WIDTHS * nominal.width_khz), shift)
        x = first + model.power * math.log(max(1 + shift / nominal.centre_khz, 1e-9))
        x = min(max(x, low), high)
    predicted = [first, x]
    while True:
        near, far = sorted(predicted, key=lambda each: abs(each - x))[:2]
        between = Between(model, profile, near, far)
        shifts = placements(profile(near), blocks, baselines, reach_khz)
        start = min(max(between.shifted_by(shifts[0]), low), high)
        settled = min(_SETTLED_WIDTHS * nominal.width_khz / between.pull_khz(near), _NEAR / 3)
        # The bounds are close, so that the first steps cannot lose the line.
        bounds = start - 200 * settled, start + 200 * settled
        matches = [match(samples, between, b, start, bounds, settled / 100) for b in baselines]
        matches.sort(key=lambda each: each.score)
        x = min(max(matches[0].parameter, low), high)
        stays = abs(x - near) <= max(settled, min(matches[0].regression.error_of(-1), _NEAR) / 2)
        if stays and (abs(far - near) <= _NEAR or x in model.bounds):
            return _Solution(between, matches, shifts)
        if len(predicted) == _MOST_PREDICTIONS:
            raise NotFixedError(_NO_MATCH)
        predicted.append(near - 2 * settled if abs(x - near) <= settled else x)


def _check(samples: Samples, model: Model, curve: Curve, best: Match, error: float) -> None:
    if min(best.parameter - model.bounds[0], model.bounds[1] - best.parameter) < 0.01:
        raise NotFixedError(_OUT_OF_REACH)
    bare = samples.powers(samples.frequency_khz, best.baseline.terms)
    needless = best.score > regress_linear(samples.observations, bare).noise.score(
        best.baseline.penalty
    )
    if needless or abs(best.regression.amplitudes[0]) < 3 * best.regression.error_of(0):
        raise NotFixedError(_NO_MATCH)
    if error > LOOSEST:
        raise NotFixedError("the line moves too little with it, next to the noise")
    heating = curve(samples.frequency_khz, best.parameter)
    if heating[[0, -1]].max() > 0.9 * heating.max() and best.regression.noise.patterned:
        raise NotFixedError("the scan does not show the whole line")
    if heating.argmax() in (0, heating.size - 1):
        raise NotFixedError("the top of the predicted line falls outside the scan")


def _calibration(model: Model, x: float, error: float) -> Calibration:
    best, beside = model.experiment_at(x), model.experiment_at(x - 1e-4)

    def derived(read: Callable[[Experiment], float]) -> Estimate:
        return Estimate(read(best), abs(read(best) - read(beside)) / 1e-4 * error)

    return Calibration(
        setting=model.setting,
        value=derived(model.value_in),
        trap_khz=derived(lambda each: each.layer.trap_khz),
        peak_density_cm2=derived(lambda each: each.peak_density_cm2),
        experiment=best,
    )
