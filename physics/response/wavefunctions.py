"""An exciton's amplitude in momentum, for each transition."""

import math

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField
from physics.model.polynomials import gauss_legendre, orthonormal_values
from physics.response.chains import FLAT, Chains, transitions
from physics.response.poles import Pole

# Where a line lies in a continuum, its amplitude diverges at the resonant momentum. It is shown
# smoothed, as a short pulse would leave it: over this share of the continuum's half-width, and less
# in its faint thermal tail.
_SMOOTHING = 0.1
_NORM_NODES = 256


def wavefunctions(field: MeanField, chains: Chains, pole: Pole, squared_momenta: Array) -> Array:
    """ψ with ∫d²k/(2π)² Σψ² = 1 in trap units, shape (pair, k)."""
    nodes, weights = gauss_legendre(_NORM_NODES)
    amplitudes = np.zeros((len(chains.segments), len(squared_momenta)))
    norm = 0.0
    for index, segment in enumerate(chains.segments):
        low, high = segment.support
        inside = (low <= squared_momenta) & (squared_momenta <= high)
        squared = np.concatenate([low + (high - low) * nodes, squared_momenta[inside]])
        amplitude = _in_segment(field, chains, index, pole, squared)
        norm += (high - low) / (4 * math.pi) * float(weights @ amplitude[:_NORM_NODES] ** 2)
        amplitudes[index, inside] = amplitude[_NORM_NODES:]
    by_pair: Array = chains.pair_matrix.T @ amplitudes / math.sqrt(norm)
    return by_pair


def _in_segment(field: MeanField, chains: Chains, index: int, pole: Pole, u: Array) -> Array:
    segment, half_width = chains.segments[index], chains.half_width[index]
    interpolation = field.grid.interpolation(field.grid.coordinate(u[None]))
    (shift,), (filling,) = transitions(field, [segment.pair], u[None], interpolation)
    offset = chains.centre[index] - np.diff(field.well.levels[list(segment.pair)])[0]
    x = np.clip((shift - offset) / half_width, -1, 1)
    weighted: Array = on_chain(chains, index, pole, x, filling)
    weighted *= np.sqrt(filling / chains.mass[index])
    return weighted


def on_chain(chains: Chains, index: int, pole: Pole, x: Array, filling: Array) -> Array:
    """h/(Ω − Δ) at the scaled energies `x`, where the vertex h is a polynomial in Δ."""
    segment, half_width = chains.segments[index], chains.half_width[index]
    largest, frequency = pole.sites[np.abs(pole.sites).argmax()], pole.position.real
    sites = pole.sites[chains.site_segments == index] * abs(largest) / largest
    diagonal, coupling = (
        part[: segment.order, index] for part in (chains.diagonal, chains.coupling)
    )
    values = orthonormal_values(x, diagonal, coupling)
    amplitude = sites @ values[:-1]
    if half_width > FLAT:
        place = (frequency - chains.centre[index]) / half_width
        tail = chains.tail(np.array([frequency + 0j]), np.array([index]))[0, 0] / half_width
        vertex = (place - x) * amplitude + sites[-1] * (
            coupling[-1] * values[-1] - tail * values[-2]
        )
        rising = np.argsort(x)
        resonant = np.interp(place, x[rising], filling[rising], left=0, right=0)
        smoothing = _SMOOTHING * (resonant / max(filling.max(), 1e-300)) ** 0.25 + 1e-9
        amplitude = vertex * (place - x) / ((place - x) ** 2 + smoothing**2)
    return np.asarray(amplitude.real)
