"""The parameters of a predicted signal. A fit is a choice of how well each is known beforehand.

A new one takes a name here, its effect in `ScanModel`, and an error in the fits that free it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from physics.arrays import Array, Indices
from physics.lab.setup.uncertainties import SETTINGS

# Scans at another dressing, state or field take one of these in place of "trap".
OTHER_TRAPS = tuple(f"trap {number}" for number in range(2, 11))
# Settings that `Uncertainties` has no field for. The tilt is in radians, and the polarisability
# stands for what the field does to the depth.
MINOR = ("radial frequency", "dipole", "tilt", "polarisability")
# All scans share these. A setting is the logarithm of the true value over the stated one. Then
# come the factor on the shift, and the relative change of the collisional width.
SHARED = (*SETTINGS, *MINOR, "interaction", "damping", *OTHER_TRAPS)
TRAP, NUMBER, TEMPERATURE, WAIST, SPACING, RADIAL, DIPOLE, TILT, LIGHT = range(9)
INTERACTION, DAMPING = map(SHARED.index, ("interaction", "damping"))
TRAPS = [TRAP, *map(SHARED.index, OTHER_TRAPS)]
AS_STATED = np.eye(len(SHARED))[INTERACTION]
# Each scan has these of its own: the height of its line, its baseline against frequency and against
# time, the logarithm of a stretch, errors in how the interactions and the beam shape the line, and
# a slide in kHz, which no fit frees.
BASELINE, CREEP = ("offset", "slope", "curvature"), ("creep", "bend")
SHAPE = ("stretch", "shape by interaction", "shape by beam")
OWN = ("scale", *BASELINE, *CREEP, *SHAPE, "slide")
EXACT = 1e-9


@dataclass(frozen=True)
class Variation:
    """A way in which the shared `setting` differs among the shots, with the error of its size.

    weights: of each scan. order: of its Legendre polynomial in time.
    """

    name: str
    setting: int
    error: float
    weights: tuple[float, ...]
    order: int = 0


@dataclass(frozen=True)
class Unknowns:
    """The parameters are the shared ones, then the `variations`, and then each scan's own.

    errors: of a Gaussian prior about the stated value, or infinite for none. A parameter that
        is not named is held where it starts.
    wanted: the shared parameter that the fit is for.
    """

    errors: Mapping[str, float]
    wanted: str
    variations: tuple[Variation, ...] = ()

    @property
    def common(self) -> int:
        """How many parameters belong to no one scan."""
        return len(SHARED) + len(self.variations)

    def own(self, scan: int) -> slice:
        """Where a scan's own parameters lie among all."""
        return slice(self.common + len(OWN) * scan, self.common + len(OWN) * (scan + 1))

    def felt_by(self, scan: int) -> Indices:
        """The parameters that a scan depends on: the common ones, and its own."""
        own = self.own(scan)
        return np.append(np.arange(self.common), np.arange(own.start, own.stop))

    def stated(self, scans: int) -> Array:
        return np.append(AS_STATED, np.zeros(self.own(scans).start - len(SHARED)))

    def priors(self, scans: int) -> Array:
        shared, own = ([self.errors.get(name, 0.0) for name in names] for names in (SHARED, OWN))
        return np.array([*shared, *(each.error for each in self.variations), *scans * own])

    def but(self, errors: Mapping[str, float]) -> Self:
        """The same with these errors."""
        return replace(self, errors={**self.errors, **errors})

    def covariance(self, information: Array) -> Array:
        """From the data's Fisher information, of shape (..., parameter, parameter)."""
        priors = self.priors((information.shape[-1] - self.common) // len(OWN))
        total = information + np.diag(np.maximum(priors, EXACT) ** -2.0)
        size = np.sqrt(np.maximum(np.diagonal(total, axis1=-2, axis2=-1), 1e-150))
        sizes = size[..., None] * size[..., None, :]
        return np.asarray(np.linalg.inv(total / sizes + 1e-14 * np.eye(priors.size)) / sizes)
