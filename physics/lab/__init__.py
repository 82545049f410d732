"""From the model to the lab: species, lab units, pulses, clouds, plans and fits."""

from physics.lab.experiment import Experiment
from physics.lab.fit_result import Fit
from physics.lab.fitting import fit
from physics.lab.planning import Plan, plan
from physics.lab.pulses import Pulse
from physics.lab.scan import Scan
from physics.lab.species import SPECIES

__all__ = ["SPECIES", "Experiment", "Fit", "Plan", "Pulse", "Scan", "fit", "plan"]
