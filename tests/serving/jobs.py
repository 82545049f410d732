"""Functions for workers to run. They live here because a worker must be able to import them."""

import os
import time

import numpy as np
from threadpoolctl import threadpool_info


def hold(started, release):
    """Write the process id to `started`, then stay busy until the file `release` exists."""
    scratch = started.with_suffix(".part")
    scratch.write_text(str(os.getpid()))
    scratch.replace(started)
    deadline = time.monotonic() + 120
    while not release.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return os.getpid()


def hold_halfway(started, release, progress):
    progress(0.25, "overtaken")
    progress(0.5, "η" * 500)
    return hold(started, release)


def blas_threads():
    return {library["num_threads"] for library in threadpool_info()}


def noise(size, _label=None):
    return np.random.default_rng().random(size)


class AwkwardError(Exception):
    def __init__(self, first, second):
        super().__init__(f"{first} and {second}")


def raise_awkwardly():
    raise AwkwardError("one", "two")
