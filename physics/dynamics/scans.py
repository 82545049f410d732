"""A gas under pulses of many frequencies and durations, with the subbands that each one needs."""

import math
from dataclasses import asdict, dataclass, replace

import numpy as np

from physics.advice import Advice, RefusalError
from physics.arrays import Array
from physics.dynamics.evolution import Evolution, overflow
from physics.dynamics.evolve import evolve
from physics.dynamics.modulation import Modulation
from physics.errors import SolverError
from physics.gas import MAX_SUBBANDS, Gas
from physics.model.wells import Drive
from physics.results.response import EXCITONS_DOMINATE
from physics.solvers import hartree_fock, tdhf

# A harmonic well heats without bound, so the subbands are not raised until the warning goes.
_ENLARGEMENTS = 2
_GROWTH = 1.5
_STRONG_LINE = 0.05
# A scan reaches this many times 1/∫g dt, the first zero of a square pulse, beyond the lines.
_BANDWIDTHS = 1.5
_DURATIONS = 6
_MOST_SQUARE_DURATIONS = 400


@dataclass(frozen=True)
class StrongLines:
    """Where a weak pulse heats most, and the ends of the range of the strong lines, in ω_trap."""

    strongest: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class DurationScan:
    """The energy left by pulses of one frequency and evenly spaced `periods`.

    The other members are the worst of those pulses.
    """

    periods: Array
    energy: Array
    energy_error: float
    subbands: int
    warnings: tuple[Advice, ...]

    @property
    def severity(self) -> float:
        """The more a pulse heats, the more its warnings matter."""
        return float(self.energy.max())


def strong_lines(gas: Gas, drive: Drive) -> StrongLines:
    """The lines of linear response. In a hot gas the peak of the continua stands for them."""
    response = tdhf(hartree_fock(gas), drive=drive)
    excitons = response.excitons
    sharp = sum(line.fraction for line in excitons) >= EXCITONS_DOMINATE
    strongest = excitons[0].frequency if sharp else response.peak_frequency(0)
    strong = [strongest, *(line.frequency for line in excitons if line.fraction > _STRONG_LINE)]
    return StrongLines(strongest, min(strong), max(strong))


def scan_window(lines: StrongLines, pulse: Modulation) -> tuple[float, float]:
    """The frequencies that hold the broadened lines, or else those around the pulse's own."""
    area = pulse.periods * abs(pulse.envelope.transform(np.zeros(1))[0])
    reach = min(_BANDWIDTHS / area + pulse.depth, lines.strongest / 2)
    low, high = lines.low - reach, lines.high + reach
    if not low <= pulse.omega <= high:
        low, high = pulse.omega - reach, pulse.omega + reach
    return max(float(low), 0.0), float(high)


def evolve_gas(gas: Gas, pulse: Modulation, subbands: int | None) -> Evolution:
    """`evolve` in `subbands`; for None, in the usual ones and then in more if the highest fill."""
    evolution = evolve(hartree_fock(gas, subbands=subbands), **asdict(pulse))
    for _ in range(0 if subbands else _ENLARGEMENTS):
        kept = evolution.ground.subbands
        if kept == MAX_SUBBANDS or not overflow(evolution):
            break
        more = min(math.ceil(_GROWTH * kept), MAX_SUBBANDS)
        try:
            evolution = evolve(hartree_fock(gas, subbands=more), **asdict(pulse))
        except (RefusalError, SolverError):  # too much work: the last result stands, and warns
            break
    return evolution


def evolve_in_full(gas: Gas, pulse: Modulation, subbands: int | None) -> Evolution:
    """`evolve_gas`, with the members that are found on first use already there."""
    evolution = evolve_gas(gas, pulse, subbands)
    _ = evolution.linear_energy, evolution.density
    return evolution


def scan_durations(gas: Gas, pulse: Modulation, subbands: int | None) -> DurationScan:
    """Pulses like this one, up to its duration. The edges of a ramp shrink with it."""
    longest = evolve_gas(gas, pulse, subbands)
    if pulse.shape == "square":  # each shorter pulse is the start of the longest
        runs, rows = (
            [longest],
            slice(0, None, math.ceil(len(longest.time) / _MOST_SQUARE_DURATIONS)),
        )
        periods, energy = longest.time[rows] / (2 * np.pi), longest.energy[rows]
    else:
        shares = np.arange(1, _DURATIONS + 1) / _DURATIONS
        runs = [evolve_gas(gas, _shortened(pulse, share), subbands) for share in shares[:-1]]
        runs.append(longest)
        periods, energy = shares * pulse.periods, np.array([run.energy[-1] for run in runs])
    hottest_last = sorted(runs, key=lambda run: run.energy.max())
    return DurationScan(
        periods,
        energy,
        max(run.energy_error for run in runs),
        max(run.ground.subbands for run in runs),
        tuple({each.code: each for run in hottest_last for each in run.warnings}.values()),
    )


def _shortened(pulse: Modulation, share: float) -> Modulation:
    ramp = pulse.ramp_periods and share * pulse.ramp_periods
    return replace(pulse, periods=share * pulse.periods, ramp_periods=ramp)
