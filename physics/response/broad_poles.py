"""Strongly damped excitons, from a one-pole fit to 𝒯(z) just above each peak of the continuum.

Far below the real axis the chains cannot be continued reliably, but above it the response does
not depend on the discretisation, and so neither does the fit.
"""

from dataclasses import replace

import numpy as np

from physics.arrays import Array, ComplexArray
from physics.model.polynomials import gauss_legendre
from physics.response.poles import Pole
from physics.response.resolvent import Resolvent

# Modes with less than this share of the weight start no fit.
_WEAKEST_START = 1.5e-3
_MOST_STARTS = 40
_MAX_ROUNDS = 8
_PRECISION = 1e-7  # of 𝒯. The fit settles to three digits.
# Where 𝒯 is sampled: from the line's centre, in half-widths.
_STENCIL: ComplexArray = np.linspace(-1.5, 1.5, 7) + 0.6j
# The pole's numerator, which holds its residue and a smooth background, is a cubic.
_POWERS = np.vander(_STENCIL, 4, increasing=True)
# A pole is an exciton if its Lorentzian makes up this much of the absorption at its centre, and
# if its residue is closer to real than this angle. The rest are bumps in a continuum's shape.
_PROMINENCE = 0.7
_LARGEST_PHASE = 1.0


def broad_poles(resolvent: Resolvent, narrow: list[Pole]) -> list[Pole]:
    """The poles behind the peaks that are left when the `narrow` ones are taken out."""
    centres, half_widths = _starts(resolvent, narrow)
    poles: list[Pole] = []
    for _ in range(_MAX_ROUNDS):
        if not len(centres):
            break
        z: ComplexArray = centres[:, None] + half_widths[:, None] * _STENCIL
        values = _remainder(resolvent, narrow, z.ravel()).reshape(z.shape)
        # 𝒯·t = 𝒯·t₀ + P(t) is linear in the pole t₀ and in the coefficients of P.
        design = np.dstack([values, np.broadcast_to(_POWERS, (len(z), *_POWERS.shape))])
        design[..., 0] /= (size := np.abs(values).max(axis=1, keepdims=True))
        fit = (np.linalg.pinv(design) @ (design[..., 0] * _STENCIL)[..., None])[..., 0]
        offsets = fit[:, 0]
        positions = centres + half_widths * offsets
        residues = (
            size[:, 0]
            * half_widths
            * np.vecdot(offsets[:, None].conj() ** np.arange(4), fit[:, 1:])
        )
        settled = np.abs(offsets + 1j) < 5e-3
        for position, residue in zip(positions[settled], residues[settled], strict=True):
            # A bump on the flank of a stronger line is that line's tail.
            known = any(
                abs(position - pole.position) < -position.imag / 2 for pole in poles
            ) or any(
                abs(position.real - pole.position.real) < -2 * position.imag
                and abs(pole.residue) > abs(residue) / 2
                for pole in narrow
            )
            if not known and _is_a_line(resolvent, narrow, position, residue):
                poles.append(_capped(resolvent, _described(resolvent, position, residue)))
        positions = np.sort(positions[~settled & (offsets.imag < 0) & (np.abs(offsets) < 6)])
        distinct = np.abs(np.diff(positions, prepend=0)) > -positions.imag / 4
        centres, half_widths = positions.real[distinct], -positions.imag[distinct]
    return poles


def _starts(resolvent: Resolvent, narrow: list[Pole]) -> tuple[Array, Array]:
    """The brightest modes in the continua, and half-widths to match the absorption at each."""
    modes = resolvent.modes
    weights = modes.weights.copy()
    for pole in narrow:
        weights[np.abs(modes.frequencies - pole.position.real).argmin()] -= pole.weight
    chosen = weights > _WEAKEST_START * modes.total_weight
    chosen &= resolvent.chains.covers(modes.frequencies)
    chosen[np.argsort(-weights * chosen)[_MOST_STARTS:]] = False
    if not chosen.any():
        return np.zeros(0), np.zeros(0)
    centres, weights = modes.frequencies[chosen], weights[chosen]
    # Off the axis by a fraction of the mode spacing, so that no sharp line is hit.
    lift = np.gradient(modes.frequencies)[chosen] / 8 + 1e-15
    heights = -centres / 2 * _remainder(resolvent, narrow, centres + 1j * lift).imag
    return centres[heights > 0], (2 * weights / np.pi)[heights > 0] / heights[heights > 0]


def _remainder(resolvent: Resolvent, narrow: list[Pole], z: ComplexArray) -> ComplexArray:
    """𝒯(z) without the narrow poles."""
    values = resolvent.susceptibility(z, _PRECISION)
    for pole in narrow:
        values -= pole.residue / (z - pole.position)
    return values


def _is_a_line(
    resolvent: Resolvent, narrow: list[Pole], position: complex, residue: complex
) -> bool:
    if abs(np.angle(residue)) > _LARGEST_PHASE:
        return False
    lift = -position.imag / 10
    height = -_remainder(resolvent, narrow, np.array([position.real + 1j * lift]))[0].imag
    own = residue.real / (lift - position.imag)
    return bool(_PROMINENCE * height < own < height / _PROMINENCE)


def _described(resolvent: Resolvent, position: complex, residue: complex) -> Pole:
    """Add the composition, extrapolated to the pole along a line from above it."""
    z = position.real - 1j * position.imag * np.array([0.5, 1.25, 2.0])
    to_pole = np.array([6.0, -8.0, 3.0])  # the parabola through 0.5, 1.25 and 2, read at −1
    zone, _ = next(resolvent.zones(z))
    amplitudes, tails, last = resolvent.driven(zone, z)
    nudge = -1e-3 * position.imag
    slopes = (resolvent.chains.tail(z + nudge, zone.segments) - tails) / nudge
    sites, norms = resolvent.composition(zone, amplitudes, -slopes * last**2)
    norms = norms @ (to_pole * (z - position) ** 2)
    sites = sites[:, 0] * (z[0] - position) / np.sqrt(norms.sum())
    return Pole(complex(position), complex(residue), (norms / norms.sum()).real, sites, False)


def _capped(resolvent: Resolvent, pole: Pole) -> Pole:
    """A Lorentzian's wings can outreach its continuum, but a line holds no more than is there."""
    chains, centre, half_width = resolvent.chains, pole.position.real, -pole.position.imag
    absorption, parts = resolvent.spectrum(np.array([centre]), 0.0)
    host = int(parts[:, 0].argmax())
    own = chains.pair_matrix[:, host] > 0
    low = np.min((chains.centre - chains.half_width)[own])
    high = np.max((chains.centre + chains.half_width)[own])
    first, last = np.arcsinh((np.array([low, high]) - centre) / half_width)
    nodes, weights = gauss_legendre(32)
    stretched = first + (last - first) * nodes
    part = resolvent.spectrum(centre + half_width * np.sinh(stretched), 0.0)[1][host]
    in_host = half_width * (last - first) * (weights * np.cosh(stretched)) @ part
    available = float(in_host * absorption[0] / max(parts[host, 0], 1e-300))
    return replace(pole, residue=pole.residue * min(available / pole.weight, 1))
