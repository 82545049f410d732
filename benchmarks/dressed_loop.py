"""Mock experiments on microwave-dressed molecules, read out by counting them in each band."""

from dataclasses import replace

import numpy as np

from benchmarks.timing import report
from physics import Experiment, JointFit, Protocol, Scan, joint_fit, plan, protocol
from physics.lab.setup.examples import SHIELDED, example_for
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import solve_sample

MOCKS = 24
FIRST_SEED = 1000  # the tests take those from 0
_SEEN = 0.8  # the share of the molecules that the camera counts
_NUMBER_SCATTER = 0.05  # from shot to shot
_STRAY_COUNTS = 4.0  # the camera's noise in the region of the upper band


def mock(design: Protocol, seed: int) -> JointFit:
    """The true settings are drawn from the stated errors, and predicted afresh."""
    rng, stated, known = (
        np.random.default_rng(seed),
        design.plan.experiment,
        design.plan.uncertainties,
    )
    errors = {
        "trap_khz": known.trap_error,
        "number": known.number_error,
        "temperature_nk": known.temperature_error,
        "waist_um": known.waist_error,
    }
    drawn = {name: stated.inputs[name] * rng.lognormal(0, error) for name, error in errors.items()}
    true: Experiment = replace(stated, **drawn)
    scans = []
    for arm in design.signal, design.reference:
        sample = solve_sample(true, arm.pulse.drive, correlations=True)
        excited = predict(sample, arm.pulse, linear=False).shape.excited(arm.frequency_khz)
        counted = rng.poisson(
            _SEEN * drawn["number"] * rng.normal(1, _NUMBER_SCATTER, excited.size)
        )
        upper = rng.binomial(counted, excited) + rng.normal(0, _STRAY_COUNTS, excited.size)
        scans.append((Scan(arm.frequency_khz, upper / counted, time=arm.time), stated, arm.pulse))
    return joint_fit(scans, uncertainties=known)


def run() -> bool:
    designs = {name: protocol(plan(example_for(name))) for name in SHIELDED}
    for name, design in designs.items():
        report(name, design.headline)
    fits = [mock(designs["shielded-NaK"], FIRST_SEED + seed) for seed in range(MOCKS)]
    pulls = np.array([(x.interaction.value - 1) / x.interaction.error for x in fits])
    rms, median = np.sqrt(np.mean(pulls**2)), np.median([x.significance for x in fits])
    figures = (
        f"errors of {pulls.mean():+.2f}σ on average and {rms:.2f}σ rms, "
        f"{np.sum(np.abs(pulls) < 1)} within 1σ; median {median:.1f}σ from none"
    )
    return report(f"{MOCKS} mocks of dressed NaK", figures, "0.7σ to 1.3σ rms", 0.7 < rms < 1.3)
