"""A joint fit as charts: the data, the model and the residuals of each scan."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from app.charts.chart import Chart, Metadata
from app.charts.measured import fitted_scan_chart, residual_chart
from app.charts.plan import inputs_metadata
from app.scans import Reading
from physics.lab import JointFit, Plan, joint_fit
from physics.lab.design.protocol import matching_pulse
from physics.lab.fitting.joint_result import FittedScan
from physics.lab.setup.experiment import gas_setting
from physics.lab.setup.uncertainties import varied
from physics.model.wells import Drive

_SHAKEN_BELOW = 1.3  # in trap frequencies: between the 0→1 and the 0→2 line of any lattice


@dataclass(frozen=True)
class ScanFile:
    name: str
    reading: Reading


@dataclass(frozen=True)
class Departure:
    """How a scan was taken, where that is not as planned. None is as planned.

    drive: None goes by its frequencies. amount: the number in all layers, or the density.
    """

    drive: Drive | None = None
    amount: float | None = None
    temperature_nk: float | None = None


@dataclass(frozen=True)
class JointlyFitted:
    """A joint fit with two charts for each of its files."""

    fit: JointFit
    files: tuple[ScanFile, ...]
    charts: tuple[tuple[Chart, Chart], ...]


def jointly_fitted(
    plan: Plan, files: Sequence[ScanFile], departures: Sequence[Departure]
) -> JointlyFitted:
    """Each scan has the plan's pulse, at the depth that excites as much as the plan does."""
    scans = []
    for file, departure in zip(files, departures, strict=True):
        scan, experiment = file.reading.scan, plan.experiment
        if departure.amount is not None:
            planned = float(np.sum(getattr(experiment, gas_setting(experiment))))
            experiment = varied(experiment, (0, math.log(departure.amount / planned), 0, 0))
        if departure.temperature_nk is not None:
            experiment = replace(experiment, temperature_nk=departure.temperature_nk)
        low = np.median(scan.frequency_khz) < _SHAKEN_BELOW * experiment.layer.trap_khz
        drive = departure.drive or ("position" if low else "amplitude")
        scans.append((scan, experiment, matching_pulse(plan, experiment, drive)))
    fit = joint_fit(
        scans, uncertainties=plan.uncertainties, correlations=plan.correlations, linear=plan.linear
    )
    return with_charts(fit, files)


def with_charts(fit: JointFit, files: Sequence[ScanFile]) -> JointlyFitted:
    charts = tuple(joint_charts(fit, n, x.name, x.reading.signal) for n, x in enumerate(files, 1))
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
        title=f"Scan {number}, {verb}: {file[:40]}".removesuffix(": "),
        metadata={
            "scan_file": file,
            "result": fit.headline,
            **scan_settings(scan),
            **fit_settings(fit),
        },
    )
    residuals = residual_chart(overlay, points, scan.residuals)
    return overlay, replace(residuals, name=f"residuals-{number}")
