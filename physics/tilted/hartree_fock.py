"""Hartree-Fock for tilted dipoles: how finely a gas is resolved, and which gases are refused.

The constants are empirical. `make bench ARGS=tilt-survey` checks them against finer settings.
"""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from physics.advice import RefusalError, refusal
from physics.equilibrium.hartree_fock import continued, in_enough_subbands
from physics.equilibrium.stability import stable_state
from physics.errors import CollapseError, SolverError
from physics.gas import Gas, lower_r_d
from physics.model.interactions import tilted_interaction_of
from physics.model.momentum import MomentumGrid
from physics.model.wells import Well
from physics.results.ground_state import GroundState, equilibrium_of
from physics.threads import single_threaded
from physics.tilted.equilibrium import TiltedEquilibrium, field_of
from physics.tilted.grid import PolarGrid
from physics.tilted.mean_field import TiltedField, solve_field

_NODES, _RAYS, _STRONG_R_D, _STRONG_GAIN = 20, 6, 0.4, 1.25
ROUGH = 0.5  # the refinement that still holds the pressure to 1e-4
_STRETCH = 1.5  # of the Fermi surface, in k², per unit of r_d
# Bands that come closer than this, in ħω_trap, trade their orbitals between two nodes.
_SMALLEST_GAP = 0.1
# A gas collapses when the interaction is about half of its kinetic pressure, and never below this.
_SURELY_STABLE, _WEAK_ATTRACTION, _THINNING = 0.1, 0.2, 1e-4


def hartree_fock(gas: Gas, subbands: int | None = None, refinement: float = 1.0) -> GroundState:
    """`refinement` above 1 takes more momenta, to measure the error of the default."""
    ground = _stable(gas, subbands, refinement)
    _check_bands(gas, field_of(ground))
    return ground


def self_consistent(gas: Gas, subbands: int | None = None, refinement: float = 1.0) -> GroundState:
    """The uniform solution, whether or not it would collapse."""
    return in_enough_subbands(partial(_solve_on, refinement=refinement), gas, subbands)


def rough_state(gas: Gas, near: GroundState | None = None) -> GroundState:
    """As `physics.solvers.rough_state`."""
    with suppress(SolverError):
        if (ground := continued(near, gas)) is not None and _surely_stable(ground):
            return ground
    return _stable(gas, None, ROUGH)


def _stable(gas: Gas, subbands: int | None, refinement: float) -> GroundState:
    solve = partial(self_consistent, subbands=subbands, refinement=refinement)
    try:
        if tilted_interaction_of(gas).attraction:
            return stable_state(solve, gas, _surely_stable)
        return solve(gas)
    except CollapseError:
        raise
    except SolverError as error:
        raise _too_strong(gas, "the mean field does not settle") from error


def _surely_stable(ground: GroundState) -> bool:
    """Whether the interaction is weak, or else μ clearly falls as the gas is thinned."""
    state, gas = equilibrium_of(ground), ground.gas
    _, interaction, pressure = state.energies
    attraction = field_of(ground).interaction.attraction * abs(gas.r_d)
    margin = _SURELY_STABLE * (pressure - interaction)
    if not attraction or (-interaction < margin and attraction < _WEAK_ATTRACTION):
        return True
    with single_threaded():
        fall = state.chemical_potential() - state.chemical_potential(1 - _THINNING)
    return gas.density * fall / _THINNING > margin


def _solve_on(gas: Gas, well: Well, radial: MomentumGrid, refinement: float) -> TiltedEquilibrium:
    """Solve on rays like `radial`, which hold the stretched Fermi surface."""
    refinement *= _STRONG_GAIN if abs(gas.r_d) > _STRONG_R_D else 1
    # In steps, so that the gases of a cloud or of a sweep mostly share a grid and its kernel.
    stretch = np.ceil(10 * _STRETCH * abs(gas.r_d) * tilted_interaction_of(gas).anisotropy) / 10
    limit = radial.limit * (1 + min(float(stretch), 1))
    radial = replace(radial, size=round(refinement * _NODES), limit=limit)
    grid = PolarGrid(radial, round(refinement * _RAYS))
    return TiltedEquilibrium(gas, solve_field(gas, well, grid))


def _check_bands(gas: Gas, field: TiltedField) -> None:
    """The grid needs bands that rise along every ray, and that stay apart."""
    bands = field.band_table
    if np.diff(bands, axis=0).min(initial=1) < _SMALLEST_GAP:
        raise _too_strong(gas, "two subbands nearly cross")
    if np.diff(bands[:, :, ::8]).min() <= 0:
        raise _too_strong(gas, "a band falls with the momentum")


def _too_strong(gas: Gas, fault: str) -> RefusalError:
    return refusal(
        "too_strong_with_tilt",
        f"at `r_d` = {gas.r_d:g} and `tilt_deg` = {gas.tilt_deg:g} {fault}, which the solver for "
        f"tilted dipoles cannot follow. {lower_r_d(gas)}, or set `tilt_deg` to 0",
    )
