"""What a reader must know of a joint fit, and when it has no answer."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from physics.advice import Advice, advice, refusal
from physics.arrays import Array, Mask
from physics.lab.fitting.predicted.evidence import HINT
from physics.lab.fitting.predicted.joint_result import JointFit
from physics.lab.fitting.predicted.measurement import Measurement
from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.priors import BETWEEN_SCANS, STEP
from physics.lab.fitting.predicted.solve import Solution
from physics.lab.fitting.predicted.systematics import size_text
from physics.lab.fitting.predicted.unknowns import INTERACTION, TRAPS
from physics.lab.setup.uncertainties import SETTINGS

DISAGREEMENT = 2.6  # in σ, which 1 sound run in 100 reaches
_LISTED = 12  # failed shots of a scan
_MOST_FAILED = 0.15  # more are no failed shots, but a line or a tail that is not predicted
# Within a width of its peak, where a protocol has 8. The line's place, height and stretch take up
# three of them, and fewer than three more do not show a jitter that was not stated.
_FEWEST_ON_LINE = 6
_SURPRISE = 3.5  # in σ
LARGEST_FACTOR = 10.0  # no error of the theory or of the number explains more
_FAR_TRAP = 0.05  # relative


def no_line(number: int, scan: Measurement) -> Advice:
    low, high = scan.samples.frequency_khz[[0, -1]]
    return advice(
        "no_predicted_line",
        f"Scan {number}, from {low:.5g} to {high:.5g} kHz, does not show the line that is "
        f"predicted near {scan.model.template.peak_khz:.5g} kHz, and so does not count. Check its "
        "drive and settings, or take more shots.",
    )


def same_shots(number: int, copied: Mask, *, counted: bool) -> Advice:
    outcome = "They count only once." if counted else "That scan does not count."
    return advice(
        "same_shots",
        f"Of the {copied.size} shots of scan {number}, {copied.sum()} were already given, in it or "
        f"in an earlier scan. {outcome} Check that these are the files that you meant.",
    )


def left_out(number: int, scan: Measurement) -> Advice:
    shots, failed = scan.samples.scan, np.flatnonzero(~scan.kept)
    places = [f"{shots.frequency_khz[x]:.6g} kHz" for x in failed]
    if shots.time is not None:
        ordered = sorted(zip(shots.time[failed], places, strict=True))
        places = [f"time {time:.12g} ({place})" for time, place in ordered]
    return advice(
        "left_out",
        f"Left out {failed.size} of the {scan.kept.size} shots of scan {number} as failed, at "
        f"{', '.join(places[:_LISTED])}{', …' * (failed.size > _LISTED)}.",
    )


NOT_SEPARATED = advice(
    "not_separated",
    "The scans cannot separate the trap frequency from the interaction shift. That takes two clear "
    "lines whose shifts differ: add a scan of the shaken lattice, or one with fewer particles, or "
    "take more shots.",
)
UNSETTLED = advice(
    "unsettled",
    "The fit did not settle, so the predicted lines may not describe these scans. Check the "
    "experiment and the pulse of each with a fit of its own.",
)


def _of_drift(fit: JointFit) -> Iterator[Advice]:
    drift = next((each for each in fit.systematics if each.setting == BETWEEN_SCANS), None)
    if drift is None:
        return
    if drift.factor_error > fit.interaction.error / 4:
        yield advice(
            "one_after_another",
            "By their times the scans were taken one after the other, or each has a clock of its "
            f"own. The error allows for a drift of {STEP:.1%} in the depth between them. Let them "
            "take turns, and give their `time` on one clock.",
        )
    # It is worth a word if an ordinary drift would move the result by half its error.
    untimed = any(x.scan.time is None or not np.ptp(x.scan.time) for x in fit.scans)
    if untimed and fit.significance > max(HINT, drift.to_fake / STEP / 2):
        yield advice(
            "no_times",
            "Not all the shots have a `time`, so the scans are assumed to have taken turns. If "
            f"they did not, a drift of {size_text(drift, drift.to_fake)} in the depth between them "
            "would fake the whole shift.",
        )


def _of_shots_on_line(number: int, scan: Measurement, shared: Array) -> Iterator[Advice]:
    line = scan.model.template
    away = abs(scan.samples.frequency_khz - line.peak_khz - scan.model.slide_khz(shared))
    if (count := np.sum(away[scan.kept] < line.width_khz)) < _FEWEST_ON_LINE:
        yield advice(
            "sparse_line",
            f"The line of scan {number} rests on only {count} shots, so noise or a jitter of the "
            "depth could have put it there, and the result may be off by far more than its error. "
            f"Take steps of at most {line.width_khz / 4:.2g} kHz.",
        )


def _is_unexpected(found: Solution, significance: float) -> bool:
    """Whether the shift is clearly not none, and also far from the prediction."""
    factor = found.shared[INTERACTION]
    is_far = abs(factor) > LARGEST_FACTOR or abs(factor - 1) > max(1, _SURPRISE * found.error())
    return bool(is_far and significance > HINT)


def check_plausible(
    found: Solution, significance: float, start: Array, stated: Sequence[ScanModel]
) -> None:
    """Any two lines give some trap and some factor, so absurd ones mean another experiment."""
    far = max(_FAR_TRAP, _SURPRISE * found.unknowns.errors["trap"])
    is_absurd = (
        abs(found.shared[INTERACTION]) > LARGEST_FACTOR or abs(found.shared[TRAPS]).max() > far
    )
    counted = [index for index, each in enumerate(found.scans) if each.counted]
    # From a start that far off, the priors may rather pull the fit off a line.
    is_lost = abs(start[TRAPS]).max() > far and not all(map(found.shows_line, counted))
    if is_lost or (is_absurd and _is_unexpected(found, significance)):
        places_khz = [each.template.peak_khz + each.slide_khz(start) for each in stated]
        lines = (f"scan {x + 1} has its line near {places_khz[x]:.4g} kHz" for x in counted[:3])
        raise refusal(
            "other_experiment",
            f"these scans do not belong to this experiment: {', '.join(lines)}, which neither an "
            "interaction shift nor a likely error of the trap frequency explains. Check the "
            "species, the trap and the drive of each scan",
        )


def warnings_of(fit: JointFit, found: Solution, disagreement: float) -> Iterator[Advice]:
    """All that the figures of `fit` call for."""
    if disagreement > DISAGREEMENT:
        yield advice(
            "references_disagree",
            f"The shaken scan and the other reference disagree by {disagreement:.1f}σ, so no shift "
            f"is claimed. They would agree if `lattice_spacing_nm` were {fit.spacing_nm}. Check "
            "that, and the number and temperature of each scan, and fit again.",
        )
    if _is_unexpected(found, fit.significance):
        yield advice(
            "unexpected_shift",
            "The shift is far from the prediction, and a wrong setting can fake one. Check the "
            "lattice spacing, the dipole and the number, and that no scan is of a sideband. Then "
            "confirm it with a scan of fewer particles.",
        )
    for name, value in zip(SETTINGS, found.shared, strict=False):
        if abs(value) > _SURPRISE * (prior := found.unknowns.errors[name]) > 0:
            yield advice(
                "setting_moved",
                f"The fit moves the {name} by {math.expm1(value):+.1%}, which is "
                f"{abs(value) / prior:.1f} times `{name}_error`. Correct the experiment, or raise "
                f"`{name}_error`, and fit again.",
            )
    for number, (each, noise) in enumerate(zip(found.scans, found.noises, strict=True), start=1):
        if each.counted and (noise.patterned or each.kept.mean() < 1 - _MOST_FAILED):
            yield advice(
                "poor_fit",
                f"The residuals of scan {number} are not just noise: the predicted line does "
                "not describe it fully, so the result may be off by more than its error.",
            )
        if each.counted:
            yield from _of_shots_on_line(number, each, found.shared)
    yield from _of_drift(fit)
