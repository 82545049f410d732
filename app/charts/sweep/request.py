"""What a sweep on the page solves, in a form that can be compared and sent to a worker."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.charts.chart import Chart, Column, Interval, Metadata, Quantity, Series, padded_range
from app.charts.metadata import gas_metadata
from app.charts.palette import EXCITON, INK, MUTED, VIOLET
from app.charts.quantities import OF_GAS
from physics import Gas
from physics.arrays import Array
from physics.sweeps import Grid

_TEMPERATURE_COLOURS = (INK, VIOLET, EXCITON, MUTED)


@dataclass(frozen=True)
class SweepRequest:
    """`count` values of `axis` across `span`, at the gas's temperature and at those in `also`.

    Points are numbered through the first temperature's values, then through the next one's.
    """

    gas: Gas
    eta: float
    axis: str
    span: Interval
    count: int
    also: tuple[float, ...] = ()
    relaxation: bool = False

    @property
    def values(self) -> Array:
        """The values of the swept parameter."""
        return np.linspace(*self.span, self.count)

    @property
    def quantity(self) -> Quantity:
        """The swept parameter."""
        return OF_GAS[self.axis]

    @property
    def temperatures(self) -> tuple[float, ...]:
        """The temperature of each run."""
        return (self.gas.temperature, *self.also)

    @property
    def metadata(self) -> dict[str, object]:
        """The settings, for exported files."""
        swept = f"{self.count} values from {self.span[0]!r} to {self.span[1]!r}"
        return gas_metadata(self.gas) | {self.axis: swept}

    def grid(self) -> Grid:
        """Return the gases of all runs."""
        runs = {"temperature": np.array(self.temperatures)} if self.also else {}
        return Grid(self.gas, eta=self.eta, axes=runs | {self.axis: self.values})

    def chart(
        self, title: str, y: Quantity, series: list[Series], table: list[Column], metadata: Metadata
    ) -> Chart:
        """Return curves against the swept parameter."""
        heights = padded_range(np.concatenate([[], *(one.y for one in series)]))
        drawn = self.quantity, y, self.span, heights, tuple(series)
        return Chart(y.name, title, *drawn, tuple(table), metadata)

    def of_run(self, points: Mapping[int, Any], run: int) -> dict[int, Any]:
        """Return the points of one run, by their index in its grid."""
        return {i % self.count: point for i, point in points.items() if i // self.count == run}

    def run_style(self, run: int) -> tuple[str, str, str]:
        """Return how one run is told from the others: in a legend, in a column, and by colour."""
        temperature = self.temperatures[run]
        if not self.also:
            return "", "", INK
        return f", T/T* = {temperature:g}", f"_T_{temperature:g}", _TEMPERATURE_COLOURS[run]
