"""A plan's saturated signal beside real-time TDHF of the same gas."""

import math

import numpy as np

import physics
from benchmarks.timing import report
from physics import Experiment, Gas, Pulse
from physics.lab.setup.site import Site, recoil_khz

TRAP_KHZ, MASS_U = 10.0, 127.0


def experiment_with(gas):
    """A uniform experiment whose dimensionless gas is `gas`."""
    site = Site(MASS_U, 1.0, TRAP_KHZ, 0.0, None)
    density = (gas.width / (1e-7 * site.oscillator_length_nm)) ** 2
    spacing = None
    if gas.lattice_depth is not None:
        spacing = 1e3 * math.sqrt(2 * gas.lattice_depth**0.5 * recoil_khz(MASS_U, 1e3) / TRAP_KHZ)
    return Experiment(
        mass_u=MASS_U,
        dipole_debye=math.sqrt(gas.coupling * site.oscillator_length_nm / site.dipolar_length_nm),
        trap_khz=TRAP_KHZ,
        lattice_spacing_nm=spacing,
        density_cm2=density,
        temperature_nk=gas.temperature * site.t_star_nk(density),
    )


def planned(gas, shape, periods, fraction):
    pulse = Pulse(shape, periods / TRAP_KHZ)
    return physics.plan(experiment_with(gas), pulse, excited_fraction=fraction, correlations=False)


def against_evolve(gas, shape, periods, fraction, subbands, detunings=(-0.5, 0, 0.5)):
    """The plan that excites `fraction`, and its largest error in the energy, over the peak."""
    plan = planned(gas, shape, periods, fraction)
    frequencies = plan.peak_khz + plan.broadening.total * np.array(detunings)
    ground = physics.hartree_fock(gas, subbands=subbands)
    drive = {"depth": plan.depth, "periods": periods, "shape": shape}
    exact = np.array(
        [physics.evolve(ground, omega=f / TRAP_KHZ, **drive).energy[-1] for f in frequencies]
    )
    found = plan.signal(frequencies).heating_nk / plan.experiment.layer.trap_nk
    return plan, float(np.abs(found - exact).max() / exact.max())


def slide_from_evolve(gas, periods, fraction, subbands=5):
    """A Blackman pulse's plan, and how far in kHz real-time TDHF puts the line from it."""
    plan = planned(gas, "blackman", periods, fraction)
    ground, width = physics.hartree_fock(gas, subbands=subbands), plan.broadening.total
    flanks = plan.peak_khz + width * np.array([-0.5, 0.5])
    drive = {"depth": plan.depth, "periods": periods, "shape": "blackman"}
    low, high = (physics.evolve(ground, omega=f / TRAP_KHZ, **drive).energy[-1] for f in flanks)
    slides = width * np.linspace(-0.3, 0.3, 61)
    found = plan.signal(flanks[:, None] - slides).heating_nk
    return plan, float(np.interp(high / low, found[1] / found[0], slides))


def run_pull():
    """The shift that the excited molecules cause must be in the signal, or in the model error."""
    worst = 0.0
    for gas, periods, fraction in (
        (Gas(0.17, 0.14, 13, 200), 150, 0.2),
        (Gas(0.17, 0.14, 13, 200), 300, 0.2),
        (Gas(0.17, 0.14, 13, 200), 150, 0.4),
        (Gas(0.05, 0.25, 3, 200), 200, 0.2),
        (Gas(0.1, 0.2, 15, 400), 150, 0.2),
    ):
        plan, slide = slide_from_evolve(gas, periods, fraction)
        stated = plan.saturation_error_khz
        worst = max(worst, abs(slide) / stated)
        print(
            f"  {gas}, {periods} periods, {fraction:.0%}: at {1e3 * plan.budget.interactions:.0f}"
            f" Hz, pulled {1e3 * plan.saturation_shift_khz:+.1f} ± {1e3 * stated:.1f} Hz, "
            f"off by {1e3 * slide:+.1f} Hz",
            flush=True,
        )
    return report("the pull against evolve", f"{worst:.1f} stated errors at worst", "2", worst <= 2)


def run(seeds=range(400, 448)):
    """Seeded gases and pulses, up to half excitation. A plan must be within 5%, or warn.

    The constants of the warning were set on the seeds below 400, so those prove nothing.
    """
    silent = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        depth = None if seed % 4 == 0 else float(np.exp(rng.uniform(np.log(120), np.log(3000))))
        width, fraction = rng.uniform(0.1, 0.44), rng.uniform(0.05, 0.5 if depth else 0.25)
        gas = Gas(width * rng.uniform(0.1, 1.5), width, rng.uniform(0, 0.4) / width**2, depth)
        shape, periods = rng.choice(["blackman", "square"]), rng.uniform(25, 120)
        case = f"  {gas}, {shape}, {periods:.0f} periods, {fraction:.0%}"
        warnings = planned(gas, shape, periods, fraction).warnings
        if any(each.code == "saturation_model" for each in warnings):
            print(f"{case}: warned", flush=True)
            continue
        silent.append(against_evolve(gas, shape, periods, fraction, 8 if depth else 15)[1])
        print(f"{case}: {silent[-1]:.1%}", flush=True)
    figures = (
        f"at worst {max(silent):.1%} in the {len(silent)} of {len(seeds)} plans that do not warn"
    )
    return report("saturated plans against evolve", figures, "5%", max(silent) <= 0.05)
