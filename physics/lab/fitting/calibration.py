"""The predicted signal as a function of the one setting that a scan calibrates."""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.setup.experiment import Experiment, gas_setting, layer_numbers, well_setting
from physics.lab.setup.pulses import Pulse
from physics.lab.setup.site import Site
from physics.lab.signal.line_shape import LineShape
from physics.lab.signal.prediction import predict
from physics.lab.signal.sample import solve_sample

# How far each choice may stray from the experiment as written, as a factor on the setting.
REACH = {"trap": 2.0, "density": 10.0}
_SQUARED = ("lattice_depth", "number")  # they go roughly as the square of what is being fitted
# One pair solution serves traps this close. It then errs by under 0.5% of the shift.
_SAME_TRAP = 0.03


@dataclass(frozen=True, eq=False)
class Trial:
    """The prediction at one value of the setting: its main line's mean and width, and its peak."""

    frequency_khz: float
    width_khz: float
    peak_nk: float
    shape: LineShape

    def heating(self, frequency_khz: Array) -> Array:
        """Relative to its largest value."""
        return self.shape.heating(frequency_khz) / self.peak_nk


class Model:
    """Predictions against x, the logarithm of the setting over its value in `experiment`.

    A pulse without a depth has the one that a plan would suggest.
    """

    def __init__(
        self, experiment: Experiment, pulse: Pulse, vary: str, *, correlations: bool, linear: bool
    ) -> None:
        self.moves_trap = vary == "trap"
        self.setting = well_setting(experiment) if self.moves_trap else gas_setting(experiment)
        self._experiment, self.pulse = experiment, pulse
        self._correlations, self._linear = correlations, linear
        self._trials: dict[float, Trial] = {}
        self._pair_sites: list[Site] = [experiment.layer]
        self.power = 2 if self.setting in _SQUARED else 1
        reach = self.power * math.log(REACH[vary])
        # A denser gas must stay within the solver's limit on r_d. Number grows at least as fast.
        headroom = math.log(0.9 * experiment.layer.densest_cm2 / experiment.peak_density_cm2)
        self.bounds = -reach, min(reach, max(headroom, 0.0)) if vary == "density" else reach

    def experiment_at(self, x: float) -> Experiment:
        """All layers of a stack grow alike."""
        value = np.multiply(getattr(self._experiment, self.setting), math.exp(x)).tolist()
        return replace(self._experiment, **{self.setting: value})

    def value_in(self, experiment: Experiment) -> float:
        """The setting as one number: for a stack, the particles of all its layers."""
        if self.setting == "number":
            return sum(layer_numbers(experiment))
        return float(getattr(experiment, self.setting))

    def at(self, x: float) -> Trial:
        if x not in self._trials:
            experiment = self.experiment_at(x)
            sample = solve_sample(
                experiment,
                self.pulse.drive,
                correlations=self._correlations,
                pairs_at=self._pair_site(experiment.layer),
            )
            found = predict(sample, self.pulse, linear=self._linear)
            self.pulse = replace(self.pulse, depth=found.shape.depth)
            peak = found.peak
            self._trials[x] = Trial(found.line.frequency_khz, peak.width, peak.height, found.shape)
        return self._trials[x]

    def _pair_site(self, site: Site) -> Site:
        for solved in self._pair_sites[::-1]:
            if abs(site.trap_khz / solved.trap_khz - 1) < _SAME_TRAP:
                return solved
        self._pair_sites.append(site)
        return site
