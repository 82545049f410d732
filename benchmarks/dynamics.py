"""`evolve` against its linear solution for speed, and its error figures against finer runs."""

import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import cumulative_trapezoid

import physics
from benchmarks.solver import PAPER_CASES, solve, window
from benchmarks.timing import cpu_seconds, report
from physics import Evolution, Gas
from physics.dynamics.evolution import overflow
from physics.dynamics.modulation import Modulation
from physics.dynamics.passes import Pass
from physics.model.envelopes import PULSE_SHAPES

PERIODS = 60
DEPTH = 0.01
LONG_CASE = Gas(0.05, 0.2, 3)
# The constants behind `energy_error` were tuned on the first seed, so it is judged on the second.
SEED, FRESH_SEED = 4345, 70117
PULSES = 100
_FINE_LEVEL = 3
_TRUNCATED = ("top_subband_fills", "lifted_above_barrier", "unconfined_particles")


def run() -> bool:
    """A Blackman pulse on the strongest line of each of the paper's gases, in processor time."""
    ratios = []
    for gas in PAPER_CASES:
        omega = window(gas)
        response = solve(gas, omega)
        line = response.excitons[0].frequency
        pulse = partial(physics.evolve, response.ground, omega=line, depth=DEPTH, periods=PERIODS)
        linear = statistics.median(cpu_seconds(partial(solve, gas, omega)) for _ in range(7))
        taken = cpu_seconds(pulse)
        ratios.append(taken / linear)
        report(
            f"r_d {gas.r_d:g}, width {gas.width:g}, T {gas.temperature:g}",
            f"{taken:.2f} s, {ratios[-1]:.0f} times its linear solution",
        )
    median = statistics.median(ratios)
    met = report(f"{PERIODS} periods", f"median {median:.0f} times", "50 times", median <= 50)
    return met & _ten_times_as_long(LONG_CASE)


def _ten_times_as_long(gas: Gas) -> bool:
    """The same pulse area. A longer pulse also needs more momenta, to resolve the continua."""
    response = physics.tdhf(physics.hartree_fock(gas))
    pulse = partial(physics.evolve, response.ground, omega=response.excitons[0].frequency)
    short, long = (partial(pulse, depth=DEPTH / x, periods=PERIODS * x) for x in (1, 10))
    ratio = cpu_seconds(long) / statistics.median(cpu_seconds(short) for _ in range(5))
    figures = f"{ratio:.0f} times as long as {PERIODS}"
    return report(f"{10 * PERIODS} periods", figures, "about 10 times, at most 15", ratio <= 15)


def run_survey() -> bool:
    """Seeded pulses, each against its laws, a much finer pass and eight more subbands."""
    understated, errors, truncations, broken = [], [], [], 0
    for found in _pulses(FRESH_SEED):
        if laws := broken_laws(found):
            broken += 1
            print(f"  FAILED {', '.join(laws)}: {found}", flush=True)
        ground, peak = found.ground, found.energy.max()
        modulation = Modulation(**{"ramp_periods": None, **found.pulse})
        fine, _ = Pass.at(_FINE_LEVEL, ground, modulation).run(found.time, lambda time: None)
        errors.append(np.abs(found.energy - fine).max() / peak)
        understated.append(errors[-1] / (found.energy_error / peak))
    for found in _pulses(SEED):
        ground, peak = found.ground, found.energy.max()
        if not any(each.code in _TRUNCATED for each in found.warnings):
            larger = physics.hartree_fock(ground.gas, subbands=ground.subbands + 8)
            more = physics.evolve(larger, **found.pulse).energy
            truncations.append(np.abs(found.energy - more).max() / peak)
    return all(
        [
            report("pulses that break a law", f"{broken} of {PULSES}", "none", not broken),
            report("error over peak energy", f"{max(errors):.1e}", "1e-3", max(errors) < 1e-3),
            report("error over energy_error", f"{max(understated):.2f}", "1", max(understated) < 1),
            report(
                f"more subbands, in the {len(truncations)} of {PULSES} runs without a warning",
                f"{max(truncations):.1e}",
                "0.3%",
                max(truncations) < 3e-3,
            ),
        ]
    )


def broken_laws(found: Evolution) -> list[str]:
    """Those that the result of one pulse does not obey."""
    arrays = found.energy, found.bare_populations, found.density, found.linear_energy
    slack = 2e-4 * found.energy.max()
    laws = {
        "finite": all(np.isfinite(each).all() for each in arrays),
        "particles": np.abs(found.bare_populations.sum(axis=1) - 1).max() < 1e-5,
        "norm of the density": np.abs(np.trapezoid(found.density, found.z) - 1).max() < 1e-5,
        # A unitary change takes no energy out of a gas in equilibrium.
        "passivity": found.energy.min() > -slack,
    }
    harmonic = found.ground.gas.lattice_depth is None
    if harmonic and found.pulse["drive"] == "position" and not overflow(found):
        laws["Kohn's theorem"] = np.abs(found.energy - _oscillator(found)).max() < 15 * slack
    return [name for name, holds in laws.items() if not holds]


def _oscillator(found: Evolution) -> np.ndarray:
    """The energy of a classical particle in the shaken well."""
    time = np.linspace(0, found.time[-1], 40 * (found.time.size - 1) + 1)
    push = Modulation(**{"ramp_periods": None, **found.pulse}).signal(time) * np.exp(1j * time)
    return np.abs(cumulative_trapezoid(push, time, initial=0)[::40]) ** 2 / 2


def _pulses(seed: int) -> Iterator[Evolution]:
    """Near resonance, and from barely nonlinear to saturating."""
    random = np.random.default_rng(seed)
    for _ in range(PULSES):
        gas = Gas(
            r_d=0.5 * 10 ** random.uniform(-1.3, 0),
            width=random.uniform(0.05, 0.5),
            temperature=random.choice([0, 0.1, 1, 3]),
            lattice_depth=random.choice([None, 100, 400]),
        )
        drive = random.choice(["amplitude", "amplitude", "position"]).item()
        shape = random.choice(list(PULSE_SHAPES)).item()
        periods = random.uniform(10, 50) / {"gaussian": 3, "exponential": 10}.get(shape, 1)
        ground = physics.hartree_fock(gas)
        line = physics.tdhf(ground, drive=drive).excitons[0].frequency
        yield physics.evolve(
            ground,
            omega=line + random.normal() * 0.2 / periods,
            depth=10 ** random.uniform(-0.8, 0.2) / max(periods, 5),
            periods=periods,
            shape=shape,
            drive=drive,
        )
