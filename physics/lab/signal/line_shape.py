"""The signal that one pulse draws from a spectrum. All that a plan says is read from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, groupby

import numpy as np

from physics.arrays import Array, read_only
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.site import Site
from physics.lab.signal.bloch_ladders import with_bloch_ladders
from physics.lab.signal.contribution import Contribution
from physics.lab.signal.kernels import linear_kernel
from physics.lab.signal.line_lists import merged
from physics.lab.signal.outcome import Signal
from physics.lab.signal.parts import Subensemble
from physics.lab.signal.sample import Sample
from physics.lab.signal.saturation import saturated
from physics.model.wells import DRIVE_STEP
from physics.validation import limit_text, refusal_of

MAX_PERIODS = 3e4  # the longest pulse, in periods of the trap; the work grows with it
_UNSEEN = 1e-3  # of the signal, for all the parts that are left out
_FAINT = 1e-3  # of the strongest line
_CHUNK = 30_000  # values at a time, which stay in the cache


@dataclass(frozen=True, eq=False)
class LineShape:
    """ΔE = (2/π)·ξ²·Σ w·|f̃(ω)|² with ξ = ε/2, averaged over the phase of the carrier.

    A saturated kernel takes the place of |f̃|². `lossy` says whether excited molecules are lost.
    """

    site: Site
    pulse: Pulse
    depth: float
    terms: tuple[Contribution, ...]
    lossy: bool
    saturates: bool

    def signal(self, frequency_khz: Array) -> Signal:
        drive = np.ravel(frequency_khz)
        heating, excited = np.zeros((2, drive.size))
        transfer: dict[int, Array] = {}
        for term, (gained, climbed) in zip(self.terms, self._responses(drive), strict=True):
            heating += gained
            excited += climbed.sum(axis=0)
            lower, upper = term.part.pair
            for rung, moved in enumerate([-climbed.sum(axis=0), *climbed]):
                subband = lower + rung * (upper - lower)
                transfer[subband] = transfer.get(subband, 0.0) + moved

        if self.saturates and excited.max(initial=0) > 1:
            # Transitions saturate one by one, so a pulse that drives them all counts some twice.
            transfer = {band: moved / np.maximum(excited, 1) for band, moved in transfer.items()}
            excited = np.minimum(excited, 1)

        def shaped(values: Array) -> Array:
            return read_only(values.reshape(np.shape(frequency_khz)))

        return Signal(
            shaped(drive),
            shaped(heating),
            shaped(excited),
            {subband: shaped(transfer[subband]) for subband in sorted(transfer)},
            shaped(np.minimum(2 * excited, 1) * self.lossy),
        )

    def heating(self, frequency_khz: Array) -> Array:
        """In nK."""
        return np.asarray(self.heating_by_term(frequency_khz).sum(axis=0))

    def heating_by_term(self, frequency_khz: Array) -> Array:
        return np.array([gained for gained, _ in self._responses(frequency_khz, rows=1)])

    def excited(self, frequency_khz: Array) -> Array:
        rows = [climbed.sum(axis=0) for _, climbed in self._responses(frequency_khz)]
        return np.asarray(np.sum(rows, axis=0))

    def excited_at(self, frequency_khz: float) -> float:
        return float(self.excited(np.array([frequency_khz]))[0])

    @cached_property
    def search_axis(self) -> Array:
        """Frequencies that touch every peak that could be the highest, overtones aside."""
        step, found = DRIVE_STEP[self.pulse.drive], []
        for term in self.terms:
            part, kernel = term.part, term.kernel
            if part.pair[1] - part.pair[0] == step:
                width = self.pulse.width_khz + part.damping
                lines, weights = merged(part.frequency, part.weight, 8 * width)
                found.append((term, width, lines, weights * kernel.table[0].max()))
        surely = max(heights.max() for *_, heights in found)
        axis = []
        for _, same_pair in groupby(found, key=lambda each: each[0].part.pair):
            group = list(same_pair)
            if sum(heights.sum() for *_, heights in group) < 0.2 * surely:
                continue
            for term, _, lines, heights in group:
                horn = term.kernel.detunings[term.kernel.table[0].argmax()]
                tops = np.add.outer(lines[np.argsort(heights)[-2:]], [horn, -horn, 0])
                axis.append(tops.ravel())
            everywhere = np.concatenate([x[2][x[3] > 0.02 * x[3].max()] for x in group])
            margin = max(x[0].part.band / 2 + 2 * x[1] for x in group)
            axis.append(np.linspace(everywhere.min() - margin, everywhere.max() + margin, 31))
        grain = self.pulse.width_khz / 4
        return np.asarray(grain * np.unique(np.rint(np.abs(np.concatenate(axis)) / grain)))

    def only(self, kept: Sequence[bool]) -> "LineShape":
        return replace(self, terms=tuple(compress(self.terms, kept)))

    def _responses(self, drive: Array, rows: int | None = None) -> Iterator[tuple[Array, Array]]:
        """For each term, the heating and the share of the particles on each rung above the first.

        The heating alone needs only the first of the kernels' `rows`.
        """
        trap = self.site.trap_khz
        # |f̃|² = (g̃(ω − Ω)² + g̃(ω + Ω)²)/4, and g̃ goes from ms to 1/ω_trap.
        scale = (2 / math.pi) * (self.depth / 2) ** 2 * (2 * math.pi * trap) ** 2 / 4
        heating, climbing = scale * self.site.trap_nk, scale * trap
        for term, counter in zip(self.terms, self._counter_rotating(drive), strict=True):
            sums = term.convolved(drive, rows)
            if counter is not None:
                sums[:2] += counter[:, None] * term.totals
            yield heating * sums[0, :, 0], climbing * sums[min(1, len(sums) - 1) :, :, 1]

    def _counter_rotating(self, drive: Array) -> Iterator[Array | None]:
        """g̃(ω + Ω)² for each term. It is far too weak for the spread of the lines to matter."""
        if not self._counter_rotates:
            yield from [None] * len(self.terms)
            return
        step = 1 + _CHUNK // (drive.size + 1)
        for start in range(0, len(self.terms), step):
            sums = np.add.outer([term.middle for term in self.terms[start : start + step]], drive)
            yield from self.pulse.transform(sums) ** 2

    @cached_property
    def _counter_rotates(self) -> bool:
        """Whether the pulse is abrupt enough to reach a line from the other side of zero."""
        kernel = linear_kernel(self.pulse, 0.0)
        near = kernel.detunings[-1] > self.site.trap_khz
        return bool(near or kernel.tail > 1e-9 * kernel.peak * self.site.trap_khz**2)


def seen_between(parts: Sequence[Subensemble], pulse: Pulse, low: float, high: float) -> list[bool]:
    """Which parts may give a noticeable share of the signal between two frequencies."""
    sharp, bounds, surely = linear_kernel(pulse, 0.0), [], 0.0
    top = sharp.peak * pulse.width_khz
    for part in parts:
        width = pulse.width_khz + part.damping
        lines, start, end = part.frequency, low - part.band / 2, high + part.band / 2
        first, stop = lines.searchsorted([start - 4 * width, end + 4 * width])
        wing = 2 * sharp.tail + part.damping * pulse.effective_ms / 2
        below, above = 1 / (start - lines[:first]), 1 / (lines[stop:] - end)
        bound = wing * float(part.weight[:first] @ below**2 + part.weight[stop:] @ above**2)
        if stop > first:
            weight, spread = part.weight[first:stop], width + part.band
            evenly = weight.sum() / (spread + lines[stop - 1] - lines[first])
            surely = max(surely, top * evenly, top * weight.max() / spread)
            # Even at the horns of a band, a line is lower by about the root of its spread.
            bound += top * weight.sum() / width * min(1, 2 * math.sqrt(width / spread))
        bounds.append(bound)
    order = np.argsort(bounds)
    seen = np.empty(len(parts), dtype=bool)
    seen[order] = np.cumsum(np.take(bounds, order)) >= _UNSEEN * surely
    return list(map(bool, seen))


def weak_shape(sample: Sample, parts: Sequence[Subensemble], pulse: Pulse) -> LineShape:
    """The line shape of `pulse` in linear response, at a depth of 1."""
    terms = [
        Contribution(part, linear_kernel(pulse, part.damping)) for part in _for_pulse(parts, pulse)
    ]
    lossy = bool(sample.collisions.other_loss.any())
    return LineShape(sample.site, pulse, 1.0, _across_bands(sample, terms), lossy, saturates=False)


def saturated_shape(sample: Sample, weak: LineShape, depth: float) -> LineShape:
    """What `weak` becomes at `depth`."""
    terms: list[Contribution] = []
    for _, same_pair in groupby((term.part for term in weak.terms), key=lambda part: part.pair):
        spread = _across_bands(sample, saturated(sample, list(same_pair), weak.pulse, depth))
        terms += with_bloch_ladders(sample, spread, weak.pulse, depth)
    return replace(weak, depth=depth, terms=tuple(terms), saturates=True)


def _across_bands(sample: Sample, terms: Sequence[Contribution]) -> tuple[Contribution, ...]:
    shape_of = sample.transitions.band_shape
    return tuple(
        replace(x, kernel=x.kernel.across(x.part.band, shape_of(x.part.pair))) if x.part.band else x
        for x in terms
    )


def check_duration(pulse: Pulse, site: Site) -> None:
    """Refuse a pulse that holds no whole oscillation, or more than can be resolved quickly."""
    low, high = 0.5 / site.trap_khz, MAX_PERIODS / site.trap_khz
    if not low <= pulse.duration_ms <= high:
        raise refusal_of(
            "duration_ms",
            "out_of_range",
            f"must be from {limit_text(low, lowest=True)} to "
            f"{limit_text(high, lowest=False)} in this trap (0.5 to "
            f"{MAX_PERIODS:g} of its periods), got {pulse.duration_ms:g}",
        )


def _for_pulse(parts: Sequence[Subensemble], pulse: Pulse) -> list[Subensemble]:
    """With no more lines than this pulse tells apart, and fewer still where they are faint."""
    widths = [pulse.width_khz + part.damping for part in parts]
    lists = [merged(x.frequency, x.weight, width) for x, width in zip(parts, widths, strict=True)]
    floor = _FAINT * max((weight.max() for _, weight in lists), default=0.0)
    found = []
    for part, width, (frequency, weight) in zip(parts, widths, lists, strict=True):
        strong = weight >= floor
        if not strong.all():
            faint = merged(frequency[~strong], weight[~strong], 6 * width)
            both = np.concatenate([(frequency[strong], weight[strong]), faint], axis=1)
            frequency, weight = both[:, both[0].argsort(kind="stable")]
        found.append(replace(part, frequency=frequency, weight=weight))
    return found
