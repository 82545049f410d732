"""How a scan was taken: as planned, but for what the user, its file or its frequencies say."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from app.scans.protocol_file import ScanFile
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
    return "fewer" if (drive, file.role) == ("amplitude", "reference") else drive


def is_reference(file: ScanFile, protocol: Protocol) -> bool:
    """Whether its frequencies say so, or else its name."""
    signal, reference = (
        _follows(file.reading.scan.frequency_khz, arm.frequency_khz)
        for arm in (protocol.signal, protocol.reference)
    )
    if signal != reference:
        return reference
    return bool(re.search(r"(?<![a-z])ref(erence)?(?![a-z])", file.name.lower()))


def taken(plan: Plan, file: ScanFile, typed: Mapping[str, Any]) -> tuple[Experiment, Pulse]:
    """Unless its file gives a depth, a scan has the one that excites as much as the plan does.

    typed: any of "drive" (one of `KINDS`), "temperature_nk", and the number in all layers or
        the density under the experiment's name for it.
    """
    experiment, amount = plan.experiment, gas_setting(plan.experiment)
    if other := file.stated.keys() & {"number", "density_cm2"} - {amount}:
        text = f"{file.title} lists {other.pop()}, but this experiment is given by its `{amount}`"
        raise RefusalError("other_experiment", [amount], text)
    kind = typed.get("drive") or kind_of(file, plan)
    said = {**(file.stated if kind == kind_of(file, plan) else {}), **typed}
    planned = total(experiment)
    wanted = said.get(amount, planned * (FEWER if kind == "fewer" else 1))
    try:
        if not math.isclose(wanted, planned):
            EXPERIMENT[amount].checked(wanted)
            experiment = varied(experiment, (0, math.log(wanted / planned), 0, 0))
        if "temperature_nk" in said:
            experiment = replace(experiment, temperature_nk=said["temperature_nk"])
        drive: Any = "amplitude" if kind == "fewer" else kind
        pulse = replace(plan.pulse, drive=drive, depth=said.get("depth"))
        if pulse.depth is None:
            pulse = matching_pulse(plan, experiment, drive)
        if not math.isclose(said.get("duration_ms", pulse.duration_ms), pulse.duration_ms):
            pulse = pulse.lasting(said["duration_ms"])
    except RefusalError as refusal:
        raise refusal.within(f"{file.title}: ") from None
    return experiment, pulse


def disagreements(file: ScanFile, experiment: Experiment, pulse: Pulse) -> list[Advice]:
    """Where the columns of a filled-in protocol differ from the settings given for it."""
    given = {gas_setting(experiment): total(experiment), "duration_ms": pulse.duration_ms}
    return [
        Advice(
            "other_settings",
            [name],
            f"{file.title} lists {name} = {file.stated[name]:.5g}, where the experiment has "
            f"{value:.5g}. Check that it is the experiment of this protocol.",
        )
        for name, value in given.items()
        if not math.isclose(file.stated.get(name, value), value, rel_tol=1e-3)
    ]


def total(experiment: Experiment) -> float:
    """The number in all layers, or the density."""
    return float(np.sum(getattr(experiment, gas_setting(experiment))))


def _follows(measured: Array, listed: Array) -> bool:
    measured, listed = np.unique(measured), np.unique(listed)
    if listed.size < 2:
        return False
    place = np.interp(measured, listed, np.arange(listed.size)).round().astype(int)
    near = np.abs(measured - listed[place]) <= _ROUNDING * np.diff(listed).min()
    return bool(near.mean() >= _MOST)
