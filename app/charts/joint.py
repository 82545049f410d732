"""A joint fit as charts: the data, the model and the residuals of each scan."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from app.charts.chart import (
    Chart,
    Column,
    Metadata,
    Quantity,
    Series,
    column,
    padded_range,
    segment,
)
from app.charts.measured import fitted_scan_chart, residual_chart
from app.charts.palette import EXCITON, MUTED, subband_colour
from app.charts.plan import inputs_metadata
from app.scans.protocol_file import ScanFile
from app.scans.taken import disagreements, taken
from physics.advice import Advice
from physics.lab import JointFit, Plan, joint_fit
from physics.lab.fitting.predicted.joint import Triple
from physics.lab.fitting.predicted.joint_result import FittedScan
from physics.lab.planning.plan import Setup

_TIME = Quantity("time", "time since the first shot", "as in the scans", r"\mathrm{time}")
_SCATTER = Quantity(
    "residual", "residual", "scatter of a shot", r"\mathrm{(data - fit)\,/\,scatter}"
)
_MOST_DRAWN = 2000  # of each scan's good shots
_FURTHEST = 8.0  # a failed shot is drawn no further out, so that the others can be seen


@dataclass(frozen=True)
class JointlyFitted:
    """A joint fit with two charts for each of its scans."""

    fit: JointFit
    files: tuple[ScanFile, ...]
    charts: tuple[tuple[Chart, Chart], ...]

    @property
    def in_time(self) -> Chart | None:
        return time_chart(self.fit)


def jointly_fitted(
    plan: Plan, files: Sequence[ScanFile], typed: Sequence[Mapping[str, Any]]
) -> JointlyFitted:
    """`typed` holds what the user said of each scan, as `taken` takes it."""
    scans = [(x.reading.scan, *taken(plan, x, said)) for x, said in zip(files, typed, strict=True)]
    signals = (x for x in files if x.role == "signal")
    notes = [note for x in signals for note in disagreements(x, plan.experiment, plan.pulse)]
    return fitted_together(scans, files, plan, notes)


def fitted_together(
    scans: Sequence[Triple], files: Sequence[ScanFile], model: Plan | Setup, notes: Sequence[Advice]
) -> JointlyFitted:
    """With the uncertainties and the theory of `model`. The `notes` go before the fit's own."""
    theory = {"correlations": model.correlations, "linear": model.linear}
    fit = joint_fit(scans, uncertainties=model.uncertainties, **theory)
    fit = replace(fit, warnings=(*notes, *fit.warnings))
    charts = tuple(joint_charts(fit, n, x.title, x.reading.signal) for n, x in enumerate(files, 1))
    return JointlyFitted(fit, tuple(files), charts)


def scan_settings(scan: FittedScan) -> Metadata:
    return {**inputs_metadata(scan.experiment, scan.pulse), "pulse_drive": scan.pulse.drive}


def fit_settings(fit: JointFit) -> Metadata:
    return {**asdict(fit.uncertainties), "correlations": fit.correlations, "linear": fit.linear}


def joint_charts(fit: JointFit, number: int, file: str, label: str) -> tuple[Chart, Chart]:
    """One scan, counted from 1 and called `label`, under its model; and the residuals."""
    scan = fit.scans[number - 1]
    points, verb = scan.points, "shaken" if scan.pulse.drive == "position" else "modulated"
    overlay = replace(
        fitted_scan_chart(scan, label, "joint fit"),
        name=f"scan-{number}",
        title=f"Scan {number}, {verb}: {file[:60]}".removesuffix(": "),
        metadata={
            "scan_file": file,
            "result": fit.headline,
            **scan_settings(scan),
            **fit_settings(fit),
        },
    )
    residuals = residual_chart(overlay, points, scan.residuals)
    return overlay, replace(residuals, name=f"residuals-{number}")


def time_chart(fit: JointFit) -> Chart | None:
    """What the fit leaves of each shot, against its time. None if no scan has times."""
    first = min((x.scan.time.min() for x in fit.scans if x.scan.time is not None), default=None)
    if first is None:
        return None
    series, rows = [], []
    for number, each in enumerate(fit.scans, start=1):
        if each.scan.time is not None:
            time = each.scan.time - first
            left, good = each.shot_residuals / (each.noise or 1.0), ~each.discounted
            x, y = (values[good][:: 1 + good.size // _MOST_DRAWN] for values in (time, left))
            series.append(Series(f"scan {number}", x, y, subband_colour(number - 1), "points"))
            rows.append([time, np.full(time.size, number), each.scan.frequency_khz, left, ~good])
    table = np.hstack(rows)
    time, scan, frequency, left, failed = table[:, table[0].argsort(kind="stable")]
    if failed.any():
        far = np.clip(left[failed > 0], -_FURTHEST, _FURTHEST)
        series.append(Series("left out", time[failed > 0], far, EXCITON, "points"))
    x_range = padded_range(time, 0.02)
    return Chart(
        name="residuals-in-time",
        title="Residuals against time",
        x=_TIME,
        y=_SCATTER,
        x_range=x_range,
        y_range=padded_range(np.concatenate([[-3, 3], *(each.y for each in series)]), 0.12),
        series=(replace(segment("fit", x_range, (0, 0), MUTED, "thin"), in_legend=False), *series),
        columns=(
            column(_TIME, time),
            Column("scan", "1", scan.astype(int)),
            Column("frequency", "kHz", frequency),
            column(_SCATTER, left),
            Column("left_out", "1", failed.astype(int)),
        ),
        metadata={"result": fit.headline, **fit_settings(fit)},
    )
