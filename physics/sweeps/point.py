"""One point of a sweep: a gas solved and cut down to what the Dataset holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from physics.arrays import Array, read_only
from physics.equilibrium.hartree_fock import hartree_fock
from physics.errors import SolverError
from physics.gas import Gas
from physics.response.features import Exciton, Pair
from physics.response.response import Response
from physics.response.tdhf import tdhf
from physics.sweeps.grid import Sampling
from physics.threads import single_threaded

# A hot gas has hundreds of transitions, most of which never reach this share of the absorption.
NEGLIGIBLE_RATE = 1e-6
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
        plain = isinstance(error, ValueError | SolverError) and str(error)
        return cls(failure=plain or f"{type(error).__name__}: {error}".removesuffix(": "))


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
    return Point(
        warnings=response.warnings,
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
    if low <= 0:  # lines this broad fill any window
        return response.frequencies(sampling.eta, low, high, sampling.samples)
    count = round(WING_SHARE * sampling.samples)
    core = response.frequencies(sampling.eta, low, high, sampling.samples - 2 * count)
    span = high - low
    steps = np.linspace(0, 1, count + 1)[1:]

    def wing(reach: float) -> Array:
        return np.asarray(0.1 * span * np.expm1(steps * np.log1p(10 * reach / span)))

    return np.concatenate([low - wing(low / 2)[::-1], core, high + wing(1.0)])


def _line(response: Response, exciton: Exciton) -> Line:
    k = np.linspace(0, response.ground.k_max, 64)
    waves = response.wavefunction(exciton, k)
    return Line(
        frequency=exciton.frequency,
        linewidth=exciton.linewidth,
        weight=exciton.weight,
        fraction=exciton.fraction,
        composition=dict(exciton.composition),
        amplitudes={
            pair: float(np.copysign(np.sqrt(abs(share)), np.real(waves[pair]).sum()))
            for pair, share in exciton.composition.items()
            if pair in waves
        },
    )
