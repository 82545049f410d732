"""A 100-point sweep on two cores against the same on one, the start of its process included."""

import os
import statistics
import time
from unittest.mock import patch

import loky
import numpy as np

import physics

POINTS = 100
REPEATS = 3


def measure() -> dict[str, float]:
    """Median seconds on one core and on two, and the speed-up."""
    if loky.cpu_count() < 2:
        raise RuntimeError("this benchmark needs two cores")
    _seconds(cores=1, points=2)
    pairs = [(_seconds(1, POINTS), _seconds(2, POINTS)) for _ in range(REPEATS)]
    one, two = map(statistics.median, zip(*pairs, strict=True))
    return {"one_core_s": one, "two_cores_s": two, "speed_up": one / two}


def _seconds(cores: int, points: int) -> float:
    gas = physics.Gas(r_d=0.05, width=0.45, temperature=0.1)
    with patch.dict(os.environ, LOKY_MAX_CPU_COUNT=str(cores)):
        start = time.perf_counter()
        dataset = physics.sweep(gas, eta=0.01, width=np.linspace(0.1, 0.6, points))
        seconds = time.perf_counter() - start
    if not (dataset["status"] == "ok").all():
        raise RuntimeError("a point of the sweep failed")
    return seconds


if __name__ == "__main__":
    print(measure())
