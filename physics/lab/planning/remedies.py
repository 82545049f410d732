"""Which setting helps. Each remedy is a clause with the names of its settings in backticks."""

import math
from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter1d

from physics.lab.setup.experiment import (
    Experiment,
    along_axes,
    gas_setting,
    pair_text,
    well_setting,
)
from physics.lab.setup.places import dimming_rates
from physics.lab.signal.excitons import WIDTH_PER_SIGMA, CloudLine, local_shifts
from physics.lab.signal.prediction import Prediction
from physics.lab.signal.sample import MAX_DIMMING, Sample
from physics.lab.signal.sensitivity import trap_slope_khz
from physics.parameters import EXPERIMENT

_TRIAL_BEAMS = np.geomspace(0.3, 2, 12)  # their spread of the line, over that of the interactions
_WORTHWHILE = 0.8  # of the width
_BINS = 400
_MOSTLY_ALONE = 0.5  # of the absorption; with less, other lines may shape the peak
_MAGIC_DEG, _NEAR_MAGIC_DEG, _MOSTLY_LOWEST = 54.7, 25, 0.9


def emptier_upper_subbands(experiment: Experiment, sample: Sample) -> str:
    """Heat fills the upper subbands, or else the Fermi energy does, and cooling is of no use."""
    gas = sample.cloud.centre.ground.gas
    fermi = 2 * math.pi * gas.density
    cause = "temperature_nk" if gas.thermal_energy > fermi / 5 else gas_setting(experiment)
    return f"lower `{cause}`, or raise `{well_setting(experiment)}`"


def clear_of_continua(experiment: Experiment, sample: Sample) -> str:
    """The continua are those of the upper subbands, or else the line's own, spread by a tilt."""
    tilt, emptier = experiment.tilt_deg, emptier_upper_subbands(experiment, sample)
    turned = f"move `tilt_deg` away from the magic angle of {_MAGIC_DEG}°"
    if tilt and sample.populations[-1, 0] > _MOSTLY_LOWEST:
        return turned
    return f"{turned}, or {emptier}" if abs(tilt - _MAGIC_DEG) < _NEAR_MAGIC_DEG else emptier


def narrowest_waist_um(
    experiment: Experiment, probe: Prediction, line: CloudLine, blur_khz: float
) -> str | None:
    """The waist, of the beam's own shape, that best cancels the spread of the interaction shift.

    The beam lowers the line at the edge of a cloud, and interactions at its centre. `blur_khz` is
    the line's width from other causes. None if no waist is much better than the present one.
    """
    if line.local_lines is None:
        return None
    sample = probe.spectrum.sample
    places = replace(sample.profile, dimming_rate=1.0).fine
    shift, weight = local_shifts(sample, line.local_lines, places)
    beam = -trap_slope_khz(sample.site, line.pair) / 2 * places.dimming
    balanced = math.sqrt(np.cov(shift, aweights=weight) / np.cov(beam, aweights=weight))
    rates = balanced * _TRIAL_BEAMS
    rates = rates[rates * (places.share @ places.dimming) < 0.9 * MAX_DIMMING]

    def height_and_width(rate: float) -> tuple[float, float]:
        reach = 2 * (line.cloud + line.interactions + blur_khz)
        local = shift + rate * beam
        counts = np.histogram(local - weight @ local, _BINS, (-reach, reach), weights=weight)[0]
        step = 2 * reach / _BINS
        shape = gaussian_filter1d(counts, max(blur_khz / WIDTH_PER_SIGMA / step, 2))
        return shape.max(), step * float(np.ptp(np.flatnonzero(shape > shape.max() / 2)))

    present = height_and_width(sample.profile.dimming_rate)
    best, rate = max(((height_and_width(x), x) for x in rates), default=(present, 0.0))
    if not rate or best[1] > _WORTHWHILE * present[1] or best[0] < present[0]:
        return None
    if line.fraction < _MOSTLY_ALONE and not _narrows_whole_peak(probe, line, rate):
        return None
    waist, factor = experiment.waist_um or 1.0, math.sqrt(sum(dimming_rates(experiment)) / 2 / rate)
    allowed = factor * max(along_axes(waist)) <= (EXPERIMENT["waist_um"].high or math.inf)
    return pair_text(waist, factor, 2) if allowed else None


def _narrows_whole_peak(probe: Prediction, line: CloudLine, dimming_rate: float) -> bool:
    sample, own = probe.spectrum.sample, probe.own_peak(line)
    profile = replace(sample.profile, dimming_rate=dimming_rate)
    transitions = replace(sample.transitions, most_dimming=float(profile.fine.dimming.max()))
    lit = replace(probe.spectrum, sample=replace(sample, profile=profile, transitions=transitions))
    trial = replace(probe, spectrum=lit)
    return trial.peak_near(line, own).width < probe.peak_near(line, own).width
