"""Gathering solved points into a labelled xarray Dataset."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from physics.parameters import GAS
from physics.response.features import Pair
from physics.sweeps.branches import follow_branches
from physics.sweeps.grid import Grid
from physics.sweeps.point import Point
from physics.sweeps.variables import COORDINATES, VARIABLES

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT_VERSION = 1
EXCITON_FIELDS = ("frequency", "linewidth", "weight", "fraction")


def assemble(grid: Grid, points: Mapping[int, Point]) -> "Dataset":
    """The Dataset of `grid`, from points keyed by their index in `grid.gases`.

    A point that is missing has the status "pending". Its numbers are NaN, as for a failed one.
    """
    import xarray  # it takes as long to load as the rest of the package, and workers need none

    solved = {index: point for index, point in points.items() if not point.failure}
    branches = follow_branches(grid, solved)
    pairs = sorted({pair for point in solved.values() for pair in _pairs(point)})
    sizes = {
        "sample": grid.sampling.samples,
        "transition": len(pairs),
        "branch": 1 + max((b for labels in branches.values() for b in labels), default=-1),
        "subband": max((len(p.arrays["populations"]) for p in solved.values()), default=0),
    }
    columns: dict[str, Any] = {
        name: np.full((len(grid.gases), *(sizes[dim] for dim in dims)), np.nan)
        for name, (dims, _, _) in VARIABLES.items()
    }
    place = {pair: index for index, pair in enumerate(pairs)}
    for index, point in solved.items():
        _fill(columns, index, point, place, branches[index])

    axes = tuple(grid.axes)
    dataset = xarray.Dataset(coords=_coordinates(grid, pairs, sizes), attrs=_attributes(grid))
    for name, (long_name, text) in _notes(grid, points).items():
        dataset[name] = (axes, np.array(text).reshape(grid.shape), _labels(long_name, "1"))
    for name, (dims, long_name, units) in VARIABLES.items():
        values = columns[name].reshape(grid.shape + columns[name].shape[1:])
        dataset[name] = (axes + dims, values, _labels(long_name, units))
    if grid.sampling.omega is None:
        return dataset.set_coords("omega")
    omega = ("sample", np.array(grid.sampling.omega), dataset["omega"].attrs)
    return dataset.drop_vars("omega").assign_coords(omega=omega).swap_dims(sample="omega")


def _pairs(point: Point) -> set[Pair]:
    mixed = (pair for line in point.lines for pair in line.composition)
    return {*point.rates, *point.continua, *mixed}


def _fill(
    columns: dict[str, Any], index: int, point: Point, place: dict[Pair, int], branches: list[int]
) -> None:
    for name, value in point.scalars.items():
        columns[name][index] = value
    # Subbands and transitions that this gas does without hold nothing.
    for name, values in point.arrays.items():
        columns[name][index] = 0
        columns[name][index, : len(values)] = values
    columns["rates"][index] = 0
    for pair, rate in point.rates.items():
        columns["rates"][index, place[pair]] = rate
    for pair, continuum in point.continua.items():
        for name, value in continuum.items():
            columns[f"continuum_{name}"][index, place[pair]] = value
    for branch, line in zip(branches, point.lines, strict=True):
        for name in EXCITON_FIELDS:
            columns[f"exciton_{name}"][index, branch] = getattr(line, name)
        columns["exciton_composition"][index, branch] = [line.composition.get(p, 0) for p in place]


def _notes(grid: Grid, points: Mapping[int, Point]) -> dict[str, tuple[str, list[str]]]:
    listed = [points.get(index) for index in range(len(grid.gases))]
    return {
        "status": (
            "ok, failed or pending",
            ["pending" if p is None else "failed" if p.failure else "ok" for p in listed],
        ),
        "reason": ("why the point failed", [p.failure if p else "" for p in listed]),
        "warnings": (
            "warnings of the solvers",
            [" ".join(p.warnings) if p else "" for p in listed],
        ),
    }


def _coordinates(grid: Grid, pairs: list[Pair], sizes: dict[str, int]) -> dict[str, Any]:
    coordinates = {
        **{name: (name, np.array(values)) for name, values in grid.axes.items()},
        "transition": ("transition", np.array([f"{a}->{b}" for a, b in pairs], dtype=str)),
        "from_subband": ("transition", np.array([a for a, _ in pairs], dtype=int)),
        "to_subband": ("transition", np.array([b for _, b in pairs], dtype=int)),
        "branch": ("branch", np.arange(sizes["branch"])),
        "subband": ("subband", np.arange(sizes["subband"])),
    }
    return {name: (*entry, _labels(*COORDINATES[name])) for name, entry in coordinates.items()}


def _attributes(grid: Grid) -> dict[str, Any]:
    fixed = {name: getattr(grid.gas, name) for name in GAS if name not in grid.axes}
    fixed = {name: value for name, value in fixed.items() if value is not None}
    return {
        "format_version": FORMAT_VERSION,
        **fixed,
        "eta": grid.sampling.eta,
        **{f"{name}_units": COORDINATES[name][1] for name in [*fixed, "eta"]},
    }


def _labels(long_name: str, units: str) -> dict[str, str]:
    return {"long_name": long_name, "units": units}
