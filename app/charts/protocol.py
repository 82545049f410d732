"""A protocol as charts: the line that each scan should see with its shots, and their order."""

import numpy as np

from app.charts.chart import Chart, Column, Metadata, Quantity, Series, column, filled, padded_range
from app.charts.palette import EXCITON, INK, MUTED, VIOLET
from app.charts.plan import FREQUENCY, inputs_metadata
from physics.lab import Protocol
from physics.lab.design.schedule import Arm

EXCITED = Quantity("excited_fraction", "excited", "1", r"\mathrm{excited\ fraction}")
_SHOT = Quantity("shot", "shot", "1", r"\mathrm{shot}")
_DETUNING = Quantity(
    "detuning_khz", "from the peak", "kHz", r"\mathrm{from\ the\ peak}\ \ [\mathrm{kHz}]"
)
_COLOURS = {"signal": EXCITON, "reference": "#1f8ad2", "check": VIOLET}
_MOST_DRAWN = 2000


def protocol_charts(protocol: Protocol) -> list[Chart]:
    """One for each scan, named after it."""
    return [_scan_chart(protocol, name, arm) for name, arm in protocol.arms.items()]


def order_chart(protocol: Protocol) -> Chart:
    """Where each shot lies on its line. Of a very long run only the start is drawn."""
    series = [
        Series(
            name, arm.time[early], arm.frequency_khz[early] - arm.peak_khz, _COLOURS[name], "points"
        )
        for name, arm in protocol.arms.items()
        for early in [arm.time < _MOST_DRAWN]
    ]
    shots = np.arange(protocol.frequency_khz.size)
    return Chart(
        "order",
        "Order of the shots" + f", the first {_MOST_DRAWN}" * (shots.size > _MOST_DRAWN),
        _SHOT,
        _DETUNING,
        padded_range(shots[:_MOST_DRAWN], 0.02),
        padded_range(np.concatenate([one.y for one in series])),
        tuple(series),
        (column(_SHOT, shots), column(FREQUENCY, protocol.frequency_khz)),
        _metadata(protocol, protocol.signal),
    )


def _scan_chart(protocol: Protocol, name: str, arm: Arm) -> Chart:
    axis, colour = arm.curve_khz, _COLOURS[name]
    steps, repeats = np.unique(arm.frequency_khz, return_counts=True)
    series = [
        Series("expected", axis, arm.curve, colour),
        filled("expected", axis, arm.curve, 0.0, colour, "band"),
        Series("no shift", axis, arm.free_curve, MUTED, "dashed"),
    ]
    if steps.size:
        heights = np.interp(steps, axis, arm.curve)
        series.append(Series(f"{arm.frequency_khz.size} shots", steps, heights, INK, "points"))
    verb = "shaken" if arm.pulse.drive == "position" else "modulated"
    return Chart(
        name,
        f"{name.capitalize()} scan, {verb} for {arm.pulse.duration_ms:g} ms",
        FREQUENCY,
        EXCITED,
        padded_range(np.append(axis, steps), 0.01),
        padded_range(np.r_[0.0, arm.curve, arm.free_curve], 0.05),
        tuple(series),
        (
            column(FREQUENCY, axis),
            column(EXCITED, arm.curve),
            column(EXCITED, arm.free_curve, "no_shift"),
            column(FREQUENCY, steps, "of_shots"),
            Column("shots", "1", repeats),
        ),
        _metadata(protocol, arm),
    )


def _metadata(protocol: Protocol, arm: Arm) -> Metadata:
    out_of_reach = [protocol.headline] * (protocol.shots is None)
    return {
        "result": protocol.headline,
        **inputs_metadata(arm.experiment, arm.pulse),
        "warnings": " ".join([*out_of_reach, *protocol.warnings]),
    }
