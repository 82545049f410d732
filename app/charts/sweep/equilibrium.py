"""Populations, the chemical potential and the other single figures along a sweep."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from app.charts import quantities
from app.charts.chart import Chart, Column, Metadata, Quantity, Series, column, padded_range
from app.charts.palette import NAMED_SUBBANDS, subband_colour
from app.charts.sweep.request import SweepRequest

if TYPE_CHECKING:
    from xarray import Dataset

_SMALLEST_POPULATION = 1e-9
# A curve that spans less of its plot than this would look flat.
_FLAT = 0.01
_UNMIXED = "outside the continua"


def population_chart(
    request: SweepRequest, solved: "Dataset", metadata: Metadata, *, bare: bool, log: bool
) -> Chart:
    """Return the fraction in each HF subband, or in each `bare` one."""
    name = "bare_populations" if bare else "populations"
    quantity = quantities.BARE_POPULATION if bare else quantities.POPULATION
    x, fractions = solved[request.axis].values, solved[name].values.T
    floor = _SMALLEST_POPULATION if log else 1e-3
    series = [
        Series(
            f"α = {a}" if a < NAMED_SUBBANDS else "higher",
            x,
            np.maximum(fraction, floor / 1e3) if log else fraction,
            subband_colour(a),
            "line" if a < NAMED_SUBBANDS else "thin",
        )
        for a, fraction in enumerate(fractions)
        if fraction.max(initial=0) > floor
    ]
    table = [column(request.quantity, x)]
    table += [column(quantity, fraction, str(a)) for a, fraction in enumerate(fractions)]
    title = "Bare populations" if bare else "HF populations"
    chart = request.chart(title, quantity, series, table, metadata)
    return replace(chart, name=name, y_range=(floor, 3.0) if log else (-0.04, 1.04), log_y=log)


def chemical_potential_chart(
    request: SweepRequest, runs: Sequence["Dataset"], metadata: Metadata
) -> Chart:
    """Return μ at each temperature, beside its free value."""
    variables = {"HF": "chemical_potential", "free": "free_chemical_potential"}
    chart = _runs_chart(
        "Chemical potential", quantities.CHEMICAL_POTENTIAL, variables, request, runs, metadata
    )
    interacting = tuple(one for one in chart.series if one.kind == "line")
    close_up = padded_range(np.concatenate([one.y for one in interacting]))
    if len(interacting[0].y) < 2 or np.ptp(close_up) > _FLAT * np.ptp(chart.y_range):
        return chart
    title = "Chemical potential (free μ is off scale)"
    return replace(chart, title=title, series=interacting, y_range=close_up)


def compressibility_chart(
    request: SweepRequest, runs: Sequence["Dataset"], metadata: Metadata
) -> Chart:
    """Return the isothermal compressibility at each temperature."""
    variables = {"HF": "compressibility"}
    return _runs_chart(
        "Compressibility", quantities.COMPRESSIBILITY, variables, request, runs, metadata
    )


def tilt_charts(
    request: SweepRequest, runs: Sequence["Dataset"], metadata: Metadata
) -> list[Chart]:
    """Return the excitons' share and the aspect ratio for a sweep of the tilt, and else nothing."""
    if request.axis != "tilt_deg":
        return []
    runs = [_with_shares(run) for run in runs]
    shares = {"all": "exciton_share", _UNMIXED: "share_outside_continua"}
    share = _runs_chart("Weight in excitons", quantities.SHARE, shares, request, runs, metadata)
    aspect = {"HF": "aspect_ratio"}
    return [
        replace(share, y_range=(-0.04, 1.04)),
        _runs_chart("Aspect ratio", quantities.ASPECT_RATIO, aspect, request, runs, metadata),
    ]


def _with_shares(run: "Dataset") -> "Dataset":
    frequency, fraction = run["exciton_frequency"], run["exciton_fraction"]
    inside = (run["continuum_low"] < frequency) & (frequency < run["continuum_high"])
    solved = run["status"] == "ok"
    return run.assign(
        exciton_share=fraction.sum("branch").where(solved),
        share_outside_continua=fraction.where(~inside.any("transition"))
        .sum("branch")
        .where(solved),
    )


def _runs_chart(
    title: str,
    quantity: Quantity,
    variables: dict[str, str],
    request: SweepRequest,
    runs: Sequence["Dataset"],
    metadata: Metadata,
) -> Chart:
    series, columns = [], [column(request.quantity, request.values)]
    for run, dataset in enumerate(runs):
        label, suffix, colour = request.run_style(run)
        for name, variable in variables.items():
            values = dataset[variable].values
            known = np.isfinite(values)
            x, y = request.values[known], values[known]
            if name in ("free", _UNMIXED):
                series.append(Series(name, x, y, colour, "dashed"))
            else:
                series.append(Series(name + label, x, y, colour))
            columns.append(Column(variable + suffix, quantity.unit, values))
    return request.chart(title, quantity, series, columns, metadata)
