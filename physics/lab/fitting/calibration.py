"""The predicted line shape fitted to a scan, for one setting of the experiment."""

import math
from dataclasses import dataclass, replace

import numpy as np

from physics.arrays import Array
from physics.lab.fitting.peak import block_averages
from physics.lab.fitting.regression import Regression, best_trial, regress
from physics.lab.fitting.scan import Scan
from physics.lab.planning.plan import experiment_cloud
from physics.lab.setup.experiment import Experiment
from physics.lab.setup.pulses import Pulse
from physics.lab.signal.line_shape import LineShape, line_shape
from physics.lab.signal.resonances import Resonance, find_resonances

# How far each choice may stray from the experiment as written, as a factor on the setting.
REACH = {"trap": 2.0, "density": 10.0}
_SQUARED = ("lattice_depth", "number")  # they go roughly as the square of what is being fitted
_MAX_KNOTS = 2000  # a scan with more frequencies is interpolated between this many of them
_STEP_WIDTHS = 0.01  # how far a finite difference moves the line


@dataclass(frozen=True, eq=False)
class Trial:
    """The prediction at one value of the setting."""

    experiment: Experiment
    line: Resonance
    shape: LineShape

    def heating(self, frequency_khz: Array) -> Array:
        """Relative to its value on resonance."""
        unique = np.unique(frequency_khz)
        knots = np.union1d(unique[:: 1 + unique.size // _MAX_KNOTS], unique[-1:])
        heating = self.shape.signal(np.append(knots, self.line.frequency_khz), 1.0).heating_nk
        return np.asarray(np.interp(frequency_khz, knots, heating[:-1]) / heating[-1])


class Model:
    """Predictions against x, the logarithm of the setting over its value in `experiment`."""

    def __init__(self, experiment: Experiment, pulse: Pulse, vary: str) -> None:
        names = ("trap_khz", "lattice_depth") if vary == "trap" else ("density_cm2", "number")
        self.setting = next(name for name in names if name in experiment.inputs)
        self._experiment, self._pulse = experiment, pulse
        self._trials: dict[float, Trial] = {}
        power = 2 if self.setting in _SQUARED else 1
        reach = power * math.log(REACH[vary])
        # A denser gas must stay within the solver's limit on r_d. Number grows at least as fast.
        headroom = math.log(0.9 * experiment.layer.densest_cm2 / experiment.peak_density_cm2)
        self.bounds = -reach, min(reach, max(headroom, 0.0)) if vary == "density" else reach

    def at(self, x: float) -> Trial:
        if x not in self._trials:
            value = getattr(self._experiment, self.setting) * math.exp(x)
            experiment = replace(self._experiment, **{self.setting: value})
            layer, cloud = experiment.layer, experiment_cloud(experiment)
            line = find_resonances(cloud, layer.trap_khz, 0.0)[0].with_pulse(self._pulse.width_khz)
            self._trials[x] = Trial(experiment, line, line_shape(cloud, layer, self._pulse))
        return self._trials[x]

    def pull_khz(self, x: float, step: float) -> float:
        """How fast the line moves with x."""
        return (self.at(x - step).line.frequency_khz - self.at(x).line.frequency_khz) / -step


@dataclass(frozen=True, eq=False)
class Solution:
    """The regression's one shape parameter is the model's x. `step` suits finite differences."""

    regression: Regression
    step: float


def calibrate(scan: Scan, model: Model) -> Solution | None:
    """Fit offset, scale and x. None if the line does not depend on the setting at all."""
    nominal = model.at(0.0)
    pull = model.pull_khz(0.0, 0.01)
    if abs(pull) < 1e-6 * nominal.line.width_khz:
        return None
    step = min(0.05, max(1e-7, _STEP_WIDTHS * nominal.line.width_khz / abs(pull)))
    frequency = scan.frequency_khz

    def shape(p: Array) -> Array:
        return model.at(float(p[0])).heating(frequency)

    def slopes(p: Array) -> Array:
        return np.asarray((shape(p) - shape(p - step)) / step)[:, None]

    start = _start(model, _matching_centre(scan, nominal), pull)
    bounds = np.array([model.bounds[0]]), np.array([model.bounds[1]])
    return Solution(regress(scan, shape, slopes, np.array([start]), bounds, tolerance=1e-4), step)


def _matching_centre(scan: Scan, nominal: Trial) -> float:
    """Where the strongest line sits when the nominal shape is slid along to match the scan."""
    frequency, signal = block_averages(scan)
    line = nominal.line
    reach = float(np.ptp(frequency))
    detunings = np.union1d(
        np.linspace(-reach, reach, 801), line.width_khz * np.linspace(-3, 3, 121)
    )
    profile = nominal.heating(line.frequency_khz + detunings)
    centres = np.union1d(frequency, (frequency[1:] + frequency[:-1]) / 2)
    shapes = np.interp(frequency - centres[:, None], detunings, profile)
    return float(centres[best_trial(signal, shapes)])


def _start(model: Model, centre_khz: float, pull: float) -> float:
    """Secant steps that bring the line to the data, which least squares cannot do from afar."""
    x, trial = 0.0, model.at(0.0)
    low, high = (math.exp(bound) for bound in model.bounds)
    slope = pull
    for _ in range(6):
        miss = centre_khz - trial.line.frequency_khz
        following = math.log(min(max(math.exp(x) + miss / slope, low), high))
        if abs(miss) < 0.1 * trial.line.width_khz or following == x:
            break
        moved = model.at(following).line.frequency_khz - trial.line.frequency_khz
        slope = moved / (math.exp(following) - math.exp(x)) or slope
        x, trial = following, model.at(following)
    return min(max(x, model.bounds[0]), model.bounds[1])
