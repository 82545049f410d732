"""How the place of a line depends on the uncertain settings.

The line lies at level + shift + beam. The trap frequency and the spacing set the level. The number,
temperature and waist act through the other two, each of which goes locally as a power of them.
"""

import math
from contextlib import suppress
from functools import lru_cache, partial

import numpy as np

from physics.advice import RefusalError
from physics.arrays import Array, read_only
from physics.collisions.pairs import pair_collisions
from physics.errors import SolverError
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.site import Site
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.collisions import against_harmonic
from physics.model.wells import Drive, transverse_well
from physics.results.features import Pair
from physics.solvers import rough_mean, rough_state

_STEP = 0.1  # in the logarithm of the number and of the temperature
_TRAP_STEP = 1e-3
_STEEPEST = 3.0  # a higher power is the rounding error of a shift that is zero


def level_khz(site: Site, pair: Pair, factor: float = 1.0) -> float:
    """With the trap frequency times `factor`. The depth of a lattice grows as its square."""
    well = transverse_well(site.lattice_depth and site.lattice_depth * factor**2, pair[1] + 1)
    return site.trap_khz * factor * float(well.levels[pair[1]] - well.levels[pair[0]])


def trap_slope_khz(site: Site, pair: Pair) -> float:
    """d(level)/d ln(trap frequency)."""
    return (level_khz(site, pair, 1 + _TRAP_STEP) - level_khz(site, pair)) / _TRAP_STEP


def spacing_slope_khz(site: Site, pair: Pair) -> float:
    """d(level)/d ln(spacing), at a fixed trap frequency. The depth in recoils goes as spacing⁴."""
    return 2 * (trap_slope_khz(site, pair) - level_khz(site, pair)) if site.lattice_depth else 0.0


@lru_cache(maxsize=32)
def powers(
    experiment: Experiment, drive: Drive, pair: Pair, *, correlations: bool = False
) -> Array:
    """Of the shift and of the beam's offset, against number, temperature and waist: shape (2, 3).

    They are read at the centre of the cloud, in mean field. `correlations` count only with a wall
    or a tilt, where the shift is no multiple of mean field. The beam's offset goes as ⟨r²⟩/w², and
    by the virial theorem ⟨r²⟩ goes as the pressure per particle.
    """
    walled = drive == "amplitude" and experiment.shield is not None
    exact = correlations and (walled or experiment.tilt_deg > 0)
    at_centre = partial(_at_centre, drive=drive, pair=pair, exact=exact)
    here = at_centre(experiment)
    found = np.array([[0.0, 0.0, 0.0], [0.0, 0.0, -2.0]])
    for column, setting in enumerate(np.eye(4)[1:3]):
        step = -_STEP
        try:
            there = at_centre(varied(experiment, step * setting))
        except (RefusalError, SolverError):  # the experiment stands at a limit of the solver
            step = _STEP
            there = at_centre(varied(experiment, step * setting))
        for row, (old, new) in enumerate(zip(here, there, strict=True)):
            found[row, column] = math.log(new / old) / step if new * old > 0 else 0.0
    return read_only(np.clip(found, -_STEEPEST, _STEEPEST))


def density_power(experiment: Experiment) -> float:
    """Roughly the power of its `gas_setting` that the density goes as."""
    return 1.0 if experiment.number is None else 0.5


def line_slopes_khz(
    experiment: Experiment,
    drive: Drive,
    pair: Pair,
    shift_khz: float,
    beam_khz: float,
    *,
    correlations: bool,
) -> Array:
    """How far the line moves with the logarithm of each uncertain setting."""
    others = np.array([shift_khz, beam_khz]) @ powers(
        experiment, drive, pair, correlations=correlations
    )
    site = experiment.layer
    return np.array([trap_slope_khz(site, pair), *others, spacing_slope_khz(site, pair)])


def _at_centre(
    experiment: Experiment, drive: Drive, pair: Pair, *, exact: bool
) -> tuple[float, float]:
    """The mean shift of a transition, and the pressure per particle."""
    ground = rough_state(experiment.gas)
    mean = rough_mean(ground, drive, pair) if ground.gas.r_d else None
    shift = 0.0 if mean is None else float(mean - ground.levels[pair[1]] + ground.levels[pair[0]])
    if exact:
        gas, site = ground.gas, experiment.layer
        gain = against_harmonic(gas, drive) if gas.tilt_deg else 1.0
        with suppress(RefusalError, SolverError):  # the plan is then in mean field too
            shift += gain * pair_collisions(gas, core=site.core, shield=site.shield).correction
    return shift, ground.pressure * ground.gas.energy_unit
