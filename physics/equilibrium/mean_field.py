"""The self-consistent loop, in trap units."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.errors import SolverError
from physics.gas import Gas
from physics.model.exchange import Exchange, exchange_on
from physics.model.fermi import free_chemical_potential, occupation, occupation_above
from physics.model.interactions import Interaction, interaction_of
from physics.model.momentum import MomentumGrid
from physics.model.wells import Well
from physics.results.protocols import Convergence

_TOLERANCE = 1e-7
_MAX_ITERATIONS = 200
_MIXING_HISTORY = 6
# A subband that starts this many k_B·T above both μ and the lowest subband is empty.
_EMPTY = 40
# The share of the densest filling that the edge of a grid may hold.
_EDGE_SHARE = 1e-6


@dataclass(frozen=True, eq=False)
class FilledBands:
    """A self-consistent solution on the nodes k of `radial`, along one ray or several.

    shifts: band energy minus level minus k²/2, shape (band, k) or (band, ray, k). Kept apart from
        both, so that a weak interaction is not lost to rounding.
    orbitals: each band in the free orbitals, continuous in k; shape (node, orbital, band).
    weights: ∫d²k/(2π)² n(k) as a rule on the nodes, shaped like `shifts`.
    """

    well: Well
    radial: MomentumGrid
    thermal_energy: float
    chemical_potential: float
    shifts: Array
    orbitals: Array
    weights: Array
    self_energy: Array
    convergence: Convergence

    @property
    def density_matrix(self) -> Array:
        """ρ with the integration weights, in the free orbitals: shape (node, a, b)."""
        return _density_matrix(self.orbitals, self.weights)

    @property
    def band_table(self) -> Array:
        """The band energies, with the fine table of u = k² in place of the last axis."""
        levels = np.expand_dims(self.well.levels, tuple(range(1, self.shifts.ndim)))
        return levels + self.radial.table / 2 + self.radial.on_table(self.shifts)

    def filled_cells(self) -> Array:
        """Particles per unit area in each fine cell of that table."""
        energies = self.band_table - self.chemical_potential
        states = _states_per_energy(self.radial, energies) / math.prod(self.shifts.shape[1:-1])
        return _filled_cells(energies, states, self.thermal_energy)

    @property
    def reaches_edge(self) -> bool:
        """Whether the gas needs a wider grid."""
        filling = self.filled_cells().sum(axis=0) / np.diff(self.radial.table)
        return bool(filling[..., -1].max() > _EDGE_SHARE * filling.max())


@dataclass(frozen=True, eq=False)
class MeanField(FilledBands):
    """Those of a gas that is the same in every direction of its plane."""

    interaction: Interaction

    @property
    def grid(self) -> MomentumGrid:
        return self.radial

    @property
    def exchange(self) -> Exchange:
        """The tables of the interaction, at unit strength."""
        return exchange_on(self.interaction.unit, self.well, self.grid)


def solve_mean_field(
    gas: Gas, well: Well, grid: MomentumGrid, start: Array | None = None, compression: float = 1.0
) -> MeanField:
    """As `settle`, on one ray."""
    interaction = interaction_of(gas)
    exchange = exchange_on(interaction.unit, well, grid)
    found = settle(gas, well, grid, (), exchange.of_symmetric, start, compression)
    return MeanField(**vars(found), interaction=interaction)


def settle(
    gas: Gas,
    well: Well,
    radial: MomentumGrid,
    ray_axis: tuple[int, ...],
    unit_field: Callable[[Array], Array],
    start: Array | None,
    compression: float,
) -> FilledBands:
    """Σ = Σ[ρ] with ρ(k) = n_F(k²/2 + ε_a + Σ(k) − μ): the paper's Eqs. (9) and (17).

    Iterates Σ → bands → μ → ρ → Σ with Anderson mixing, from `start` or from the free gas. Each
    ray of each band is filled as a band of its own, and `ray_axis` is (rays,) or empty.
    `unit_field` is Σ[ρ] at unit strength, and `compression` is a factor on the density, at the
    same interaction and k_B·T.
    """
    levels, rays, strength = well.levels, math.prod(ray_axis), interaction_of(gas).strength
    density, thermal_energy = compression * gas.density, gas.thermal_energy
    above_bottom, mixer = free_chemical_potential(levels, density, thermal_energy), _AndersonMixer()
    shape = len(levels), *ray_axis, radial.size
    self_energy = np.zeros((rays * radial.size, *2 * shape[:1])) if start is None else start
    for iteration in range(1, _MAX_ITERATIONS + 1):
        shifts, orbitals = diagonalise(levels, self_energy, parities=1 if ray_axis else 2)
        shifts, bottoms = shifts.reshape(-1, radial.size), levels.repeat(rays)
        above_bottom, weights = _fill(
            radial, bottoms, shifts, density * rays, thermal_energy, above_bottom
        )
        weights = weights.reshape(shape) / rays
        produced = strength * unit_field(_density_matrix(orbitals, weights))
        error = produced - self_energy
        residual = float(np.abs(error).max() / max(np.abs(produced).max(), 1e-280))
        if residual < _TOLERANCE:
            return FilledBands(
                well=well,
                radial=radial,
                thermal_energy=thermal_energy,
                chemical_potential=above_bottom + float((bottoms + shifts[:, 0]).min()),
                shifts=shifts.reshape(shape),
                orbitals=_made_continuous(orbitals, rays),
                weights=weights,
                self_energy=self_energy,
                convergence=Convergence(residual, iteration),
            )
        self_energy = mixer.next_guess(produced, error)
    raise SolverError(
        f"Hartree-Fock did not converge in {_MAX_ITERATIONS} iterations "
        f"(residual {residual:.1e}): bring r_d closer to 0"
    )


def diagonalise(levels: Array, self_energy: Array, parities: int) -> tuple[Array, Array]:
    """ε_a·δ_ab + Σ_ab(k) = U(k)·Ξ(k)·U(k)ᵀ, the paper's Eq. (14), in each parity block.

    Returns the shifts Ξ − ε, shape (band, k), and U, shape (k, orbital, band). A tilt leaves
    one block, where there are otherwise two `parities`.
    """
    if not self_energy.any():
        return np.zeros((len(levels), len(self_energy))), self_energy + np.eye(len(levels))
    orbitals = np.zeros_like(self_energy)
    for parity in range(min(parities, len(levels))):
        block = slice(parity, None, parities)
        hamiltonian = self_energy[:, block, block] + np.diag(levels[block])
        orbitals[:, block, block] = np.linalg.eigh(hamiltonian).eigenvectors
    # The Rayleigh quotient with the level taken out keeps every digit of a small shift.
    applied = self_energy @ orbitals + (levels[:, None] - levels) * orbitals
    return np.asarray(np.einsum("kab,kab->bk", orbitals, applied)), orbitals


def _made_continuous(orbitals: Array, rays: int) -> Array:
    """Signs that follow each ray out from k = 0, where all rays meet."""
    along = orbitals.reshape(rays, -1, *orbitals.shape[1:])
    centre = along[0, 0] * np.where(np.diag(along[0, 0]) < 0, -1, 1)
    before = np.concatenate([np.broadcast_to(centre, along[:, :1].shape), along[:, :-1]], axis=1)
    signs = np.where((along * before).sum(axis=2) < 0, -1.0, 1.0).cumprod(axis=1)
    return np.asarray((along * signs[:, :, None]).reshape(orbitals.shape))


def _density_matrix(orbitals: Array, weights: Array) -> Array:
    """ρ in the free orbitals. The axes of `weights` after the band run over the nodes."""
    return (orbitals * weights.reshape(len(weights), -1).T[:, None]) @ orbitals.swapaxes(1, 2)


def _states_per_energy(grid: MomentumGrid, energies: Array) -> Array:
    rise = np.maximum(energies[..., 1:] - energies[..., :-1], 1e-3 * np.diff(grid.table))
    states: Array = np.diff(grid.table) / (4 * math.pi * rise)
    return states


def _filled_cells(energies: Array, states: Array, thermal_energy: float) -> Array:
    """Exact for a band that is linear in u within each cell, however sharp the Fermi edge."""
    above = occupation_above(energies, thermal_energy)
    cells: Array = (above[..., :-1] - above[..., 1:]) * states
    return cells


def _fill(
    grid: MomentumGrid,
    levels: Array,
    shifts: Array,
    density: float,
    thermal_energy: float,
    guess: float,
) -> tuple[float, Array]:
    """n = Σ_α ∫d²k/(2π)² n_F(ξ_α(k)), the paper's Eq. (B4), by Newton's method in a bracket.

    Returns μ above the lowest band's bottom, and the weights of the nodes.
    """
    bottoms = levels + shifts[:, 0]
    low, high = -math.inf, grid.limit + float(np.ptp(shifts))
    bands = np.flatnonzero(bottoms - bottoms.min() < high + _EMPTY * thermal_energy)
    energies = grid.on_table(shifts[bands] - shifts[bands, :1]) + grid.table / 2
    states = _states_per_energy(grid, energies)
    energies += (bottoms[bands] - bottoms.min())[:, None]
    starts = energies.min(axis=1)
    for _ in range(100):
        live = starts <= max(guess, 0) + _EMPTY * thermal_energy
        from_mu = energies[live] - guess
        cells = _filled_cells(from_mu, states[live], thermal_energy)
        excess = float(cells.sum()) - density
        if abs(excess) < 1e-12 * density:
            break
        low, high = (low, guess) if excess > 0 else (guess, high)
        edges = occupation(from_mu, thermal_energy)
        slopes = (edges[:, :-1] - edges[:, 1:]) * states[live]
        step = -excess / max(float(slopes.sum()), 1e-300)
        guess += step
        if abs(excess) < 1e-6 * density:  # a straight line then holds to twelve digits
            cells += step * slopes
            break
        if not low < guess < high:
            guess = (max(low, -_EMPTY * thermal_energy) + high) / 2
    else:
        raise SolverError("no chemical potential holds the density on the momentum grid")
    weights = np.zeros_like(shifts)
    weights[bands[live]] = grid.to_nodes(cells)
    return guess, weights


class _AndersonMixer:
    """Takes as the next guess the mix of recent outputs whose errors cancel best."""

    def __init__(self) -> None:
        self._outputs: list[Array] = []
        self._errors: list[Array] = []

    def next_guess(self, output: Array, error: Array) -> Array:
        scale = np.abs(output).max()
        guess = output
        if self._errors:
            changes = (error.ravel() - np.array(self._errors)) / scale
            lengths = np.maximum(np.linalg.norm(changes, axis=1), 1e-100)
            changes /= lengths[:, None]
            overlap = changes @ changes.T + 1e-10 * np.eye(len(changes))
            mix = np.linalg.solve(overlap, changes @ error.ravel() / scale) / lengths
            guess = output - (mix @ (output.ravel() - np.array(self._outputs))).reshape(error.shape)
        self._outputs = [*self._outputs, output.ravel()][-_MIXING_HISTORY:]
        self._errors = [*self._errors, error.ravel()][-_MIXING_HISTORY:]
        return guess
