"""Fit several scans at once, for one trap frequency and one factor on the interaction shift."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np

from physics.advice import RefusalError
from physics.arrays import Array, read_only
from physics.lab.fitting.fit import MIN_FREQUENCIES
from physics.lab.fitting.joint_model import (
    INTERACTION,
    SHARED,
    TRAP,
    ScanModel,
    prior_errors,
    standard_errors,
)
from physics.lab.fitting.joint_result import FittedScan, JointFit
from physics.lab.fitting.joint_solve import Data, Solution, solve
from physics.lab.fitting.joint_start import starting_point
from physics.lab.fitting.result import Estimate
from physics.lab.fitting.scan import Scan, repeat_groups, selected
from physics.lab.fitting.strays import stray_shots
from physics.lab.planning.plan import check_arguments, plan
from physics.lab.setup.experiment import Experiment, depth_gain
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.uncertainties import SETTINGS, USUAL, Uncertainties, check_uncertainties
from physics.lab.signal.template import Theory
from physics.threads import single_threaded
from physics.validation import checked_flag

MAX_SCANS = 20
_LINE_EVIDENCE = 18.0  # in −2·ln(likelihood); noise alone reaches it in about one scan of 1000
_SEPARATED = 0.5  # the error of the factor without what was said of the trap
_FINEST = 0.005  # of the factor: fits of exact signals without a dipole miss 0 by up to 0.002
_SURPRISE = 3.5  # in σ
_CURVE_POINTS = 400

Measured = tuple[Scan, Experiment, Pulse | None]


def joint_fit(
    scans: Iterable[Measured],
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
    notes, kept, models = [], [], []
    with single_threaded():
        for number, (scan, experiment, stated) in enumerate(given, start=1):
            pulse = stated or plan(experiment, correlations=correlations, linear=True).pulse
            if stated is None:
                notes.append(f"Scan {number} has no pulse, so {pulse} is taken. Give the real one.")
            stray = stray_shots(scan)
            stray &= np.unique(repeat_groups(scan)[~stray]).size >= MIN_FREQUENCIES
            if stray.any():
                notes.append(f"Left out {stray.sum()} stray shots of scan {number}.")
            kept.append(selected(scan, ~stray))
            span = float(np.ptp(scan.frequency_khz))
            models.append(ScanModel.stated(experiment, pulse, theory, span))
        start, gains = starting_point(models, kept, uncertainties.trap_error)
        data = [Data(scan, gain > _LINE_EVIDENCE) for scan, gain in zip(kept, gains, strict=True)]
        silent = [_no_line(n, models[n], x.scan) for n, x in enumerate(data) if not x.heard]
        if len(silent) == len(data):
            text = f"no scan shows its predicted line. {' '.join(silent[:3])}"
            raise RefusalError("no_predicted_line", [], text)
        priors = prior_errors(uncertainties, len(data))
        found = solve(models, data, start, priors)
    errors = standard_errors(found.information(), priors)
    under_none = found.information(under_none=True)
    separated = _is_separated(under_none, priors)
    experiment, factor = given[0][1], float(found.shared[INTERACTION])
    trap = experiment.layer.trap_khz / math.sqrt(depth_gain(experiment))
    trap *= math.exp(found.shared[TRAP])
    return JointFit(
        trap_khz=Estimate(trap, trap * float(errors[TRAP])),
        interaction=Estimate(factor, math.hypot(errors[INTERACTION], _FINEST)),
        significance=abs(factor)
        / math.hypot(standard_errors(under_none, priors)[INTERACTION], _FINEST),
        separated=separated,
        scans=tuple(_fitted(found, index, each[0]) for index, each in enumerate(given)),
        uncertainties=uncertainties,
        correlations=theory.correlations,
        linear=theory.linear,
        warnings=(*notes, *silent, *_doubts(found, priors, separated=separated)),
    )


def _checked(scans: Iterable[Measured]) -> list[Measured]:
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
        except ValueError as error:
            raise RefusalError("wrong_type", ["scans"], f"scan {number}: {error}") from None
        if (count := repeat_groups(each[0])[-1] + 1) < MIN_FREQUENCIES:
            raise RefusalError(
                "too_few_frequencies",
                ["scans"],
                f"scan {number} needs at least {MIN_FREQUENCIES} different frequencies, got {count}",
            )
    return given


def _no_line(index: int, model: ScanModel, scan: Scan) -> str:
    low, high = scan.frequency_khz[[0, -1]]
    return (
        f"Scan {index + 1}, from {low:.5g} to {high:.5g} kHz, does not show the line that is "
        f"predicted near {model.template.peak_khz:.5g} kHz, and so does not count. Check its "
        "drive and settings, or take more shots."
    )


def _is_separated(information: Array, priors: Array) -> bool:
    """Whether the places of the lines alone fix the factor."""
    loose = priors.copy()
    loose[TRAP] = 1.0
    loose[len(SHARED) :] *= 30
    return bool(standard_errors(information, loose)[INTERACTION] < _SEPARATED)


def _doubts(found: Solution, priors: Array, *, separated: bool) -> Iterator[str]:
    if not separated:
        yield (
            "The scans cannot separate the trap frequency from the interaction shift. That takes "
            "two clear lines whose shifts differ: add a scan of the shaken lattice, or one with "
            "fewer particles, or take more shots."
        )
    for name, value, prior in zip(SETTINGS, found.shared, priors, strict=False):
        if abs(value) > _SURPRISE * prior:
            yield (
                f"The fit moves the {name} by {math.expm1(value):+.1%}, which is "
                f"{abs(value) / prior:.1f} times {name}_error. Correct the experiment, or raise "
                f"{name}_error, and fit again."
            )
    if any(each.experiment.calibrated_at_kv_cm is None for each in found.models) and (
        len({each.experiment.field_kv_cm for each in found.models} - {None}) > 1
    ):
        yield (
            "The scans differ in field_kv_cm, which changes the depth of a lattice by more than "
            "the shift. Give calibrated_at_kv_cm and polarisation_deg, or keep to one field."
        )
    for index, (data, errors) in enumerate(zip(found.data, found.errors, strict=True)):
        points = data.points
        pulls = (points.signal - found.curve(index, points.frequency_khz)) / (data.unit * errors)
        # Noise leaves neighbours uncorrelated, and a wrong line shape does not.
        if pulls[1:] @ pulls[:-1] > _SURPRISE * math.sqrt(pulls.size) * np.maximum(
            np.mean(pulls**2), 1
        ):
            yield (
                f"The residuals of scan {index + 1} are not just noise: the predicted line does "
                "not describe it fully, so the result may be off by more than its error."
            )


def _fitted(found: Solution, index: int, scan: Scan) -> FittedScan:
    model, data = found.models[index], found.data[index]
    points, (low, high) = data.points, scan.frequency_khz[[0, -1]]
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
        noise=float(np.std(data.scan.signal - found.curve(index, data.scan.frequency_khz))),
    )
