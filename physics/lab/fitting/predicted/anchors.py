"""Where a joint fit predicts afresh: on a lattice of settings, so that similar fits share the work.

A result depends only on its own scans, whatever the cache holds.
"""

import math
from dataclasses import replace

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.predicted.real_day import RobustFit, robust_fit
from physics.lab.fitting.predicted.solve import Solution, started
from physics.lab.fitting.predicted.unknowns import INTERACTION, OTHER_TRAPS, SHARED, TRAPS

# The step of the lattice, and the lowest and highest value. Beyond those a template is slid.
_LATTICE = {
    **dict.fromkeys(("trap", *OTHER_TRAPS), (0.06, -0.48, 0.48)),
    "number": (0.3, -0.9, 0.9),
    "temperature": (0.3, -0.9, 0.9),
    "waist": (0.15, -0.45, 0.45),
    "interaction": (0.5, -1.0, 4.0),
    "damping": (1.0, -1.0, 4.0),
}
_STEPS, _LOWEST, _HIGHEST = np.transpose([_LATTICE.get(name, (1.0, 0, 0)) for name in SHARED])
_NEAR = 0.7  # in steps. Over a half, so that a result between two points does not go to and fro.
_ROUGH = 0.1  # an error of the factor below which the steps of it and of the trap shrink with it
_MOST_ROUNDS = 4


def settled(found: RobustFit) -> RobustFit | None:
    """Predict near the result and fit again, until it stays near. None if it does not."""
    for _ in range(_MOST_ROUNDS):
        solution = found.solution
        anchor, wanted = solution.scans[0].model.anchor, np.clip(solution.shared, _LOWEST, _HIGHEST)
        steps, fineness = _STEPS.copy(), min(max(solution.error() / _ROUGH, 1 / 8), 1)
        steps[[INTERACTION, *TRAPS]] *= 2.0 ** math.ceil(math.log2(fineness))
        far = np.abs(wanted - anchor) > _NEAR * steps
        if not far.any():
            return found
        anchor = np.where(far, steps * np.rint(wanted / steps), anchor)
        found = robust_fit(predicted_at(solution, anchor), found.stated_jitter)
    return None


def predicted_at(found: Solution, anchor: Array) -> Solution:
    """A start with new templates, and the common parameters as they are."""
    scans = [replace(each, model=each.model.made_at(anchor)) for each in found.scans]
    return started(scans, found.unknowns, found.parameters[: found.unknowns.common])
