"""The T = 0 phases N0, N1, N2, ..., named after the highest subband that is filled."""

import math

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Array
from physics.equilibrium.hartree_fock import hartree_fock
from physics.gas import MAX_R_D, Gas
from physics.parameters import GAS
from physics.validation import checked_array, checked_integer, checked_number

MAX_BOUNDARY_SUBBAND = 16
_WIDTH_TOLERANCE = 1e-6


def phase_boundary(r_d: float, subband: int) -> float:
    """The width √n·a⊥ at which `subband` starts to fill at T = 0, in a harmonic well.

    >>> round(phase_boundary(r_d=0.5, subband=1), 3)
    0.307
    """
    from scipy.optimize import brentq  # slow to load, and a sweep's workers never need it

    r_d = GAS["r_d"].checked(r_d)
    subband = checked_integer("subband", subband, at_least=1, at_most=MAX_BOUNDARY_SUBBAND)
    # The free gas fills subband j once 2π·n = 1 + 2 + ... + j.
    free = math.sqrt(subband * (subband + 1) / (4 * math.pi))
    if r_d == 0:
        return free
    # Repulsion only ever fills a subband sooner.
    ends = free / (1.01 + r_d), 1.001 * free
    return float(brentq(_depth_of_filling, *ends, args=(r_d, subband), xtol=_WIDTH_TOLERANCE))


def boundary_error(r_d: float, subband: int, width: float) -> float:
    """How far four more subbands would move the boundary at `width`, plus its tolerance."""
    step = 1e-3 * width
    slope = -_depth_of_filling(width - step, r_d, subband) / step
    return abs(_depth_of_filling(width, r_d, subband, more=4) / slope) + _WIDTH_TOLERANCE


def _depth_of_filling(width: float, r_d: float, subband: int, more: int = 0) -> float:
    subbands = subband + 7 + math.ceil(r_d * (3 + subband / 2)) + more
    ground = hartree_fock(Gas(r_d=r_d, width=width, temperature=0), subbands=subbands)
    bottom = float(ground.bands([0.0])[0, subband])
    return ground.chemical_potential * ground.gas.energy_unit - bottom


def phase_diagram(r_d_values: ArrayLike, subbands: int = 3) -> Array:
    """The widths at which subbands 1 to `subbands` start to fill, shape (r_d, subband).

    >>> phase_diagram([0], subbands=2).round(3).tolist()
    [[0.399, 0.691]]
    """
    subbands = checked_integer("subbands", subbands, at_least=1, at_most=MAX_BOUNDARY_SUBBAND)
    strengths = checked_array("r_d_values", r_d_values).ravel()
    for r_d in strengths:
        checked_number("r_d_values", r_d, at_least=0, at_most=MAX_R_D)
    widths = [phase_boundary(r_d, j) for r_d in strengths for j in range(1, subbands + 1)]
    return np.array(widths).reshape(len(strengths), subbands)
