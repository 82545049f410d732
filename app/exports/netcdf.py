"""A Dataset as NetCDF-4, which `xarray.load_dataset` reads back unchanged."""

from typing import TYPE_CHECKING

from app.exports.provenance import STAMP

if TYPE_CHECKING:
    from xarray import Dataset


def netcdf_bytes(dataset: "Dataset") -> bytes:
    """The file, with the attributes `program` and `format_version`. It must fit in memory."""
    return bytes(dataset.assign_attrs({**STAMP, **dataset.attrs}).to_netcdf(engine="h5netcdf"))
