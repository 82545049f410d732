"""Thousands of lines under one kernel. Where it is nearly straight, a group of them acts as one."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.lab.signal.kernels import Kernel

_MEMBERS = 32
# The most by which the kernel may bend across a group, as a share of its value there. A group is
# then off by a twentieth of that. Below the second share of its peak, the kernel hardly counts.
_BEND, _FAINT = 8e-3, 1e-3


@dataclass(frozen=True, eq=False)
class LineGroups:
    """lines, weights: shape (group, member), with the columns of the weights as a last axis.

    edges: the frequencies between which each group lies. centres, totals: each group as one line.
    """

    lines: Array
    weights: Array
    edges: Array
    centres: Array
    totals: Array

    def convolved(self, kernel: Kernel, drive: Array, rows: int | None) -> Array:
        """As `Kernel.convolved`."""
        values = kernel.at(drive[:, None] - self.centres, rows)
        bends = np.diff(kernel.bending(drive[:, None] - self.edges)) * -np.diff(self.edges)
        at, group = np.nonzero(bends > _BEND * (values[0] + _FAINT * kernel.peak))
        values[:, at, group] = 0
        sums = values @ self.totals
        if at.size:
            close = kernel.at(drive[at, None] - self.lines[group], rows)
            each = close.swapaxes(0, 1) @ self.weights[group]
            starts = np.flatnonzero(np.diff(at, prepend=-1))
            sums[:, at[starts]] += np.add.reduceat(each, starts).swapaxes(0, 1)
        return np.maximum(sums, 0, out=sums)


def grouped(lines: Array, weights: Array) -> LineGroups:
    """The rising `lines`, with positive `weights` of shape (line, column)."""
    missing = -lines.size % _MEMBERS
    lines = np.append(lines, [lines[-1]] * missing).reshape(-1, _MEMBERS)
    weights = np.vstack([weights, np.zeros((missing, weights.shape[1]))]).reshape(*lines.shape, -1)
    totals = weights.sum(axis=1)
    centres = np.vecdot(lines, weights[..., 0]) / totals[:, 0]
    return LineGroups(lines, weights, np.append(lines[:, 0], lines[-1, -1]), centres, totals)
