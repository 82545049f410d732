"""Two molecules in the highest state that a circular and a linear microwave field dress.

In the rotating frame |0,0⟩, |1,1⟩, |1,0⟩ and |1,−1⟩ lie at 0, −Δσ, −Δπ and −Δσ. The dipolar force
passes a rotational quantum from |1,m′⟩ on one molecule to |1,m⟩ on the other, with the amplitude
d²·T_mm′/3r³ and T_mm′ = e_m*·(1 − 3·r̂r̂)·e_m′. To second order in it,

    V = c₃·d²·(1 − 3cos²θ)/r³ + d⁴·[c₀·(1 − 3cos²θ)² + c₁·sin²θ·cos²θ + c₂·sin⁴θ]/r⁶.

Passing between m = 0 and m = ±1 also trades one photon for another, whose frequencies differ by
Δσ − Δπ. Frequencies are in MHz.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from physics.arrays import Array

_UP, _LEVEL, _DOWN = 1, 2, 3  # the places of m = 1, 0 and −1
# The sets of amplitudes T_mm′ that add up coherently: their angular shape (the index of c), the
# beat quanta that they take, and their sizes. Nothing starts in m = −1.
_EXCHANGES = (
    (0, 0, {(_LEVEL, _LEVEL): 1.0, (_UP, _UP): -0.5}),
    (1, 1, {(_UP, _LEVEL): 3 / math.sqrt(2)}),
    (1, 1, {(_DOWN, _LEVEL): 3 / math.sqrt(2)}),
    (1, -1, {(_LEVEL, _UP): 3 / math.sqrt(2)}),
    (2, 0, {(_DOWN, _UP): 1.5}),
)
_SHAPE_MAXIMA = np.array([4, 0.25, 1])  # of (1 − 3cos²θ)², sin²θ·cos²θ and sin⁴θ


@dataclass(frozen=True)
class Dressing:
    """c3: the r⁻³ term over that of two permanent dipoles. wall: (c₀, c₁, c₂) in 1/MHz.

    alignment: ⟨P₂(cos θ)⟩ of one molecule, which changes its polarisability.
    admixture: a bound on the share of the other pair states over (d²/r³)², in 1/MHz². The
        expansion holds while that share is small.
    """

    c3: float
    wall: tuple[float, float, float]
    alignment: float
    admixture: float


@lru_cache(maxsize=64)
def dressed(rabi: float, detuning: float, pi_rabi: float, pi_detuning: float) -> Dressing:
    """Without a π field its detuning has no effect."""
    if not pi_rabi:
        pi_detuning = detuning
    hamiltonian = -np.diag([0.0, detuning, pi_detuning, detuning])
    hamiltonian[[_UP, _LEVEL], 0] = rabi / 2, pi_rabi / 2  # eigh reads the lower triangle
    energies, states = np.linalg.eigh(hamiltonian)
    top = states[:, -1]
    gaps = 2 * energies[-1] - energies[:, None] - energies
    wall, admixture = np.zeros((2, 3))
    for shape, quanta, sizes in _EXCHANGES:
        squared = _amplitudes(states, sizes) ** 2
        if not quanta:
            squared[-1, -1] = 0  # that is the first order
        reached = squared > 1e-24
        gap = gaps[reached] - quanta * (detuning - pi_detuning)
        gap = np.where(np.abs(gap) < 1e-9, 1e-9, gap)
        wall[shape] += (squared[reached] / gap).sum()
        admixture[shape] += (squared[reached] / gap**2).sum()
    return Dressing(
        c3=float(_amplitudes(states, _EXCHANGES[0][2])[-1, -1]),
        wall=(float(wall[0]), float(wall[1]), float(wall[2])),
        alignment=float(2 * top[_LEVEL] ** 2 - top[_UP] ** 2) / 5,
        admixture=float((admixture * _SHAPE_MAXIMA).max()),
    )


def _amplitudes(states: Array, sizes: dict[tuple[int, int], float]) -> Array:
    """From both molecules in the highest state to each of the 16 dressed pair states."""
    top = states[:, -1]
    one_way = np.zeros((4, 4))
    for (gained, lost), size in sizes.items():
        one_way += size / 3 * top[0] * top[lost] * np.outer(states[gained], states[0])
    return one_way + one_way.T
