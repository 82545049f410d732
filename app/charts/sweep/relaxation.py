"""The decay of subband 2 along a sweep: averaged, and for each channel at two momenta."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import physics
from app.charts.chart import Chart, Column, Kind, Metadata, Quantity, Series, column, padded_range
from app.charts.sweep.request import SweepRequest
from physics import units
from physics.arrays import Array
from physics.collisions.golden_rule import CHANNELS, ODD_CHANNELS, coarse_relaxation_rates

if TYPE_CHECKING:
    from xarray import Dataset

# By momentum and channel: the rate, and its value on a coarser quadrature.
Rates = Mapping[str, Mapping[str, Array]]

_MOMENTA = {"averaged": None, "p_0": 0.0, "p_F": math.sqrt(4 * math.pi)}
_CLOSED = np.zeros(2)  # a channel that only tilt opens, at a point without
_CURVES: Mapping[str, tuple[str, Kind]] = {
    "averaged": ("all channels", "line"),
    "p_F": ("at p_F", "line"),
    "p_0": ("at rest", "dashed"),
}


def relaxation_point(gas: physics.Gas) -> Rates:
    """Return each channel's rate, averaged over momenta, at rest and at the Fermi momentum."""
    point = {}
    for name, momentum in _MOMENTA.items():
        fine = physics.relaxation_rates(gas, momentum=momentum)
        coarse = coarse_relaxation_rates(gas, momentum=momentum)
        point[name] = {channel: np.array([fine[channel], coarse[channel]]) for channel in fine}
    return point


def relaxation_gas(request: SweepRequest, gas: physics.Gas) -> physics.Gas:
    """Return the gas to solve. The rates go as r_d², which is divided out unless it is swept."""
    return gas if request.axis == "r_d" else replace(gas, r_d=1.0)


def relaxation_charts(
    request: SweepRequest, points: Mapping[int, Rates], metadata: Metadata
) -> list[Chart]:
    """Return the total, then one chart for each channel."""
    return [_chart(request, points, channel, metadata) for channel in (None, *_channels(request))]


def relaxation_dataset(
    request: SweepRequest, points: Mapping[int, Rates], bare: "Dataset"
) -> "Dataset":
    """Return `bare`, which has the sweep's axes and the status of its points, with the rates."""
    status, channels = bare["status"], _channels(request)
    rates = np.full((status.size, len(_MOMENTA), len(channels), 2), np.nan)
    for index, point in points.items():
        rates[index] = [
            [point[name].get(channel, _CLOSED) for channel in channels] for name in _MOMENTA
        ]
    fine, coarse = np.moveaxis(rates.reshape(*status.shape, *rates.shape[1:]), -1, 0)
    dims = (*status.dims, "momentum", "channel")
    unit = _quantity(None, per_r_d=request.axis != "r_d").unit
    dataset = bare.assign_coords(momentum=list(_MOMENTA), channel=list(channels)).assign(
        relaxation=(dims, fine, {"long_name": "decay rate of subband 2", "units": unit}),
        quadrature_error=(dims, abs(fine - coarse), {"long_name": "its error", "units": unit}),
    )
    del dataset.attrs["eta"], dataset.attrs["eta_units"]  # no drive enters the golden rule
    return dataset


def _channels(request: SweepRequest) -> tuple[str, ...]:
    return CHANNELS + ODD_CHANNELS * bool(request.gas.tilt_deg or request.axis == "tilt_deg")


def _chart(
    request: SweepRequest, points: Mapping[int, Rates], channel: str | None, metadata: Metadata
) -> Chart:
    quantity = _quantity(channel, per_r_d=request.axis != "r_d")
    series, columns = [], [column(request.quantity, request.values)]
    error = 0.0
    for run in range(len(request.temperatures)):
        label, suffix, colour = request.run_style(run)
        for momentum in ("p_F", "p_0") if channel else ("averaged",):
            values = np.full(request.count, np.nan)
            for index, point in request.of_run(points, run).items():
                rates = point[momentum]
                fine, coarse = (
                    rates.get(channel, _CLOSED) if channel else np.sum([*rates.values()], axis=0)
                )
                values[index], error = fine, max(error, float(abs(fine - coarse)))
            known = np.isfinite(values)
            name, kind = _CURVES[momentum]
            series.append(Series(name + label, request.values[known], values[known], colour, kind))
            columns.append(Column(f"{quantity.name}_{momentum}{suffix}", quantity.unit, values))
    title = f"Channel {channel}" if channel else "Decay of subband 2, averaged over momenta"
    metadata = {**metadata, "largest_quadrature_error": error}
    chart = request.chart(title, quantity, series, columns, metadata)
    return replace(chart, y_range=padded_range(np.concatenate([[0.0], *(x.y for x in series)])))


def _quantity(channel: str | None, *, per_r_d: bool) -> Quantity:
    name, symbol, tex = "relaxation", "⟨Γ₂⟩", r"\langle\Gamma_2\rangle"
    if channel:
        name, symbol = f"relaxation_{channel.replace(';', '_')}", f"γ({channel})"
        tex = rf"\gamma_{{{channel}}}"
    if per_r_d:
        return Quantity(name, symbol, f"r_d^2 {units.RATE}", rf"{tex}\ \ [r_d^2\,\hbar n/2m]")
    return Quantity(name, symbol, units.RATE, rf"{tex}\ \ [\hbar n/2m]")
