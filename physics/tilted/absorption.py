"""What is read off the response of a gas that is not the same in every direction of its plane."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebfit

from physics.arrays import Array
from physics.response.absorption import ChainAbsorption
from physics.response.chains import FLAT
from physics.response.poles import Pole
from physics.response.wavefunctions import on_chain
from physics.results.features import Exciton, Pair
from physics.tilted.channels import Channels, ends_at, quadrature
from physics.tilted.checked import Checked
from physics.tilted.exchange import phased
from physics.tilted.pairs import Resolution, Supports

_EDGE_LENGTH = 32
# These are empirical, and `make bench ARGS=tilt-survey` checks the errors that they give: the share
# of the weight from which a continuum counts in full, and a line's error over the self-energy.
_BRIGHT, _LINE_ERROR, _FLANK = 0.1, 4e-5, 80


@dataclass(frozen=True, eq=False)
class Transitions:
    """All that the chains were built from."""

    supports: Supports
    drive: Array
    step: int
    chosen: dict[Resolution, list[Pair]]


@dataclass(frozen=True, eq=False)
class TiltedAbsorption(ChainAbsorption):
    """An `Absorption`."""

    transitions: Transitions
    checked: Checked

    @property
    def confined(self) -> int:
        return self.transitions.supports.field.well.confined

    @property
    def real_poles(self) -> tuple[Pole, ...]:
        return self.checked.poles

    @property
    def least_damping(self) -> float:
        """The sites of a chain resolve its continuum to about its width over their number."""
        chains, modes = self.adiabatic.resolvent.chains, self.adiabatic.resolvent.modes
        shares = chains.sum_by_segment(modes.forward**2) @ modes.weights / modes.total_weight
        blur = chains.half_width / chains.orders * np.minimum(shares / _BRIGHT, 1) ** 0.5
        firsts = chains.pair_matrix.argmax(axis=0)
        # A line that is a little off spoils the absorption on its flanks.
        misplaced = _FLANK * _LINE_ERROR * np.abs(self.transitions.supports.field.shifts).max()
        return float(max((blur * (chains.half_width > FLAT))[firsts].max(), misplaced))

    def edges(self, pair: Pair) -> tuple[float, float]:
        supports, field = self.transitions.supports, self.transitions.supports.field
        points = quadrature(field, [pair], supports.visible(*np.array([pair]).T), _EDGE_LENGTH)
        shift = points.transitions(field.grid.along(points.coordinate, 0))[0]
        gap = field.well.levels[pair[1]] - field.well.levels[pair[0]]
        return float(gap + shift.min()), float(gap + shift.max())

    def frequency_error(self, missed_weight: float) -> float:
        field = self.transitions.supports.field
        grid, shifts = field.grid, field.shifts
        nodes = grid.radial.coordinate(grid.radial.momenta**2)
        along = chebfit(nodes, shifts.reshape(-1, len(nodes)).T, len(nodes) - 1)[-4:]
        across = 2 * grid.cosines(grid.angles, 0)[:, -1] @ shifts / grid.rays
        unresolved = np.abs(along).max() + np.abs(across).max()
        in_proportion = (missed_weight + _LINE_ERROR) * np.abs(shifts).max()
        return float(unresolved + self.checked.movement + in_proportion)

    def wavefunctions(
        self, exciton: Exciton, momenta: Array, direction: float
    ) -> dict[Pair, Array]:
        found, means, norm = {}, [], 0.0
        for resolution, pairs in self.transitions.chosen.items():
            for pair in pairs:
                found[pair], mean, own = self._amplitude(
                    exciton, pair, resolution, momenta, direction
                )
                means.append(mean)
                norm += own
        scale = math.copysign(math.sqrt(norm), max(means, key=abs))
        return {pair: found[pair] / scale for pair in sorted(found)}

    def _amplitude(
        self, exciton: Exciton, pair: Pair, resolution: Resolution, momenta: Array, direction: float
    ) -> tuple[Array, float, float]:
        """One transition's ψ along a direction, its even mean and its norm, at any scale."""
        supports, chains = self.transitions.supports, self.adiabatic.resolvent.chains
        field, parity = supports.field, (sum(pair) + self.transitions.step) % 2
        ends = supports.kept(*np.array([pair]).T)
        points = quadrature(field, [pair], ends, resolution.length)
        channels = Channels(points, self.transitions.drive, parity, resolution)
        own = [index for index, segment in enumerate(chains.segments) if segment.pair == pair]
        # The continuum's filling falls along its thermal tail alone, as it does without tilt.
        x, pole = channels.x[0], self.poles[exciton]
        order = x.argsort()
        upwards, downwards = (
            np.maximum.accumulate(channels.filling[0, each]) for each in (order, order[::-1])
        )
        filling = np.minimum(upwards, downwards[::-1])[order.argsort()]
        smooth = np.zeros(len(x))
        for index, values in zip(own, channels.values, strict=False):
            smooth += values[0, 0] * on_chain(chains, index, pole, x, filling)
        smooth *= phased(np.ones((pair[1] + 1,) * 2))[pair[1], pair[0]]  # undoes the phases
        angle = np.array([math.acos(abs(math.cos(direction)))])
        start, stop = ends_at(field, ends, angle).ravel()
        coordinate = field.grid.radial.coordinate(momenta**2)
        inside = (start <= coordinate) & (coordinate <= stop)
        table, rays = smooth.reshape(points.measure.shape[1:]), points.coordinate[0]
        on_ray = [np.interp(angle[0], points.angles, column) for column in table.T]
        places = start + (stop - start) * (rays[0] - rays[0, 0]) / (np.ptp(rays[0]) + 1e-300)
        wanted = coordinate.clip(start, stop)[None, None]
        there = replace(points, angles=angle, coordinate=wanted, measure=0 * wanted)
        amplitude = np.sqrt(there.transitions(field.grid.along(wanted, 0))[1].ravel())
        amplitude *= inside * np.interp(coordinate, places, on_ray)
        amplitude *= np.where(momenta * math.cos(direction) < 0, -1, 1) ** parity
        masses = channels.masses[0]
        mean = (1 - parity) * float(masses @ smooth) / math.sqrt(masses.sum())
        return amplitude, mean, float(masses @ smooth**2)
