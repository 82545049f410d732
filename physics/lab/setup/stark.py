"""A rigid rotor in a d.c. field, H = B·N² − d·E·cos θ. A state is named by its (N, m) at E = 0."""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import constants
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

from physics.lab.setup.species import DEBYE

State = tuple[int, int]
GROUND: State = (0, 0)
HIGHEST_N = 5
# How far from a crossing, as a share of the field, its second-order potential is taken to matter.
NEAR_CROSSING = 0.08


@dataclass(frozen=True)
class Rotor:
    """energy: in B. orientation: ⟨cos θ⟩. alignment: ⟨P₂(cos θ)⟩."""

    energy: float
    orientation: float
    alignment: float


@dataclass(frozen=True)
class Crossing:
    """The field at which two molecules have the energy of a pair in the states `partners`."""

    field_kv_cm: float
    partners: tuple[State, State]


def polarisability(alignment: float, ratio: float, polarisation_deg: float) -> float:
    """α over its mean: 1 + 2·(α∥ − α⊥)/(α∥ + 2α⊥)·⟨P₂(cos θ)⟩·P₂(cos χ), for `ratio` α∥/α⊥."""
    tilt = (3 * math.cos(math.radians(polarisation_deg)) ** 2 - 1) / 2
    return 1 + 2 * (ratio - 1) / (ratio + 2) * alignment * tilt


@lru_cache(maxsize=256)
def rotor_in_field(
    dipole_debye: float, rotational_ghz: float, field_kv_cm: float, state: State = GROUND
) -> Rotor:
    coupling = dipole_debye * DEBYE * field_kv_cm * 1e5 / (constants.h * rotational_ghz * 1e9)
    m, rank = abs(state[1]), state[0] - abs(state[1])  # states of one m never cross
    # The pendular state spreads over about (dE/B)^¼ rotational levels.
    n = m + np.arange(16 + 2 * rank + int(8 * coupling**0.25), dtype=np.float64)
    cosine = np.sqrt((n[1:] ** 2 - m * m) / (4 * n[1:] ** 2 - 1))  # ⟨N−1, m|cos θ|N, m⟩
    energies, vectors = eigh_tridiagonal(n * (n + 1), -coupling * cosine)
    vector = vectors[:, rank]
    turned = np.append(cosine * vector[1:], 0) + np.append(0, cosine * vector[:-1])
    return Rotor(
        float(energies[rank]), float(vector @ turned) + 0.0, (3 * float(turned @ turned) - 1) / 2
    )


@lru_cache(maxsize=64)
def nearest_crossing(
    dipole_debye: float, rotational_ghz: float, field_kv_cm: float, state: State
) -> Crossing | None:
    """Near this field, with a pair that the dipolar force makes by raising and lowering N."""
    n, m = state

    def mismatch(field: float, partners: tuple[State, State]) -> float:
        own, first, second = (
            rotor_in_field(dipole_debye, rotational_ghz, field, each).energy
            for each in (state, *partners)
        )
        return 2 * own - first - second

    ends = field_kv_cm / (1 + NEAR_CROSSING), field_kv_cm / (1 - NEAR_CROSSING)
    lower, upper = (
        sorted({(level, abs(m + step)) for step in (-1, 0, 1) if abs(m + step) <= level})
        for level in (n - 1, n + 1)
    )
    crossings = [
        Crossing(brentq(mismatch, *ends, args=(partners,)), partners)
        for partners in itertools.product(lower, upper)
        if mismatch(ends[0], partners) * mismatch(ends[1], partners) < 0
    ]
    return min(crossings, key=lambda each: abs(each.field_kv_cm - field_kv_cm), default=None)


def ket(state: State) -> str:
    return "|{},{}⟩".format(*state)
