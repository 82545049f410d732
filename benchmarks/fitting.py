"""How often the fit's error bars hold the true centre, and how often it invents a line."""

import time
from dataclasses import dataclass, replace

import numpy as np

import physics
from benchmarks.scans import KINDS, case, lorentzian
from benchmarks.timing import report

SCANS = 100
# Scans without a line: how many, and the share that may give one (in slow noise, unwarned).
EMPTY = {
    "pure noise": (1000, 0.01),
    "bare slope": (1000, 0.01),
    "pure heavy tails": (500, 0.02),
    "pure slow noise": (200, 0.05),
}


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
            warned = any(each.code != "left_out" for each in result.warnings)
            silent += pulls[-1] > 3 and not warned
    within = (np.sum(np.less(pulls, limit)) / max(len(pulls), 1) for limit in (1, 3))
    seconds = (time.process_time() - start) / count
    return Tally(len(pulls) / count, counted / count, *within, silent / count, seconds)


def calibrations(count: int) -> tuple[np.ndarray, int]:
    """The pulls of the trap frequency on a sloping baseline, and how many bare slopes gave one."""
    true = physics.Experiment(
        species="40K87Rb", field_kv_cm=5, trap_khz=17, density_cm2=4e8, temperature_nk=100
    )
    plan = physics.plan(true, physics.Pulse("blackman", 6))
    frequency, rng = plan.scan.frequency_khz, np.random.default_rng(0)
    heating = plan.signal(frequency).heating_nk
    pulls, invented = [], 0
    for _ in range(count):
        guess = replace(true, trap_khz=17 * rng.uniform(0.97, 1.03))
        slope = rng.uniform(-1, 1) * (frequency - frequency[0]) / np.ptp(frequency)
        line, bare = (
            physics.fit(physics.Scan(frequency, rng.normal(signal, 0.05)), guess, plan.pulse)
            for signal in (slope + heating / heating.max(), slope)
        )
        found = line.calibration
        pulls.append(abs(found.value.value - 17) / found.value.error if found else np.inf)
        invented += bare.calibration is not None
    return np.array(pulls), invented


def run() -> bool:
    pulls, invented = calibrations(SCANS)
    figures = (
        f"within 1σ {np.mean(pulls < 1):.1%}, within 3σ {np.mean(pulls < 3):.1%}, "
        f"and one from {invented} of {SCANS} bare slopes"
    )
    met = report("trap calibration", figures, "1% from a slope", invented <= SCANS / 100)
    for kind in KINDS:
        if kind in EMPTY:
            count, allowed = EMPTY[kind]
            t = tally(kind, count)
            figures = f"a line in {t.found:.1%} of {count}, with no warning in {t.silent:.1%}"
            invented = t.silent if kind == "pure slow noise" else t.found
            met &= report(kind, figures, f"{allowed:.0%}", invented <= allowed)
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
