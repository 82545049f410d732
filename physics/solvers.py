"""The one way from `lab`, the sweeps and the page to a solver, and so the place to choose one."""

from physics.advice import refusal
from physics.equilibrium import hartree_fock as radial_equilibrium
from physics.errors import SolverError
from physics.gas import MAX_SUBBANDS, Gas
from physics.model.interactions import tilted_interaction_of
from physics.model.wells import Drive
from physics.response import tdhf as radial_response
from physics.response.tdhf import Problem
from physics.results.features import Pair
from physics.results.ground_state import GroundState
from physics.results.response import Response
from physics.threads import single_threaded
from physics.tilted import hartree_fock as tilted_equilibrium
from physics.tilted import tdhf as tilted_response
from physics.validation import check_type, checked_integer


def hartree_fock(gas: Gas, *, subbands: int | None = None) -> GroundState:
    """Solve the Hartree-Fock equations at fixed density, with full subband hybridisation.

    `subbands=None` picks a converged number; a number keeps exactly that many orbitals.
    Raises ValueError past the stated limits, and SolverError if the loop does not converge. An
    attractive gas that would collapse raises an error that is both, an UnstableStateError.

    >>> round(hartree_fock(Gas(0.05, 0.2, 0.1)).chemical_potential, 3)
    13.957
    """
    check_type("gas", gas, Gas, "a Gas")
    if subbands is not None:
        subbands = checked_integer("subbands", subbands, at_least=1, at_most=MAX_SUBBANDS)
        if subbands > gas.most_subbands:
            raise refusal(
                "above_limit",
                f"`subbands` must be at most {gas.most_subbands} unless `tilt_deg` is 0, "
                f"got {subbands}",
            )
    if gas.tilt_deg:
        return tilted_equilibrium.hartree_fock(gas, subbands)
    return radial_equilibrium.hartree_fock(gas, subbands)


def may_collapse(gas: Gas) -> bool:
    """Whether the dipoles attract along some direction of the plane."""
    return bool(gas.r_d * tilted_interaction_of(gas).attraction)


def is_stable(gas: Gas) -> bool:
    """Whether a gas withstands collapse. It spares a refusal's search for the limit."""
    try:
        if gas.tilt_deg:
            ground = tilted_equilibrium.self_consistent(gas, refinement=tilted_equilibrium.ROUGH)
        else:
            ground = radial_equilibrium.self_consistent(gas)
        return ground.compressibility > 0
    except SolverError:  # far past the collapse there may be no solution at all
        return False


def rough_state(gas: Gas, near: GroundState | None = None) -> GroundState:
    """As `hartree_fock`, but only for the pressure and for `rough_mean`, so it may be coarser.

    `near` is such a state that differs in its density alone, and may serve as a start.
    """
    if gas.tilt_deg:
        return tilted_equilibrium.rough_state(gas, near)
    return radial_equilibrium.continued(near if gas.r_d >= 0 else None, gas) or hartree_fock(gas)


def tdhf(ground: GroundState, *, drive: Drive = "amplitude") -> Response:
    """Solve time-dependent Hartree-Fock at q = 0, counter-rotating terms included.

    "amplitude" modulates the depth of the well (z²); "position" shakes it (z).
    Raises UnstableStateError if the state has a growing mode.

    >>> from physics import Gas, hartree_fock
    >>> response = tdhf(hartree_fock(Gas(0.05, 0.45, 0.1)))
    >>> round(response.excitons[0].frequency, 5)
    1.98917
    """
    return solve_response(ground, drive)


def solve_response(
    ground: GroundState, drive: Drive, refinement: float = 1.0, *, banded: bool = False
) -> Response:
    """`refinement` above 1 resolves every pair more finely, to measure the error of the default.

    `banded` is for a spectrum that will be spread over the Bloch bands.
    """
    radial_response.check_drive(ground, drive)
    with single_threaded():
        found = _problem(ground, drive, refinement, banded).absorption(ground)
    return Response(ground, drive, found)


def rough_mean(ground: GroundState, drive: Drive, pair: Pair) -> float | None:
    """The mean frequency of one transition, if it has one. A few sites of each chain give it."""
    return _problem(ground, drive, refinement=0.4, banded=True).mean_of(pair)


def _problem(ground: GroundState, drive: Drive, refinement: float, banded: bool) -> Problem:
    build = tilted_response.problem_of if ground.gas.tilt_deg else radial_response.problem_of
    return build(ground, drive, refinement, banded=banded)
