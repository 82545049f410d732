"""Pair collisions: their speed, and whether the error that they report is honest."""

import statistics
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from unittest.mock import patch

import numpy as np

from benchmarks import solver
from benchmarks.timing import report, seconds
from physics import Gas, PairCollisions, pair_collisions
from physics.collisions import averages, tables
from physics.results.estimate import estimated_ratio

# The paper's gas, KRb at 5 kV/cm, NaK at 1.5 kV/cm, and the strongest coupling.
TIMED = (
    (Gas(0.05, 0.2, 0.1), 0.09),
    (Gas(0.16676, 0.136913, 13.077), 0.091),
    (Gas(0.5132, 0.10346, 7.787), 0.23),
    (Gas(2, 0.1, 10), 0.3),
)
SURVEYED, SURVEYED_WITH_TILT = 60, 10


def draw_cases(seed: int, hottest: float) -> Iterator[tuple[Gas, float | None]]:
    """Gases and cores, even in the logarithm, with k_B·T up to `hottest` in ħω_trap."""
    random = np.random.default_rng(seed)
    while True:
        low, high = np.log([[0.01, 0.005, 1e-3, 0.005], [20, 0.6, hottest, 1]])
        coupling, width, thermal_energy, core = np.exp(random.uniform(low, high)).tolist()
        cold, inert = random.random(2) < 0.2
        if coupling * width <= 2:
            temperature = 0 if cold else 2 * thermal_energy / width**2
            yield Gas(coupling * width, width, temperature), None if inert else core


def true_error(found: PairCollisions) -> float:
    """The largest relative distance from a solve with every tolerance some ten times tighter."""
    with patch.multiple(averages, _TRUNCATION=2e-5, _MINOR=1e-4, _TOLERANCE=2e-4):
        finer = pair_collisions(found.gas, core=found.core)
    ours, exact = ([one.shift, one.linewidth, *one.loss.values()] for one in (found, finer))
    return max(abs(a / b - 1) for a, b in zip(ours, exact, strict=True) if b)


def tilted_error(found: PairCollisions) -> float:
    """The same with tilt, against the next finer level of every term that matters."""
    effort = replace(averages._TILTED, levels=range(2))
    with patch.multiple(averages, _TILTED=effort, _TRUNCATION=7e-5):
        finer = pair_collisions(found.gas, core=found.core)
    upright = pair_collisions(replace(found.gas, tilt_deg=0), core=found.core)
    ours, exact = ([one.linewidth, *one.loss.values()] for one in (found, finer))
    shift = abs(found.shift - finer.shift) / max(abs(finer.shift), abs(upright.shift))
    return max(shift, *(abs(a / b - 1) for a, b in zip(ours, exact, strict=True) if b))


def run_tilted() -> bool:
    """The first solve of tilted KRb, in processor time, and seeded gases against a finer solve."""
    gas, core = TIMED[1]
    started = time.process_time()
    pair_collisions(replace(gas, tilt_deg=70), core=core)
    took = time.process_time() - started
    quick = report("first tilted pair solve", f"{took:.1f} s", "3 s", took <= 3)
    angles = np.random.default_rng(2).uniform(0, 90, SURVEYED_WITH_TILT).tolist()
    results = [
        pair_collisions(replace(gas, tilt_deg=angle), core=core)
        for angle, (gas, core) in zip(angles, draw_cases(2, 0.5), strict=False)
    ]
    return _honest("error with tilt", [(one.error, tilted_error(one)) for one in results]) and quick


def run() -> bool:
    """The first solve and each further gas, beside a typical new gas."""
    typical = statistics.median(
        seconds(partial(solver.solve, gas, solver.window(gas)), 3) for gas in solver.PAPER_CASES
    )

    def afresh(gas: Gas, core: float) -> None:
        tables._table.cache_clear()
        pair_collisions(gas, core=core)

    first = [seconds(partial(afresh, gas, core), 3) for gas, core in TIMED]
    further = [seconds(partial(pair_collisions, gas, core=core), 9) for gas, core in TIMED]
    report("a further gas of a cloud", f"{min(further) * 1e3:.1f} to {max(further) * 1e3:.1f} ms")
    figures = f"{min(first):.2f} to {max(first):.2f} s, up to {max(first) / typical:.1f} new gases"
    return report("first pair solve", figures, "25 gases", max(first) <= 25 * typical)


def run_survey() -> bool:
    """Seeded gases against a finer solve, and the warning's estimate against the solver."""
    results = [pair_collisions(gas, core=core) for gas, core in islice(draw_cases(1, 1), SURVEYED)]
    ratios = np.array(
        [(pair_collisions(one.gas, core=None).ratio, estimated_ratio(one.gas)) for one in results]
    )
    misjudged = int(((ratios[:, 0] < 0.9) != (ratios[:, 1] < 0.9)).sum())
    report("warning", f"wrong about 10% for {misjudged} of {SURVEYED} gases")
    return _honest("numerical error", [(one.error, true_error(one)) for one in results])


def _honest(name: str, errors: list[tuple[float, float]]) -> bool:
    claimed, true = np.array(errors).T
    figures = (
        f"reported {np.median(claimed):.2%} (at most {claimed.max():.2%}), true "
        f"{np.median(true):.2%} (at most {true.max():.2%})"
    )
    return report(name, figures, "within the reported", bool((true <= claimed).all()))
