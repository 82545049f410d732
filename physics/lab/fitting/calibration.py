"""The predicted signal as a function of the one setting that a scan calibrates."""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.planning.plan import experiment_cloud
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.line_shape import LineShape, line_shape
from physics.lab.signal.resonances import Resonance, find_resonances

# How far each choice may stray from the experiment as written, as a factor on the setting.
REACH = {"trap": 2.0, "density": 10.0}
_SQUARED = ("lattice_depth", "number")  # they go roughly as the square of what is being fitted


@dataclass(frozen=True, eq=False)
class Trial:
    """The prediction at one value of the setting."""

    line: Resonance
    shape: LineShape

    def heating(self, frequency_khz: Array) -> Array:
        """Relative to its value on resonance."""
        heating = self.shape.signal(
            np.append(frequency_khz, self.line.frequency_khz), 1.0
        ).heating_nk
        return np.asarray(heating[:-1] / heating[-1])


class Model:
    """Predictions against x, the logarithm of the setting over its value in `experiment`."""

    def __init__(self, experiment: Experiment, pulse: Pulse, vary: str) -> None:
        names = ("trap_khz", "lattice_depth") if vary == "trap" else ("density_cm2", "number")
        self.setting = next(name for name in names if name in experiment.inputs)
        self._experiment, self.pulse = experiment, pulse
        self._trials: dict[float, Trial] = {}
        self.moves_trap = vary == "trap"
        self.power = 2 if self.setting in _SQUARED else 1
        reach = self.power * math.log(REACH[vary])
        # A denser gas must stay within the solver's limit on r_d. Number grows at least as fast.
        headroom = math.log(0.9 * experiment.layer.densest_cm2 / experiment.peak_density_cm2)
        self.bounds = -reach, min(reach, max(headroom, 0.0)) if vary == "density" else reach

    def experiment_at(self, x: float) -> Experiment:
        value = getattr(self._experiment, self.setting) * math.exp(x)
        return replace(self._experiment, **{self.setting: value})

    def at(self, x: float) -> Trial:
        if x not in self._trials:
            experiment = self.experiment_at(x)
            layer, cloud = experiment.layer, experiment_cloud(experiment)
            line = find_resonances(cloud, layer.trap_khz, 0.0)[0].with_pulse(self.pulse.width_khz)
            self._trials[x] = Trial(line, line_shape(cloud, layer, self.pulse))
        return self._trials[x]
