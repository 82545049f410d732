"""An evolution as NetCDF or as CSV. Both hold the same numbers."""

import numpy as np
from xarray import Dataset

from app import __version__
from app.charts.chart import Column
from app.charts.dynamics import evolution_metadata
from app.exports.provenance import FORMAT_VERSION
from app.exports.table import table_csv
from physics import Evolution

_ENERGY = "hbar omega_trap"
# The members of an Evolution that are written: the second dimension, the long name and the unit.
_VARIABLES = {
    "signal": ((), "depth g(t) cos(omega t)", "1"),
    "energy": ((), "energy gained per particle", _ENERGY),
    "linear_energy": ((), "the energy by linear response", _ENERGY),
    "bare_populations": (("subband",), "fraction in each free subband", "1"),
    "linear_populations": (("subband",), "the fractions by linear response", "1"),
    "density": (("z",), "share of the particles per length across the layer", "1/a_perp"),
}


def evolution_netcdf(evolution: Evolution) -> bytes:
    """NetCDF-4, with the inputs and the convergence figures as attributes."""
    dataset = _dataset(evolution).assign_attrs(
        program=f"polar-excitons {__version__}", format_version=FORMAT_VERSION
    )
    return bytes(dataset.to_netcdf(engine="h5netcdf"))


def evolution_csv(evolution: Evolution) -> bytes:
    """A row for each time, with a column for each subband and for each position."""
    dataset = _dataset(evolution)
    columns = []
    for name in ("time", *_VARIABLES):
        variable, names = dataset[name], [name]
        if variable.ndim == 2:
            names = [f"{name}_{label:.7g}" for label in dataset[variable.dims[1]].values]
        rows = variable.values.reshape(-1, len(names)).T
        columns += [Column(n, variable.units, row) for n, row in zip(names, rows, strict=True)]
    layout = "a column's suffix is its subband, or for the density its z in a_perp"
    return table_csv("Evolution", {**dataset.attrs, "layout": layout}, columns)


def _dataset(evolution: Evolution) -> Dataset:
    metadata = evolution_metadata(evolution)
    return Dataset(
        {
            name: (("time", *dims), getattr(evolution, name), {"long_name": text, "units": unit})
            for name, (dims, text, unit) in _VARIABLES.items()
        },
        coords={
            "time": ("time", evolution.time, {"units": "1/omega_trap"}),
            "subband": ("subband", np.arange(evolution.ground.subbands), {"units": "1"}),
            "z": ("z", evolution.z, {"units": "a_perp"}),
        },
        attrs={key: value for key, value in metadata.items() if value is not None},
    )
