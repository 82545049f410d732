"""The predicted signal fitted to one scan, for the trap frequency or the density."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import scipy

from physics.advice import Advice, RefusalError, advice
from physics.arrays import Array
from physics.errors import SolverError
from physics.lab.fitting.free.lines import FreeFit
from physics.lab.fitting.noise import Noise
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.search import slide_gains
from physics.lab.fitting.predicted.solve import Solution, fitted
from physics.lab.fitting.predicted.unknowns import BASELINE, SHARED, Unknowns
from physics.lab.fitting.regression import error_among, regress_linear
from physics.lab.fitting.result import LOOSEST, Calibration, Estimate
from physics.lab.fitting.samples import WHITE, Samples, sampled
from physics.lab.fitting.shapes import Baseline
from physics.lab.setup.experiment import Experiment, gas_setting, well_setting
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import SETTINGS, varied
from physics.lab.signal.sensitivity import density_power, level_khz
from physics.lab.signal.template import Theory
from physics.model.wells import DRIVE_STEP

# How far each choice may stray from the experiment as written, as a factor.
REACH = {"trap": 2.0, "density": 10.0}
_MOST_JUMPS = 6
# A template serves for a first fit within so many widths, and this change of the density.
_NEAR_WIDTHS, _NEAR_DENSITY = 5, 0.3
# The last step, in standard errors, that ends each round. What is left is far smaller, unless the
# scans hardly fix the result, which then wanders with the rounding errors of the tables.
_SETTLED = (0.15, 0.15, 0.15, 0.15, 0.3, 0.3, 0.5, 0.5, 0.5)
# So does a step that the templates describe well: it is below each of these, in the widths of the
# lines, in the parameter itself, and in its standard errors.
_SLIGHT = (0.04, 0.05, 3.0)
_AS_GOOD = 9.0  # placements whose scores differ by less are not told apart
_PLACING_PENALTY = 8.0  # with 2·ln(samples), what a predicted line must gain over a bare baseline
_SATURATING = 0.1  # the excitation on resonance from which the depth shapes the line
_OTHER_DRIVE = 0.1  # a line this near to that of the other drive may be it; relative
_REASONS = {
    "out_of_reach": "no value near the one given puts the line where it was measured; check the "
    "other settings and the unit of the frequencies",
    "no_match": "the predicted line does not match the scan",
    "no_line": "the scan does not show the predicted line either",
    "no_dependence": "the line does not depend on it",
    "too_loose": "the line moves too little with it, next to the noise",
    "part_of_line": "the scan does not show the whole line",
    "top_outside": "the top of the predicted line falls outside the scan",
}


class _NotFixedError(Exception):
    """The data do not fix the setting. The argument is a key of `_REASONS`."""


@dataclass(frozen=True, eq=False)
class PredictedFit:
    calibration: Calibration
    centre: Estimate
    offset: Estimate
    scale: Estimate
    baseline: Baseline
    noise: Noise
    curve: Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class _Candidate:
    baseline: Baseline
    solution: Solution

    @property
    def score(self) -> float:
        noise = self.solution.noises[0]
        places = 2 * math.log(noise.residuals.size)
        return noise.score(self.baseline.penalty + places + _PLACING_PENALTY)


def calibrate(
    free: FreeFit,
    experiment: Experiment,
    pulse: Pulse,
    vary: str,
    theory: Theory,
    baselines: Sequence[Baseline],
) -> tuple[PredictedFit | None, list[Advice]]:
    """The fit and its warnings, or None and why. The free fit supplies the weighted shots."""
    span = free.mixture.samples.span_khz
    span += max(span / 4, 0.1 * experiment.layer.trap_khz)  # the scan may hold only a side line
    stated = ScanModel.stated(experiment, pulse, theory, span, ("density",) * (vary == "density"))
    task = _Calibrator(free, stated, vary, baselines)
    try:
        candidates, slides = task.best()
        found = task.result(candidates)
    except _NotFixedError as error:
        code = error.args[0] if free.lines else "no_line"
        reason = _REASONS[code]
        if free.lines and (other := _other_drive(stated, free.lines[0].centre_khz)):
            code, reason = "other_drive", other
        return None, [advice(code, f"The data cannot fix `{task.setting}`: {reason}.")]
    warnings = list(_warnings(task, candidates[0].solution, slides))
    if other := _other_drive(stated, found.centre.value):
        warnings.insert(0, advice("other_drive", f"This `{task.setting}` may be wrong: {other}."))
    return found, warnings


class _Calibrator:
    """Finds the one shared parameter that is free: the logarithm of the trap or of the number."""

    def __init__(
        self, free: FreeFit, stated: ScanModel, vary: str, baselines: Sequence[Baseline]
    ) -> None:
        self.free, self.stated, self.baselines = free, stated, baselines
        self.samples, experiment = free.mixture.samples, stated.experiment
        if not free.lines:  # what it took for slow noise may be the predicted lines
            self.samples = self.samples.with_memory(WHITE)
        self.blocks = sampled(self.samples.scan, self.samples.variance, in_blocks=True)
        self.name = "trap" if vary == "trap" else "number"
        self.setting = well_setting(experiment) if vary == "trap" else gas_setting(experiment)
        self.index = SHARED.index(self.name)
        self.power = 1.0 if vary == "trap" else density_power(experiment)
        reach = math.log(REACH[vary]) / self.power
        # A denser gas must stay within the solver's limit on r_d. Number grows at least as fast.
        headroom = math.log(0.9 * experiment.layer.densest_cm2 / experiment.peak_density_cm2)
        self.limits = -reach, reach if vary == "trap" else min(reach, max(headroom, 0.0))

    def best(self) -> tuple[list[_Candidate], list[float]]:
        """The fits on each baseline, from the best, and the last `_placements`."""
        found, failures = [], []
        slope = self.stated.slopes_khz(self.stated.anchor)[self.index]
        if abs(slope) < 1e-5 * self.stated.template.width_khz:
            raise _NotFixedError("no_dependence")
        for start, reach_khz in self._starts():
            try:
                found.append(self._followed(start, reach_khz))
            except _NotFixedError as error:
                failures.append(error)
            except (RefusalError, SolverError):  # of a setting on the way, not of the one given
                failures.append(_NotFixedError("out_of_reach"))
            else:
                noise = found[-1][0][0].solution.noises[0]
                if not noise.outdone_by(self.free.mixture.regression.noise):
                    break
        if not found:
            raise failures[0]
        return min(found, key=lambda each: each[0][0].score)

    def result(self, candidates: Sequence[_Candidate]) -> PredictedFit:
        best, samples = candidates[0].solution, self.samples
        model, x = best.scans[0].model, float(best.shared[self.index])
        rivals = [(c.score, c.solution.shared[self.index], c.solution.error()) for c in candidates]
        error = error_among(x, rivals)
        self._check(candidates[0], error)
        centre = model.template.mean_khz + model.slide_khz(best.shared)
        under = best.amplitude(0, np.append(0, samples.powers(np.array([centre]), len(BASELINE))))
        error_khz = abs(float(model.slopes_khz(best.shared)[self.index])) * error
        peak = Estimate(model.template.peak_khz + model.slide_khz(best.shared), error_khz)
        return PredictedFit(
            calibration=self._calibration(x, error, peak),
            centre=Estimate(centre, error_khz),
            offset=Estimate(samples.level + under.value, under.error),
            scale=best.amplitude(0, [1]),
            baseline=candidates[0].baseline,
            noise=best.noises[0],
            curve=partial(best.curve, 0),
        )

    def _starts(self) -> Iterator[tuple[Array, float]]:
        """The setting as given, and then the densities that put its line on each line of the scan.

        The density decides which lines there are, so sliding alone can pair them wrongly. Each
        start comes with how far in kHz the prediction may slide from it.
        """
        yield self.stated.anchor, math.inf
        centres = [each.centre_khz for each in self.free.lines]
        for centre in centres[:3] if len(centres) > 1 and self.name == "number" else ():
            start = self._moved(self.stated, centre - self.stated.template.mean_khz)
            if self.limits[0] < start[self.index] < self.limits[1]:
                yield start, sorted(abs(each - centre) for each in centres)[1] / 2

    def _followed(self, start: Array, reach_khz: float) -> tuple[list[_Candidate], list[float]]:
        """Predict where the line seems to be until it is near, and then let the engine settle."""
        model = self.stated
        for _ in range(_MOST_JUMPS):
            model = model if start is model.anchor else model.made_at(start)
            slides, baseline = self._placements(model, reach_khz)
            start = self._moved(model, slides[0])
            step = abs(start - model.anchor)[self.index]
            if abs(slides[0]) < _NEAR_WIDTHS * model.template.width_khz and (
                step * self.power < _NEAR_DENSITY
            ):
                break
            if step == 0:
                raise _NotFixedError("out_of_reach")
        found = self._settled(self._fitted(self.blocks, model, baseline, self.name, start).solution)
        model, start = found.scans[0].model, found.shared
        fits = [self._fitted(self.samples, model, x, self.name, start) for x in self.baselines]
        return sorted(fits, key=lambda each: each.score), slides

    def _settled(self, found: Solution) -> Solution:
        """Predict afresh at the result and fit again, until that changes nothing."""
        before = found.scans[0].model.anchor
        for share in _SETTLED:
            (scan,), step = found.scans, abs(found.shared - before)[self.index]
            widths = step * abs(scan.model.slopes_khz(before)[self.index])
            widths /= scan.model.template.width_khz
            slight = np.less((widths, step, step / found.error()), _SLIGHT).all()
            if (slight or step < share * found.error()) and widths < 0.25:
                return found
            before, anchor = found.shared, found.shared.copy()
            anchor[self.index] = np.clip(anchor[self.index], *self.limits)
            found = fitted(
                [replace(scan, model=scan.model.made_at(anchor))], found.unknowns, before
            )
        raise _NotFixedError("no_match")

    def _placements(self, model: ScanModel, reach_khz: float) -> tuple[list[float], Baseline]:
        """The distinct slides in kHz that fit best, smallest first, and the baseline of that."""
        template, tried = model.template, []
        for baseline in self.baselines:
            slides, gain = slide_gains(Measurement.plain(self.samples, model), baseline.terms)
            gain = gain * (np.abs(slides) <= max(reach_khz, np.abs(slides).min()))
            padded = np.pad(gain, 1, constant_values=-1)
            tops = scipy.signal.find_peaks(padded, height=gain.max() / 3)[0] - 1
            for top in tops[np.argsort(-gain[tops])][: template.peaks_khz.size]:
                # The trap slides a template and does nothing else to it.
                start = model.anchor + _along("trap", slides[top] / template.slopes_khz[0], 1)
                tried.append(self._fitted(self.blocks, model, baseline, "trap", start))
        tried.sort(key=lambda each: each.score)
        found: dict[float, Baseline] = {}
        for each in tried:
            slide = model.slide_khz(each.solution.shared)
            is_new = all(abs(slide - other) > template.width_khz for other in found)
            if each.score < tried[0].score + _AS_GOOD and is_new:
                found[slide] = each.baseline
        return sorted(found, key=abs), found[min(found, key=abs)]

    def _fitted(
        self, samples: Samples, model: ScanModel, baseline: Baseline, name: str, start: Array
    ) -> _Candidate:
        errors = dict.fromkeys((name, "scale", *BASELINE[: baseline.terms]), math.inf)
        scans = [Measurement.plain(samples, model)]
        return _Candidate(baseline, fitted(scans, Unknowns(errors, name), start))

    def _moved(self, model: ScanModel, slide_khz: float) -> Array:
        """The shared parameters that slide the line this far, or as far as the limits allow."""
        step = slide_khz / model.slopes_khz(model.anchor)[self.index]
        shared = model.anchor + _along(self.name, step, self.power)
        shared[self.index] = np.clip(shared[self.index], *self.limits)
        return shared

    def _check(self, best: _Candidate, error: float) -> None:
        samples, solution = self.samples, best.solution
        if not self.limits[0] + 0.01 < solution.shared[self.index] < self.limits[1] - 0.01:
            raise _NotFixedError("out_of_reach")
        powers = samples.powers(samples.frequency_khz, best.baseline.terms)
        bare = regress_linear(samples.observations, powers).noise.score(best.baseline.penalty)
        if best.score > bare or not solution.shows_line(0):
            raise _NotFixedError("no_match")
        if error > LOOSEST:
            raise _NotFixedError("too_loose")
        line = solution.line(0)
        if line[[0, -1]].max() > 0.9 * line.max() and solution.noises[0].patterned:
            raise _NotFixedError("part_of_line")
        if line.argmax() in (0, line.size - 1):
            raise _NotFixedError("top_outside")

    def _calibration(self, x: float, error: float, peak: Estimate) -> Calibration:
        """All layers of a stack grow alike, and its value is the particles of them all."""
        direction = np.eye(len(SETTINGS))[self.index]
        best, beside = (varied(self.stated.experiment, at * direction) for at in (x, x - 1e-4))

        def derived(read: Callable[[Experiment], float]) -> Estimate:
            return Estimate(read(best), abs(read(best) - read(beside)) / 1e-4 * error)

        return Calibration(
            setting=self.setting,
            value=derived(lambda each: float(np.sum(getattr(each, self.setting)))),
            trap_khz=derived(lambda each: each.layer.trap_khz),
            peak_density_cm2=derived(lambda each: each.peak_density_cm2),
            experiment=best,
            peak_khz=peak,
        )


def _along(name: str, step: float, power: float) -> Array:
    """The change of a logarithm for a linear `step`, where the line goes as that `power`."""
    logarithm = math.log(max(1 + power * step, 1e-9)) / power
    return np.asarray(logarithm * np.eye(len(SHARED))[SHARED.index(name)])


def _other_drive(stated: ScanModel, line_khz: float) -> str:
    """Why this may be the line of the other drive. Empty if it does not lie there."""
    other = next(each for each in DRIVE_STEP if each != stated.pulse.drive)
    level = level_khz(stated.experiment.layer, (0, DRIVE_STEP[other]))
    if abs(line_khz - level) > min(_OTHER_DRIVE * level, abs(line_khz - stated.template.mean_khz)):
        return ""
    how = "shaking the lattice" if other == "position" else "modulating the depth"
    return (
        f"the line lies near {level:.3g} kHz, where {how} would put it. If the scan was taken "
        f"that way, set `drive` to '{other}'"
    )


def _warnings(task: _Calibrator, best: Solution, slides: Sequence[float]) -> Iterator[Advice]:
    stated, setting = task.stated.template, task.setting
    if task.stated.pulse.depth is None and stated.excitation >= _SATURATING:
        yield advice(
            "assumed_depth",
            f"The pulse has no depth, so {stated.depth:.3g} is taken. That excites "
            f"{stated.excitation:.0%} of the particles on resonance, enough to change the line. "
            "Give the `depth` that you used.",
        )
    if len(slides) > 1:
        yield advice(
            "other_placement",
            f"The prediction fits as well {abs(slides[1] - slides[0]):.3g} kHz away, with another "
            f"of its lines on the data. The nearer `{setting}` was taken: scan all the lines.",
        )
    if task.name == "number":
        by_trap, by_number = best.scans[0].model.slopes_khz(best.shared)[[0, task.index]]
        yield advice(
            "trap_taken_as_exact",
            "The error takes the trap frequency as exact. An error of 0.1% in it would change "
            f"`{setting}` by about {abs(0.1 * by_trap / by_number):.2g}%.",
        )
