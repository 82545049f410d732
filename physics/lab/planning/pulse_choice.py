"""The pulse that a plan takes when it is given none, and the π pulse."""

import math

import numpy as np

from physics.lab.planning.lifetimes import Lifetimes
from physics.lab.planning.resonances import own_width
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.closed_forms import anharmonicity_khz, coupling_khz
from physics.lab.signal.depths import most_excited
from physics.lab.signal.excitons import CloudLine
from physics.lab.signal.line_shape import MAX_PERIODS
from physics.lab.signal.prediction import Prediction, SampleSpectrum
from physics.lab.signal.sample import Sample

_SHARE_OF_HALF_LIFE = 0.2
_CLEAR_LINE = 0.5  # a line with this share of the absorption needs no signal to be found
_INVERTED = 0.8  # of the particles that the line can move


def suitable_pulse(
    sample: Sample, excitons: tuple[CloudLine, ...], lifetimes: Lifetimes, relaxation_khz: float
) -> Pulse:
    """A Blackman pulse half as wide as the shift, or as wide as the line is anyway.

    It ends before collisions dephase the line, and long before the gas is lost.
    """
    unit, trap = Pulse("blackman", 1.0), sample.site.trap_khz
    longest = min(
        MAX_PERIODS / 10 / trap,
        0.9 * (lifetimes.coherence_ms or math.inf) / unit.effective_ms,
        _SHARE_OF_HALF_LIFE * (lifetimes.gas_ms or math.inf),
    )

    def for_width(width: float) -> Pulse:
        duration = max(unit.width_khz / max(width, unit.width_khz / longest), 10 / trap)
        return unit.lasting(float(f"{duration:.2g}"))

    together = sum(x.fraction for x in excitons if x.local_lines is excitons[0].local_lines)
    if together >= _CLEAR_LINE:
        line = excitons[0]
        return for_width(max(abs(line.terms.shift) / 2, own_width(sample, line, relaxation_khz)))
    trial = for_width(trap * abs(sample.band_shift) / 8)
    spectrum = SampleSpectrum(sample, excitons, trial.width_khz, trial.width_khz)
    seen = Prediction(spectrum, trial, linear=True)
    width = math.sqrt(max(seen.peak.width**2 - trial.width_khz**2, 0))
    return for_width(max(abs(seen.line.terms.shift) / 2, width))


def pi_depth(prediction: Prediction) -> float | None:
    """The depth at which this pulse inverts the main line, if the saturated signal bears it out."""
    sample, pulse = prediction.spectrum.sample, prediction.pulse
    parts = [x for x in prediction.spectrum.parts if x.pair == prediction.line.pair]
    local = [part for part in parts if part.shell is not None]
    if prediction.linear or not local or prediction.weak_peak.width > 1.5 * pulse.width_khz:
        return None
    populations = [part.population for part in local]
    coupling = np.average([coupling_khz(sample, part, 1.0) for part in local], weights=populations)
    depth = 1 / (4 * float(coupling * pulse.transform(0.0)))
    if depth > 1 or anharmonicity_khz(sample, local[0]) < 4 * depth * coupling:
        return None
    inverted = most_excited(prediction.at_depth(depth)) >= _INVERTED * sum(populations)
    return depth if inverted else None
