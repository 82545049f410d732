"""Timing and reporting that the benchmarks share."""

import statistics
import sys
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall-clock time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def cpu_seconds(work: Callable[[], object]) -> float:
    """The processor time of `work`."""
    start = time.process_time()
    work()
    return time.process_time() - start


def forget_caches(*packages: str) -> None:
    """Empty the cache of every function in these packages."""
    for name, module in list(sys.modules.items()):
        if name.startswith(packages):
            for member in vars(module).values():
                if hasattr(member, "cache_clear") and member.__module__ == name:
                    member.cache_clear()


def report(work: str, figures: str, target: str = "", met: bool = True) -> bool:
    """Print one result beside its target, and pass on whether the target was met."""
    verdict = f"  [{target}: {'met' if met else 'MISSED'}]" if target else ""
    print(f"  {work}: {figures}{verdict}", flush=True)
    return met
