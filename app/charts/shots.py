"""The shots that a proof needs over one or two settings, from the Dataset of `find_best`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from app.charts.chart import Chart, Column, Quantity, Raster, Series, column, padded_range
from app.charts.palette import EXCITON, INK, MUTED, ON_MAP, PAPER
from physics.advice import RefusalError
from physics.arrays import Array

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

SHOTS = Quantity("shots", "shots", "1", r"\mathrm{shots\ for\ 5}\sigma")
_MOST_NUMBERED = 9  # columns; in a finer map the numbers would not fit their cells
_MARKS = {"out of reach": "×", "outside the model": "–", "failed": "!", "pending": "?"}


def shots_chart(dataset: "Dataset") -> Chart:
    """Return a curve against one setting or a map over two, with the best point marked."""
    spread = [name for name, size in dataset["shots"].sizes.items() if size > 1]
    if not (axes := spread or [*dataset["shots"].dims[-1:]]):
        text = "a search must have an axis to be plotted: plot the Protocol of one point instead"
        raise RefusalError("not_one_axis", ["result"], text)
    dataset = dataset.squeeze([name for name in dataset.dims if name not in axes]).sortby(axes)
    shots, status = dataset["shots"].values, dataset["status"].values
    settings = [_quantity(dataset[name]) for name in axes]
    places = np.meshgrid(*(dataset[name].values for name in axes), indexing="ij")
    known = shots[np.isfinite(shots)]
    bare = Chart(
        "shots",
        "Shots that prove the shift",
        settings[-1],
        SHOTS,
        padded_range(places[-1]),
        (known.min() / 1.5, known.max() * 1.5) if known.size else (10.0, 1e5),
        (),
        (*map(column, settings, places), column(SHOTS, shots), Column("status", "text", status)),
        dataset.attrs,
    )
    if len(axes) == 1:
        return _curve(bare, places[0], shots, status)
    return _map(replace(bare, y=settings[0]), places[1], places[0], shots, status)


def _curve(bare: Chart, x: Array, shots: Array, status: Array) -> Chart:
    allowed = np.where(status == "ok", shots, np.nan)
    barred = np.isfinite(shots) & (status != "ok")
    series = [
        Series("allowed", x, allowed, INK, "thin", in_legend=False),
        Series("allowed", x[status == "ok"], shots[status == "ok"], INK, "points"),
        Series("outside the model", x[barred], shots[barred], MUTED, "points"),
    ]
    if (status == "ok").any():
        best = [np.nanargmin(allowed)]
        series.append(Series(_best(allowed), x[best], shots[best], EXCITON, "points"))
    top = np.full(x.size, bare.y_range[1] * np.divide(*bare.y_range) ** 0.05)
    series += _marks(x, top, np.where(np.isfinite(shots), "", status))
    return replace(bare, series=tuple(one for one in series if one.x.size), log_y=True)


def _map(bare: Chart, x: Array, y: Array, shots: Array, status: Array) -> Chart:
    allowed = np.where(status == "ok", shots, np.nan)
    across, down = _edges(x[0]), _edges(y[:, 0])
    series, limits = [], bare.y_range
    if (status == "ok").any():
        limits = float(np.nanmin(allowed)) / 1.1, float(np.nanmax(allowed)) * 1.1
        row, cell = np.unravel_index(np.nanargmin(allowed), shots.shape)
        outline = across[cell + np.array([0, 1, 1, 0, 0])], down[row + np.array([0, 0, 1, 1, 0])]
        series.append(Series(_best(allowed), *outline, ON_MAP))
    if max(shots.shape) <= _MOST_NUMBERED:
        dark = allowed > np.sqrt(limits[0] * limits[1])
        for label, cells, colour, form in (
            ("few shots", (status == "ok") & ~dark, INK, "{:.0f}"),
            ("many shots", dark, PAPER, "{:.0f}"),
            ("( ): outside the model", np.isfinite(shots) & (status != "ok"), MUTED, "({:.0f})"),
        ):
            notes = tuple(map(form.format, shots[cells]))
            series.append(
                Series(label, x[cells], y[cells], colour, "labels", notes, colour == MUTED)
            )
        status = np.where(np.isfinite(shots), "", status)
    return replace(
        bare,
        x_range=(across[0], across[-1]),
        y_range=(down[0], down[-1]),
        series=tuple(one for one in (*series, *_marks(x, y, status)) if one.x.size),
        raster=Raster(SHOTS, x[0], y[:, 0], allowed, limits, "for 5σ", colours="magma_r"),
    )


def _marks(x: Array, y: Array, status: Array) -> list[Series]:
    """A sign at each point that has no number."""
    return [
        Series(f"{mark}: {name}", x[at], y[at], MUTED, "labels", (mark,) * int(at.sum()))
        for name, mark in _MARKS.items()
        if (at := status == name).any()
    ]


def _best(allowed: Array) -> str:
    return f"best, {np.nanmin(allowed):.0f} shots"


def _edges(centres: Array) -> Array:
    middles = (centres[1:] + centres[:-1]) / 2
    return np.asarray(np.r_[2 * centres[0] - middles[0], middles, 2 * centres[-1] - middles[-1]])


def _quantity(axis: "DataArray") -> Quantity:
    label, unit = axis.attrs.get("long_name", str(axis.name)).lower(), axis.attrs.get("units", "1")
    words = label + f"  [{unit}]".replace("⁻²", "^{-2}") * (unit != "1")
    return Quantity(str(axis.name), label, unit, r"\mathrm{" + words.replace(" ", r"\ ") + "}")
