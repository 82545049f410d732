"""Hartree-Fock for dipoles along the layer's normal."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import cast

from physics.equilibrium.discretisation import (
    LOST_WEIGHT_AIM,
    LOST_WEIGHT_LIMIT,
    lost_weight,
    momentum_grid,
    too_many_subbands,
    well_for,
)
from physics.equilibrium.mean_field import solve_mean_field
from physics.equilibrium.on_rays import RayEquilibrium
from physics.equilibrium.radial import RadialEquilibrium
from physics.equilibrium.stability import stable_state
from physics.errors import SolverError
from physics.gas import Gas
from physics.model.momentum import MomentumGrid
from physics.model.wells import Well
from physics.results.ground_state import GroundState, equilibrium_of
from physics.threads import single_threaded

_THINNEST, _DENSEST = 0.7, 1.005

SolveOn = Callable[[Gas, Well, MomentumGrid], RayEquilibrium]


def hartree_fock(gas: Gas, subbands: int | None = None) -> GroundState:
    """The solution, unless it would collapse."""
    solve = partial(self_consistent, subbands=subbands)
    return stable_state(solve, gas) if gas.r_d < 0 else solve(gas)


def self_consistent(gas: Gas, subbands: int | None = None) -> GroundState:
    """The uniform solution, whether or not it would collapse."""
    return in_enough_subbands(_solve_on, gas, subbands)


def in_enough_subbands(solve_on: SolveOn, gas: Gas, subbands: int | None) -> GroundState:
    """Solve in `subbands` orbitals, or by default in more and more until few particles are lost."""
    with single_threaded():
        well = well_for(gas, subbands)
        while True:
            ground, count = _on_enough_momenta(solve_on, gas, well), well.subbands
            lost = lost_weight(ground.bare_populations)[count]
            if subbands is not None or lost < 2 * LOST_WEIGHT_AIM:
                return ground
            if count == gas.most_subbands:
                if lost > 2 * LOST_WEIGHT_LIMIT:
                    raise too_many_subbands(gas)
                return ground
            well = well.with_subbands(min(count + 2 + count // 8, gas.most_subbands))


def continued(near: GroundState | None, gas: Gas) -> GroundState | None:
    """`gas`, which differs from that of `near` in its density alone; None if it differs too much.

    The basis of `near` holds a gas that is a little thinner too, and its solution is a good start.
    """
    if near is None or not _THINNEST < gas.density / near.gas.density < _DENSEST:
        return None
    with single_threaded():
        return GroundState(gas, cast(RayEquilibrium, equilibrium_of(near)).nearby(gas))


def _solve_on(gas: Gas, well: Well, grid: MomentumGrid) -> RayEquilibrium:
    return RadialEquilibrium(gas, solve_mean_field(gas, well, grid))


def _on_enough_momenta(solve_on: SolveOn, gas: Gas, well: Well) -> GroundState:
    """Solve on the usual grid, widened if the gas turns out to reach its edge."""
    grid = momentum_grid(gas, well)
    for _ in range(4):
        if not (found := solve_on(gas, well, grid)).field.reaches_edge:
            return GroundState(gas, found)
        grid = replace(grid, limit=1.5 * grid.limit)
    raise SolverError(f"no momentum grid holds {gas}")
