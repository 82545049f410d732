"""The adiabatic spectrum of a cloud as delta lines, and the signal that a pulse draws from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType

import numpy as np
from scipy.interpolate import PchipInterpolator

from physics.arrays import Array, read_only
from physics.lab.setup.cloud import Cloud
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.site import Layer
from physics.lab.signal.line_lists import Comb, merged, quantiles, tunnelled
from physics.lab.signal.resonances import Resonance, free_frequency, tunnelling_width
from physics.response.features import Pair
from physics.response.response import Response

MAX_PERIODS = 3e4  # the longest pulse, in periods of the trap; the work grows with it
_NEGLIGIBLE = 1e-6  # share of the total weight below which a transition is left out
_CHUNK = 30_000  # kernel values at a time, which stay in the cache


@dataclass(frozen=True, eq=False)
class Signal:
    """What one pulse does to the gas, at each modulation frequency.

    heating_nk: the energy gained per particle, over k_B.
    excited_fraction: the share of the particles that change subband.
    """

    frequency_khz: Array
    heating_nk: Array
    excited_fraction: Array
    _transfer: dict[int, Array]

    @property
    def transfer(self) -> Mapping[int, Array]:
        """For each subband, the share of the particles that it gains; negative for a loss."""
        return MappingProxyType(self._transfer)

    def scaled(self, factor: float) -> "Signal":
        """The signal of a pulse whose depth is √factor times as large."""
        return Signal(
            self.frequency_khz,
            read_only(factor * self.heating_nk),
            read_only(factor * self.excited_fraction),
            {subband: read_only(factor * moved) for subband, moved in self.transfer.items()},
        )


@dataclass(frozen=True, eq=False)
class LineShape:
    """For each transition, a comb too fine for `pulse` to see its teeth, and its tunnelling width.

    Frequencies are in kHz, and weights in units of `total_weight`.
    """

    layer: Layer
    pulse: Pulse
    total_weight: float
    transitions: Mapping[Pair, tuple[Comb, float]]

    def signal(self, frequency_khz: Array, depth: float) -> Signal:
        """ΔE = (2/π)·ξ²·Σ w·|f̃(ω)|² with ξ = ε/2, averaged over the phase of the carrier."""
        trap = self.layer.trap_khz
        drive = np.ravel(frequency_khz)
        in_order = np.sort(drive) if drive.size else np.zeros(1)
        # |f̃|² = (g̃(ω − Ω)² + g̃(ω + Ω)²)/4, and g̃ goes from ms to 1/ω_trap.
        factor = (2 / math.pi) * (depth / 2) ** 2 * (2 * math.pi * trap) ** 2 / 4
        energy, excited = np.zeros(drive.size), np.zeros(drive.size)
        transfer: dict[int, Array] = {}
        for (source, target), (comb, band) in self.transitions.items():
            frequency, weight = tunnelled(comb, band, self.pulse.width_khz, in_order)
            # Each quantum moves one particle, so the number moved is the energy over ħω.
            strengths = np.column_stack([weight, weight * trap / frequency])
            gained, moved = (
                factor * self.total_weight * self._convolved(frequency, strengths, drive).T
            )
            energy += gained
            excited += moved
            transfer[source] = transfer.get(source, 0.0) - moved
            transfer[target] = transfer.get(target, 0.0) + moved

        def shaped(values: Array) -> Array:
            return read_only(values.reshape(np.shape(frequency_khz)))

        return Signal(
            shaped(drive),
            shaped(energy * self.layer.trap_nk),
            shaped(excited),
            {subband: shaped(transfer[subband]) for subband in sorted(transfer)},
        )

    def resonant_fraction(self, line: Resonance, depth: float) -> float:
        """The excited fraction if nothing but the pulse broadened `line`.

        In a cloud or a wide band this is what happens to the few particles that are on resonance.
        """
        comb = np.array([line.frequency_khz]), np.array([line.fraction])
        sharp = replace(self, transitions={line.transition: (comb, 0.0)})
        return float(sharp.signal(comb[0], depth).excited_fraction[0])

    def _convolved(self, lines_khz: Array, strengths: Array, drive_khz: Array) -> Array:
        # The counter-rotating term is far too weak for the spread of the lines to matter.
        middle = np.average(lines_khz, weights=strengths[:, 0])
        total = np.outer(self.pulse.transform(drive_khz + middle) ** 2, strengths.sum(axis=0))
        step = max(1, _CHUNK // lines_khz.size)
        for start in range(0, drive_khz.size, step):
            detuning = drive_khz[start : start + step, None] - lines_khz
            total[start : start + step] += self.pulse.transform(detuning) ** 2 @ strengths
        return total


def check_duration(pulse: Pulse, layer: Layer) -> None:
    """Refuse a pulse that holds no whole oscillation, or more than can be resolved quickly."""
    low, high = 0.5 / layer.trap_khz, MAX_PERIODS / layer.trap_khz
    if not low <= pulse.duration_ms <= high:
        raise ValueError(
            f"duration_ms must be from {low:.3g} to {high:.3g} in this trap (0.5 to "
            f"{MAX_PERIODS:g} of its periods), got {pulse.duration_ms:g}"
        )


def line_shape(cloud: Cloud, layer: Layer, pulse: Pulse) -> LineShape:
    """Average the local spectra over the cloud, one transition at a time."""
    width = pulse.width_khz / layer.trap_khz
    local = [_split(response, width) for response in cloud.responses]
    trap, total, transitions = layer.trap_khz, cloud.centre.total_weight, {}
    for pair in sorted(local[-1]):
        if cloud.is_uniform:
            comb = local[-1][pair]
        else:
            comb = _averaged(cloud, pair, [each.get(pair) for each in local], width)
        comb = merged((trap * comb[0], comb[1] / total), pulse.width_khz)
        transitions[pair] = comb, trap * tunnelling_width(cloud.centre, pair)
    return LineShape(layer, pulse, total, transitions)


def _split(response: Response, width: float) -> dict[Pair, Comb]:
    """Each transition's part of the spectrum, in ω_trap."""
    lines = response.lines(width)
    combs = {}
    for pair, share in lines.shares.items():
        weight = lines.weight * share
        if weight.sum() > _NEGLIGIBLE * response.total_weight:
            kept = weight > 0
            combs[pair] = lines.frequency[kept], weight[kept]
    return combs


def _averaged(cloud: Cloud, pair: Pair, combs: list[Comb | None], width: float) -> Comb:
    """Slide each quantile of the spectrum from node to node.

    Mixing the nodes' spectra instead would show each node as a line of its own.
    """
    totals = np.array([0.0 if comb is None else comb[1].sum() for comb in combs])
    count = 16 + int(240 * math.sqrt(totals[-1] / cloud.centre.total_weight))
    # Fine cuts at both ends keep faint, distant lines from dragging much weight with them.
    cuts = np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    free = np.full(count, free_frequency(cloud.centre, pair))
    places = np.array([free, *(free if c is None else quantiles(c, cuts) for c in combs)])
    travel = float(np.median(np.ptp(places, axis=0)))
    densities, shares = cloud.shells(48 + int(6 * travel / width))
    knots = [0, *cloud.nodes]
    frequency = PchipInterpolator(knots, places)(densities)
    weight = shares * PchipInterpolator(knots, [totals[0], *totals])(densities)
    return frequency.ravel(), np.outer(weight, np.diff(cuts)).ravel()
