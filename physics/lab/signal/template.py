"""One prediction as a table that can be slid and reshaped, far faster than it can be redone."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import scipy
from scipy.interpolate import CubicSpline

from physics.advice import RefusalError
from physics.arrays import Array
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.site import Site
from physics.lab.setup.uncertainties import varied
from physics.lab.signal.excitons import WIDTH_PER_SIGMA, excitons_of
from physics.lab.signal.line_shape import LineShape
from physics.lab.signal.prediction import Prediction, predict
from physics.lab.signal.sample import Sample, solve_sample
from physics.lab.signal.sensitivity import density_power, spacing_slope_khz, trap_slope_khz
from physics.lab.signal.unbound import continuum_shift, unbound
from physics.model.wells import Drive
from physics.results.features import Pair

# On the interaction shift, the beam's offset, the collisional width and the density.
FACTORS = ("interaction", "beam", "damping", "density")
_STEP = 0.1  # of a factor, for its derivative
_DENSITY_STEP = 0.03  # finer, since two excitons soon part by their widths
_FINE_WIDTHS = 4  # to either side of the peak
_POINTS_PER_WIDTH = 5
_MOST_NEAR, _MOST_AWAY = 500, 1200  # points on the peak, and away from it


@dataclass(frozen=True)
class Theory:
    """The two keywords of `plan` that choose its model."""

    correlations: bool
    linear: bool


@dataclass(frozen=True)
class Recipe:
    """A table reaches `reach_khz` from the peak, and knows the derivatives by these `factors`.

    pairs_at: a nearby site whose pair solution is to serve.
    """

    theory: Theory
    reach_khz: float
    factors: tuple[str, ...]
    pairs_at: Site


@dataclass(frozen=True, eq=False)
class Template:
    """A signal of height 1, and how it changes with each of `FACTORS`.

    table: against frequency, the signal and its change of shape with each factor.
    slopes_khz: how far the line slides with the trap frequency's logarithm, and with each factor.
    spacing_khz: the same for the logarithm of the lattice's spacing.
    pivot_khz: the frequency about which a stretch does not slide the line.
    mean_khz: that of the line which makes the peak, over the particles.
    excited: the share of the particles that the pulse of this `depth` excites at the peak.
    excitation: the largest share that it excites of those that are on resonance.
    """

    table: CubicSpline
    slopes_khz: Array
    spacing_khz: float
    pivot_khz: float
    pair: Pair
    peak_khz: float
    mean_khz: float
    width_khz: float
    depth: float
    excited: float
    excitation: float

    @cached_property
    def peaks_khz(self) -> Array:
        """Up to four that a scan may be centred on."""
        signal = self.table(self.table.x)[:, 0]
        tops = scipy.signal.find_peaks(signal, prominence=0.25)[0]
        highest = self.table.x[tops[np.argsort(-signal[tops])[:4]]]
        return np.asarray(highest if highest.size else [self.peak_khz])

    def at(self, frequency_khz: Array, derivative: int = 0) -> Array:
        """The columns of `table`. Past its ends the signal stays as it is there."""
        inside = np.clip(frequency_khz, *self.table.x[[0, -1]])
        values = self.table(inside, derivative)
        return np.asarray(values * (inside == frequency_khz)[..., None] if derivative else values)


@lru_cache(maxsize=128)
def template_of(
    experiment: Experiment,
    pulse: Pulse,
    recipe: Recipe,
    interaction: float = 1.0,
    damping: float = 1.0,
) -> Template:
    """The signal with its shift and its collisional width multiplied by these factors."""
    theory = recipe.theory

    def solved(beam: float = 1.0, density: float = 1.0) -> Sample:
        number = math.log(density) / density_power(experiment)
        other = varied(experiment, (0, number, 0, -math.log(beam) / 2))
        return _solved(other, pulse.drive, theory, recipe.pairs_at)

    sample = solved()
    here = predict(_scaled(sample, interaction, damping), pulse, linear=theory.linear)
    same, pair = replace(pulse, depth=here.shape.depth), here.line.pair
    axis = _axis(here, recipe.reach_khz)
    signal = here.shape.heating(axis) / here.peak.height
    slope = CubicSpline(axis, signal)(axis, 1)
    # Its product with a change of the signal is the slide that fits that change best.
    slide_of = -slope * np.gradient(axis) / (slope**2 @ np.gradient(axis))

    def change(other: Sample, step: float) -> tuple[float, Array]:
        shape = predict(other, same, linear=theory.linear, named=False).shape
        moved = _mean_khz(shape, pair) - _mean_khz(here.shape, pair)
        reshaped = (shape.heating(axis + moved) / here.peak.height - signal) / step
        rest = float(slide_of @ reshaped)
        return moved / step + rest, reshaped + rest * slope

    changes, left = dict.fromkeys(FACTORS, (0.0, np.zeros(axis.size))), 0.0
    if "interaction" in recipe.factors:
        changes["interaction"] = change(_scaled(sample, interaction + _STEP, damping), _STEP)
        # Scaling is exact to first order in it. What it leaves at 0 is taken off evenly.
        unshifted = excitons_of(_scaled(sample, 0, damping))
        left = next((each.terms.shift for each in unshifted if each.pair == pair), 0.0)
    if "beam" in recipe.factors and experiment.waist_um is not None:
        changes["beam"] = change(_scaled(solved(beam=1 - _STEP), interaction, damping), -_STEP)
    if "damping" in recipe.factors and sample.collisions.linewidth.any():
        changes["damping"] = change(_scaled(sample, interaction, damping + _STEP), _STEP)
    if "density" in recipe.factors:
        try:
            step, other = -_DENSITY_STEP, solved(density=1 - _DENSITY_STEP)
        except RefusalError:  # a layer holds the fewest particles that it may
            step, other = _DENSITY_STEP, solved(density=1 + _DENSITY_STEP)
        changes["density"] = change(_scaled(other, interaction, damping), step)
    slopes, columns = zip(*changes.values(), strict=True)
    offset = (interaction - 1) * left
    return Template(
        table=CubicSpline(axis + offset, np.column_stack([signal, *columns])),
        slopes_khz=np.array(
            [trap_slope_khz(experiment.layer, pair), slopes[0] + left, *slopes[1:]]
        ),
        spacing_khz=spacing_slope_khz(experiment.layer, pair),
        pivot_khz=float(-slide_of @ (axis * slope)) + offset,
        pair=pair,
        peak_khz=here.peak_khz + offset,
        mean_khz=here.line.frequency_khz + offset,
        width_khz=here.peak.width,
        depth=here.shape.depth,
        excited=here.shape.excited_at(here.peak_khz),
        excitation=max(term.excitation for term in here.shape.terms),
    )


@lru_cache(maxsize=256)
def jittered(template: Template, jitter: float) -> tuple[Template, Array, Array]:
    """The template averaged over a relative rms `jitter` of the depth.

    With it come the signal's mean and variance at the frequencies of the table.
    """
    axis, rms = template.table.x, template.slopes_khz[0] * jitter / 2
    if not jitter:
        return template, template.table(axis)[:, 0], np.zeros(axis.size)
    nodes = np.linspace(-4, 4, min(9 + 2 * int(12 * rms / template.width_khz), 81))
    weights = np.exp(-(nodes**2) / 2) / np.exp(-(nodes**2) / 2).sum()
    tables = template.at(axis + rms * nodes[:, None])
    mean = np.tensordot(weights, tables, 1)
    width = math.hypot(template.width_khz, WIDTH_PER_SIGMA * rms)
    blurred = replace(template, table=CubicSpline(axis, mean), width_khz=width)
    return blurred, mean[:, 0], weights @ (tables[..., 0] - mean[:, 0]) ** 2


@lru_cache(maxsize=32)
def unbound_slide_khz(experiment: Experiment, pulse: Pulse, recipe: Recipe) -> tuple[float, float]:
    """How far from the free line a fit would find that of unbound pairs, and the theory's error."""
    template = template_of(experiment, pulse, recipe)
    sample = _solved(experiment, pulse.drive, recipe.theory, recipe.pairs_at)
    shift = continuum_shift(sample, template.pair)
    reach = 2 * (template.width_khz + shift.width)
    around = np.linspace(-reach, reach, 161)
    moved = around + template.mean_khz - template.slopes_khz[1] + shift.mean
    broad = predict(unbound(sample), pulse, linear=True, named=False).weak.heating(moved)
    # Least squares places a line near the centre of its square.
    place = np.average(moved, weights=broad**2 + 1e-300)
    own = np.average(around, weights=template.at(template.mean_khz + around)[:, 0] ** 2)
    slide = float(place - template.mean_khz - own + template.slopes_khz[1])
    share = min(abs(slide / shift.mean), 1.0) if shift.mean else 1.0
    return slide, math.copysign(share * shift.error, slide)


@lru_cache(maxsize=6)
def _solved(experiment: Experiment, drive: Drive, theory: Theory, pairs_at: Site) -> Sample:
    return solve_sample(experiment, drive, correlations=theory.correlations, pairs_at=pairs_at)


def _scaled(sample: Sample, interaction: float, damping: float) -> Sample:
    each = sample.collisions.scaled(interaction)
    each = replace(each, linewidth=damping * each.linewidth, other_loss=damping * each.other_loss)
    return replace(sample, collisions=each)


def _axis(prediction: Prediction, reach_khz: float) -> Array:
    peak = prediction.peak

    def around(reach: float, detail: float, most: int) -> Array:
        count = min(math.ceil(2 * reach / detail * _POINTS_PER_WIDTH), most)
        return np.linspace(-reach, reach, count + 1)

    near = _FINE_WIDTHS * peak.width
    fine = around(near, min(prediction.pulse.width_khz, peak.width / 1.5), _MOST_NEAR)
    coarse = around(max(reach_khz, near), peak.width, _MOST_AWAY)
    offsets = np.union1d(fine, coarse[np.abs(coarse) > near + fine[1] - fine[0]])
    return np.asarray(peak.frequency + offsets[offsets > -0.95 * peak.frequency])


def _mean_khz(shape: LineShape, pair: Pair) -> float:
    parts = [term.part for term in shape.terms if term.part.pair == pair]
    moment = sum(part.frequency @ part.weight for part in parts)
    return float(moment / sum(part.weight.sum() for part in parts))
