"""The parameters of a predicted signal. A fit is a choice of how well each is known beforehand.

A new one takes a name here, its effect in `ScanModel`, and an error in the fits that free it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from physics.arrays import Array
from physics.lab.setup.uncertainties import SETTINGS

# Scans at another dressing, state or field take one of these in place of "trap".
OTHER_TRAPS = tuple(f"trap {number}" for number in range(2, 11))
# All scans share these. The settings are logarithms of the true value over the stated one. The
# next three are the factor on the shift, and relative changes of the collisional width and of
# what the field does to the depth.
_THEORY = ("interaction", "damping", "polarisability")
SHARED = (*SETTINGS, *_THEORY, *OTHER_TRAPS)
TRAP, INTERACTION, DAMPING, LIGHT = map(SHARED.index, ("trap", *_THEORY))
TRAPS = [TRAP, *map(SHARED.index, OTHER_TRAPS)]
GAS_AND_BEAM = slice(SHARED.index("number"), SHARED.index("waist") + 1)
AS_STATED = np.eye(len(SHARED))[INTERACTION]
# Each scan has these of its own: the height of its line, its baseline, the logarithm of a stretch,
# and errors in how the interactions and the beam shape the line.
BASELINE = ("offset", "slope", "curvature")
OWN = ("scale", *BASELINE, "stretch", "shape by interaction", "shape by beam")
_EXACT = 1e-9


@dataclass(frozen=True)
class Unknowns:
    """errors: of a Gaussian prior about the stated value, or infinite for none. A parameter that
        is not named is held at its stated value.
    wanted: the shared parameter that the fit is for.
    limits: between which a prediction is made. Beyond them the signal is extrapolated.
    """

    errors: Mapping[str, float]
    wanted: str
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)

    def priors(self, scans: int) -> Array:
        """The errors of the shared parameters, and then of each scan's own."""
        return np.array([self.errors.get(name, 0.0) for name in SHARED + scans * OWN])

    def clipped(self, shared: Array) -> Array:
        limits = [self.limits.get(name, (-np.inf, np.inf)) for name in SHARED]
        return np.asarray(np.clip(shared, *np.transpose(limits)))

    def covariance(self, information: Array) -> Array:
        """From the data's Fisher information, of shape (..., parameter, parameter)."""
        priors = self.priors((information.shape[-1] - len(SHARED)) // len(OWN))
        total = information + np.diag(np.maximum(priors, _EXACT) ** -2.0)
        size = np.sqrt(np.maximum(np.diagonal(total, axis1=-2, axis2=-1), 1e-150))
        sizes = size[..., None] * size[..., None, :]
        return np.asarray(np.linalg.inv(total / sizes + 1e-14 * np.eye(priors.size)) / sizes)

    def error(self, information: Array, name: str = "") -> Array:
        """The standard error of a shared parameter, by default the wanted one."""
        index = SHARED.index(name or self.wanted)
        return np.asarray(np.sqrt(np.abs(self.covariance(information)[..., index, index])))


def own_of(scan: int) -> slice:
    """Where a scan's own parameters lie among all."""
    return slice(len(SHARED) + len(OWN) * scan, len(SHARED) + len(OWN) * (scan + 1))
