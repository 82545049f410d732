"""What a reader must know before acting on the lines of a free fit."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from physics.advice import Advice, advice
from physics.lab.fitting.free.features import Feature
from physics.lab.fitting.free.mixture import Mixture
from physics.lab.fitting.free.search import MAX_LINES
from physics.lab.fitting.regression import gains, regress_linear
from physics.lab.fitting.result import LOOSEST, Estimate, FittedLine
from physics.lab.fitting.shapes import SHAPES

_OVERLAP = 0.6  # lines nearer than this share of their summed widths have hardly a gap between them
_HINT = 4.0  # in χ²: what a lopsided line must gain over every symmetric one to hint at a shoulder
_SPLIT_AREA = 1.5  # in π: from about here a Rabi line is higher beside its centre than on it


def why_no_line(mixture: Mixture, lines: Sequence[FittedLine]) -> Advice | None:
    """None if the scan shows a resonance."""
    if len(lines) == 1 and lines[0].width is None:
        return _too_narrow(mixture, lines[0]).within("the ")
    if lines:
        return _jump(mixture)
    if mixture.makeup.components or mixture.makeup.baseline.terms > 1:
        return advice(
            "only_drift",
            "the signal drifts but does not turn round clearly inside the scan, so scan a wider "
            "range or take more shots",
        )
    return advice("only_noise", "no peak or dip stands out from the noise")


def line_warnings(
    mixture: Mixture, lines: Sequence[FittedLine], found: Sequence[Feature]
) -> Iterator[Advice]:
    first = lines[0]
    yield from (
        _too_narrow(mixture, each).within("The ", ".") for each in lines if each.width is None
    )
    if (width := first.width) and (
        width.error > LOOSEST * width.value or width.value > mixture.samples.span_khz
    ):
        yield advice(
            "loose_width", "The data cannot fix the width: scan a wider range, or take more shots."
        )
    for each in lines:
        if each.shape == SHAPES["lopsided"].label:
            yield advice(
                "lopsided",
                f"The line at {each.centre.rounded} kHz is lopsided, and may hide a second one. "
                "Its centre is given as its top, which is not its mean and depends on the shape "
                "assumed.",
            )
    for low, high in itertools.pairwise(sorted(lines, key=lambda each: each.centre_khz)):
        if overlap(low, high):
            yield advice(
                "lines_overlap",
                f"The lines at {low.centre.rounded} and {high.centre.rounded} kHz overlap, and may "
                "be one lopsided or flat-topped line. Their centres depend on the shape assumed.",
            )
    if len(lines) > 1 and _equally_high(first, lines[1]):
        yield Advice(
            "equally_strong",
            ["range_khz"],
            f"The lines at {first.centre.rounded} and {lines[1].centre.rounded} kHz are equally "
            "strong within their errors. Limit the range to choose one.",
        )
    for feature in found:
        if len(feature.parts_khz) > 1:
            places = ", ".join(
                Estimate(x, feature.width.value / 10).rounded for x in feature.parts_khz
            )
            yield advice(
                "unlisted_shape",
                f"The line at {feature.centre.rounded} kHz has none of the listed shapes, and was "
                f"fitted in parts, at {places} kHz. These may be lines that are not resolved.",
            )
        if feature.main.pulse_area > _SPLIT_AREA:
            yield advice(
                "overdriven",
                f"The line at {feature.centre.rounded} kHz is overdriven, by a pulse area of about "
                f"{feature.main.pulse_area:.1f}π. Its centre is the middle of its lobes.",
            )
    if mixture.heights.size == MAX_LINES:
        yield Advice(
            "too_many_lines",
            ["range_khz"],
            f"The fit stops at {MAX_LINES} lines. Limit the range to see any others.",
        )


def top_only(mixture: Mixture) -> Advice:
    """For a mixture of one line that fills the scan."""
    samples = mixture.samples
    slope = 0.05 * np.ptp(samples.observations.signal) * samples.position
    moved = regress_linear(replace(samples.observations, signal=slope), mixture.regression.jacobian)
    return Advice(
        "top_only",
        ["baseline"],
        "This line cannot be told from a curved baseline, so its centre may be off by more than "
        "its error: scan a wider range. A drift across the scan by a tenth of the signal's range "
        f"would move it by {abs(moved.amplitudes[mixture.parameters_of(0)[0]]):.2g} kHz.",
    )


def faint_shoulder(line: FittedLine, best: Mixture, rivals: Sequence[Mixture]) -> Iterator[Advice]:
    """A second line that is too faint to be reported can still pull the centre."""
    own = best.makeup

    def extra_lines(rival: Mixture) -> int:
        return len(rival.makeup.components) - len(own.components)

    uneven = [x for x in rivals if extra_lines(x) > 0 or x.makeup.lopsided > own.lopsided]
    even = [x for x in (best, *rivals) if x not in uneven and x.makeup.strays == own.strays]
    least = min(each.regression.noise.score(0) for each in even)
    for rival in uneven:
        needed = _HINT + 5 * max(extra_lines(rival), 0)
        if least - rival.regression.noise.score(0) < needed or line.width is None:
            continue
        shift = (
            rival.makeup.components[np.argmax(np.abs(rival.heights))].centre_khz - line.centre_khz
        )
        if line.centre.error < abs(shift) < line.width.value / 2:
            yield advice(
                "faint_shoulder",
                f"The line at {line.centre.rounded} kHz may have a faint one in its shoulder, "
                f"which would move its centre by {shift:+.2g} kHz. Take more shots to tell.",
            )
            return


def unsure_lines(lines: Sequence[FittedLine], rivals: Sequence[Mixture]) -> Iterator[Advice]:
    """Name the lines that some rival does without, by taking the noise for slow."""
    for line in lines:
        centres = ([each.centre_khz for each in rival.makeup.components] for rival in rivals)
        reach = line.width.value / 2 if line.width else 3 * line.centre.error
        if any(all(abs(x - line.centre_khz) > reach for x in each) for each in centres):
            yield advice(
                "may_be_noise",
                f"The line at {line.centre.rounded} kHz may be noise that lasts for a few shots. "
                "Repeat the scan in a shuffled order to tell.",
            )


def possible_line(found: Sequence[Feature]) -> Iterator[Advice]:
    """`found` are lines if the noise is white, in a scan that slow noise explains better."""
    if line := max(found, key=lambda each: abs(each.height.value), default=None):
        yield advice(
            "may_be_line",
            f"The {'peak' if line.height.value > 0 else 'dip'} near {line.centre.rounded} kHz may "
            "be a line, but noise that lasts for a few shots explains it too. Repeat the scan in "
            "a shuffled order to tell.",
        )


def overlap(one: FittedLine, other: FittedLine) -> bool:
    widths = sum(each.width.value for each in (one, other) if each.width)
    return abs(one.centre_khz - other.centre_khz) < _OVERLAP * widths


def _jump(mixture: Mixture) -> Advice | None:
    """Lines can imitate a step in the signal, as when a laser relocks."""
    samples, regression = mixture.samples, mixture.regression
    frequency = samples.frequency_khz
    places = frequency[1 :: 1 + frequency.size**2 // 2_000_000]
    baseline = samples.powers(frequency, 2)
    gain = gains(samples.observations, baseline, (frequency >= places[:, None]).astype(float))
    place = places[np.argmax(gain)]
    step = regress_linear(samples.observations, np.column_stack([baseline, frequency >= place]))
    if step.noise.score(0) > regression.noise.score(0) + 2 * (
        step.noise.freedom - regression.noise.freedom - 1
    ):
        return None
    near = Estimate(float(place), samples.step_khz(place)).rounded
    return advice("only_jump", f"the signal only jumps, near {near} kHz")


def _equally_high(one: FittedLine, other: FittedLine) -> bool:
    difference = abs(one.height.value) - abs(other.height.value)
    return difference < 2 * math.hypot(one.height.error, other.height.error)


def _too_narrow(mixture: Mixture, line: FittedLine) -> Advice:
    # The data fix no digit beyond the scanned frequency, so those would vary with the rounding.
    frequency = mixture.samples.frequency_khz
    near = Estimate(frequency[np.argmin(np.abs(frequency - line.centre_khz))], line.centre.error)
    return advice(
        "narrower_than_step",
        f"feature near {near.rounded} kHz is narrower than the step between frequencies, "
        "so scan more finely there",
    )
