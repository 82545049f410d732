"""The Sweep tab's charts, for a Dataset of `physics.sweep`."""

from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from app.charts.chart import Chart, OnRequest
from app.charts.sweep.equilibrium import (
    chemical_potential_chart,
    compressibility_chart,
    population_chart,
    tilt_charts,
)
from app.charts.sweep.relaxation import relaxation_charts, relaxation_gas, relaxation_point
from app.charts.sweep.request import SweepRequest
from app.charts.sweep.spectra import map_chart, solved_points, waterfall_chart
from physics import Gas
from physics.advice import RefusalError
from physics.arrays import Array
from physics.parameters import TILTED_GAS

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True)
class _Swept(SweepRequest):
    """Unlike the page's, its values need not be evenly spaced."""

    given: tuple[float, ...] = ()

    @property
    def values(self) -> Array:
        return np.array(self.given)


def dataset_charts(dataset: "Dataset") -> tuple[list[Chart], OnRequest]:
    """Return the charts along the one axis that has several values: the usual, and the others."""
    if not {"status", "absorption"} <= set(dataset) or "eta" not in dataset.attrs:
        text = "`result` must be a Dataset of sweep or find_best, with its variables and attributes"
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
    solved = solved_points(request, dataset)
    metadata = {**dataset.attrs, **request.metadata}
    metadata.pop("partial", None)  # it counts the rows that were not chosen too
    done = f"{solved.sizes[axis]} of {len(values)} points"
    metadata["points_solved"] = done.removesuffix(" points")
    mark = ""
    if solved.sizes[axis] < len(values):
        metadata["partial"], mark = f"{done} solved", f" (partial: {done})"

    def marked(chart: Chart) -> Chart:
        return replace(chart, title=chart.title + mark)

    @cache
    def relaxation() -> list[Chart]:
        gases = [request.grid().gases, dataset["status"].values == "ok"]
        points = {
            index: relaxation_point(relaxation_gas(request, gas))
            for index, (gas, is_solved) in enumerate(zip(*gases, strict=True))
            if is_solved
        }
        return [marked(one) for one in relaxation_charts(request, points, metadata)]

    usual = [
        map_chart(request, dataset, metadata),
        *tilt_charts(request, [dataset], metadata),
        population_chart(request, solved, metadata, bare=False, log=False),
        chemical_potential_chart(request, [dataset], metadata),
        compressibility_chart(request, [dataset], metadata),
    ]
    return [*map(marked, usual)], {
        "waterfall": lambda: [marked(waterfall_chart(request, _per_point(dataset), metadata))],
        "bare_populations": lambda: [
            marked(population_chart(request, solved, metadata, bare=True, log=True))
        ],
        "relaxation": lambda: relaxation()[:1],
        "relaxation_channels": lambda: relaxation()[1:],
    }


def _per_point(dataset: "Dataset") -> "Dataset":
    """A sweep on shared frequencies, with a rising copy of them for each point."""
    if "omega" not in dataset.dims:
        return dataset
    dataset = dataset.sortby("omega").swap_dims(omega="sample")
    shape = dataset["absorption"]
    return dataset.assign_coords(omega=(shape.dims, np.broadcast_to(dataset["omega"], shape.shape)))
