"""Undamped and weakly damped excitons, by Newton's method from the modes.

The constants are empirical, and aim to find every line with 1e-5 of the weight, once. A line missed
or found twice shows in `make bench ARGS=survey`, which adds lines and continua up to the total.
"""

import numpy as np

from physics.arrays import Array, ComplexArray, Indices, Mask
from physics.response.chains import Chains
from physics.response.poles import Pole
from physics.response.resolvent import Resolvent
from physics.response.zone import Zone

# Modes with less than this share of the weight start no search.
_WEAKEST_START = 3e-7
_MAX_STEPS, _FREE_STEPS = 16, 3
_SEARCHES_AT_ONCE, _SCREENING_PRECISION = 48, 1e-4
_EDGE_OFFSET, _EDGE_REACH, _NOTABLE_CHAIN = 1e-6, 0.1, 1e-4
_OF_SELF_ENERGY, _OF_DISTANCE, _ROUNDING, _SAME_POLE = 1e-9, 1e-3, 1e-14, 30
# Depths below the real axis, as shares of the width of the continua that a pole decays into.
# Past the first, continuing the tails is no longer accurate; past the second, a search ends.
_DEEPEST_POLE = 0.003
_DEEPEST_STEP = 0.012
# A line narrower than these shares of the self-energy and of any continuum around it outlives the
# gas, and counts as undamped.
_SHARPEST = 1e-7
_SHARPEST_IN_HOST = 2e-6


def narrow_poles(resolvent: Resolvent, scale: float) -> list[Pole]:
    """Follow each mode to a pole near it. `scale` is the size of the self-energy.

    The paper's excitons are the zeros of the Fredholm determinant of its Eq. (41). A search ends
    when its step is small against the self-energy and against the distance to an edge or the axis.
    """
    starts, lowest, highest, edges = _starts(resolvent)
    if len(starts) > 3 * _SEARCHES_AT_ONCE:
        kept = _promising(resolvent, starts, edges)
        starts, lowest, highest, edges = starts[kept], lowest[kept], highest[kept], edges[kept]
    poles: list[Pole] = []
    z, previous = starts.astype(np.complex128), np.full(len(starts), np.inf)
    for attempt in range(_MAX_STEPS):
        going, size = np.zeros(len(z), dtype=bool), np.zeros(len(z))
        for zone, batch in resolvent.zones(z.real + 0j, size=_SEARCHES_AT_ONCE):
            trial = _NewtonStep(resolvent, zone, z[batch], edges[batch])
            z[batch], size[batch] = z[batch] + trial.step, np.abs(trial.step)
            going[batch] = trial.settle(z[batch], scale, poles)
        going &= (lowest < z.real) & (z.real < highest)
        if attempt >= _FREE_STEPS:  # from a mode, steps that do not shrink lead to no pole
            going &= (size < previous / 2) | np.isfinite(highest)
        if not going.any():
            break
        z, previous = (z.real - 1j * np.abs(z.imag))[going], size[going]
        lowest, highest, edges = lowest[going], highest[going], edges[going]
    return [pole for pole in poles if pole.weight > 0]


def _starts(resolvent: Resolvent) -> tuple[Array, Array, Array, Indices]:
    """Where each search starts, its bounds, and the segment whose last site it follows, or −1.

    A state bound just beyond a continuum can lie across the edge from its mode. Started from
    nearer the edge than it is, Newton's method reaches it without overshooting. A state further
    out has a mode of its own to start from. Each edge starts both kinds of search.
    """
    modes, chains = resolvent.modes, resolvent.chains
    bright = modes.frequencies[modes.weights > _WEAKEST_START * modes.total_weight]
    on_chain = chains.sum_by_segment(modes.forward**2) @ modes.weights
    notable = on_chain > _NOTABLE_CHAIN * on_chain.sum()

    def around(below: float, above: float, for_modes: Array) -> Array:
        places = chains.centre + chains.half_width * [[-below], [above]]
        return np.concatenate([for_modes, *places[:, notable], *places[:, notable]])

    unbounded, edges = np.full(len(bright), np.inf), np.tile(np.flatnonzero(notable), 2)
    return (
        around(1 + _EDGE_OFFSET, 1 + _EDGE_OFFSET, bright),
        around(1 + _EDGE_REACH, 1, -unbounded),
        around(1, 1 + _EDGE_REACH, unbounded),
        np.append(np.full(len(bright) + len(edges), -1), edges),
    )


def _promising(resolvent: Resolvent, starts: Array, edges: Indices) -> Mask:
    """Whether the first step stays near the axis. In a hot gas nine in ten do not.

    A rough step tells, and needs only the few continua around its start.
    """
    z, kept = starts.astype(np.complex128), np.zeros(len(starts), dtype=bool)
    for zone, batch in resolvent.zones(z, _SCREENING_PRECISION, _SEARCHES_AT_ONCE):
        trial = _NewtonStep(resolvent, zone, z[batch], edges[batch])
        kept[batch] = np.abs(trial.step.imag) < 1.2 * _DEEPEST_STEP * trial.host_width
    return kept


class _NewtonStep:
    """One Newton step on z − ω_n − S_n(z) = 0, where S_n is the self-energy of the nearest mode.

    Taking that mode out keeps the equations regular however close the pole is to it. A state that
    is barely bound lives in the tail and hardly on any mode, so a search that follows one of the
    `edges` steps on 1/R(z) = 0 instead, with R the response of that segment's last site to itself.
    """

    def __init__(self, resolvent: Resolvent, zone: Zone, z: ComplexArray, edges: Indices) -> None:
        self._resolvent, self._zone = resolvent, zone
        nearest = np.abs(z.real - zone.frequencies[:, None]).argmin(axis=0)
        from_centres = np.abs(z.real[:, None] - resolvent.chains.centre[zone.segments])
        self._from_edge = np.abs(from_centres - zone.half_widths).min(axis=1, initial=1.0)
        spacing = np.maximum(-z.imag, 1e-4 * self._from_edge + 1e-20)
        tails, slopes = _continued_tails(resolvent.chains, zone.segments, z, spacing)
        propagators = zone.propagators(z)
        at_edge, own = np.nonzero(edges[:, None] == zone.segments)
        at_mode = np.delete(np.arange(len(z)), at_edge)
        propagators[nearest[at_mode], at_mode] = 0
        seed = np.zeros_like(propagators)
        seed[nearest[at_mode], at_mode] = 1
        seed[:, at_edge] = propagators[:, at_edge] * zone.ends[own].T
        tails[at_edge, own] -= 1e-40j  # R must stay finite exactly on its pole
        self._amplitudes, last = zone.add_tails(propagators, tails, seed)
        self._in_tails = -slopes * last**2
        self._norm = zone.signs @ self._amplitudes**2 + self._in_tails.sum(axis=1)
        shift = (zone.ends[:, nearest].T * tails * last).sum(axis=1)
        mismatch = zone.frequencies[nearest] - z + shift
        mismatch[at_edge] = -last[at_edge, own]
        self.step: ComplexArray = mismatch / self._norm
        decay = np.abs(tails.imag * last**2) + 1e-200
        total = decay.sum(axis=1) + 1e-200
        self.host_width: Array = (2 * decay @ zone.half_widths + 1e-200) / total

    def settle(self, z: ComplexArray, scale: float, poles: list[Pole]) -> Mask:
        """Add the new poles among the ends `z` of the steps, and say which searches go on."""
        tolerance = np.minimum(_OF_SELF_ENERGY * scale, _OF_DISTANCE * self._from_edge)
        tolerance += _ROUNDING + _OF_DISTANCE * np.abs(z.imag)
        done = np.abs(self.step) < tolerance
        depth = (np.abs(z.imag) - tolerance) / self.host_width
        places, new = [pole.position for pole in poles], []
        for index in np.flatnonzero(done & (depth < _DEEPEST_POLE)):
            if (np.abs(z[index] - places) > _SAME_POLE * tolerance[index]).all():
                places.append(z[index].real - 1j * abs(z[index].imag))
                new.append(index)
        if new:
            poles += self._poles(np.array(new), z[new], scale)
        return np.asarray(~done & (depth < _DEEPEST_STEP))

    def _poles(self, columns: Indices, positions: ComplexArray, scale: float) -> list[Pole]:
        resolvent, chains = self._resolvent, self._resolvent.chains
        norm, amplitudes = self._norm[columns], self._amplitudes[:, columns]
        sites, norms = resolvent.composition(self._zone, amplitudes, self._in_tails[columns])
        residues = (self._zone.amplitudes @ amplitudes) ** 2 / norm
        hosted = np.abs(positions.real[:, None] - chains.centre) < chains.half_width
        half_widths = np.abs(positions.imag) * hosted.any(axis=1)
        narrowest = np.where(hosted, chains.half_width, 1).min(axis=1)
        sharpest = np.minimum(_SHARPEST * scale, _SHARPEST_IN_HOST * 2 * narrowest)
        return [
            Pole(
                position=complex(positions[i].real, -half_widths[i]),
                residue=residues[i],
                shares=(norms[:, i] / norm[i]).real,
                sites=sites[:, i] / np.sqrt(norm[i]),
                sharp=bool(2 * half_widths[i] < max(sharpest[i], 1e-13)),
            )
            for i in range(len(columns))
        ]


def _continued_tails(
    chains: Chains, segments: Indices, z: ComplexArray, spacing: Array
) -> tuple[ComplexArray, ComplexArray]:
    """The tails and their slopes on the second sheet, extrapolated from above the real axis.

    A parabola through three points is stable, where continuing the fraction itself would magnify
    the faint reflection from the chain's end into false poles.
    """
    points = np.asarray(z.real + 1j * spacing * np.arange(3)[:, None], dtype=np.complex128)
    level, above, higher = chains.tail(points.ravel(), segments).reshape(3, len(z), len(segments))
    t = (z.imag / spacing)[:, None]
    first, second = above - level, higher - 2 * above + level
    slopes = (first + (t - 0.5) * second) / (1j * spacing[:, None])
    return level + t * (first + (t - 1) / 2 * second), slopes
