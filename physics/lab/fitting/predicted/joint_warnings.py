"""What a reader must know of a joint fit, and when it has no answer."""

import math
from collections.abc import Iterator, Sequence

from physics.advice import Advice, RefusalError, advice
from physics.arrays import Array, Mask
from physics.lab.fitting.predicted.solve import Measurement, Solution
from physics.lab.fitting.predicted.unknowns import INTERACTION, TRAPS
from physics.lab.setup.uncertainties import SETTINGS

FINEST = 0.005  # of the factor: fits of exact signals without a dipole miss 0 by up to 0.002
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


def significance(found: Solution) -> float:
    error = found.unknowns.error(found.information(if_no_shift=True))
    return abs(float(found.shared[INTERACTION])) / math.hypot(error, FINEST)


def _is_unexpected(found: Solution) -> bool:
    """Whether the shift is clearly not none, and also far from the prediction."""
    factor = found.shared[INTERACTION]
    is_far = abs(factor) > LARGEST_FACTOR or abs(factor - 1) > max(1, _SURPRISE * found.error)
    return bool(is_far and significance(found) > 3)


def check_plausible(found: Solution, start: Array, places_khz: Sequence[float]) -> None:
    """Any two lines give some trap and some factor, so absurd ones mean another experiment."""
    far = max(_FAR_TRAP, _SURPRISE * found.unknowns.errors["trap"])
    is_absurd = (
        abs(found.shared[INTERACTION]) > LARGEST_FACTOR or abs(found.shared[TRAPS]).max() > far
    )
    counted = [index for index, each in enumerate(found.scans) if each.counted]
    # From a start that far off, the priors may rather pull the fit off a line.
    is_lost = abs(start[TRAPS]).max() > far and not all(map(found.shows_line, counted))
    if is_lost or (is_absurd and _is_unexpected(found)):
        lines = (f"scan {x + 1} has its line near {places_khz[x]:.4g} kHz" for x in counted[:3])
        raise RefusalError(
            "other_experiment",
            [],
            f"these scans do not belong to this experiment: {', '.join(lines)}, which neither an "
            "interaction shift nor a likely error of the trap frequency explains. Check the "
            "species, the trap and the drive of each scan",
        )


def warnings_of(found: Solution, withheld: Advice | None, *, separated: bool) -> Iterator[Advice]:
    """`withheld` is the reason, if no shift is reported."""
    if withheld is not None:
        yield withheld
    elif not separated:
        yield advice(
            "not_separated",
            "The scans cannot separate the trap frequency from the interaction shift. That takes "
            "two clear lines whose shifts differ: add a scan of the shaken lattice, or one with "
            "fewer particles, or take more shots.",
        )
    if withheld is None and _is_unexpected(found):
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
        if each.counted and noise.patterned:
            yield advice(
                "poor_fit",
                f"The residuals of scan {number} are not just noise: the predicted line does "
                "not describe it fully, so the result may be off by more than its error.",
            )
