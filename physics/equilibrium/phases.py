"""The T = 0 phases N0, N1, N2, ..., named after the highest filled subband, and the collapse."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from physics.arrays import Array
from physics.equilibrium.hartree_fock import self_consistent
from physics.equilibrium.stability import collapse_point
from physics.gas import MAX_R_D, MIN_R_D, Gas
from physics.parameters import GAS
from physics.validation import checked_array, checked_integer, checked_number

MAX_BOUNDARY_SUBBAND = 16
_WIDTH_TOLERANCE = 1e-6


class PhaseDiagram(np.ndarray[Any, Any]):
    """An array of widths that remembers the `r_d` of its rows, so that it can be drawn.

    What is cut or computed from it is a plain array.
    """

    r_d: Array | None = None

    def __getitem__(self, key: Any) -> Any:
        return np.asarray(self)[key]

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return np.asarray(array)[()] if return_scalar else np.asarray(array)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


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
    # Repulsion only ever fills a subband sooner, and attraction later.
    ends = (
        (free / (1.01 + r_d), 1.001 * free) if r_d > 0 else (0.999 * free, (1.01 - 2 * r_d) * free)
    )
    return float(brentq(_depth_of_filling, *ends, args=(r_d, subband), xtol=_WIDTH_TOLERANCE))


def collapse_boundary(width: float, temperature: float = 0.0) -> float:
    """The r_d below which the gas collapses in a harmonic well, or NaN if it lasts to −0.5.

    >>> round(collapse_boundary(width=1e-4), 3)  # −3√π/32 in a thin, cold gas
    -0.166
    """
    return collapse_point(self_consistent, Gas(MIN_R_D, width, temperature))


def boundary_error(r_d: float, subband: int, width: float) -> float:
    """How far four more subbands would move the boundary at `width`, plus its tolerance."""
    step = 1e-3 * width
    slope = -_depth_of_filling(width - step, r_d, subband) / step
    return abs(_depth_of_filling(width, r_d, subband, more=4) / slope) + _WIDTH_TOLERANCE


def _depth_of_filling(width: float, r_d: float, subband: int, more: int = 0) -> float:
    subbands = subband + 7 + math.ceil(abs(r_d) * (3 + subband / 2)) + more
    ground = self_consistent(Gas(r_d=r_d, width=width, temperature=0), subbands)
    bottom = float(ground.bands([0.0])[0, subband])
    return ground.chemical_potential * ground.gas.energy_unit - bottom


def phase_diagram(r_d_values: ArrayLike, subbands: int = 3) -> Array:
    """The widths at which subbands 1 to `subbands` start to fill, shape (r_d, subband).

    `polar_excitons.plot` and `figure` draw the array that is returned.

    >>> phase_diagram([0], subbands=2).round(3).tolist()
    [[0.399, 0.691]]
    """
    subbands = checked_integer("subbands", subbands, at_least=1, at_most=MAX_BOUNDARY_SUBBAND)
    strengths = checked_array("r_d_values", r_d_values).ravel()
    for r_d in strengths:
        checked_number("r_d_values", r_d, at_least=MIN_R_D, at_most=MAX_R_D)
    widths = [phase_boundary(r_d, j) for r_d in strengths for j in range(1, subbands + 1)]
    diagram = np.array(widths).reshape(len(strengths), subbands).view(PhaseDiagram)
    diagram.r_d = strengths.copy()
    return diagram
