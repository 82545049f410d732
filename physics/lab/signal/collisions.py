"""What pair collisions do to the lines of each local gas of a cloud."""

from dataclasses import dataclass, replace

import numpy as np

from physics.advice import RefusalError
from physics.arrays import Array
from physics.collisions.pairs import pair_collisions
from physics.errors import SolverError
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.site import Site
from physics.model.wells import Drive
from physics.results.pairs import PairCollisions
from physics.results.response import Response

# With almost no dipole the shift is that of the core or the wall, and no multiple of mean field.
# What the ratio then leaves over goes into the offset.
_LARGEST_RATIO = 1.5
_LARGEST_EXCESS = 0.15  # beyond it second order is no guide


@dataclass(frozen=True, eq=False)
class Collisions:
    """Each array has a value for each local gas, in ω_trap. All is neutral in mean field.

    ratio, offset: a line that mean field shifts by δ is shifted by ratio·δ + offset.
    linewidth: the full width of the driven line.
    same_loss, other_loss: the loss rate of a molecule if all others were in its own subband, and
        if they were all in another.
    born: the first order of the shift behind a wall, which the offset is compared with; else 0.
    centre: the solution at the peak density. refusal: why there is none, if one was asked for.
    """

    ratio: Array
    offset: Array
    linewidth: Array
    same_loss: Array
    other_loss: Array
    born: Array
    centre: PairCollisions | None = None
    refusal: str = ""

    @property
    def pull(self) -> Array:
        """The factor on mean field as the upper subband fills. A wall pulls as it shifts."""
        extra = np.divide(self.offset, self.born, out=0 * self.born, where=self.born != 0)
        return np.asarray(self.ratio + extra)

    def scaled(self, interaction: float) -> "Collisions":
        """The same with every shift multiplied by `interaction`."""
        return replace(self, ratio=interaction * self.ratio, offset=interaction * self.offset)


def mean_field(cloud: Cloud, refusal: str = "") -> Collisions:
    none = np.zeros(len(cloud.responses))
    return Collisions(none + 1, none, none, none, none, none, None, refusal)


def collisions_in(cloud: Cloud, site: Site, drive: Drive) -> Collisions:
    """`site` sets the pair problem. A fit keeps one site for several clouds, to solve it once."""
    gases = [response.ground.gas for response in cloud.responses]
    coupling = site.dipolar_length_nm / site.oscillator_length_nm
    try:
        pairs = [
            pair_collisions(
                replace(gas, r_d=coupling * gas.width), core=site.core, shield=site.shield
            )
            for gas in gases[::-1]
        ][::-1]
    except (RefusalError, SolverError) as error:
        return mean_field(cloud, str(error))
    ratio = np.clip([each.ratio for each in pairs], 0, _LARGEST_RATIO)
    same, other = (
        np.array([each.loss[bands] * each.gas.density for each in pairs])
        for bands in ((0, 0), (0, 1))
    )
    if drive == "position":
        # Shaking moves the centre of mass of each pair, which no collision touches. Only a
        # lattice's anharmonicity leaves a shift to scale.
        none = 0 * ratio
        scale = none + 1 if site.lattice_depth is None else ratio
        return Collisions(scale, none, none, same, other, none, pairs[-1])
    offset = np.array([x.shift - r * x.born_shift for x, r in zip(pairs, ratio, strict=True)])
    linewidth = np.array([each.linewidth for each in pairs])
    scale = ratio * (1 + (1 - ratio) * _second_order(cloud.centre))
    born = np.array([each.born_shift * (each.shield is not None) for each in pairs])
    return Collisions(scale, offset, linewidth, same, other, born, pairs[-1])


def _second_order(response: Response) -> float:
    """By what share of its shift the mean of the 0→2 spectrum lies beyond the exciton.

    The continuum pushes the exciton off that mean in second order, so correlations scale this
    part twice. It counts for less as the exciton gives up its weight.
    """
    if not response.excitons:
        return 0.0
    exciton, free = response.excitons[0], response.free_line
    if abs(shift := exciton.frequency - free) < 1e-9 or exciton.composition.get((0, 2), 0) < 0.5:
        return 0.0
    lines = response.lines(abs(shift))
    weight = lines.weight * lines.shares[0, 2] * (np.abs(lines.frequency - free) < 0.5)
    excess = float(np.average(lines.frequency - exciton.frequency, weights=weight)) / shift
    return float(np.clip(excess, -_LARGEST_EXCESS, _LARGEST_EXCESS)) * exciton.fraction**4
