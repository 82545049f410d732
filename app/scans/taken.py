"""How a scan was taken: as planned, but for what the user, its file or its frequencies say."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from app.scans.protocol_file import ScanFile
from app.scans.reading import Reading
from physics.advice import Advice, RefusalError
from physics.arrays import Array
from physics.lab import Experiment, Plan, Protocol, Pulse
from physics.lab.design.protocol import FEWER, matching_pulse
from physics.lab.setup.experiment import gas_setting
from physics.lab.setup.uncertainties import varied
from physics.parameters import EXPERIMENT

KINDS = {
    "amplitude": "modulated depth",
    "position": "shaken lattice",
    "fewer": "modulated, a quarter of the particles",
}
_SHAKEN_BELOW = 1.3  # in trap frequencies: between the 0→1 and the 0→2 line of any lattice
_ROUNDING = 0.05  # of a step of the list, by which a lab may have rounded its frequencies
_MOST = 0.9  # of a scan's frequencies


def kind_of(file: ScanFile, plan: Plan) -> str:
    """One of `KINDS`, from the file's own columns or else from where its frequencies lie."""
    frequency = file.reading.scan.frequency_khz
    if "drive" in file.stated:
        drive = str(file.stated["drive"]).lower()
    elif frequency[0] <= plan.peak_khz <= frequency[-1]:
        drive = plan.pulse.drive
    else:
        low = np.median(frequency) < _SHAKEN_BELOW * plan.experiment.layer.trap_khz
        drive = "position" if low else "amplitude"
    # A second scan that is modulated has fewer particles, unless it has another angle.
    tilt = plan.experiment.tilt_deg
    is_turned = not math.isclose(file.stated.get("tilt_deg", tilt), tilt, abs_tol=1e-3)
    is_fewer = file.role == "check" or (file.role == "reference" and not is_turned)
    return "fewer" if drive == "amplitude" and is_fewer else drive


def recognised(
    files: Sequence[ScanFile], kinds: Sequence[str], protocol: Protocol
) -> list[ScanFile]:
    """Scans in files of their own, with the settings of the scans of `protocol` that they are.

    Their frequencies say which that is. If those of one do, the name or the kind of another will.
    """
    arms, listed = protocol.arms, [_listed_as(each, protocol) for each in files]
    if not any(listed):
        return list(files)
    found = []
    for file, kind, role in zip(files, kinds, listed, strict=True):
        low, high = file.reading.scan.frequency_khz[[0, -1]]
        near = [x for x, arm in arms.items() if low < arm.peak_khz < high and x not in listed]
        words = re.findall("[a-z]+", file.name.lower())
        named = (x for x in near if x in words or x[:3] in words)
        alike = (x for x in near if kind_of(_as_arm(file, x, protocol), protocol.plan) == kind)
        # Any scan of the same line looks like a modulated one, so that kind tells nothing.
        role = role or next(named, "") or next(alike, "") * (kind != "amplitude")
        found.append(_as_arm(file, role, protocol) if role and not file.role else file)
    return found


def _listed_as(file: ScanFile, protocol: Protocol) -> str:
    frequency = file.reading.scan.frequency_khz
    roles = [x for x, arm in protocol.arms.items() if _follows(frequency, arm.frequency_khz)]
    return roles[0] if len(roles) == 1 else ""


def _as_arm(file: ScanFile, role: str, protocol: Protocol) -> ScanFile:
    experiment, pulse = protocol.arms[role].experiment, protocol.arms[role].pulse
    stated = {"drive": pulse.drive, "depth": pulse.depth, "duration_ms": pulse.duration_ms}
    if experiment.tilt_deg != protocol.plan.experiment.tilt_deg:
        stated["tilt_deg"] = experiment.tilt_deg
    return replace(file, role=role, stated=stated)


def taken(plan: Plan, file: ScanFile, typed: Mapping[str, Any]) -> tuple[Experiment, Pulse]:
    """Unless its file gives a depth, a scan has the one that excites as much as the plan does.

    typed: any of "drive" (one of `KINDS`), the numbers of a Pulse and those of an Experiment, of
        which `number` counts all layers.
    """
    experiment, amount = plan.experiment, gas_setting(plan.experiment)
    if other := file.stated.keys() & {"number", "density_cm2"} - {amount}:
        text = f"{file.title} lists {other.pop()}, but this experiment is given by its `{amount}`"
        raise RefusalError("other_experiment", [amount], text)
    shown = kind_of(file, plan)
    kind = typed.get("drive") or shown
    # To say that a scan was taken otherwise overrules what its file says of that.
    overruled = {amount, *["depth"] * ("position" in (kind, shown))} if kind != shown else set()
    said = {name: x for name, x in file.stated.items() if name not in overruled} | {**typed}
    planned = total(experiment)
    wanted = said.pop(amount, planned * (FEWER if kind == "fewer" else 1))
    try:
        if not math.isclose(wanted, planned):
            EXPERIMENT[amount].checked(wanted)
            experiment = varied(experiment, (0, math.log(wanted / planned), 0, 0))
        experiment = replace(experiment, **{x: said[x] for x in said.keys() & EXPERIMENT.keys()})
        drive: Any = "amplitude" if kind == "fewer" else kind
        pulse = replace(plan.pulse, drive=drive)
        if not math.isclose(said.get("duration_ms", pulse.duration_ms), pulse.duration_ms):
            pulse = pulse.lasting(said["duration_ms"])
        if "depth" not in said:
            depth = matching_pulse(plan, experiment, drive).depth or 0.0
            said["depth"] = depth * (plan.pulse.duration_ms / pulse.duration_ms)
        pulse = replace(pulse, depth=said["depth"], ramp_ms=said.get("ramp_ms", pulse.ramp_ms))
    except RefusalError as refusal:
        raise refusal.within(f"{file.title}: ") from None
    return experiment, pulse


def disagreements(file: ScanFile, experiment: Experiment, pulse: Pulse) -> list[Advice]:
    """Where the signal of a filled-in protocol differs from the experiment that is given for it.

    A protocol chooses its own duration and depth, and the fit finds the trap frequency.
    """
    given = {**asdict(experiment), gas_setting(experiment): total(experiment)}
    listed = {name: x for name, x in file.stated.items() if name in EXPERIMENT}
    clashes = [
        (name, f"lists {name} = {value:.5g}", "the list's")
        for name, value in listed.items()
        if _differ(value, given[name])
    ]
    if "pulse_shape" in file.designed_for:  # and so every argument that is not at its default
        defaults = {each.name: each.default for each in fields(experiment)}
        designed = defaults | {**file.designed_for}
        given["pulse_shape"] = pulse.shape
        ignored = {*listed, gas_setting(experiment), "density_cm2", "trap_khz", "lattice_depth"}
        clashes += [
            (name, f"was designed for {name} = {designed[name]!s:.60}", "the experiment's")
            for name in given
            if name not in ignored and _differ(designed[name], given[name])
        ]
    text = "{} {}, where the experiment has {}. The fit takes {}; check that this is right."
    return [
        Advice("other_settings", [name], text.format(file.title, says, given[name], whose))
        for name, says, whose in clashes
    ]


def doubts_of(reading: Reading) -> list[Advice]:
    """Those of its notes that may make a fit wrong."""
    doubtful = (
        "settings_pooled",
        "repeats_differ",
        "scan_left_out",
        "setting_varies",
        "pulse_assumed",
    )
    return [note for note in reading.notes if note.code in doubtful]


def total(experiment: Experiment) -> float:
    """The number in all layers, or the density."""
    return float(np.sum(getattr(experiment, gas_setting(experiment))))


def _differ(one: object, other: object) -> bool:
    """Either may be text from a file, such as "(1500.0, 2000.0)" or "TRUE"."""
    parts = [re.findall(r"[\w.+-]+", str(each).lower()) for each in (one, other)]
    try:
        numbers = [np.array(each, dtype=float) for each in parts]
    except ValueError:
        return parts[0] != parts[1]
    return len(parts[0]) != len(parts[1]) or not np.allclose(numbers[0], numbers[1], 1e-3)


def _follows(measured: Array, listed: Array) -> bool:
    measured, listed = np.unique(measured), np.unique(listed)
    if listed.size < 2:
        return False
    place = np.interp(measured, listed, np.arange(listed.size)).round().astype(int)
    near = np.abs(measured - listed[place]) <= _ROUNDING * np.diff(listed).min()
    return bool(near.mean() >= _MOST)
