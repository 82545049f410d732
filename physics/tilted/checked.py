"""Which poles are excitons: those that a model with half of the sites has too.

Where a continuum has a saddle point or an edge, the chains imitate its sharp feature by a pole
whose width falls with every added site. Near the magic angle that pole holds most of the weight.
"""

from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array, Mask
from physics.response.adiabatic import Adiabatic
from physics.response.catalogue import WEAKEST_EXCITON
from physics.response.chains import Chains
from physics.response.poles import Pole
from physics.response.resolvent import Resolvent

_FEWEST_SITES = 4
# The two models may differ by this share of a line's own response, just above the line.
_AGREEMENT = 0.15
# As shares of the self-energy: a half-width too small to be judged, and how far off the axis such a
# line is looked at. That is at most a share of what the sites resolve, by which a false one moves.
_NARROW, _ABOVE_NARROW, _OF_RESOLVED = 1e-4, 3e-3, 0.1
# In half-widths of a continuum: how far inside it a saddle point lies, and over the number of
# sites, how near to it no line is resolved.
_INTERIOR, _UNRESOLVED = 0.95, 1.5
# A bump is wider than this share of what the sites resolve, with less of its transition's weight.
_BUMP_WIDTH, _BUMP_WEIGHT = 0.01, 0.3


@dataclass(frozen=True, eq=False)
class Checked:
    """The poles that are excitons, and how far the strongest of them moves, in ω_trap."""

    poles: tuple[Pole, ...]
    movement: float


def halved(chains: Chains) -> tuple[Chains, Mask]:
    """The same chains with fewer interacting sites, and which of the sites those are."""
    orders = np.minimum(chains.orders, np.maximum((chains.orders + 1) // 2, _FEWEST_SITES))
    segments = (replace(x, order=int(n)) for x, n in zip(chains.segments, orders, strict=True))
    ends = (chains.last_sites - chains.orders + orders)[chains.site_segments]
    return replace(chains, segments=tuple(segments)), np.arange(len(ends)) <= ends


def checked_poles(
    adiabatic: Adiabatic, coarse: Resolvent, strength: float, at_rest: Array
) -> Checked:
    """`strength` is the size of the self-energy, and `at_rest` are the bands at k = 0."""
    resolvent = adiabatic.resolvent
    total = resolvent.modes.total_weight
    poles = [pole for pole in adiabatic.poles if pole.weight >= WEAKEST_EXCITON * total]
    if not poles:
        return Checked((), 0.0)
    places = _Places(resolvent, poles)
    fractions, half_widths = places.weights / total, places.half_widths
    narrow = half_widths < _NARROW * strength
    # A weak line has few sites, and is placed less exactly.
    allowance = strength * (_NARROW / np.sqrt(fractions) + _ABOVE_NARROW * narrow)
    lifts = half_widths + np.minimum(allowance, _OF_RESOLVED * places.resolved + places.outside)
    z = places.frequencies + 1j * lifts
    change = np.abs(resolvent.susceptibility(z) - coarse.susceptibility(z))
    shares = change * (lifts + half_widths) / np.abs([pole.residue for pole in poles])
    real = (shares < _AGREEMENT) & (narrow | ~places.on_saddle(at_rest)) & ~places.bumps()
    # A damped line may be off by as much as the check allows, since its fit depends on the sites.
    movements = real * (shares * (lifts + half_widths) + _AGREEMENT * half_widths)
    kept = [pole for pole, is_real in zip(poles, real, strict=True) if is_real]
    return Checked(_within(total, kept), float(movements[np.argmax(fractions * real)]))


class _Places:
    """Where each pole lies in the continuum of its main transition.

    resolved: the detail that the sites of that continuum resolve there.
    outside: how far beyond it the pole is, or 0.
    """

    def __init__(self, resolvent: Resolvent, poles: list[Pole]) -> None:
        self._resolvent, chains = resolvent, resolvent.chains
        positions = np.array([pole.position for pole in poles])
        self.frequencies: Array = positions.real
        self.half_widths: Array = -positions.imag
        self.weights = np.array([pole.weight for pole in poles])
        self._main = np.array([pole.shares.argmax() for pole in poles])
        first = chains.pair_matrix.argmax(axis=0)[self._main]
        self._centre, self._reach = chains.centre[first], chains.half_width[first]
        self._spacing = self._reach / chains.orders[first]
        x = (self.frequencies - self._centre) / self._reach
        sine = np.sqrt(np.maximum(1 - x**2, 0))
        self.resolved: Array = self._spacing * (np.pi * sine + 1 / chains.orders[first])
        self.outside: Array = np.maximum(np.abs(x) - 1, 0) * self._reach

    def on_saddle(self, at_rest: Array) -> Mask:
        """Whether that continuum has a saddle point at k = 0, and the pole lies on it."""
        saddles = np.diff(at_rest[np.array(self._resolvent.chains.pairs)[self._main]])[:, 0]
        inside = np.abs(saddles - self._centre) < _INTERIOR * self._reach
        near = np.abs(self.frequencies - saddles) < _UNRESOLVED * self._spacing
        return np.asarray(inside & near)

    def bumps(self) -> Mask:
        """Whether a pole is only a small part of the shape of that continuum."""
        chains, modes = self._resolvent.chains, self._resolvent.modes
        by_pair = chains.sum_by_segment(modes.forward**2) @ modes.weights @ chains.pair_matrix
        broad = (self.outside == 0) & (self.half_widths > _BUMP_WIDTH * self.resolved)
        return np.asarray(broad & (self.weights < _BUMP_WEIGHT * by_pair[self._main]))


def _within(total: float, poles: list[Pole]) -> tuple[Pole, ...]:
    """The wings of damped lines overlap, but together they hold no more than there is."""
    damped = sum(pole.weight for pole in poles if not pole.sharp)
    left = max(total - sum(pole.weight for pole in poles if pole.sharp), 0)
    if damped <= left:
        return tuple(poles)
    return tuple(x if x.sharp else replace(x, residue=x.residue * left / damped) for x in poles)
