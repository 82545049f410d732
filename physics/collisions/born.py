"""The shift to first order in D², in closed form up to one integral over k_z.

Subband n has the form factor F_n = exp(−k_z²/2)·L_n(k_z²). With s = √(k_z² + 4k²) and
t = (s − k_z)/(s + k_z), its phase shift is δ = −D²·∫₀^∞ dk_z F_n·(k_z/s)·t^|M|. The contact term
drops out for fermions. Both functions return 2·(δ_n − δ_(n+2))/D², of shape (subband, momentum).
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import eval_laguerre

from physics.arrays import Array
from physics.model.polynomials import gauss_legendre


def born_wave(m: int, subbands: int, k: Array) -> Array:
    """One partial wave. Only the rows with n + M odd have a meaning."""
    k_z, form = _form_differences(subbands)
    s = np.hypot(k_z, 2 * k)
    t = (2 * k / (s + k_z)) ** 2
    # An odd orbital vanishes at z = 0, so ∫F_n = 0, and taking 1 away avoids a cancellation.
    kernel = k_z / s * t**m if m else -t * (s + k_z) / s
    return form @ kernel


def born_total(subbands: int, k: Array) -> Array:
    """The sum over every allowed M, positive and negative, which is a geometric series."""
    k_z, form = _form_differences(subbands)
    signs = (-1.0) ** np.arange(subbands)
    return signs[:, None] * (form @ (2 * k * k / (k_z * k_z + 4 * k * k)))


@lru_cache(maxsize=64)
def _form_differences(subbands: int) -> tuple[Array, Array]:
    """A column of nodes k_z, crowded towards 0, and 2·(F_(n+2) − F_n) times their weights."""
    nodes, weights = gauss_legendre(96 + 4 * subbands)
    reach = 2 * math.sqrt(subbands + 2) + 6
    k_z = reach * nodes**2
    form = np.exp(-k_z * k_z / 2) * eval_laguerre(np.arange(subbands + 2)[:, None], k_z * k_z)
    return k_z[:, None], 4 * reach * nodes * weights * (form[2:] - form[:-2])
