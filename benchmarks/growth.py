"""How time and memory grow with subbands, frequencies, sweep points and layers."""

import multiprocessing
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import physics
from benchmarks.timing import cpu_seconds, forget_caches, report, seconds
from physics import Gas
from physics.model.exchange import exchange_on


def run() -> bool:
    """Measure and print. There are no targets here."""
    hot = Gas(0.05, 0.6, 20)
    for subbands in (5, 12, 24, 36, 48):
        work = partial(_solve, hot, subbands)
        work()
        report(f"hot corner, {subbands} subbands", _time_and_memory(work))
    gas = Gas(0.05, 0.45, 0.1)
    response = physics.tdhf(physics.hartree_fock(gas))
    for count in (1000, 10_000):
        work = partial(response.spectrum, np.linspace(1.9, 2, count), 0.01)
        report(f"{count} frequencies", _time_and_memory(work))
    for count in (100, 1000):
        work = partial(physics.sweep, gas, eta=0.01, width=np.linspace(0.1, 0.6, count))
        report(f"sweep of {count} points", _time_and_memory(work, repeats=1))
    for count in (20, 200):
        work = partial(_plan_stack, count)
        work()  # solves the pair problem, which is then kept
        report(f"stack of {count} layers", _time_and_memory(work, repeats=1))
    for repeats in (5, 50):
        scans = _mock_scans(repeats)
        shots = sum(scan.signal.size for scan, *_ in scans)
        work = partial(physics.joint_fit, scans)
        work()  # predicts the lines, which are then kept
        report(f"joint fit of {shots} shots", _time_and_memory(work))
    return True


def peak_megabytes(gas: Gas) -> float:
    """The peak resident memory of a new process that solves `gas`, the interpreter included."""
    return in_new_process(partial(_solve, gas, None))[1]


def in_new_process(work: Callable[[], object]) -> tuple[float, float]:
    """The processor seconds of `work` there, and the peak resident megabytes."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_time_and_weigh, work).result()


def _solve(gas: Gas, subbands: int | None) -> None:
    exchange_on.cache_clear()
    response = physics.tdhf(physics.hartree_fock(gas, subbands=subbands))
    response.spectrum(np.linspace(1.97, 2.01, 1000), 0.01)


def _plan_stack(layers: int) -> None:
    forget_caches("physics.model", "physics.lab")
    numbers = np.linspace(100, 20_000, layers)
    lattice = {"trap_khz": 17, "lattice_spacing_nm": 540, "vertical": True, "waist_um": 250}
    cloud = {"number": numbers, "radial_hz": 35, "temperature_nk": 150}
    physics.plan(physics.Experiment("40K87Rb", field_kv_cm=5, **lattice, **cloud))


def _mock_scans(repeats: int) -> list[tuple[physics.Scan, physics.Experiment, physics.Pulse]]:
    """They are the fit's own prediction with noise, which serves to time it and no more."""
    gas = {"density_cm2": 4e8, "temperature_nk": 100}
    experiment = physics.Experiment("40K87Rb", field_kv_cm=5, trap_khz=17, **gas)
    rng, scans = np.random.default_rng(0), []
    for drive in "amplitude", "position":
        plan = physics.plan(experiment, physics.Pulse("blackman", 6, drive=drive), repeats=repeats)
        scan = physics.Scan(plan.scan.frequency_khz, rng.normal(plan.scan.excited_fraction, 0.02))
        scans.append((scan, experiment, replace(plan.pulse, depth=plan.depth)))
    return scans


def _time_and_weigh(work: Callable[[], object]) -> tuple[float, float]:
    taken = cpu_seconds(work)
    # getrusage would report the parent's peak, which a new process inherits.
    status = Path("/proc/self/status").read_text()
    return taken, float(status.split("VmHWM:")[1].split()[0]) / 1024


def _time_and_memory(work: Callable[[], object], repeats: int = 3) -> str:
    elapsed = seconds(work, repeats)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{elapsed:.3f} s, {peak / 1e6:.0f} MB allocated at most"
