"""The signal of one pulse, its highest peak, and the line that makes that peak."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import compress

import numpy as np

from physics.arrays import Array
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.closed_forms import coupling_khz
from physics.lab.signal.depths import Suggestion, most_excited, suggest_depth
from physics.lab.signal.excitons import (
    LISTED_FRACTION,
    CloudLine,
    at_sideband,
    excitons_of,
    followed,
)
from physics.lab.signal.line_shape import LineShape, saturated_shape, seen_between, weak_shape
from physics.lab.signal.parts import LocalLines, Subensemble, one_sideband, spread
from physics.lab.signal.sample import Sample
from physics.lab.signal.saturation import mixing_error, sideband_error
from physics.lab.signal.spectrum import spectrum_of
from physics.parameters import SCAN
from physics.results.peaks import Peak, read_peak, summit

# Excitons make a peak if they give this share of the signal there. Else it is the continua's.
_EXCITONS_MAKE_IT = 0.5
# Set against real-time TDHF in benchmarks/saturation.py: the error of the peak's move as a share of
# it, and that of its place, in widths, for each share by which the signal may be off.
_PULL_ERROR, _OFF_CENTRE = 0.1, 0.25
_STEEPEST = 1.4  # the flank of a Gaussian, in heights per full width
_LEAST_RATIO = 0.01  # below it a shift keeps no trace of mean field
EXCITED_FRACTION = SCAN["excited_fraction"].default or 0.0


@dataclass(frozen=True, eq=False)
class SampleSpectrum:
    """The lines of a sample, for any pulse that is at least `resolution` kHz wide.

    bandwidth: the width of the pulse whose band populations are wanted.
    """

    sample: Sample
    excitons: tuple[CloudLine, ...]
    resolution: float
    bandwidth: float

    @cached_property
    def parts(self) -> tuple[Subensemble, ...]:
        return spectrum_of(self.sample, self.resolution, self.bandwidth)

    @cached_property
    def exciton_parts(self) -> dict[CloudLine, tuple[Subensemble, ...]]:
        """Each exciton on its own."""
        sample, found = self.sample, {}
        spread_once = cache(
            lambda lines: tuple(spread(sample, lines, self.resolution, self.bandwidth))
        )
        for line in self.excitons:
            found[line] = parts = spread_once(line.local_lines)
            if line.sideband is not None:
                found[line] = (one_sideband(sample, parts[0], line.sideband),)
        return found

    @cached_property
    def uniform(self) -> "SampleSpectrum":
        """That of a uniform gas at the peak density."""
        if not self.sample.profile.layers:
            return self
        return replace(self, sample=self.sample.at_peak_density(), excitons=())


@dataclass(frozen=True, eq=False)
class Prediction:
    """The pulse's own depth holds, or else the one that excites `excited_fraction` at the peak.

    window: if given, the only frequencies at which the signal need be right.
    """

    spectrum: SampleSpectrum
    pulse: Pulse
    linear: bool
    excited_fraction: float = EXCITED_FRACTION
    window: tuple[float, float] | None = None

    @cached_property
    def weak(self) -> LineShape:
        """Linear response, at a depth of 1."""
        parts = self.spectrum.parts
        if self.window is not None:
            parts = tuple(compress(parts, seen_between(parts, self.pulse, *self.window)))
        return weak_shape(self.spectrum.sample, parts, self.pulse)

    def at_depth(self, depth: float) -> LineShape:
        """The line shape around the highest peaks, which is all that a search needs."""
        return self._saturated(self._weak_top, depth)

    @cached_property
    def suggestion(self) -> Suggestion:
        at_full_depth = most_excited(self._weak_top)
        depth = math.sqrt(self.excited_fraction / at_full_depth)
        if self.linear:
            return Suggestion(self.at_depth(min(depth, 1)), at_full_depth * min(depth, 1) ** 2)
        return suggest_depth(self.at_depth, self.excited_fraction, depth)

    @cached_property
    def shape(self) -> LineShape:
        """The whole signal."""
        top = self._top
        rest = self._saturated(self.weak.only([not x for x in self._in_top]), top.depth)
        # A plan keeps this, and must not keep the solved gases through the particles' motion.
        terms = (replace(x, part=replace(x.part, motion=None)) for x in top.terms + rest.terms)
        return replace(top, terms=tuple(terms))

    @cached_property
    def peak_khz(self) -> float:
        """Where the heating is largest, or the line's place if the pulse is too short for one."""
        return _highest(self._top)

    @cached_property
    def peak(self) -> Peak:
        """A band has two horns, and a pulse past π a dip, and either is still one line."""
        line, top = self.line, self._top
        strongest = max(top.terms, key=lambda x: (x.part.pair == line.pair, x.excitation))
        rabi = 2 * coupling_khz(self.spectrum.sample, strongest.part, top.depth)
        return self._read(top, self.peak_khz, line, rabi * (strongest.excitation > 0.5))

    @cached_property
    def weak_peak(self) -> Peak:
        """The same line's peak in linear response."""
        return self.peak if self.linear else self.peak_near(self.line, self.peak)

    @property
    def saturation_error(self) -> float:
        """Roughly by what share of its peak the saturated signal may be off."""
        slide = _PULL_ERROR * abs(self.saturation_shift_khz) / self.peak.width
        return self._shape_error + _STEEPEST * slide

    @cached_property
    def _shape_error(self) -> float:
        """The part of that which is no slide of the whole line."""
        terms, peak = self._top.terms, self.peak
        parts, excitation = [x.part for x in terms], np.array([x.excitation for x in terms])
        errors = mixing_error(self.spectrum.sample, parts, self.pulse, excitation)
        errors += [term.saturation_error for term in terms]
        heating = self._top.heating_by_term(np.linspace(peak.low, peak.high, 9))
        sample, line, excited = self.spectrum.sample, self.line, self._top.excited_at(self.peak_khz)
        apart = sideband_error(sample, line.pair, peak.width, excited)
        if any(sample.mixes):
            # Excited molecules move the levels, and with them what a mixed exciton is made of.
            apart += (1 - line.fraction) * abs(line.terms.shift) * excited / peak.width
        return float((errors @ heating).max() / peak.height) + apart

    @property
    def saturation_shift_khz(self) -> float:
        """How far the strength of the pulse moves the peak, mostly by the excited particles."""
        return self.peak_khz - self.weak_peak.frequency

    @property
    def saturation_error_khz(self) -> float:
        """One standard error of that. Linear response leaves it out, and states none."""
        if self.linear:
            return 0.0
        sample, line = self.spectrum.sample, self.line
        # The ladder's mean field stays that of the whole gas, while collisions take particles.
        dephased = -math.expm1(-math.pi * sample.mean_damping(line.pair) * self.pulse.effective_ms)
        lost = dephased * self._top.excited_at(self.peak_khz) * (1 + self._top.lossy) / 2
        off = _OFF_CENTRE * min(self._shape_error, 1) * self.peak.width
        return math.hypot(_PULL_ERROR * self.saturation_shift_khz, lost * line.terms.shift, off)

    @property
    def motion_shift_khz(self) -> float:
        """How far the particles' motion moves the peak of this line, in linear response."""
        return self._motion[0]

    @property
    def motion_error_khz(self) -> float:
        """One standard error of that, from what interactions do to the orbits.

        They are those of free flight. But exchange ties the particles at one place together, and
        collisions change their orbits. Once either has turned a phase by a radian during the
        pulse, all that motion does to the line is in doubt.
        """
        sample = self.spectrum.sample
        exchange = sample.cloud.nodes * sample.site.trap_khz * abs(sample.band_shift)
        rate = sample.mean(exchange + sample.damping(self.line.pair))
        phase = math.tau * rate * self.pulse.effective_ms
        return max(map(abs, self._motion)) * phase / math.hypot(1, phase)

    @cached_property
    def _motion(self) -> tuple[float, float]:
        """The move of the peak, and the slide that would change the signal as much as motion."""
        sample, line, width = self.spectrum.sample, self.line, self.pulse.width_khz
        if sample.profile.radial_hz is None:
            return 0.0, 0.0
        nodes = sample.cloud.nodes
        shifts = (line.terms.mean_field + line.terms.correlations) * nodes[:, None]
        local = line.local_lines or LocalLines(line.pair, shifts, np.ones(1), np.ones(nodes.size))
        still = replace(sample, profile=replace(sample.profile, radial_hz=None))
        moving, at_rest = (
            weak_shape(each, [next(spread(each, local, width, width))], self.pulse)
            for each in (sample, still)
        )
        # Nearby, since of the two horns of a band either may come out the higher.
        peak = _highest(moving)
        rest = summit(at_rest.heating, peak + (line.cloud + width) * np.linspace(-0.5, 0.5, 41))[0]
        axis = rest + self.weak_peak.width * np.linspace(-1, 1, 41)
        signal = at_rest.heating(axis)
        slide = (
            np.abs(moving.heating(axis) - signal).max() / np.abs(np.gradient(signal, axis)).max()
        )
        return peak - rest, float(slide)

    def peak_near(self, line: CloudLine, other: Peak) -> Peak:
        """The peak of `line` in linear response, which another pulse or depth shows as `other`."""
        weak = self.weak if self.window else self._weak_top
        axis = np.append(np.linspace(other.low, other.high, 31), line.frequency_khz)
        return self._read(weak, summit(weak.heating, np.unique(axis))[0], line)

    @cached_property
    def line(self) -> CloudLine:
        """The exciton that gives most of the highest peak, or else that peak of the continua."""
        near = self.peak_khz
        if not self.linear:
            # Saturation pulls the peak away from where its line lies.
            peak = read_peak(self._top.heating, near, self.pulse.width_khz)
            near = summit(self._weak_top.heating, np.linspace(peak.low, peak.high, 21))[0]
        shares = self.exciton_shares(near)
        if sum(shares.values()) < _EXCITONS_MAKE_IT:
            return self._continua(near)
        return max(shares, key=shares.__getitem__)

    def exciton_shares(self, frequency_khz: float) -> dict[CloudLine, float]:
        """What each exciton gives of the weak signal at this frequency."""
        at = np.array([frequency_khz])
        total = max(float(self.weak.heating(at)[0]), 1e-300)
        return {line: float(own.heating(at)[0]) / total for line, own in self._own_shapes.items()}

    def own_peak(self, line: CloudLine) -> Peak:
        """That of an exciton alone, in linear response."""
        own = self._own_shapes[line]
        reach = line.tunnelling / 2 + line.cloud + self.pulse.width_khz
        axis = line.frequency_khz + np.linspace(-reach, reach, 61)
        return self._read(own, summit(own.heating, axis)[0], line)

    def trial(self, pulse: Pulse, *lines: Peak, linear: bool) -> "Prediction":
        """The prediction for another pulse, as far as it bears on these peaks."""
        low, high = min(x.low - x.width for x in lines), max(x.high + x.width for x in lines)
        return replace(self, pulse=pulse, linear=linear, window=(low, high))

    @cached_property
    def _own_shapes(self) -> dict[CloudLine, LineShape]:
        return {
            line: weak_shape(self.spectrum.sample, parts, self.pulse)
            for line, parts in self.spectrum.exciton_parts.items()
        }

    @cached_property
    def _in_top(self) -> list[bool]:
        parts, axis = [term.part for term in self.weak.terms], self.weak.search_axis
        return seen_between(parts, self.pulse, float(axis[0]), float(axis[-1]))

    @cached_property
    def _weak_top(self) -> LineShape:
        return self.weak.only(self._in_top)

    @cached_property
    def _top(self) -> LineShape:
        depth = self.pulse.depth
        return self.suggestion.shape if depth is None else self.at_depth(depth)

    def _saturated(self, weak: LineShape, depth: float) -> LineShape:
        if self.linear:
            return replace(weak, depth=depth)
        return saturated_shape(self.spectrum.sample, weak, depth)

    def _read(self, shape: LineShape, place: float, line: CloudLine, rabi: float = 0.0) -> Peak:
        reach = 0.6 * line.tunnelling + rabi  # a band is lopsided about its mean
        across = (line.frequency_khz - reach, line.frequency_khz + reach) if reach else None
        return read_peak(shape.heating, place, self.pulse.width_khz, across)

    def _continua(self, near: float) -> CloudLine:
        """The peak, described as if it were one line whose shift grows with the density."""
        sample, weak = self.spectrum.sample, self.weak
        by_pair: dict[tuple[int, int], float] = {}
        for term, given in zip(weak.terms, weak.heating_by_term(np.array([near])), strict=True):
            by_pair[term.part.pair] = by_pair.get(term.part.pair, 0.0) + float(given[0])
        pair = max(by_pair, key=by_pair.__getitem__)
        transitions = sample.transitions
        width = read_peak(weak.heating, near, self.pulse.width_khz).width
        split = bool(transitions.strong_sidebands(pair, width))
        reach = 0.0 if split else transitions.tunnelling(pair) / 2
        mean, share = _centroid(weak, near, reach)
        uniform = mean
        if self.spectrum.uniform is not self.spectrum:
            centre = Prediction(self.spectrum.uniform, self.pulse, linear=True).weak
            alone = replace(centre, terms=tuple(x for x in centre.terms if x.part.pair == pair))
            same = transitions.well.lattice_depth is None or not alone.terms
            uniform = _centroid(centre, _highest(centre if same else alone), reach)[0]
        free = transitions.level(pair) + transitions.sidebands(pair).offset
        sideband, central = (
            int(np.abs(free - x).argmin()) if split else None for x in (mean, uniform)
        )
        shift = uniform - transitions.level(pair) - transitions.gravity(pair, central)
        totals = np.array([each.total_weight for each in sample.cloud.responses])
        local_lines = LocalLines(
            pair, shift * sample.cloud.nodes[:, None], np.ones(1), share * totals
        )
        line = followed(sample, local_lines, _uncorrected(sample, shift))
        if sideband is not None:
            line = replace(at_sideband(sample, line, sideband), fraction=line.fraction)
        terms = replace(line.terms, density=line.terms.density + mean - line.frequency_khz)
        return replace(line, terms=terms, local_lines=None)


def predict(sample: Sample, pulse: Pulse, *, linear: bool, named: bool = True) -> Prediction:
    """The prediction for this one pulse. Only a `named` one knows which exciton makes its peak."""
    excitons, width = excitons_of(sample) if named else (), pulse.width_khz
    return Prediction(SampleSpectrum(sample, excitons, width, width), pulse, linear)


def _uncorrected(sample: Sample, shift_khz: float) -> float:
    """What mean field alone would make of this shift at the centre."""
    collisions, trap = sample.collisions, sample.site.trap_khz
    if collisions.ratio[-1] < _LEAST_RATIO:
        born = collisions.centre.born_shift if collisions.centre else 0.0
        return trap * born * (sample.drive == "amplitude")
    return float((shift_khz - trap * collisions.offset[-1]) / collisions.ratio[-1])


def _highest(shape: LineShape) -> float:
    top = summit(shape.heating, shape.search_axis)[0]
    # The shortest pulses merge a line with its mirror image at negative frequencies.
    line = max(shape.terms, key=lambda term: term.totals[1]).middle
    return line if top < line / 2 and shape.pulse.width_khz > line / 2 else top


def _centroid(shape: LineShape, near: float, reach: float) -> tuple[float, float]:
    """The mean of a peak between its half-maximum points, and the share of the weight there."""
    across = (near - 2 * reach, near + 2 * reach) if reach else None
    peak = read_peak(shape.heating, near, shape.pulse.width_khz, across)
    axis = np.linspace(peak.low, peak.high, 41)
    parts: Sequence[Subensemble] = [term.part for term in shape.terms]
    middle: Array = np.concatenate([part.frequency for part in parts])
    weight = np.concatenate([part.weight for part in parts])
    inside = weight[np.abs(middle - axis[20]) <= peak.width].sum() / weight.sum()
    return float(np.average(axis, weights=shape.heating(axis))), max(inside, LISTED_FRACTION)
