"""A sweep's Dataset as NetCDF or as CSV."""

import codecs
import csv
import io
import itertools
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from xarray import DataArray, Dataset

from app.charts.chart import Column
from app.charts.palette import transition_key
from app.charts.sweep.relaxation import relaxation_dataset
from app.charts.sweep.views import SweepSoFar, with_failures
from app.exports.netcdf import ENGINE, netcdf_bytes
from app.exports.table import cell, table_csv
from physics.sweeps import Point, assemble
from physics.sweeps.dataset import LARGE_VARIABLES, bare_dataset

BLOCK_BYTES = 4_000_000
SPECTRA = ("omega", "absorption", "rates")
LAYOUT = "one row per point and frequency; what holds for a whole point is in its first row only"


def sweep_netcdf(so_far: SweepSoFar) -> bytes:
    """All that a sweep on the page has solved, as the command line would write it."""
    request, results, failures = so_far
    if request.relaxation:
        points = with_failures(dict.fromkeys(results, Point()), failures)
        return netcdf_bytes(
            relaxation_dataset(request, results, bare_dataset(request.grid(), points))
        )
    write_netcdf(assemble(request.grid(), with_failures(results, failures)), file := io.BytesIO())
    return file.getvalue()


def write_netcdf(dataset: Dataset, file: IO[bytes]) -> None:
    """As `netcdf_bytes`, with the large variables written a block at a time if h5py is there."""
    if ENGINE != "h5netcdf":
        file.write(netcdf_bytes(dataset))
        return
    import h5netcdf

    large = [name for name in LARGE_VARIABLES if dataset[name].size]
    file.write(netcdf_bytes(dataset.drop_vars(large)))
    file.seek(0)
    with h5netcdf.File(file, "r+") as written:
        for name in large:
            variable, blocks = dataset[name], _blocks(dataset)
            # Most transitions of most points are zeros or NaN, which pack to almost nothing.
            target = written.create_variable(
                name,
                variable.dims,
                float,
                fillvalue=np.nan,
                chunks=variable[blocks[0]].shape,
                compression="gzip",
                compression_opts=1,
            )
            others = " ".join(str(each) for each in variable.coords if each not in variable.dims)
            target.attrs.update(variable.attrs, coordinates=others)
            for block in blocks:
                target[block] = variable[block].values


def write_csv(dataset: Dataset, file: IO[bytes]) -> None:
    """Comment lines, a header and one table, laid out as LAYOUT says."""
    metadata = {key: value for key, value in dataset.attrs.items() if key != "format_version"}
    writer = csv.writer(codecs.getwriter("utf-8")(file), lineterminator="\n")
    for number, block in enumerate(_blocks(dataset)):
        groups = _groups(dataset.isel(dict(zip(dataset["status"].dims, block, strict=True))))
        if number == 0:
            header = [Column(each.name, each.unit, ()) for group in groups for each in group]
            file.write(table_csv("Sweep", {**metadata, "layout": LAYOUT}, header))
        writer.writerows(_rows(*groups))


def _blocks(dataset: Dataset) -> list[tuple[slice, ...]]:
    """Slices of the swept axes that cover the points in order, a few megabytes at a time."""
    points = dataset["status"]
    room = (
        BLOCK_BYTES * points.size // max(1, *(8 * dataset[each].size for each in LARGE_VARIABLES))
    )
    slices: list[list[slice]] = []
    for length in reversed(points.shape):
        step = min(max(room, 1), length)
        slices.insert(0, [slice(at, min(at + step, length)) for at in range(0, length, step)])
        room //= length
    return list(itertools.product(*slices))


def _groups(dataset: Dataset) -> list[list[Column]]:
    """The columns that open each row, those of the spectra, and those of a point's first row."""
    points = dataset["status"]
    leading = [dataset[name].broadcast_like(points) for name in points.dims] + [points]
    omega = dataset["omega"].broadcast_like(dataset["absorption"])
    spectra = [omega.rename("omega"), dataset["absorption"], dataset["rates"].rename("rate")]
    others = [dataset[name] for name in dataset.data_vars if name not in (*SPECTRA, "status")]
    return [
        [column for variable in group for column in _columns(variable, points)]
        for group in (leading, spectra, others)
    ]


def _columns(variable: DataArray, points: DataArray) -> Iterator[Column]:
    """One column for each branch, transition or subband, with a row of values for each point."""
    labelled = [dim for dim in ("branch", "transition", "subband") if dim in variable.dims]
    values = variable.compute().transpose(*labelled, *points.dims, ...).values
    for place in np.ndindex(values.shape[: len(labelled)]):
        parts = [_label(variable, dim, index) for dim, index in zip(labelled, place, strict=True)]
        name = "_".join([str(variable.name), *parts])
        yield Column(name, variable.attrs["units"], values[place].reshape(points.size, -1))


def _label(variable: DataArray, dim: str, index: int) -> str:
    if dim != "transition":
        return str(index)
    return transition_key((int(variable.from_subband[index]), int(variable.to_subband[index])))


def _rows(leading: list[Column], spectra: list[Column], others: list[Column]) -> Iterator[Any]:
    blanks = [""] * len(others)
    for point in range(len(np.asarray(leading[0].values))):
        start, end = (
            [cell(np.asarray(each.values)[point].item()) for each in group]
            for group in (leading, others)
        )
        if start[-1] != "ok":
            yield start + [""] * len(spectra) + end
            continue
        for row in np.transpose([np.asarray(each.values)[point] for each in spectra]).tolist():
            yield start + row + end
            end = blanks
