"""What a protocol costs against the strength and the length of its pulse."""

import numpy as np

from app.charts.chart import Chart, Column, Quantity, Series, column, padded_range
from app.charts.palette import EXCITON, MUTED, subband_colour
from app.charts.shots import SHOTS
from physics.lab import Protocol
from physics.lab.design.drives import DriveTrial
from physics.lab.design.protocol_text import is_chosen

_EXCITED = Quantity("excited_fraction", "excited at the peak", "1", r"\mathrm{excited\ at\ peak}")


def drive_chart(protocol: Protocol) -> Chart | None:
    """Return a curve for each duration that was tried; None if no pulse that was tried will do."""
    trials = [each for each in protocol.drives if each.shots]
    if not trials:
        return None

    def points(chosen: list[DriveTrial]) -> np.ndarray:
        return np.reshape([(x.excited_fraction, x.shots) for x in chosen], (-1, 2)).T.astype(float)

    allowed, series = [each for each in trials if not each.limit], []
    for index, duration in enumerate(sorted({each.duration_ms for each in allowed})):
        x, y = points([each for each in allowed if each.duration_ms == duration])
        label, colour = f"{duration:g} ms", subband_colour(index)
        series += [Series(label, x, y, colour, "points"), Series(label, x, y, colour)]
    x, y = points([each for each in trials if each.limit])
    series.append(Series("past the model", x, y, MUTED, "points"))
    x, y = points([each for each in trials if is_chosen(protocol, each)])
    series.append(Series("chosen", x, y / 1.2, EXCITON, "labels", ("chosen",), in_legend=False))
    excited, shots = points(trials)
    return Chart(
        "drives",
        "Shots against the drive",
        _EXCITED,
        SHOTS,
        padded_range(np.append(excited, 0), 0.1),
        (shots.min() / 1.6, shots.max() * 1.6),
        tuple(each for each in series if each.x.size),
        (
            Column("duration_ms", "ms", [each.duration_ms for each in trials]),
            Column("depth", "1", [each.depth for each in trials]),
            column(_EXCITED, excited),
            Column("shift_khz", "kHz", [each.shift_khz for each in trials]),
            column(SHOTS, shots),
            Column("limit", "text", [each.limit.code if each.limit else "" for each in trials]),
        ),
        {"result": protocol.headline, **protocol.plan.experiment.inputs},
        log_y=True,
    )
