"""A rigid rotor in a d.c. field: the lowest state of H = B·N² − d·E·cos θ."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import constants
from scipy.linalg import eigh_tridiagonal

from physics.lab.setup.species import DEBYE


@dataclass(frozen=True)
class Rotor:
    """orientation: ⟨cos θ⟩. alignment: ⟨P₂(cos θ)⟩."""

    orientation: float
    alignment: float

    def polarisability(self, ratio: float, polarisation_deg: float) -> float:
        """α/α(E = 0) = 1 + 2·(α∥ − α⊥)/(α∥ + 2α⊥)·⟨P₂(cos θ)⟩·P₂(cos χ), for `ratio` α∥/α⊥."""
        tilt = (3 * math.cos(math.radians(polarisation_deg)) ** 2 - 1) / 2
        return 1 + 2 * (ratio - 1) / (ratio + 2) * self.alignment * tilt


def rotor_in_field(dipole_debye: float, rotational_ghz: float, field_kv_cm: float) -> Rotor:
    coupling = dipole_debye * DEBYE * field_kv_cm * 1e5 / (constants.h * rotational_ghz * 1e9)
    # The pendular state spreads over about (dE/B)^¼ rotational levels.
    n = np.arange(16 + int(8 * coupling**0.25), dtype=np.float64)
    cosine = n[1:] / np.sqrt(4 * n[1:] ** 2 - 1)  # ⟨N−1, 0|cos θ|N, 0⟩
    state = eigh_tridiagonal(n * (n + 1), -coupling * cosine)[1][:, 0]
    turned = np.append(cosine * state[1:], 0) + np.append(0, cosine * state[:-1])  # cos θ·state
    return Rotor(abs(float(state @ turned)), (3 * float(turned @ turned) - 1) / 2)
