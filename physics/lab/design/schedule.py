"""The scans of a protocol, and the one list in which they take turns."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from physics.advice import Advice
from physics.arrays import Array, Indices, Mask, read_only
from physics.lab.design.drives import DriveTrial
from physics.lab.fitting.predicted.systematics import Systematic
from physics.lab.planning.plan import Plan
from physics.lab.setup.experiment import Experiment, gas_setting
from physics.lab.setup.pulses import Pulse

REFERENCES = {
    "shaken": "the shaken lattice",
    "fewer": "a quarter of the particles",
    "tilted": "another angle of the field",
}


@dataclass(frozen=True, eq=False)
class Arm:
    """One scan of a protocol. `joint_fit` takes its shots with its `experiment` and `pulse`.

    shift_khz: how far interactions slide its whole signal, which is what a fit measures.
    frequency_khz: its shots in their order; empty if the proof is out of reach.
    time: the place of each of those shots in the whole run, from 0, for `Scan(time=)`.
    curve, free_curve: the excited fraction to expect at `curve_khz`, and the same line without
        its shift.
    """

    experiment: Experiment
    pulse: Pulse
    peak_khz: float
    width_khz: float
    shift_khz: float
    frequency_khz: Array
    time: Array
    curve_khz: Array
    curve: Array
    free_curve: Array


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """What to measure for `joint_fit` to show the shift of `plan` at 5σ.

    kind: of the reference, "shaken", "fewer" or "tilted".
    shots: of all scans together; None if 100 000 would not do.
    significance: the σ from no interaction to expect of them if the theory holds, or else of
        those 100 000. About half of such runs fall short of it.
    obstacle: if they would not do, the field of `Uncertainties` that forbids it.
    check: the third scan, if one was asked for.
    unbound_significance: the σ to expect from the line of unbound particles and holes.
    systematics: what each setting's error does to the result, the most dangerous first.
    stable_depth: the rms jitter of the lattice depth that would cost a tenth of the significance.
    spacing_resolution: the relative error to which three scans measure the spacing; else None.
    drives: the pulses that were tried for the signal. The chosen one is `signal.pulse`, which
        need not be that of the plan.
    warnings: those of the plan, and what else the other scans call for.
    """

    plan: Plan
    kind: str
    signal: Arm
    reference: Arm
    shots: int | None
    significance: float
    obstacle: str | None
    check: Arm | None = None
    unbound_significance: float = 0.0
    systematics: tuple[Systematic, ...] = ()
    stable_depth: float | None = None
    spacing_resolution: float | None = None
    drives: tuple[DriveTrial, ...] = ()
    warnings: tuple[Advice, ...] = ()

    @property
    def arms(self) -> dict[str, Arm]:
        """The scans, by their names in the column `scan` of the list."""
        named = {"signal": self.signal, "reference": self.reference, "check": self.check}
        return {name: arm for name, arm in named.items() if arm is not None}

    @property
    def is_reference(self) -> Mask:
        """For each shot of the interleaved list. All scans span the run, and share a drift."""
        return np.asarray(self._arm_by_shot == 1)

    @property
    def frequency_khz(self) -> Array:
        """The interleaved list."""
        listed = np.concatenate([arm.frequency_khz for arm in self.arms.values()])
        return read_only(listed[self._order])

    @property
    def _order(self) -> Indices:
        return np.argsort(np.concatenate([arm.time for arm in self.arms.values()]))

    @property
    def _arm_by_shot(self) -> Indices:
        sizes = [arm.time.size for arm in self.arms.values()]
        return np.repeat(np.arange(len(sizes)), sizes)[self._order]

    @property
    def _by_shot(self) -> SimpleNamespace:
        """For each shot of the interleaved list, all that may differ between the scans."""
        arms, setting = self.arms.values(), gas_setting(self.plan.experiment)
        by_arm = {
            "scan": list(self.arms),
            "drive": [arm.pulse.drive for arm in arms],
            "depth": [arm.pulse.depth for arm in arms],
            "duration_ms": [arm.pulse.duration_ms for arm in arms],
            setting: [np.sum(getattr(arm.experiment, setting)) for arm in arms],
        }
        if any(tilts := [arm.experiment.tilt_deg for arm in arms]):
            by_arm["tilt_deg"] = tilts
        columns = {name: np.array(x)[self._arm_by_shot] for name, x in by_arm.items()}
        return SimpleNamespace(**dict.fromkeys(("number", "density_cm2", "tilt_deg")) | columns)


def interleaved(sizes: list[int]) -> list[Array]:
    """The places in the run of each scan's shots, such that each is spread evenly over it."""
    times = np.concatenate([(np.arange(size) + 0.5) / max(size, 1) for size in sizes])
    places = np.argsort(np.argsort(times, kind="stable")).astype(np.float64)
    return np.split(places, np.cumsum(sizes)[:-1])
