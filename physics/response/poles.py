"""Poles of the response, which are the excitons, and those of a free gas."""

from dataclasses import dataclass

import numpy as np

from physics.arrays import Array, ComplexArray
from physics.response.resolvent import Resolvent

_SAME_FREQUENCY = 1e-11


@dataclass(frozen=True, eq=False)
class Pole:
    """A pole at `position` in ω_trap: on the real axis, or below it inside a continuum.

    residue: that of 𝒯.
    shares: the real part of each pair's share of the norm.
    sites: X on the interacting sites.
    sharp: whether it counts as a delta line.
    """

    position: complex
    residue: complex
    shares: Array
    sites: ComplexArray
    sharp: bool

    @property
    def weight(self) -> float:
        """w = (π/2)·Re(ω₀·Res 𝒯), which is ∫ε̇ dΩ of the line: the paper's Eq. (43)."""
        return float((np.pi / 2 * self.position * self.residue).real)


def free_poles(resolvent: Resolvent) -> list[Pole]:
    """Without interactions the modes are the lines, and those that coincide are one."""
    modes = resolvent.modes
    breaks = np.flatnonzero(np.diff(modes.frequencies) > _SAME_FREQUENCY) + 1
    poles = []
    for group in np.split(np.arange(len(modes.frequencies)), breaks):
        sites = modes.forward[:, group] @ modes.amplitudes[group]
        residue = float(sites @ sites)
        position = round(float(modes.frequencies[group[0]]), 13)
        shares = sites**2 @ resolvent.chains.pair_matrix / residue
        poles.append(Pole(complex(position), residue, shares, sites / residue**0.5 + 0j, True))
    return poles
