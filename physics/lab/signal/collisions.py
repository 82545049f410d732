"""What pair collisions do to the lines of each local gas of a cloud."""

from dataclasses import dataclass, replace

import numpy as np

from physics.advice import Advice, RefusalError
from physics.arrays import Array
from physics.collisions.pairs import pair_collisions
from physics.errors import SolverError
from physics.gas import Gas
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.site import Site
from physics.lab.signal.ladder import upright_shift
from physics.model.interactions import tilted_interaction_of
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
    born: the first order of the shift of upright dipoles, which the offset is compared with. It is
        0 where the offset does not pull, with neither a wall nor a tilt.
    centre: the solution at the peak density. refusal: why there is none, if one was asked for.
    mean_factor: what the tilt leaves of the first order, P₂(cos θ).
    """

    ratio: Array
    offset: Array
    linewidth: Array
    same_loss: Array
    other_loss: Array
    born: Array
    centre: PairCollisions | None = None
    refusal: str = ""
    mean_factor: float = 1.0

    @property
    def pull(self) -> Array:
        """The factor on upright mean field as the upper subband fills. All pulls as it shifts."""
        extra = np.divide(self.offset, self.born, out=0 * self.born, where=self.born != 0)
        return np.asarray(self.mean_factor * self.ratio + extra)

    def scaled(self, interaction: float) -> "Collisions":
        """The same with every shift multiplied by `interaction`."""
        return replace(self, ratio=interaction * self.ratio, offset=interaction * self.offset)


def mean_field(cloud: Cloud, refusal: str = "") -> Collisions:
    none = np.zeros(len(cloud.responses))
    factor = tilted_interaction_of(cloud.centre.ground.gas).mean_factor
    return Collisions(none + 1, none, none, none, none, none, None, refusal, factor)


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
    ratio = np.clip([_ratio(each) for each in pairs], 0, _LARGEST_RATIO)
    offset = np.array([x.shift - r * x.born_shift for x, r in zip(pairs, ratio, strict=True)])
    same, other = (
        np.array([each.loss[bands] * each.gas.density for each in pairs])
        for bands in ((0, 0), (0, 1))
    )
    found = replace(mean_field(cloud), same_loss=same, other_loss=other, centre=pairs[-1])
    if drive == "amplitude":
        scale = ratio * (1 + (1 - ratio) * _second_order(cloud.centre))
        born = np.array([each.born_shift * (each.shield is not None) for each in pairs])
        linewidth = np.array([each.linewidth for each in pairs])
        found = replace(found, ratio=scale, offset=offset, linewidth=linewidth, born=born)
    elif site.lattice_depth is None:
        # Shaking moves the centre of mass of each pair, which no collision touches. Only a
        # lattice's anharmonicity leaves a shift to scale.
        return found
    else:
        found = replace(found, ratio=ratio)
    if not site.tilt_deg:
        return found
    # The pairs are solved for 0→2 in a harmonic well. The ratio carries their result over to this
    # well and drive in proportion to the first order, so the offset is carried over likewise.
    gains = np.array([against_harmonic(gas, drive) for gas in gases])
    born = np.array([each.untilted_born_shift for each in pairs])
    return replace(found, offset=gains * offset, born=gains * born)


def line_correction(gas: Gas) -> tuple[float, float, tuple[Advice, ...]]:
    """The ratio, the offset and the warnings for a uniform gas that does not react."""
    pairs = pair_collisions(gas, core=None)
    ratio, offset = _ratio(pairs), 0.0
    if gas.tilt_deg:
        offset = (pairs.shift - ratio * pairs.born_shift) * against_harmonic(gas, "amplitude")
    return ratio, offset, pairs.warnings


def _ratio(pairs: PairCollisions) -> float:
    """The factor on mean field that best explains the correction, by least squares.

    A tilt leaves P₂ of the shift as its mean, and spreads it over the directions by about sin²θ.
    Only the correction of the mean is known, so the factor passes through 1 at the magic angle.
    """
    if not (pairs.gas.tilt_deg and pairs.untilted_born_shift):
        return pairs.ratio
    tilted = tilted_interaction_of(pairs.gas)
    along = tilted.mean_factor / (tilted.mean_factor**2 + tilted.anisotropy**2)
    return 1 + along * pairs.correction / pairs.untilted_born_shift


def against_harmonic(gas: Gas, drive: Drive) -> float:
    """The first order of this line's shift over that of 0→2 in a harmonic well, at any angle."""
    harmonic = upright_shift(replace(gas, lattice_depth=None), "amplitude")
    return upright_shift(gas, drive) / harmonic if harmonic else float(drive == "amplitude")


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
