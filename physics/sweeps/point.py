"""One point of a sweep: a gas solved and cut down to what the Dataset holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from physics.arrays import Array, read_only
from physics.gas import Gas
from physics.results.features import Exciton, Pair
from physics.results.response import Response
from physics.solvers import hartree_fock, tdhf
from physics.sweeps.failures import explain
from physics.sweeps.grid import Sampling
from physics.threads import single_threaded

# A hot gas has hundreds of transitions, most of which never reach this share of the absorption.
NEGLIGIBLE_RATE = 1e-6
# A line or a continuum with this share of the weight is resolved, wherever it lies.
NOTABLE_FRACTION = 1e-4
# The share of a spectrum's samples that goes to each of its two wings.
WING_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class Line:
    """An exciton. `amplitudes` are the square roots of its composition, with their signs."""

    frequency: float
    linewidth: float
    weight: float
    fraction: float
    composition: Mapping[Pair, float]
    amplitudes: Mapping[Pair, float]


@dataclass(frozen=True, eq=False)
class Point:
    """The results for one gas, under the names of the Dataset, or the reason there are none."""

    failure: str = ""
    warnings: tuple[str, ...] = ()
    scalars: Mapping[str, float] = field(default_factory=dict)
    arrays: Mapping[str, Array] = field(default_factory=dict, repr=False)
    rates: Mapping[Pair, Array] = field(default_factory=dict, repr=False)
    continua: Mapping[Pair, Mapping[str, float]] = field(default_factory=dict, repr=False)
    lines: tuple[Line, ...] = field(default=(), repr=False)

    @classmethod
    def failed(cls, error: BaseException) -> Self:
        return cls(failure=explain(error))


def solve_point(gas: Gas, sampling: Sampling) -> Point:
    """Solve one gas. An error is returned as a failed point, so that the sweep goes on."""
    try:
        with single_threaded():
            return summarise(tdhf(hartree_fock(gas)), sampling)
    except Exception as error:
        return Point.failed(error)


def summarise(response: Response, sampling: Sampling) -> Point:
    """The point of a gas that is solved already."""
    ground = response.ground
    low, high = response.window(sampling.eta)
    if sampling.omega is None:
        omega = _own_frequencies(response, sampling, low, high)
    else:
        omega = np.array(sampling.omega)
    absorption, rates = response.spectrum(omega, sampling.eta)
    floor = NEGLIGIBLE_RATE * np.abs(absorption)
    with_tilt = {"aspect_ratio": ground.aspect_ratio, "eta_floor": response.eta_floor}
    return Point(
        warnings=response.warnings_at(sampling.eta),
        scalars={
            "chemical_potential": ground.chemical_potential,
            "free_chemical_potential": ground.free_chemical_potential,
            "energy": ground.energy,
            "compressibility": ground.compressibility,
            "total_weight": response.total_weight,
            "free_line": response.free_line,
            "window_low": low,
            "window_high": high,
            "subbands": ground.subbands,
            "residual": ground.residual,
            "sum_rule_error": response.sum_rule_error,
            "frequency_error": response.frequency_error,
            **(with_tilt if ground.gas.tilt_deg else {}),
        },
        arrays={
            "omega": read_only(omega),
            "absorption": read_only(absorption),
            "populations": read_only(ground.populations),
            "bare_populations": read_only(ground.bare_populations),
        },
        rates={pair: read_only(rate) for pair, rate in rates.items() if (abs(rate) > floor).any()},
        continua={
            each.pair: {name: getattr(each, name) for name in ("low", "high", "weight", "fraction")}
            for each in response.continua
        },
        lines=tuple(_line(response, exciton) for exciton in response.excitons),
    )


def _own_frequencies(response: Response, sampling: Sampling, low: float, high: float) -> Array:
    """The axis that hits every peak, with sparse wings so that a map of many has no gaps."""
    # The window holds the direct transitions. Another point's may take in this one's overtones.
    marks = [line.frequency for line in response.excitons if line.fraction > NOTABLE_FRACTION]
    for each in response.continua:
        marks += [each.low, each.high] * (each.fraction > NOTABLE_FRACTION)
    margin = 0.06 * (high - low)
    low = max(min([low, *(mark - margin for mark in marks if mark < low)]), 0.0)
    high = max([high, *(mark + margin for mark in marks if mark > high)])
    count = round(WING_SHARE * sampling.samples)
    steps = np.linspace(0, 1, count + 1)[1:]

    def wing(edge: float, end: float) -> Array:
        if end == edge:  # lines this broad reach down to zero
            return np.empty(0)
        rise = np.expm1(steps * np.log1p(abs(end - edge) / (2 * margin)))
        return np.asarray(edge + (end - edge) * (rise / rise[-1]))

    below = wing(low, min(low / 2, sampling.reach[0]))[::-1]
    above = wing(high, max(high + 1, sampling.reach[1]))
    core = response.frequencies(sampling.eta, low, high, sampling.samples - below.size - count)
    return np.concatenate([below, core, above])


def _line(response: Response, exciton: Exciton) -> Line:
    k = np.linspace(0, response.ground.k_max, 64)
    waves = response.wavefunction(exciton, k)
    return Line(
        **vars(replace(exciton, composition=dict(exciton.composition))),
        amplitudes={
            pair: float(np.copysign(np.sqrt(abs(share)), np.real(waves[pair]).sum()))
            for pair, share in exciton.composition.items()
            if pair in waves
        },
    )
