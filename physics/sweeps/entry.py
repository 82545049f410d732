"""`physics.sweep`."""

from concurrent.futures import Executor
from contextlib import closing
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from physics.gas import Gas
from physics.sweeps.dataset import assemble
from physics.sweeps.grid import DEFAULT_SAMPLES, Grid
from physics.sweeps.running import solve_points
from physics.sweeps.store import PointStore

if TYPE_CHECKING:
    from xarray import Dataset


def sweep(
    gas: Gas,
    *,
    eta: float,
    executor: Executor | None = None,
    omega: ArrayLike | None = None,
    samples: int = DEFAULT_SAMPLES,
    **axes: ArrayLike,
) -> "Dataset":
    """Solve `gas` with its fields replaced by every combination of the values in `axes`.

    axes: sequences for any of r_d, width, temperature, lattice_depth and tilt_deg.
    eta: the switching rate in ħn/2m. At 0 the spectra hold the continua alone.
    executor: any `concurrent.futures` executor, which is left running. None uses all local cores.
    samples: the number of frequencies in each spectrum. Each point has its own, placed on its
        peaks, in the coordinate `omega` along the dimension `sample`.
    omega: frequencies in ω_trap to use for all points instead, as the dimension `omega`.

    Bad arguments raise ValueError before any work. A point that cannot be solved has the `status`
    "failed", a `reason`, and NaN for its numbers.

    >>> dataset = sweep(Gas(0.05, 0.2, 0.1), eta=0.01, width=[0.2, 0.45])
    >>> dataset.sizes["width"]
    2
    """
    grid = Grid(gas, eta=eta, axes=axes, omega=omega, samples=samples)
    points = PointStore()
    with closing(solve_points(grid, executor)) as finished:
        for index, point in finished:
            points.add(index, point)
    return assemble(grid, points)
