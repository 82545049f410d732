"""A trapped cloud in the local-density approximation.

The local μ falls as ½·m·ω_r²·r², so a ring of area dA spans dμ = m·ω_r²·dA/2π. With dP = n·dμ the
ring holds dN = (2π/mω_r²)·dP: the number fixes the pressure at the centre, and the average over
particles is the average over pressure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy import constants
from scipy.interpolate import CubicSpline, PchipInterpolator, PPoly

from physics.advice import RefusalError, advice, refusal
from physics.arrays import Array
from physics.errors import CollapseError, SolverError
from physics.gas import Gas
from physics.lab.setup.site import PER_CM2, Site
from physics.model.wells import DRIVE_STEP, Drive
from physics.parameters import GAS
from physics.progress import advance
from physics.results.ground_state import GroundState
from physics.results.response import Response
from physics.solvers import hartree_fock, is_stable, may_collapse, rough_state, solve_response
from physics.validation import limit_text

# How many local gases are solved. Lines bend where a second subband starts to fill, and are nearly
# straight in the density above half the Fermi temperature, which is 4π·T*.
_NODES_THERMAL, _NODES_ONE_SUBBAND, _NODES_SEVERAL = 4, 6, 8
_THERMAL = 2 * math.pi
# The average over a cloud hides the finest detail of the many lines of a very hot gas.
_MANY_SUBBANDS, _AVERAGED_REFINEMENT = 30, 0.7
_TOLERANCE = 1e-4  # on log N before the last secant step, which gains several more digits
_MAX_STEPS = 30
_MANY_COLUMNS = 40


@lru_cache(maxsize=64)
def peak_density(site: Site, number: float, radial_hz: float) -> float:
    """The central density in cm⁻², by secant steps on log P against log n."""
    pressure = number * site.mass * (2 * math.pi * radial_hz) ** 2 / (2 * math.pi)
    target = pressure * 1e9 / (constants.k * PER_CM2)  # in nK/cm²
    # Start from one free subband, where P/n is about the hypotenuse of k_B·T and ε_F/2.
    thermal, fermi = site.temperature_nk, 2 * math.pi * site.t_star_nk(1.0)
    density = target * math.sqrt(2 / (thermal**2 + math.hypot(thermal**2, 2 * fermi * target)))
    slope = 2 - 1 / (1 + (fermi * density / max(thermal, 1e-100)) ** 2)
    previous = densest = None
    ceiling, cause = site.densest_cm2, "too_strong"
    for _ in range(_MAX_STEPS):
        density = min(density, ceiling)
        try:
            ground = _ground_state(site, density, partial(rough_state, near=densest))
        except CollapseError:
            density = ceiling = _densest_stable(site, density)
            ground, cause = _ground_state(site, density, rough_state), "collapse"
        if densest is None or ground.gas.density > densest.gas.density:
            densest = ground
        excess = math.log(ground.pressure * density * site.t_star_nk(density) / target)
        if excess < 0 and density == ceiling:
            raise _too_many(site, cause, 0.98 * number * math.exp(excess))
        if previous is not None:
            slope = (excess - previous[1]) / math.log(density / previous[0])
        previous = density, excess
        density *= math.exp(-excess / max(slope, 0.02 if may_collapse(ground.gas) else 0.5))
        if abs(excess) < _TOLERANCE:
            return min(density, ceiling)
    raise SolverError(f"the central density for number = {number:g} did not converge")


def _too_many(site: Site, code: str, most: float) -> RefusalError:
    fewer = f"lower `number` to {limit_text(most, lowest=False)}" * (most >= 1)
    upright = "lower `tilt_deg`" * (code == "collapse" and site.tilt_deg > 0)
    remedies = ", or ".join(filter(None, (fewer, "lower `radial_hz`", site.weaker, upright)))
    if code == "collapse":
        text = f"the centre of this cloud is unstable and would collapse: {remedies}"
        return CollapseError(code, advice(code, text).settings, text)
    rule = f"the interaction strength r_d {site.r_d_rule}"
    return refusal(code, f"{rule}, but is past that at the centre of this cloud: {remedies}")


def _densest_stable(site: Site, unstable_cm2: float) -> float:
    """To 1%, by bisection."""
    stable = 0.0
    while unstable_cm2 > 1.01 * stable:
        trial = (stable + unstable_cm2) / 2
        if is_stable(site.gas(trial)):
            stable = trial
        else:
            unstable_cm2 = trial
    return stable


@dataclass(frozen=True, eq=False)
class Cloud:
    """The local gases at `nodes`, the last being the centre. A uniform gas has only that one."""

    responses: tuple[Response, ...]

    @property
    def centre(self) -> Response:
        return self.responses[-1]

    @cached_property
    def nodes(self) -> Array:
        """The local densities over the peak density."""
        return spaced_densities(len(self.responses))

    @cached_property
    def pressure(self) -> Callable[[Array], Array]:
        """P/n_peak in ħω_trap, against n/n_peak."""
        grounds = [response.ground for response in self.responses]
        # P/n is nearly straight, and is k_B·T in the dilute limit.
        per_particle = [ground.pressure * ground.gas.energy_unit for ground in grounds]
        spline = CubicSpline([0, *self.nodes], [grounds[0].gas.thermal_energy, *per_particle])
        return lambda density: density * spline(density)

    def interpolated(self, values: Array, at_zero: Array | float, density: Array) -> Array:
        """Values at the nodes, along the first axis, at other densities over the peak density."""
        table = np.concatenate([np.broadcast_to(at_zero, (1, *values.shape[1:])), values])
        spline = PchipInterpolator(np.append(0, self.nodes), table)
        if table[0].size < _MANY_COLUMNS:
            return np.asarray(spline(density))
        # Each power on each piece is evaluated once for all columns.
        count = 4 * len(values)
        powers = PPoly.construct_fast(np.eye(count).reshape(4, -1, count), spline.x)
        return np.tensordot(powers(density), spline.c.reshape(count, *table.shape[1:]), 1)


# A new pulse or waist needs no new gases.
@lru_cache(maxsize=2)
def solve_cloud(site: Site, peak_cm2: float, drive: Drive, *, uniform: bool) -> Cloud:
    """Solve the centre first, since it is the first to meet a limit."""
    centre = _response(site, peak_cm2, drive)
    count = 1 if uniform else _node_count(centre)
    densities = np.maximum(peak_cm2 * spaced_densities(count), site.thinnest_cm2)
    hot = centre.ground.subbands > _MANY_SUBBANDS and centre.ground.gas.temperature >= _THERMAL
    refinement = _AVERAGED_REFINEMENT if hot else 1.0
    thinner = (_response(site, float(n), drive, refinement) for n in densities[:-1])
    return Cloud((*thinner, centre))


def spaced_densities(count: int) -> Array:
    """Over the peak density. They crowd towards the edge, where shifts go as a power of √n."""
    return np.asarray(np.linspace(0, 1, count + 1)[1:] ** 1.5)


def band_shift(response: Response) -> float:
    """How far mean field moves the lowest transition at k = 0, in ω_trap.

    A tilt can cancel that, so how much the shift then varies with the direction is added to it.
    """
    ground, step = response.ground, DRIVE_STEP[response.drive]
    shifts = (ground.bands(0.0) - ground.free_bands(0.0))[0]
    at_rest = float(shifts[step] - shifts[0])
    if not ground.gas.tilt_deg:
        return at_rest
    along, across = ground.bands(math.sqrt(max(ground.gas.temperature, 4 * math.pi)), [0, 90])
    varies = (along - across)[step] - (along - across)[0]
    return math.copysign(math.hypot(at_rest, varies / 2), at_rest)


def mixes(response: Response) -> bool:
    """Whether two filled transitions lie close enough to share lines."""
    ground, step = response.ground, DRIVE_STEP[response.drive]
    apart = ground.levels[step] - ground.levels[step + 1] + ground.levels[1]
    return bool(abs(apart) < abs(band_shift(response)) and ground.populations[0] < 0.999)


def _node_count(centre: Response) -> int:
    gas = centre.ground.gas
    # In a lattice, excitons that mix at the centre come apart on the way out.
    unmixing = gas.lattice_depth and mixes(centre)
    if gas.temperature >= _THERMAL and not unmixing:
        return _NODES_THERMAL
    return _NODES_ONE_SUBBAND if centre.ground.populations[0] > 0.98 else _NODES_SEVERAL


def _response(site: Site, density_cm2: float, drive: Drive, refinement: float = 1.0) -> Response:
    ground = _ground_state(site, density_cm2, hartree_fock)
    response = solve_response(ground, drive, refinement, banded=True)
    advance(0.3)
    return response


def _ground_state(
    site: Site, density_cm2: float, solve: Callable[[Gas], GroundState]
) -> GroundState:
    gas = site.gas(density_cm2)
    milder = ", or ".join(filter(None, (site.weaker, "lower `tilt_deg`" * bool(site.tilt_deg))))
    try:
        return solve(gas)
    except CollapseError as error:
        text = (
            f"the gas is unstable and would collapse at {density_cm2:.3g} cm⁻², since the "
            "attraction outweighs its pressure: lower the density, raise `temperature_nk`, or "
            f"{milder}"
        )
        raise CollapseError(error.code, advice(error.code, text).settings, text) from error
    except RefusalError as error:
        # The solver speaks in its own units.
        if error.code == "too_strong_with_tilt":
            raise refusal(
                error.code,
                f"the interaction at {density_cm2:.3g} cm⁻² bends the subbands further than the "
                f"solver for tilted dipoles can follow: lower the density, or {milder}",
            ) from error
        if error.code != "too_many_subbands":
            raise
        cool_nk = site.trap_nk * (3 if site.lattice_depth is None else 1)
        raise refusal(
            error.code,
            f"the gas must fit in {gas.most_subbands} subbands"
            f"{' unless `tilt_deg` is 0' * bool(gas.tilt_deg)}, but needs more at "
            f"{density_cm2:.3g} cm⁻² and {site.temperature_nk:g} nK in a trap of "
            f"{site.trap_khz:.4g} kHz: lower `temperature_nk` below {cool_nk:.3g} and the density "
            f"below {site.thinnest_cm2 / GAS['width'].low ** 2:.2g} cm⁻², or raise the trap "
            "frequency",
        ) from error
