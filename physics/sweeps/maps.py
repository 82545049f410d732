"""The spectra of a sweep on one uniform frequency axis, for drawing as an image."""

from typing import TYPE_CHECKING

import numpy as np

from physics.arrays import Array
from physics.validation import checked_integer, checked_number

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

_TINY = 1e-300


def absorption_map(
    dataset: "Dataset", low: float | None = None, high: float | None = None, count: int = 600
) -> "DataArray":
    """The absorption averaged over `count` equal cells from `low` to `high`, in ω_trap.

    A line narrower than a cell keeps its weight, where sampling would miss it. The default range
    holds the lines and continua of every point. Cells beyond a point's own frequencies are NaN.
    """
    import xarray

    solved = bool((dataset["status"] == "ok").any())
    if low is None:
        low = float(dataset["window_low"].min()) if solved else 1.9
    if high is None:
        high = float(dataset["window_high"].max()) if solved else 2.1
    low = checked_number("low", low)
    high = checked_number("high", high, above=low)
    edges = np.linspace(low, high, checked_integer("count", count, at_least=1, at_most=10**5) + 1)

    absorption = dataset["absorption"].transpose(*dataset["status"].dims, ...)
    omega = np.broadcast_to(absorption["omega"].values, absorption.shape)
    values = absorption.values
    cells = np.empty((*values.shape[:-1], count))
    broadened = bool(dataset.attrs.get("eta"))
    for index in np.ndindex(values.shape[:-1]):
        cells[index] = _cell_means(omega[index], values[index], edges, broadened)
    centres = ("omega", (edges[1:] + edges[:-1]) / 2, dataset["omega"].attrs)
    return xarray.DataArray(
        cells,
        dims=(*dataset["status"].dims, "omega"),
        coords={**dataset["status"].coords, "omega": centres},
        name="absorption",
        attrs=absorption.attrs,
    )


def _cell_means(omega: Array, values: Array, edges: Array, broadened: bool) -> Array:
    """Exact for the polyline through the samples, or for `broadened` lines through 1/√value.

    That is straight in the tail of a Lorentzian, where the samples of many lines lie far apart.
    """
    means = np.full(len(edges) - 1, np.nan)
    if np.isnan(values).any():
        return means
    order = np.argsort(omega)
    omega, values = omega[order], values[order]
    nodes = np.union1d(edges, omega[(omega > edges[0]) & (omega < edges[-1])])
    curve = np.maximum(values, _TINY) ** -0.5 if broadened else values
    at = np.interp(nodes, omega, curve, left=np.nan, right=np.nan)
    areas = np.diff(nodes) * (1 / (at[1:] * at[:-1]) if broadened else (at[1:] + at[:-1]) / 2)
    return np.add.reduceat(areas, np.searchsorted(nodes, edges[:-1])) / np.diff(edges)
