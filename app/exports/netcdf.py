"""A Dataset as NetCDF-4, which `xarray.load_dataset` reads back unchanged."""

from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal

from app.exports.provenance import STAMP

if TYPE_CHECKING:
    from xarray import Dataset

ENGINE: Literal["h5netcdf", "netcdf4"] = "h5netcdf" if find_spec("h5py") else "netcdf4"


def netcdf_bytes(dataset: "Dataset") -> bytes:
    """The file, with the attributes `program` and `format_version`. It must fit in memory."""
    return bytes(dataset.assign_attrs({**STAMP, **dataset.attrs}).to_netcdf(engine=ENGINE))
