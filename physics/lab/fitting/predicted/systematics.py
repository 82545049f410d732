"""What each uncertain setting does to the factor on the shift."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.unknowns import EXACT, MINOR, OTHER_TRAPS, SHARED, Unknowns
from physics.lab.setup.uncertainties import SETTINGS

_SLIGHT = 1e-3  # an error of the factor that is not worth a row
_HARMLESS = 0.01


@dataclass(frozen=True)
class Systematic:
    """One setting that can fake a shift or hide one.

    error: what is allowed for, as a relative standard deviation. That of the tilt is in radians.
    factor_error: the part of the factor's error that comes from it.
    to_fake: the mistake in it that would show the whole shift in a gas with no interaction, in the
        unit of `error`. It is infinite if no mistake below 100% would. Where a fit finds no
        shift, it is for the predicted one.
    """

    setting: str
    error: float
    factor_error: float
    to_fake: float


def systematics_of(
    unknowns: Unknowns, factor: float, with_shift: Array, without_shift: Array
) -> tuple[Systematic, ...]:
    """From the factor's covariances with all the parameters. The nearest to faking it is first."""
    names = ["trap" if each in OTHER_TRAPS else each for each in SHARED]
    names += [each.name for each in unknowns.variations]
    errors, found = unknowns.priors(0), []
    for name in dict.fromkeys([*SETTINGS, *MINOR, *names[len(SHARED) :]]):
        own = np.flatnonzero(np.equal(names, name))
        floored = np.maximum(errors[own], EXACT)
        part, faked = (np.linalg.norm(each[own] / floored) for each in (with_shift, without_shift))
        to_fake = abs(factor) * floored.max() / faked if faked else math.inf
        if to_fake < 1 or part > _SLIGHT:
            to_fake = float(to_fake) if to_fake < 1 else math.inf
            found.append(Systematic(name, float(errors[own].max()), float(part), to_fake))
    return tuple(sorted(found, key=_danger, reverse=True))


def _danger(systematic: Systematic) -> tuple[float, float]:
    """The share of the shift that one error fakes, and where that is slight, its effect."""
    return max(systematic.error / systematic.to_fake, _HARMLESS), systematic.factor_error


def systematics_table(
    systematics: Sequence[Systematic],
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """A header and rows of text."""
    header = "setting", "allowed for", "error of the factor", "fakes the shift at"
    return header, [
        (x.setting, size_text(x, x.error), f"{x.factor_error:.3f}", size_text(x, x.to_fake))
        for x in systematics
    ]


def size_text(systematic: Systematic, size: float) -> str:
    if math.isinf(size):
        return "never"
    if systematic.setting == "tilt":
        return f"{math.degrees(size):.2g}°"
    return f"{float(f'{100 * size:.2g}'):g}%"
