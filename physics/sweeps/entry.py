"""`physics.sweep`."""

from concurrent.futures import Executor
from contextlib import closing
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from physics.gas import Gas
from physics.sweeps.checkpoint import PathName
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
    checkpoint: PathName | None = None,
    **axes: ArrayLike,
) -> "Dataset":
    """Solve `gas` with its fields replaced by every combination of the values in `axes`.

    axes: sequences for any of r_d, width, temperature, lattice_depth and tilt_deg.
    eta: the switching rate in ħn/2m. At 0 the spectra hold the continua alone.
    executor: any `concurrent.futures` executor, which is left running, or a Dask client. None uses
        all local cores, and the variable LOKY_MAX_CPU_COUNT lowers their number. A script needs no
        `if __name__ == "__main__"` guard.
    samples: the number of frequencies in each spectrum. Each point has its own, placed on its
        peaks, in the coordinate `omega` along the dimension `sample`. `absorption_map` averages
        them onto one axis.
    omega: frequencies in ω_trap to use for all points instead, as the dimension `omega`.
    checkpoint: a file in which each point is kept as it finishes. If the sweep is stopped or
        killed, the same call goes on from there. A file of other settings is refused, and is left
        as it is. Delete the file once you have saved the result.

    A grid may have 100,000 points, and points × samples may be 20 million. Bad arguments raise
    ValueError before any work. A point that cannot be solved has the `status` "failed", a `reason`,
    and NaN for its numbers.

    Every variable of the Dataset has the swept dimensions first, and says what it is in its
    attributes `long_name` and `units`. The fixed fields and `eta` are attributes of the Dataset.

    - For each point: `status`, `reason`, `warnings`, `chemical_potential`,
      `free_chemical_potential`, `energy`, `compressibility`, `total_weight`, `free_line`,
      `window_low` and `window_high`. With tilt there are also `aspect_ratio` and `eta_floor`.
    - How well it converged: `subbands`, `residual`, `sum_rule_error` and `frequency_error`.
    - Along `sample`: `omega`, `absorption`, and `rates` for each `transition`, such as "0->2". A
      rate that stays below a millionth of the absorption is 0.
    - Along `branch`: `exciton_frequency`, `exciton_linewidth`, `exciton_weight`,
      `exciton_fraction`, and `exciton_composition` for each `transition`. A branch is one exciton,
      followed from point to point by what it is made of. It is NaN where it does not exist, and
      branch 0 is the strongest.
    - Along `transition`: `continuum_low`, `continuum_high`, `continuum_weight` and
      `continuum_fraction`, with the coordinates `from_subband` and `to_subband`.
    - Along `subband`: `populations` in the Hartree-Fock subbands, `bare_populations` in the free
      ones.

    If `rates` or `exciton_composition` would take over 400 MB, it is read from a temporary file
    for the points that you select, so select before you compute.

    >>> dataset = sweep(Gas(0.05, 0.2, 0.1), eta=0.01, width=[0.2, 0.45])
    >>> dataset.sizes["width"]
    2
    """
    grid = Grid(gas, eta=eta, axes=axes, omega=omega, samples=samples)
    points = PointStore()
    with closing(solve_points(grid, executor, checkpoint=checkpoint)) as finished:
        for index, point in finished:
            points.add(index, point)
    return assemble(grid, points)
