"""The S-matrix of the pair problem, from matching the interior to the exterior on a sphere."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_hermitenorm, gammaln

from physics.arrays import Array, ComplexArray, Indices
from physics.collisions import mixing
from physics.collisions.elements import legendre_functions
from physics.collisions.exterior import Exterior, mixed_outgoing, single_outgoing
from physics.collisions.interior import solve_interior
from physics.collisions.problem import CoupledWaves, Waves
from physics.model.polynomials import gauss_legendre


@dataclass(frozen=True)
class Scattering:
    """Both arrays run over the channels, and are zero where these are closed.

    s_matrix: shape (energy, final channel, initial channel).
    loss: the flux into the core, shape (energy, initial channel). It equals 1 − Σ|S|², but keeps
        its relative precision when it is tiny.
    """

    s_matrix: ComplexArray
    loss: Array


def scatter(waves: Waves, opened: Indices, excess: Array) -> Scattering:
    """Solve at the energies where `opened` subbands are open, the highest with k² = `excess`."""
    level, interaction, width = waves.level, waves.interaction, len(waves.each)
    highest = min(wave.lowest_subband for wave in waves.each) + waves.spacing * (opened - 1)
    count, turning_point = _reach(waves, highest)
    radius = 1.15 * turning_point + 6.7 + abs(interaction.strength) / 4
    radius *= 1 + level / 4
    # A weak interaction needs the free problem to more digits, and each channel gains about one.
    digits = -math.log10(min(max(interaction.size, 1e-7), 1))
    channels = math.ceil(1.45 * count + digits + 1.4) + level
    interior = solve_interior(waves, highest + 0.5 + excess, radius, channels)

    regular, nodal, (slope, inverse, reflected) = _exterior(
        waves, highest, excess, interior.harmonics, radius
    )
    outside = count * width
    outgoing = regular.astype(complex)
    outgoing[..., :outside] += nodal @ slope

    # An incoming wave is a multiple of the outgoing one plus the solution with a node on the rim.
    r_matrix = interior.r_matrix
    scattered = np.linalg.solve(
        outgoing[0] - r_matrix @ outgoing[1], (nodal[0] - r_matrix @ nodal[1]) @ inverse.mT
    )
    s_matrix = 2j * inverse @ scattered[:, :outside] - reflected
    derivative = 2 * (nodal[1] @ inverse.mT - outgoing[1] @ scattered)
    loss = (derivative.conj() * (r_matrix.imag @ derivative)).sum(axis=1).real
    kept = width * (int(highest.max()) // 2 + 1)
    return Scattering(s_matrix[:, :kept, :kept], np.maximum(loss[:, :kept], 0))


def _reach(waves: Waves, highest: Indices) -> tuple[int, float]:
    """How many subbands of each wave get an exterior solution, and the last one's turning point.

    The first closed subband may reach far out, so it is among them.
    """
    last = int(highest.max()) + waves.spacing
    return last // 2 + 1, 2 * math.sqrt(last + 0.5)


def _exterior(
    waves: Waves, highest: Indices, excess: Array, harmonics: list[Array], radius: float
) -> tuple[Array, Array, ComplexArray]:
    """The two fundamental solutions on the sphere, and the three matrices of `Outgoing`.

    A solution has the shape (value or derivative, energy, interior channel, exterior channel).
    """
    each, (count, turning_point) = waves.each, _reach(waves, highest)
    width, reached = len(each), highest + waves.spacing
    inside, outside = harmonics[0].shape[1] * width, count * width
    # Deeply closed channels have died out on the sphere, so any decaying condition serves them.
    regular = np.tile(np.eye(inside), (2, len(highest), 1, 1))
    regular[1] *= -1
    nodal = np.zeros((2, len(highest), inside, outside))
    far = np.zeros((3, len(highest), outside, outside), complex)
    for lowest in {wave.lowest_subband for wave in each}:
        members = np.flatnonzero([wave.lowest_subband == lowest for wave in each])
        subbands = lowest + 2 * np.arange(count)
        energy, rank = np.nonzero(subbands <= reached[:, None])
        squared_momenta = highest[energy] - subbands[rank] + excess[energy]
        exteriors = [Exterior(each[at], subbands[rank], squared_momenta) for at in members]
        places = width * rank[:, None] + members
        far[:, energy[:, None, None], places[:, :, None], places[:, None]] = (
            mixed_outgoing(waves, members, exteriors, radius)
            if isinstance(waves, CoupledWaves)
            else single_outgoing(exteriors[0], radius)
        )
        for at, exterior, place in zip(members, exteriors, places.T, strict=True):
            on_sphere = _on_sphere(exterior, harmonics[at], radius, turning_point)
            for kind, solutions in enumerate(on_sphere):
                regular[kind][energy, at::width, place] = solutions[0]
                nodal[kind][energy, at::width, place] = solutions[1]
    if isinstance(waves, CoupledWaves):
        shell = mixing.cap(waves, harmonics, radius)
        regular[1] -= shell @ regular[0]
        nodal[1] -= shell @ nodal[0]
    return regular, nodal, far


def _on_sphere(
    exterior: Exterior, harmonics: Array, radius: float, turning_point: float
) -> tuple[Array, Array]:
    """r·ψ and its radial derivative for the exterior's two fundamental solutions.

    Each has the shape (solution, exterior channel, interior channel).
    """
    wave = exterior.wave
    top = min((turning_point + 6) / radius, 0.97)
    nodes, weights = gauss_legendre(len(harmonics) + 8)
    cosine = top * nodes
    sine = np.sqrt(1 - cosine**2)
    legendre = legendre_functions(wave, len(harmonics), cosine)
    # The lower hemisphere doubles the upper one.
    projector = math.sqrt(2) * top * weights[:, None] * (legendre @ harmonics)

    z, n = radius * cosine[:, None], np.arange(exterior.subbands.max() + 1)
    orbitals = eval_hermitenorm(n, z) * np.exp(-z * z / 4 - gammaln(n + 1) / 2) / math.tau**0.25
    z_slopes = z * (np.sqrt(n) * np.roll(orbitals, 1, axis=1) - z / 2 * orbitals)
    orbital, z_slope = orbitals[:, None, exterior.subbands], z_slopes[:, None, exterior.subbands]
    radial, radial_slope = exterior.fundamental(radius, radius * sine)
    value = radius * orbital * radial
    derivative = (orbital + z_slope) * radial + orbital * radial_slope
    derivative -= exterior.cap(radius, z)[:, None] * value
    return np.tensordot(value, projector, (0, 0)), np.tensordot(derivative, projector, (0, 0))
