"""An evolution as NetCDF or as CSV. Both hold the same numbers."""

from app.charts.chart import Column
from app.charts.dynamics import evolution_metadata
from app.exports.netcdf import netcdf_bytes
from app.exports.table import table_csv
from physics import Evolution


def evolution_netcdf(evolution: Evolution) -> bytes:
    """NetCDF-4, with the inputs and the convergence figures as attributes."""
    dataset = evolution.to_xarray()
    dataset.attrs = _metadata(evolution)
    return netcdf_bytes(dataset)


def evolution_csv(evolution: Evolution) -> bytes:
    """A row for each time, with a column for each subband and for each position."""
    table = evolution.to_pandas().reset_index()
    columns = [
        Column(name, unit, table[name].values) for name, unit in table.attrs["units"].items()
    ]
    layout = "a column's suffix is its subband, or for the density its z in a_perp"
    return table_csv("Evolution", _metadata(evolution) | {"layout": layout}, columns)


def _metadata(evolution: Evolution) -> dict[str, object]:
    return {key: value for key, value in evolution_metadata(evolution).items() if value is not None}
