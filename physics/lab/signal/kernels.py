"""What a pulse does to one line, against the detuning: |g̃|², damped and spread over a band."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import fft

from physics.arrays import Array
from physics.lab.setup.band_shapes import BandShape
from physics.lab.setup.pulses import Pulse, envelope_of
from physics.model.envelopes import Envelope

_REACH = 16  # full widths in the table, to either side. Beyond them only a tail in 1/Δ² is left.
_STEPS_PER_WIDTH = 48
_MOST_STEPS = 40_000  # across a band; a far narrower pulse sees its horns a little blunt
_LAGS = 256
_FEW_LINES = 4


@dataclass(frozen=True, eq=False)
class Kernel:
    """In ms², so that a particle of Rabi frequency Ω is excited by (Ω/2)² times a row.

    table: on a grid of `step` kHz around 0, shape (row, detuning). Row 0 counts the quanta taken.
        Row j, if there is one, counts the particles that climbed j rungs of their ladder.
    tail: what multiplies 1/Δ² outside the table.
    sharp: the pulse, if the kernel is its plain |g̃|². A few lines then get that exactly.
    """

    table: Array
    step: float
    tail: float
    sharp: Pulse | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Without the cached tables, which are larger and quickly made again.
        return Kernel, (self.table, self.step, self.tail, self.sharp)

    @property
    def detunings(self) -> Array:
        half = self.table.shape[1] // 2
        return np.linspace(-half * self.step, half * self.step, 2 * half + 1, dtype=np.float64)

    @cached_property
    def peak(self) -> float:
        """The largest value in the table."""
        return float(self.table.max())

    def convolved(
        self, drive: Array, lines: Array, weights: Array, rows: int | None = None
    ) -> Array:
        """Σ over the `lines` at each frequency of the `drive`, for each column of `weights`.

        The shape is (row, drive, column), with the first `rows` of the table or all of them.
        """
        if self.sharp is not None and lines.size <= _FEW_LINES:
            return np.asarray(self.sharp.transform(drive[:, None] - lines) ** 2 @ weights)[None]
        return np.asarray(np.maximum(self.at(drive[:, None] - lines, rows) @ weights, 0))

    def at(self, detuning: Array, rows: int | None = None) -> Array:
        """The first `rows`, along a new first axis. `detuning` is used up."""
        intercepts, slopes = self._pieces
        middle = slopes.shape[1] / 2
        place = detuning * (1 / self.step)
        place += middle
        index = place.astype(np.intp)
        values = slopes[:rows].take(index, axis=1, mode="clip")
        values *= place
        values += intercepts[:rows].take(index, axis=1, mode="clip")
        far = np.square(detuning, out=detuning)
        np.maximum(far, ((middle - 1) * self.step) ** 2, out=far)
        values[:2] += np.divide(self.tail, far, out=far)
        return values

    def bending(self, detuning: Array) -> Array:
        """∫|f″| of row 0 up to each detuning, less a constant."""
        middle = len(self._bending) / 2
        place = detuning * (1 / self.step) + middle
        far = np.maximum(np.abs(detuning), (middle - 1) * self.step)
        beyond = 2 * self.tail * (((middle - 1) * self.step) ** -3 - 1 / (far * far * far))
        inside = self._bending.take(place.astype(np.intp), mode="clip")
        return np.asarray(inside + np.copysign(beyond, detuning))

    @cached_property
    def _bending(self) -> Array:
        slopes = self._pieces[1][0]
        return np.cumsum(np.abs(np.diff(slopes, prepend=0)) / self.step)

    @cached_property
    def _pieces(self) -> tuple[Array, Array]:
        """The straight lines between the table's points, against the column, and 0 at either end.

        The tail's value at the end of the table is taken off, as `at` adds it throughout.
        """
        values = self.table.copy()
        values[:2] -= self.tail / (values.shape[1] // 2 * self.step) ** 2
        intercepts, slopes = np.zeros((2, len(values), values.shape[1] + 1))
        slopes[:, 1:-1] = values[:, 1:] - values[:, :-1]
        intercepts[:, 1:-1] = values[:, :-1] - slopes[:, 1:-1] * np.arange(1, values.shape[1])
        return intercepts, slopes

    def across(self, band: float, shape: BandShape) -> "Kernel":
        """Spread over the quasi-momenta of a band that is `band` kHz wide."""
        if band < self.step:
            return self
        kernel = self
        if (stride := math.ceil(band / self.step / _MOST_STEPS)) > 1:
            kernel = self._coarser(stride | 1)
        cells = math.ceil(band * np.abs(shape.offset).max() / kernel.step)
        edges = np.arange(-cells - 0.5, cells + 1) * kernel.step / band
        shares = np.diff(np.interp(edges, shape.offset, shape.below))
        # Continue the tails, so that the ends of the new table have them too.
        beyond = (
            kernel.tail / (kernel.detunings[-1] + kernel.step * np.arange(1, 2 * cells + 1)) ** 2
        )
        wings = (np.arange(len(kernel.table)) < 2)[:, None] * beyond
        wide = np.hstack([wings[:, ::-1], kernel.table, wings])
        size = fft.next_fast_len(wide.shape[1], real=True)
        spread = fft.irfft(fft.rfft(wide, size) * fft.rfft(shares, size), size)
        table = np.maximum(spread[:, 2 * cells : wide.shape[1]], 0)
        return replace(kernel, table=table, sharp=None)

    def _coarser(self, stride: int) -> "Kernel":
        half = self.table.shape[1] // 2
        margin = (stride // 2 - half) % stride + stride
        table = np.pad(self.table, ((0, 0), (margin, margin)))
        return Kernel(
            table.reshape(len(table), -1, stride).mean(axis=2), stride * self.step, self.tail
        )


def linear_kernel(pulse: Pulse, damping: float, reach: float = 0.0) -> Kernel:
    """|g̃|² convolved with a Lorentzian of full width `damping`, tabulated at least to `reach`."""
    return _linear_kernel(pulse, damping, max(_REACH * (pulse.width_khz + damping), reach))


@lru_cache(maxsize=256)
def _linear_kernel(pulse: Pulse, damping: float, reach: float) -> Kernel:
    duration, envelope = pulse.duration_ms, envelope_of(pulse)
    width = pulse.width_khz + damping
    step = width / _STEPS_PER_WIDTH
    half = math.ceil(reach / step)
    if damping < 1e-6 * width:
        detuning = step * np.arange(half + 1)
        values = pulse.transform(detuning) ** 2
        tail = float(np.mean((values * detuning**2)[-8 * _STEPS_PER_WIDTH :]))
        return Kernel(np.append(values[:0:-1], values)[None], step, tail, pulse)
    # The Fourier transform of the envelope's autocorrelation, cut short by the damping.
    lags, overlap = _autocorrelation(envelope)
    longest = min(duration * lags[-1], 4 / damping)
    size = fft.next_fast_len(max(math.ceil(_LAGS / (step * longest)), 8 * half), real=True)
    tick = 1 / (size * step)
    time = np.arange(0, longest + tick, tick)
    decayed = np.interp(time / duration, lags, overlap, right=0) * np.exp(-math.pi * damping * time)
    decayed[0] /= 2
    values = 2 * duration * tick * fft.rfft(decayed, size).real[: half + 1]
    # The kink at lag 0 makes the tail, which the grid aliases. Take that off again.
    slope = math.pi * damping * overlap[0] + (overlap[0] - overlap[1]) / (duration * lags[1])
    tail = duration * slope / (2 * math.pi**2)
    angle = math.pi * np.arange(1, half + 1) / size
    aliased = np.append(1 / 3, 1 / np.sin(angle) ** 2 - 1 / angle**2) * (math.pi * tick) ** 2
    values = np.maximum(values - tail * aliased, 0)
    return Kernel(np.append(values[:0:-1], values)[None], step, tail)


@lru_cache(maxsize=16)
def _autocorrelation(envelope: Envelope) -> tuple[Array, Array]:
    """∫g(t)·g(t + lag) dt against the lag, both in units of the duration."""
    count = 8192
    start, end = envelope.breaks[[0, -1]]
    tick = (end - start) / count
    values = envelope(start + tick * (np.arange(count) + 0.5))
    overlap = fft.irfft(np.abs(fft.rfft(values, 2 * count)) ** 2)[: count + 1]
    return tick * np.arange(count + 1), tick * overlap
