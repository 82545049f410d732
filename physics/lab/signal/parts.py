"""Spreading the lines of the local gases over the places of a cloud and over the sidebands."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.setup.cloud import spaced_densities
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.line_lists import merged
from physics.lab.signal.motion import Motion, effort, shared_out
from physics.lab.signal.sample import Sample
from physics.results.features import Pair

_PLACES_PER_WIDTH = 3  # steps in which a line may cross its own width, without showing them
_FEWEST_PLACES = 48
_SHELLS_PER_WIDTH, _SHELLS_PER_DIMMING, _MOST_SHELLS = 2, 25, 12


@dataclass(frozen=True, eq=False)
class LocalLines:
    """Lines of one transition, followed from the edge of a cloud to its centre.

    shift: from the transition's free frequency, in kHz, shape (node, line). It is 0 at the edge.
    share: of each line in `weight`, which is ∫ε̇ dΩ of them all at each node.
    linewidth: a full width in kHz that the lines stand for, apart from collisions.
    """

    pair: Pair
    shift: Array
    share: Array
    weight: Array
    linewidth: float = 0.0


@dataclass(frozen=True)
class DensityShell:
    """Particles at about one density, which share a collisional width and saturate together.

    density: over the peak density. filled: the share of them in the transition's lower subband.
    pull, mixes: as in `Collisions` and `Sample`.
    """

    density: float
    filled: float
    pull: float
    mixes: bool


@dataclass(frozen=True, eq=False)
class Subensemble:
    """Particles that differ only in the frequency of their transition, in kHz.

    weight: ∫ε̇ dΩ of each line, per particle of the whole gas.
    collisions, escape: full Lorentzian widths. band: the width of the Bloch band.
    population: the share of all particles that the drive can move, which caps a strong signal.
    shell: the one that they are in, or None if they are from all over the cloud.
    motion: None if they seem to stand still.
    """

    pair: Pair
    frequency: Array
    weight: Array
    collisions: float
    escape: float
    band: float
    population: float
    shell: DensityShell | None
    motion: Motion | None = None

    @property
    def damping(self) -> float:
        return self.collisions + self.escape

    def steadiness(self, pulse: Pulse) -> float:
        """The factor on the squared coupling with which particles at rest would saturate alike."""
        density = None if self.shell is None else self.shell.density
        return 1.0 if self.motion is None else self.motion.steadiness(pulse, density)


def spread(
    sample: Sample,
    local_lines: LocalLines,
    resolution: float,
    bandwidth: float,
    *,
    by_density: bool = False,
) -> Iterator[Subensemble]:
    """Average place by place, since the beam and the interactions can cancel each other.

    `bandwidth` is the width of the pulse in use. For it, `by_density` keeps shells apart.
    """
    cloud, transitions, pair = sample.cloud, sample.transitions, local_lines.pair
    damping = sample.damping(pair)
    detail = max(resolution, local_lines.linewidth, 0 if by_density else sample.mean_damping(pair))
    travel = float(np.average(np.abs(local_lines.shift).max(axis=0), weights=local_lines.share))
    drop = -float(transitions.beam_offset(pair, np.array(transitions.most_dimming)))
    places = sample.profile.places(
        *(_FEWEST_PLACES + int(_PLACES_PER_WIDTH * abs(x) / detail) for x in (travel, drop))
    )
    level, offset = transitions.level(pair), transitions.beam_offset(pair, places.dimming)
    movable = sample.populations[:, pair[0]] - sample.populations[:, pair[1]]
    at_nodes = np.column_stack([local_lines.weight, movable, damping, local_lines.shift])
    at_edge = np.append(at_nodes[0, :2], np.zeros(at_nodes.shape[1] - 2))
    local = cloud.interpolated(at_nodes, at_edge, places.density)
    weight = places.share * local[:, 0] * _coupling(sample, level, offset, places.dimming)
    population, widths = places.share * local[:, 1], local[:, 2]
    frequency = (level + offset)[:, None] + local[:, 3:]
    dimmings, densities = places.dimming, places.density
    at_rest = offset + local[:, 3:] @ local_lines.share
    fade, reshaping, orbits = effort(
        sample, at_rest, weight, detail, bandwidth + sample.mean_damping(pair)
    )
    motion = _motion(sample, local_lines, fade) if fade else None
    if motion and reshaping:
        place, piece, move = shared_out(at_rest, weight, motion.lines(orbits), detail)
        frequency = frequency[place] + reshaping * move[:, None]
        weight, population = piece * weight[place], piece * population[place]
        widths, dimmings, densities = widths[place], dimmings[place], densities[place]
    sidebands = transitions.sidebands(pair)
    quanta = 1 + sidebands.offset / level  # a weight counts energy

    def part(
        members: Array, orders: slice, shell: DensityShell | None = None, width: float = 0.0
    ) -> Subensemble:
        inside = members > 0
        masses, strength = (members * weight)[inside], sidebands.share[orders]
        lines, weights = merged(
            frequency[inside].ravel(), np.outer(masses, local_lines.share).ravel(), detail
        )
        lines = np.add.outer(sidebands.offset[orders], lines).ravel()
        if shell is None:
            width = float(np.average(widths[inside], weights=masses))
        dimming = float(np.average(dimmings[inside], weights=masses))
        return Subensemble(
            pair,
            *merged(lines, np.outer(strength * quanta[orders], weights).ravel(), detail),
            collisions=width + local_lines.linewidth,
            escape=sidebands.width,
            band=transitions.band(pair, dimming),
            # The same particles take part in every sideband.
            population=float(members @ population * strength.sum() / strength[0]),
            shell=shell,
            motion=motion,
        )

    everywhere = np.ones(weight.size)
    if by_density:
        # Saturation differs from shell to shell by the pull of the interactions, and by the beam.
        extra = _SHELLS_PER_WIDTH * travel / (bandwidth + damping[-1])
        extra += _SHELLS_PER_DIMMING * float(places.share @ places.dimming)
        shells = _shells(sample, pair, round(extra))
        for (shell, width), unit in zip(shells.items(), np.eye(len(shells)), strict=True):
            members = np.interp(densities, [each.density for each in shells], unit)
            if members @ weight > 0:
                yield part(members, slice(1), shell, width)
    elif weight.sum() > 0:
        yield part(everywhere, slice(1))
    if sidebands.share.size > 1 and weight.sum() > 0:
        yield part(everywhere, slice(1, None))


def one_sideband(sample: Sample, whole: Subensemble, sideband: int) -> Subensemble:
    """`whole` is at the strongest sideband of its transition. This is the same at another."""
    lines = sample.transitions.sidebands(whole.pair)
    frequency = whole.frequency + lines.offset[sideband] - lines.offset[0]
    strength = lines.share[sideband] / lines.share[0] * frequency / whole.frequency
    return replace(whole, frequency=frequency, weight=whole.weight * strength)


def _motion(sample: Sample, local_lines: LocalLines, fade: float) -> Motion:
    """The mean of `local_lines`, whose spread about it is taken not to move."""
    pair, transitions = local_lines.pair, sample.transitions
    at_nodes = np.column_stack([local_lines.shift @ local_lines.share, local_lines.weight])
    density = sample.profile.equation_of_state[0]
    shift, weight = sample.cloud.interpolated(at_nodes, at_nodes[0] * [0, 1], density).T
    dimming = np.linspace(0, 1, 64) ** 2 * transitions.most_dimming
    offset = transitions.beam_offset(pair, dimming)
    coupling = _coupling(sample, transitions.level(pair), offset, dimming)
    gas, beam = shift + 1j * np.abs(weight) ** 0.5, offset + 1j * coupling**0.5
    return Motion(sample.profile, gas, dimming, beam, sample.mean_damping(pair), fade)


def _shells(sample: Sample, pair: Pair, extra: int) -> dict[DensityShell, float]:
    """That many more than there are local gases, each with its collisional width."""
    nodes = sample.cloud.nodes
    densities = spaced_densities(min(nodes.size + extra, _MOST_SHELLS) if nodes.size > 1 else 1)
    pulls = sample.collisions.pull * (not sample.is_unbound)  # it is the vertex that pulls
    columns = sample.populations[:, pair[0]], pulls, sample.damping(pair)
    at_nodes = np.column_stack(columns)
    local = sample.cloud.interpolated(at_nodes, at_nodes[0] * [1, 1, 0], densities).tolist()
    nearest = np.abs(densities[:, None] - nodes).argmin(axis=1)
    return {
        DensityShell(float(density), filled, pull, sample.mixes[node]): width
        for density, node, (filled, pull, width) in zip(densities, nearest, local, strict=True)
    }


def _coupling(sample: Sample, level: float, offset: Array, dimming: Array) -> Array:
    """What turns the solver's weight into that of a pulse of depth 2ξ, at each place."""
    quantum = np.maximum(level + offset, 0)
    if sample.drive == "amplitude":
        return np.asarray(quantum / level * np.exp(-dimming))
    # A well that is moved by ε pushes with the force ε·ω², and its orbitals widen off the axis.
    force = 2 * (quantum / sample.site.trap_khz) ** 2
    return np.asarray(quantum / level * force**2 * np.exp(dimming / 2))
