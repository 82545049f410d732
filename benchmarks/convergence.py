"""The solver's tuned constants: seeded gases, each solved again with one choice made finer."""

from dataclasses import replace
from itertools import islice

import numpy as np

import physics
from benchmarks.survey import SEED, draw_gases
from benchmarks.timing import report
from physics import GroundState, Response
from physics.equilibrium.mean_field import solve_mean_field
from physics.equilibrium.radial import RadialEquilibrium, mean_field_of
from physics.solvers import solve_response

GASES = 30
# Larger bases would take minutes; the survey covers them with the sum rule.
_MOST_SUBBANDS = 18
_TOLERANCE = 5e-3


def run() -> bool:
    """True if no refinement moves the absorption by 0.5%, where it is over 1e-3 of its peak."""
    grounds = (physics.hartree_fock(gas) for gas in draw_gases(SEED) if gas.r_d)
    worst: dict[str, tuple[float, physics.Gas]] = {}
    for ground in islice((g for g in grounds if g.subbands <= _MOST_SUBBANDS), GASES):
        response, eta = physics.tdhf(ground), ground.gas.r_d / 5
        omega = response.frequencies(eta, count=200)
        absorption = response.absorption(omega, eta)
        shown = absorption > 1e-3 * absorption.max()
        for name, finer in _refinements(ground).items():
            change = np.abs(finer.absorption(omega[shown], eta) / absorption[shown] - 1).max()
            if name not in worst or change > worst[name][0]:
                worst[name] = change, ground.gas
    verdicts = [
        report(name, f"at most {change:.1e}, {gas}", "0.5%", change < _TOLERANCE)
        for name, (change, gas) in worst.items()
    ]
    return all(verdicts)


def _refinements(ground: GroundState) -> dict[str, Response]:
    gas, field = ground.gas, mean_field_of(ground)
    grid = replace(field.grid, size=field.grid.size + 16, limit=1.2 * field.grid.limit)
    on_finer_grid = RadialEquilibrium(gas, solve_mean_field(gas, field.well, grid))
    return {
        "16 more momenta, reaching further": physics.tdhf(GroundState(gas, on_finer_grid)),
        "6 more subbands": physics.tdhf(physics.hartree_fock(gas, subbands=ground.subbands + 6)),
        "more pairs, sites and chain length": solve_response(ground, "amplitude", 1.5),
    }
