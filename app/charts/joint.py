"""A joint fit as charts: the data, the model and the residuals of each scan."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from app.charts.chart import Chart, Metadata
from app.charts.measured import fitted_scan_chart, residual_chart
from app.charts.plan import inputs_metadata
from app.scans.protocol_file import ScanFile
from app.scans.taken import disagreements, taken
from physics.lab import JointFit, Plan, joint_fit
from physics.lab.fitting.predicted.joint_result import FittedScan


@dataclass(frozen=True)
class JointlyFitted:
    """A joint fit with two charts for each of its scans."""

    fit: JointFit
    files: tuple[ScanFile, ...]
    charts: tuple[tuple[Chart, Chart], ...]


def jointly_fitted(
    plan: Plan, files: Sequence[ScanFile], typed: Sequence[Mapping[str, Any]]
) -> JointlyFitted:
    """`typed` holds what the user said of each scan, as `taken` takes it."""
    scans = [(x.reading.scan, *taken(plan, x, said)) for x, said in zip(files, typed, strict=True)]
    fit = joint_fit(
        scans, uncertainties=plan.uncertainties, correlations=plan.correlations, linear=plan.linear
    )
    signals = (x for x in files if x.role == "signal")
    notes = [note for x in signals for note in disagreements(x, plan.experiment, plan.pulse)]
    return with_charts(replace(fit, warnings=(*notes, *fit.warnings)), files)


def with_charts(fit: JointFit, files: Sequence[ScanFile]) -> JointlyFitted:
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
