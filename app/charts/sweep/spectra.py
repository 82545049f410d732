"""The spectra along a sweep, as a map or as a waterfall, with the exciton branches."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from app.charts import quantities
from app.charts.chart import Chart, Column, Interval, Metadata, Raster, Series, column, joined
from app.charts.palette import (
    EXCITON,
    FAINT,
    INK,
    MUTED,
    ON_MAP,
    grouped_by_legend,
    transition_colour,
)
from app.charts.spectrum import body, percent
from app.charts.sweep.between_rows import rows_between
from app.charts.sweep.request import SweepRequest
from physics.arrays import Array
from physics.results.response import EXCITONS_DOMINATE
from physics.sweeps import absorption_map

if TYPE_CHECKING:
    from xarray import Dataset

_MAP_COLUMNS, _MAP_ROWS = 500, 200
_MAP_DECADES = 7
_FEATURES = ("exciton_frequency", "continuum_low", "continuum_high")
_MOST_ROWS_WITH_SHARES = 25
# The shares stand in a margin, of this part of the spectra's width, where they cover nothing.
_SHARE_MARGIN = 0.16
# A waterfall's tallest curve rises by this part of the swept range, or by one row if that is more.
_ROW_HEIGHT = 0.055


def map_chart(request: SweepRequest, dataset: "Dataset", metadata: Metadata) -> Chart:
    """Return the absorption as colour. The picture is interpolated, and the table is not."""
    image = absorption_map(dataset, count=_MAP_COLUMNS)
    omega, values, exact = image["omega"].values, request.values, image.values
    heights = _row_values(values)
    finished = dataset["status"].values != "pending"
    places = np.interp(heights, values[finished], np.arange(finished.sum()))
    features = np.hstack([dataset[name].values[finished] for name in _FEATURES])
    if request.axis == "tilt_deg":
        features = _tilt_features(dataset.isel(tilt_deg=finished), omega, exact[finished])
    shown = rows_between(omega, exact[finished], features, places.round(9))
    positive = exact[exact > 0]
    top = float(positive.max()) if positive.size else 1.0
    faintest = float(np.quantile(positive, 0.02)) if positive.size else 0.0
    bottom = float(np.clip(faintest, top * 10.0**-_MAP_DECADES, top / 10))
    solved = solved_points(request, dataset)
    half_step = float(heights[1] - heights[0]) / 2
    columns = (
        column(request.quantity, np.repeat(values, len(omega))),
        column(quantities.FREQUENCY, np.tile(omega, len(values))),
        column(quantities.ABSORPTION, exact),
    )
    return Chart(
        "sweep_map",
        _title(request),
        quantities.FREQUENCY,
        request.quantity,
        (float(omega[0]), float(omega[-1])),
        (request.span[0] - half_step, request.span[1] + half_step),
        (*_edges(request, solved), replace(_branches(request, solved), colour=ON_MAP)),
        (*columns, *_branch_columns(request, solved)),
        metadata,
        raster=Raster(quantities.ABSORPTION, omega, heights, shown, (bottom, top)),
    )


def waterfall_chart(request: SweepRequest, dataset: "Dataset", metadata: Metadata) -> Chart:
    """Return one spectrum for each value, standing on it, all on one logarithmic scale."""
    solved = solved_points(request, dataset)
    window = (float(solved["window_low"].min()), float(solved["window_high"].max()))
    values, omega = solved[request.axis].values, solved["omega"].values
    absorption, rates = solved["absorption"].values, solved["rates"].values
    extent = request.span[1] - request.span[0]
    height = extent * max(_ROW_HEIGHT * (2.5 if request.eta else 1), 0.8 / (request.count - 1))
    low, high = _decades(omega, absorption, window, adiabatic=request.eta == 0)

    def raised(curve: Array, base: float) -> Array:
        return base + height * (np.log10(np.clip(curve, 10**low, 10**high)) - low) / (high - low)

    series = [Series("rows", *joined(_baselines(values, window)), FAINT, "thin", in_legend=False)]
    pairs = _pairs(solved)
    for row, value in enumerate(values):
        x, curve = omega[row], raised(absorption[row], value)
        if request.eta:
            label = f"{request.quantity.symbol} = {value:.4g}"
            series.append(Series(label, x, curve, INK, "thin", in_legend=False))
        else:
            for label, colour, rate in grouped_by_legend(dict(zip(pairs, rates[row], strict=True))):
                if (seen := np.flatnonzero(rate > 10**low)).size:
                    part = slice(seen[0], seen[-1] + 1)
                    outline = (np.r_[x[seen[0]], x[part], x[seen[-1]]], raised(rate[part], value))
                    y = np.r_[value, outline[1], value]
                    series.append(Series(f"{label} continuum", outline[0], y, colour, "area"))
    if request.eta:
        series += [*_edges(request, solved), _branches(request, solved)]
    else:
        series += [_branches(request, solved), *_spikes(request, solved, height)]
        if request.count <= _MOST_ROWS_WITH_SHARES and solved.sizes["branch"]:
            margin = _SHARE_MARGIN * (window[1] - window[0])
            series.append(_shares(solved, window[1] + margin / 2, values + height / 3))
            window = (window[0], window[1] + margin)
    columns = (
        column(request.quantity, np.repeat(values, omega.shape[1])),
        column(quantities.FREQUENCY, omega),
        column(quantities.ABSORPTION, absorption),
    )
    return Chart(
        "sweep_waterfall",
        f"{_title(request)}; a row is {high - low:.1f} decades of ε̇ high",
        quantities.FREQUENCY,
        request.quantity,
        window,
        (request.span[0] - 0.02 * extent, request.span[1] + 1.3 * height),
        tuple(series),
        (*columns, *_branch_columns(request, solved)),
        metadata,
        tall=True,
    )


def solved_points(request: SweepRequest, dataset: "Dataset") -> "Dataset":
    """Return the sweep without its failed and pending points."""
    return dataset.isel({request.axis: dataset["status"].values == "ok"})


def _tilt_features(dataset: "Dataset", omega: Array, spectra: Array) -> Array:
    """The line crosses the continuum's edges, so where it dissolves its peak leads the rows."""
    dissolved = dataset["exciton_fraction"].sum("branch").values < EXCITONS_DOMINATE
    nearby = np.convolve(dissolved, np.ones(3))[1:-1] > 0
    peaks = np.where(nearby, omega[np.nan_to_num(spectra).argmax(axis=1)], np.nan)
    return np.column_stack([dataset["exciton_frequency"].values, peaks])


def _row_values(values: Array) -> Array:
    """Return the values with more between them. Uneven ones make a costly mesh, so they stay."""
    steps = np.diff(values)
    if steps.size > _MAP_ROWS or not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        return values
    return np.linspace(values[0], values[-1], _MAP_ROWS // steps.size * steps.size + 1)


def _decades(omega: Array, absorption: Array, window: Interval, *, adiabatic: bool) -> Interval:
    """Return log₁₀ of the foot and the top of a row. Narrow adiabatic lines are cut off."""
    inside = np.where((omega >= window[0]) & (omega <= window[1]), absorption, 0)
    bodies = np.concatenate([body(x, y) for x, y in zip(omega, inside, strict=True)])
    if not bodies.size:
        return 0.0, 1.0
    top = np.log10(np.quantile(bodies, 0.99) if adiabatic else inside.max())
    foot = (
        np.log10(np.quantile(bodies, 0.05)) - 0.5
        if adiabatic
        else np.log10(np.quantile(bodies, 0.2))
    )
    return float(np.clip(foot, top - 6, top - 1)), float(top)


def _title(request: SweepRequest) -> str:
    return f"Absorption at η = {request.eta:g}" if request.eta else "Adiabatic absorption"


def _pairs(solved: "Dataset") -> list[tuple[int, int]]:
    ends = (solved[name].values.tolist() for name in ("from_subband", "to_subband"))
    return list(zip(*ends, strict=True))


def _baselines(values: Array, window: Interval) -> list[tuple[Array, Array]]:
    return [(np.array(window), np.full(2, value)) for value in values]


def _edges(request: SweepRequest, solved: "Dataset") -> list[Series]:
    values = solved[request.axis].values
    edges = zip(solved["continuum_low"].values.T, solved["continuum_high"].values.T, strict=True)
    return [
        Series(
            f"{a}→{b} continuum edges",
            *joined([(low, values), (high, values)]),
            transition_colour((a, b)),
            "dashed",
        )
        for (a, b), (low, high) in zip(_pairs(solved), edges, strict=True)
        if np.isfinite(low).any() and transition_colour((a, b)) != MUTED
    ]


def _branches(request: SweepRequest, solved: "Dataset") -> Series:
    values = solved[request.axis].values
    branches = joined((frequency, values) for frequency in solved["exciton_frequency"].values.T)
    return Series("exciton branches", *branches, EXCITON, "thin")


def _spikes(request: SweepRequest, solved: "Dataset", height: float) -> list[Series]:
    frequencies, fractions = solved["exciton_frequency"].values, solved["exciton_fraction"].values
    rows, branches = np.nonzero(np.isfinite(frequencies))
    x, share = frequencies[rows, branches], fractions[rows, branches]
    base = solved[request.axis].values[rows]
    tops = base + height * share
    stems = joined(
        (np.full(2, at), np.array(ends)) for at, *ends in zip(x, base, tops, strict=True)
    )
    label = "exciton (height is its share)"
    return [Series(label, x, tops, EXCITON, "points"), Series(label, *stems, EXCITON)]


def _shares(solved: "Dataset", x: float, y: Array) -> Series:
    largest = solved["exciton_fraction"].fillna(0).values.max(axis=1)
    notes = tuple(percent(share) if share else "" for share in largest)
    return Series("%: the largest share", np.full(y.size, x), y, EXCITON, "labels", notes)


def _branch_columns(request: SweepRequest, solved: "Dataset") -> list[Column]:
    return [column(request.quantity, solved[request.axis].values, "of_excitons")] + [
        Column(f"exciton_{branch}_{name}", unit, solved[f"exciton_{name}"].values[:, branch])
        for branch in range(solved.sizes["branch"])
        for name, unit in (("frequency", quantities.FREQUENCY.unit), ("fraction", "1"))
    ]
