"""What is read off the response of a gas that is not the same in every direction of its plane."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebfit

from physics.arrays import Array
from physics.response.absorption import ChainAbsorption
from physics.response.chains import FLAT
from physics.response.poles import Pole
from physics.results.features import Exciton, Pair
from physics.tilted.channels import quadrature
from physics.tilted.checked import Checked
from physics.tilted.pairs import Transitions
from physics.tilted.wavefunctions import wavefunctions

_EDGE_LENGTH = 32
# These are empirical, and `make bench ARGS=tilt-survey` checks the errors that they give.
_BLUR = 1.5
_BRIGHT = 0.1  # the share of the weight from which a continuum counts in full
_LINE_ERROR = 4e-5  # over the self-energy
_FLANK = 100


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
        blur = _BLUR * chains.half_width / chains.orders * np.minimum(shares / _BRIGHT, 1) ** 0.5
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
        chains = self.adiabatic.resolvent.chains
        return wavefunctions(self.transitions, chains, self.poles[exciton], momenta, direction)
