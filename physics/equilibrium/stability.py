"""An attractive gas collapses once its chemical potential falls with the density."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from physics.errors import CollapseError, SolverError
from physics.gas import Gas
from physics.results.ground_state import GroundState
from physics.validation import limit_text

Solve = Callable[[Gas], GroundState]

_TOLERANCE = 1e-4  # relative, in r_d


def stable_state(
    solve: Solve, gas: Gas, surely_stable: Callable[[GroundState], bool] = lambda ground: False
) -> GroundState:
    """`solve(gas)`, or a refusal with the r_d at which this gas gives way.

    `surely_stable` is a quick test that spares the two solves of the compressibility.
    """
    solve, failure = cache(solve), None
    try:
        ground = solve(gas)
        if surely_stable(ground) or ground.compressibility > 0:
            return ground
    except SolverError as error:  # far past the collapse there may be no solution at all
        failure = error
    point = collapse_point(solve, gas)
    if failure and math.isnan(point):
        raise failure
    limit = limit_text(point, lowest=gas.r_d < 0)
    tilt = f" and `tilt_deg` = {gas.tilt_deg:g}" * bool(gas.tilt_deg)
    raise CollapseError(
        "collapse",
        ["r_d", "temperature", *["tilt_deg"] * bool(gas.tilt_deg)],
        f"the gas is unstable and would collapse at `r_d` = {gas.r_d:g}{tilt}, since the "
        f"attraction outweighs its pressure: keep `r_d` between 0 and {limit}, or raise the "
        "`temperature`",
    )


def collapse_point(solve: Solve, gas: Gas) -> float:
    """The r_d between 0 and that of `gas` at which ∂μ/∂n vanishes, or NaN if it does not."""
    from scipy.optimize import brentq  # slow to load, and a sweep's workers seldom need it

    def stiffness(r_d: float) -> float:
        return 1 / solve(replace(gas, r_d=r_d)).compressibility

    stable, trial, failed = 0.0, gas.r_d, gas.r_d
    for _ in range(8):
        try:
            if stiffness(trial) <= 0:
                return float(brentq(stiffness, stable, trial, rtol=_TOLERANCE))
            stable = trial
        except SolverError:
            failed = trial
        if stable == failed:
            break
        trial = (stable + failed) / 2
    return math.nan
