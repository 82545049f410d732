"""Hartree-Fock for dipoles along the layer's normal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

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
from physics.gas import Gas
from physics.model.wells import Well
from physics.results.ground_state import GroundState
from physics.threads import single_threaded

THINNEST, DENSEST = 0.7, 1.005


def hartree_fock(gas: Gas, subbands: int | None = None) -> GroundState:
    """The solution, unless it would collapse."""
    solve = partial(self_consistent, subbands=subbands)
    return stable_state(solve, gas) if gas.r_d < 0 else solve(gas)


def self_consistent(gas: Gas, subbands: int | None = None) -> GroundState:
    """The uniform solution, whether or not it would collapse."""
    return in_enough_subbands(_solve_in, gas, subbands)


def in_enough_subbands(
    solve_in: Callable[[Gas, Well], GroundState], gas: Gas, subbands: int | None
) -> GroundState:
    """Solve in `subbands` orbitals, or by default in more and more until few particles are lost."""
    with single_threaded():
        well = well_for(gas, subbands)
        while True:
            ground, count = solve_in(gas, well), well.subbands
            lost = lost_weight(ground.bare_populations)[count]
            if subbands is not None or lost < 2 * LOST_WEIGHT_AIM:
                return ground
            if count == gas.most_subbands:
                if lost > 2 * LOST_WEIGHT_LIMIT:
                    raise too_many_subbands(gas)
                return ground
            well = well.with_subbands(min(count + 2 + count // 8, gas.most_subbands))


def continued(near: GroundState, gas: Gas) -> GroundState:
    """`gas`, which differs from that of `near` in its density alone.

    The basis of `near` holds a gas that is a little thinner too, and its solution is a good start.
    """
    field, ratio = mean_field_of(near), gas.density / near.gas.density
    if gas.r_d < 0 or not THINNEST < ratio < DENSEST:
        return hartree_fock(gas)
    with single_threaded():
        found = solve_mean_field(gas, field.well, field.grid, ratio * field.self_energy)
    return ground_state(gas, found)


def _solve_in(gas: Gas, well: Well) -> GroundState:
    """Solve on the usual grid, widened if the gas turns out to reach its edge."""
    grid = momentum_grid(gas, well)
    for _ in range(4):
        field = solve_mean_field(gas, well, grid)
        if not field.reaches_edge:
            return ground_state(gas, field)
        grid = replace(grid, limit=1.5 * grid.limit)
    raise SolverError(f"no momentum grid holds {gas}")
