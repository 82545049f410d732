"""Fit several scans at once, for one trap frequency and one factor on the interaction shift."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from physics.advice import Advice, RefusalError
from physics.arrays import Array, Mask, read_only
from physics.errors import SolverError
from physics.lab.fitting.noise import first_variance, likeliest_variance
from physics.lab.fitting.predicted.copies import copied_shots
from physics.lab.fitting.predicted.joint_result import FittedScan, JointFit
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.search import joint_start
from physics.lab.fitting.predicted.solve import Measurement, Solution, fitted, settled
from physics.lab.fitting.predicted.unknowns import INTERACTION, TRAP, Unknowns, own_of
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.samples import sampled
from physics.lab.fitting.scan import MIN_FREQUENCIES, Scan, repeat_groups, selected
from physics.lab.fitting.strays import stray_shots
from physics.lab.planning.plan import check_arguments, plan
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import (
    SETTINGS,
    USUAL,
    Uncertainties,
    check_uncertainties,
    relative_errors,
)
from physics.lab.signal.template import Theory
from physics.threads import single_threaded
from physics.validation import checked_flag

MAX_SCANS = 20
_LINE_EVIDENCE = 18.0  # in −2·ln(likelihood); noise alone reaches it in about one scan of 1000
_SEPARATED = 0.5  # the error of the factor without what was said of the trap
_FINEST = 0.005  # of the factor: fits of exact signals without a dipole miss 0 by up to 0.002
_SURPRISE = 3.5  # in σ
_LARGEST_FACTOR = 10.0  # no error of the theory or of the number explains more
_FAR_TRAP = 0.1  # relative
_CURVE_POINTS = 400
# With these free, only the place of a line counts as evidence, and not a shape that the lab may
# have broadened.
_SHAPE_ERRORS = {"stretch": 0.3, "shape by interaction": 3.0, "shape by beam": 1.0}
# The first only keeps a fit without any shift finite.
_THEORY_ERRORS = {"interaction": 100.0, "damping": 1.0, "polarisability": 0.05}
_LIMITS = {
    "trap": (-0.5, 0.5),
    "number": (-1.0, 1.0),
    "temperature": (-1.0, 1.0),
    "waist": (-0.5, 0.5),
    "interaction": (-1.0, 4.0),
    "damping": (-1.0, 4.0),
    "polarisability": (-0.3, 0.3),
}

Triple = tuple[Scan, Experiment, Pulse | None]


def joint_fit(
    scans: Iterable[Triple],
    *,
    uncertainties: Uncertainties = USUAL,
    correlations: bool = True,
    linear: bool = False,
) -> JointFit:
    """Fit `(scan, experiment, pulse)` triples, which may differ in drive, number or temperature.

    The scans share one relative error of each setting, whose size `uncertainties` gives. Each has
    its own offset, scale and noise, and may be a peak or a dip.
    correlations, linear: the model of the predicted signal, as in `plan`.
    """
    given = _checked(scans)
    check_uncertainties(uncertainties)
    theory = Theory(checked_flag("correlations", correlations), checked_flag("linear", linear))
    unknowns, notes, repeats, measured = joint_unknowns(uncertainties), [], [], []
    copies = copied_shots([each[0] for each in given])
    with single_threaded():
        for number, (whole, experiment, stated) in enumerate(given, start=1):
            pulse = stated or plan(experiment, correlations=correlations, linear=True).pulse
            if stated is None:
                text = f"Scan {number} has no pulse, so {pulse} is taken. Give the real one."
                notes.append(Advice("assumed_pulse", [], text))
            copied = copies[number - 1]
            is_new = np.unique(repeat_groups(whole)[~copied]).size >= MIN_FREQUENCIES
            if copied.any():
                repeats.append(_same_shots(number, copied, is_new=is_new))
            scan = selected(whole, ~copied) if is_new else whole
            stray = stray_shots(scan)
            stray &= np.unique(repeat_groups(scan)[~stray]).size >= MIN_FREQUENCIES
            if stray.any():
                text = f"Left out {stray.sum()} stray shots of scan {number}."
                notes.append(Advice("left_out", [], text))
            kept = selected(scan, ~stray)
            model = ScanModel.stated(experiment, pulse, theory, float(np.ptp(scan.frequency_khz)))
            measured.append(Measurement(sampled(kept, first_variance(kept)), model, is_new))
        start, gains = joint_start(measured, uncertainties.trap_error)
        lineless = []
        for index, each in enumerate(measured):
            if each.counted and gains[index] <= _LINE_EVIDENCE:
                lineless.append(_no_line(index + 1, each))
                measured[index] = replace(each, counted=False)
        if not any(each.counted for each in measured):
            text = f"no scan shows its predicted line. {' '.join(lineless[:3])}"
            raise RefusalError("no_predicted_line", [], text)
        places = [x.model.template.peak_khz + x.model.slide_khz(start) for x in measured]
        first = _reweighted(fitted(measured, unknowns, start))
        try:
            found = settled(first)
        except (RefusalError, SolverError):  # no prediction can be made where the scans point
            _check_plausible(first, start, places)
            raise
    _check_plausible(found or first, start, places)
    if found is None:
        raise SolverError(
            "the joint fit did not settle, so the predicted lines do not describe these scans: "
            "check the experiment and the pulse of each with `fit`"
        )
    separated = _is_separated(found)
    experiment, factor = given[0][1], float(found.shared[INTERACTION])
    trap = experiment.layer.trap_khz / math.sqrt(depth_gain(experiment))
    trap *= math.exp(found.shared[TRAP])
    return JointFit(
        trap_khz=Estimate(trap, trap * float(unknowns.error(found.information(), "trap"))),
        interaction=Estimate(factor, math.hypot(found.error, _FINEST)),
        significance=_significance(found),
        separated=separated,
        scans=tuple(_fitted_scan(found, index, each[0]) for index, each in enumerate(given)),
        uncertainties=uncertainties,
        correlations=theory.correlations,
        linear=theory.linear,
        warnings=(*notes, *lineless, *_warnings(found, separated=separated), *repeats),
    )


def joint_unknowns(uncertainties: Uncertainties) -> Unknowns:
    """What a joint fit leaves free, and so what a protocol must allow for."""
    errors = dict(zip(SETTINGS, relative_errors(uncertainties).tolist(), strict=True))
    errors |= {"scale": math.inf, "offset": math.inf} | _SHAPE_ERRORS | _THEORY_ERRORS
    return Unknowns(errors, "interaction", _LIMITS)


def _checked(scans: Iterable[Triple]) -> list[Triple]:
    rule = "scans must be a list of (scan, experiment, pulse)"
    if not isinstance(scans, Iterable):
        raise RefusalError("wrong_type", ["scans"], f"{rule}, got {scans!r:.80}")
    given = list(islice(scans, MAX_SCANS + 1))
    if not 1 <= len(given) <= MAX_SCANS:
        raise RefusalError(
            "wrong_type",
            ["scans"],
            f"{rule} with 1 to {MAX_SCANS} entries, got {'more' if given else 'none'}",
        )
    for number, each in enumerate(given, start=1):
        if not isinstance(each, Sequence) or len(each) != 3 or not isinstance(each[0], Scan):
            raise RefusalError(
                "wrong_type", ["scans"], f"{rule}, but entry {number} is {each!r:.80}"
            )
        try:
            check_arguments(*each[1:])
        except RefusalError as error:
            raise error.within(f"scan {number}: ") from None
        if (count := repeat_groups(each[0])[-1] + 1) < MIN_FREQUENCIES:
            raise RefusalError(
                "too_few_frequencies",
                ["scans"],
                f"scan {number} needs at least {MIN_FREQUENCIES} different frequencies, "
                f"got {count}",
            )
    return given


def _reweighted(first: Solution) -> Solution:
    """The fit again, with the weights of the shots that its residuals call for."""
    scans = []
    for index, (each, noise) in enumerate(zip(first.scans, first.noises, strict=True)):
        slopes = first.signals[index][1]
        line, offset, *_ = slopes[:, own_of(index)].T
        columns = np.column_stack([line, offset, slopes[:, TRAP]])
        variance = likeliest_variance(each.samples, noise.residuals, line, columns)
        scans.append(replace(each, samples=sampled(each.samples.scan, variance)))
    return fitted(scans, first.unknowns, first.shared)


def _no_line(number: int, scan: Measurement) -> Advice:
    low, high = scan.samples.frequency_khz[[0, -1]]
    return Advice(
        "no_predicted_line",
        [],
        f"Scan {number}, from {low:.5g} to {high:.5g} kHz, does not show the line that is "
        f"predicted near {scan.model.template.peak_khz:.5g} kHz, and so does not count. Check its "
        "drive and settings, or take more shots.",
    )


def _same_shots(number: int, copied: Mask, *, is_new: bool) -> Advice:
    outcome = "They count only once." if is_new else "That scan does not count."
    return Advice(
        "same_shots",
        [],
        f"Of the {copied.size} shots of scan {number}, {copied.sum()} were already given, in it or "
        f"in an earlier scan. {outcome} Check that these are the files that you meant.",
    )


def _significance(found: Solution) -> float:
    error = found.unknowns.error(found.information(if_no_shift=True))
    return abs(float(found.shared[INTERACTION])) / math.hypot(error, _FINEST)


def _is_separated(found: Solution) -> bool:
    """Whether the places of the lines alone fix the factor."""
    loose = {"trap": 1.0} | {name: 30 * error for name, error in _SHAPE_ERRORS.items()}
    unknowns = replace(found.unknowns, errors={**found.unknowns.errors, **loose})
    return bool(unknowns.error(found.information(if_no_shift=True)) < _SEPARATED)


def _is_unexpected(found: Solution) -> bool:
    """Whether the shift is clearly not none, and also far from the prediction."""
    factor = found.shared[INTERACTION]
    is_far = abs(factor) > _LARGEST_FACTOR or abs(factor - 1) > max(1, _SURPRISE * found.error)
    return bool(is_far and _significance(found) > 3)


def _check_plausible(found: Solution, start: Array, places_khz: Sequence[float]) -> None:
    """Any two lines give some trap and some factor, so absurd ones mean another experiment."""
    far = max(_FAR_TRAP, _SURPRISE * found.unknowns.errors["trap"])
    is_absurd = abs(found.shared[INTERACTION]) > _LARGEST_FACTOR or abs(found.shared[TRAP]) > far
    counted = [index for index, each in enumerate(found.scans) if each.counted]
    # From a start that far off, the priors may rather pull the fit off a line.
    is_lost = abs(start[TRAP]) > far and not all(map(found.shows_line, counted))
    if is_lost or (is_absurd and _is_unexpected(found)):
        lines = (f"scan {x + 1} has its line near {places_khz[x]:.4g} kHz" for x in counted[:3])
        raise RefusalError(
            "other_experiment",
            [],
            f"these scans do not belong to this experiment: {', '.join(lines)}, which neither an "
            "interaction shift nor a likely error of the trap frequency explains. Check the "
            "species, the trap and the drive of each scan",
        )


def _warnings(found: Solution, *, separated: bool) -> Iterator[Advice]:
    if not separated:
        yield Advice(
            "not_separated",
            [],
            "The scans cannot separate the trap frequency from the interaction shift. That takes "
            "two clear lines whose shifts differ: add a scan of the shaken lattice, or one with "
            "fewer particles, or take more shots.",
        )
    if _is_unexpected(found):
        yield Advice(
            "unexpected_shift",
            [],
            "The shift is far from the prediction, and a wrong setting can fake one. Check the "
            "lattice spacing, the dipole and the number, and that no scan is of a sideband. Then "
            "confirm it with a scan of fewer particles.",
        )
    for name, value in zip(SETTINGS, found.shared, strict=False):
        if abs(value) > _SURPRISE * (prior := found.unknowns.errors[name]) > 0:
            yield Advice(
                "setting_moved",
                [f"{name}_error"],
                f"The fit moves the {name} by {math.expm1(value):+.1%}, which is "
                f"{abs(value) / prior:.1f} times `{name}_error`. Correct the experiment, or raise "
                f"`{name}_error`, and fit again.",
            )
    experiments = [each.model.experiment for each in found.scans]
    if any(each.calibrated_at_kv_cm is None for each in experiments) and (
        len({each.field_kv_cm for each in experiments} - {None}) > 1
    ):
        yield Advice(
            "fields_differ",
            ["field_kv_cm", "calibrated_at_kv_cm", "polarisation_deg"],
            "The scans differ in `field_kv_cm`, which changes the depth of a lattice by more than "
            "the shift. Give `calibrated_at_kv_cm` and `polarisation_deg`, or keep to one field.",
        )
    for number, (each, noise) in enumerate(zip(found.scans, found.noises, strict=True), start=1):
        if each.counted and noise.patterned:
            yield Advice(
                "poor_fit",
                [],
                f"The residuals of scan {number} are not just noise: the predicted line does "
                "not describe it fully, so the result may be off by more than its error.",
            )


def _fitted_scan(found: Solution, index: int, scan: Scan) -> FittedScan:
    model, kept = found.scans[index].model, found.scans[index].samples.scan
    points, (low, high) = kept.averaged(), scan.frequency_khz[[0, -1]]
    on_line = model.template.table.x + model.slide_khz(found.shared)
    axis = np.union1d(np.linspace(low, high, _CURVE_POINTS), np.clip(on_line, low, high))
    return FittedScan(
        scan=scan,
        experiment=model.experiment,
        pulse=model.pulse,
        points=points,
        curve_khz=read_only(axis),
        curve=read_only(found.curve(index, axis)),
        residuals=read_only(points.signal - found.curve(index, points.frequency_khz)),
        noise=float(np.std(kept.signal - found.curve(index, kept.frequency_khz))),
    )
