"""The equation of motion of the occupied states, and its integration.

    i·∂ψ_m/∂t = (h_HF(k_m) + δV(t) + Σ[ρ − ρ₀](k_m))·ψ_m

This is i·∂ρ/∂t = [h, ρ] with no term dropped, since Σ is linear in ρ. The unknowns d are the
change of each state in the interaction picture of h_HF:

    ψ_m = |α_m⟩ + Σ_β exp(−i·(ε_β − ε_α)·t)·d_mβ·|β⟩

So the gas at rest is d = 0 exactly, a weak pulse loses no digits, and the step is set by the drive
and by δΣ, not by the highest subband.
"""

from collections.abc import Callable, Iterator

import numpy as np

from physics.arrays import Array, ComplexArray
from physics.dynamics.collocation import NODES, integrate
from physics.dynamics.modulation import Modulation
from physics.dynamics.states import States
from physics.equilibrium.mean_field import MeanField
from physics.gas import Gas
from physics.model.exchange import OrbitalSum

# Errors are measured against the depth, which is about the amplitude that one period excites, but
# never against more than this.
_LARGEST_SCALE = 0.03
# A long, weak pulse gathers far more than its depth. Its errors are measured against this share of
# the amplitude so far, up to a limit, or else its steps would shorten as the pulse grows.
_OF_GATHERED, _MOST_GATHERED = 0.03, 0.01
_ELEMENTS_AT_ONCE = 400_000


class Motion:
    """The driven gas on one set of states.

    Arrays run over (state, time, orbital). The integrator gets d as a row of reals for each time.
    """

    def __init__(self, gas: Gas, field: MeanField, states: States, modulation: Modulation) -> None:
        self._states, self._modulation, self._well = states, modulation, field.well
        self._at_rest = states.orbitals[np.arange(len(states.bands)), None, :, states.bands]
        self._projection = states.weights[:, None] * states.polynomials
        self._potential = modulation.potential_in(field.well)
        self._to_bands = states.orbitals.astype(np.complex128)
        self._to_orbitals = self._to_bands.swapaxes(1, 2).copy()
        self._kernel, largest = None, states.orbitals.size
        if gas.r_d:
            rules, exchange = states.rules, field.exchange
            strength = field.interaction.strength * gas.density
            self._kernel = strength * (rules @ exchange.kernel @ rules.T)
            self._direct = None if exchange.direct is None else strength * exchange.direct
            keeps_parity = modulation.drive == "amplitude"
            self._sum = OrbitalSum(exchange.products, keeps_parity=keeps_parity)
            largest = max(largest, 4 * self._kernel[..., 0].size)
        self._batch = max(_ELEMENTS_AT_ONCE // largest, 1)

    def follow(
        self, times: Array, tolerance: float, after_step: Callable[[float], object]
    ) -> Iterator[tuple[Array, Array]]:
        """`times`, which rise from 0 to the end of the pulse, in batches; and d at each."""
        modulation, weights = self._modulation, self._states.weights
        depth = float(np.clip(modulation.depth, 1e-100, _LARGEST_SCALE))
        scale = tolerance / max(modulation.omega / 4, 1) ** 2  # a drive far above excites less
        roots = np.repeat(np.sqrt(weights), 2 * self._well.subbands)

        def allowed_at(row: Array) -> Array:
            gathered = min(_OF_GATHERED * float(np.linalg.norm(roots * row)), _MOST_GATHERED)
            return np.asarray(scale * max(depth, gathered) / roots)

        # A longer step could not resolve the counter-rotating term.
        longest = 2 * NODES / (modulation.omega + 2)
        # glibc keeps freed memory up to twice the largest block that it has seen. Without this it
        # returns the work arrays to the system after every sweep, which can triple the time.
        np.empty(5 * _ELEMENTS_AT_ONCE)
        done = 0
        for step in integrate(
            self.equation, 0 * roots, modulation.breaks, allowed_at=allowed_at, longest=longest
        ):
            due = times[done : np.searchsorted(times, step.stop, side="right")]
            yield from ((due[part], step.at(due[part])) for part in self._parts(due))
            done += len(due)
            after_step(step.stop)

    def equation(self, times: Array) -> Callable[[Array], Array]:
        """d ↦ ∂d/∂t = −i·exp(i·(ε_β − ε_α)·t)·⟨β|δV + δΣ|ψ_m⟩, at `times`."""
        phases = self._phases(times)
        back, potential = -1j * phases.conj(), self._potential(self._modulation.signal(times))

        def derivative(rows: Array) -> Array:
            change = (phases * self._amplitudes(rows)) @ self._to_orbitals
            applied = np.empty_like(change)
            for part in self._parts(times):
                applied[:, part] = self._applied(potential[part], change[:, part])
            rates = back * (applied @ self._to_bands)
            return rates.view(np.float64).swapaxes(0, 1).reshape(rows.shape)

        return derivative

    def measure(self, times: Array, rows: Array) -> tuple[Array, Array]:
        """E − E₀ = Tr h_HF·δρ + ½·Tr δρ·Σ[δρ], and Re δρ summed over k; both per particle."""
        states, amplitudes = self._states, self._normalised(self._amplitudes(rows))
        change = (self._phases(times) * amplitudes) @ self._to_orbitals
        energy = states.weights @ np.vecdot(states.gaps[:, None], np.abs(amplitudes) ** 2)
        packed = self._packed_density(change)
        if self._kernel is not None:
            density = self._on_polynomials(packed)
            energy += np.einsum("abtp,abtp->t", density, self._field(density)) / 2
        total = np.tensordot(states.weights, packed, 1)
        return energy, (total + total.swapaxes(1, 2)) / 2

    def _applied(self, potential: Array, change: ComplexArray) -> ComplexArray:
        """(δV + δΣ)·ψ."""
        state = (change + self._at_rest).view(np.float64).reshape(*change.shape, 2)
        if self._kernel is None:
            return (potential @ state).view(np.complex128)[..., 0]
        field = self._field(self._on_polynomials(self._packed_density(change)))
        packed = self._states.polynomials @ field.transpose(3, 2, 0, 1).reshape(field.shape[3], -1)
        packed = packed.reshape(-1, *potential.shape)
        packed += potential
        # H = ((1 + i)·P + (1 − i)·Pᵀ)/2 undoes the packing.
        applied = (0.5 + 0.5j) * (packed @ state).view(np.complex128)
        applied += (0.5 - 0.5j) * (packed.swapaxes(2, 3) @ state).view(np.complex128)
        return applied[..., 0]

    def _field(self, density: Array) -> Array:
        """δΣ of δρ, both on the axes (a, b, time, polynomial)."""
        assert self._kernel is not None
        field = self._sum(self._kernel, density)
        if self._direct is not None:
            uniform = self._projection.sum(axis=0)
            field += np.tensordot(self._direct, density @ uniform)[..., None] * uniform
        return field

    def _packed_density(self, change: ComplexArray) -> Array:
        """δρ = δψ·ψ₀† + ψ·δψ† of each state, packed into the real matrix P = Re δρ + Im δρ.

        The kernel is real and commutes with transposing, so δΣ comes out packed in the same way.
        """
        real, imaginary = change.real, change.imag
        left = np.empty((*change.shape, 3))
        left[..., 0], left[..., 1], left[..., 2] = real + imaginary, self._at_rest, imaginary - real
        right = np.empty((*change.shape[:2], 3, change.shape[2]))
        right[:, :, 0], right[:, :, 1] = self._at_rest + real, real - imaginary
        right[:, :, 2] = imaginary
        return left @ right

    def _on_polynomials(self, packed: Array) -> Array:
        """From the states to the axes (a, b, time, polynomial)."""
        density = packed.reshape(len(packed), -1).T @ self._projection
        return density.reshape(*packed.shape[1:], -1).transpose(1, 2, 0, 3)

    def _normalised(self, amplitudes: ComplexArray) -> ComplexArray:
        """Take out the drift of |ψ|, which would swamp the depletion made by a weak pulse."""
        own = np.arange(len(amplitudes)), slice(None), self._states.bands
        drift = 2 * amplitudes[own].real + (np.abs(amplitudes) ** 2).sum(axis=2)
        correction = np.expm1(-np.log1p(drift) / 2)
        normalised: ComplexArray = amplitudes * (1 + correction[..., None])
        normalised[own] += correction
        return normalised

    def _phases(self, times: Array) -> ComplexArray:
        return np.exp(self._states.gaps[:, None] * (-1j * times[:, None]))

    def _amplitudes(self, rows: Array) -> ComplexArray:
        return rows.view(np.complex128).reshape(len(rows), *self._states.gaps.shape).swapaxes(0, 1)

    def _parts(self, times: Array) -> Iterator[slice]:
        return (slice(start, start + self._batch) for start in range(0, len(times), self._batch))
