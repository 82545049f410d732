"""Gathering solved points into a labelled xarray Dataset."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from physics.arrays import Array
from physics.results.features import Pair
from physics.sweeps.branches import follow_branches
from physics.sweeps.grid import Grid
from physics.sweeps.point import Point
from physics.sweeps.tally import tally_of
from physics.sweeps.variables import COORDINATES, TILT_VARIABLES, VARIABLES

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT_VERSION = 1
EXCITON_FIELDS = ("frequency", "linewidth", "weight", "fraction")
# These have two dimensions of their own, and may not fit in memory.
LARGE_VARIABLES = ("rates", "exciton_composition")


def assemble(grid: Grid, points: Mapping[int, Point]) -> "Dataset":
    """The Dataset of `grid`, from points keyed by their index in `grid.gases`.

    A point that is missing has the status "pending". Its numbers are NaN, as for a failed one.
    """
    from physics.sweeps.on_demand import stacked

    # `points` may lie on disk, so they are visited one by one and never gathered.
    solved = [index for index, point in points.items() if not point.failure]
    branches = follow_branches(grid, points)
    pairs = sorted({pair for index in solved for pair in _pairs(points[index])})
    sizes = {
        "sample": grid.sampling.samples,
        "transition": len(pairs),
        "branch": 1 + max((b for labels in branches.values() for b in labels), default=-1),
        "subband": max((len(points[at].arrays["populations"]) for at in solved), default=0),
    }
    columns: dict[str, Any] = {
        name: np.full((len(grid.gases), *(sizes[dim] for dim in dims)), np.nan)
        for name, (dims, _, _) in VARIABLES.items()
        if name not in LARGE_VARIABLES
    }
    for name, (_, _, untilted) in TILT_VARIABLES.items():
        columns[name] = np.full(len(grid.gases), np.nan)
        columns[name][solved] = untilted
    place = {pair: index for index, pair in enumerate(pairs)}
    for index in solved:
        _fill(columns, index, points[index], place, branches[index])

    axes = tuple(grid.axes)
    dataset = bare_dataset(grid, points).assign_coords(_coordinates(pairs, sizes))
    for name, (dims, long_name, units) in VARIABLES.items():
        own = tuple(sizes[dim] for dim in dims)
        if name in LARGE_VARIABLES:
            values = stacked(partial(_large, name, own, points, place, branches), grid.shape, own)
        else:
            values = columns[name].reshape(grid.shape + own)
        dataset[name] = (axes + dims, values, _labels(long_name, units))
    for name, (long_name, units, _) in TILT_VARIABLES.items() if grid.tilted else ():
        dataset[name] = (axes, columns[name].reshape(grid.shape), _labels(long_name, units))
    if grid.sampling.omega is None:
        return dataset.set_coords("omega")
    omega = ("sample", np.array(grid.sampling.omega), dataset["omega"].attrs)
    return dataset.drop_vars("omega").assign_coords(omega=omega).swap_dims(sample="omega")


def bare_dataset(grid: Grid, points: Mapping[int, Point]) -> "Dataset":
    """The axes, the settings and what became of each point, with none of its numbers yet."""
    import xarray  # it takes as long to load as the rest of the package, and workers need none

    notes = {
        name: (tuple(grid.axes), np.array(text).reshape(grid.shape), _labels(long_name, "1"))
        for name, (long_name, text) in _notes(grid, points).items()
    }
    axes = {name: (name, np.array(x), _labels(*COORDINATES[name])) for name, x in grid.axes.items()}
    return xarray.Dataset(notes, axes, _attributes(grid) | tally_of(grid.places, points).metadata)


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
    for pair, continuum in point.continua.items():
        for name, value in continuum.items():
            columns[f"continuum_{name}"][index, place[pair]] = value
    for branch, line in zip(branches, point.lines, strict=True):
        for name in EXCITON_FIELDS:
            columns[f"exciton_{name}"][index, branch] = getattr(line, name)


def _large(
    name: str,
    shape: tuple[int, ...],
    points: Mapping[int, Point],
    place: dict[Pair, int],
    branches: dict[int, list[int]],
    index: int,
) -> Array:
    """One point's part of one of the LARGE_VARIABLES."""
    values, point = np.full(shape, np.nan), points.get(index)
    if point is None or point.failure:
        return values
    if name == "rates":
        values[:] = 0
        for pair, rate in point.rates.items():
            values[place[pair]] = rate
    else:
        for branch, line in zip(branches[index], point.lines, strict=True):
            values[branch] = [line.composition.get(pair, 0) for pair in place]
    return values


def _notes(grid: Grid, points: Mapping[int, Point]) -> dict[str, tuple[str, list[str]]]:
    status, reason, warnings = ([text] * len(grid.gases) for text in ("pending", "", ""))
    for index, point in points.items():
        status[index] = "failed" if point.failure else "ok"
        reason[index], warnings[index] = point.failure, " ".join(point.warnings)
    return {
        "status": ("ok, failed or pending", status),
        "reason": ("why the point failed", reason),
        "warnings": ("warnings of the solvers", warnings),
    }


def _coordinates(pairs: list[Pair], sizes: dict[str, int]) -> dict[str, Any]:
    coordinates = {
        "transition": ("transition", np.array([f"{a}->{b}" for a, b in pairs], dtype=str)),
        "from_subband": ("transition", np.array([a for a, _ in pairs], dtype=int)),
        "to_subband": ("transition", np.array([b for _, b in pairs], dtype=int)),
        "branch": ("branch", np.arange(sizes["branch"])),
        "subband": ("subband", np.arange(sizes["subband"])),
    }
    return {name: (*entry, _labels(*COORDINATES[name])) for name, entry in coordinates.items()}


def _attributes(grid: Grid) -> dict[str, Any]:
    fixed = {name: value for name, value in grid.gas.inputs.items() if name not in grid.axes}
    fixed = {name: value for name, value in fixed.items() if value is not None}
    return {
        "format_version": FORMAT_VERSION,
        **fixed,
        "eta": grid.sampling.eta,
        **{f"{name}_units": COORDINATES[name][1] for name in [*fixed, "eta"]},
    }


def _labels(long_name: str, units: str) -> dict[str, str]:
    return {"long_name": long_name, "units": units}
