"""A strong pulse on the ladder of subbands a, a + 2, a + 4, ... that the drive connects.

Exchange locks all momenta of a subband to one transverse orbital, Σ c_j·φ_j. In the frame that
turns with the drive, and without the terms that oscillate there,

    i·ċ_j = (A_j − j·Δ − i·j·γ/2)·c_j + g(t)·(x_j·c_(j+1) + x_(j−1)·c_(j−1)) + ∂E/∂c_j*
    E = ½ ∬ |ψ(z)|²·V(z − z′)·|ψ(z′)|²,   V(z) = 2π·n·strength·⟨`between_planes`(q, |z|)⟩

with ⟨…⟩ over the relative momenta of the pairs. Two rungs give Rabi flopping, and equal steps the
sinh² of a harmonic well. Δ counts from the linear line, so E only moves it with the
excitation. A position drive has the ladder 0, 1, 2, ... Frequencies are in kHz.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import as_strided, sliding_window_view
from numpy.polynomial.laguerre import laggauss
from scipy import fft
from scipy.special import spence

from physics.arrays import Array, ComplexArray, Indices
from physics.gas import Gas
from physics.lab.setup.pulses import Pulse, envelope_of
from physics.model.interactions import Interaction, interaction_of
from physics.model.wells import DRIVE_STEP, Drive, Well, transverse_well

_LONGEST_COHERENCE = 4  # in rungs. The interaction's terms beyond it are under 1% of the first.
_PAIR_RULE = laggauss(6)
_NUDGE = 1e-7  # in steps of the grid, for the slope at z = z′
_PHASE_PER_STEP = 1.2  # in radians, of the fastest term


@dataclass(frozen=True, eq=False)
class Ladder:
    """offsets: A_j, how far each rung lies from j times the first step.

    couplings: x_j/x_0. light_shift: of the top rung by the one above it, per x_0²·g².
    """

    offsets: Array
    couplings: Array
    light_shift: float


@dataclass(frozen=True, eq=False)
class Driven:
    """One group of particles on a ladder.

    coupling: x_0, which is half the Rabi frequency. damping: γ.
    interaction: V between the products φ_j·φ_(j+m), for each m; empty for free particles.
    """

    coupling: float
    damping: float
    interaction: tuple[Array, ...]


def ladder_of(well: Well, drive: Drive, bands: Indices, trap_khz: float) -> Ladder:
    """The ladder of `bands`. The last one is only to be eliminated, into the light shift."""
    steps = np.diff(well.levels[bands])
    couplings = np.abs(well.drive_matrix(drive)[bands[:-1], bands[1:]])
    if drive == "position":
        couplings = couplings * steps**2
    couplings, misses = couplings / couplings[0], trap_khz * (steps - steps[0])
    light = -(couplings[-1] ** 2) / misses[-1] if misses[-1] else 0.0
    return Ladder(np.cumsum(np.append(0, misses[:-1])), couplings[:-1], float(light))


def upright_interaction(gas: Gas, density: float, bands: tuple[int, ...]) -> tuple[Array, ...]:
    """V in ω_trap for that density in the lowest of `bands`, were the dipoles of `gas` upright."""
    fermi, thermal = 2 * math.pi * density, gas.thermal_energy
    kinetic = fermi / 2  # of a free gas in two dimensions
    if thermal and fermi:
        kinetic += thermal**2 / fermi * float(spence(math.exp(-fermi / thermal)))
    interaction = interaction_of(replace(gas, tilt_deg=0))
    well = transverse_well(gas.lattice_depth, max(bands[-1] + 1, 5))
    tensors = interaction_on(interaction.unit, well, bands, 4 * kinetic)
    return tuple(fermi * interaction.strength * each for each in tensors)


def upright_shift(gas: Gas, drive: Drive) -> float:
    """The first order of the lowest line's shift without tilt, in ω_trap and to a few percent."""
    direct, exchange = upright_interaction(gas, gas.density, (0, DRIVE_STEP[drive]))
    return float(direct[0, 1] - direct[0, 0] + exchange[0, 0])


# Every trial of a depth or a duration asks for the same ones.
@lru_cache(maxsize=256)
def interaction_on(
    interaction: Interaction, well: Well, bands: tuple[int, ...], squared_momentum: float
) -> tuple[Array, ...]:
    """V over 2π·n·strength, for pairs whose q² is exponential with that mean."""
    z, step = well.samples[0], 2 * well.samples[0][0]
    nodes, weights = _PAIR_RULE
    q = np.sqrt(squared_momentum * nodes)
    apart = step * np.append(np.arange(2 * len(z)), _NUDGE)
    *values, nudged = interaction.between_planes(q, apart[:, None]) @ weights
    potential = np.array(values)
    potential[0] += (nudged - potential[0]) / (6 * _NUDGE)  # makes the sum exact across a kink
    # The sum over z′ is a convolution, on a circle twice as long as the grid.
    gains = fft.rfft(np.concatenate([potential, [0], potential[:0:-1]])).real
    gains[1:-1] *= 2
    gains *= step**2 / (2 * len(potential))
    return tuple(((each.conj() * gains) @ each.T).real for each in _product_spectra(well, bands))


@lru_cache(maxsize=8)
def _product_spectra(well: Well, bands: tuple[int, ...]) -> list[ComplexArray]:
    """The Fourier transforms of φ_j·φ_(j+m), for each m."""
    z, half = well.samples
    orbitals = np.vstack([half[::-1, bands] * np.power(-1.0, bands), half[:, bands]])
    # Signs that make every x_j positive, as in `ladder_of`.
    power = np.append(-z[::-1], z)[:, None] ** (bands[1] - bands[0])
    orbitals *= np.cumprod([1, *np.sign((power * orbitals[:, :-1] * orbitals[:, 1:]).sum(axis=0))])
    products = (
        orbitals[:, : len(bands) - m] * orbitals[:, m:]
        for m in range(min(len(bands), _LONGEST_COHERENCE + 1))
    )
    return [fft.rfft(each.T, 2 * len(orbitals)) for each in products]


def shift_when_excited(interaction: tuple[Array, ...]) -> float:
    """How far the line moves between an empty and a full first rung."""
    if not interaction:
        return 0.0
    direct = interaction[0]
    return float(direct[0, 0] + direct[1, 1] - 2 * direct[0, 1] - 2 * interaction[1][0, 0])


def time_steps(ladder: Ladder, groups: Sequence[Driven], pulse: Pulse, reach: float) -> Array:
    """Times in ms that resolve every term, for detunings up to `reach`."""
    coupling = max(each.coupling for each in groups) * float(ladder.couplings.max())
    travel = max(abs(shift_when_excited(each.interaction)) for each in groups) * math.sqrt(
        ladder.offsets.size
    )
    turning = reach + float(np.abs(np.diff(ladder.offsets)).max())
    fastest = 2 * math.pi * max(turning, 6 * coupling, 3 * travel)
    breaks = pulse.duration_ms * envelope_of(pulse).breaks
    stretches = [
        np.linspace(start, end, 3 + math.ceil((end - start) * fastest / _PHASE_PER_STEP))[1:]
        for start, end in pairwise(breaks)
    ]
    return np.concatenate([breaks[:1], *stretches])


def evolve_ladder(
    ladder: Ladder, groups: Sequence[Driven], pulse: Pulse, detunings: Array, times: Array
) -> tuple[Array, Array]:
    """The share still on each rung at the end, and that which left it by damping.

    Each has the shape (group, rung, detuning). The steps are Runge-Kutta's, of fourth order, with
    the diagonal integrated exactly.
    """
    rung = np.arange(ladder.offsets.size)
    tensors = [
        2 * math.pi * np.array(x) for x in zip(*(g.interaction for g in groups), strict=True)
    ]
    energies = 2 * math.pi * (ladder.offsets[:, None] - np.outer(rung, detunings))[None]
    if tensors:
        at_rest = tensors[0][:, :, :1] - tensors[0][:, :1, :1]
        energies = energies + at_rest - rung[:, None] * (at_rest + tensors[1][:, :1, :1])[:, 1:2]
        tensors[0] = tensors[0] - tensors[0][:, :, :1]
        tensors[0] = tensors[0] - tensors[0][:, :1]
    decay = 2 * math.pi * np.outer([each.damping for each in groups], rung)[:, :, None]
    rates = (-1j * energies - decay / 2).swapaxes(0, 1).copy()
    couplings = np.array([each.coupling for each in groups])
    applied = _Hamiltonian(ladder, couplings, tensors, detunings.size)

    state = np.zeros(rates.shape, dtype=complex)
    state[0] = 1
    left, filled, tick = np.zeros(state.shape), np.abs(state) ** 2, math.nan
    # A square pulse is on at its own edges, whatever the rounding.
    heights = pulse.envelope((1 - 1e-12) * np.linspace(times[:-1], times[1:], 3)).T.tolist()
    for span, (before, middle, after) in zip(np.diff(times).tolist(), heights, strict=True):
        if not abs(span - tick) < 1e-9 * span:
            tick, turn = span, np.exp(rates * span / 2)
        half = -0.5j * span
        first, coasting = turn * applied(state, before), turn * state
        second = applied(coasting + half * first, middle)
        third = applied(coasting + half * second, middle)
        fourth = applied(turn * (coasting + 2 * half * third), after)
        state = turn * (coasting + half / 3 * (first + 2 * (second + third))) + half / 3 * fourth
        earlier, filled = filled, state.real**2 + state.imag**2
        left += span / 2 * (earlier + filled)
    return filled.swapaxes(0, 1), left.swapaxes(0, 1) * decay


class _Hamiltonian:
    """The drive and ∂E/∂c*, for the orbital as it would be without the damping.

    They make a banded matrix, held as its diagonals m ≥ 0, each padded to the number of rungs. The
    arrays are small, so all diagonals are handled in one operation, on buffers that are kept.
    """

    def __init__(self, ladder: Ladder, couplings: Array, tensors: list[Array], count: int) -> None:
        rungs, diagonals = ladder.offsets.size, max(len(tensors), 2)
        shape = diagonals, rungs, couplings.size, count
        self._tensors = np.zeros((diagonals, couplings.size, rungs, rungs))
        self._interacts = bool(tensors)
        for m, tensor in enumerate(tensors):
            # The main diagonal is applied twice, once with each triangle.
            self._tensors[m, :, : rungs - m, : rungs - m] = tensor if m else tensor / 2
        self._hops = 2 * math.pi * np.outer(ladder.couplings, couplings)[..., None]
        self._light = math.pi * ladder.light_shift * couplings[:, None] ** 2
        self._matrix = np.zeros(shape, dtype=complex)
        self._state = np.zeros((rungs + diagonals - 1, *shape[2:]), dtype=complex)
        self._above = np.moveaxis(sliding_window_view(self._state, diagonals, axis=0), -1, 0)
        self._terms = np.zeros((diagonals, len(self._state), *shape[2:]), dtype=complex)
        down, along, *rest = self._terms.strides
        self._raised = as_strided(self._terms, shape, (down + along, along, *rest))

    def __call__(self, state: ComplexArray, height: float) -> ComplexArray:
        """On amplitudes of shape (rung, group, detuning)."""
        matrix, rungs = self._matrix, len(state)
        self._state[:rungs] = state
        if not self._interacts:
            matrix[:] = 0
        else:
            coherences = np.multiply(state.conj(), self._above, order="C")
            np.matmul(self._tensors, _as_real(coherences), out=_as_real(matrix))
            matrix *= 1 / (coherences[0].real.sum(axis=0) + 1e-30)
        matrix[1, :-1] += height * self._hops
        matrix[0, -1] += height * height * self._light
        np.multiply(matrix, state, out=self._raised)
        lowered = np.multiply(np.conjugate(matrix, out=matrix), self._above, out=matrix)
        lowered += self._terms[:, :rungs]
        return np.asarray(np.add.reduce(lowered))


def _as_real(diagonals: ComplexArray) -> Array:
    """A view of shape (m, group, rung, detuning·2)."""
    return diagonals.view(np.float64).swapaxes(1, 2)
