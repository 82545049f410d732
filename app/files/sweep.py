"""A sweep's Dataset as NetCDF or as CSV."""

import csv
import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from xarray import DataArray, Dataset

from app import __version__
from app.charts.chart import Column
from app.charts.palette import transition_key
from app.files.table import cell, table_csv

SPECTRA = ("omega", "absorption", "rates")
LAYOUT = "one row per point and frequency; what holds for a whole point is in its first row only"


def netcdf_bytes(dataset: Dataset) -> bytes:
    """NetCDF-4, which `xarray.load_dataset` reads back unchanged."""
    stamped = dataset.assign_attrs(program=f"polar-excitons {__version__}")
    # Most transitions of most points are zeros or NaN, which pack to almost nothing.
    packed = {"rates": {"zlib": True, "complevel": 1}} if dataset["rates"].size else {}
    return bytes(stamped.to_netcdf(engine="h5netcdf", encoding=packed))


def csv_text(dataset: Dataset) -> str:
    """Comment lines, a header and one table, laid out as LAYOUT says."""
    points = dataset["status"]
    leading = [dataset[name].broadcast_like(points) for name in points.dims] + [points]
    omega = dataset["omega"].broadcast_like(dataset["absorption"])
    spectra = [omega.rename("omega"), dataset["absorption"], dataset["rates"].rename("rate")]
    others = [dataset[name] for name in dataset.data_vars if name not in (*SPECTRA, "status")]
    groups = [
        [column for variable in group for column in _columns(variable, points)]
        for group in (leading, spectra, others)
    ]
    header = [Column(each.name, each.unit, ()) for group in groups for each in group]
    metadata = {key: value for key, value in dataset.attrs.items() if key != "format_version"}
    text = io.StringIO()
    text.write(table_csv("Sweep", {**metadata, "layout": LAYOUT}, header).decode())
    csv.writer(text, lineterminator="\n").writerows(_rows(*groups))
    return text.getvalue()


def _columns(variable: DataArray, points: DataArray) -> Iterator[Column]:
    """One column for each branch, transition or subband, with a row of values for each point."""
    labelled = [dim for dim in ("branch", "transition", "subband") if dim in variable.dims]
    values = variable.transpose(*labelled, *points.dims, ...).values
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
