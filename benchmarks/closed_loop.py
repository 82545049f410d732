"""Campaigns of mock runs that follow a protocol and are fitted: is what it promises what they find?

In every run each setting is off by a draw from its stated error, and the depth jitters as stated.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.mock_days import CLEAN, LAYER, REAL, STACK, Day, fitted
from benchmarks.timing import forget_caches, report
from physics import Experiment, Protocol, SolverError, Uncertainties, plan, protocol
from physics.advice import RefusalError

FIRST_SEED = 1_000_000  # tests and development take those below 10 000


@dataclass(frozen=True)
class Campaign:
    """For each run: its σ from none, its factor's distance from the truth in σ, and its verdict.

    A run that got no answer has 0σ, an infinite distance and the verdict "".
    """

    significance: np.ndarray
    pull: np.ndarray
    verdict: np.ndarray

    @property
    def median(self) -> float:
        return float(np.median(self.significance))

    @property
    def covered(self) -> float:
        return float(np.mean(np.abs(self.pull) < 1))

    def called(self, verdict: str) -> int:
        return int(np.sum(self.verdict == verdict))

    def reaching(self, sigma: float) -> int:
        return int(np.sum(self.significance >= sigma))

    def __str__(self) -> str:
        return (
            f"{self.reaching(3)} of {self.pull.size} reach 3σ, at most "
            f"{self.significance.max():.1f}σ; {self.called('')} without an answer"
        )


def campaign(design: Protocol, days: Sequence[Day], runs: int, first_seed: int) -> Campaign:
    """The runs take turns among `days`."""
    found = []
    for run in range(runs):
        day = days[run % len(days)]
        try:
            fit = fitted(design, day, first_seed + run)
        except (RefusalError, SolverError):
            found.append((0.0, np.inf, ""))
        else:
            pull = (fit.interaction.value - day.dipole) / fit.interaction.error
            found.append((fit.significance, pull, fit.verdict))
    return Campaign(*map(np.array, zip(*found, strict=True)))


def run_layer() -> bool:
    """The KRb cloud that the Plan tab opens with."""
    return judged(LAYER, FIRST_SEED)


def run_stack() -> bool:
    """Five layers of dysprosium."""
    return judged(STACK, 2 * FIRST_SEED)


def judged(experiment: Experiment, seed: int) -> bool:
    planned = plan(experiment)
    two, three = protocol(planned), protocol(planned, check=True)
    seeds = iter(range(seed, seed + 10_000, 1000))

    def runs(count: int, *days: Day, design: Protocol = two) -> Campaign:
        return campaign(design, days, count, next(seeds))

    report("two scans", two.headline)
    clean, real = runs(200, CLEAN), runs(200, REAL)
    ratio = clean.median / two.significance
    figures = f"median {clean.median:.2f}σ, {ratio:.2f} of the promise"
    met = report("clean runs", figures, "within 15%", abs(ratio - 1) <= 0.15)
    ratio, lost = real.median / clean.median, real.called("") + clean.called("")
    figures = f"median {real.median:.2f}σ, {ratio:.2f} of the clean; {lost} without an answer"
    met &= report("real days", figures, "0.85, all answered", ratio >= 0.85 and not lost)
    figures = f"{clean.covered:.0%} of the clean runs, {real.covered:.0%} of the real days"
    inside = all(0.6 <= each.covered <= 0.78 for each in (clean, real))
    met &= report("1σ covers the factor", figures, "60% to 78%", inside)

    unbound = runs(100, *(replace(x, unbound=y) for x in (CLEAN, REAL) for y in ((2,), (1, 2))))
    figures = (
        f"{unbound.called('exciton')} of {unbound.pull.size} unbound lines, against "
        f"{clean.called('exciton')} of {clean.pull.size} clean runs"
    )
    met &= report("called an exciton", figures, "no unbound one", not unbound.called("exciton"))

    report("three scans", three.headline)
    mistakes = [Day(dipole=False, spacing=x) for x in (540 / 532, 532 / 540)]
    report("no dipole, spacing 1.5% off, two scans", str(runs(40, *mistakes)))
    wrong = runs(100, *mistakes, design=three)
    few = not wrong.reaching(5) and wrong.reaching(3) <= 0.01 * wrong.pull.size
    met &= report("the same with three scans", str(wrong), "no 5σ, 1% at 3σ", few)
    ratio = runs(40, CLEAN, design=three).median / three.significance
    figures = f"{ratio:.2f} of the promise"
    met &= report("clean runs of three scans", figures, "within 15%", abs(ratio - 1) <= 0.15)

    null = runs(1000, *(replace(day, dipole=False) for day in (CLEAN, REAL)))
    few = null.reaching(3) <= 0.01 * null.pull.size
    met &= report("no dipole, every second run a real day", str(null), "at most 1%", few)
    return met & _fast_enough(experiment, next(seeds))


def _fast_enough(experiment: Experiment, seed: int) -> bool:
    """From cold, with the plan's weak pulse and as much noise as it takes to need 600 shots."""
    for noise in 0.02 * 1.2 ** np.arange(10):
        known = Uncertainties(shot_noise=noise)
        design = protocol(plan(experiment, uncertainties=known), keep_drive=True)
        if design.shots >= 600:
            break
    forget_caches("physics")
    start = time.process_time()
    fitted(design, REAL, seed)
    seconds = time.process_time() - start
    return report(f"a fit of {design.shots} shots", f"{seconds:.1f} s", "10 s", seconds <= 10)
