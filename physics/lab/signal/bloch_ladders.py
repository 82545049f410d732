"""A strong pulse in a level lattice, where each quasi-momentum q has a ladder of its own.

Spreading one ladder over the band misses two things. The coupling varies with q, and so does the
next step, whose band is far wider: it shifts the line, and takes a second quantum where it comes
into resonance. Free particles are therefore solved q by q. What that changes for them is added to
the kernels of the interacting gas. Frequencies are in kHz.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.interpolate import make_interp_spline

from physics.arrays import Array
from physics.lab.setup.band_shapes import bloch_bands
from physics.lab.setup.pulses import Pulse, envelope_of
from physics.lab.signal.closed_forms import coupling_khz
from physics.lab.signal.contribution import Contribution
from physics.lab.signal.sample import Sample
from physics.lab.signal.saturation import saturated
from physics.results.features import Pair

# The correction fades in between these bounds on its size, so that the signal stays continuous.
_NEGLIGIBLE, _NEEDED = 0.01, 0.02
_BOUND = {"amplitude": 1.6, "position": 5.0}  # of the peak, for coupling²/(width·E_R)
_NEAR = 0.25  # of the drive's frequency. A step further from resonance only shifts its levels.
_MOST_WORK = 6e6  # time steps times amplitudes, for about a fifth of a second


def with_bloch_ladders(
    sample: Sample, terms: Sequence[Contribution], pulse: Pulse, depth: float
) -> Sequence[Contribution]:
    """Correct the kernels of one transition, which are already spread over its band."""
    part = max((term.part for term in terms), key=lambda each: each.weight.sum())
    if part.shell is None or not part.band or part.pair[1] >= sample.transitions.well.confined:
        return terms
    coupling, width = coupling_khz(sample, part, depth), pulse.width_khz + part.damping
    coupling *= part.steadiness(pulse) ** 0.5
    recoil = sample.site.trap_khz / (2 * math.sqrt(sample.site.lattice_depth or math.inf))
    bound = _BOUND[sample.drive] * coupling / recoil * min(coupling / width, 0.5)
    bound *= min(4 * part.band / recoil, 1)
    if bound < _NEGLIGIBLE:
        return terms
    band = sample.transitions.band(part.pair)
    reach = 0.7 * band + 2.5 * width + 4 * coupling
    detunings = np.linspace(-reach, reach, 2 * math.ceil(4 * reach / width) + 1)
    exact = _filled(sample, part.pair, pulse, coupling, part.damping, detunings)
    if exact is None:
        return [replace(x, saturation_error=x.saturation_error + bound) for x in terms]
    shell = replace(part.shell, density=0.0, mixes=False)
    free = replace(part, shell=shell, collisions=0.0, escape=part.damping)
    spread = saturated(sample, [free], pulse, depth)[0].kernel
    spread = spread.across(band, sample.transitions.band_shape(part.pair))
    rows = _padded(spread.table, 4)
    if rows[3:].max() > _NEEDED * rows[1].max():
        # So short a pulse climbs past the bands solved here, and hardly sees their width.
        return terms
    change = exact / (2 * math.pi * coupling) ** 2
    change -= [np.interp(detunings, spread.detunings, row) for row in rows[:3]]
    change *= min((bound - _NEGLIGIBLE) / (_NEEDED - _NEGLIGIBLE), 1)
    spline = make_interp_spline(detunings, change.T)

    def corrected(term: Contribution) -> Contribution:
        table, inside = _padded(term.kernel.table, 3), np.abs(term.kernel.detunings) <= reach
        table[:3, inside] += spline(term.kernel.detunings[inside]).T
        return replace(term, kernel=replace(term.kernel, table=np.maximum(table, 0)))

    return [corrected(term) for term in terms]


def _padded(table: Array, rows: int) -> Array:
    """A copy with at least that many rows. In a single row each quantum moves one particle."""
    table = np.vstack([table, table]) if len(table) == 1 else table
    return np.pad(table, ((0, max(rows - len(table), 0)), (0, 0)))


def _filled(
    sample: Sample,
    pair: Pair,
    pulse: Pulse,
    coupling: float,
    damping: float,
    detunings: Array,
) -> Array | None:
    """The quanta taken, and the shares on the next two rungs. None if it would take too long."""
    (lower, upper), carrier = pair, sample.transitions.level(pair)
    finest = pulse.width_khz + damping + coupling
    momenta = 8 * math.ceil(1.5 + sample.transitions.band(pair) / finest / 2)
    start, end = pulse.duration_ms * envelope_of(pulse).breaks[[0, -1]]
    count = math.ceil((end - start) * 4 * (_NEAR * carrier + detunings[-1]))
    bands = upper + sample.step + 3
    if count * momenta * bands * detunings.size > _MOST_WORK:
        return None
    energies, drive = bloch_bands(sample.site.lattice_depth or 0, bands, sample.drive, momenta)
    energies = sample.site.trap_khz * (energies - energies[:, [lower]])
    drive = coupling * drive / np.abs(drive[:, lower, upper]).mean()

    # In the frame that turns with the drive, a band lies `quanta` of it above the lowest.
    quanta = np.rint(energies / carrier)
    gaps = energies[:, None, :] - energies[:, :, None]
    up = np.abs(gaps - carrier) < _NEAR * carrier
    up &= quanta[:, None, :] - quanta[:, :, None] == 1
    down = up.swapaxes(1, 2)
    light = sum(
        -(drive**2 * ~resonant * miss / (miss**2 + finest**2)).sum(axis=2)
        for resonant, miss in ((up, gaps - carrier), (down, gaps + carrier))
    )
    # Shaking is antisymmetric. A phase on each rung makes it its lower triangle, which this reads.
    strengths, axes = np.linalg.eigh(drive * (up | down))

    tick = (end - start) / count
    offsets = energies[..., None] - quanta[..., None] * (carrier + detunings + 0.5j * damping)
    turn = np.exp(-2j * math.pi * tick * offsets)
    state = np.zeros(turn.shape, dtype=complex)
    state[:, lower] = 1
    for height in pulse.envelope(start + tick * (np.arange(count) + 0.5)):
        angle = -2j * math.pi * tick * height
        mixing = (axes * np.exp(angle * strengths)[:, None]) @ axes.swapaxes(1, 2)
        state = turn * ((np.exp(angle * height * light)[..., None] * mixing) @ state)
    filled = np.abs(state) ** 2
    moved = 1 - filled[:, lower].mean(axis=0)
    filled *= quanta[..., None] > 1
    twice = filled.sum(axis=1).mean(axis=0)
    extra = np.einsum("qbd,qb->d", filled, energies / energies[:, [upper]] - 1) / momenta
    return np.array([moved + extra, moved - twice, twice])
