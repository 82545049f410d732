"""The base of the results that have a table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, is_dataclass
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from physics.tables.layouts import Layout, Member

if TYPE_CHECKING:
    from pandas import DataFrame
    from xarray import Dataset

_ROWS_SHOWN = 6


class Tabular:
    """Gives a result `to_xarray`, `to_pandas` and a short display, all from its `layout`."""

    _layout: ClassVar[Layout]

    def __init_subclass__(cls, *, layout: Layout | None = None) -> None:
        if layout is not None:
            cls._layout = layout

    def to_xarray(self) -> "Dataset":
        """A copy of the arrays with their units. The inputs and the errors are attributes."""
        attributes: dict[str, Any] = {}
        for path in self._layout.attributes:
            attributes.update(_flattened(path.rpartition(".")[2], _follow(self, path)))
        return self._dataset(self._layout.members).assign_attrs(attributes)

    def to_pandas(self) -> "DataFrame":
        """The same as one table, with a column for each subband, and `attrs["units"]`."""
        return _spread(self.to_xarray(), self._layout.rows)

    def _repr_html_(self) -> str:
        layout, summary = self._layout, repr(self)
        unwrapped = " ".join(summary.split())
        unsaid = [text for text in getattr(self, "warnings", ()) if text not in unwrapped]
        shown = (one for one in layout.members if not (one.lazy or one.across))
        table = _spread(self._dataset(shown), layout.rows).reset_index()
        table.columns = [
            name if unit in ("", "1") else f"{name} [{unit}]"
            for name, unit in table.attrs["units"].items()
        ]
        text = escape("\n".join([summary, *unsaid]))
        rows = table.to_html(max_rows=_ROWS_SHOWN, index=False, float_format="{:.7g}".format)
        return f'<pre style="white-space:pre-wrap">{text}</pre>{rows}'

    def _dataset(self, members: Iterable[Member]) -> "Dataset":
        import xarray  # it takes as long to load as the rest of the package

        rows = self._layout.rows
        labels = {member.across for member in self._layout.members}
        variables: dict[str, Any] = {}
        for member in members:
            if (values := _follow(self, member.path)) is None:
                continue
            if isinstance(values, Mapping):
                variables[member.across] = (member.across, list(values), {"units": "1"})
                values = np.column_stack([np.ravel(each) for each in values.values()])
            notes = {"long_name": member.long_name} if member.long_name else {}
            notes["units"] = member.unit
            if member.across:
                variables[member.name] = ((rows, member.across), np.array(values), notes)
            else:
                dimension = member.name if member.name in labels else rows
                variables[member.name] = (dimension, np.array(values).ravel(), notes)
        dataset = xarray.Dataset(variables)
        numbered = {name: size for name, size in dataset.sizes.items() if name not in variables}
        return dataset.assign_coords(
            {name: (name, np.arange(size), {"units": "1"}) for name, size in numbered.items()}
        )


def _follow(result: Any, path: str) -> Any:
    """The member at a dotted path. Past a tuple, that of each of its items."""
    for name in path.split("."):
        many = isinstance(result, tuple)
        result = [getattr(item, name) for item in result] if many else getattr(result, name)
    return result


def _flattened(name: str, value: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Attributes that NetCDF can hold. The outermost group gives its items no prefix."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _flattened(prefix + key, item, f"{prefix}{key}_")
    elif isinstance(value, tuple) and all(isinstance(item, str) for item in value):
        yield name, " ".join(value)
    elif value is not None:
        yield name, int(value) if isinstance(value, bool) else value


def _spread(dataset: "Dataset", rows: str) -> "DataFrame":
    import xarray

    columns: dict[str, Any] = {}
    units = {rows: dataset[rows].units}
    for name, variable in dataset.data_vars.items():
        parts = {str(name): variable.values}
        if variable.ndim == 2:
            names = (f"{name}_{label:.7g}" for label in dataset[variable.dims[1]].values)
            parts = dict(zip(names, variable.values.T, strict=True))
        columns |= {label: (rows, values) for label, values in parts.items()}
        units |= dict.fromkeys(parts, variable.units)
    table = xarray.Dataset(columns, coords={rows: dataset[rows]}).to_dataframe()
    table.attrs = {**dataset.attrs, "units": units}
    return table
