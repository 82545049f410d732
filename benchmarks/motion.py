"""A plan's signal beside particles that move on classical trajectories.

The particles are drawn from the Fermi distribution and follow Newton's law in the trap and the
mean field. Nothing here comes from the planner's cloud, orbits or kernels.
"""

import math

import numpy as np
from scipy import constants
from scipy.stats import qmc

import physics
from benchmarks.timing import report
from physics import Experiment, Pulse
from physics.model.wells import transverse_well


class Particles:
    """A cloud in one subband. Lengths are in a⊥, times in 1/ω_trap and energies in ħω_trap."""

    def __init__(self, experiment, count=4096):
        site = self.site = experiment.layer
        self.omega = np.broadcast_to(experiment.radial_hz, 2)[:, None] / (1e3 * site.trap_khz)
        waist_um = np.broadcast_to(experiment.waist_um or math.inf, 2)[:, None]
        self.waist = 1e3 * waist_um / site.oscillator_length_nm
        self.thermal = constants.k * site.temperature_nk / (constants.h * site.trap_khz * 1e12)
        self._tabulate(experiment)
        draws = qmc.Sobol(5, seed=1).random(count).T
        numbers = np.atleast_1d(experiment.number)
        layer = np.searchsorted(np.cumsum(numbers) / numbers.sum(), draws[4])
        inside = (
            np.cumsum(self.density * np.gradient(self.mu)) - self.density * np.gradient(self.mu) / 2
        )
        inside *= 2 * math.pi / self.omega.prod()
        self.top = np.interp(numbers[layer], inside, self.mu)
        mu = np.interp(numbers[layer] * draws[0], inside, self.mu)
        fermi = 2 * math.pi * np.interp(mu, self.mu, self.density)
        kinetic = self._free_mu(fermi) - self._free_mu(fermi * draws[1])
        self.place = np.sqrt(2 * (self.top - mu)) * _circle(draws[2]) / self.omega
        self.speed = np.sqrt(2 * kinetic) * _circle(draws[3])

    def _free_mu(self, fermi):
        return fermi + self.thermal * np.log(-np.expm1(-fermi / self.thermal))

    def _tabulate(self, experiment):
        """The mean field, the shift and the binding against the local μ."""
        gas = experiment.gas
        self.density = 1.05 * gas.density * np.geomspace(1e-6, 1, 3000)
        nodes, rows = np.linspace(0, 1.05**0.5, 7), [(0.0, 0.0, 0.0)]
        for root in nodes[1:] if gas.r_d else ():
            ground = physics.hartree_fock(self.site.gas(root**2 * experiment.peak_density_cm2))
            field = ground.chemical_potential - ground.free_chemical_potential
            line, bands = (
                physics.tdhf(ground).excitons[0].frequency,
                ground.bands(ground.k_max / 2)[0],
            )
            shift = line - ground.levels[2]
            rows.append((field * ground.gas.energy_unit, shift, line - bands[2] + bands[0]))
        roots = np.sqrt(self.density / gas.density)
        powers = np.arange(2, 6)
        fitted = np.linalg.lstsq(nodes[: len(rows), None] ** powers, np.array(rows))[0]
        field, self.shift, self.binding = (roots[:, None] ** powers @ fitted).T
        free = self._free_mu(2 * math.pi * self.density)
        self.mu = free + field
        self.screening = np.gradient(free, self.mu)
        depth, self.dimmings = self.site.lattice_depth, np.linspace(0, 1.2, 25) ** 2
        wells = [transverse_well(depth and depth * math.exp(-x), 3) for x in self.dimmings]
        self.line = np.exp(-self.dimmings / 2) * [well.levels[2] for well in wells]
        elements = np.array([well.drive_matrix("amplitude")[0, 2] for well in wells])
        self.element = np.exp(-self.dimmings / 2) * np.abs(elements)

    def follow(self, step, count, moving=True):
        """The local μ, the frequency of the line and ⟨2|T|0⟩ of each particle, step by step."""
        place, speed = self.place.copy(), self.speed.copy()
        for _ in range(count):
            place += moving * step / 2 * speed
            mu = self.top - ((self.omega * place) ** 2).sum(axis=0) / 2
            dimming = 2 * ((place / self.waist) ** 2).sum(axis=0)
            line = np.interp(dimming, self.dimmings, self.line) + np.interp(mu, self.mu, self.shift)
            yield mu, line, np.interp(dimming, self.dimmings, self.element)
            speed -= step * self.omega**2 * place * np.interp(mu, self.mu, self.screening)
            place += moving * step / 2 * speed

    def excited(self, pulse, frequency_khz, *, linear=True, moving=True, steps=100):
        """The share of the particles that a Blackman or square pulse moves to subband 2."""
        step = 2 * math.pi * self.site.trap_khz * pulse.duration_ms / steps
        heights = pulse.envelope(pulse.duration_ms * ((np.arange(steps) + 0.5) / steps - 0.5))
        drive = np.asarray(frequency_khz)[:, None] / self.site.trap_khz
        turn = np.exp(1j * step * (drive - drive.mean()))
        upper = np.zeros((drive.size, self.top.size), dtype=complex)
        lower = np.ones_like(upper)
        for height, (_, line, element) in zip(
            heights, self.follow(step, steps, moving), strict=True
        ):
            angle = step * pulse.depth * height * element / 4
            half = np.exp(-0.5j * step * (line - drive.mean()))
            upper *= half
            if linear:
                upper += angle
            else:
                cos, sin = np.cos(angle), np.sin(angle)
                lower, upper = cos * lower - sin * upper, cos * upper + sin * lower
            upper *= half * turn
        return (np.abs(upper) ** 2).mean(axis=1)

    def locked_peak_khz(self, pulse, frequency_khz, collisions, steps=200, rings=64):
        """The peak if exchange ties each particle to its neighbours, in one round layer.

        What differs from their mean turns at the binding's frequency, and collisions damp it at
        `collisions` times that rate.
        """
        step = 2 * math.pi * self.site.trap_khz * pulse.duration_ms / steps
        drive = np.asarray(frequency_khz) / self.site.trap_khz
        state, overlaps = np.ones(self.top.size, dtype=complex), [0.5]
        for mu, line, _ in self.follow(step, steps - 1):
            state *= np.exp(-1j * step * (line - drive.mean()))
            ring = np.argsort(mu).reshape(rings, -1)
            mean = state[ring].mean(axis=1, keepdims=True)
            binding = np.interp(mu[ring].mean(axis=1, keepdims=True), self.mu, self.binding)
            turn = np.exp(step * (1j * binding - collisions * np.abs(binding)))
            state[ring] = mean + (state[ring] - mean) * turn
            overlaps.append(state.mean())
        heights = pulse.envelope(pulse.duration_ms * ((np.arange(steps) + 0.5) / steps - 0.5))
        lags = np.correlate(heights, heights, "full")[steps - 1 :] * overlaps
        signal = np.exp(1j * step * np.outer(drive - drive.mean(), np.arange(steps))) @ lags
        return float(frequency_khz[signal.real.argmax()])


def _circle(turns):
    return np.array([np.cos(2 * math.pi * turns), np.sin(2 * math.pi * turns)])


def compared(experiment, pulse, fraction=None, count=4096, steps=100, points=25):
    """The largest errors of the plan and of particles at rest, over the peak; and the plan."""
    options = {"linear": True} if fraction is None else {"excited_fraction": fraction}
    plan = physics.plan(experiment, pulse, correlations=False, **options)
    axis = plan.peak_khz + plan.broadening.total * np.linspace(-2, 1.5, points)
    particles, same = (
        Particles(experiment, count),
        Pulse(pulse.shape, pulse.duration_ms, depth=plan.depth),
    )
    exact, at_rest = (
        particles.excited(same, axis, linear=fraction is None, moving=moving, steps=steps)
        for moving in (True, False)
    )
    found = plan.signal(axis).excited_fraction
    return *(float(np.abs(x - exact).max() / exact.max()) for x in (found, at_rest)), plan


_DEEP = {"lattice_depth": 200, "lattice_spacing_nm": 540}
FREE = {**_DEEP, "species": "40K87Rb", "field_kv_cm": 0, "number": 300, "temperature_nk": 250}
FREE |= {"radial_hz": 50, "waist_um": 150}
ERBIUM = {**_DEEP, "species": "167Er", "number": 8000, "radial_hz": 50, "temperature_nk": 100}
_WIDE = FREE | {"waist_um": 300}
# The settings, and the length of a Blackman pulse in ms.
CASES = {
    "short pulse": (FREE, 2),
    "one radial period": (FREE, 20),
    "half as wide as the line": (FREE | {"waist_um": 400}, 25),
    "four periods": (_WIDE, 80),
    "elliptical trap and beam": (FREE | {"radial_hz": (37, 61), "waist_um": (250, 400)}, 30),
    "degenerate": (_WIDE | {"number": 5000, "temperature_nk": 10, "waist_um": 150}, 30),
    "stack": (FREE | {"number": (1000, 3000, 5000, 2500), "temperature_nk": 30}, 30),
    "erbium": (ERBIUM, 25),
    "erbium under a beam": (ERBIUM | {"waist_um": 250}, 30),
    "cold erbium stack": (ERBIUM | {"number": (3000, 8000), "temperature_nk": 20}, 60),
}


def run():
    """Weak pulses, pulses that excite a fifth of a free gas, and what interactions undo."""
    weak, strong, undone = [], [], []
    for name, (settings, duration) in CASES.items():
        experiment, pulse = Experiment(**settings), Pulse("blackman", duration)
        sizes = {"count": 16384, "steps": 100 + 3 * duration, "points": 15}
        error, at_rest, plan = compared(experiment, pulse, **sizes)
        weak.append(error)
        text = f"  {name}: off by {error:.1%}, at rest {at_rest:.1%}"
        text += f"; the peak moves {1e3 * plan.motion_shift_khz:+.0f} Hz"
        if not plan.gas.r_d:
            error, at_rest, plan = compared(experiment, pulse, 0.2, **sizes)
            warned = any(each.code == "saturation_model" for each in plan.warnings)
            strong += [error] * (not warned)
            text += f"; strong {error:.1%}{' (warned)' * warned}, at rest {at_rest:.1%}"
        elif np.ndim(experiment.number) == 0:
            particles = Particles(experiment, 16384)
            axis = plan.peak_khz + plan.broadening.total * np.linspace(-1, 1, 401)
            misses = [particles.locked_peak_khz(pulse, axis, x) - plan.peak_khz for x in (0, 1)]
            undone += [abs(each) / plan.motion_error_khz for each in misses]
            text += f" ± {1e3 * plan.motion_error_khz:.0f}, exchange {1e3 * misses[0]:+.0f} more"
            text += f", with collisions {1e3 * misses[1]:+.0f}"
        print(text, flush=True)
    return all(
        [
            report("weak pulses", f"{max(weak):.1%} of the peak", "3%", max(weak) <= 0.03),
            report("strong pulses", f"{max(strong):.1%} of the peak", "5%", max(strong) <= 0.05),
            report("with exchange", f"{max(undone):.1f} stated errors", "2", max(undone) <= 2),
        ]
    )
