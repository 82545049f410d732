"""What one subensemble adds to a signal: its lines, and the kernel that the pulse gives to each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from physics.arrays import Array
from physics.lab.signal.kernels import Kernel
from physics.lab.signal.line_groups import LineGroups, grouped
from physics.lab.signal.parts import Subensemble

_MANY_LINES = 300
_CHUNK = 30_000  # kernel values at a time, which stay in the cache


@dataclass(frozen=True, eq=False)
class Contribution:
    """excitation: of the particles that are on resonance, from 0 to 1; 0 in linear response.

    saturation_error: roughly by what share of its peak the kernel may be off.
    """

    part: Subensemble
    kernel: Kernel
    excitation: float = 0.0
    saturation_error: float = 0.0

    def convolved(self, drive: Array, rows: int | None) -> Array:
        """The kernel's first `rows`, summed with each column of `weights`: (row, drive, 2)."""
        lines = self.part.frequency
        many = lines.size >= _MANY_LINES
        step = _CHUNK // (len(self._groups.lines) + _MANY_LINES if many else lines.size) + 1
        if drive.size > step:
            chunks = (drive[start : start + step] for start in range(0, drive.size, step))
            return np.hstack([self.convolved(chunk, rows) for chunk in chunks])
        if many:
            return self._groups.convolved(self.kernel, drive, rows)
        return self.kernel.convolved(drive, lines, self.weights, rows)

    @cached_property
    def _groups(self) -> LineGroups:
        return grouped(self.part.frequency, self.weights)

    @cached_property
    def weights(self) -> Array:
        """For the energy, and for the particles: each quantum moves one. Shape (line, 2)."""
        return np.column_stack([self.part.weight, self.part.weight / self.part.frequency])

    @cached_property
    def totals(self) -> Array:
        return np.asarray(self.weights.sum(axis=0))

    @cached_property
    def middle(self) -> float:
        return float(self.part.frequency @ self.part.weight / self.totals[0])
