"""The S-matrix of one partial wave, from matching the interior to the exterior on a sphere."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import eval_hermitenorm, gammaln, sph_legendre_p_all

from physics.arrays import Array, ComplexArray, Indices
from physics.collisions.exterior import Exterior
from physics.collisions.interior import solve_interior
from physics.collisions.problem import PartialWave
from physics.model.polynomials import gauss_legendre


@dataclass(frozen=True)
class Scattering:
    """Both arrays run over the wave's allowed subbands, and are zero where these are closed.

    s_matrix: shape (energy, final subband, initial subband).
    loss: the flux into the core, shape (energy, initial subband). It equals 1 − Σ|S|², but keeps
        its relative precision when it is tiny.
    """

    s_matrix: ComplexArray
    loss: Array


def scatter(wave: PartialWave, opened: Indices, excess: Array) -> Scattering:
    """Solve at the energies where `opened` subbands are open, the highest with k² = `excess`."""
    # The first closed subband may reach far out, so it too gets its true exterior solution.
    subbands = wave.subbands(int(opened.max()) + 1)
    turning_point = 2 * math.sqrt(subbands[-1] + 0.5)
    radius = (1.15 * turning_point + 6.7 + abs(wave.interaction.strength) / 4) * (
        1 + wave.level / 4
    )
    # A weak interaction needs the free problem to more digits, and each channel gains about one.
    digits = -math.log10(min(max(wave.interaction.size, 1e-7), 1))
    channels = math.ceil(1.45 * len(subbands) + digits + 1.4) + wave.level
    interior = solve_interior(wave, subbands[opened - 1] + 0.5 + excess, radius, channels)

    energy, channel = np.nonzero(np.arange(len(subbands)) <= opened[:, None])
    squared_momenta = 2.0 * (opened[energy] - 1 - channel) + excess[energy]
    exterior = Exterior(wave, subbands[channel], squared_momenta)
    slope, phase = exterior.outgoing(radius)
    values, derivatives = _on_sphere(exterior, interior.harmonics, radius, turning_point)

    # Deeply closed channels have died out on the sphere, so any decaying condition serves them.
    outgoing = np.tile(np.eye(channels, dtype=complex), (len(opened), 1, 1))
    outgoing_derivative = -outgoing
    outgoing[energy, :, channel] = values[0] + slope[:, None] * values[1]
    outgoing_derivative[energy, :, channel] = derivatives[0] + slope[:, None] * derivatives[1]
    # An incoming wave is a multiple of the outgoing one plus the solution with a node on the rim.
    nodal, nodal_derivative = np.zeros((2, len(opened), channels, len(subbands)))
    nodal[energy, :, channel], nodal_derivative[energy, :, channel] = values[1], derivatives[1]
    r_matrix = interior.r_matrix
    scattered = np.linalg.solve(
        outgoing - r_matrix @ outgoing_derivative, nodal - r_matrix @ nodal_derivative
    )

    root_flux = np.zeros((len(opened), len(subbands)))
    root_flux[energy, channel] = np.sqrt(slope.imag)
    rotation = np.zeros_like(root_flux, dtype=complex)
    rotation[energy, channel] = np.where(squared_momenta > 0, np.exp(-1j * phase), 0)
    s_matrix = 2j * root_flux[:, :, None] * scattered[:, : len(subbands)] * root_flux[:, None, :]
    s_matrix = rotation[:, :, None] * (s_matrix - np.eye(len(subbands))) * rotation[:, None, :]
    derivative = 2 * root_flux[:, None, :] * (nodal_derivative - outgoing_derivative @ scattered)
    loss = (derivative.conj() * (r_matrix.imag @ derivative)).sum(axis=1).real
    return Scattering(s_matrix[:, :-1, :-1], np.maximum(loss[:, :-1], 0))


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
    degrees = wave.m + wave.subbands(len(harmonics))
    legendre = sph_legendre_p_all(degrees[-1], wave.m, np.arccos(cosine))[0, degrees, wave.m]
    # The lower hemisphere doubles the upper one, and √2π undoes the azimuth's normalisation.
    projector = 2 * math.sqrt(2 * math.pi) * top * weights[:, None] * (legendre.T @ harmonics)

    z, n = radius * cosine[:, None], np.arange(exterior.subbands.max() + 1)
    orbitals = eval_hermitenorm(n, z) * np.exp(-z * z / 4 - gammaln(n + 1) / 2) / math.tau**0.25
    z_slopes = z * (np.sqrt(n) * np.roll(orbitals, 1, axis=1) - z / 2 * orbitals)
    orbital, z_slope = orbitals[:, None, exterior.subbands], z_slopes[:, None, exterior.subbands]
    radial, radial_slope = exterior.fundamental(radius, radius * sine)
    value = radius * orbital * radial
    derivative = (orbital + z_slope) * radial + orbital * radial_slope
    derivative -= exterior.cap(radius, z)[:, None] * value
    return np.tensordot(value, projector, (0, 0)), np.tensordot(derivative, projector, (0, 0))
