"""The real-time solver's entry point, and its refinement until two passes agree."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np

from physics.arrays import Array, read_only
from physics.dynamics.evolution import Evolution
from physics.dynamics.modulation import Modulation
from physics.dynamics.passes import Pass
from physics.errors import SolverError
from physics.gas import check_untilted
from physics.model.wells import Drive
from physics.response.tdhf import check_drive
from physics.results.ground_state import GroundState
from physics.threads import single_threaded
from physics.validation import check_type, refusal_of

# Two passes agree if their energies are this close, relative to the energy at that time plus a
# share of the largest one, and if their populations are this close.
ENERGY_TOLERANCE = 2e-3
_SHARE_OF_PEAK = 0.05
POPULATION_TOLERANCE = 5e-4
# Exchange converges slowly in the momenta, so two passes can agree by chance. This share of the
# peak energy covers what they hid in one set of `make bench ARGS=dynamics-survey`, and is
# checked on the other.
_UNSEEN_ERROR = 5e-4
# Floating-point operations: several minutes on one core.
MAX_WORK = 5e12
# The fine table of the ground state has too few cells for a longer Gauss rule.
_MAX_MOMENTA = 500
_MAX_PASSES = 6
_SAMPLES_PER_PERIOD = 12
_INTERVALS = (200, 2400)


def evolve(
    ground: GroundState,
    *,
    omega: float,
    depth: float,
    periods: float,
    shape: str = "blackman",
    drive: Drive = "amplitude",
    ramp_periods: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Evolution:
    """Solve i·∂ρ(k)/∂t = [h(k; ρ, t), ρ(k)] through one pulse, in the subbands of `ground`.

    With s(t) = depth·g(t)·cos(omega·t), the "amplitude" drive multiplies the well by 1 + s, and
    the "position" drive moves it to z = s·a⊥. `periods` is the duration of g in trap periods, as
    `Pulse` defines it for each `shape`; each edge of a ramp takes `ramp_periods`, by default a
    quarter of it.

    `progress` is called after each step with the share done. An exception from it cancels the run.
    Raises ValueError at once for too much work, and SolverError if no two passes agree.

    A free gas on its line gains sinh²(π·depth·periods/2):

    >>> import physics
    >>> ground = physics.hartree_fock(physics.Gas(r_d=0, width=0.2, temperature=0), subbands=15)
    >>> evolution = physics.evolve(ground, omega=2, depth=0.01, periods=30, shape="square")
    >>> print(f"{evolution.energy[-1]:.2f}, linearly {evolution.linear_energy[-1]:.2f}")
    0.24, linearly 0.22
    """
    check_drive(ground, drive)
    check_untilted(ground.gas, "evolve")
    modulation = Modulation(omega, depth, periods, shape, drive, ramp_periods)
    check_type("progress", progress, Callable | None, "a function or None")
    intervals = np.clip(round(_SAMPLES_PER_PERIOD * modulation.length / (2 * math.pi)), *_INTERVALS)
    times = np.linspace(0, modulation.length, intervals + 1)
    with single_threaded():
        return _refined(ground, modulation, times, progress or (lambda share: None))


def _refined(
    ground: GroundState, modulation: Modulation, times: Array, progress: Callable[[float], object]
) -> Evolution:
    passes = [Pass.at(level, ground, modulation) for level in (0, 1)]
    if excess := _excess(passes):
        raise refusal_of(
            "periods",
            "too_much_work",
            f"must be lower for this gas and pulse, got {modulation.periods:g}, which "
            f"needs {excess:.2g} times the work allowed: shorten the pulse or keep fewer subbands",
        )

    def run(level: int) -> tuple[Array, Array]:
        works = np.array([each.work for each in passes])
        return passes[level].run(times, partial(report, works / works.sum(), level))

    def report(shares: Array, level: int, time: float) -> None:
        progress(float(1 - shares[level + 1 :].sum() - shares[level] * (1 - time / times[-1])))

    energy, change = run(0)
    for level in count(1):
        rough_energy, rough_change = energy, change
        energy, change = run(level)
        difference, size = np.abs(energy - rough_energy), np.abs(energy)
        population_error = float(np.abs(np.einsum("taa->ta", change - rough_change)).max())
        allowed = ENERGY_TOLERANCE * (size + _SHARE_OF_PEAK * size.max()) + 1e-300
        if (difference <= allowed).all() and population_error <= POPULATION_TOLERANCE:
            break
        passes.append(Pass.at(level + 1, ground, modulation))
        if len(passes) > _MAX_PASSES or _excess(passes):
            raise SolverError(
                f"the evolution did not converge within the work allowed (two passes differ by "
                f"{difference.max():.1e} ħω_trap): shorten the pulse, or lower depth or r_d"
            )
    return Evolution(
        ground=ground,
        time=read_only(times),
        energy=read_only(energy),
        energy_error=float(difference.max() + _UNSEEN_ERROR * size.max() * bool(ground.gas.r_d)),
        population_error=population_error,
        _pass=passes[-1],
        _change=change,
    )


def _excess(passes: list[Pass]) -> float:
    """By what factor the passes exceed the limits, or 0 if they do not."""
    work = sum(each.work for each in passes)
    factor = max(work / MAX_WORK, float(passes[-1].momenta.max()) / _MAX_MOMENTA)
    return factor if factor > 1 else 0.0
