"""The lines of a cloud in kHz, and what broadens each of them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.setup.cloud import Cloud
from physics.lab.signal.blends import PROMINENT_FRACTION, Surroundings
from physics.response.features import Exciton, Pair
from physics.response.response import Response

LISTED_FRACTION = 1e-3
VISIBLE_FRACTION = 0.01
_SHARP_FRACTION = 0.9  # excitons that hold this much leave too little for the continua to matter
_WIDTH_PER_SIGMA = math.sqrt(8 * math.log(2))


@dataclass(frozen=True)
class Broadening:
    """Full widths in kHz.

    tunnelling: the spread of the transition across the Brillouin zone.
    cloud: 2.355 standard deviations of the local line positions.
    collisions: ⟨Γ₂⟩/2π at the peak density.
    continua: the damping of the exciton, or the spread of the continua that merge with it.
    """

    pulse: float
    tunnelling: float
    cloud: float
    collisions: float
    continua: float

    @property
    def without_pulse(self) -> float:
        """What an endless pulse would leave, added in quadrature."""
        return math.hypot(self.tunnelling, self.cloud, self.collisions, self.continua)

    @property
    def total(self) -> float:
        return math.hypot(self.pulse, self.without_pulse)


@dataclass(frozen=True)
class Resonance:
    """One exciton, followed through the cloud.

    frequency_khz: its mean over the cloud, with the numerical error `error_khz`.
    uniform_khz: its place in a uniform gas at the peak density.
    free_khz: the place of its main `transition` without interactions.
    fraction: its share of the absorption.
    is_exciton: False for the peak of overlapping continua that is left in a hot gas.
    """

    frequency_khz: float
    error_khz: float
    uniform_khz: float
    free_khz: float
    fraction: float
    transition: Pair
    broadening: Broadening
    is_exciton: bool

    @property
    def is_overtone(self) -> bool:
        """Whether it is a line such as 0→4, far above the ones near twice the trap frequency."""
        return self.transition[1] - self.transition[0] > 2

    @property
    def width_khz(self) -> float:
        """The full width from all causes."""
        return self.broadening.total

    @property
    def shift_khz(self) -> float:
        """How far interactions move the line."""
        return self.frequency_khz - self.free_khz

    def with_pulse(self, width_khz: float) -> "Resonance":
        return replace(self, broadening=replace(self.broadening, pulse=width_khz))


def free_frequency(response: Response, pair: Pair) -> float:
    """In ω_trap."""
    return float(response.ground.levels[pair[1]] - response.ground.levels[pair[0]])


def tunnelling_width(response: Response, pair: Pair) -> float:
    """In ω_trap. Bands of one parity bend the same way, so their widths subtract."""
    widths = response.ground.tunnelling_widths
    return abs(float(widths[pair[1]] - widths[pair[0]]))


def find_resonances(cloud: Cloud, trap_khz: float, collisions_khz: float) -> tuple[Resonance, ...]:
    """The lines at the centre, strongest first after averaging, before any pulse."""
    centre = cloud.centre
    is_exciton = any(line.fraction >= PROMINENT_FRACTION for line in centre.excitons)
    is_sharp = sum(line.fraction for line in centre.excitons) >= _SHARP_FRACTION
    around = None if is_sharp and is_exciton else Surroundings(centre)
    error = max(response.frequency_error for response in cloud.responses)
    lines: list[tuple[Exciton, ...]]
    if around is None or is_exciton:
        lines = [response.excitons for response in cloud.responses]
    else:
        lines = [(each.peak(),) for each in (*map(Surroundings, cloud.responses[:-1]), around)]
        error += around.resolution / 2
    prominent = np.array([x.frequency for x in lines[-1] if x.fraction >= PROMINENT_FRACTION])
    weights, moments = cloud.node_weights(), _moments(lines)
    total = weights @ [response.total_weight for response in cloud.responses]
    fine, coarse = (np.tensordot(each, moments, 1) for each in (weights, cloud.node_weights(2)))
    resonances = []
    for line, (weight, first, second), rough in zip(lines[-1], fine, coarse, strict=True):
        if weight < LISTED_FRACTION * total:
            continue
        mean = first / weight
        pair = max(line.composition, key=line.composition.__getitem__)
        tunnelling = sum(x * tunnelling_width(centre, each) for each, x in line.composition.items())
        spread = _WIDTH_PER_SIGMA * math.sqrt(max(second / weight - mean**2, 0.0))
        continua = line.linewidth
        if around is not None:
            rivals = prominent[prominent != line.frequency]
            continua = max(continua, around.width(line.frequency, rivals))
        widths = [trap_khz * float(each) for each in (tunnelling, spread, continua)]
        resonances.append(
            Resonance(
                frequency_khz=trap_khz * float(line.frequency + mean),
                error_khz=trap_khz * float(error + abs(rough[1] - mean * rough[0]) / weight),
                uniform_khz=trap_khz * line.frequency,
                free_khz=trap_khz * free_frequency(centre, pair),
                fraction=float(weight / total),
                transition=pair,
                broadening=Broadening(0.0, widths[0], widths[1], collisions_khz, widths[2]),
                is_exciton=is_exciton,
            )
        )
    resonances.sort(key=lambda each: -each.fraction)
    # An overtone into a band above the barrier is a wide hump, and not a line to aim at.
    confined = centre.ground.confined_subbands
    return tuple(x for x in resonances if not x.is_overtone or x.transition[1] < confined)


def companions(lines: tuple[Resonance, ...]) -> list[Resonance]:
    """The other lines near twice the trap frequency that are strong enough to measure."""
    return [x for x in lines[1:] if x.fraction >= VISIBLE_FRACTION and not x.is_overtone]


def _moments(lines: list[tuple[Exciton, ...]]) -> Array:
    """Σ weight·detuningᵖ for p = 0, 1, 2, shape (node, line at the centre, p)."""
    central = lines[-1]
    moments = np.zeros((len(lines), len(central), 3))
    for node, local in enumerate(lines):
        for place, line in enumerate(local):
            owner = place if node == len(lines) - 1 else _most_alike(line, central)
            if owner is not None:
                detuning = line.frequency - central[owner].frequency
                moments[node, owner] += line.weight * detuning ** np.arange(3)
    return moments


def _most_alike(line: Exciton, central: tuple[Exciton, ...]) -> int | None:
    """Match by composition, since lines cross and trade weight on the way out of the cloud."""
    overlaps = [
        sum(
            math.sqrt(abs(share * other.composition.get(pair, 0.0)))
            for pair, share in line.composition.items()
        )
        for other in central
    ]
    best = int(np.argmax(overlaps))
    return best if overlaps[best] > 0.5 else None
