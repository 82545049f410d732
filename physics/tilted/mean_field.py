"""The self-consistent loop on a polar grid, in trap units."""

from dataclasses import dataclass

from physics.arrays import Array
from physics.equilibrium.mean_field import FilledBands, settle
from physics.gas import Gas
from physics.model.interactions import TiltedDipoles, tilted_interaction_of
from physics.model.wells import Well
from physics.tilted.exchange import Exchange, exchange_on
from physics.tilted.grid import PolarGrid


@dataclass(frozen=True, eq=False)
class TiltedField(FilledBands):
    """On the rays of `grid`. Orbital a has the phase iᵃ, and the weights are for even functions."""

    interaction: TiltedDipoles
    grid: PolarGrid

    @property
    def exchange(self) -> Exchange:
        """The tables of the interaction, at unit strength."""
        return exchange_on(self.interaction.unit, self.well, self.grid)


def solve_field(
    gas: Gas, well: Well, grid: PolarGrid, start: Array | None = None, compression: float = 1.0
) -> TiltedField:
    """As `settle`, on every ray."""
    interaction = tilted_interaction_of(gas)
    field = exchange_on(interaction.unit, well, grid).self_energy
    found = settle(gas, well, grid.radial, (grid.rays,), field, start, compression)
    return TiltedField(**vars(found), interaction=interaction, grid=grid)
