"""The shift to first order in the interaction, up to one integral over k_z.

Subband n has the form factor F_n = exp(−k_z²/2)·L_n(k_z²), and the phase shift δ_n = −∫₀^∞ dk_z
F_n·`partial_wave`. Both functions return 2·(δ_n − δ_(n+2)) at unit strength, of shape
(subband, momentum).
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import eval_laguerre

from physics.arrays import Array
from physics.model.interactions import Interaction
from physics.model.polynomials import gauss_legendre


def born_wave(interaction: Interaction, m: int, subbands: int, k: Array) -> Array:
    """One partial wave. Only the rows with n + M odd have a meaning."""
    k_z, form = _form_differences(subbands)
    return form @ interaction.partial_wave(m, k, k_z)


def born_total(interaction: Interaction, subbands: int, k: Array) -> Array:
    """The sum over every allowed M of either sign, which leaves forward and back scattering."""
    k_z, form = _form_differences(subbands)
    signs = (-1.0) ** np.arange(subbands)
    back, forward = (form @ interaction.kernel(q, k_z) for q in (2 * k, np.zeros(1)))
    return np.asarray(signs[:, None] * back - forward) / 2


@lru_cache(maxsize=64)
def _form_differences(subbands: int) -> tuple[Array, Array]:
    """A column of nodes k_z, crowded towards 0, and 2·(F_(n+2) − F_n) times their weights."""
    nodes, weights = gauss_legendre(96 + 4 * subbands)
    reach = 2 * math.sqrt(subbands + 2) + 6
    k_z = reach * nodes**2
    form = np.exp(-k_z * k_z / 2) * eval_laguerre(np.arange(subbands + 2)[:, None], k_z * k_z)
    return k_z[:, None], 4 * reach * nodes * weights * (form[2:] - form[:-2])
