"""The Sweep tab's charts, for a Dataset of `physics.sweep`."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from xarray import Dataset

from app.charts.chart import Chart
from app.charts.sweep.equilibrium import (
    chemical_potential_chart,
    compressibility_chart,
    population_chart,
)
from app.charts.sweep.request import SweepRequest
from app.charts.sweep.spectra import map_chart, solved_points
from physics import Gas
from physics.advice import RefusalError
from physics.arrays import Array
from physics.parameters import TILTED_GAS


@dataclass(frozen=True)
class _Swept(SweepRequest):
    """Unlike the page's, its values need not be evenly spaced."""

    given: tuple[float, ...] = ()

    @property
    def values(self) -> Array:
        return np.array(self.given)


def dataset_charts(dataset: Dataset) -> list[Chart]:
    """Return the map and the equilibrium along the one axis that has several values."""
    if not {"status", "absorption"} <= set(dataset) or "eta" not in dataset.attrs:
        text = "`result` must be a Dataset of sweep, with its variables and attributes"
        raise RefusalError("not_a_result", ["result"], text)
    dataset = dataset.squeeze([name for name in TILTED_GAS if dataset.sizes.get(name) == 1])
    axes = [name for name in TILTED_GAS if name in dataset.dims]
    if len(axes) != 1:
        advice = f"choose with .isel({axes[0]}=0)" if axes else "plot its Response instead"
        text = f"a sweep must have one axis to be plotted, got {len(axes)}: {advice}"
        raise RefusalError("not_one_axis", ["result"], text)
    (axis,) = axes
    dataset = dataset.drop_duplicates(axis).sortby(axis)
    if not (dataset["status"] == "ok").any():
        text = "a sweep must have a solved point to be plotted: see its `reason`"
        raise RefusalError("nothing_solved", ["result"], text)
    values, first = dataset[axis].values, dataset.isel({axis: 0})
    fields: dict[str, Any] = {
        n: float(first[n]) if n in first.coords else first.attrs[n]
        for n in TILTED_GAS
        if n in first.coords or n in first.attrs
    }
    span = (float(values[0]), float(values[-1]))
    request = _Swept(Gas(**fields), dataset.attrs["eta"], axis, span, len(values), given=(*values,))
    charts = [
        map_chart(request, dataset, {}),
        population_chart(request, solved_points(request, dataset), {}, bare=False, log=False),
        chemical_potential_chart(request, [dataset], {}),
        compressibility_chart(request, [dataset], {}),
    ]
    solved = int((dataset["status"] == "ok").sum())
    mark = f" (partial: {solved} of {len(values)} points)" * (solved < len(values))
    return [replace(chart, title=chart.title + mark) for chart in charts]
