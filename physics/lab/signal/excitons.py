"""The excitons of the centre of a cloud, followed out to its edge."""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.setup.places import Places
from physics.lab.signal.parts import LocalLines
from physics.lab.signal.sample import Sample
from physics.lab.signal.spectrum import corrected
from physics.results.features import Exciton, Pair, shared_composition

LISTED_FRACTION = 1e-3
WIDTH_PER_SIGMA = math.sqrt(8 * math.log(2))


@dataclass(frozen=True)
class FrequencyTerms:
    """What adds up to the mean frequency of a line, in kHz.

    level: the free transition in a level lattice, on the axis of the beam.
    mean_field, correlations: the interaction shift at the peak density.
    density, stack: what the thinner parts of the fullest layer, and the other layers, take off it.
    """

    level: float
    gravity: float
    beam: float
    mean_field: float
    correlations: float
    density: float
    stack: float

    @property
    def free(self) -> float:
        return self.level + self.gravity + self.beam

    @property
    def shift(self) -> float:
        return self.mean_field + self.correlations + self.density + self.stack

    @property
    def uniform(self) -> float:
        return self.level + self.gravity + self.mean_field + self.correlations


@dataclass(frozen=True, eq=False)
class CloudLine:
    """A sharp line across the cloud or, without `local_lines`, a peak of overlapping continua.

    error: the numerical one. fraction: the share of the absorption.
    cloud: 2.355 standard deviations of its local frequencies. beam, interactions: the same for
        each of their two parts alone.
    sideband: which of its transition's Wannier-Stark lines it is, if they are told apart.
    """

    pair: Pair
    terms: FrequencyTerms
    error: float
    fraction: float
    cloud: float
    beam: float
    interactions: float
    tunnelling: float
    local_lines: LocalLines | None
    sideband: int | None = None

    @property
    def frequency_khz(self) -> float:
        return self.terms.free + self.terms.shift

    @property
    def linewidth(self) -> float:
        return 0.0 if self.local_lines is None else self.local_lines.linewidth


def excitons_of(sample: Sample) -> tuple[CloudLine, ...]:
    """Those with a share of the absorption that is worth listing, the largest first."""
    if sample.is_unbound:
        return ()
    responses, trap = sample.cloud.responses, sample.site.trap_khz
    central, level = responses[-1].excitons, sample.transitions.level
    weights, moments = np.zeros((2, len(central), len(responses)))
    for node, response in enumerate(responses):
        for place, exciton in enumerate(response.excitons):
            owner = place if response is responses[-1] else _most_alike(exciton, central)
            if owner is not None:
                shares = exciton.composition
                free = sum(x * level(pair) for pair, x in shares.items()) / sum(shares.values())
                moved = corrected(sample, node, np.array(exciton.frequency), np.array(free / trap))
                weights[owner, node] += exciton.weight
                moments[owner, node] += exciton.weight * trap * moved
    lines = []
    for exciton, weight, moment in zip(central, weights, moments, strict=True):
        pair = max(exciton.composition, key=exciton.composition.__getitem__)
        # An overtone into a band above the barrier is a wide hump, and not a line to aim at.
        if pair[1] - pair[0] > sample.step and pair[1] >= sample.transitions.well.confined:
            continue
        seen = weight > 0
        shift = np.interp(
            sample.cloud.nodes,
            np.append(0, sample.cloud.nodes[seen]),
            np.append(0, moment[seen] / weight[seen] - level(pair)),
        )
        local_lines = LocalLines(pair, shift[:, None], np.ones(1), weight, trap * exciton.linewidth)
        if _fraction(sample, weight) >= LISTED_FRACTION:
            line = followed(sample, local_lines, trap * exciton.frequency - level(pair))
            lines += _told_apart(sample, line)
    return tuple(sorted(lines, key=lambda line: -line.fraction))


def at_sideband(sample: Sample, line: CloudLine, sideband: int) -> CloudLine:
    """One of the lines into which gravity splits `line`."""
    shares = sample.transitions.sidebands(line.pair).share
    return replace(
        line,
        terms=replace(line.terms, gravity=sample.transitions.gravity(line.pair, sideband)),
        fraction=line.fraction * float(shares[sideband] / shares.sum()),
        tunnelling=0.0,
        sideband=sideband,
    )


def local_shifts(sample: Sample, local_lines: LocalLines, at: Places) -> tuple[Array, Array]:
    """The interaction shift of a single line at each place, and the share of its weight there."""
    cloud, weight = sample.cloud, local_lines.weight
    weight = at.share * cloud.interpolated(weight, weight[0], at.density)
    return cloud.interpolated(local_lines.shift[:, 0], 0.0, at.density), weight / weight.sum()


def followed(sample: Sample, local_lines: LocalLines, mean_field: float) -> CloudLine:
    """The mean of `local_lines`, whose shift at the centre is `mean_field` uncorrected."""
    cloud, profile, pair = sample.cloud, sample.profile, local_lines.pair
    shifts, places = local_lines.shift[:, 0], profile.fine

    def width(values: Array) -> float:
        return WIDTH_PER_SIGMA * math.sqrt(weight @ (values - weight @ values) ** 2)

    shift, weight = local_shifts(sample, local_lines, places)
    mean = fullest = float(weight @ shift)
    if len(profile.layers) > 1:
        one_layer = replace(profile, layers=(1.0,)).fine
        fullest = float(np.dot(*local_shifts(sample, local_lines, one_layer)))
    # Straight lines between the nodes are far cruder, so a third of the gap is a safe error.
    crude = weight @ np.interp(places.density, np.append(0, cloud.nodes), np.append(0, shifts))
    solver = max(response.frequency_error for response in cloud.responses)
    beam = sample.transitions.beam_offset(pair, places.dimming)
    centre = float(shifts[-1])
    if sample.collisions.centre is None:
        mean_field = centre  # they differ by rounding, which is no correlation
    terms = FrequencyTerms(
        level=sample.transitions.level(pair),
        gravity=sample.transitions.gravity(pair),
        beam=float(weight @ beam),
        mean_field=mean_field,
        correlations=centre - mean_field,
        density=fullest - centre,
        stack=mean - fullest,
    )
    return CloudLine(
        pair=pair,
        terms=terms,
        error=sample.site.trap_khz * solver + abs(float(crude) - mean) / 3,
        fraction=_fraction(sample, local_lines.weight),
        cloud=width(shift + beam),
        beam=width(beam),
        interactions=width(shift),
        tunnelling=sample.transitions.tunnelling(pair, float(weight @ places.dimming)),
        local_lines=local_lines,
    )


def _told_apart(sample: Sample, line: CloudLine) -> list[CloudLine]:
    if line.pair[1] - line.pair[0] > sample.step:
        return [line]
    # A beam's tail makes the spread a few times the width at half maximum.
    width = line.cloud / 2 + line.linewidth + sample.mean_damping(line.pair)
    strong = sample.transitions.strong_sidebands(line.pair, width)
    return [at_sideband(sample, line, sideband) for sideband in strong] or [line]


def _fraction(sample: Sample, weight: Array) -> float:
    places = sample.profile.fine
    both = np.column_stack([weight, [each.total_weight for each in sample.cloud.responses]])
    own, total = places.share @ sample.cloud.interpolated(both, both[0], places.density)
    return float(own / total)


def _most_alike(exciton: Exciton, central: tuple[Exciton, ...]) -> int | None:
    """Match by composition, since lines cross and trade weight on the way out of the cloud."""
    overlaps = [shared_composition(exciton.composition, other.composition) for other in central]
    return int(np.argmax(overlaps)) if max(overlaps, default=0) > 0.5 else None
