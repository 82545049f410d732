"""A gas followed through a pulse, in the units of the public interface."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from physics.advice import Advice
from physics.arrays import Array, read_only, stored_bytes
from physics.dynamics.passes import Pass
from physics.equilibrium.radial import mean_field_of
from physics.gas import MAX_SUBBANDS
from physics.model.wells import DRIVE_STEP
from physics.results.ground_state import NOTABLE_UNCONFINED, GroundState
from physics.tables.layouts import EVOLUTION_TABLE
from physics.tables.tabular import Tabular
from physics.threads import single_threaded

# The share in the highest subbands, times the number of subbands, from which a warning is given.
# In free gases with 3 to 24 subbands the relative error of the energy was under half this product.
# `make bench ARGS=dynamics-survey` checks it with interactions.
_NOTABLE_AT_TOP = 3e-3
# The axis across the layer ends where the density stays below this share of its peak.
_FAINTEST_DENSITY = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Tabular, layout=EVOLUTION_TABLE):
    """The result of `evolve`. Time is the first axis of every array but `z`.

    time: in 1/ω_trap, evenly spaced from the start of the pulse to its end.
    energy: gained per particle, in ħω_trap. It is that of the gas in the well at rest, and so what
        would remain if the drive stopped then.
    energy_error, population_error: the largest differences from a coarser pass, at any time; with
        interactions the first adds 5e-4 of the peak. They cover the time steps and the momenta,
        but not the number of subbands: see `warnings`.
    """

    ground: GroundState
    time: Array
    energy: Array
    energy_error: float
    population_error: float
    _pass: Pass
    _change: Array

    @property
    def pulse(self) -> dict[str, Any]:
        """The pulse, as keyword arguments of `evolve`."""
        return {
            key: value for key, value in asdict(self._pass.modulation).items() if value is not None
        }

    @property
    def signal(self) -> Array:
        """depth·g(t)·cos Ωt: the relative change of the well's depth, or its displacement in a⊥."""
        return read_only(self._pass.modulation.signal(self.time))

    @property
    def bare_populations(self) -> Array:
        """The fraction of the particles in each free subband of the well at rest."""
        return read_only(np.maximum(self.ground.bare_populations + self._gained, 0))

    @property
    def z(self) -> Array:
        """Evenly spaced positions across the layer, in a⊥."""
        return self._profile[0]

    @property
    def density(self) -> Array:
        """The share of the particles per a⊥ at each of `z`, shape (time, z)."""
        return self._profile[1]

    @property
    def linear_energy(self) -> Array:
        """`energy` as linear response predicts it. The first use takes one more pass."""
        return self._linear[0]

    @property
    def linear_populations(self) -> Array:
        """`bare_populations` as linear response predicts them, which may leave 0 to 1."""
        return self._linear[1]

    @property
    def warnings(self) -> tuple[Advice, ...]:
        """Where the model or the basis is stretched, and what to change."""
        ground, found = self.ground, list(self.ground.warnings)
        if at_top := overflow(self):
            more = min(2 * ground.subbands, MAX_SUBBANDS)
            remedy = (
                f"Solve the ground state with `subbands`={more} and compare, or lower the depth."
            )
            text = (
                f"The highest subband fills: the top of the {ground.subbands} subbands kept holds "
                f"{at_top:.2%} of the particles, which can climb no further. "
                + (remedy if more > ground.subbands else "Lower the depth or shorten the pulse.")
            )
            found.append(Advice("top_subband_fills", ["subbands", "depth"], text))
        lifted = self._gained[:, ground.confined_subbands :].sum(axis=1).max()
        if lifted > NOTABLE_UNCONFINED:
            text = (
                f"The pulse lifts {lifted:.1%} of the particles above the barrier, where one well "
                "does not hold them. Raise the lattice depth, or lower the depth of the pulse."
            )
            found.append(Advice("lifted_above_barrier", ["lattice_depth", "depth"], text))
        reached = int(self._gained.max(axis=0).argmax())
        phase = ground.tunnelling_widths[reached] * 2 * np.pi * self._pass.modulation.periods
        if phase > 1 and self._gained.any():
            text = (
                f"In a level lattice subband {reached} tunnels during the pulse (its width times "
                f"the duration is {phase:.2g} ħ), which one well leaves out. Raise the lattice "
                "depth or shorten the pulse."
            )
            found.append(Advice("tunnels_during_pulse", ["lattice_depth", "periods"], text))
        return tuple(found)

    @property
    def nbytes(self) -> int:
        """The memory held in arrays."""
        return stored_bytes(self)

    def __repr__(self) -> str:
        pulse = ", ".join(f"{name}={value!r}" for name, value in self.pulse.items())
        filled = ", ".join(f"{share:.4g}" for share in self.bare_populations[-1, :5].round(7))
        rows = [
            f"energy gained {self.energy[-1]:.6g} ± {self.energy_error:.0e} ħω_trap per particle",
            f"lowest populations at the end: {filled} (± {self.population_error:.0e})",
            *self.warnings,
        ]
        return "\n  ".join([f"Evolution of {self.ground.gas} under {pulse}", *rows])

    @property
    def _gained(self) -> Array:
        return np.diagonal(self._change, axis1=1, axis2=2)

    @cached_property
    def _linear(self) -> tuple[Array, Array]:
        with single_threaded():
            energy, change = self._pass.run_linear(self.time)
        return read_only(energy), read_only(self.ground.bare_populations + change)

    @cached_property
    def _profile(self) -> tuple[Array, Array]:
        """n(z)/n = Σ_ab φ_a(z)·ρ_ab·φ_b(z), on the points that the orbitals are known at."""
        field = mean_field_of(self.ground)
        half, values = field.well.samples
        z = np.concatenate([-half[::-1], half])
        orbitals = np.vstack([values[::-1] * (-1) ** np.arange(field.well.subbands), values])
        at_rest = field.density_matrix.sum(axis=0) / self.ground.gas.density
        with single_threaded():
            density = np.array(
                [np.vecdot(orbitals @ (at_rest + change), orbitals) for change in self._change]
            )
        reach = np.abs(z[density.max(axis=0) > _FAINTEST_DENSITY * density.max()]).max()
        inside = np.abs(z) <= reach
        return read_only(z[inside]), read_only(np.maximum(density[:, inside], 0))


def overflow(evolution: Evolution) -> float:
    """The largest share of the particles in the highest subbands, or 0 if it does no harm."""
    step = DRIVE_STEP[evolution.pulse["drive"]]
    at_top = float(evolution.bare_populations[:, -step:].sum(axis=1).max())
    return at_top if at_top * evolution.ground.subbands > _NOTABLE_AT_TOP else 0.0
