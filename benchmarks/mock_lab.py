"""A simple lab that imports nothing of the product, so that a fit can be judged against it.

Particles are drawn from a Fermi gas in the lowest band, and orbit the cloud during the pulse. Each
is a two-level system, detuned by the beam and by the first-order shift where it is. The mass, the
dipole and what pair collisions do must be given. Gravity and tunnelling are left out, so the
lattice must be deep. Energies are in kHz, lengths in µm and times in ms.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import constants
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import RegularGridInterpolator
from scipy.special import expit
from scipy.stats import qmc

Array = NDArray[np.float64]

_PARTICLES = 256
_DRAWS = qmc.Sobol(4, scramble=False).random(_PARTICLES).T + 0.5 / _PARTICLES
_CELL = np.linspace(-np.pi / 2, np.pi / 2, 48, endpoint=False)  # k·z across one site
_FUGACITIES = np.linspace(-9, 9, 37)  # their logarithms
_KHZ_PER_NK = constants.k / constants.h * 1e-12
_KHZ_UM3_PER_DEBYE2 = 1e-49 / constants.h * 1e15


@dataclass(frozen=True)
class Lab:
    """The true settings.

    pair_ratio: the exact shift over that of first order.
    linewidth_khz_um2: the full width that collisions give to the 0→2 line, over the density.
    unbound: the upper bands whose line is that of particles and holes which do not bind.
    """

    mass_u: float
    dipole_debye: float
    trap_khz: float
    lattice_spacing_nm: float
    number: tuple[float, ...]
    radial_hz: float
    temperature_nk: float
    waist_um: float
    pair_ratio: float = 1.0
    linewidth_khz_um2: float = 0.0
    unbound: tuple[int, ...] = ()

    @property
    def stiffness(self) -> float:
        """ħ²/m, over h."""
        return constants.h / (4 * np.pi**2 * self.mass_u * constants.atomic_mass) * 1e9

    @property
    def wavenumber(self) -> float:
        return np.pi / (1e-3 * self.lattice_spacing_nm)

    @property
    def recoil(self) -> float:
        return self.stiffness * self.wavenumber**2 / 2

    @property
    def depth(self) -> float:
        return (self.trap_khz / (2 * self.recoil)) ** 2

    @property
    def thermal(self) -> float:
        return _KHZ_PER_NK * self.temperature_nk


@dataclass(frozen=True)
class Shots:
    """Blackman pulses that drive the lowest band to `band`: 1 shakes the lattice, 2 modulates it.

    number, trap: for each shot, its number and its trap frequency over those of the lab.
    """

    band: int
    depth: float
    duration_ms: float
    frequency_khz: Array
    number: Array
    trap: Array


def excited(lab: Lab, shots: Shots, *, linear: bool = False) -> Array:
    """The share of the particles that each shot takes out of the lowest band."""
    band, orbitals = shots.band, _orbitals(lab.depth)
    scales = np.array([0.8, 0.9, 1.0, 1.1])  # of the trap frequency
    levels = [_bands(lab.depth * x**2, 0.5)[0] for x in scales]  # mid-zone is the mean of a band
    line = np.polynomial.Polynomial.fit(scales, [lab.recoil * (x[band] - x[0]) for x in levels], 3)
    detuning = line(shots.trap) - shots.frequency_khz
    steps = 24 + math.ceil(1.5 * shots.duration_ms * np.abs(detuning).max())
    step = shots.duration_ms / steps

    gas, fewest, most = _LocalGas(lab, orbitals, band), shots.number.min(), shots.number.max()
    along = ((shots.number - fewest) / max(most - fewest, 1e-9))[:, None].astype(np.float32)
    ends = []
    for share in fewest, most:
        radius2, fugacity, kinetic = gas.orbits(share * np.array(lab.number), step, steps)
        beam = line(np.exp(-radius2 / lab.waist_um**2)) - line(1.0)
        shift, pull, width = gas.felt(fugacity, kinetic)
        ends.append(np.stack([beam + shift, pull, width], axis=1).astype(np.float32))

    drive = np.sin(_CELL) ** 2 if band == 2 else np.sin(2 * _CELL) * lab.depth**-0.25
    rabi, onward = (
        shots.depth * lab.depth * lab.recoil * (orbitals[[0, 2 * band]] @ (drive * orbitals[band]))
    )
    too_high = lab.recoil * (2 * levels[2][band] - levels[2][0] - levels[2][2 * band])
    angle = 2 * np.pi * (np.arange(steps) + 0.5) / steps
    weak = 0.05 if linear else 1.0  # linear response is a weak pulse, scaled up
    envelope = weak * (0.42 - 0.5 * np.cos(angle) + 0.08 * np.cos(2 * angle))
    lower = np.ones((detuning.size, _PARTICLES), np.complex64)
    upper, turn, moved = 0 * lower, 0 * lower, 0 * lower.real
    for height, first, last in zip(envelope, *ends, strict=True):
        kick = np.pi * rabi * step * height
        cos, sin = math.cos(kick), -1j * math.sin(kick)
        before = np.abs(upper) ** 2
        lower, upper = cos * lower + sin * upper, cos * upper + sin * lower
        moved += np.abs(upper) ** 2 - before
        shift, pull, width = first[:, None] + along * (last - first)[:, None]
        shift += float((onward * height / 2) ** 2 / too_high)  # the next rung pushes this one up
        phase = -2 * np.pi * step * (detuning[:, None].astype(np.float32) + shift + pull * moved)
        turn.real, turn.imag = np.cos(phase), np.sin(phase)
        upper *= turn * np.exp(-np.pi * step * width)
    return np.asarray(moved.mean(axis=1), float) / weak**2


def with_errors(lab: Lab, factors: dict[str, float]) -> Lab:
    """Each named setting times its factor."""
    return replace(lab, **{k: np.multiply(getattr(lab, k), x).tolist() for k, x in factors.items()})


def _bands(depth: float, quasimomentum: float) -> tuple[Array, Array]:
    """In recoils, from the plane waves exp(i·(2j + q)·k·z)."""
    waves = 2 * np.arange(-12, 13) + quasimomentum
    hops = np.eye(waves.size, k=1) + np.eye(waves.size, k=-1)
    return np.linalg.eigh(np.diag(waves**2) - depth / 4 * hops)


def _orbitals(depth: float) -> Array:
    """The lowest five on `_CELL`. Each is a sum of cosines or of sines."""
    angles = 2 * np.outer(np.arange(-12, 13), _CELL)
    found = _bands(depth, 0.0)[1][:, :5].T @ (np.cos(angles) + np.sin(angles))
    return np.asarray(found / np.linalg.norm(found, axis=1, keepdims=True))


def _kinetic(fugacity: Array, rank: Array) -> Array:
    """The energy in k_B·T above which this share of a Fermi gas in two dimensions lies."""
    return np.asarray(fugacity - np.log(np.expm1(rank * np.logaddexp(0, fugacity))))


class _LocalGas:
    """Exchange to first order, in a uniform gas at each of `_FUGACITIES`."""

    def __init__(self, lab: Lab, orbitals: Array, band: int) -> None:
        self.lab, self.band = lab, band
        self.density = lab.thermal / (2 * np.pi * lab.stiffness) * np.logaddexp(0, _FUGACITIES)
        nodes, weights = np.polynomial.legendre.leggauss(12)
        self.ranks, weights = (nodes + 1) / 2, weights / 2
        energy = lab.thermal * _kinetic(_FUGACITIES[:, None], self.ranks)
        k = np.sqrt(2 * energy / lab.stiffness)[:, :, None, None]
        other, angles = k.swapaxes(1, 2), np.pi * (np.arange(6) + 0.5) / 6
        transfer = np.sqrt(k**2 + other**2 - 2 * k * other * np.cos(angles))
        q = transfer.max() * np.linspace(0, 1, 32) ** 2
        apart = np.abs(np.subtract.outer(_CELL, _CELL)) / lab.wavenumber
        apart += np.eye(_CELL.size) * apart[0, 1] / 6  # mends the sum at the kink of |z − z′|
        sheets = np.exp(-q[:, None, None] * apart)
        strength = 2 * np.pi * _KHZ_UM3_PER_DEBYE2 * lab.dipole_debye**2

        def exchange(first: Array, second: Array) -> Array:
            """Of two densities across the layer, for a particle of each rank in each gas."""
            kernel = np.interp(transfer, q, strength * q * (sheets @ second @ first))
            return np.asarray(self.density[:, None] * (kernel.mean(axis=3) @ weights))

        low, high, mixed = orbitals[0] ** 2, orbitals[band] ** 2, orbitals[0] * orbitals[band]
        ground, binding = exchange(low, low), exchange(low, high)
        self.continuum = lab.pair_ratio * (exchange(mixed, mixed) - ground)
        self.shift = (self.continuum + lab.pair_ratio * binding) @ weights
        # When all are excited, the shift is that of the upper band's own gas, reversed.
        self.pull = lab.pair_ratio * (exchange(high, high) - ground) @ weights - 2 * self.shift
        repulsion = np.gradient(self.density * (ground @ weights) / 2, self.density, edge_order=2)
        self.potential = lab.thermal * _FUGACITIES + repulsion

    def felt(self, fugacity: Array, kinetic: Array) -> tuple[Array, Array, Array]:
        """A particle's shift, how that changes as the gas is excited, and its linewidth."""
        shift, pull, density = (
            np.interp(fugacity, _FUGACITIES, x) for x in (self.shift, self.pull, self.density)
        )
        if self.band in self.lab.unbound:
            rank = np.logaddexp(0, fugacity - kinetic) / np.logaddexp(0, fugacity)
            table = RegularGridInterpolator(
                (_FUGACITIES, self.ranks), self.continuum, bounds_error=False, fill_value=None
            )
            shift, pull = table((fugacity, rank)), 0 * pull
        return shift, pull, self.lab.linewidth_khz_um2 * density * (self.band == 2)

    def orbits(self, numbers: Array, step: float, steps: int) -> tuple[Array, Array, Array]:
        """r², the local fugacity and the kinetic energy in k_B·T, by time and particle."""
        lab, fine = self.lab, np.linspace(*_FUGACITIES[[0, -1]], 600)
        omega = 2e-3 * np.pi * lab.radial_hz
        spring = (1e-3 * lab.radial_hz) ** 2 / lab.stiffness
        potential = lab.thermal * fine
        potential += np.interp(fine, _FUGACITIES, self.potential - lab.thermal * _FUGACITIES)
        density = self.density[0] * np.logaddexp(0, fine) / expit(fine[0])
        outside = cumulative_trapezoid(density, potential, initial=0) + lab.thermal * density[0]
        outside *= 2 * np.pi / spring  # the particles beyond the ring of each fugacity
        assert numbers.max() < outside[-1], "too degenerate for the table"

        in_layer = numbers[np.searchsorted(np.cumsum(numbers) / numbers.sum(), _DRAWS[3])]
        centre, ring = (
            np.interp(np.log(x), np.log(outside), potential)
            for x in (in_layer, in_layer * _DRAWS[0])
        )
        place = np.sqrt(2 * (centre - ring) / spring) + 0j
        thermal_speed = omega * math.sqrt(2 * lab.thermal / spring)
        speed = thermal_speed * np.sqrt(_kinetic(np.interp(ring, potential, fine), _DRAWS[1]))
        velocity = speed * np.exp(1j * np.pi * _DRAWS[2])
        screening, path = lab.thermal * np.gradient(fine, potential), []
        for _ in range(steps):
            place += step / 2 * velocity
            local = centre - spring * np.abs(place) ** 2 / 2
            kick = -step * omega**2 * np.interp(local, potential, screening) * place
            kinetic = np.abs((velocity + kick / 2) / thermal_speed) ** 2
            path.append((np.abs(place) ** 2, np.interp(local, potential, fine), kinetic))
            velocity += kick
            place += step / 2 * velocity
        radius2, fugacity, kinetic = np.transpose(path, (1, 0, 2))
        return radius2, fugacity, kinetic
