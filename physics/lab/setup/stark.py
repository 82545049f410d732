"""The dipole that a d.c. field induces in the rotational ground state of a rigid rotor."""

import numpy as np
from scipy import constants
from scipy.linalg import eigh_tridiagonal

from physics.lab.setup.species import DEBYE


def induced_dipole(dipole_debye: float, rotational_ghz: float, field_kv_cm: float) -> float:
    """Return d·⟨cos θ⟩ in debye for the lowest state of H = B·N² − d·E·cos θ."""
    coupling = dipole_debye * DEBYE * field_kv_cm * 1e5 / (constants.h * rotational_ghz * 1e9)
    # The pendular state spreads over about (dE/B)^¼ rotational levels.
    n = np.arange(16 + int(8 * coupling**0.25), dtype=np.float64)
    cosine = n[1:] / np.sqrt(4 * n[1:] ** 2 - 1)  # ⟨N−1, 0|cos θ|N, 0⟩
    state = eigh_tridiagonal(n * (n + 1), -coupling * cosine)[1][:, 0]
    return dipole_debye * abs(float(2 * np.sum(cosine * state[:-1] * state[1:])))
