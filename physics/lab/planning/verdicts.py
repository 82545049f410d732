"""Whether the interaction shift, and a second exciton, can be resolved."""

import math
from dataclasses import dataclass

from physics.lab.setup.pulses import Pulse
from physics.lab.signal.resonances import VISIBLE_FRACTION, Broadening, Resonance, companions

_REMEDIES = {
    "tunnelling": "raise lattice_depth or trap_khz",
    "cloud": "lower temperature_nk, which evens out the density that particles see",
    "collisions": "lower the dipole or the density",
    "continua": "lower temperature_nk, or raise the trap frequency",
}


@dataclass(frozen=True)
class Verdict:
    """resolved: with the plan's pulse.

    duration_ms: the shortest pulse of that shape that resolves it; None if none does.
    """

    resolved: bool
    separation_khz: float | None
    duration_ms: float | None
    text: str


def shift_verdict(line: Resonance, pulse: Pulse) -> Verdict:
    """Resolved means that the line is at least its full width from the free line."""
    shift = abs(line.shift_khz)
    if shift <= line.error_khz + 1e-12 * line.free_khz:
        return Verdict(False, 0.0, None, "There is no interaction shift: raise the dipole.")
    subject = f"The interaction shift of {shift:.3g} kHz"
    return _judge(subject, shift, shift, [line.broadening], pulse)


def second_line_verdict(lines: tuple[Resonance, ...], pulse: Pulse) -> Verdict:
    """Resolved means that the weaker line makes a peak of its own beside the stronger."""
    if not lines[0].is_exciton:
        return Verdict(False, None, None, "No exciton stands out from the continua.")
    visible = companions(lines)
    if not visible:
        return Verdict(
            False,
            None,
            None,
            f"No second exciton holds {VISIBLE_FRACTION:.0%} of the weight. It needs particles in "
            "subband 1: raise the density or temperature_nk, or lower the trap frequency.",
        )
    first = lines[0]
    verdicts = []
    for line in visible:
        gap = abs(line.frequency_khz - first.frequency_khz)
        # The width at which a Gaussian falls to half the weaker peak where that is at half height.
        widest = 2 * gap / (1 + math.sqrt(1 + math.log2(first.fraction / line.fraction)))
        subject = f"A second exciton {gap:.3g} kHz away, with {line.fraction:.0%} of the weight,"
        verdicts.append(_judge(subject, gap, widest, [first.broadening, line.broadening], pulse))
    return min(verdicts, key=lambda each: (not each.resolved, each.duration_ms is None))


def _judge(
    subject: str, gap: float, widest: float, widths: list[Broadening], pulse: Pulse
) -> Verdict:
    fixed = math.sqrt(sum(each.without_pulse**2 for each in widths) / len(widths))
    width = math.hypot(fixed, pulse.width_khz)
    if fixed >= widest:
        cause = max(_REMEDIES, key=lambda name: max(getattr(each, name) for each in widths))
        text = (
            f"{subject} is not resolved by any pulse: the width stays above {fixed:.3g} kHz, "
            f"mostly from {'the ' * (cause in ('cloud', 'continua'))}{cause}. "
            f"To narrow it, {_REMEDIES[cause]}."
        )
        return Verdict(False, gap, None, text)
    duration = _rounded_up(pulse.duration_ms * pulse.width_khz / math.sqrt(widest**2 - fixed**2))
    resolved = width <= widest
    text = (
        f"{subject} is {'' if resolved else 'not '}resolved at a width of {width:.3g} kHz. "
        f"It takes {pulse.label} pulses of at least {duration:g} ms."
    )
    return Verdict(resolved, gap, duration, text)


def _rounded_up(value: float) -> float:
    """To three digits, so that the duration as printed is long enough."""
    step = 10.0 ** (math.floor(math.log10(value)) - 2)
    return float(f"{math.ceil(value / step) * step:.3g}")
