"""Whether two molecules bind outside their wall, in a field-linked state."""

import itertools
from dataclasses import replace
from functools import lru_cache

import numpy as np

from physics.collisions.interior import solve_interior
from physics.collisions.problem import PartialWave
from physics.model.interactions import Interaction

_THRESHOLD = 0.5  # the energy of a pair at rest in its lowest relative subband
_RADIUS, _CHANNELS = 12.0, 8


@lru_cache(maxsize=64)
def bound_states(interaction: Interaction, attraction: float = 1.0) -> int:
    """How many states lie below the threshold, with the r⁻³ term multiplied by `attraction`.

    States of M and −M count as one.
    """
    stronger = replace(interaction, strength=attraction * interaction.strength)
    total = 0
    for lowest in (0, 1):  # even and odd M have their own subbands, and each binds less as M rises
        waves = (PartialWave(stronger, m, level=1) for m in itertools.count(lowest, 2))
        total += sum(itertools.takewhile(bool, map(_in_wave, waves)))
    return total


def _in_wave(wave: PartialWave) -> int:
    """The levels with a node on the sphere, and those gained by letting ψ fall as ρ⁻ᴹ there."""
    radius = _RADIUS + abs(wave.interaction.strength) / 4
    interior = solve_interior(wave, np.array([_THRESHOLD]), radius, _CHANNELS, counting=True)
    values = np.linalg.eigvalsh(interior.r_matrix[0].real)
    with_node = interior.levels_below - np.count_nonzero(values < 0)
    return int(with_node + np.count_nonzero(1 / values + max(wave.m - 0.5, 0) / radius < 0))
