"""What a pulse leaves behind, as a lab would measure it."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from physics.arrays import Array, read_only
from physics.tables.layouts import SIGNAL_TABLE
from physics.tables.tabular import Tabular


@dataclass(frozen=True, eq=False, repr=False)
class Signal(Tabular, layout=SIGNAL_TABLE):
    """What one pulse does to the gas, at each modulation frequency.

    heating_nk: the energy gained per particle, over k_B.
    excited_fraction: the share of the particles that change subband.
    lost_fraction: the share that is lost after the pulse, as each excited molecule takes a
        partner with it. It is 0 where no loss is modelled.
    """

    frequency_khz: Array
    heating_nk: Array
    excited_fraction: Array
    _transfer: dict[int, Array]
    lost_fraction: Array

    @property
    def transfer(self) -> Mapping[int, Array]:
        """For each subband, the share of the particles that it gains; negative for a loss."""
        return MappingProxyType(self._transfer)

    def scaled(self, factor: float) -> "Signal":
        """In linear response, the signal of a pulse whose depth is √factor times as large."""
        return Signal(
            self.frequency_khz,
            read_only(factor * self.heating_nk),
            read_only(factor * self.excited_fraction),
            {subband: read_only(factor * moved) for subband, moved in self.transfer.items()},
            read_only(np.minimum(factor * self.lost_fraction, 1)),
        )

    def __repr__(self) -> str:
        if not self.frequency_khz.size:
            return "Signal at no frequencies"
        top = self.heating_nk.argmax()
        return (
            f"Signal at {self.frequency_khz.size} frequencies from {self.frequency_khz.min():.6g} "
            f"to {self.frequency_khz.max():.6g} kHz, largest at {self.frequency_khz.flat[top]:.6g} "
            f"kHz: {self.heating_nk.flat[top]:.3g} nK, "
            f"{self.excited_fraction.flat[top]:.1%} excited"
        )
