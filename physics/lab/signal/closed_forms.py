"""Saturation in closed form: exact on resonance, for two levels and for a harmonic well."""

import math
from dataclasses import replace

import numpy as np

from physics.arrays import Array
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.contribution import Contribution
from physics.lab.signal.kernels import linear_kernel
from physics.lab.signal.parts import Subensemble
from physics.lab.signal.sample import Sample

_STEADY = 1e-3  # an excitation too weak for motion to change how it saturates
_MOST_SQUEEZING = 5.0  # far past any real well, and it keeps sinh finite


def coupling_khz(sample: Sample, part: Subensemble, depth: float) -> float:
    """Half the Rabi frequency, from w = (π/2)·ω·|⟨b|T|a⟩|²·(n_a − n_b) and ξ = ε/2."""
    trap = sample.site.trap_khz
    strength = float(np.sum(part.weight * trap / part.frequency))
    return depth * trap * math.sqrt(strength / (8 * math.pi * max(part.population, 1e-12)))


def anharmonicity_khz(sample: Sample, part: Subensemble) -> float:
    """How far the next step up the ladder lies from this one."""
    lower, upper = part.pair
    well, above = sample.transitions.well, 2 * upper - lower
    levels = well.with_subbands(max(above + 1, well.subbands + 2)).levels
    return sample.site.trap_khz * abs(float(levels[above] - 2 * levels[upper] + levels[lower]))


def squeezed_quanta(linear: float, index: float) -> float:
    """The quanta in a harmonic well where linear response gives `linear`.

    `index` is twice the Bargmann index of the squeezed state: ½ for subband 0.
    """
    return max(index * math.sinh(min(math.sqrt(linear / index), _MOST_SQUEEZING)) ** 2, linear)


def taken_from_drive(sample: Sample, part: Subensemble) -> float:
    """The particles that damping removes for each excited one. A reaction takes a partner too."""
    if sample.site.shielded or not part.damping:
        return 1.0
    return 1 + part.collisions / part.damping


def closed_form(sample: Sample, part: Subensemble, pulse: Pulse, depth: float) -> Contribution:
    """The linear kernel, scaled by what is exact on resonance."""
    kernel = linear_kernel(pulse, part.damping)
    rate = (2 * math.pi * coupling_khz(sample, part, depth)) ** 2
    if rate * kernel.peak > _STEADY:
        rate *= part.steadiness(pulse)
    linear = rate * kernel.peak
    if linear < 1e-6:
        return Contribution(part, kernel, linear, 0.0)
    width, (lower, upper) = pulse.width_khz + part.damping, part.pair
    mean = float(np.average(part.frequency, weights=part.weight))
    if upper - lower == sample.step and anharmonicity_khz(sample, part) < width:
        # Lines that the pulse tells apart do not build on each other.
        spread = float(np.average(np.abs(part.frequency - mean), weights=part.weight))
        together = linear * width / math.hypot(width, 2 * spread)
        rows, excitation = _equal_steps(sample, part, together)
        table = np.outer(rows, kernel.table[0])
        np.minimum(table[1], (lower // sample.step + 1) / rate, out=table[1])
    elif 2 * math.pi * part.damping * pulse.effective_ms > 2:
        taken = taken_from_drive(sample, part)  # in rate equations
        table = -np.expm1(-taken * rate * kernel.table) / (taken * rate)
        excitation = rate * float(table.max())
    else:
        excitation = math.sin(min(math.sqrt(linear), math.pi / 2)) ** 2
        table = kernel.table * excitation / linear
    change = abs(math.log(float(table[0].max() / kernel.peak)))
    pulled = abs(mean - sample.transitions.level(part.pair)) * (part.shell is not None) / width
    saturation_error = min(0.3 * change + pulled * excitation, 1.0)
    # The tail goes on from the end of the table, so it is saturated as much.
    tail = kernel.tail * min(table[-1, -1] / max(kernel.table[0, -1], 1e-300), 1)
    return Contribution(
        part, replace(kernel, table=table, tail=tail, sharp=None), excitation, saturation_error
    )


def _equal_steps(sample: Sample, part: Subensemble, linear: float) -> tuple[Array, float]:
    """The quanta and the particles moved, over `linear`, in a harmonic well; and the excitation."""
    lower = part.pair[0]
    particles = lower // sample.step + 1  # the subbands below are filled as well
    if sample.drive == "position":
        quanta, excitation = linear, -math.expm1(-linear / particles)
    else:
        quanta = squeezed_quanta(linear, (lower + 1) * (lower + 2) / 4)
        excitation = 1 - 1 / math.sqrt(1 + 2 * quanta / particles)
    return np.array([quanta, particles * excitation]) / linear, excitation
