"""HDF5 to named arrays. That covers NetCDF-4, MATLAB 7.3, ARTIQ, LabRAD and pandas too."""

import io
import json
import re
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from app.scans.choices import UNITS_KHZ
from app.scans.hdf5_datasets import Datasets, text_of
from app.scans.named_arrays import Arrays, Path, as_text, joined, with_unit
from app.scans.netcdf import axis_names, unpacked
from app.scans.pandas_store import add_pandas
from app.scans.units import frequency_unit
from physics.advice import Advice

_UNIT_ATTRIBUTES = ("units", "unit", "Units", "Unit", "UNITS", "UNIT")
_NAME_ATTRIBUTES = ("long_name", "label", "standard_name", "quantity", "name", "description")
_LIST_ATTRIBUTES = ("columns", "column_names", "labels", "names")


def hdf5_arrays(data: bytes) -> Arrays:
    arrays = Arrays()
    with h5py.File(io.BytesIO(data), "r") as file:
        datasets = Datasets(file, arrays)
        nodes = datasets.nodes
        stores = tuple(f"{name}/" for name, node in nodes.items() if "pandas_type" in node.attrs)
        for store in stores:
            add_pandas(arrays, datasets, store)
        read = {name: datasets.read(name) for name in nodes if not name.startswith(stores)}
        is_artiq = "artiq_version" in nodes or {"rid", "expid"} <= nodes.keys()
        paths: dict[str, Path] = {}
        for name, values in read.items():
            if values is None:
                continue
            path: Path = tuple(name.split("/"))
            dataset = nodes[name]
            if values.dtype.names == ("real", "imag"):  # MATLAB's complex numbers
                values = values["real"] + 1j * values["imag"]
            if not _add_columns(arrays, path, dataset, values):
                described = _ndscan_axis(name, read) or _description(dataset)
                values = unpacked(dataset, values)
                paths[name] = _add(
                    arrays, path, values, described, is_artiq or "points.axis" in name
                )
        for name, path in paths.items():
            arrays.axes[path] = [paths.get(axis, ()) for axis in axis_names(nodes[name])]
    return arrays


def _description(dataset: Any) -> tuple[str, str, Any]:
    """Its name in words, its unit, and ARTIQ's scale."""
    name, unit = text_of(dataset, *_NAME_ATTRIBUTES), text_of(dataset, *_UNIT_ATTRIBUTES)
    return name, unit, dataset.attrs.get("scale")


def _ndscan_axis(name: str, read: dict[str, Any]) -> tuple[str, str, Any] | None:
    """ndscan describes its axes in a JSON list beside the points."""
    prefix, _, number = name.rpartition("points.axis_")
    try:
        parameter = json.loads(read[f"{prefix}axes"].item())[int(number)]["param"]
        specification = parameter["spec"]
        words = as_text(parameter.get("description"))[:80], as_text(specification.get("unit"))
        return *words, specification.get("scale")
    except (LookupError, TypeError, AttributeError, ValueError):
        return None


def _add(
    arrays: Arrays,
    path: Path,
    values: NDArray[Any],
    described: tuple[str, str, Any],
    is_artiq: bool,
) -> Path:
    words, unit, scale = described
    aliases, stored = [words, joined(with_unit(path[-1:], unit))], unit
    if is_artiq or scale is not None:
        stored = _stored_unit(unit, scale, is_artiq)
    elif path[0] == "datasets" and frequency_unit(unit) != "Hz" and _is_large(values):
        stored = ""  # laid out as ARTIQ does, so the user must say which unit is meant
    # QCoDeS, Quantify and LabRAD number their arrays, and keep the names in attributes.
    if words and re.fullmatch(r"[xyf]\d+", str(path[-1])):
        renamed = (*path[:-1], words)
        path = path if with_unit(renamed, stored) in arrays.found else renamed
    path = arrays.add(path, values, stored, aliases)
    if stored not in ("", unit):
        text = f"ARTIQ stores {joined(path[-1:])!r} in {stored}, and only displays it in {unit}."
        arrays.notes[path] = Advice("display_unit", [], text)
    return path


def _stored_unit(shown: str, scale: Any, is_artiq: bool) -> str:
    """ARTIQ shows value/scale in the unit, and by default stores SI. Empty if unsure."""
    if not (unit := frequency_unit(shown)):
        return "" if is_artiq else shown
    if not isinstance(scale, int | float | np.number) or not scale:
        return "Hz" if is_artiq else shown
    stored = [x for x, size in UNITS_KHZ.items() if np.isclose(size * scale / UNITS_KHZ[unit], 1)]
    return stored[0] if stored and (is_artiq or stored[0] in ("Hz", unit)) else ""


def _is_large(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "fiu" and bool(np.any(values > 1000))


def _add_columns(arrays: Arrays, path: Path, dataset: Any, values: NDArray[Any]) -> bool:
    """A table whose attributes name its columns, or give their units. False for anything else."""
    fields = values.dtype.names or ()
    names = list(fields) or _listed(dataset, _LIST_ATTRIBUTES)
    if not fields and not (values.ndim == 2 and len(names) in values.shape):
        return False
    rows = values.T if values.shape[-1:] == (len(names),) else values
    units = _listed(dataset, _UNIT_ATTRIBUTES)
    # LabRAD's data vault stores what was set, and then what was measured.
    vault = [
        f"{kind}{at}."
        for kind in ("Independent", "Dependent")
        for at in range(len(names))
        if f"{kind}{at}.label" in dataset.attrs
    ]
    for at, name in enumerate(names):
        prefixes = [vault[at]] if len(vault) == len(names) else [f"{name}_", f"{name}."]
        words, unit = (
            text_of(dataset, *(prefix + each for prefix in prefixes for each in attributes))
            for attributes in (_NAME_ATTRIBUTES, _UNIT_ATTRIBUTES)
        )
        unit = units[at] if len(units) == len(names) else unit
        column = values[name] if fields else rows[at]
        _add(arrays, (*path, name), unpacked(dataset, column), (words, unit, None), False)
    return True


def _listed(dataset: Any, attributes: tuple[str, ...]) -> list[str]:
    """The first of these attributes that lists words, in an array or between commas."""
    for value in map(dataset.attrs.get, attributes):
        items = value.ravel() if isinstance(value, np.ndarray) else as_text(value).split(",")
        if any(words := [as_text(each)[:80] for each in items]) and len(words) > 1:
            return words
    return []
