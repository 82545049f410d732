"""Mock days in the lab that follow a protocol and are fitted: is what it promises what they find?

The signals are those of `mock_lab`. From the product it takes the mass, the induced dipole, and the
exact pair problem's ratio to first order and linewidth.
"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.mock_lab import Lab, Shots, excited, with_errors
from physics import Experiment, JointFit, Plan, Protocol, Scan, joint_fit, pair_collisions
from physics.lab.setup.examples import example_for

LAYER = example_for("40K87Rb")
STACK = replace(example_for("161Dy"), number=(3000, 6000, 8000, 6000, 3000))
_ERRORS = {
    "trap_khz": "trap_error",
    "number": "number_error",
    "temperature_nk": "temperature_error",
    "waist_um": "waist_error",
    "lattice_spacing_nm": "spacing_error",
}


@dataclass(frozen=True)
class Day:
    """What is true of a run, beyond the noise, the jitter and the errors that were stated.

    The dipole, the radial frequency and each drive's depth are always off, by 1%, 2% and 5% rms.

    decay: the share of the first number that is gone at the end. The mean is the stated number.
    failed: the share of the shots that keep less than half of their particles, at random.
    drift: of the trap frequency over the run. slope: of the baseline across each scan.
    spacing: the true one over the stated one. unbound: as in `Lab`.
    """

    dipole: bool = True
    decay: float = 0.0
    failed: float = 0.0
    drift: float = 0.0
    slope: float = 0.0
    spacing: float = 1.0
    unbound: tuple[int, ...] = ()


CLEAN = Day()
REAL = Day(decay=0.25, failed=0.02, drift=0.002, slope=0.05)


def measured(design: Protocol, day: Day, seed: int) -> list[tuple]:
    """The scans of one run as `joint_fit` takes them. Each shot counts the lowest band."""
    rng, known = np.random.default_rng(seed), design.plan.uncertainties
    factors = {k: rng.lognormal(0, getattr(known, error)) for k, error in _ERRORS.items()}
    factors["lattice_spacing_nm"] *= day.spacing
    factors["dipole_debye"] = day.dipole * rng.lognormal(0, 0.01)
    factors["radial_hz"] = rng.lognormal(0, 0.02)
    pulse_errors = dict(zip(("amplitude", "position"), rng.lognormal(0, 0.05, 2), strict=True))
    drift, scans = day.drift * rng.choice([-1, 1]), []
    taken = 2 if design.plan.lifetimes.excited_ms else 1  # a lost molecule takes a partner
    for arm in design.arms.values():
        lab = with_errors(replace(_lab(arm.experiment, design.plan), unbound=day.unbound), factors)
        lab = replace(lab, linewidth_khz_um2=lab.linewidth_khz_um2 * day.dipole)
        frequency, time = arm.frequency_khz, arm.time
        elapsed = (time + 0.5) / design.shots
        number = (1 - day.decay) ** elapsed
        number /= np.mean((1 - day.decay) ** np.linspace(0, 1, 100))
        jitter = rng.normal(0, known.depth_jitter / 2, time.size)
        shots = Shots(
            2 if arm.pulse.drive == "amplitude" else 1,
            arm.pulse.depth * pulse_errors[arm.pulse.drive],
            arm.pulse.duration_ms,
            frequency,
            number,
            1 + drift * (elapsed - 0.5) + jitter,
        )
        left = number * (1 - taken * excited(lab, shots, linear=design.plan.linear))
        left *= 1 + day.slope * rng.choice([-1, 1]) * (frequency - arm.peak_khz) / np.ptp(frequency)
        left *= np.where(rng.random(time.size) < day.failed, rng.uniform(0, 0.5, time.size), 1)
        left += rng.normal(0, taken * known.shot_noise, time.size)
        scans.append(
            (Scan(frequency, sum(lab.number) * left, time=time), arm.experiment, arm.pulse)
        )
    return scans


def fitted(design: Protocol, day: Day, seed: int) -> JointFit:
    plan = design.plan
    options = {"correlations": plan.correlations, "linear": plan.linear}
    return joint_fit(measured(design, day, seed), uncertainties=plan.uncertainties, **options)


def _lab(stated: Experiment, plan: Plan) -> Lab:
    site, settings = stated.layer, {name: getattr(stated, name) for name in _ERRORS}
    settings["number"] = tuple(np.atleast_1d(stated.number))
    if plan.correlations:
        pairs = pair_collisions(plan.gas, core=site.core)
        width = 1e8 * pairs.linewidth * site.trap_khz / plan.experiment.peak_density_cm2
        settings |= {"pair_ratio": pairs.ratio, "linewidth_khz_um2": width}
    return Lab(site.mass_u, site.dipole_debye, radial_hz=stated.radial_hz, **settings)
