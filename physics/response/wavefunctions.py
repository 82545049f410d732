"""An exciton's amplitude in momentum, for each transition."""

import numpy as np

from physics.arrays import Array
from physics.equilibrium.mean_field import MeanField
from physics.model.polynomials import orthonormal_values
from physics.response.chains import FLAT, Chains, transitions
from physics.response.poles import Pole


def wavefunctions(field: MeanField, chains: Chains, pole: Pole, squared_momenta: Array) -> Array:
    """ψ with ∫d²k/(2π)² Σ|ψ|² = 1 in trap units, shape (pair, k).

    Of a damped exciton this is the bound part, without the wave that leaks into its continuum.
    """
    largest = pole.sites[np.abs(pole.sites).argmax()]
    sites = (pole.sites * abs(largest) / largest).real
    norm = float(sites @ sites)
    amplitudes = np.zeros((len(chains.channels), len(squared_momenta)))
    for index, channel in enumerate(chains.channels):
        order, last = channel.order, chains.last_sites[index]
        diagonal, coupling = chains.diagonal[:, index], chains.coupling[:, index]
        half_width = chains.half_width[index]
        inside = (channel.support[0] <= squared_momenta) & (squared_momenta <= channel.support[1])
        squared = squared_momenta[None, inside]
        interpolation = field.grid.interpolation(field.grid.coordinate(squared))
        (shift,), (filling,) = transitions(field, [channel.pair], squared, interpolation)
        offset = chains.centre[index] - np.diff(field.levels[list(channel.pair)])[0]
        x = np.clip((shift - offset) / half_width, -1, 1)
        values = orthonormal_values(x, diagonal[:order], coupling[:order])
        amplitude = sites[last + 1 - order : last + 1] @ values[:-1]
        place = (pole.position.real - chains.centre[index]) / half_width
        if 1 < abs(place) < 1e6 and half_width > FLAT:
            # The free sites, summed in closed form; they matter when the line is near an edge.
            nudge = 1e-6 * (abs(place) - 1) * half_width
            z = np.array([pole.position.real + 1j * nudge])
            tail = complex(chains.tail(z, np.array([index]))[0, 0])
            beyond = coupling[order - 1] * values[-1] - tail.real / half_width * values[-2]
            amplitude += sites[last] * beyond / (place - x)
            norm -= sites[last] ** 2 * tail.imag / nudge
        amplitudes[index, inside] = amplitude * np.sqrt(filling / chains.mass[index])
    by_pair: Array = chains.pair_matrix.T @ amplitudes / np.sqrt(norm)
    return by_pair
