"""The Hartree-Fock solver's entry point."""

from dataclasses import replace

import numpy as np

from physics.equilibrium.discretisation import (
    LOST_WEIGHT_AIM,
    LOST_WEIGHT_LIMIT,
    check_solvable,
    estimate_subbands,
    lost_weight,
    momentum_grid,
    too_many_subbands,
)
from physics.equilibrium.ground_state import GroundState
from physics.equilibrium.mean_field import solve_mean_field
from physics.errors import SolverError
from physics.gas import MAX_SUBBANDS, Gas, check_gas
from physics.model.exchange import exchange_on
from physics.model.momentum import MomentumGrid
from physics.model.wells import transverse_well
from physics.threads import single_threaded
from physics.validation import checked_integer

_EDGE_SHARE = 1e-6


def hartree_fock(gas: Gas, *, subbands: int | None = None) -> GroundState:
    """Solve the Hartree-Fock equations at fixed density, with full subband hybridisation.

    `subbands=None` picks a converged number; a number keeps exactly that many orbitals.
    Raises ValueError past the stated limits, and SolverError if the loop does not converge.
    """
    check_gas(gas)
    if subbands is not None:
        subbands = checked_integer("subbands", subbands, at_least=1, at_most=MAX_SUBBANDS)
    check_solvable(gas)
    with single_threaded():
        if subbands is not None:
            return solve_on(gas, subbands, momentum_grid(gas, subbands))
        count = estimate_subbands(gas)
        while True:
            ground = solve_on(gas, count, momentum_grid(gas, count))
            lost = lost_weight(ground.bare_populations)[count]
            if lost < 2 * LOST_WEIGHT_AIM:
                return ground
            if count == MAX_SUBBANDS:
                if lost > 2 * LOST_WEIGHT_LIMIT:
                    raise too_many_subbands(gas)
                return ground
            count = min(count + 2 + count // 8, MAX_SUBBANDS)


def solve_on(gas: Gas, subbands: int, grid: MomentumGrid) -> GroundState:
    """Solve on `grid`, widened if the gas turns out to reach its edge."""
    for _ in range(4):
        field = solve_mean_field(
            exchange_on(grid, gas.lattice_depth, subbands),
            transverse_well(gas.lattice_depth, subbands).levels,
            coupling=gas.coupling,
            density=gas.density,
            thermal_energy=gas.thermal_energy,
        )
        filling = field.filled_cells().sum(axis=0) / np.diff(grid.table)
        if filling[-1] <= _EDGE_SHARE * filling.max():
            return GroundState(gas, field)
        grid = replace(grid, limit=1.5 * grid.limit)
    raise SolverError(f"no momentum grid holds {gas}")
