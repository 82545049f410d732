"""The spectrum at η = 0, and its integral over frequency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander

from physics.arrays import Array
from physics.model.polynomials import gauss_legendre, thinned
from physics.response.chains import FLAT
from physics.response.poles import Pole
from physics.response.resolvent import Resolvent

# A delta line may lie in a faint continuum, with a tiny width. Its Lorentzian is subtracted, and
# within this many half-widths, where the difference is all rounding, the continuum is set to 0.
_NOTCH = 200
_NODES = 6
_PANEL_TOLERANCE = 2e-6
_MAX_ROUNDS = 12
_MAX_PANELS = 4000


@dataclass(frozen=True, eq=False)
class Adiabatic:
    """The continua with the damped excitons in them, but without the delta lines."""

    resolvent: Resolvent
    poles: tuple[Pole, ...]

    def spectrum(self, omega: Array) -> tuple[Array, Array]:
        """ε̇, and its parts by the pair that finally takes the energy, shape (pair, omega)."""
        chains = self.resolvent.chains
        live = chains.covers(omega)
        parts = np.zeros((len(chains.pairs), len(omega)))
        parts[:, live] = self.resolvent.spectrum(omega[live], 0.0)[1]
        for pole in self.poles:
            hosts = (np.abs(pole.position.real - chains.centre) < chains.half_width) & pole.sharp
            if hosts.any():
                distance = omega - pole.position
                rows = hosts @ chains.pair_matrix > 0
                clear = np.abs(distance) > max(-_NOTCH * pole.position.imag, 1e-13)
                line = -omega / 2 * (pole.residue / np.where(clear, distance, 1)).imag
                share = line / np.maximum(parts[rows].sum(axis=0), np.abs(line) + 1e-300)
                parts[rows] *= clear * (1 - share)
        return parts.sum(axis=0), parts

    @property
    def pair_weights(self) -> Array:
        """The integral of each pair's part."""
        return self._integral[2]

    def quadrature(self, resolution: float) -> tuple[Array, Array]:
        """The spectrum as delta lines, for convolution with kernels at least `resolution` wide."""
        panels, weights, _ = self._integral
        widths = np.diff(panels)[:, 0]
        pieces = np.ceil(widths / max(2 * resolution, widths.sum() / _MAX_PANELS)).astype(int)
        coarse = (pieces > 1) & (weights.sum(axis=1) > 1e-9 * self.resolvent.modes.total_weight)
        split = np.concatenate(
            [np.empty((0, 2))]
            + [
                _split(panel[None], n)
                for panel, n in zip(panels[coarse], pieces[coarse], strict=True)
            ]
        )
        frequencies = np.concatenate([_nodes(panels[~coarse]), _nodes(split)]).ravel()
        weights = np.concatenate([weights[~coarse], self._weigh(split)[0]]).ravel()
        # The panels close in on every edge and narrow line, which such a kernel does not see.
        return thinned(frequencies[weights > 0], weights[weights > 0], resolution, _NODES)

    @cached_property
    def _integral(self) -> tuple[Array, Array, Array]:
        """Adaptive panels, the weights of their nodes, and the total of each pair."""
        breaks = self._breaks()
        pending = np.column_stack([breaks[:-1], breaks[1:]])
        pending = pending[self.resolvent.chains.covers(pending.mean(axis=1))]
        roughness = legvander(2 * gauss_legendre(_NODES)[0] - 1, _NODES - 1)[:, -2:]
        panels, weights = [], []
        totals = np.zeros(len(self.resolvent.chains.pairs))
        for remaining in reversed(range(_MAX_ROUNDS)):
            trial, parts = self._weigh(pending)
            error = np.abs(trial @ roughness).sum(axis=1)
            done = (error < _PANEL_TOLERANCE * self.resolvent.modes.total_weight) | (remaining == 0)
            panels.append(pending[done])
            weights.append(trial[done])
            totals += parts[:, done].sum(axis=1)
            if done.all():
                break
            pending = _split(pending[~done], 4)
        return np.concatenate(panels), np.concatenate(weights), totals

    def _breaks(self) -> Array:
        """The ends of the continua, and points that close in on each narrow line."""
        chains = self.resolvent.chains
        wide = chains.half_width > FLAT
        breaks = [(chains.centre[wide] + chains.half_width[wide] * [[-1], [0], [1]]).ravel()]
        reach = chains.half_width.max()
        for pole in self.poles:
            nearest = -pole.position.imag / 2
            if not pole.sharp and nearest < reach:
                offsets = nearest * 4.0 ** np.arange(np.log(reach / nearest) / np.log(4))
                breaks += [pole.position.real - offsets, pole.position.real + offsets]
        return np.unique(np.concatenate(breaks))

    def _weigh(self, panels: Array) -> tuple[Array, Array]:
        """Weights by (panel, node) and by (pair, panel)."""
        steps = np.diff(panels) * gauss_legendre(_NODES)[1]
        absorption, parts = self.spectrum(_nodes(panels).ravel())
        by_pair = np.vecdot(parts.reshape(len(parts), *steps.shape), steps)
        return absorption.reshape(steps.shape) * steps, by_pair


def _nodes(panels: Array) -> Array:
    nodes: Array = panels[:, :1] + np.diff(panels) * gauss_legendre(_NODES)[0]
    return nodes


def _split(panels: Array, pieces: int) -> Array:
    edges = panels[:, :1] + np.diff(panels) * np.linspace(0, 1, pieces + 1)
    return np.column_stack([edges[:, :-1].ravel(), edges[:, 1:].ravel()])
