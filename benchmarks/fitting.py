"""How often the free fit's error bars hold the true centre, and how often it invents a line."""

import time
from dataclasses import dataclass

import numpy as np

import physics
from benchmarks.scans import KINDS, case, lorentzian
from benchmarks.timing import report

SCANS, EMPTY_SCANS = 200, 1000


@dataclass(frozen=True)
class Tally:
    """Shares of the scans. `within_1` and `within_3` are of those in which a line was found.

    silent: the centre is over 3σ off, with no warning about the lines.
    """

    found: float
    counted: float
    within_1: float
    within_3: float
    silent: float
    seconds: float


def tally(kind: str, count: int) -> Tally:
    pulls, counted, silent, start = [], 0, 0, time.process_time()
    for seed in range(count):
        made = case(kind, seed)
        result = physics.fit(made.scan)
        counted += len(result.lines) == len(made.centres_khz)
        if result.centre is not None:
            truth = made.centres_khz[0] if made.centres_khz else np.inf
            pulls.append(abs(result.centre.value - truth) / result.centre.error)
            warned = any(not each.startswith("Left out") for each in result.warnings)
            silent += pulls[-1] > 3 and not warned
    within = (np.sum(np.less(pulls, limit)) / max(len(pulls), 1) for limit in (1, 3))
    seconds = (time.process_time() - start) / count
    return Tally(len(pulls) / count, counted / count, *within, silent / count, seconds)


def run() -> bool:
    met = True
    for kind in KINDS:
        if not case(kind, 0).centres_khz:
            found = tally(kind, EMPTY_SCANS).found
            met &= report(kind, f"a line in {found:.1%} of {EMPTY_SCANS}", "1%", found <= 0.01)
            continue
        t = tally(kind, SCANS)
        figures = (
            f"found {t.found:.1%}, right count {t.counted:.1%}, within 1σ {t.within_1:.1%}, "
            f"within 3σ {t.within_3:.1%}, silently off {t.silent:.1%}, {t.seconds:.2f} s"
        )
        met &= report(kind, figures, "silently off 3%", t.silent <= 0.03)
    frequency = np.linspace(27, 31, 100_000)
    signal = lorentzian(frequency, 28.5, 0.4) + 0.5 * lorentzian(frequency, 30, 0.3)
    scan = physics.Scan(frequency, np.random.default_rng(0).normal(signal, 0.2))
    start = time.process_time()
    physics.fit(scan)
    report("two lines in 100,000 shots", f"{time.process_time() - start:.1f} s")
    return met
