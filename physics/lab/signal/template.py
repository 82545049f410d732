"""One prediction as a table that can be slid and reshaped, far faster than it can be redone."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import CubicSpline

from physics.arrays import Array
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.site import Site
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.excitons import excitons_of
from physics.lab.signal.line_shape import LineShape
from physics.lab.signal.prediction import Prediction, SampleSpectrum, predict
from physics.lab.signal.sample import Sample, solve_sample
from physics.lab.signal.sensitivity import trap_slope_khz
from physics.results.features import Pair

_STEP = 0.1  # of the three factors, for their derivatives
_FINE_WIDTHS = 4  # to either side of the peak
_POINTS_PER_WIDTH = 5
_MOST_POINTS = 500  # on the peak, and again away from it


@dataclass(frozen=True)
class Theory:
    """The two keywords of `plan` that choose its model."""

    correlations: bool
    linear: bool


@dataclass(frozen=True, eq=False)
class Template:
    """A signal of height 1, and how it changes with three factors: those on the interaction shift,
    on the beam's offset and on the collisional width.

    table: against frequency, the signal and its change of shape with each factor.
    slopes_khz: how far the line slides with the trap frequency's logarithm, and with each factor.
    pivot_khz: the frequency about which a stretch does not slide the line.
    excited: the share of the particles that the pulse excites at the peak.
    """

    table: CubicSpline
    slopes_khz: Array
    pivot_khz: float
    pair: Pair
    peak_khz: float
    width_khz: float
    excited: float

    def at(self, frequency_khz: Array, derivative: int = 0) -> Array:
        """Shape (frequency, 4). Past the ends of the table the signal stays as it is there."""
        inside = np.clip(frequency_khz, *self.table.x[[0, -1]])
        values = self.table(inside, derivative)
        return np.asarray(values * (inside == frequency_khz)[..., None] if derivative else values)


@lru_cache(maxsize=16)
def template_of(
    experiment: Experiment,
    pulse: Pulse,
    theory: Theory,
    reach_khz: float,
    *,
    pairs_at: Site,
    interaction: float = 1.0,
    damping: float = 1.0,
) -> Template:
    """Tabulate to `reach_khz` from the peak, with shift and collisional width times the factors."""

    def solved(beam: float) -> Sample:
        narrower = varied(experiment, (0, 0, 0, -math.log(beam) / 2))
        return solve_sample(
            narrower, pulse.drive, correlations=theory.correlations, pairs_at=pairs_at
        )

    sample = solved(1.0)
    here = predict(_scaled(sample, interaction, damping), pulse, linear=theory.linear)
    same, pair = replace(pulse, depth=here.shape.depth), here.line.pair
    axis = _axis(here, reach_khz)
    signal = here.shape.heating(axis) / here.peak.height
    slope = CubicSpline(axis, signal)(axis, 1)
    # Its product with a change of the signal is the slide that fits that change best.
    slide_of = -slope * np.gradient(axis) / (slope**2 @ np.gradient(axis))

    def change(other: Sample, step: float) -> tuple[float, Array]:
        spectrum = SampleSpectrum(other, (), pulse.width_khz, pulse.width_khz)
        shape = Prediction(spectrum, same, theory.linear).shape
        moved = _mean_khz(shape, pair) - _mean_khz(here.shape, pair)
        reshaped = (shape.heating(axis + moved) / here.peak.height - signal) / step
        rest = float(slide_of @ reshaped)
        return moved / step + rest, reshaped + rest * slope

    changes = [(0.0, np.zeros(axis.size))] * 3
    changes[0] = change(_scaled(sample, interaction + _STEP, damping), _STEP)
    if experiment.waist_um is not None:
        changes[1] = change(_scaled(solved(1 - _STEP), interaction, damping), -_STEP)
    if sample.collisions.linewidth.any():
        changes[2] = change(_scaled(sample, interaction, damping + _STEP), _STEP)
    slopes, columns = zip(*changes, strict=True)
    # Scaling is exact to first order in the interaction. What it leaves at 0 is taken off evenly.
    unshifted = (x.terms.shift for x in excitons_of(_scaled(sample, 0, damping)) if x.pair == pair)
    left = next(unshifted, 0.0)
    offset = (interaction - 1) * left
    return Template(
        table=CubicSpline(axis + offset, np.column_stack([signal, *columns])),
        slopes_khz=np.array(
            [trap_slope_khz(experiment.layer, pair), slopes[0] + left, *slopes[1:]]
        ),
        pivot_khz=float(-slide_of @ (axis * slope)) + offset,
        pair=pair,
        peak_khz=here.peak_khz + offset,
        width_khz=here.peak.width,
        excited=float(here.shape.excited(np.array([here.peak_khz]))[0]),
    )


def _scaled(sample: Sample, interaction: float, damping: float) -> Sample:
    each = sample.collisions.scaled(interaction)
    each = replace(each, linewidth=damping * each.linewidth, other_loss=damping * each.other_loss)
    return replace(sample, collisions=each)


def _axis(prediction: Prediction, reach_khz: float) -> Array:
    peak = prediction.peak

    def around(reach: float, detail: float) -> Array:
        count = min(math.ceil(2 * reach / detail * _POINTS_PER_WIDTH), _MOST_POINTS)
        return np.linspace(-reach, reach, count + 1)

    near = _FINE_WIDTHS * peak.width
    fine = around(near, min(prediction.pulse.width_khz, peak.width / 1.5))
    coarse = around(max(reach_khz, near), peak.width)
    offsets = np.union1d(fine, coarse[np.abs(coarse) > near + fine[1] - fine[0]])
    return np.asarray(peak.frequency + offsets[offsets > -0.95 * peak.frequency])


def _mean_khz(shape: LineShape, pair: Pair) -> float:
    parts = [term.part for term in shape.terms if term.part.pair == pair]
    moment = sum(part.frequency @ part.weight for part in parts)
    return float(moment / sum(part.weight.sum() for part in parts))
