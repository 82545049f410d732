"""A Dataset as NetCDF-4, which `xarray.load_dataset` reads back unchanged."""

from typing import TYPE_CHECKING

from app.exports.provenance import PROGRAM

if TYPE_CHECKING:
    from xarray import Dataset


def netcdf_bytes(dataset: "Dataset") -> bytes:
    """The file, with the attribute `program`. It must fit in memory."""
    return bytes(dataset.assign_attrs(program=PROGRAM).to_netcdf(engine="h5netcdf"))
