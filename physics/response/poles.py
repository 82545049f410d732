"""Excitons as poles of the response: on the real axis, or just below it inside a continuum."""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array, ComplexArray, Indices
from physics.response.resolvent import Resolvent, Zone

# Modes with less than this share of the weight start no search.
_WEAKEST_START = 1e-6
_MAX_STEPS = 9
# A search is given up this far below the axis, as a share of the continua it decays into.
_DEEPEST = 0.08
# A damped pole is an exciton if its Lorentzian makes up this much of the absorption at its centre.
_PROMINENCE = 0.7
# A line narrower than this share of the self-energy would live for minutes: it counts as undamped.
_SHARPEST = 1e-7
_SAME_FREQUENCY = 1e-11


@dataclass(frozen=True, eq=False)
class Pole:
    """A pole at `position` in ω_trap.

    weight: the real part of its residue, as ∫ε̇ dΩ.
    shares: the real part of each pair's share of the norm.
    sites: X on the interacting sites.
    sharp: whether it counts as a delta line.
    prominent: whether it is a line of its own, rather than a bump in a continuum's shape.
    """

    position: complex
    weight: float
    shares: Array
    sites: ComplexArray
    sharp: bool = True
    prominent: bool = True


def free_poles(resolvent: Resolvent) -> list[Pole]:
    """Without interactions the modes are the lines, and those that coincide are one."""
    modes = resolvent.modes
    breaks = np.flatnonzero(np.diff(modes.frequencies) > _SAME_FREQUENCY) + 1
    poles = []
    for group in np.split(np.arange(len(modes.frequencies)), breaks):
        sites = modes.forward[:, group] @ modes.amplitudes[group]
        sites /= np.linalg.norm(sites)
        position = round(float(modes.frequencies[group[0]]), 13)
        shares = sites**2 @ resolvent.chains.pair_matrix
        poles.append(Pole(complex(position), float(modes.weights[group].sum()), shares, sites + 0j))
    return poles


def find_poles(resolvent: Resolvent, scale: float) -> list[Pole]:
    """Follow each mode to the pole nearest it. `scale` is the size of the self-energy."""
    modes = resolvent.modes
    starts = modes.frequencies[modes.weights > _WEAKEST_START * modes.weights.sum()]
    poles: list[Pole] = []
    for zone, batch in resolvent.zones(starts):
        z = starts[batch].astype(np.complex128)
        previous = np.full(len(z), np.inf)
        for attempt in range(_MAX_STEPS):
            trial = _Trial(resolvent, zone, z)
            z, size = z + trial.step, np.abs(trial.step)
            tolerance = 1e-9 * scale + 1e-14 + 1e-3 * np.abs(z.imag)
            for index in np.flatnonzero(size < tolerance):
                if all(abs(z[index] - pole.position) > 30 * tolerance[index] for pole in poles):
                    poles.append(trial.pole(index, complex(z[index])))
            hopeful = (np.abs(z.imag) < _DEEPEST * trial.host_width + tolerance) & (
                size >= tolerance
            )
            if attempt >= 3:  # near a true pole the steps shrink fast
                hopeful &= size < 0.7 * previous
            z, previous = (z.real - 1j * np.abs(z.imag))[hopeful], size[hopeful]
            if not len(z):
                break
    return _classified(resolvent, [pole for pole in poles if pole.weight > 0], scale)


def _classified(resolvent: Resolvent, poles: list[Pole], scale: float) -> list[Pole]:
    narrowest = max(_SHARPEST * scale, 1e-13)
    damped = [pole for pole in poles if -2 * pole.position.imag > narrowest]
    absorption, _ = resolvent.spectrum(np.array([pole.position.real for pole in damped]), 0.0)
    return [pole for pole in poles if pole not in damped] + [
        replace(
            pole,
            sharp=False,
            prominent=bool(pole.weight > -_PROMINENCE * np.pi * pole.position.imag * height),
        )
        for pole, height in zip(damped, absorption, strict=True)
    ]


class _Trial:
    """One Newton step on z − ω_n − S_n(z) = 0, where S_n is the self-energy of the nearest mode."""

    def __init__(self, resolvent: Resolvent, zone: Zone, z: ComplexArray) -> None:
        self._resolvent, self._zone = resolvent, zone
        columns = np.arange(len(z))
        nearest = np.abs(z.real - zone.frequencies[:, None]).argmin(axis=0)
        tails, slopes = _continued_tails(resolvent, zone.channels, z)
        propagators = zone.propagators(z)
        propagators[nearest, columns] = 0
        seed = np.zeros_like(propagators)
        seed[nearest, columns] = 1
        self._amplitudes, last = zone.dress(propagators, tails, seed)
        self._in_tails = -slopes * last**2
        self._norm = zone.signs @ self._amplitudes**2 + self._in_tails.sum(axis=1)
        shift = (zone.ends[:, nearest].T * tails * last).sum(axis=1)
        self.step: ComplexArray = (zone.frequencies[nearest] - z + shift) / self._norm
        decay = np.abs(tails.imag * last**2)
        widths = 2 * resolvent.chains.half_width[zone.channels]
        self.host_width: Array = decay @ widths / (decay.sum(axis=1) + 1e-300)

    def pole(self, index: int, position: complex) -> Pole:
        chains, norm = self._resolvent.chains, self._norm[index]
        amplitudes = self._amplitudes[:, index, None]
        forward = self._resolvent.sites(amplitudes)[:, 0]
        backward = self._resolvent.sites(amplitudes, backward=True)[:, 0]
        shares = chains.sum_by_channel(forward**2 - backward**2)
        shares[self._zone.channels] += self._in_tails[index]
        residue = (self._zone.amplitudes @ amplitudes[:, 0]) ** 2 / norm
        inside = chains.covers(np.array([position.real]))[0]
        return Pole(
            position=complex(position.real, -abs(position.imag) if inside else 0),
            weight=float((np.pi / 2 * position * residue).real),
            shares=(shares / norm).real @ chains.pair_matrix,
            sites=forward / np.sqrt(norm),
        )


def _continued_tails(
    resolvent: Resolvent, channels: Indices, z: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """The tails and their slopes on the second sheet, extrapolated from above the real axis.

    A parabola through three points is stable, where continuing the fraction itself would magnify
    the faint reflection from the chain's end into false poles.
    """
    chains = resolvent.chains
    finest = 1e-5 * chains.half_width[channels].min(initial=1.0)
    spacing = np.maximum(-z.imag, finest)
    points = z.real + 1j * spacing * np.arange(3)[:, None]
    level, above, higher = chains.tail(points.ravel(), channels).reshape(3, len(z), len(channels))
    t = (z.imag / spacing)[:, None]
    first, second = above - level, higher - 2 * above + level
    slopes = (first + (t - 0.5) * second) / (1j * spacing[:, None])
    return level + t * (first + (t - 1) / 2 * second), slopes
