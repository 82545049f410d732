"""A fit or a joint fit as NetCDF or CSV: the data, the residuals, the curve and the numbers."""

import numpy as np
from xarray import Dataset

from app.charts.chart import Column, Metadata, one_line
from app.charts.joint import JointlyFitted, fit_settings, scan_settings
from app.charts.measured import SIGNAL, Fitted
from app.exports.netcdf import netcdf_bytes
from app.exports.table import table_csv
from physics.lab import Fit
from physics.lab.fitting.predicted.joint_result import FittedScan
from physics.lab.fitting.result import Estimate

_LAYOUT = "the points, the curve and the other groups stand side by side, each with its own rows"


def fit_netcdf(result: Fitted | JointlyFitted) -> bytes:
    """The groups of columns of the CSV, each along a dimension of its own."""
    variables = {
        one.name: (dimension, one.values, {"units": one.unit})
        for dimension, columns in _groups(result).items()
        for one in columns
    }
    attributes = {k: int(x) if isinstance(x, bool) else x for k, x in _metadata(result).items()}
    return netcdf_bytes(Dataset(variables, attrs=attributes))


def fit_csv(result: Fitted | JointlyFitted) -> bytes:
    columns = [one for group in _groups(result).values() for one in group]
    title = "Fit" if isinstance(result, Fitted) else "Joint fit"
    return table_csv(title, {**_metadata(result), "layout": _LAYOUT}, columns)


def _groups(result: Fitted | JointlyFitted) -> dict[str, list[Column]]:
    """The scans of a joint fit follow each other, and are numbered from 1."""
    scans: list[Fit | FittedScan] = (
        [result.fit] if isinstance(result, Fitted) else [*result.fit.scans]
    )
    each = [_scan_groups(scan, number) for number, scan in enumerate(scans, 1)]
    groups = {
        dimension: [
            Column(same[0].name, same[0].unit, np.concatenate([one.values for one in same]))
            for same in zip(*(scan[dimension] for scan in each), strict=True)
        ]
        for dimension in each[0]
    }
    estimates = _estimates(result)
    groups["parameter"] = [
        Column("parameter", "text", np.array([*estimates], dtype=str)),
        Column("value", "that of the parameter", [one.value for one in estimates.values()]),
        Column("error", "that of the parameter", [one.error for one in estimates.values()]),
    ]
    if isinstance(result, JointlyFitted):
        found = result.fit.systematics
        groups["setting"] = [
            Column("setting", "text", np.array([x.setting for x in found], dtype=str)),
            Column("setting_error", "relative; rad for the tilt", [x.error for x in found]),
            Column("factor_error", "1", [x.factor_error for x in found]),
            Column("to_fake", "that of setting_error", [x.to_fake for x in found]),
        ]
    return groups


def _scan_groups(scan: Fit | FittedScan, number: int) -> dict[str, list[Column]]:
    points = scan.points
    groups = {
        "point": [
            Column("scan", "1", np.full(points.signal.size, number)),
            Column("frequency_khz", "kHz", points.frequency_khz),
            Column("signal", SIGNAL.unit, points.signal),
            Column("signal_error", SIGNAL.unit, points.error),
            Column("shots", "1", points.shots.astype(int)),
            Column("signal_fit", SIGNAL.unit, points.signal - scan.residuals),
            Column("residual", SIGNAL.unit, scan.residuals),
        ],
        "curve_point": [
            Column("curve_scan", "1", np.full(scan.curve.size, number)),
            Column("curve_khz", "kHz", scan.curve_khz),
            Column("curve", SIGNAL.unit, scan.curve),
        ],
    }
    if isinstance(scan, FittedScan):
        shots, count = scan.scan, scan.discounted.size
        time = np.full(count, np.nan) if shots.time is None else shots.time
        groups["shot"] = [
            Column("shot_scan", "1", np.full(count, number)),
            Column("shot_time", SIGNAL.unit, time),
            Column("shot_khz", "kHz", shots.frequency_khz),
            Column("shot_signal", SIGNAL.unit, shots.signal),
            Column("shot_residual", SIGNAL.unit, scan.shot_residuals),
            Column("discounted", "1", scan.discounted.astype(int)),
        ]
    return groups


def _estimates(result: Fitted | JointlyFitted) -> dict[str, Estimate]:
    if isinstance(result, JointlyFitted):
        traps = {f"scan_{n}_trap_khz": x.trap_khz for n, x in enumerate(result.fit.scans, 1)}
        spacing = {"spacing_nm": result.fit.spacing_nm} if result.fit.spacing_nm else {}
        return result.fit.estimates | traps | spacing
    return result.fit.estimates | {
        f"line_{number}_{name}": estimate
        for number, x in enumerate(result.fit.lines[1:], 2)
        for name, estimate in {
            "centre_khz": x.centre,
            "width_khz": x.width,
            "height": x.height,
        }.items()
        if estimate is not None
    }


def _metadata(result: Fitted | JointlyFitted) -> Metadata:
    """What the fit says of itself, and the file and the stated settings of each scan."""
    metadata = {"result": result.fit.headline, **result.fit.to_xarray().attrs}
    if isinstance(result, Fitted):
        scans = [(result.file, result.stated)]
    else:
        metadata |= fit_settings(result.fit)
        scans = [*zip(result.files, map(scan_settings, result.fit.scans), strict=True)]
    for number, (file, settings) in enumerate(scans, 1):
        # A file's name may hold bytes that are no text.
        source = {"file": one_line(file.title), "reading": one_line(" ".join(file.reading.account))}
        metadata |= {f"scan_{number}_{key}": x for key, x in source.items()}
        metadata |= {f"scan_{number}_stated_{k}": x for k, x in settings.items() if x is not None}
    return metadata
