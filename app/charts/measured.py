"""A measured scan over its fit and the prediction, and the residuals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from app.charts.chart import (
    Chart,
    Column,
    Metadata,
    Quantity,
    Series,
    column,
    joined,
    padded_range,
    segment,
)
from app.charts.palette import EXCITON, INK, MUTED
from app.charts.plan import FREQUENCY, inputs_metadata, plan_metadata
from app.scans.protocol_file import ScanFile
from app.scans.taken import taken
from physics.arrays import Array
from physics.lab import Experiment, Fit, Plan, Pulse, fit
from physics.lab.fitting.predicted.joint_result import FittedScan
from physics.lab.fitting.scan import Points

# The file's own header goes in the legend and the metadata, where it stays plain text.
SIGNAL = Quantity("signal", "signal", "as in the scan", r"\mathrm{signal}")
RESIDUAL = Quantity("residual", "residual", "as in the scan", r"\mathrm{data - fit}")
_MAX_DRAWN = 2000


@dataclass(frozen=True)
class Fitted:
    """A fit with its charts, made together in a worker.

    taken: the experiment and the pulse whose line was fitted, or None for free lines.
    stated: the settings that the fit was given, for its files.
    """

    fit: Fit
    taken: tuple[Experiment, Pulse] | None
    overlay: Chart
    residuals: Chart
    file: ScanFile
    stated: Metadata


def fitted(file: ScanFile, plan: Plan | None, kind: str, options: Mapping[str, Any]) -> Fitted:
    """`options` are keywords of `fit`. The lines are free without a plan or without "vary".

    kind: how the scan was taken, as one of `KINDS`, or "" to go by its file.
    """
    reading, settings = file.reading, None
    if plan is None or "vary" not in options:
        result = fit(reading.scan, **options)
    else:
        settings = taken(plan, file, {"drive": kind})
        theory: dict[str, Any] = {"correlations": plan.correlations, "linear": plan.linear}
        result = fit(reading.scan, settings[0], settings[1], **theory, **options)
        if (settings[0], settings[1].drive) != (plan.experiment, plan.pulse.drive):
            plan = None  # whose line is not this scan's
    stated = {} if settings is None else inputs_metadata(*settings)
    return replace(fit_with_charts(result, file, stated, plan), taken=settings)


def fit_with_charts(
    result: Fit, file: ScanFile, stated: Metadata, plan: Plan | None = None
) -> Fitted:
    reading = file.reading
    source = {
        "scan_file": file.name,
        **{f"reading_{number}": text for number, text in enumerate(reading.account, start=1)},
        **stated,
    }
    return Fitted(result, None, *fit_charts(result, reading.signal, plan, source), file, stated)


def fit_charts(result: Fit, label: str, plan: Plan | None, source: Metadata) -> tuple[Chart, Chart]:
    """The scan, called `label`, over its fit; and the residuals."""
    overlay = _overlay(result, label, plan, source)
    return overlay, residual_chart(overlay, result.points, result.residuals)


def residual_chart(overlay: Chart, points: Points, residuals: Array) -> Chart:
    marks = _with_bars("residual", points.frequency_khz, residuals, points.error)
    return replace(
        overlay,
        name="residuals",
        title="Residuals",
        y=RESIDUAL,
        y_range=padded_range(np.concatenate([[0.0], *(each.y for each in marks)]), 0.12),
        series=tuple(
            replace(each, in_legend=False)
            for each in (segment("fit", overlay.x_range, (0.0, 0.0), EXCITON, "thin"), *marks)
        ),
    )


def scan_chart(points: Points, label: str) -> Chart:
    """A scan without a fit."""
    marks = _with_bars(label[:60], points.frequency_khz, points.signal, points.error)
    return Chart(
        name="measured",
        title="Measured scan",
        x=FREQUENCY,
        y=SIGNAL,
        x_range=padded_range(points.frequency_khz, 0.02),
        y_range=padded_range(np.concatenate([each.y for each in marks])),
        series=tuple(marks),
        columns=(
            column(FREQUENCY, points.frequency_khz),
            column(SIGNAL, points.signal),
            column(SIGNAL, points.error, "error"),
            Column("shots", "1", points.shots.astype(int)),
        ),
    )


def fitted_scan_chart(result: Fit | FittedScan, label: str, curve_label: str) -> Chart:
    """A scan, called `label`, under its fitted curve."""
    bare = scan_chart(result.points, label)
    series = (*bare.series, Series(curve_label, result.curve_khz, result.curve, EXCITON))
    model = column(SIGNAL, result.points.signal - result.residuals, "fit")
    return replace(
        bare,
        y_range=padded_range(np.concatenate([each.y for each in series])),
        series=series,
        columns=(*bare.columns, model, column(RESIDUAL, result.residuals)),
    )


def _overlay(result: Fit, label: str, plan: Plan | None, source: Metadata) -> Chart:
    points, axis = result.points, result.curve_khz
    bare = fitted_scan_chart(result, label, f"{result.model} fit")
    series, columns = [*bare.series], [*bare.columns]
    if plan is not None:
        planned = _planned(plan, result, axis)
        series.insert(0, Series("as planned, scaled", axis, planned, MUTED, "dashed"))
        columns.append(column(SIGNAL, np.interp(points.frequency_khz, axis, planned), "planned"))
    y_range = padded_range(np.concatenate([each.y for each in series]))
    if len(result.lines) > 1:
        marks = ((np.full(2, each.centre_khz), np.array(y_range)) for each in result.lines)
        series.insert(0, Series("centres", *joined(marks), EXCITON, "dotted"))
    metadata = {
        **source,
        "fit_model": result.model,
        **{f"fit_{key}": f"{e.value} +- {e.error}" for key, e in result.estimates.items()},
        "fit_baseline": result.baseline,
        **{f"fit_line_{number}": str(line) for number, line in enumerate(result.lines, start=1)},
        **{f"fit_warning_{number}": text for number, text in enumerate(result.warnings, start=1)},
        **({} if plan is None else plan_metadata(plan)),
    }
    return replace(
        bare, y_range=y_range, series=tuple(series), columns=tuple(columns), metadata=metadata
    )


def _planned(plan: Plan, result: Fit, frequency_khz: Array) -> Array:
    """The plan's line where the plan puts it, at the baseline and height of the data."""
    signal = result.points.signal
    offset = float(np.median(signal)) if result.offset is None else result.offset.value
    scale = float(np.ptp(signal)) if result.scale is None else result.scale.value
    height = float(plan.curve.heating_nk.max())
    return offset + scale * plan.signal(frequency_khz).heating_nk / height


def _with_bars(label: str, x: Array, y: Array, error: Array) -> list[Series]:
    """Markers with error bars. A very long scan is thinned on the plot, not in the fit."""
    x, y, error = (each[:: 1 + x.size // _MAX_DRAWN] for each in (x, y, error))
    ends = np.column_stack([y - error, y + error, np.full(y.size, np.nan)])
    bars = Series(label, np.repeat(x, 3), ends.ravel(), INK, "thin", in_legend=False)
    return [bars, Series(label, x, y, INK, "points")]
