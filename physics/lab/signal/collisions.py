"""What pair collisions do to the lines of each local gas of a cloud."""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.collisions.pairs import PairCollisions, pair_collisions
from physics.errors import SolverError
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.site import Site
from physics.model.wells import Drive

# With almost no dipole the shift is that of the van der Waals force, and no multiple of mean field.
_LARGEST_RATIO = 1.5


@dataclass(frozen=True, eq=False)
class Collisions:
    """Each array has a value for each local gas, in ω_trap. All is neutral in mean field.

    ratio, offset: a line that mean field shifts by δ is shifted by ratio·δ + offset.
    linewidth: the full width of the driven line.
    same_loss, other_loss: the loss rate of a molecule if all others were in its own subband, and
        if they were all in another.
    centre: the solution at the peak density. refusal: why there is none, if one was asked for.
    """

    ratio: Array
    offset: Array
    linewidth: Array
    same_loss: Array
    other_loss: Array
    centre: PairCollisions | None = None
    refusal: str = ""

    def scaled(self, interaction: float) -> "Collisions":
        """The same with every shift multiplied by `interaction`."""
        return replace(self, ratio=interaction * self.ratio, offset=interaction * self.offset)


def mean_field(cloud: Cloud, refusal: str = "") -> Collisions:
    none = np.zeros(len(cloud.responses))
    return Collisions(none + 1, none, none, none, none, None, refusal)


def collisions_in(cloud: Cloud, site: Site, drive: Drive) -> Collisions:
    """`site` sets the pair problem. A fit keeps one site for several clouds, to solve it once."""
    gases = [response.ground.gas for response in cloud.responses]
    coupling = site.dipolar_length_nm / site.oscillator_length_nm
    try:
        pairs = [
            pair_collisions(replace(gas, r_d=coupling * gas.width), core=site.core)
            for gas in gases[::-1]
        ][::-1]
    except (ValueError, SolverError) as error:
        return mean_field(cloud, str(error))
    ratio = np.clip([each.ratio for each in pairs], 0, _LARGEST_RATIO)
    same, other = (
        np.array([each.loss[bands] * each.gas.density for each in pairs])
        for bands in ((0, 0), (0, 1))
    )
    if drive == "position":
        # Shaking moves the centre of mass of each pair, which no collision touches.
        return Collisions(ratio, 0 * ratio, 0 * ratio, same, other, pairs[-1])
    offset = np.array([x.shift - r * x.born_shift for x, r in zip(pairs, ratio, strict=True)])
    linewidth = np.array([each.linewidth for each in pairs])
    return Collisions(ratio, offset, linewidth, same, other, pairs[-1])
