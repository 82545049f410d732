"""What a joint fit leaves free, and so what a protocol must allow for.

Settings that are not here neither fake a shift nor hide one. The mass and the drive's frequency are
exact. Gravity, and so levitation, places the sidebands but hardly moves the line between them. The
depth of the pulse sets the height and the shape, which each scan has free. The field acts through
the dipole, and through a depth that is the same in all the scans that share a trap.
"""

import math
from collections.abc import Hashable, Iterator, Sequence

from physics.lab.fitting.predicted.model import ScanModel
from physics.lab.fitting.predicted.timeline import Timeline
from physics.lab.fitting.predicted.unknowns import (
    CREEP,
    NUMBER,
    OTHER_TRAPS,
    SHAPE,
    TEMPERATURE,
    TRAP,
    Unknowns,
    Variation,
)
from physics.lab.setup.experiment import gas_setting
from physics.lab.setup.uncertainties import SETTINGS, Uncertainties, relative_errors

UNKNOWN_FACTOR = 100.0  # as an error, which only keeps a fit without any shift finite
BETWEEN_SCANS = "drift between scans"
STEP = 0.004  # of the depth, between scans that are taken one after the other
_ERRORS = {
    "interaction": UNKNOWN_FACTOR,
    "damping": 1.0,
    "radial frequency": 0.02,
    "dipole": 0.01,
    "tilt": math.radians(1),
    "polarisability": 0.05,
    **dict.fromkeys(("scale", "offset", "slope"), math.inf),
    **dict(zip(CREEP, (0.1, 0.05), strict=True)),  # of the signal's range
    # With these free, only the place of a line counts as evidence, and not a shape that the lab may
    # have broadened.
    **dict(zip(SHAPE, (0.3, 3.0, 1.0), strict=True)),
}
_LIGHT_SHIFT = 0.05  # the least relative error of a trap frequency, among several
# For each Legendre polynomial in time. The first is the change over half of the run.
_DEPTH_DRIFT, _NUMBER_DRIFT = (2e-3, 8e-4, 5e-4, 4e-4), (0.15, 0.06, 0.04, 0.03)
_RATIO = 0.5  # of a calibration's error, what does not cancel between two different gases
# Of the depth. Turning the field by design keeps its strength to about 1% and its angle with the
# polarisation to about 1°, and it sets about a twentieth of the depth.
_TURNING = 1e-3


def joint_unknowns(
    models: Sequence[ScanModel], uncertainties: Uncertainties, timeline: Timeline | None = None
) -> Unknowns:
    """Without a `timeline`, all the scans take turns."""
    errors = dict(zip(SETTINGS, relative_errors(uncertainties).tolist(), strict=True))
    traps = len({each.trap for each in models})
    if traps > 1:  # `trap_error` holds for the setting that was calibrated, which is not known
        own = max(uncertainties.trap_error, _LIGHT_SHIFT)
        errors |= dict.fromkeys(("trap", *OTHER_TRAPS)[:traps], own)
    variations = (*_differences(models, uncertainties), *_drifts(len(models), timeline))
    return Unknowns(errors | _ERRORS, "interaction", variations)


def _differences(models: Sequence[ScanModel], known: Uncertainties) -> Iterator[Variation]:
    experiments = [each.experiment for each in models]
    for scans in _others([(getattr(x, gas_setting(x)), x.temperature_nk) for x in experiments]):
        yield Variation("ratio of the numbers", NUMBER, _RATIO * known.number_error, scans)
        error = _RATIO * known.temperature_error
        yield Variation("ratio of the temperatures", TEMPERATURE, error, scans)
    for scans in _others([each.tilt_deg for each in experiments]):
        yield _of_depth("depth at another tilt", _TURNING, scans)


def _drifts(count: int, timeline: Timeline | None) -> Iterator[Variation]:
    everywhere = (1.0,) * count
    for order, (depth, number) in enumerate(zip(_DEPTH_DRIFT, _NUMBER_DRIFT, strict=True), start=1):
        yield _of_depth("drift of the depth", depth, everywhere, order)
        yield Variation("drift of the number", NUMBER, number, everywhere, order)
    if timeline is not None:
        # Scans without times are taken at their word. The result says what drift would fake it.
        timed = [each is not None for each in timeline.moments]
        for scans in _others(timeline.blocks):
            is_known = timed[scans.index(1)] and any(timed[: scans.index(1)])
            yield _of_depth(BETWEEN_SCANS, STEP * is_known, scans)


def _of_depth(name: str, error: float, scans: Sequence[float], order: int = 0) -> Variation:
    return Variation(name, TRAP, error, tuple(each / 2 for each in scans), order)


def _others(labels: Sequence[Hashable]) -> list[tuple[float, ...]]:
    """For each label but the first, 1 for the scans that have it."""
    return [tuple(float(x == label) for x in labels) for label in list(dict.fromkeys(labels))[1:]]
