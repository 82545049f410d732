"""Mock experiments that follow a protocol and are fitted: is what it promises what they find?"""

from dataclasses import dataclass, replace

import numpy as np

from benchmarks.timing import report
from physics import Experiment, JointFit, Protocol, Pulse, Scan, joint_fit, plan, protocol
from physics.lab.setup.examples import example_for
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import solve_sample

MOCKS = 100
FIRST_SEED = 1000  # the tests take those from 0, and nothing was tuned to these
# KRb in a uniform layer, which is several times cheaper to predict than a cloud. It is thin
# enough that the 5σ sets the shots, rather than the search for the lines.
UNIFORM = Experiment(
    "40K87Rb",
    field_kv_cm=5,
    trap_khz=17,
    lattice_spacing_nm=540,
    vertical=True,
    density_cm2=6e7,
    temperature_nk=100,
)
PULSE = Pulse("blackman", 10)


@dataclass(frozen=True)
class Study:
    """significance: the median. covered: the shares whose 1σ interval holds the truth."""

    significance: float
    largest: float
    covered: float
    trap_covered: float


def mock(design: Protocol, seed: int, *, interacting: bool) -> tuple[JointFit, float]:
    """The fit of one mock, and its true trap frequency. The truth is a whole new prediction."""
    rng, given = np.random.default_rng([seed, interacting]), design.plan
    known = given.uncertainties
    errors = known.trap_error, known.number_error, known.temperature_error, known.waist_error
    trap, number, temperature, waist = np.exp(rng.normal(0, errors))
    factors = {
        "trap_khz": trap,
        "lattice_depth": trap**2,
        "density_cm2": number,
        "number": number,
        "temperature_nk": temperature,
        "waist_um": waist,
    }
    scans = []
    for arm in design.signal, design.reference:
        stated = arm.experiment.inputs
        changes = {k: np.multiply(stated[k], x).tolist() for k, x in factors.items() if k in stated}
        true = replace(arm.experiment, **changes)
        true = true if interacting else replace(true, field_kv_cm=0)
        sample = solve_sample(true, arm.pulse.drive, correlations=given.correlations)
        excited = predict(sample, arm.pulse, linear=given.linear).shape.excited(arm.frequency_khz)
        read = excited + given.uncertainties.shot_noise * rng.normal(size=excited.size)
        scans.append((Scan(arm.frequency_khz, read), arm.experiment, arm.pulse))
    found = joint_fit(
        scans,
        uncertainties=given.uncertainties,
        correlations=given.correlations,
        linear=given.linear,
    )
    return found, true.layer.trap_khz


def study(design: Protocol, mocks: int, *, interacting: bool, first: int = 0) -> Study:
    fits = [mock(design, first + seed, interacting=interacting) for seed in range(mocks)]
    sigmas = [fit.significance for fit, _ in fits]
    covered = [abs(x.interaction.value - interacting) < x.interaction.error for x, _ in fits]
    traps = [abs(x.trap_khz.value - trap) < x.trap_khz.error for x, trap in fits]
    return Study(*map(float, (np.median(sigmas), max(sigmas), np.mean(covered), np.mean(traps))))


def run() -> bool:
    return _loop(protocol(plan(UNIFORM, PULSE)))


def run_survey() -> bool:
    """The KRb cloud that the Plan tab opens with. It takes about twelve minutes."""
    return _loop(protocol(plan(example_for("40K87Rb"))))


def _loop(design: Protocol) -> bool:
    report("protocol", design.headline)
    real = study(design, MOCKS, interacting=True, first=FIRST_SEED)
    ratio = real.significance / design.significance
    figures = f"median {real.significance:.2f}σ, {ratio:.2f} of the promise"
    met = report(f"{MOCKS} mocks", figures, "within 25%", abs(ratio - 1) <= 0.25)
    figures = f"{real.covered:.0%} for the factor, {real.trap_covered:.0%} for the trap"
    inside = all(0.58 <= each <= 0.78 for each in (real.covered, real.trap_covered))
    met &= report("1σ covers the truth", figures, "58% to 78%", inside)
    none = study(design, MOCKS, interacting=False, first=FIRST_SEED)
    figures = f"at most {none.largest:.2f}σ; 1σ covers 0 in {none.covered:.0%}"
    return met & report(f"{MOCKS} mocks without a dipole", figures, "below 5σ", none.largest < 5)
