"""Tilted dipoles: against the same gases without tilt, a dense solver, and finer settings."""

import math
import statistics
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice

import numpy as np

import physics
from benchmarks.dense_tilted import DenseTiltedGas
from benchmarks.growth import in_new_process
from benchmarks.solver import ETA, PAPER_CASES, cloud, solve, window
from benchmarks.timing import report, seconds
from physics import Gas
from physics.advice import RefusalError
from physics.arrays import Array
from physics.solvers import solve_response
from physics.tilted import exchange, hartree_fock

TILTS = (30, 54.7, 90)
PLANNED_TILTS = (54.7356, 90, 3, 47, 30, 62, 75)
DENSE_CASE = Gas(0.05, 0.2, 2, tilt_deg=70)
GASES, SEED = 49, 2113
_MOST_DENSE_NODES = 1800
_FINER, _MORE_SUBBANDS = 1.5, 3


def run() -> bool:
    """Measure and print; True if every target is met."""
    ratios, times = [], []
    for gas, tilt in zip(PAPER_CASES, TILTS * len(PAPER_CASES), strict=False):
        # At r_d = 1 dipoles in the plane collapse.
        tilted = replace(gas, tilt_deg=tilt if gas.r_d < 1 else TILTS[0])
        times.append(seconds(partial(_solve, tilted, window(tilted)), 3))
        ratios.append(times[-1] / seconds(partial(solve, gas, window(gas)), 7))
    typical = statistics.median(ratios)
    figures = (
        f"median {statistics.median(times):.2f} s, {typical:.0f} untilted gases "
        f"({min(ratios):.0f} to {max(ratios):.0f})"
    )
    met = report("tilted gas", figures, "25 gases", typical <= 25)
    return all([met, *map(_timed_plan, TILTS), _against_dense(DENSE_CASE)])


def _timed_plan(tilt: float) -> bool:
    taken, megabytes = in_new_process(partial(_plan, tilt))
    figures, met = f"{taken:.1f} s, {megabytes:.0f} MB", taken <= 10 and megabytes < 1000
    return report(f"a cloud's plan and its summary at {tilt}°", figures, "10 s, under 1 GB", met)


def _plan(tilt: float) -> str:
    """In a vertical lattice, with the pair problem to solve too."""
    return str(physics.plan(replace(cloud(150), tilt_deg=tilt)))


def _solve(gas: Gas, omega: Array, subbands: int | None = None) -> Array:
    exchange.exchange_on.cache_clear()
    return physics.tdhf(physics.hartree_fock(gas, subbands=subbands)).absorption(omega, ETA)


def _against_dense(gas: Gas) -> bool:
    """The dense grid grows until it is as accurate, or too large: the ratio is then a floor."""
    omega = window(gas)
    exact = _finer(gas, 5).absorption(omega, ETA)
    aim = np.abs(_solve(gas, omega, 5) / exact - 1).max()
    ours = seconds(partial(_solve, gas, omega, 5), 5)
    for angles in count(12, 4):
        found: list[Array] = []
        dense = seconds(partial(_kept, found, partial(_diagonalise, gas, angles, omega)))
        error = np.abs(found[0] / exact - 1).max()
        if error < aim or 4 * (angles + 4) ** 2 > _MOST_DENSE_NODES:
            break
    figures = (
        f"{4 * angles} × {angles} nodes, off by {error:.1%} against the solver's {aim:.1%}, "
        f"{dense:.0f} s, {dense / ours:.0f} times the solver"
    )
    return report("dense diagonalisation", figures, "100 times", dense / ours >= 100)


def _diagonalise(gas: Gas, angles: int, omega: Array) -> Array:
    return DenseTiltedGas(gas, 4 * angles, angles).absorption(omega, ETA)


def _kept(results: list[Array], work: Callable[[], Array]) -> None:
    results.append(work())


def _finer(gas: Gas, subbands: int) -> physics.Response:
    return solve_response(hartree_fock.hartree_fock(gas, subbands, _FINER), "amplitude", _FINER)


def draw_gases(seed: int) -> Iterator[Gas]:
    """In turn cold, hot, thin, wide, strong, attractive, and dilute and warm as in a cloud."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return float(f"{low * (high / low) ** random.uniform():.3g}")

    def cold() -> float:
        return between(0.01, 3) * int(random.integers(3) > 0)

    while True:
        thinning = between(0.1, 1)
        for values in (
            (between(0.005, 0.2), between(0.1, 0.5), cold()),
            (between(0.02, 0.3), between(0.1, 0.35), between(6, 20)),
            (between(0.005, 0.2), between(0.005, 0.06), between(0.1, 20)),
            (between(0.01, 0.2), between(0.5, 0.9), cold()),
            (between(0.25, 1), between(0.1, 0.5), between(0.1, 10)),
            (-between(0.01, 0.25), between(0.1, 0.5), between(0.3, 12)),
            (0.17 * thinning, 0.137 * thinning, 13 / thinning**2),
        ):
            depth = between(35, 500) if random.uniform() < 0.35 else None
            tilt = random.choice([between(0.5, 20), 54.7356, 90, *random.uniform(20, 90, 4)])
            yield Gas(*(float(f"{x:.4g}") for x in values), depth, tilt_deg=round(float(tilt), 4))


def deviations(gas: Gas) -> dict[str, tuple[float, float]]:
    """For each check, how far `gas` is from it and how far it may be."""
    ground = physics.hartree_fock(gas)
    response = physics.tdhf(ground)
    finer = _finer(gas, ground.subbands)
    more = physics.hartree_fock(gas, subbands=min(ground.subbands + _MORE_SUBBANDS, 32))
    k, directions = np.array([0, 2, 4]), np.array([[0], [40], [90]])
    bands = ground.bands(k, directions) - finer.ground.bands(k, directions)
    eta = response.eta_floor
    omega = response.frequencies(eta, count=300)
    ours, exact = response.absorption(omega, eta), finer.absorption(omega, eta)
    lines = response.lines(eta * gas.energy_unit)
    listed = sum(each.fraction for each in (*response.excitons, *response.continua))
    values = [ground.density_of_states(np.linspace(0, 5, 50)), response.absorption(omega, 0)]
    joined = np.concatenate(values)
    found = {
        "NaN or negative values": (float((~np.isfinite(joined) | (joined < 0)).sum()), 0.5),
        "μ": (abs(ground.chemical_potential - finer.ground.chemical_potential), 2e-3),
        "μ, more subbands": (abs(ground.chemical_potential - more.chemical_potential), 2e-3),
        "aspect ratio": (abs(ground.aspect_ratio - finer.ground.aspect_ratio), 3e-4),
        "bands over r_d": (float(np.abs(bands).max() / abs(gas.r_d)), 1e-3),
        "absorption at the floor": (
            np.abs(ours / exact - 1)[exact > 0.01 * exact.max()].max(),
            0.02,
        ),
        "lines against the total": (abs(lines.weight.sum() / response.total_weight - 1), 1e-3),
        "excitons and continua against the total": (abs(listed - 1), 0.1),
        **_of_excitons(response, finer),
    }
    if gas.lattice_depth is not None:
        return found
    kohn = physics.tdhf(ground, drive="position").excitons[0]
    return found | {
        "sum rule": (response.sum_rule_error, 1e-4),
        "Kohn's frequency": (abs(kohn.frequency - 1), 1e-5),
        "Kohn's weight": (abs(kohn.fraction - 1), 1e-3),
    }


def _of_excitons(
    response: physics.Response, finer: physics.Response
) -> dict[str, tuple[float, float]]:
    """Each narrow line must be among those of the finer solution."""
    moved = weight = unreported = 0.0
    for line in response.excitons:
        shift = abs(line.frequency - response.free_line)
        if line.fraction < 0.01 or line.linewidth > 0.01 * shift:
            continue
        distances = [abs(other.frequency - line.frequency) for other in finer.excitons]
        distance = min(distances, default=math.inf)
        moved = max(moved, distance / (5e-3 * shift + 1e-5))
        # The weight of a line in the body of a continuum hangs on where its background is put.
        if distances and line.linewidth < 1e-3 * shift:
            weight = max(weight, abs(finer.excitons[np.argmin(distances)].fraction - line.fraction))
        if line is response.excitons[0]:
            unreported = distance / response.frequency_error
    return {
        "a narrow line's frequency, over 0.5% of its shift plus 1e-5": (moved, 1),
        "the fraction of one that is nearly undamped": (weight, 3e-3),
        "the strongest line's error, over `frequency_error`": (unreported, 1),
    }


def run_survey(gases: int = GASES, seed: int = SEED) -> bool:
    """Check every gas and print the largest deviation of each kind; True if all are allowed."""
    worst: dict[str, tuple[float, Gas]] = {}
    failures, refusals = 0, Counter[str]()
    for gas in islice(draw_gases(seed), gases):
        try:
            with warnings.catch_warnings(action="error"):
                found = deviations(gas)
        except RefusalError as error:
            refusals[error.code] += 1
            continue
        for check, (deviation, allowed) in found.items():
            if not deviation < allowed:
                failures += 1
                print(f"  FAILED {check}: {deviation:.1e}, allowed {allowed:g}, {gas}", flush=True)
            if check not in worst or deviation > worst[check][0]:
                worst[check] = deviation, gas
    for check, (deviation, gas) in worst.items():
        print(f"  {check}: at most {deviation:.1e}, {gas}")
    print(f"  {gases} gases, {failures} failures, refused: {dict(refusals)}")
    return failures == 0
