"""The kernels of a strong pulse: from a ladder for the lowest subbands, in closed form above."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from physics.arrays import Array, Indices
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.closed_forms import (
    anharmonicity_khz,
    closed_form,
    coupling_khz,
    squeezed_quanta,
    taken_from_drive,
)
from physics.lab.signal.contribution import Contribution
from physics.lab.signal.kernels import linear_kernel
from physics.lab.signal.ladder import (
    Driven,
    Ladder,
    evolve_ladder,
    ladder_of,
    shift_when_excited,
    time_steps,
    upright_interaction,
)
from physics.lab.signal.parts import Subensemble
from physics.lab.signal.sample import Sample
from physics.model.interactions import tilted_interaction_of
from physics.results.features import Pair

_WEAK = 1e-3  # an excitation whose ladder would differ from the closed form by less than this
_DETUNINGS_PER_WIDTH = 6
_MOST_RUNGS = 40
# Time steps times amplitudes, for about half a second. A step costs as much as 500 amplitudes.
_MOST_WORK, _STEP_COST = 3e6, 500
# Set so that `saturation_error` exceeds the error on other seeds of benchmarks/saturation.py.
_CHECKED_EXCITATION = 0.55
_MIXING_ERROR, _IN_CONTINUA = 2.1, 0.04
_SPECTATOR_ERROR, _PULL_ERROR = 1.2, 0.04
_MOTION_ERROR = 0.16  # set against the trajectories of benchmarks/motion.py
_SIDEBAND_ERROR = 0.7  # set against the Schrödinger equation for erbium at 30 E_R


def saturated(
    sample: Sample, parts: Sequence[Subensemble], pulse: Pulse, depth: float
) -> list[Contribution]:
    """For the parts of one transition, before their bands are applied."""
    local = [part for part in parts if part.shell is not None]
    climbed = _on_ladder(sample, local, pulse, depth) if local else None
    solved = dict(zip(local, climbed, strict=True)) if climbed else {}
    terms = [solved.get(part) or closed_form(sample, part, pulse, depth) for part in parts]
    return [_with_motion_error(sample, term, pulse, depth) for term in terms]


def mixing_error(
    sample: Sample, parts: Sequence[Subensemble], pulse: Pulse, excitation: Array
) -> Array:
    """What ladders miss by not pulling on each other, where the pulse resolves mixed excitons."""
    together = [_in_one_line(sample, part, pulse) for part in parts]
    resolved = 1 - np.average(together, weights=[part.weight.sum() for part in parts])
    area = -np.log1p(-np.minimum(excitation, 0.99))
    return np.asarray(_MIXING_ERROR * max(resolved - _IN_CONTINUA, 0) * area)


def sideband_error(sample: Sample, pair: Pair, width_khz: float, excited: float) -> float:
    """What Wannier-Stark lines miss by saturating one by one, where a pulse drives several."""
    share = sample.transitions.sidebands(pair).share
    if share.size == 1:
        return 0.0
    overlap = min(1.5 * width_khz / sample.site.tilt_khz, 1)
    return float(_SIDEBAND_ERROR * (1 - share[0] / share.sum()) * overlap * excited)


def _with_motion_error(
    sample: Sample, term: Contribution, pulse: Pulse, depth: float
) -> Contribution:
    """A part's `steadiness` holds to second order in what linear response would excite."""
    part = term.part
    if part.motion is None or term.excitation < _WEAK:
        return term
    steady, rate = part.steadiness(pulse), (2 * math.pi * coupling_khz(sample, part, depth)) ** 2
    linear = steady * rate * linear_kernel(pulse, part.damping).peak
    error = term.saturation_error + _MOTION_ERROR * (1 - steady) * linear
    return replace(term, saturation_error=error)


def _on_ladder(
    sample: Sample, parts: list[Subensemble], pulse: Pulse, depth: float
) -> list[Contribution] | None:
    """None if the pulse is too weak to need it, or so strong or long that it would take long."""
    couplings = [
        coupling_khz(sample, x, depth)
        * (_in_one_line(sample, x, pulse) * x.steadiness(pulse)) ** 0.5
        for x in parts
    ]
    damping = [part.damping for part in parts]
    width, finest = pulse.width_khz + max(damping), pulse.width_khz + min(damping)
    on_resonance = linear_kernel(pulse, min(damping)).peak
    linear = (2 * math.pi * max(couplings)) ** 2 * on_resonance
    two_rungs = np.array(parts[0].pair)
    travel = abs(shift_when_excited(_interaction(sample, parts[-1], two_rungs))) * min(linear, 1)
    if linear + travel / finest < _WEAK:
        return None
    widths = 2.2 if pulse.shape in ("blackman", "gaussian") else 4  # the others have wings
    reach = widths * width + 4 * max(couplings) + 1.2 * travel
    bands = _rungs(sample, parts[0], linear, 2 * reach)
    well = sample.transitions.well.with_subbands(int(bands[-1]) + 1)
    ladder = ladder_of(well, sample.drive, bands, sample.site.trap_khz)
    if abs(ladder.light_shift) * max(couplings) * ladder.couplings[-1] > 1:
        ladder = replace(ladder, light_shift=0.0)  # the ladder was cut for being empty there
    groups = [
        Driven(coupling, part.damping, _interaction(sample, part, bands[:-1]))
        for coupling, part in zip(couplings, parts, strict=True)
    ]
    count = 2 * math.ceil(reach * _DETUNINGS_PER_WIDTH / finest) + 1
    times = time_steps(ladder, groups, pulse, reach)
    if (count * len(parts) * ladder.offsets.size + _STEP_COST) * times.size > _MOST_WORK:
        return None
    detunings = np.linspace(-reach, reach, count)
    filled, left = evolve_ladder(ladder, groups, pulse, detunings, times)
    if filled[:, -1].max() > 0.02 and bands.size > _MOST_RUNGS:
        return None
    return [
        _tabulated(sample, pulse, *each, ladder, detunings)
        for each in zip(parts, groups, filled, left, strict=True)
    ]


def _in_one_line(sample: Sample, part: Subensemble, pulse: Pulse) -> float:
    """The share of a transition's strength that drives its particles at any one frequency.

    Mixed excitons are each made of all the particles, so one that is resolved drives them less.
    """
    if part.shell is None or not part.shell.mixes:
        return 1.0
    kernel = linear_kernel(pulse, part.damping)
    strongest = part.frequency[np.argsort(part.weight)[-4:]]
    trials = np.linspace(strongest.min(), strongest.max(), 17)
    seen = kernel.convolved(trials, part.frequency, part.weight[:, None]).max()
    return float(seen / (kernel.peak * part.weight.sum()))


def _rungs(sample: Sample, part: Subensemble, linear: float, reach: float) -> Indices:
    """The subbands that can fill, and one more: the first that is empty or out of resonance."""
    # A squeezed state has a long tail, and a displaced one is Poisson's.
    quanta = squeezed_quanta(linear, 0.5) if sample.drive == "amplitude" else linear
    tail = 4 * math.sqrt(quanta) + 16 * quanta * (sample.drive == "amplitude")
    count = min(3 + math.ceil(quanta + tail), _MOST_RUNGS)
    if anharmonicity_khz(sample, part) > reach:
        count = 2
    bands = part.pair[0] + sample.step * np.arange(count + 1)
    steps = np.diff(sample.transitions.well.with_subbands(int(bands[-1]) + 1).levels[bands])
    far = np.flatnonzero(sample.site.trap_khz * np.abs(steps - steps[0]) > reach)
    return bands[: far[0] + 2] if far.size else bands


def _interaction(sample: Sample, part: Subensemble, bands: Indices) -> tuple[Array, ...]:
    assert part.shell is not None
    gas = sample.cloud.centre.ground.gas
    # In a harmonic well interactions leave the centre of mass alone.
    if not gas.r_d or (sample.drive == "position" and gas.lattice_depth is None):
        return ()
    density = gas.density * part.shell.density * part.shell.filled
    tensors = upright_interaction(gas, density, tuple(bands.tolist()))
    return tuple(sample.site.trap_khz * part.shell.pull * each for each in tensors)


def _tabulated(
    sample: Sample,
    pulse: Pulse,
    part: Subensemble,
    group: Driven,
    filled: Array,
    left: Array,
    ladder: Ladder,
    detunings: Array,
) -> Contribution:
    assert part.shell is not None
    taken = taken_from_drive(sample, part)  # the norm N counts no partner
    gone = np.clip(left.sum(axis=0), 1e-12, 1 - 1e-12)
    climbed = (1 - gone) ** (taken - 1) * filled
    climbed += left * -np.expm1(taken * np.log1p(-gone)) / (taken * gone)
    quanta = np.arange(len(climbed)) + ladder.offsets / sample.transitions.level(part.pair)
    rows = np.vstack([quanta @ climbed, climbed[1:]])
    rows = rows[: max(2, int(np.flatnonzero(rows.max(axis=1) > 1e-5 * rows.max())[-1]) + 1)]
    kernel = linear_kernel(pulse, part.damping, detunings[-1])
    table = np.outer(np.arange(len(rows)) < 2, kernel.table[0])
    inside = np.abs(kernel.detunings) <= detunings[-1]
    spline = make_interp_spline(detunings, rows.T, check_finite=False)
    rabi = 2 * math.pi * group.coupling
    table[:, inside] = np.maximum(spline(kernel.detunings[inside]).T, 0) / rabi**2
    excitation = float(climbed[1:].sum(axis=0).max())
    others = 1 - part.shell.filled
    moved = (
        abs(shift_when_excited(group.interaction)) * excitation / (pulse.width_khz + part.damping)
    )
    unchecked = max(excitation - _CHECKED_EXCITATION, 0)
    saturation_error = (_PULL_ERROR + _SPECTATOR_ERROR * others) * moved + min(moved, 1) * unchecked
    saturation_error += _unlocked_error(sample, part, pulse) * excitation
    return Contribution(
        part, replace(kernel, table=table, sharp=None), excitation, saturation_error
    )


def _unlocked_error(sample: Sample, part: Subensemble, pulse: Pulse) -> float:
    """Per excitation, where a tilt has dissolved the exciton that locks the momenta together.

    The ladder then keeps the continuum as it is, though that changes as it is excited. This is an
    estimate: no real-time solver takes a tilt, to set it against.
    """
    centre = sample.cloud.centre
    if not sample.site.tilt_deg or part.shell is None:
        return 0.0
    unlocked = max(1 - sum(each.fraction for each in centre.excitons), 0)
    spread = sample.site.trap_khz * abs(sample.band_shift) * part.shell.density
    resolved = min(spread / (pulse.width_khz + part.damping), 1)
    return tilted_interaction_of(centre.ground.gas).anisotropy * unlocked * resolved
