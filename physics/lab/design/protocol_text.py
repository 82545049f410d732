"""A protocol as text, and the tables and notes that the page shows of it too."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from physics.advice import Advice, advice
from physics.lab.design.drives import DriveTrial, given_drive
from physics.lab.design.schedule import REFERENCES, Arm, Schedule
from physics.lab.design.shots import MISTAKE, TARGET
from physics.lab.fitting.predicted.evidence import HINT
from physics.lab.fitting.predicted.systematics import systematics_table
from physics.lab.planning.scan_list import MOST_SHOTS
from physics.lab.planning.summary import decimals_for, depth_text, deserved_decimals, wrapped
from physics.lab.setup.experiment import gas_setting

Table = tuple[Sequence[str], Sequence[Sequence[str]]]

_OBSTACLES = {
    "shot_noise": "the noise. Lower `shot_noise`",
    "trap_error": "the search for so narrow a line. Find it first, or lower `trap_error`",
    "number_error": "the error of the number. Lower `number_error`",
    "temperature_error": "the error of the temperature. Lower `temperature_error`",
    "waist_error": "the error of the waist, since the beam moves the lines too. "
    "Lower `waist_error`",
    "spacing_error": "the error of the spacing. Lower `spacing_error`, or take a `reference` with "
    "fewer particles, which does not rest on it",
    "depth_jitter": "the jitter of the depth. Lower `depth_jitter`",
}
_LIMITS = {
    "gas_lost": "the gas is lost",
    "light_shift": "light shift",
    "dephasing": "dephases",
    "short_pulse": "too short",
    "deep_modulation": "too deep",
}
_NOTABLE_GAIN = 0.8  # of the shots


def headline_of(found: Schedule) -> Advice:
    against = f"against {REFERENCES[found.kind]}" + " and a third scan" * (found.check is not None)
    if found.obstacle is None:
        answer = f"{found.shots} shots show the shift at {found.significance:.1f}σ, {against}."
        if found.significance > 1.05 * TARGET:
            answer += (
                f" Fewer might miss a line{', or a mistake' * bool(found.spacing_resolution)}."
            )
        answer += f" They put the line {found.unbound_significance:.1f}σ from that of unbound pairs"
        bound = found.unbound_significance >= HINT
        return advice("provable", answer + ("." if bound else ", too near to show the exciton."))
    gives = f"give {found.significance:.1f}σ" if found.significance else "do not find the lines"
    cause, worst = _OBSTACLES[found.obstacle], found.systematics[:1]
    if found.obstacle == "shot_noise" and worst and 1 > worst[0].factor_error > 1 / TARGET:
        cause = f"the {worst[0].setting}, which no more shots can tell from the shift"
    return advice(
        "proof_out_of_reach",
        f"{TARGET:g}σ is out of reach {against}: {MOST_SHOTS:,} shots {gives}. What forbids it "
        f"is {cause}.",
    )


def scan_rows(found: Schedule) -> dict[str, tuple[str, ...]]:
    """The scans side by side, in the order of `arms`."""
    plan, arms = found.plan, found.arms.values()
    digits, setting = decimals_for(found.signal.width_khz), gas_setting(plan.experiment)
    tilted = any(arm.experiment.tilt_deg for arm in arms)

    def cells(arm: Arm) -> dict[str, str]:
        shaken, shots = arm.pulse.drive == "position", arm.frequency_khz
        return {
            "drive": "shake the lattice" if shaken else "modulate the depth",
            "depth": depth_text(replace(plan, pulse=arm.pulse), arm.pulse.depth or 0),
            "duration, ms": f"{arm.pulse.duration_ms:g}",
            "excited": f"{arm.curve.max():.1%}",
            setting.removesuffix("_cm2"): f"{np.sum(getattr(arm.experiment, setting)):.5g}",
            **({"tilt": f"{arm.experiment.tilt_deg:g}°"} if tilted else {}),
            "peak, kHz": f"{arm.peak_khz:.{deserved_decimals(plan)}f}",
            "its shift, kHz": f"{arm.shift_khz:+z.2g}",
            "range, kHz": f"{shots.min():.{digits}f} to {shots.max():.{digits}f}"
            if shots.size
            else "none",
            "shots": str(shots.size),
        }

    columns = [cells(arm) for arm in arms]
    return {name: tuple(each[name] for each in columns) for name in columns[0]}


def tables_of(found: Schedule) -> list[Table]:
    """The header and the rows of each: the scans, the errors of the settings, and the drives."""
    scans = [(name, *texts) for name, texts in scan_rows(found).items()]
    drives = [
        (
            f"{each.duration_ms:g} ms",
            depth_text(found.plan, each.depth),
            f"{each.excited_fraction:.0%}",
            f"{each.shift_khz:+z.3g}",
            str(each.shots or "too many"),
            "chosen" if is_chosen(found, each) else _limit_text(each),
        )
        for each in found.drives
        if any(x.shots for x in found.drives)
    ]
    tables: list[Table] = [
        (("", *found.arms), scans),
        systematics_table(found.systematics),
        (("Pulse", "depth", "excited", "shift, kHz", "shots", ""), drives),
    ]
    return [table for table in tables if table[1]]


def is_chosen(found: Schedule, trial: DriveTrial) -> bool:
    pulse = found.signal.pulse
    return (trial.duration_ms, trial.depth) == (pulse.duration_ms, pulse.depth)


def notes_on(found: Schedule) -> tuple[Advice, ...]:
    """What to show under its tables."""
    text = (
        "These shifts are the slides of the whole signal that a fit measures. They differ from the "
        "shift of the line's mean, since interactions also change its shape."
    )
    return *_on_verdict(found), *_on_drive(found), *_on_risks(found), advice("slides", text)


def summarise(found: Schedule) -> str:
    lines = [wrapped(headline_of(found), "")]
    for header, rows in tables_of(found):
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        for first, *rest in header, *rows:
            cells = (x.rjust(width) for x, width in zip(rest, widths[1:], strict=True))
            lines.append("   ".join([f"  {first:<{widths[0]}}", *cells]).rstrip())
        lines.append("")
    return "\n".join([*lines, *(wrapped(x, "") for x in (*notes_on(found), *found.warnings))])


def _limit_text(trial: DriveTrial) -> str:
    return "" if trial.limit is None else _LIMITS.get(trial.limit.code, "past the model")


def _on_verdict(found: Schedule) -> Iterator[Advice]:
    if found.shots and not found.plan.shift_verdict.resolved:
        yield advice(
            "proved_unresolved",
            "The plan does not call this shift resolved, which asks for a whole line width in one "
            "scan. The protocol fits the centres of its lines, to a small part of their width.",
        )
    elif not found.shots and found.plan.shift_verdict.resolved:
        yield advice(
            "resolved_unproved",
            "The plan calls this shift resolved, since it exceeds the line's width. That takes the "
            "free line as known and the shots as free of noise, which a proof cannot.",
        )


def _on_drive(found: Schedule) -> Iterator[Advice]:
    plan, pulse = found.plan, found.signal.pulse
    if (pulse.duration_ms, pulse.depth) != (plan.pulse.duration_ms, plan.depth):
        yield advice(
            "drive_chosen",
            "The protocol has chosen its own pulse, in place of the plan's "
            f"{plan.pulse.duration_ms:g} ms at {depth_text(plan, plan.depth)}. Fit each scan with "
            "the pulse that is listed for it. A `duration_ms` or a `depth` that you give is kept.",
        )
    allowed = [each for each in found.drives if each.shots and not each.limit]
    best = min(allowed, key=lambda each: each.shots or 0, default=None)
    if (
        any(given_drive(plan))
        and best
        and (best.shots or 0) < _NOTABLE_GAIN * (found.shots or math.inf)
    ):
        yield advice(
            "better_drive",
            f"What you fixed of the pulse is kept. A `duration_ms` of {best.duration_ms:g} and a "
            f"`depth` of {best.depth:g} would take about {best.shots} shots.",
        )


def _on_risks(found: Schedule) -> Iterator[Advice]:
    known = found.plan.uncertainties
    if found.shots and found.systematics and math.isfinite((worst := found.systematics[0]).to_fake):
        yield advice(
            "limited_by",
            f"The proof rests most on the {worst.setting}: a mistake of {100 * worst.to_fake:.2g}% "
            "in it would fake the whole shift.",
        )
    if found.stable_depth is not None:
        yield advice(
            "stable_depth",
            f"Keep the depth stable to {100 * found.stable_depth:.2g}% rms from shot to shot: that "
            f"much costs a tenth of the significance. The shots allow for a `depth_jitter` of "
            f"{100 * known.depth_jitter:.2g}%, and for slow drift if you keep their order.",
        )
    if found.spacing_resolution is not None:
        yield advice(
            "mistake_exposed",
            f"The two references check each other: a spacing {MISTAKE:.1%} off would set them "
            f"{MISTAKE / found.spacing_resolution:.1f}σ apart. The significance holds without it.",
        )
    elif found.shots and found.check is None:
        yield advice(
            "third_scan",
            "A plain mistake in a setting lies outside these errors, and two scans cannot expose "
            "it. Before you claim a discovery, add a third scan with `check`.",
        )
    if found.kind == "tilted":
        lost = any(each.limit and each.limit.code == "gas_lost" for each in found.drives)
        yield advice(
            "fair_tilt",
            "Another angle is a fair reference only at the same depth of the lattice. Turn the "
            "light's polarisation with the field, and keep the field's strength and the power. "
            "Match the number and the temperature at the time of the pulse."
            + " Loss cuts the pulse short here, and grows with the tilt: try another "
            "`reference_tilt_deg`." * lost,
        )
    if found.plan.experiment.rabi_mhz is not None:
        yield advice(
            "other_dressing",
            "Another dressing is a reference only with a shaken scan at each, since the dressing "
            "moves the depth of the lattice by more than the shift. Take a signal scan and a "
            "shaken one at both, and give all four to the joint fit.",
        )
