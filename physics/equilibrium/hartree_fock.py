"""The Hartree-Fock solver's entry point."""

from dataclasses import replace
from functools import partial

import numpy as np

from physics.equilibrium.discretisation import (
    LOST_WEIGHT_AIM,
    LOST_WEIGHT_LIMIT,
    lost_weight,
    momentum_grid,
    too_many_subbands,
    well_for,
)
from physics.equilibrium.mean_field import solve_mean_field
from physics.equilibrium.radial import ground_state, mean_field_of
from physics.equilibrium.stability import stable_state
from physics.errors import SolverError
from physics.gas import MAX_SUBBANDS, Gas, check_gas
from physics.model.wells import Well
from physics.results.ground_state import GroundState
from physics.threads import single_threaded
from physics.validation import checked_integer

_EDGE_SHARE = 1e-6
_THINNEST, _DENSEST = 0.7, 1.005


def hartree_fock(gas: Gas, *, subbands: int | None = None) -> GroundState:
    """Solve the Hartree-Fock equations at fixed density, with full subband hybridisation.

    `subbands=None` picks a converged number; a number keeps exactly that many orbitals.
    Raises ValueError past the stated limits, and SolverError if the loop does not converge. An
    attractive gas that would collapse raises an error that is both, an UnstableStateError.

    >>> round(hartree_fock(Gas(0.05, 0.2, 0.1)).chemical_potential, 3)
    13.957
    """
    check_gas(gas)
    if subbands is not None:
        subbands = checked_integer("subbands", subbands, at_least=1, at_most=MAX_SUBBANDS)
    solve = partial(self_consistent, subbands=subbands)
    return stable_state(solve, gas) if gas.r_d < 0 else solve(gas)


def self_consistent(gas: Gas, subbands: int | None = None) -> GroundState:
    """The uniform solution, whether or not it would collapse."""
    with single_threaded():
        well = well_for(gas, subbands)
        while True:
            ground, count = _solve_in(gas, well), well.subbands
            lost = lost_weight(ground.bare_populations)[count]
            if subbands is not None or lost < 2 * LOST_WEIGHT_AIM:
                return ground
            if count == MAX_SUBBANDS:
                if lost > 2 * LOST_WEIGHT_LIMIT:
                    raise too_many_subbands(gas)
                return ground
            well = well.with_subbands(min(count + 2 + count // 8, MAX_SUBBANDS))


def continued(near: GroundState, gas: Gas) -> GroundState:
    """`gas`, which differs from that of `near` in its density alone.

    The basis of `near` holds a gas that is a little thinner too, and its solution is a good start.
    """
    field, ratio = mean_field_of(near), gas.density / near.gas.density
    if gas.r_d < 0 or not _THINNEST < ratio < _DENSEST:
        return hartree_fock(gas)
    with single_threaded():
        found = solve_mean_field(gas, field.well, field.grid, ratio * field.self_energy)
    return ground_state(gas, found)


def _solve_in(gas: Gas, well: Well) -> GroundState:
    """Solve on the usual grid, widened if the gas turns out to reach its edge."""
    grid = momentum_grid(gas, well)
    for _ in range(4):
        field = solve_mean_field(gas, well, grid)
        filling = field.filled_cells().sum(axis=0) / np.diff(grid.table)
        if filling[-1] <= _EDGE_SHARE * filling.max():
            return ground_state(gas, field)
        grid = replace(grid, limit=1.5 * grid.limit)
    raise SolverError(f"no momentum grid holds {gas}")
