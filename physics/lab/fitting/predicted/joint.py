"""Fit several scans at once, for one trap frequency and one factor on the interaction shift."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from physics.advice import Advice, RefusalError
from physics.arrays import Mask, read_only
from physics.errors import SolverError
from physics.lab.fitting.noise import first_variance, likeliest_variance
from physics.lab.fitting.predicted.copies import copied_shots
from physics.lab.fitting.predicted.joint_result import FittedScan, JointFit
from physics.lab.fitting.predicted.joint_warnings import (
    FINEST,
    LARGEST_FACTOR,
    check_plausible,
    no_line,
    same_shots,
    significance,
    warnings_of,
)
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.search import joint_start
from physics.lab.fitting.predicted.solve import Measurement, Solution, fitted, settled
from physics.lab.fitting.predicted.traps import traps_of, unshaken
from physics.lab.fitting.predicted.unknowns import (
    INTERACTION,
    OTHER_TRAPS,
    SHARED,
    Unknowns,
    own_of,
)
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
_SEPARATED = 0.5  # the error of the factor, or relative to one above 1, without `trap_error`
_CURVE_POINTS = 400
_LIGHT_SHIFT = 0.05  # the least relative error of a trap frequency, among several
# With these free, only the place of a line counts as evidence, and not a shape that the lab may
# have broadened.
_SHAPE_ERRORS = {"stretch": 0.3, "shape by interaction": 3.0, "shape by beam": 1.0}
# The first only keeps a fit without any shift finite.
_THEORY_ERRORS = {"interaction": 100.0, "damping": 1.0, "polarisability": 0.05}
_LIMITS = {
    **dict.fromkeys(("trap", *OTHER_TRAPS), (-0.5, 0.5)),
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
    Scans at different dressings or rotational states, or at different fields without
    polarisabilities, share no trap frequency. No shift is then given without a shaken scan at each.
    correlations, linear: the model of the predicted signal, as in `plan`.
    """
    given = _checked(scans)
    check_uncertainties(uncertainties)
    theory = Theory(checked_flag("correlations", correlations), checked_flag("linear", linear))
    traps = traps_of([each[1] for each in given])
    unknowns, notes, measured = joint_unknowns(uncertainties, len(set(traps))), [], []
    copies = copied_shots([each[0] for each in given])
    with single_threaded():
        for number, (triple, copied) in enumerate(zip(given, copies, strict=True), start=1):
            measurement, remarks = _prepared(number, triple, copied, theory, traps[number - 1])
            measured.append(measurement)
            notes += remarks
        start, gains = joint_start(measured, unknowns.errors["trap"])
        lineless = []
        for index, each in enumerate(measured):
            if each.counted and gains[index] <= _LINE_EVIDENCE:
                lineless.append(no_line(index + 1, each))
                measured[index] = replace(each, counted=False)
        if not any(each.counted for each in measured):
            text = f"no scan shows its predicted line. {' '.join(lineless[:3])}"
            raise RefusalError("no_predicted_line", [], text)
        if (withheld := unshaken(measured)) is not None:
            # The curves are still drawn, and a factor that nothing fixes would wander.
            unknowns = replace(unknowns, errors={**unknowns.errors, "interaction": 1.0})
        places = [x.model.template.peak_khz + x.model.slide_khz(start) for x in measured]
        first = _reweighted(fitted(measured, unknowns, start))
        try:
            found = settled(first)
        except (RefusalError, SolverError):  # no prediction can be made where the scans point
            check_plausible(first, start, places)
            raise
    check_plausible(found or first, start, places)
    if found is None:
        raise SolverError(
            "the joint fit did not settle, so the predicted lines do not describe these scans: "
            "check the experiment and the pulse of each with `fit`"
        )
    separated = withheld is None and _is_separated(found)
    repeats = [
        same_shots(number, copied, counted=each.counted)
        for number, (each, copied) in enumerate(zip(measured, copies, strict=True), start=1)
        if copied.any()
    ]
    factor = Estimate(float(found.shared[INTERACTION]), math.hypot(found.error, FINEST))
    drawn = tuple(_fitted_scan(found, index, each[0]) for index, each in enumerate(given))
    warnings = warnings_of(found, withheld, separated=separated)
    return JointFit(
        trap_khz=drawn[0].trap_khz,
        interaction=Estimate(0.0, _THEORY_ERRORS["interaction"]) if withheld else factor,
        significance=0.0 if withheld else significance(found),
        separated=separated,
        scans=drawn,
        uncertainties=uncertainties,
        correlations=theory.correlations,
        linear=theory.linear,
        warnings=(*notes, *lineless, *warnings, *repeats),
    )


def joint_unknowns(uncertainties: Uncertainties, traps: int = 1) -> Unknowns:
    """What a joint fit leaves free, and so what a protocol must allow for."""
    errors = dict(zip(SETTINGS, relative_errors(uncertainties).tolist(), strict=True))
    if traps > 1:  # `trap_error` holds for the setting that was calibrated, which is not known
        own = max(uncertainties.trap_error, _LIGHT_SHIFT)
        errors |= dict.fromkeys(("trap", *OTHER_TRAPS)[:traps], own)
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


def _prepared(
    number: int, given: Triple, copied: Mask, theory: Theory, trap: int
) -> tuple[Measurement, list[Advice]]:
    """A scan without its copied and stray shots. If too few are its own, it is only drawn."""
    (scan, experiment, pulse), notes = given, []
    if pulse is None:
        pulse = plan(experiment, correlations=theory.correlations, linear=True).pulse
        text = f"Scan {number} has no pulse, so {pulse} is taken. Give the real one."
        notes.append(Advice("assumed_pulse", [], text))
    model = ScanModel.stated(experiment, pulse, theory, float(np.ptp(scan.frequency_khz)))
    if is_new := np.unique(repeat_groups(scan)[~copied]).size >= MIN_FREQUENCIES:
        scan = selected(scan, ~copied)
    stray = stray_shots(scan)
    if stray.any() and np.unique(repeat_groups(scan)[~stray]).size >= MIN_FREQUENCIES:
        text = f"Left out {stray.sum()} stray shots of scan {number}."
        notes.append(Advice("left_out", [], text))
        scan = selected(scan, ~stray)
    return Measurement(
        sampled(scan, first_variance(scan)), replace(model, trap=trap), is_new
    ), notes


def _reweighted(first: Solution) -> Solution:
    """The fit again, with the weights of the shots that its residuals call for."""
    scans = []
    for index, (each, noise) in enumerate(zip(first.scans, first.noises, strict=True)):
        slopes = first.signals[index][1]
        line, offset, *_ = slopes[:, own_of(index)].T
        columns = np.column_stack([line, offset, slopes[:, each.model.trap]])
        variance = likeliest_variance(each.samples, noise.residuals, line, columns)
        scans.append(replace(each, samples=sampled(each.samples.scan, variance)))
    return fitted(scans, first.unknowns, first.shared)


def _is_separated(found: Solution) -> bool:
    """Whether the places of the lines alone fix the factor."""
    loose = {SHARED[each.model.trap]: 1.0 for each in found.scans}
    loose |= {name: 30 * error for name, error in _SHAPE_ERRORS.items()}
    unknowns = replace(found.unknowns, errors={**found.unknowns.errors, **loose})
    error = unknowns.error(found.information(if_no_shift=True))
    return bool(error < _SEPARATED * max(1, min(abs(found.shared[INTERACTION]), LARGEST_FACTOR)))


def _fitted_scan(found: Solution, index: int, scan: Scan) -> FittedScan:
    model, kept = found.scans[index].model, found.scans[index].samples.scan
    points, (low, high) = kept.averaged(), scan.frequency_khz[[0, -1]]
    on_line = model.template.table.x + model.slide_khz(found.shared)
    axis = np.union1d(np.linspace(low, high, _CURVE_POINTS), np.clip(on_line, low, high))
    trap = model.experiment.layer.trap_khz / math.sqrt(depth_gain(model.experiment))
    trap *= math.exp(found.shared[model.trap])
    error = float(found.unknowns.error(found.information(), SHARED[model.trap]))
    return FittedScan(
        scan=scan,
        experiment=model.experiment,
        pulse=model.pulse,
        points=points,
        curve_khz=read_only(axis),
        curve=read_only(found.curve(index, axis)),
        residuals=read_only(points.signal - found.curve(index, points.frequency_khz)),
        noise=float(np.std(kept.signal - found.curve(index, kept.frequency_khz))),
        trap_khz=Estimate(trap, trap * error),
    )
